//! Slices and scalars whose element type is known only at run time.

use std::ops::Range;

use gobba_number::Complex64;

/// An element type. Numbers are raised to the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Bool,
    Int,
    Float,
    Complex,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    Bool(bool),
    Int(i64),
    Float(f64),
    Complex(Complex64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slice<'a> {
    Bools(&'a [bool]),
    Ints(&'a [i64]),
    Floats(&'a [f64]),
    Complexes(&'a [Complex64]),
}

#[derive(Debug)]
pub enum SliceMut<'a> {
    Bools(&'a mut [bool]),
    Ints(&'a mut [i64]),
    Floats(&'a mut [f64]),
    Complexes(&'a mut [Complex64]),
}

/// The Rust type of one [`Kind`].
pub trait Dense: Copy + Default + Send + Sync + 'static {
    const KIND: Kind;
    fn scalar(self) -> Scalar;
    fn slice(elements: &[Self]) -> Slice<'_>;
    fn slice_mut(elements: &mut [Self]) -> SliceMut<'_>;
    /// Panics unless the slice has this type.
    fn of_slice(slice: Slice<'_>) -> &[Self];
}

macro_rules! dense {
    ($($type:ty: $one:ident $many:ident;)*) => {$(
        impl Dense for $type {
            const KIND: Kind = Kind::$one;

            #[inline]
            fn scalar(self) -> Scalar {
                Scalar::$one(self)
            }

            #[inline]
            fn slice(elements: &[Self]) -> Slice<'_> {
                Slice::$many(elements)
            }

            #[inline]
            fn slice_mut(elements: &mut [Self]) -> SliceMut<'_> {
                SliceMut::$many(elements)
            }

            #[inline]
            fn of_slice(slice: Slice<'_>) -> &[Self] {
                match slice {
                    Slice::$many(elements) => elements,
                    _ => unreachable!("the operands were converted to one type"),
                }
            }
        }
    )*};
}

dense! {
    bool: Bool Bools;
    i64: Int Ints;
    f64: Float Floats;
    Complex64: Complex Complexes;
}

/// Evaluates `$body` with `$name` bound to the typed elements of a [`Slice`] or [`SliceMut`].
#[macro_export]
macro_rules! typed {
    ($enum:ident($name:ident) = $slice:expr => $body:expr) => {
        match $slice {
            $enum::Bools($name) => $body,
            $enum::Ints($name) => $body,
            $enum::Floats($name) => $body,
            $enum::Complexes($name) => $body,
        }
    };
}

impl Kind {
    /// The bytes in one element.
    #[inline]
    pub const fn size(self) -> usize {
        match self {
            Kind::Bool => size_of::<bool>(),
            Kind::Int => size_of::<i64>(),
            Kind::Float => size_of::<f64>(),
            Kind::Complex => size_of::<Complex64>(),
        }
    }

    /// The type that holds both, unless they are a boolean and a number.
    #[inline]
    pub fn common(self, other: Kind) -> Option<Kind> {
        ((self == Kind::Bool) == (other == Kind::Bool)).then(|| self.max(other))
    }
}

impl Scalar {
    #[inline]
    pub fn as_slice(&self) -> Slice<'_> {
        match self {
            Scalar::Bool(b) => Slice::Bools(std::slice::from_ref(b)),
            Scalar::Int(n) => Slice::Ints(std::slice::from_ref(n)),
            Scalar::Float(x) => Slice::Floats(std::slice::from_ref(x)),
            Scalar::Complex(z) => Slice::Complexes(std::slice::from_ref(z)),
        }
    }

    #[inline]
    pub fn kind(self) -> Kind {
        self.as_slice().kind()
    }

    /// As a number of type `kind`, if that is above its own. Otherwise unchanged.
    #[inline]
    pub fn raised(self, kind: Kind) -> Scalar {
        match (self, kind) {
            (Scalar::Int(n), Kind::Float) => Scalar::Float(n as f64),
            (Scalar::Int(n), Kind::Complex) => Scalar::Complex((n as f64).into()),
            (Scalar::Float(x), Kind::Complex) => Scalar::Complex(x.into()),
            _ => self,
        }
    }
}

impl<'a> Slice<'a> {
    #[inline]
    pub fn kind(self) -> Kind {
        match self {
            Slice::Bools(_) => Kind::Bool,
            Slice::Ints(_) => Kind::Int,
            Slice::Floats(_) => Kind::Float,
            Slice::Complexes(_) => Kind::Complex,
        }
    }

    #[inline]
    pub fn len(self) -> usize {
        typed!(Slice(elements) = self => elements.len())
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn at(self, index: usize) -> Scalar {
        typed!(Slice(elements) = self => elements[index].scalar())
    }

    #[inline]
    pub fn part(self, range: Range<usize>) -> Slice<'a> {
        typed!(Slice(elements) = self => Dense::slice(&elements[range]))
    }
}

impl<'a> SliceMut<'a> {
    #[inline]
    pub fn as_slice(&self) -> Slice<'_> {
        typed!(SliceMut(elements) = self => Dense::slice(elements))
    }

    #[inline]
    pub fn part(&mut self, range: Range<usize>) -> SliceMut<'_> {
        typed!(SliceMut(elements) = self => Dense::slice_mut(&mut elements[range]))
    }

    #[inline]
    pub fn split_at(self, middle: usize) -> (SliceMut<'a>, SliceMut<'a>) {
        typed!(SliceMut(elements) = self => {
            let (front, back) = elements.split_at_mut(middle);
            (Dense::slice_mut(front), Dense::slice_mut(back))
        })
    }
}
