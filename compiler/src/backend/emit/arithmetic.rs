//! Arithmetic that works along the tower of ints, floats and complexes.

use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::Emitter;
use super::facts::Fact;
use super::guards::Otherwise;
use super::state::Place;
use crate::ir::instruction::Atom;
use crate::ir::{Constant, Op};
use crate::predict::Kinds;

/// The level of the tower at which an operation is done.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Int,
    Float,
    Complex,
}

/// The levels at which operands of these kinds may meet, lowest first.
pub fn levels(a: Kinds, b: Kinds) -> Vec<Level> {
    let reaches = |below: Kinds, top: Kinds| {
        a.intersects(below) && b.intersects(below) && (a | b).contains(top)
    };
    [
        (Level::Int, (a & b).contains(Kinds::SMALL)),
        (Level::Float, reaches(Kinds::REAL, Kinds::FLOAT)),
        (Level::Complex, reaches(Kinds::SCALAR, Kinds::COMPLEX)),
    ]
    .into_iter()
    .filter_map(|(level, is_possible)| is_possible.then_some(level))
    .collect()
}

impl Emitter<'_, '_> {
    pub fn int_to_float(&mut self, small: Value) -> Value {
        let int = self.untag(small);
        self.ins().fcvt_from_sint(types::F64, int)
    }

    /// The value as a float, if it is of one of the real `kinds`.
    pub fn real(&mut self, atom: &Atom, kinds: Kinds, otherwise: Otherwise) -> Value {
        let kinds = self.fact(atom).kinds().unwrap_or(kinds) & Kinds::REAL;
        if let Some(Constant::Small(n)) = atom.constant() {
            return self.float_constant((*n as f64).to_bits());
        }
        if kinds == Kinds::SMALL {
            let small = self.small(atom, otherwise);
            return self.int_to_float(small);
        }
        if kinds == Kinds::FLOAT {
            self.guard(atom, Fact::Float, otherwise);
            let Place::Float(x) = self.place(atom) else {
                unreachable!("the guard has unboxed it")
            };
            return x;
        }
        let (otherwise, word) = (self.settle(otherwise), self.word(atom));
        let (is_small, float, done) =
            (self.test_tag(word, Fact::SMALL), self.new_block(), self.new_block());
        self.require(is_small, Otherwise::Goto(float));
        let converted = self.int_to_float(word);
        self.jump_with(done, &[converted]);
        self.switch_to(float);
        let unboxed = self.unbox_float(word, otherwise);
        self.jump_with(done, &[unboxed]);
        self.switch_to(done);
        self.cursor.func.dfg.append_block_param(done, types::F64)
    }

    /// Two reals as floats, where they are not both ints: the int level has been tried, if it could
    /// apply at all.
    pub fn reals(&mut self, a: &Atom, b: &Atom, otherwise: Otherwise) -> (Value, Value) {
        let (kinds_a, kinds_b) = (self.kinds(a), self.kinds(b));
        let narrow = |kinds: Kinds, other: Kinds| {
            if other.contains(Kinds::FLOAT) && a != b { kinds } else { Kinds::FLOAT }
        };
        let x = self.real(a, narrow(kinds_a, kinds_b), otherwise);
        (x, self.real(b, narrow(kinds_b, kinds_a), otherwise))
    }

    /// `+`, `-`, `*` and `/`.
    pub fn arithmetic(&mut self, op: Op, a: &Atom, b: &Atom) -> bool {
        let levels = levels(self.kinds(a), self.kinds(b));
        // Such kinds come from a primitive that says no more of its result than that it is numeric.
        let is_vague = op == Op::Divide
            && levels.contains(&Level::Complex)
            && (self.kinds(a) | self.kinds(b)).intersects(Kinds::VECTOR);
        if levels.is_empty() || is_vague {
            return false;
        }
        self.cases(levels, |this, level, otherwise| match level {
            Level::Int => this.int_arithmetic(op, a, b, otherwise),
            Level::Float => {
                let (x, y) = this.reals(a, b, otherwise);
                match op {
                    Op::Divide => this.give_quotient(x, y, b),
                    _ => {
                        let result = this.float_operation(op, x, y);
                        this.give_float(result);
                    }
                }
            }
            Level::Complex => this.complex_arithmetic(op, a, b, otherwise),
        });
        true
    }

    /// `x / y`, where `y` is the value of `divisor`. The inverse of a power of two is exact, so the
    /// product with it rounds alike.
    pub fn give_quotient(&mut self, x: Value, y: Value, divisor: &Atom) {
        let known = match divisor.constant() {
            Some(&Constant::Small(n)) => n as f64,
            Some(&Constant::Float(bits)) => f64::from_bits(bits),
            _ => f64::NAN,
        };
        let has_no_fraction = known.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - 1;
        let result = if has_no_fraction && known.is_normal() && known.recip().is_normal() {
            let inverse = self.float_constant(known.recip().to_bits());
            self.ins().fmul(x, inverse)
        } else {
            self.ins().fdiv(x, y)
        };
        self.give_float(result);
    }

    /// The operands as floats, unless one is not expected to be real.
    pub fn all_real<'i>(
        &mut self,
        atoms: impl IntoIterator<Item = &'i Atom> + Clone,
    ) -> Option<Vec<Value>> {
        let is_real = |atom| {
            self.kinds(atom).intersects(Kinds::REAL) && !self.kinds(atom).contains(Kinds::COMPLEX)
        };
        if !atoms.clone().into_iter().all(is_real) {
            return None;
        }
        Some(
            atoms
                .into_iter()
                .map(|atom| self.real(atom, self.kinds(atom), Otherwise::Bail))
                .collect(),
        )
    }
}
