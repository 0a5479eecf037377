//! What a vector's type is made of: the type of its elements, and its shape.

use std::fmt;
use std::ops::Deref;

use gobba_abi::object::vector;
use gobba_kernels::{Kind as Unboxed, Scalar};
use smallvec::SmallVec;

use crate::{Context, Error, Result, Value, View};

/// The most levels that a vector can have.
pub const MAX_RANK: usize = 2000;

/// The type of a vector's innermost elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Bool,
    Int,
    Float,
    Complex,
    Unit,
    Char,
    String,
    List,
    Dict,
    Function,
    Ref,
}

// Compiled code knows these numbers.
const _: () = assert!(
    Kind::Bool as usize == vector::OF_BOOLS
        && Kind::Int as usize == vector::OF_INTS
        && Kind::Float as usize == vector::OF_FLOATS
        && Kind::Unit as usize == vector::FIRST_OF_VALUES
        && Kind::List as usize == vector::OF_LISTS
        && Kind::Dict as usize == vector::OF_DICTS
);

impl Kind {
    /// In the order of declaration.
    pub(super) const ALL: [Kind; 11] = {
        use Kind::*;
        [Bool, Int, Float, Complex, Unit, Char, String, List, Dict, Function, Ref]
    };

    /// Of a value that is no vector.
    #[inline]
    pub(super) fn of(value: Value) -> Kind {
        match value.view() {
            View::Bool(_) => Kind::Bool,
            View::Small(_) | View::Big => Kind::Int,
            View::Float(_) => Kind::Float,
            View::Complex(_) => Kind::Complex,
            View::Unit => Kind::Unit,
            View::Char(_) => Kind::Char,
            View::String(_) => Kind::String,
            View::List(_) => Kind::List,
            View::Dict(_) => Kind::Dict,
            View::Function => Kind::Function,
            View::Ref => Kind::Ref,
            View::Vector | View::Thunk(_) => unreachable!("an element is no vector and no thunk"),
        }
    }

    /// Nothing for elements that are stored as values.
    #[inline]
    pub(super) fn unboxed(self) -> Option<Unboxed> {
        match self {
            Kind::Bool => Some(Unboxed::Bool),
            Kind::Int => Some(Unboxed::Int),
            Kind::Float => Some(Unboxed::Float),
            Kind::Complex => Some(Unboxed::Complex),
            _ => None,
        }
    }

    /// The bytes in one element.
    #[inline]
    pub(super) fn size(self) -> usize {
        self.unboxed().map_or(size_of::<Value>(), Unboxed::size)
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Kind::Int | Kind::Float | Kind::Complex)
    }

    /// The type that holds both, if there is one.
    #[inline]
    pub(super) fn common(self, other: Kind) -> Option<Kind> {
        if self == other {
            return Some(self);
        }
        self.unboxed()?.common(other.unboxed()?).map(Kind::from)
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Kind::Bool => "bool",
            Kind::Int => "int",
            Kind::Float => "float",
            Kind::Complex => "complex",
            Kind::Unit => "unit",
            Kind::Char => "char",
            Kind::String => "string",
            Kind::List => "list",
            Kind::Dict => "dict",
            Kind::Function => "fun",
            Kind::Ref => "ref",
        }
    }
}

impl From<Unboxed> for Kind {
    #[inline]
    fn from(kind: Unboxed) -> Kind {
        match kind {
            Unboxed::Bool => Kind::Bool,
            Unboxed::Int => Kind::Int,
            Unboxed::Float => Kind::Float,
            Unboxed::Complex => Kind::Complex,
        }
    }
}

/// The length of each level, outermost first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shape(SmallVec<[usize; 4]>);

impl Shape {
    pub(super) fn joined(outer: &[usize], inner: &[usize]) -> Shape {
        Shape(outer.iter().chain(inner).copied().collect())
    }
}

impl From<&[usize]> for Shape {
    #[inline]
    fn from(lengths: &[usize]) -> Shape {
        Shape(SmallVec::from_slice(lengths))
    }
}

impl FromIterator<usize> for Shape {
    fn from_iter<I: IntoIterator<Item = usize>>(lengths: I) -> Shape {
        Shape(lengths.into_iter().collect())
    }
}

impl Deref for Shape {
    type Target = [usize];

    #[inline]
    fn deref(&self) -> &[usize] {
        &self.0
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let lengths: Vec<String> = self.iter().map(usize::to_string).collect();
        f.write_str(&lengths.join(" × "))
    }
}

/// As `typeof` gives it. An empty shape stands for one element.
pub(super) fn type_name(shape: &[usize], kind: Kind) -> String {
    shape.iter().map(|length| format!("vect of {length} ")).collect::<String>() + kind.name()
}

/// A boolean, or a number that a vector can hold as it is.
#[inline]
pub(super) fn as_scalar(value: Value) -> Option<Scalar> {
    match value.view() {
        View::Small(n) => Some(Scalar::Int(n)),
        View::Float(x) => Some(Scalar::Float(x)),
        View::Bool(b) => Some(Scalar::Bool(b)),
        View::Complex(z) => Some(Scalar::Complex(z)),
        View::Big => match value.as_number()? {
            gobba_number::Number::Int(n) => Some(Scalar::Int(n)),
            _ => None,
        },
        _ => None,
    }
}

/// A value as an element of type `kind`, which is its own or a higher one.
#[inline]
pub(super) fn to_scalar(value: Value, kind: Unboxed) -> Result<Scalar> {
    let scalar = match as_scalar(value) {
        Some(scalar) => scalar,
        None if kind == Unboxed::Int => return Err(overflow()),
        None => Scalar::Float(value.expect_real()?),
    };
    Ok(scalar.raised(kind))
}

#[inline]
pub(super) fn scalar_value(cx: &mut Context, scalar: Scalar) -> Value {
    match scalar {
        Scalar::Bool(b) => b.into(),
        Scalar::Int(n) => cx.int(n),
        Scalar::Float(x) => cx.float(x),
        Scalar::Complex(z) => cx.complex(z),
    }
}

pub(super) fn overflow() -> Error {
    Error::new(
        crate::Kind::Arithmetic,
        "overflow: an int in a vector must fit in 64 bits (use floats, or a list)",
    )
}
