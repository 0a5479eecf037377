//! Vectors of seeded random numbers.

use gobba_number::Number;
use gobba_science::random::Seed;
use num_bigint::{BigInt, Sign};

use crate::numeric::Draft;
use crate::numeric::build::expect_length;
use crate::numeric::kind::overflow;
use crate::{Context, Error, Kind, Result, Value};

fn expect_big_int(value: Value) -> Result<BigInt> {
    match value.as_number() {
        Some(Number::Int(int)) => Ok(int.into()),
        Some(Number::Big(int)) => Ok(int),
        _ => Err(Error::expected("an int", value)),
    }
}

fn expect_seed(value: Value) -> Result<Seed> {
    let seed = expect_big_int(value)?;
    Ok(Seed::new(seed.sign() == Sign::Minus, seed.iter_u64_digits()))
}

fn floats(
    cx: &mut Context,
    seed: Value,
    length: Value,
    fill: fn(Seed, &mut [f64]),
) -> Result<Value> {
    let seed = expect_seed(seed)?;
    let mut floats = Draft::new(cx, &[expect_length(length)?])?;
    fill(seed, &mut floats);
    Ok(floats.finish())
}

pub fn random_uniform(cx: &mut Context, seed: Value, length: Value) -> Result<Value> {
    floats(cx, seed, length, Seed::uniform)
}

pub fn random_normal(cx: &mut Context, seed: Value, length: Value) -> Result<Value> {
    floats(cx, seed, length, Seed::normal)
}

pub fn random_ints(
    cx: &mut Context,
    seed: Value,
    from: Value,
    to: Value,
    length: Value,
) -> Result<Value> {
    let (seed, from, to) = (expect_seed(seed)?, expect_big_int(from)?, expect_big_int(to)?);
    let length = expect_length(length)?;
    if to <= from {
        return Err(Error::new(Kind::Value, format!("there is no int from {from} up to {to}")));
    }
    let [first, last] = [from, to - 1].map(|end| i64::try_from(end).map_err(|_| overflow()));
    let (first, last) = (first?, last?);
    let mut ints = Draft::new(cx, &[length])?;
    seed.ints(first, last, &mut ints);
    Ok(ints.finish())
}
