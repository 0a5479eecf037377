//! The arithmetic operators. Each tries small ints and floats in place, and leaves the rest to the
//! number tower or to the code for vectors.

pub(super) use gobba_number::power_f64;
use gobba_number::{self as number, Complex64, Number};

use crate::value::limbs::{self, Part};
use crate::vector::{self, Binary, Unary};
use crate::{Context, Error, Kind, Result, Value};

#[cold]
pub(crate) fn number_error(error: number::Error, operands: &[Value]) -> Error {
    let first = |wrong: fn(Value) -> bool| {
        operands.iter().copied().find(|&operand| wrong(operand)).unwrap_or(operands[0])
    };
    let last = operands[operands.len() - 1];
    match error {
        number::Error::NotReal => {
            Error::expected("a real number", first(|operand| operand.as_complex().is_some()))
        }
        number::Error::NotInt => Error::expected("an int", first(|operand| !operand.is_int())),
        number::Error::DivisionByZero => Error::new(Kind::Arithmetic, "division by zero"),
        number::Error::NotFinite => {
            Error::about(Kind::Value, "expected a finite number, but found", last)
        }
        number::Error::NegativeExponent => {
            Error::about(Kind::Value, "expected an exponent of 0 or more, but found", last)
        }
        number::Error::NegativeShift => {
            Error::about(Kind::Value, "expected a shift of 0 or more, but found", operands[0])
        }
        number::Error::TooLarge => Error::out_of_memory(),
    }
}

fn finish(cx: &mut Context, result: number::Result, operands: &[Value]) -> Result<Value> {
    result.map(|number| cx.number(&number)).map_err(|error| number_error(error, operands))
}

#[inline(never)]
pub(super) fn unary(
    cx: &mut Context,
    op: Unary,
    scalar: fn(&Number) -> number::Result,
    a: Value,
) -> Result<Value> {
    if a.is_vector() {
        return vector::ops().unary(cx, op, a);
    }
    finish(cx, scalar(&a.expect_number()?), &[a])
}

#[inline(never)]
pub(super) fn binary(
    cx: &mut Context,
    op: Binary,
    scalar: fn(&Number, &Number) -> number::Result,
    a: Value,
    b: Value,
) -> Result<Value> {
    if a.is_vector() || b.is_vector() {
        return vector::ops().binary(cx, op, a, b);
    }
    finish(cx, scalar(&a.expect_number()?, &b.expect_number()?), &[a, b])
}

/// `bits` foretells the size of the result.
#[inline(never)]
pub(super) fn on_ints(
    cx: &mut Context,
    scalar: fn(&Number, &Number) -> number::Result,
    bits: fn(&Number, &Number) -> u64,
    a: Value,
    b: Value,
) -> Result<Value> {
    let (x, y) = (a.expect_int()?, b.expect_int()?);
    cx.check_room((bits(&x, &y) / 8) as usize)?;
    finish(cx, scalar(&x, &y), &[a, b])
}

#[inline]
pub(super) fn smalls(a: Value, b: Value) -> Option<(i64, i64)> {
    a.as_small().zip(b.as_small())
}

/// Two operands that are raised to floats.
#[inline]
fn floats(a: Value, b: Value) -> Option<(f64, f64)> {
    if smalls(a, b).is_some() { None } else { Some((a.as_plain_real()?, b.as_plain_real()?)) }
}

macro_rules! ring_operators {
    ($($name:ident: $op:ident, $checked:ident, $operator:tt;)*) => {$(
        #[inline]
        pub(crate) fn $name(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
            if let Some(n) = smalls(a, b).and_then(|(a, b)| a.$checked(b)) {
                Ok(cx.int(n))
            } else if let Some((a, b)) = floats(a, b) {
                Ok(cx.float(a $operator b))
            } else if let (Some(a), Some(b)) = (a.as_complex(), b.as_complex()) {
                Ok(cx.complex(a $operator b))
            } else if let Some(n) = limbs::$name(cx, a, b) {
                Ok(n)
            } else {
                binary(cx, Binary::$op, |a, b| Ok(number::$name(a, b)), a, b)
            }
        }
    )*};
}

ring_operators! {
    add: Add, checked_add, +;
    subtract: Subtract, checked_sub, -;
    multiply: Multiply, checked_mul, *;
}

pub(crate) fn divide(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    if let Some((a, b)) = smalls(a, b)
        && a.checked_rem(b) == Some(0)
    {
        Ok(cx.int(a / b))
    } else if let Some((a, b)) = floats(a, b) {
        Ok(cx.float(a / b))
    } else if let Some(n) = limbs::divide(cx, a, b, Part::ExactQuotient) {
        Ok(n)
    } else {
        binary(cx, Binary::Divide, number::divide, a, b)
    }
}

pub(crate) fn remainder(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    if let Some((a, b)) = floats(a, b) {
        return Ok(cx.float(a % b));
    }
    match smalls(a, b).and_then(|(a, b)| a.checked_rem(b)) {
        Some(rest) => Ok(cx.int(rest)),
        None => match limbs::divide(cx, a, b, Part::Remainder) {
            Some(rest) => Ok(rest),
            None => binary(cx, Binary::Remainder, number::remainder, a, b),
        },
    }
}

pub(crate) fn quotient(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    match smalls(a, b).and_then(|(a, b)| a.checked_div(b)) {
        Some(n) => Ok(cx.int(n)),
        None => on_ints(cx, number::quotient, |_, _| 0, a, b),
    }
}

/// The quotient rounded down, and what is then left, of two small ints.
#[inline]
fn floored(a: Value, b: Value) -> Option<(i64, i64)> {
    let (a, b) = smalls(a, b)?;
    let (quotient, rest) = (a.checked_div(b)?, a % b);
    Some(if rest != 0 && (rest ^ b) < 0 { (quotient - 1, rest + b) } else { (quotient, rest) })
}

pub(crate) fn floor_divide(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    match floored(a, b) {
        Some((quotient, _)) => Ok(cx.int(quotient)),
        None => match limbs::divide_alike(cx, a, b, Part::Quotient) {
            Some(quotient) => Ok(quotient),
            None => binary(cx, Binary::FloorDivide, number::floor_divide, a, b),
        },
    }
}

pub(crate) fn floor_modulo(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    if let Some((a, b)) = floats(a, b) {
        return Ok(cx.float(number::floor_modulo_f64(a, b)));
    }
    match floored(a, b) {
        Some((_, rest)) => Ok(cx.int(rest)),
        None => match limbs::divide_alike(cx, a, b, Part::Remainder) {
            Some(rest) => Ok(rest),
            None => binary(cx, Binary::FloorModulo, number::floor_modulo, a, b),
        },
    }
}

pub(crate) fn power(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    match a.as_plain_real().zip(b.as_plain_real()) {
        Some((a, b)) => Ok(cx.float(power_f64(a, b))),
        None => binary(cx, Binary::Power, |a, b| Ok(number::power(a, b)), a, b),
    }
}

pub(crate) fn make_complex(cx: &mut Context, re: Value, im: Value) -> Result<Value> {
    match re.as_plain_real().zip(im.as_plain_real()) {
        Some((re, im)) => Ok(cx.complex(Complex64::new(re, im))),
        None => binary(cx, Binary::MakeComplex, number::make_complex, re, im),
    }
}

pub(crate) fn negate(cx: &mut Context, a: Value) -> Result<Value> {
    match (a.as_small(), a.as_float()) {
        (Some(n), _) => Ok(cx.int(-n)),
        (_, Some(x)) => Ok(cx.float(-x)),
        _ => unary(cx, Unary::Negate, |a| Ok(number::negate(a)), a),
    }
}

macro_rules! bit_operators {
    ($($name:ident: $operator:tt;)*) => {$(
        pub(crate) fn $name(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
            match smalls(a, b) {
                Some((a, b)) => Ok(cx.int(a $operator b)),
                None => match limbs::wide(a).zip(limbs::wide(b)) {
                    Some((a, b)) => Ok(limbs::from_wide(cx, a $operator b)),
                    None => on_ints(cx, number::$name, |_, _| 0, a, b),
                },
            }
        }
    )*};
}

bit_operators! {
    bit_and: &;
    bit_or: |;
    bit_xor: ^;
}

pub(crate) fn shift_left(cx: &mut Context, count: Value, a: Value) -> Result<Value> {
    match count.as_small().zip(limbs::wide(a)) {
        Some((count @ 0..128, a)) if a << count >> count == a => {
            Ok(limbs::from_wide(cx, a << count))
        }
        _ => on_ints(cx, number::shift_left, number::shift_left_bits, count, a),
    }
}

pub(crate) fn shift_right(cx: &mut Context, count: Value, a: Value) -> Result<Value> {
    match count.as_small().zip(limbs::wide(a)) {
        Some((count @ 0.., a)) => Ok(limbs::from_wide(cx, a >> count.min(127))),
        _ => on_ints(cx, number::shift_right, |_, _| 0, count, a),
    }
}
