//! Large dicts: a persistent hash trie whose entries carry an order number.
//!
//! A node is a bitmap and one child for each bit that is set. A child is a node, an entry, or,
//! once the hash is used up, a list of entries. Order numbers are distinct, and rise from the
//! dict's first key to its last.

use super::Key;
use crate::class::{TRIE_DICT, TRIE_ENTRY, TRIE_NODE};
use crate::{Context, Object, Value};

const BITS: u32 = 4;
const WIDTH: usize = 1 << BITS;

/// The words of a dict.
const SIZE: usize = 1;
const FIRST_ORDER: usize = 2;
const ROOT: usize = 3;
/// The words of an entry.
const KEY: usize = 1;
const VALUE: usize = 2;
const ORDER: usize = 3;
/// The words of a node.
const BITMAP: usize = 1;
const CHILDREN: usize = 2;

/// Orders count down from here as keys are inserted.
const STARTING_ORDER: usize = 1 << 61;

#[derive(Clone, Copy)]
pub(super) struct Trie(pub(super) Object);

/// The bit of a node's bitmap that a hash selects once `used` of its bits are spent.
#[inline]
fn bit(hash: u64, used: u32) -> usize {
    1 << (hash << used >> (64 - BITS))
}

/// The word index where a node has, or would have, the child for `bit`.
#[inline]
fn child_index(bitmap: usize, bit: usize) -> usize {
    let full = bitmap == (1 << WIDTH) - 1;
    CHILDREN + if full { bit.trailing_zeros() } else { (bitmap & (bit - 1)).count_ones() } as usize
}

/// The entries of a child that is no node.
fn leaves(child: Value) -> impl Iterator<Item = Object> {
    let colliding = child.as_list().into_iter().flatten();
    child.as_object().into_iter().chain(colliding.filter_map(Value::as_object))
}

fn entry(cx: &mut Context, key: Key, value: Value, order: Value) -> Value {
    cx.object(TRIE_ENTRY, &[key.0, value, order], &[]).value()
}

fn dict(cx: &mut Context, size: usize, first_order: Value, root: Value) -> Value {
    cx.object(TRIE_DICT, &[Value::count(size), first_order, root], &[]).value()
}

impl Trie {
    pub(super) fn len(self) -> usize {
        self.0.field(SIZE).to_count()
    }

    #[inline]
    fn find(self, key: Key) -> Option<Object> {
        let (hash, mut used, mut child) = (key.digest(), 0, self.0.field(ROOT));
        while let Some(node) = child.of_class(TRIE_NODE) {
            let (bitmap, bit) = (node.field(BITMAP).to_count(), bit(hash, used));
            if bitmap & bit == 0 {
                return None;
            }
            child = node.field(child_index(bitmap, bit));
            used += BITS;
        }
        match child.as_object() {
            Some(entry) => key.is(entry.field(KEY)).then_some(entry),
            None => leaves(child).find(|entry| key.is(entry.field(KEY))),
        }
    }

    #[inline]
    pub(super) fn get(self, key: Key) -> Option<Value> {
        self.find(key).map(|entry| entry.field(VALUE))
    }

    /// Puts the key first.
    pub(super) fn insert(self, cx: &mut Context, key: Key, value: Value) -> Value {
        let order = Value::count(self.0.field(FIRST_ORDER).to_count() - 1);
        self.put(cx, key, value, order, order)
    }

    /// Keeps the key's place.
    pub(super) fn replace(self, cx: &mut Context, key: Key, value: Value) -> Option<Value> {
        let order = self.find(key)?.field(ORDER);
        Some(self.put(cx, key, value, order, self.0.field(FIRST_ORDER)))
    }

    fn put(self, cx: &mut Context, key: Key, value: Value, order: Value, first: Value) -> Value {
        let entry = entry(cx, key, value, order);
        let mut insertion = Insertion { key, hash: key.digest(), entry, added: true };
        let root = insertion.apply(cx, self.0.field(ROOT), 0);
        dict(cx, self.len() + usize::from(insertion.added), first, root)
    }

    pub(super) fn remove(self, cx: &mut Context, key: Key) -> Option<Value> {
        let root = without(cx, self.0.field(ROOT), self.find(key)?, key.digest(), 0);
        Some(dict(cx, self.len() - 1, self.0.field(FIRST_ORDER), root))
    }

    pub(super) fn entries(self) -> Vec<(Value, Value)> {
        let mut found = Vec::with_capacity(self.len());
        let mut pending = vec![self.0.field(ROOT)];
        while let Some(child) = pending.pop() {
            match child.of_class(TRIE_NODE) {
                Some(node) => pending.extend(&node.fields()[CHILDREN - 1..]),
                None => found.extend(leaves(child).map(|entry| (entry.field(ORDER).word(), entry))),
            }
        }
        found.sort_unstable_by_key(|&(order, _)| order);
        found.into_iter().map(|(_, entry)| (entry.field(KEY), entry.field(VALUE))).collect()
    }
}

struct Insertion {
    key: Key,
    hash: u64,
    entry: Value,
    added: bool,
}

impl Insertion {
    /// Gives the child that takes the place of `child`.
    fn apply(&mut self, cx: &mut Context, child: Value, used: u32) -> Value {
        let Some(node) = child.of_class(TRIE_NODE) else {
            return self.apply_to_leaf(cx, child, used);
        };
        let (bitmap, bit) = (node.field(BITMAP).to_count(), bit(self.hash, used));
        let index = child_index(bitmap, bit);
        if bitmap & bit != 0 {
            let below = self.apply(cx, node.field(index), used + BITS);
            return cx.copy_with(node, index, below).value();
        }
        let mut start = [Value::UNIT; WIDTH + 1];
        let (before, after) = node.fields().split_at(index - 1);
        start[..before.len()].copy_from_slice(before);
        start[BITMAP - 1] = Value::count(bitmap | bit);
        start[before.len()] = self.entry;
        cx.object(TRIE_NODE, &start[..index], after).value()
    }

    #[inline]
    fn apply_to_leaf(&mut self, cx: &mut Context, leaf: Value, used: u32) -> Value {
        match leaf.as_object().map(|entry| Key(entry.field(KEY))) {
            Some(other) if self.key.is(other.0) => {
                self.added = false;
                self.entry
            }
            Some(other) if used < u64::BITS => {
                let node =
                    cx.object(TRIE_NODE, &[Value::count(bit(other.digest(), used)), leaf], &[]);
                self.apply(cx, node.value(), used)
            }
            _ if leaf == Value::NIL => self.entry,
            _ => {
                let others = leaves(leaf).filter(|entry| {
                    let same = self.key.is(entry.field(KEY));
                    self.added &= !same;
                    !same
                });
                let others = cx.list(others.map(Object::value));
                cx.cons(self.entry, others)
            }
        }
    }
}

/// `child` less an entry that is in it, or `[]` if nothing is left.
fn without(cx: &mut Context, child: Value, entry: Object, hash: u64, used: u32) -> Value {
    let Some(node) = child.of_class(TRIE_NODE) else {
        return cx.list(leaves(child).filter(|&other| other != entry).map(Object::value));
    };
    let (bitmap, bit) = (node.field(BITMAP).to_count(), bit(hash, used));
    let index = child_index(bitmap, bit);
    let below = without(cx, node.field(index), entry, hash, used + BITS);
    if below != Value::NIL {
        return cx.copy_with(node, index, below).value();
    }
    if bitmap == bit {
        return Value::NIL;
    }
    let mut start = [Value::count(bitmap & !bit); WIDTH + 1];
    start[1..index - 1].copy_from_slice(&node.fields()[1..index - 1]);
    cx.object(TRIE_NODE, &start[..index - 1], &node.fields()[index..]).value()
}

/// A repeated key has its first place and its last value.
pub(super) fn build(cx: &mut Context, pairs: &[(Key, Value)]) -> Trie {
    let mut hashes: Vec<_> = pairs.iter().map(|(key, _)| key.digest()).zip(0..).collect();
    hashes.sort_unstable();
    let mut size = 0;
    let root = subtree(cx, pairs, &hashes, 0, &mut size);
    let fields = [Value::count(size), Value::count(STARTING_ORDER), root];
    Trie(cx.object(TRIE_DICT, &fields, &[]))
}

/// `hashes` pairs hashes that agree in their first `used` bits with indices, and is sorted.
fn subtree(
    cx: &mut Context,
    pairs: &[(Key, Value)],
    hashes: &[(u64, usize)],
    used: u32,
    size: &mut usize,
) -> Value {
    let new_entry = |cx: &mut Context, first: usize, last: usize| {
        entry(cx, pairs[first].0, pairs[last].1, Value::count(STARTING_ORDER + first))
    };
    let Some(&(hash, first)) = hashes.first() else { return Value::NIL };
    let is_first =
        |&(other, index): &(u64, usize)| other == hash && pairs[first].0.is(pairs[index].0.value());
    if hashes.iter().all(is_first) {
        *size += 1;
        return new_entry(cx, first, hashes[hashes.len() - 1].1);
    }
    if used == u64::BITS {
        return hashes.iter().fold(Value::NIL, |leaf, &(_, index)| {
            let key = pairs[index].0;
            let earliest = hashes.iter().find(|other| key.is(pairs[other.1].0.value()));
            let entry = new_entry(cx, earliest.map_or(index, |other| other.1), index);
            let mut insertion = Insertion { key, hash, entry, added: true };
            let leaf = insertion.apply_to_leaf(cx, leaf, used);
            *size += usize::from(insertion.added);
            leaf
        });
    }
    let (mut bitmap, mut children, mut count) = (0, [Value::UNIT; WIDTH], 0);
    for group in hashes.chunk_by(|a, b| bit(a.0, used) == bit(b.0, used)) {
        bitmap |= bit(group[0].0, used);
        children[count] = subtree(cx, pairs, group, used + BITS, size);
        count += 1;
    }
    cx.object(TRIE_NODE, &[Value::count(bitmap)], &children[..count]).value()
}
