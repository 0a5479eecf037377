//! Sums, products, extremes and statistics.

use gobba_kernels::reduce::{self, Reduction, Total};
use gobba_kernels::{BLOCK, Operation, Plan, SliceMut, statistics};

use super::access::filled;
use super::elementwise::{self, operand};
use super::kind::{Kind, overflow};
use super::order::extreme_element;
use super::vector::{Draft, Unshared, Vector};
use crate::{Context, Error, Result, Value};

pub(super) fn total_value(cx: &mut Context, total: Total) -> Value {
    match total {
        Total::Bool(b) => b.into(),
        Total::Number(number) => cx.number(&number),
    }
}

pub(super) fn no_elements(what: &str) -> Error {
    Error::new(crate::Kind::Value, format!("an empty vector has no {what}"))
}

/// `b` has the shape of `a`, and matters only to a dot product.
fn reduce(cx: &mut Context, reduction: Reduction, a: Vector, b: Vector) -> Result<Value> {
    if a.count() == 0 {
        return of_nothing(cx, reduction, a.kind().common(b.kind()).unwrap_or(Kind::Unit));
    }
    if let (Ok(xs), Ok(ys)) = (a.unboxed(), b.unboxed())
        && xs.len() <= BLOCK
        && xs.kind() == ys.kind()
        && reduction.operand_kind(xs.kind()) == Some(xs.kind())
    {
        return Ok(total_value(cx, reduction.of_block(xs, ys)));
    }
    let shape = a.shape();
    let mut plan = Plan::new(&shape);
    if let (Some(xs), Some(ys)) = (operand(&mut plan, a.value()), operand(&mut plan, b.value()))
        && let Some(total) = plan.reduce(reduction, xs, ys)?
    {
        return Ok(total_value(cx, total));
    }
    match reduction {
        Reduction::Min | Reduction::Max => extreme_element(cx, a, reduction == Reduction::Min),
        Reduction::Any | Reduction::All => Err(Error::expected("a vector of booleans", a.value())),
        _ => Err(not_numbers(if a.kind().is_number() { b } else { a })),
    }
}

fn not_numbers(vector: Vector) -> Error {
    Error::expected("a vector of numbers", vector.value())
}

fn of_nothing(cx: &mut Context, reduction: Reduction, kind: Kind) -> Result<Value> {
    let neutral = match reduction {
        Reduction::Min => return Err(no_elements("minimum")),
        Reduction::Max => return Err(no_elements("maximum")),
        Reduction::Mean => return Err(no_elements("mean")),
        Reduction::Any | Reduction::All => return Ok((reduction == Reduction::All).into()),
        Reduction::Norm => return Ok(cx.float(0.0)),
        Reduction::Sum | Reduction::Dot => 0,
        Reduction::Product => 1,
    };
    Ok(match kind {
        Kind::Float => cx.float(f64::from(neutral)),
        Kind::Complex => cx.complex(f64::from(neutral).into()),
        _ => cx.int(i64::from(neutral)),
    })
}

macro_rules! over_every_element {
    ($($name:ident $reduction:ident;)*) => {$(
        pub fn $name(cx: &mut Context, vector: Value) -> Result<Value> {
            let vector = Vector::expect(vector)?;
            reduce(cx, Reduction::$reduction, vector, vector)
        }
    )*};
}

over_every_element! {
    vector_product Product;
    vector_min Min;
    vector_max Max;
    vector_any Any;
    vector_all All;
    stats_mean Mean;
}

pub fn vector_sum(cx: &mut Context, vector: Value) -> Result<Value> {
    if let Some(xs) = Vector::flat_floats(vector).filter(|xs| xs.len() <= BLOCK) {
        return Ok(cx.float(reduce::sum(xs)));
    }
    let vector = Vector::expect(vector)?;
    reduce(cx, Reduction::Sum, vector, vector)
}

pub fn vector_norm(cx: &mut Context, vector: Value) -> Result<Value> {
    if let Some(xs) = Vector::flat_floats(vector).filter(|xs| xs.len() <= BLOCK) {
        return Ok(cx.float(reduce::norm(xs)));
    }
    let vector = Vector::expect(vector)?;
    reduce(cx, Reduction::Norm, vector, vector)
}

fn unequal_shapes(a: Vector, b: Vector) -> Error {
    let (a, b) = (a.shape(), b.shape());
    Error::new(crate::Kind::Value, format!("the shapes {a} and {b} do not fit each other"))
}

pub fn vector_dot(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    if let (Some(xs), Some(ys)) = (Vector::flat_floats(a), Vector::flat_floats(b))
        && xs.len() == ys.len()
        && xs.len() <= BLOCK
    {
        return Ok(cx.float(reduce::dot(xs, ys)));
    }
    let (a, b) = (Vector::expect(a)?, Vector::expect(b)?);
    if a.len() != b.len() {
        return Err(unequal_shapes(a, b));
    }
    if (a.rank(), b.rank()) == (1, 1) || a.len() == 0 {
        return reduce(cx, Reduction::Dot, a, b);
    }
    dot_of_rows(cx, a, b)
}

/// A matrix is a vector of rows, so this is the sum of the rows' products.
fn dot_of_rows(cx: &mut Context, a: Vector, b: Vector) -> Result<Value> {
    (0..a.len()).try_fold(Value::count(0), |total, index| {
        let rows = [a.get(cx, index)?, b.get(cx, index)?];
        let product = elementwise::apply(cx, Operation::Multiply, &rows)?;
        elementwise::apply(cx, Operation::Add, &[total, product])
    })
}

pub fn vector_cumsum(cx: &mut Context, vector: Value) -> Result<Value> {
    fn accumulate<T: Copy>(
        sums: &mut [T],
        stride: usize,
        add: impl Fn(T, T) -> Option<T>,
    ) -> Option<()> {
        if stride == 1
            && let Some((&mut mut total, rest)) = sums.split_first_mut()
        {
            // The running sum stays in a register, where reading it back would wait on the store.
            return rest.iter_mut().try_for_each(|sum| {
                total = add(total, *sum)?;
                *sum = total;
                Some(())
            });
        }
        (stride..sums.len())
            .try_for_each(|i| add(sums[i - stride], sums[i]).map(|sum| sums[i] = sum))
    }
    let vector = Vector::expect(vector)?;
    let (mut sums, stride) = (Unshared::copy_of(cx, vector, vector.kind())?, vector.stride());
    match sums.unboxed() {
        Some(SliceMut::Ints(sums)) => accumulate(sums, stride, i64::checked_add),
        Some(SliceMut::Floats(sums)) => accumulate(sums, stride, |x, y| Some(x + y)),
        Some(SliceMut::Complexes(sums)) => accumulate(sums, stride, |z, w| Some(z + w)),
        _ if vector.count() == 0 => Some(()),
        _ => return Err(not_numbers(vector)),
    }
    .ok_or_else(overflow)?;
    Ok(sums.finish().value())
}

fn require_two(sample: Vector, what: &str) -> Result<()> {
    if sample.count() >= 2 {
        return Ok(());
    }
    let message = format!("a {what} needs at least 2 elements, but found {}", sample.count());
    Err(Error::new(crate::Kind::Value, message))
}

/// Measures the real parts and the imaginary parts, and joins the two.
fn spread(
    sample: Value,
    what: &str,
    measure: fn(&[f64]) -> f64,
    join: fn(f64, f64) -> f64,
) -> Result<f64> {
    let sample = Vector::expect(sample)?;
    if sample.kind() != Kind::Complex {
        let floats = sample.raised("a vector of numbers")?;
        return require_two(sample, what).map(|()| measure(&floats));
    }
    require_two(sample, what)?;
    let (complexes, mut part) = (sample.complexes()?, filled(sample.count(), 0.0)?);
    part.iter_mut().zip(complexes.iter()).for_each(|(x, z)| *x = z.re);
    let of_real_parts = measure(&part);
    part.iter_mut().zip(complexes.iter()).for_each(|(x, z)| *x = z.im);
    Ok(join(of_real_parts, measure(&part)))
}

pub fn stats_variance(cx: &mut Context, sample: Value) -> Result<Value> {
    Ok(cx.float(spread(sample, "variance", statistics::variance, |re, im| re + im)?))
}

pub fn stats_stddev(cx: &mut Context, sample: Value) -> Result<Value> {
    Ok(cx.float(spread(sample, "standard deviation", statistics::standard_deviation, f64::hypot)?))
}

pub fn stats_quantile(cx: &mut Context, q: Value, sample: Value) -> Result<Value> {
    let (fraction, sample) = (q.expect_real()?, Vector::expect(sample)?);
    let floats = sample.floats()?;
    if !(0.0..=1.0).contains(&fraction) {
        let message = format!("expected a quantile from 0 to 1, but found {}", cx.show(q));
        return Err(Error::new(crate::Kind::Value, message));
    }
    if floats.is_empty() {
        return Err(no_elements("median or quantile"));
    }
    let mut scratch = Draft::new(cx, &[floats.len()])?;
    scratch.copy_from_slice(&floats);
    Ok(cx.float(statistics::quantile(fraction, &mut scratch)))
}

pub fn stats_correlation(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    let (a, b) = (Vector::expect(a)?, Vector::expect(b)?);
    let (xs, ys) = (a.floats()?, b.floats()?);
    if a.shape() != b.shape() {
        return Err(unequal_shapes(a, b));
    }
    require_two(a, "correlation")?;
    Ok(cx.float(statistics::correlation(&xs, &ys)))
}
