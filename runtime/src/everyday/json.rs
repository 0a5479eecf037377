//! Values from JSON and back.

use gobba_formats::json::{self, Builder, MAX_DEPTH, Unwritable, Writer};

use super::recent::Recent;
use super::{expect_count, value_error};
use crate::numeric::Vector;
use crate::{Context, Error, Key, List, Result, SharedKeys, Value, View};

pub(super) fn json_parse(cx: &mut Context, text: Value) -> Result<Value> {
    let text = text.expect_str()?;
    let mut values =
        Values { cx, names: Recent::for_input(text.len()), shapes: Recent::for_input(text.len()) };
    json::parse(text, &mut values).map_err(value_error)
}

struct Values<'a> {
    cx: &'a mut Context,
    names: Recent<Value>,
    shapes: Recent<SharedKeys>,
}

impl Builder for Values<'_> {
    type Value = Value;

    fn null(&mut self) -> Value {
        Value::UNIT
    }

    fn boolean(&mut self, b: bool) -> Value {
        b.into()
    }

    fn int(&mut self, digits: &str) -> Value {
        match digits.parse() {
            Ok(n) => self.cx.int(n),
            Err(_) => gobba_number::parse_int(digits).map_or(Value::UNIT, |n| self.cx.number(&n)),
        }
    }

    fn float(&mut self, x: f64) -> Value {
        self.cx.float(x)
    }

    fn string(&mut self, text: &str) -> Value {
        self.cx.string(text)
    }

    fn key(&mut self, text: &str) -> Value {
        self.names.string(self.cx, text)
    }

    fn array(&mut self, items: &[Value]) -> Value {
        self.cx.list(items.iter().copied())
    }

    fn object(&mut self, keys: &[Value], values: &[Value]) -> Value {
        let slot =
            self.shapes.slot(keys.iter().fold(0u64, |mix, key| mix.rotate_left(9) ^ key.word()));
        if let Some(shared) = slot.filter(|shared| shared.keys() == keys) {
            return self.cx.dict_with_keys(shared, values);
        }
        // Every string is a key.
        let keys: Vec<Key> = keys.iter().filter_map(|&key| Key::new(key).ok()).collect();
        *slot = self.cx.shared_keys(&keys);
        match *slot {
            Some(shared) => self.cx.dict_with_keys(shared, values),
            None => self.cx.dict(&keys.into_iter().zip(values.iter().copied()).collect::<Vec<_>>()),
        }
    }
}

/// The members of an array or an object that are still to be written.
pub(super) enum Members {
    List(List),
    Dict(std::vec::IntoIter<(Value, Value)>),
    Vector(Vector, std::ops::Range<usize>),
}

impl Members {
    fn of(cx: &Context, value: Value) -> Option<Members> {
        match value.view() {
            View::List(list) => Some(Members::List(list)),
            View::Dict(dict) => Some(Members::Dict(dict.entries(cx).into_iter())),
            _ => Vector::of(value).map(|vector| Members::Vector(vector, 0..vector.len())),
        }
    }

    /// The next key, if this is an object, and value.
    pub(super) fn next(&mut self, cx: &mut Context) -> Result<Option<(Option<Value>, Value)>> {
        Ok(match self {
            Members::List(list) => list.next().map(|element| (None, element)),
            Members::Dict(entries) => entries.next().map(|(key, value)| (Some(key), value)),
            Members::Vector(vector, indices) => match indices.next() {
                Some(index) => Some((None, vector.get(cx, index)?)),
                None => None,
            },
        })
    }
}

pub(super) fn json_encode(cx: &mut Context, mut value: Value) -> Result<Value> {
    let mut writer = Writer::default();
    let mut open: Vec<Members> = Vec::new();
    loop {
        if let View::Thunk(forced) = value.view() {
            let Some(forced) = forced else { return Ok(Value::UNIT) };
            value = forced;
        }
        match Members::of(cx, value) {
            Some(members) => {
                let is_object = matches!(members, Members::Dict(_));
                if is_object { writer.begin_object() } else { writer.begin_array() }
                    .map_err(value_error)?;
                open.push(members);
            }
            None => write_scalar(cx, value, &mut writer)?,
        }
        // Shared parts can make the text of a small value huge.
        cx.check_text(writer.written())?;
        let key;
        (key, value) = loop {
            let Some(members) = open.last_mut() else {
                return Ok(cx.owned_string(writer.finish()));
            };
            if let Some(member) = members.next(cx)? {
                break member;
            }
            open.pop();
            writer.end();
        };
        if let Some(key) = key {
            writer.key(&plain_name(cx, key)?);
        }
    }
}

fn write_scalar(cx: &Context, value: Value, writer: &mut Writer) -> Result<()> {
    match value.view() {
        View::Unit => writer.null(),
        View::Bool(b) => writer.literal(b),
        View::Small(n) => writer.literal(n),
        View::Big => writer.literal(cx.show(value)),
        View::Float(x) => writer.float(x).map_err(value_error)?,
        View::Char(c) => writer.string(c.encode_utf8(&mut [0; 4])),
        View::String(text) => writer.string(text),
        _ => return Err(Error::expected("a value that JSON can hold", value)),
    }
    Ok(())
}

/// A dict's key as the name of a field or a column.
pub(super) fn plain_name(cx: &Context, key: Value) -> Result<String> {
    match key.view() {
        View::Char(c) => Ok(c.into()),
        View::List(_) => Err(Error::expected("a key that can be written as a string", key)),
        _ => Ok(cx.show(key)),
    }
}

pub(super) fn json_parts(cx: &mut Context, depth: Value, value: Value) -> Result<Value> {
    let mut parts = Vec::new();
    if let Some(mut members) = Members::of(cx, value) {
        if expect_count(depth, "a depth")? >= MAX_DEPTH {
            return Err(value_error(Unwritable::TooDeep));
        }
        while let Some((_, part)) = members.next(cx)? {
            parts.push(part);
        }
    }
    Ok(cx.list(parts))
}
