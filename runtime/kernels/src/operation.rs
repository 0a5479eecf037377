//! The elementwise operations, and the types that they take and give.

use gobba_number::math::Function;

use crate::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Raises numbers to a type, or copies elements that have it already.
    Raise(Kind),
    Negate,
    Abs,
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
    Math(Function),

    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    FloorDivide,
    FloorModulo,
    Atan2,
    Hypot,
    MakeComplex,
    OfPolar,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    Minimum,
    Maximum,

    /// Takes a mask, what to give where it holds, and what to give elsewhere.
    Where,
}

/// Why an element has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// An int does not fit in 64 bits.
    Overflow,
    DivisionByZero,
    /// NaN or an infinity was to become an int.
    NotFinite,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Typing {
    /// What each operand must be raised to first. Entries past the last operand mean nothing.
    pub operands: [Kind; 3],
    pub result: Kind,
}

impl Operation {
    /// Nothing if there is no kernel for operands of these types.
    #[inline]
    pub fn typing(self, operands: &[Kind]) -> Option<Typing> {
        match *operands {
            [a] => self.unary(a).map(|(a, result)| Typing { operands: [a; 3], result }),
            [a, b] => self.binary(a, b),
            [Kind::Bool, a, b] if self == Operation::Where => {
                a.common(b).map(|result| Typing { operands: [Kind::Bool, result, result], result })
            }
            _ => None,
        }
    }

    /// The types of the operand and of the result.
    fn unary(self, a: Kind) -> Option<(Kind, Kind)> {
        use Kind::{Bool, Complex, Float, Int};
        use Operation::*;
        let inexact = a.max(Float);
        Some(match (self, a) {
            (Raise(kind), _) if a.common(kind) == Some(kind) => (a, kind),
            (_, Bool) => return None,
            (Abs, Complex) => (a, Float),
            (Negate | Abs, _) => (a, a),
            (Floor | Ceil | Round | Trunc, Int | Float) => (a, Int),
            (IsNan, _) => (inexact, Bool),
            (RealPart | ImaginaryPart | Argument, _) => (Complex, Float),
            (Conjugate | Inverse, _) => (Complex, Complex),
            (Math(function), Complex) => function.on_complexes().map(|_| (a, a))?,
            (Math(_), _) => (Float, Float),
            _ => return None,
        })
    }

    #[inline]
    fn binary(self, a: Kind, b: Kind) -> Option<Typing> {
        use Kind::{Bool, Complex, Float, Int};
        use Operation::*;
        let common = a.common(b)?;
        let (operand, result) = match (self, common) {
            (Equal, Bool) => (Bool, Bool),
            (_, Bool) => return None,
            (Add | Subtract | Multiply, _) => (common, common),
            (Divide, _) => (common, common.max(Float)),
            (Power, _) => (common.max(Float), common.max(Float)),
            (Remainder | FloorDivide | FloorModulo | Minimum | Maximum, Int | Float) => {
                (common, common)
            }
            (Atan2 | Hypot, Int | Float) => (Float, Float),
            (MakeComplex | OfPolar, Int | Float) => (Float, Complex),
            // Raising an int could round it, and numbers compare by exact value.
            (Less | LessEqual | Greater | GreaterEqual | Equal, Int | Float) => {
                return Some(Typing { operands: [a, b, b], result: Bool });
            }
            (Equal, Complex) if a.min(b) != Int => (Complex, Bool),
            _ => return None,
        };
        Some(Typing { operands: [operand; 3], result })
    }

    /// Roughly how many additions take as long. It decides when threads are worth waking.
    pub(crate) fn cost(self, result: Kind) -> usize {
        match (self, result) {
            (Operation::Math(Function::Sqrt) | Operation::Divide, Kind::Float) => 3,
            (Operation::Math(_) | Operation::Power | Operation::Remainder, _) => 16,
            (Operation::Atan2 | Operation::Hypot | Operation::OfPolar, _) => 16,
            (_, Kind::Complex) => 3,
            _ => 1,
        }
    }
}
