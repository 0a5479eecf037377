//! Vectors and matrices whose elements are stored as values, matrices of booleans, and tensors.
//!
//! They all have one class, so their rank and element type are tested at each use and never become
//! a fact.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use gobba_abi::object::{Class, vector};

use super::Emitter;
use super::facts::Fact;
use super::guards::Otherwise;
use super::state::Place;
use crate::ir::Op;
use crate::ir::instruction::Atom;
use crate::predict::Kinds;

impl Emitter<'_, '_> {
    fn require_word(&mut self, object: Value, index: usize, wanted: usize, otherwise: Otherwise) {
        let found = self.load_field(object, index);
        let fits = self.ins().icmp_imm_s(IntCC::Equal, found, wanted as i64);
        self.require(fits, otherwise);
    }

    fn require_rank(&mut self, atom: &Atom, rank: usize, otherwise: Otherwise) -> Value {
        let object = self.word(atom);
        self.require_class(object, Class::OTHER_VECTOR, otherwise);
        self.require_word(object, vector::RANK, rank, otherwise);
        object
    }

    fn give_value_at(&mut self, object: Value, position: Value) {
        let address = self.element_address(object, Kinds::OTHER, position);
        let value = self.load(types::I64, address, 0);
        self.give_word(Fact::Any, value);
    }

    /// Every other vector of rank 1 has a class of its own.
    pub fn index_values(&mut self, sequence: &Atom, index: &Atom, otherwise: Otherwise) {
        let object = self.require_rank(sequence, 1, otherwise);
        let position = self.checked_index(object, vector::LENGTH, index, otherwise);
        self.give_value_at(object, position);
    }

    /// One matrix of a tensor of floats or ints that has three levels.
    pub fn index_tensor(&mut self, tensor: &Atom, index: &Atom, otherwise: Otherwise) {
        let object = self.require_rank(tensor, 3, otherwise);
        let shape = [1, 2].map(|level| {
            let length = self.load_field(object, vector::SHAPE + level);
            self.tag(length)
        });
        self.attempt(|this, ints| {
            this.require_word(object, vector::KIND, vector::OF_FLOATS, ints);
            this.give_view(tensor, index, Class::FLOAT_MATRIX, shape, otherwise);
        });
        self.require_word(object, vector::KIND, vector::OF_INTS, otherwise);
        self.give_view(tensor, index, Class::INT_MATRIX, shape, otherwise);
    }

    /// `vector_put` or `vector_set` of a list or a record.
    pub fn write_value(&mut self, op: Op, target: &Atom, index: &Atom, value: &Atom) -> bool {
        let kinds = self.kinds(value) - Kinds::OPAQUE;
        if !self.kinds(target).contains(Kinds::VALUE_VECTOR)
            || !matches!(kinds, Kinds::LIST | Kinds::DICT)
            || value == index
        {
            return false;
        }
        self.with_fallback(|this, otherwise| {
            let (object, word) = (this.require_rank(target, 1, otherwise), this.word(value));
            let (fits, element_type) = if kinds == Kinds::LIST {
                (this.test_tag(word, Fact::List), vector::OF_LISTS)
            } else {
                let mark = this.require_object(word, otherwise);
                (
                    this.mark_is_in(mark, Class::FIRST_RECORD..Class::FIRST_FUNCTION),
                    vector::OF_DICTS,
                )
            };
            this.require(fits, otherwise);
            this.require_word(object, vector::KIND, element_type, otherwise);
            let position = this.writable_position(op, object, index, otherwise);
            let address = this.element_address(object, Kinds::OTHER, position);
            this.write(word, address, 0);
            this.give_copy(target);
        });
        true
    }

    pub fn check_table_row(&mut self, operands: &[Atom], otherwise: Otherwise) {
        let object = self.require_rank(&operands[0], 2, otherwise);
        self.checked_index(object, vector::LENGTH, &operands[1], otherwise);
        self.give_unit();
    }

    pub fn table_element(&mut self, operands: &[Atom], otherwise: Otherwise) {
        let object = self.require_rank(&operands[0], 2, otherwise);
        let position = self.matrix_position(object, [&operands[1], &operands[2]], otherwise);
        if self.kinds(&operands[0]).contains(Kinds::BOOL_MATRIX) {
            self.attempt(|this, otherwise| {
                this.require_word(object, vector::KIND, vector::OF_BOOLS, otherwise);
                let address = this.element_address(object, Kinds::BOOL, position);
                let flag = this.load(types::I8, address, 0);
                this.give_flag(flag);
            });
        }
        if !self.kinds(&operands[0]).contains(Kinds::VALUE_MATRIX) {
            let failed = self.destination(otherwise);
            return self.jump_with(failed, &[]);
        }
        let element_type = self.load_field(object, vector::KIND);
        let first = vector::FIRST_OF_VALUES as i64;
        let is_unboxed = self.ins().icmp_imm_u(IntCC::UnsignedLessThan, element_type, first);
        self.reject(is_unboxed, otherwise);
        self.give_value_at(object, position);
    }

    /// `Vect:set [row, column]` on a matrix of booleans.
    pub fn set_flag(
        &mut self,
        [row, column]: &[Atom; 2],
        value: &Atom,
        matrix: &Atom,
        otherwise: Otherwise,
    ) -> Option<(Fact, Place)> {
        self.expect(row, Fact::SMALL, otherwise)?;
        self.expect(column, Fact::SMALL, otherwise)?;
        self.expect(value, Fact::BOOL, otherwise)?;
        (self.fact(matrix) == Fact::Any).then_some(())?;
        let object = self.require_rank(matrix, 2, otherwise);
        self.require_word(object, vector::KIND, vector::OF_BOOLS, otherwise);
        self.require_owned(object, otherwise);
        let position = self.matrix_position(object, [row, column], otherwise);
        let address = self.element_address(object, Kinds::BOOL, position);
        self.store_element(address, value, Kinds::BOOL);
        Some((Fact::Any, Place::Word(object)))
    }
}
