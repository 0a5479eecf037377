//! Folds primitives on constants, with the arithmetic that the runtime uses.
//!
//! What would fail is left to fail at run time. So are the functions of the C library, whose last
//! bits may depend on the machine that runs the program.

use gobba_number::{self as number, Number};

use crate::ir::instruction::Atom;
use crate::ir::{Constant, Op, Prim};

/// Larger operands are not folded, so that folding cannot run away.
const MAX_BITS: u64 = 1024;
const MAX_TEXT_BYTES: usize = 256;

fn modest_number(constant: &Constant) -> Option<Number> {
    match constant {
        Constant::Big(n) if n.bits() > MAX_BITS => None,
        _ => constant.number(),
    }
}

pub fn fold(prim: Prim, operands: &[Atom]) -> Option<Constant> {
    let Prim::Op(op) = prim else { return None };
    let constants: Vec<&Constant> = operands.iter().map(Atom::constant).collect::<Option<_>>()?;
    let numbers: Option<Vec<Number>> =
        constants.iter().map(|constant| modest_number(constant)).collect();
    match (op, &constants[..], numbers.as_deref()) {
        (_, _, Some([a])) => unary(op, a).map(Constant::from),
        (_, _, Some([a, b])) => {
            compare(op, a, b).map(Constant::Bool).or_else(|| binary(op, a, b).map(Constant::from))
        }
        (Op::Equal, [a, b], _)
            if !matches!((a, b), (Constant::Big(_), _) | (_, Constant::Big(_))) =>
        {
            Some(Constant::Bool(a == b))
        }
        (Op::CharCode, [Constant::Char(c)], _) => Some(Constant::Small(*c as i64)),
        (Op::Concat, [Constant::String(a), Constant::String(b)], _)
            if a.len() + b.len() <= MAX_TEXT_BYTES =>
        {
            Some(Constant::String(format!("{a}{b}").into()))
        }
        _ => None,
    }
}

fn unary(op: Op, a: &Number) -> Option<Number> {
    match (op, a) {
        (Op::Negate, _) => Some(number::negate(a)),
        (Op::RealPart, _) => Some(number::real_part(a)),
        (Op::ImaginaryPart, _) => Some(number::imaginary_part(a)),
        (_, Number::Complex(_)) => None,
        (Op::Abs, _) => Some(number::abs(a)),
        (Op::Sqrt, _) => a.to_f64().ok().map(|x| Number::Float(x.sqrt())),
        (Op::ToFloat, _) => number::to_float(a).ok(),
        (Op::Floor, _) => number::floor(a).ok(),
        (Op::Trunc, _) => number::trunc(a).ok(),
        _ => None,
    }
}

fn binary(op: Op, a: &Number, b: &Number) -> Option<Number> {
    let fallible = match op {
        Op::Add => return Some(number::add(a, b)),
        Op::Subtract => return Some(number::subtract(a, b)),
        Op::Multiply => return Some(number::multiply(a, b)),
        Op::Divide => number::divide,
        Op::Remainder => number::remainder,
        Op::Quotient => number::quotient,
        Op::FloorDivide => number::floor_divide,
        Op::FloorModulo => number::floor_modulo,
        Op::MakeComplex => number::make_complex,
        Op::BitAnd => number::bit_and,
        Op::BitOr => number::bit_or,
        Op::BitXor => number::bit_xor,
        Op::ShiftRight => number::shift_right,
        Op::ShiftLeft if number::shift_left_bits(a, b) <= MAX_BITS => number::shift_left,
        _ => return None,
    };
    fallible(a, b).ok()
}

fn compare(op: Op, a: &Number, b: &Number) -> Option<bool> {
    use std::cmp::Ordering;
    let holds = match op {
        Op::Equal => return Some(number::equal(a, b)),
        Op::Less => Ordering::is_lt,
        Op::LessEqual => Ordering::is_le,
        Op::Greater => Ordering::is_gt,
        Op::GreaterEqual => Ordering::is_ge,
        _ => return None,
    };
    Some(number::compare(a, b).ok()?.is_some_and(holds))
}
