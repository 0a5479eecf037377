//! Which processes exist, what each waits for, and whose turn is next. Nothing here runs code.

use std::collections::{BTreeSet, VecDeque};
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::heap::Size;
use crate::parcel::{Parcel, Pile};

pub(super) type Id = i64;
pub(super) const MAIN: Id = 0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bond {
    /// It ends when the process that made it does.
    Child,
    Free,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum State {
    /// It is running, or in the queue.
    #[default]
    Runnable,
    Receiving,
    /// Until this process takes its message.
    Sending(Id),
    Sleeping(Instant),
}

pub(super) enum Next {
    Turn(Id),
    Idle(Instant),
    Deadlock,
}

struct Letter {
    parcel: Parcel,
    waiting_sender: Option<Id>,
}

#[derive(Default)]
struct Process {
    state: State,
    parent: Option<Id>,
    children: BTreeSet<Id>,
    mailbox: VecDeque<Letter>,
    /// The letters whose senders do not wait, since only those can pile up.
    unread: Pile,
    /// The globals that it has, or will have when it has read its mail.
    globals: FxHashSet<u32>,
}

pub(super) struct Table {
    /// Those that are alive.
    processes: FxHashMap<Id, Process>,
    last_id: Id,
    /// A process that has been ended comes first, so that it can leave its code.
    queue: VecDeque<Id>,
    sleepers: BTreeSet<(Instant, Id)>,
}

impl Table {
    pub(super) fn new() -> Table {
        let processes = [(MAIN, Process::default())].into_iter().collect();
        Table { processes, last_id: MAIN, queue: VecDeque::new(), sleepers: BTreeSet::new() }
    }

    pub(super) fn count(&self) -> usize {
        self.processes.len()
    }

    pub(super) fn is_alive(&self, id: Id) -> bool {
        self.processes.contains_key(&id)
    }

    pub(super) fn lacks_global(&self, id: Id, slot: u32) -> bool {
        self.processes.get(&id).is_some_and(|process| !process.globals.contains(&slot))
    }

    /// Whether a process could be kept from its turn by the one that is running.
    pub(super) fn has_contenders(&self) -> bool {
        !self.queue.is_empty() || !self.sleepers.is_empty()
    }

    /// `start` is what the new process has been given.
    pub(super) fn add(&mut self, parent: Option<Id>, start: &Parcel) -> Id {
        self.last_id += 1;
        let id = self.last_id;
        if let Some(parent) = parent.and_then(|parent| self.processes.get_mut(&parent)) {
            parent.children.insert(id);
        }
        let globals = start.global_slots().collect();
        self.processes.insert(id, Process { parent, globals, ..Process::default() });
        self.queue.push_back(id);
        id
    }

    /// Ends a process and its descendants. Each gets one more turn.
    pub(super) fn end(&mut self, id: Id) {
        let mut doomed = vec![id];
        while let Some(id) = doomed.pop() {
            self.stop_waiting(id);
            let Some(process) = self.processes.remove(&id) else { continue };
            if let Some(parent) = process.parent.and_then(|parent| self.processes.get_mut(&parent))
            {
                parent.children.remove(&id);
            }
            doomed.extend(process.children);
            let senders = process.mailbox.iter().filter_map(|letter| letter.waiting_sender);
            senders.for_each(|sender| self.wake(sender));
            self.queue.push_front(id);
        }
    }

    /// The receiver must be alive. Gives the size of the mail that has piled up for it.
    pub(super) fn post(&mut self, to: Id, parcel: Parcel, waiting_sender: Option<Id>) -> Size {
        let receiver = self.processes.get_mut(&to).expect("the sender has seen it alive");
        // A letter that may be withdrawn cannot be counted on.
        if waiting_sender.is_none() {
            receiver.globals.extend(parcel.global_slots());
            receiver.unread.add(&parcel);
        }
        receiver.mailbox.push_back(Letter { parcel, waiting_sender });
        if receiver.state == State::Receiving {
            receiver.state = State::Runnable;
            self.queue.push_back(to);
        }
        receiver.unread.size
    }

    pub(super) fn take_mail(&mut self, id: Id) -> Option<Parcel> {
        let process = self.processes.get_mut(&id)?;
        let Letter { parcel, waiting_sender } = process.mailbox.pop_front()?;
        if let Some(sender) = waiting_sender {
            process.globals.extend(parcel.global_slots());
            self.wake(sender);
        } else {
            process.unread.remove(&parcel);
        }
        Some(parcel)
    }

    /// Ends the turn of the running process. If it stays runnable, it goes to the back of the queue.
    pub(super) fn wait(&mut self, id: Id, state: State) {
        let Some(process) = self.processes.get_mut(&id) else { return };
        process.state = state;
        match state {
            State::Runnable => self.queue.push_back(id),
            State::Sleeping(until) => _ = self.sleepers.insert((until, id)),
            State::Receiving | State::Sending(_) => {}
        }
    }

    fn wake(&mut self, id: Id) {
        if let Some(process) = self.processes.get_mut(&id) {
            process.state = State::Runnable;
            self.queue.push_back(id);
        }
    }

    /// Withdraws its alarm, or the message that it is sending.
    fn stop_waiting(&mut self, id: Id) {
        match self.processes.get_mut(&id).map(|process| std::mem::take(&mut process.state)) {
            Some(State::Sleeping(until)) => _ = self.sleepers.remove(&(until, id)),
            Some(State::Sending(to)) => {
                if let Some(receiver) = self.processes.get_mut(&to) {
                    receiver.mailbox.retain(|letter| letter.waiting_sender != Some(id));
                }
            }
            _ => {}
        }
    }

    /// For a process that is to run at once, whatever it was waiting for.
    pub(super) fn take_out_of_turn(&mut self, id: Id) {
        self.stop_waiting(id);
        self.queue.retain(|&queued| queued != id);
    }

    /// Says whether any process is now in the queue.
    pub(super) fn wake_sleepers(&mut self) -> bool {
        if !self.sleepers.is_empty() {
            let now = Instant::now();
            while let Some(&(_, id)) = self.sleepers.first().filter(|first| first.0 <= now) {
                self.sleepers.pop_first();
                self.wake(id);
            }
        }
        !self.queue.is_empty()
    }

    /// A turn may be that of a process which is long gone.
    pub(super) fn next(&mut self) -> Next {
        if self.queue.is_empty() {
            self.wake_sleepers();
        }
        match (self.queue.pop_front(), self.sleepers.first()) {
            (Some(id), _) => Next::Turn(id),
            (None, Some(&(until, _))) => Next::Idle(until),
            (None, None) => Next::Deadlock,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ends the turn of `from` with a message that waits to be received.
    fn hand_over(table: &mut Table, from: Id, to: Id) {
        table.post(to, Parcel::default(), Some(from));
        table.wait(from, State::Sending(to));
    }

    /// The turns until nothing can run.
    fn turns(table: &mut Table) -> Vec<Id> {
        std::iter::from_fn(|| if let Next::Turn(id) = table.next() { Some(id) } else { None })
            .collect()
    }

    fn with_two_free_processes() -> (Table, [Id; 2]) {
        let mut table = Table::new();
        let ids = [(); 2].map(|()| table.add(None, &Parcel::default()));
        assert_eq!(turns(&mut table), ids);
        (table, ids)
    }

    #[test]
    fn a_sender_waits_until_its_message_is_taken_or_the_receiver_ends() {
        let (mut table, [sender, receiver]) = with_two_free_processes();
        hand_over(&mut table, sender, receiver);
        assert!(matches!(table.next(), Next::Deadlock));
        assert!(table.take_mail(receiver).is_some());
        assert_eq!(turns(&mut table), [sender]);

        hand_over(&mut table, sender, receiver);
        table.end(receiver);
        assert_eq!(turns(&mut table), [receiver, sender]);
    }

    #[test]
    fn ending_a_sender_withdraws_its_message_alone() {
        let (mut table, [sender, receiver]) = with_two_free_processes();
        hand_over(&mut table, sender, receiver);
        hand_over(&mut table, MAIN, receiver);
        table.end(sender);
        assert!(table.take_mail(receiver).is_some() && table.take_mail(receiver).is_none());
        assert_eq!(turns(&mut table), [sender, MAIN]);
    }
}
