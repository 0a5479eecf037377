//! Making objects, boxing numbers, and writing into objects that exist.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use gobba_abi::context::Routine;
use gobba_abi::object::{self, Class};
use gobba_abi::word::{
    CELL_TAG, FLOAT_BIAS, FLOAT_ROTATION, FLOAT_TAG, NIL, OBJECT_TAG, THUNK_TAG,
};

use super::Emitter;
use super::facts::Fact;
use super::machine::context;
use super::state::{Held, Place};
use crate::backend::symbols::{Import, Version};
use crate::ir::instruction::{Atom, Instruction, Operation};
use crate::ir::{Op, Var};

/// How many objects one test of the heap limit may cover.
const MAX_RUN: usize = 16;
const COMPLEX_SIZE: usize = object::size_in_bytes(2);

/// Memory that has been taken, and must be filled before the next safepoint.
struct Reservation {
    start: Value,
    used: i32,
}

/// The number of words that an instruction allocates for its result, header included.
fn words_needed(instruction: &Instruction) -> Option<usize> {
    match instruction.operation {
        Operation::Cell | Operation::OpenCell => Some(2),
        Operation::Record(_) => Some(1 + instruction.operands.len()),
        Operation::Closure(_) => Some(2 + instruction.operands.len()),
        _ => None,
    }
}

impl Emitter<'_, '_> {
    /// How many of the first instructions make objects that can share one allocation.
    pub fn allocation_run(&self, instructions: &[Instruction]) -> usize {
        instructions.iter().take(MAX_RUN).map_while(words_needed).count()
    }

    pub fn allocate(&mut self, bytes: usize) -> Value {
        let bytes = self.int(bytes as i64);
        self.allocate_computed(bytes)
    }

    pub fn allocate_computed(&mut self, bytes: Value) -> Value {
        let base = self.context();
        let start = self.load(types::I64, base, context::HEAP_NEXT);
        let end = self.ins().iadd(start, bytes);
        let limit = self.load(types::I64, base, context::HEAP_LIMIT);
        let is_full = self.ins().icmp(IntCC::UnsignedGreaterThan, end, limit);
        let bump = |this: &mut Self| {
            this.store(end, base, context::HEAP_NEXT);
            [start]
        };
        self.rarely(is_full, |this| [this.allocate_slowly(bytes)], bump)[0]
    }

    fn allocate_slowly(&mut self, bytes: Value) -> Value {
        self.call_preserving(Routine::Allocate, &[bytes]);
        self.load_context(context::RESULT)
    }

    fn reserve<'i>(
        &mut self,
        words: impl Iterator<Item = usize>,
        fields: impl Iterator<Item = &'i Atom>,
    ) -> Reservation {
        let is_complex = |var: &Var| {
            self.state.vars.iter().any(|held| held.var == *var && held.fact == Fact::Complex)
        };
        let boxes = if self.state.has_unboxed() {
            fields.filter_map(Atom::var).filter(is_complex).count()
        } else {
            0
        };
        let bytes: usize = words.map(|words| object::size_in_bytes(words - 1)).sum();
        Reservation { start: self.allocate(bytes + boxes * COMPLEX_SIZE), used: 0 }
    }

    /// Writes an object into the reservation, and gives its word.
    fn fill(&mut self, space: &mut Reservation, tag: u64, words: &[Value]) -> Value {
        for (index, &word) in words.iter().enumerate() {
            self.store(word, space.start, space.used + 8 * index as i32);
        }
        let object = self.ins().iadd_imm_s(space.start, i64::from(space.used) + tag as i64);
        space.used += object::size_in_bytes(words.len() - 1) as i32;
        object
    }

    fn header(&mut self, class: Class, words: usize) -> Value {
        self.int(class.header(words as u32) as i64)
    }

    /// The word to store for `atom`. This is no safepoint.
    fn field(&mut self, space: &mut Reservation, atom: &Atom) -> Value {
        match atom.var().map(|var| self.state.get(var).place) {
            Some(Place::Float(x)) => self.encode_float(x, |this| {
                this.call_import(Import::Routine(Routine::BoxFloat), &[x]);
                this.load_context(context::RESULT)
            }),
            Some(Place::Complex(re, im)) => {
                let header = self.header(Class::COMPLEX, 2);
                self.fill(space, OBJECT_TAG, &[header, re, im])
            }
            _ => self.word(atom),
        }
    }

    fn construct(&mut self, space: &mut Reservation, instruction: &Instruction) -> (Fact, Value) {
        let mut words: Vec<_> =
            instruction.operands.iter().map(|atom| self.field(space, atom)).collect();
        let class = match instruction.operation {
            Operation::Record(shape) => shape.class(),
            Operation::Closure(code) => {
                let function = self.callee(&Version::generic(code));
                words.insert(0, self.ins().func_addr(types::I64, function));
                self.unit.program[code].closures.class()
            }
            operation if operation.op() == Some(Op::RefNew) => Class::REF,
            operation => {
                words.extend((operation == Operation::OpenCell).then(|| self.int(NIL as i64)));
                return (Fact::Cell, self.fill(space, CELL_TAG, &words));
            }
        };
        words.insert(0, self.header(class, words.len()));
        match class {
            Class::PENDING_THUNK => (Fact::Any, self.fill(space, THUNK_TAG, &words)),
            _ => (Fact::Object(class), self.fill(space, OBJECT_TAG, &words)),
        }
    }

    /// Emits a run of allocations, or a `cons` or `ref_new` whose operands are fit.
    pub fn make_objects(&mut self, run: &[Instruction]) {
        let words = run.iter().map(|instruction| words_needed(instruction).unwrap_or(2));
        let mut space =
            self.reserve(words, run.iter().flat_map(|instruction| &instruction.operands));
        for instruction in run {
            let (fact, word) = self.construct(&mut space, instruction);
            self.state.set(Held {
                var: instruction.result,
                fact,
                place: Place::Word(word),
                saved: false,
            });
        }
        self.finished.push(self.state.clone());
    }

    fn encode_float(&mut self, x: Value, boxed: impl FnOnce(&mut Self) -> Value) -> Value {
        let bits = self.ins().bitcast(types::I64, MemFlagsData::new(), x);
        let biased = self.ins().iadd_imm_s(bits, FLOAT_BIAS as i64);
        let word = self.ins().rotl_imm_u(biased, i64::from(FLOAT_ROTATION));
        let is_tagged = self.has_bits(word, FLOAT_TAG, FLOAT_TAG);
        let needs_box = self.ins().icmp_imm_u(IntCC::Equal, is_tagged, 0);
        self.rarely(needs_box, |this| [boxed(this)], |_| [word])[0]
    }

    /// Turns an unboxed variable into a word. This is a safepoint.
    pub fn box_in_place(&mut self, var: Var) {
        let boxed = |this: &mut Self, start: Value, class: Class, parts: &[Value]| {
            let words = [&[this.header(class, parts.len())], parts].concat();
            this.fill(&mut Reservation { start, used: 0 }, OBJECT_TAG, &words)
        };
        let word = match self.state.get(var).place {
            Place::Float(x) => self.encode_float(x, |this| {
                let bytes = this.int(object::size_in_bytes(1) as i64);
                let start = this.allocate_slowly(bytes);
                boxed(this, start, Class::FLOAT, &[x])
            }),
            Place::Complex(re, im) => {
                let start = self.allocate(COMPLEX_SIZE);
                boxed(self, start, Class::COMPLEX, &[re, im])
            }
            _ => return,
        };
        self.state.set(Held { var, fact: Fact::Any, place: Place::Word(word), saved: false });
    }

    /// Stores into an object that may be old.
    pub fn write(&mut self, value: Value, object: Value, offset: i32) {
        self.store(value, object, offset);
        let base = self.context();
        let start = self.load(types::I64, base, context::YOUNG_START);
        let distance = self.ins().isub(object, start);
        let size = self.load(types::I64, base, context::YOUNG_SIZE);
        let is_old = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, distance, size);
        let remember = |this: &mut Self| {
            let address = this.ins().iadd_imm_s(object, i64::from(offset));
            this.call_import(Import::Routine(Routine::Remember), &[address]);
            []
        };
        self.rarely(is_old, remember, |_| []);
    }
}
