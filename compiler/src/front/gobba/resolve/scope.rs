//! What is known of each variable, and which names are in scope.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;

use crate::front::gobba::ast::{BindingId, Target};
use crate::ir::Text;

#[derive(Default)]
pub struct Variable {
    pub lazy: bool,
    /// Bound by a statement, or a field of a dict literal that a statement binds.
    pub top_level: bool,
    /// For a name that is bound to a module or to such a literal.
    pub members: Option<Members>,
}

#[derive(Clone)]
pub enum Members {
    Library(&'static str),
    /// From `#module`. A key that is missing is a name error.
    File(std::sync::Arc<Fields>),
    /// From a dict literal. A key that is missing is left to fail at run time.
    Literal(std::sync::Arc<Fields>),
}

pub type Fields = FxHashMap<Text, BindingId>;

#[derive(Default)]
pub struct Variables(Vec<Variable>);

impl Variables {
    pub fn add(&mut self, variable: Variable) -> BindingId {
        self.0.push(variable);
        BindingId(self.0.len() as u32 - 1)
    }
}

impl Index<BindingId> for Variables {
    type Output = Variable;

    fn index(&self, id: BindingId) -> &Variable {
        &self.0[id.0 as usize]
    }
}

impl IndexMut<BindingId> for Variables {
    fn index_mut(&mut self, id: BindingId) -> &mut Variable {
        &mut self.0[id.0 as usize]
    }
}

#[derive(Default)]
pub struct Scope {
    targets: FxHashMap<Text, Target>,
    history: Vec<Entry>,
}

struct Entry {
    name: Text,
    shadowed: Option<Target>,
    /// Missing for a name that `#open` brought in.
    defined: Option<BindingId>,
}

/// A scope as it was at some moment.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl Scope {
    pub fn get(&self, name: &str) -> Option<Target> {
        self.targets.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &Text> {
        self.targets.keys()
    }

    pub fn variables(&self) -> impl Iterator<Item = BindingId> {
        self.targets.values().filter_map(|target| match target {
            Target::Variable(id) => Some(*id),
            _ => None,
        })
    }

    pub fn define(&mut self, name: &Text, id: BindingId) {
        self.push(name, Target::Variable(id), Some(id));
    }

    pub fn import(&mut self, name: &Text, target: Target) {
        self.push(name, target, None);
    }

    fn push(&mut self, name: &Text, target: Target, defined: Option<BindingId>) {
        let shadowed = self.targets.insert(name.clone(), target);
        self.history.push(Entry { name: name.clone(), shadowed, defined });
    }

    pub fn mark(&self) -> Mark {
        Mark(self.history.len())
    }

    /// Forgets every name added since the mark.
    pub fn restore(&mut self, mark: Mark) {
        for Entry { name, shadowed, .. } in self.history.drain(mark.0..).rev() {
            match shadowed {
                Some(target) => self.targets.insert(name, target),
                None => self.targets.remove(&name),
            };
        }
    }

    /// Each defined name in the place of its first definition, with its last.
    pub fn definitions(&self) -> Vec<(Text, BindingId)> {
        let mut places = FxHashMap::default();
        let mut definitions = Vec::new();
        for Entry { name, defined, .. } in &self.history {
            let Some(id) = *defined else { continue };
            let place = *places.entry(name).or_insert_with(|| {
                definitions.push((name.clone(), id));
                definitions.len() - 1
            });
            definitions[place].1 = id;
        }
        definitions
    }
}
