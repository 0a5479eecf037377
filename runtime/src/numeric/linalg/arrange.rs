//! Making matrices, and taking them apart. The type of the elements is kept.

use std::ops::Range;

use gobba_matrix::transpose;

use super::operand::Matrix;
use crate::numeric::build::expect_length;
use crate::numeric::{Draft, Elements, Vector, boundary};
use crate::{Context, Error, Result, Value, position};

/// Evaluates `$body` with `$elements` as the numbers or booleans of a vector.
macro_rules! with_elements {
    ($vector:expr, $elements:ident => $body:expr) => {
        match $vector.elements() {
            Elements::Bools($elements) => $body,
            Elements::Ints($elements) => $body,
            Elements::Floats($elements) => $body,
            Elements::Complexes($elements) => $body,
            Elements::Values([]) => {
                let $elements: &[f64] = &[];
                $body
            }
            Elements::Values(_) => Err(Error::expected("a vector of numbers", $vector.value())),
        }
    };
}

pub fn matrix_zeros(cx: &mut Context, rows: Value, cols: Value) -> Result<Value> {
    Ok(Draft::<f64>::zeroed(cx, &[expect_length(rows)?, expect_length(cols)?])?.finish())
}

pub fn matrix_identity(cx: &mut Context, order: Value) -> Result<Value> {
    with_diagonal(cx, std::iter::repeat_n(1.0, expect_length(order)?))
}

pub fn matrix_diag(cx: &mut Context, diagonal: Value) -> Result<Value> {
    let vector = Vector::expect(diagonal)?;
    if vector.rank() > 1 {
        return matrix_diagonal(cx, diagonal);
    }
    with_elements!(vector, elements => with_diagonal(cx, elements.iter().copied()))
}

fn with_diagonal<T: gobba_kernels::Dense>(
    cx: &mut Context,
    diagonal: impl ExactSizeIterator<Item = T>,
) -> Result<Value> {
    let order = diagonal.len();
    let mut matrix = Draft::zeroed(cx, &[order, order])?;
    matrix.iter_mut().step_by(order + 1).zip(diagonal).for_each(|(cell, x)| *cell = x);
    Ok(matrix.finish())
}

pub fn matrix_rows(_: &mut Context, m: Value) -> Result<Value> {
    Ok(Value::count(Matrix::expect(m)?.rows))
}

pub fn matrix_cols(_: &mut Context, m: Value) -> Result<Value> {
    Ok(Value::count(Matrix::expect(m)?.cols))
}

pub fn matrix_diagonal(cx: &mut Context, m: Value) -> Result<Value> {
    let Matrix { vector, rows, cols } = Matrix::expect(m)?;
    every_nth(cx, vector, 0, cols + 1, rows.min(cols))
}

pub fn matrix_col(cx: &mut Context, index: Value, m: Value) -> Result<Value> {
    let Matrix { vector, rows, cols } = Matrix::expect(m)?;
    every_nth(cx, vector, position(index, cols)?, cols, rows)
}

fn every_nth(
    cx: &mut Context,
    from: Vector,
    first: usize,
    step: usize,
    count: usize,
) -> Result<Value> {
    with_elements!(from, elements => {
        let mut picked = Draft::new(cx, &[count])?;
        picked.iter_mut().enumerate().for_each(|(i, x)| *x = elements[first + i * step]);
        Ok(picked.finish())
    })
}

pub fn matrix_block(
    cx: &mut Context,
    top: Value,
    bottom: Value,
    left: Value,
    right: Value,
    m: Value,
) -> Result<Value> {
    let matrix = Matrix::expect(m)?;
    let range = |from, to, length| -> Result<Range<usize>> {
        let from = boundary(from, length)?;
        Ok(from..boundary(to, length)?.max(from))
    };
    let (rows, cols) = (range(top, bottom, matrix.rows)?, range(left, right, matrix.cols)?);
    with_elements!(matrix.vector, elements => {
        let mut block = Draft::new(cx, &[rows.len(), cols.len()])?;
        for (target, i) in block.chunks_exact_mut(cols.len().max(1)).zip(rows) {
            target.copy_from_slice(&elements[i * matrix.cols..][cols.clone()]);
        }
        Ok(block.finish())
    })
}

pub fn matrix_transpose(cx: &mut Context, m: Value) -> Result<Value> {
    let matrix = Matrix::expect(m)?;
    with_elements!(matrix.vector, elements => transposed(cx, matrix, elements, |x| x))
}

pub fn matrix_adjoint(cx: &mut Context, m: Value) -> Result<Value> {
    let matrix = Matrix::expect(m)?;
    match matrix.vector.elements() {
        Elements::Complexes(elements) => transposed(cx, matrix, elements, |z| z.conj()),
        _ => matrix_transpose(cx, m),
    }
}

fn transposed<T: gobba_kernels::Dense>(
    cx: &mut Context,
    matrix: Matrix,
    elements: &[T],
    change: impl Fn(T) -> T,
) -> Result<Value> {
    let mut result = Draft::new(cx, &[matrix.cols, matrix.rows])?;
    transpose(matrix.view(elements), &mut result, |x, _, _| change(x));
    Ok(result.finish())
}
