//! The stack that compiled code runs on, and the chain of frames in it.

use std::ops::Range;

use corosensei::stack::StackPointer;

use super::{Region, address_space_limit, memory_limit};

const SMALLEST_SIZE: usize = 64 << 10;
/// Room below the last frame of interruptible code, for the primitives that it calls.
const RESERVE: usize = 256 << 10;
/// Larger than any frame, so that none steps over it.
const GUARD: usize = 1 << 20;
/// The top of the stack keeps small pages, so that a shallow program stays small.
const SHALLOW: usize = 256 << 10;

/// From its low end: the guard, the reserve, and the frames.
pub(crate) struct Stack {
    region: Region,
    frames: Range<usize>,
}

impl Stack {
    /// Less where memory is short, so that endless recursion overflows before the system steps in.
    pub(crate) fn default_size() -> usize {
        (1 << 30).min(address_space_limit() / 4).min(memory_limit() / 2)
    }

    /// Without a size it takes what it can get.
    pub(crate) fn new(size: Option<usize>) -> Option<Stack> {
        if let Some(size) = size {
            return Stack::of_size(size);
        }
        let halves = std::iter::successors(Some(Stack::default_size()), |size| Some(size / 2));
        halves.take_while(|&size| size >= SMALLEST_SIZE).find_map(Stack::of_size)
    }

    fn of_size(size: usize) -> Option<Stack> {
        let region = Region::new(GUARD + RESERVE + size)?;
        let Range { start, end } = region.addresses();
        // Rounding has added pages at the top. They go to the guard, so that the size holds.
        let guard_end = (end - size - RESERVE).max(start + GUARD);
        region.prefer_huge_pages(guard_end..end - SHALLOW);
        region
            .forbid(start..guard_end)
            .then_some(Stack { region, frames: guard_end + RESERVE..end })
    }

    /// One of very many, for interruptible code, which does not count on the guard. The `number`
    /// staggers their tops, which would otherwise compete for a few places in every cache.
    pub(crate) fn light(size: usize, number: usize) -> Option<Stack> {
        const LIGHT_GUARD: usize = 16 << 10;
        /// For the runtime's frames, which start the code.
        const START: usize = 4 << 10;
        /// Nine pages and seven cache lines.
        const STAGGER: usize = (9 << 12) + (7 << 6);
        let size = size.max(SMALLEST_SIZE) + START;
        let unused = number * STAGGER % (1 << (size / 8).min(2 << 20).ilog2());
        let region = Region::new(LIGHT_GUARD + RESERVE + size + unused)?;
        let Range { start, end } = region.addresses();
        let frames = end - unused - size..end - unused;
        region.guard(start..start + LIGHT_GUARD).then_some(Stack { region, frames })
    }

    pub(crate) fn frames(&self) -> Range<usize> {
        self.frames.clone()
    }

    /// Frees the memory that deep recursion has touched. No code may be running on the stack.
    pub(crate) fn give_back(&self) {
        self.region.discard(self.frames());
    }

    pub(super) fn readable_start(&self) -> usize {
        self.frames.start - RESERVE
    }

    pub(super) fn is_guard(&self, address: usize) -> bool {
        (self.region.addresses().start..self.frames.start).contains(&address)
    }
}

// SAFETY: the memory is writable from the guard up, and its end is aligned to a cache line.
unsafe impl corosensei::stack::Stack for Stack {
    fn base(&self) -> StackPointer {
        StackPointer::new(self.frames.end).expect("no mapping ends at zero")
    }

    fn limit(&self) -> StackPointer {
        StackPointer::new(self.region.addresses().start).expect("no mapping starts at zero")
    }
}

/// Roughly: it is within the caller's frame.
#[inline]
pub(crate) fn stack_pointer() -> usize {
    let local = 0u8;
    std::hint::black_box(&raw const local).addr()
}

/// A frame that is waiting for a call to return.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub(crate) return_address: usize,
    pub(crate) pointer: usize,
}

impl Frame {
    #[inline]
    pub(crate) fn slot(self, bytes_below: u32) -> *mut u64 {
        (self.pointer - bytes_below as usize) as *mut u64
    }
}

/// From the innermost frame out. Some belong to the runtime's routines, and are in no unit.
#[derive(Clone)]
pub(crate) struct Frames {
    /// The frame pointer of the callee of the next frame.
    callee: usize,
    end: usize,
}

impl Frames {
    /// The callers of the frame at `pointer`.
    ///
    /// # Safety
    /// All from `pointer` to the end of the stack must be readable.
    pub(crate) unsafe fn above(pointer: usize, stack: Range<usize>) -> Frames {
        Frames { callee: pointer, end: stack.end }
    }

    /// How many bytes the frames take.
    pub(crate) fn depth(&self) -> usize {
        self.end - self.callee
    }

    pub(crate) fn none() -> Frames {
        Frames { callee: 0, end: 0 }
    }
}

impl Iterator for Frames {
    type Item = Frame;

    #[inline]
    fn next(&mut self) -> Option<Frame> {
        if self.callee + size_of::<[usize; 2]>() > self.end {
            return None;
        }
        // SAFETY: `callee` only ever rises, and the two words are before the end of the stack.
        let [pointer, return_address] =
            unsafe { (self.callee as *const [usize; 2]).read_unaligned() };
        // The entry's caller is on another stack.
        self.callee = if pointer > self.callee && pointer < self.end { pointer } else { self.end };
        (self.callee < self.end).then_some(Frame { return_address, pointer })
    }
}
