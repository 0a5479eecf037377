//! The scalar number tower of gobba: ints of any size, floats and complexes.
//!
//! The runtime and the constant folder both compute through this crate, so they agree to the bit.
//! Each function is named after the primitive that it implements.

mod arithmetic;
pub mod complex;
pub mod elementary;
mod integer;
pub mod math;
mod order;
mod text;

pub use arithmetic::*;
pub use integer::*;
pub use num_bigint::BigInt;
pub use num_complex::Complex64;
use num_traits::ToPrimitive;
pub use order::*;
pub use text::*;

/// The derived equality compares forms. The language's is [`equal`].
#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Int(i64),
    /// Never fits in an `i64`. `Number::from` picks the right form.
    Big(BigInt),
    Float(f64),
    Complex(Complex64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// A type error: an operand is complex.
    NotReal,
    /// A type error: an operand is a float or a complex.
    NotInt,
    /// An arithmetic error.
    DivisionByZero,
    /// A value error: NaN or an infinity has no int.
    NotFinite,
    /// A value error.
    NegativeExponent,
    /// A value error.
    NegativeShift,
    /// Out of memory: the result would have more than [`MAX_BITS`] bits.
    TooLarge,
}

pub type Result<T = Number> = std::result::Result<T, Error>;

/// No int is larger than 8 GiB.
pub const MAX_BITS: u64 = 1 << 36;

impl Number {
    /// The nearest float, or an infinity.
    pub fn to_f64(&self) -> Result<f64> {
        match self {
            Number::Complex(_) => Err(Error::NotReal),
            _ => Ok(self.to_complex().re),
        }
    }

    pub fn to_complex(&self) -> Complex64 {
        match self {
            Number::Int(n) => Complex64::from(*n as f64),
            Number::Big(n) => Complex64::from(n.to_f64().expect("a big int always has a float")),
            Number::Float(x) => Complex64::from(*x),
            Number::Complex(z) => *z,
        }
    }

    pub fn to_big(&self) -> Result<std::borrow::Cow<'_, BigInt>> {
        match self {
            Number::Int(n) => Ok(std::borrow::Cow::Owned(BigInt::from(*n))),
            Number::Big(n) => Ok(std::borrow::Cow::Borrowed(n)),
            _ => Err(Error::NotInt),
        }
    }

    /// The number of bits in an int's magnitude, and 0 for any other number.
    pub fn bits(&self) -> u64 {
        match self {
            Number::Int(n) => u64::from(64 - n.unsigned_abs().leading_zeros()),
            Number::Big(n) => n.bits(),
            _ => 0,
        }
    }
}

impl From<i64> for Number {
    fn from(n: i64) -> Number {
        Number::Int(n)
    }
}

impl From<BigInt> for Number {
    fn from(n: BigInt) -> Number {
        n.to_i64().map_or(Number::Big(n), Number::Int)
    }
}

impl From<f64> for Number {
    fn from(x: f64) -> Number {
        Number::Float(x)
    }
}

impl From<Complex64> for Number {
    fn from(z: Complex64) -> Number {
        Number::Complex(z)
    }
}
