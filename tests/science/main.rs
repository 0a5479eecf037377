//! What the scientific library promises beyond a program's output: its files, its size, and the
//! machines that it runs on.

#[path = "../support/mod.rs"]
pub mod support;

use std::fs;
use std::process::Command;

use object::{Object, ObjectSymbol};
use support::{Sandbox, root, run};

/// A test that needs another tool runs where that is installed, and always in CI.
fn must_test_with(program: &str, arguments: &[&str]) -> bool {
    let works = Command::new(program).args(arguments).output().is_ok_and(|o| o.status.success());
    if !works {
        eprintln!("`{program} {}` fails here", arguments.join(" "));
    }
    works || std::env::var_os("CI").is_some()
}

fn built(source: &str) -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.write("main.gb", source);
    run(sandbox.gobbac().arg("main.gb")).unwrap();
    sandbox
}

#[test]
fn npy_files_go_both_ways_with_numpy() {
    if !must_test_with("python3", &["-c", "import numpy"]) {
        return;
    }
    let sandbox = built(
        r#"#impure ();
        let copy n = Npy:write ("copy" ++ show n ++ ".npy") (Npy:read (show n ++ ".npy"));
        List:iter copy (List:range 0 (String:to_int (IO:args () @ 0)));
        let read name = Error:catch (fun () -> Npy:read name) (fun e -> e:kind ++ ": " ++ e:message);
        List:iter (read >=> IO:print_endline)
          ["scalar.npy", "text.npy", "objects.npy", "records.npy", "huge.npy", "archive.npz", "short.npy"];"#,
    );
    let script = root().join("tests/science/samples.py");
    let count = run(sandbox.command("python3").arg(&script).arg("write")).unwrap();
    let output = run(sandbox.program("main").arg(count)).unwrap();
    run(sandbox.command("python3").arg(&script).arg("check")).unwrap();
    let expected = r#"2.5
value error: cannot read "text.npy": its type "<U1" is no numeric type code
value error: cannot read "objects.npy": its type "|O" is no numeric type code
value error: cannot read "records.npy": it holds records, not numbers
value error: cannot read "huge.npy": an int in it does not fit in 64 signed bits
value error: cannot read "archive.npz": it is a zip archive, such as .npz; unzip it to get .npy files
value error: cannot read "short.npy": the file is cut short
"#;
    assert_eq!(output, expected);
}

#[test]
fn a_program_carries_only_the_parts_that_it_uses() {
    let parts = |expression: &str| {
        let sandbox = built(&format!("let m = Matrix:identity 2; impure IO:print ({expression});"));
        let bytes = fs::read(sandbox.path("main")).unwrap();
        let program = object::File::parse(&*bytes).unwrap();
        // A few bytes may bear a part's name by chance, since equal functions are merged.
        let has = |part: &&str| {
            let symbols = program.symbols().filter(|symbol| symbol.name().unwrap().contains(part));
            symbols.map(|symbol| symbol.size()).sum::<u64>() > 5000
        };
        ["gemm", "bidiag", "schur", "rustfft", "gobba_plot"]
            .into_iter()
            .filter(has)
            .collect::<Vec<_>>()
    };
    assert_eq!(parts("Matrix:transpose m + Random:normal 1 2"), [""; 0]);
    assert_eq!(parts("Matrix:mul m m"), ["gemm"]);
    assert_eq!(parts("Matrix:svd m"), ["gemm", "bidiag"]);
    assert_eq!(
        parts("[Matrix:eig m, Signal:fft m, Plot:svg (Plot:heatmap m)]"),
        ["gemm", "schur", "rustfft", "gobba_plot"]
    );
}

#[test]
fn linear_algebra_runs_on_a_baseline_processor() {
    if !must_test_with("qemu-x86_64", &["--version"]) {
        return;
    }
    let sandbox = built(
        r#"let close a b = Vect:norm (a - b) < 1e-9;
        let holds a =
          let h = Matrix:mul a (Matrix:adjoint a) in
          let {q, r} = Matrix:qr a and {u, s, vt} = Matrix:svd a and l = Matrix:cholesky h in
          let solves m e = close (Matrix:mul m e:vectors) (e:vectors * e:values) in
          close (Matrix:mul q r) a && close (Matrix:mul (u * s) vt) a
          && close (Matrix:mul l (Matrix:adjoint l)) h && close (Matrix:mul a (Matrix:solve a h)) h
          && solves h (Matrix:eigh h) && solves a (Matrix:eig a) && close (Signal:ifft (Signal:fft a)) a;
        let sample n seed = Vect:reshape [n, n] (Random:normal seed (n * n));
        impure IO:print (List:map holds [sample 3 1, sample 40 1, sample 3 1 :+ sample 3 2, sample 40 1 :+ sample 40 2]);"#,
    );
    let output = run(sandbox.command("qemu-x86_64").args(["-cpu", "qemu64", "./main"])).unwrap();
    assert_eq!(output, "[true, true, true, true]");
}

#[test]
fn the_picture_in_the_manual_is_the_one_that_the_example_draws() {
    let read = |name| fs::read_to_string(root().join(name)).unwrap();
    let sandbox = built(&read("examples/curve_fit.gb"));
    sandbox.write("data/cooling.csv", read("examples/data/cooling.csv"));
    run(&mut sandbox.program("main")).unwrap();
    let drawn = fs::read_to_string(sandbox.path("curve_fit.svg")).unwrap();
    assert_eq!(drawn, read("docs/images/curve_fit.svg"));
}
