//! Building lists and dicts.

use rustc_hash::FxHashMap;

use super::{counted, expect_count, value_error};
use crate::{Context, Key, ListBuilder, Result, Value};

pub(super) fn list_size(cx: &mut Context, length: Value) -> Result<Value> {
    const CELL_BYTES: usize = 2 * size_of::<Value>();
    cx.check_room(expect_count(length, "the length of a list")?.saturating_mul(CELL_BYTES))?;
    Ok(length)
}

pub(super) fn list_group_by(cx: &mut Context, keys: Value, list: Value) -> Result<Value> {
    let mut places = FxHashMap::default();
    let mut groups: Vec<(Key, ListBuilder)> = Vec::new();
    for (key, element) in keys.expect_list()?.zip(list.expect_list()?) {
        let key = Key::new(key)?;
        let place = *places.entry(key).or_insert_with(|| {
            groups.push((key, ListBuilder::new()));
            groups.len() - 1
        });
        groups[place].1.push(cx, element);
    }
    let entries: Vec<_> = groups.into_iter().map(|(key, group)| (key, group.finish())).collect();
    Ok(cx.dict(&entries))
}

pub(super) fn dict_of_pairs(cx: &mut Context, pairs: Value) -> Result<Value> {
    let entry = |pair: Value| {
        let mut parts = pair.expect_list()?;
        match (parts.next(), parts.next(), parts.next()) {
            (Some(key), Some(value), None) => Ok((Key::new(key)?, value)),
            _ => Err(value_error(format_args!(
                "expected a pair [key, value], but found a list of {}",
                counted(pair.expect_list()?.count(), "element")
            ))),
        }
    };
    let entries: Vec<_> = pairs.expect_list()?.map(entry).collect::<Result<_>>()?;
    Ok(cx.dict(&entries))
}
