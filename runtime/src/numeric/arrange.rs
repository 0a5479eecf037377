//! The primitives that pick, join and reshape elements without looking at them.

use gobba_kernels::rows::{Indices, Rows};
use gobba_kernels::{Dense, SliceMut, typed};

use super::access::RowType;
use super::build::expect_length;
use super::kind::{Kind, Shape};
use super::vector::{Unshared, Vector};
use crate::{Context, Error, Result, Value};

pub fn vector_shape(cx: &mut Context, vector: Value) -> Result<Value> {
    Ok(cx.list(Vector::expect(vector)?.shape().iter().map(|&length| Value::count(length))))
}

pub fn vector_reshape(cx: &mut Context, shape: Value, vector: Value) -> Result<Value> {
    let shape = shape.expect_list()?.map(expect_length).collect::<Result<Vec<_>>>()?;
    Ok(Vector::expect(vector)?.reshaped(cx, &shape)?.value())
}

pub fn vector_flatten(cx: &mut Context, vector: Value) -> Result<Value> {
    let vector = Vector::expect(vector)?;
    Ok(vector.part(cx, 0, &[vector.count()])?.value())
}

/// A place between elements, from 0 to `length`. A negative one counts from the end.
pub fn boundary(index: Value, length: usize) -> Result<usize> {
    let (place, end) = (index.expect_saturated_int()?, length as i64);
    if (-end..=end).contains(&place) {
        return Ok(if place < 0 { place + end } else { place } as usize);
    }
    let expected = format!("expected an index from {} to {end}, but found", -end);
    Err(Error::about(crate::Kind::Index, expected, index))
}

pub fn vector_slice(cx: &mut Context, from: Value, to: Value, vector: Value) -> Result<Value> {
    let vector = Vector::expect(vector)?;
    let (from, to) = (boundary(from, vector.len())?, boundary(to, vector.len())?);
    let length = to.saturating_sub(from);
    let part = match vector.rank() {
        1 => vector.part(cx, from, &[length]),
        _ => {
            vector.part(cx, from * vector.stride(), &Shape::joined(&[length], &vector.shape()[1..]))
        }
    };
    Ok(part?.value())
}

/// A vector of the shape `outer`, whose elements are the rows of `source` at `levels` deep that
/// `rows` numbers. There must be as many as `outer` has room for.
#[inline]
pub(super) fn pick(
    cx: &mut Context,
    source: Vector,
    levels: usize,
    outer: &[usize],
    rows: impl Rows,
) -> Result<Value> {
    let row = RowType::within(source, levels);
    let stride = row.count();
    let mut picked = Unshared::new(cx, row.kind, &Shape::joined(outer, &row.shape))?;
    match (source.unboxed(), picked.unboxed()) {
        _ if stride == 0 => {}
        (Ok(elements), Some(out)) => {
            typed!(SliceMut(out) = out => rows.copy(Dense::of_slice(elements), stride, out));
        }
        _ => {
            for (index, row) in rows.numbers().enumerate() {
                picked.copy_from(cx, index * stride, source, row * stride..(row + 1) * stride);
            }
        }
    }
    Ok(picked.finish().value())
}

pub fn vector_reverse(cx: &mut Context, vector: Value) -> Result<Value> {
    let vector = Vector::expect(vector)?;
    pick(cx, vector, 1, &[vector.len()], (0..vector.len()).rev())
}

pub fn vector_gather(cx: &mut Context, indices: Value, vector: Value) -> Result<Value> {
    let (indices, vector) = (Vector::expect(indices)?, Vector::expect(vector)?);
    let (rows, length) = (indices.raised::<i64>("a vector of ints")?, vector.len() as i64);
    if let Some(&stray) = rows.iter().find(|row| !(-length..length).contains(row)) {
        return Err(Error::out_of_range(cx.int(stray), vector.len()));
    }
    pick(cx, vector, 1, &indices.shape(), Indices { indices: &rows, length })
}

pub fn vector_select(cx: &mut Context, mask: Value, vector: Value) -> Result<Value> {
    let (mask, vector) = (Vector::expect(mask)?, Vector::expect(vector)?);
    let flags = mask.raised::<bool>("a vector of booleans")?;
    if !vector.shape().starts_with(&mask.shape()) {
        let (mask, vector) = (mask.shape(), vector.shape());
        let message = format!("a mask of shape {mask} does not fit a vector of shape {vector}");
        return Err(Error::new(crate::Kind::Value, message));
    }
    let words = gobba_kernels::mask::pack(&flags);
    let chosen = words.iter().map(|word| word.count_ones() as usize).sum();
    pick(cx, vector, mask.rank(), &[chosen], gobba_kernels::mask::positions(&words))
}

pub(super) fn concat(cx: &mut Context, a: Vector, b: Vector) -> Result<Value> {
    // An empty vector adds no type.
    let whole = match (a.len(), b.len()) {
        (0, 0) if a.kind() == Kind::Unit => b,
        (_, 0) => a,
        (0, _) => b,
        (front, back) => {
            let row = RowType::within(a, 1);
            let kind = row.join(&RowType::within(b, 1))?;
            let mut joined = Unshared::new(cx, kind, &Shape::joined(&[front + back], &row.shape))?;
            joined.copy_from(cx, 0, a, 0..a.count());
            joined.copy_from(cx, a.count(), b, 0..b.count());
            return Ok(joined.finish().value());
        }
    };
    Ok(whole.part(cx, 0, &whole.shape())?.value())
}
