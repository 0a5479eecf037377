//! The operations that give ints: rounding, exact powers, and bits in unbounded two's complement.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, Pow, Signed, ToPrimitive};

use crate::{Error, MAX_BITS, Number, Result};

fn to_int(a: &Number, whole: fn(f64) -> f64) -> Result {
    match a {
        Number::Int(_) | Number::Big(_) => Ok(a.clone()),
        Number::Float(x) => match whole(*x) {
            x if x.abs() < i64::MAX as f64 => Ok(Number::Int(x as i64)),
            x => BigInt::from_f64(x).map(Number::from).ok_or(Error::NotFinite),
        },
        Number::Complex(_) => Err(Error::NotReal),
    }
}

pub fn floor(a: &Number) -> Result {
    to_int(a, f64::floor)
}

pub fn ceil(a: &Number) -> Result {
    to_int(a, f64::ceil)
}

/// Takes halves away from zero.
pub fn round(a: &Number) -> Result {
    to_int(a, f64::round)
}

pub fn trunc(a: &Number) -> Result {
    to_int(a, f64::trunc)
}

/// Roughly the bits in the result of [`int_power`], for callers with a budget.
pub fn int_power_bits(base: &Number, exponent: &Number) -> u64 {
    if base.bits() <= 1 {
        return 1;
    }
    let bits_each = base.to_complex().re.abs().log2().min(base.bits() as f64);
    (bits_each * exponent.to_complex().re) as u64
}

pub fn int_power(base: &Number, exponent: &Number) -> Result {
    if let (Number::Int(base), Number::Int(exponent)) = (base, exponent)
        && let Some(power) = u32::try_from(*exponent).ok().and_then(|e| base.checked_pow(e))
    {
        return Ok(Number::Int(power));
    }
    let (big_base, big_exponent) = (base.to_big()?, exponent.to_big()?);
    if big_exponent.is_negative() {
        return Err(Error::NegativeExponent);
    }
    if int_power_bits(base, exponent) > MAX_BITS {
        return Err(Error::TooLarge);
    }
    // Only 0, 1 and -1 get here with a huge exponent, and then its parity alone matters.
    let exponent = big_exponent.to_u64().unwrap_or(2 + u64::from(big_exponent.is_odd()));
    Ok(Pow::pow(&*big_base, exponent).into())
}

/// Never negative.
pub fn gcd(a: &Number, b: &Number) -> Result {
    if let (Number::Int(a), Number::Int(b)) = (a, b)
        && let Ok(divisor) = i64::try_from(a.unsigned_abs().gcd(&b.unsigned_abs()))
    {
        return Ok(Number::Int(divisor));
    }
    let (a, b) = (a.to_big()?, b.to_big()?);
    let (small, large) = if a.bits() < b.bits() { (&*a, &*b) } else { (&*b, &*a) };
    // One step of Euclid's method first, since the binary one is slow on unequal sizes.
    Ok(if small.bits() == 0 { large.abs() } else { small.gcd(&(large % small)) }.into())
}

pub fn bit_and(a: &Number, b: &Number) -> Result {
    Ok((&*a.to_big()? & &*b.to_big()?).into())
}

pub fn bit_or(a: &Number, b: &Number) -> Result {
    Ok((&*a.to_big()? | &*b.to_big()?).into())
}

pub fn bit_xor(a: &Number, b: &Number) -> Result {
    Ok((&*a.to_big()? ^ &*b.to_big()?).into())
}

fn shift_count(count: &Number) -> Result<u64> {
    match count.to_big()? {
        count if count.is_negative() => Err(Error::NegativeShift),
        count => Ok(count.to_u64().unwrap_or(u64::MAX)),
    }
}

/// The bits in the result of [`shift_left`], for callers with a budget.
pub fn shift_left_bits(count: &Number, a: &Number) -> u64 {
    if a.bits() == 0 { 0 } else { shift_count(count).unwrap_or(0).saturating_add(a.bits()) }
}

pub fn shift_left(count: &Number, a: &Number) -> Result {
    let (big, places) = (a.to_big()?, shift_count(count)?);
    match shift_left_bits(count, a) {
        0 => Ok(Number::Int(0)),
        1..=MAX_BITS => Ok((&*big << places).into()),
        _ => Err(Error::TooLarge),
    }
}

/// Rounds toward minus infinity.
pub fn shift_right(count: &Number, a: &Number) -> Result {
    let big = a.to_big()?;
    Ok((&*big >> shift_count(count)?.min(a.bits())).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn huge_exponents_and_shifts_are_answered_at_once() {
        let huge = Number::from((BigInt::from(1) << 80) + 1);
        assert_eq!(int_power(&(-1).into(), &huge), Ok((-1).into()));
        assert_eq!(int_power(&2.into(), &huge), Err(Error::TooLarge));
        assert_eq!(shift_left(&huge, &0.into()), Ok(0.into()));
        assert_eq!(shift_left(&huge, &1.into()), Err(Error::TooLarge));
        assert_eq!(shift_right(&huge, &(-8).into()), Ok((-1).into()));
    }

    #[test]
    fn rounding_gives_exact_ints() {
        assert_eq!(round(&(-2.5).into()), Ok((-3).into()));
        assert_eq!(floor(&1e20.into()), int_power(&10.into(), &20.into()));
        assert_eq!(ceil(&f64::NAN.into()), Err(Error::NotFinite));
        assert_eq!(gcd(&i64::MIN.into(), &0.into()), int_power(&2.into(), &63.into()));
    }
}
