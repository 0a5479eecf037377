//! Arithmetic that works along the tower of ints, floats and complexes.

use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::Emitter;
use super::facts::Fact;
use super::guards::Otherwise;
use super::state::Place;
use crate::ir::Op;
use crate::ir::instruction::Atom;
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
        if let Some(crate::ir::Constant::Small(n)) = atom.constant() {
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

    fn complex(&mut self, atom: &Atom, otherwise: Otherwise) -> (Value, Value) {
        let kinds = self.kinds(atom);
        if !kinds.contains(Kinds::COMPLEX) {
            return (self.real(atom, kinds, otherwise), self.float_constant(0));
        }
        self.guard(atom, Fact::Complex, otherwise);
        let Place::Complex(re, im) = self.place(atom) else {
            unreachable!("the guard has unboxed it")
        };
        (re, im)
    }

    pub fn give_complex(&mut self, re: Value, im: Value) {
        self.give(Fact::Complex, Place::Complex(re, im));
    }

    /// `+`, `-`, `*` and `/`.
    pub fn arithmetic(&mut self, op: Op, a: &Atom, b: &Atom) -> bool {
        let levels = levels(self.kinds(a), self.kinds(b));
        if op == Op::Divide && levels.last() == Some(&Level::Complex) {
            return false;
        }
        if levels.is_empty() {
            return false;
        }
        self.cases(levels, |this, level, otherwise| match level {
            Level::Int => this.int_arithmetic(op, a, b, otherwise),
            Level::Float => {
                let (x, y) = this.reals(a, b, otherwise);
                let result = this.float_arithmetic(op, x, y);
                this.give_float(result);
            }
            Level::Complex => {
                let ((a, b), (c, d)) = (this.complex(a, otherwise), this.complex(b, otherwise));
                let mut part = |op, x, y| this.float_arithmetic(op, x, y);
                let (re, im) = if op == Op::Multiply {
                    let [ac, bd, ad, bc] =
                        [(a, c), (b, d), (a, d), (b, c)].map(|(x, y)| part(op, x, y));
                    (part(Op::Subtract, ac, bd), part(Op::Add, ad, bc))
                } else {
                    (part(op, a, c), part(op, b, d))
                };
                this.give_complex(re, im);
            }
        });
        true
    }

    fn float_arithmetic(&mut self, op: Op, x: Value, y: Value) -> Value {
        match op {
            Op::Add => self.ins().fadd(x, y),
            Op::Subtract => self.ins().fsub(x, y),
            Op::Multiply => self.ins().fmul(x, y),
            _ => self.ins().fdiv(x, y),
        }
    }

    pub fn make_complex(&mut self, a: &Atom, b: &Atom) -> bool {
        let Some(parts) = self.all_real([a, b]) else { return false };
        self.give_complex(parts[0], parts[1]);
        true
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
