//! What `GOBBA_GC_STATS` prints.

use std::time::{Duration, Instant};

use crate::Context;

#[derive(Default)]
pub(super) struct Statistics {
    /// Minor, then major.
    collections: [(usize, Duration); 2],
    allocated: usize,
    copied: usize,
    most_live: usize,
}

impl Statistics {
    pub(super) fn note(
        &mut self,
        major: bool,
        allocated: usize,
        copied: usize,
        start: Option<Instant>,
    ) {
        let (count, time) = &mut self.collections[usize::from(major)];
        *count += 1;
        *time += start.map_or(Duration::ZERO, |start| start.elapsed());
        self.allocated += allocated;
        self.copied += copied;
    }

    pub(super) fn note_live(&mut self, bytes: usize) {
        self.most_live = self.most_live.max(bytes);
    }
}

impl Context {
    pub(crate) fn heap_statistics(&self) -> String {
        let (heap, totals) = (&self.heap, &self.heap.statistics);
        let [(minors, minor_time), (majors, major_time)] = totals.collections;
        let allocated = totals.allocated + heap.overflow + self.head.heap_next - heap.nursery.start;
        format!(
            "gc: {minors} minor collections in {} ms, {majors} major collections in {} ms\n\
             gc: {} KiB allocated, {} KiB copied, {} KiB live at most, nursery of {} KiB",
            minor_time.as_millis(),
            major_time.as_millis(),
            allocated >> 10,
            totals.copied >> 10,
            totals.most_live >> 10,
            heap.nursery.len() >> 10,
        )
    }
}
