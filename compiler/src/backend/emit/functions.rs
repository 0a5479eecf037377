//! The functions of `Math` and `Complex`, and negation.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::Emitter;
use super::arithmetic::{Level, levels};
use super::facts::{Fact, Range};
use super::guards::Otherwise;
use super::state::Place;
use crate::backend::symbols::Import;
use crate::ir::instruction::Atom;
use crate::ir::{Constant, Op, Prim};
use crate::predict::Kinds;

/// Floats of a smaller magnitude round to a small int.
const ROUNDABLE: f64 = (1u64 << 61) as f64;

impl Emitter<'_, '_> {
    pub fn float_kernel(&mut self, prim: Prim, operands: &[Atom]) -> bool {
        let Some(args) = self.all_real(operands) else { return false };
        let is_two = |exponent: &Atom| {
            [Constant::Small(2), Constant::float(2.0)].map(Atom::Constant).contains(exponent)
        };
        if prim == Prim::Op(Op::Power) && is_two(&operands[1]) {
            // The runtime squares in the same way.
            let square = self.ins().fmul(args[0], args[0]);
            self.give_float(square);
            return true;
        }
        self.release_operands();
        self.spill();
        let call = self.call_import(Import::FloatKernel(prim), &args);
        self.give_float(self.result_of(call));
        true
    }

    pub fn unary(&mut self, op: Op, atom: &Atom) -> bool {
        let kinds = self.kinds(atom);
        let mut levels = levels(kinds, kinds);
        let takes_complex = matches!(op, Op::Negate | Op::RealPart | Op::ImaginaryPart);
        if levels.is_empty() || (kinds.contains(Kinds::COMPLEX) && !takes_complex) {
            return false;
        }
        let keeps_ints = matches!(op, Op::Negate | Op::Abs | Op::Floor | Op::Trunc);
        if !keeps_ints && levels.contains(&Level::Float) {
            levels.retain(|&level| level != Level::Int);
        }
        self.cases(levels, |this, level, otherwise| match level {
            Level::Int if keeps_ints => this.unary_on_int(op, atom, otherwise),
            Level::Int | Level::Float => {
                let x = this.real(atom, if keeps_ints { Kinds::FLOAT } else { kinds }, otherwise);
                this.unary_on_float(op, x);
            }
            Level::Complex => {
                this.guard(atom, Fact::Complex, otherwise);
                let Place::Complex(re, im) = this.place(atom) else {
                    unreachable!("it is unboxed")
                };
                match op {
                    Op::RealPart => this.give_float(re),
                    Op::ImaginaryPart => this.give_float(im),
                    _ => {
                        let (re, im) = (this.ins().fneg(re), this.ins().fneg(im));
                        this.give_complex(re, im);
                    }
                }
            }
        });
        true
    }

    fn unary_on_int(&mut self, op: Op, atom: &Atom, otherwise: Otherwise) {
        let word = self.small(atom, otherwise);
        if matches!(op, Op::Floor | Op::Trunc) {
            return self.give_copy(atom);
        }
        self.require_range(atom, Range { low: -Range::FULL.high, ..Range::FULL }, Otherwise::Bail);
        let range = self.range(atom).meet(Range { low: -Range::FULL.high, ..Range::FULL });
        let (range, result) = match op {
            Op::Negate => (Range { low: -range.high, high: -range.low }, self.ins().ineg(word)),
            _ => (Range { low: 0, high: range.magnitude() }, self.ins().iabs(word)),
        };
        self.give_word(Fact::Small(range), result);
    }

    fn unary_on_float(&mut self, op: Op, x: Value) {
        let result = match op {
            Op::Negate => self.ins().fneg(x),
            Op::Sqrt => self.ins().sqrt(x),
            Op::Abs => self.ins().fabs(x),
            Op::ImaginaryPart => self.float_constant(0),
            Op::Floor | Op::Trunc => return self.round_down(op, x),
            _ => x,
        };
        self.give_float(result);
    }

    /// A baseline x86-64 has no instruction for `floor`, so correct the truncation.
    fn round_down(&mut self, op: Op, x: Value) {
        let (magnitude, bound) = (self.ins().fabs(x), self.float_constant(ROUNDABLE.to_bits()));
        let fits = self.ins().fcmp(FloatCC::LessThan, magnitude, bound);
        self.require(fits, Otherwise::Bail);
        let mut int = self.ins().fcvt_to_sint_sat(types::I64, x);
        if op == Op::Floor {
            let back = self.ins().fcvt_from_sint(types::F64, int);
            let is_above = self.ins().fcmp(FloatCC::GreaterThan, back, x);
            let excess = self.ins().uextend(types::I64, is_above);
            int = self.ins().isub(int, excess);
        }
        let word = self.tag(int);
        self.give_word(Fact::Small(Range { low: -(1 << 61), high: 1 << 61 }), word);
    }

    /// `min` and `max` of two ints or two floats. The first wins a tie.
    pub fn extremum(&mut self, op: Op, a: &Atom, b: &Atom) -> bool {
        let shared = self.kinds(a) & self.kinds(b) & Kinds::REAL;
        let emit = |this: &mut Self, kind: Kinds, otherwise: Otherwise| {
            if kind == Kinds::SMALL {
                let (x, y) = (this.small(a, otherwise), this.small(b, otherwise));
                let order =
                    if op == Op::Min { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
                let second_wins = this.ins().icmp(order, y, x);
                let result = this.ins().select(second_wins, y, x);
                return this.give_word(Fact::Small(this.range(a).join(this.range(b))), result);
            }
            let (x, y) = (this.real(a, kind, otherwise), this.real(b, kind, otherwise));
            let has_nan = this.ins().fcmp(FloatCC::Unordered, x, y);
            this.reject(has_nan, otherwise);
            let order = if op == Op::Min { FloatCC::LessThan } else { FloatCC::GreaterThan };
            let second_wins = this.ins().fcmp(order, y, x);
            let result = this.ins().select(second_wins, y, x);
            this.give_float(result);
        };
        if shared.is_empty() {
            return false;
        }
        if self.kinds(a) == shared && self.kinds(b) == shared && shared != Kinds::REAL {
            emit(self, shared, Otherwise::Bail);
            return true;
        }
        for kind in shared {
            let rest = self.fork();
            emit(self, kind, Otherwise::Goto(rest.block));
            self.resume(rest);
        }
        self.give_from_runtime();
        true
    }
}
