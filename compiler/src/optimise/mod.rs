//! The optimiser: passes from the core IR to the core IR. It never sees Cranelift.
//!
//! No pass moves an operation that can fail or has an effect past another, or changes how floats are
//! rounded, so a program behaves the same at every level.

mod bundle;
pub mod census;
mod dead;
mod groups;
mod joins;
mod loops;
mod records;
mod simplify;
mod sink;
mod split;
mod unbox;

use crate::ir::core::Program;
use crate::ir::verify;
use simplify::Goal;

/// Each round opens the way for the next, but few programs need them all.
const MAX_ROUNDS: usize = 8;

/// Gives the complaint of the verifier, if it is on and a pass has broken the program.
pub fn run(program: &mut Program, optimise: bool, verify: bool) -> Result<(), String> {
    let mut runner = Runner { program, verify };
    runner.pass("normalise", |_| ())?;
    if optimise {
        runner.optimise()?;
    } else {
        // Library functions rely on this to take long lists, so it runs at every level.
        runner.pass("loops", loops::run)?;
    }
    runner.pass("bundle", bundle::deep_nests)?;
    runner.pass("split", split::run)
}

struct Runner<'a> {
    program: &'a mut Program,
    verify: bool,
}

impl Runner<'_> {
    fn optimise(&mut self) -> Result<(), String> {
        self.pass("dead", dead::run)?;
        self.pass("records", records::expand_updates)?;
        let mut simplifier = simplify::Simplifier::new(self.program);
        for _ in 0..MAX_ROUNDS {
            self.pass("groups", groups::run)?;
            let mut changed =
                self.pass("simplify", |program| simplifier.run(program, Goal::Inline))?;
            changed |= self.pass("dead", dead::run)?;
            changed |= self.pass("joins", joins::run)?;
            changed |= self.pass("loops", loops::run)?;
            changed |= self.pass("unbox", unbox::run)?;
            if !changed {
                break;
            }
        }
        self.pass("unroll", |program| simplifier.run(program, Goal::Unroll))?;
        self.pass("dead", dead::run)?;
        self.pass("joins", joins::run)?;
        self.pass("sink", sink::run)
    }

    fn pass<T>(&mut self, name: &str, pass: impl FnOnce(&mut Program) -> T) -> Result<T, String> {
        let outcome = pass(self.program);
        if self.verify {
            verify::core(self.program).map_err(|fault| format!("after {name}: {fault}"))?;
        }
        Ok(outcome)
    }
}
