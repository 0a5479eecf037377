//! Printing, the program's arguments, and its end.

use crate::error::Failure;
use crate::{Context, Error, Kind, ListBuilder, Result, Value};

pub(super) fn print(cx: &mut Context, value: Value) -> Result<Value> {
    if let Some(text) = value.as_str() {
        cx.write_output(text)?;
    } else if let Some(n) = value.as_small() {
        cx.write_output(itoa::Buffer::new().format(n))?;
    } else {
        cx.write_output(&cx.try_show_quoted(value)?)?;
    }
    Ok(Value::UNIT)
}

pub(super) fn print_line(cx: &mut Context, value: Value) -> Result<Value> {
    print(cx, value)?;
    cx.write_output("\n")?;
    Ok(Value::UNIT)
}

pub(super) fn echo(cx: &mut Context, text: Value) -> Result<Value> {
    print_line(cx, text)
}

pub(super) fn report(cx: &mut Context, text: Value) -> Result<Value> {
    cx.write_error(&format!("{}\n", text.expect_str()?))?;
    Ok(Value::UNIT)
}

pub(super) fn arguments(cx: &mut Context) -> Result<Value> {
    let mut list = ListBuilder::new();
    for argument in cx.settings.arguments.clone() {
        let argument = cx.owned_string(argument);
        list.push(cx, argument);
    }
    Ok(list.finish())
}

pub(super) fn exit(_: &mut Context, status: Value) -> Result<Value> {
    Err(match u8::try_from(status.expect_saturated_int()?) {
        Ok(status) => Failure::Exit(status).into(),
        Err(_) => Error::about(Kind::Value, "expected a status from 0 to 255, but found", status),
    })
}
