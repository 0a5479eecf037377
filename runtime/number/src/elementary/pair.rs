//! A number held as the sum of two floats.

#[derive(Clone, Copy)]
pub struct Pair {
    pub high: f64,
    pub low: f64,
}

/// The first `bits` significant bits of `x`. Products of such short floats are exact.
#[inline(always)]
pub const fn leading(x: f64, bits: u32) -> f64 {
    f64::from_bits(x.to_bits() & u64::MAX << (f64::MANTISSA_DIGITS - bits))
}

impl Pair {
    /// `a + b` exactly, provided that `a` is a multiple of the last place of `b`, as it is when it
    /// is the larger.
    #[inline(always)]
    pub fn sum(a: f64, b: f64) -> Pair {
        let high = a + b;
        Pair { high, low: b - (high - a) }
    }

    #[inline(always)]
    pub fn plus_small(self, x: f64) -> Pair {
        Pair { high: self.high, low: self.low + x }
    }

    /// The same number, with `low` below the last place of `high`.
    #[inline(always)]
    pub fn normalised(self) -> Pair {
        Pair::sum(self.high, self.low)
    }

    #[inline(always)]
    pub fn rounded(self) -> f64 {
        self.high + self.low
    }

    /// The same number, with only 26 bits in `high`.
    #[inline(always)]
    pub fn shortened(self) -> Pair {
        let high = leading(self.high, 26);
        Pair { high, low: self.high - high + self.low }
    }

    /// The divisor must be normalised.
    #[inline(always)]
    pub fn over(self, divisor: Pair) -> Pair {
        let inverse = 1.0 / divisor.high;
        let (high, divisor) = (leading(self.rounded() * inverse, 26), divisor.shortened());
        let rest = self.high - high * divisor.high + self.low - high * divisor.low;
        Pair { high, low: rest * inverse }
    }
}
