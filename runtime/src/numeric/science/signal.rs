//! Fourier transforms along the innermost level of a vector.

use gobba_science::fourier::{self, Direction};
use num_complex::Complex64;

use crate::numeric::{Draft, Elements, Vector};
use crate::{Context, Result, Value};

pub fn signal_fft(cx: &mut Context, signal: Value) -> Result<Value> {
    transform(cx, signal, Direction::Forward)
}

pub fn signal_ifft(cx: &mut Context, spectrum: Value) -> Result<Value> {
    transform(cx, spectrum, Direction::Inverse)
}

fn transform(cx: &mut Context, input: Value, direction: Direction) -> Result<Value> {
    let input = Vector::expect(input)?;
    let shape = input.shape();
    let mut output = Draft::<Complex64>::new(cx, &shape)?;
    match input.elements() {
        Elements::Floats(reals) => output.iter_mut().zip(reals).for_each(|(z, x)| *z = x.into()),
        _ => output.copy_from_slice(&input.complexes()?),
    }
    fourier::transform(&mut output, shape[shape.len() - 1], direction);
    Ok(output.finish())
}
