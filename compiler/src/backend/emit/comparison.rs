//! Equality and order.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value};
use gobba_abi::word::IMMEDIATE_TAG;

use super::Emitter;
use super::arithmetic::{Level, levels};
use super::facts::{Fact, Range};
use super::guards::Otherwise;
use super::state::Held;
use crate::ir::instruction::Atom;
use crate::ir::{Constant, Op};
use crate::predict::Kinds;

fn conditions(op: Op) -> (IntCC, FloatCC) {
    match op {
        Op::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Op::LessEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Op::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Op::GreaterEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        _ => (IntCC::Equal, FloatCC::Equal),
    }
}

/// The answer, if the ranges settle it.
fn settled(op: Op, a: Range, b: Range) -> Option<bool> {
    match op {
        Op::Less if a.high < b.low || a.low >= b.high => Some(a.high < b.low),
        Op::Greater => settled(Op::Less, b, a),
        Op::LessEqual => settled(Op::Less, b, a).map(|answer| !answer),
        Op::GreaterEqual => settled(Op::Less, a, b).map(|answer| !answer),
        Op::Equal if a.high < b.low || b.high < a.low => Some(false),
        Op::Equal if a == b && a.low == a.high => Some(true),
        _ => None,
    }
}

impl Emitter<'_, '_> {
    pub fn order(&mut self, op: Op, a: &Atom, b: &Atom) -> bool {
        if (self.kinds(a), self.kinds(b)) == (Kinds::CHAR, Kinds::CHAR) {
            self.guard(a, Fact::Char, Otherwise::Bail);
            self.guard(b, Fact::Char, Otherwise::Bail);
            self.compare_words(op, a, b);
        } else if !self.compare_numbers(op, a, b) {
            self.try_numbers(op, a, b);
            self.give_from_runtime();
        }
        true
    }

    pub fn equality(&mut self, a: &Atom, b: &Atom) -> bool {
        let is_alone = |atom: &Atom| match atom.constant() {
            Some(Constant::Small(_) | Constant::Float(_)) => false,
            Some(constant) => constant.immediate().is_some(),
            None => matches!(self.fact(atom), Fact::Bool(_) | Fact::Char),
        };
        let (fact_a, fact_b) = (self.fact(a), self.fact(b));
        let is_cell_and_nil = |fact, other: &Atom| fact == Fact::Cell && *other == Atom::NIL;
        if is_alone(a) || is_alone(b) {
            // An immediate equals no other word.
            let differ = fact_a.is_unboxed() || fact_b.is_unboxed() || is_cell_and_nil(fact_a, b);
            if differ { self.give_bool(false) } else { self.compare_words(Op::Equal, a, b) }
        } else if !self.compare_numbers(Op::Equal, a, b) {
            self.try_numbers(Op::Equal, a, b);
            self.try_immediate(a, b);
            self.give_from_runtime();
        }
        true
    }

    fn compare_words(&mut self, op: Op, a: &Atom, b: &Atom) {
        let (x, y) = (self.word(a), self.word(b));
        let flag = self.ins().icmp(conditions(op).0, x, y);
        self.give_flag(flag);
    }

    /// Compares two values that are expected to be nothing but reals.
    fn compare_numbers(&mut self, op: Op, a: &Atom, b: &Atom) -> bool {
        let (kinds_a, kinds_b) = (self.kinds(a), self.kinds(b));
        if !Kinds::REAL.contains(kinds_a | kinds_b) {
            return false;
        }
        self.cases(levels(kinds_a, kinds_b), |this, level, otherwise| {
            this.compare_at(level, op, [a, b], otherwise);
        });
        true
    }

    /// Completes the comparison where the values turn out to be reals, and goes on otherwise. What
    /// it finds out is forgotten, so that its paths merge with the other at no cost.
    fn try_numbers(&mut self, op: Op, a: &Atom, b: &Atom) {
        for level in levels(self.kinds(a) & Kinds::REAL, self.kinds(b) & Kinds::REAL) {
            let boxed = [a, b]
                .into_iter()
                .filter(|atom| atom.var().is_some() && self.fact(atom) == Fact::Any);
            let mut before: Vec<Held> = Vec::new();
            for atom in boxed.collect::<Vec<_>>() {
                self.word(atom);
                before.extend(atom.var().map(|var| self.state.get(var)));
            }
            let (rest, first) = (self.fork(), self.finished.len());
            self.compare_at(level, op, [a, b], Otherwise::Goto(rest.block));
            for state in &mut self.finished[first..] {
                before.iter().for_each(|&held| state.set(held));
            }
            self.resume(rest);
        }
    }

    /// Completes `a = b` where `a` is an immediate, or the very string that `b` is.
    fn try_immediate(&mut self, a: &Atom, b: &Atom) {
        if self.fact(a) != Fact::Any || self.fact(b).is_unboxed() {
            return;
        }
        let (x, y) = (self.word(a), self.word(b));
        if a.text().is_some() || b.text().is_some() {
            let (are_same, rest) = (self.ins().icmp(IntCC::Equal, x, y), self.fork());
            self.require(are_same, Otherwise::Goto(rest.block));
            self.give_bool(true);
            self.resume(rest);
        }
        let (is_immediate, rest) = (self.has_tag(x, IMMEDIATE_TAG), self.fork());
        self.require(is_immediate, Otherwise::Goto(rest.block));
        self.compare_words(Op::Equal, a, b);
        self.resume(rest);
    }

    fn compare_at(&mut self, level: Level, op: Op, [a, b]: [&Atom; 2], otherwise: Otherwise) {
        if level == Level::Int {
            self.two_smalls(a, b, otherwise);
            return match settled(op, self.range(a), self.range(b)) {
                Some(answer) => self.give_bool(answer),
                None => self.compare_words(op, a, b),
            };
        }
        let otherwise = self.settle(otherwise);
        let (x, y) = self.reals(a, b, otherwise);
        self.require_exact(a, x, otherwise);
        self.require_exact(b, y, otherwise);
        let flag = self.ins().fcmp(conditions(op).1, x, y);
        self.give_flag(flag);
    }

    /// Ints and floats compare by exact value, so `float` must not be a rounded int.
    fn require_exact(&mut self, atom: &Atom, float: Value, otherwise: Otherwise) {
        match self.fact(atom) {
            Fact::Float => {}
            Fact::Small(_) => self.require_range(atom, Range::EXACT, otherwise),
            _ => {
                let magnitude = self.ins().fabs(float);
                let bound = self.float_constant((Range::EXACT.high as f64).to_bits());
                let is_large = self.ins().fcmp(FloatCC::GreaterThanOrEqual, magnitude, bound);
                self.reject(is_large, otherwise);
            }
        }
    }
}
