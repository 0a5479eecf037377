//! The optimiser: passes from the core IR to the core IR. It never sees Cranelift.

pub mod census;
mod loops;
mod split;

use crate::ir::core::Program;
use crate::ir::verify;

/// Gives the complaint of the verifier, if it is on and a pass has broken the program.
pub fn run(program: &mut Program, _optimise: bool, verify: bool) -> Result<(), String> {
    let mut runner = Runner { program, verify };
    runner.pass("normalise", |_| ())?;
    // Library functions rely on this to take long lists, so it runs at every level.
    runner.pass("loops", loops::run)?;
    runner.pass("split", split::run)
}

struct Runner<'a> {
    program: &'a mut Program,
    verify: bool,
}

impl Runner<'_> {
    fn pass<T>(&mut self, name: &str, pass: impl FnOnce(&mut Program) -> T) -> Result<T, String> {
        let outcome = pass(self.program);
        if self.verify {
            verify::core(self.program).map_err(|fault| format!("after {name}: {fault}"))?;
        }
        Ok(outcome)
    }
}
