//! Complex functions whose textbook formulas overflow or lose digits.

use num_complex::Complex64;

/// Smith's method, which does not square the divisor.
#[inline]
pub fn divide(a: Complex64, b: Complex64) -> Complex64 {
    if b == Complex64::ZERO {
        Complex64::new(a.re / b.re, a.im / b.re)
    } else if b.re.abs() >= b.im.abs() {
        let ratio = b.im / b.re;
        let scale = b.re + b.im * ratio;
        Complex64::new((a.re + a.im * ratio) / scale, (a.im - a.re * ratio) / scale)
    } else {
        let ratio = b.re / b.im;
        let scale = b.re * ratio + b.im;
        Complex64::new((a.re * ratio + a.im) / scale, (a.im * ratio - a.re) / scale)
    }
}

/// Small whole exponents multiply, so that the square of `0 :+ 1` is exactly -1.
pub fn power(base: Complex64, exponent: Complex64) -> Complex64 {
    if exponent.im == 0.0 && exponent.re.fract() == 0.0 && exponent.re.abs() <= 100.0 {
        let product = base.powu(exponent.re.abs() as u32);
        return if exponent.re < 0.0 { divide(Complex64::ONE, product) } else { product };
    }
    if base == Complex64::ZERO && exponent.re > 0.0 {
        return Complex64::ZERO;
    }
    (exponent * base.ln()).exp()
}

/// The principal root. The smaller part is found by division, which cancels nothing.
pub fn sqrt(z: Complex64) -> Complex64 {
    if z.im == 0.0 || !z.is_finite() {
        return z.sqrt();
    }
    let scale = if z.l1_norm() > 1e300 { 0.25 } else { 4.0 };
    let scaled = z * scale;
    let larger = ((scaled.re.abs() + scaled.norm()) / 2.0).sqrt() / f64::sqrt(scale);
    let smaller = z.im.abs() / (2.0 * larger);
    let (re, im) = if z.re >= 0.0 { (larger, smaller) } else { (smaller, larger) };
    Complex64::new(re, im.copysign(z.im))
}

/// Kahan's formula, which stays finite far from the imaginary axis.
pub fn tanh(z: Complex64) -> Complex64 {
    if z.re.abs() > 22.0 {
        let im = 4.0 * z.im.sin() * z.im.cos() * (-2.0 * z.re.abs()).exp();
        return Complex64::new(z.re.signum(), im);
    }
    let (tangent, sinh) = (z.im.tan(), z.re.sinh());
    let secant_squared = 1.0 + tangent * tangent;
    let scale = 1.0 + secant_squared * sinh * sinh;
    Complex64::new(secant_squared * z.re.cosh() * sinh / scale, tangent / scale)
}

pub fn tan(z: Complex64) -> Complex64 {
    let turned = tanh(Complex64::new(-z.im, z.re));
    Complex64::new(turned.im, -turned.re)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extreme_operands_keep_their_digits() {
        let huge = Complex64::new(1e300, 1e300);
        assert_eq!(divide(huge, huge), Complex64::ONE);
        assert_eq!(sqrt(Complex64::new(-3.0, 4.0)), Complex64::new(1.0, 2.0));
        assert_eq!(tan(Complex64::new(0.0, 1000.0)), Complex64::I);
        assert_eq!(power(Complex64::I, 2.0.into()), -Complex64::ONE);
    }
}
