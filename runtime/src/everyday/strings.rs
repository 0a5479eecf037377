//! Taking strings apart and putting them together.

use super::{expect_count, value_error};
use crate::numeric::boundary;
use crate::{Context, ListBuilder, Result, Value};

fn list_of<'a>(cx: &mut Context, pieces: impl Iterator<Item = &'a str>) -> Result<Value> {
    let mut list = ListBuilder::new();
    for piece in pieces {
        let piece = cx.string(piece);
        list.push(cx, piece);
    }
    Ok(list.finish())
}

fn not_empty<'a>(pattern: &'a str, what: &str) -> Result<&'a str> {
    match pattern {
        "" => Err(value_error(format_args!("{what} cannot be empty"))),
        _ => Ok(pattern),
    }
}

pub(super) fn string_split(cx: &mut Context, separator: Value, text: Value) -> Result<Value> {
    let (separator, text) = (separator.expect_str()?, text.expect_str()?);
    match not_empty(separator, "the separator")?.parse::<char>() {
        Ok(c) => list_of(cx, text.split(c)),
        Err(_) => list_of(cx, text.split(separator)),
    }
}

pub(super) fn string_join(cx: &mut Context, separator: Value, pieces: Value) -> Result<Value> {
    let (separator, pieces) = (separator.expect_str()?, pieces.expect_list()?);
    let mut length = 0usize;
    for piece in pieces.clone() {
        length = length.saturating_add(piece.expect_str()?.len() + separator.len());
    }
    cx.check_room(length)?;
    let mut joined = String::with_capacity(length);
    for (index, piece) in pieces.enumerate() {
        joined.extend([if index == 0 { "" } else { separator }, piece.expect_str()?]);
    }
    Ok(cx.owned_string(joined))
}

pub(super) fn string_lines(cx: &mut Context, text: Value) -> Result<Value> {
    list_of(cx, text.expect_str()?.lines())
}

pub(super) fn string_words(cx: &mut Context, text: Value) -> Result<Value> {
    list_of(cx, text.expect_str()?.split_whitespace())
}

pub(super) fn string_trim(cx: &mut Context, text: Value) -> Result<Value> {
    let whole = text.expect_str()?;
    let trimmed = whole.trim();
    Ok(if trimmed.len() == whole.len() { text } else { cx.string(trimmed) })
}

pub(super) fn string_slice(cx: &mut Context, from: Value, to: Value, text: Value) -> Result<Value> {
    let whole = text.expect_text()?;
    let (from, to) = (boundary(from, whole.chars)?, boundary(to, whole.chars)?);
    let [start, end] = [from, to.max(from)].map(|index| cx.byte_offset(text, whole, index));
    Ok(cx.string(&whole.text[start..end]))
}

pub(super) fn string_contains(_: &mut Context, part: Value, text: Value) -> Result<Value> {
    let part = part.expect_str()?;
    Ok(text.expect_str()?.contains(part).into())
}

pub(super) fn string_starts_with(_: &mut Context, part: Value, text: Value) -> Result<Value> {
    let part = part.expect_str()?;
    Ok(text.expect_str()?.starts_with(part).into())
}

pub(super) fn string_ends_with(_: &mut Context, part: Value, text: Value) -> Result<Value> {
    let part = part.expect_str()?;
    Ok(text.expect_str()?.ends_with(part).into())
}

pub(super) fn string_replace(
    cx: &mut Context,
    old: Value,
    new: Value,
    text: Value,
) -> Result<Value> {
    let (old, new, text) = (old.expect_str()?, new.expect_str()?, text.expect_str()?);
    let old = not_empty(old, "the text to replace")?;
    if new.len() > old.len() {
        cx.check_room(text.matches(old).count().saturating_mul(new.len()))?;
    }
    Ok(cx.owned_string(text.replace(old, new)))
}

pub(super) fn string_repeat(cx: &mut Context, count: Value, text: Value) -> Result<Value> {
    let (count, text) = (expect_count(count, "the number of repeats")?, text.expect_str()?);
    cx.check_room(count.saturating_mul(text.len()))?;
    Ok(cx.owned_string(text.repeat(count)))
}

pub(super) fn char_is_alpha(_: &mut Context, c: Value) -> Result<Value> {
    Ok(c.expect_char()?.is_alphabetic().into())
}

pub(super) fn char_is_space(_: &mut Context, c: Value) -> Result<Value> {
    Ok(c.expect_char()?.is_whitespace().into())
}
