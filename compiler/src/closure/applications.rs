//! Turns applications into calls: direct ones of known functions, and otherwise a test of the
//! closure's arity.
//!
//! In `f a (g b)` with an unknown `f`, the core IR applies `f` to `a` before it calls `g`. If `f`
//! turns out to wait for more, that first step is skipped and no partial application is built.

use gobba_abi::object::closure::MAX_DIRECT_ARITY;

use super::builder::Destination;
use super::convert::Converter;
use super::plan::Access;
use crate::ir::SiteId;
use crate::ir::instruction::{Atom, Instruction, Operation};

/// The operands of an application that has not been made if its function outlasts them.
#[derive(Clone)]
pub struct Delayed(Vec<Atom>);

/// An application whose operands are at hand.
struct Application {
    operands: Vec<Atom>,
    earlier: Option<Delayed>,
    site: Option<SiteId>,
}

impl Application {
    /// The operands with those of the delayed application in front.
    fn merged(&self) -> Vec<Atom> {
        match &self.earlier {
            Some(Delayed(earlier)) => [earlier, &self.operands[1..]].concat(),
            None => self.operands.clone(),
        }
    }
}

impl Converter<'_> {
    pub fn tail_application(&mut self, operands: &[Atom], site: Option<SiteId>) {
        match self.prepare(operands, site) {
            Ok((operation, operands)) => {
                self.builder.call(operation, operands, site, Destination::Return)
            }
            Err(application) => self.apply(application, Destination::Return),
        }
    }

    pub fn application(&mut self, instruction: &Instruction) {
        let application = match self.prepare(&instruction.operands, instruction.site) {
            Ok((operation, operands)) => {
                let call = Instruction { operation, operands, ..*instruction };
                return self.builder.append_to(self.builder.current(), call);
            }
            Err(application) => application,
        };
        let done = self.builder.target();
        let usage = self.shared.census.of(instruction.result);
        let merged = application.merged();
        if usage.is_linear() && usage.calls == 1 && merged.len() <= MAX_DIRECT_ARITY {
            let waits = Operation::Outlasts(merged.len() as u32 - 1);
            self.builder.when(waits, &merged[0], |builder| builder.jump(done, vec![Atom::UNIT]));
            self.delayed.insert(instruction.result, Delayed(merged));
        }
        self.apply(application, Destination::Jump(done));
        self.builder.start(done, vec![instruction.result]);
    }

    /// Gives a direct call if that is all there is to do, or else what remains to be applied.
    fn prepare(
        &mut self,
        operands: &[Atom],
        site: Option<SiteId>,
    ) -> Result<(Operation, Vec<Atom>), Application> {
        let callee = operands[0].var();
        let known = callee.and_then(|var| self.shared.plan.functions.get(&var));
        let Some(known) = known.filter(|known| (1..operands.len()).contains(&known.arity)) else {
            let earlier = callee.and_then(|var| self.delayed.get(&var)).cloned();
            return Err(Application { operands: self.atoms(operands), earlier, site });
        };
        let (now, later) = operands.split_at(known.arity + 1);
        let passed = match &known.access {
            Access::Closure(_) => self.atoms(now),
            Access::Lifted(extra) => {
                let extra: Vec<_> = extra.iter().map(|&var| Atom::Var(var)).collect();
                self.atoms(&[&now[1..], &extra].concat())
            }
        };
        if later.is_empty() {
            return Ok((Operation::Call(known.id), passed));
        }
        let mut operands = vec![self.builder.push_at(Operation::Call(known.id), passed, site)];
        operands.extend(self.atoms(later));
        Err(Application { operands, earlier: None, site })
    }

    fn apply(&mut self, application: Application, destination: Destination) {
        let site = application.site;
        if let Some(Delayed(earlier)) = &application.earlier {
            let was_delayed = Operation::Outlasts(earlier.len() as u32 - 1);
            let condition = self.builder.push(was_delayed, vec![earlier[0].clone()]);
            let was_made = self.builder.branch(condition);
            self.apply_in_steps(application.merged(), site, destination);
            self.builder.start(was_made, Vec::new());
        }
        self.apply_in_steps(application.operands, site, destination);
    }

    fn apply_in_steps(
        &mut self,
        mut operands: Vec<Atom>,
        site: Option<SiteId>,
        destination: Destination,
    ) {
        while operands.len() > MAX_DIRECT_ARITY + 1 {
            let (next, partial) = (self.builder.target(), self.builder.entities.temporary());
            let first = operands.splice(..=MAX_DIRECT_ARITY, [partial.into()]).collect();
            self.glue.apply(&mut self.builder, first, site, Destination::Jump(next));
            self.builder.start(next, vec![partial]);
        }
        self.glue.apply(&mut self.builder, operands, site, destination);
    }
}
