//! What `gobbac` promises about its options, its files and the executables that it writes.

pub mod support;

use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, symlink};
use std::process::{Command, Stdio};
use std::thread;

use object::{Object, ObjectSection, ObjectSymbol, SymbolKind};
use support::{GOBBAC, Outcome, Sandbox, Status, files_below, run};

const HELLO: &str = "impure IO:print_endline \"hello\";\n";
const FIB: &str = "let fibonacci n = if n < 2 then n else fibonacci (n - 1) + fibonacci (n - 2);
impure IO:print_endline (fibonacci (20 + List:length (IO:args ())));\n";
const PRODUCT: &str = "let m = Matrix:init 40 40 (fun i j -> 1. * i + j);
impure IO:print_endline (Matrix:mul m m @ 1 @ 2);\n";

/// A folder that holds `prog.gb`.
fn with_program(source: &str) -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.write("prog.gb", source);
    sandbox
}

fn gobbac(sandbox: &Sandbox, args: &[&str]) -> Outcome {
    run(sandbox.gobbac().args(args))
}

fn output_of(sandbox: &Sandbox, program: &str) -> String {
    run(&mut sandbox.program(program)).unwrap()
}

fn listing(sandbox: &Sandbox) -> Vec<String> {
    let folder = sandbox.path("");
    let files = files_below(&folder);
    files.iter().map(|path| path.strip_prefix(&folder).unwrap().display().to_string()).collect()
}

#[track_caller]
fn assert_fails_with(outcome: &Outcome, message: &str) {
    assert_eq!(outcome.status, Status::Exit(1), "{}", outcome.stderr);
    assert_eq!(outcome.stderr.lines().next(), Some(message));
    assert!(outcome.stderr.lines().count() <= 2, "{}", outcome.stderr);
}

fn shared_libraries(sandbox: &Sandbox, program: &str) -> Vec<String> {
    let listing = run(sandbox.command("readelf").args(["--dynamic", program])).unwrap();
    let needed = listing.lines().filter(|line| line.contains("(NEEDED)"));
    needed.map(|line| line.split(['[', ']']).nth(1).unwrap().into()).collect()
}

#[test]
fn the_executable_is_named_after_the_source_and_goes_in_the_current_folder() {
    let sandbox = Sandbox::default();
    sandbox.write("sources/first.gb", HELLO);
    sandbox.write("second.v2.gob", HELLO);
    gobbac(&sandbox, &["sources/first.gb"]).unwrap();
    gobbac(&sandbox, &["second.v2.gob"]).unwrap();
    assert_eq!(listing(&sandbox), ["first", "second.v2", "second.v2.gob", "sources/first.gb"]);
    assert_eq!(output_of(&sandbox, "first") + &output_of(&sandbox, "second.v2"), "hello\nhello\n");
}

#[test]
fn awkward_paths_work() {
    let sandbox = Sandbox::default();
    sandbox.write("options", "--no-such-option");
    let names: [&[u8]; 6] = [
        b"two words",
        "caffè/θ".as_bytes(),
        b"-lmissing",
        b"@options",
        b"-Wl,-x $y",
        b"latin-\xe8",
    ];
    for name in names.map(OsStr::from_bytes) {
        let source = std::path::Path::new(name).with_added_extension("gb");
        sandbox.write(&source, HELLO);
        run(sandbox.gobbac().arg("-o").arg(name).arg("--").arg(source)).unwrap();
        assert_eq!(run(&mut sandbox.program(name)).unwrap(), "hello\n");
    }
}

#[test]
fn a_source_file_is_never_overwritten() {
    let sandbox = with_program("#include \"part\";");
    for name in ["part", "other.gb", "script"] {
        sandbox.write(name, HELLO);
    }
    symlink("prog.gb", sandbox.path("soft")).unwrap();
    fs::hard_link(sandbox.path("prog.gb"), sandbox.path("hard")).unwrap();
    for output in ["prog.gb", "./prog.gb", "part", "other.gb", "soft", "hard"] {
        let before = fs::read(sandbox.path(output)).unwrap();
        let message = format!("error: cannot write `{output}`: it is a source file");
        assert_fails_with(&gobbac(&sandbox, &["prog.gb", "-o", output]), &message);
        assert_eq!(fs::read(sandbox.path(output)).unwrap(), before);
    }
    let message = "error: cannot write `script`: it is a source file";
    assert_fails_with(&gobbac(&sandbox, &["script"]), message);
}

#[test]
fn a_failed_build_leaves_the_old_output_and_no_temporary_file() {
    let sandbox = with_program(HELLO);
    sandbox.write("bad.gb", "1 +");
    sandbox.write("prog", "old");
    let attempt = |source, linker| {
        let mut command = sandbox.gobbac();
        run(command.args([source, "-o", "prog"]).env("CC", linker).env("TMPDIR", sandbox.path("")))
    };
    assert_eq!(attempt("bad.gb", "cc").status, Status::Exit(1));
    assert_fails_with(
        &attempt("prog.gb", "false"),
        "error: the linker `false` failed (exit status: 1)",
    );
    assert_eq!(fs::read(sandbox.path("prog")).unwrap(), b"old");
    assert_eq!(listing(&sandbox), ["bad.gb", "prog", "prog.gb"]);

    attempt("prog.gb", "cc").unwrap();
    assert_eq!(output_of(&sandbox, "prog"), "hello\n");
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 3);
}

#[test]
fn an_interrupted_link_leaves_no_temporary_file() {
    let sandbox = with_program(HELLO);
    sandbox.write("linker", "case $* in *program.o*) kill -TERM $PPID;; esac\nexec cc \"$@\"\n");
    let mut command = sandbox.gobbac();
    command.arg("prog.gb").env("CC", "sh linker").env("TMPDIR", sandbox.path(""));
    assert_eq!(run(&mut command).status, Status::Signal(15));
    assert_eq!(listing(&sandbox), ["linker", "prog.gb"]);
}

#[test]
fn trouble_with_files_and_tools_gets_one_message() {
    let sandbox = with_program(HELLO);
    sandbox.write("folder/file", "");
    let expect = |args: &[&str], message| assert_fails_with(&gobbac(&sandbox, args), message);
    expect(&["absent.gb"], "error: cannot read `absent.gb`: no such file or directory");
    expect(&["folder"], "error: cannot read `folder`: is a directory");
    expect(&["prog.gb", "-o", "folder"], "error: cannot write `folder`: it is a directory");
    expect(
        &["prog.gb", "-o", "no/prog"],
        "error: cannot write `no/prog`: no such file or directory",
    );
    expect(&["prog.gb", "-o", "prog.gb/x"], "error: cannot write `prog.gb/x`: not a directory");
    expect(&["prog.gb", "--blas=absent"], "error: cannot find the BLAS library `absent`");
    expect(&["prog.gb", "--blas=m"], "error: the library `m` lacks routines of BLAS or LAPACK");
    assert_fails_with(
        &run(sandbox.gobbac().arg("prog.gb").env_remove("CC").env("PATH", sandbox.path("folder"))),
        "error: cannot run the linker `cc`: no such file or directory",
    );
    assert_fails_with(
        &run(sandbox.gobbac().args(["prog.gb", "--blas=m"]).env("CFLAGS", "-fuse-ld=gold")),
        "error: the library `m` lacks routines of BLAS or LAPACK",
    );
    assert_eq!(listing(&sandbox), ["folder/file", "prog.gb"]);
}

#[test]
fn a_link_is_followed_and_a_pipe_is_written_to() {
    let sandbox = with_program(HELLO);
    sandbox.write("real", "old");
    symlink("real", sandbox.path("link")).unwrap();
    gobbac(&sandbox, &["prog.gb", "-o", "link"]).unwrap();
    assert!(sandbox.path("link").is_symlink());
    assert_eq!(output_of(&sandbox, "real"), "hello\n");

    run(sandbox.command("mkfifo").arg("pipe")).unwrap();
    let pipe = sandbox.path("pipe");
    let reader = thread::spawn(|| fs::read(pipe).unwrap());
    gobbac(&sandbox, &["prog.gb", "-o", "pipe"]).unwrap();
    assert!(fs::metadata(sandbox.path("pipe")).unwrap().file_type().is_fifo());
    assert!(reader.join().unwrap() == fs::read(sandbox.path("real")).unwrap());
}

#[test]
fn builds_at_the_same_time_do_not_disturb_each_other() {
    let sandbox = with_program(HELLO);
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| gobbac(&sandbox, &["prog.gb"]).unwrap());
        }
    });
    assert_eq!(output_of(&sandbox, "prog"), "hello\n");
    assert_eq!(listing(&sandbox), ["prog", "prog.gb"]);
}

#[test]
fn the_same_source_gives_the_same_bytes() {
    let source = fs::read_to_string(support::root().join("bench/cps/cps.gb")).unwrap();
    let [first, second] = ["one", "another"].map(|name| {
        let sandbox = with_program(&source);
        gobbac(&sandbox, &["prog.gb", "-o", name]).unwrap();
        fs::read(sandbox.path(name)).unwrap()
    });
    assert!(first == second);
}

#[test]
fn gobbac_works_when_copied_alone() {
    let sandbox = with_program(FIB);
    run(sandbox.command("cp").args([GOBBAC, "copy"])).unwrap();
    let path = std::env::var_os("PATH").unwrap();
    run(sandbox.program("copy").arg("prog.gb").env_clear().env("PATH", path)).unwrap();
    assert_eq!(output_of(&sandbox, "prog"), "6765\n");
}

#[test]
fn hello_world_is_small_and_needs_only_the_c_library() {
    let sandbox = with_program(HELLO);
    gobbac(&sandbox, &["prog.gb"]).unwrap();
    assert!(fs::metadata(sandbox.path("prog")).unwrap().len() < 1_000_000);
    let libraries = shared_libraries(&sandbox, "prog");
    assert!(libraries.iter().any(|name| name.starts_with("libc.")));
    let parts = ["libc.", "libm.", "libpthread.", "libdl.", "ld-linux"];
    assert!(
        libraries.iter().all(|name| parts.iter().any(|part| name.starts_with(part))),
        "{libraries:?}"
    );
}

#[test]
fn functions_have_symbols_and_unused_parts_are_left_out() {
    let functions = |source| {
        let sandbox = with_program(source);
        gobbac(&sandbox, &["prog.gb"]).unwrap();
        let bytes = fs::read(sandbox.path("prog")).unwrap();
        let file = object::File::parse(&*bytes).unwrap();
        assert!(file.sections().all(|section| section.name() != Ok(".llvmbc")));
        let functions = file.symbols().filter(|symbol| symbol.kind() == SymbolKind::Text);
        let sized = functions.filter(|symbol| symbol.size() > 0);
        sized.map(|symbol| symbol.name().unwrap()).collect::<Vec<_>>().join("\n")
    };
    let scalar = functions(FIB);
    assert!(scalar.contains("fibonacci"));
    assert!(!scalar.contains("gemm"));
    assert!(functions(PRODUCT).contains("gemm"));
}

#[test]
fn a_static_program_needs_no_library() {
    let sandbox = with_program(PRODUCT);
    gobbac(&sandbox, &["--static", "prog.gb"]).unwrap();
    assert_eq!(output_of(&sandbox, "prog"), "22960.\n");
    assert_eq!(shared_libraries(&sandbox, "prog"), [""; 0]);
}

#[test]
fn blas_comes_from_the_system() {
    let sandbox = with_program(PRODUCT);
    let built = gobbac(&sandbox, &["--blas", "prog.gb"]);
    if !support::must_test_blas() {
        return assert_fails_with(&built, "error: cannot find the BLAS library `openblas`");
    }
    built.unwrap();
    assert_eq!(output_of(&sandbox, "prog"), "22960.\n");
    assert!(shared_libraries(&sandbox, "prog").iter().any(|name| name.starts_with("libopenblas")));
    gobbac(&sandbox, &["--blas", "--static", "prog.gb"]).unwrap();
    assert_eq!(output_of(&sandbox, "prog"), "22960.\n");
}

#[test]
fn code_for_this_processor_runs_here() {
    let sandbox = with_program(FIB);
    gobbac(&sandbox, &["--target-cpu=native", "prog.gb"]).unwrap();
    assert_eq!(output_of(&sandbox, "prog"), "6765\n");
}

#[test]
fn printexprs_prints_each_top_level_expression() {
    let sandbox = with_program("1 + 2; let hidden = 4; [hidden];");
    for (args, printed) in [(&["prog.gb"][..], ""), (&["-p", "prog.gb"], "3\n[4]\n")] {
        gobbac(&sandbox, args).unwrap();
        assert_eq!(output_of(&sandbox, "prog"), printed);
    }
}

#[test]
fn check_reports_and_builds_nothing() {
    let sandbox = with_program(HELLO);
    sandbox.write("bad.gb", "frist;\nIO:print 1;");
    let silent = Outcome { status: Status::Exit(0), stdout: String::new(), stderr: String::new() };
    assert_eq!(gobbac(&sandbox, &["--check", "prog.gb"]), silent);
    let Outcome { status, stderr, .. } = gobbac(&sandbox, &["--check", "bad.gb"]);
    assert_eq!(status, Status::Exit(1));
    for part in ["name error", "bad.gb:1:1", "purity error", "bad.gb:2:1"] {
        assert!(stderr.contains(part), "{stderr}");
    }
    assert!(!stderr.contains('\x1b'), "colour outside a terminal");
    assert_eq!(listing(&sandbox), ["bad.gb", "prog.gb"]);
}

#[test]
fn each_stage_is_printed_with_the_users_names() {
    let sandbox = with_program(&format!("let constant = 6 * 7;\n{FIB}"));
    let stages = ["ast", "purity", "folded", "core", "closure", "types", "clif", "asm"];
    let texts =
        stages.map(|stage| gobbac(&sandbox, &[&format!("--emit-ir={stage}"), "prog.gb"]).unwrap());
    for (index, text) in texts.iter().enumerate() {
        assert!(text.contains("fibonacci"), "{}:\n{text}", stages[index]);
        assert!(!texts[..index].contains(text), "{} repeats an earlier stage", stages[index]);
    }
    assert_eq!(gobbac(&sandbox, &["--emit-ir", "prog.gb"]).unwrap(), texts[4]);
    assert_ne!(gobbac(&sandbox, &["--emit-ir=asm", "-O0", "prog.gb"]).unwrap(), texts[7]);
    assert_eq!(listing(&sandbox), ["prog.gb"]);
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_not() {
    let sandbox = with_program(FIB);
    let emit_to = |stdout: Stdio| {
        let outcome =
            sandbox.gobbac().args(["--emit-ir", "prog.gb"]).stdout(stdout).output().unwrap();
        (outcome.status.code(), String::from_utf8(outcome.stderr).unwrap())
    };
    let (_, writer) = std::io::pipe().unwrap();
    assert_eq!(emit_to(writer.into()), (Some(0), String::new()));
    let full = File::options().write(true).open("/dev/full").unwrap();
    let message = "error: cannot write to standard output: no space left on device\n";
    assert_eq!(emit_to(full.into()), (Some(1), message.into()));
}

#[test]
fn doc_describes_the_library() {
    let sandbox = Sandbox::default();
    assert!(gobbac(&sandbox, &["--doc"]).unwrap().contains("List"));
    assert!(gobbac(&sandbox, &["--doc", "List"]).unwrap().contains("foldl"));
    assert!(gobbac(&sandbox, &["--doc", "List:map"]).unwrap().contains("List:map f xs"));
    let misspelt = gobbac(&sandbox, &["--doc", "List:fliter"]);
    assert_eq!(misspelt.status, Status::Exit(1));
    assert!(misspelt.stderr.contains("filter"), "{}", misspelt.stderr);
}

#[test]
fn misuse_exits_with_2() {
    let sandbox = with_program(HELLO);
    let misuses: [&[&str]; 8] = [
        &[],
        &["--fast", "prog.gb"],
        &["prog.gb", "prog.gb"],
        &["prog.gb", "-o"],
        &["-O9", "prog.gb"],
        &["--emit-ir=tokens", "prog.gb"],
        &["--target-cpu=z80", "prog.gb"],
        &["--blas=", "prog.gb"],
    ];
    for args in misuses {
        let Outcome { status, stdout, stderr } = run(sandbox.command(GOBBAC).args(args));
        assert_eq!((status, &*stdout), (Status::Exit(2), ""), "{args:?}");
        assert!(stderr.contains("--help"), "{stderr}");
    }
    assert_eq!(listing(&sandbox), ["prog.gb"]);
}

#[test]
fn help_and_the_manual_name_the_same_options() {
    let version = run(Command::new(GOBBAC).arg("--version")).unwrap();
    assert_eq!(version, concat!("gobbac ", env!("CARGO_PKG_VERSION"), "\n"));

    let help = run(Command::new(GOBBAC).arg("--help")).unwrap();
    let manual = fs::read_to_string(support::root().join("docs/command-line.md")).unwrap();
    let words = help.split(|char: char| !char.is_ascii_alphanumeric() && !"-_".contains(char));
    let names: Vec<_> =
        words.filter(|word| word.starts_with("--") || word.starts_with("GOBBA_")).collect();
    assert!(names.contains(&"--emit-ir") && !names.contains(&"--verify-ir"));
    for name in names {
        assert!(manual.contains(name), "the manual lacks {name}");
    }
}
