//! Making a parcel. The objects are only read, so other threads may be reading them too.

use std::sync::Arc;

use gobba_abi::object::{Class, SIZE_SHIFT, closure, string, vector};
use gobba_abi::word::{OBJECT_TAG, TAG_MASK};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{BUFFER, INSIDE, Parcel, RELATIVE, TAG_BITS, is_reference, item_at};
use crate::code::Code;
use crate::heap::Heap;
use crate::numeric::{Elements, Vector};
use crate::value::VIEW_BUFFER;
use crate::{Object, Value, class};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Destination {
    /// Another process, which will force any unfinished lazy value for itself.
    Process,
    /// The caller of a worker on this machine.
    Caller,
    /// Pure code on another machine. It can share no buffer, and cannot look into a ref.
    Machine,
}

enum Extent<'a> {
    /// All but constants, with the globals that the functions read and the receiver `lacks`.
    Whole {
        code: &'a Code,
        globals: &'a [Value],
        lacks: &'a dyn Fn(u32) -> bool,
    },
    Heap(&'a Heap),
}

pub(crate) struct Packer<'a> {
    extent: Extent<'a>,
    destination: Destination,
    parcel: Parcel,
    /// What stands for each object that has been met.
    references: FxHashMap<u64, u64>,
    /// The constants whose functions have not been looked for yet.
    constants: Vec<Value>,
    functions: FxHashSet<Value>,
    slots: FxHashSet<u32>,
}

/// The objects that an image was made of, by their offset in it.
pub(crate) struct Origins(pub(super) FxHashMap<u64, u64>);

impl<'a> Packer<'a> {
    /// For a receiver that shares only the code.
    pub(crate) fn whole(
        code: &'a Code,
        globals: &'a [Value],
        lacks: &'a dyn Fn(u32) -> bool,
        destination: Destination,
    ) -> Packer<'a> {
        Packer::new(Extent::Whole { code, globals, lacks }, destination)
    }

    /// For the results of a worker. What it borrowed goes back as the very same objects.
    pub(crate) fn of_heap(heap: &'a Heap, destination: Destination) -> Packer<'a> {
        Packer::new(Extent::Heap(heap), destination)
    }

    fn new(extent: Extent<'a>, destination: Destination) -> Packer<'a> {
        Packer {
            extent,
            destination,
            parcel: Parcel::default(),
            references: FxHashMap::default(),
            constants: Vec::new(),
            functions: FxHashSet::default(),
            slots: FxHashSet::default(),
        }
    }

    pub(crate) fn pack(mut self, values: impl IntoIterator<Item = Value>) -> Parcel {
        self.fill(values);
        self.parcel
    }

    pub(crate) fn pack_with_origins(
        mut self,
        values: impl IntoIterator<Item = Value>,
    ) -> (Parcel, Origins) {
        self.fill(values);
        let copied = self.references.into_iter().filter(|(_, copy)| copy & INSIDE != 0);
        (self.parcel, Origins(copied.map(|(original, copy)| (copy - INSIDE, original)).collect()))
    }

    /// Takes a global along, whether or not a function reads it.
    pub(crate) fn add_global(&mut self, slot: u32) {
        if let Extent::Whole { globals, lacks, .. } = self.extent
            && globals[slot as usize] != Value::count(0)
            && lacks(slot)
            && self.slots.insert(slot)
        {
            let reference = self.refer_to(globals[slot as usize]);
            self.parcel.globals.push((slot, reference));
        }
    }

    /// Scans the image as it grows, as the collector does.
    fn fill(&mut self, values: impl IntoIterator<Item = Value>) {
        for value in values {
            let reference = self.refer_to(value);
            self.parcel.values.push(reference);
        }
        let mut at = 0;
        loop {
            if at < self.parcel.image.len() {
                at = self.scan(at);
            } else if let Some(constant) = self.constants.pop() {
                self.search(constant);
            } else {
                return;
            }
        }
    }

    /// Gives the end of the item.
    fn scan(&mut self, at: usize) -> usize {
        let item = item_at(&self.parcel.image, at);
        for index in item.values {
            let word = self.parcel.image[index];
            let is_rewritten = is_reference(word) && word & (INSIDE | BUFFER) != 0;
            if !is_rewritten {
                // SAFETY: the word was copied from a live object.
                let value = unsafe { Value::from_word(word) };
                if index == at + closure::CODE && item.class.is_some_and(has_code) {
                    self.add_globals_of(value);
                }
                self.parcel.image[index] = self.refer_to(value);
            }
        }
        item.end
    }

    /// A constant is never copied, but a function in it may read globals.
    fn search(&mut self, constant: Value) {
        if let Some((head, tail)) = constant.as_cell() {
            self.refer_to(head);
            self.refer_to(tail);
        } else if let Some(object) = constant.as_object().filter(|o| o.class() > Class::STRING) {
            if has_code(object.class()) {
                self.add_globals_of(object.field(closure::CODE));
            }
            object.fields().iter().for_each(|&field| _ = self.refer_to(field));
        }
    }

    fn add_globals_of(&mut self, address: Value) {
        if let Extent::Whole { code, .. } = self.extent
            && self.functions.insert(address)
            && let Some((tables, function)) = code.function_at(address.word() as usize)
        {
            tables.globals(function).iter().for_each(|&slot| self.add_global(slot));
        }
    }

    #[inline]
    fn refer_to(&mut self, value: Value) -> u64 {
        if value.is_pointer() { self.refer_to_object(value) } else { value.word() }
    }

    fn refer_to_object(&mut self, value: Value) -> u64 {
        let word = value.word();
        if matches!(self.extent, Extent::Heap(heap) if !heap.owns(word as usize)) {
            return word;
        }
        if let Some(&reference) = self.references.get(&word) {
            return reference;
        }
        let reference = match self.extent {
            Extent::Whole { code, .. } if code.is_static(word as usize) => {
                self.constants.push(value);
                word
            }
            _ => self.copy(value),
        };
        self.references.insert(word, reference);
        reference
    }

    /// Adds the object to the image. Its values are rewritten when the scan gets there.
    fn copy(&mut self, value: Value) -> u64 {
        if let Some(owner) = value.as_external() {
            self.parcel.buffers.push((Arc::clone(owner), 0));
            return BUFFER | (self.parcel.buffers.len() as u64 - 1) << TAG_BITS | OBJECT_TAG;
        }
        let reference = self.next_reference(value.word() & TAG_MASK);
        match (value.as_object().or(value.as_thunk()), value.as_cell()) {
            (Some(object), _) => self.copy_object(object, value),
            (_, Some((head, tail))) => self.parcel.image.extend([head.word(), tail.word()]),
            _ => unreachable!("a reference is to an object, a thunk or a cell"),
        }
        self.pad();
        reference
    }

    fn next_reference(&self, tag: u64) -> u64 {
        INSIDE | size_of_val(&*self.parcel.image) as u64 | tag
    }

    fn pad(&mut self) {
        self.parcel.image.resize(self.parcel.image.len().next_multiple_of(2), 0);
    }

    fn copy_object(&mut self, object: Object, value: Value) {
        let at = self.parcel.image.len();
        match (object.class(), self.destination) {
            _ if let Some(vector) = Vector::of(value) => self.copy_vector(object, vector),
            (Class::REF, Destination::Machine) => {
                self.parcel.image.extend([Class::REF.header(1), Value::UNIT.word()]);
            }
            (Class::RUNNING_THUNK, Destination::Process) => {
                self.copy_words(object, object.words() + 1);
                self.parcel.image[at] = Class::PENDING_THUNK.header(object.words() as u32);
            }
            (class::STRING_VIEW, Destination::Machine) => {
                self.copy_words(object, string::BYTES);
                self.parcel.image[at] = Class::STRING.header(0);
                self.end_with_bytes(at, value.as_str().unwrap_or_default().as_bytes());
            }
            (class::STRING_VIEW, _) => {
                self.copy_words(object, object.words() + 1);
                self.share(object.field(VIEW_BUFFER), object.field(string::BYTE_LENGTH).to_count());
            }
            _ => self.copy_words(object, object.words() + 1),
        }
    }

    fn copy_words(&mut self, object: Object, count: usize) {
        assert!(count <= object.words() + 1);
        // SAFETY: the object has that many words.
        let words = unsafe { std::slice::from_raw_parts(object.address(0), count) };
        self.parcel.image.extend_from_slice(words);
    }

    /// Notes the use of a buffer, which counts toward the receiver's next collection.
    fn share(&mut self, external: Value, bytes: usize) {
        let reference = self.refer_to(external);
        if reference & BUFFER != 0 {
            let used = &mut self.parcel.buffers[((reference - BUFFER) >> TAG_BITS) as usize].1;
            *used = bytes.max(*used);
        }
    }

    /// Adds raw bytes to the last object, which starts `at`, and gives its header the new size.
    fn end_with_bytes(&mut self, at: usize, bytes: &[u8]) {
        let image = &mut self.parcel.image;
        let (words, rest) = bytes.as_chunks();
        image.extend(words.iter().map(|&word| u64::from_ne_bytes(word)));
        if !rest.is_empty() {
            let mut last = [0; 8];
            last[..rest.len()].copy_from_slice(rest);
            image.push(u64::from_ne_bytes(last));
        }
        let Ok(words) = u32::try_from(image.len() - at - 1) else {
            crate::platform::exit_out_of_memory()
        };
        image[at] = u64::from(words) << SIZE_SHIFT | u64::from(image[at] as u32);
    }

    /// A vector shares its buffer if it can. Otherwise it gets its own elements, and only those.
    fn copy_vector(&mut self, object: Object, vector: Vector) {
        let (at, itself) = (self.parcel.image.len(), self.next_reference(OBJECT_TAG));
        self.copy_words(object, vector.header_words());
        // SAFETY: every vector has this word, and its elements are live.
        let (storage, bytes) = unsafe { (object.get(vector::STORAGE), &*vector.bytes()) };
        if storage.as_external().is_some() && self.destination != Destination::Machine {
            self.parcel.image[at + vector::OWNED] = 0;
            return self.share(storage, bytes.len());
        }
        let (storage, words_before) = if let Elements::Values(values) = vector.elements() {
            self.end_with_bytes(at, &[]);
            let storage = self.next_reference(OBJECT_TAG);
            self.parcel.image.push(class::VALUES.header(values.len() as u32));
            self.parcel.image.extend(values.iter().map(|value| value.word()));
            (storage, 1)
        } else {
            self.end_with_bytes(at, bytes);
            (itself, vector.header_words())
        };
        let copy = &mut self.parcel.image[at..];
        (copy[vector::STORAGE], copy[vector::DATA]) = (storage, 8 * words_before as u64);
        copy[vector::OWNED] = RELATIVE;
    }
}

fn has_code(class: Class) -> bool {
    class >= Class::FIRST_FUNCTION || class == Class::PENDING_THUNK || class == Class::RUNNING_THUNK
}
