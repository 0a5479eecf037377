//! Short cuts for big ints, on their limbs in the heap.
//!
//! Where an operation takes linear time, moving its operands into `BigInt`s and back costs more than
//! the operation. Each function gives nothing for a case that it leaves to the number tower.

use std::cmp::Ordering;

use num_bigint::Sign;

use crate::{Context, Value};

/// Longer factors are left to the tower's faster methods.
const MAX_SHORT_FACTOR: usize = 16;

/// An int as a sign and a magnitude.
struct Int<'a> {
    negative: bool,
    small: [u64; 1],
    big: Option<&'a [u64]>,
}

impl Int<'_> {
    #[inline]
    fn of(value: Value) -> Option<Self> {
        Some(match value.as_small() {
            Some(n) => Int { negative: n < 0, small: [n.unsigned_abs()], big: None },
            None => {
                let (sign, limbs) = value.as_limbs()?;
                Int { negative: sign == Sign::Minus, small: [0], big: Some(limbs) }
            }
        })
    }

    /// Never empty.
    #[inline]
    fn limbs(&self) -> &[u64] {
        self.big.unwrap_or(&self.small)
    }

    #[inline]
    fn wide_magnitude(&self) -> Option<u128> {
        match *self.limbs() {
            [low] => Some(low.into()),
            [low, high] => Some(join(high, low)),
            _ => None,
        }
    }
}

#[inline]
fn join(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

#[inline]
pub(crate) fn wide(value: Value) -> Option<i128> {
    let int = Int::of(value)?;
    let magnitude = i128::try_from(int.wide_magnitude()?).ok()?;
    Some(if int.negative { -magnitude } else { magnitude })
}

#[inline]
pub(crate) fn from_wide(cx: &mut Context, n: i128) -> Value {
    from_magnitude(cx, n < 0, n.unsigned_abs())
}

#[inline]
fn from_magnitude(cx: &mut Context, negative: bool, magnitude: u128) -> Value {
    match i64::try_from(magnitude) {
        Ok(n) => cx.int(if negative { -n } else { n }),
        Err(_) => cx.int_of_limbs(negative, 2, |limbs| {
            limbs.copy_from_slice(&[magnitude as u64, (magnitude >> 64) as u64]);
        }),
    }
}

fn compare_magnitudes(a: &[u64], b: &[u64]) -> Ordering {
    a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

pub(crate) fn compare(a: Value, b: Value) -> Option<Ordering> {
    let (a, b) = (Int::of(a)?, Int::of(b)?);
    let order = compare_magnitudes(a.limbs(), b.limbs());
    Some(b.negative.cmp(&a.negative).then(if a.negative { order.reverse() } else { order }))
}

pub(crate) fn add(cx: &mut Context, a: Value, b: Value) -> Option<Value> {
    Some(sum(cx, Int::of(a)?, Int::of(b)?))
}

pub(crate) fn subtract(cx: &mut Context, a: Value, b: Value) -> Option<Value> {
    let b = Int::of(b)?;
    Some(sum(cx, Int::of(a)?, Int { negative: !b.negative, ..b }))
}

fn sum(cx: &mut Context, a: Int, b: Int) -> Value {
    let (large, small) =
        if compare_magnitudes(a.limbs(), b.limbs()).is_lt() { (b, a) } else { (a, b) };
    cx.int_of_limbs(large.negative, large.limbs().len() + 1, |out| {
        if large.negative == small.negative {
            ripple(out, large.limbs(), small.limbs(), u64::carrying_add);
        } else {
            ripple(out, large.limbs(), small.limbs(), u64::borrowing_sub);
        }
    })
}

/// `out` is one limb longer than `large`.
#[inline]
fn ripple(
    out: &mut [u64],
    large: &[u64],
    small: &[u64],
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) {
    let mut carry = false;
    for ((out, &a), &b) in out.iter_mut().zip(large).zip(small) {
        (*out, carry) = step(a, b, carry);
    }
    for (out, &a) in out[small.len()..].iter_mut().zip(&large[small.len()..]) {
        (*out, carry) = step(a, 0, carry);
    }
    out[large.len()] = carry.into();
}

pub(crate) fn multiply(cx: &mut Context, a: Value, b: Value) -> Option<Value> {
    let (a, b) = (Int::of(a)?, Int::of(b)?);
    let (mut long, mut short) = (a.limbs(), b.limbs());
    if long.len() < short.len() {
        (long, short) = (short, long);
    }
    (short.len() <= MAX_SHORT_FACTOR).then(|| {
        cx.int_of_limbs(a.negative != b.negative, long.len() + short.len(), |out| {
            for (row, &factor) in short.iter().enumerate() {
                let mut carry = 0;
                for (out, &limb) in out[row..].iter_mut().zip(long) {
                    (*out, carry) = limb.carrying_mul_add(factor, *out, carry);
                }
                out[row + long.len()] = carry;
            }
        })
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Quotient,
    /// The quotient, if nothing remains.
    ExactQuotient,
    Remainder,
}

/// Rounds toward zero.
pub(crate) fn divide(cx: &mut Context, a: Value, b: Value, part: Part) -> Option<Value> {
    let (a, b) = (Int::of(a)?, Int::of(b)?);
    let (negative, divisor) = (a.negative != b.negative, b.wide_magnitude().filter(|&n| n != 0)?);
    let (quotient, rest) = match (a.wide_magnitude(), part) {
        (Some(n), Part::Remainder) => return Some(from_magnitude(cx, a.negative, n % divisor)),
        (Some(n), _) => (from_magnitude(cx, negative, n / divisor), n % divisor),
        (None, _) => {
            let (divisor, mut rest) = (u64::try_from(divisor).ok()?, 0);
            let quotient = cx.int_of_limbs(negative, a.limbs().len(), |out| {
                for (out, &limb) in out.iter_mut().zip(a.limbs()).rev() {
                    *out = (join(rest, limb) / u128::from(divisor)) as u64;
                    rest = limb.wrapping_sub(out.wrapping_mul(divisor));
                }
            });
            (quotient, rest.into())
        }
    };
    match part {
        Part::Remainder => Some(from_magnitude(cx, a.negative, rest)),
        _ => (part == Part::Quotient || rest == 0).then_some(quotient),
    }
}

/// The same for operands of one sign, where rounding toward zero is rounding down.
pub(crate) fn divide_alike(cx: &mut Context, a: Value, b: Value, part: Part) -> Option<Value> {
    if Int::of(a)?.negative == Int::of(b)?.negative { divide(cx, a, b, part) } else { None }
}

#[cfg(test)]
mod tests {
    use gobba_number::{self as number, BigInt, Number};

    use super::*;

    /// Both signs of the neighbours of the powers of two where forms and carries change.
    fn edges() -> Vec<Number> {
        let powers =
            [0, 1, 31, 62, 63, 64, 65, 126, 127, 128, 192, 300].map(|n| BigInt::from(1) << n);
        let near =
            powers.iter().flat_map(|power: &BigInt| [power - 1, power + 0, power + 1, power / 3]);
        near.flat_map(|n: BigInt| [-&n, n]).map(Number::from).collect()
    }

    #[test]
    fn short_cuts_agree_with_the_tower() {
        let cx = &mut Context::for_tests();
        let (edges, mut answers) = (edges(), 0);
        for (x, y) in edges.iter().flat_map(|x| edges.iter().map(move |y| (x, y))) {
            let (a, b) = (cx.number(x), cx.number(y));
            assert_eq!(Ok(compare(a, b)), number::compare(x, y));
            for (found, expected) in [
                (wide(a).map(|n| from_wide(cx, n)), Ok(x.clone())),
                (add(cx, a, b), Ok(number::add(x, y))),
                (subtract(cx, a, b), Ok(number::subtract(x, y))),
                (multiply(cx, a, b), Ok(number::multiply(x, y))),
                (divide(cx, a, b, Part::ExactQuotient), number::divide(x, y)),
                (divide(cx, a, b, Part::Remainder), number::remainder(x, y)),
                (divide_alike(cx, a, b, Part::Quotient), number::floor_divide(x, y)),
                (divide_alike(cx, a, b, Part::Remainder), number::floor_modulo(x, y)),
            ] {
                let Some(found) = found else { continue };
                let expected = expected.unwrap();
                let fits = matches!(expected, Number::Int(n) if Value::small(n).is_some());
                assert_eq!((found.as_number(), !found.is_pointer()), (Some(expected), fits));
                answers += 1;
            }
        }
        assert!(answers > 5 * edges.len() * edges.len());
    }
}
