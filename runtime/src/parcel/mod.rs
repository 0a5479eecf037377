//! Values on their way from one heap to another.
//!
//! A parcel holds an image: objects as they lie in a heap, but with offsets for the addresses of
//! each other. So sharing and cycles are kept, and nothing recurses. What is not in the image is
//! referred to by its address, and must stay where it is until the parcel is opened.

mod pack;
mod pile;
mod wire;

use std::ops::Range;
use std::sync::Arc;

use gobba_abi::object::{self, Class, SIZE_SHIFT, vector};
use gobba_abi::word::{HEADER_BYTE, TAG_MASK};
pub(crate) use pack::{Destination, Origins, Packer};
pub(crate) use pile::Pile;
use smallvec::SmallVec;
pub(crate) use wire::Settled;

use crate::heap::Owner;
use crate::value::is_vector_class;
use crate::{Context, Value};

/// Marks a reference whose other bits are an offset in the image, in bytes, and a tag.
const INSIDE: u64 = 1 << 63;
/// Marks a reference whose other bits are a number in [`Parcel::buffers`], above a tag.
const BUFFER: u64 = 1 << 62;
const TAG_BITS: u32 = TAG_MASK.count_ones();
/// In a vector's `OWNED` word: its `DATA` is an offset from its `STORAGE`.
const RELATIVE: u64 = 1;

#[derive(Default)]
pub(crate) struct Parcel {
    values: SmallVec<[u64; 1]>,
    /// The top-level values that its functions read, by slot.
    globals: Vec<(u32, u64)>,
    image: Vec<u64>,
    /// The long vectors and strings that it shares, and how many bytes of each it uses.
    buffers: Vec<(Owner, usize)>,
}

fn is_reference(word: u64) -> bool {
    // SAFETY: only the tag is read.
    unsafe { Value::from_word(word) }.is_pointer()
}

/// An object or a list cell in an image.
struct Item {
    class: Option<Class>,
    /// The words that hold values.
    values: Range<usize>,
    end: usize,
}

fn item_at(image: &[u64], at: usize) -> Item {
    let first = image[at];
    if first & 0xff != HEADER_BYTE {
        return Item { class: None, values: at..at + 2, end: at + 2 };
    }
    let (class, words) = (Class::of_header(first), (first >> SIZE_SHIFT) as usize);
    let values = match class {
        _ if class <= Class::STRING => at..at,
        _ if is_vector_class(class) => at + vector::STORAGE..at + vector::STORAGE + 1,
        _ => at + 1..at + 1 + words,
    };
    Item { class: Some(class), values, end: at + object::size_in_bytes(words) / 8 }
}

/// Where an image has come to lie.
struct Place<'a> {
    start: u64,
    buffers: &'a [Value],
}

impl Place<'_> {
    fn resolve(&self, word: u64) -> Value {
        let word = match word {
            _ if !is_reference(word) => word,
            _ if word & INSIDE != 0 => word - INSIDE + self.start,
            _ if word & BUFFER != 0 => return self.buffers[((word - BUFFER) >> TAG_BITS) as usize],
            _ => word,
        };
        // SAFETY: the word is an immediate, or refers to an object in the image or one left in place.
        unsafe { Value::from_word(word) }
    }

    fn relocate(&self, image: &mut [u64]) {
        let mut at = 0;
        while at < image.len() {
            let item = item_at(image, at);
            image[item.values].iter_mut().for_each(|word| *word = self.resolve(*word).word());
            if item.class.is_some_and(is_vector_class) && image[at + vector::OWNED] == RELATIVE {
                image[at + vector::DATA] += image[at + vector::STORAGE] & !TAG_MASK;
                image[at + vector::OWNED] = 0;
            }
            at = item.end;
        }
    }
}

impl Parcel {
    /// Of a value that refers to nothing.
    pub(crate) fn immediate(value: Value) -> Option<Parcel> {
        (!value.is_pointer()).then(|| Parcel { values: [value.word()].into(), ..Parcel::default() })
    }

    pub(crate) fn global_slots(&self) -> impl Iterator<Item = u32> {
        self.globals.iter().map(|&(slot, _)| slot)
    }

    /// Makes its values in `cx`, and sets those of its globals that are not yet set there.
    pub(crate) fn open(&self, cx: &mut Context) -> SmallVec<[Value; 1]> {
        let external = |(owner, bytes): &(Owner, usize)| cx.external(Arc::clone(owner), *bytes);
        let buffers: Vec<Value> = self.buffers.iter().map(external).collect();
        let mut place = Place { start: 0, buffers: &buffers };
        if !self.image.is_empty() {
            let start = cx.allocate_bytes(size_of_val(&*self.image));
            place.start = start as u64;
            // SAFETY: the words are new, and as many as the image has.
            place.relocate(unsafe {
                start.copy_from_nonoverlapping(self.image.as_ptr(), self.image.len());
                std::slice::from_raw_parts_mut(start, self.image.len())
            });
        }
        place.set_globals(&self.globals, &mut cx.globals);
        self.values.iter().map(|&word| place.resolve(word)).collect()
    }
}

impl Place<'_> {
    fn set_globals(&self, carried: &[(u32, u64)], globals: &mut [Value]) {
        for &(slot, word) in carried {
            let global = &mut globals[slot as usize];
            if *global == Value::count(0) {
                *global = self.resolve(word);
            }
        }
    }
}
