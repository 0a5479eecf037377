//! The memory of the two generations.

use std::ops::Range;

use gobba_abi::object::ALIGNMENT;

use crate::platform::{Region, exit_out_of_memory};

/// The copying loop reads and writes up to this far past the end of an object.
pub(super) const OVERRUN: usize = 32;

/// Spaces smaller than this keep small pages.
const HUGE_PAGES_FROM: usize = 4 << 20;

/// One mapping in three equal parts: a survivor space, the eden, and the other survivor space. So
/// everything young is one range, and so is everything that a minor collection empties.
pub(super) struct Young {
    region: Region,
    part: usize,
    /// The objects that have survived one collection.
    pub(super) survivors: Range<usize>,
}

impl Young {
    /// The eden holds at least `capacity` bytes.
    pub(super) fn new(capacity: usize) -> Option<Young> {
        let region = Region::new(3 * (capacity + 2 * OVERRUN))?;
        let all = region.addresses();
        if capacity >= HUGE_PAGES_FROM {
            region.prefer_huge_pages(all.clone());
        }
        let part = all.len() / 3 / ALIGNMENT * ALIGNMENT;
        Some(Young { region, part, survivors: all.start..all.start })
    }

    /// A larger mapping, if a nursery of this size leaves too little of the eden for primitives to
    /// overrun into, and if the system allows.
    pub(super) fn successor(&self, nursery: usize) -> Option<Young> {
        let needed = nursery + nursery / 4;
        if self.eden().len() >= needed {
            return None;
        }
        Young::new(5 * nursery).or_else(|| Young::new(needed))
    }

    pub(super) fn addresses(&self) -> Range<usize> {
        self.region.addresses()
    }

    fn parts(&self, numbers: Range<usize>) -> Range<usize> {
        let start = self.addresses().start;
        start + numbers.start * self.part..start + numbers.end * self.part - OVERRUN
    }

    pub(super) fn eden(&self) -> Range<usize> {
        self.parts(1..2)
    }

    fn survivors_are_low(&self) -> bool {
        self.survivors.start == self.addresses().start
    }

    /// The eden and the survivor space in use.
    pub(super) fn occupied(&self) -> Range<usize> {
        self.parts(if self.survivors_are_low() { 0..2 } else { 1..3 })
    }

    pub(super) fn empty_survivor_space(&self) -> Range<usize> {
        self.parts(if self.survivors_are_low() { 2..3 } else { 0..1 })
    }

    /// Gives back the pages that a nursery of this size would not reach. The eden must be empty.
    pub(super) fn trim(&self, size: usize) {
        for part in (0..3).map(|number| self.parts(number..number + 1)) {
            self.region.discard(part.start + size.max(self.survivors.len())..part.end);
        }
    }
}

/// A mapping that is filled from its start.
pub(super) struct Chunk {
    region: Region,
    pub(super) next: usize,
    /// Below this, every word that refers to a young object is in the remembered set.
    pub(super) scanned: usize,
}

impl Chunk {
    /// Has room for `needed` bytes, and for `wanted` if the system allows.
    fn new(spare: Option<Region>, needed: usize, wanted: usize) -> Chunk {
        let (needed, wanted) = (needed + OVERRUN, wanted.max(needed) + OVERRUN);
        let region = (spare.and_then(|spare| spare.grown(wanted)))
            .or_else(|| Region::new(wanted))
            .or_else(|| Region::new(needed))
            .unwrap_or_else(|| exit_out_of_memory());
        let all = region.addresses();
        if all.len() >= HUGE_PAGES_FROM {
            region.prefer_huge_pages(all.clone());
        }
        Chunk { region, next: all.start, scanned: all.start }
    }

    pub(super) fn used(&self) -> Range<usize> {
        self.region.addresses().start..self.next
    }

    fn room(&self) -> usize {
        self.region.addresses().end - OVERRUN - self.next
    }
}

/// The old generation. A major collection copies it into one chunk, and more are added as it grows.
#[derive(Default)]
pub(super) struct Old {
    pub(super) chunks: Vec<Chunk>,
    /// The chunk that the last major collection emptied. Its pages need not be faulted in again.
    spare: Option<Region>,
}

impl Old {
    pub(super) fn size(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.used().len()).sum()
    }

    /// The last chunk, which is a new one if need be.
    #[inline]
    pub(super) fn with_room(&mut self, bytes: usize) -> &mut Chunk {
        if self.chunks.last().is_none_or(|chunk| chunk.room() < bytes) {
            self.add_chunk(bytes, 2 * bytes + self.size());
        }
        self.chunks.last_mut().expect("there is a chunk")
    }

    #[cold]
    fn add_chunk(&mut self, needed: usize, wanted: usize) {
        const SMALLEST: usize = 256 << 10;
        self.chunks.push(Chunk::new(self.spare.take(), needed, wanted.max(SMALLEST)));
    }

    /// Starts afresh with room for `bytes`, and gives the chunks to copy from, the largest first.
    pub(super) fn begin_major(&mut self, bytes: usize) -> Vec<Chunk> {
        let mut from = std::mem::take(&mut self.chunks);
        let largest = (0..from.len()).max_by_key(|&index| from[index].used().len());
        if let Some(largest) = largest {
            from.swap(0, largest);
        }
        self.add_chunk(bytes, 3 * bytes);
        from
    }

    /// Keeps up to `bytes` of the emptied memory for the next major collection.
    pub(super) fn end_major(&mut self, from: Vec<Chunk>, bytes: usize) {
        self.spare = from.into_iter().next().map(|chunk| chunk.region);
        if let Some(spare) = &self.spare {
            spare.discard(spare.addresses().start + bytes..usize::MAX);
        }
    }
}
