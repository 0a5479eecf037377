//! How the elements are cut into chunks, which workers take in order as they become free.

use gobba_kernels::threads;

use super::board;
use crate::Value;

/// So many that a costly stretch of elements is shared out, and so few that taking them is free.
const CHUNKS_PER_THREAD: usize = 256;

pub(crate) struct Chunk {
    pub(crate) start: usize,
    pub(crate) count: usize,
    /// What tells the library's function where to start: an index or a list.
    pub(crate) from: Value,
}

/// On all machines.
pub(super) fn threads() -> usize {
    threads::count() + board::remote_threads()
}

/// `from` gets each chunk's first index, in order.
pub(super) fn chunks(length: usize, mut from: impl FnMut(usize) -> Value) -> Vec<Chunk> {
    let chunk = |(start, count)| Chunk { start, count, from: from(start) };
    spans(length, threads()).map(chunk).collect()
}

/// Chunks shrink toward both ends. Costly elements tend to lie there, and the threads then finish
/// together.
fn spans(length: usize, threads: usize) -> impl Iterator<Item = (usize, usize)> {
    let span = move |start: usize| {
        let to_an_end = start.min(length - start);
        let count = (length / (CHUNKS_PER_THREAD * threads)).min(to_an_end / (2 * threads));
        (start < length).then_some((start, count.max(1)))
    };
    std::iter::successors(span(0), move |&(start, count)| span(start + count))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_cover_the_elements_and_are_single_at_the_ends() {
        for (length, threads) in [(1, 1), (2, 8), (1000, 2), (1_000_003, 2), (1 << 40, 64)] {
            let spans: Vec<_> = spans(length, threads).collect();
            assert!(spans.windows(2).all(|pair| pair[0].0 + pair[0].1 == pair[1].0));
            assert_eq!((spans[0], spans[spans.len() - 1]), ((0, 1), (length - 1, 1)));
            assert!(spans.len() <= 2 * CHUNKS_PER_THREAD * threads);
        }
    }
}
