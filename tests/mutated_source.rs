//! Damaged gobba programs never crash the front end, and what it accepts is well formed.
//!
//! `MUTATIONS=1000000 MUTATION_SEED=7 cargo test --release --test mutated_source` tries more.

pub mod support;

use std::{env, fs, panic};

use fastrand::Rng;
use gobba_compiler::front::gobba::{self, Options, Session};
use gobba_compiler::front::{Colour, File, NoFiles, Sources, render};
use gobba_compiler::pipeline;
use support::{files_below, root};

/// The source of each small case, cut after every space and bracket.
fn programs() -> Vec<Vec<String>> {
    let mut programs = Vec::new();
    for path in files_below(&root().join("tests/cases")) {
        if path.to_string_lossy().ends_with(".gb.cases") {
            for case in fs::read_to_string(path).unwrap().split("\n=== ") {
                let source = case.split("\n--- ").next().and_then(|head| head.split_once('\n'));
                let pieces =
                    source.unwrap_or_default().1.split_inclusive([' ', '(', '[', '{', ';']);
                programs.push(pieces.map(String::from).collect::<Vec<_>>());
            }
        }
    }
    programs.retain(|pieces| !pieces.is_empty());
    programs
}

fn mutated(programs: &[Vec<String>], rng: &mut Rng) -> Vec<u8> {
    let mut pieces = rng.choice(programs).unwrap().clone();
    for _ in 0..rng.usize(1..=2) {
        let donor = if rng.bool() { pieces.clone() } else { rng.choice(programs).unwrap().clone() };
        let from = rng.usize(..=donor.len());
        let at = rng.usize(..=pieces.len());
        let end = pieces.len().min(at + rng.usize(..=2));
        pieces.splice(at..end, donor.into_iter().skip(from).take(rng.usize(..=2)));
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

/// Whether it compiled. A program that does is lowered both alone and as a session's input.
fn compiles(file: &File, options: Options) -> bool {
    let mut sources = Sources::default();
    let outcome = gobba::compile(&mut sources, file, &NoFiles, &options);
    let messages = render(&outcome.diagnostics, &sources, Colour::Off);
    assert!(outcome.value.is_some() || messages.contains(" error: "));
    let Some(compiled) = outcome.value else { return false };
    let unit = Session::new(options).compile(file, &NoFiles).value.unwrap();
    let verify = pipeline::Options { optimise: false, verify: true, ..Default::default() };
    for program in [compiled.program, unit.program] {
        pipeline::print(program, &verify, pipeline::Stage::Core).unwrap();
    }
    true
}

#[test]
fn damaged_programs_compile_or_get_an_error() {
    let setting = |name, default| env::var(name).map_or(default, |text| text.parse().unwrap());
    let count = setting("MUTATIONS", 2_000);
    let (programs, mut rng) = (programs(), Rng::with_seed(setting("MUTATION_SEED", 0)));
    let mut accepted = 0;
    for _ in 0..count {
        let file = File::in_memory("main.gb", mutated(&programs, &mut rng));
        let options = Options {
            fold: rng.bool(),
            print_exprs: rng.bool(),
            verbosity: rng.u8(..3),
            print_result: rng.bool(),
        };
        match panic::catch_unwind(|| compiles(&file, options)) {
            Ok(compiled) => accepted += u64::from(compiled),
            Err(_) => panic!("with {options:?}:\n{}", String::from_utf8_lossy(&file.bytes)),
        }
    }
    println!("{accepted} of {count} compiled");
    assert!(accepted > count / 20, "too few get past the parser to try the passes behind it");
}
