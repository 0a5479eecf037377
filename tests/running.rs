//! The `gobba` command, away from a terminal.

pub mod support;

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use support::{GOBBA, Outcome, Sandbox, Status, run, run_with_input};

const ECHO_ARGS: &str = "impure IO:print_endline (IO:args ())";

fn gobba(arguments: &[&str]) -> Outcome {
    run(Sandbox::default().gobba().args(arguments))
}

#[test]
fn a_file_needs_no_linker_and_leaves_nothing() {
    let sandbox = Sandbox::default();
    sandbox.write("prog.gb", ECHO_ARGS);
    let mut gobba = sandbox.gobba();
    gobba.env("PATH", "").env("TMPDIR", sandbox.path("")).env("HOME", sandbox.path(""));
    let printed = run(gobba.args(["prog.gb", "-p", "--", "--help", "é"])).unwrap();
    assert_eq!(printed, "[\"-p\", \"--\", \"--help\", \"é\"]\n");
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 1);
}

#[test]
fn a_script_runs_by_its_first_line() {
    let sandbox = Sandbox::default();
    sandbox.write("script", format!("#!/usr/bin/env gobba\n{ECHO_ARGS}; impure IO:exit 4"));
    fs::set_permissions(sandbox.path("script"), Permissions::from_mode(0o755)).unwrap();
    let mut shell = sandbox.command("/bin/sh");
    let outcome =
        run(shell.args(["-c", "./script -v"]).env("PATH", Path::new(GOBBA).parent().unwrap()));
    assert_eq!((outcome.status, &*outcome.stdout), (Status::Exit(4), "[\"-v\"]\n"));
}

#[test]
fn eval_prints_its_last_value_unless_that_is_unit() {
    assert_eq!(gobba(&["-e", "-1; let a = 2; a * 3;"]).unwrap(), "6\n");
    assert_eq!(gobba(&["-e", "1; let a = 2"]).unwrap(), "");
    assert_eq!(gobba(&["-e", ECHO_ARGS, "a", "-b"]).unwrap(), "[\"a\", \"-b\"]\n");
    assert_eq!(gobba(&["-p", "-e", "1; 2"]).unwrap(), "1\n2\n");
    let mut reader = Sandbox::default().gobba();
    reader.current_dir("/").args(["-e", "impure IO:read_line ()"]);
    assert_eq!(run_with_input(&mut reader, b"line\n").unwrap(), "line\n");
}

#[test]
fn a_program_comes_from_standard_input() {
    let sandbox = Sandbox::default();
    let piped = |arguments: &[&str], text: &str| {
        run_with_input(sandbox.gobba().args(arguments), text.as_bytes())
    };
    assert_eq!(piped(&["--printexprs"], "1 +\n2").unwrap(), "3\n");
    assert_eq!(piped(&["-", "a"], ECHO_ARGS).unwrap(), "[\"a\"]\n");
    let failed = piped(&[], "\nmissing");
    assert!(
        failed.status == Status::Exit(1) && failed.stderr.contains("<stdin>:2:1"),
        "{failed:?}"
    );
}

#[test]
fn an_error_shows_as_many_calls_as_asked() {
    let program =
        "let a n = if n = 0 then List:map failwith [0] else 1 + b (n - 1) and b n = 1 + a n; a 30";
    let count = |flags: &[&str], part| {
        let outcome = gobba(&[flags, &["-O0", "-e", program]].concat());
        assert_eq!(outcome.status, Status::Exit(1));
        outcome.stderr.matches(part).count()
    };
    assert_eq!(count(&[], "called from"), 10);
    assert_eq!(count(&["-m", "3"], "called from"), 3);
    assert_eq!(count(&["--maxstackdepth=0"], "called from"), 0);
    assert!(count(&[], "in List:map") == 0 && count(&["--internals"], "in List:map") > 0);
}

#[test]
fn verbosity_shows_the_statements_and_then_the_steps() {
    let program = "let fib n = if n < 2 then n else fib (n - 1) + fib (n - 2); fib (1 + 2)";
    let [first, second] = ["-v1", "--verbose=2"].map(|flag| gobba(&[flag, "-e", program]));
    assert_eq!([&first.stdout, &second.stdout], ["2\n"; 2]);
    assert!(first.stderr.contains("tree: fib (1 + 2)\noptimised: fib 3\npurity: Numerical\n"));
    assert!(!first.stderr.contains('⇒') && second.stderr.contains("\n    n - 1 ⇒ 2\n"));
}

#[test]
fn help_comes_in_each_format() {
    let plain = gobba(&["--help=plain"]).unwrap();
    assert!(plain.contains("--maxstackdepth") && !plain.contains("--verify"), "{plain}");
    assert_eq!(gobba(&["--help"]).unwrap(), plain);
    assert!(gobba(&["--help=groff"]).unwrap().contains(".TH gobba 1"));
    let sandbox = Sandbox::default();
    let paged = |pager| run(sandbox.gobba().arg("--help=pager").env("PAGER", pager)).unwrap();
    assert_eq!(paged("tr a-z A-Z"), plain.to_uppercase());
    assert_eq!(paged("no-such-pager"), plain);
    assert_eq!(gobba(&["--version"]).unwrap(), format!("gobba {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn misuse_and_missing_files_are_told_apart() {
    for misuse in [&["--help=html"][..], &["-m", "many"], &["--fast", "a.gb"], &["-e"]] {
        assert_eq!(gobba(misuse).status, Status::Exit(2), "{misuse:?}");
    }
    let missing = gobba(&["missing.gb"]);
    assert_eq!(missing.status, Status::Exit(1));
    assert_eq!(missing.stderr, "error: cannot read `missing.gb`: no such file or directory\n");
}

#[test]
fn a_small_address_space_is_enough() {
    let sandbox = Sandbox::default();
    let script = "ulimit -v 400000; exec \"$0\" -e 'List:length (List:range 0 100000)'";
    assert_eq!(run(sandbox.command("sh").args(["-c", script, GOBBA])).unwrap(), "100000\n");
}
