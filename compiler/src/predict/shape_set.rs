//! The few shapes that a dict is expected to have.

use crate::ir::shapes::ShapeId;

const CAPACITY: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShapeSet {
    /// Sorted, up to `count`.
    shapes: [ShapeId; CAPACITY],
    /// Above the capacity when there are too many to list.
    count: usize,
}

impl Default for ShapeSet {
    fn default() -> ShapeSet {
        ShapeSet { shapes: ShapeSet::ANY.shapes, count: 0 }
    }
}

impl ShapeSet {
    pub const ANY: ShapeSet = ShapeSet { shapes: [ShapeId(0); CAPACITY], count: CAPACITY + 1 };

    /// Empty when there are too many.
    pub fn listed(&self) -> &[ShapeId] {
        self.shapes.get(..self.count).unwrap_or_default()
    }

    pub fn only(&self) -> Option<ShapeId> {
        (self.count == 1).then_some(self.shapes[0])
    }

    pub fn with(mut self, shape: ShapeId) -> ShapeSet {
        let Err(at) = self.listed().binary_search(&shape) else { return self };
        if self.count >= CAPACITY {
            return ShapeSet::ANY;
        }
        self.shapes.copy_within(at..self.count, at + 1);
        self.shapes[at] = shape;
        self.count += 1;
        self
    }

    pub fn union(self, other: ShapeSet) -> ShapeSet {
        if other.count > CAPACITY {
            return other;
        }
        other.listed().iter().fold(self, |set, &shape| set.with(shape))
    }
}
