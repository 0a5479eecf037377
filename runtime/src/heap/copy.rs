//! Cheney's copying loop, for both kinds of collection.
//!
//! An object in the eden goes to the empty survivor space, and any other to the old generation.
//! Both have room for all that could survive, so nothing here tests a limit.
//!
//! Copies are scanned as a flat run of words. Headers, code addresses and the zeros that pad an
//! object all read as immediates, so only the few classes with raw words need a closer look.

use std::ops::Range;

use gobba_abi::object::{self, CLASS_SHIFT, Class, SIZE_SHIFT, vector};
use gobba_abi::word::{CELL_TAG, FORWARDED_BYTE, HEADER_BYTE, IMMEDIATE_TAG, OBJECT_TAG, TAG_MASK};

use super::spaces::Chunk;
use crate::value::is_vector_class;
use crate::{class, platform};

/// Added to a remembered address when the word is a vector's `STORAGE`.
const STORAGE_MARK: usize = 1;

/// A range that one comparison tests.
#[derive(Clone, Copy)]
pub(super) struct Span {
    start: u64,
    size: u64,
}

impl Span {
    #[inline(always)]
    fn contains(self, word: u64) -> bool {
        word.wrapping_sub(self.start) < self.size
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Span {
        Span { start: range.start as u64, size: range.len() as u64 }
    }
}

/// The new value that was left in an object's first word, if the object has been copied.
#[inline(always)]
pub(super) fn forwarded(first_word: u64) -> Option<u64> {
    (first_word as u8 == FORWARDED_BYTE as u8).then_some(first_word >> 8)
}

#[inline(always)]
pub(super) const fn forwarding(value: u64) -> u64 {
    value << 8 | FORWARDED_BYTE
}

#[inline(always)]
fn is_pointer(word: u64) -> bool {
    word & 0b11 == 0b01 && word & TAG_MASK != IMMEDIATE_TAG
}

/// Whether the word is the header of an object of a class below 16, as all with raw words are.
#[inline(always)]
fn is_low_header(word: u64) -> bool {
    word as u32 & !(0xf << CLASS_SHIFT) == HEADER_BYTE as u32
}

/// Every `unsafe fn` here needs the heap to be well formed, and the words that it is given to be
/// roots or parts of live objects.
#[derive(Clone, Copy)]
pub(super) struct Copier<'a, const MAJOR: bool> {
    /// What stays young: the eden, or nothing when ageing is skipped.
    pub(super) eden: Span,
    /// The eden and the survivors of the last collection.
    pub(super) from_young: Span,
    /// In a major collection: the largest old chunk, and the others.
    pub(super) from_old: Span,
    pub(super) more_old: &'a [Chunk],
    pub(super) to_young: Span,
    pub(super) young_next: *mut u64,
    pub(super) old_next: *mut u64,
}

impl<const MAJOR: bool> Copier<'_, MAJOR> {
    #[inline(always)]
    pub(super) fn condemns(&self, word: u64) -> bool {
        if !MAJOR {
            return self.from_young.contains(word) && is_pointer(word);
        }
        is_pointer(word)
            && (self.from_old.contains(word)
                || self.from_young.contains(word)
                || self.more_old.iter().any(|chunk| chunk.used().contains(&(word as usize))))
    }

    /// Gives the new place of a condemned value, and copies it there if that is still to do.
    #[inline(always)]
    unsafe fn forward(&mut self, value: u64) -> u64 {
        let source = (value & !TAG_MASK) as *mut u64;
        // SAFETY: a condemned value refers to an object, and its destination has room.
        unsafe {
            if let Some(moved) = forwarded(*source) {
                return moved;
            }
            let stays_young = self.eden.contains(value);
            let target = if stays_young { self.young_next } else { self.old_next };
            let end = if value & TAG_MASK == CELL_TAG {
                self.copy_spine(source, target, stays_young)
            } else {
                copy_object(source, target, value & TAG_MASK)
            };
            if stays_young {
                self.young_next = end;
            } else {
                self.old_next = end;
            }
            target as u64 | value & TAG_MASK
        }
    }

    /// Copies a cell and those after it that go to the same space, so that a list ends up in a row.
    #[inline(always)]
    unsafe fn copy_spine(
        &self,
        mut source: *mut u64,
        mut target: *mut u64,
        stays_young: bool,
    ) -> *mut u64 {
        // SAFETY: `source` is a cell that has not been copied, on entry and after each test below.
        unsafe {
            loop {
                let tail = *source.add(1);
                *target = *source;
                *source = forwarding(target as u64 | CELL_TAG);
                source = tail.wrapping_sub(CELL_TAG) as *mut u64;
                let goes_along = tail & TAG_MASK == CELL_TAG
                    && self.eden.contains(tail) == stays_young
                    && (stays_young || self.condemns(tail))
                    && forwarded(*source).is_none();
                target = target.add(2);
                if !goes_along {
                    *target.sub(1) = tail;
                    return target;
                }
                *target.sub(1) = target as u64 | CELL_TAG;
            }
        }
    }

    /// Updates a word, and says whether it has come to refer to a young object.
    #[inline(always)]
    pub(super) unsafe fn visit(&mut self, slot: *mut u64) -> bool {
        // SAFETY: the caller's promise.
        unsafe {
            if !self.condemns(*slot) {
                return false;
            }
            *slot = self.forward(*slot);
            self.to_young.contains(*slot)
        }
    }

    /// The same for a vector's `STORAGE`. The address of the elements moves along with it.
    #[inline(always)]
    unsafe fn visit_storage(&mut self, slot: *mut u64) -> bool {
        // SAFETY: the slot is in a vector, and a storage that has moved is an object.
        unsafe {
            let before = *slot;
            let young = self.visit(slot);
            if *slot != before
                && Class::of_header(*((*slot - OBJECT_TAG) as *const u64)) != class::EXTERNAL
            {
                let data = slot.sub(vector::STORAGE - vector::DATA);
                *data = (*data).wrapping_add(*slot).wrapping_sub(before);
            }
            young
        }
    }

    /// Visits an entry of the remembered set, and says whether it must stay there.
    #[inline(always)]
    pub(super) unsafe fn visit_remembered(&mut self, entry: usize) -> bool {
        // SAFETY: an entry is a word of an old object, which stays in place in a minor collection.
        unsafe {
            match entry & STORAGE_MARK {
                0 => self.visit(entry as *mut u64),
                _ => self.visit_storage((entry - STORAGE_MARK) as *mut u64),
            }
        }
    }

    /// Visits the word at `at`, or the whole object if it is the header of one with raw words.
    /// Gives the address to go on from.
    #[inline(always)]
    unsafe fn step(&mut self, at: *mut u64, mut remember: impl FnMut(usize)) -> *mut u64 {
        // SAFETY: `at` is in a run of whole objects, and is no raw word.
        unsafe {
            let word = *at;
            if self.condemns(word) {
                let moved = self.forward(word);
                *at = moved;
                if self.to_young.contains(moved) {
                    remember(at as usize);
                }
            } else if is_low_header(word) {
                let class = Class::of_header(word);
                if is_vector_class(class) {
                    let slot = at.add(vector::STORAGE);
                    if self.visit_storage(slot) {
                        remember(slot as usize + STORAGE_MARK);
                    }
                } else if class > Class::STRING {
                    return at.add(1);
                }
                return at.byte_add(object::size_in_bytes((word >> SIZE_SHIFT) as usize));
            }
            at.add(1)
        }
    }

    /// Starts to load an object that the scan will soon come to. Without this, copying a heap that
    /// is larger than the cache mostly waits for memory.
    #[inline(always)]
    unsafe fn look_ahead(&self, at: *mut u64, end: *mut u64) {
        const WORDS: usize = 96;
        if at.wrapping_add(WORDS) < end {
            // SAFETY: the word is part of a copy.
            let word = unsafe { *at.add(WORDS) };
            let near = self.from_young.contains(word) | (MAJOR && word & 0b11 == 0b01);
            platform::prefetch(std::hint::select_unpredictable(near, word as usize, at as usize));
        }
    }

    /// Scans old objects that are not copies.
    #[inline(never)]
    pub(super) unsafe fn scan_old(&mut self, objects: Range<usize>, remembered: &mut Vec<usize>) {
        let mut at = objects.start as *mut u64;
        while (at as usize) < objects.end {
            // SAFETY: the caller's promise.
            at = unsafe { self.step(at, |entry| remembered.push(entry)) };
        }
    }

    /// Scans the copies from these two addresses on, until no more are made.
    #[inline(never)]
    pub(super) unsafe fn drain(
        &mut self,
        mut young: *mut u64,
        mut old: *mut u64,
        remembered: &mut Vec<usize>,
    ) {
        // A local copy stays in registers.
        let mut copier = *self;
        // SAFETY: all between a scan pointer and its `next` is whole objects.
        unsafe {
            while young < copier.young_next || old < copier.old_next {
                while young < copier.young_next {
                    copier.look_ahead(young, copier.young_next);
                    young = copier.step(young, |_| {});
                }
                while old < copier.old_next {
                    copier.look_ahead(old, copier.old_next);
                    old = copier.step(old, |entry| remembered.push(entry));
                }
            }
        }
        *self = copier;
    }
}

/// Gives the end of the copy.
#[inline(always)]
unsafe fn copy_object(source: *mut u64, target: *mut u64, tag: u64) -> *mut u64 {
    // SAFETY: both spaces allow for the overrun, and what lies past the copy is free.
    unsafe {
        let words = (*source >> SIZE_SHIFT) as usize;
        let copy_four = |at| target.add(at).cast::<[u64; 4]>().write(*source.add(at).cast());
        copy_four(0);
        if words >= 4 {
            copy_four(4);
            if words >= 8 {
                target.add(8).copy_from_nonoverlapping(source.add(8), words - 7);
            }
        }
        *target.add(words + 1) = 0;
        *source = forwarding(target as u64 | tag);
        target.add((words + 2) & !1)
    }
}
