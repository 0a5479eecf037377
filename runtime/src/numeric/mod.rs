//! The primitives behind vectors and linear algebra.

use crate::export::export;
use crate::{Context, Error, Kind, Result, Value};

fn unsupported() -> Result<Value> {
    Err(Error::new(Kind::Failure, "this runtime has no vectors"))
}

fn vector_of_elements(_: &mut Context, _elements: Value) -> Result<Value> {
    unsupported()
}

use vector_length as vector_elements;
pub(crate) use {vector_copy_with as vector_put, vector_copy_with as vector_set};

pub(crate) fn vector_length(_: &mut Context, vector: Value) -> Result<Value> {
    Err(Error::expected("a vector", vector))
}

pub(crate) fn vector_copy_with(_: &mut Context, _: Value, _: Value, _: Value) -> Result<Value> {
    unsupported()
}

pub(crate) fn vector_share(_: &mut Context, _: Value) -> Result<Value> {
    Ok(Value::UNIT)
}

gobba_abi::numeric_primitives!(export);
