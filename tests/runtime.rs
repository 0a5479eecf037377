//! What a built program promises about its settings, its memory and its output.

pub mod support;

use std::fs::File;
use std::io::Read;
use std::process::Stdio;

use support::{Outcome, Sandbox, Status, run};

const ENDLESS_LIST: &str = "let grow xs = grow ([xs] :: xs);
impure IO:print \"before\"; grow [];";
const DEEP: &str = "let depth n = if n = 0 then [] else [depth (n - 1), n];
impure IO:print \"before \";
impure IO:print (depth 100000 @ 1);";
const ENDLESS_OUTPUT: &str = "let say n = IO:print_endline n >> say (n + 1); impure say 0;";

/// A folder that holds the executable `prog`.
fn built(source: &str) -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.write("prog.gb", source);
    run(sandbox.gobbac().arg("prog.gb")).unwrap();
    sandbox
}

fn run_with_setting(sandbox: &Sandbox, name: &str, value: &str) -> Outcome {
    run(sandbox.program("prog").env(name, value))
}

fn run_in_address_space(sandbox: &Sandbox, kibibytes: u32) -> Outcome {
    run(sandbox.command("sh").args(["-c", &format!("ulimit -v {kibibytes}; exec ./prog")]))
}

#[track_caller]
fn assert_fails(outcome: &Outcome, stdout: &str, complaint: &str) {
    assert_eq!((outcome.status, &*outcome.stdout), (Status::Exit(1), stdout), "{}", outcome.stderr);
    assert!(outcome.stderr.contains(complaint), "{}", outcome.stderr);
}

#[test]
fn a_bad_setting_is_named_before_anything_runs() {
    let sandbox = built(DEEP);
    for name in ["GOBBA_STACK", "GOBBA_HEAP", "GOBBA_GC_STRESS", "GOBBA_GC_STATS"] {
        assert_fails(&run_with_setting(&sandbox, name, "lots"), "", name);
    }
}

#[test]
fn the_stack_has_the_size_that_was_asked_for() {
    let sandbox = built(DEEP);
    assert_eq!(run_with_setting(&sandbox, "GOBBA_STACK", "64M").unwrap(), "before 100000");
    let overflow = run_with_setting(&sandbox, "GOBBA_STACK", "100K");
    assert_fails(&overflow, "before ", "stack overflow");
    assert!(overflow.stderr.contains("at prog.gb:1:"), "{}", overflow.stderr);
}

#[test]
fn a_long_chain_of_calls_is_cut_short() {
    let sandbox = built(
        "let ping n = if n = 0 then failwith \"bottom\" else [pong (n - 1), n]
         and pong n = [ping n, n];
         ping 20;",
    );
    // The optimiser may make loops of these calls.
    run(sandbox.gobbac().args(["-O0", "prog.gb"])).unwrap();
    let outcome = run(&mut sandbox.program("prog"));
    assert_fails(&outcome, "", "and 31 more calls");
    assert_eq!(outcome.stderr.matches("called from").count(), 10);
}

#[test]
fn running_out_of_memory_is_reported_after_the_output() {
    let sandbox = built(ENDLESS_LIST);
    assert_fails(&run_with_setting(&sandbox, "GOBBA_HEAP", "8M"), "before", "out of memory");
    assert_fails(&run_in_address_space(&sandbox, 200_000), "before", "out of memory");
}

#[test]
fn a_string_that_doubles_runs_out_of_memory() {
    let sandbox = built("let double s = double (s ++ s); impure IO:print 1; double \"x\";");
    assert_fails(&run_with_setting(&sandbox, "GOBBA_HEAP", "8M"), "1", "out of memory");
    assert_fails(&run_in_address_space(&sandbox, 200_000), "1", "out of memory");
}

#[test]
fn what_has_been_walked_past_is_freed() {
    let sandbox = built(
        "let from n = {first = [n], lazy rest = from (n + 1)};
         let skip n s = if n = 0 then s:first else skip (n - 1) s:rest;
         let churn n text = if n = 0 then 0 else churn (n - 1) (show (text = \"\") ++ show (1e300 * n));
         impure IO:print [skip 5000000 (from 0), churn 500000 \"\"];",
    );
    assert_eq!(run_with_setting(&sandbox, "GOBBA_HEAP", "1M").unwrap(), "[[5000000], 0]");
    assert_eq!(run_in_address_space(&sandbox, 50_000).unwrap(), "[[5000000], 0]");
}

#[test]
fn statistics_go_to_standard_error() {
    let outcome = run_with_setting(&built(DEEP), "GOBBA_GC_STATS", "1");
    assert!(outcome.stderr.contains("minor collections"), "{}", outcome.stderr);
    assert_eq!(outcome.unwrap(), "before 100000");
}

#[test]
fn a_failed_write_is_an_io_error() {
    for source in [DEEP, ENDLESS_OUTPUT] {
        let sandbox = built(source);
        let full = File::create("/dev/full").unwrap();
        let output = sandbox.program("prog").stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(output.stderr.starts_with(b"io error: cannot write to standard output"));
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let sandbox = built(ENDLESS_OUTPUT);
    for command in ["exec ./prog", "trap '' PIPE; exec ./prog"] {
        let mut shell = sandbox.command("sh");
        shell.args(["-c", command]).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = shell.spawn().unwrap();
        let mut start = [0; 4];
        child.stdout.take().unwrap().read_exact(&mut start).unwrap();
        assert_eq!(&start, b"0\n1\n");
        assert_eq!(child.wait_with_output().unwrap().stderr, b"");
    }
}
