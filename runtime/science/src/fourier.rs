//! Discrete Fourier transforms of any length, scaled as NumPy scales them.

use std::cell::RefCell;
use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

pub use rustfft::FftDirection as Direction;

/// A plan holds tables as long as its transform, so only the last few are kept.
const KEPT_PLANS: usize = 4;

thread_local! {
    /// The most recently used comes last.
    static PLANS: RefCell<Vec<Arc<dyn Fft<f64>>>> = const { RefCell::new(Vec::new()) };
}

/// Transforms each run of `length` values in place.
pub fn transform(values: &mut [Complex64], length: usize, direction: Direction) {
    if values.is_empty() {
        return;
    }
    plan(length, direction).process(values);
    if direction == Direction::Inverse {
        values.iter_mut().for_each(|value| *value /= length as f64);
    }
}

fn plan(length: usize, direction: Direction) -> Arc<dyn Fft<f64>> {
    PLANS.with_borrow_mut(|plans| {
        let fits =
            |plan: &Arc<dyn Fft<f64>>| (plan.len(), plan.fft_direction()) == (length, direction);
        let plan = match plans.iter().position(fits) {
            Some(place) => plans.remove(place),
            None => FftPlanner::new().plan_fft(length, direction),
        };
        if plans.len() == KEPT_PLANS {
            plans.remove(0);
        }
        plans.push(Arc::clone(&plan));
        plan
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_agrees_with_the_definition_and_comes_back() {
        for length in (1..70).chain([97, 256, 359]) {
            let signal: Vec<_> =
                (0..length).map(|i| Complex64::new((i * i % 11) as f64, (i % 3) as f64)).collect();
            let mut spectrum = signal.clone();
            transform(&mut spectrum, length, Direction::Forward);
            for (k, got) in spectrum.iter().enumerate() {
                let turn = |i| -std::f64::consts::TAU * (i * k % length) as f64 / length as f64;
                let wanted: Complex64 =
                    signal.iter().enumerate().map(|(i, x)| x * Complex64::cis(turn(i))).sum();
                assert!((got - wanted).norm() < 1e-11, "{k} of {length}");
            }
            transform(&mut spectrum, length, Direction::Inverse);
            assert!(spectrum.iter().zip(signal).all(|(got, x)| (got - x).norm() < 1e-13));
        }
    }
}
