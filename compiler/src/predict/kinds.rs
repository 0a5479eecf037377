//! Sets of kinds of value, and what the operations make of them.

use std::fmt;

use gobba_abi::object::Class;
use gobba_abi::primitives::Type;

use crate::ir::{Constant, Op};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Kinds: u32 {
        const SMALL = 1;
        const FLOAT = 1 << 1;
        const COMPLEX = 1 << 2;
        const BOOL = 1 << 3;
        const CHAR = 1 << 4;
        const STRING = 1 << 5;
        const LIST = 1 << 6;
        const DICT = 1 << 7;
        const FUNCTION = 1 << 8;
        const OTHER = 1 << 9;
        const FLOAT_VECTOR = 1 << 10;
        const INT_VECTOR = 1 << 11;
        const BOOL_VECTOR = 1 << 12;
        const COMPLEX_VECTOR = 1 << 13;
        const FLOAT_MATRIX = 1 << 14;
        const INT_MATRIX = 1 << 15;
        const BOOL_MATRIX = 1 << 16;
        /// Of rank 1, with elements that are stored as values. They are its contents, as in a list.
        const VALUE_VECTOR = 1 << 17;
        const VALUE_MATRIX = 1 << 18;
        const OTHER_VECTOR = 1 << 19;
        /// Not a kind: nothing is known of what the value holds or returns.
        const OPAQUE = 1 << 20;
    }
}

/// A vector or matrix whose elements compiled code can read.
#[derive(Clone, Copy)]
pub struct Dense {
    pub kind: Kinds,
    pub class: Class,
    /// What indexing it gives.
    pub element: Kinds,
}

const fn dense(kind: Kinds, class: Class, element: Kinds) -> Dense {
    Dense { kind, class, element }
}

pub const DENSE: [Dense; 6] = [
    dense(Kinds::FLOAT_VECTOR, Class::FLOAT_VECTOR, Kinds::FLOAT),
    dense(Kinds::INT_VECTOR, Class::INT_VECTOR, Kinds::SMALL),
    dense(Kinds::BOOL_VECTOR, Class::BOOL_VECTOR, Kinds::BOOL),
    dense(Kinds::COMPLEX_VECTOR, Class::COMPLEX_VECTOR, Kinds::COMPLEX),
    dense(Kinds::FLOAT_MATRIX, Class::FLOAT_MATRIX, Kinds::FLOAT_VECTOR),
    dense(Kinds::INT_MATRIX, Class::INT_MATRIX, Kinds::INT_VECTOR),
];

impl Kinds {
    pub const REAL: Kinds = Kinds::SMALL.union(Kinds::FLOAT);
    pub const SCALAR: Kinds = Kinds::REAL.union(Kinds::COMPLEX);
    pub const MATRIX: Kinds = Kinds::FLOAT_MATRIX.union(Kinds::INT_MATRIX);
    /// The matrices that have no class of their own, but whose elements compiled code can read.
    pub const TABLE: Kinds = Kinds::BOOL_MATRIX.union(Kinds::VALUE_MATRIX);
    pub const VECTOR: Kinds = Kinds::from_bits_retain(0x3ff << 10);
    /// The unboxed vectors of rank 1.
    pub const FLAT: Kinds = Kinds::from_bits_retain(0xf << 10);
    /// What a vector stores as values.
    pub const BOXED: Kinds = Kinds::CHAR
        .union(Kinds::STRING)
        .union(Kinds::LIST)
        .union(Kinds::DICT)
        .union(Kinds::FUNCTION)
        .union(Kinds::OTHER);
    /// Complexes are left out: rare as they are, a fast path for each would not pay.
    pub const UNKNOWN: Kinds = Kinds::all().difference(Kinds::COMPLEX.union(Kinds::COMPLEX_VECTOR));

    pub fn of_constant(constant: &Constant) -> Kinds {
        match constant {
            Constant::Unit | Constant::Big(_) => Kinds::OTHER,
            Constant::Nil => Kinds::LIST,
            Constant::Bool(_) => Kinds::BOOL,
            Constant::Small(_) => Kinds::SMALL,
            Constant::Float(_) => Kinds::FLOAT,
            Constant::Complex(..) => Kinds::COMPLEX,
            Constant::Char(_) => Kinds::CHAR,
            Constant::String(_) => Kinds::STRING,
        }
    }

    pub fn of_type(declared: Type) -> Kinds {
        match declared {
            Type::Any => Kinds::UNKNOWN,
            Type::Never => Kinds::empty(),
            Type::Unit => Kinds::OTHER,
            Type::Bool => Kinds::BOOL,
            Type::Small | Type::Int => Kinds::SMALL,
            Type::Float => Kinds::FLOAT,
            Type::Complex => Kinds::COMPLEX,
            Type::Number => Kinds::SCALAR | Kinds::of_type(Type::Vector),
            Type::Char => Kinds::CHAR,
            Type::String => Kinds::STRING,
            Type::List => Kinds::LIST | Kinds::OPAQUE,
            Type::Dict => Kinds::DICT | Kinds::OPAQUE,
            Type::Vector => Kinds::VECTOR & Kinds::UNKNOWN,
            Type::Function => Kinds::FUNCTION | Kinds::OPAQUE,
            Type::Ref => Kinds::OTHER | Kinds::OPAQUE,
        }
    }

    /// What `@` gives, but for the contents of lists and of vectors of values.
    pub fn elements(self) -> Kinds {
        let dense =
            DENSE.iter().filter(|dense| self.contains(dense.kind)).map(|dense| dense.element);
        dense.collect::<Kinds>()
            | Kinds::CHAR.when(self.contains(Kinds::STRING))
            | Kinds::BOOL_VECTOR.when(self.contains(Kinds::BOOL_MATRIX))
            | (Kinds::VALUE_VECTOR | Kinds::OPAQUE).when(self.contains(Kinds::VALUE_MATRIX))
            | Kinds::UNKNOWN.when(self.contains(Kinds::OTHER_VECTOR))
    }

    /// The vectors that have such elements.
    pub fn vectors(self) -> Kinds {
        let dense = DENSE.iter().filter(|dense| self.contains(dense.element));
        let others = Kinds::COMPLEX_VECTOR | Kinds::MATRIX | Kinds::TABLE | Kinds::OTHER_VECTOR;
        dense.map(|dense| dense.kind).collect::<Kinds>()
            | Kinds::VALUE_VECTOR.when(self.intersects(Kinds::BOXED))
            | Kinds::BOOL_MATRIX.when(self.contains(Kinds::BOOL_VECTOR))
            | Kinds::VALUE_MATRIX.when(self.contains(Kinds::VALUE_VECTOR))
            | Kinds::OTHER_VECTOR.when(self.intersects(others))
    }

    /// The numbers among these kinds or at the bottom of these vectors.
    pub fn scalars(self) -> Kinds {
        let dense =
            |kinds: Kinds| (kinds & Kinds::VECTOR).difference(Kinds::OTHER_VECTOR).elements();
        (self | dense(self) | dense(dense(self))) & Kinds::SCALAR
    }

    pub fn when(self, condition: bool) -> Kinds {
        if condition { self } else { Kinds::empty() }
    }

    /// The result of an operation on numbers, which works by element on vectors. `op` is missing for
    /// a function that gives floats. An operation of one operand takes it twice.
    pub fn of_arithmetic(op: Option<Op>, a: Kinds, b: Kinds) -> Kinds {
        let on_scalars = |a: Kinds, b: Kinds| {
            let pairs = (a & Kinds::SCALAR).iter().flat_map(|a| {
                (b & Kinds::SCALAR).iter().map(move |b| if a.bits() > b.bits() { a } else { b })
            });
            pairs.map(|widest| scalar_result(op, widest)).collect::<Kinds>()
        };
        let mut elements = on_scalars(a.scalars(), b.scalars());
        if op == Some(Op::Divide) {
            elements.remove(Kinds::SMALL);
        }
        let either = a | b;
        let has_rank_one = either.intersects(Kinds::FLAT);
        on_scalars(a, b)
            | elements.vectors().when(has_rank_one)
            | elements.vectors().vectors().when(either.intersects(Kinds::MATRIX))
            | (either & Kinds::OTHER_VECTOR)
    }
}

fn scalar_result(op: Option<Op>, widest: Kinds) -> Kinds {
    match (op, widest) {
        (Some(Op::MakeComplex), _) => Kinds::COMPLEX,
        (Some(Op::Floor | Op::Trunc), _) => Kinds::SMALL,
        (Some(Op::Abs), Kinds::COMPLEX) | (Some(Op::RealPart | Op::ImaginaryPart), _) => {
            Kinds::FLOAT
        }
        (Some(Op::Divide), Kinds::SMALL) => Kinds::REAL,
        (None | Some(Op::Power | Op::Sqrt | Op::ToFloat), Kinds::SMALL) => Kinds::FLOAT,
        _ => widest,
    }
}

impl fmt::Display for Kinds {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.contains(Kinds::UNKNOWN) {
            return f.write_str("any");
        }
        let names = self.difference(Kinds::OPAQUE).iter_names();
        let names: Vec<_> = names
            .map(|(name, _)| name.to_lowercase().replace("small", "int").replace('_', " "))
            .collect();
        f.write_str(&names.join(" | "))
    }
}
