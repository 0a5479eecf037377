//! Values as Rust sees them.
//!
//! A [`Value`] is a well-formed word whose object, if it has one, is whole and has not moved. That
//! holds until the next collection, so only the collector's roots may keep a value across one. The
//! safe functions here all rest on this.

pub(crate) mod limbs;
mod list;
mod number;
mod object;
mod string;

use std::borrow::Cow;

use gobba_abi::object::Class;
use gobba_abi::word;
use gobba_number::Complex64;
pub use list::{List, ListBuilder};
pub use object::Object;
pub use string::Text;
pub(crate) use string::{BUFFER as VIEW_BUFFER, Cursors};

use crate::{Dict, Error, Result, class, vector};

/// `==` compares words. The language's equality is [`crate::Context::equal`].
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(u64);

pub enum View<'a> {
    Unit,
    Bool(bool),
    Small(i64),
    Big,
    Float(f64),
    Complex(Complex64),
    Char(char),
    String(&'a str),
    List(List),
    Dict(Dict),
    Function,
    Ref,
    Vector,
    /// Its value, once it has been forced.
    Thunk(Option<Value>),
}

impl Value {
    pub const UNIT: Value = Value(word::UNIT);
    pub const NIL: Value = Value(word::NIL);

    /// # Safety
    /// The word must be a valid value.
    #[inline]
    pub const unsafe fn from_word(word: u64) -> Value {
        Value(word)
    }

    #[inline]
    pub const fn word(self) -> u64 {
        self.0
    }

    /// Whether it refers to an object, a list cell or a thunk.
    #[inline]
    pub fn is_pointer(self) -> bool {
        self.0 & 0b11 == 0b01 && self.0 & word::TAG_MASK != word::IMMEDIATE_TAG
    }

    /// The class of an object that is no thunk.
    #[inline]
    pub fn class(self) -> Option<Class> {
        self.as_object().map(Object::class)
    }

    #[inline]
    pub fn is_vector(self) -> bool {
        self.class().is_some_and(is_vector_class)
    }

    #[inline]
    pub fn as_function(self) -> Option<Object> {
        self.as_object().filter(|object| object.class() >= Class::FIRST_FUNCTION)
    }

    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        (self.0 | word::TRUE_BIT == word::TRUE).then_some(self.0 == word::TRUE)
    }

    #[inline]
    pub fn as_char(self) -> Option<char> {
        let is_char = self.0 & 0xff == word::CHAR_BYTE;
        is_char.then(|| char::from_u32((self.0 >> 8) as u32)).flatten()
    }

    #[inline]
    pub fn expect_bool(self) -> Result<bool> {
        self.as_bool().ok_or_else(|| Error::expected("a boolean", self))
    }

    #[inline]
    pub fn expect_char(self) -> Result<char> {
        self.as_char().ok_or_else(|| Error::expected("a char", self))
    }

    #[inline]
    pub fn view(&self) -> View<'_> {
        if let Some(n) = self.as_small() {
            View::Small(n)
        } else if let Some(x) = self.as_float() {
            View::Float(x)
        } else if let Some(list) = self.as_list() {
            View::List(list)
        } else if let Some(text) = self.as_str() {
            View::String(text)
        } else if let Some(dict) = self.as_dict() {
            View::Dict(dict)
        } else {
            self.rarer_view()
        }
    }

    fn rarer_view(self) -> View<'static> {
        if let Some(thunk) = self.as_thunk() {
            return View::Thunk((thunk.class() == Class::FORCED_THUNK).then(|| thunk.field(1)));
        }
        if let Some(z) = self.as_complex() {
            return View::Complex(z);
        }
        match self.class() {
            Some(Class::BIG_POSITIVE | Class::BIG_NEGATIVE) => View::Big,
            Some(Class::REF) => View::Ref,
            Some(class) if is_vector_class(class) => View::Vector,
            Some(class) if class >= Class::FIRST_FUNCTION => View::Function,
            Some(class) => unreachable!("class {} is no value of the language", class.0),
            None => {
                let boolean = self.as_bool().map(View::Bool);
                boolean.or(self.as_char().map(View::Char)).unwrap_or(View::Unit)
            }
        }
    }

    /// What `typeof` gives.
    pub fn type_name(self) -> Cow<'static, str> {
        Cow::Borrowed(match self.view() {
            View::Unit => "unit",
            View::Bool(_) => "bool",
            View::Small(_) | View::Big => "int",
            View::Float(_) => "float",
            View::Complex(_) => "complex",
            View::Char(_) => "char",
            View::String(_) => "string",
            View::List(_) => "list",
            View::Dict(_) => "dict",
            View::Function => "fun",
            View::Ref => "ref",
            View::Thunk(_) => "lazy",
            View::Vector => return vector::ops().type_name(self).into(),
        })
    }

    /// What an object made by [`crate::Context::external`] owns.
    pub fn as_external(&self) -> Option<&crate::heap::Owner> {
        let object = self.as_object().filter(|object| object.class() == class::EXTERNAL)?;
        // SAFETY: the word is the address of an owner, which the heap keeps while the object lives.
        Some(unsafe { &*(object.raw(1) as *const crate::heap::Owner) })
    }
}

#[inline]
pub(crate) fn is_vector_class(class: Class) -> bool {
    (Class::FLOAT_VECTOR..=Class::OTHER_VECTOR).contains(&class)
}

impl From<bool> for Value {
    #[inline]
    fn from(b: bool) -> Value {
        Value(word::boolean(b))
    }
}

impl From<char> for Value {
    #[inline]
    fn from(c: char) -> Value {
        Value(word::character(c))
    }
}

/// The element that `@` picks from a sequence. A negative index counts from the end.
#[inline]
pub fn position(index: Value, length: usize) -> Result<usize> {
    let n = index.expect_saturated_int()?;
    let from_start = if n < 0 { n + length as i64 } else { n } as usize;
    if from_start < length { Ok(from_start) } else { Err(Error::out_of_range(index, length)) }
}
