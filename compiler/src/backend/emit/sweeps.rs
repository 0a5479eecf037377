//! Fills a vector of floats on the vector unit, ahead of the loop that would fill it.
//!
//! This applies to the loops of `Vect:init` and `Vect:map` whose function is arithmetic and `Math` on
//! the index, on fixed numbers and on elements at a fixed distance from the index. Tests up front
//! show that every index is in range and every int below 2^53, so that floats hold them exactly.
//! The ordinary loop then goes on from wherever this one stopped.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};
use gobba_abi::object::{Class, vector};
use gobba_abi::primitives::numeric::lanes;
use rustc_hash::FxHashMap;

use super::Emitter;
use super::facts::{Fact, Range};
use super::guards::Otherwise;
use super::lanes::{Input, LaneStep, Work, math_function};
use super::state::{Held, Place};
use super::strides::{Striding, striding};
use crate::ir::flat::{Block, Exit};
use crate::ir::instruction::{Atom, Instruction, Operation};
use crate::ir::{Constant, Op, Var};
use crate::predict::Kinds;

const MAX_BODY: usize = 64;
/// A shorter loop is done before the tests would be.
const MIN_LENGTH: i64 = 8;

/// A loop that puts `value` into a vector for each `index` below `end`.
struct Filling<'a> {
    index: Var,
    end: &'a Atom,
    /// Without the `vector_put`.
    body: &'a [Instruction],
    value: &'a Atom,
}

/// What is known of a number before the loop starts.
#[derive(Clone, Copy)]
enum Number {
    Float,
    Int {
        /// As a float, at least its magnitude in every round.
        bound: Value,
        /// Its value in the first round, and whether it grows by one in each or stays.
        linear: Option<(Value, bool)>,
    },
}

#[derive(Default)]
struct Survey<'a> {
    numbers: FxHashMap<Atom, Number>,
    inputs: Vec<(Atom, Input)>,
    steps: Vec<LaneStep<'a>>,
}

fn filling(blocks: &[Block], header: usize) -> Option<Filling<'_>> {
    let Block { params, instructions, exit: Exit::If(condition, _, round), loop_end: Some(_) } =
        &blocks[header]
    else {
        return None;
    };
    let (&[index, out], [test], round) = (&params[..], &instructions[..], &blocks[*round]) else {
        return None;
    };
    let (Exit::Jump(target, next), Some((put, body))) =
        (&round.exit, round.instructions.split_last())
    else {
        return None;
    };
    let is = |instruction: &Instruction, op: Op, operands: &[Atom], result: &Atom| {
        instruction.operation.op() == Some(op)
            && instruction.operands.starts_with(operands)
            && result.var() == Some(instruction.result)
    };
    let fits = *target == header
        && body.len() <= MAX_BODY
        && is(test, Op::GreaterEqual, &[index.into()], condition)
        && is(put, Op::VectorPut, &[out.into(), index.into()], &next[1])
        && body.iter().any(|i| is(i, Op::Add, &[index.into(), Atom::small(1)], &next[0]));
    fits.then(|| Filling { index, end: &test.operands[1], body, value: &put.operands[2] })
}

impl<'a> Emitter<'_, 'a> {
    /// On the way into a loop, does what it can of it, and gives the arguments to enter it with.
    pub fn sweep(&mut self, header: usize, args: &[Atom]) -> Vec<Atom> {
        let (blocks, mut args) = (&self.function.blocks, args.to_vec());
        if header <= self.position.0 || self.unit.settings.predictions.is_none() {
            return args;
        }
        if let Some(filling) = filling(blocks, header).filter(|filling| self.suits_lanes(filling)) {
            let run = |this: &mut Self, otherwise| this.run_lanes(&filling, &args, otherwise);
            args[0] = self.advance(filling.index, &args[0], run);
        } else if let Some(striding @ Striding { index, .. }) = striding(blocks, header) {
            let run = |this: &mut Self, otherwise| this.run_strides(&striding, &args, otherwise);
            args[index] = self.advance(blocks[header].params[index], &args[index], run);
        }
        args
    }

    /// Lets `run` move a loop's `index` on from `first`, and gives where the loop is to start.
    fn advance(
        &mut self,
        index: Var,
        first: &Atom,
        run: impl FnOnce(&mut Self, Otherwise) -> Option<Value>,
    ) -> Atom {
        if self.kinds(first) != Kinds::SMALL {
            return first.clone();
        }
        let start = self.word(first);
        let (declined, done) = (self.fork(), self.new_block());
        let reached = self.cursor.func.dfg.append_block_param(done, types::I64);
        match run(self, Otherwise::Goto(declined.block)) {
            Some(index) => self.jump_with(done, &[index]),
            None => self.jump_with(declined.block, &[]),
        }
        self.resume(declined);
        self.jump_with(done, &[start]);
        self.switch_to(done);
        let fact = if matches!(self.fact(first), Fact::Small(_)) { Fact::SMALL } else { Fact::Any };
        self.state.set(Held { var: index, fact, place: Place::Word(reached), saved: false });
        index.into()
    }

    /// Whether the predicted types make it worth a try.
    fn suits_lanes(&self, filling: &Filling) -> bool {
        use Op::*;
        let suits = |instruction: &Instruction| {
            let result = self.predictions.of(instruction.result).kinds;
            match (instruction.operation, instruction.operation.op()) {
                (_, Some(Add | Subtract | Multiply | Negate | Abs)) => {
                    result.intersects(Kinds::REAL)
                }
                (Operation::Element, _) | (_, Some(Divide | Sqrt | ToFloat | Index)) => {
                    result.contains(Kinds::FLOAT)
                }
                (_, Some(Power)) => {
                    let exponent = instruction.operands[1].constant();
                    exponent
                        .is_some_and(|two| [Constant::Small(2), Constant::float(2.0)].contains(two))
                }
                (operation, _) => {
                    operation == Operation::CheckRow || math_function(instruction).is_some()
                }
            }
        };
        self.predicted(filling.value).contains(Kinds::FLOAT)
            && filling.body.iter().all(suits)
            && filling.body.iter().filter_map(math_function).count() <= lanes::MAX_CALLS
    }

    /// Gives the index that it has reached, or nothing if it turns out not to apply.
    fn run_lanes(
        &mut self,
        filling: &Filling<'a>,
        args: &[Atom],
        otherwise: Otherwise,
    ) -> Option<Value> {
        let [first, end] = [&args[0], filling.end].map(|atom| self.fixed_int(atom, otherwise));
        let (first, end) = (first?, end?);
        let length = self.ins().isub(end, first);
        let is_long = self.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, length, MIN_LENGTH);
        self.require(is_long, otherwise);
        let length = self.ins().band_imm_s(length, -2);
        let out = self.elements_at(&args[1], first, length, otherwise)?;

        let mut survey = Survey::default();
        let bound = self.ins().fcvt_from_sint(types::F64, end);
        let index = Number::Int { bound, linear: Some((first, true)) };
        survey.numbers.insert(filling.index.into(), index);
        for instruction in filling.body {
            self.survey(&mut survey, instruction, length, otherwise)?;
        }
        let Number::Float = self.number(&mut survey, filling.value, otherwise)? else {
            return None;
        };
        let Survey { inputs, steps, .. } = survey;
        let work = Work { index: filling.index, first, length, inputs, steps };
        self.fill_lanes(&work, filling.value, out);
        let reached = self.ins().iadd(first, length);
        Some(self.tag(reached))
    }

    /// Whether the value is bound outside the loop.
    pub fn is_fixed(&self, atom: &Atom) -> bool {
        atom.var().is_none_or(|var| self.state.vars.iter().any(|held| held.var == var))
    }

    /// An int from outside the loop, untagged.
    pub fn fixed_int(&mut self, atom: &Atom, otherwise: Otherwise) -> Option<Value> {
        self.is_fixed(atom).then_some(())?;
        self.expect_int(atom, otherwise)
    }

    fn fixed_object(&mut self, atom: &Atom, class: Class, otherwise: Otherwise) -> Option<Value> {
        self.is_fixed(atom).then_some(())?;
        self.expect(atom, Fact::Object(class), otherwise)?;
        Some(self.word(atom))
    }

    /// Goes on only if `count` indices from `first` on lie below the length in word `bound`.
    pub fn require_inside(
        &mut self,
        object: Value,
        bound: usize,
        [first, count]: [Value; 2],
        otherwise: Otherwise,
    ) {
        let (length, end) = (self.load_field(object, bound), self.ins().iadd(first, count));
        let length = self.untag(length);
        let starts_inside = self.ins().icmp(IntCC::UnsignedLessThan, first, length);
        self.require(starts_inside, otherwise);
        let ends_inside = self.ins().icmp(IntCC::UnsignedLessThanOrEqual, end, length);
        self.require(ends_inside, otherwise);
    }

    /// The address of `count` elements of a vector of floats, from `first` on.
    fn elements_at(
        &mut self,
        atom: &Atom,
        first: Value,
        count: Value,
        otherwise: Otherwise,
    ) -> Option<Value> {
        let object = self.fixed_object(atom, Class::FLOAT_VECTOR, otherwise)?;
        self.require_inside(object, vector::LENGTH, [first, count], otherwise);
        let first = self.tag(first);
        Some(self.element_address(object, Kinds::FLOAT, first))
    }

    fn number(&mut self, survey: &mut Survey, atom: &Atom, otherwise: Otherwise) -> Option<Number> {
        if let Some(&number) = survey.numbers.get(atom) {
            return Some(number);
        }
        self.is_fixed(atom).then_some(())?;
        let (number, x) = if self.kinds(atom).contains(Kinds::FLOAT) {
            self.expect(atom, Fact::Float, otherwise)?;
            (Number::Float, self.real(atom, Kinds::FLOAT, otherwise))
        } else {
            let int = self.fixed_int(atom, otherwise)?;
            let x = self.real(atom, Kinds::SMALL, otherwise);
            (Number::Int { bound: self.ins().fabs(x), linear: Some((int, false)) }, x)
        };
        survey.numbers.insert(atom.clone(), number);
        survey.inputs.push((atom.clone(), Input::Fixed(self.ins().splat(types::F64X2, x))));
        Some(number)
    }

    /// An index as its first value, and the number of places that it visits.
    fn places(
        &mut self,
        survey: &mut Survey,
        index: &Atom,
        length: Value,
        otherwise: Otherwise,
    ) -> Option<([Value; 2], bool)> {
        let Number::Int { linear: Some((first, grows)), .. } =
            self.number(survey, index, otherwise)?
        else {
            return None;
        };
        Some(([first, if grows { length } else { self.int(1) }], grows))
    }

    /// Tests all that could make one instruction fail in any of `length` rounds.
    fn survey(
        &mut self,
        survey: &mut Survey<'a>,
        instruction: &'a Instruction,
        length: Value,
        otherwise: Otherwise,
    ) -> Option<()> {
        let (operands, result) = (&instruction.operands, Atom::from(instruction.result));
        let (address, grows) = match instruction.operation {
            Operation::CheckRow | Operation::Element => {
                let matrix = self.fixed_object(&operands[0], Class::FLOAT_MATRIX, otherwise)?;
                let (rows, false) = self.places(survey, &operands[1], length, otherwise)? else {
                    return None;
                };
                if instruction.operation == Operation::CheckRow {
                    self.require_inside(matrix, vector::LENGTH, rows, otherwise);
                    return Some(());
                }
                let (columns, grows) = self.places(survey, &operands[2], length, otherwise)?;
                // The row may have been checked outside the loop, where it could count from the end.
                self.require_inside(matrix, vector::LENGTH, rows, otherwise);
                self.require_inside(matrix, vector::COLUMNS, columns, otherwise);
                let width = self.load_field(matrix, vector::COLUMNS);
                let (row, column) = (self.ins().imul(width, rows[0]), self.tag(columns[0]));
                let first = self.ins().iadd(row, column);
                (self.element_address(matrix, Kinds::FLOAT, first), grows)
            }
            operation if operation.op() == Some(Op::Index) => {
                let ([first, count], grows) =
                    self.places(survey, &operands[1], length, otherwise)?;
                (self.elements_at(&operands[0], first, count, otherwise)?, grows)
            }
            operation => {
                let a = self.number(survey, &operands[0], otherwise)?;
                let b = self.number(survey, &operands[operands.len() - 1], otherwise)?;
                let number = match operation.op() {
                    Some(op) => self.combine(op, a, b, otherwise)?,
                    None => Number::Float,
                };
                survey.numbers.insert(result, number);
                let on_ints = matches!(number, Number::Int { .. });
                survey.steps.push(LaneStep { instruction, on_ints });
                return Some(());
            }
        };
        let input = if grows {
            Input::Elements(address)
        } else {
            let x = self.load(types::F64, address, 0);
            Input::Fixed(self.ins().splat(types::F64X2, x))
        };
        survey.numbers.insert(result.clone(), Number::Float);
        survey.inputs.push((result, input));
        Some(())
    }

    fn combine(&mut self, op: Op, a: Number, b: Number, otherwise: Otherwise) -> Option<Number> {
        let (Number::Int { bound: x, linear: p }, Number::Int { bound: y, linear: q }) = (a, b)
        else {
            return Some(Number::Float);
        };
        let (bound, linear) = match (op, p.zip(q)) {
            (Op::Sqrt | Op::ToFloat | Op::Power, _) => return Some(Number::Float),
            // It gives an int or a float, and can fail.
            (Op::Divide, _) => return None,
            (Op::Add, Some(((m, grows), (n, also)))) if !(grows && also) => {
                (self.ins().fadd(x, y), Some((self.ins().iadd(m, n), grows || also)))
            }
            (Op::Subtract, Some(((m, grows), (n, false)))) => {
                (self.ins().fadd(x, y), Some((self.ins().isub(m, n), grows)))
            }
            (Op::Multiply, Some(((m, false), (n, false)))) => {
                (self.ins().fmul(x, y), Some((self.ins().imul(m, n), false)))
            }
            (Op::Add | Op::Subtract, _) => (self.ins().fadd(x, y), None),
            (Op::Multiply, _) => (self.ins().fmul(x, y), None),
            _ => (x, None),
        };
        let limit = self.float_constant((Range::EXACT.high as f64).to_bits());
        let is_exact = self.ins().fcmp(FloatCC::LessThan, bound, limit);
        self.require(is_exact, otherwise);
        Some(Number::Int { bound, linear })
    }
}
