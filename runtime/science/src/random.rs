//! Seeded random numbers, from the SplitMix64 generator.
//!
//! Programs rely on the exact values, so nothing here may change or depend on the machine. That is
//! why the logarithm is `libm`'s and not the system's. Each distribution has a stream of its own,
//! and a longer draw starts with the shorter one.

/// Any int, reduced to 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seed(u64);

impl Seed {
    /// `digits` are the magnitude in base 2⁶⁴, least significant first.
    pub fn new(is_negative: bool, digits: impl IntoIterator<Item = u64>) -> Seed {
        let absorb = |state: u64, digit| Generator(state ^ digit).next();
        Seed(digits.into_iter().fold(Generator(is_negative.into()).next(), absorb))
    }

    fn stream(self, number: u64) -> Generator {
        Generator(Generator(self.0 ^ number).next())
    }

    /// In [0, 1).
    pub fn uniform(self, out: &mut [f64]) {
        let mut generator = self.stream(1);
        out.fill_with(|| generator.fraction());
    }

    /// Standard, by Marsaglia's polar method.
    pub fn normal(self, out: &mut [f64]) {
        let mut generator = self.stream(2);
        let mut coordinate = || 2.0 * generator.fraction() - 1.0;
        for pair in out.chunks_mut(2) {
            let (point, square) = loop {
                let [x, y] = [coordinate(), coordinate()];
                let square = x * x + y * y;
                if 0.0 < square && square < 1.0 {
                    break ([x, y], square);
                }
            };
            let stretch = (-2.0 * libm::log(square) / square).sqrt();
            pair.iter_mut().zip(point).for_each(|(out, x)| *out = x * stretch);
        }
    }

    /// From `first` to `last`, both included, by Lemire's unbiased method.
    pub fn ints(self, first: i64, last: i64, out: &mut [i64]) {
        assert!(first <= last);
        let mut generator = self.stream(3);
        let count = u128::from(last.abs_diff(first)) + 1;
        let surplus = ((1 << 64) % count) as u64;
        out.fill_with(|| {
            loop {
                let scaled = u128::from(generator.next()) * count;
                if scaled as u64 >= surplus {
                    break first.wrapping_add_unsigned((scaled >> 64) as u64);
                }
            }
        });
    }
}

struct Generator(u64);

impl Generator {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    }

    fn fraction(&mut self) -> f64 {
        (self.next() >> 11) as f64 / (1u64 << 53) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generator_gives_the_published_values() {
        let mut generator = Generator(1234567);
        assert_eq!(
            [generator.next(), generator.next()],
            [6457827717110365317, 3203168211198807973]
        );
    }

    #[test]
    fn a_range_that_does_not_divide_the_words_has_no_bias() {
        let mut ints = vec![0; 30_000];
        Seed::new(false, [1]).ints(i64::MIN, (1 << 62) - 1, &mut ints);
        for remainder in 0..3 {
            let count = ints.iter().filter(|int| int.rem_euclid(3) == remainder).count();
            assert!((9_700..10_300).contains(&count), "{count}");
        }
    }

    #[test]
    fn normal_values_have_the_right_tails() {
        let mut values = vec![0.0; 400_001];
        Seed::new(true, [7]).normal(&mut values);
        for (bound, share) in [(0.0, 0.5), (1.0, 0.158_655), (2.0, 0.022_750), (3.0, 0.001_350)] {
            let expected = share * values.len() as f64;
            let count = values.iter().filter(|&&value| value > bound).count() as f64;
            assert!((count - expected).abs() < 4.0 * expected.sqrt(), "{count} above {bound}");
        }
    }
}
