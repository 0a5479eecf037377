//! Comparisons, booleans and tests of a value's type.

use std::cmp::Ordering;

use crate::vector::{self, Elements};
use crate::{Context, Result, Value};

pub(super) fn equal(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    Ok((cx.equal(a, b) == Some(true)).into())
}

pub(super) fn try_equal(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    Ok(cx.equal(a, b).map_or(Value::UNIT, Value::from))
}

macro_rules! comparisons {
    ($($name:ident: $holds:ident;)*) => {$(
        pub(super) fn $name(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
            Ok(cx.compare(a, b)?.is_some_and(Ordering::$holds).into())
        }
    )*};
}

comparisons! {
    less: is_lt;
    less_equal: is_le;
    greater: is_gt;
    greater_equal: is_ge;
}

/// The first on a tie, and NaN if there is one.
#[inline]
fn extreme(cx: &Context, a: Value, b: Value, loses: Ordering) -> Result<Value> {
    let second_wins = match cx.compare(a, b)? {
        Some(order) => order == loses,
        None => b.as_float().is_some() && !a.as_float().is_some_and(f64::is_nan),
    };
    Ok(if second_wins { b } else { a })
}

pub(super) fn min(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    extreme(cx, a, b, Ordering::Greater)
}

pub(super) fn max(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    extreme(cx, a, b, Ordering::Less)
}

pub(super) fn not(_: &mut Context, a: Value) -> Result<Value> {
    Ok((!a.expect_bool()?).into())
}

pub(super) fn condition(_: &mut Context, a: Value) -> Result<Value> {
    a.expect_bool().map(Value::from)
}

pub(super) fn type_of(cx: &mut Context, a: Value) -> Result<Value> {
    Ok(cx.string(&a.type_name()))
}

macro_rules! type_tests {
    ($($name:ident($value:ident): $test:expr;)*) => {$(
        pub(super) fn $name(_: &mut Context, $value: Value) -> Result<Value> {
            Ok(Value::from($test))
        }
    )*};
}

type_tests! {
    is_int(a): a.is_int();
    is_number(a): a.is_number();
    is_string(a): a.as_str().is_some();
    is_list(a): a.as_list().is_some();
    is_cell(a): a.as_cell().is_some();
    is_dict(a): a.as_dict().is_some();
    is_function(a): a.as_function().is_some();
    is_container(a): a.as_cell().is_some() || a.as_dict().is_some() || is_boxed_vector(a);
}

fn is_boxed_vector(a: Value) -> bool {
    a.is_vector() && matches!(vector::ops().contents(a).elements, Elements::Values(_))
}
