//! `vector_step`: expressions over long vectors in one pass, with no full-length temporaries.
//!
//! A step is deferred only once its types, shapes and int ranges show that it cannot fail, so every
//! error is raised where it would be anyway. At any doubt the operands are computed, and the
//! ordinary primitive runs. Both ways use the same kernels, and so give the same bits.

use gobba_abi::primitives::numeric::FUSION_STEPS;
use gobba_kernels::reduce::Reduction;
use gobba_kernels::{BLOCK, Kind as Unboxed, Operation};
use gobba_number::math::Function;

use super::deferred::{self, Deferred, Term};
use super::elementwise::*;
use super::reductions::*;
use super::vector::Vector;
use crate::primitives::arithmetic::*;
use crate::primitives::containers::concat;
use crate::primitives::math::*;
use crate::{Context, Result, Value};

/// Shorter temporaries stay in the cache, and cost less than planning does.
const MIN_ELEMENTS: usize = 2 * BLOCK;

#[derive(Clone, Copy)]
pub(super) enum Step {
    Elementwise(Operation),
    Concat,
    Reduce(Reduction),
}

struct Ordinary {
    arity: usize,
    run: fn(&mut Context, [Value; 3]) -> Result<Value>,
}

macro_rules! ordinary {
    ($($name:ident($($operand:ident)*))*) => {
        const ORDINARY: &[Ordinary] = &[$(Ordinary {
            arity: [$(stringify!($operand)),*].len(),
            run: |cx, [$($operand,)* ..]| $name(cx, $($operand),*),
        }),*];
    };
}
gobba_abi::fusion_steps!(ordinary);

pub fn vector_step(cx: &mut Context, code: Value, a: Value, b: Value, c: Value) -> Result<Value> {
    let code = code.expect_saturated_int()? as usize;
    let (number, may_defer, mut operands) = (code / 2, code % 2 == 1, [a, b, c]);
    // Stretching can make a long result of short matrices.
    let may_be_long = |vector: Vector| {
        vector.count() >= MIN_ELEMENTS
            || (vector.rank() > 1 && vector.count().pow(2) >= MIN_ELEMENTS)
    };
    let is_worth_fusing = |&operand: &Value| {
        Deferred::of(operand).is_some()
            || (may_defer && Vector::of(operand).is_some_and(may_be_long))
    };
    if operands.iter().any(is_worth_fusing) {
        let operands = &mut operands[..ORDINARY[number].arity];
        if let Some(result) = fuse(cx, number, may_defer, operands)? {
            return Ok(result);
        }
        for operand in operands {
            *operand = deferred::force(cx, *operand)?;
        }
    }
    (ORDINARY[number].run)(cx, operands)
}

fn fuse(
    cx: &mut Context,
    number: usize,
    may_defer: bool,
    operands: &mut [Value],
) -> Result<Option<Value>> {
    if let Step::Reduce(reduction) = step(number) {
        return deferred::reduce(cx, reduction, operands);
    }
    let Some(term) = Term::new(cx, number, operands)?.filter(|term| term.count() >= MIN_ELEMENTS)
    else {
        return Ok(None);
    };
    term.finish(cx, may_defer).map(Some)
}

pub(super) fn step(number: usize) -> Step {
    let name = FUSION_STEPS[number];
    match (operation_named(name), reduction_named(name)) {
        (Some(operation), _) => Step::Elementwise(operation),
        (_, Some(reduction)) => Step::Reduce(reduction),
        _ => Step::Concat,
    }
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

#[cfg(test)]
mod tests {
    use gobba_abi::primitives::numeric::short;
    use gobba_kernels::reduce;

    use super::*;

    #[test]
    fn the_compiler_and_the_kernels_agree() {
        for (number, &name) in FUSION_STEPS.iter().enumerate() {
            assert_eq!(matches!(step(number), Step::Concat), name == "concat", "{name}");
        }
        assert_eq!(short::LIMIT, reduce::LANES);
        assert_eq!(short::PLAIN_SQUARES, reduce::PLAIN_SQUARES);
    }
}
