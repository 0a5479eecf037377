//! Building one vector from pieces that other threads have computed.

use super::access::RowType;
use super::kind::Shape;
use super::vector::{Unshared, Vector};
use crate::{Context, Result};

impl Vector {
    /// A vector under construction, with `length` elements or rows of the type of this one's.
    pub(crate) fn blank_like(self, cx: &mut Context, length: usize) -> Result<Vector> {
        let shape = Shape::joined(&[length], &self.shape()[1..]);
        Ok(Unshared::new(cx, self.kind(), &shape)?.finish())
    }

    /// Copies `piece` to index `start`, if it is unboxed and of this very type.
    ///
    /// # Safety
    /// This vector must be under construction, and no other thread may be using that part of it.
    pub(crate) unsafe fn place(self, start: usize, piece: Vector) -> bool {
        let fits = self.kind().unboxed().is_some()
            && self.kind() == piece.kind()
            && self.shape()[1..] == piece.shape()[1..];
        if fits {
            assert!(start + piece.len() <= self.len());
            let (bytes, offset) = (piece.bytes(), start * self.stride() * self.kind().size());
            // SAFETY: the part lies inside this vector, and the caller has it to itself.
            unsafe { self.bytes().cast::<u8>().add(offset).copy_from(bytes.cast(), bytes.len()) };
        }
        fits
    }

    /// Whether the elements or rows of the two can stand in one vector.
    pub(crate) fn can_join(self, piece: Vector) -> bool {
        RowType::within(self, 1).join(&RowType::within(piece, 1)).is_ok()
    }

    /// As `vector_put` for each element or row of `piece`, from index `start`.
    pub(crate) fn put_all(self, cx: &mut Context, start: usize, piece: Vector) -> Result<Vector> {
        let mut target = match RowType::within(self, 1).join(&RowType::within(piece, 1))? {
            kind if kind == self.kind() => Unshared::under_construction(self),
            kind => Unshared::copy_of(cx, self, kind)?,
        };
        target.copy_from(cx, start * self.stride(), piece, 0..piece.count());
        Ok(target.finish())
    }
}
