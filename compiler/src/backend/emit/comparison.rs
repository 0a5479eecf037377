//! Equality and order.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value};
use gobba_abi::object::{Class, string};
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
            let shared = self.kinds(a) & self.kinds(b);
            if shared.contains(Kinds::STRING) && !shared.contains(Kinds::UNKNOWN) {
                self.attempt(|this, otherwise| {
                    this.order_short_strings(conditions(op).0, a, b, otherwise)
                });
            }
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
        } else if let Some(text) = b.text().filter(|_| fact_a == Fact::Any) {
            self.equals_long_literal(a, b, text);
        } else if !self.compare_numbers(Op::Equal, a, b) {
            self.try_numbers(Op::Equal, a, b);
            self.try_immediate(a, b);
            self.give_from_runtime();
        }
        true
    }

    fn compare_words(&mut self, op: Op, a: &Atom, b: &Atom) {
        let (mut x, y) = (self.word(a), self.word(b));
        if op == Op::Equal && *b == Atom::small(0) {
            x = self.low_bits(x).unwrap_or(x);
        }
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

    /// Completes `a = b` where `a` is an immediate, and goes on otherwise.
    fn try_immediate(&mut self, a: &Atom, b: &Atom) {
        if self.fact(a) != Fact::Any || self.fact(b).is_unboxed() {
            return;
        }
        let x = self.word(a);
        let (is_immediate, rest) = (self.has_tag(x, IMMEDIATE_TAG), self.fork());
        self.require(is_immediate, Otherwise::Goto(rest.block));
        self.compare_words(Op::Equal, a, b);
        self.resume(rest);
    }

    /// Programs tag their records with literals, so the value is mostly that very literal or plainly
    /// another.
    fn equals_long_literal(&mut self, value: &Atom, literal: &Atom, text: &str) {
        let (x, y) = (self.word(value), self.word(literal));
        let (are_same, other) = (self.ins().icmp(IntCC::Equal, x, y), self.fork());
        self.require(are_same, Otherwise::Goto(other.block));
        self.give_bool(true);

        self.resume(other);
        let (different, unsure) = (self.fork(), self.cold_fork());
        let mark = self.require_object(x, Otherwise::Goto(different.block));
        let is_flat = self.compare_mark(IntCC::Equal, mark, Class::STRING);
        self.require(is_flat, Otherwise::Goto(unsure.block));
        let start = text.as_bytes().first_chunk().map_or(0, |&bytes| i64::from_le_bytes(bytes));
        for (index, expected) in
            [(string::BYTE_LENGTH, (text.len() as i64) << 1), (string::BYTES, start)]
        {
            let found = self.load_field(x, index);
            let agrees = self.ins().icmp_imm_s(IntCC::Equal, found, expected);
            self.require(agrees, Otherwise::Goto(different.block));
        }
        self.jump_with(unsure.block, &[]);
        self.resume(different);
        self.give_bool(false);
        self.resume(unsure);
        self.give_from_runtime();
    }

    /// For `x % d = 0` with a power of two `d`, a word that is zero just when the remainder is.
    fn low_bits(&mut self, remainder: Value) -> Option<Value> {
        let dfg = &self.cursor.func.dfg;
        let made_by = |value| dfg.value_def(value).inst().map(|inst| dfg.insts[inst]);
        let InstructionData::Binary { opcode: Opcode::Srem, args: [x, divisor] } =
            made_by(remainder)?
        else {
            return None;
        };
        let InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } = made_by(divisor)? else {
            return None;
        };
        let is_power = imm.bits() > 0 && imm.bits().count_ones() == 1;
        is_power.then(|| self.ins().band_imm_s(x, imm.bits() - 1))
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
    pub fn require_exact(&mut self, atom: &Atom, float: Value, otherwise: Otherwise) {
        match self.fact(atom) {
            Fact::Float => {}
            Fact::Small(_) => self.require_range(atom, Range::EXACT, otherwise),
            _ => {
                let magnitude = self.ins().fabs(float);
                let bound = self.float_constant((Range::EXACT.high as f64).to_bits());
                let is_large = self.ins().fcmp(FloatCC::GreaterThanOrEqual, magnitude, bound);
                // Beyond the small ints it is a float, such as the infinity that starts a search.
                let is_float = |this: &mut Self| {
                    let bound = this.float_constant((Range::FULL.high as f64).to_bits());
                    let is_beyond = this.ins().fcmp(FloatCC::GreaterThan, magnitude, bound);
                    this.require(is_beyond, otherwise);
                    []
                };
                self.rarely(is_large, is_float, |_| []);
            }
        }
    }
}
