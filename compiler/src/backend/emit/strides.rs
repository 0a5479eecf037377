//! Writes one value at even steps through a vector, ahead of the loop of `Vect:set` that would.
//!
//! Such a loop is bound by how many stores the processor can keep in flight, so every instruction
//! between two stores counts. Ownership, bounds and overflow are therefore tested once, up front.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use gobba_abi::object::vector;

use super::Emitter;
use super::facts::{Fact, Range};
use super::guards::Otherwise;
use super::machine::block_args;
use super::vectors::{element_size, fact_of};
use crate::ir::Op;
use crate::ir::flat::{Block, Exit};
use crate::ir::instruction::{Atom, Instruction};
use crate::predict::Kinds;

const UNROLLED: i64 = 4;

/// A loop of two parameters, an index and a vector, that sets the element at the index to `value`.
pub struct Striding<'a> {
    /// Which of the two the index is.
    pub index: usize,
    stride: &'a Atom,
    end: &'a Atom,
    includes_end: bool,
    value: &'a Atom,
}

pub fn striding(blocks: &[Block], header: usize) -> Option<Striding<'_>> {
    let Block { params, instructions, exit: Exit::If(condition, yes, no), loop_end: Some(_) } =
        &blocks[header]
    else {
        return None;
    };
    let ([test], [_, _]) = (&instructions[..], &params[..]) else { return None };
    let (round, includes_end) = match test.operation.op()? {
        Op::Less => (yes, false),
        Op::LessEqual => (yes, true),
        Op::Greater => (no, true),
        Op::GreaterEqual => (no, false),
        _ => return None,
    };
    let index = params.iter().position(|&param| test.operands[0].var() == Some(param))?;
    let Block { instructions: body, exit: Exit::Jump(target, next), .. } = &blocks[*round] else {
        return None;
    };
    (*target == header && body.len() == 2 && condition.var() == Some(test.result)).then_some(())?;
    let operands_of = |op: Op, param: usize| {
        let makes =
            |i: &&Instruction| i.operation.op() == Some(op) && next[param].var() == Some(i.result);
        body.iter().find(makes).map(|instruction| &instruction.operands[..])
    };
    let ([from, stride], [at, value, vector]) =
        (operands_of(Op::Add, index)?, operands_of(Op::VectorSet, 1 - index)?)
    else {
        return None;
    };
    let fits =
        [from, at, vector].map(Atom::var) == [index, index, 1 - index].map(|p| Some(params[p]));
    fits.then_some(Striding { index, stride, end: &test.operands[1], includes_end, value })
}

impl Emitter<'_, '_> {
    /// Runs the whole loop and gives its last index, or nothing if it turns out not to apply.
    pub fn run_strides(
        &mut self,
        striding: &Striding,
        args: &[Atom],
        otherwise: Otherwise,
    ) -> Option<Value> {
        let (target, value) = (&args[1 - striding.index], striding.value);
        let [dense] = self.expected_classes(target, Kinds::FLAT)[..] else { return None };
        (self.is_fixed(value) && self.kinds(value).contains(dense.element)).then_some(())?;
        let first = self.fixed_int(&args[striding.index], otherwise)?;
        let stride = self.fixed_int(striding.stride, otherwise)?;
        let end = self.fixed_int(striding.end, otherwise)?;
        self.expect(value, fact_of(dense.element), otherwise)?;
        self.expect(target, Fact::Object(dense.class), otherwise)?;

        let object = self.word(target);
        self.require_owned(object, otherwise);
        let end = self.ins().iadd_imm_s(end, i64::from(striding.includes_end));
        let span = self.ins().isub(end, first);
        for distance in [span, stride] {
            let less = self.ins().iadd_imm_s(distance, -1);
            let is_forward =
                self.ins().icmp_imm_s(IntCC::UnsignedLessThan, less, Range::LENGTH.high);
            self.require(is_forward, otherwise);
        }
        self.require_inside(object, vector::LENGTH, [first, span], otherwise);

        let (data, size) = (self.load_field(object, vector::DATA), element_size(dense.element));
        let [start, step, stop] = [first, stride, end].map(|n| self.ins().imul_imm_s(n, size));
        // Each loop may run no round, so the value is fetched before both.
        self.place(value);
        let mut next = start;
        for stores in [UNROLLED, 1] {
            let reach = self.ins().imul_imm_s(step, stores - 1);
            let limit = self.ins().isub(stop, reach);
            next = self.while_below(next, limit, |this, mut at| {
                for _ in 0..stores {
                    let address = this.ins().iadd(data, at);
                    this.store_element(address, value, dense.element);
                    at = this.ins().iadd(at, step);
                }
                at
            });
        }
        let reached = self.ins().ushr_imm_u(next, i64::from(size.ilog2()));
        Some(self.tag(reached))
    }

    /// Lets `round` advance an offset until it reaches `limit`, and gives it.
    fn while_below(
        &mut self,
        start: Value,
        limit: Value,
        round: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        let blocks @ [again, done] = [self.new_block(), self.new_block()];
        let [at, last] =
            blocks.map(|block| self.cursor.func.dfg.append_block_param(block, types::I64));
        let test = |this: &mut Self, at| {
            let goes_on = this.ins().icmp(IntCC::SignedLessThan, at, limit);
            this.ins().brif(goes_on, again, &block_args(&[at]), done, &block_args(&[at]));
        };
        test(self, start);
        self.switch_to(again);
        let next = round(self, at);
        test(self, next);
        self.switch_to(done);
        last
    }
}
