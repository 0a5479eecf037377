//! `Math` and `Complex`.

use gobba_number::math::{self, Function};
use gobba_number::{self as number};

use super::arithmetic::{binary, on_ints, smalls, unary};
use crate::vector::{self, Binary, Unary};
use crate::{Context, Result, Value};

macro_rules! float_functions {
    ($($name:ident)*) => {pastey::paste! {$(
        pub(crate) fn $name(cx: &mut Context, x: Value) -> Result<Value> {
            const FUNCTION: Function = Function::[<$name:camel>];
            match x.as_plain_real() {
                Some(x) => Ok(cx.float(FUNCTION.on_reals()(x))),
                None => unary(cx, Unary::Math(FUNCTION), |x| FUNCTION.apply(x), x),
            }
        }
    )*}};
}

macro_rules! float_functions_with_kernels {
    ($($name:ident)*) => {
        float_functions!($($name)*);
        pastey::paste! {$(
            pub(super) fn [<$name _f64>](x: f64) -> f64 {
                Function::[<$name:camel>].on_reals()(x)
            }
        )*}
    };
}

float_functions!(sqrt);
float_functions_with_kernels! {
    exp cbrt cos sin tan cot acos asin atan acot cosh sinh tanh acosh asinh atanh erf
    log log2 log10 gamma
}

macro_rules! unary_functions {
    ($($name:ident: $op:ident, $scalar:expr;)*) => {$(
        pub(crate) fn $name(cx: &mut Context, x: Value) -> Result<Value> {
            unary(cx, Unary::$op, $scalar, x)
        }
    )*};
}

unary_functions! {
    abs: Abs, |x| Ok(number::abs(x));
    to_float: ToFloat, number::to_float;
    floor: Floor, number::floor;
    ceil: Ceil, number::ceil;
    round: Round, number::round;
    trunc: Trunc, number::trunc;
    real_part: RealPart, |z| Ok(number::real_part(z));
    imaginary_part: ImaginaryPart, |z| Ok(number::imaginary_part(z));
    conjugate: Conjugate, |z| Ok(number::conjugate(z));
    complex_inverse: Inverse, |z| Ok(number::complex_inverse(z));
    complex_argument: Argument, |z| Ok(number::complex_argument(z));
}

pub(crate) fn is_nan(cx: &mut Context, x: Value) -> Result<Value> {
    if x.is_vector() {
        return vector::ops().unary(cx, Unary::IsNan, x);
    }
    Ok(math::is_nan(&x.expect_number()?).into())
}

pub(crate) fn atan2(cx: &mut Context, y: Value, x: Value) -> Result<Value> {
    binary(cx, Binary::Atan2, math::atan2, y, x)
}

pub(super) fn atan2_f64(y: f64, x: f64) -> f64 {
    y.atan2(x)
}

pub(crate) fn hypot(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    binary(cx, Binary::Hypot, math::hypot, a, b)
}

pub(super) fn hypot_f64(a: f64, b: f64) -> f64 {
    a.hypot(b)
}

pub(crate) fn complex_of_polar(cx: &mut Context, r: Value, theta: Value) -> Result<Value> {
    binary(cx, Binary::OfPolar, number::complex_of_polar, r, theta)
}

pub(crate) fn int_power(cx: &mut Context, base: Value, exponent: Value) -> Result<Value> {
    match smalls(base, exponent).and_then(|(base, n)| base.checked_pow(n.try_into().ok()?)) {
        Some(power) => Ok(cx.int(power)),
        None => on_ints(cx, number::int_power, number::int_power_bits, base, exponent),
    }
}

pub(crate) fn gcd(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    on_ints(cx, number::gcd, |_, _| 0, a, b)
}
