//! The key lists of the program's dict literals.

use std::sync::Arc;

use gobba_abi::object::Class;
use rustc_hash::FxHashMap;

use super::Text;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ShapeId(pub u32);

impl ShapeId {
    pub fn class(self) -> Class {
        Class::record(self.0)
    }
}

/// Only ever grows, so the units of a session can share one table.
#[derive(Clone, Debug, Default)]
pub struct Shapes {
    keys: Vec<Arc<[Text]>>,
    ids: FxHashMap<Arc<[Text]>, ShapeId>,
    places: FxHashMap<Text, Vec<(ShapeId, u32)>>,
}

impl Shapes {
    pub fn intern(&mut self, keys: Arc<[Text]>) -> ShapeId {
        *self.ids.entry(keys).or_insert_with_key(|keys| {
            let id = ShapeId(self.keys.len() as u32);
            for (index, key) in keys.iter().enumerate() {
                self.places.entry(key.clone()).or_default().push((id, index as u32));
            }
            self.keys.push(keys.clone());
            id
        })
    }

    pub fn count(&self) -> u32 {
        self.keys.len() as u32
    }

    pub fn keys(&self, shape: ShapeId) -> &[Text] {
        &self.keys[shape.0 as usize]
    }

    /// The shapes that have `key`, in order, each with the key's index in it.
    pub fn places(&self, key: &str) -> &[(ShapeId, u32)] {
        self.places.get(key).map_or(&[], Vec::as_slice)
    }

    pub fn index(&self, shape: ShapeId, key: &str) -> Option<u32> {
        let places = self.places(key);
        places.binary_search_by_key(&shape, |place| place.0).ok().map(|at| places[at].1)
    }
}
