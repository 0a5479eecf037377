//! The layout of heap objects, as far as compiled code builds or reads them.
//!
//! Objects are aligned to 16 bytes. A header holds, from the low end, [`HEADER_BYTE`], a 24-bit
//! class, and the number of words that follow it. A padding word after those is never read.
//! Word indices below count the header as word 0.

use crate::word::HEADER_BYTE;

pub const ALIGNMENT: usize = 16;
pub const CLASS_SHIFT: u32 = 8;
pub const SIZE_SHIFT: u32 = 32;

/// What an object is. The low half of a header depends on nothing else, so one comparison tests it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class(pub u32);

impl Class {
    /// The bits of a float that cannot tag itself.
    pub const FLOAT: Class = Class(0);
    /// The bits of the real and the imaginary part.
    pub const COMPLEX: Class = Class(1);
    /// The magnitude in 64-bit limbs, least significant first, with no leading zero limb.
    pub const BIG_POSITIVE: Class = Class(2);
    pub const BIG_NEGATIVE: Class = Class(3);
    /// See [`string`].
    pub const STRING: Class = Class(4);
    /// One value. Writing it needs the barrier.
    pub const REF: Class = Class(5);

    /// The address of its code, then its captures. The code takes the thunk and gives its value.
    pub const PENDING_THUNK: Class = Class(6);
    /// Laid out as a pending thunk.
    pub const RUNNING_THUNK: Class = Class(7);
    /// Its value. The header is rewritten to a size of 1, which lets go of the captures.
    pub const FORCED_THUNK: Class = Class(8);

    /// Vectors of rank 1. See [`vector`].
    pub const FLOAT_VECTOR: Class = Class(9);
    pub const INT_VECTOR: Class = Class(10);
    pub const BOOL_VECTOR: Class = Class(11);
    pub const COMPLEX_VECTOR: Class = Class(12);
    /// Vectors of rank 2.
    pub const FLOAT_MATRIX: Class = Class(13);
    pub const INT_MATRIX: Class = Class(14);
    /// Any other rank or element type. So the vectors are the classes from 9 to this one.
    pub const OTHER_VECTOR: Class = Class(15);

    /// Classes from here up to [`Class::FIRST_RECORD`] are the runtime's own.
    pub const FIRST_PRIVATE: Class = Class(16);
    /// One of those that compiled code can read: a long string whose bytes are outside the heap.
    pub const STRING_VIEW: Class = Class(18);
    pub const FIRST_RECORD: Class = Class(64);
    /// The top bit of the class marks a function.
    pub const FIRST_FUNCTION: Class = Class(1 << 23);

    /// A dict whose keys are those of a shape: its values in key order. A lazy one is a thunk.
    #[inline]
    pub const fn record(shape: u32) -> Class {
        Class(Class::FIRST_RECORD.0 + shape)
    }

    /// A closure that waits for `arity` arguments: the address of its code, then its captures.
    /// Code addresses are even, so the collector takes them for ints.
    #[inline]
    pub const fn function(arity: u32) -> Class {
        Class(Class::FIRST_FUNCTION.0 + arity)
    }

    /// The low half of a header.
    #[inline]
    pub const fn mark(self) -> u32 {
        self.0 << CLASS_SHIFT | HEADER_BYTE as u32
    }

    #[inline]
    pub const fn header(self, words: u32) -> u64 {
        (words as u64) << SIZE_SHIFT | self.mark() as u64
    }

    #[inline]
    pub const fn of_header(header: u64) -> Class {
        Class(header as u32 >> CLASS_SHIFT)
    }
}

/// The bytes taken by an object that has `words` words after its header.
#[inline]
pub const fn size_in_bytes(words: usize) -> usize {
    ((words + 1) * 8).next_multiple_of(ALIGNMENT)
}

/// Closures and pending thunks.
pub mod closure {
    pub const CODE: usize = 1;
    pub const FIRST_CAPTURE: usize = 2;

    /// The code of a closure of up to this arity takes the closure and then its arguments. The
    /// code of a wider one takes the closure and a partial application that holds them all.
    pub const MAX_DIRECT_ARITY: usize = 5;
}

/// A string of more than seven bytes.
pub mod string {
    /// Both lengths are stored as small ints.
    pub const BYTE_LENGTH: usize = 1;
    pub const CHAR_LENGTH: usize = 2;
    pub const BYTES: usize = 3;
    /// In a view, which has the same two lengths: the address of the bytes, as a small int.
    pub const VIEW_START: usize = 4;
}

/// The first words of a vector or matrix. The runtime may add its own after them.
pub mod vector {
    /// The length of the outermost level, as a small int.
    pub const LENGTH: usize = 1;
    /// The address of the first element. The collector keeps it up to date. Elements are dense and
    /// untagged: `f64`, `i64`, one byte of 0 or 1, or two `f64`.
    pub const DATA: usize = 2;
    /// Not zero when one variable alone holds the vector and no other vector shares its elements.
    /// Only `vector_set` sets it, and only `vector_share` clears it.
    pub const OWNED: usize = 3;
    /// From rank 2 on, the number of innermost elements in a row, as a small int.
    pub const COLUMNS: usize = 4;
    /// The object that holds the elements. The collector moves `DATA` with it.
    pub const STORAGE: usize = 5;
    /// Only an `OTHER_VECTOR` has these, as plain numbers: the type of its innermost elements, how many
    /// levels it has, and from `SHAPE` on the length of each.
    pub const KIND: usize = 6;
    pub const RANK: usize = 7;
    pub const SHAPE: usize = 8;

    /// Some values of the word `KIND`.
    pub const OF_BOOLS: usize = 0;
    pub const OF_INTS: usize = 1;
    pub const OF_FLOATS: usize = 2;
    /// From here on the elements are stored as values. Writing one needs the barrier.
    pub const FIRST_OF_VALUES: usize = 4;
    pub const OF_LISTS: usize = 7;
    pub const OF_DICTS: usize = 8;

    /// Unboxed elements of up to this size follow these words, in the vector's own object.
    pub const MAX_INLINE_BYTES: usize = 8 << 10;
}
