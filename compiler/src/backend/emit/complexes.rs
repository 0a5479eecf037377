//! Arithmetic on complexes. Each formula rounds just as the one in `gobba_number` does.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::Emitter;
use super::facts::Fact;
use super::guards::Otherwise;
use super::state::Place;
use crate::ir::Op;
use crate::ir::instruction::Atom;
use crate::predict::Kinds;

/// The real and the imaginary part.
type Parts = (Value, Value);

impl Emitter<'_, '_> {
    pub fn give_complex(&mut self, re: Value, im: Value) {
        self.give(Fact::Complex, Place::Complex(re, im));
    }

    pub fn complex(&mut self, atom: &Atom, otherwise: Otherwise) -> Parts {
        self.guard(atom, Fact::Complex, otherwise);
        let Place::Complex(re, im) = self.place(atom) else {
            unreachable!("the guard has unboxed it")
        };
        (re, im)
    }

    /// An operand beside one that is certain to be a complex.
    fn raised(&mut self, atom: &Atom, otherwise: Otherwise) -> Parts {
        let kinds = self.kinds(atom);
        if !kinds.contains(Kinds::COMPLEX) {
            return (self.real(atom, kinds, otherwise), self.float_constant(0));
        }
        if !kinds.intersects(Kinds::REAL) {
            return self.complex(atom, otherwise);
        }
        let (otherwise, before) = (self.settle(otherwise), self.state.vars.clone());
        let (real, done) = (self.fork(), self.new_block());
        let (re, im) = self.complex(atom, Otherwise::Goto(real.block));
        self.jump_with(done, &[re, im]);
        self.resume(real);
        let parts = [self.real(atom, kinds, otherwise), self.float_constant(0)];
        self.jump_with(done, &parts);
        self.state.vars = before;
        self.switch_to(done);
        let mut part = || self.cursor.func.dfg.append_block_param(done, types::F64);
        (part(), part())
    }

    /// `+`, `-`, `*` or `/`, where at least one operand is expected to be a complex.
    pub fn complex_arithmetic(&mut self, op: Op, a: &Atom, b: &Atom, otherwise: Otherwise) {
        let leads = self.kinds(a) == Kinds::COMPLEX || !self.kinds(b).contains(Kinds::COMPLEX);
        self.complex(if leads { a } else { b }, otherwise);
        let ((a, b), (c, d)) = (self.raised(a, otherwise), self.raised(b, otherwise));
        let mut part = |op, x, y| self.float_operation(op, x, y);
        let (re, im) = match op {
            Op::Divide => return self.complex_quotient((a, b), (c, d)),
            Op::Multiply => {
                let [ac, bd, ad, bc] =
                    [(a, c), (b, d), (a, d), (b, c)].map(|(x, y)| part(op, x, y));
                (part(Op::Subtract, ac, bd), part(Op::Add, ad, bc))
            }
            _ => (part(op, a, c), part(op, b, d)),
        };
        self.give_complex(re, im);
    }

    /// Smith's method. A zero divisor is left to the generic track.
    fn complex_quotient(&mut self, (a, b): Parts, (c, d): Parts) {
        let (across, up) = (self.ins().fabs(c), self.ins().fabs(d));
        let is_wide = self.ins().fcmp(FloatCC::GreaterThanOrEqual, across, up);
        let tall = self.fork();
        self.require(is_wide, Otherwise::Goto(tall.block));
        let zero = self.float_constant(0);
        let is_zero = self.ins().fcmp(FloatCC::Equal, c, zero);
        self.reject(is_zero, Otherwise::Bail);
        let ratio = self.ins().fdiv(d, c);
        let [ar, br, dr] = [a, b, d].map(|x| self.ins().fmul(x, ratio));
        let (parts, scale) =
            ((self.ins().fadd(a, br), self.ins().fsub(b, ar)), self.ins().fadd(c, dr));
        self.give_scaled(parts, scale);

        self.resume(tall);
        let ratio = self.ins().fdiv(c, d);
        let [ar, br, cr] = [a, b, c].map(|x| self.ins().fmul(x, ratio));
        let (parts, scale) =
            ((self.ins().fadd(ar, b), self.ins().fsub(br, a)), self.ins().fadd(cr, d));
        self.give_scaled(parts, scale);
    }

    fn give_scaled(&mut self, (re, im): Parts, scale: Value) {
        let (re, im) = (self.ins().fdiv(re, scale), self.ins().fdiv(im, scale));
        self.give_complex(re, im);
    }

    pub fn conjugate(&mut self, atom: &Atom) -> bool {
        if self.kinds(atom) != Kinds::COMPLEX {
            return false;
        }
        let (re, im) = self.complex(atom, Otherwise::Bail);
        let im = self.ins().fneg(im);
        self.give_complex(re, im);
        true
    }

    pub fn make_complex(&mut self, a: &Atom, b: &Atom) -> bool {
        let Some(parts) = self.all_real([a, b]) else { return false };
        self.give_complex(parts[0], parts[1]);
        true
    }
}
