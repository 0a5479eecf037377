//! Lisp's values as text, its errors, and its clock and counter.

use std::fmt::Write;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::SystemTime;

use gobba_abi::context::Purity;
use gobba_abi::object::Class;
use gobba_abi::primitives::languages::SYMBOL_KEY;
use gobba_abi::unit::Language;

use crate::show::BRIEF;
use crate::{Context, Dict, Error, Kind, List, Result, Value, View};

type Describe = fn(&Context, Value) -> String;

/// Set by Lisp code alone, so that the linker drops this module from any other program.
static DESCRIBE: OnceLock<Describe> = OnceLock::new();

/// How errors describe a value, if the program is in Lisp.
pub(crate) fn wording(cx: &Context) -> Option<Describe> {
    DESCRIBE.get().copied().filter(|_| cx.code.language() == Language::Lisp)
}

pub(super) fn lisp_start(cx: &mut Context) -> Result<Value> {
    DESCRIBE.get_or_init(|| describe);
    cx.head.purity = Value::count(Purity::Impure as usize).word();
    Ok(Value::UNIT)
}

fn describe(cx: &Context, value: Value) -> String {
    let noun = match value.view() {
        _ if value == Value::NIL => return "nil".into(),
        View::String(_) => "string",
        View::List(_) => "list",
        View::Bool(_) => "symbol",
        View::Dict(record) if symbol_name(cx, record).is_some() => "symbol",
        View::Dict(_) | View::Function => return "a function".into(),
        View::Float(_) => "float",
        _ => "int",
    };
    let mut text = String::new();
    write_value(cx, &mut text, value, BRIEF);
    format!("the {noun} {}", crate::show::abridge(text))
}

fn symbol_name(cx: &Context, record: Dict) -> Option<Value> {
    let (key, name) = record.entries(cx).pop()?;
    (key.as_str() == Some(SYMBOL_KEY)).then_some(name)
}

/// Stops soon after `out` grows past `limit`. It keeps its own stack, so lists may nest to any depth.
fn write_value(cx: &Context, out: &mut String, mut value: Value, limit: usize) {
    let mut open: Vec<List> = Vec::new();
    while out.len() <= limit {
        if let Some((head, tail)) = value.as_cell() {
            out.push('(');
            open.extend(tail.as_list());
            value = head;
            continue;
        }
        write_atom(cx, out, value);
        value = loop {
            let Some(rest) = open.last_mut() else { return };
            if let Some(next) = rest.next() {
                break next;
            }
            out.push(')');
            open.pop();
        };
        out.push(' ');
    }
}

fn write_atom(cx: &Context, out: &mut String, value: Value) {
    const FUNCTION: &str = "#<Function>";
    match value.view() {
        View::List(_) => out.push_str("nil"),
        View::String(text) => out.extend(["\"", text, "\""]),
        View::Function => out.push_str(FUNCTION),
        View::Dict(record) => match symbol_name(cx, record) {
            None => out.push_str(FUNCTION),
            Some(name) => match name.as_small() {
                Some(number) => _ = write!(out, "#:g{}", number.unsigned_abs()),
                None => out.extend(name.as_str()),
            },
        },
        View::Float(x) if x.is_nan() => out.push_str("nan"),
        View::Float(x) => _ = write!(out, "{x}{}", if x.fract() == 0.0 { ".0" } else { "" }),
        _ => cx.print_up_to(out, value, usize::MAX),
    }
}

fn join(cx: &mut Context, separator: &str, values: Value, quoted: bool) -> Result<Value> {
    let (mut text, limit) = (String::new(), cx.longest_text());
    for (index, value) in values.expect_list()?.enumerate() {
        if index > 0 {
            text.push_str(separator);
        }
        match value.as_str() {
            Some(string) if !quoted => text.push_str(string),
            _ => write_value(cx, &mut text, value, limit),
        }
        if text.len() > limit {
            return Err(Error::out_of_memory());
        }
    }
    Ok(cx.owned_string(text))
}

pub(super) fn lisp_text(cx: &mut Context, separator: Value, values: Value) -> Result<Value> {
    join(cx, separator.expect_str()?, values, false)
}

pub(super) fn lisp_show(cx: &mut Context, values: Value) -> Result<Value> {
    join(cx, " ", values, true)
}

fn wrong_arity(takes: &str, count: usize) -> Error {
    Error::new(Kind::Type, format!("wrong arity: {takes}, but was given {count}"))
}

pub(super) fn lisp_fail_call(_: &mut Context, function: Value, count: Value) -> Result<Value> {
    let closure = function.as_function();
    let closure = closure.ok_or_else(|| Error::expected("a function to call", function))?;
    let arity = closure.class().0 - Class::FIRST_FUNCTION.0;
    let takes = format!("the function takes {arity} argument{}", if arity == 1 { "" } else { "s" });
    Err(wrong_arity(&takes, count.to_count()))
}

pub(super) fn lisp_fail_arity(_: &mut Context, takes: Value, arguments: Value) -> Result<Value> {
    Err(wrong_arity(takes.expect_str()?, arguments.expect_list()?.count()))
}

pub(super) fn lisp_fresh_number(_: &mut Context) -> Result<Value> {
    // Not in the context, since symbols travel between processes.
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    Ok(Value::count(NEXT.fetch_add(1, Ordering::Relaxed)))
}

pub(super) fn lisp_now(_: &mut Context) -> Result<Value> {
    let elapsed = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    Ok(Value::count(elapsed.as_millis() as usize))
}
