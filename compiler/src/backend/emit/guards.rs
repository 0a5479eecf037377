//! Tests of facts at run time, and bailing out to the generic track when one fails.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value, types};
use gobba_abi::context::{Routine, SCRATCH_WORDS};
use gobba_abi::object::Class;
use gobba_abi::word::{
    CELL_TAG, CHAR_BYTE, FALSE, FLOAT_BIAS, FLOAT_ROTATION, FLOAT_TAG, NIL, OBJECT_TAG, TRUE_BIT,
};

use super::Emitter;
use super::facts::{Fact, Range};
use super::machine::{context, offset};
use super::state::{Held, Place, State};
use crate::backend::symbols::Import;
use crate::ir::instruction::Atom;

/// Where control goes when a test fails.
#[derive(Clone, Copy)]
pub enum Otherwise {
    Bail,
    Goto(Block),
}

impl Emitter<'_, '_> {
    /// A copy of the present state in a new block, for failed tests to go to.
    pub fn fork(&mut self) -> State {
        State { block: self.new_block(), ..self.state.clone() }
    }

    pub fn cold_fork(&mut self) -> State {
        State { block: self.cold_block(), ..self.state.clone() }
    }

    pub fn destination(&mut self, otherwise: Otherwise) -> Block {
        match (otherwise, self.bail) {
            (Otherwise::Goto(block), _) | (Otherwise::Bail, Some(block)) => block,
            (Otherwise::Bail, None) => {
                let (here, bail) = (self.state.clone(), self.cold_block());
                self.switch_to(bail);
                self.leave_fast_track();
                self.resume(here);
                *self.bail.insert(bail)
            }
        }
    }

    /// Goes on only if `condition` holds.
    pub fn require(&mut self, condition: Value, otherwise: Otherwise) {
        let (failed, next) = (self.destination(otherwise), self.new_block());
        self.ins().brif(condition, next, &[], failed, &[]);
        self.switch_to(next);
    }

    /// Goes on only if `condition` does not hold.
    pub fn reject(&mut self, condition: Value, otherwise: Otherwise) {
        let (failed, next) = (self.destination(otherwise), self.new_block());
        self.ins().brif(condition, failed, &[], next, &[]);
        self.switch_to(next);
    }

    pub fn bail_out(&mut self) {
        let bail = self.destination(Otherwise::Bail);
        self.jump_with(bail, &[]);
    }

    /// Ends the present path by going on at the present position of the generic track.
    pub fn leave_fast_track(&mut self) {
        self.spill();
        // Unboxed numbers wait in memory, so that none is live across the calls that box them.
        let mut parked = Vec::new();
        let mut next = 0;
        for held in self.state.vars.clone() {
            let parts = match held.place {
                Place::Float(x) => vec![x],
                Place::Complex(re, im) => vec![re, im],
                _ => continue,
            };
            let first = next;
            if first + parts.len() <= SCRATCH_WORDS {
                for &part in &parts {
                    self.store_context(part, context::SCRATCH + 8 * next as i32);
                    next += 1;
                }
            }
            parked.push((held.var, parts, first..next));
        }
        for (var, mut parts, words) in parked {
            let base = self.context();
            for (part, word) in parts.iter_mut().zip(words) {
                *part = self.load(types::F64, base, context::SCRATCH + 8 * word as i32);
            }
            let routine = if parts.len() == 1 { Routine::MakeFloat } else { Routine::MakeComplex };
            parts.insert(0, base);
            let call = self.call_import(Import::Routine(routine), &parts);
            self.store_slot(var, self.result_of(call));
        }
        let entry = self.entries.get(&self.position).copied().unwrap_or_else(|| self.cold_block());
        self.entries.insert(self.position, entry);
        self.jump_with(entry, &[]);
    }

    /// Goes on only if the value has the fact, which must not be ruled out.
    pub fn guard(&mut self, atom: &Atom, fact: Fact, otherwise: Otherwise) {
        if self.fact(atom).implies(fact) {
            return;
        }
        // The state that bails out must be one from before the test.
        let otherwise = Otherwise::Goto(self.destination(otherwise));
        let word = self.word(atom);
        let place = match fact {
            Fact::Float => Place::Float(self.unbox_float(word, otherwise)),
            Fact::Complex => {
                self.require_class(word, Class::COMPLEX, otherwise);
                let mut part = |index| self.load(types::F64, word, offset(OBJECT_TAG, index));
                Place::Complex(part(1), part(2))
            }
            Fact::Object(class) => {
                self.require_class(word, class, otherwise);
                return self.learn(atom, fact);
            }
            Fact::List => {
                let (is_cell, done) = (self.test_tag(word, Fact::Cell), self.new_block());
                self.reject(is_cell, Otherwise::Goto(done));
                let is_nil = self.ins().icmp_imm_s(IntCC::Equal, word, NIL as i64);
                self.require(is_nil, otherwise);
                self.jump_with(done, &[]);
                self.switch_to(done);
                return self.learn(atom, fact);
            }
            Fact::Small(range) => {
                if self.fact(atom) == Fact::Any {
                    let is_small = self.test_tag(word, fact);
                    self.require(is_small, otherwise);
                    self.learn(atom, Fact::SMALL);
                }
                return self.require_range(atom, range, otherwise);
            }
            _ => {
                let holds = self.test_tag(word, fact);
                self.require(holds, otherwise);
                return self.learn(atom, fact);
            }
        };
        if let Atom::Var(var) = *atom {
            self.state.set(Held { var, fact, place, saved: false });
        }
    }

    /// Whether a word has a fact that can be told without reading memory.
    pub fn test_tag(&mut self, word: Value, fact: Fact) -> Value {
        match fact {
            Fact::Small(_) => self.has_bits(word, 1, 0),
            Fact::Bool(_) => self.has_bits(word, !TRUE_BIT, FALSE),
            Fact::Char => self.has_bits(word, 0xff, CHAR_BYTE),
            Fact::Cell => self.has_tag(word, CELL_TAG),
            Fact::List => {
                let is_cell = self.has_tag(word, CELL_TAG);
                let is_nil = self.ins().icmp_imm_s(IntCC::Equal, word, NIL as i64);
                self.ins().bor(is_cell, is_nil)
            }
            Fact::Any | Fact::Float | Fact::Complex | Fact::Object(_) => {
                unreachable!("{fact:?} has no tag of its own")
            }
        }
    }

    /// Goes on only with an object, and gives the low half of its header.
    pub fn require_object(&mut self, word: Value, otherwise: Otherwise) -> Value {
        let is_object = self.has_tag(word, OBJECT_TAG);
        self.require(is_object, otherwise);
        self.load_mark(word)
    }

    pub fn compare_mark(&mut self, condition: IntCC, mark: Value, class: Class) -> Value {
        self.ins().icmp_imm_u(condition, mark, i64::from(class.mark()))
    }

    pub fn mark_is_in(&mut self, mark: Value, classes: std::ops::Range<Class>) -> Value {
        let above = self.ins().iadd_imm_s(mark, -i64::from(classes.start.mark()));
        let span = classes.end.mark() - classes.start.mark();
        self.ins().icmp_imm_u(IntCC::UnsignedLessThan, above, i64::from(span))
    }

    pub fn require_class(&mut self, word: Value, class: Class, otherwise: Otherwise) {
        let mark = self.require_object(word, otherwise);
        let fits = self.compare_mark(IntCC::Equal, mark, class);
        self.require(fits, otherwise);
    }

    /// `otherwise` must not be a bail-out that is still to be made.
    pub fn unbox_float(&mut self, word: Value, otherwise: Otherwise) -> Value {
        let is_tagged = self.has_bits(word, FLOAT_TAG, FLOAT_TAG);
        let is_boxed = self.ins().icmp_imm_u(IntCC::Equal, is_tagged, 0);
        let boxed = |this: &mut Self| {
            this.require_class(word, Class::FLOAT, otherwise);
            [this.load(types::F64, word, offset(OBJECT_TAG, 1))]
        };
        let tagged = |this: &mut Self| {
            let rotated = this.ins().rotr_imm_u(word, i64::from(FLOAT_ROTATION));
            let bits = this.ins().iadd_imm_s(rotated, FLOAT_BIAS.wrapping_neg() as i64);
            [this.ins().bitcast(types::F64, MemFlagsData::new(), bits)]
        };
        self.rarely(is_boxed, boxed, tagged)[0]
    }

    /// The word of a value that is a small int, or else `otherwise`.
    pub fn small(&mut self, atom: &Atom, otherwise: Otherwise) -> Value {
        self.guard(atom, Fact::SMALL, otherwise);
        self.word(atom)
    }

    /// Goes on only if a small int lies in `range`.
    pub fn require_range(&mut self, atom: &Atom, range: Range, otherwise: Otherwise) {
        let known = self.range(atom);
        if !known.within(range) {
            let word = self.word(atom);
            let above = self.ins().iadd_imm_s(word, (range.low << 1).wrapping_neg());
            let span = range.high.wrapping_sub(range.low) << 1;
            let fits = self.ins().icmp_imm_s(IntCC::UnsignedLessThanOrEqual, above, span);
            self.require(fits, otherwise);
            self.learn(atom, Fact::Small(known.meet(range)));
        }
    }

    /// Settles where failed tests go, so that later changes to the state do not reach it.
    pub fn settle(&mut self, otherwise: Otherwise) -> Otherwise {
        Otherwise::Goto(self.destination(otherwise))
    }

    /// Tries each of `cases` in turn, bailing out after the last. `emit` must end the path.
    pub fn cases<T>(&mut self, cases: Vec<T>, mut emit: impl FnMut(&mut Self, T, Otherwise)) {
        let count = cases.len();
        for (index, case) in cases.into_iter().enumerate() {
            if index + 1 == count {
                return emit(self, case, Otherwise::Bail);
            }
            let rest = self.fork();
            emit(self, case, Otherwise::Goto(rest.block));
            self.resume(rest);
        }
    }
}
