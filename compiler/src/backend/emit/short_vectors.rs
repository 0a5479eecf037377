//! Making short vectors, computing with them and updating matrices, without calling the runtime.
//!
//! A [`Run`] is emitted as a short cut past its instructions. Where a test fails, nothing has been
//! changed yet, and they run one by one instead.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};
use gobba_abi::object::{self, Class, vector};
use gobba_abi::primitives::numeric::short;
use gobba_abi::word::OBJECT_TAG;

use super::Emitter;
use super::facts::Fact;
use super::guards::Otherwise;
use super::machine::{block_args, offset};
use super::runs::{Run, RunKind, Step};
use super::state::{Held, Place, State};
use crate::ir::Op;
use crate::ir::instruction::{Atom, Instruction};
use crate::predict::{DENSE, Kinds};

/// The word at which the elements of a short vector start.
const FIRST_ELEMENT: usize = vector::STORAGE + 1;

/// Points rarely have more elements than this, so each of these gets code of its own.
const UNROLLED: i64 = 4;

/// What one operand of a run is in each round of its loop.
#[derive(Clone, Copy)]
enum Source {
    Scalar(Value),
    /// The address of the first element.
    Elements(Value),
}

impl Emitter<'_, '_> {
    /// Gives the path that has done the whole run, if there is one, and goes on with the other.
    pub fn short_cut(&mut self, run: &Run) -> Option<State> {
        let slow = self.cold_fork();
        let otherwise = Otherwise::Goto(slow.block);
        let last = &run.instructions[run.instructions.len() - 1];
        let outcome = match &run.kind {
            RunKind::Arithmetic(steps) => self.short_arithmetic(run.instructions, steps, otherwise),
            RunKind::Literal(elements) => self.short_literal(elements, otherwise),
            RunKind::SetElement(place) => self.set_element(place, &last.operands[1..], otherwise),
        };
        let done = outcome.map(|(fact, place)| {
            let (block, at) = self.position;
            let mut done = self.state.clone();
            done.set(Held { var: last.result, fact, place, saved: false });
            let deaths = &self.frame.liveness.deaths[block][at..at + run.instructions.len()];
            deaths.iter().for_each(|dead| done.forget(dead));
            done
        });
        if done.is_none() {
            self.jump_with(slow.block, &[]);
        }
        self.resume(slow);
        done
    }

    /// Tests a fact, or gives nothing if it is ruled out.
    pub fn expect(&mut self, atom: &Atom, fact: Fact, otherwise: Otherwise) -> Option<()> {
        let is_possible = self.fact(atom).decides(fact) != Some(false)
            && (atom.var().is_some() || self.fact(atom).implies(fact));
        is_possible.then(|| self.guard(atom, fact, otherwise))
    }

    /// Gives it untagged.
    pub fn expect_int(&mut self, atom: &Atom, otherwise: Otherwise) -> Option<Value> {
        self.expect(atom, Fact::SMALL, otherwise)?;
        let word = self.word(atom);
        Some(self.untag(word))
    }

    fn expect_real(&mut self, atom: &Atom, otherwise: Otherwise) -> Option<Value> {
        let kinds = self.kinds(atom) & Kinds::REAL;
        (!kinds.is_empty()).then(|| self.real(atom, kinds, otherwise))
    }

    /// Allocates a vector of `length` elements of eight bytes, and gives it with their address.
    /// `length` is a small int. This is a safepoint.
    fn new_vector(&mut self, class: Class, length: Value) -> (Value, Value) {
        let data_bytes = self.ins().ishl_imm_u(length, 2);
        let unrounded =
            self.ins().iadd_imm_s(data_bytes, (8 * FIRST_ELEMENT + object::ALIGNMENT - 1) as i64);
        let bytes = self.ins().band_imm_s(unrounded, -(object::ALIGNMENT as i64));
        let start = self.allocate_computed(bytes);
        let extra_words = self.ins().ishl_imm_u(length, i64::from(object::SIZE_SHIFT) - 1);
        let bare_header = self.int(class.header(vector::STORAGE as u32) as i64);
        let made = self.ins().iadd_imm_s(start, OBJECT_TAG as i64);
        let data = self.ins().iadd_imm_s(start, 8 * FIRST_ELEMENT as i64);
        let words = [
            (0, self.ins().iadd(bare_header, extra_words)),
            (vector::LENGTH, length),
            (vector::DATA, data),
            (vector::OWNED, self.int(0)),
            (vector::STORAGE, made),
        ];
        words.into_iter().for_each(|(index, word)| self.store(word, start, offset(0, index)));
        (made, data)
    }

    /// `vector_start`, for floats and ints.
    pub fn vector_start(&mut self, length: &Atom, first: &Atom) -> bool {
        let (class, fact) = match self.kinds(first) {
            Kinds::FLOAT => (Class::FLOAT_VECTOR, Fact::Float),
            Kinds::SMALL => (Class::INT_VECTOR, Fact::SMALL),
            _ => return false,
        };
        if self.kinds(length) != Kinds::SMALL || length == first {
            return false;
        }
        self.with_fallback(|this, otherwise| {
            let length = this.small(length, otherwise);
            this.require_length(length, vector::MAX_INLINE_BYTES / 8, otherwise);
            this.guard(first, fact, otherwise);
            let (made, data) = this.new_vector(class, length);
            this.store_element(data, first, this.kinds(first));
            this.give_word(Fact::Object(class), made);
        });
        true
    }

    /// Goes on only if a small int is from 1 to `most`.
    fn require_length(&mut self, length: Value, most: usize, otherwise: Otherwise) {
        let less_one = self.ins().iadd_imm_s(length, -2);
        let fits = self.ins().icmp_imm_u(IntCC::UnsignedLessThan, less_one, 2 * most as i64);
        self.require(fits, otherwise);
    }

    fn short_literal(&mut self, elements: &[Atom], otherwise: Otherwise) -> Option<(Fact, Place)> {
        let with =
            |fits: fn(Kinds) -> bool| elements.iter().find(|atom| fits(self.predicted(atom)));
        let float =
            with(|kinds| kinds == Kinds::FLOAT).or(with(|kinds| kinds.contains(Kinds::FLOAT)));
        // One float raises all the others.
        let (class, numbers): (_, Option<Vec<Value>>) = if let Some(float) = float {
            self.expect(float, Fact::Float, otherwise)?;
            (
                Class::FLOAT_VECTOR,
                elements.iter().map(|atom| self.expect_real(atom, otherwise)).collect(),
            )
        } else {
            (
                Class::INT_VECTOR,
                elements.iter().map(|atom| self.expect_int(atom, otherwise)).collect(),
            )
        };
        let (numbers, length) = (numbers?, self.word(&Atom::small(elements.len() as i64)));
        let (made, data) = self.new_vector(class, length);
        numbers.into_iter().zip(0..).for_each(|(x, index)| self.store(x, data, 8 * index));
        Some((Fact::Object(class), Place::Word(made)))
    }

    fn set_element(
        &mut self,
        place @ [row, column]: &[Atom; 2],
        value_and_matrix: &[Atom],
        otherwise: Otherwise,
    ) -> Option<(Fact, Place)> {
        let (value, matrix) = (&value_and_matrix[0], &value_and_matrix[1]);
        let matrices = self.kinds(matrix) & Kinds::MATRIX;
        if matrices.is_empty() {
            return self.set_flag(place, value, matrix, otherwise);
        }
        let dense = DENSE.into_iter().find(|dense| {
            matrices.contains(dense.kind)
                && (matrices == dense.kind || self.kinds(value).contains(dense.element.elements()))
        })?;
        self.expect(matrix, Fact::Object(dense.class), otherwise)?;
        self.expect(row, Fact::SMALL, otherwise)?;
        self.expect(column, Fact::SMALL, otherwise)?;
        let element = if dense.kind == Kinds::FLOAT_MATRIX {
            self.expect_real(value, otherwise)?
        } else {
            self.expect_int(value, otherwise)?
        };
        let object = self.word(matrix);
        self.require_owned(object, otherwise);
        let position = self.matrix_position(object, [row, column], otherwise);
        let address = self.element_address(object, dense.element.elements(), position);
        self.store(element, address, 0);
        Some((Fact::Object(dense.class), Place::Word(object)))
    }

    fn short_arithmetic(
        &mut self,
        run: &[Instruction],
        steps: &[Step],
        otherwise: Otherwise,
    ) -> Option<(Fact, Place)> {
        let mut leaves: Vec<&Atom> = Vec::new();
        let (mut rows, mut lengths, mut sources) = (Vec::new(), Vec::new(), Vec::new());
        for (instruction, &step) in run.iter().zip(steps) {
            if step == Step::Row {
                let [matrix, index] = [0, 1].map(|at| &instruction.operands[at]);
                self.expect(matrix, Fact::Object(Class::FLOAT_MATRIX), otherwise)?;
                self.expect(index, Fact::SMALL, otherwise)?;
                let object = self.word(matrix);
                let position = self.checked_index(object, vector::LENGTH, index, otherwise);
                lengths.push(self.load_field(object, vector::COLUMNS));
                rows.push((instruction.result, matrix, position));
                continue;
            }
            for atom in &instruction.operands {
                let is_inner = run.iter().any(|other| atom.var() == Some(other.result));
                if is_inner || leaves.contains(&atom) {
                    continue;
                }
                if Kinds::REAL.contains(self.predicted(atom)) {
                    sources
                        .push((atom.clone(), Source::Scalar(self.expect_real(atom, otherwise)?)));
                } else {
                    self.expect(atom, Fact::Object(Class::FLOAT_VECTOR), otherwise)?;
                    let object = self.word(atom);
                    lengths.push(self.load_field(object, vector::LENGTH));
                    leaves.push(atom);
                }
            }
        }
        let length = *lengths.first()?;
        self.require_length(length, short::LIMIT - 1, otherwise);
        for &other in &lengths[1..] {
            let is_same = self.ins().icmp(IntCC::Equal, length, other);
            self.require(is_same, otherwise);
        }

        let last_step = steps[steps.len() - 1];
        let is_vector = matches!(last_step, Step::Elementwise(_));
        let out = is_vector.then(|| self.new_vector(Class::FLOAT_VECTOR, length));
        // Only now, since making the result may have moved them.
        for atom in leaves {
            let object = self.word(atom);
            sources.push((atom.clone(), Source::Elements(self.load_field(object, vector::DATA))));
        }
        for (row, matrix, position) in rows {
            let (object, position) = (self.word(matrix), self.untag(position));
            let first = self.ins().imul(length, position);
            let start = self.element_address(object, Kinds::FLOAT, first);
            sources.push((row.into(), Source::Elements(start)));
        }
        let operands = &run[run.len() - 1].operands;
        let sums_squares = last_step == Step::Norm || matches!(&operands[..], [a, b] if a == b);
        let total = self.for_each_element(length, |this, at, total| {
            let element = this.evaluate(run, steps, &sources, at);
            let Some((_, data)) = out else {
                // A sum starts from `0.`, which changes nothing but `-0.`, and no square is that.
                let start = total.or_else(|| (!sums_squares).then(|| this.float_constant(0)));
                return start.map_or(element, |start| this.ins().fadd(start, element));
            };
            let address = this.ins().iadd(data, at);
            this.store(element, address, 0);
            total.unwrap_or_else(|| this.float_constant(0))
        });
        Some(match out {
            Some((made, _)) => (Fact::Object(Class::FLOAT_VECTOR), Place::Word(made)),
            None if last_step == Step::Norm => {
                (Fact::Float, Place::Float(self.root(total, otherwise)))
            }
            None => (Fact::Float, Place::Float(total)),
        })
    }

    /// Calls `round` with the byte offset of each element and the float that it last gave.
    /// `length` is a small int above zero.
    fn for_each_element(
        &mut self,
        length: Value,
        mut round: impl FnMut(&mut Self, Value, Option<Value>) -> Value,
    ) -> Value {
        let (header, done) = (self.new_block(), self.new_block());
        let start = self.int(0);
        let mut total = round(self, start, None);
        for index in 0..UNROLLED {
            if index > 0 {
                let at = self.int(8 * index);
                total = round(self, at, Some(total));
            }
            let (is_last, next) =
                (self.ins().icmp_imm_s(IntCC::Equal, length, 2 * (index + 1)), self.new_block());
            self.ins().brif(is_last, done, &block_args(&[total]), next, &[]);
            self.switch_to(next);
        }
        let (start, end) = (self.int(8 * UNROLLED), self.ins().ishl_imm_u(length, 2));
        self.jump_with(header, &[start, total]);
        self.switch_to(header);
        let [at, total] =
            [types::I64, types::F64].map(|ty| self.cursor.func.dfg.append_block_param(header, ty));
        let total = round(self, at, Some(total));
        let next = self.ins().iadd_imm_s(at, 8);
        let goes_on = self.ins().icmp(IntCC::NotEqual, next, end);
        self.ins().brif(goes_on, header, &block_args(&[next, total]), done, &block_args(&[total]));
        self.switch_to(done);
        self.cursor.func.dfg.append_block_param(done, types::F64)
    }

    /// One element of a run's result, or one term of its sum.
    fn evaluate(
        &mut self,
        run: &[Instruction],
        steps: &[Step],
        sources: &[(Atom, Source)],
        at: Value,
    ) -> Value {
        let mut known: Vec<(Atom, Value)> = Vec::new();
        for (atom, source) in sources {
            let element = match *source {
                Source::Scalar(x) => x,
                Source::Elements(start) => {
                    let address = self.ins().iadd(start, at);
                    self.load(types::F64, address, 0)
                }
            };
            known.push((atom.clone(), element));
        }
        for (instruction, &step) in run.iter().zip(steps).filter(|(_, step)| **step != Step::Row) {
            let operands = &instruction.operands;
            let [x, y] = [&operands[0], &operands[operands.len() - 1]].map(|operand| {
                known.iter().find(|(atom, _)| atom == operand).expect("each operand has a source").1
            });
            let result = match step {
                Step::Elementwise(op) => self.float_operation(op, x, y),
                Step::Sum if operands.len() == 1 => x,
                _ => self.ins().fmul(x, y),
            };
            known.push((instruction.result.into(), result));
        }
        known[known.len() - 1].1
    }

    /// On floats, or on lanes of them. An operation of one operand ignores `y`.
    pub fn float_operation(&mut self, op: Op, x: Value, y: Value) -> Value {
        match op {
            Op::Add => self.ins().fadd(x, y),
            Op::Subtract => self.ins().fsub(x, y),
            Op::Multiply => self.ins().fmul(x, y),
            Op::Divide => self.ins().fdiv(x, y),
            Op::Negate => self.ins().fneg(x),
            Op::Sqrt => self.ins().sqrt(x),
            Op::Abs => self.ins().fabs(x),
            _ => unreachable!("{op:?} is no single instruction"),
        }
    }

    /// The norm, from a sum of squares that has neither overflowed nor underflowed.
    fn root(&mut self, squares: Value, otherwise: Otherwise) -> Value {
        let range = short::PLAIN_SQUARES;
        for (condition, limit) in
            [(FloatCC::GreaterThanOrEqual, range.start), (FloatCC::LessThan, range.end)]
        {
            let limit = self.float_constant(limit.to_bits());
            let holds = self.ins().fcmp(condition, squares, limit);
            self.require(holds, otherwise);
        }
        self.ins().sqrt(squares)
    }
}
