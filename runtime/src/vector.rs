//! How generic operations reach the code for vectors.
//!
//! Making a vector installs the table, so a program that makes none links none of that code.

use std::sync::OnceLock;

use gobba_number::Complex64;
use gobba_number::math::Function;

use crate::{Context, Result, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Math(Function),
    Negate,
    Abs,
    ToFloat,
    Floor,
    Ceil,
    Round,
    Trunc,
    IsNan,
    RealPart,
    ImaginaryPart,
    Conjugate,
    Inverse,
    Argument,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    MakeComplex,
    FloorDivide,
    FloorModulo,
    Atan2,
    Hypot,
    OfPolar,
}

/// A vector's elements through all its levels, in row-major order.
pub struct Contents<'a> {
    pub shape: Vec<usize>,
    pub elements: Elements<'a>,
}

#[derive(Clone, Copy)]
pub enum Elements<'a> {
    Bools(&'a [bool]),
    Ints(&'a [i64]),
    Floats(&'a [f64]),
    Complexes(&'a [Complex64]),
    /// Never numbers, booleans or vectors.
    Values(&'a [Value]),
}

pub trait VectorOps: Sync {
    /// At least one operand is a vector. The other is not yet checked.
    fn binary(&self, cx: &mut Context, op: Binary, a: Value, b: Value) -> Result<Value>;
    fn unary(&self, cx: &mut Context, op: Unary, vector: Value) -> Result<Value>;
    /// Both operands are vectors.
    fn concat(&self, cx: &mut Context, a: Value, b: Value) -> Result<Value>;
    fn index(&self, cx: &mut Context, vector: Value, index: Value) -> Result<Value>;
    /// The elements stay valid for as long as the value does.
    fn contents<'a>(&self, vector: Value) -> Contents<'a>;
    /// Such as `"vect of 2 vect of 3 float"`.
    fn type_name(&self, vector: Value) -> String;
}

static OPS: OnceLock<&'static dyn VectorOps> = OnceLock::new();

/// Must be called before the first vector is made.
#[inline]
pub fn install(ops: &'static dyn VectorOps) {
    OPS.get_or_init(|| ops);
}

#[inline]
pub(crate) fn ops() -> &'static dyn VectorOps {
    *OPS.get().expect("a vector exists, so its maker has installed the table")
}
