//! Calls that may collect or raise, and the record of what is live across each.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Inst, InstBuilder, SourceLoc, StackSlot, Value, types};
use gobba_abi::context::Routine;

use super::Emitter;
use super::machine::context;
use super::state::{Held, Place};
use crate::backend::symbols::Import;
use crate::ir::{SiteId, Var};

pub struct Safepoints {
    /// The part of the frame that holds the variables' slots.
    pub slots: StackSlot,
    pub calls: Vec<Safepoint>,
}

pub struct Safepoint {
    pub site: Option<SiteId>,
    /// The slots that hold live values.
    pub roots: Vec<u32>,
    /// Whether the call runs the thunk that is the first root.
    pub forcing: bool,
}

impl Emitter<'_, '_> {
    /// Records `call` as a safepoint. Every variable that may move must be saved.
    pub fn note_safepoint(&mut self, call: Inst, forcing: Option<Var>) {
        let others =
            self.state.vars.iter().filter(|held| held.fact.may_move() && Some(held.var) != forcing);
        let roots = forcing.into_iter().chain(others.map(|held| held.var));
        let roots = roots.map(|var| self.frame.slots[&var]).collect();
        self.cursor.func.set_srcloc(call, SourceLoc::new(self.safepoints.calls.len() as u32));
        self.safepoints.calls.push(Safepoint {
            site: self.site,
            roots,
            forcing: forcing.is_some(),
        });
        self.bail = None;
    }

    pub fn call_import(&mut self, import: Import, args: &[Value]) -> Inst {
        let function = self.import(import, args.len());
        self.ins().call(function, args)
    }

    pub fn result_of(&self, call: Inst) -> Value {
        self.cursor.func.dfg.first_result(call)
    }

    /// Calls a safepoint that keeps all registers. Only what may move goes through its slot.
    pub fn call_preserving(&mut self, routine: Routine, args: &[Value]) {
        for index in 0..self.state.vars.len() {
            let held = self.state.vars[index];
            if held.fact.may_move() && held.place != Place::Stack {
                self.save(held.var);
                self.state.vars[index].place = Place::Stack;
            }
        }
        let call = self.call_import(Import::Routine(routine), args);
        self.note_safepoint(call, None);
    }

    /// Runs `rare` out of line if `is_rare`, and otherwise `usual`, and joins the two. The usual path
    /// decides where the variables are afterwards, so it pays nothing for a safepoint in the rare one.
    pub fn rarely<const N: usize>(
        &mut self,
        is_rare: Value,
        rare: impl FnOnce(&mut Self) -> [Value; N],
        usual: impl FnOnce(&mut Self) -> [Value; N],
    ) -> [Value; N] {
        let (rare_block, usual_block, done) =
            (self.cold_block(), self.new_block(), self.new_block());
        self.ins().brif(is_rare, rare_block, &[], usual_block, &[]);
        let before = self.state.vars.clone();

        self.switch_to(rare_block);
        let mut args = rare(self).to_vec();
        let is_disturbed =
            |(old, new): &(&Held, &Held)| old.place != new.place && old.place != Place::Stack;
        let disturbed = before.iter().zip(&self.state.vars).filter(is_disturbed);
        let disturbed: Vec<Var> = disturbed.map(|(old, _)| old.var).collect();
        args.extend(disturbed.iter().map(|&var| self.word(&var.into())));
        self.jump_with(done, &args);

        self.state.vars = before;
        self.switch_to(usual_block);
        let mut args = usual(self).to_vec();
        args.extend(disturbed.iter().map(|&var| self.word(&var.into())));
        self.jump_with(done, &args);

        self.switch_to(done);
        let dfg = &mut self.cursor.func.dfg;
        let params: Vec<_> =
            args.iter().map(|&arg| dfg.append_block_param(done, dfg.value_type(arg))).collect();
        for (&var, &word) in disturbed.iter().zip(&params[N..]) {
            let held = self.state.get(var);
            self.state.set(Held { place: Place::Word(word), ..held });
        }
        std::array::from_fn(|index| params[index])
    }

    /// Lets the runtime stop the code: for a stack overflow, Ctrl-C, or another process's turn.
    pub fn poll(&mut self) {
        let pointer = self.ins().get_stack_pointer(types::I64);
        let limit = self.load_context(context::STACK_LIMIT);
        let is_due = self.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
        let interrupt = |this: &mut Self| {
            this.call_preserving(Routine::Interrupt, &[]);
            []
        };
        self.rarely(is_due, interrupt, |_| []);
    }
}
