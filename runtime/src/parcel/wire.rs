//! Parcels between machines, which run one executable and so agree on the addresses of its code
//! and constants.
//!
//! The receiver of a request leaves the image where it is, and its workers borrow from it. A reply
//! names such an object by its offset, which the first machine turns back into the original.

use std::ops::Range;

use super::{Origins, Parcel, Place, is_reference, item_at};
use crate::Value;

/// Marks a reference whose other bits are an offset in the image of the request, and a tag.
const ORIGIN: u64 = 1 << 61;

/// The objects of a request, outside any heap.
pub(crate) struct Settled {
    /// Pairs of words, for the sake of their alignment.
    objects: Vec<u128>,
    pub(crate) values: Vec<Value>,
}

impl Settled {
    fn addresses(&self) -> Range<u64> {
        let range = self.objects.as_ptr_range();
        range.start as u64..range.end as u64
    }
}

impl Parcel {
    /// It must have been packed for another machine.
    pub(crate) fn write(&self, out: &mut Vec<u64>) {
        assert!(self.buffers.is_empty());
        out.extend([self.values.len() as u64, self.globals.len() as u64]);
        out.extend_from_slice(&self.values);
        out.extend(self.globals.iter().flat_map(|&(slot, word)| [slot.into(), word]));
        out.extend_from_slice(&self.image);
    }

    /// # Safety
    /// The words must come from [`Parcel::write`], in a run of the same executable.
    pub(crate) unsafe fn read(words: &[u64]) -> Parcel {
        let (values, rest) = words[2..].split_at(words[0] as usize);
        let (globals, image) = rest.split_at(2 * words[1] as usize);
        let globals = globals.as_chunks().0.iter().map(|&[slot, word]| (slot as u32, word));
        let globals = globals.collect();
        Parcel { values: values.into(), globals, image: image.to_vec(), buffers: Vec::new() }
    }

    /// Opens a request, and sets its globals.
    pub(crate) fn settle(self, globals: &mut [Value]) -> Settled {
        let mut objects = vec![0u128; self.image.len() / 2];
        let place = Place { start: objects.as_ptr() as u64, buffers: &[] };
        // SAFETY: any bits are valid as words.
        let (_, words, _) = unsafe { objects.align_to_mut::<u64>() };
        words.copy_from_slice(&self.image);
        place.relocate(words);
        place.set_globals(&self.globals, globals);
        Settled { objects, values: self.values.iter().map(|&word| place.resolve(word)).collect() }
    }

    /// Makes a reply ready to travel.
    pub(crate) fn name_origins(&mut self, request: &Settled) {
        let addresses = request.addresses();
        self.rewrite(|word| addresses.contains(&word).then(|| ORIGIN | (word - addresses.start)));
    }

    /// Makes a reply ready to be opened.
    pub(crate) fn find_origins(&mut self, origins: &Origins) {
        self.rewrite(|word| (word & ORIGIN != 0).then(|| origins.0[&(word - ORIGIN)]));
    }

    fn rewrite(&mut self, replacement: impl Fn(u64) -> Option<u64>) {
        let rewrite = |words: &mut [u64]| {
            for word in words.iter_mut().filter(|word| is_reference(**word)) {
                *word = replacement(*word).unwrap_or(*word);
            }
        };
        rewrite(&mut self.values);
        let mut at = 0;
        while at < self.image.len() {
            let item = item_at(&self.image, at);
            rewrite(&mut self.image[item.values]);
            at = item.end;
        }
    }
}
