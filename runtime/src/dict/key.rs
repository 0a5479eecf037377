//! What can be a key, and how keys are hashed and compared.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use crate::{Error, Result, Value};

/// A string, an int, a char, a boolean, or a list of keys.
#[repr(transparent)]
#[derive(Clone, Copy, Debug)]
pub struct Key(pub(super) Value);

impl Key {
    #[inline]
    pub fn new(value: Value) -> Result<Key> {
        if value.as_str().is_none() && value.as_small().is_none() {
            check(value)?;
        }
        Ok(Key(value))
    }

    #[inline]
    pub fn value(self) -> Value {
        self.0
    }

    /// The high bits are the best mixed.
    #[inline]
    pub(crate) fn digest(self) -> u64 {
        let word = if self.0.is_pointer() { hash_contents(self.0) } else { self.0.word() };
        // Both steps can be undone, so two immediates never collide.
        (word ^ word >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }

    /// Whether `other`, which is a key too, is the same.
    #[inline]
    pub(super) fn is(self, other: Value) -> bool {
        self.0 == other || (self.0.is_pointer() && same_contents(self.0, other))
    }

    #[inline]
    pub(super) fn position_in(self, keys: &[Value]) -> Option<usize> {
        let same_word = keys.iter().position(|&key| key == self.0);
        if same_word.is_some() || !self.0.is_pointer() {
            return same_word;
        }
        keys.iter().position(|&key| same_contents(self.0, key))
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Key) -> bool {
        self.is(other.0)
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest());
    }
}

/// Walks through nested lists without recursion.
struct Parts {
    next: Option<Value>,
    rest: Option<Value>,
    outer: Vec<Value>,
}

fn parts(value: Value) -> Parts {
    Parts { next: Some(value), rest: None, outer: Vec::new() }
}

impl Iterator for Parts {
    type Item = Part;

    fn next(&mut self) -> Option<Part> {
        let value = match self.next.take() {
            Some(value) => value,
            None => {
                let Some((head, tail)) = self.rest?.as_cell() else {
                    self.rest = self.outer.pop();
                    return Some(Part::Close);
                };
                self.rest = Some(tail);
                head
            }
        };
        if value.as_cell().is_none() {
            return Some(Part::Atom(value));
        }
        self.outer.extend(self.rest.replace(value));
        Some(Part::Open)
    }
}

#[derive(PartialEq)]
enum Part {
    Open,
    Atom(Value),
    Close,
}

fn check(value: Value) -> Result<()> {
    for part in parts(value) {
        let Part::Atom(atom) = part else { continue };
        let plain = atom.as_str().is_some() || atom.is_int() || atom == Value::NIL;
        if !plain && atom.as_char().is_none() && atom.as_bool().is_none() {
            let keys = "a key (a string, an int, a char, a boolean or a list of keys)";
            return Err(Error::expected(keys, atom));
        }
    }
    Ok(())
}

fn hash_contents(key: Value) -> u64 {
    let mut hasher = FxHasher::default();
    if let Some(text) = key.as_str() {
        hasher.write(text.as_bytes());
    } else if let Some((_, limbs)) = key.as_limbs() {
        limbs.iter().for_each(|&limb| hasher.write_u64(limb));
    } else {
        for part in parts(key) {
            let word = match part {
                Part::Open => 1,
                Part::Atom(atom) => Key(atom).digest(),
                Part::Close => 3,
            };
            hasher.write_u64(word ^ hasher.finish());
        }
    }
    hasher.finish()
}

/// `a` is a pointer.
fn same_contents(a: Value, b: Value) -> bool {
    if let Some(text) = a.as_str() {
        return b.as_str() == Some(text);
    }
    if a.as_cell().is_none() {
        return a.as_limbs() == b.as_limbs();
    }
    // The parts are bracketed, so if one sequence is a prefix of the other, they are the same.
    parts(a).zip(parts(b)).all(|pair| match pair {
        (Part::Atom(a), Part::Atom(b)) => Key(a).is(b),
        (a, b) => a == b,
    })
}
