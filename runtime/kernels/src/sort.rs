//! Stable sorting. Floats go by `<`, so the two zeros tie, and NaN comes last.

use crate::threads;

/// Shorter runs are not worth a thread.
const MIN_SHARED: usize = 1 << 15;

/// An int that orders as `x` does.
#[inline]
pub fn float_key(x: f64) -> i64 {
    let magnitude = x.abs().to_bits() as i64;
    match x {
        _ if x.is_nan() => i64::MAX,
        ..0.0 => -magnitude,
        _ => magnitude,
    }
}

/// Cuts `elements` at their quantiles, and sorts the pieces side by side.
fn sort_shared<T: Ord + Send>(elements: &mut [T]) {
    let most = threads::count().min(elements.len() / MIN_SHARED);
    let mut pieces = vec![elements];
    while pieces.len() < most {
        let halves = pieces.into_iter().flat_map(|piece| {
            let (low, _, high) = piece.select_nth_unstable(piece.len() / 2);
            [low, high]
        });
        pieces = halves.collect();
    }
    threads::share(most, pieces.into_iter(), |pieces| pieces.for_each(<[T]>::sort_unstable));
}

pub fn ints(elements: &mut [i64]) {
    sort_shared(elements);
}

/// `out` must be as long as `source`.
pub fn floats(source: &[f64], out: &mut [f64]) {
    let keys: &mut [i64] = bytemuck::cast_slice_mut(out);
    keys.iter_mut().zip(source).for_each(|(key, &x)| *key = float_key(x));
    ints(keys);
    let zeros = keys.partition_point(|&key| key < 0)..keys.partition_point(|&key| key <= 0);
    keys[..zeros.start].iter_mut().for_each(|key| *key = -*key | i64::MIN);
    // The keys have lost the signs of the zeros.
    let signed = source.iter().filter(|&&x| x == 0.0);
    out[zeros].iter_mut().zip(signed).for_each(|(slot, &zero)| *slot = zero);
}

/// Fills `order` with the indices of rows of `width` elements, in lexicographic order. `key` gives
/// that of each element, and `scratch` is as long as `order`.
pub fn order_rows(
    key: &dyn Fn(usize) -> i64,
    width: usize,
    scratch: &mut [(i64, usize)],
    order: &mut [i64],
) {
    for (row, entry) in scratch.iter_mut().enumerate() {
        *entry = (if width == 0 { 0 } else { key(row * width) }, row);
    }
    sort_shared(scratch);
    if width > 1 {
        let rest = |row: usize| (row * width + 1..(row + 1) * width).map(key);
        for tied in scratch.chunk_by_mut(|a, b| a.0 == b.0) {
            tied.sort_by(|a, b| rest(a.1).cmp(rest(b.1)));
        }
    }
    order.iter_mut().zip(scratch).for_each(|(slot, entry)| *slot = entry.1 as i64);
}

/// For a comparison that can fail or is no total order, neither of which the standard sorts allow.
pub fn merge_sort<E>(
    items: &mut [i64],
    less: &mut dyn FnMut(i64, i64) -> Result<bool, E>,
) -> Result<(), E> {
    let middle = items.len() / 2;
    if middle == 0 {
        return Ok(());
    }
    merge_sort(&mut items[..middle], less)?;
    merge_sort(&mut items[middle..], less)?;
    let (mut next, mut right) = (0, middle);
    let front = Vec::from(&items[..middle]);
    for left in front {
        while right < items.len() && less(items[right], left)? {
            items[next] = items[right];
            (next, right) = (next + 1, right + 1);
        }
        items[next] = left;
        next += 1;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zeros_keep_their_order_and_nan_goes_last() {
        let mut out = [0.0; 7];
        floats(&[f64::NAN, 0.0, 2.0, -0.0, f64::NEG_INFINITY, -1.5, 0.0], &mut out);
        assert_eq!(format!("{out:?}"), "[-inf, -1.5, 0.0, -0.0, 0.0, 2.0, NaN]");
    }

    #[test]
    fn long_runs_sort_as_the_stable_sort_does() {
        let key = |index: usize| (index * index % 1009) as i64 - 500;
        let mut expected: Vec<i64> = (0..5 * MIN_SHARED as i64).collect();
        let mut merged = expected.clone();
        expected.sort_by_key(|&row| (key(2 * row as usize), key(2 * row as usize + 1)));
        let mut order = vec![0; expected.len()];
        order_rows(&key, 2, &mut vec![(0, 0); order.len()], &mut order);
        assert!(order == expected);
        let pair = |row: i64| (key(2 * row as usize), key(2 * row as usize + 1));
        merge_sort::<()>(&mut merged, &mut |a, b| Ok(pair(a) < pair(b))).unwrap();
        assert!(merged == expected);
    }
}
