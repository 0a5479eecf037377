//! Where each live variable is at one point of the emitted code, and how to get at it.

use cranelift_codegen::ir::{Block, InstBuilder, Value, types};
use gobba_abi::word::{FALSE, TRUE_BIT};

use super::Emitter;
use super::facts::{Fact, Range};
use crate::ir::flat::Static;
use crate::ir::instruction::Atom;
use crate::ir::{Constant, Var};
use crate::predict::Kinds;

/// Far more than there are registers.
const MAX_LOOSE_WORDS: usize = 24;
const MAX_UNBOXED: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// In its slot alone.
    Stack,
    Word(Value),
    /// A boolean, as a byte of 0 or 1.
    Flag(Value),
    Float(Value),
    Complex(Value, Value),
}

#[derive(Clone, Copy, Debug)]
pub struct Held {
    pub var: Var,
    pub fact: Fact,
    pub place: Place,
    /// Whether its slot holds its word. Never so when it is unboxed.
    pub saved: bool,
}

impl Held {
    pub fn on_stack(var: Var) -> Held {
        Held { var, fact: Fact::Any, place: Place::Stack, saved: true }
    }
}

/// The open end of one path through the emitted code.
#[derive(Clone, Debug)]
pub struct State {
    pub block: Block,
    /// Sorted by variable.
    pub vars: Vec<Held>,
    /// The subject of a `match`, once it has turned out to be no dict.
    pub no_dict: Option<Var>,
}

impl State {
    pub fn new(block: Block, vars: Vec<Held>) -> State {
        State { block, vars, no_dict: None }
    }

    fn position(&self, var: Var) -> Result<usize, usize> {
        self.vars.binary_search_by_key(&var, |held| held.var)
    }

    pub fn get(&self, var: Var) -> Held {
        self.vars[self.position(var).expect("a variable is held while it is live")]
    }

    pub fn set(&mut self, held: Held) {
        match self.position(held.var) {
            Ok(at) => self.vars[at] = held,
            Err(at) => self.vars.insert(at, held),
        }
    }

    pub fn forget(&mut self, vars: &[Var]) {
        for &var in vars {
            if let Ok(at) = self.position(var) {
                self.vars.remove(at);
            }
        }
    }

    pub fn unboxed_count(&self) -> usize {
        self.vars.iter().filter(|held| held.fact.is_unboxed()).count()
    }

    pub fn has_unboxed(&self) -> bool {
        self.vars.iter().any(|held| held.fact.is_unboxed())
    }
}

impl Emitter<'_, '_> {
    pub fn fact(&self, atom: &Atom) -> Fact {
        match atom {
            Atom::Var(var) => self.state.get(*var).fact,
            Atom::Constant(constant) => Fact::of_constant(constant),
            Atom::Static(id) => match &self.unit.program[*id] {
                Static::Cell(_) => Fact::Cell,
                Static::Record(shape, _) => Fact::Object(shape.class()),
                Static::Closure(code, _) => Fact::Object(self.unit.program[*code].closures.class()),
            },
        }
    }

    /// What the value is known to be, or else what it is predicted to be.
    pub fn kinds(&self, atom: &Atom) -> Kinds {
        self.fact(atom).kinds().unwrap_or_else(|| match atom {
            Atom::Var(var) => self.predictions.of(*var).kinds,
            _ => atom.constant().map_or(Kinds::OTHER, Kinds::of_constant),
        })
    }

    pub fn range(&self, atom: &Atom) -> Range {
        match self.fact(atom) {
            Fact::Small(range) => range,
            _ => Range::FULL,
        }
    }

    /// Records a fact that needs no change of place. Another fact about an unboxed number can only
    /// come up on a path that is never taken, after a guard that always fails.
    pub fn learn(&mut self, atom: &Atom, fact: Fact) {
        if let Atom::Var(var) = atom
            && let held = self.state.get(*var)
            && !held.fact.is_unboxed()
        {
            self.state.set(Held { fact, ..held });
        }
    }

    pub fn slot_offset(&self, var: Var) -> i32 {
        8 * self.frame.slots[&var] as i32
    }

    pub fn load_slot(&mut self, var: Var) -> Value {
        let (slots, offset) = (self.safepoints.slots, self.slot_offset(var));
        self.ins().stack_load(types::I64, types::I64, slots, offset)
    }

    pub fn store_slot(&mut self, var: Var, word: Value) {
        let (slots, offset) = (self.safepoints.slots, self.slot_offset(var));
        self.ins().stack_store(types::I64, word, slots, offset);
    }

    /// The word of a constant, or of a variable that is not unboxed. This is no safepoint.
    pub fn word(&mut self, atom: &Atom) -> Value {
        let Atom::Var(var) = *atom else { return self.static_word(atom) };
        let held = self.state.get(var);
        let word = match held.place {
            Place::Word(word) => return word,
            Place::Stack => self.load_slot(var),
            Place::Flag(flag) => {
                let wide = self.ins().uextend(types::I64, flag);
                let bit = self.ins().ishl_imm_u(wide, i64::from(TRUE_BIT.trailing_zeros()));
                self.ins().iadd_imm_s(bit, FALSE as i64)
            }
            Place::Float(_) | Place::Complex(..) => unreachable!("an unboxed number has no word"),
        };
        self.state.set(Held { place: Place::Word(word), ..held });
        word
    }

    /// The words of any atoms. Boxing a number may collect, which makes earlier words stale.
    pub fn words(&mut self, atoms: &[Atom]) -> Vec<Value> {
        let mut unboxed = Vec::new();
        for var in atoms.iter().filter_map(Atom::var) {
            let held = self.state.get(var);
            if held.fact.is_unboxed() {
                self.box_in_place(var);
                unboxed.push(held);
            }
        }
        let words = atoms.iter().map(|atom| self.word(atom)).collect();
        unboxed.into_iter().for_each(|held| self.state.set(held));
        words
    }

    /// Where the value is, as a number if it is known to be a float or a complex.
    pub fn place(&mut self, atom: &Atom) -> Place {
        match atom {
            Atom::Var(var) if self.state.get(*var).place != Place::Stack => {
                self.state.get(*var).place
            }
            Atom::Constant(Constant::Float(bits)) => Place::Float(self.float_constant(*bits)),
            Atom::Constant(Constant::Complex(re, im)) => {
                Place::Complex(self.float_constant(*re), self.float_constant(*im))
            }
            _ => Place::Word(self.word(atom)),
        }
    }

    pub fn float_constant(&mut self, bits: u64) -> Value {
        self.ins().f64const(cranelift_codegen::ir::immediates::Ieee64::with_bits(bits))
    }

    /// Makes sure that the slot of a variable that is not unboxed holds its word.
    pub fn save(&mut self, var: Var) {
        if !self.state.get(var).saved {
            let word = self.word(&var.into());
            self.store_slot(var, word);
            let held = self.state.get(var);
            self.state.set(Held { saved: true, ..held });
        }
    }

    /// Each bail-out and slow path saves all that is not in its slot. Without a bound on that, code
    /// with many live values would grow with the square of its length.
    pub fn relieve_crowding(&mut self) {
        let unboxed = || self.state.vars.iter().filter(|held| held.fact.is_unboxed());
        if unboxed().count() > MAX_UNBOXED {
            let oldest: Vec<Var> = unboxed().take(MAX_UNBOXED / 2).map(|held| held.var).collect();
            oldest.into_iter().for_each(|var| self.box_in_place(var));
        }
        let is_loose = |held: &&Held| held.place != Place::Stack && !held.fact.is_unboxed();
        if self.state.vars.iter().filter(is_loose).count() > MAX_LOOSE_WORDS {
            self.spill();
        }
    }

    /// Moves every word to its slot, so that none stays in a register across a call. Small ints go
    /// too: then a function needs no callee-saved registers, and its prologue is short.
    pub fn spill(&mut self) {
        for index in 0..self.state.vars.len() {
            let held = self.state.vars[index];
            if held.place != Place::Stack && !held.fact.is_unboxed() {
                self.save(held.var);
                self.state.vars[index].place = Place::Stack;
            }
        }
    }
}
