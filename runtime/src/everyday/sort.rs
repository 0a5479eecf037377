//! Stable sorting in the order of `<`, with NaN last.
//!
//! Keys that are all small ints, all floats or all strings cannot fail to compare, and take the
//! standard library's sorts. Those cannot stop at an error and may panic on a partial order, so any
//! other keys take a merge sort.

use std::cmp::Ordering;

use crate::{Context, Result, Value};

pub(super) fn list_sort(cx: &mut Context, list: Value) -> Result<Value> {
    let mut elements: Vec<Value> = list.expect_list()?.collect();
    if !elements.iter().all(|element| element.as_small().is_some()) {
        return sort_by_keys(cx, &elements, &elements);
    }
    // Equal ints are the same value, and their words have the order of the ints.
    elements.sort_unstable_by_key(|int| int.word() as i64);
    Ok(cx.list(elements))
}

pub(super) fn list_sort_by(cx: &mut Context, keys: Value, list: Value) -> Result<Value> {
    let (keys, elements): (Vec<_>, Vec<_>) = keys.expect_list()?.zip(list.expect_list()?).unzip();
    sort_by_keys(cx, &keys, &elements)
}

fn sort_by_keys(cx: &mut Context, keys: &[Value], elements: &[Value]) -> Result<Value> {
    let ranked = ranks(keys, |key| key.as_small().map(rank_of_int))
        .or_else(|| ranks(keys, |key| key.as_float().map(rank_of_float)));
    let order = if let Some(ranked) = ranked {
        ranked.into_iter().map(|(_, index)| index).collect()
    } else if let Some(mut ranked) = ranks(keys, |key| key.as_str().map(rank_of_prefix)) {
        for alike in ranked.chunk_by_mut(|a, b| a.0 == b.0) {
            alike.sort_by_key(|&(_, index)| keys[index].as_str());
        }
        ranked.into_iter().map(|(_, index)| index).collect()
    } else {
        merge_sort(keys.len(), |a, b| precedes(cx, keys[a], keys[b]))?
    };
    Ok(cx.list(order.into_iter().map(|index: usize| elements[index])))
}

/// The rank and the index of each key, sorted, if every key has a rank.
fn ranks(keys: &[Value], rank: fn(&Value) -> Option<u64>) -> Option<Vec<(u64, usize)>> {
    let mut ranked: Vec<_> = keys
        .iter()
        .zip(0..)
        .map(|(key, index)| Some((rank(key)?, index)))
        .collect::<Option<_>>()?;
    ranked.sort_unstable_by_key(|&(rank, index)| u128::from(rank) << 64 | index as u128);
    Some(ranked)
}

const SIGN: u64 = 1 << 63;

fn rank_of_int(n: i64) -> u64 {
    n as u64 ^ SIGN
}

fn rank_of_float(x: f64) -> u64 {
    match x {
        _ if x.is_nan() => u64::MAX,
        // Both zeros get one rank.
        _ if x >= 0.0 => x.to_bits() | SIGN,
        _ => !x.to_bits(),
    }
}

/// UTF-8 has the order of its code points.
fn rank_of_prefix(text: &str) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|at| text.as_bytes().get(at).copied().unwrap_or(0)))
}

fn precedes(cx: &Context, a: Value, b: Value) -> Result<bool> {
    let is_nan = |value: Value| value.as_float().is_some_and(f64::is_nan);
    Ok(cx.compare(a, b)?.map_or_else(|| is_nan(b) && !is_nan(a), Ordering::is_lt))
}

/// The indices below `length`, in order.
fn merge_sort(
    length: usize,
    precedes: impl Fn(usize, usize) -> Result<bool>,
) -> Result<Vec<usize>> {
    let mut order: Vec<usize> = (0..length).collect();
    let mut merged = Vec::with_capacity(length);
    let mut run = 1;
    while run < length {
        for pair in order.chunks(2 * run) {
            let (mut left, mut right) = pair.split_at(run.min(pair.len()));
            while let ([a, ..], [b, ..]) = (left, right) {
                let first = if precedes(*b, *a)? { &mut right } else { &mut left };
                merged.extend(first.split_off_first());
            }
            merged.extend(left.iter().chain(right));
        }
        std::mem::swap(&mut order, &mut merged);
        merged.clear();
        run *= 2;
    }
    Ok(order)
}
