//! What a case cannot show of processes and `Parallel`: settings, terminals, pipes and MPI.

mod mpi;
#[path = "../support/mod.rs"]
pub mod support;

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::FromRawFd;
use std::process::{Command, Stdio};
use std::ptr::{null, null_mut};

use support::{Sandbox, Status, run};

/// A folder with the program `main` in it.
fn built(source: &str, options: &[&str]) -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.write("main.gb", source);
    run(sandbox.gobbac().arg("main.gb").args(options)).unwrap();
    sandbox
}

#[test]
fn random_forks_sends_kills_and_collections_stay_consistent() {
    for options in [&[][..], &["-O0"]] {
        let sandbox = built(include_str!("stress.gb"), options);
        for (seed, steps, stress) in [(1, 600, 0), (2, 600, 0), (3, 300, 101), (4, 60, 3)] {
            let mut program = sandbox.program("main");
            program.args([seed, steps].map(|number| number.to_string()));
            program.env("GOBBA_GC_STRESS", stress.to_string()).env("GOBBA_THREADS", "3");
            let outcome = run(&mut program);
            let streams = (outcome.stdout.as_str(), outcome.stderr.as_str());
            assert_eq!(streams, ("consistent\n", ""), "seed {seed}, {options:?}");
        }
    }
}

#[test]
fn the_number_of_threads_changes_no_result_and_no_error() {
    let sandbox = built(include_str!("slow.gb"), &[]);
    let on = |threads| run(sandbox.program("main").env("GOBBA_THREADS", threads));
    let alone = on("1");
    assert_eq!(alone.stdout, "true\ntrue\n3999040.\nat 7\n");
    assert!(alone.stderr.starts_with("index error"), "{alone:?}");
    assert_eq!([on("2"), on("7")], [alone.clone(), alone]);
}

#[test]
fn an_overflow_in_a_worker_is_the_programs() {
    let source = "let deep n = if n = 0 then 0 else Bits:bxor 1 (deep (n + 1));
        Parallel:map deep [0, 0, 1, 0];";
    let sandbox = built(source, &[]);
    let outcome = run(sandbox.program("main").env("GOBBA_STACK", "1M").env("GOBBA_THREADS", "2"));
    assert_eq!(outcome.status, Status::Exit(1));
    assert!(outcome.stderr.starts_with("stack overflow"), "{outcome:?}");
}

#[test]
fn a_thousand_processes_fit_in_a_small_address_space() {
    let sandbox = built(include_str!("../../bench/parallel/waiting/waiting.gb"), &[]);
    let limited = run(sandbox.command("sh").args(["-c", "ulimit -v 2000000 && ./main 1000"]));
    assert_eq!(limited.unwrap(), "999000\n");
}

#[test]
fn many_workers_fit_in_a_small_address_space() {
    let sandbox = built(include_str!("../../bench/parallel/search/search.gb"), &[]);
    let script = "ulimit -v 1000000 && GOBBA_THREADS=8 ./main 11";
    assert_eq!(run(sandbox.command("sh").args(["-c", script])).unwrap(), "2680\n");
}

#[test]
fn lines_that_are_printed_in_parts_do_not_mix() {
    let source = r#"#impure ();
        let parent = Process:self ();
        let line mark = List:iter (fun _ -> IO:print mark) (List:range 0 20) >> IO:print_endline "";
        let print mark () = List:iter (fun _ -> line mark) (List:range 0 20000) >> Process:send parent ();
        List:iter (fun _ -> Process:receive ()) (List:map (fun mark -> Process:fork (print mark)) [1, 2, 3]);"#;
    let output = run(&mut built(source, &[]).program("main")).unwrap();
    for mark in ["1", "2", "3"] {
        let whole = mark.repeat(20);
        assert_eq!(output.lines().filter(|line| *line == whole).count(), 20000);
    }
}

#[test]
fn a_process_that_waits_for_input_holds_up_no_other() {
    let source = r#"#impure ();
        Process:fork (fun () -> Process:sleep 20 >> IO:print_endline "tick");
        IO:print_endline (IO:read_line ());"#;
    let sandbox = built(source, &[]);
    let mut program = sandbox.program("main");
    let mut child = program.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    input.write_all(b"half ").unwrap();
    assert_eq!(lines.next().unwrap(), "tick");
    input.write_all(b"a line\n").unwrap();
    assert_eq!(lines.next().unwrap(), "half a line");
    assert!(child.wait().unwrap().success());
}

/// What the command writes to standard error when that is a terminal.
fn on_terminal(mut command: Command) -> String {
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: on success the call gives two new descriptors, which nothing else owns.
    let [mut ours, theirs] = unsafe {
        assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null(), null()), 0);
        [ours, theirs].map(|descriptor| File::from_raw_fd(descriptor))
    };
    let mut end = theirs.try_clone().unwrap();
    assert!(command.stderr(theirs).status().unwrap().success());
    end.write_all(b"\0").unwrap();
    let bytes = BufReader::new(Read::by_ref(&mut ours)).split(0).next().unwrap().unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn a_long_call_shows_its_progress_on_a_terminal() {
    // The call never ends, so it is long on any machine.
    let source = "#impure ();
        let spin () = spin ();
        Process:fork (fun () -> Parallel:init 4 (fun i -> if i = 0 then 0 else spin ()));
        Process:sleep 1500;";
    let sandbox = built(source, &[]);
    let shown = on_terminal(sandbox.program("main"));
    assert!(shown.contains("]  25%  1/4"), "{shown:?}");
    assert!(shown.rsplit('\r').nth(1).unwrap().trim().is_empty(), "{shown:?}");

    let mut quiet = sandbox.program("main");
    quiet.env("GOBBA_PROGRESS", "0");
    assert_eq!(on_terminal(quiet), "");
    assert_eq!(run(&mut sandbox.program("main")).stderr, "");
}
