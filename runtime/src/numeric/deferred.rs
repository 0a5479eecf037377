//! Vectors whose elements have not been computed: the steps of a fused expression.
//!
//! A deferred vector has elements, all unboxed, and computing them cannot fail. An elementwise one
//! has as many as each deferred vector among its operands, and none of those is a join.

use gobba_kernels::reduce::{Reduction, magnitude_bound};
use gobba_kernels::{Dense, Kind as Unboxed, Node, Operation, Plan, SliceMut};
use smallvec::SmallVec;

use super::elementwise::{common_shape, operand, shape_of};
use super::fused::{Step, step};
use super::kind::{Kind, Shape, as_scalar};
use super::reductions::total_value;
use super::vector::{Unshared, Vector, checked_count};
use crate::{Context, Object, Result, Value, class};

/// A longer expression is computed in parts, which bounds the recursion over it.
const MAX_STEPS: usize = 200;
/// Below 2^63 by more than bounds can be rounded.
const SAFE_MAGNITUDE: f64 = 9e18;

/// Holds a [`Term`]: its number, kind, steps, bound and arity, then its operands, then its shape.
#[derive(Clone, Copy)]
pub(super) struct Deferred(Object);

impl Deferred {
    #[inline]
    pub fn of(value: Value) -> Option<Deferred> {
        value.of_class(class::DEFERRED).map(Deferred)
    }

    fn allocate(cx: &mut Context, term: &Term) -> Value {
        let [number, kind, steps, arity] =
            [term.number, Kind::from(term.kind) as usize, term.steps, term.operands.len()]
                .map(Value::count);
        let start = [number, kind, steps, cx.float(term.bound), arity];
        let mut rest: SmallVec<[Value; 8]> = SmallVec::from_slice(&term.operands);
        rest.extend(term.shape.iter().map(|&length| Value::count(length)));
        cx.object(class::DEFERRED, &start, &rest).value()
    }

    fn term(self) -> Term {
        let count = |field: &Value| field.as_small().expect("`allocate` wrote a count") as usize;
        let [number, kind, steps, bound, arity, rest @ ..] = self.0.fields() else {
            unreachable!("`allocate` wrote these fields")
        };
        let (operands, shape) = rest.split_at(count(arity));
        Term {
            number: count(number),
            kind: Kind::ALL[count(kind)].unboxed().expect("a term's elements are unboxed"),
            steps: count(steps),
            bound: bound.as_float().expect("`allocate` wrote a float"),
            operands: SmallVec::from_slice(operands),
            shape: shape.iter().map(count).collect(),
        }
    }
}

/// An elementwise step or a join, whose operands have types and shapes that fit it.
pub(super) struct Term {
    /// In `FUSION_STEPS`.
    number: usize,
    kind: Unboxed,
    /// How many steps it stands for, counting a shared one each time.
    steps: usize,
    /// For deferred ints, at least their greatest magnitude.
    bound: f64,
    operands: SmallVec<[Value; 3]>,
    shape: Shape,
}

fn term_of(value: Value) -> Option<Term> {
    Deferred::of(value).map(Deferred::term)
}

/// The element type and shape of an operand, if the kernels can take it.
fn type_of(value: Value) -> Option<(Unboxed, Shape)> {
    let kind = match (term_of(value), Vector::of(value)) {
        (Some(term), _) => return Some((term.kind, term.shape)),
        (_, Some(vector)) => vector.kind().unboxed()?,
        _ => as_scalar(value)?.kind(),
    };
    Some((kind, shape_of(value)))
}

/// Computes a deferred vector, and gives any other value back.
pub(super) fn force(cx: &mut Context, value: Value) -> Result<Value> {
    term_of(value).map_or(Ok(value), |term| term.compute(cx))
}

/// Computes an operand unless it can be part of a plan for `count` elements. One that is stretched
/// would be computed again for each repeat.
fn prepare(cx: &mut Context, operand: &mut Value, count: usize) -> Result<()> {
    let is_apart = |term: &Term| term.count() != count || matches!(step(term.number), Step::Concat);
    if let Some(term) = term_of(*operand).filter(is_apart) {
        *operand = term.compute(cx)?;
    }
    Ok(())
}

impl Term {
    /// Nothing if the operands do not fit, or leave no elements.
    pub fn new(cx: &mut Context, number: usize, operands: &mut [Value]) -> Result<Option<Term>> {
        let types: Option<SmallVec<[_; 3]>> =
            operands.iter().map(|&value| type_of(value)).collect();
        let Some((kind, shape)) = types.and_then(|types| result_type(step(number), &types)) else {
            return Ok(None);
        };
        let count = checked_count(cx, &shape)?;
        if count == 0 {
            return Ok(None);
        }
        // What could not be computed by itself fails at once, as it does without fusion.
        cx.check_room(count * kind.size())?;
        if matches!(step(number), Step::Elementwise(_)) {
            operands.iter_mut().try_for_each(|operand| prepare(cx, operand, count))?;
        }
        let earlier: usize =
            operands.iter().filter_map(|&value| term_of(value)).map(|t| t.steps).sum();
        let operands = SmallVec::from_slice(operands);
        Ok(Some(Term { number, kind, steps: earlier + 1, bound: 0.0, operands, shape }))
    }

    pub fn count(&self) -> usize {
        self.shape.iter().product()
    }

    /// Gives a deferred vector if that is allowed and safe, and else the vector itself.
    pub fn finish(self, cx: &mut Context, may_defer: bool) -> Result<Value> {
        let bound = if may_defer && self.steps < MAX_STEPS { self.safe_bound() } else { None };
        let Some(bound) = bound else { return self.compute(cx) };
        // An update in place must not change an operand before it is read.
        self.operands.iter().filter_map(|&value| Vector::of(value)).for_each(Vector::share);
        Ok(Deferred::allocate(cx, &Term { bound, ..self }))
    }

    /// A bound on the ints that it gives, if no element can fail.
    fn safe_bound(&self) -> Option<f64> {
        use Operation::*;
        let is_int = |&value: &Value| type_of(value).is_some_and(|(kind, _)| kind == Unboxed::Int);
        let on_ints = self.operands.iter().all(is_int);
        let bound = |index: usize| int_bound(self.operands[index]);
        let bound = match step(self.number) {
            Step::Elementwise(Divide | Remainder | FloorDivide | FloorModulo)
                if on_ints && may_hold_zero(self.operands[1]) =>
            {
                return None;
            }
            _ if self.kind != Unboxed::Int => 0.0,
            Step::Elementwise(Where) => bound(1).max(bound(2)),
            // A float may be too large for an int, or not finite.
            _ if !on_ints => return None,
            Step::Elementwise(Add | Subtract) => bound(0) + bound(1),
            Step::Elementwise(Multiply) => bound(0) * bound(1),
            Step::Elementwise(Remainder | FloorModulo) => bound(1),
            _ => (0..self.operands.len()).map(bound).fold(0.0, f64::max),
        };
        (bound < SAFE_MAGNITUDE).then_some(bound)
    }

    fn compute(&self, cx: &mut Context) -> Result<Value> {
        let mut out = Unshared::new(cx, self.kind.into(), &self.shape)?;
        self.store(out.unboxed().expect("a term's elements are unboxed"))?;
        Ok(out.finish().value())
    }

    /// The type of `out` may be higher.
    fn store(&self, out: SliceMut) -> Result<()> {
        if let Step::Elementwise(operation) = step(self.number) {
            let mut planner = Planner::new(&self.shape);
            let result = planner.step(operation, &self.operands);
            return Ok(planner.plan.store(result, out)?);
        }
        let mut rest = out;
        for &piece in &self.operands {
            let count = type_of(piece).map_or(0, |(_, shape)| shape.iter().product());
            let (front, back) = rest.split_at(count);
            rest = back;
            match (term_of(piece), Vector::of(piece).map(Vector::unboxed)) {
                (Some(term), _) => term.store(front)?,
                (_, Some(Ok(elements))) => gobba_kernels::elementwise::raise(elements, front),
                _ => unreachable!("the pieces of a join are unboxed vectors"),
            }
        }
        Ok(())
    }
}

fn result_type(step: Step, operands: &[(Unboxed, Shape)]) -> Option<(Unboxed, Shape)> {
    match (step, operands) {
        (Step::Elementwise(operation), _) => {
            let kinds: SmallVec<[_; 3]> = operands.iter().map(|(kind, _)| *kind).collect();
            let shape = common_shape(operands.iter().map(|(_, shape)| shape.clone())).ok()?;
            Some((operation.typing(&kinds)?.result, shape))
        }
        (Step::Concat, [(a_kind, a), (b_kind, b)]) => {
            let ((&front, row), (&back, other_row)) = (a.split_first()?, b.split_first()?);
            let fits = front > 0 && back > 0 && row == other_row;
            Some((a_kind.common(*b_kind).filter(|_| fits)?, Shape::joined(&[front + back], row)))
        }
        _ => None,
    }
}

/// Asks about the elements of an operand of ints that is not deferred.
fn with_ints<R>(value: Value, question: fn(&[i64]) -> R) -> R {
    match Vector::of(value).map(Vector::unboxed) {
        Some(Ok(elements)) => question(i64::of_slice(elements)),
        _ => question(i64::of_slice(as_scalar(value).expect("it is an int").as_slice())),
    }
}

/// At least the greatest magnitude in an operand of ints.
fn int_bound(value: Value) -> f64 {
    term_of(value).map_or_else(|| with_ints(value, magnitude_bound), |term| term.bound)
}

fn may_hold_zero(value: Value) -> bool {
    Deferred::of(value).is_some() || with_ints(value, |ints| ints.contains(&0))
}

/// Nothing if the operands do not fit the reduction.
pub(super) fn reduce(
    cx: &mut Context,
    reduction: Reduction,
    operands: &mut [Value],
) -> Result<Option<Value>> {
    let last = operands.len() - 1;
    let (Some((_, shape)), Some((_, other))) = (type_of(operands[0]), type_of(operands[last]))
    else {
        return Ok(None);
    };
    if shape != other || (reduction == Reduction::Dot && shape.len() != 1) {
        return Ok(None);
    }
    operands.iter_mut().try_for_each(|operand| prepare(cx, operand, shape.iter().product()))?;
    let mut planner = Planner::new(&shape);
    let (a, b) = (planner.node(operands[0]), planner.node(operands[last]));
    Ok(planner.plan.reduce(reduction, a, b)?.map(|total| total_value(cx, total)))
}

/// Adds each operand and each deferred step to a plan once.
struct Planner<'a> {
    plan: Plan<'a>,
    nodes: SmallVec<[(Value, Node); 16]>,
}

impl<'a> Planner<'a> {
    fn new(shape: &'a [usize]) -> Planner<'a> {
        Planner { plan: Plan::new(shape), nodes: SmallVec::new() }
    }

    fn node(&mut self, value: Value) -> Node {
        if let Some(&(_, node)) = self.nodes.iter().find(|(known, _)| *known == value) {
            return node;
        }
        let node = match term_of(value).map(|term| (step(term.number), term.operands)) {
            Some((Step::Elementwise(operation), operands)) => self.step(operation, &operands),
            _ => operand(&mut self.plan, value).expect("a term's operands have been checked"),
        };
        self.nodes.push((value, node));
        node
    }

    fn step(&mut self, operation: Operation, operands: &[Value]) -> Node {
        let nodes: SmallVec<[Node; 3]> = operands.iter().map(|&value| self.node(value)).collect();
        self.plan.apply(operation, &nodes).expect("a term's types have been checked")
    }
}
