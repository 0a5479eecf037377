//! The operators. Mixed operands are raised along int, float, complex.

use std::borrow::Cow;

use num_bigint::{BigInt, BigUint, Sign};
use num_complex::Complex64;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use crate::{Error, Number, Result, complex};

/// Two operands raised to one type.
enum Pair<'a> {
    Ints(Cow<'a, BigInt>, Cow<'a, BigInt>),
    Floats(f64, f64),
    Complexes(Complex64, Complex64),
}

fn raise<'a>(a: &'a Number, b: &'a Number) -> Pair<'a> {
    if let (Number::Int(_) | Number::Big(_), Number::Int(_) | Number::Big(_)) = (a, b)
        && let (Ok(a), Ok(b)) = (a.to_big(), b.to_big())
    {
        return Pair::Ints(a, b);
    }
    match (a.to_f64(), b.to_f64()) {
        (Ok(a), Ok(b)) => Pair::Floats(a, b),
        _ => Pair::Complexes(a.to_complex(), b.to_complex()),
    }
}

/// The result of `checked`, if both operands and the result fit in 64 bits.
fn short_cut(a: &Number, b: &Number, checked: fn(i64, i64) -> Option<i64>) -> Option<Number> {
    match (a, b) {
        (Number::Int(a), Number::Int(b)) => checked(*a, *b).map(Number::Int),
        _ => None,
    }
}

pub fn add(a: &Number, b: &Number) -> Number {
    short_cut(a, b, i64::checked_add).unwrap_or_else(|| match raise(a, b) {
        Pair::Ints(a, b) => (&*a + &*b).into(),
        Pair::Floats(a, b) => (a + b).into(),
        Pair::Complexes(a, b) => (a + b).into(),
    })
}

pub fn subtract(a: &Number, b: &Number) -> Number {
    short_cut(a, b, i64::checked_sub).unwrap_or_else(|| match raise(a, b) {
        Pair::Ints(a, b) => (&*a - &*b).into(),
        Pair::Floats(a, b) => (a - b).into(),
        Pair::Complexes(a, b) => (a - b).into(),
    })
}

pub fn multiply(a: &Number, b: &Number) -> Number {
    short_cut(a, b, i64::checked_mul).unwrap_or_else(|| match raise(a, b) {
        Pair::Ints(a, b) => (&*a * &*b).into(),
        Pair::Floats(a, b) => (a * b).into(),
        Pair::Complexes(a, b) => (a * b).into(),
    })
}

/// On two ints: an int when it is exact, else the float nearest the quotient.
pub fn divide(a: &Number, b: &Number) -> Result {
    if let (&Number::Int(x), &Number::Int(y)) = (a, b)
        && y != 0
        && a.bits().max(b.bits()) <= u64::from(f64::MANTISSA_DIGITS)
    {
        return Ok(if x % y == 0 { (x / y).into() } else { (x as f64 / y as f64).into() });
    }
    Ok(match raise(a, b) {
        Pair::Ints(a, b) => match a.div_rem(nonzero(&b)?) {
            (quotient, rest) if rest.is_zero() => quotient.into(),
            _ => {
                let magnitude = nearest_quotient(a.magnitude(), b.magnitude());
                (if a.sign() == b.sign() { magnitude } else { -magnitude }).into()
            }
        },
        Pair::Floats(a, b) => (a / b).into(),
        Pair::Complexes(a, b) => complex::divide(a, b).into(),
    })
}

/// Rounds once, where dividing the two nearest floats would round three times.
fn nearest_quotient(a: &BigUint, b: &BigUint) -> f64 {
    const DIGITS: i64 = f64::MANTISSA_DIGITS as i64;
    const LOWEST_BIT: i64 = f64::MIN_EXP as i64 - DIGITS;
    // The scaled quotient has two or three bits more than a float can hold.
    let scale = (a.bits() as i64 - b.bits() as i64 - DIGITS).max(LOWEST_BIT) - 2;
    let (scaled, rest) =
        if scale < 0 { (a << -scale).div_rem(b) } else { a.div_rem(&(b << scale)) };
    let extra = (scaled.bits() as i64 - DIGITS).max(2);
    let scaled = scaled.to_u64().expect("at most 56 bits") | u64::from(!rest.is_zero());
    let (kept, dropped, half) = (scaled >> extra, scaled & ((1 << extra) - 1), 1 << (extra - 1));
    let round_up = dropped > half || (dropped == half && kept % 2 == 1);
    libm::scalbn((kept + u64::from(round_up)) as f64, (scale + extra).min(4096) as i32)
}

fn nonzero(divisor: &BigInt) -> Result<&BigInt> {
    if divisor.sign() == Sign::NoSign { Err(Error::DivisionByZero) } else { Ok(divisor) }
}

fn on_reals(
    a: &Number,
    b: &Number,
    ints: fn(&BigInt, &BigInt) -> BigInt,
    floats: fn(f64, f64) -> f64,
) -> Result {
    match raise(a, b) {
        Pair::Ints(a, b) => Ok(ints(&a, nonzero(&b)?).into()),
        Pair::Floats(a, b) => Ok(floats(a, b).into()),
        Pair::Complexes(..) => Err(Error::NotReal),
    }
}

/// Takes the sign of `a`.
pub fn remainder(a: &Number, b: &Number) -> Result {
    short_cut(a, b, i64::checked_rem).map_or_else(|| on_reals(a, b, |a, b| a % b, |a, b| a % b), Ok)
}

/// Rounds toward zero.
pub fn quotient(a: &Number, b: &Number) -> Result {
    Ok((&*a.to_big()? / nonzero(&*b.to_big()?)?).into())
}

/// An int on two ints, else a whole float.
pub fn floor_divide(a: &Number, b: &Number) -> Result {
    on_reals(a, b, BigInt::div_floor, floor_divide_f64)
}

/// Takes the sign of `b`.
pub fn floor_modulo(a: &Number, b: &Number) -> Result {
    on_reals(a, b, BigInt::mod_floor, floor_modulo_f64)
}

/// Agrees with [`floor_modulo_f64`], which flooring the rounded quotient would not.
pub fn floor_divide_f64(a: f64, b: f64) -> f64 {
    let rest = a % b;
    if rest.is_nan() {
        return a / b;
    }
    let toward_zero = ((a - rest) / b).round().copysign(a / b);
    if rest != 0.0 && (rest < 0.0) != (b < 0.0) { toward_zero - 1.0 } else { toward_zero }
}

pub fn floor_modulo_f64(a: f64, b: f64) -> f64 {
    match a % b {
        0.0 => 0f64.copysign(b),
        rest if (rest < 0.0) != (b < 0.0) => rest + b,
        rest => rest,
    }
}

pub fn power(a: &Number, b: &Number) -> Number {
    match (a.to_f64(), b.to_f64()) {
        (Ok(a), Ok(b)) => power_f64(a, b).into(),
        _ => complex::power(a.to_complex(), b.to_complex()).into(),
    }
}

/// A square is exactly `a * a`, so an optimiser may write it that way.
#[inline]
pub fn power_f64(a: f64, b: f64) -> f64 {
    if b == 2.0 { a * a } else { a.powf(b) }
}

pub fn negate(a: &Number) -> Number {
    match a {
        Number::Int(n) => n.checked_neg().map_or_else(|| (-BigInt::from(*n)).into(), Number::Int),
        Number::Big(n) => (-n).into(),
        Number::Float(x) => (-x).into(),
        Number::Complex(z) => (-z).into(),
    }
}

/// Keeps an int an int.
pub fn abs(a: &Number) -> Number {
    match a {
        Number::Int(0..) => a.clone(),
        Number::Int(_) => negate(a),
        Number::Big(n) => n.abs().into(),
        Number::Float(x) => x.abs().into(),
        Number::Complex(z) => z.norm().into(),
    }
}

pub fn make_complex(re: &Number, im: &Number) -> Result {
    Ok(Complex64::new(re.to_f64()?, im.to_f64()?).into())
}

pub fn to_float(a: &Number) -> Result {
    a.to_f64().map(Number::Float)
}

/// Always a float.
pub fn real_part(z: &Number) -> Number {
    z.to_complex().re.into()
}

/// Always a float.
pub fn imaginary_part(z: &Number) -> Number {
    z.to_complex().im.into()
}

/// Always a complex.
pub fn conjugate(z: &Number) -> Number {
    z.to_complex().conj().into()
}

/// Always a complex.
pub fn complex_inverse(z: &Number) -> Number {
    complex::divide(Complex64::ONE, z.to_complex()).into()
}

pub fn complex_argument(z: &Number) -> Number {
    z.to_complex().arg().into()
}

pub fn complex_of_polar(r: &Number, theta: &Number) -> Result {
    Ok(Complex64::from_polar(r.to_f64()?, theta.to_f64()?).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn two_to(exponent: u32) -> BigInt {
        BigInt::from(1) << exponent
    }

    fn ratio(a: BigInt, b: BigInt) -> Number {
        divide(&a.into(), &b.into()).unwrap()
    }

    #[test]
    fn ints_grow_and_shrink() {
        let above = add(&i64::MAX.into(), &1.into());
        assert_eq!(above, Number::Big(two_to(63)));
        assert_eq!(negate(&above), Number::Int(i64::MIN));
        assert_eq!(divide(&i64::MIN.into(), &(-1).into()), Ok(above));
        assert_eq!(remainder(&i64::MIN.into(), &(-1).into()), Ok(0.into()));
    }

    #[test]
    fn a_quotient_is_rounded_once() {
        assert_eq!(ratio(two_to(2000), two_to(2000) * -3), (-1.0 / 3.0).into());
        assert_eq!(ratio(two_to(54) + 1, 2.into()), 9007199254740992.0.into());
        assert_eq!(ratio(two_to(54) + 3, 2.into()), 9007199254740994.0.into());
        assert_eq!(ratio(two_to(2000), 3.into()), f64::INFINITY.into());
        assert_eq!(ratio(1.into(), two_to(1074)), 5e-324.into());
        assert_eq!(ratio(1.into(), two_to(1075)), 0.0.into());
        assert_eq!(ratio(1.into(), two_to(1075) - 1), 5e-324.into());
    }

    #[test]
    fn flooring_division_goes_toward_minus_infinity() {
        assert_eq!(floor_divide(&(-7).into(), &2.into()), Ok((-4).into()));
        assert_eq!(floor_modulo(&7.into(), &(-2).into()), Ok((-1).into()));
        assert_eq!(floor_divide_f64(1.0, 0.1), 9.0);
        assert_eq!(floor_modulo_f64(-7.5, 2.0), 0.5);
        assert_eq!(floor_modulo(&1.into(), &0.into()), Err(Error::DivisionByZero));
    }
}
