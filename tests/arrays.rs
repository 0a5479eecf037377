//! What programs with long vectors promise about memory and threads.

pub mod support;

use support::{Outcome, Sandbox, run};

/// Takes 32 MB, so a heap of 48 MB has no room for a second of its kind.
const LONG: &str = "let x = Vect:linspace 0 1 4000000;";

fn build(source: &str, flags: &[&str]) -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.write("main.gb", source);
    run(sandbox.gobbac().args(flags).arg("main.gb")).unwrap();
    sandbox
}

fn run_with(sandbox: &Sandbox, variable: &str, value: &str) -> Outcome {
    run(sandbox.program("main").env(variable, value))
}

/// The expression must fit under the cap when it is optimised, and only then.
fn needs_no_temporary(setup: &str, expression: &str, cap: &str) {
    let source = format!("#impure (); {setup} IO:print ({expression}); IO:print (x @ 0);");
    let (fused, plain) = (build(&source, &[]), build(&source, &["-O0"]));
    let expected = run_with(&plain, "GOBBA_HEAP", "1G").unwrap();
    assert_eq!(run_with(&fused, "GOBBA_HEAP", cap).unwrap(), expected);
    assert!(run_with(&plain, "GOBBA_HEAP", cap).stderr.contains("out of memory"));
}

#[test]
fn a_reduction_makes_no_temporary() {
    needs_no_temporary(LONG, "Vect:sum (Math:exp (-x * x) / (1 + x))", "48M");
}

#[test]
fn arithmetic_on_ints_makes_no_temporary() {
    needs_no_temporary("let x = Vect:range 0 4000000;", "Vect:max ((x * x + 1) % 1009 - x)", "48M");
}

#[test]
fn a_join_makes_only_its_result() {
    needs_no_temporary(LONG, "([|0.|] ++ (x * x + 2 * x) ++ [|1.|]) @ 2000000", "80M");
}

#[test]
fn a_sum_of_init_or_map_makes_no_vector() {
    let sums =
        "Vect:sum (Vect:init 40000000 (fun i -> 1 / (i + 1.))) + Vect:sum (Vect:map Math:sin x)";
    needs_no_temporary(LONG, sums, "48M");
}

#[test]
fn dead_vectors_are_freed_promptly() {
    let source = "let step n v = if n = 0 then v else step (n - 1) (Vect:reverse v);
        impure IO:print (step 301 (Vect:range 0 1000000) @ 0);";
    assert_eq!(run_with(&build(source, &[]), "GOBBA_HEAP", "40M").unwrap(), "999999");
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let source = format!(
        "{LONG} let y = Math:sin (1000 * x) / (x + 0.1);
        impure IO:print [Vect:sum y, Vect:dot x y, Vect:norm (y - x), Vect:sort y @ 1234567];"
    );
    let sandbox = build(&source, &[]);
    let alone = run_with(&sandbox, "GOBBA_THREADS", "1").unwrap();
    for threads in ["2", "5"] {
        assert_eq!(run_with(&sandbox, "GOBBA_THREADS", threads).unwrap(), alone);
    }
}
