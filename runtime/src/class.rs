//! The runtime's own classes. The collector treats every word of them as a value, so a raw address
//! in one must be even.

use gobba_abi::object::Class;

const fn private(number: u32) -> Class {
    Class(Class::FIRST_PRIVATE.0 + number)
}

/// Any number of values.
pub const VALUES: Class = private(0);
/// The address of something outside the heap, which is dropped when this object dies.
pub const EXTERNAL: Class = private(1);
/// A string whose bytes are in an external buffer.
pub const STRING_VIEW: Class = Class::STRING_VIEW;
/// The two classes of a trie that are no values of the language.
pub const TRIE_NODE: Class = private(3);
pub const TRIE_BUCKET: Class = private(4);
/// A step of a fused expression that has not been computed.
pub const DEFERRED: Class = private(5);

/// A [`VALUES`] object of keys, then the values. With the next, it stands just below the records,
/// so that all dicts are one range of classes.
pub const FLAT_DICT: Class = Class(Class::FIRST_RECORD.0 - 2);
/// The size, the lowest order number, and the root of a hash trie.
pub const TRIE_DICT: Class = Class(Class::FIRST_RECORD.0 - 1);
