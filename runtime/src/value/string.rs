//! Strings, in three forms: an immediate, a flat object, and a view of a buffer outside the heap.
//!
//! A buffer keeps spare room at its ends. A view that reaches the end of the bytes in use may claim
//! that room, which makes `s ++ x` and `x ++ s` linear in a loop. Bytes in use never change.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use gobba_abi::object::{Class, string};
use gobba_abi::word;

use super::Value;
use crate::{Context, Error, Result, class};

/// A string of this many bytes or more is made as a view.
const LONG: usize = 1024;

/// The words of a view after its two lengths: the external object, and the address as a small int.
pub(crate) const BUFFER: usize = 3;
const START: usize = string::VIEW_START;

#[derive(Clone, Copy, Debug)]
pub struct Text<'a> {
    pub text: &'a str,
    pub chars: usize,
}

impl Value {
    #[inline]
    fn is_short_string(self) -> bool {
        self.0 & word::SHORT_STRING_MASK == word::IMMEDIATE_TAG
    }

    #[inline]
    fn short_length(self) -> usize {
        self.0 as usize >> 4 & word::MAX_SHORT_STRING
    }

    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        // SAFETY: each form holds this many bytes of UTF-8 there. Words are little-endian.
        unsafe {
            let (start, length) = if self.is_short_string() {
                ((&raw const self.0).cast::<u8>().add(1), self.short_length())
            } else {
                let object = self.as_object()?;
                let start = match object.class() {
                    Class::STRING => object.address(string::BYTES) as *const u8,
                    class::STRING_VIEW => object.get(START).to_count() as *const u8,
                    _ => return None,
                };
                (start, object.get(string::BYTE_LENGTH).to_count())
            };
            Some(str::from_utf8_unchecked(std::slice::from_raw_parts(start, length)))
        }
    }

    #[inline]
    pub fn as_text(&self) -> Option<Text<'_>> {
        let text = self.as_str()?;
        let chars = match self.as_object() {
            // SAFETY: both forms in the heap have this word.
            Some(object) => unsafe { object.get(string::CHAR_LENGTH) }.to_count(),
            None => text.len() - continuation_bytes(self.0 >> 8),
        };
        Some(Text { text, chars })
    }

    #[inline]
    pub fn expect_str(&self) -> Result<&str> {
        self.as_str().ok_or_else(|| Error::expected("a string", *self))
    }

    #[inline]
    pub fn expect_text(&self) -> Result<Text<'_>> {
        self.as_text().ok_or_else(|| Error::expected("a string", *self))
    }

    /// Joins two immediates, if the result is one too.
    #[inline]
    pub(crate) fn join_short_strings(self, other: Value) -> Option<Value> {
        let (left, right) = (self.short_length(), other.short_length());
        let fits = self.is_short_string()
            && other.is_short_string()
            && left + right <= word::MAX_SHORT_STRING;
        fits.then(|| Value((self.0 + (right << 4) as u64) | (other.0 & !0xff) << (8 * left)))
    }

    fn as_buffer(&self) -> Option<(&Buffer, Value)> {
        let external = &self.of_class(class::STRING_VIEW)?.fields()[BUFFER - 1];
        Some((external.as_external()?.downcast_ref()?, *external))
    }
}

/// How many of a word's bytes are of the form `10xxxxxx`.
#[inline]
fn continuation_bytes(bytes: u64) -> usize {
    const ONES: u64 = u64::MAX / 0xff;
    ((bytes >> 7 & !bytes >> 6 & ONES).wrapping_mul(ONES) >> 56) as usize
}

#[inline]
fn count_chars(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.chars().count() }
}

/// The memory of a `Vec<u8>`, and the addresses between which it is in use.
struct Buffer {
    start: usize,
    capacity: usize,
    low: AtomicUsize,
    high: AtomicUsize,
}

impl Buffer {
    /// The bytes from `skipped` on are in use.
    fn new(bytes: Vec<u8>, skipped: usize) -> Buffer {
        let mut bytes = ManuallyDrop::new(bytes);
        let start = bytes.as_mut_ptr() as usize;
        let (low, high) = ((start + skipped).into(), (start + bytes.len()).into());
        Buffer { start, capacity: bytes.capacity(), low, high }
    }

    /// Writes `bytes` at `place`, if the room is there and `mark` can be moved over it.
    fn claim(&self, mark: &AtomicUsize, from: usize, to: usize, bytes: &[u8]) -> bool {
        let claimed = (self.start..=self.start + self.capacity).contains(&to)
            && mark.compare_exchange(from, to, Relaxed, Relaxed).is_ok();
        if claimed {
            // SAFETY: the range is within the buffer, as long as `bytes`, and part of no view yet.
            unsafe { (from.min(to) as *mut u8).copy_from(bytes.as_ptr(), bytes.len()) };
        }
        claimed
    }

    fn append(&self, view: &str, more: &str) -> bool {
        let end = view.as_ptr() as usize + view.len();
        self.claim(&self.high, end, end + more.len(), more.as_bytes())
    }

    fn prepend(&self, view: &str, more: &str) -> bool {
        let start = view.as_ptr() as usize;
        self.claim(&self.low, start, start.wrapping_sub(more.len()), more.as_bytes())
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: these are the parts of the vector that `new` took.
        drop(unsafe { Vec::from_raw_parts(self.start as *mut u8, 0, self.capacity) });
    }
}

impl Context {
    #[inline]
    pub fn string(&mut self, text: &str) -> Value {
        match word::short_string(text) {
            Some(word) => Value(word),
            None if text.len() < LONG => self.flat_string(text, "", count_chars(text)),
            None => self.owned_string(text.to_owned()),
        }
    }

    pub fn owned_string(&mut self, mut text: String) -> Value {
        if text.len() < LONG {
            return self.string(&text);
        }
        text.shrink_to_fit();
        let chars = count_chars(&text);
        self.string_in_buffer(text.into_bytes(), 0, chars)
    }

    #[inline]
    fn flat_string(&mut self, left: &str, right: &str, chars: usize) -> Value {
        let length = left.len() + right.len();
        let object = self.allocate(Class::STRING, string::BYTES - 1 + length.div_ceil(8));
        let bytes = object.address(string::BYTES).cast::<u8>();
        // SAFETY: the object is new, with room for both lengths and both texts.
        unsafe {
            object.set_raw(object.words(), 0);
            object.set(string::BYTE_LENGTH, Value::count(length));
            object.set(string::CHAR_LENGTH, Value::count(chars));
            bytes.copy_from_nonoverlapping(left.as_ptr(), left.len());
            bytes.add(left.len()).copy_from_nonoverlapping(right.as_ptr(), right.len());
        }
        object.value()
    }

    fn string_in_buffer(&mut self, bytes: Vec<u8>, skipped: usize, chars: usize) -> Value {
        let length = bytes.len() - skipped;
        let buffer = Buffer::new(bytes, skipped);
        let (start, capacity) = (buffer.start + skipped, buffer.capacity);
        let external = self.external(Arc::new(buffer), capacity);
        self.string_view(external, start, length, chars)
    }

    fn string_view(&mut self, external: Value, start: usize, length: usize, chars: usize) -> Value {
        let fields = [Value::count(length), Value::count(chars), external, Value::count(start)];
        self.object(class::STRING_VIEW, &fields, &[]).value()
    }

    /// `a ++ b`.
    pub(crate) fn join_strings(&mut self, a: Value, b: Value) -> Result<Value> {
        if let Some(joined) = a.join_short_strings(b) {
            return Ok(joined);
        }
        let (left, right) = (a.expect_text()?, b.expect_text()?);
        let (length, chars) = (left.text.len() + right.text.len(), left.chars + right.chars);
        if left.chars == 0 || right.chars == 0 {
            Ok(if left.chars == 0 { b } else { a })
        } else if length < LONG {
            Ok(self.flat_string(left.text, right.text, chars))
        } else {
            self.join_long_strings((a, left.text), (b, right.text), chars)
        }
    }

    fn join_long_strings(
        &mut self,
        (a, left): (Value, &str),
        (b, right): (Value, &str),
        chars: usize,
    ) -> Result<Value> {
        let length = left.len() + right.len();
        if let Some((buffer, external)) = a.as_buffer()
            && buffer.append(left, right)
        {
            return Ok(self.string_view(external, left.as_ptr() as usize, length, chars));
        }
        if let Some((buffer, external)) = b.as_buffer()
            && buffer.prepend(right, left)
        {
            let start = right.as_ptr() as usize - left.len();
            return Ok(self.string_view(external, start, length, chars));
        }
        self.check_room(length)?;
        // The end that is growing gets the most room, but a string may grow at both.
        let (before, after) =
            if left.len() < right.len() { (length / 2, length / 8) } else { (length / 8, length) };
        let mut bytes = Vec::with_capacity(before + length + after);
        bytes.resize(before, 0);
        bytes.extend_from_slice(left.as_bytes());
        bytes.extend_from_slice(right.as_bytes());
        Ok(self.string_in_buffer(bytes, before, chars))
    }

    /// Where char number `index` of a string starts, or its length for the index past the last.
    /// Nearby places in one long string are found quickly.
    #[inline]
    pub fn byte_offset(&mut self, string: Value, text: Text, index: usize) -> usize {
        if text.chars == text.text.len() {
            index
        } else if text.text.len() <= 32 {
            Place::default().moved(text.text, index).byte
        } else {
            self.cursors.seek(string, text, index)
        }
    }
}

/// The places last read in a few strings that are not ASCII, the latest first.
pub(crate) struct Cursors([(Value, Place); 4]);

#[derive(Clone, Copy, Default)]
struct Place {
    char: usize,
    byte: usize,
}

impl Place {
    fn moved(mut self, text: &str, target: usize) -> Place {
        let chars_in = |chunk: &[u8; 8]| 8 - continuation_bytes(u64::from_le_bytes(*chunk));
        let bytes = text.as_bytes();
        // Whole words first. Throughout, `char` counts the chars that start before `byte`.
        while self.char > target
            && let Some(chunk) = bytes[..self.byte].last_chunk()
        {
            self = Place { char: self.char - chars_in(chunk), byte: self.byte - 8 };
        }
        if self.char > target {
            self = Place::default();
        }
        while self.char + 8 <= target
            && let Some(chunk) = bytes[self.byte..].first_chunk()
        {
            self = Place { char: self.char + chars_in(chunk), byte: self.byte + 8 };
        }
        while self.char < target || !text.is_char_boundary(self.byte) {
            self.char += usize::from(text.is_char_boundary(self.byte));
            self.byte += 1;
        }
        self
    }
}

impl Cursors {
    pub(crate) fn new() -> Cursors {
        Cursors([(Value::UNIT, Place::default()); 4])
    }

    pub(crate) fn strings(&mut self) -> impl Iterator<Item = &mut Value> {
        self.0.iter_mut().map(|(string, _)| string)
    }

    fn seek(&mut self, string: Value, text: Text, index: usize) -> usize {
        assert!(index <= text.chars);
        let distance = |place: &Place| place.char.abs_diff(index);
        let ends = [Place::default(), Place { char: text.chars, byte: text.text.len() }];
        let mut nearest = (ends[usize::from(index > text.chars / 2)], self.0.len() - 1);
        for (slot, (known, place)) in self.0.iter().enumerate() {
            if *known == string && distance(place) < distance(&nearest.0) {
                nearest = (*place, slot);
            }
        }
        // A long jump leaves the old cursor alone, since two loops may be reading one string.
        let slot = if distance(&nearest.0) > 64 { self.0.len() - 1 } else { nearest.1 };
        let place = nearest.0.moved(text.text, index);
        (0..slot).rev().for_each(|older| self.0[older + 1] = self.0[older]);
        self.0[0] = (string, place);
        place.byte
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn growing_a_string_at_either_end_leaves_its_versions_alone() {
        let cx = &mut Context::for_tests();
        let mut versions = vec![(cx.string(""), String::new())];
        for step in 0..3000 {
            let piece = ["a", "é", "xyz", "a longer piece π"][step % 4];
            let (value, text) = &versions[step - step % 7 / 6];
            let more = cx.string(piece);
            versions.push(match step % 3 {
                0 => (cx.join_strings(more, *value).unwrap(), format!("{piece}{text}")),
                _ => (cx.join_strings(*value, more).unwrap(), format!("{text}{piece}")),
            });
        }
        for (value, text) in &versions {
            let found = value.as_text().unwrap();
            assert_eq!((found.text, found.chars), (text.as_str(), text.chars().count()));
        }
    }

    #[test]
    fn chars_are_found_from_any_earlier_place() {
        let cx = &mut Context::for_tests();
        let text = "aé€😀".repeat(100);
        let offsets: Vec<_> = text.char_indices().map(|(at, _)| at).chain([text.len()]).collect();
        let string = cx.string(&text);
        for index in (0..=400).chain((0..=400).rev()).chain((0..2000).map(|n| n * n % 401)) {
            assert_eq!(cx.byte_offset(string, string.as_text().unwrap(), index), offsets[index]);
        }
    }
}
