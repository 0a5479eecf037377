//! Sorting, and finding the least and the greatest.
//!
//! The order is that of `<`. NaN sorts last, and wins a search for either extreme.

use std::cmp::Ordering;

use gobba_kernels::reduce::position_of_extreme;
use gobba_kernels::rows::Indices;
use gobba_kernels::sort;

use super::access::filled;
use super::arrange::pick;
use super::reductions::no_elements;
use super::vector::{Draft, Vector};
use crate::vector::Elements;
use crate::{Context, Result, Value};

/// Of the elements or rows of the outermost level, of which there is at least one.
fn position(cx: &mut Context, vector: Vector, least: bool) -> Result<usize> {
    match (vector.elements(), vector.rank(), least) {
        (Elements::Floats(xs), 1, true) => return Ok(position_of_extreme(xs, |x, y| x < y)),
        (Elements::Floats(xs), 1, false) => return Ok(position_of_extreme(xs, |x, y| x > y)),
        (Elements::Ints(ns), 1, true) => return Ok(position_of_extreme(ns, |x, y| x < y)),
        (Elements::Ints(ns), 1, false) => return Ok(position_of_extreme(ns, |x, y| x > y)),
        _ => {}
    }
    let better = if least { Ordering::Less } else { Ordering::Greater };
    let (mut best, mut found) = (vector.get(cx, 0)?, 0);
    for index in 0..vector.len() {
        let candidate = vector.get(cx, index)?;
        match cx.compare(candidate, best)? {
            Some(order) if order == better => (best, found) = (candidate, index),
            Some(_) => {}
            None => return Ok(index),
        }
    }
    Ok(found)
}

/// Of all the innermost elements, of which there is at least one.
pub(super) fn extreme_element(cx: &mut Context, vector: Vector, least: bool) -> Result<Value> {
    let flat = vector.part(cx, 0, &[vector.count()])?;
    let index = position(cx, flat, least)?;
    flat.get(cx, index)
}

fn arg_extreme(cx: &mut Context, vector: Value, least: bool) -> Result<Value> {
    let vector = Vector::expect(vector)?;
    if vector.len() == 0 {
        return Err(no_elements(if least { "minimum" } else { "maximum" }));
    }
    position(cx, vector, least).map(Value::count)
}

pub fn vector_argmin(cx: &mut Context, vector: Value) -> Result<Value> {
    match Vector::flat_floats(vector) {
        Some(xs @ [_, ..]) => Ok(Value::count(position_of_extreme(xs, |x, y| x < y))),
        _ => arg_extreme(cx, vector, true),
    }
}

pub fn vector_argmax(cx: &mut Context, vector: Value) -> Result<Value> {
    arg_extreme(cx, vector, false)
}

/// Fills `order` with the indices that sort the outermost level, stably.
fn sort_indices(cx: &mut Context, vector: Vector, order: &mut [i64]) -> Result<()> {
    let stride = vector.stride();
    let mut by_keys = |key: &dyn Fn(usize) -> i64| {
        sort::order_rows(key, stride, &mut filled(order.len(), (0, 0))?, order);
        Ok(())
    };
    match vector.elements() {
        Elements::Floats(xs) => by_keys(&|index| sort::float_key(xs[index])),
        Elements::Ints(ns) => by_keys(&|index| ns[index]),
        Elements::Bools(flags) => by_keys(&|index| flags[index].into()),
        _ => {
            let rows = (0..vector.len()).map(|index| vector.get(cx, index));
            let rows = rows.collect::<Result<Vec<_>>>()?;
            order.iter_mut().zip(0..).for_each(|(slot, index)| *slot = index);
            sort::merge_sort(order, &mut |a, b| {
                Ok(cx.compare(rows[a as usize], rows[b as usize])? == Some(Ordering::Less))
            })
        }
    }
}

pub fn vector_argsort(cx: &mut Context, vector: Value) -> Result<Value> {
    let vector = Vector::expect(vector)?;
    let mut order = Draft::new(cx, &[vector.len()])?;
    sort_indices(cx, vector, &mut order)?;
    Ok(order.finish())
}

pub fn vector_sort(cx: &mut Context, vector: Value) -> Result<Value> {
    let vector = Vector::expect(vector)?;
    match (vector.elements(), vector.rank()) {
        (Elements::Floats(xs), 1) => {
            let mut sorted = Draft::new(cx, &[xs.len()])?;
            sort::floats(xs, &mut sorted);
            Ok(sorted.finish())
        }
        (Elements::Ints(ns), 1) => {
            let mut sorted = Draft::new(cx, &[ns.len()])?;
            sorted.copy_from_slice(ns);
            sort::ints(&mut sorted);
            Ok(sorted.finish())
        }
        _ => {
            let mut order = filled(vector.len(), 0)?;
            sort_indices(cx, vector, &mut order)?;
            pick(
                cx,
                vector,
                1,
                &[order.len()],
                Indices { indices: &order, length: order.len() as i64 },
            )
        }
    }
}
