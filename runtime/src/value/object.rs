//! Objects that start with a header. Word indices count the header as word 0.

use gobba_abi::object::{self, Class};
use gobba_abi::word;

use super::{Value, is_vector_class};
use crate::{Context, class};

/// Valid for as long as a [`Value`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Object(*mut u64);

impl Value {
    #[inline]
    fn with_tag(self, tag: u64) -> Option<Object> {
        let address = self.0.wrapping_sub(tag);
        (address & word::TAG_MASK == 0).then_some(Object(address as *mut u64))
    }

    /// Neither a thunk nor a list cell counts.
    #[inline]
    pub fn as_object(self) -> Option<Object> {
        self.with_tag(word::OBJECT_TAG)
    }

    #[inline]
    pub fn as_thunk(self) -> Option<Object> {
        self.with_tag(word::THUNK_TAG)
    }

    #[inline]
    pub fn of_class(self, class: Class) -> Option<Object> {
        self.as_object().filter(|object| object.header() as u32 == class.mark())
    }
}

impl Object {
    #[inline]
    pub fn value(self) -> Value {
        Value(self.0 as u64 + word::OBJECT_TAG)
    }

    #[inline]
    fn header(self) -> u64 {
        // SAFETY: every object has a header.
        unsafe { self.raw(0) }
    }

    #[inline]
    pub fn class(self) -> Class {
        Class::of_header(self.header())
    }

    /// How many words follow the header.
    #[inline]
    pub fn words(self) -> usize {
        (self.header() >> object::SIZE_SHIFT) as usize
    }

    #[inline]
    pub fn address(self, index: usize) -> *mut u64 {
        self.0.wrapping_add(index)
    }

    /// # Safety
    /// The word must be within the object, and filled.
    #[inline]
    pub unsafe fn raw(self, index: usize) -> u64 {
        // SAFETY: the caller's promise.
        unsafe { *self.address(index) }
    }

    /// # Safety
    /// The word must be within an object in the heap, and `word` must suit its place.
    #[inline]
    pub unsafe fn set_raw(self, index: usize, word: u64) {
        // SAFETY: the caller's promise.
        unsafe { *self.address(index) = word }
    }

    /// # Safety
    /// The word must be within the object, and hold a value.
    #[inline]
    pub unsafe fn get(self, index: usize) -> Value {
        // SAFETY: the caller's promise.
        Value(unsafe { self.raw(index) })
    }

    /// # Safety
    /// As for [`Object::set_raw`]. If an earlier primitive made the object, then
    /// [`Context::remember`] must follow.
    #[inline]
    pub unsafe fn set(self, index: usize, value: Value) {
        // SAFETY: the caller's promise.
        unsafe { self.set_raw(index, value.0) }
    }

    /// The words after the header, of an object that holds only values.
    #[inline]
    pub fn fields<'a>(self) -> &'a [Value] {
        debug_assert!(self.class() > Class::STRING && !is_vector_class(self.class()));
        // SAFETY: the header gives the size, and these classes hold only words that read as values.
        unsafe { std::slice::from_raw_parts(self.address(1).cast(), self.words()) }
    }

    /// One of [`Object::fields`], by its word index.
    #[inline]
    pub fn field(self, index: usize) -> Value {
        self.fields()[index - 1]
    }
}

impl Context {
    /// The words are not cleared. Those that the collector traces must be filled before the
    /// primitive returns.
    #[inline]
    pub fn allocate(&mut self, class: Class, words: usize) -> Object {
        let Ok(size) = u32::try_from(words) else { crate::platform::exit_out_of_memory() };
        let object = Object(self.allocate_bytes(object::size_in_bytes(words)));
        // SAFETY: the header is the first of the new words.
        unsafe { object.set_raw(0, class.header(size)) };
        object
    }

    /// An object that holds the values of `start` and then those of `rest`.
    #[inline]
    pub(crate) fn object(&mut self, class: Class, start: &[Value], rest: &[Value]) -> Object {
        let object = self.allocate(class, start.len() + rest.len());
        let fields = object.address(1).cast::<Value>();
        // SAFETY: the object is new, and has room for both.
        unsafe {
            fields.copy_from_nonoverlapping(start.as_ptr(), start.len());
            fields.add(start.len()).copy_from_nonoverlapping(rest.as_ptr(), rest.len());
        }
        object
    }

    /// An object that holds the first `count` of the values.
    #[inline]
    pub(crate) fn object_from(
        &mut self,
        class: Class,
        count: usize,
        mut values: impl Iterator<Item = Value>,
    ) -> Object {
        let object = self.allocate(class, count);
        for index in 1..=count {
            // SAFETY: the object is new, and has `count` words.
            unsafe { object.set(index, values.next().expect("there are enough values")) };
        }
        object
    }

    /// A copy of an object that holds only values, with those at some word indices replaced.
    #[inline]
    pub(crate) fn copy_with<const N: usize>(
        &mut self,
        original: Object,
        changes: [(usize, Value); N],
    ) -> Object {
        let words = original.words();
        let copy = self.allocate(original.class(), words);
        // SAFETY: the copy is new and as large as the original, and each index is tested.
        unsafe {
            copy.address(1).copy_from_nonoverlapping(original.address(1), words);
            for (index, value) in changes {
                assert!((1..=words).contains(&index));
                copy.set(index, value);
            }
        }
        copy
    }

    pub fn values(&mut self, values: &[Value]) -> Value {
        self.object(class::VALUES, values, &[]).value()
    }

    /// A [`class::VALUES`] object that holds the int 0 throughout.
    pub fn blank_values(&mut self, count: usize) -> Value {
        let object = self.allocate(class::VALUES, count);
        // SAFETY: the object is new, and has `count` words.
        unsafe { object.address(1).write_bytes(0, count) };
        object.value()
    }
}
