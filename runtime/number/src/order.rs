//! Comparison by exact value: an int is never rounded to meet a float.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed};

use crate::{Error, Number, Result};

/// NaN equals nothing.
pub fn equal(a: &Number, b: &Number) -> bool {
    match (a, b) {
        (Number::Complex(a), Number::Complex(b)) => a == b,
        (Number::Complex(z), real) | (real, Number::Complex(z)) => {
            z.im == 0.0 && equal(&Number::Float(z.re), real)
        }
        _ => compare(a, b) == Ok(Some(Ordering::Equal)),
    }
}

/// Gives nothing when it meets NaN.
pub fn compare(a: &Number, b: &Number) -> Result<Option<Ordering>> {
    use Number::{Big, Complex, Float, Int};
    Ok(match (a, b) {
        (Complex(_), _) | (_, Complex(_)) => return Err(Error::NotReal),
        (Int(a), Int(b)) => Some(a.cmp(b)),
        (Big(a), Big(b)) => Some(a.cmp(b)),
        (Float(a), Float(b)) => a.partial_cmp(b),
        (Int(a), Float(b)) => compare_int_with_float(*a, *b),
        (Big(a), Int(_)) => Some(if a.is_negative() { Ordering::Less } else { Ordering::Greater }),
        // A big int is far enough from zero that dropping the fraction changes nothing.
        (Big(a), Float(b)) => BigInt::from_f64(*b).map(|b| a.cmp(&b)).or(0f64.partial_cmp(b)),
        (Int(_), Big(_)) | (Float(_), _) => compare(b, a)?.map(Ordering::reverse),
    })
}

#[inline]
pub fn compare_int_with_float(a: i64, b: f64) -> Option<Ordering> {
    // Rounding keeps order, so only a tie needs a closer look, and then `b` is whole.
    match (a as f64).partial_cmp(&b)? {
        Ordering::Equal => Some(i128::from(a).cmp(&(b as i128))),
        unequal => Some(unequal),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ints_are_not_rounded() {
        assert!(!equal(&9007199254740993.into(), &9007199254740992.0.into()));
        assert_eq!(compare_int_with_float(i64::MAX, i64::MAX as f64), Some(Ordering::Less));
        let huge = Number::from(BigInt::from(10).pow(400));
        assert_eq!(compare(&f64::INFINITY.into(), &huge), Ok(Some(Ordering::Greater)));
        assert_eq!(compare(&huge, &f64::NAN.into()), Ok(None));
    }
}
