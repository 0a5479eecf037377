//! Solves with one triangle of a square matrix, for one vector, in place.

use crate::dense::Dense;
use crate::scalar::{Scalar, inner_product, subtract_multiple};

/// Makes the exchanges of an LU factorisation.
pub fn exchange<T>(x: &mut [T], exchanges: &[usize]) {
    exchanges.iter().enumerate().for_each(|(step, &row)| x.swap(step, row));
}

pub fn upper<T: Scalar>(a: &Dense<T>, x: &mut [T]) {
    for j in (0..x.len()).rev() {
        let solved = x[j].over(a[(j, j)]);
        x[j] = solved;
        subtract_multiple(&mut x[..j], solved, a.column(j));
    }
}

pub fn upper_adjoint<T: Scalar>(a: &Dense<T>, x: &mut [T]) {
    for j in 0..x.len() {
        x[j] = (x[j] - inner_product(a.column(j), &x[..j])).over(a[(j, j)].conj());
    }
}

pub fn unit_lower<T: Scalar>(a: &Dense<T>, x: &mut [T]) {
    for j in 0..x.len() {
        let solved = x[j];
        subtract_multiple(&mut x[j + 1..], solved, &a.column(j)[j + 1..]);
    }
}

pub fn unit_lower_adjoint<T: Scalar>(a: &Dense<T>, x: &mut [T]) {
    for j in (0..x.len()).rev() {
        let known = inner_product(&a.column(j)[j + 1..], &x[j + 1..]);
        x[j] -= known;
    }
}
