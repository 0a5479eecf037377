//! Least squares.
//!
//! Whether the columns are independent is judged with each scaled to about 1, so a column with a
//! large offset still counts. If they are, QR gives the solution, and refinement in twice the
//! precision restores the digits that it lost. If not, the SVD gives the shortest solution.

use gobba_linalg::Triangle;

use crate::backend::{Backend, Singular};
use crate::dense::{Dense, View};
use crate::error::Result;
use crate::factor::numerical_rank;
use crate::scalar::{Scalar, norm};
use crate::{scaling, substitute};

/// With more right-hand sides than this, refinement would cost far more than the solution, and is
/// kept for a condition number above [`ILL_CONDITIONED`].
const FEW_SIDES: usize = 8;
const ILL_CONDITIONED: f64 = 1e4;
const MOST_REFINEMENTS: usize = 8;
/// After a correction this small beside every element, the next would be far smaller still.
const SETTLED: f64 = 1e-11;

/// A matrix, and the factors that its columns are to be multiplied by.
struct Scaled<'a, T> {
    view: View<'a, T>,
    scales: Vec<f64>,
}

impl<'a, T: Scalar> Scaled<'a, T> {
    fn new(view: View<'a, T>) -> Result<Self> {
        Ok(Scaled { view, scales: scaling::by_column(view)? })
    }

    fn load(&self) -> Result<Dense<T>> {
        Dense::load(self.view, |x, _, j| x * self.scales[j])
    }
}

impl Backend {
    /// The shortest of the `x` that bring `a · x` nearest to `b`. Panics if `a` and `b` differ in
    /// their number of rows.
    pub fn least_squares<T: Scalar>(self, a: View<T>, b: View<T>) -> Result<Dense<T>> {
        assert_eq!(a.rows, b.rows);
        if a.elements.is_empty() || b.elements.is_empty() {
            scaling::require_finite(a).and(scaling::require_finite(b))?;
            return Dense::zeros(a.cols, b.cols);
        }
        let (scaled_a, scaled_b) = (Scaled::new(a)?, Scaled::new(b)?);
        let (mut x, scales) = if a.rows < a.cols {
            let scale = scaling::overall(a.elements)?;
            let singular = self.scaled_svd(a, scale, true)?;
            (self.shortest(singular, &scaled_b.load()?, a.cols)?, vec![scale; a.cols])
        } else {
            self.solve_tall(&scaled_a, &scaled_b)?
        };
        for (column, b_scale) in x.columns_mut().zip(scaled_b.scales) {
            for (x, &scale) in column.iter_mut().zip(&scales) {
                *x = *x * scale / b_scale + T::ZERO;
            }
        }
        Ok(x)
    }

    /// Gives the solution, and the factors that the columns of `a` had when it was found.
    fn solve_tall<T: Scalar>(self, a: &Scaled<T>, b: &Scaled<T>) -> Result<(Dense<T>, Vec<f64>)> {
        let View { rows, cols, .. } = a.view;
        let mut reduced = b.load()?;
        let mut r = self.reduce_step(a.load()?, &mut reduced)?;
        let mut x = Dense::zeros(cols, reduced.cols)?;
        x.columns_mut().zip(reduced.columns()).for_each(|(x, b)| x.copy_from_slice(&b[..cols]));

        let values = self.scaled_svd(r.transposed_view(), 1.0, false)?.values;
        if numerical_rank(&values, rows) < cols {
            // Which solution is the shortest depends on the columns' true sizes.
            let common = a.scales.iter().copied().fold(f64::INFINITY, f64::min);
            for (column, scale) in r.columns_mut().zip(&a.scales) {
                column.iter_mut().for_each(|x| *x *= common / scale);
            }
            return Ok((self.shortest(self.svd_step(r, true)?, &x, rows)?, vec![common; cols]));
        }
        self.triangular_step(&r, Triangle::Upper, &mut x);
        if x.cols <= FEW_SIDES || values[0] > ILL_CONDITIONED * values[cols - 1] {
            x.columns_mut().enumerate().for_each(|(side, x)| refine(a, &r, b, side, x));
        }
        Ok((x, a.scales.clone()))
    }

    /// The pseudoinverse times `b`.
    fn shortest<T: Scalar>(
        self,
        a: Singular<T>,
        b: &Dense<T>,
        longer_side: usize,
    ) -> Result<Dense<T>> {
        let (mut u, mut v) = a.vectors.expect("the vectors were asked for");
        let rank = numerical_rank(&a.values, longer_side);
        u.keep_columns(rank);
        v.keep_columns(rank);
        let mut weights = self.multiply_dense(&u.adjoint()?, b)?;
        for column in weights.columns_mut() {
            column.iter_mut().zip(&a.values).for_each(|(x, &value)| *x = *x / value);
        }
        self.multiply_dense(&v, &weights)
    }
}

/// Improves the solution for one column of `b`, by the normal equations `rᴴ · r · dx = aᴴ · (b - a
/// · x)`.
fn refine<T: Scalar>(a: &Scaled<T>, r: &Dense<T>, b: &Scaled<T>, side: usize, x: &mut [T]) {
    // Rounding `x` between steps would limit its accuracy to the square of what QR gave.
    let mut wide: Vec<_> = x.iter().copied().map(WideSum::from).collect();
    let mut last_size = f64::INFINITY;
    for _ in 0..MOST_REFINEMENTS {
        let mut correction = gradient(a, b, side, &wide);
        substitute::upper_adjoint(r, &mut correction);
        substitute::upper(r, &mut correction);
        let size = norm(&correction);
        if size.is_nan() || size > last_size / 2.0 {
            return;
        }
        last_size = size;
        for ((x, wide), &change) in x.iter_mut().zip(&mut wide).zip(&correction) {
            wide.add(change);
            *wide = wide.normalised();
            *x = wide.high;
        }
        if x.iter().zip(correction).all(|(x, change)| change.size() <= SETTLED * x.size()) {
            return;
        }
    }
}

/// `aᴴ · (b - a · x)` for one column of `b`, rounded only at the end.
fn gradient<T: Scalar>(a: &Scaled<T>, b: &Scaled<T>, side: usize, x: &[WideSum<T>]) -> Vec<T> {
    let mut sums = vec![WideSum::from(T::ZERO); x.len()];
    for (row, b_row) in a.view.each_row().zip(b.view.each_row()) {
        let row = || row.iter().zip(&a.scales).map(|(&element, &scale)| element * scale);
        let mut residual = WideSum::from(b_row[side] * b.scales[side]);
        row().zip(x).for_each(|(element, &x)| residual.add_product(-element, x));
        let residual = residual.normalised();
        sums.iter_mut()
            .zip(row())
            .for_each(|(sum, element)| sum.add_product(element.conj(), residual));
    }
    sums.into_iter().map(|sum| sum.high + sum.low).collect()
}

/// A sum, and the rounding errors that were made in it.
#[derive(Clone, Copy)]
struct WideSum<T> {
    high: T,
    low: T,
}

impl<T: Scalar> WideSum<T> {
    fn from(high: T) -> Self {
        WideSum { high, low: T::ZERO }
    }

    /// Knuth's error-free sum.
    #[inline]
    fn add(&mut self, term: T) {
        let sum = self.high + term;
        let taken = sum - self.high;
        self.low += (self.high - (sum - taken)) + (term - taken);
        self.high = sum;
    }

    fn normalised(self) -> Self {
        let mut sum = Self::from(self.high);
        sum.add(self.low);
        sum
    }

    #[inline]
    fn add_product(&mut self, a: T, b: Self) {
        self.low += a * b.low;
        self.add_multiple(a, b.high.re());
        if T::COMPLEX {
            self.add_multiple(T::from_parts(-a.im(), a.re()), b.high.im());
        }
    }

    /// Dekker's error-free product, which needs no fused multiply-add.
    #[inline]
    fn add_multiple(&mut self, a: T, factor: f64) {
        fn halves<T: Scalar>(x: T) -> (T, T) {
            let shifted = x * f64::from((1 << 27) + 1);
            let high = shifted - (shifted - x);
            (high, x - high)
        }
        let ((a_high, a_low), (high, low)) = (halves(a), halves(factor));
        let product = a * factor;
        self.add(product);
        self.low += a_high * high - product + a_high * low + a_low * high + a_low * low;
    }
}
