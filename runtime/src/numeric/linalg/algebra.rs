//! Products, solvers and decompositions.

use gobba_kernels::threads;
use gobba_matrix::{Backend, Eigen, Lu, Qr, Routines, Svd};
use num_complex::Complex64;

use super::operand::{Field, Matrix, matrix_value, shaped_value};
use crate::numeric::reductions::vector_dot;
use crate::numeric::{Draft, Elements, Kind, Vector};
use crate::{Context, Error, Result, Value, platform};

fn backend(cx: &Context) -> Backend {
    /// What a C program starts with. OpenBLAS has frames of megabytes, which would step over a guard.
    const STACK_FOR_BLAS: usize = 8 << 20;
    let has_room = platform::stack_pointer().saturating_sub(cx.stack.start) >= STACK_FOR_BLAS;
    let routines = if has_room { Routines::linked(threads::count) } else { Routines::NONE };
    Backend::new(routines, threads::start)
}

/// Evaluates `$body` with `$T` as `Complex64` if any of the matrices is complex, else as `f64`.
macro_rules! in_field_of {
    ($($matrix:ident),+; $T:ident => $body:expr) => {
        if $($matrix.vector.kind() == Kind::Complex)||+ {
            type $T = Complex64;
            $body
        } else {
            type $T = f64;
            $body
        }
    };
}

/// Evaluates `$body` with `$a` as a view of the matrix `$value`, in floats or in complexes.
macro_rules! with_view {
    ($value:expr, $a:ident => $body:expr) => {{
        let matrix = Matrix::expect($value)?;
        in_field_of!(matrix; T => {
            let elements = T::elements(&matrix.vector)?;
            let $a = matrix.view(&elements);
            $body
        })
    }};
}

fn misfit(message: String) -> Error {
    Error::new(crate::Kind::Value, message)
}

pub fn matrix_mul(cx: &mut Context, left: Value, right: Value) -> Result<Value> {
    let (mut a, b) = (Matrix::expect_columns(left)?, Matrix::expect_columns(right)?);
    if a.is_flat() {
        (a.rows, a.cols) = (1, a.rows);
    }
    if a.cols != b.rows {
        return Err(misfit(format!("cannot multiply {} by {}", a.describe(), b.describe())));
    }
    let shape: &[usize] = match (a.is_flat(), b.is_flat()) {
        (true, true) => return vector_dot(cx, left, right),
        (true, false) => &[b.cols],
        (false, true) => &[a.rows],
        (false, false) => &[a.rows, b.cols],
    };
    if let (Elements::Ints(xs), Elements::Ints(ys)) = (a.vector.elements(), b.vector.elements()) {
        let mut product = Draft::new(cx, shape)?;
        backend(cx).multiply_ints(a.view(xs), b.view(ys), &mut product)?;
        return Ok(product.finish());
    }
    in_field_of!(a, b; T => {
        let (xs, ys) = (T::elements(&a.vector)?, T::elements(&b.vector)?);
        let mut product = Draft::new(cx, shape)?;
        backend(cx).multiply(a.view(&xs), b.view(&ys), &mut product);
        Ok(product.finish())
    })
}

/// The two sides of `a · x = b`, and the shape of `x`.
fn system(a: Value, b: Value) -> Result<(Matrix, Matrix, Vec<usize>)> {
    let (a, b) = (Matrix::expect(a)?, Matrix::expect_columns(b)?);
    if a.rows != b.rows {
        let (a, b) = (a.describe(), b.describe());
        return Err(misfit(format!("cannot solve {a} for {b}: their numbers of rows differ")));
    }
    Ok((a, b, if b.is_flat() { vec![a.cols] } else { vec![a.cols, b.cols] }))
}

pub fn matrix_solve(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    let (a, b, shape) = system(a, b)?;
    in_field_of!(a, b; T => {
        let x = backend(cx).solve(a.view(&T::elements(&a.vector)?), b.view(&T::elements(&b.vector)?))?;
        shaped_value(cx, &shape, x)
    })
}

pub fn matrix_lstsq(cx: &mut Context, a: Value, b: Value) -> Result<Value> {
    let (a, b, shape) = system(a, b)?;
    in_field_of!(a, b; T => {
        let (xs, ys) = (T::elements(&a.vector)?, T::elements(&b.vector)?);
        cx.check_room(a.cols.saturating_mul(b.cols).saturating_mul(size_of::<T>()))?;
        shaped_value(cx, &shape, backend(cx).least_squares(a.view(&xs), b.view(&ys))?)
    })
}

pub fn matrix_inv(cx: &mut Context, m: Value) -> Result<Value> {
    with_view!(m, a => matrix_value(cx, backend(cx).inverse(a)?))
}

pub fn matrix_det(cx: &mut Context, m: Value) -> Result<Value> {
    with_view!(m, a => Ok(backend(cx).determinant(a)?.value(cx)))
}

pub fn matrix_rank(cx: &mut Context, m: Value) -> Result<Value> {
    with_view!(m, a => Ok(Value::count(backend(cx).rank(a)?)))
}

pub fn matrix_cholesky(cx: &mut Context, m: Value) -> Result<Value> {
    with_view!(m, a => matrix_value(cx, backend(cx).cholesky(a)?))
}

pub fn matrix_lu(cx: &mut Context, m: Value) -> Result<Value> {
    let order = Matrix::expect(m)?.rows;
    let mut p = Draft::<f64>::zeroed(cx, &[order, order])?;
    let [l, u] = with_view!(m, a => {
        let Lu { rows, l, u } = backend(cx).lu(a)?;
        rows.into_iter().enumerate().for_each(|(i, row)| p[i * order + row] = 1.0);
        [matrix_value(cx, l)?, matrix_value(cx, u)?]
    });
    Ok(cx.list([p.finish(), l, u]))
}

pub fn matrix_qr(cx: &mut Context, m: Value) -> Result<Value> {
    let factors = with_view!(m, a => {
        let Qr { q, r } = backend(cx).qr(a)?;
        [matrix_value(cx, q)?, matrix_value(cx, r)?]
    });
    Ok(cx.list(factors))
}

pub fn matrix_svd(cx: &mut Context, m: Value) -> Result<Value> {
    let factors = with_view!(m, a => {
        let Svd { u, s, vt } = backend(cx).svd(a)?;
        [matrix_value(cx, u)?, Vector::from_slice(cx, &[s.len()], &s)?, matrix_value(cx, vt)?]
    });
    Ok(cx.list(factors))
}

pub fn matrix_eigh(cx: &mut Context, m: Value) -> Result<Value> {
    with_view!(m, a => eigen_value(cx, backend(cx).eigh(a)?))
}

pub fn matrix_eig(cx: &mut Context, m: Value) -> Result<Value> {
    with_view!(m, a => eigen_value(cx, backend(cx).eig(a)?))
}

fn eigen_value<V: Field, T: Field>(cx: &mut Context, eigen: Eigen<V, T>) -> Result<Value> {
    let values = Vector::from_slice(cx, &[eigen.values.len()], &eigen.values)?;
    let vectors = matrix_value(cx, eigen.vectors)?;
    Ok(cx.list([values, vectors]))
}
