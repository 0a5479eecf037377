//! Numbers to and from their words. Each number has one form.

use gobba_abi::object::Class;
use gobba_abi::word;
use gobba_number::{BigInt, Complex64, Number};
use num_bigint::{BigUint, Sign};

use super::Value;
use crate::{Context, Error, Result};

impl Value {
    #[inline]
    pub fn small(n: i64) -> Option<Value> {
        word::small_int(n).map(Value)
    }

    /// A length or an index, which always fits.
    #[inline]
    pub const fn count(n: usize) -> Value {
        Value((n as u64) << 1)
    }

    #[inline]
    pub fn as_small(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 as i64 >> 1)
    }

    /// Undoes [`Value::count`].
    #[inline]
    pub(crate) fn to_count(self) -> usize {
        self.0 as usize >> 1
    }

    #[inline]
    pub fn as_float(self) -> Option<f64> {
        if self.0 & word::FLOAT_TAG == word::FLOAT_TAG {
            return Some(word::untag_float(self.0));
        }
        // SAFETY: a boxed float has one word.
        self.of_class(Class::FLOAT).map(|object| f64::from_bits(unsafe { object.raw(1) }))
    }

    #[inline]
    pub fn as_complex(self) -> Option<Complex64> {
        // SAFETY: a complex has two words, laid out as `Complex64` is.
        self.of_class(Class::COMPLEX).map(|object| unsafe { *object.address(1).cast() })
    }

    /// A float, or a small int raised to one.
    #[inline]
    pub(crate) fn as_plain_real(self) -> Option<f64> {
        self.as_float().or_else(|| self.as_small().map(|n| n as f64))
    }

    /// The sign of a big int, and its magnitude with the least significant limb first.
    pub(crate) fn as_limbs<'a>(self) -> Option<(Sign, &'a [u64])> {
        let object = self.as_object()?;
        let sign = match object.class() {
            Class::BIG_POSITIVE => Sign::Plus,
            Class::BIG_NEGATIVE => Sign::Minus,
            _ => return None,
        };
        // SAFETY: every word of a big int is a limb.
        Some((sign, unsafe { std::slice::from_raw_parts(object.address(1), object.words()) }))
    }

    #[inline]
    pub fn is_int(self) -> bool {
        self.as_small().is_some() || self.as_limbs().is_some()
    }

    #[inline]
    pub fn is_number(self) -> bool {
        self.0 & 0b11 != 0b01 || self.class().is_some_and(|class| class <= Class::BIG_NEGATIVE)
    }

    pub fn as_number(self) -> Option<Number> {
        if let Some((sign, limbs)) = self.as_limbs() {
            let mut digits = vec![0; limbs.len() * 2];
            for (pair, &limb) in digits.as_chunks_mut().0.iter_mut().zip(limbs) {
                *pair = [limb as u32, (limb >> 32) as u32];
            }
            return Some(BigInt::from_biguint(sign, BigUint::new(digits)).into());
        }
        (self.as_small().map(Number::Int))
            .or_else(|| self.as_float().map(Number::Float))
            .or_else(|| self.as_complex().map(Number::Complex))
    }

    pub fn expect_number(self) -> Result<Number> {
        self.as_number().ok_or_else(|| Error::expected("a number", self))
    }

    pub fn expect_int(self) -> Result<Number> {
        if self.is_int() { self.expect_number() } else { Err(Error::expected("an int", self)) }
    }

    /// An int, or the nearest `i64` to it.
    #[inline]
    pub fn expect_saturated_int(self) -> Result<i64> {
        if let Some(n) = self.as_small() {
            return Ok(n);
        }
        Ok(match self.expect_int()? {
            Number::Int(n) => n,
            _ if self.class() == Some(Class::BIG_NEGATIVE) => i64::MIN,
            _ => i64::MAX,
        })
    }

    /// A float, or an int raised to one.
    #[inline]
    pub fn expect_real(self) -> Result<f64> {
        (self.as_plain_real().or_else(|| self.as_number()?.to_f64().ok()))
            .ok_or_else(|| Error::expected("a real number", self))
    }
}

impl Context {
    #[inline]
    pub fn int(&mut self, n: i64) -> Value {
        Value::small(n).unwrap_or_else(|| self.big(n < 0, [n.unsigned_abs()].into_iter()))
    }

    #[inline]
    pub fn float(&mut self, x: f64) -> Value {
        if let Some(word) = word::self_tagged_float(x) {
            return Value(word);
        }
        let object = self.allocate(Class::FLOAT, 1);
        // SAFETY: the object is new, and has one word.
        unsafe { object.set_raw(1, x.to_bits()) };
        object.value()
    }

    #[inline]
    pub fn complex(&mut self, z: Complex64) -> Value {
        let object = self.allocate(Class::COMPLEX, 2);
        // SAFETY: the object is new, and has two words.
        unsafe { object.address(1).cast::<Complex64>().write(z) };
        object.value()
    }

    pub fn number(&mut self, number: &Number) -> Value {
        match number {
            Number::Int(n) => self.int(*n),
            Number::Big(n) => self.big(n.sign() == Sign::Minus, n.iter_u64_digits()),
            Number::Float(x) => self.float(*x),
            Number::Complex(z) => self.complex(*z),
        }
    }

    /// An int whose magnitude `fill` writes into `count` limbs that start as zeros.
    #[inline]
    pub(crate) fn int_of_limbs(
        &mut self,
        negative: bool,
        count: usize,
        fill: impl FnOnce(&mut [u64]),
    ) -> Value {
        let class = if negative { Class::BIG_NEGATIVE } else { Class::BIG_POSITIVE };
        let object = self.allocate(class, count);
        // SAFETY: the object is new, and has `count` words. The zeros that are then cut off its end
        // are harmless to a scan.
        unsafe {
            object.address(1).write_bytes(0, count);
            let limbs = std::slice::from_raw_parts_mut(object.address(1), count);
            fill(limbs);
            let used = limbs.iter().rposition(|&limb| limb != 0).map_or(0, |last| last + 1);
            let low = i128::from(limbs.first().copied().unwrap_or(0));
            let small =
                i64::try_from(if negative { -low } else { low }).ok().and_then(Value::small);
            object.set_raw(0, class.header(used as u32));
            small.filter(|_| used <= 1).unwrap_or(object.value())
        }
    }

    #[inline(never)]
    fn big(&mut self, negative: bool, limbs: impl ExactSizeIterator<Item = u64>) -> Value {
        self.int_of_limbs(negative, limbs.len(), |copy| {
            copy.iter_mut().zip(limbs).for_each(|(to, limb)| *to = limb);
        })
    }
}
