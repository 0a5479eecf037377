//! `show`, `String` and `Char`.

use crate::{Context, Error, Kind, Result, Value};

pub(super) fn show(cx: &mut Context, value: Value) -> Result<Value> {
    if value.as_str().is_some() { Ok(value) } else { show_quoted(cx, value) }
}

pub(super) fn show_quoted(cx: &mut Context, value: Value) -> Result<Value> {
    if let Some(n) = value.as_small() {
        return Ok(cx.string(itoa::Buffer::new().format(n)));
    }
    Ok(cx.owned_string(cx.try_show_quoted(value)?))
}

pub(super) fn string_concat(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    cx.join_strings(a, b)
}

pub(super) fn string_explode(cx: &mut Context, text: Value) -> Result<Value> {
    let text = text.expect_text()?;
    cx.check_room(text.chars * size_of::<[Value; 2]>())?;
    Ok(cx.list(text.text.chars().map(Value::from)))
}

pub(super) fn string_implode(cx: &mut Context, chars: Value) -> Result<Value> {
    let mut text = String::with_capacity(32);
    for c in chars.expect_list()? {
        text.push(c.expect_char()?);
    }
    Ok(cx.owned_string(text))
}

/// Unicode's simple mapping, which always gives one char. The standard library has only the full
/// one, so these are the chars where the two differ.
fn upper(c: char) -> char {
    match c {
        'ᾀ'..='ᾇ' | 'ᾐ'..='ᾗ' | 'ᾠ'..='ᾧ' => {
            char::from_u32(u32::from(c) + 8).unwrap_or(c)
        }
        'ᾳ' => 'ᾼ',
        'ῃ' => 'ῌ',
        'ῳ' => 'ῼ',
        _ => only(c.to_uppercase()).unwrap_or(c),
    }
}

fn lower(c: char) -> char {
    if c == 'İ' { 'i' } else { only(c.to_lowercase()).unwrap_or(c) }
}

fn only(mut chars: impl ExactSizeIterator<Item = char>) -> Option<char> {
    if chars.len() == 1 { chars.next() } else { None }
}

pub(super) fn string_to_upper(cx: &mut Context, text: Value) -> Result<Value> {
    let text = text.expect_str()?;
    let ascii = text.is_ascii().then(|| text.to_ascii_uppercase());
    Ok(cx.owned_string(ascii.unwrap_or_else(|| text.chars().map(upper).collect())))
}

pub(super) fn string_to_lower(cx: &mut Context, text: Value) -> Result<Value> {
    let text = text.expect_str()?;
    let ascii = text.is_ascii().then(|| text.to_ascii_lowercase());
    Ok(cx.owned_string(ascii.unwrap_or_else(|| text.chars().map(lower).collect())))
}

pub(super) fn string_length(_: &mut Context, text: Value) -> Result<Value> {
    Ok(Value::count(text.expect_text()?.chars))
}

pub(super) fn string_to_int(cx: &mut Context, text: Value) -> Result<Value> {
    match gobba_number::parse_int(text.expect_str()?.trim()) {
        Some(n) => Ok(cx.number(&n)),
        None => Err(Error::about(Kind::Value, "expected the text of an int, but found", text)),
    }
}

pub(super) fn string_to_float(cx: &mut Context, text: Value) -> Result<Value> {
    match gobba_number::parse_float(text.expect_str()?.trim()) {
        Some(x) => Ok(cx.float(x)),
        None => Err(Error::about(Kind::Value, "expected the text of a number, but found", text)),
    }
}

pub(super) fn char_to_upper(_: &mut Context, c: Value) -> Result<Value> {
    Ok(upper(c.expect_char()?).into())
}

pub(super) fn char_to_lower(_: &mut Context, c: Value) -> Result<Value> {
    Ok(lower(c.expect_char()?).into())
}

pub(super) fn char_code(_: &mut Context, c: Value) -> Result<Value> {
    Ok(Value::count(c.expect_char()? as usize))
}

pub(super) fn char_of_code(_: &mut Context, code: Value) -> Result<Value> {
    let c = u32::try_from(code.expect_saturated_int()?).ok().and_then(char::from_u32);
    c.map(Value::from)
        .ok_or_else(|| Error::about(Kind::Value, "expected the code of a char, but found", code))
}
