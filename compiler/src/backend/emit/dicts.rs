//! Reading the fields of dicts.
//!
//! Where one shape is expected, a test of the header is followed by a load. Otherwise a table for
//! the key says where each shape of the program has it. Other dicts are left to the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use gobba_abi::object::{CLASS_SHIFT, Class};
use gobba_abi::word::OBJECT_TAG;

use super::Emitter;
use super::facts::Fact;
use super::guards::Otherwise;
use super::machine::offset;
use super::state::State;
use crate::backend::statics::key_table;
use crate::ir::instruction::Atom;
use crate::ir::shapes::ShapeId;
use crate::ir::{Text, Var};
use crate::predict::Kinds;

/// Beyond this many shapes, a table for each key would take too much room.
const MAX_TABLE_SHAPES: u32 = 4096;

impl Emitter<'_, '_> {
    fn known_shape(&self, dict: &Atom) -> Option<ShapeId> {
        let Fact::Object(class) = self.fact(dict) else { return None };
        let is_record = (Class::FIRST_RECORD..Class::FIRST_FUNCTION).contains(&class);
        is_record.then(|| ShapeId(class.0 - Class::FIRST_RECORD.0))
    }

    fn give_field(&mut self, dict: &Atom, index: u32) {
        let word = self.word(dict);
        let value = self.load_field(word, 1 + index as usize);
        self.give_word(Fact::Any, value);
    }

    pub fn field_of(&mut self, dict: &Atom, key: &Atom) -> bool {
        let shapes = &self.unit.program.shapes;
        let Some(key) = key.text() else { return false };
        if let Some(index) = self.known_shape(dict).and_then(|shape| shapes.index(shape, key)) {
            self.give_field(dict, index);
            return true;
        }
        let (Some(var), Fact::Any) = (dict.var(), self.fact(dict)) else { return false };
        let prediction = self.predictions.of(var);
        let expected =
            prediction.shapes.only().and_then(|shape| Some((shape, shapes.index(shape, key)?)));
        let read_as = |this: &mut Self, (shape, index): (ShapeId, u32), otherwise| {
            this.guard(dict, Fact::Object(shape.class()), otherwise);
            this.give_field(dict, index);
        };
        match (expected, shapes.places(key)) {
            (Some(place), _) => read_as(self, place, Otherwise::Bail),
            (None, []) => return false,
            (None, &[place]) if !prediction.kinds.contains(Kinds::OPAQUE) => {
                read_as(self, place, Otherwise::Bail)
            }
            (None, &[place]) => {
                self.with_fallback(|this, otherwise| read_as(this, place, otherwise))
            }
            _ if shapes.count() > MAX_TABLE_SHAPES => return false,
            (None, [(_, index), others @ ..])
                if others.iter().all(|(_, other)| other == index)
                    && let Ok(expected) =
                        u8::try_from(index + u32::from(key_table::FIRST_FIELD)) =>
            {
                // So it is with a tag. The load then need not wait for the table.
                let word = self.word(dict);
                self.with_fallback(|this, otherwise| {
                    let entry = this.look_up(word, key, otherwise);
                    let is_there = this.ins().icmp_imm_u(IntCC::Equal, entry, i64::from(expected));
                    this.require(is_there, otherwise);
                    this.give_field(dict, *index);
                });
            }
            _ => {
                let word = self.word(dict);
                self.with_fallback(|this, otherwise| {
                    let entry = this.look_up(word, key, otherwise);
                    let is_present = this.ins().icmp_imm_u(
                        IntCC::UnsignedGreaterThan,
                        entry,
                        i64::from(key_table::ABSENT),
                    );
                    this.require(is_present, otherwise);
                    let bytes = this.ins().ishl_imm_u(entry, 3);
                    let address = this.ins().iadd(word, bytes);
                    let first = offset(OBJECT_TAG, 1) - 8 * i32::from(key_table::FIRST_FIELD);
                    let value = this.load(types::I64, address, first);
                    this.give_word(Fact::Any, value);
                });
            }
        }
        true
    }

    pub fn has_field(&mut self, dict: &Atom, key: &Atom) -> bool {
        let shapes = &self.unit.program.shapes;
        let Some(key) = key.text() else { return false };
        if self.fact(dict) != Fact::Any {
            let index = self.known_shape(dict).and_then(|shape| shapes.index(shape, key));
            self.give_bool(index.is_some());
            return true;
        }
        if let Some(var) = dict.var()
            && let expected = self.predictions.of(var).shapes
            && !expected.listed().is_empty()
            && self.fuel > 0
        {
            self.switch_on_shape(var, expected.listed(), key);
            return true;
        }
        if shapes.count() > MAX_TABLE_SHAPES {
            return false;
        }
        let word = self.word(dict);
        self.with_fallback(|this, otherwise| {
            let entry = this.look_up(word, key, otherwise);
            this.require(entry, otherwise);
            let flag = this.ins().icmp_imm_u(
                IntCC::UnsignedGreaterThan,
                entry,
                i64::from(key_table::ABSENT),
            );
            this.give_flag(flag);
        });
        true
    }

    /// Answers `has_field` on a path of its own for each shape. The other tests of a `match` then
    /// fold away on those paths, which makes a decision tree of it.
    fn switch_on_shape(&mut self, dict: Var, shapes: &[ShapeId], key: &Text) {
        if self.state.no_dict == Some(dict) {
            return self.give_bool(false);
        }
        let word = self.word(&dict.into());
        let may_be_other = self.predictions.of(dict).kinds != Kinds::DICT;
        let other = may_be_other.then(|| self.fork());
        let not_dict = other.as_ref().map_or(Otherwise::Bail, |other| Otherwise::Goto(other.block));
        let mark = self.require_object(word, not_dict);
        for &shape in shapes {
            let (fits, rest) = (self.compare_mark(IntCC::Equal, mark, shape.class()), self.fork());
            self.require(fits, Otherwise::Goto(rest.block));
            self.learn(&dict.into(), Fact::Object(shape.class()));
            self.give_bool(self.unit.program.shapes.index(shape, key).is_some());
            self.resume(rest);
        }
        let Some(other) = other else { return self.bail_out() };
        let may_be_dict = self.mark_is_in(mark, Class::FIRST_PRIVATE..Class::FIRST_FUNCTION);
        self.reject(may_be_dict, Otherwise::Bail);
        self.jump_with(other.block, &[]);
        self.resume(State { no_dict: Some(dict), ..other });
        self.give_bool(false);
    }

    /// The entry of the key's table for the class of `word`.
    fn look_up(&mut self, word: Value, key: &Text, otherwise: Otherwise) -> Value {
        let mark = self.require_object(word, otherwise);
        let class = self.ins().ushr_imm_u(mark, i64::from(CLASS_SHIFT));
        let length = self.unit.statics.key_table_length();
        let is_listed = self.ins().icmp_imm_u(IntCC::UnsignedLessThan, class, i64::from(length));
        self.require(is_listed, otherwise);
        let table = self.unit.statics.key_table(key);
        let (table, class) = (self.materialise(table), self.ins().uextend(types::I64, class));
        let address = self.ins().iadd(table, class);
        self.ins().uload8(types::I64, MemFlagsData::trusted(), address, 0)
    }
}
