//! Standard error, the environment and the clock.

use std::sync::LazyLock;
use std::time::Instant;

use gobba_formats::text::decode_piece;

use crate::{Context, Result, Value};

pub(super) fn print_error(cx: &mut Context, value: Value) -> Result<Value> {
    cx.write_error(&cx.try_show(value)?)?;
    Ok(Value::UNIT)
}

pub(super) fn print_error_line(cx: &mut Context, value: Value) -> Result<Value> {
    cx.write_error(&(cx.try_show(value)? + "\n"))?;
    Ok(Value::UNIT)
}

pub(super) fn environment_variable(cx: &mut Context, name: Value) -> Result<Value> {
    let name = name.expect_str()?;
    // The C library would match `A=B` against the start of a variable's value.
    let found = std::env::var_os(name).filter(|_| !name.contains('='));
    Ok(found.map_or(Value::UNIT, |text| cx.string(&decode_piece(text.as_encoded_bytes()))))
}

pub(super) fn monotonic_time(cx: &mut Context) -> Result<Value> {
    static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
    Ok(cx.float(ORIGIN.elapsed().as_secs_f64()))
}
