//! Copying chosen rows of an array.

use crate::{Dense, threads};

/// Scattered reads wait for memory, so a second thread pays sooner than it does for arithmetic.
const ROWS_PER_THREAD: usize = 16 * 1024;
const ROWS_PER_JOB: usize = 4 * 1024;

/// Which rows to take, in order.
pub trait Rows: Sized {
    fn numbers(self) -> impl Iterator<Item = usize>;

    /// Fills `out` with them. A row has `stride` elements, which is not zero.
    #[inline]
    fn copy<T: Dense>(self, source: &[T], stride: usize, out: &mut [T]) {
        let rows = self.numbers();
        match stride {
            1 => copy_short::<T, 1>(source, rows, out),
            2 if size_of::<T>() == size_of::<f64>() => copy_short::<T, 2>(source, rows, out),
            3 if size_of::<T>() == size_of::<f64>() => copy_short::<T, 3>(source, rows, out),
            4 if size_of::<T>() == size_of::<f64>() => copy_short::<T, 4>(source, rows, out),
            _ => {
                for (slots, row) in out.chunks_exact_mut(stride).zip(rows) {
                    slots.copy_from_slice(&source[row * stride..][..stride]);
                }
            }
        }
    }
}

/// Copying a short row must not cost a call.
fn copy_short<T: Copy, const N: usize>(
    source: &[T],
    rows: impl Iterator<Item = usize>,
    out: &mut [T],
) {
    let (source, out) = (source.as_chunks::<N>().0, out.as_chunks_mut::<N>().0);
    out.iter_mut().zip(rows).for_each(|(slot, row)| *slot = source[row]);
}

impl<I: Iterator<Item = usize>> Rows for I {
    fn numbers(self) -> impl Iterator<Item = usize> {
        self
    }
}

/// Indices of rows, of which the negative ones count back from `length`.
pub struct Indices<'a> {
    pub indices: &'a [i64],
    pub length: i64,
}

impl Rows for Indices<'_> {
    fn numbers(self) -> impl Iterator<Item = usize> {
        self.indices
            .iter()
            .map(move |&row| (if row < 0 { row + self.length } else { row }) as usize)
    }

    fn copy<T: Dense>(self, source: &[T], stride: usize, out: &mut [T]) {
        let jobs = self.indices.chunks(ROWS_PER_JOB).zip(out.chunks_mut(ROWS_PER_JOB * stride));
        threads::share(self.indices.len() / ROWS_PER_THREAD, jobs, |jobs| {
            for (indices, out) in jobs {
                Indices { indices, ..self }.numbers().copy(source, stride, out);
            }
        });
    }
}
