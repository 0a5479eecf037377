//! QR by Householder reflections, gathered in blocks `I - v · t · vᴴ` so that products apply them.
//!
//! Expects columns scaled to about 1 or less. The triangles `v` and `t` are stored with their
//! zeros.

use gobba_linalg::{Accum, Conj, MatMut, MatRef, Par, Reborrow, ReborrowMut};

use super::{column_of, subtract_product};
use crate::dense::Dense;
use crate::error::Result;
use crate::scalar::{Scalar, norm};

/// The reflections in a block.
const BLOCK: usize = 128;
/// What is left of a column counts as zero below this norm, where its reflection would overflow.
const NEGLIGIBLE: f64 = 1e-300;

/// The `q` of `a = q · r`.
pub struct Reflections<T> {
    /// Each block's `v`, from that block's first row down.
    vectors: Dense<T>,
    /// Each block's `t`, side by side.
    couplings: Dense<T>,
}

/// The reflection `I - v · t · vᴴ`.
#[derive(Clone, Copy)]
struct Block<'a, T> {
    v: MatRef<'a, T>,
    t: MatRef<'a, T>,
}

/// Room for two intermediate products.
struct Workspace<T> {
    first: Dense<T>,
    second: Dense<T>,
    threads: Par,
}

impl<T: Scalar> Reflections<T> {
    /// Gives `q` and `r`.
    pub fn triangularise(mut a: Dense<T>, threads: Par) -> Result<(Self, Dense<T>)> {
        let count = a.rows.min(a.cols);
        let mut r = Dense::zeros(count, a.cols)?;
        let mut couplings = Dense::zeros(BLOCK.min(count), count)?;
        let mut workspace = Workspace::new(couplings.rows, a.cols, threads)?;
        for start in (0..count).step_by(BLOCK) {
            let width = BLOCK.min(count - start);
            let (mut v, rest) = a.mat_mut().get_mut(start.., start..).split_at_col_mut(width);
            let r_rows = r.mat_mut().get_mut(start..start + width, start..);
            let (r_diagonal, r_rest) = r_rows.split_at_col_mut(width);
            let mut t = couplings.mat_mut().submatrix_mut(0, start, width, width);
            workspace.factor(v.rb_mut(), r_diagonal, t.rb_mut());
            workspace.reduce(Block { v: v.rb(), t: t.rb() }, rest, r_rest);
        }
        Ok((Reflections { vectors: a, couplings }, r))
    }

    /// Each block, with the first row that it changes.
    fn blocks(&self) -> impl DoubleEndedIterator<Item = (usize, Block<'_, T>)> {
        let count = self.couplings.cols;
        (0..count).step_by(BLOCK).map(move |start| {
            let width = BLOCK.min(count - start);
            let v = self.vectors.mat().get(start.., start..start + width);
            (start, Block { v, t: self.couplings.mat().submatrix(0, start, width, width) })
        })
    }

    pub fn thin_q(&self, threads: Par) -> Result<Dense<T>> {
        let mut q = Dense::identity(self.vectors.rows, self.couplings.cols)?;
        let mut workspace = Workspace::new(self.couplings.rows, q.cols, threads)?;
        for (start, block) in self.blocks().rev() {
            // The columns before `start` are still zero in these rows.
            workspace.reflect(block, Conj::No, q.mat_mut().get_mut(start.., start..));
        }
        Ok(q)
    }

    /// Replaces `b` with `q · b`.
    pub fn apply(&self, b: &mut Dense<T>, threads: Par) -> Result<()> {
        let mut workspace = Workspace::new(self.couplings.rows, b.cols, threads)?;
        for (start, block) in self.blocks().rev() {
            workspace.reflect(block, Conj::No, b.mat_mut().get_mut(start.., ..));
        }
        Ok(())
    }

    /// Replaces `b` with `qᴴ · b`.
    pub fn apply_adjoint(&self, b: &mut Dense<T>, threads: Par) -> Result<()> {
        let mut workspace = Workspace::new(self.couplings.rows, b.cols, threads)?;
        for (start, block) in self.blocks() {
            workspace.reflect(block, Conj::Yes, b.mat_mut().get_mut(start.., ..));
        }
        Ok(())
    }
}

impl<T: Scalar> Workspace<T> {
    fn new(rows: usize, cols: usize, threads: Par) -> Result<Self> {
        let (first, second) = (Dense::zeros(rows, cols)?, Dense::zeros(rows, cols)?);
        Ok(Workspace { first, second, threads })
    }

    /// Applies the block to `b`, or its adjoint for `Conj::Yes`.
    fn reflect(&mut self, Block { v, t }: Block<T>, adjoint: Conj, b: MatMut<T>) {
        let threads = self.threads;
        let mut first = self.first.mat_mut().get_mut(..v.ncols(), ..b.ncols());
        let mut second = self.second.mat_mut().get_mut(..v.ncols(), ..b.ncols());
        let t = if adjoint == Conj::Yes { t.transpose() } else { t };
        put_product(first.rb_mut(), (v.transpose(), Conj::Yes), b.rb(), threads);
        put_product(second.rb_mut(), (t, adjoint), first.rb(), threads);
        subtract_product(b, v, second.rb(), threads);
    }

    /// Applies the block's adjoint to `rest`, and moves the rows that this finishes to `r`.
    fn reduce(&mut self, block: Block<T>, mut rest: MatMut<T>, mut r: MatMut<T>) {
        self.reflect(block, Conj::Yes, rest.rb_mut());
        for j in 0..rest.ncols() {
            let target = column_of(r.rb_mut(), j);
            let finished = &mut column_of(rest.rb_mut(), j)[..target.len()];
            target.copy_from_slice(finished);
            finished.fill(T::ZERO);
        }
    }

    /// Turns `a` into the `v` of one block, and fills in the upper triangles of `r` and `t`.
    fn factor(&mut self, a: MatMut<T>, mut r: MatMut<T>, mut t: MatMut<T>) {
        if a.ncols() == 1 {
            (r[(0, 0)], t[(0, 0)]) = make_reflection(column_of(a, 0));
            return;
        }
        let half = a.ncols() / 2;
        let (mut left, mut right) = a.split_at_col_mut(half);
        let (r_left, r_corner, _, r_right) = r.split_at_mut(half, half);
        let (mut t_left, mut t_corner, _, mut t_right) = t.split_at_mut(half, half);
        self.factor(left.rb_mut(), r_left, t_left.rb_mut());
        self.reduce(Block { v: left.rb(), t: t_left.rb() }, right.rb_mut(), r_corner);
        let mut right = right.get_mut(half.., ..);
        self.factor(right.rb_mut(), r_right, t_right.rb_mut());

        // The corner of `t` is -t_left · leftᴴ · right · t_right.
        let threads = self.threads;
        let mut first = self.first.mat_mut().get_mut(..half, ..right.ncols());
        let mut second = self.second.mat_mut().get_mut(..half, ..right.ncols());
        let left = left.rb().get(half.., ..);
        put_product(first.rb_mut(), (left.transpose(), Conj::Yes), right.rb(), threads);
        put_product(second.rb_mut(), (t_left.rb(), Conj::No), first.rb(), threads);
        subtract_product(t_corner.rb_mut(), second.rb(), t_right.rb(), threads);
    }
}

fn put_product<T: Scalar>(out: MatMut<T>, a: (MatRef<T>, Conj), b: MatRef<T>, threads: Par) {
    T::multiply(out, Accum::Replace, a, (b, Conj::No), T::ONE, threads);
}

/// Turns a column into the `v` that clears it below its head. Gives the new head, and `t`.
fn make_reflection<T: Scalar>(column: &mut [T]) -> (T, T) {
    let head = std::mem::replace(&mut column[0], T::ONE);
    let tail = &mut column[1..];
    let tail_norm = norm(tail);
    if tail_norm < NEGLIGIBLE {
        return (head, T::ZERO);
    }
    let length = head.magnitude().hypot(tail_norm);
    let span = length + head.magnitude();
    let scale = head.phase().conj() / span;
    tail.iter_mut().for_each(|x| *x *= scale);
    (-head.phase() * length, T::from(span / length))
}
