//! The library's documentation is true: every example gives what it says, and the page is current.

pub mod support;

use std::fs;

use gobba_compiler::front::gobba::docs::{self, Entry};
use support::{Sandbox, root, run};

const SEPARATOR: char = '\u{1e}';

#[test]
fn the_reference_page_is_current() {
    let path = root().join("docs/library.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, docs::reference()).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == docs::reference(),
        "docs/library.md is stale: run `UPDATE_DOCS=1 cargo test --release --test library_docs`"
    );
}

#[test]
fn every_example_gives_what_it_says() {
    let module = |entry: &Entry| entry.name.split_once(':').map(|(module, _)| module.to_owned());
    let entries = docs::all_entries();
    let faults: Vec<_> = entries.chunk_by(|a, b| module(a) == module(b)).flat_map(faults).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// Runs the examples as one program, each followed by its value in a list, which quotes a string.
fn faults(entries: &[Entry]) -> Vec<String> {
    let statement = |Entry { example, .. }: &Entry| {
        format!("IO:print (\"{SEPARATOR}\" ++ show [{example}] ++ \"{SEPARATOR}\");\n")
    };
    let statements: String = entries.iter().map(statement).collect();
    let sandbox = Sandbox::default();
    sandbox.write("main.gb", format!("#impure ();\n{statements}"));
    let mut outcome = run(sandbox.gobbac().arg("main.gb"));
    if outcome.succeeded() {
        outcome = run(&mut sandbox.program("main"));
    }
    if !outcome.succeeded() {
        return vec![format!("among the examples from {}: {}", entries[0].name, outcome.stderr)];
    }
    let parts: Vec<_> = outcome.stdout.split(SEPARATOR).collect();
    assert_eq!(parts.len(), 2 * entries.len() + 1, "{}", outcome.stdout);
    let fault = |(entry, found): (&Entry, &[&str])| {
        let (printed, value) = (found[0].trim_end(), &found[1][1..found[1].len() - 1]);
        let agrees = printed == entry.prints.as_deref().unwrap_or("") && value == entry.gives;
        (!agrees).then(|| format!("{} prints {printed:?} and gives {value}", entry.name))
    };
    entries.iter().zip(parts.chunks(2)).filter_map(fault).collect()
}
