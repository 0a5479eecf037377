//! One operation on one run of elements.

use std::cmp::Ordering;

use gobba_number::elementary::{self, Elementary};
use gobba_number::math::Function;
use gobba_number::{Complex64, Number, compare_int_with_float, complex};

use crate::unit::widest;
use crate::{Dense, Fault, Operation, Slice, SliceMut, typed};

type Outcome = Result<(), Fault>;

/// Ints up to this magnitude are floats too.
const EXACT_INTS: u64 = 1 << f64::MANTISSA_DIGITS;

/// Fills `out`. The types must be those of the operation's [`crate::Typing`]. Each operand is as
/// long as `out`, or has one element that stands for all, but not every operand may be of that sort.
pub fn apply(operation: Operation, operands: &[Slice], out: SliceMut) -> Outcome {
    use Operation::*;
    match (operation, operands, out) {
        (Raise(_), &[a], out) => raise(a, out),
        (_, &[a], out) => return unary(operation, a, out),
        (Greater, &[a, b], SliceMut::Bools(out)) => compare(Less, b, a, out),
        (GreaterEqual, &[a, b], SliceMut::Bools(out)) => compare(LessEqual, b, a, out),
        (_, &[a, b], SliceMut::Bools(out)) => compare(operation, a, b, out),
        (_, &[Slice::Floats(a), Slice::Floats(b)], SliceMut::Floats(out)) => {
            floats(operation, a, b, out);
        }
        (_, &[Slice::Ints(a), Slice::Ints(b)], out) => return ints(operation, a, b, out),
        (MakeComplex, &[Slice::Floats(a), Slice::Floats(b)], SliceMut::Complexes(out)) => {
            plain2(a, b, out, Complex64::new);
        }
        (OfPolar, &[Slice::Floats(a), Slice::Floats(b)], SliceMut::Complexes(out)) => {
            plain2(a, b, out, Complex64::from_polar);
        }
        (_, &[Slice::Complexes(a), Slice::Complexes(b)], SliceMut::Complexes(out)) => {
            complexes(operation, a, b, out);
        }
        (Where, &[Slice::Bools(mask), a, b], out) => {
            typed!(SliceMut(out) = out => blend(mask, Dense::of_slice(a), Dense::of_slice(b), out));
        }
        _ => mistyped(),
    }
    Ok(())
}

/// Copies elements to a slice of the same length, and of the same or a higher type.
#[inline]
pub fn raise(source: Slice, out: SliceMut) {
    match (source, out) {
        (Slice::Ints(a), SliceMut::Floats(out)) => wide(a, out, |n| n as f64),
        (Slice::Ints(a), SliceMut::Complexes(out)) => plain(a, out, |n| (n as f64).into()),
        (Slice::Floats(a), SliceMut::Complexes(out)) => plain(a, out, Complex64::from),
        (_, out) => typed!(SliceMut(out) = out => out.copy_from_slice(Dense::of_slice(source))),
    }
}

fn mistyped() -> ! {
    unreachable!("the operands do not have the operation's types")
}

fn unary(operation: Operation, a: Slice, out: SliceMut) -> Outcome {
    use {Operation::*, Slice as In, SliceMut as Out};
    match (operation, a, out) {
        (Negate | Abs, In::Ints(a), _) if a.contains(&i64::MIN) => return Err(Fault::Overflow),
        (Negate, In::Ints(a), Out::Ints(out)) => wide(a, out, i64::wrapping_neg),
        (Abs, In::Ints(a), Out::Ints(out)) => wide(a, out, i64::wrapping_abs),
        (Floor | Ceil | Round | Trunc, In::Ints(a), Out::Ints(out)) => out.copy_from_slice(a),

        (Negate, In::Floats(a), Out::Floats(out)) => wide(a, out, |x| -x),
        (Abs, In::Floats(a), Out::Floats(out)) => wide(a, out, f64::abs),
        (Floor, In::Floats(a), Out::Ints(out)) => return whole(a, out, f64::floor),
        (Ceil, In::Floats(a), Out::Ints(out)) => return whole(a, out, f64::ceil),
        (Round, In::Floats(a), Out::Ints(out)) => return whole(a, out, f64::round),
        (Trunc, In::Floats(a), Out::Ints(out)) => return whole(a, out, |x| x),
        (IsNan, In::Floats(a), Out::Bools(out)) => wide(a, out, f64::is_nan),
        (Math(function), In::Floats(a), Out::Floats(out)) => math(function, a, out),

        (Negate, In::Complexes(a), Out::Complexes(out)) => plain(a, out, |z| -z),
        (Abs, In::Complexes(a), Out::Floats(out)) => plain(a, out, Complex64::norm),
        (IsNan, In::Complexes(a), Out::Bools(out)) => plain(a, out, Complex64::is_nan),
        (RealPart, In::Complexes(a), Out::Floats(out)) => plain(a, out, |z| z.re),
        (ImaginaryPart, In::Complexes(a), Out::Floats(out)) => plain(a, out, |z| z.im),
        (Argument, In::Complexes(a), Out::Floats(out)) => plain(a, out, Complex64::arg),
        (Conjugate, In::Complexes(a), Out::Complexes(out)) => plain(a, out, |z| z.conj()),
        (Inverse, In::Complexes(a), Out::Complexes(out)) => {
            plain(a, out, |z| complex::divide(Complex64::ONE, z));
        }
        (Math(function), In::Complexes(a), Out::Complexes(out)) => {
            plain(a, out, function.on_complexes().unwrap_or_else(|| mistyped()));
        }
        _ => mistyped(),
    }
    Ok(())
}

fn math(function: Function, a: &[f64], out: &mut [f64]) {
    match function {
        Function::Sqrt => wide(a, out, f64::sqrt),
        Function::Exp => transcendental::<elementary::Exp>(a, out),
        Function::Log => transcendental::<elementary::Log>(a, out),
        Function::Log2 => transcendental::<elementary::Log2>(a, out),
        Function::Log10 => transcendental::<elementary::Log10>(a, out),
        Function::Sin => transcendental::<elementary::Sin>(a, out),
        Function::Cos => transcendental::<elementary::Cos>(a, out),
        Function::Tan => transcendental::<elementary::Tan>(a, out),
        Function::Sinh => transcendental::<elementary::Sinh>(a, out),
        Function::Cosh => transcendental::<elementary::Cosh>(a, out),
        Function::Tanh => transcendental::<elementary::Tanh>(a, out),
        _ => plain(a, out, function.on_reals()),
    }
}

fn transcendental<F: Elementary>(a: &[f64], out: &mut [f64]) {
    let all_usual = widest(
        #[inline(always)]
        || {
            let mut all_usual = true;
            for (slot, &x) in out.iter_mut().zip(a) {
                *slot = F::usual(x);
                all_usual &= F::is_usual(x);
            }
            all_usual
        },
    );
    if !all_usual {
        let unusual = out.iter_mut().zip(a).filter(|&(_, &x)| !F::is_usual(x));
        unusual.for_each(|(slot, &x)| *slot = F::unusual(x));
    }
}

#[inline(always)]
fn whole(a: &[f64], out: &mut [i64], round: impl Fn(f64) -> f64) -> Outcome {
    // Floats near the ends of this range are whole, so rounding cannot carry one across.
    const FITS: std::ops::Range<f64> = i64::MIN as f64..-(i64::MIN as f64);
    if let Some(x) = a.iter().find(|x| !FITS.contains(x)) {
        return Err(if x.is_finite() { Fault::Overflow } else { Fault::NotFinite });
    }
    wide(a, out, |x| round(x) as i64);
    Ok(())
}

fn floats(operation: Operation, a: &[f64], b: &[f64], out: &mut [f64]) {
    match operation {
        Operation::Add => wide2(a, b, out, |x, y| x + y),
        Operation::Subtract => wide2(a, b, out, |x, y| x - y),
        Operation::Multiply => wide2(a, b, out, |x, y| x * y),
        Operation::Divide => wide2(a, b, out, |x, y| x / y),
        Operation::Remainder => plain2(a, b, out, |x, y| x % y),
        Operation::Power if b == [2.0] => floats(Operation::Multiply, a, a, out),
        Operation::Power => plain2(a, b, out, gobba_number::power_f64),
        Operation::FloorDivide => plain2(a, b, out, gobba_number::floor_divide_f64),
        Operation::FloorModulo => plain2(a, b, out, gobba_number::floor_modulo_f64),
        Operation::Atan2 => plain2(a, b, out, f64::atan2),
        Operation::Hypot => plain2(a, b, out, f64::hypot),
        Operation::Minimum => wide2(a, b, out, |x, y| if x <= y || x.is_nan() { x } else { y }),
        Operation::Maximum => wide2(a, b, out, |x, y| if x >= y || x.is_nan() { x } else { y }),
        _ => mistyped(),
    }
}

fn ints(operation: Operation, a: &[i64], b: &[i64], out: SliceMut) -> Outcome {
    use Operation::*;
    let overflowed = match (operation, out) {
        (Divide | Remainder | FloorDivide | FloorModulo, _) if b.contains(&0) => {
            return Err(Fault::DivisionByZero);
        }
        // Written with sign bits, because `overflowing_add` does not vectorise.
        (Add, SliceMut::Ints(out)) => checked2(a, b, out, |x, y| {
            let sum = x.wrapping_add(y);
            (sum, (x ^ sum) & (y ^ sum) < 0)
        }),
        (Subtract, SliceMut::Ints(out)) => checked2(a, b, out, |x, y| {
            let difference = x.wrapping_sub(y);
            (difference, (x ^ y) & (x ^ difference) < 0)
        }),
        (Multiply, SliceMut::Ints(out)) => pairwise(a, b, out, i64::overflowing_mul),
        (Divide, SliceMut::Floats(out)) => pairwise(a, b, out, |x, y| (quotient(x, y), false)),
        (Remainder, SliceMut::Ints(out)) => pairwise(a, b, out, |x, y| (x.wrapping_rem(y), false)),
        (FloorDivide, SliceMut::Ints(out)) => pairwise(a, b, out, |x, y| {
            let (toward_zero, overflowed) = x.overflowing_div(y);
            (toward_zero - i64::from(rounds_up(x, y)), overflowed)
        }),
        (FloorModulo, SliceMut::Ints(out)) => pairwise(a, b, out, |x, y| {
            (x.wrapping_rem(y) + if rounds_up(x, y) { y } else { 0 }, false)
        }),
        (Minimum, SliceMut::Ints(out)) => checked2(a, b, out, |x, y| (x.min(y), false)),
        (Maximum, SliceMut::Ints(out)) => checked2(a, b, out, |x, y| (x.max(y), false)),
        _ => mistyped(),
    };
    if overflowed { Err(Fault::Overflow) } else { Ok(()) }
}

/// Whether dividing toward zero gives more than `x / y`.
#[inline]
fn rounds_up(x: i64, y: i64) -> bool {
    x ^ y < 0 && x.wrapping_rem(y) != 0
}

/// The float nearest `x / y`, for a `y` that is not zero.
#[inline]
fn quotient(x: i64, y: i64) -> f64 {
    if x.unsigned_abs() | y.unsigned_abs() < EXACT_INTS {
        // An int zero has no sign.
        return x as f64 / y as f64 + 0.0;
    }
    gobba_number::divide(&Number::Int(x), &Number::Int(y)).map_or(f64::NAN, |q| q.to_complex().re)
}

fn complexes(operation: Operation, a: &[Complex64], b: &[Complex64], out: &mut [Complex64]) {
    match operation {
        Operation::Add => wide2(a, b, out, |x, y| x + y),
        Operation::Subtract => wide2(a, b, out, |x, y| x - y),
        Operation::Multiply => wide2(a, b, out, |x, y| x * y),
        Operation::Divide => plain2(a, b, out, complex::divide),
        Operation::Power => plain2(a, b, out, complex::power),
        _ => mistyped(),
    }
}

fn compare(operation: Operation, a: Slice, b: Slice, out: &mut [bool]) {
    let holds = |order: Option<Ordering>| match order {
        Some(Ordering::Less) => operation != Operation::Equal,
        Some(Ordering::Equal) => operation != Operation::Less,
        _ => false,
    };
    match (a, b) {
        (Slice::Ints(a), Slice::Ints(b)) => compare_alike(operation, a, b, out),
        (Slice::Floats(a), Slice::Floats(b)) => compare_alike(operation, a, b, out),
        (Slice::Ints(&[n]), Slice::Floats(b)) if n.unsigned_abs() <= EXACT_INTS => {
            compare_alike(operation, &[n as f64], b, out);
        }
        (Slice::Floats(a), Slice::Ints(&[n])) if n.unsigned_abs() <= EXACT_INTS => {
            compare_alike(operation, a, &[n as f64], out);
        }
        (Slice::Ints(a), Slice::Floats(b)) => {
            plain2(a, b, out, |n, x| holds(compare_int_with_float(n, x)));
        }
        (Slice::Floats(a), Slice::Ints(b)) => {
            plain2(a, b, out, |x, n| holds(compare_int_with_float(n, x).map(Ordering::reverse)));
        }
        (Slice::Bools(a), Slice::Bools(b)) => plain2(a, b, out, |x, y| x == y),
        (Slice::Complexes(a), Slice::Complexes(b)) => plain2(a, b, out, |x, y| x == y),
        _ => mistyped(),
    }
}

fn compare_alike<T: Dense + PartialOrd>(operation: Operation, a: &[T], b: &[T], out: &mut [bool]) {
    match operation {
        Operation::Less => wide2(a, b, out, |x, y| x < y),
        Operation::LessEqual => wide2(a, b, out, |x, y| x <= y),
        Operation::Equal => wide2(a, b, out, |x, y| x == y),
        _ => mistyped(),
    }
}

fn blend<T: Dense>(mask: &[bool], a: &[T], b: &[T], out: &mut [T]) {
    let base = if mask == [true] { a } else { b };
    match base {
        &[x] => out.fill(x),
        _ => out.copy_from_slice(base),
    }
    if mask.len() == out.len() {
        widest(
            #[inline(always)]
            || {
                let slots = out.iter_mut().zip(mask);
                match a {
                    &[x] => slots.for_each(|(slot, &take)| *slot = if take { x } else { *slot }),
                    _ => slots
                        .zip(a)
                        .for_each(|((slot, &take), &x)| *slot = if take { x } else { *slot }),
                }
            },
        );
    }
}

#[inline(always)]
fn plain<A: Copy, R>(a: &[A], out: &mut [R], f: impl Fn(A) -> R) {
    for (slot, &x) in out.iter_mut().zip(a) {
        *slot = f(x);
    }
}

#[inline(always)]
fn wide<A: Copy, R>(a: &[A], out: &mut [R], f: impl Fn(A) -> R) {
    widest(
        #[inline(always)]
        || plain(a, out, f),
    );
}

/// Whether `f` flagged any pair.
#[inline(always)]
fn pairwise<A: Copy, B: Copy, R>(
    a: &[A],
    b: &[B],
    out: &mut [R],
    f: impl Fn(A, B) -> (R, bool),
) -> bool {
    let mut flagged = false;
    let mut store = |slot: &mut R, (result, flag): (R, bool)| {
        *slot = result;
        flagged |= flag;
    };
    match (a, b) {
        (_, &[y]) => out.iter_mut().zip(a).for_each(|(slot, &x)| store(slot, f(x, y))),
        (&[x], _) => out.iter_mut().zip(b).for_each(|(slot, &y)| store(slot, f(x, y))),
        _ => {
            for (slot, (&x, &y)) in out.iter_mut().zip(a.iter().zip(b)) {
                store(slot, f(x, y));
            }
        }
    }
    flagged
}

#[inline(always)]
fn checked2<T: Copy, R>(a: &[T], b: &[T], out: &mut [R], f: impl Fn(T, T) -> (R, bool)) -> bool {
    widest(
        #[inline(always)]
        || pairwise(a, b, out, f),
    )
}

#[inline(always)]
fn plain2<A: Copy, B: Copy, R>(a: &[A], b: &[B], out: &mut [R], f: impl Fn(A, B) -> R) {
    pairwise(a, b, out, |x, y| (f(x, y), false));
}

#[inline(always)]
fn wide2<T: Copy, R>(a: &[T], b: &[T], out: &mut [R], f: impl Fn(T, T) -> R) {
    checked2(a, b, out, |x, y| (f(x, y), false));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::unit::on_each_unit;

    #[test]
    fn every_unit_gives_the_bits_of_the_scalar_function() {
        let special = [0.0, -0.0, 5e-324, 1e300, -720.0, -800.0, f64::INFINITY];
        let a: Vec<f64> = (-900..900).map(|i| f64::from(i * i * i) * 1e-7).chain(special).collect();
        for name in "sqrt exp log log2 log10 sin cos tan sinh cosh tanh".split(' ') {
            let function = Function::named(name).unwrap();
            on_each_unit(|| {
                let mut out = vec![0.0; a.len()];
                math(function, &a, &mut out);
                for (&x, got) in a.iter().zip(out) {
                    let wanted = function.on_reals()(x);
                    assert_eq!(format!("{got:?}"), format!("{wanted:?}"), "{name} {x}");
                }
            });
        }
    }
}
