//! The two forms of a matrix: the caller's, by rows, and the algorithms', by columns.

use std::ops::{Index, IndexMut};

use gobba_linalg::{MatMut, MatRef};

use crate::error::{Error, Result};
use crate::scalar::Scalar;

/// A borrowed matrix, stored by rows.
#[derive(Clone, Copy, Debug)]
pub struct View<'a, T> {
    pub(crate) elements: &'a [T],
    pub(crate) rows: usize,
    pub(crate) cols: usize,
}

impl<'a, T> View<'a, T> {
    /// Panics unless there are `rows × cols` elements.
    pub fn new(elements: &'a [T], rows: usize, cols: usize) -> Self {
        assert_eq!(Some(elements.len()), rows.checked_mul(cols));
        View { elements, rows, cols }
    }

    /// The rows, or none if they are empty.
    pub(crate) fn each_row(&self) -> impl Iterator<Item = &'a [T]> + use<'a, T> {
        self.elements.chunks_exact(self.cols.max(1))
    }

    /// The number of rows of a square matrix.
    pub(crate) fn order(&self) -> Result<usize> {
        if self.rows == self.cols {
            Ok(self.rows)
        } else {
            Err(Error::NotSquare((self.rows, self.cols)))
        }
    }
}

/// An owned matrix, stored by columns.
#[derive(Debug)]
pub struct Dense<T> {
    pub(crate) elements: Vec<T>,
    pub(crate) rows: usize,
    pub(crate) cols: usize,
}

impl<T: Scalar> Dense<T> {
    pub fn shape(&self) -> [usize; 2] {
        [self.rows, self.cols]
    }

    /// Writes the elements by rows.
    pub fn store(&self, out: &mut [T]) {
        transpose(self.transposed_view(), out, |x, _, _| x);
    }

    pub(crate) fn zeros(rows: usize, cols: usize) -> Result<Self> {
        let count = rows.checked_mul(cols).ok_or(Error::OutOfMemory)?;
        Ok(Dense { elements: zeros_for_lapack(count, rows)?, rows, cols })
    }

    pub(crate) fn identity(rows: usize, cols: usize) -> Result<Self> {
        let mut identity = Self::zeros(rows, cols)?;
        (0..rows.min(cols)).for_each(|i| identity[(i, i)] = T::ONE);
        Ok(identity)
    }

    /// A copy with `change(element, row, column)` for each element.
    pub(crate) fn load<S: Copy>(
        source: View<S>,
        change: impl Fn(S, usize, usize) -> T,
    ) -> Result<Self> {
        let mut copy = Self::zeros(source.rows, source.cols)?;
        transpose(source, &mut copy.elements, change);
        Ok(copy)
    }

    pub(crate) fn adjoint(&self) -> Result<Self> {
        Self::load(self.transposed_view(), |x, _, _| x.conj())
    }

    /// The first `rows` rows, with zeros below the diagonal.
    pub(crate) fn upper_triangle(&self, rows: usize) -> Result<Self> {
        let mut triangle = Self::zeros(rows, self.cols)?;
        for (j, (target, source)) in triangle.columns_mut().zip(self.columns()).enumerate() {
            let length = rows.min(j + 1);
            target[..length].copy_from_slice(&source[..length]);
        }
        Ok(triangle)
    }

    pub(crate) fn keep_columns(&mut self, cols: usize) {
        self.elements.truncate(self.rows * cols);
        self.cols = cols;
    }

    pub(crate) fn column(&self, j: usize) -> &[T] {
        &self.elements[j * self.rows..][..self.rows]
    }

    pub(crate) fn column_mut(&mut self, j: usize) -> &mut [T] {
        &mut self.elements[j * self.rows..][..self.rows]
    }

    /// The columns, or none if they are empty.
    pub(crate) fn columns(&self) -> impl Iterator<Item = &[T]> {
        self.elements.chunks_exact(self.rows.max(1))
    }

    pub(crate) fn columns_mut(&mut self) -> impl Iterator<Item = &mut [T]> {
        self.elements.chunks_exact_mut(self.rows.max(1))
    }

    pub(crate) fn transposed_view(&self) -> View<'_, T> {
        View::new(&self.elements, self.cols, self.rows)
    }

    pub(crate) fn mat(&self) -> MatRef<'_, T> {
        MatRef::from_column_major_slice(&self.elements, self.rows, self.cols)
    }

    pub(crate) fn mat_mut(&mut self) -> MatMut<'_, T> {
        MatMut::from_column_major_slice_mut(&mut self.elements, self.rows, self.cols)
    }
}

impl<T> Index<(usize, usize)> for Dense<T> {
    type Output = T;

    fn index(&self, (i, j): (usize, usize)) -> &T {
        &self.elements[j * self.rows + i]
    }
}

impl<T> IndexMut<(usize, usize)> for Dense<T> {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        &mut self.elements[j * self.rows + i]
    }
}

/// Writes `change(element, row, column)` for each element of `source` to `out`, by columns.
pub fn transpose<S: Copy, T>(
    source: View<S>,
    out: &mut [T],
    change: impl Fn(S, usize, usize) -> T,
) {
    // The cache lines of this many rows stay in the first cache while their columns are read.
    const BAND: usize = 64;
    let View { elements, rows, cols } = source;
    assert_eq!(out.len(), elements.len());
    if elements.is_empty() {
        return;
    }
    for (band, elements) in elements.chunks(BAND * cols).enumerate() {
        let top = band * BAND;
        for (j, column) in out.chunks_exact_mut(rows).enumerate() {
            let pairs = column[top..].iter_mut().zip(elements.chunks_exact(cols));
            for (i, (target, row)) in pairs.enumerate() {
                *target = change(row[j], top + i, j);
            }
        }
    }
}

/// As `vec![value; count]`, but running out of memory is an error.
pub(crate) fn filled<T: Copy>(count: usize, value: T) -> Result<Vec<T>> {
    filled_with_room(count, value, 0)
}

/// With room for one more column if they are complex. The `zgemv` of OpenBLAS 0.3.21 reads one
/// element past the end of a vector, and LAPACK hands it rows.
pub(crate) fn zeros_for_lapack<T: Scalar>(count: usize, column: usize) -> Result<Vec<T>> {
    filled_with_room(count, T::ZERO, if T::COMPLEX { column.min(count) } else { 0 })
}

fn filled_with_room<T: Copy>(count: usize, value: T, spare: usize) -> Result<Vec<T>> {
    let mut elements = Vec::new();
    elements.try_reserve_exact(count.saturating_add(spare)).map_err(|_| Error::OutOfMemory)?;
    ask_for_huge_pages(elements.spare_capacity_mut());
    elements.resize(count, value);
    Ok(elements)
}

/// Huge pages save most of the faults of a fresh block, and the TLB misses of walking across it.
fn ask_for_huge_pages<T>(block: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let bytes = size_of_val(block);
    if bytes >= 2 * HUGE_PAGE {
        let start = block.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        let length = (bytes - skipped) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range lies inside `block`, and this advice changes no contents.
        unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    #[test]
    fn the_column_after_a_complex_matrix_may_be_read() {
        let elements = Dense::<Complex64>::zeros(30, 4).unwrap().elements;
        assert_eq!((elements.len(), elements.capacity()), (120, 150));
    }
}
