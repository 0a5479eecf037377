//! Vectors as heap objects. All access to their words and their elements is here.
//!
//! The words of `gobba_abi::object::vector` come first. A vector of the class `OTHER_VECTOR` goes on
//! with its kind, its rank and its shape. Short unboxed elements follow in the same object, long
//! ones lie in a [`Buffer`], and boxed ones in an object of their own. A view has only the header.
//!
//! Elements change only while a vector is [`Unshared`]. Nothing collects during a primitive, so a
//! slice of elements is valid for the rest of it.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::slice;
use std::sync::Arc;

use gobba_abi::object::Class;
use gobba_abi::object::vector::{
    COLUMNS, DATA, KIND, LENGTH, MAX_INLINE_BYTES, OWNED, RANK, SHAPE, STORAGE,
};
use gobba_kernels::{Dense, Kind as Unboxed, Slice, SliceMut};

use super::buffer::Buffer;
use super::kind::{Kind, MAX_RANK, Shape};
use crate::vector::Elements;
use crate::{Context, Error, Object, Result, Value};

/// A part of up to this size is copied, which costs no more than sharing and keeps nothing alive.
const MAX_COPIED_BYTES: usize = 64;

#[derive(Clone, Copy)]
pub struct Vector(Object);

impl Vector {
    #[inline]
    pub fn of(value: Value) -> Option<Vector> {
        value.as_object().filter(|_| value.is_vector()).map(Vector)
    }

    #[inline]
    pub fn expect(value: Value) -> Result<Vector> {
        Vector::of(value).ok_or_else(|| Error::expected("a vector", value))
    }

    #[inline]
    pub fn value(self) -> Value {
        self.0.value()
    }

    #[inline]
    fn word(self, index: usize) -> usize {
        debug_assert!(index <= self.0.words());
        // SAFETY: callers name the words up to `STORAGE`, which every vector has, or in an
        // `OTHER_VECTOR` those that `header` gave it.
        unsafe { self.0.raw(index) as usize }
    }

    #[inline]
    fn set_word(self, index: usize, word: usize) {
        debug_assert!(index <= self.0.words() && index != STORAGE);
        // SAFETY: as in `word`. The collector traces `STORAGE` alone, so these need no barrier.
        unsafe { self.0.set_raw(index, word as u64) }
    }

    /// The length of the outermost level.
    #[inline]
    pub fn len(self) -> usize {
        self.word(LENGTH) >> 1
    }

    #[inline]
    pub fn rank(self) -> usize {
        match self.0.class() {
            Class::FLOAT_MATRIX | Class::INT_MATRIX => 2,
            Class::OTHER_VECTOR => self.word(RANK),
            _ => 1,
        }
    }

    /// How many innermost elements each element or row of the outermost level has.
    #[inline]
    pub(super) fn stride(self) -> usize {
        if self.rank() == 1 { 1 } else { self.word(COLUMNS) >> 1 }
    }

    /// The number of innermost elements.
    #[inline]
    pub fn count(self) -> usize {
        self.len() * self.stride()
    }

    #[inline]
    pub fn kind(self) -> Kind {
        match self.0.class() {
            Class::FLOAT_VECTOR | Class::FLOAT_MATRIX => Kind::Float,
            Class::INT_VECTOR | Class::INT_MATRIX => Kind::Int,
            Class::BOOL_VECTOR => Kind::Bool,
            Class::COMPLEX_VECTOR => Kind::Complex,
            _ => Kind::ALL[self.word(KIND)],
        }
    }

    #[inline]
    pub fn shape(&self) -> Shape {
        match self.0.class() {
            Class::FLOAT_MATRIX | Class::INT_MATRIX => [self.len(), self.stride()][..].into(),
            Class::OTHER_VECTOR => {
                // SAFETY: `header` wrote `rank` lengths from this word on.
                unsafe { slice::from_raw_parts(self.0.address(SHAPE).cast(), self.rank()) }.into()
            }
            _ => [self.len()][..].into(),
        }
    }

    #[inline]
    fn data<T>(self) -> *mut T {
        std::ptr::with_exposed_provenance_mut(self.word(DATA))
    }

    /// All the innermost elements, in row-major order.
    #[inline]
    pub fn elements<'a>(self) -> Elements<'a> {
        let count = self.count();
        // SAFETY: `DATA` points to `count` aligned and initialised elements of the vector's kind,
        // which `STORAGE` keeps alive. Booleans and values were cleared when they were allocated.
        unsafe {
            match self.kind() {
                Kind::Bool => Elements::Bools(slice::from_raw_parts(self.data(), count)),
                Kind::Int => Elements::Ints(slice::from_raw_parts(self.data(), count)),
                Kind::Float => Elements::Floats(slice::from_raw_parts(self.data(), count)),
                Kind::Complex => Elements::Complexes(slice::from_raw_parts(self.data(), count)),
                _ => Elements::Values(slice::from_raw_parts(self.data(), count)),
            }
        }
    }

    /// The words of the object before any elements, with its header.
    pub(crate) fn header_words(self) -> usize {
        header_words(self.0.class(), self.rank())
    }

    /// The memory of the elements.
    pub(crate) fn bytes(self) -> *mut [u8] {
        std::ptr::slice_from_raw_parts_mut(self.data(), self.count() * self.kind().size())
    }

    /// The elements, unless they are boxed.
    #[inline]
    pub(super) fn unboxed<'a>(self) -> std::result::Result<Slice<'a>, &'a [Value]> {
        match self.elements() {
            Elements::Bools(elements) => Ok(Slice::Bools(elements)),
            Elements::Ints(elements) => Ok(Slice::Ints(elements)),
            Elements::Floats(elements) => Ok(Slice::Floats(elements)),
            Elements::Complexes(elements) => Ok(Slice::Complexes(elements)),
            Elements::Values(values) => Err(values),
        }
    }

    /// The quickest test for the commonest vector: floats, in one level.
    #[inline]
    pub(super) fn flat_floats<'a>(value: Value) -> Option<&'a [f64]> {
        let vector = Vector(value.as_object().filter(|o| o.class() == Class::FLOAT_VECTOR)?);
        // SAFETY: as in `elements`.
        Some(unsafe { slice::from_raw_parts(vector.data(), vector.len()) })
    }

    /// The elements from `offset` on, in another shape. They are shared where that is safe and pays.
    #[inline]
    pub(super) fn part(self, cx: &mut Context, offset: usize, shape: &[usize]) -> Result<Vector> {
        let (kind, count) = (self.kind(), shape.iter().product::<usize>());
        assert!(offset + count <= self.count(), "a part lies inside its vector");
        if count * kind.size() <= MAX_COPIED_BYTES || self.stays_owned(count) {
            let mut copy = Unshared::new(cx, kind, shape)?;
            copy.copy_from(cx, 0, self, offset..offset + count);
            return Ok(copy.finish());
        }
        let view = header(cx, kind, shape, 0).0;
        // SAFETY: every vector has this word.
        let storage = unsafe { self.0.get(STORAGE) };
        view.attach(storage, self.data::<u8>().wrapping_add(offset * kind.size()));
        Ok(view)
    }

    /// Whether an owned vector should copy out `count` elements rather than share them.
    ///
    /// Sharing would make the next update copy the whole. So parts are copied until they have cost
    /// as much as that would, which is at worst twice the cost of the better choice.
    #[inline]
    fn stays_owned(self, count: usize) -> bool {
        let allowance = (self.word(OWNED) >> 1).saturating_sub(count);
        if self.word(OWNED) != 0 {
            self.set_word(OWNED, allowance << 1);
        }
        allowance > 0
    }

    /// A worker may have borrowed the vector, and must then not write to it.
    #[inline]
    pub(super) fn share(self) {
        if self.word(OWNED) != 0 {
            self.set_word(OWNED, 0);
        }
    }

    #[inline]
    fn attach(self, storage: Value, data: *mut u8) {
        self.set_word(DATA, data.expose_provenance());
        // SAFETY: every vector has this word. Only one that this primitive made is attached, which
        // needs no barrier.
        unsafe { self.0.set(STORAGE, storage) };
    }
}

#[inline]
fn header_words(class: Class, rank: usize) -> usize {
    if class == Class::OTHER_VECTOR { (SHAPE + rank).next_multiple_of(2) } else { STORAGE + 1 }
}

/// A vector with room for `inline_words` after its header, and the address of that room. The caller
/// must attach its storage.
#[inline]
fn header(cx: &mut Context, kind: Kind, shape: &[usize], inline_words: usize) -> (Vector, *mut u8) {
    let class = match (kind, shape.len()) {
        (Kind::Float, 1) => Class::FLOAT_VECTOR,
        (Kind::Int, 1) => Class::INT_VECTOR,
        (Kind::Bool, 1) => Class::BOOL_VECTOR,
        (Kind::Complex, 1) => Class::COMPLEX_VECTOR,
        (Kind::Float, 2) => Class::FLOAT_MATRIX,
        (Kind::Int, 2) => Class::INT_MATRIX,
        _ => Class::OTHER_VECTOR,
    };
    let is_other = class == Class::OTHER_VECTOR;
    let end = header_words(class, shape.len());
    let vector = Vector(cx.allocate(class, end - 1 + inline_words));
    vector.set_word(LENGTH, shape[0] << 1);
    vector.set_word(OWNED, 0);
    vector.set_word(COLUMNS, shape[1..].iter().product::<usize>() << 1);
    if is_other {
        vector.set_word(KIND, kind as usize);
        vector.set_word(RANK, shape.len());
        shape
            .iter()
            .enumerate()
            .for_each(|(level, &length)| vector.set_word(SHAPE + level, length));
    }
    (vector, vector.0.address(end).cast())
}

/// The number of elements in a shape, once it is known that a vector can have that shape.
#[inline]
pub(super) fn checked_count(cx: &mut Context, shape: &[usize]) -> Result<usize> {
    /// Keeps every size in bytes, and every length as a small int, far from overflow.
    const MAX_COUNT: usize = 1 << 56;
    if let &[length] = shape
        && length <= MAX_COUNT
    {
        return Ok(length);
    }
    if shape.len() > MAX_RANK {
        let message = format!("a vector can have at most {MAX_RANK} levels");
        return Err(Error::new(crate::Kind::Value, message));
    }
    let mut count = 1usize;
    for &length in shape.iter().filter(|&&length| length > 0) {
        count = count.saturating_mul(length);
    }
    if count > MAX_COUNT {
        return Err(Error::out_of_memory());
    }
    match shape.iter().position(|&length| length == 0) {
        // Empty rows take no room, but walking over more of them than could exist would hang.
        Some(level) => cx.check_room(shape[..level].iter().product()).map(|()| 0),
        None => Ok(count),
    }
}

/// A vector whose elements nothing else can see, so that they may be written.
pub(super) struct Unshared(Vector);

impl Unshared {
    /// A new vector of at least one level. Its numbers are arbitrary until they are written.
    #[inline]
    pub fn new(cx: &mut Context, kind: Kind, shape: &[usize]) -> Result<Unshared> {
        super::hooks::install();
        let count = checked_count(cx, shape)?;
        let bytes = count * kind.size();
        let vector = if bytes <= MAX_INLINE_BYTES && kind.unboxed().is_some() {
            let (vector, room) = header(cx, kind, shape, bytes.div_ceil(size_of::<u64>()));
            vector.attach(vector.value(), room);
            vector
        } else {
            Unshared::with_separate_storage(cx, kind, shape, count)?
        };
        if kind == Kind::Bool {
            // SAFETY: the storage was just made with room for `bytes`.
            unsafe { vector.data::<u8>().write_bytes(0, bytes) };
        }
        Ok(Unshared(vector))
    }

    fn with_separate_storage(
        cx: &mut Context,
        kind: Kind,
        shape: &[usize],
        count: usize,
    ) -> Result<Vector> {
        let bytes = count * kind.size();
        cx.check_room(bytes)?;
        let (storage, data) = if kind.unboxed().is_some() {
            let buffer = Buffer::new(bytes).ok_or_else(Error::out_of_memory)?;
            let data = buffer.start();
            (cx.external(Arc::new(buffer), bytes), data)
        } else {
            u32::try_from(count).map_err(|_| Error::out_of_memory())?;
            let values = cx.blank_values(count);
            (values, values.as_object().expect("values are an object").address(1).cast())
        };
        let vector = header(cx, kind, shape, 0).0;
        vector.attach(storage, data);
        Ok(vector)
    }

    /// For `vector_put` and `vector_own`, whose callers hold the only reference to a new vector.
    #[inline]
    pub fn under_construction(vector: Vector) -> Unshared {
        Unshared(vector)
    }

    /// For the last use of a vector.
    #[inline]
    pub fn if_owned(vector: Vector) -> Option<Unshared> {
        (vector.word(OWNED) != 0).then_some(Unshared(vector))
    }

    #[inline]
    pub fn finish(self) -> Vector {
        self.0
    }

    #[inline]
    pub fn finish_owned(self) -> Vector {
        self.0.set_word(OWNED, (self.0.count() + 1) << 1);
        self.0
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        self.0.kind()
    }

    /// The elements, unless they are boxed.
    #[inline]
    pub fn unboxed(&mut self) -> Option<SliceMut<'_>> {
        let (vector, count) = (self.0, self.0.count());
        // SAFETY: as in `Vector::elements`, and nothing else sees the elements of an `Unshared`.
        Some(unsafe {
            match vector.kind().unboxed()? {
                Unboxed::Bool => SliceMut::Bools(slice::from_raw_parts_mut(vector.data(), count)),
                Unboxed::Int => SliceMut::Ints(slice::from_raw_parts_mut(vector.data(), count)),
                Unboxed::Float => SliceMut::Floats(slice::from_raw_parts_mut(vector.data(), count)),
                Unboxed::Complex => {
                    SliceMut::Complexes(slice::from_raw_parts_mut(vector.data(), count))
                }
            }
        })
    }

    /// Writes one element of a boxed vector.
    #[inline]
    pub fn set_boxed(&mut self, cx: &mut Context, index: usize, value: Value) {
        assert!(self.kind().unboxed().is_none() && index < self.0.count());
        // SAFETY: the assertion shows that this is one of the values in the vector's storage.
        unsafe {
            let slot = self.0.data::<Value>().add(index);
            slot.write(value);
            cx.remember(slot.cast());
        }
    }
}

/// A new vector of `T`, to be filled in as a slice.
pub struct Draft<T>(Unshared, PhantomData<T>);

impl<T: Dense> Draft<T> {
    /// Its elements are arbitrary until they are written. The shape needs at least one level.
    #[inline]
    pub fn new(cx: &mut Context, shape: &[usize]) -> Result<Draft<T>> {
        Ok(Draft(Unshared::new(cx, T::KIND.into(), shape)?, PhantomData))
    }

    pub fn zeroed(cx: &mut Context, shape: &[usize]) -> Result<Draft<T>> {
        let mut draft = Draft::new(cx, shape)?;
        draft.fill(T::default());
        Ok(draft)
    }

    #[inline]
    pub(super) fn into_unshared(self) -> Unshared {
        self.0
    }

    #[inline]
    pub fn finish(self) -> Value {
        self.0.finish().value()
    }
}

impl<T: Dense> Deref for Draft<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: as in `Vector::elements`. `new` made the vector with the kind of `T`.
        unsafe { slice::from_raw_parts(self.0.0.data(), self.0.0.count()) }
    }
}

impl<T: Dense> DerefMut for Draft<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and nothing else sees the elements of an `Unshared`.
        unsafe { slice::from_raw_parts_mut(self.0.0.data(), self.0.0.count()) }
    }
}
