//! One collection, from choosing its kind to opening the nursery again.

use std::ops::Range;
use std::time::Instant;

use super::Heap;
use super::copy::Copier;
use super::external::Externals;
use super::policy::{Size, Work, nursery_for_roots};
use super::spaces::{Chunk, Young};
use super::stress::{Stress, poison};
use crate::code::Code;
use crate::platform::{Frames, exit_out_of_memory};
use crate::value::Cursors;
use crate::{Context, Result, Value};

/// This much unused memory stays mapped, so that using it again takes no page faults.
const KEPT_FOR_REUSE: usize = 16 << 20;

struct Plan {
    major: bool,
    /// Whether the survivors from the eden stay young.
    ages: bool,
    /// The mapping that they move to, if the nursery has outgrown its own.
    larger: Option<Young>,
}

/// Calls `visit` on each word of the frames that holds a value.
#[inline(always)]
pub(super) fn for_each_slot(code: &Code, frames: Frames, mut visit: impl FnMut(*mut u64)) {
    // A deep stack has few distinct return addresses.
    let mut cache: [(usize, &[u32]); 64] = [(0, &[]); _];
    for frame in frames {
        let address = frame.return_address;
        let entry = &mut cache[(address ^ address >> 6) % 64];
        if entry.0 != address {
            let call = code.call_returning_to(address);
            *entry = (address, call.map_or(&[], |(tables, call)| tables.roots(call)));
        }
        entry.1.iter().for_each(|&offset| visit(frame.slot(offset)));
    }
}

impl Context {
    /// The roots that are not on the stack.
    pub(super) fn held_values(&mut self) -> impl Iterator<Item = &mut Value> {
        self.globals.iter_mut().chain(&mut self.handles).chain(self.cursors.strings())
    }

    /// Afterwards the nursery has room for `bytes`. Fails if there is too much live data.
    ///
    /// # Safety
    /// Every object must be whole, and no value may be used again unless it is in `frames`, in
    /// `result`, or held by the context.
    pub(crate) unsafe fn collect(
        &mut self,
        frames: Frames,
        result: &mut Value,
        bytes: usize,
    ) -> Result<()> {
        let started = self.settings.gc_stats.then(Instant::now);
        let heap = &mut self.heap;
        let aged = heap.young.survivors.len();
        let overflow = std::mem::take(&mut heap.overflow);
        let allocated = self.head.heap_next - heap.nursery.start + overflow;
        let roots = frames.depth() + 8 * (self.globals.len() + self.handles.len());
        let plan = heap.plan(roots, bytes);
        let (major, ages) = (plan.major, plan.ages);

        // SAFETY: the caller's promise. Nothing is allocated before the check.
        let promoted = unsafe {
            let promoted = if major {
                self.collect_all(frames.clone(), result, plan)
            } else {
                self.copy::<false>(frames.clone(), result, plan, &[])
            };
            if self.heap.stress.is_some() {
                self.verify(frames, *result, promoted.clone());
            }
            promoted.len()
        };

        let heap = &mut self.heap;
        let survivors = heap.young.survivors.len();
        let survived = overflow + if ages { survivors } else { promoted.saturating_sub(aged) };
        let aged = (!major && ages).then_some((aged, promoted));
        heap.resize_nursery(&Work { allocated, survived, roots, aged });
        heap.open_nursery(&mut self.head, bytes);
        heap.statistics.note(major, allocated, survivors + promoted, started);
        if major { heap.policy.check(heap.size()) } else { Ok(()) }
    }

    unsafe fn collect_all(
        &mut self,
        frames: Frames,
        result: &mut Value,
        plan: Plan,
    ) -> Range<usize> {
        self.cursors = Cursors::new();
        let from = self.heap.old.begin_major(self.heap.size().heap);
        // SAFETY: as for `collect`.
        let promoted = unsafe { self.copy::<true>(frames, result, plan, &from) };
        let heap = &mut self.heap;
        heap.old.end_major(from, promoted.len() + KEPT_FOR_REUSE);
        heap.policy.note_major(Size { heap: promoted.len(), external: heap.old_externals.bytes });
        heap.statistics.note_live(heap.size().total());
        promoted
    }

    /// Copies what is live, and gives the addresses of the copies in the old generation.
    unsafe fn copy<const MAJOR: bool>(
        &mut self,
        frames: Frames,
        result: &mut Value,
        Plan { ages, larger, .. }: Plan,
        from: &[Chunk],
    ) -> Range<usize> {
        let heap = &mut self.heap;
        let to_young = larger.as_ref().unwrap_or(&heap.young).empty_survivor_space();
        let unaged = if ages { 0 } else { self.head.heap_next - heap.nursery.start };
        let old_start = heap.old.with_room(heap.young.survivors.len() + unaged).next;
        let mut copier = Copier::<MAJOR> {
            eden: if ages { heap.young.eden() } else { 0..0 }.into(),
            from_young: heap.young.occupied().into(),
            from_old: from.first().map_or(0..0, Chunk::used).into(),
            more_old: from.get(1..).unwrap_or_default(),
            to_young: to_young.clone().into(),
            young_next: to_young.start as *mut u64,
            old_next: old_start as *mut u64,
        };

        // SAFETY: these are all the roots. The empty survivor space is as large as the eden, and the
        // last chunk has room for everything else that is condemned.
        unsafe {
            heap.remembered.retain(|&entry| !MAJOR && copier.visit_remembered(entry));
            for chunk in &heap.old.chunks {
                copier.scan_old(chunk.scanned..chunk.next, &mut heap.remembered);
            }
            for value in self.held_values().chain([result]) {
                copier.visit(std::ptr::from_mut(value).cast());
            }
            for_each_slot(&self.code, frames, |slot| _ = copier.visit(slot));
            let heap = &mut self.heap;
            copier.drain(to_young.start as _, old_start as _, &mut heap.remembered);

            let condemns = |value| copier.condemns(value);
            if MAJOR {
                let mut before: Externals = std::mem::take(&mut heap.old_externals);
                before.sweep_into(&mut heap.old_externals, condemns);
            }
            heap.surviving_externals.sweep_into(&mut heap.old_externals, condemns);
            heap.fresh_externals.sweep_into(&mut heap.surviving_externals, condemns);

            if heap.stress.is_some() {
                poison(heap.nursery.start..self.head.heap_next);
                poison(heap.young.survivors.clone());
                from.iter().for_each(|chunk| poison(chunk.used()));
            }
        }

        let heap = &mut self.heap;
        heap.old.with_room(0).next = copier.old_next as usize;
        heap.old.chunks.iter_mut().for_each(|chunk| chunk.scanned = chunk.next);
        if let Some(larger) = larger {
            heap.young = larger;
        }
        heap.young.survivors = to_young.start..copier.young_next as usize;
        old_start..copier.old_next as usize
    }
}

impl Heap {
    /// All but the eden.
    pub(super) fn size(&self) -> Size {
        Size {
            heap: self.old.size() + self.young.survivors.len(),
            external: self.surviving_externals.bytes + self.old_externals.bytes,
        }
    }

    fn plan(&mut self, roots: usize, bytes: usize) -> Plan {
        let size = self.size();
        let major = self.policy.wants_major(size, self.fresh_externals.bytes)
            || self.stress.as_mut().is_some_and(|stress| stress.wants_major(size.heap));
        let ages = self.stress.as_ref().map_or(self.policy.ages, Stress::ages);
        let larger =
            self.young.successor(self.policy.nursery.max(nursery_for_roots(roots)).max(bytes));
        if larger.is_none() && self.young.eden().len() < bytes {
            exit_out_of_memory();
        }
        Plan { major, ages: major || ages, larger }
    }

    fn resize_nursery(&mut self, work: &Work) {
        let before = self.policy.nursery;
        self.policy.note_collection(work);
        if self.policy.nursery < before && before > KEPT_FOR_REUSE {
            self.young.trim(self.policy.nursery.max(KEPT_FOR_REUSE));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use gobba_abi::object::{Class, vector};

    use super::*;
    use crate::Settings;

    fn context(settings: Settings) -> Context {
        Context::new(settings, 0..0)
    }

    fn stressed() -> Context {
        context(Settings { gc_stress: Some(1), ..Settings::default() })
    }

    fn collect(cx: &mut Context, value: &mut Value) -> Result<()> {
        // SAFETY: the tests keep nothing else.
        unsafe { cx.collect(Frames::none(), value, 0) }
    }

    #[test]
    fn every_kind_of_value_survives_with_its_sharing() {
        let cx = &mut stressed();
        let mut list = Value::NIL;
        for n in 0..200 {
            let text = cx.string(&"é".repeat(n * 5));
            let numbers = [cx.float(1e300), cx.int(i64::MAX), cx.complex(1.0.into())];
            let (numbers, key) = (cx.list(numbers), crate::Key::new(text).unwrap());
            let dict = cx.dict(&[(key, numbers)]);
            let pair = cx.list([dict, dict]);
            list = cx.cons(pair, list);
            let before = cx.show(pair);
            collect(cx, &mut list).unwrap();
            assert_eq!(cx.show(list.as_cell().unwrap().0), before);
        }
        for (pair, n) in list.as_list().unwrap().zip((0..200).rev()) {
            let pair: Vec<_> = pair.as_list().unwrap().collect();
            assert_eq!(pair[0], pair[1]);
            assert_eq!(pair[0].as_dict().unwrap().entries(cx)[0].0.as_text().unwrap().chars, n * 5);
        }
    }

    #[test]
    fn an_old_ref_keeps_a_young_value() {
        let cx = &mut context(Settings::default());
        let mut cell = cx.object(Class::REF, &[Value::UNIT], &[]).value();
        for n in 0..10 {
            let (list, object) = (cx.list([Value::count(n)]), cell.as_object().unwrap());
            // SAFETY: a ref has one word.
            unsafe {
                object.set(1, list);
                cx.remember(object.address(1));
            }
            for _ in 0..n % 4 {
                collect(cx, &mut cell).unwrap();
                cx.list([Value::UNIT; 50]);
            }
            assert_eq!(cx.show(cell.as_object().unwrap().field(1)), format!("[{n}]"));
        }
    }

    #[test]
    fn a_primitive_may_allocate_far_past_the_nursery() {
        let cx = &mut stressed();
        let young = cx.string("made before the rest");
        let mut list = cx.list(std::iter::repeat_n(young, 100_000));
        for _ in 0..3 {
            collect(cx, &mut list).unwrap();
            let kept =
                list.as_list().unwrap().filter(|x| x.as_str() == Some("made before the rest"));
            assert_eq!(kept.count(), 100_000);
        }
    }

    #[test]
    fn a_vector_follows_its_storage() {
        let cx = &mut stressed();
        let storage = cx.values(&[Value::count(7)]).as_object().unwrap();
        // Too large for the eden, so the vector is old while its storage is young.
        let object = cx.allocate(Class::OTHER_VECTOR, 100_000);
        let mut value = object.value();
        // SAFETY: these are the words that the collector reads.
        unsafe {
            object.set_raw(vector::DATA, storage.address(1) as u64);
            object.set(vector::STORAGE, storage.value());
            for _ in 0..4 {
                collect(cx, &mut value).unwrap();
                let data = value.as_object().unwrap().raw(vector::DATA);
                assert_eq!(*(data as *const Value), Value::count(7));
            }
        }
    }

    #[test]
    fn dead_buffers_are_freed_at_any_age() {
        for age in 0..4 {
            let cx = &mut context(Settings::default());
            let owner = Arc::new(());
            let mut value = cx.external(owner.clone(), 8 << 20);
            assert!(cx.heap.wants_collection());
            (0..age).for_each(|_| collect(cx, &mut value).unwrap());
            assert_eq!(Arc::strong_count(&owner), 2);
            value = cx.external(Arc::new(()), 8 << 20);
            (0..2).for_each(|_| collect(cx, &mut value).unwrap());
            assert_eq!(Arc::strong_count(&owner), 1);
        }
    }

    #[test]
    fn only_live_data_counts_toward_the_cap() {
        let cx = &mut context(Settings { heap_cap: Some(1 << 20), ..Settings::default() });
        for _ in 0..50 {
            let mut list = cx.list([Value::UNIT; 30_000]);
            collect(cx, &mut list).unwrap();
        }
        let mut list = cx.list(std::iter::repeat_n(Value::UNIT, 100_000));
        assert!((0..2).any(|_| collect(cx, &mut list).is_err()));
    }
}
