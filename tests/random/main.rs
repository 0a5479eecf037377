//! Hunts for miscompilations: random programs must behave the same at `-O0`, optimised, under GC
//! stress and with `gobba`. `tests/README.md` says how to run more of them.

mod compare;
mod generate;
mod shrink;
#[path = "../support/mod.rs"]
pub mod support;
mod tree;
mod types;

use std::collections::BTreeMap;
use std::num::NonZero;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Mutex;
use std::{env, fs, thread};

use compare::{Fault, Tally, compare};
use libtest_mimic::{Arguments, Failed, Trial};
use tree::Program;

const QUICK_BATCH: u64 = 100;

/// All of the quick batch, and one in eight after it.
fn is_thorough(seed: u64) -> bool {
    seed < QUICK_BATCH || seed.is_multiple_of(8)
}

fn main() -> ExitCode {
    let arguments = Arguments::from_args();
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let threads = arguments.test_threads.unwrap_or(cores);
    let trials = vec![
        Trial::test("random programs agree in every mode", move || programs_agree(threads)),
        Trial::test("the shrinker keeps a fault and little else", shrinker_works),
        Trial::test("the generator stops nesting functions", generator_stops),
    ];
    libtest_mimic::run(&arguments, trials).exit_code()
}

fn setting(name: &str) -> Option<u64> {
    env::var(name)
        .ok()
        .map(|text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

#[derive(Default)]
struct Findings {
    tally: Tally,
    parts: usize,
    /// The seeds that showed each symptom.
    faults: BTreeMap<String, Vec<u64>>,
}

fn programs_agree(threads: usize) -> Result<(), Failed> {
    let first = setting("RANDOM_SEED").unwrap_or(0);
    let count = setting("RANDOM_PROGRAMS").unwrap_or(QUICK_BATCH);
    let seeds = Mutex::new(first..first + count);
    let findings = Mutex::new(Findings::default());
    thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| {
                while let Some(seed) = { seeds.lock().unwrap().next() } {
                    if seed > first && (seed - first).is_multiple_of(QUICK_BATCH) {
                        eprintln!("{} of {count} programs begun", seed - first);
                    }
                    try_seed(seed, &findings);
                }
            });
        }
    });

    let Findings { tally: Tally { finished, errors }, parts, faults } =
        findings.into_inner().unwrap();
    let faulty: usize = faults.values().map(Vec::len).sum();
    println!(
        "\n{count} programs of {parts} parts from seed {first}: {finished} ran to their end, \
         {faulty} showed a fault; {errors} errors agreed in kind, message and place"
    );
    if faulty > 0 {
        let lines = faults.iter().map(|(symptom, seeds)| format!("{symptom}: seeds {seeds:?}\n"));
        return Err(lines.collect::<String>().into());
    }
    if (finished as u64) < count * 9 / 10 {
        return Err("too few programs ran to their end to show anything".into());
    }
    Ok(())
}

/// Only the first program with a symptom is shrunk, since that takes hundreds of builds.
fn try_seed(seed: u64, findings: &Mutex<Findings>) {
    let program = generate::program(seed);
    let verdict = compare(&program.to_string(), is_thorough(seed));
    let mut findings = findings.lock().unwrap();
    findings.parts += program.parts;
    match verdict {
        Ok(Tally { finished, errors }) => {
            findings.tally.finished += finished;
            findings.tally.errors += errors;
        }
        Err(fault) => {
            let seeds = findings.faults.entry(fault.symptom.clone()).or_default();
            seeds.push(seed);
            let is_new = seeds.len() == 1;
            drop(findings);
            if is_new {
                report(seed, program, fault);
            }
        }
    }
}

fn report(seed: u64, program: Program, fault: Fault) {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("random-{seed}.gb"));
    fs::write(&path, program.to_string()).unwrap();
    println!("\nseed {seed}: {}; shrinking {}", fault.symptom, path.display());
    let same_fault = |program: &Program| {
        compare(&program.to_string(), is_thorough(seed))
            .err()
            .filter(|found| found.symptom == fault.symptom)
    };
    let small = shrink::shrink(program, |program| same_fault(program).is_some());
    fs::write(path.with_extension("small.gb"), small.to_string()).unwrap();
    let details = same_fault(&small).map_or_else(|| fault.details.clone(), |found| found.details);
    println!("\nseed {seed}: {}\n{small}{details}", fault.symptom);
}

fn shrinker_works() -> Result<(), Failed> {
    let is_faulty = |program: &Program| program.to_string().contains("match");
    let program = (0..).map(generate::program).find(is_faulty).unwrap();
    let mut without_prelude = program.clone();
    without_prelude.statements.retain(|statement| !statement.children.is_empty());
    let small = shrink::shrink(without_prelude, is_faulty);
    assert!(is_faulty(&small));
    assert_eq!(small.statements.len(), 1);
    assert!(small.to_string().len() < program.to_string().len() / 10, "{small}");
    Ok(())
}

/// These seeds choose types that make most arguments functions.
fn generator_stops() -> Result<(), Failed> {
    for seed in [24503, 33045, 33328] {
        let size = generate::program(seed).to_string().len();
        assert!(size < 500_000, "seed {seed} gives {size} bytes");
    }
    Ok(())
}
