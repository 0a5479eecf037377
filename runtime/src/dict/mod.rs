//! Ordered, persistent dicts, in three forms that a program cannot tell apart.
//!
//! A record has the keys of a unit's shape. A flat dict refers to an array of keys, which many may
//! share. Anything larger is a [`trie`]. A value in a dict may be a thunk.

mod key;
mod trie;

use std::sync::OnceLock;

use gobba_abi::object::Class;
pub use key::Key;
use trie::Trie;

use crate::class::{FLAT_DICT, TRIE_DICT};
use crate::{Context, Error, Object, Result, Value};

/// The most keys that are searched one by one.
const MAX_FLAT: usize = 32;
/// Insertion copies a flat dict, so it turns to a trie sooner.
const MAX_COPIED: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct Dict(Object);

/// The distinct keys of any number of flat dicts.
#[derive(Clone, Copy, Debug)]
pub struct SharedKeys(Object);

impl SharedKeys {
    #[inline]
    pub fn keys(&self) -> &[Value] {
        self.0.fields()
    }
}

/// The keys of a class of records.
#[derive(Clone)]
pub(crate) struct Shape {
    keys: &'static [Value],
    /// For a wide shape: the hash and position of each key, sorted.
    index: OnceLock<Vec<(u64, usize)>>,
}

impl Shape {
    pub(crate) fn new(keys: &'static [Value]) -> Shape {
        Shape { keys, index: OnceLock::new() }
    }

    #[inline]
    fn position(&self, key: Key) -> Option<usize> {
        if self.keys.len() <= MAX_FLAT { key.position_in(self.keys) } else { self.search(key) }
    }

    #[cold]
    fn search(&self, key: Key) -> Option<usize> {
        let index = self.index.get_or_init(|| {
            let mut index: Vec<_> =
                self.keys.iter().map(|&key| Key(key).digest()).zip(0..).collect();
            index.sort_unstable();
            index
        });
        let hash = key.digest();
        let candidates = index[index.partition_point(|entry| entry.0 < hash)..].iter();
        let mut positions = candidates.take_while(|entry| entry.0 == hash).map(|entry| entry.1);
        positions.find(|&position| key.is(self.keys[position]))
    }
}

enum Form<'a> {
    Flat { keys: &'a [Value], values: &'a [Value] },
    Trie(Trie),
}

impl Value {
    #[inline]
    pub fn as_dict(self) -> Option<Dict> {
        let is_dict =
            |object: &Object| (FLAT_DICT..Class::FIRST_FUNCTION).contains(&object.class());
        self.as_object().filter(is_dict).map(Dict)
    }

    #[inline]
    pub fn expect_dict(self) -> Result<Dict> {
        self.as_dict().ok_or_else(|| Error::expected("a dict", self))
    }
}

impl Dict {
    pub fn value(self) -> Value {
        self.0.value()
    }

    #[inline]
    fn flat_keys<'a>(self) -> &'a [Value] {
        self.0.field(1).as_object().map_or(&[], Object::fields)
    }

    #[inline]
    fn form<'a>(self, cx: &Context) -> Form<'a> {
        match self.0.class() {
            TRIE_DICT => Form::Trie(Trie(self.0)),
            FLAT_DICT => Form::Flat { keys: self.flat_keys(), values: &self.0.fields()[1..] },
            record => Form::Flat { keys: cx.code.shape(record).keys, values: self.0.fields() },
        }
    }

    /// The word index of a key's value, in a dict that is no trie.
    #[inline]
    fn slot(self, cx: &Context, key: Key) -> Option<usize> {
        match self.0.class() {
            FLAT_DICT => Some(key.position_in(self.flat_keys())? + 2),
            record => Some(cx.code.shape(record).position(key)? + 1),
        }
    }

    pub fn len(self, cx: &Context) -> usize {
        match self.form(cx) {
            Form::Flat { keys, .. } => keys.len(),
            Form::Trie(trie) => trie.len(),
        }
    }

    #[inline]
    pub fn get(self, cx: &Context, key: Key) -> Option<Value> {
        match self.0.class() {
            TRIE_DICT => Trie(self.0).get(key),
            _ => self.slot(cx, key).map(|slot| self.0.field(slot)),
        }
    }

    /// The keys and values in order.
    pub fn entries(self, cx: &Context) -> Vec<(Value, Value)> {
        match self.form(cx) {
            Form::Flat { keys, values } => keys.iter().copied().zip(values.to_vec()).collect(),
            Form::Trie(trie) => trie.entries(),
        }
    }

    /// The same, for making another dict.
    pub fn keyed_entries(self, cx: &Context) -> Vec<(Key, Value)> {
        self.entries(cx).into_iter().map(|(key, value)| (Key(key), value)).collect()
    }

    /// The values of two dicts, if it is plain that they have the same keys in the same order.
    pub(crate) fn aligned_with<'a>(self, other: Dict, cx: &Context) -> Option<[&'a [Value]; 2]> {
        match (self.form(cx), other.form(cx)) {
            (Form::Flat { keys, values }, Form::Flat { keys: other_keys, values: others }) => {
                (std::ptr::eq(keys, other_keys) || keys == other_keys).then_some([values, others])
            }
            _ => None,
        }
    }

    /// Puts the key first, also when it was there.
    pub fn insert(self, cx: &mut Context, key: Key, value: Value) -> Value {
        match self.form(cx) {
            Form::Trie(trie) => trie.insert(cx, key, value),
            Form::Flat { keys, values } if keys.len() <= MAX_COPIED => {
                let (mut new_keys, mut new_values) =
                    ([key.0; MAX_COPIED + 1], [value; MAX_COPIED + 1]);
                let mut count = 1;
                for (&other, &value) in keys.iter().zip(values).filter(|pair| !key.is(*pair.0)) {
                    (new_keys[count], new_values[count]) = (other, value);
                    count += 1;
                }
                cx.flat_dict(&new_keys[..count], &new_values[..count])
            }
            Form::Flat { .. } => self.to_trie(cx).insert(cx, key, value),
        }
    }

    /// Replaces a value in its place. Gives nothing if the key is absent.
    #[inline]
    pub fn replace(self, cx: &mut Context, key: Key, value: Value) -> Option<Value> {
        match self.0.class() {
            TRIE_DICT => Trie(self.0).replace(cx, key, value),
            _ => self.slot(cx, key).map(|slot| cx.copy_with(self.0, [(slot, value)]).value()),
        }
    }

    /// Gives nothing if the key is absent.
    pub fn remove(self, cx: &mut Context, key: Key) -> Option<Value> {
        match self.form(cx) {
            Form::Trie(trie) => trie.remove(cx, key),
            Form::Flat { keys, values } if keys.len() <= MAX_FLAT => {
                let at = key.position_in(keys)?;
                let without = |all: &[Value]| [&all[..at], &all[at + 1..]].concat();
                Some(cx.flat_dict(&without(keys), &without(values)))
            }
            Form::Flat { .. } => self.to_trie(cx).remove(cx, key),
        }
    }

    fn to_trie(self, cx: &mut Context) -> Trie {
        trie::build(cx, &self.keyed_entries(cx))
    }
}

impl Context {
    /// A repeated key has its first place and its last value.
    pub fn dict(&mut self, pairs: &[(Key, Value)]) -> Value {
        if pairs.len() > MAX_FLAT {
            return trie::build(self, pairs).0.value();
        }
        let (mut keys, mut values) = ([Value::UNIT; MAX_FLAT], [Value::UNIT; MAX_FLAT]);
        let mut count = 0;
        for &(key, value) in pairs {
            let at = key.position_in(&keys[..count]).unwrap_or(count);
            (keys[at], values[at]) = (key.0, value);
            count = count.max(at + 1);
        }
        self.flat_dict(&keys[..count], &values[..count])
    }

    fn flat_dict(&mut self, keys: &[Value], values: &[Value]) -> Value {
        let keys = self.values(keys);
        self.object(FLAT_DICT, &[keys], values).value()
    }

    /// Gives nothing if a key is repeated, or if there are too many for a flat dict.
    pub fn shared_keys(&mut self, keys: &[Key]) -> Option<SharedKeys> {
        let mut distinct = [Value::UNIT; MAX_FLAT];
        for (count, key) in keys.iter().enumerate() {
            if count == MAX_FLAT || key.position_in(&distinct[..count]).is_some() {
                return None;
            }
            distinct[count] = key.0;
        }
        self.values(&distinct[..keys.len()]).as_object().map(SharedKeys)
    }

    #[inline]
    pub fn dict_with_keys(&mut self, keys: SharedKeys, values: &[Value]) -> Value {
        assert_eq!(keys.keys().len(), values.len());
        self.object(FLAT_DICT, &[keys.0.value()], values).value()
    }
}

#[cfg(test)]
mod tests {
    use gobba_number::{BigInt, Number};

    use super::*;

    /// Keys of every kind. A big int and its negation have the same hash.
    fn key(cx: &mut Context, n: usize) -> Key {
        let big = BigInt::from(n / 6 + 1) << 70u32;
        Key(match n % 6 {
            0 => Value::count(n),
            1 => cx.string(&n.to_string()),
            2 => cx.string(&format!("a long key {n}")),
            3 => cx.number(&Number::from(big)),
            4 => cx.number(&Number::from(-big)),
            _ => {
                let inner = cx.list([Value::count(n)]);
                cx.list([inner, Value::NIL])
            }
        })
    }

    fn assert_holds(cx: &mut Context, dict: Dict, model: &[(usize, Value)]) {
        assert_eq!(dict.len(cx), model.len());
        for (&(n, value), entry) in model.iter().zip(dict.entries(cx)) {
            let key = key(cx, n);
            assert!(key.is(entry.0));
            assert_eq!((entry.1, dict.get(cx, key)), (value, Some(value)));
        }
    }

    #[test]
    fn updates_agree_with_a_list_of_pairs() {
        for range in [5, 12, 200] {
            let cx = &mut Context::for_tests();
            let (mut dict, mut model) = (cx.dict(&[]).as_dict().unwrap(), Vec::new());
            let mut seed = 1;
            for step in 0..1500 {
                seed = seed * 48271 % 2147483647;
                let (n, value) = (seed / 7 % range, Value::count(step));
                let (key, at) = (key(cx, n), model.iter().position(|&(other, _)| other == n));
                let changed = match seed % 4 {
                    0 => dict.replace(cx, key, value).inspect(|_| model[at.unwrap()].1 = value),
                    1 => dict.remove(cx, key).inspect(|_| _ = model.remove(at.unwrap())),
                    _ => {
                        model.retain(|&(other, _)| other != n);
                        model.insert(0, (n, value));
                        Some(dict.insert(cx, key, value))
                    }
                };
                assert!(changed.is_some() || at.is_none());
                dict = changed.and_then(Value::as_dict).unwrap_or(dict);
                assert_holds(cx, dict, &model);
            }
        }
    }

    #[test]
    fn a_repeated_key_has_its_first_place_and_last_value() {
        for size in [10, 300] {
            let cx = &mut Context::for_tests();
            let numbers = (0..size).chain((0..size).rev());
            let pairs: Vec<_> = numbers.map(|n| key(cx, n)).zip((0..).map(Value::count)).collect();
            let model: Vec<_> = (0..size).map(|n| (n, Value::count(2 * size - 1 - n))).collect();
            let dict = cx.dict(&pairs).as_dict().unwrap();
            assert_holds(cx, dict, &model);
        }
    }
}
