//! The simplifier: rebuilds the program in one sweep, using what it knows of each value.
//!
//! It folds constants and tests, reads fields of known objects, inlines and specialises known
//! functions, and turns partial applications and compositions into plain functions. Every variable
//! of the output is new, so inlining a function is just simplifying its body again. It leaves dead
//! code for a later pass.

mod calls;
mod constants;
mod control;
mod functions;
mod knowledge;
mod primitives;
mod recursion;

use rustc_hash::{FxHashMap, FxHashSet};

use super::census::Census;
use crate::ir::core::{BlockId, Function, Program};
use crate::ir::instruction::{Atom, Operation};
use crate::ir::{Label, Op, SiteId, Text, Var};
use control::Jump;
use functions::KnownFunction;
use knowledge::Knowledge;

/// Inlining may add this many instructions over all rounds, and as many again for each in the
/// program.
const BASE_FUEL: usize = 4000;
const FUEL_PER_INSTRUCTION: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Inline,
    /// Inline recursive functions into themselves, and their base cases into their callers. Doing it
    /// twice would only make the code larger.
    Unroll,
}

/// What lasts from round to round.
pub struct Simplifier {
    fuel: usize,
    /// The keys that a lazy field has anywhere in the program.
    lazy_keys: FxHashSet<Text>,
}

impl Simplifier {
    pub fn new(program: &Program) -> Simplifier {
        let size = program.size_within(program.main, usize::MAX).unwrap_or_default();
        Simplifier { fuel: BASE_FUEL + FUEL_PER_INSTRUCTION * size, lazy_keys: lazy_keys(program) }
    }

    /// Gives whether it inlined anything or decided a branch.
    pub fn run(&mut self, program: &mut Program, goal: Goal) -> bool {
        let (old, main) = (program.main, program.empty_block());
        let mut sweep = Sweep {
            census: Census::take(program),
            knowledge: Knowledge::new(program.open || !self.lazy_keys.is_empty()),
            old_top_level: std::mem::take(&mut program.top_level),
            program,
            shared: self,
            goal,
            functions: FxHashMap::default(),
            deferred: FxHashMap::default(),
            renamings: vec![Renaming::default()],
            inlining: Vec::new(),
            chained_sites: FxHashMap::default(),
            jumps: FxHashMap::default(),
            end_marks: FxHashMap::default(),
            block: main,
            host: Host { runs_once: true, ..Host::default() },
            changed: false,
        };
        sweep.simplify(old, Scope::ORIGINAL);
        sweep.program.main = main;
        sweep.changed
    }
}

fn lazy_keys(program: &Program) -> FxHashSet<Text> {
    let blocks = program.all_blocks(program.main);
    let functions = blocks.iter().flat_map(|&block| program[block].functions());
    let thunks: FxHashSet<Var> =
        functions.filter(|f| f.is_thunk()).map(|thunk| thunk.var).collect();
    let is_thunk = |atom: &Atom| atom.var().is_some_and(|var| thunks.contains(&var));
    let mut keys = FxHashSet::default();
    for instruction in blocks.iter().flat_map(|&block| program[block].instructions()) {
        let operands = &instruction.operands;
        if let Operation::Record(shape) = instruction.operation {
            let fields = program.shapes.keys(shape).iter().zip(operands);
            keys.extend(fields.filter(|(_, value)| is_thunk(value)).map(|(key, _)| key.clone()));
        } else if instruction.operation.op() == Some(Op::WithField) && is_thunk(&operands[2]) {
            keys.extend(operands[1].text().cloned());
        }
    }
    keys
}

/// What the names of one copy of some input code have become.
#[derive(Default)]
struct Renaming {
    vars: FxHashMap<Var, Atom>,
    labels: FxHashMap<Label, Label>,
}

/// The setting in which a piece of input is simplified.
#[derive(Clone, Copy)]
struct Scope {
    /// In `Sweep::renamings`. The first is for the input as it stands, and backs up the others.
    renaming: usize,
    /// Where the value goes, when the code is the body of a function inlined at a non-tail call.
    exit: Option<Label>,
    /// That call, for error reports.
    caller: Option<SiteId>,
}

impl Scope {
    const ORIGINAL: Scope = Scope { renaming: 0, exit: None, caller: None };
}

/// The output function that is being written.
#[derive(Clone, Copy, Default)]
struct Host {
    id: Option<Var>,
    runs_once: bool,
    loop_depth: u32,
    size: usize,
}

struct Sweep<'a> {
    program: &'a mut Program,
    shared: &'a mut Simplifier,
    goal: Goal,
    census: Census,
    old_top_level: FxHashSet<Var>,
    knowledge: Knowledge,
    functions: FxHashMap<Var, KnownFunction>,
    /// Input functions that wait for their only call.
    deferred: FxHashMap<Var, Function>,
    renamings: Vec<Renaming>,
    /// The functions whose bodies are being copied.
    inlining: Vec<Var>,
    chained_sites: FxHashMap<(SiteId, SiteId), SiteId>,
    jumps: FxHashMap<Label, Vec<Jump>>,
    /// How much was known when each output block was ended.
    end_marks: FxHashMap<BlockId, usize>,
    block: BlockId,
    host: Host,
    changed: bool,
}

impl Sweep<'_> {
    fn atom(&self, atom: &Atom, scope: Scope) -> Atom {
        let Atom::Var(var) = atom else { return atom.clone() };
        let renamed =
            [scope.renaming, 0].into_iter().find_map(|index| self.renamings[index].vars.get(var));
        self.knowledge.resolve(renamed.unwrap_or(atom))
    }

    fn atoms(&self, atoms: &[Atom], scope: Scope) -> Vec<Atom> {
        atoms.iter().map(|atom| self.atom(atom, scope)).collect()
    }

    fn bind(&mut self, var: Var, value: Atom, scope: Scope) {
        if let Atom::Var(new) = value {
            self.program.entities.inherit_name(new, var);
            if self.old_top_level.contains(&var) {
                self.program.top_level.insert(new);
            }
        }
        self.renamings[scope.renaming].vars.insert(var, value);
    }

    fn bind_all(&mut self, vars: &[Var], values: &[Atom], scope: Scope) {
        vars.iter().zip(values).for_each(|(&var, value)| self.bind(var, value.clone(), scope));
    }

    /// Gives each variable a new one.
    fn rename(&mut self, vars: &[Var], scope: Scope) -> Vec<Var> {
        let renamed: Vec<_> = vars.iter().map(|&var| self.program.entities.var_like(var)).collect();
        vars.iter().zip(&renamed).for_each(|(&var, &new)| self.bind(var, new.into(), scope));
        renamed
    }

    /// Runs `work` in a scope with a renaming of its own.
    fn in_copy<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self, Scope) -> T) -> T {
        self.renamings.push(Renaming::default());
        let outcome = work(self, Scope { renaming: self.renamings.len() - 1, ..scope });
        self.renamings.pop();
        outcome
    }

    /// The site, as reached through the calls that have been inlined.
    fn site(&mut self, site: Option<SiteId>, caller: Option<SiteId>) -> Option<SiteId> {
        let (Some(site), Some(caller)) = (site, caller) else { return site.or(caller) };
        if let Some(&chained) = self.chained_sites.get(&(site, caller)) {
            return Some(chained);
        }
        let mut entry = self.program.entities.site(site).clone();
        entry.caller = self.site(entry.caller, Some(caller));
        let chained = self.program.entities.add_site(entry);
        self.chained_sites.insert((site, caller), chained);
        Some(chained)
    }

    fn emit(
        &mut self,
        operation: impl Into<Operation>,
        operands: Vec<Atom>,
        site: Option<SiteId>,
    ) -> Atom {
        self.host.size += 1;
        self.program.push(self.block, operation, operands, site)
    }

    /// Whether the code being written runs at most once, so that its speed does not matter.
    fn is_cold(&self) -> bool {
        self.host.runs_once && self.host.loop_depth == 0
    }
}
