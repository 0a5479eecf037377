//! Damaged programs never crash or hang the compiler, and what it accepts stays well formed.
//!
//! The program in hand is in `target/tmp`, where a crash leaves it. `tests/README.md` says how to
//! run more of them.

pub mod support;

use std::ops::Range;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use fastrand::Rng;
use gobba_compiler::front::lisp::{Echo, Evaluator, Failure, Item, UnitId};
use gobba_compiler::front::{Colour, File, NoFiles, Outcome, Sources, gobba, lisp, render, simpl};
use gobba_compiler::ir::{Global, tree};
use gobba_compiler::pipeline;
use support::{Sandbox, Status, files_below, root, run};

const DEFAULT_COUNT: u64 = 1_500;
/// One accepted program in this many goes through the optimiser to machine code.
const BUILT_ONE_IN: u8 = 8;
const PATIENCE: Duration = Duration::from_secs(60);
const STACK_BYTES: usize = 1 << 30;

/// Words, each with the space after it, and brackets.
type Pieces = Vec<String>;

fn pieces(source: &str) -> Pieces {
    let is_mark = |c: char| "()[]{};,".contains(c);
    let (mut pieces, mut is_over) = (Pieces::new(), true);
    for c in source.chars() {
        match pieces.last_mut() {
            Some(last) if c.is_whitespace() || !(is_over || is_mark(c)) => last.push(c),
            _ => pieces.push(c.into()),
        }
        is_over = c.is_whitespace() || is_mark(c);
    }
    pieces
}

/// The source of each case in the language.
fn programs(extension: &str) -> Vec<Pieces> {
    let mut programs = Vec::new();
    for path in files_below(&root().join("tests/cases")) {
        if path.to_string_lossy().ends_with(&format!(".{extension}.cases")) {
            for case in fs::read_to_string(path).unwrap().split("\n=== ") {
                let source = case.split("\n--- ").next().and_then(|head| head.split_once('\n'));
                programs.push(pieces(source.unwrap_or_default().1));
            }
        }
    }
    programs.retain(|pieces| !pieces.is_empty());
    programs
}

/// A word, or a bracket with all that it holds.
fn balanced_part(pieces: &[String], rng: &mut Rng) -> Range<usize> {
    let (start, mut depth) = (rng.usize(..=pieces.len()), 0);
    for (end, piece) in pieces.iter().enumerate().skip(start) {
        depth += i32::from(piece.starts_with(['(', '[', '{']));
        depth -= i32::from(piece.starts_with([')', ']', '}']));
        if depth <= 0 {
            return start..end + usize::from(depth == 0);
        }
    }
    start..start
}

fn short_part(pieces: &[String], rng: &mut Rng) -> Range<usize> {
    let start = rng.usize(..=pieces.len());
    start..pieces.len().min(start + rng.usize(..=2))
}

fn mutated(programs: &[Pieces], rng: &mut Rng) -> Vec<u8> {
    let mut pieces = rng.choice(programs).unwrap().clone();
    for _ in 0..rng.usize(1..=2) {
        let donor = if rng.bool() { &pieces } else { rng.choice(programs).unwrap() };
        let part = if rng.u8(..3) == 0 { short_part } else { balanced_part };
        let mut graft = donor[part(donor, rng)].to_vec();
        graft.extend(rng.bool().then(|| " ".into()));
        pieces.splice(part(&pieces, rng), graft);
    }
    let mut bytes = pieces.concat().into_bytes();
    let at = rng.usize(..=bytes.len());
    match rng.u8(..16) {
        0 => bytes.truncate(at),
        1 => bytes.insert(at, rng.u8(..)),
        _ => {}
    }
    bytes
}

/// Runs a front end, which must say why if it gives nothing.
fn accepted<T>(front_end: impl FnOnce(&mut Sources) -> Outcome<T>) -> Option<T> {
    let mut sources = Sources::default();
    let outcome = front_end(&mut sources);
    let messages = render(&outcome.diagnostics, &sources, Colour::Off);
    assert!(outcome.value.is_some() || messages.contains(" error: "));
    outcome.value
}

fn verify(program: tree::Program, rng: &mut Rng) {
    let optimise = rng.u8(..BUILT_ONE_IN) == 0;
    let options =
        pipeline::Options { optimise, verify: true, interruptible: true, native_cpu: false };
    if optimise {
        pipeline::object(program, &options).unwrap();
    } else {
        pipeline::print(program, &options, pipeline::Stage::Closure).unwrap();
    }
}

/// `compiles` gives whether the program was accepted.
fn try_damaged(extension: &str, compiles: fn(&File, &mut Rng) -> bool) {
    let setting = |name| env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let end = setting("MUTATION_SECONDS").map(|time| Instant::now() + Duration::from_secs(time));
    let (programs, mut rng) =
        (programs(extension), Rng::with_seed(setting("MUTATION_SEED").unwrap_or(0)));
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mutated").with_extension(extension);

    let (to_worker, work) = mpsc::channel::<(File, Rng)>();
    let (to_watcher, verdicts) = mpsc::channel();
    let worker = move || {
        work.iter().try_for_each(|(file, mut rng)| to_watcher.send(compiles(&file, &mut rng)))
    };
    thread::Builder::new().stack_size(STACK_BYTES).spawn(worker).unwrap();

    let (mut count, mut compiled) = (0, 0);
    while end.map_or(count < DEFAULT_COUNT, |end| Instant::now() < end) {
        let bytes = mutated(&programs, &mut rng);
        let text = String::from_utf8_lossy(&bytes).into_owned();
        fs::write(&path, &bytes).unwrap();
        to_worker.send((File::in_memory(&path, bytes), rng.fork())).unwrap();
        match verdicts.recv_timeout(PATIENCE) {
            Ok(verdict) => compiled += u64::from(verdict),
            Err(RecvTimeoutError::Timeout) => panic!("the compiler hangs on:\n{text}"),
            Err(RecvTimeoutError::Disconnected) => panic!("the compiler fails on:\n{text}"),
        }
        count += 1;
    }
    println!("{compiled} of {count} damaged .{extension} programs compiled");
    assert!(compiled > count / 50, "too few get past the parser to try the passes behind it");
}

/// A program is lowered both alone and as a session's input.
#[test]
fn gobba_programs() {
    try_damaged("gb", |file, rng| {
        let options = gobba::Options {
            fold: rng.bool(),
            print_exprs: rng.bool(),
            verbosity: rng.u8(..6).saturating_sub(3),
            print_result: rng.bool(),
        };
        accepted(|sources| gobba::compile(sources, file, &NoFiles, &options)).is_some_and(|whole| {
            verify(whole.program, rng);
            verify(
                gobba::Session::new(options).compile(file, &NoFiles).value.unwrap().program,
                rng,
            );
            true
        })
    });
}

#[test]
fn simpl_programs() {
    try_damaged("spl", |file, rng| {
        accepted(|sources| simpl::compile(sources, file)).is_some_and(|compiled| {
            verify(compiled.program, rng);
            let stage = if rng.bool() { simpl::Stage::Ast } else { simpl::Stage::Types };
            accepted(|sources| simpl::print(sources, file, stage)).is_some()
        })
    });
}

/// Runs no macro, and notes that it was asked to.
#[derive(Default)]
struct NoMacros {
    was_asked: bool,
}

impl NoMacros {
    fn refuse<T>(&mut self) -> Result<T, Failure> {
        self.was_asked = true;
        Err(Failure::TooLarge)
    }
}

impl Evaluator for NoMacros {
    fn global_count(&mut self) -> u32 {
        0
    }

    fn load(&mut self, _: tree::Program) -> Result<UnitId, Failure> {
        self.refuse()
    }

    fn set(&mut self, _: Global, _: &[Item]) -> Result<(), Failure> {
        self.refuse()
    }

    fn run(&mut self, _: UnitId, _: usize) -> Result<Vec<Item>, Failure> {
        self.refuse()
    }
}

/// A program that calls a macro of its own goes to `gobbac`, which has the JIT.
#[test]
fn lisp_programs() {
    try_damaged("lisp", |file, rng| {
        let (mut macros, echo) =
            (NoMacros::default(), *rng.choice(&[Echo::Nothing, Echo::Each]).unwrap());
        if let Some(compiled) = accepted(|sources| lisp::compile(sources, file, &mut macros, echo))
        {
            verify(compiled.program, rng);
            return accepted(|sources| lisp::print(sources, file, &mut macros)).is_some();
        }
        macros.was_asked && {
            let stage = if rng.u8(..BUILT_ONE_IN) == 0 { "--emit-ir=asm" } else { "--emit-ir=ast" };
            let outcome = run(Sandbox::default().gobbac().arg(stage).arg(&file.path));
            let is_rejected = outcome.status == Status::Exit(1)
                && outcome.stderr.contains(" error: ")
                && !["panicked", "the compiler", "the back end"]
                    .iter()
                    .any(|fault| outcome.stderr.contains(fault));
            assert!(outcome.succeeded() || is_rejected, "{outcome:?}");
            outcome.succeeded()
        }
    });
}
