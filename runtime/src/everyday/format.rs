//! `String:format`: fills the holes of a template with values.

use gobba_formats::template::{self, Align, Digits, Hole, Piece};

use super::{counted, value_error};
use crate::{Context, Error, Result, Value, View};

pub(super) fn string_format(cx: &mut Context, template: Value, values: Value) -> Result<Value> {
    let (template, mut values) = (template.expect_str()?, values.expect_list()?);
    let pieces = template::parse(template).map_err(value_error)?;
    let holes = pieces.iter().filter(|piece| matches!(piece, Piece::Hole(_))).count();
    let count = values.clone().count();
    if count != holes {
        let verb = if count == 1 { "is" } else { "are" };
        let (holes, count) = (counted(holes, "hole"), counted(count, "value"));
        return Err(value_error(format_args!(
            "the template has {holes}, but there {verb} {count}"
        )));
    }
    let mut text = String::with_capacity(2 * template.len());
    for piece in pieces {
        match piece {
            Piece::Text(literal) => text.push_str(literal),
            Piece::Hole(hole) => fill(cx, hole, values.next().unwrap_or(Value::UNIT), &mut text)?,
        }
    }
    Ok(cx.owned_string(text))
}

fn fill(cx: &Context, hole: Hole, value: Value, text: &mut String) -> Result<()> {
    let shown = match (hole.digits, value.view()) {
        (None, _) => cx.try_show(value)?,
        (Some(digits), View::Small(_) | View::Big) => digits.int(&cx.show(value)),
        (Some(digits), View::Float(x)) => float(digits, x),
        (Some(digits), View::Complex(z)) => [z.re, z.im].map(|x| float(digits, x)).join(" :+ "),
        _ => return Err(Error::expected("a number for a hole with a precision", value)),
    };
    let usual = match value.view() {
        View::Small(_) | View::Big | View::Float(_) | View::Complex(_) => Align::Right,
        _ => Align::Left,
    };
    hole.pad(&shown, usual, text);
    cx.check_text(text.len())
}

fn float(digits: Digits, x: f64) -> String {
    if x.is_finite() { digits.float(x) } else { gobba_number::Number::Float(x).to_string() }
}
