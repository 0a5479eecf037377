//! Failures, purity, and the help that calls need.

use gobba_abi::object::{Class, closure};
use gobba_abi::unit::FunctionKind;

use crate::{Context, Error, Kind, Object, Result, Value, report};

/// A return address and a frame pointer.
const SMALLEST_FRAME_BYTES: usize = 16;

pub(super) fn failwith(cx: &mut Context, message: Value) -> Result<Value> {
    Err(Error::new(Kind::Failure, cx.try_show(message)?))
}

pub(super) fn raise(cx: &mut Context, kind: Value, message: Value) -> Result<Value> {
    let kind = Kind::named(kind.expect_str()?).unwrap_or(Kind::Failure);
    Err(Error::new(kind, cx.try_show(message)?))
}

pub(super) fn fail_match(_: &mut Context, value: Value) -> Result<Value> {
    Err(Error::about(Kind::Match, "no pattern fits", value))
}

pub(super) fn fail_type(_: &mut Context, expected: Value, found: Value) -> Result<Value> {
    Err(Error::expected(expected.expect_str()?, found))
}

pub(super) fn fail_apply(_: &mut Context, value: Value) -> Result<Value> {
    Err(Error::expected("a function to apply", value))
}

pub(super) fn fail_compose(_: &mut Context, first: Value, second: Value) -> Result<Value> {
    let found = if first.as_function().is_none() { first } else { second };
    Err(Error::expected("a function to compose", found))
}

pub(super) fn fail_force(_: &mut Context, _thunk: Value) -> Result<Value> {
    Err(Error::new(Kind::Value, "a lazy value needs its own value"))
}

pub(super) fn fail_stack_overflow(_: &mut Context) -> Result<Value> {
    Err(Error::new(Kind::StackOverflow, report::STACK_OVERFLOW))
}

pub(super) fn stack_depth_limit(cx: &mut Context) -> Result<Value> {
    Ok(Value::count(cx.stack.len() / SMALLEST_FRAME_BYTES))
}

/// Its wrapper makes the test.
pub(super) fn require_impure(_: &mut Context) -> Result<Value> {
    Ok(Value::UNIT)
}

pub(super) fn get_purity(cx: &mut Context) -> Result<Value> {
    Ok(Value::count(cx.head.purity as usize >> 1))
}

pub(super) fn set_purity(cx: &mut Context, purity: Value) -> Result<Value> {
    cx.head.purity = purity.word();
    Ok(Value::UNIT)
}

#[inline]
fn expect_function(function: Value) -> Result<Object> {
    function.as_function().ok_or_else(|| Error::expected("a function", function))
}

#[inline]
fn arity_of(function: Object) -> u32 {
    function.class().0 - Class::FIRST_FUNCTION.0
}

pub(super) fn arity(_: &mut Context, function: Value) -> Result<Value> {
    Ok(Value::count(arity_of(expect_function(function)?) as usize))
}

pub(super) fn gather(
    cx: &mut Context,
    function: Value,
    count: Value,
    code: Value,
) -> Result<Value> {
    let (object, count) = (expect_function(function)?, count.to_count());
    let captures = &object.fields()[closure::FIRST_CAPTURE - 1..];
    let is_wide = |first: Object| arity_of(first) as usize > closure::MAX_DIRECT_ARITY;
    let flatten = captures.first().and_then(|first| first.as_function()).is_some_and(is_wide)
        && cx.code.function_of(object).is_some_and(|(_, code)| code.kind == FunctionKind::Partial);
    let earlier = if flatten { captures } else { &[function] };

    let class = Class::function(arity_of(object) - count as u32);
    let partial = cx.allocate(class, 1 + earlier.len() + count);
    let earlier = earlier.iter().map(|value| value.word());
    let words =
        [code.word()].into_iter().chain(earlier).chain(cx.head.scratch[..count].iter().copied());
    for (index, word) in (closure::CODE..).zip(words) {
        // SAFETY: the object is new, with room for all these. Compiled code put values in scratch.
        unsafe { partial.set_raw(index, word) };
    }
    Ok(partial.value())
}
