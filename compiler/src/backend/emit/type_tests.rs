//! Tests of a value's type, and `typeof`.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use gobba_abi::object::Class;
use gobba_abi::word::{FLOAT_TAG, IMMEDIATE_TAG, OBJECT_TAG, SHORT_STRING_MASK, UNIT};

use super::Emitter;
use super::facts::Fact;
use super::guards::Otherwise;
use crate::ir::Op;
use crate::ir::instruction::Atom;
use crate::predict::Kinds;

const RECORDS: std::ops::Range<Class> = Class::FIRST_RECORD..Class::FIRST_FUNCTION;

impl Emitter<'_, '_> {
    /// Tries the types that the value is expected to have, and leaves any other to the runtime.
    pub fn type_of(&mut self, atom: &Atom) -> bool {
        if self.fact(atom).is_unboxed() {
            return false;
        }
        let (kinds, word) = (self.kinds(atom), self.word(atom));
        let names = [
            (Kinds::SMALL, "int"),
            (Kinds::LIST, "list"),
            (Kinds::FLOAT, "float"),
            (Kinds::STRING, "string"),
            (Kinds::CHAR, "char"),
            (Kinds::BOOL, "bool"),
            (Kinds::OTHER, "unit"),
        ];
        for (kind, name) in names.into_iter().filter(|(kind, _)| kinds.contains(*kind)) {
            let fits = match kind {
                Kinds::SMALL => self.test_tag(word, Fact::SMALL),
                Kinds::LIST => self.test_tag(word, Fact::List),
                Kinds::FLOAT => self.has_bits(word, FLOAT_TAG, FLOAT_TAG),
                Kinds::STRING => self.has_bits(word, SHORT_STRING_MASK, IMMEDIATE_TAG),
                Kinds::CHAR => self.test_tag(word, Fact::Char),
                Kinds::BOOL => self.test_tag(word, Fact::BOOL),
                _ => self.ins().icmp_imm_s(IntCC::Equal, word, UNIT as i64),
            };
            self.give_name_if(fits, name);
        }
        let slow = self.cold_fork();
        let mark = self.require_object(word, Otherwise::Goto(slow.block));
        if kinds.contains(Kinds::DICT) {
            let is_record = self.mark_is_in(mark, RECORDS);
            self.give_name_if(is_record, "dict");
        }
        if kinds.contains(Kinds::STRING) {
            let is_flat = self.compare_mark(IntCC::Equal, mark, Class::STRING);
            self.give_name_if(is_flat, "string");
        }
        self.jump_with(slow.block, &[]);
        self.resume(slow);
        self.give_from_runtime();
        true
    }

    fn give_name_if(&mut self, condition: Value, name: &str) {
        self.attempt(|this, otherwise| {
            this.require(condition, otherwise);
            this.give_copy(&Atom::string(name.into()));
        });
    }

    pub fn type_test(&mut self, op: Op, atom: &Atom) -> bool {
        // Arithmetic is likely to follow, and this one guard serves that too.
        if self.fact(atom) == Fact::Any && self.kinds(atom) == Kinds::SMALL && op == Op::IsString {
            self.guard(atom, Fact::SMALL, Otherwise::Bail);
        }
        let fact = self.fact(atom);
        let kinds = match op {
            Op::IsInt => Kinds::SMALL,
            Op::IsNumber => Kinds::SCALAR,
            Op::IsString => Kinds::STRING,
            Op::IsDict => Kinds::DICT,
            Op::IsFunction => Kinds::FUNCTION,
            Op::IsContainer => Kinds::LIST | Kinds::DICT,
            _ => Kinds::LIST,
        };
        let needs_cell = matches!(op, Op::IsCell | Op::IsContainer);
        if let Some(known) = fact.kinds().filter(|_| !(needs_cell && fact == Fact::List)) {
            self.give_bool(kinds.contains(known));
            return true;
        }
        let word = self.word(atom);
        match op {
            Op::IsFunction => {
                self.test_class(atom, IntCC::UnsignedGreaterThan, Class::FIRST_FUNCTION)
            }
            Op::IsList | Op::IsCell => {
                let flag = self.test_tag(word, if needs_cell { Fact::Cell } else { Fact::List });
                self.give_flag(flag);
            }
            _ => self.with_fallback(|this, otherwise| this.test_by_tag(op, word, otherwise)),
        }
        true
    }

    /// Answers a type test for all but the objects that only the runtime can tell apart.
    fn test_by_tag(&mut self, op: Op, word: Value, otherwise: Otherwise) {
        let object = self.fork();
        let is_object = self.has_tag(word, OBJECT_TAG);
        self.reject(is_object, Otherwise::Goto(object.block));
        let flag = match op {
            Op::IsInt => self.test_tag(word, Fact::SMALL),
            Op::IsNumber => {
                let is_pointer = self.has_bits(word, FLOAT_TAG, OBJECT_TAG);
                self.ins().icmp_imm_u(IntCC::Equal, is_pointer, 0)
            }
            Op::IsString => self.has_bits(word, SHORT_STRING_MASK, IMMEDIATE_TAG),
            Op::IsContainer => self.test_tag(word, Fact::Cell),
            _ => self.ins().iconst(types::I8, 0),
        };
        self.give_flag(flag);

        self.resume(object);
        let mark = self.load_mark(word);
        let is_unclear = self.mark_is_in(mark, Class::OTHER_VECTOR..Class::FIRST_RECORD);
        self.reject(is_unclear, otherwise);
        let classes = match op {
            Op::IsInt => Class::BIG_POSITIVE..Class::STRING,
            Op::IsNumber => Class::FLOAT..Class::STRING,
            Op::IsString => Class::STRING..Class::REF,
            _ => RECORDS,
        };
        let flag = self.mark_is_in(mark, classes);
        self.give_flag(flag);
    }
}
