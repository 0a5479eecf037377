//! Between Rust data and the runtime's values.
//!
//! The public traits are sealed: their methods handle values that a collection would invalidate.

use std::any::type_name;
use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use gobba_number::{Complex64, Number};
use gobba_runtime::{Context, Error, Key, Kind, Result, Value as Raw, View};
use num_bigint::BigInt;

use super::Value;

/// Rust data that can become a gobba value. [`FromValue`] has the table of types.
///
/// A reference converts as what it refers to, and an array as a list. A [`Function`](crate::Function)
/// may also return a `Result`, whose `Err` becomes a `failure` that `Error:catch` can catch.
pub trait ToValue: Make {}
impl<T: Make + ?Sized> ToValue for T {}

/// Rust data that a gobba value can become.
///
/// | Rust | gobba |
/// | --- | --- |
/// | `()`, `bool`, `char` | unit, bool, char |
/// | `i8` to `i128`, `u8` to `u128`, `isize`, `usize`, `num_bigint::BigInt` | int, which must fit |
/// | `f64` | float; an int can be read as one |
/// | `num_complex::Complex64` | complex; any number can be read as one |
/// | `String`, `&str` | string |
/// | `Vec<T>` | list; a vector can be read as one, and a matrix as a `Vec` of rows |
/// | `Box<[f64]>`, `&[f64]` | vector of floats |
/// | tuples of 2 to 8 | list of that length |
/// | `HashMap<K, V>`, `BTreeMap<K, V>` | dict |
/// | `Option<T>` | `()` for `None` |
/// | [`Value`] | anything, as it is |
pub trait FromValue: Read {}
impl<T: Read> FromValue for T {}

/// The arguments of a call: a tuple of 1 to 8 [`ToValue`]s, such as `(2,)` or `("x", 1.5)`.
pub trait Arguments: MakeEach {}
impl<T: MakeEach> Arguments for T {}

pub trait Make {
    fn make(&self, cx: &mut Context) -> Result<Raw>;
}

pub trait MakeEach {
    fn make_each(&self, cx: &mut Context) -> Result<Vec<Raw>>;
}

pub trait Read: Sized {
    fn read(reader: &mut Reader, value: Raw) -> Result<Self>;
}

pub struct Reader<'a> {
    pub(super) cx: &'a mut Context,
    /// The lazy values that made the reading fail. Once they are forced it can be tried again.
    pub(super) unforced: Vec<Raw>,
}

impl Reader<'_> {
    pub(super) fn new(cx: &mut Context) -> Reader<'_> {
        Reader { cx, unforced: Vec::new() }
    }

    pub(super) fn read<T: Read>(&mut self, value: Raw) -> Result<T> {
        match value.view() {
            View::Thunk(Some(forced)) => T::read(self, forced),
            View::Thunk(None) => {
                self.unforced.push(value);
                Err(Error::new(Kind::Type, "expected a value, but found an unevaluated lazy field"))
            }
            _ => T::read(self, value),
        }
    }

    /// Goes on after a lazy value, so that one more try is enough for all of them.
    fn each<P, T, C: FromIterator<T>>(
        &mut self,
        parts: Vec<P>,
        read: impl Fn(&mut Self, P) -> Result<T>,
    ) -> Result<C> {
        let mut parts = parts.into_iter();
        let all: Result<C> = parts.by_ref().map(|part| read(self, part)).collect();
        if all.is_err() && !self.unforced.is_empty() {
            parts.for_each(|part| _ = read(self, part));
        }
        all
    }

    fn dict<K: Read, V: Read, C: FromIterator<(K, V)>>(&mut self, dict: Raw) -> Result<C> {
        let entries = dict.expect_dict()?.entries(self.cx);
        self.each(entries, |this, (key, value)| Ok((this.read(key)?, this.read(value)?)))
    }
}

fn make_dict<K: Make, V: Make>(
    cx: &mut Context,
    entries: impl IntoIterator<Item = (K, V)>,
) -> Result<Raw> {
    let entry = |(key, value): (K, V)| Ok((Key::new(key.make(cx)?)?, value.make(cx)?));
    let entries: Vec<_> = entries.into_iter().map(entry).collect::<Result<_>>()?;
    Ok(cx.dict(&entries))
}

fn make_list<T: Make>(cx: &mut Context, elements: &[T]) -> Result<Raw> {
    let elements: Vec<_> = elements.iter().map(|item| item.make(cx)).collect::<Result<_>>()?;
    Ok(cx.list(elements))
}

/// `[generics] Type, |data, context| value;`
macro_rules! make {
    ($([$($generics:tt)*] $type:ty, |$data:pat_param, $cx:pat_param| $value:expr;)*) => {$(
        impl<$($generics)*> Make for $type {
            fn make(&self, $cx: &mut Context) -> Result<Raw> {
                let $data = self;
                $value
            }
        }
    )*};
}

/// `[generics] Type, |reader, value| data;`
macro_rules! read {
    ($([$($generics:tt)*] $type:ty, |$reader:pat_param, $value:pat_param| $data:expr;)*) => {$(
        impl<$($generics)*> Read for $type {
            fn read($reader: &mut Reader, $value: Raw) -> Result<Self> {
                $data
            }
        }
    )*};
}

make! {
    [] (), |(), _| Ok(Raw::UNIT);
    [] bool, |&b, _| Ok(b.into());
    [] char, |&c, _| Ok(c.into());
    [] BigInt, |n, cx| Ok(cx.number(&n.clone().into()));
    [] f64, |&x, cx| Ok(cx.float(x));
    [] Complex64, |&z, cx| Ok(cx.complex(z));
    [] str, |text, cx| cx.check_room(text.len()).map(|()| cx.string(text));
    [] String, |text, cx| text.as_str().make(cx);
    [] [f64], |floats, cx| cx.float_vector(floats);
    [T: Make] Vec<T>, |elements, cx| make_list(cx, elements);
    [T: Make, const N: usize] [T; N], |elements, cx| make_list(cx, elements);
    [K: Make, V: Make, S] HashMap<K, V, S>, |map, cx| make_dict(cx, map);
    [K: Make, V: Make] BTreeMap<K, V>, |map, cx| make_dict(cx, map);
    [T: Make] Option<T>, |data, cx| data.as_ref().map_or(Ok(Raw::UNIT), |data| data.make(cx));
    [T: Make + ?Sized] &T, |data, cx| (**data).make(cx);
    [T: Make + ?Sized] Box<T>, |data, cx| (**data).make(cx);
    [T: Make, E: Display] std::result::Result<T, E>, |result, cx| match result {
        Ok(data) => data.make(cx),
        Err(error) => Err(Error::new(Kind::Failure, error.to_string())),
    };
    [] Value, |Value(handle), cx| {
        cx.held(handle).ok_or_else(|| Error::new(Kind::Value, "the value belongs to another engine or process"))
    };
}

read! {
    [] (), |_, value| if value == Raw::UNIT { Ok(()) } else { Err(Error::expected("()", value)) };
    [] bool, |_, value| value.expect_bool();
    [] char, |_, value| value.expect_char();
    [] BigInt, |_, value| match value.expect_int()? {
        Number::Big(n) => Ok(n),
        _ => Ok(value.expect_saturated_int()?.into()),
    };
    [] f64, |_, value| value.expect_real();
    [] Complex64, |_, value| value.as_complex().map_or_else(|| Ok(value.expect_real()?.into()), Ok);
    [] String, |_, value| Ok(value.expect_str()?.into());
    [] Box<[f64]>, |reader, value| match reader.cx.floats(value) {
        Some(floats) => Ok(floats.into()),
        None => Ok(reader.read::<Vec<f64>>(value)?.into()),
    };
    [T: Read] Vec<T>, |reader, value| {
        let elements = reader.cx.elements(value)?;
        reader.each(elements, Reader::read)
    };
    [K: Read + Eq + Hash, V: Read, S: BuildHasher + Default] HashMap<K, V, S>, |reader, value| {
        reader.dict(value)
    };
    [K: Read + Ord, V: Read] BTreeMap<K, V>, |reader, value| reader.dict(value);
    [T: Read] Option<T>, |reader, value| (value != Raw::UNIT).then(|| reader.read(value)).transpose();
    [] Value, |reader, value| Ok(Value(Arc::new(reader.cx.hold(value))));
}

fn make_int<T: Copy + TryInto<i64> + Into<BigInt>>(cx: &mut Context, n: T) -> Result<Raw> {
    match n.try_into() {
        Ok(n) => Ok(cx.int(n)),
        Err(_) => n.into().make(cx),
    }
}

fn read_int<T: TryFrom<i64> + TryFrom<BigInt>>(reader: &mut Reader, value: Raw) -> Result<T> {
    let fitted = match value.as_small() {
        Some(n) => T::try_from(n).ok(),
        None => T::try_from(reader.read::<BigInt>(value)?).ok(),
    };
    fitted.ok_or_else(|| {
        let message = format!("expected an int that fits in {}, but found", type_name::<T>());
        Error::about(Kind::Value, message, value)
    })
}

macro_rules! ints {
    ($($type:ty)*) => {
        make! { $([] $type, |&n, cx| make_int(cx, n);)* }
        read! { $([] $type, |reader, value| read_int(reader, value);)* }
    };
}

ints!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

/// The tuple of all these types, and each shorter one.
macro_rules! tuples {
    ($type:ident $part:ident) => {
        impl<$type: Make> MakeEach for ($type,) {
            fn make_each(&self, cx: &mut Context) -> Result<Vec<Raw>> {
                Ok(vec![self.0.make(cx)?])
            }
        }
    };
    ($first_type:ident $first:ident $($type:ident $part:ident)+) => {
        tuples!($($type $part)+);

        impl<$first_type: Make, $($type: Make),+> MakeEach for ($first_type, $($type),+) {
            fn make_each(&self, cx: &mut Context) -> Result<Vec<Raw>> {
                let ($first, $($part),+) = self;
                Ok(vec![$first.make(cx)?, $($part.make(cx)?),+])
            }
        }

        make! {
            [$first_type: Make, $($type: Make),+] ($first_type, $($type),+), |tuple, cx| {
                tuple.make_each(cx).map(|parts| cx.list(parts))
            };
        }

        read! {
            [$first_type: Read, $($type: Read),+] ($first_type, $($type),+), |reader, value| {
                let [$first, $($part),+] = elements_of_tuple(reader, value)?;
                Ok((reader.read($first)?, $(reader.read($part)?),+))
            };
        }
    };
}

tuples!(A a B b C c D d E e F f G g H h);

fn elements_of_tuple<const N: usize>(reader: &mut Reader, value: Raw) -> Result<[Raw; N]> {
    let elements = reader.cx.elements(value)?.try_into();
    elements.map_err(|_| Error::expected(&format!("a list of {N} elements"), value))
}
