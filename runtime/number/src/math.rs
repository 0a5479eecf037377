//! The functions of `Math` that give floats.

use num_complex::Complex64;

use crate::elementary::{self, Elementary};
use crate::{Error, Number, Result, complex};

macro_rules! functions {
    ($($variant:ident $name:ident: $real:expr $(, $complex:expr)?;)*) => {
        /// A function of one argument.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Function { $($variant),* }

        impl Function {
            /// Takes the name of its primitive.
            pub fn named(name: &str) -> Option<Function> {
                match name {
                    $(stringify!($name) => Some(Function::$variant),)*
                    _ => None,
                }
            }

            #[inline]
            pub fn on_reals(self) -> fn(f64) -> f64 {
                match self { $(Function::$variant => $real),* }
            }

            /// Nothing for a function that takes only reals.
            #[inline]
            pub fn on_complexes(self) -> Option<fn(Complex64) -> Complex64> {
                match self {
                    $($(Function::$variant => Some($complex),)?)*
                    _ => None,
                }
            }
        }
    };
}

// `libm` serves where the standard library has no such function, or a less exact one.
functions! {
    Sqrt sqrt: f64::sqrt, complex::sqrt;
    Exp exp: elementary::Exp::of, Complex64::exp;
    Cbrt cbrt: libm::cbrt;
    Cos cos: elementary::Cos::of, Complex64::cos;
    Sin sin: elementary::Sin::of, Complex64::sin;
    Tan tan: elementary::Tan::of, complex::tan;
    Cot cot: |x| 1.0 / elementary::Tan::of(x);
    Acos acos: f64::acos;
    Asin asin: f64::asin;
    Atan atan: f64::atan;
    Acot acot: |x| std::f64::consts::FRAC_PI_2 - x.atan();
    Cosh cosh: elementary::Cosh::of, Complex64::cosh;
    Sinh sinh: elementary::Sinh::of, Complex64::sinh;
    Tanh tanh: elementary::Tanh::of, complex::tanh;
    Acosh acosh: |x| if x < 1.0 { f64::NAN } else { libm::acosh(x) };
    Asinh asinh: libm::asinh;
    Atanh atanh: libm::atanh;
    Erf erf: libm::erf;
    Log log: elementary::Log::of, Complex64::ln;
    Log2 log2: elementary::Log2::of;
    Log10 log10: elementary::Log10::of;
    Gamma gamma: libm::tgamma;
}

impl Function {
    #[inline]
    pub fn apply(self, x: &Number) -> Result {
        match x {
            Number::Complex(z) => Ok(self.on_complexes().ok_or(Error::NotReal)?(*z).into()),
            _ => Ok(self.on_reals()(x.to_f64()?).into()),
        }
    }
}

pub fn atan2(y: &Number, x: &Number) -> Result {
    Ok(y.to_f64()?.atan2(x.to_f64()?).into())
}

pub fn hypot(a: &Number, b: &Number) -> Result {
    Ok(a.to_f64()?.hypot(b.to_f64()?).into())
}

/// A complex is NaN when either part is.
pub fn is_nan(x: &Number) -> bool {
    x.to_complex().is_nan()
}
