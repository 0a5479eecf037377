//! LU with partial pivoting. It halves the columns, so nearly all the work is in products.

use gobba_linalg::{MatMut, Par, Reborrow, ReborrowMut, Triangle};

use super::{column_of, subtract_product};
use crate::dense::Dense;
use crate::scalar::{Scalar, subtract_multiple};

/// So many columns are eliminated one by one.
const NARROW: usize = 8;
/// Exchanges of at least this many elements are shared among the threads.
const MANY_EXCHANGES: usize = 1 << 14;

pub fn lu<T: Scalar>(a: &mut Dense<T>, threads: Par) -> Vec<usize> {
    let steps = a.rows.min(a.cols);
    let mut exchanges = vec![0; steps];
    let (mut left, mut right) = a.mat_mut().split_at_col_mut(steps);
    factor(left.rb_mut(), &mut exchanges, threads);
    if right.ncols() > 0 {
        exchange_rows(right.rb_mut(), &exchanges, threads);
        T::solve_triangular(left.rb(), Triangle::UnitLower, right, threads);
    }
    exchanges
}

/// `a` has no more columns than rows.
fn factor<T: Scalar>(a: MatMut<T>, exchanges: &mut [usize], threads: Par) {
    if a.ncols() <= NARROW {
        return eliminate(a, exchanges);
    }
    let half = (a.ncols() / 2).next_multiple_of(NARROW);
    let (early, late) = exchanges.split_at_mut(half);
    let (mut left, mut right) = a.split_at_col_mut(half);
    factor(left.rb_mut(), early, threads);
    exchange_rows(right.rb_mut(), early, threads);

    let (top_left, bottom_left) = left.split_at_row_mut(half);
    let (mut top_right, mut bottom_right) = right.split_at_row_mut(half);
    T::solve_triangular(top_left.rb(), Triangle::UnitLower, top_right.rb_mut(), threads);
    subtract_product(bottom_right.rb_mut(), bottom_left.rb(), top_right.rb(), threads);
    factor(bottom_right, late, threads);
    exchange_rows(bottom_left, late, threads);
    late.iter_mut().for_each(|row| *row += half);
}

fn eliminate<T: Scalar>(mut a: MatMut<T>, exchanges: &mut [usize]) {
    for (step, exchange) in exchanges.iter_mut().enumerate() {
        *exchange = step + place_of_largest(&column_of(a.rb_mut(), step)[step..]);
        for j in 0..a.ncols() {
            column_of(a.rb_mut(), j).swap(step, *exchange);
        }
        let (done, mut rest) = a.rb_mut().split_at_col_mut(step + 1);
        let (above, multipliers) = column_of(done, step).split_at_mut(step + 1);
        let pivot = above[step];
        if pivot == T::ZERO {
            continue;
        }
        multipliers.iter_mut().for_each(|x| *x = x.over(pivot));
        for j in 0..rest.ncols() {
            let (above, below) = column_of(rest.rb_mut(), j).split_at_mut(step + 1);
            subtract_multiple(below, above[step], multipliers);
        }
    }
}

/// The first of them, as in LAPACK.
fn place_of_largest<T: Scalar>(values: &[T]) -> usize {
    let (mut place, mut largest) = (0, 0.0);
    for (i, x) in values.iter().enumerate() {
        if x.size() > largest {
            (place, largest) = (i, x.size());
        }
    }
    place
}

fn exchange_rows<T: Scalar>(a: MatMut<T>, exchanges: &[usize], threads: Par) {
    let exchange = |mut part: MatMut<T>| {
        for j in 0..part.ncols() {
            crate::substitute::exchange(column_of(part.rb_mut(), j), exchanges);
        }
    };
    match threads.degree() {
        count if count > 1 && a.ncols() * exchanges.len() >= MANY_EXCHANGES => {
            spindle::for_each(count, a.par_col_partition_mut(count), exchange)
        }
        _ => exchange(a),
    }
}
