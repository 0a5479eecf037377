//! Large dicts: a persistent hash trie whose leaves are small buckets of entries.
//!
//! A child is a node of [`WIDTH`] children, a bucket, or `[]`. Entries lie inside their bucket, which
//! saves a lookup a cache miss. Each has an order number: they are distinct, and rise from the
//! dict's first key to its last.

use super::Key;
use crate::class::{TRIE_BUCKET, TRIE_DICT, TRIE_NODE};
use crate::{Context, Object, Value};

const BITS: u32 = 4;
const WIDTH: usize = 1 << BITS;
/// A bucket grows past this only when its keys have the same hash.
const MAX_BUCKET: usize = 10;

/// The words of a dict.
const SIZE: usize = 1;
const FIRST_ORDER: usize = 2;
const ROOT: usize = 3;

/// A label, a key and its value. The label is an int: the order number, then some bits of the hash.
type Entry = [Value; 3];
const CHECK_BITS: u32 = 16;
const CHECK_MASK: usize = (1 << CHECK_BITS) - 1;
/// Order numbers count down from here as keys are inserted.
const STARTING_ORDER: usize = 1 << 45;

#[inline]
fn label(order: usize, hash: u64) -> Value {
    Value::count(order << CHECK_BITS | (hash >> 16) as usize & CHECK_MASK)
}

/// The word of a node that a hash selects, once `used` of its bits are spent.
#[inline]
fn branch(hash: u64, used: u32) -> usize {
    1 + (hash << used >> (u64::BITS - BITS)) as usize
}

/// The entries of a child that is no node.
#[inline]
fn bucket<'a>(child: Value) -> &'a [Entry] {
    child.as_object().map_or(&[], |bucket| bucket.fields().as_chunks().0)
}

#[inline]
fn position(entries: &[Entry], key: Key, hash: u64) -> Option<usize> {
    let check = label(0, hash).to_count();
    entries.iter().position(|entry| entry[0].to_count() & CHECK_MASK == check && key.is(entry[1]))
}

#[derive(Clone, Copy)]
pub(super) struct Trie(pub(super) Object);

impl Trie {
    fn new(cx: &mut Context, size: usize, first_order: usize, root: Value) -> Trie {
        Trie(cx.object(TRIE_DICT, &[Value::count(size), Value::count(first_order), root], &[]))
    }

    pub(super) fn len(self) -> usize {
        self.0.field(SIZE).to_count()
    }

    fn first_order(self) -> usize {
        self.0.field(FIRST_ORDER).to_count()
    }

    #[inline]
    pub(super) fn get(self, key: Key) -> Option<Value> {
        let (hash, mut used, mut child) = (key.digest(), 0, self.0.field(ROOT));
        while let Some(node) = child.of_class(TRIE_NODE) {
            child = node.field(branch(hash, used));
            used += BITS;
        }
        let entries = bucket(child);
        position(entries, key, hash).map(|at| entries[at][2])
    }

    /// Puts the key first.
    pub(super) fn insert(self, cx: &mut Context, key: Key, value: Value) -> Value {
        let Some(order) = self.first_order().checked_sub(1) else {
            return self.renumbered(cx).insert(cx, key, value);
        };
        let (hash, mut size) = (key.digest(), self.len());
        let label = label(order, hash);
        let root = self.with_leaf(cx, hash, |cx, leaf, used| {
            let entries = bucket(leaf);
            if let Some((bucket, at)) = leaf.as_object().zip(position(entries, key, hash)) {
                return cx.copy_with(bucket, [(3 * at + 1, label), (3 * at + 3, value)]).value();
            }
            size += 1;
            let entry = [label, key.0, value];
            if entries.len() < MAX_BUCKET {
                return cx.object(TRIE_BUCKET, &entry, entries.as_flattened()).value();
            }
            let all = entries.iter().chain([&entry]);
            let mut hashed: Vec<_> = all.map(|entry| (Key(entry[1]).digest(), *entry)).collect();
            hashed.sort_unstable_by_key(|&(hash, _)| hash);
            subtree(cx, &hashed, used)
        });
        Trie::new(cx, size, order, root).0.value()
    }

    #[cold]
    fn renumbered(self, cx: &mut Context) -> Trie {
        let pairs: Vec<_> = self.entries().into_iter().map(|(k, v)| (Key(k), v)).collect();
        build(cx, &pairs)
    }

    /// Keeps the key's place.
    pub(super) fn replace(self, cx: &mut Context, key: Key, value: Value) -> Option<Value> {
        self.with_entry(cx, key, self.len(), |cx, bucket, at| {
            cx.copy_with(bucket, [(3 * at + 3, value)]).value()
        })
    }

    pub(super) fn remove(self, cx: &mut Context, key: Key) -> Option<Value> {
        self.with_entry(cx, key, self.len().saturating_sub(1), |cx, bucket, at| {
            match (&bucket.fields()[..3 * at], &bucket.fields()[3 * at + 3..]) {
                ([], []) => Value::NIL,
                (before, after) => cx.object(TRIE_BUCKET, before, after).value(),
            }
        })
    }

    /// The dict with the bucket of a key changed, or nothing if the key is absent.
    fn with_entry(
        self,
        cx: &mut Context,
        key: Key,
        size: usize,
        change: impl FnOnce(&mut Context, Object, usize) -> Value,
    ) -> Option<Value> {
        let (hash, mut found) = (key.digest(), false);
        let root = self.with_leaf(cx, hash, |cx, leaf, _| {
            let place = leaf.as_object().zip(position(bucket(leaf), key, hash));
            found = place.is_some();
            place.map_or(leaf, |(bucket, at)| change(cx, bucket, at))
        });
        found.then(|| Trie::new(cx, size, self.first_order(), root).0.value())
    }

    /// A new root, with the leaf for `hash` changed. `change` also gets the bits that lead there.
    #[inline]
    fn with_leaf(
        self,
        cx: &mut Context,
        hash: u64,
        change: impl FnOnce(&mut Context, Value, u32) -> Value,
    ) -> Value {
        let mut path = [self.0; (u64::BITS / BITS) as usize];
        let (mut depth, mut child) = (0, self.0.field(ROOT));
        while let Some(node) = child.of_class(TRIE_NODE) {
            path[depth as usize] = node;
            child = node.field(branch(hash, depth * BITS));
            depth += 1;
        }
        child = change(cx, child, depth * BITS);
        for level in (0..depth).rev() {
            let node = cx.copy_with(path[level as usize], [(branch(hash, level * BITS), child)]);
            if child != Value::NIL || node.fields() != [Value::NIL; WIDTH] {
                child = node.value();
            }
        }
        child
    }

    pub(super) fn entries(self) -> Vec<(Value, Value)> {
        let mut found: Vec<Entry> = Vec::with_capacity(self.len());
        let mut pending = vec![self.0.field(ROOT)];
        while let Some(child) = pending.pop() {
            match child.of_class(TRIE_NODE) {
                Some(node) => pending.extend(node.fields()),
                None => found.extend(bucket(child)),
            }
        }
        found.sort_unstable_by_key(|entry| entry[0].word());
        found.into_iter().map(|[_, key, value]| (key, value)).collect()
    }
}

/// A repeated key has its first place and its last value.
pub(super) fn build(cx: &mut Context, pairs: &[(Key, Value)]) -> Trie {
    let mut hashes: Vec<_> = pairs.iter().map(|(key, _)| key.digest()).zip(0..).collect();
    hashes.sort_unstable();
    let mut hashed: Vec<(u64, Entry)> = Vec::with_capacity(pairs.len());
    for (hash, index) in hashes {
        let (key, value): (Key, Value) = pairs[index];
        let mut alike = hashed.iter_mut().rev().take_while(|other| other.0 == hash);
        match alike.find(|(_, entry)| key.is(entry[1])) {
            Some((_, entry)) => entry[2] = value,
            None => hashed.push((hash, [label(STARTING_ORDER + index, hash), key.0, value])),
        }
    }
    let root = subtree(cx, &hashed, 0);
    Trie::new(cx, hashed.len(), STARTING_ORDER, root)
}

/// The entries are sorted by hash, and their hashes agree in the first `used` bits.
fn subtree(cx: &mut Context, hashed: &[(u64, Entry)], used: u32) -> Value {
    if hashed.is_empty() {
        return Value::NIL;
    }
    if hashed.len() <= MAX_BUCKET || used == u64::BITS {
        let fields = hashed.iter().flat_map(|(_, entry)| *entry);
        return cx.object_from(TRIE_BUCKET, 3 * hashed.len(), fields).value();
    }
    let mut children = [Value::NIL; WIDTH];
    for group in hashed.chunk_by(|a, b| branch(a.0, used) == branch(b.0, used)) {
        children[branch(group[0].0, used) - 1] = subtree(cx, group, used + BITS);
    }
    cx.object(TRIE_NODE, &children, &[]).value()
}

#[cfg(test)]
mod tests {
    use gobba_number::{BigInt, Number};

    use super::*;

    #[test]
    fn keys_with_one_hash_share_a_bucket() {
        let cx = &mut Context::for_tests();
        // The hash of a big int leaves out its sign.
        let big = BigInt::from(1) << 70u32;
        let signs = [-&big, big].map(|n| cx.number(&Number::from(n)));
        let keys: Vec<_> =
            (0..32).map(|n| Key(cx.list((0..5).map(|bit| signs[n >> bit & 1])))).collect();
        assert!(keys.iter().all(|key| key.digest() == keys[0].digest()));
        let mut trie = build(cx, &[]);
        for (n, &key) in keys.iter().enumerate() {
            trie = Trie(trie.insert(cx, key, Value::count(n)).as_object().unwrap());
        }
        for (n, &key) in keys.iter().enumerate() {
            assert_eq!(trie.get(key), Some(Value::count(n)));
            trie = Trie(trie.remove(cx, key).unwrap().as_object().unwrap());
        }
        assert_eq!((trie.len(), trie.0.field(ROOT)), (0, Value::NIL));
    }

    #[test]
    fn running_out_of_order_numbers_keeps_the_order() {
        let cx = &mut Context::for_tests();
        let mut trie = Trie::new(cx, 0, 2, Value::NIL);
        for n in (0..5).rev().map(Value::count) {
            trie = Trie(trie.insert(cx, Key(n), n).as_object().unwrap());
        }
        assert_eq!(cx.show(trie.0.value()), "{0 = 0, 1 = 1, 2 = 2, 3 = 3, 4 = 4}");
    }
}
