//! What is certain about a value at one point of the emitted code.

use gobba_abi::object::Class;
use gobba_abi::primitives::Type;
use gobba_abi::word::{MAX_SMALL_INT, MIN_SMALL_INT};

use crate::backend::symbols::Passing;
use crate::ir::Constant;
use crate::predict::{DENSE, Kinds, Prediction};

/// The bounds of a small int, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub const FULL: Range = Range { low: MIN_SMALL_INT, high: MAX_SMALL_INT };
    pub const NATURAL: Range = Range { low: 0, high: MAX_SMALL_INT };
    /// No length comes near this bound, since no address space is so large.
    pub const LENGTH: Range = Range { low: 0, high: 1 << 56 };
    /// The ints that floats hold exactly.
    pub const EXACT: Range = Range { low: -(1 << 53), high: 1 << 53 };

    /// The small ints between the extremes of `bounds`, and whether there are others.
    pub fn spanning(bounds: impl IntoIterator<Item = i128> + Clone) -> (Range, bool) {
        let low = bounds.clone().into_iter().min().unwrap_or(0);
        let high = bounds.into_iter().max().unwrap_or(0);
        let clamp = |n: i128| n.clamp(MIN_SMALL_INT.into(), MAX_SMALL_INT.into());
        let range = Range { low: clamp(low) as i64, high: clamp(high) as i64 };
        (range, clamp(low) != low || clamp(high) != high)
    }

    pub fn within(self, other: Range) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn contains(self, n: i64) -> bool {
        self.low <= n && n <= self.high
    }

    pub fn join(self, other: Range) -> Range {
        Range { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Where the two have nothing in common the code cannot run, and any answer will do.
    pub fn meet(self, other: Range) -> Range {
        let met = Range { low: self.low.max(other.low), high: self.high.min(other.high) };
        if met.low <= met.high { met } else { self }
    }

    pub fn magnitude(self) -> i64 {
        self.low.abs().max(self.high.abs())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    Any,
    Small(Range),
    /// A variable with this fact or the next is always unboxed.
    Float,
    Complex,
    Bool(Option<bool>),
    Char,
    List,
    Cell,
    Object(Class),
}

impl Fact {
    pub const SMALL: Fact = Fact::Small(Range::FULL);
    pub const BOOL: Fact = Fact::Bool(None);

    pub fn of_constant(constant: &Constant) -> Fact {
        match *constant {
            Constant::Small(n) => Fact::Small(Range { low: n, high: n }),
            Constant::Float(_) => Fact::Float,
            Constant::Complex(..) => Fact::Complex,
            Constant::Bool(b) => Fact::Bool(Some(b)),
            Constant::Char(_) => Fact::Char,
            Constant::Nil => Fact::List,
            Constant::Unit | Constant::Big(_) | Constant::String(_) => Fact::Any,
        }
    }

    /// What holds of a word that a primitive returned.
    pub fn of_result(declared: Type) -> Fact {
        match declared {
            Type::Small => Fact::SMALL,
            Type::Bool => Fact::BOOL,
            Type::Char => Fact::Char,
            Type::List => Fact::List,
            _ => Fact::Any,
        }
    }

    /// The fact to test for ahead of use, if the prediction leaves only one.
    pub fn expected(prediction: Prediction) -> Fact {
        match prediction.kinds - Kinds::OPAQUE {
            Kinds::LIST => Fact::List,
            Kinds::SMALL if prediction.is_computed_with => Fact::SMALL,
            Kinds::FLOAT if prediction.is_computed_with => Fact::Float,
            Kinds::COMPLEX if prediction.is_computed_with => Fact::Complex,
            Kinds::DICT => {
                prediction.shapes.only().map_or(Fact::Any, |shape| Fact::Object(shape.class()))
            }
            kinds => {
                DENSE.iter().find(|d| d.kind == kinds).map_or(Fact::Any, |d| Fact::Object(d.class))
            }
        }
    }

    pub fn of_passing(passing: Passing) -> Fact {
        match passing {
            Passing::Word => Fact::Any,
            Passing::Small => Fact::SMALL,
            Passing::List => Fact::List,
            Passing::Float => Fact::Float,
            Passing::Complex => Fact::Complex,
        }
    }

    pub fn passing(self) -> Passing {
        match self {
            Fact::Small(_) => Passing::Small,
            Fact::List | Fact::Cell => Passing::List,
            Fact::Float => Passing::Float,
            Fact::Complex => Passing::Complex,
            _ => Passing::Word,
        }
    }

    /// Gives nothing for `Any`.
    pub fn kinds(self) -> Option<Kinds> {
        Some(match self {
            Fact::Any => return None,
            Fact::Small(_) => Kinds::SMALL,
            Fact::Float => Kinds::FLOAT,
            Fact::Complex => Kinds::COMPLEX,
            Fact::Bool(_) => Kinds::BOOL,
            Fact::Char => Kinds::CHAR,
            Fact::List | Fact::Cell => Kinds::LIST,
            Fact::Object(class) if class >= Class::FIRST_FUNCTION => Kinds::FUNCTION,
            Fact::Object(class) if class >= Class::FIRST_RECORD => Kinds::DICT,
            Fact::Object(Class::STRING) => Kinds::STRING,
            Fact::Object(class) => {
                DENSE.iter().find(|d| d.class == class).map_or(Kinds::OTHER, |d| d.kind)
            }
        })
    }

    pub fn is_number(self) -> bool {
        matches!(self, Fact::Small(_) | Fact::Float | Fact::Complex)
    }

    pub fn is_unboxed(self) -> bool {
        matches!(self, Fact::Float | Fact::Complex)
    }

    /// Whether the collector must see the word.
    pub fn may_move(self) -> bool {
        matches!(self, Fact::Any | Fact::List | Fact::Cell | Fact::Object(_))
    }

    pub fn join(self, other: Fact) -> Fact {
        match (self, other) {
            _ if self == other => self,
            (Fact::Small(a), Fact::Small(b)) => Fact::Small(a.join(b)),
            (Fact::Bool(_), Fact::Bool(_)) => Fact::BOOL,
            (Fact::List | Fact::Cell, Fact::List | Fact::Cell) => Fact::List,
            _ => Fact::Any,
        }
    }

    pub fn implies(self, other: Fact) -> bool {
        self.join(other) == other
    }

    /// Whether a value with this fact has the other, if that is settled.
    pub fn decides(self, other: Fact) -> Option<bool> {
        if self.implies(other) {
            Some(true)
        } else {
            (self != Fact::Any && self.join(other) == Fact::Any).then_some(false)
        }
    }
}
