//! An elementwise expression over arrays of one shape, evaluated a block at a time.
//!
//! What lies between two operations is never longer than a block. Large work is shared among
//! threads in whole blocks, and the fault reported is that of the earliest block.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use gobba_number::{Complex64, Number};

use crate::reduce::{self, Partial, Reduction, Total};
use crate::{
    BLOCK, Broadcast, Dense, Fault, Kind, Operation, Scalar, Slice, SliceMut, elementwise, threads,
    typed,
};

/// How many elements a thread takes at a time.
const SHARE: usize = 16 * BLOCK;
/// A thread is woken for each this many additions' worth of work.
const WORK_PER_THREAD: usize = 1 << 18;

/// An operand or a result within a [`Plan`].
#[derive(Clone, Copy, Debug)]
pub struct Node(usize);

pub struct Plan<'a> {
    shape: &'a [usize],
    count: usize,
    /// Each comes after those that it reads.
    steps: Vec<Step<'a>>,
}

struct Step<'a> {
    kind: Kind,
    source: Source<'a>,
    /// The last step that reads this one.
    last_reader: usize,
}

enum Source<'a> {
    Scalar(Scalar),
    Whole(Slice<'a>),
    Stretched(Slice<'a>, Broadcast),
    Computed { operation: Operation, operands: [Node; 3], arity: usize },
}

impl<'a> Plan<'a> {
    /// The number of elements in `shape` must fit in a `usize`.
    pub fn new(shape: &'a [usize]) -> Plan<'a> {
        let count = if shape.contains(&0) { 0 } else { shape.iter().product() };
        Plan { shape, count, steps: Vec::with_capacity(8) }
    }

    pub fn kind(&self, node: Node) -> Kind {
        self.steps[node.0].kind
    }

    fn push(&mut self, kind: Kind, source: Source<'a>) -> Node {
        self.steps.push(Step { kind, source, last_reader: 0 });
        Node(self.steps.len() - 1)
    }

    pub fn scalar(&mut self, scalar: Scalar) -> Node {
        self.push(scalar.kind(), Source::Scalar(scalar))
    }

    /// An array whose shape stretches to the plan's.
    pub fn array(&mut self, elements: Slice<'a>, shape: &[usize]) -> Node {
        let source = match elements.len() {
            length if length == self.count || self.count == 0 => Source::Whole(elements),
            1 => Source::Scalar(elements.at(0)),
            _ => Source::Stretched(elements, Broadcast::new(shape, self.shape)),
        };
        self.push(elements.kind(), source)
    }

    /// Nothing if there is no kernel for the operands' types. Together they must span the plan's
    /// shape.
    pub fn apply(&mut self, operation: Operation, operands: &[Node]) -> Option<Node> {
        let padded: [Node; 3] = std::array::from_fn(|i| operands[i.min(operands.len() - 1)]);
        let typing = operation.typing(&padded.map(|node| self.kind(node))[..operands.len()])?;
        let mut raised = padded;
        for (node, kind) in raised.iter_mut().zip(typing.operands).take(operands.len()) {
            *node = self.raise(*node, kind);
        }
        Some(self.compute(operation, raised, operands.len(), typing.result))
    }

    fn raise(&mut self, node: Node, kind: Kind) -> Node {
        match self.steps[node.0].source {
            _ if self.kind(node) == kind => node,
            Source::Scalar(scalar) => self.scalar(scalar.raised(kind)),
            _ => self.compute(Operation::Raise(kind), [node; 3], 1, kind),
        }
    }

    fn compute(
        &mut self,
        operation: Operation,
        operands: [Node; 3],
        arity: usize,
        kind: Kind,
    ) -> Node {
        for operand in &operands[..arity] {
            self.steps[operand.0].last_reader = self.steps.len();
        }
        self.push(kind, Source::Computed { operation, operands, arity })
    }

    /// Writes `result` to `out`, whose type may be higher.
    pub fn store(mut self, result: Node, out: SliceMut) -> Result<(), Fault> {
        let kind = out.as_slice().kind();
        let is_last_computed = result.0 + 1 == self.steps.len()
            && matches!(self.steps[result.0].source, Source::Computed { .. });
        if !is_last_computed || self.kind(result) != kind {
            self.compute(Operation::Raise(kind), [result; 3], 1, kind);
        }
        let mut rest = Some(out);
        let pieces = self.shares().map_while(move |range| {
            let (piece, after) = rest.take()?.split_at(range.len());
            rest = Some(after);
            Some((range, piece))
        });
        self.run(pieces, |machine, block, piece, offset| {
            let out = piece.part(offset..offset + block.len());
            machine.evaluate(block, Some(out))
        })
    }

    /// Reduces `a`, with `b` for a dot product. Nothing if there is no kernel for their types.
    /// The plan must have elements.
    pub fn reduce(
        mut self,
        reduction: Reduction,
        a: Node,
        b: Node,
    ) -> Result<Option<Total>, Fault> {
        let common = self.kind(a).common(self.kind(b));
        let Some(kind) = common.and_then(|kind| reduction.operand_kind(kind)) else {
            return Ok(None);
        };
        let a = self.raise(a, kind);
        let b = if reduction == Reduction::Dot { self.raise(b, kind) } else { a };
        self.steps[a.0].last_reader = usize::MAX;
        self.steps[b.0].last_reader = usize::MAX;
        if reduction == Reduction::Product && kind != Kind::Int {
            return self.product_in_order(a).map(Some);
        }
        let mut partials = vec![Partial::from(Total::Bool(false)); self.count.div_ceil(BLOCK)];
        let pieces = self.shares().zip(partials.chunks_mut(SHARE / BLOCK));
        self.run(pieces, |machine, block, piece, offset| {
            machine.evaluate(block.clone(), None)?;
            piece[offset / BLOCK] =
                reduction.partial(machine.read(a, &block), machine.read(b, &block));
            Ok(())
        })?;
        Ok(Some(reduction.combine(&partials, self.count)))
    }

    fn product_in_order(&self, factors: Node) -> Result<Total, Fault> {
        let mut machine = Machine::new(self);
        let mut product = Number::Int(1);
        for block in reduce::blocks(0..self.count) {
            machine.evaluate(block.clone(), None)?;
            product = reduce::multiply_on(product, machine.read(factors, &block));
        }
        Ok(Total::Number(product))
    }

    fn shares(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let count = self.count;
        (0..count).step_by(SHARE).map(move |start| start..count.min(start + SHARE))
    }

    /// Calls `each` for every block, with its piece and its offset in that piece.
    fn run<Piece>(
        &self,
        pieces: impl Iterator<Item = (Range<usize>, Piece)> + Send,
        each: impl Fn(&mut Machine, Range<usize>, &mut Piece, usize) -> Result<(), Fault> + Sync,
    ) -> Result<(), Fault> {
        let cost = self.steps.iter().map(|step| match step.source {
            Source::Scalar(_) => 0,
            Source::Computed { operation, .. } => operation.cost(step.kind),
            _ => 1,
        });
        let work = self.count.saturating_mul(cost.sum());
        let most = (work / WORK_PER_THREAD).min(self.count.div_ceil(SHARE));
        let faults = Mutex::new(Vec::new());
        threads::share(most, pieces, |pieces| {
            let mut machine = Machine::new(self);
            for (range, mut piece) in pieces {
                for block in reduce::blocks(range.clone()) {
                    let offset = block.start - range.start;
                    if let Err(fault) = each(&mut machine, block, &mut piece, offset) {
                        let mut faults = faults.lock().unwrap_or_else(PoisonError::into_inner);
                        return faults.push((range.start, fault));
                    }
                }
            }
        });
        let faults = faults.into_inner().unwrap_or_else(PoisonError::into_inner);
        faults.into_iter().min_by_key(|&(start, _)| start).map_or(Ok(()), |(_, fault)| Err(fault))
    }
}

/// One thread's room for the blocks between operations.
struct Machine<'a> {
    plan: &'a Plan<'a>,
    registers: Vec<Register>,
    /// For each step that needs one, the index of its register.
    homes: Vec<usize>,
}

impl<'a> Machine<'a> {
    /// A register is used again once its last reader has run, which keeps them all in the cache.
    fn new(plan: &'a Plan<'a>) -> Machine<'a> {
        let mut holders: Vec<&Step> = Vec::new();
        let homes = plan.steps.iter().enumerate().map(|(index, step)| {
            if matches!(step.source, Source::Scalar(_) | Source::Whole(_)) {
                return usize::MAX;
            }
            let is_free = |holder: &&Step| holder.kind == step.kind && holder.last_reader < index;
            let home = holders.iter().position(is_free).unwrap_or_else(|| {
                holders.push(step);
                holders.len() - 1
            });
            holders[home] = step;
            home
        });
        let homes = homes.collect();
        Machine { plan, homes, registers: holders.iter().map(|_| Register::Unused).collect() }
    }

    /// Runs every step on one block. The last writes to `out`, if there is one.
    fn evaluate(&mut self, block: Range<usize>, mut out: Option<SliceMut>) -> Result<(), Fault> {
        let plan = self.plan;
        for (index, step) in plan.steps.iter().enumerate() {
            if matches!(step.source, Source::Scalar(_) | Source::Whole(_)) {
                continue;
            }
            if let Some(out) = out.take_if(|_| index + 1 == plan.steps.len()) {
                return self.perform(step, &block, out);
            }
            let home = self.homes[index];
            let mut register = match std::mem::take(&mut self.registers[home]) {
                Register::Unused => Register::new(step.kind, plan.count.min(BLOCK)),
                register => register,
            };
            self.perform(step, &block, register.front_mut(block.len()))?;
            self.registers[home] = register;
        }
        Ok(())
    }

    fn perform(&self, step: &Step, block: &Range<usize>, out: SliceMut) -> Result<(), Fault> {
        match &step.source {
            Source::Stretched(elements, broadcast) => {
                typed!(SliceMut(out) = out => {
                    broadcast.read(Dense::of_slice(*elements), block.start, out);
                });
                Ok(())
            }
            Source::Computed { operation, operands, arity } => {
                let mut slices = [Slice::Bools(&[]); 3];
                for (slice, &node) in slices.iter_mut().zip(operands).take(*arity) {
                    *slice = self.read(node, block);
                }
                elementwise::apply(*operation, &slices[..*arity], out)
            }
            Source::Scalar(_) | Source::Whole(_) => Ok(()),
        }
    }

    #[inline]
    fn read(&self, node: Node, block: &Range<usize>) -> Slice<'_> {
        match &self.plan.steps[node.0].source {
            Source::Scalar(scalar) => scalar.as_slice(),
            Source::Whole(elements) => elements.part(block.clone()),
            _ => self.registers[self.homes[node.0]].front(block.len()),
        }
    }
}

/// Room for one block, with enough to spare that it can start on a cache line.
#[derive(Default)]
enum Register {
    #[default]
    Unused,
    Bools(Vec<bool>),
    Ints(Vec<i64>),
    Floats(Vec<f64>),
    Complexes(Vec<Complex64>),
}

const CACHE_LINE: usize = 64;

fn aligned<T>(room: &[T], length: usize) -> Range<usize> {
    let start = room.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
    start..start + length
}

impl Register {
    fn new(kind: Kind, length: usize) -> Register {
        let length = length + CACHE_LINE / kind.size();
        match kind {
            Kind::Bool => Register::Bools(vec![false; length]),
            Kind::Int => Register::Ints(vec![0; length]),
            Kind::Float => Register::Floats(vec![0.0; length]),
            Kind::Complex => Register::Complexes(vec![Complex64::ZERO; length]),
        }
    }

    #[inline]
    fn front(&self, length: usize) -> Slice<'_> {
        match self {
            Register::Unused => unreachable!("a step runs before its readers"),
            Register::Bools(room) => Slice::Bools(&room[aligned(room, length)]),
            Register::Ints(room) => Slice::Ints(&room[aligned(room, length)]),
            Register::Floats(room) => Slice::Floats(&room[aligned(room, length)]),
            Register::Complexes(room) => Slice::Complexes(&room[aligned(room, length)]),
        }
    }

    #[inline]
    fn front_mut(&mut self, length: usize) -> SliceMut<'_> {
        fn front<T: Dense>(room: &mut [T], length: usize) -> SliceMut<'_> {
            let range = aligned(room, length);
            T::slice_mut(&mut room[range])
        }
        match self {
            Register::Unused => unreachable!("a register is made before it is written"),
            Register::Bools(room) => front(room, length),
            Register::Ints(room) => front(room, length),
            Register::Floats(room) => front(room, length),
            Register::Complexes(room) => front(room, length),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shared_plan_gives_the_bits_of_its_operations_one_by_one() {
        let (rows, columns) = (70_001, 5);
        let ints: Vec<i64> = (0..rows * columns).map(|i| i as i64 % 1013 - 500).collect();
        let row = [0.1, -2.5, 3.7, 1e9, 1e-9];
        let shape = [rows, columns];
        let build = || {
            let mut plan = Plan::new(&shape);
            let (a, b) =
                (plan.array(Slice::Ints(&ints), &shape), plan.array(Slice::Floats(&row), &[5]));
            let (three, product) =
                (plan.scalar(Scalar::Int(3)), plan.apply(Operation::Multiply, &[a, b]));
            let third = plan.apply(Operation::Divide, &[product.unwrap(), three]).unwrap();
            let result = plan.apply(Operation::Subtract, &[third, product.unwrap()]).unwrap();
            (plan, result)
        };
        let products = ints.iter().zip(row.iter().cycle()).map(|(&n, x)| n as f64 * x);
        let expected: Vec<f64> = products.map(|p| p / 3.0 - p).collect();

        let mut out = vec![0.0; ints.len()];
        let (plan, result) = build();
        assert_eq!(plan.store(result, SliceMut::Floats(&mut out)), Ok(()));
        assert!(out == expected);
        let (plan, result) = build();
        let total = Total::Number(reduce::sum(&expected).into());
        assert_eq!(plan.reduce(Reduction::Sum, result, result), Ok(Some(total)));
    }

    #[test]
    fn the_earliest_fault_is_reported() {
        let mut floats = vec![f64::NAN; 1 << 20];
        floats[..SHARE].fill(1.0);
        floats[SHARE - 1] = 1e300;
        let shape = [floats.len()];
        let mut plan = Plan::new(&shape);
        let operand = plan.array(Slice::Floats(&floats), &shape);
        let result = plan.apply(Operation::Floor, &[operand]).unwrap();
        let mut out = vec![0; floats.len()];
        assert_eq!(plan.store(result, SliceMut::Ints(&mut out)), Err(Fault::Overflow));
    }
}
