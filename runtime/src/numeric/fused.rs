//! `vector_fused`: a whole expression in one pass, with no full-length temporaries.
//!
//! It runs the same kernels as the separate operations, so it gives the same bits. It has no effect
//! and never fails: at any doubt it gives `()`, and compiled code does the operations one by one.

use gobba_abi::primitives::numeric::recipe::CONCAT;
use gobba_kernels::reduce::Reduction;
use gobba_kernels::{Kind as Unboxed, Node, Operation, Plan};
use gobba_number::math::Function;

use super::access::RowType;
use super::arrange::Piece;
use super::elementwise::{self, common_shape, operand, shape_of};
use super::kind::Shape;
use super::reductions::total_value;
use super::vector::{Vector, checked_count};
use crate::{Context, Result, Value};

/// With fewer elements than this in all, temporaries cost less than reading the recipe.
const MIN_ELEMENTS: usize = 1024;

pub fn vector_fused(cx: &mut Context, recipe: Value, operands: Value) -> Result<Value> {
    Ok(evaluate(cx, recipe, operands).unwrap_or(Value::UNIT))
}

fn evaluate(cx: &mut Context, recipe: Value, operands: Value) -> Option<Value> {
    let operands = operands.as_list()?;
    // Stretching can make a long result of short operands.
    let (longest, product) =
        operands.clone().filter_map(Vector::of).fold((0, 1usize), |(n, p), v| {
            (v.count().max(n), if v.rank() > 1 { p.saturating_mul(v.count()) } else { p })
        });
    if longest.saturating_mul(product) < MIN_ELEMENTS {
        return None;
    }
    let known = |value| Entry { shape: shape_of(value), state: State::Known(value) };
    let mut expression = Expression { entries: operands.map(known).collect() };
    let mut steps = recipe.as_str()?.split(';').peekable();
    while let Some(step) = steps.next() {
        let mut words = step.split(' ');
        let name = words.next()?;
        let number = |word: &str| word.parse().ok().filter(|&n| n < expression.entries.len());
        let inputs: Vec<usize> = words.map(number).collect::<Option<_>>()?;
        match operation_named(name) {
            Some(operation) => expression.push(cx, operation, inputs)?,
            None if steps.peek().is_some() => return None,
            None if name == CONCAT => return expression.concat(cx, &inputs),
            None => return expression.reduce(cx, reduction_named(name)?, &inputs),
        }
    }
    expression.value(cx, expression.entries.len() - 1)
}

fn operation_named(name: &str) -> Option<Operation> {
    use Operation::*;
    Some(match name {
        "add" => Add,
        "subtract" => Subtract,
        "multiply" => Multiply,
        "divide" => Divide,
        "remainder" => Remainder,
        "power" => Power,
        "negate" => Negate,
        "make_complex" => MakeComplex,
        "floor_divide" => FloorDivide,
        "floor_modulo" => FloorModulo,
        "atan2" => Atan2,
        "hypot" => Hypot,
        "complex_of_polar" => OfPolar,
        "abs" => Abs,
        "to_float" => Raise(Unboxed::Float),
        "floor" => Floor,
        "ceil" => Ceil,
        "round" => Round,
        "trunc" => Trunc,
        "is_nan" => IsNan,
        "real_part" => RealPart,
        "imaginary_part" => ImaginaryPart,
        "conjugate" => Conjugate,
        "complex_inverse" => Inverse,
        "complex_argument" => Argument,
        "vector_less" => Less,
        "vector_less_equal" => LessEqual,
        "vector_greater" => Greater,
        "vector_greater_equal" => GreaterEqual,
        "vector_equal" => Equal,
        "vector_minimum" => Minimum,
        "vector_maximum" => Maximum,
        "vector_where" => Where,
        _ => Math(Function::named(name)?),
    })
}

fn reduction_named(name: &str) -> Option<Reduction> {
    Some(match name {
        "vector_sum" => Reduction::Sum,
        "vector_product" => Reduction::Product,
        "vector_min" => Reduction::Min,
        "vector_max" => Reduction::Max,
        "vector_norm" => Reduction::Norm,
        "vector_dot" => Reduction::Dot,
        "vector_any" => Reduction::Any,
        "vector_all" => Reduction::All,
        "stats_mean" => Reduction::Mean,
        _ => return None,
    })
}

/// The operands, then the steps so far.
struct Expression {
    entries: Vec<Entry>,
}

struct Entry {
    shape: Shape,
    state: State,
}

enum State {
    Known(Value),
    /// Every input that is still pending has as many elements as this entry.
    Pending(Operation, Vec<usize>),
}

impl Entry {
    fn count(&self) -> usize {
        self.shape.iter().product()
    }
}

impl Expression {
    fn push(&mut self, cx: &mut Context, operation: Operation, inputs: Vec<usize>) -> Option<()> {
        let shape =
            common_shape(inputs.iter().map(|&input| self.entries[input].shape.clone())).ok()?;
        let count = checked_count(cx, &shape).ok()?;
        // What is stretched is computed first, or it would be computed again for each repeat.
        let mut values = Vec::new();
        for &input in &inputs {
            if shape.is_empty() || self.entries[input].count() != count {
                values.push(self.value(cx, input)?);
            }
        }
        let state = match shape.is_empty() {
            true => State::Known(elementwise::apply(cx, operation, &values).ok()?),
            false => State::Pending(operation, inputs),
        };
        self.entries.push(Entry { shape, state });
        Some(())
    }

    /// Computes an entry in full.
    fn value(&mut self, cx: &mut Context, index: usize) -> Option<Value> {
        if let State::Known(value) = self.entries[index].state {
            return Some(value);
        }
        let shape = &self.entries[index].shape;
        let (plan, [result]) = self.plan(shape, [index])?;
        let value = elementwise::store(cx, plan, result, shape).ok()?;
        self.entries[index].state = State::Known(value);
        Some(value)
    }

    /// A plan for entries of this shape, with just the steps that lead to them.
    fn plan<'a, const N: usize>(
        &self,
        shape: &'a [usize],
        wanted: [usize; N],
    ) -> Option<(Plan<'a>, [Node; N])> {
        let mut needed = vec![false; self.entries.len()];
        wanted.iter().for_each(|&index| needed[index] = true);
        for (index, entry) in self.entries.iter().enumerate().rev() {
            if let (true, State::Pending(_, inputs)) = (needed[index], &entry.state) {
                inputs.iter().for_each(|&input| needed[input] = true);
            }
        }
        let mut plan = Plan::new(shape);
        let mut nodes: Vec<Option<Node>> = Vec::with_capacity(needed.len());
        for (entry, needed) in self.entries.iter().zip(needed) {
            nodes.push(match &entry.state {
                _ if !needed => None,
                State::Known(value) => Some(operand(&mut plan, *value)?),
                State::Pending(operation, inputs) => {
                    let inputs: Vec<Node> =
                        inputs.iter().filter_map(|&input| nodes[input]).collect();
                    Some(plan.apply(*operation, &inputs)?)
                }
            });
        }
        Some((plan, wanted.map(|index| nodes[index].expect("what is wanted is needed"))))
    }

    fn reduce(&self, cx: &mut Context, reduction: Reduction, inputs: &[usize]) -> Option<Value> {
        let (a, b) = (*inputs.first()?, *inputs.last()?);
        let shape = &self.entries[a].shape;
        let rank_fits =
            if reduction == Reduction::Dot { shape.len() == 1 } else { !shape.is_empty() };
        if !rank_fits || shape.contains(&0) || self.entries[b].shape != *shape {
            return None;
        }
        let (plan, [a, b]) = self.plan(shape, [a, b])?;
        Some(total_value(cx, plan.reduce(reduction, a, b).ok()??))
    }

    fn concat(&self, cx: &mut Context, inputs: &[usize]) -> Option<Value> {
        let mut whole: Option<Piece> = None;
        let mut parts = Vec::new();
        for entry in inputs.iter().map(|&input| (input, &self.entries[input])) {
            let (input, Entry { shape, .. }) = entry;
            let (&length, row) = shape.split_first()?;
            let (plan, [result]) = self.plan(shape, [input])?;
            let piece = Piece {
                length,
                row: RowType { kind: plan.kind(result).into(), shape: row.into() },
            };
            whole = Some(match whole {
                Some(front) => front.followed_by(piece).ok()?,
                None => piece,
            });
            parts.push((plan, result, entry.1.count()));
        }
        // Which type empty pieces leave depends on how the joins were grouped.
        let whole = whole.filter(|whole| whole.length * whole.row.count() > 0)?;
        let mut joined = whole.allocate(cx).ok()?;
        let mut rest = joined.unboxed()?;
        for (plan, result, count) in parts.into_iter().filter(|&(_, _, count)| count > 0) {
            let (front, back) = rest.split_at(count);
            plan.store(result, front).ok()?;
            rest = back;
        }
        Some(joined.finish().value())
    }
}

#[cfg(test)]
mod tests {
    use gobba_abi::primitives::numeric::recipe;

    use super::*;

    #[test]
    fn the_compiler_and_the_kernels_agree_on_recipes() {
        assert!(recipe::ELEMENTWISE.iter().all(|name| operation_named(name).is_some()));
        assert!(recipe::REDUCTIONS.iter().all(|name| reduction_named(name).is_some()));
        assert_eq!(recipe::SHORT, gobba_kernels::reduce::LANES);
    }
}
