//! Operations by element, with broadcasting.
//!
//! Unboxed operands go to the kernels. Anything else is done one value at a time by the scalar
//! operations, which also word the type errors.

use std::cmp::Ordering;

use gobba_abi::primitives::numeric::short;
use gobba_kernels::{
    BLOCK, Broadcast, Fault, Kind as Unboxed, Node, Operation, Plan, Scalar, Slice, SliceMut,
    broadcast_shapes, elementwise,
};
use gobba_number as number;
use smallvec::SmallVec;

use super::access::filled;
use super::kind::{Kind, Shape, as_scalar, overflow};
use super::vector::{Draft, Unshared, Vector, checked_count};
use crate::primitives::arithmetic::number_error;
use crate::{Context, Error, Result, Value};

/// Up to this many elements need neither blocks nor threads.
const MAX_DIRECT: usize = 16 * BLOCK;

/// The shape of a vector, and an empty one for any other value.
pub(super) fn shape_of(value: Value) -> Shape {
    Vector::of(value).map_or_else(Shape::default, |vector| vector.shape())
}

pub(super) fn common_shape(shapes: impl IntoIterator<Item = Shape>) -> Result<Shape> {
    shapes.into_iter().try_fold(Shape::default(), |common, shape| match () {
        _ if shape.is_empty() || shape == common => Ok(common),
        _ if common.is_empty() => Ok(shape),
        _ => broadcast_shapes(&common, &shape).map(|both| both[..].into()).ok_or_else(|| {
            let message = format!("the shapes {common} and {shape} do not fit each other");
            Error::new(crate::Kind::Value, message)
        }),
    })
}

/// Adds a value to a plan, unless the kernels cannot take it.
pub(super) fn operand(plan: &mut Plan, value: Value) -> Option<Node> {
    Some(match Vector::of(value) {
        Some(vector) => plan.array(vector.unboxed().ok()?, &vector.shape()),
        None => plan.scalar(as_scalar(value)?),
    })
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        match fault {
            Fault::Overflow => overflow(),
            Fault::DivisionByZero => Error::new(crate::Kind::Arithmetic, "division by zero"),
            Fault::NotFinite => Error::new(
                crate::Kind::Value,
                "expected finite numbers, but found NaN or an infinity",
            ),
        }
    }
}

#[inline]
pub(super) fn binary(cx: &mut Context, operation: Operation, a: Value, b: Value) -> Result<Value> {
    let short = match operation {
        Operation::Add => short_floats(cx, a, b, |x, y| x + y),
        Operation::Subtract => short_floats(cx, a, b, |x, y| x - y),
        Operation::Multiply => short_floats(cx, a, b, |x, y| x * y),
        Operation::Divide => short_floats(cx, a, b, |x, y| x / y),
        _ => None,
    };
    match short.or_else(|| flat_floats(cx, operation, a, b)) {
        Some(result) => Ok(result),
        None => apply(cx, operation, &[a, b]),
    }
}

fn as_real(value: Value) -> Option<f64> {
    value.as_float().or_else(|| value.as_small().map(|n| n as f64))
}

/// The commonest case, without working out shapes and types.
fn flat_floats(cx: &mut Context, operation: Operation, a: Value, b: Value) -> Option<Value> {
    use Operation::*;
    let scalar;
    let (xs, ys, length) = match (Vector::flat_floats(a), Vector::flat_floats(b)) {
        _ if !matches!(operation, Add | Subtract | Multiply | Divide | Power) => return None,
        (Some(xs), Some(ys)) if xs.len() == ys.len() => (xs, ys, xs.len()),
        (Some(xs), None) => {
            scalar = [as_real(b)?];
            (xs, &scalar[..], xs.len())
        }
        (None, Some(ys)) => {
            scalar = [as_real(a)?];
            (&scalar[..], ys, ys.len())
        }
        _ => return None,
    };
    (1..=MAX_DIRECT).contains(&length).then_some(())?;
    let mut out = Draft::new(cx, &[length]).ok()?;
    let operands = [Slice::Floats(xs), Slice::Floats(ys)];
    elementwise::apply(operation, &operands, SliceMut::Floats(&mut out)).ok()?;
    Some(out.finish())
}

/// Points and small states, where choosing a kernel would cost more than the arithmetic.
#[inline(always)]
fn short_floats(
    cx: &mut Context,
    a: Value,
    b: Value,
    f: impl Fn(f64, f64) -> f64,
) -> Option<Value> {
    #[inline(always)]
    fn collect(cx: &mut Context, results: impl ExactSizeIterator<Item = f64>) -> Option<Value> {
        let length = Some(results.len()).filter(|&length| length < short::LIMIT)?;
        let mut out = Draft::new(cx, &[length]).ok()?;
        out.iter_mut().zip(results).for_each(|(slot, result)| *slot = result);
        Some(out.finish())
    }
    match (Vector::flat_floats(a), Vector::flat_floats(b)) {
        (Some(xs), Some(ys)) if xs.len() == ys.len() => {
            collect(cx, xs.iter().zip(ys).map(|(&x, &y)| f(x, y)))
        }
        (Some(xs), None) => as_real(b).and_then(|y| collect(cx, xs.iter().map(|&x| f(x, y)))),
        (None, Some(ys)) => as_real(a).and_then(|x| collect(cx, ys.iter().map(|&y| f(x, y)))),
        _ => None,
    }
}

/// Takes any values. With no vector among them, the result is no vector.
pub(super) fn apply(cx: &mut Context, operation: Operation, operands: &[Value]) -> Result<Value> {
    let shape = common_shape(operands.iter().map(|&value| shape_of(value)))?;
    if shape.is_empty() {
        return on_scalars(cx, operation, operands);
    }
    let count = checked_count(cx, &shape)?;
    if count <= MAX_DIRECT
        && let Some(result) = directly(cx, operation, operands, &shape, count)?
    {
        return Ok(result);
    }
    let mut plan = Plan::new(&shape);
    let nodes: Option<SmallVec<[Node; 3]>> =
        operands.iter().map(|&value| operand(&mut plan, value)).collect();
    let Some(result) = nodes.and_then(|nodes| plan.apply(operation, &nodes)) else {
        return one_at_a_time(cx, operation, operands, &shape, count);
    };
    let mut out = Unshared::new(cx, plan.kind(result).into(), &shape)?;
    plan.store(result, out.unboxed().expect("a plan gives unboxed elements"))?;
    Ok(out.finish().value())
}

/// Calls the kernel itself, if no vector has to be stretched or raised.
fn directly(
    cx: &mut Context,
    operation: Operation,
    operands: &[Value],
    shape: &[usize],
    count: usize,
) -> Result<Option<Value>> {
    let mut scalars = [Scalar::Bool(false); 3];
    let mut arrays = [None; 3];
    let mut kinds = [Unboxed::Bool; 3];
    for (index, &value) in operands.iter().enumerate() {
        if let Some(Ok(elements)) = Vector::of(value).map(Vector::unboxed) {
            (arrays[index], kinds[index]) = (Some(elements), elements.kind());
        } else if let Some(scalar) = as_scalar(value) {
            (scalars[index], kinds[index]) = (scalar, scalar.kind());
        } else {
            return Ok(None);
        }
    }
    let Some(typing) = operation.typing(&kinds[..operands.len()]).filter(|_| count > 0) else {
        return Ok(None);
    };
    let mut slices = [Slice::Bools(&[]); 3];
    for (index, scalar) in scalars.iter_mut().enumerate().take(operands.len()) {
        let kind = typing.operands[index];
        *scalar = scalar.raised(kind);
        slices[index] = match arrays[index] {
            None => scalar.as_slice(),
            Some(elements) if elements.len() == count && elements.kind() == kind => elements,
            Some(_) => return Ok(None),
        };
    }
    let mut out = Unshared::new(cx, typing.result.into(), shape)?;
    let elements = out.unboxed().expect("a kernel gives unboxed elements");
    elementwise::apply(operation, &slices[..operands.len()], elements)?;
    Ok(Some(out.finish().value()))
}

fn one_at_a_time(
    cx: &mut Context,
    operation: Operation,
    operands: &[Value],
    shape: &[usize],
    count: usize,
) -> Result<Value> {
    if count == 0 {
        return without_elements(cx, operation, operands, shape);
    }
    let stretched = |&value: &Value| (value, Broadcast::new(&shape_of(value), shape));
    let sources: Vec<_> = operands.iter().map(stretched).collect();
    let mut results = Vec::new();
    for index in 0..count {
        let element = |(value, broadcast): &(Value, Broadcast)| {
            Vector::of(*value).map_or(*value, |v| v.element(cx, broadcast.source_index(index)))
        };
        let elements: SmallVec<[Value; 3]> = sources.iter().map(element).collect();
        let mut result = on_scalars(cx, operation, &elements)?;
        if operation == Operation::Divide && Kind::of(result) == Kind::Int {
            result = cx.float(result.expect_real()?);
        }
        // The first element has shown that the types are right, so the room is worth taking.
        if index == 0 {
            cx.check_room(count * size_of::<Value>())?;
            results = filled(count, result)?;
        }
        results[index] = result;
    }
    let flat = Vector::from_values(cx, &results)?;
    Ok(Vector::expect(flat)?.reshaped(cx, shape)?.value())
}

/// An empty vector fits any operation, but the other operands must still make sense.
fn without_elements(
    cx: &mut Context,
    operation: Operation,
    operands: &[Value],
    shape: &[usize],
) -> Result<Value> {
    use Operation::*;
    let kind = match operation {
        Less | LessEqual | Greater | GreaterEqual | Equal => Kind::Bool,
        Minimum | Maximum | Where => Kind::Unit,
        _ => {
            for &value in operands {
                match Vector::of(value) {
                    Some(vector) if vector.count() == 0 || vector.kind().is_number() => {}
                    _ => drop(value.expect_number()?),
                }
            }
            Kind::Unit
        }
    };
    Ok(Unshared::new(cx, kind, shape)?.finish().value())
}

/// The operation on values that are no vectors.
fn on_scalars(cx: &mut Context, operation: Operation, operands: &[Value]) -> Result<Value> {
    use Operation::*;
    let (a, b) = (operands[0], operands[operands.len().min(2) - 1]);
    let ordered = |cx: &mut Context, wanted: fn(Ordering) -> bool| {
        Ok(cx.compare(a, b)?.is_some_and(wanted).into())
    };
    match operation {
        Less => ordered(cx, Ordering::is_lt),
        LessEqual => ordered(cx, Ordering::is_le),
        Greater => ordered(cx, Ordering::is_gt),
        GreaterEqual => ordered(cx, Ordering::is_ge),
        Equal => cx.equal(a, b).map(Value::from).ok_or_else(|| {
            Error::new(
                crate::Kind::Type,
                "Vect:equal cannot force a lazy field; use Vect:map2 and =",
            )
        }),
        Minimum | Maximum => {
            let beaten = if operation == Minimum { Ordering::Greater } else { Ordering::Less };
            let keeps_first = match cx.compare(a, b)? {
                Some(order) => order != beaten,
                None => cx.compare(a, a)?.is_none(),
            };
            Ok(if keeps_first { a } else { b })
        }
        Where => Ok(if a.expect_bool()? { b } else { operands[2] }),
        IsNan => Ok(number::math::is_nan(&a.expect_number()?).into()),
        _ => {
            let result = arithmetic(operation, &a.expect_number()?, &b.expect_number()?);
            result.map(|number| cx.number(&number)).map_err(|error| number_error(error, operands))
        }
    }
}

fn arithmetic(operation: Operation, a: &number::Number, b: &number::Number) -> number::Result {
    use Operation::*;
    match operation {
        Add => Ok(number::add(a, b)),
        Subtract => Ok(number::subtract(a, b)),
        Multiply => Ok(number::multiply(a, b)),
        Divide => number::divide(a, b),
        Remainder => number::remainder(a, b),
        Power => Ok(number::power(a, b)),
        MakeComplex => number::make_complex(a, b),
        FloorDivide => number::floor_divide(a, b),
        FloorModulo => number::floor_modulo(a, b),
        Atan2 => number::math::atan2(a, b),
        Hypot => number::math::hypot(a, b),
        OfPolar => number::complex_of_polar(a, b),
        Negate => Ok(number::negate(a)),
        Abs => Ok(number::abs(a)),
        Raise(_) => number::to_float(a),
        Floor => number::floor(a),
        Ceil => number::ceil(a),
        Round => number::round(a),
        Trunc => number::trunc(a),
        RealPart => Ok(number::real_part(a)),
        ImaginaryPart => Ok(number::imaginary_part(a)),
        Conjugate => Ok(number::conjugate(a)),
        Inverse => Ok(number::complex_inverse(a)),
        Argument => Ok(number::complex_argument(a)),
        Math(function) => function.apply(a),
        IsNan | Less | LessEqual | Greater | GreaterEqual | Equal | Minimum | Maximum | Where => {
            unreachable!("{operation:?} gives no number")
        }
    }
}

macro_rules! by_element {
    ($($name:ident($($operand:ident),*) $operation:ident;)*) => {$(
        pub fn $name(cx: &mut Context, $($operand: Value),*) -> Result<Value> {
            apply(cx, Operation::$operation, &[$($operand),*])
        }
    )*};
}

by_element! {
    vector_less(a, b) Less;
    vector_less_equal(a, b) LessEqual;
    vector_greater(a, b) Greater;
    vector_greater_equal(a, b) GreaterEqual;
    vector_equal(a, b) Equal;
    vector_minimum(a, b) Minimum;
    vector_maximum(a, b) Maximum;
    vector_where(mask, a, b) Where;
}
