//! The functions of `Math` and `Complex`, and negation.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::Emitter;
use super::arithmetic::{Level, levels};
use super::facts::{Fact, Range};
use super::guards::Otherwise;

use crate::backend::symbols::Import;
use crate::ir::instruction::Atom;
use crate::ir::{Constant, Op, Prim};
use crate::predict::Kinds;

/// Floats of a smaller magnitude round to a small int.
const ROUNDABLE: f64 = (1u64 << 61) as f64;

#[derive(Clone, Copy)]
pub enum Rounding {
    Down,
    Up,
    TowardZero,
    /// Halves go away from zero.
    Nearest,
}

impl Emitter<'_, '_> {
    pub fn float_kernel(&mut self, prim: Prim, operands: &[Atom]) -> bool {
        let is_two = |exponent: &Atom| {
            [Constant::Small(2), Constant::float(2.0)].map(Atom::Constant).contains(exponent)
        };
        // The runtime squares by multiplying too.
        let squares = prim == Prim::Op(Op::Power) && is_two(&operands[1]);
        if squares && self.expects_complex(&operands[0]) {
            let base = &operands[0];
            let kinds = self.kinds(base);
            if kinds.intersects(Kinds::REAL) {
                self.attempt(|this, otherwise| {
                    let x = this.real(base, kinds, otherwise);
                    this.give_square(x);
                });
            }
            self.complex_arithmetic(Op::Multiply, base, base, Otherwise::Bail);
            return true;
        }
        let Some(args) = self.all_real(operands) else { return false };
        if squares {
            self.give_square(args[0])
        } else {
            self.give_from_kernel(prim, &args)
        }
        true
    }

    fn expects_complex(&self, atom: &Atom) -> bool {
        self.kinds(atom).contains(Kinds::COMPLEX) && Kinds::SCALAR.contains(self.kinds(atom))
    }

    fn give_square(&mut self, x: Value) {
        let square = self.ins().fmul(x, x);
        self.give_float(square);
    }

    fn give_from_kernel(&mut self, prim: Prim, args: &[Value]) {
        self.release_operands();
        self.spill();
        let call = self.call_import(Import::FloatKernel(prim), args);
        self.give_float(self.result_of(call));
    }

    pub fn unary(&mut self, op: Op, atom: &Atom) -> bool {
        let kinds = self.kinds(atom);
        let mut levels = levels(kinds, kinds);
        let takes_complex = matches!(op, Op::Negate | Op::RealPart | Op::ImaginaryPart)
            || (op == Op::Abs && self.expects_complex(atom));
        if levels.is_empty() || (kinds.contains(Kinds::COMPLEX) && !takes_complex) {
            return false;
        }
        let keeps_ints = matches!(op, Op::Negate | Op::Abs);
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
                let (re, im) = this.complex(atom, otherwise);
                match op {
                    Op::Abs => {
                        let hypot = Prim::named("hypot").expect("it is in the table of primitives");
                        this.give_from_kernel(hypot, &[re, im]);
                    }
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

            _ => x,
        };
        self.give_float(result);
    }

    pub fn round(&mut self, rounding: Rounding, atom: &Atom) -> bool {
        let kinds = self.kinds(atom);
        if !kinds.intersects(Kinds::REAL) || kinds.contains(Kinds::COMPLEX) {
            return false;
        }
        self.cases(levels(kinds, kinds), |this, level, otherwise| {
            if level == Level::Int {
                this.small(atom, otherwise);
                return this.give_copy(atom);
            }
            let x = this.real(atom, Kinds::FLOAT, otherwise);
            this.round_float(rounding, x);
        });
        true
    }

    /// A baseline x86-64 can only truncate, so correct that by what it has cut off, which is exact.
    fn round_float(&mut self, rounding: Rounding, x: Value) {
        let (magnitude, bound) = (self.ins().fabs(x), self.float_constant(ROUNDABLE.to_bits()));
        let fits = self.ins().fcmp(FloatCC::LessThan, magnitude, bound);
        self.require(fits, Otherwise::Bail);
        let mut int = self.ins().fcvt_to_sint_sat(types::I64, x);
        let back = self.ins().fcvt_from_sint(types::F64, int);
        let rest = self.ins().fsub(x, back);
        let steps: &[(FloatCC, f64, i64)] = match rounding {
            Rounding::Down => &[(FloatCC::LessThan, 0.0, -1)],
            Rounding::Up => &[(FloatCC::GreaterThan, 0.0, 1)],
            Rounding::TowardZero => &[],
            Rounding::Nearest => {
                &[(FloatCC::LessThanOrEqual, -0.5, -1), (FloatCC::GreaterThanOrEqual, 0.5, 1)]
            }
        };
        for &(condition, limit, step) in steps {
            let limit = self.float_constant(limit.to_bits());
            let applies = self.ins().fcmp(condition, rest, limit);
            let one = self.ins().uextend(types::I64, applies);
            int = if step < 0 { self.ins().isub(int, one) } else { self.ins().iadd(int, one) };
        }
        let word = self.tag(int);
        self.give_word(Fact::Small(Range { low: -(1 << 61), high: 1 << 61 }), word);
    }

    pub fn test_nan(&mut self, atom: &Atom) -> bool {
        if !Kinds::REAL.contains(self.kinds(atom)) {
            return false;
        }
        let x = self.real(atom, self.kinds(atom), Otherwise::Bail);
        let flag = self.ins().fcmp(FloatCC::Unordered, x, x);
        self.give_flag(flag);
        true
    }

    /// `min` and `max` of two reals. The first wins a tie.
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
            let second_wins = this.second_wins(op, x, y);
            let result = this.ins().select(second_wins, y, x);
            this.give_float(result);
        };
        let either = self.kinds(a) | self.kinds(b);
        if either == shared && shared != Kinds::REAL {
            emit(self, shared, Otherwise::Bail);
            return true;
        }
        for kind in shared {
            self.attempt(|this, otherwise| emit(this, kind, otherwise));
        }
        if either == Kinds::REAL {
            self.with_fallback(|this, otherwise| this.mixed_extremum(op, a, b, otherwise));
        } else {
            self.give_from_runtime();
        }
        true
    }

    /// In the form that Cranelift turns into one instruction with its `select`.
    fn second_wins(&mut self, op: Op, x: Value, y: Value) -> Value {
        let (lower, higher) = if op == Op::Min { (y, x) } else { (x, y) };
        self.ins().fcmp(FloatCC::LessThan, lower, higher)
    }

    /// The winner keeps its type, so each has a path of its own.
    fn mixed_extremum(&mut self, op: Op, a: &Atom, b: &Atom, otherwise: Otherwise) {
        let [x, y] = [a, b].map(|atom| {
            let float = self.real(atom, self.kinds(atom), otherwise);
            self.require_exact(atom, float, otherwise);
            float
        });
        let has_nan = self.ins().fcmp(FloatCC::Unordered, x, y);
        self.reject(has_nan, otherwise);
        let second_wins = self.second_wins(op, x, y);
        self.attempt(|this, otherwise| {
            this.require(second_wins, otherwise);
            this.give_copy(b);
        });
        self.give_copy(a);
    }
}
