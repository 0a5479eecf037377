//! Every library function, given every kind of value in every place, gives a result or a gobba error.

#[path = "../support/mod.rs"]
pub mod support;

use std::collections::HashMap;
use std::fs;

use gobba_compiler::front::gobba::docs;
use support::{Sandbox, run};

/// The functions that would end or stall the program, and a test of the first argument that avoids it.
const HARMLESS_IF: [(&str, &str); 5] = [
    ("IO:exit", r#"typeof x != "int" || x < 0 || x > 255"#),
    ("Process:kill", r#"typeof x != "int" || x != 0"#),
    ("Process:send", r#"typeof x != "int" || x != 0"#),
    ("Process:receive", "x != ()"),
    ("Process:sleep", r#"not List:mem (typeof x) ["int", "float"] || not x > 2"#),
];

/// No call here can succeed. Any other function must, or the values do not reach its work.
const WITHOUT_RESULTS: [&str; 3] = ["failwith", "IO:exit", "Process:receive"];

#[test]
fn every_function_gives_a_result_or_an_error() {
    let mut program = include_str!("sweep.gb").to_owned();
    let mut function_count = 0;
    for entry in docs::all_entries() {
        let (name, arity) = (&entry.name, entry.heading.split(' ').count() - 1);
        if arity > 0 {
            let test = HARMLESS_IF.iter().find(|row| row.0 == name).map_or("true", |row| row.1);
            program += &format!("sweep \"{name}\" {name} {arity} (fun x -> {test});\n");
            function_count += 1;
        }
    }
    let sandbox = Sandbox::default();
    sandbox.write("main.gb", program);
    sandbox.write("tallies", "");
    let outcome = run(sandbox.gobba().arg("main.gb").env("GOBBA_HEAP", "64M"));
    let tallies = fs::read_to_string(sandbox.path("tallies")).unwrap();
    let last_words: Vec<_> = outcome.stderr.lines().rev().take(10).collect();
    let last_function = tallies.lines().last();
    assert!(outcome.succeeded(), "{:?} in {last_function:?}: {last_words:#?}", outcome.status);
    assert_eq!(tallies.lines().count(), function_count);

    let (mut ended, mut without_results) = (0, Vec::new());
    for (name, tally) in tallies.lines().filter_map(|line| line.split_once(' ')) {
        let tally: HashMap<&str, usize> = serde_json::from_str(tally).unwrap();
        ended += tally.get("ended").unwrap_or(&0);
        if !tally.contains_key("result") {
            without_results.push(name);
        }
    }
    without_results.retain(|name| !WITHOUT_RESULTS.contains(name));
    assert_eq!(without_results, [""; 0]);
    // So no child was ended by a stack overflow, and none filled its heap before it gave up.
    assert_eq!(
        outcome.stderr.matches("out of memory: the result would be too large").count(),
        ended
    );
}
