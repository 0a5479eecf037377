//! What the generic operations do with vectors.

use gobba_kernels::{Kind as Unboxed, Operation};

use super::kind::type_name;
use super::vector::Vector;
use super::{arrange, elementwise};
use crate::vector::{self, Binary, Contents, Unary, VectorOps};
use crate::{Context, Result, Value, position};

#[inline]
pub(crate) fn install() {
    vector::install(&Hooks);
}

struct Hooks;

fn known(value: Value) -> Vector {
    Vector::of(value).expect("the caller has seen that it is a vector")
}

impl VectorOps for Hooks {
    fn binary(&self, cx: &mut Context, op: Binary, a: Value, b: Value) -> Result<Value> {
        let operation = match op {
            Binary::Add => Operation::Add,
            Binary::Subtract => Operation::Subtract,
            Binary::Multiply => Operation::Multiply,
            Binary::Divide => Operation::Divide,
            Binary::Remainder => Operation::Remainder,
            Binary::Power => Operation::Power,
            Binary::MakeComplex => Operation::MakeComplex,
            Binary::FloorDivide => Operation::FloorDivide,
            Binary::FloorModulo => Operation::FloorModulo,
            Binary::Atan2 => Operation::Atan2,
            Binary::Hypot => Operation::Hypot,
            Binary::OfPolar => Operation::OfPolar,
        };
        elementwise::binary(cx, operation, a, b)
    }

    fn unary(&self, cx: &mut Context, op: Unary, vector: Value) -> Result<Value> {
        let operation = match op {
            Unary::Math(function) => Operation::Math(function),
            Unary::Negate => Operation::Negate,
            Unary::Abs => Operation::Abs,
            Unary::ToFloat => Operation::Raise(Unboxed::Float),
            Unary::Floor => Operation::Floor,
            Unary::Ceil => Operation::Ceil,
            Unary::Round => Operation::Round,
            Unary::Trunc => Operation::Trunc,
            Unary::IsNan => Operation::IsNan,
            Unary::RealPart => Operation::RealPart,
            Unary::ImaginaryPart => Operation::ImaginaryPart,
            Unary::Conjugate => Operation::Conjugate,
            Unary::Inverse => Operation::Inverse,
            Unary::Argument => Operation::Argument,
        };
        elementwise::apply(cx, operation, &[vector])
    }

    fn concat(&self, cx: &mut Context, a: Value, b: Value) -> Result<Value> {
        arrange::concat(cx, known(a), known(b))
    }

    fn index(&self, cx: &mut Context, vector: Value, index: Value) -> Result<Value> {
        let vector = known(vector);
        vector.get(cx, position(index, vector.len())?)
    }

    fn contents<'a>(&self, vector: Value) -> Contents<'a> {
        let vector = known(vector);
        Contents { shape: vector.shape().to_vec(), elements: vector.elements() }
    }

    fn type_name(&self, vector: Value) -> String {
        let vector = known(vector);
        type_name(&vector.shape(), vector.kind())
    }
}
