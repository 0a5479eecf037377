//! Indexing, and reading and writing the elements of dense vectors and matrices.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use gobba_abi::object::{self, Class, vector};
use gobba_abi::word::{OBJECT_TAG, UNIT};

use super::facts::{Fact, Range};
use super::guards::Otherwise;
use super::machine::offset;
use super::state::Place;
use super::{Emitter, Track};
use crate::ir::instruction::{Atom, Instruction};
use crate::ir::{Constant, Op, Prim};
use crate::predict::{DENSE, Dense, Kinds};

/// A constant index up to this is followed along a list inline.
const MAX_LIST_STEPS: i64 = 4;

pub fn element_size(element: Kinds) -> i64 {
    match element {
        Kinds::BOOL => 1,
        Kinds::COMPLEX => 16,
        _ => 8,
    }
}

pub fn fact_of(element: Kinds) -> Fact {
    match element {
        Kinds::SMALL => Fact::SMALL,
        Kinds::FLOAT => Fact::Float,
        Kinds::COMPLEX => Fact::Complex,
        _ => Fact::BOOL,
    }
}

impl Emitter<'_, '_> {
    /// The dense classes that the value may have, among `kinds`.
    pub fn expected_classes(&self, atom: &Atom, kinds: Kinds) -> Vec<Dense> {
        let kinds = self.kinds(atom) & kinds;
        DENSE.into_iter().filter(|dense| kinds.contains(dense.kind)).collect()
    }

    /// Runs `emit` for each class that the value is expected to have, and `rest` for any other value.
    fn for_classes(
        &mut self,
        atom: &Atom,
        classes: Vec<Dense>,
        mut emit: impl FnMut(&mut Self, Dense, Otherwise),
        rest: impl FnOnce(&mut Self),
    ) {
        let mut guarded = |this: &mut Self, dense: Dense, otherwise| {
            this.guard(atom, Fact::Object(dense.class), otherwise);
            emit(this, dense, otherwise);
        };
        if !classes.is_empty()
            && classes.iter().map(|dense| dense.kind).collect::<Kinds>() == self.kinds(atom)
        {
            return self.cases(classes, guarded);
        }
        for dense in classes {
            let other = self.fork();
            guarded(self, dense, Otherwise::Goto(other.block));
            self.resume(other);
        }
        rest(self);
    }

    /// Gives an index as a small int from 0, after testing it against the length in word `bound`.
    pub fn checked_index(
        &mut self,
        object: Value,
        bound: usize,
        index: &Atom,
        otherwise: Otherwise,
    ) -> Value {
        let mut word = self.small(index, otherwise);
        let length = self.load_field(object, bound);
        let counts_back = self.range(index).high < 0;
        if counts_back {
            word = self.ins().iadd(word, length);
        }
        let is_inside = self.ins().icmp(IntCC::UnsignedLessThan, word, length);
        self.require(is_inside, otherwise);
        if !counts_back {
            self.learn(index, Fact::Small(self.range(index).meet(Range::LENGTH)));
        }
        word
    }

    pub fn element_address(&mut self, object: Value, element: Kinds, index: Value) -> Value {
        let data = self.load_field(object, vector::DATA);
        let bytes = match element_size(element) {
            1 => self.untag(index),
            size => self.ins().imul_imm_s(index, size / 2),
        };
        self.ins().iadd(data, bytes)
    }

    fn give_element(&mut self, address: Value, element: Kinds, otherwise: Otherwise) {
        match element {
            Kinds::FLOAT => {
                let x = self.load(types::F64, address, 0);
                self.give_float(x);
            }
            Kinds::COMPLEX => {
                let (re, im) =
                    (self.load(types::F64, address, 0), self.load(types::F64, address, 8));
                self.give_complex(re, im);
            }
            Kinds::BOOL => {
                let flag = self.load(types::I8, address, 0);
                self.give_flag(flag);
            }
            _ => {
                let int = self.load(types::I64, address, 0);
                let word = self.tag(int);
                let back = self.untag(word);
                let is_small = self.ins().icmp(IntCC::Equal, back, int);
                self.require(is_small, otherwise);
                self.give_word(Fact::SMALL, word);
            }
        }
    }

    pub fn index(&mut self, sequence: &Atom, index: &Atom) -> bool {
        let kinds = self.kinds(sequence);
        if !self.kinds(index).contains(Kinds::SMALL) || sequence == index {
            return false;
        }
        if kinds - Kinds::OPAQUE == Kinds::VALUE_VECTOR {
            self.with_fallback(|this, otherwise| this.index_values(sequence, index, otherwise));
            return true;
        }
        // Where nothing is known, only the commonest vectors are worth the code.
        let likely = if kinds.contains(Kinds::UNKNOWN) {
            Kinds::FLOAT_VECTOR | Kinds::INT_VECTOR
        } else {
            Kinds::VECTOR
        };
        let classes = self.expected_classes(sequence, likely);
        let read = |this: &mut Self, dense: Dense, otherwise| {
            let object = this.word(sequence);
            if let Some(row) = DENSE.iter().find(|row| row.kind == dense.element) {
                let shape = [this.load_field(object, vector::COLUMNS), this.int(0)];
                return this.give_view(sequence, index, row.class, shape, otherwise);
            }
            let position = this.checked_index(object, vector::LENGTH, index, otherwise);
            let address = this.element_address(object, dense.element, position);
            this.give_element(address, dense.element, otherwise);
        };
        self.for_classes(sequence, classes, read, |this| {
            if let Some(&Constant::Small(steps @ 0..=MAX_LIST_STEPS)) = index.constant()
                && kinds.contains(Kinds::LIST)
            {
                this.attempt(|this, otherwise| this.walk_list(sequence, steps, otherwise));
            }
            if kinds.contains(Kinds::OTHER_VECTOR) && !kinds.contains(Kinds::UNKNOWN) {
                this.attempt(|this, otherwise| this.index_tensor(sequence, index, otherwise));
            }
            if kinds.contains(Kinds::VALUE_VECTOR) {
                this.attempt(|this, otherwise| this.index_values(sequence, index, otherwise));
            }
            this.give_from_runtime();
        });
        true
    }

    /// Lets `short_cut` complete the instruction, and goes on where it fails a test.
    pub fn attempt(&mut self, short_cut: impl FnOnce(&mut Self, Otherwise)) {
        let rest = self.fork();
        short_cut(self, Otherwise::Goto(rest.block));
        self.resume(rest);
    }

    fn walk_list(&mut self, list: &Atom, steps: i64, otherwise: Otherwise) {
        let mut word = self.word(list);
        for step in 0..=steps {
            let is_cell = self.test_tag(word, Fact::Cell);
            self.require(is_cell, otherwise);
            word = self.load(
                types::I64,
                word,
                offset(gobba_abi::word::CELL_TAG, usize::from(step < steps)),
            );
        }
        self.give_word(Fact::Any, word);
    }

    /// The kinds of matrix that it is worth testing for, given the operands of an access.
    fn expected_matrices(&self, operands: &[Atom]) -> Kinds {
        let are_indices = operands[1..]
            .iter()
            .all(|index| self.kinds(index).contains(Kinds::SMALL) && *index != operands[0]);
        let kinds = self.kinds(&operands[0]).when(are_indices && self.track == Track::Fast);
        kinds & (Kinds::MATRIX | Kinds::TABLE.when(!kinds.contains(Kinds::UNKNOWN)))
    }

    /// Runs `dense` or `table` for each kind of matrix that is expected, and `rest` for any other value.
    fn for_matrices(
        &mut self,
        operands: &[Atom],
        dense: impl FnMut(&mut Self, Dense, Otherwise),
        table: fn(&mut Self, &[Atom], Otherwise),
        rest: impl FnOnce(&mut Self),
    ) {
        let kinds = self.expected_matrices(operands);
        self.for_classes(&operands[0], self.expected_classes(&operands[0], kinds), dense, |this| {
            if kinds.intersects(Kinds::TABLE) {
                let slow = this.cold_fork();
                table(this, operands, Otherwise::Goto(slow.block));
                this.resume(slow);
            }
            rest(this);
        });
    }

    pub fn check_row(&mut self, operands: &[Atom]) {
        let check = |this: &mut Self, _, otherwise| {
            let object = this.word(&operands[0]);
            this.checked_index(object, vector::LENGTH, &operands[1], otherwise);
            this.give_unit();
        };
        self.for_matrices(operands, check, Self::check_table_row, |this| {
            let args = this.words(operands);
            let row = this.call_primitive(Op::Index.into(), args);
            this.give_word(Fact::Any, row);
        });
    }

    /// The place of an element among all, as a small int, after testing its indices.
    pub fn matrix_position(
        &mut self,
        object: Value,
        [row, column]: [&Atom; 2],
        otherwise: Otherwise,
    ) -> Value {
        let row = self.checked_index(object, vector::LENGTH, row, otherwise);
        let column = self.checked_index(object, vector::COLUMNS, column, otherwise);
        let (width, row) = (self.load_field(object, vector::COLUMNS), self.untag(row));
        let start = self.ins().imul(width, row);
        self.ins().iadd(start, column)
    }

    pub fn element(&mut self, operands: &[Atom]) {
        let read = |this: &mut Self, dense: Dense, otherwise| {
            let (object, element) = (this.word(&operands[0]), dense.element.elements());
            let position = this.matrix_position(object, [&operands[1], &operands[2]], otherwise);
            let address = this.element_address(object, element, position);
            this.give_element(address, element, otherwise);
        };
        self.for_matrices(&operands[..3], read, Self::table_element, |this| {
            // Once the row is at hand, nothing may collect before it is read.
            operands.iter().filter_map(Atom::var).for_each(|var| this.box_in_place(var));
            let read_from = |this: &mut Self, row| {
                let args = vec![row, this.word(&operands[2])];
                let value = this.call_primitive(Op::Index.into(), args);
                this.give_word(Fact::Any, value);
            };
            let (row, unmade) = (this.word(&operands[3]), this.fork());
            let is_made = this.ins().icmp_imm_s(IntCC::NotEqual, row, UNIT as i64);
            this.require(is_made, Otherwise::Goto(unmade.block));
            read_from(this, row);
            this.resume(unmade);
            let args = this.words(&operands[..2]);
            let row = this.call_primitive(Op::Index.into(), args);
            read_from(this, row);
        });
    }

    /// One row of a matrix or tensor of floats or ints, which shares its storage. The row's length and
    /// its own number of columns are small ints.
    pub fn give_view(
        &mut self,
        matrix: &Atom,
        index: &Atom,
        class: Class,
        [length, columns]: [Value; 2],
        otherwise: Otherwise,
    ) {
        let object = self.word(matrix);
        // The runtime decides whether sharing is worth the ownership that it ends.
        let owned = self.load_field(object, vector::OWNED);
        self.reject(owned, otherwise);
        let position = self.checked_index(object, vector::LENGTH, index, otherwise);
        let start = self.allocate(object::size_in_bytes(vector::STORAGE));
        let object = self.word(matrix);
        let (width, position) = (self.load_field(object, vector::COLUMNS), self.untag(position));
        let first = self.ins().imul(width, position);

        let words = [
            (0, self.int(class.header(vector::STORAGE as u32) as i64)),
            (vector::LENGTH, length),
            (vector::DATA, self.element_address(object, Kinds::FLOAT, first)),
            (vector::OWNED, self.int(0)),
            (vector::COLUMNS, columns),
            (vector::STORAGE, self.load_field(object, vector::STORAGE)),
        ];
        words.into_iter().for_each(|(index, word)| self.store(word, start, offset(0, index)));
        let row = self.ins().iadd_imm_s(start, OBJECT_TAG as i64);
        self.give_word(Fact::Object(class), row);
    }

    /// What the runtime is asked to do for an instruction, and with which operands.
    pub fn runtime_call(&self, prim: Prim, instruction: &Instruction) -> (Prim, Vec<Atom>) {
        let Some(step) = self.unit.program.fused.get(&instruction.result) else {
            return (prim, instruction.operands.clone());
        };
        let callee = Prim::named("vector_step").expect("it is in the table of primitives");
        let code = Atom::small(2 * step.number as i64 + i64::from(step.may_defer));
        let mut operands = [&[code], &instruction.operands[..]].concat();
        operands.resize(callee.signature().operands.len(), Atom::UNIT);
        (callee, operands)
    }

    /// Goes on only with a vector of any class.
    fn require_vector(&mut self, atom: &Atom, otherwise: Otherwise) -> Value {
        let word = self.word(atom);
        if self.fact(atom) == Fact::Any {
            let mark = self.require_object(word, otherwise);
            let (first, last) = (Class::FLOAT_VECTOR.mark(), Class::OTHER_VECTOR.mark());
            let above = self.ins().iadd_imm_s(mark, -i64::from(first));
            let is_vector = self.ins().icmp_imm_u(
                IntCC::UnsignedLessThanOrEqual,
                above,
                i64::from(last - first),
            );
            self.require(is_vector, otherwise);
        }
        word
    }

    pub fn vector_length(&mut self, atom: &Atom) -> bool {
        if !self.kinds(atom).intersects(Kinds::VECTOR) {
            return false;
        }
        let object = self.require_vector(atom, Otherwise::Bail);
        let length = self.load_field(object, vector::LENGTH);
        self.give_word(Fact::Small(Range::NATURAL), length);
        true
    }

    pub fn vector_share(&mut self, atom: &Atom) -> bool {
        if atom.var().is_some()
            && self.fact(atom).kinds().is_none_or(|kinds| kinds.intersects(Kinds::VECTOR))
        {
            let other = self.fork();
            let object = self.require_vector(atom, Otherwise::Goto(other.block));
            let zero = self.int(0);
            self.store(zero, object, offset(OBJECT_TAG, vector::OWNED));
            self.give_unit();
            self.resume(other);
        }
        self.give_unit();
        true
    }

    /// `vector_put`, whose index is known to be in range, and `vector_set`.
    pub fn vector_write(&mut self, op: Op, target: &Atom, index: &Atom, value: &Atom) -> bool {
        if !self.kinds(index).contains(Kinds::SMALL) || target == value || target == index {
            return false;
        }
        let mut classes = self.expected_classes(target, Kinds::FLAT);
        // An int is raised on its way into a vector of floats.
        let raises = self.kinds(target) == Kinds::FLOAT_VECTOR
            && self.kinds(value).contains(Kinds::SMALL)
            && value != index;
        classes.retain(|dense| raises || self.kinds(value).contains(dense.element));
        if classes.is_empty() {
            return self.write_value(op, target, index, value);
        }
        let last = classes.len() - 1;
        for (number, dense) in classes.into_iter().enumerate() {
            let rest = if number == last { self.cold_fork() } else { self.fork() };
            let otherwise = Otherwise::Goto(rest.block);
            self.guard(target, Fact::Object(dense.class), otherwise);
            let object = self.word(target);
            let position = self.writable_position(op, object, index, otherwise);
            if raises {
                let x = self.real(value, self.kinds(value), otherwise);
                let address = self.element_address(object, dense.element, position);
                self.store(x, address, 0);
                self.give_copy(target);
            } else if self.fact(value).decides(fact_of(dense.element)) == Some(false) {
                self.jump_with(rest.block, &[]);
            } else {
                self.guard(value, fact_of(dense.element), otherwise);
                let address = self.element_address(object, dense.element, position);
                self.store_element(address, value, dense.element);
                self.give_copy(target);
            }
            self.resume(rest);
        }
        self.give_from_runtime();
        true
    }

    /// `vector_own`, for a vector of one level.
    pub fn vector_own(&mut self, atom: &Atom) -> bool {
        let classes = self.expected_classes(atom, Kinds::FLOAT_VECTOR | Kinds::INT_VECTOR);
        let own = |this: &mut Self, _, _| {
            let object = this.word(atom);
            let length = this.load_field(object, vector::LENGTH);
            // As in the runtime, the mark is how many elements may be copied out, plus one.
            let mark = this.ins().iadd_imm_s(length, 2);
            this.store(mark, object, offset(OBJECT_TAG, vector::OWNED));
            this.give_unit();
        };
        self.for_classes(atom, classes, own, Self::give_from_runtime);
        true
    }

    pub fn require_owned(&mut self, object: Value, otherwise: Otherwise) {
        let owned = self.load_field(object, vector::OWNED);
        self.require(owned, otherwise);
    }

    /// The index of a `vector_put` or `vector_set`, once it is known that it may write there.
    pub fn writable_position(
        &mut self,
        op: Op,
        object: Value,
        index: &Atom,
        otherwise: Otherwise,
    ) -> Value {
        if op == Op::VectorPut {
            return self.small(index, otherwise);
        }
        self.require_owned(object, otherwise);
        self.checked_index(object, vector::LENGTH, index, otherwise)
    }

    pub fn store_element(&mut self, address: Value, value: &Atom, element: Kinds) {
        let parts = match (element, self.place(value)) {
            (_, Place::Float(x)) => vec![x],
            (_, Place::Complex(re, im)) => vec![re, im],
            (Kinds::BOOL, _) => vec![self.flag(value)],
            _ => {
                let word = self.word(value);
                vec![self.untag(word)]
            }
        };
        for (index, part) in parts.into_iter().enumerate() {
            self.store(part, address, 8 * index as i32);
        }
    }
}
