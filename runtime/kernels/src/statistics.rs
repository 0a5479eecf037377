//! Sample statistics that keep their digits when the data lie far from zero or are of extreme size.

use crate::reduce::{position_of_extreme, sum, sum_terms};

/// What to take from each element, and what to multiply the rest by, to bring it near 1.
#[derive(Clone, Copy)]
struct Centre {
    mean: f64,
    /// A power of two, so that scaling rounds nothing.
    scale: f64,
}

impl Centre {
    fn of(a: &[f64]) -> Centre {
        let largest = a[position_of_extreme(a, |x, y| x.abs() > y.abs())].abs();
        let scale = match largest {
            ..1e-100 => 2f64.powi(600),
            1e100.. => 2f64.powi(-600),
            _ => 1.0,
        };
        let count = a.len() as f64;
        let rough = Centre { mean: sum_terms(a, a, |x, _| x * scale) / count, scale };
        Centre { mean: rough.mean + rough.residual(a) / count, scale }
    }

    #[inline(always)]
    fn deviation(self, x: f64) -> f64 {
        x * self.scale - self.mean
    }

    /// The sum of the deviations, which only the rounding of the mean keeps from zero.
    fn residual(self, a: &[f64]) -> f64 {
        sum_terms(a, a, |x, _| self.deviation(x))
    }
}

/// The sum of the products of the scaled deviations.
fn comoment(a: &[f64], a_centre: Centre, b: &[f64], b_centre: Centre) -> f64 {
    let products = sum_terms(a, b, |x, y| a_centre.deviation(x) * b_centre.deviation(y));
    products - a_centre.residual(a) * b_centre.residual(b) / a.len() as f64
}

/// The variance of the scaled sample, and the scale.
fn scaled_variance(a: &[f64]) -> (f64, f64) {
    let centre = Centre::of(a);
    let squares = comoment(a, centre, a, centre);
    (if squares < 0.0 { 0.0 } else { squares / (a.len() - 1) as f64 }, centre.scale)
}

/// Of a sample of at least two elements.
pub fn variance(a: &[f64]) -> f64 {
    let (variance, scale) = scaled_variance(a);
    variance / scale / scale
}

/// Of a sample of at least two elements.
pub fn standard_deviation(a: &[f64]) -> f64 {
    let (variance, scale) = scaled_variance(a);
    variance.sqrt() / scale
}

/// Pearson's, of two equally long samples that are not empty. NaN if one is constant.
pub fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let (a_centre, b_centre) = (Centre::of(a), Centre::of(b));
    let (aa, bb) = (comoment(a, a_centre, a, a_centre), comoment(b, b_centre, b, b_centre));
    // One root rounds less, and gives a sample exactly 1 with itself.
    let spread = if (aa * bb).is_normal() { (aa * bb).sqrt() } else { aa.sqrt() * bb.sqrt() };
    (comoment(a, a_centre, b, b_centre) / spread).clamp(-1.0, 1.0)
}

/// Interpolates linearly, for `q` from 0 to 1. Reorders `a`, which must not be empty.
pub fn quantile(q: f64, a: &mut [f64]) -> f64 {
    if sum(a).is_nan() && a.iter().any(|x| x.is_nan()) {
        return f64::NAN;
    }
    let position = q * (a.len() - 1) as f64;
    let (_, &mut low, above) = a.select_nth_unstable_by(position as usize, f64::total_cmp);
    let fraction = position.fract();
    if fraction == 0.0 {
        return low;
    }
    let high = above.iter().copied().fold(f64::INFINITY, f64::min);
    match high - low {
        _ if low == high => low,
        gap if fraction == 0.5 || !gap.is_finite() => low * (1.0 - fraction) + high * fraction,
        gap if fraction < 0.5 => low + gap * fraction,
        gap => high - gap * (1.0 - fraction),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_offset_costs_no_digits() {
        let sample: Vec<f64> = (0..5000).map(|i| f64::from(i % 5)).collect();
        let shifted: Vec<f64> = sample.iter().map(|x| x + 4e15).collect();
        assert_eq!(variance(&shifted), 10_000.0 / 4999.0);
        assert_eq!(correlation(&shifted, &sample), 1.0);
        assert_eq!(variance(&[0.1; 7]), 0.0);
    }

    #[test]
    fn extreme_scales_neither_overflow_nor_vanish() {
        for scale in [2f64.powi(-900), 2f64.powi(1020)] {
            let sample = [scale, 3.0 * scale, 5.0 * scale];
            assert_eq!(standard_deviation(&sample), 2.0 * scale);
            assert_eq!(correlation(&sample, &[3.0, 2.0, 1.0]), -1.0);
        }
        assert_eq!(quantile(0.5, &mut [f64::MAX, -f64::MAX]), 0.0);
        assert_eq!(quantile(0.25, &mut [1.0, f64::INFINITY]), f64::INFINITY);
    }
}
