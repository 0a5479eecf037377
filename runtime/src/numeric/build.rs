//! The primitives that make vectors, take them apart into lists, and update them.

use gobba_kernels::{Dense, SliceMut, typed};
use num_complex::Complex64;

use super::access::RowType;
use super::kind::{Kind, MAX_RANK, Shape, overflow, to_scalar};
use super::vector::{Draft, Unshared, Vector};
use crate::vector::Elements;
use crate::{Context, Error, Result, Value, position};

pub(super) fn expect_length(length: Value) -> Result<usize> {
    match length.expect_saturated_int()? {
        negative @ ..0 => {
            let found =
                length.as_small().map_or(String::new(), |_| format!(", but found {negative}"));
            Err(Error::new(crate::Kind::Value, format!("a length cannot be negative{found}")))
        }
        _ => length.as_small().map(|n| n as usize).ok_or_else(Error::out_of_memory),
    }
}

pub fn vector_size(_: &mut Context, length: Value) -> Result<Value> {
    expect_length(length).map(Value::count)
}

pub fn vector_length(_: &mut Context, vector: Value) -> Result<Value> {
    Ok(Value::count(Vector::expect(vector)?.len()))
}

pub fn vector_block_length(_: &mut Context) -> Result<Value> {
    Ok(Value::count(gobba_kernels::BLOCK))
}

pub fn vector_prepare(_: &mut Context) -> Result<Value> {
    super::hooks::install();
    Ok(Value::UNIT)
}

pub fn vector_empty(cx: &mut Context) -> Result<Value> {
    Vector::from_values(cx, &[])
}

pub fn vector_of_elements(cx: &mut Context, elements: Value) -> Result<Value> {
    let elements: smallvec::SmallVec<[Value; 8]> = elements.expect_list()?.collect();
    Vector::from_values(cx, &elements)
}

pub fn vector_elements(cx: &mut Context, vector: Value) -> Result<Value> {
    let vector = Vector::expect(vector)?;
    list_of(cx, vector.len(), |cx, index| vector.get(cx, index))
}

fn list_of(
    cx: &mut Context,
    length: usize,
    mut element: impl FnMut(&mut Context, usize) -> Result<Value>,
) -> Result<Value> {
    cx.check_room(length * 2 * size_of::<Value>())?;
    (0..length).try_rfold(Value::NIL, |tail, index| {
        let head = element(cx, index)?;
        Ok(cx.cons(head, tail))
    })
}

pub fn vector_of_list(cx: &mut Context, list: Value) -> Result<Value> {
    /// `seen` counts the elements so far, since shared lists can stand for more than would fit.
    fn convert(cx: &mut Context, list: Value, depth: usize, seen: &mut usize) -> Result<Value> {
        if depth > MAX_RANK {
            let message = format!("a vector can have at most {MAX_RANK} levels");
            return Err(Error::new(crate::Kind::Value, message));
        }
        let mut elements: Vec<Value> = list.expect_list()?.collect();
        *seen += elements.len();
        cx.check_room(*seen * size_of::<Value>())?;
        for element in elements.iter_mut().filter(|element| element.as_list().is_some()) {
            *element = convert(cx, *element, depth + 1, seen)?;
        }
        Vector::from_values(cx, &elements)
    }
    convert(cx, list, 1, &mut 0)
}

pub fn vector_to_list(cx: &mut Context, vector: Value) -> Result<Value> {
    fn convert(cx: &mut Context, vector: Vector, shape: &[usize], row: usize) -> Result<Value> {
        let Some((&length, inner)) = shape.split_first() else {
            return Ok(vector.element(cx, row));
        };
        list_of(cx, length, |cx, index| convert(cx, vector, inner, row * length + index))
    }
    let vector = Vector::expect(vector)?;
    cx.check_room(vector.count() * 2 * size_of::<Value>())?;
    convert(cx, vector, &vector.shape(), 0)
}

pub fn vector_make(cx: &mut Context, length: Value, element: Value) -> Result<Value> {
    let (length, row) = (expect_length(length)?, RowType::of(element));
    let mut vector = Unshared::new(cx, row.kind, &Shape::joined(&[length], &row.shape))?;
    let stride = row.count();
    match vector.unboxed() {
        _ if length == 0 || stride == 0 => {}
        Some(out) if row.shape.is_empty() => {
            let scalar = to_scalar(element, out.as_slice().kind())?;
            typed!(SliceMut(out) = out => out.fill(gobba_kernels::Dense::of_slice(scalar.as_slice())[0]));
        }
        _ => (0..length).try_for_each(|index| vector.write(cx, index * stride, element))?,
    }
    Ok(vector.finish().value())
}

pub fn vector_range(cx: &mut Context, from: Value, to: Value) -> Result<Value> {
    use gobba_number::{Number, subtract};
    let (from, to) = (from.expect_int()?, to.expect_int()?);
    let length = cx.number(&subtract(&to, &from)).expect_saturated_int()?.max(0);
    let mut range = Draft::new(cx, &[length as usize])?;
    match from {
        _ if length == 0 => {}
        Number::Int(from) if from.checked_add(length - 1).is_some() => {
            range.iter_mut().zip(0..length).for_each(|(slot, step)| *slot = from + step);
        }
        _ => return Err(overflow()),
    }
    Ok(range.finish())
}

pub fn vector_linspace(cx: &mut Context, from: Value, to: Value, length: Value) -> Result<Value> {
    let (first, last) = (from.expect_number()?.to_complex(), to.expect_number()?.to_complex());
    let length = expect_length(length)?;
    let (re, im) = (evenly(first.re, last.re, length), evenly(first.im, last.im, length));
    if Kind::of(from) == Kind::Complex || Kind::of(to) == Kind::Complex {
        let mut points = Draft::new(cx, &[length])?;
        points.iter_mut().enumerate().for_each(|(i, point)| *point = Complex64::new(re(i), im(i)));
        return Ok(points.finish());
    }
    let mut points = Draft::new(cx, &[length])?;
    points.iter_mut().enumerate().for_each(|(i, point)| *point = re(i));
    Ok(points.finish())
}

/// Point `i` of `length`. The first and the last are exact.
fn evenly(first: f64, last: f64, length: usize) -> impl Fn(usize) -> f64 {
    let steps = length.saturating_sub(1);
    // Halving keeps the distance between far ends finite.
    let scale = if (last - first).is_finite() { 1.0 } else { 2.0 };
    let (start, step) = (first / scale, (last / scale - first / scale) / steps as f64);
    move |i| match i {
        0 => first,
        _ if i == steps => last,
        _ => (start + i as i64 as f64 * step) * scale,
    }
}

pub fn vector_start(cx: &mut Context, length: Value, first: Value) -> Result<Value> {
    let length = expect_length(length)?.max(1);
    if let Some(x) = first.as_float() {
        let mut vector = Draft::new(cx, &[length])?;
        vector[0] = x;
        return Ok(vector.finish());
    }
    let mut vector = match Vector::of(first) {
        Some(row) => Unshared::new(cx, row.kind(), &Shape::joined(&[length], &row.shape()))?,
        None => Unshared::new(cx, Kind::of(first), &[length])?,
    };
    vector.write(cx, 0, first)?;
    Ok(vector.finish().value())
}

/// The kind that `vector` needs to hold `value` under `levels` indices.
#[inline]
fn kind_to_hold(vector: Vector, levels: usize, value: Value) -> Result<Kind> {
    let fits = match Vector::of(value) {
        None => levels == vector.rank() && Kind::of(value) == vector.kind(),
        Some(row) => {
            (levels, vector.rank(), row.rank()) == (1, 2, 1)
                && (row.kind(), row.len()) == (vector.kind(), vector.stride())
        }
    };
    if fits { Ok(vector.kind()) } else { RowType::within(vector, levels).admit(value) }
}

pub fn vector_put(cx: &mut Context, vector: Value, index: Value, value: Value) -> Result<Value> {
    let vector = Vector::expect(vector)?;
    let at = position(index, vector.len())? * vector.stride();
    let mut target = match kind_to_hold(vector, 1, value)? {
        kind if kind == vector.kind() => Unshared::under_construction(vector),
        kind => Unshared::copy_of(cx, vector, kind)?,
    };
    target.write(cx, at, value)?;
    Ok(target.finish().value())
}

/// Where an index, or a list of them, leads: the offset, and how many levels it passes.
fn locate(index: Value, vector: Vector) -> Result<(usize, usize)> {
    let Some(indices) = index.as_list() else {
        return Ok((position(index, vector.len())? * vector.stride(), 1));
    };
    let (shape, levels) = (vector.shape(), indices.clone().count());
    if levels == 0 || levels > shape.len() {
        let message = format!("found {levels} indices for a vector of shape {shape}");
        return Err(Error::new(crate::Kind::Index, message));
    }
    let mut row = 0;
    for (index, &length) in indices.zip(shape.iter()) {
        row = row * length + position(index, length)?;
    }
    Ok((row * shape[levels..].iter().product::<usize>(), levels))
}

#[inline]
fn copy_with<T: Dense>(
    cx: &mut Context,
    elements: &[T],
    index: Value,
    element: T,
) -> Result<Unshared> {
    let at = position(index, elements.len())?;
    let mut copy = Draft::new(cx, &[elements.len()])?;
    copy.copy_from_slice(elements);
    copy[at] = element;
    Ok(copy.into_unshared())
}

fn update(
    cx: &mut Context,
    [index, value, vector]: [Value; 3],
    reuse: fn(Vector) -> Option<Unshared>,
) -> Result<Unshared> {
    let vector = Vector::expect(vector)?;
    // A search that backtracks copies a short board at every step.
    if vector.rank() == 1 && index.as_small().is_some() && reuse(vector).is_none() {
        match (vector.elements(), value.as_small(), value.as_float()) {
            (Elements::Ints(ints), Some(n), _) => return copy_with(cx, ints, index, n),
            (Elements::Floats(floats), _, Some(x)) => return copy_with(cx, floats, index, x),
            _ => {}
        }
    }
    let (at, levels) = locate(index, vector)?;
    let kind = kind_to_hold(vector, levels, value)?;
    let mut target = match reuse(vector).filter(|own| own.kind() == kind) {
        Some(own) => own,
        None => Unshared::copy_of(cx, vector, kind)?,
    };
    target.write(cx, at, value)?;
    Ok(target)
}

pub fn vector_copy_with(
    cx: &mut Context,
    index: Value,
    value: Value,
    vector: Value,
) -> Result<Value> {
    Ok(update(cx, [index, value, vector], |_| None)?.finish().value())
}

pub fn vector_set(cx: &mut Context, index: Value, value: Value, vector: Value) -> Result<Value> {
    Ok(update(cx, [index, value, vector], Unshared::if_owned)?.finish_owned().value())
}

pub fn vector_own(_: &mut Context, vector: Value) -> Result<Value> {
    Unshared::under_construction(Vector::expect(vector)?).finish_owned();
    Ok(Value::UNIT)
}

pub fn vector_share(_: &mut Context, value: Value) -> Result<Value> {
    if let Some(vector) = Vector::of(value) {
        vector.share();
    }
    Ok(Value::UNIT)
}
