//! Built programs against real files, devices and pipes: nothing is misread, and nothing is lost.

pub mod support;

use std::fs::{self, File, Permissions};
use std::io::{Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use support::{Outcome, Sandbox, Status, run, run_with_input};

/// A sandbox in which these statements have been built as `main`.
fn build(statements: &str) -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.write("main.gb", format!("#impure ();\n{statements}"));
    run(sandbox.gobbac().args(["main.gb", "-o", "main"])).unwrap();
    sandbox
}

fn shell(sandbox: &Sandbox, script: &str) -> Outcome {
    run(sandbox.command("sh").args(["-c", script]))
}

fn contents(sandbox: &Sandbox, name: &str) -> String {
    fs::read_to_string(sandbox.path(name)).unwrap()
}

fn entries(sandbox: &Sandbox, folder: &str) -> usize {
    fs::read_dir(sandbox.path(folder)).unwrap().count()
}

#[track_caller]
fn assert_fails(outcome: &Outcome, parts: &[&str]) {
    assert_eq!(outcome.status, Status::Exit(1), "{outcome:?}");
    assert!(parts.iter().all(|part| outcome.stderr.contains(part)), "{outcome:?}");
}

/// `città;€`, then `Forlì;1,5`, in each encoding and with each line end.
fn saved_tables() -> [Vec<u8>; 5] {
    let marked = "\u{feff}città;€\r\nForlì;1,5\r\n";
    [
        "città;€\nForlì;1,5\n".into(),
        marked.into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        b"citt\xe0;\x80\r\nForl\xec;1,5\r\n".into(),
    ]
}

#[test]
fn files_and_input_are_read_in_every_encoding() {
    let sandbox = build(
        r#"IO:print_endline [IO:read_file "in.csv", Csv:read "in.csv"];
           IO:print_endline [IO:read_line (), String:lines (IO:read_all ())];"#,
    );
    let expected = r#"["città;€\nForlì;1,5\n", {città = [|"Forlì"|], "€" = [|1.5|]}]
["città;€", ["Forlì;1,5"]]
"#;
    for bytes in saved_tables() {
        sandbox.write("in.csv", &bytes);
        assert_eq!(run_with_input(&mut sandbox.program("main"), &bytes).unwrap(), expected);
    }
}

#[test]
fn a_workbook_is_not_read_as_text() {
    let sandbox = build(r#"Csv:read "book.xlsx";"#);
    sandbox.write("book.xlsx", b"PK\x03\x04\x14\0\x06\0\xe9");
    assert_fails(&run(&mut sandbox.program("main")), &["value error", "book.xlsx", "workbook"]);
}

const WRITERS: [&str; 2] = [
    r#"IO:write_file "out/report" (String:repeat 100000 "new\n");"#,
    r#"Csv:write "out/report" {new = List:range 0 100000};"#,
];

/// A limit on the size of files stands in for a full disk: a write stops partway, with an error.
#[test]
fn a_write_that_runs_out_of_room_leaves_the_old_file() {
    for writer in WRITERS {
        let sandbox = build(writer);
        sandbox.write("out/report", "old");
        assert_fails(&shell(&sandbox, "ulimit -f 8; ./main"), &["io error", "out/report"]);
        assert_eq!(contents(&sandbox, "out/report"), "old");
        assert_eq!(entries(&sandbox, "out"), 1);
    }
}

#[test]
fn a_kill_leaves_a_whole_file() {
    const LENGTH: usize = 4_000_000;
    let sandbox = build(&format!(
        r#"let [a, b] = List:map (String:repeat {LENGTH}) ["a", "b"];
           let rewrite this next = IO:write_file "report" this >> rewrite next this;
           IO:write_file "report" a;
           IO:eprint ".";
           rewrite b a;"#
    ));
    for delay in 0..20 {
        let mut child = sandbox.program("main").stderr(Stdio::piped()).spawn().unwrap();
        child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        thread::sleep(Duration::from_micros(700 * delay));
        child.kill().unwrap();
        child.wait().unwrap();
        let report = contents(&sandbox, "report");
        assert!(report == "a".repeat(LENGTH) || report == "b".repeat(LENGTH));
    }
}

#[test]
fn a_write_keeps_permissions_and_follows_a_link() {
    for writer in WRITERS {
        let sandbox = build(writer);
        sandbox.write("out/real", "old");
        fs::set_permissions(sandbox.path("out/real"), Permissions::from_mode(0o664)).unwrap();
        symlink("real", sandbox.path("out/report")).unwrap();
        shell(&sandbox, "umask 077; ./main").unwrap();
        assert!(sandbox.path("out/report").is_symlink());
        assert!(contents(&sandbox, "out/real").starts_with("new\n"));
        assert_eq!(fs::metadata(sandbox.path("out/real")).unwrap().mode() & 0o777, 0o664);
    }
}

#[test]
fn a_new_file_obeys_the_umask() {
    let sandbox = build(r#"IO:write_file "new" "";"#);
    shell(&sandbox, "umask 027; ./main").unwrap();
    assert_eq!(fs::metadata(sandbox.path("new")).unwrap().mode() & 0o777, 0o640);
}

/// The built program, run by a user whom permissions bind.
fn unprivileged(sandbox: &Sandbox) -> Command {
    const NOBODY: u32 = 65534;
    let mut command = sandbox.program("main");
    if fs::metadata(sandbox.path("main")).unwrap().uid() == 0 {
        command.uid(NOBODY).gid(NOBODY);
    }
    command
}

#[test]
fn a_read_only_file_is_not_replaced() {
    let sandbox = build(r#"IO:write_file "locked" "new";"#);
    sandbox.write("locked", "old");
    for (name, mode) in [("locked", 0o444), (".", 0o777), ("main", 0o755)] {
        fs::set_permissions(sandbox.path(name), Permissions::from_mode(mode)).unwrap();
    }
    assert_fails(&run(&mut unprivileged(&sandbox)), &["io error", "locked", "Permission denied"]);
    assert_eq!(contents(&sandbox, "locked"), "old");
}

#[test]
fn devices_pipes_and_descriptors_are_written_in_place() {
    let sandbox = build(r#"IO:print "<"; IO:write_file (IO:args () @ 0) "text"; IO:print ">";"#);
    for (script, expected) in [
        ("./main /dev/stdout | cat", "<text>"),
        ("echo kept > log; ./main /dev/stdout >> log; cat log", "kept\n<text>"),
        ("./main /dev/fd/3 3>&1 >/dev/null | cat", "text"),
        ("mkfifo fifo; ./main fifo >/dev/null & cat fifo; wait; test -p fifo", "text"),
    ] {
        assert_eq!(shell(&sandbox, script).unwrap(), expected, "{script}");
    }
}

#[test]
fn a_failed_write_to_standard_output_is_an_error() {
    for statement in [r#"IO:print "x";"#, r#"IO:write_file "/dev/stdout" "x"; IO:exit 0;"#] {
        let sandbox = build(statement);
        let full = File::options().write(true).open("/dev/full").unwrap();
        let output = sandbox.program("main").stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("io error"));
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    for print in ["IO:print", r#"IO:write_file "/dev/stdout""#] {
        let sandbox = build(&format!(
            r#"let say () = Error:catch (fun () -> {print} "y\n") (fun _ -> ()) >> say (); say ();"#
        ));
        let outcome = shell(&sandbox, "./main | head -n 1");
        assert_eq!((&*outcome.stdout, &*outcome.stderr), ("y\n", ""));
        assert!(outcome.succeeded());
    }
}

#[test]
fn a_prompt_appears_before_each_read() {
    let sandbox = build(
        r#"IO:print "a?"; let a = IO:read_line ();
           IO:print "b?"; let b = IO:read_line ();
           IO:print "c?"; IO:print [a, b, IO:read_all ()];"#,
    );
    let mut command = sandbox.program("main");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, printed) = mpsc::channel();
    thread::spawn(move || {
        let mut buffer = [0; 64];
        while let Ok(length @ 1..) = output.read(&mut buffer) {
            sender.send(String::from_utf8_lossy(&buffer[..length]).into_owned()).unwrap();
        }
    });
    // The first answer brings half of the second with it.
    for (prompt, answer) in [("a?", "1\n2"), ("b?", "2\n"), ("c?", "3")] {
        assert_eq!(printed.recv_timeout(Duration::from_secs(60)).unwrap(), prompt);
        input.write_all(answer.as_bytes()).unwrap();
    }
    drop(input);
    assert_eq!(printed.iter().collect::<String>(), r#"["1", "22", "3"]"#);
    assert!(child.wait().unwrap().success());
}

#[test]
fn endless_text_meets_the_cap_on_the_heap() {
    let doubled = "List:foldl (fun x _ -> [x, x]) [] (List:range 0 28)";
    for text in ["IO:read_all ()", "IO:read_line ()", &format!("Json:encode ({doubled})")] {
        let sandbox = build(&format!("IO:print (String:length ({text}));"));
        let script = "ulimit -v 4000000; GOBBA_HEAP=20M ./main < /dev/zero";
        assert_fails(&shell(&sandbox, script), &["out of memory", "main.gb:2:"]);
    }
}

#[test]
fn a_program_carries_only_the_formats_that_it_uses() {
    for (statement, expected) in [
        ("IO:print (IO:read_line ());", [false, false]),
        ("IO:print (Json:parse (IO:args () @ 0));", [true, false]),
        ("IO:print (Csv:parse (IO:args () @ 0));", [false, true]),
    ] {
        let symbols = shell(&build(statement), "nm --demangle main").unwrap();
        // The space leaves out generic code, which may be shared under any one of its names.
        let carries = |format| symbols.contains(&format!(" gobba_formats::{format}::"));
        assert_eq!(["json", "csv"].map(carries), expected, "{statement}");
    }
}
