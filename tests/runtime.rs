//! What a built program promises about its settings, its memory and its output.

pub mod support;

use std::fs::File;
use std::io::Read;
use std::process::Stdio;

use support::{GOBBA, Outcome, Sandbox, Status, must_test_blas, run};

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

/// `command` is a line for the shell.
fn run_limited(sandbox: &Sandbox, kibibytes: u32, command: &str) -> Outcome {
    run(sandbox.command("sh").args(["-c", &format!("ulimit -v {kibibytes}; exec {command}")]))
}

fn run_in_address_space(sandbox: &Sandbox, kibibytes: u32) -> Outcome {
    run_limited(sandbox, kibibytes, "./prog")
}

/// A program that prints "before ", and then the value of the job that its argument numbers.
fn program_of_jobs(prelude: &str, jobs: &[&str]) -> String {
    let jobs: String = jobs.iter().map(|job| format!("fun _ -> {job},\n")).collect();
    format!(
        "#impure (); {prelude} IO:print \"before \";
         IO:print (([{jobs}] @ String:to_int (IO:args () @ 0)) ());"
    )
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
fn the_cap_holds_for_what_lies_outside_a_heap() {
    const PRELUDE: &str = r#"let many x = List:init 20000 (fun _ -> x);
        let long = String:repeat 100000 "a";
        let flood make =
          let idle = Process:fork (fun _ -> Process:sleep 1e9) in
          List:iter (fun i -> Process:send idle (make i)) (List:range 0 20000);"#;
    const TOO_LARGE: &str = "out of memory: the result would be too large";
    const TOO_MUCH_MAIL: &str = "out of memory: too much mail is waiting for process 1";
    const OUTGROWN: &str = "out of memory: the heap has outgrown GOBBA_HEAP";
    let (jobs, complaints): (Vec<_>, Vec<_>) = [
        ("show (many long)", TOO_LARGE),
        ("IO:print (many long)", TOO_LARGE),
        ("failwith (many long)", TOO_LARGE),
        (r#"String:format (String:join "" (many "{}")) (many long)"#, TOO_LARGE),
        ("Json:encode (many long)", TOO_LARGE),
        ("Csv:encode {a = many long}", TOO_LARGE),
        ("Csv:encode (Dict:dictfromlists (List:range 0 20000) (many (many 1)))", TOO_LARGE),
        (r#"Vect:of_list (many (many "a"))"#, TOO_LARGE),
        ("Plot:svg (Plot:overlay (many {(Plot:line [|1|] [|1|]) with label = long}))", TOO_LARGE),
        ("flood many", TOO_MUCH_MAIL),
        ("flood (Vect:make 100000)", TOO_MUCH_MAIL),
        ("flood (fun i -> show i ++ long)", TOO_MUCH_MAIL),
        ("Parallel:map many (many 1)", OUTGROWN),
        ("Parallel:map (Vect:make 10000) (many 1)", OUTGROWN),
    ]
    .into_iter()
    .unzip();
    let sends_one_buffer_often = "flood (fun _ -> long)";
    let sandbox =
        built(&program_of_jobs(PRELUDE, &[&jobs[..], &[sends_one_buffer_often]].concat()));
    // Without the cap, each job would go on until the system refused.
    let run_job = |number| {
        run_limited(
            &sandbox,
            400_000,
            &format!("env GOBBA_HEAP=8M GOBBA_THREADS=2 ./prog {number}"),
        )
    };
    for (number, complaint) in complaints.into_iter().enumerate() {
        assert_fails(&run_job(number), "before ", complaint);
    }
    assert_eq!(run_job(jobs.len()).unwrap(), "before ()");
}

#[test]
fn in_any_address_space_a_program_runs_or_says_that_memory_is_short() {
    const PRELUDE: &str = "let m = Matrix:identity 300;";
    let jobs = [
        "Vect:sum (Parallel:init 3 (fun _ -> List:length (List:range 0 100000))) / 1000",
        "Math:round (Matrix:trace (Matrix:mul m m))",
        "Math:round (Vect:max (Parallel:init 2 (fun _ -> Matrix:trace (Matrix:inv m))))",
        "Process:fork (fun _ -> Process:send 0 (Vect:length m)) >> Process:receive ()",
    ];
    let sandbox = built(&program_of_jobs(PRELUDE, &jobs));
    let commands = (0..jobs.len()).map(|number| format!("./prog {number}"));
    for command in commands.chain([format!("'{GOBBA}' prog.gb 0")]) {
        let run_in = |mebibytes: u32| {
            run_limited(&sandbox, mebibytes * 1024, &format!("env GOBBA_THREADS=2 {command}"))
        };
        for outcome in [64, 80, 110, 160, 240].map(run_in) {
            if outcome.succeeded() {
                assert_eq!(outcome.stdout, "before 300");
            } else {
                assert_fails(&outcome, "before ", "out of memory");
            }
        }
        assert_eq!(run_in(16_000).unwrap(), "before 300");
    }
}

/// Shows `command` the files of a control group of 64 MiB. Nothing enforces that limit, so a program
/// that overlooks it runs to its end. Gives nothing where namespaces are forbidden.
fn run_in_mock_container(sandbox: &Sandbox, command: &str) -> Option<Outcome> {
    const MOCK: &str = "mount -t tmpfs mock /sys/fs/cgroup && mkdir /sys/fs/cgroup/memory &&
        echo 67108864 | tee /sys/fs/cgroup/memory.max > /sys/fs/cgroup/memory/memory.limit_in_bytes";
    let run_after_mock = |command: &str| {
        let script = format!("{MOCK} && head -c 500M /dev/zero | GOBBA_THREADS=2 {command}");
        run(sandbox.command("unshare").args(["--map-root-user", "--mount", "sh", "-c", &script]))
    };
    run_after_mock("true").succeeded().then(|| run_after_mock(command))
}

#[test]
fn in_a_container_a_program_runs_or_says_that_memory_is_short() {
    const PRELUDE: &str = "let idle _ = Process:sleep 1e9;
        let repeat n f = if n = 0 then () else f () >> repeat (n - 1) f;
        let hold _ = let xs = List:range 0 100000 in idle () >> IO:print xs;
        let sorted n = Vect:length (Vect:sort (Vect:make (20000 * n) 1.5));";
    let fitting = [
        ("List:length (List:init 1000 (fun _ -> Process:fork idle))", "before 1000"),
        ("List:sum (List:map sorted (List:range 1 50))", "before 24500000"),
    ];
    let unseen_by_any_heap = [
        "repeat 20000 (fun _ -> Process:fork idle)",
        "repeat 300 (fun _ -> Process:fork hold >> Process:sleep 1)",
        r#"String:length (IO:read_file "/dev/stdin")"#,
    ];
    let jobs = [&fitting.map(|(job, _)| job)[..], &unseen_by_any_heap].concat();
    let sandbox = built(&program_of_jobs(PRELUDE, &jobs));
    for command in ["./prog".to_owned(), format!("'{GOBBA}' prog.gb")] {
        for number in 0..jobs.len() {
            let Some(outcome) = run_in_mock_container(&sandbox, &format!("{command} {number}"))
            else {
                return eprintln!("skipped: `unshare` cannot make a mount namespace here");
            };
            match fitting.get(number) {
                Some(&(_, output)) => assert_eq!(outcome.unwrap(), output),
                None => assert_fails(&outcome, "before ", "the memory of its container"),
            }
        }
    }
}

#[test]
fn blas_is_left_alone_where_the_stack_is_too_small_for_it() {
    if !must_test_blas() {
        return;
    }
    let sandbox = Sandbox::default();
    sandbox.write(
        "prog.gb",
        "#impure ();
         Process:fork (fun _ -> Process:send 0 (Matrix:trace (Matrix:inv (Matrix:identity 300))));
         IO:print (Process:receive ());",
    );
    run(sandbox.gobbac().args(["--blas", "prog.gb"])).unwrap();
    for size in ["64K", "1G"] {
        assert_eq!(run_with_setting(&sandbox, "GOBBA_STACK", size).unwrap(), "300.");
    }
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
fn a_running_closure_lets_go_of_the_stream_that_it_walks() {
    let sandbox = built(
        "let zero = impure List:length (IO:args ());
         let hide v = [v, 0] @ zero;
         let from i = {v = i, lazy next = from (i + 1)};
         let walk s k = if k = 0 then s:v else walk s:next (k - 1);
         let add s k _ = hide walk s 3000000 + k;
         let partly m = hide (add (from m) (m + 1)) ();
         let caught m = let s = from m and k = m + 2 in Error:catch (fun () -> add s k ()) show;
         impure IO:print [partly zero, caught zero];",
    );
    assert_eq!(run_with_setting(&sandbox, "GOBBA_HEAP", "8M").unwrap(), "[3000001, 3000002]");
}

#[test]
fn a_list_without_end_overflows_the_stack_at_every_level() {
    for endless in [
        "let f all xs = match xs with { [] -> f all all, x :: rest -> x :: f all rest };",
        "let f all _ = if all = [] then [] else 1 :: f all (List:tail all);",
    ] {
        let sandbox = built(&format!("{endless} impure IO:print (f (List:range 0 3) []);"));
        assert_fails(&run_with_setting(&sandbox, "GOBBA_STACK", "1M"), "", "stack overflow");
        run(sandbox.gobbac().args(["-O0", "prog.gb"])).unwrap();
        assert_fails(&run_with_setting(&sandbox, "GOBBA_STACK", "1M"), "", "stack overflow");
    }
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
