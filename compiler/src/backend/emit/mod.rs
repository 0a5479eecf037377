//! Emits one version of one function as Cranelift IR, by basic-block versioning.
//!
//! The function is emitted twice over, into one frame.
//!
//! - The *fast track* tests the predicted types, and then knows them: ints stay small, floats and
//!   complexes are unboxed. Where a value can be an int or a float, the code after it is emitted
//!   once for each, within limits.
//! - The *generic track* assumes nothing and calls the runtime. When a test on the fast track fails,
//!   or an int overflows, control *bails out*: it puts every live value in its slot and goes on at
//!   the same instruction of the generic track. That comes back at the next loop header where the
//!   types fit. Unoptimised code, and top-level code outside loops, has this track alone.
//!
//! No register value is shared between the tracks, so slow paths do not disturb fast ones.

mod allocation;
mod arithmetic;
mod calls;
mod comparison;
mod complexes;
mod dicts;
mod edges;
mod facts;
mod functions;
mod guards;
mod integers;
mod lanes;
mod loops;
mod machine;
mod operations;
mod other_vectors;
mod runs;
mod safepoints;
mod short_vectors;
mod state;
mod strides;
mod strings;
mod sweeps;
mod tallies;
mod type_tests;
mod vectors;

use std::collections::BTreeMap;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{self, Block, FuncRef, InstBuilder, StackSlotData, StackSlotKind};
use cranelift_module::{DataId, FuncId, ModuleError};
use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::statics::Statics;
use super::symbols::{Import, Passing, Symbols, Version};
use super::{Result, Settings};
use crate::ir::flat::{Exit, Function, Program, Role};
use crate::ir::instruction::{Atom, Instruction};
use crate::ir::{Op, SiteId, Var};
use crate::predict::Predictions;
use facts::Fact;
pub use safepoints::Safepoints;
use state::{Held, Place, State};

/// How many instructions the fast track may emit for each in the source before it stops making
/// versions.
const FUEL_PER_INSTRUCTION: usize = 4;

/// What the functions of a unit share.
pub struct Unit<'u, 'a> {
    pub program: &'a Program,
    pub settings: &'a Settings<'a>,
    pub symbols: &'u mut Symbols<'a>,
    pub statics: &'u mut Statics<'a>,
}

/// A block, and an instruction in it or else its exit.
type Position = (usize, usize);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Track {
    Fast,
    Generic,
}

struct Emitter<'u, 'a> {
    unit: Unit<'u, 'a>,
    function: &'a Function,
    frame: &'u Frame,
    predictions: &'u Predictions,
    cursor: FuncCursor<'u>,
    safepoints: Safepoints,
    imports: FxHashMap<(Import, usize), FuncRef>,
    callees: FxHashMap<FuncId, FuncRef>,
    data: FxHashMap<(DataId, usize), ir::GlobalValue>,
    /// The first failure to declare a symbol. It is reported at the end.
    error: Option<Box<ModuleError>>,

    track: Track,
    fuel: usize,
    /// The paths that wait at each block.
    pending: BTreeMap<usize, Vec<State>>,
    /// Where the generic track is entered, with every value in its slot.
    entries: BTreeMap<Position, Block>,
    /// The fast versions of each loop header, and the generic one.
    fast_headers: FxHashMap<usize, Vec<State>>,
    generic_headers: FxHashMap<usize, Block>,

    position: Position,
    state: State,
    site: Option<SiteId>,
    /// The block that bails out of the present state at the present position.
    bail: Option<Block>,
    /// The paths on which the present instruction is complete.
    finished: Vec<State>,
}

pub fn function(
    unit: Unit,
    version: &Version,
    frame: &Frame,
    clif: &mut ir::Function,
) -> Result<Safepoints> {
    let function = &unit.program[version.function];
    let slots = StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * frame.slot_count, 3);
    let slots = clif.create_sized_stack_slot(slots);
    let mut cursor = FuncCursor::new(clif);
    let entry = cursor.func.dfg.make_block();
    cursor.insert_block(entry);
    let size: usize = function.blocks.iter().map(|block| block.instructions.len() + 1).sum();
    let no_predictions = Predictions::default();
    let mut emitter = Emitter {
        function,
        frame,
        predictions: unit.settings.predictions.unwrap_or(&no_predictions),
        unit: Unit { ..unit },
        cursor,
        safepoints: Safepoints { slots, calls: Vec::new() },
        imports: FxHashMap::default(),
        callees: FxHashMap::default(),
        data: FxHashMap::default(),
        error: None,
        track: Track::Fast,
        fuel: FUEL_PER_INSTRUCTION * size + 200,
        pending: BTreeMap::new(),
        entries: BTreeMap::new(),
        fast_headers: FxHashMap::default(),
        generic_headers: FxHashMap::default(),
        position: (0, 0),
        state: State::new(entry, Vec::new()),
        site: None,
        bail: None,
        finished: Vec::new(),
    };
    emitter.enter(version);
    emitter.fast_track();
    emitter.generic_track();
    emitter.error.map_or(Ok(emitter.safepoints), Err)
}

impl Emitter<'_, '_> {
    fn enter(&mut self, version: &Version) {
        let block = self.state.block;
        for (index, &var) in self.function.params().iter().enumerate() {
            let fact = Fact::of_passing(version.passing(index));
            let place = self.block_params(block, version.passing(index));
            if self.frame.liveness.live[0].binary_search(&var).is_ok() {
                self.state.set(Held { var, fact, place, saved: false });
            }
        }
        if self.unit.settings.interruptible && !self.function.is_glue() {
            self.poll();
        }
        if self.unit.settings.predictions.is_none() || self.function.role == Role::RunsOnce {
            self.leave_fast_track();
            if self.unit.settings.predictions.is_some() {
                self.seed_loops();
            }
        } else if !(version.params.is_empty() && self.dispatch(version.function)) {
            self.pending.insert(0, vec![self.state.clone()]);
        }
    }

    fn fast_track(&mut self) {
        while let Some((index, states)) = self.pending.pop_first() {
            self.block(index, states);
        }
    }

    fn generic_track(&mut self) {
        self.track = Track::Generic;
        for index in 0..self.function.blocks.len() {
            let mut states = self.pending.remove(&index).unwrap_or_default();
            if self.function.blocks[index].loop_end.is_some() {
                states = self.generic_header(index, states);
            }
            if !states.is_empty() || self.entries.range((index, 0)..(index + 1, 0)).next().is_some()
            {
                self.block(index, states);
            }
        }
    }

    fn block(&mut self, index: usize, mut states: Vec<State>) {
        let block = &self.function.blocks[index];
        let (instructions, deaths) = (&block.instructions, &self.frame.liveness.deaths[index]);
        // A test stays with the branch on it: each path then branches on its own flag.
        let test = instructions.last().filter(|last| {
            matches!(&block.exit, Exit::If(condition, ..) if condition.var() == Some(last.result))
        });
        let mut at = 0;
        // The paths that have taken a short cut, and where they come back.
        let (mut ahead, mut rejoin) = (Vec::new(), 0);
        loop {
            self.position = (index, at);
            if at == rejoin {
                states.splice(..0, ahead.drain(..));
            }
            states.splice(..0, self.entered_state());
            if at == instructions.len() {
                break;
            }
            let run = if at >= rejoin { self.find_run() } else { None };
            rejoin = run.as_ref().map_or(rejoin, |run| at + run.instructions.len());
            let count = self.allocation_run(&instructions[at..]).max(1);
            for state in self.merge_before(&instructions[at], states) {
                self.resume(state);
                self.relieve_crowding();
                let is_free = instructions[at].operation.op() == Some(Op::HasField);
                self.fuel = self.fuel.saturating_sub(if is_free { 0 } else { count });
                self.site = instructions[at].site;
                ahead.extend(run.as_ref().and_then(|run| self.short_cut(run)));
                self.step(&instructions[at..at + count]);
            }
            states = std::mem::take(&mut self.finished);
            at += count;
            if at < instructions.len() || test.is_none() {
                let dead: Vec<Var> = deaths[at - count..at].iter().flatten().copied().collect();
                states.iter_mut().for_each(|state| state.forget(&dead));
            }
        }
        // Paths that cannot tell which way they go would each need their own copy of the branch.
        if let (Exit::If(Atom::Var(condition), ..), None) = (&block.exit, test) {
            let undecided = states
                .extract_if(.., |state| !matches!(state.get(*condition).fact, Fact::Bool(Some(_))));
            let undecided = undecided.collect();
            states.extend(self.merge(undecided));
        } else if matches!(block.exit, Exit::Tail(_)) {
            states = self.merge(states);
        }
        for state in states {
            self.resume(state);
            self.exit(&block.exit, test);
        }
    }

    /// On the generic track, the state of those who enter it at the present position.
    fn entered_state(&mut self) -> Option<State> {
        let &block = self.entries.get(&self.position).filter(|_| self.track == Track::Generic)?;
        let (index, at) = self.position;
        let mut state = self.all_on_stack(index, block);
        for (instruction, deaths) in self.function.blocks[index].instructions[..at]
            .iter()
            .zip(&self.frame.liveness.deaths[index])
        {
            state.set(Held::on_stack(instruction.result));
            state.forget(deaths);
        }
        Some(state)
    }

    fn all_on_stack(&self, index: usize, block: Block) -> State {
        State::new(
            block,
            self.frame.liveness.live[index].iter().copied().map(Held::on_stack).collect(),
        )
    }

    fn exit(&mut self, exit: &Exit, test: Option<&Instruction>) {
        match exit {
            Exit::Return(value) => {
                self.state.vars.retain(|held| Some(held.var) == value.var());
                let words = self.words(std::slice::from_ref(value));
                self.ins().return_(&words);
            }
            Exit::Tail(call) => self.tail_call(call),
            Exit::Jump(target, args) => {
                let args = self.sweep(*target, args);
                self.jump(*target, &args);
            }
            Exit::If(condition, yes, no) => self.two_way(condition, test, [*yes, *no]),
            Exit::Unreachable => self.trap(),
        }
    }

    fn resume(&mut self, state: State) {
        self.cursor.goto_bottom(state.block);
        self.state = state;
        self.bail = None;
    }

    fn instruction(&self) -> &Instruction {
        &self.function.blocks[self.position.0].instructions[self.position.1]
    }

    /// Ends the present path through the present instruction, with this result.
    fn give(&mut self, fact: Fact, place: Place) {
        let var = self.instruction().result;
        let mut state = State { vars: std::mem::take(&mut self.state.vars), ..self.state };
        state.set(Held { var, fact, place, saved: false });
        self.finished.push(state);
    }

    fn give_word(&mut self, fact: Fact, word: ir::Value) {
        self.give(fact, Place::Word(word));
    }

    fn give_flag(&mut self, flag: ir::Value) {
        self.give(Fact::BOOL, Place::Flag(flag));
    }

    fn give_float(&mut self, float: ir::Value) {
        self.give(Fact::Float, Place::Float(float));
    }

    fn give_bool(&mut self, answer: bool) {
        let word = self.int(gobba_abi::word::boolean(answer) as i64);
        self.give_word(Fact::Bool(Some(answer)), word);
    }

    fn give_unit(&mut self) {
        let unit = self.int(gobba_abi::word::UNIT as i64);
        self.give_word(Fact::Any, unit);
    }

    fn block_params(&mut self, block: Block, passing: Passing) -> Place {
        let dfg = &mut self.cursor.func.dfg;
        let mut param = || dfg.append_block_param(block, passing.types()[0]);
        match passing {
            Passing::Word | Passing::Small | Passing::List => Place::Word(param()),
            Passing::Float => Place::Float(param()),
            Passing::Complex => Place::Complex(param(), param()),
        }
    }
}
