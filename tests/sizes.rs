//! Generated programs, through the whole compiler. `bench/scaling.py` times them at their full sizes.

pub mod support;

use support::{GOBBAC, Outcome, Sandbox, Status, run};

/// `x` is 1, but the compiler cannot know that, and `f` is compiled for speed.
fn in_function(body: &str) -> Sandbox {
    let sandbox = Sandbox::default();
    let start = "#impure (); let x = List:length (IO:args ()) + 1;";
    sandbox.write("main.gb", format!("{start}\nlet f x = {body};\nIO:print (f x >> f x)"));
    sandbox
}

/// `size` copies of `part`, in which `#` counts from 0.
fn copies(part: &str, size: usize) -> String {
    (0..size).map(|n| part.replace('#', &n.to_string())).collect()
}

/// `gobbac --check`, in an address space of 1 GB.
fn check_in_little_memory(source: &str) -> Outcome {
    let sandbox = Sandbox::default();
    sandbox.write("main.gb", source);
    run(sandbox.command("sh").args([
        "-c",
        "ulimit -v 1000000; exec \"$0\" --check main.gb",
        GOBBAC,
    ]))
}

#[test]
fn functions_that_are_cut_into_pieces_give_the_right_values() {
    let all = |part| copies(part, 1_000);
    for (body, expected) in [
        (all("x + ") + "x", "1001"),
        (all("x != -# && ") + "x", "1"),
        (format!("List:sum ({}[])", all("x + # :: ")), "500500"),
        (all("IO:print \"\" >> ") + "x", "1"),
        (all("if x + # = 1000 then # else ") + "0", "999"),
        (format!("match 1000 - x with {{ {} }}", all("# -> [#], ")), "[999]"),
        (all("let v# = x + # in ") + &all("v# + ") + "0", "500500"),
        (format!("Vect:sum [|{}|]", all("x * #.5, ")), "500000."),
    ] {
        let sandbox = in_function(&body);
        for options in [&[][..], &["-O0"]] {
            let printed = run(sandbox.gobba().args(options).arg("main.gb")).unwrap();
            assert_eq!(printed, expected, "{body:.40} {options:?}");
        }
    }
}

/// Functions inside each other, of which the last uses the parameters of all.
fn continuations(depth: usize) -> String {
    let (opened, sum) = (copies("bind (x + #) (fun v# -> ", depth), copies("v# + ", depth));
    format!("let bind = [fun v next -> next v] @ (x - 1) in {opened}{sum}0{}", ")".repeat(depth))
}

#[test]
fn variables_pass_through_a_deep_nest_of_functions() {
    let sandbox = in_function(&continuations(130));
    for options in [&[][..], &["-O0"]] {
        assert_eq!(run(sandbox.gobba().args(options).arg("main.gb")).unwrap(), "8515");
    }
    let [short, long] = [100, 400].map(|depth| {
        let sandbox = in_function(&continuations(depth));
        run(sandbox.gobbac().args(["--emit-ir=closure", "main.gb"])).unwrap().lines().count()
    });
    assert!(long < 6 * short, "{short} lines, then {long}");
}

#[test]
fn many_live_values_survive_a_change_of_type() {
    let loads = copies("let v# = xs @ # * 2 in ", 100);
    let sum = copies("v# + ", 100);
    let sandbox = in_function(&format!(
        "let total xs = {loads} {sum} 0 in
         let from first = List:map (fun n -> first + n) (List:range 0 100) in
         [total (from 0.5), total (from x), total (from (4611686018427387904 / 2 - 90))]"
    ));
    let printed = run(sandbox.gobba().arg("main.gb")).unwrap();
    assert_eq!(printed, "[10000., 10100, 461168601842738782300]");
}

#[test]
fn code_grows_in_step_with_the_source() {
    let bodies: [fn(usize) -> String; 2] = [
        |size| copies("x + # :: ", 3 * size) + "[]",
        |size| copies("if x = -# then # :: f (x + 1) else if x = #0 then x + # else ", size) + "[]",
    ];
    for body in bodies {
        let [short, long] = [20, 80].map(|size| {
            let listing =
                run(in_function(&body(size)).gobbac().args(["--emit-ir=clif", "main.gb"]));
            listing.unwrap().lines().count()
        });
        assert!(long < 6 * short, "{}: {short} lines, then {long}", body(1));
    }
}

#[test]
fn a_failed_tail_call_is_found_among_hundreds() {
    let table = copies("fun g -> g #,\n", 300);
    let outcome = run(in_function(&format!("([{table}] @ (199 + x)) x")).gobba().arg("main.gb"));
    assert!(outcome.stderr.contains("at main.gb:202:10"), "{}", outcome.stderr);
}

#[test]
fn folding_does_not_run_away() {
    let doubled = |start, step| format!("let a = {start} in {} a", copies(step, 200));
    let endless = [
        "let spin n = spin (n + 1) in spin 0".to_owned(),
        "(fun g -> g g) (fun g -> g g)".to_owned(),
        "let two g y = g (g y) in two two two two two (fun n -> n + 1) 0".to_owned(),
        "let grow g = grow (g >=> g) in grow show".to_owned(),
        "Math:ipow 10 1000000000".to_owned(),
        "Bits:shl 100000000000 1".to_owned(),
        "10 ^ 1000000000 :: List:range 0 100000000000".to_owned(),
        doubled("3", "let a = a * a in "),
        doubled("1", "let a = Bits:shl a a in "),
        doubled("\"ab\"", "let a = a ++ a in "),
        doubled("[1]", "let a = a ++ a in "),
        doubled("[1]", "let a = [a, a] in "),
        format!("({}) 0", doubled("fun n -> n + 1", "let b = a in let a n = b (b n) in ")),
    ];
    let sandbox = in_function(&format!("if x = 1 then 0 else [{}]", endless.join(", ")));
    assert_eq!(run(sandbox.gobba().arg("main.gb")).unwrap(), "0");
}

#[test]
fn deep_nesting_is_refused_in_little_memory() {
    for (link, limit) in [
        ("(", "nested more than 2000 deep"),
        ("{a = ", "nested more than 2000 deep"),
        ("fun x -> ", "more than 2000 parameters"),
        ("not ", "more than 250000 operations deep"),
        ("1 + ", "more than 250000 operations deep"),
    ] {
        let outcome = check_in_little_memory(&(link.repeat(300_000) + "1"));
        assert_eq!(outcome.status, Status::Exit(1), "{link}");
        assert!(outcome.stderr.contains(limit), "{link}: {:.1000}", outcome.stderr);
    }
}

#[test]
fn nested_pure_blocks_are_checked_in_little_memory() {
    check_in_little_memory(&format!("let f g = {}0", copies("pure g # >> ", 20_000))).unwrap();
}
