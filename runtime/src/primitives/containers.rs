//! Lists, dicts and refs, and the operators that work on any sequence.

use gobba_abi::object::Class;

use crate::{
    Context, Dict, Error, Key, Kind, List, ListBuilder, Object, Result, Value, position, vector,
};

pub(super) fn cons(cx: &mut Context, head: Value, tail: Value) -> Result<Value> {
    Ok(cx.cons(head, tail.expect_list()?.value()))
}

#[inline]
fn cell(list: Value, part: &str) -> Result<(Value, Value)> {
    list.as_cell().ok_or_else(|| match list {
        Value::NIL => Error::new(Kind::Value, format!("an empty list has no {part}")),
        _ => Error::expected("a list", list),
    })
}

pub(super) fn head(_: &mut Context, list: Value) -> Result<Value> {
    Ok(cell(list, "head")?.0)
}

pub(super) fn tail(_: &mut Context, list: Value) -> Result<Value> {
    Ok(cell(list, "tail")?.1)
}

pub(super) fn list_length(_: &mut Context, list: Value) -> Result<Value> {
    Ok(Value::count(list.expect_list()?.count()))
}

pub(super) fn list_reverse(cx: &mut Context, list: Value) -> Result<Value> {
    Ok(list.expect_list()?.fold(Value::NIL, |reversed, element| cx.cons(element, reversed)))
}

const SEQUENCE: &str = "a list, a string or a vector";

#[inline]
pub(crate) fn concat(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    a.join_short_strings(b).map_or_else(|| concat_in_heap(cx, a, b), Ok)
}

#[inline(never)]
fn concat_in_heap(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    if let Some(front) = a.as_list() {
        let (back, mut joined) = (b.expect_list()?, ListBuilder::new());
        if b == Value::NIL {
            return Ok(a);
        }
        front.for_each(|element| joined.push(cx, element));
        Ok(joined.finish_with(back))
    } else if a.as_str().is_some() {
        cx.join_strings(a, b)
    } else if !a.is_vector() {
        Err(Error::expected(SEQUENCE, a))
    } else if b.is_vector() {
        vector::ops().concat(cx, a, b)
    } else {
        Err(Error::expected("a vector", b))
    }
}

pub(super) fn index(cx: &mut Context, sequence: Value, index: Value) -> Result<Value> {
    if let Some(list) = sequence.as_list() {
        element_at(list, index)
    } else if let Some(text) = sequence.as_text() {
        let offset = cx.byte_offset(sequence, text, position(index, text.chars)?);
        Ok(text.text[offset..].chars().next().expect("the position is in range").into())
    } else if sequence.is_vector() {
        vector::ops().index(cx, sequence, index)
    } else {
        Err(Error::expected(SEQUENCE, sequence))
    }
}

fn element_at(mut list: List, index: Value) -> Result<Value> {
    if let Some(n @ 0..) = index.as_small()
        && let Some(element) = list.clone().nth(n as usize)
    {
        return Ok(element);
    }
    let position = position(index, list.clone().count())?;
    Ok(list.nth(position).expect("the position is in range"))
}

#[cold]
fn missing_key(cx: &Context, dict: Dict, key: Value) -> Error {
    let message = format!("there is no key {} in", cx.show_briefly(key));
    Error::about(Kind::Key, message, dict.value())
}

pub(super) fn field(cx: &mut Context, dict: Value, key: Value) -> Result<Value> {
    let dict = dict.expect_dict()?;
    dict.get(cx, Key::new(key)?).ok_or_else(|| missing_key(cx, dict, key))
}

pub(super) fn has_field(cx: &mut Context, dict: Value, key: Value) -> Result<Value> {
    let key = Key::new(key)?;
    Ok(dict.as_dict().is_some_and(|dict| dict.get(cx, key).is_some()).into())
}

pub(super) fn with_field(cx: &mut Context, dict: Value, key: Value, value: Value) -> Result<Value> {
    let dict = dict.expect_dict()?;
    dict.replace(cx, Key::new(key)?, value).ok_or_else(|| missing_key(cx, dict, key))
}

pub(super) fn dict_size(cx: &mut Context, dict: Value) -> Result<Value> {
    Ok(Value::count(dict.expect_dict()?.len(cx)))
}

pub(super) fn dict_has(cx: &mut Context, key: Value, dict: Value) -> Result<Value> {
    Ok(dict.expect_dict()?.get(cx, Key::new(key)?).is_some().into())
}

pub(super) fn dict_get_or(
    cx: &mut Context,
    default: Value,
    key: Value,
    dict: Value,
) -> Result<Value> {
    Ok(dict.expect_dict()?.get(cx, Key::new(key)?).unwrap_or(default))
}

pub(super) fn dict_insert(
    cx: &mut Context,
    key: Value,
    value: Value,
    dict: Value,
) -> Result<Value> {
    Ok(dict.expect_dict()?.insert(cx, Key::new(key)?, value))
}

pub(super) fn dict_remove(cx: &mut Context, key: Value, dict: Value) -> Result<Value> {
    let dict = dict.expect_dict()?;
    dict.remove(cx, Key::new(key)?).ok_or_else(|| missing_key(cx, dict, key))
}

pub(super) fn dict_keys(cx: &mut Context, dict: Value) -> Result<Value> {
    let entries = dict.expect_dict()?.entries(cx);
    Ok(cx.list(entries.into_iter().map(|(key, _)| key)))
}

pub(super) fn dict_values(cx: &mut Context, dict: Value) -> Result<Value> {
    let entries = dict.expect_dict()?.entries(cx);
    Ok(cx.list(entries.into_iter().map(|(_, value)| value)))
}

pub(super) fn dict_from_lists(cx: &mut Context, keys: Value, values: Value) -> Result<Value> {
    let (keys, values) = (keys.expect_list()?, values.expect_list()?);
    let (key_count, value_count) = (keys.clone().count(), values.clone().count());
    if key_count != value_count {
        let message =
            format!("expected as many values as keys ({key_count}), but found {value_count}");
        return Err(Error::new(Kind::Value, message));
    }
    let pairs = keys.zip(values).map(|(key, value)| Ok((Key::new(key)?, value)));
    Ok(cx.dict(&pairs.collect::<Result<Vec<_>>>()?))
}

pub(super) fn dict_filter_keys(cx: &mut Context, keys: Value, dict: Value) -> Result<Value> {
    let mut entries = dict.expect_dict()?.keyed_entries(cx);
    let wanted = dict_from_lists(cx, keys, keys)?.expect_dict()?;
    entries.retain(|&(key, _)| wanted.get(cx, key).is_some());
    Ok(cx.dict(&entries))
}

#[inline]
fn expect_ref(cell: Value) -> Result<Object> {
    cell.of_class(Class::REF).ok_or_else(|| Error::expected("a ref", cell))
}

pub(super) fn ref_new(cx: &mut Context, value: Value) -> Result<Value> {
    Ok(cx.object(Class::REF, &[value], &[]).value())
}

pub(super) fn ref_get(_: &mut Context, cell: Value) -> Result<Value> {
    Ok(expect_ref(cell)?.field(1))
}

pub(super) fn ref_set(cx: &mut Context, cell: Value, value: Value) -> Result<Value> {
    let cell = expect_ref(cell)?;
    // SAFETY: a ref is never static, and its one word holds a value.
    unsafe {
        cell.set(1, value);
        cx.remember(cell.address(1));
    }
    Ok(Value::UNIT)
}
