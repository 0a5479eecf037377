//! The loops of a sweep, which compute two floats at a time.
//!
//! `Math` functions are left to the runtime's kernels, a block at a time: one loop writes a block of
//! arguments, and later loops read the results. Each loop computes afresh what else it needs.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use gobba_abi::primitives::numeric::{FUSION_STEPS, lanes};
use rustc_hash::FxHashMap;

use super::Emitter;
use super::machine::block_args;
use crate::backend::symbols::Import;
use crate::ir::instruction::{Atom, Instruction, Operation};
use crate::ir::{Op, Prim, Var};

const BLOCK_BYTES: i64 = 8 * lanes::BLOCK as i64;

/// A computation that cannot fail, for an even number of indices that is not zero.
pub struct Work<'a> {
    pub index: Var,
    pub first: Value,
    pub length: Value,
    pub inputs: Vec<(Atom, Input)>,
    pub steps: Vec<LaneStep<'a>>,
}

/// Where the lanes of a value that no step makes come from.
#[derive(Clone, Copy)]
pub enum Input {
    Fixed(Value),
    /// The address of the element for the first index.
    Elements(Value),
}

pub struct LaneStep<'a> {
    pub instruction: &'a Instruction,
    pub on_ints: bool,
}

/// A stretch of the work, as byte offsets from its first element.
#[derive(Clone, Copy)]
struct Span {
    from: Value,
    to: Value,
}

/// The number in `FUSION_STEPS` of a `Math` function from one float to another.
pub fn math_function(instruction: &Instruction) -> Option<usize> {
    let Operation::Prim(Prim::Library(signature)) = instruction.operation else { return None };
    (signature.flags.float_kernel && signature.operands.len() == 1).then_some(())?;
    FUSION_STEPS.iter().position(|&name| name == signature.name)
}

impl Emitter<'_, '_> {
    /// Writes `value` for each index, from the address `out` on.
    pub fn fill_lanes(&mut self, work: &Work, value: &Atom, out: Value) {
        let all = Span { from: self.int(0), to: self.ins().ishl_imm_u(work.length, 3) };
        let calls =
            work.steps.iter().filter_map(|step| Some((step, math_function(step.instruction)?)));
        if calls.clone().next().is_none() {
            return self.lane_loop(work, &[], all, value, out);
        }
        let room = self.call_leaf("vector_lanes_room", &[]);
        let (block, done) = (self.new_block(), self.new_block());
        self.jump_with(block, &[all.from]);
        self.switch_to(block);
        let from = self.cursor.func.dfg.append_block_param(block, types::I64);
        let full = self.ins().iadd_imm_s(from, BLOCK_BYTES);
        let span = Span { from, to: self.ins().umin(full, all.to) };
        // As with `Input::Elements`, these addresses are for the first index of all.
        let arguments = self.ins().isub(room, from);
        let bytes = self.ins().isub(span.to, from);
        let count = self.ins().ushr_imm_u(bytes, 2);
        let mut results = Vec::new();
        for ((step, function), slot) in calls.zip(0..) {
            self.lane_loop(work, &results, span, &step.instruction.operands[0], arguments);
            let operands = [self.int(2 * function as i64), self.int(2 * slot), count];
            self.call_leaf("vector_lanes_apply", &operands);
            let address = self.ins().iadd_imm_s(arguments, (1 + slot) * BLOCK_BYTES);
            results.push((step.instruction.result.into(), Input::Elements(address)));
        }
        self.lane_loop(work, &results, span, value, out);
        let goes_on = self.ins().icmp(IntCC::NotEqual, span.to, all.to);
        self.ins().brif(goes_on, block, &block_args(&[span.to]), done, &[]);
        self.switch_to(done);
    }

    /// Calls a primitive that is no safepoint.
    fn call_leaf(&mut self, name: &str, operands: &[Value]) -> Value {
        let prim = Prim::named(name).expect("it is in the table of primitives");
        let args = [&[self.context()], operands].concat();
        let call = self.call_import(Import::Primitive(prim), &args);
        self.result_of(call)
    }

    fn lane_loop(
        &mut self,
        work: &Work,
        results: &[(Atom, Input)],
        span: Span,
        value: &Atom,
        out: Value,
    ) {
        let skipped = self.ins().ushr_imm_u(span.from, 3);
        let first = self.ins().iadd(work.first, skipped);
        let first = self.ins().fcvt_from_sint(types::F64, first);
        let (first, apart) =
            (self.ins().splat(types::F64X2, first), self.lane_constant([0.0, 1.0]));
        let start = [span.from, self.ins().fadd(first, apart)];
        let (round, done) = (self.new_block(), self.new_block());
        self.jump_with(round, &start);
        self.switch_to(round);
        let [at, indices] =
            [types::I64, types::F64X2].map(|ty| self.cursor.func.dfg.append_block_param(round, ty));

        let unaligned = MemFlagsData::new().with_notrap();
        let mut values = FxHashMap::from_iter([(work.index.into(), indices)]);
        for (atom, input) in work.inputs.iter().chain(results) {
            let lanes = match *input {
                Input::Fixed(lanes) => lanes,
                Input::Elements(first) => {
                    let address = self.ins().iadd(first, at);
                    self.ins().load(types::F64X2, unaligned, address, 0)
                }
            };
            values.insert(atom.clone(), lanes);
        }
        for step in &work.steps {
            if values.contains_key(value) {
                break;
            }
            // A call before `value` has its results among the inputs.
            if let Some(op) = step.instruction.operation.op() {
                let lanes = self.lane_step(op, step, &values);
                values.insert(step.instruction.result.into(), lanes);
            }
        }
        let address = self.ins().iadd(out, at);
        self.ins().store(unaligned, values[value], address, 0);

        let two = self.lane_constant([2.0; 2]);
        let next = [self.ins().iadd_imm_s(at, 16), self.ins().fadd(indices, two)];
        let goes_on = self.ins().icmp(IntCC::NotEqual, next[0], span.to);
        self.ins().brif(goes_on, round, &block_args(&next), done, &[]);
        self.switch_to(done);
    }

    fn lane_step(&mut self, op: Op, step: &LaneStep, values: &FxHashMap<Atom, Value>) -> Value {
        let operands = &step.instruction.operands;
        let (x, y) = (values[&operands[0]], values[&operands[operands.len() - 1]]);
        let lanes = match op {
            Op::ToFloat => x,
            Op::Power => self.ins().fmul(x, x),
            _ => self.float_operation(op, x, y),
        };
        if !(step.on_ints && matches!(op, Op::Multiply | Op::Negate)) {
            return lanes;
        }
        // An int zero has no sign.
        let zero = self.lane_constant([0.0; 2]);
        self.ins().fadd(lanes, zero)
    }

    fn lane_constant(&mut self, lanes: [f64; 2]) -> Value {
        let bytes = lanes.map(f64::to_le_bytes);
        let constant = self.cursor.func.dfg.constants.insert(bytes.as_flattened().into());
        self.ins().vconst(types::F64X2, constant)
    }
}
