//! The memory of parcels that wait to be opened, which no heap counts.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Parcel;
use crate::heap::Size;

/// A buffer counts once, however many of the parcels share it.
#[derive(Default)]
pub(crate) struct Pile {
    pub(crate) size: Size,
    /// By the address of the owner.
    buffers: FxHashMap<usize, Shared>,
}

#[derive(Default)]
struct Shared {
    parcels: usize,
    bytes: usize,
}

impl Pile {
    pub(crate) fn add(&mut self, parcel: &Parcel) {
        self.size.heap += own_bytes(parcel);
        for (owner, bytes) in &parcel.buffers {
            let shared = self.buffers.entry(Arc::as_ptr(owner).addr()).or_default();
            let more = bytes.saturating_sub(shared.bytes);
            *shared = Shared { parcels: shared.parcels + 1, bytes: shared.bytes + more };
            self.size.external += more;
        }
    }

    /// The parcel must have been added.
    pub(crate) fn remove(&mut self, parcel: &Parcel) {
        self.size.heap -= own_bytes(parcel);
        for (owner, _) in &parcel.buffers {
            if let Entry::Occupied(mut shared) = self.buffers.entry(Arc::as_ptr(owner).addr()) {
                shared.get_mut().parcels -= 1;
                if shared.get().parcels == 0 {
                    self.size.external -= shared.remove().bytes;
                }
            }
        }
    }
}

fn own_bytes(parcel: &Parcel) -> usize {
    size_of::<Parcel>() + size_of_val(&*parcel.image)
}
