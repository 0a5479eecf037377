//! Reading vectors as the types that callers want, and writing values into unshared ones.

use std::borrow::Cow;
use std::ops::Range;

use gobba_kernels::{Dense, Scalar, SliceMut, elementwise, typed};
use num_complex::Complex64;

use super::kind::{Kind, Shape, scalar_value, to_scalar, type_name};
use super::vector::{Draft, Unshared, Vector, checked_count};
use crate::{Context, Error, Result, Value};

impl Vector {
    pub fn from_slice<T: Dense>(
        cx: &mut Context,
        shape: &[usize],
        elements: &[T],
    ) -> Result<Value> {
        let mut draft = Draft::new(cx, shape)?;
        draft.copy_from_slice(elements);
        Ok(draft.finish())
    }

    /// As a literal: numbers are raised to one type, and vectors become rows.
    pub fn from_values(cx: &mut Context, values: &[Value]) -> Result<Value> {
        let Some((&first, rest)) = values.split_first() else {
            return Ok(Unshared::new(cx, Kind::Unit, &[0])?.finish().value());
        };
        let mut row = RowType::of(first);
        for &value in rest {
            row.kind = row.admit(value)?;
        }
        let mut vector = Unshared::new(cx, row.kind, &Shape::joined(&[values.len()], &row.shape))?;
        let stride = row.count();
        for (index, &value) in values.iter().enumerate() {
            vector.write(cx, index * stride, value)?;
        }
        Ok(vector.finish().value())
    }

    /// One of the innermost elements.
    #[inline]
    pub fn element(self, cx: &mut Context, index: usize) -> Value {
        match self.unboxed() {
            Ok(elements) => scalar_value(cx, elements.at(index)),
            Err(values) => values[index],
        }
    }

    /// An element or row of the outermost level.
    #[inline]
    pub fn get(self, cx: &mut Context, index: usize) -> Result<Value> {
        let stride = self.stride();
        Ok(match self.rank() {
            1 => self.element(cx, index),
            2 => self.part(cx, index * stride, &[stride])?.value(),
            _ => self.part(cx, index * stride, &self.shape()[1..])?.value(),
        })
    }

    /// The same elements in another shape.
    pub fn reshaped(self, cx: &mut Context, shape: &[usize]) -> Result<Vector> {
        let count = shape.iter().fold(1usize, |count, &length| count.saturating_mul(length));
        if shape.is_empty() || count != self.count() {
            let wanted =
                if shape.is_empty() { "[]".into() } else { Shape::from(shape).to_string() };
            let message = format!("cannot give the shape {wanted} to {} elements", self.count());
            return Err(Error::new(crate::Kind::Value, message));
        }
        checked_count(cx, shape)?;
        self.part(cx, 0, shape)
    }

    /// Every element as a float. A type error unless they are real or there are none.
    pub fn floats(&self) -> Result<Cow<'_, [f64]>> {
        self.raised("a vector of real numbers")
    }

    /// Every element as a complex. A type error unless they are numbers or there are none.
    pub fn complexes(&self) -> Result<Cow<'_, [Complex64]>> {
        self.raised("a vector of numbers")
    }

    /// Every element as a `T`, or a type error that says what was `expected`.
    pub(super) fn raised<T: Dense>(&self, expected: &str) -> Result<Cow<'_, [T]>> {
        match self.unboxed() {
            _ if self.count() == 0 => Ok(Cow::Borrowed(&[])),
            Ok(elements) if elements.kind() == T::KIND => Ok(Cow::Borrowed(T::of_slice(elements))),
            Ok(elements) if elements.kind().common(T::KIND) == Some(T::KIND) => {
                let mut raised = filled(elements.len(), T::default())?;
                elementwise::raise(elements, T::slice_mut(&mut raised));
                Ok(Cow::Owned(raised))
            }
            _ => Err(Error::expected(expected, self.value())),
        }
    }
}

/// Working space whose size the user chose.
pub(super) fn filled<T: Clone>(length: usize, element: T) -> Result<Vec<T>> {
    let mut elements = Vec::new();
    elements.try_reserve_exact(length).map_err(|_| Error::out_of_memory())?;
    elements.resize(length, element);
    Ok(elements)
}

/// The type of the elements or rows at one level of a vector.
pub(super) struct RowType {
    pub kind: Kind,
    /// Empty at the innermost level.
    pub shape: Shape,
}

impl RowType {
    #[inline]
    pub fn of(value: Value) -> RowType {
        match Vector::of(value) {
            Some(vector) => RowType { kind: vector.kind(), shape: vector.shape() },
            None => RowType { kind: Kind::of(value), shape: Shape::default() },
        }
    }

    /// What indexing a vector `levels` times gives.
    #[inline]
    pub fn within(vector: Vector, levels: usize) -> RowType {
        RowType { kind: vector.kind(), shape: vector.shape()[levels..].into() }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.shape.iter().product()
    }

    /// The kind that the vector needs if `value` is to stand at this level too.
    #[inline]
    pub fn admit(&self, value: Value) -> Result<Kind> {
        self.join(&RowType::of(value))
    }

    #[inline]
    pub fn join(&self, other: &RowType) -> Result<Kind> {
        let kind = match self.kind.common(other.kind) {
            // Rows without elements add no type.
            None if self.count() == 0 && self.kind == Kind::Unit => Some(other.kind),
            None if self.count() == 0 => Some(self.kind),
            common => common,
        };
        kind.filter(|_| self.shape == other.shape).ok_or_else(|| self.mismatch(other))
    }

    #[cold]
    fn mismatch(&self, other: &RowType) -> Error {
        let are_rows = !self.shape.is_empty() && !other.shape.is_empty();
        let rule = if are_rows && self.shape != other.shape {
            "the rows of a vector must have one length"
        } else {
            "the elements of a vector must have one type"
        };
        let (wanted, found) =
            (type_name(&self.shape, self.kind), type_name(&other.shape, other.kind));
        Error::new(crate::Kind::Type, format!("{rule}: expected {wanted}, but found {found}"))
    }
}

impl Unshared {
    /// A copy whose elements have a type that holds those of `source`.
    pub fn copy_of(cx: &mut Context, source: Vector, kind: Kind) -> Result<Unshared> {
        let mut copy = Unshared::new(cx, kind, &source.shape())?;
        copy.copy_from(cx, 0, source, 0..source.count());
        Ok(copy)
    }

    /// Copies some of the innermost elements of `source`, whose type this vector's must hold.
    #[inline]
    pub fn copy_from(&mut self, cx: &mut Context, at: usize, source: Vector, range: Range<usize>) {
        match (source.unboxed(), self.unboxed()) {
            _ if range.is_empty() => {}
            (Ok(elements), Some(mut out)) => {
                let out = out.part(at..at + range.len());
                elementwise::raise(elements.part(range), out);
            }
            (Err(values), None) => {
                for (index, &value) in values[range].iter().enumerate() {
                    self.set_boxed(cx, at + index, value);
                }
            }
            _ => unreachable!("the types were joined before the copy"),
        }
    }

    /// Writes one element, or all those of a row, whose type this vector's must hold.
    #[inline]
    pub fn write(&mut self, cx: &mut Context, at: usize, value: Value) -> Result<()> {
        if let Some(row) = Vector::of(value) {
            self.copy_from(cx, at, row, 0..row.count());
        } else if let Some(out) = self.unboxed() {
            let scalar: Scalar = to_scalar(value, out.as_slice().kind())?;
            typed!(SliceMut(out) = out => out[at] = Dense::of_slice(scalar.as_slice())[0]);
        } else {
            self.set_boxed(cx, at, value);
        }
        Ok(())
    }
}
