//! The slots that outlive a unit of code.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::front::gobba::ast::BindingId;
use crate::ir::Global;

#[derive(Default)]
pub struct Globals {
    slots: FxHashMap<Slot, Global>,
    count: u32,
    /// The variables that no function or lazy value reads, so that only their names need them.
    loose: FxHashSet<BindingId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    Variable(BindingId),
    /// The number of the last `Progress` statement that ran.
    Progress,
    /// 0 while steps are not traced, else one more than the depth of calls.
    TraceDepth,
    /// The host's closure that is shown the value of each expression statement.
    Echo,
}

impl Globals {
    pub fn get(&mut self, slot: Slot) -> Global {
        *self.slots.entry(slot).or_insert_with(|| {
            if let Slot::Variable(id) = slot {
                self.loose.insert(id);
            }
            self.count += 1;
            Global(self.count - 1)
        })
    }

    pub fn find(&self, slot: Slot) -> Option<Global> {
        self.slots.get(&slot).copied()
    }

    pub fn count(&self) -> u32 {
        self.count
    }

    /// Hands out no new slot below this number.
    pub fn skip_to(&mut self, count: u32) {
        self.count = self.count.max(count);
    }

    /// Notes that code which may run at any later time reads the variable.
    pub fn pin(&mut self, id: BindingId) {
        self.get(Slot::Variable(id));
        self.loose.remove(&id);
    }

    /// The slots of the variables that are neither pinned nor `named`. Each is given once.
    pub fn take_unreachable(&mut self, named: &FxHashSet<BindingId>) -> Vec<Global> {
        let unreachable = self.loose.extract_if(|id| !named.contains(id));
        unreachable.map(|id| self.slots[&Slot::Variable(id)]).collect()
    }
}
