//! NumPy's broadcasting: shapes are lined up at their ends, and a level of length 1 is repeated.

/// The shape that both stretch to, if there is one.
pub fn broadcast_shapes(a: &[usize], b: &[usize]) -> Option<Vec<usize>> {
    let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
    let mut shape = long.to_vec();
    for (length, &other) in shape.iter_mut().rev().zip(short.iter().rev()) {
        if *length == 1 {
            *length = other;
        } else if other != 1 && other != *length {
            return None;
        }
    }
    Some(shape)
}

/// Where each element of a stretched array lies in the original.
#[derive(Clone, Debug)]
pub struct Broadcast {
    /// Innermost first, and never empty. Neighbours that step alike are merged, so the stride of
    /// the first is 0 or 1.
    levels: Vec<Level>,
}

#[derive(Clone, Copy, Debug)]
struct Level {
    length: usize,
    stride: usize,
}

impl Broadcast {
    /// `source` must stretch to `target`, which must have elements.
    pub fn new(source: &[usize], target: &[usize]) -> Broadcast {
        let mut levels: Vec<Level> = Vec::new();
        let mut step = 1;
        let own_lengths = source.iter().rev().chain(std::iter::repeat(&1));
        for (&length, &own) in target.iter().rev().zip(own_lengths) {
            let stride = if own == 1 { 0 } else { step };
            step *= own;
            match levels.last_mut() {
                _ if length == 1 => {}
                Some(inner) if stride == inner.stride * inner.length => inner.length *= length,
                _ => levels.push(Level { length, stride }),
            }
        }
        if levels.is_empty() {
            levels.push(Level { length: 1, stride: 0 });
        }
        Broadcast { levels }
    }

    pub fn source_index(&self, mut index: usize) -> usize {
        let mut offset = 0;
        for level in &self.levels {
            offset += index % level.length * level.stride;
            index /= level.length;
        }
        offset
    }

    /// Fills `out` with the stretched array's elements from `start` on.
    pub(crate) fn read<T: Copy>(&self, source: &[T], mut start: usize, mut out: &mut [T]) {
        let inner = self.levels[0];
        let outer = self.levels.get(1).copied().unwrap_or(Level { length: 1, stride: 0 });
        // Divisions find the place once for each sweep of the two innermost levels.
        while !out.is_empty() {
            let mut skipped = start % inner.length;
            let mut row = self.source_index(start - skipped);
            for _ in start / inner.length % outer.length..outer.length {
                let length = out.len().min(inner.length - skipped);
                let (run, rest) = out.split_at_mut(length);
                match inner.stride {
                    0 => run.fill(source[row]),
                    _ => run.copy_from_slice(&source[row + skipped..][..length]),
                }
                (out, start, row, skipped) = (rest, start + length, row + outer.stride, 0);
                if out.is_empty() {
                    return;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shapes_line_up_at_their_ends() {
        assert_eq!(broadcast_shapes(&[2, 1, 3], &[4, 1]), Some(vec![2, 4, 3]));
        assert_eq!(broadcast_shapes(&[1], &[3, 0]), Some(vec![3, 0]));
        assert_eq!(broadcast_shapes(&[2, 3], &[2]), None);
    }

    #[test]
    fn every_run_of_every_stretch_reads_the_right_elements() {
        let target = [2, 3, 1, 4, 2];
        for kept in 0..1 << target.len() {
            let keeps = |level: usize| kept >> level & 1 == 1;
            let shape: Vec<usize> = (0..target.len())
                .map(|level| if keeps(level) { target[level] } else { 1 })
                .collect();
            let source: Vec<usize> = (0..shape.iter().product()).collect();
            let expected = (0..target.len()).fold(vec![0], |offsets, level| {
                let own = shape[level];
                let row = |offset| (0..target[level]).map(move |i| offset * own + i % own);
                offsets.into_iter().flat_map(row).collect()
            });
            for start in 0..expected.len() {
                let mut out = vec![usize::MAX; 11.min(expected.len() - start)];
                Broadcast::new(&shape, &target).read(&source, start, &mut out);
                assert_eq!(out, expected[start..][..out.len()], "{shape:?} from {start}");
            }
        }
    }
}
