//! Vectors as the matrices that `gobba_matrix` takes and gives.

use std::borrow::Cow;

use gobba_matrix::{Dense, Scalar, View};
use num_complex::Complex64;

use crate::numeric::kind::type_name;
use crate::numeric::{Draft, Vector};
use crate::{Context, Error, Kind, Result, Value};

/// A vector, with its elements seen as rows and columns.
#[derive(Clone, Copy)]
pub struct Matrix {
    pub vector: Vector,
    pub rows: usize,
    pub cols: usize,
}

impl Matrix {
    /// An empty vector passes as a matrix of no rows.
    pub fn expect(value: Value) -> Result<Matrix> {
        let vector = Vector::of(value).ok_or_else(|| Error::expected("a matrix", value))?;
        match *vector.shape() {
            [rows, cols] => Ok(Matrix { vector, rows, cols }),
            [0] => Ok(Matrix { vector, rows: 0, cols: 0 }),
            _ => Err(wrong_shape("a matrix", vector)),
        }
    }

    /// A vector of one level passes as a column.
    pub fn expect_columns(value: Value) -> Result<Matrix> {
        const WANTED: &str = "a matrix or a vector";
        let vector = Vector::of(value).ok_or_else(|| Error::expected(WANTED, value))?;
        match *vector.shape() {
            [rows, cols] => Ok(Matrix { vector, rows, cols }),
            [rows] => Ok(Matrix { vector, rows, cols: 1 }),
            _ => Err(wrong_shape(WANTED, vector)),
        }
    }

    pub fn is_flat(self) -> bool {
        self.vector.rank() == 1
    }

    pub fn view<T>(self, elements: &[T]) -> View<'_, T> {
        View::new(elements, self.rows, self.cols)
    }

    /// As "a 2 × 3 matrix" or "a vector of 3".
    pub fn describe(self) -> String {
        let shape = self.vector.shape();
        if self.is_flat() { format!("a vector of {shape}") } else { format!("a {shape} matrix") }
    }
}

fn wrong_shape(wanted: &str, found: Vector) -> Error {
    let found = type_name(&found.shape(), found.kind());
    Error::new(Kind::Value, format!("expected {wanted}, but found a {found}"))
}

/// A type that the solvers compute in.
pub trait Field: Scalar + gobba_kernels::Dense {
    /// The elements, raised to this type.
    fn elements(vector: &Vector) -> Result<Cow<'_, [Self]>>;
    fn value(self, cx: &mut Context) -> Value;
}

impl Field for f64 {
    fn elements(vector: &Vector) -> Result<Cow<'_, [f64]>> {
        vector.floats()
    }

    fn value(self, cx: &mut Context) -> Value {
        cx.float(self)
    }
}

impl Field for Complex64 {
    fn elements(vector: &Vector) -> Result<Cow<'_, [Complex64]>> {
        vector.complexes()
    }

    fn value(self, cx: &mut Context) -> Value {
        cx.complex(self)
    }
}

/// Takes the result, so that its memory is free before the next one is copied.
pub fn matrix_value<T: Field>(cx: &mut Context, result: Dense<T>) -> Result<Value> {
    shaped_value(cx, &result.shape(), result)
}

pub fn shaped_value<T: Field>(
    cx: &mut Context,
    shape: &[usize],
    result: Dense<T>,
) -> Result<Value> {
    let mut draft = Draft::new(cx, shape)?;
    result.store(&mut draft);
    Ok(draft.finish())
}

impl From<gobba_matrix::Error> for Error {
    fn from(error: gobba_matrix::Error) -> Error {
        match error {
            gobba_matrix::Error::OutOfMemory => Error::out_of_memory(),
            gobba_matrix::Error::Overflow => crate::numeric::kind::overflow(),
            _ => Error::new(Kind::Value, error.to_string()),
        }
    }
}
