//! Generated programs: very long ones compile, and those past a limit get one short error.

use crate::messages;

fn messages_on_a_large_stack(program: String) -> String {
    let thread = std::thread::Builder::new().stack_size(1 << 30);
    thread.spawn(|| messages(program)).unwrap().join().unwrap()
}

#[test]
fn long_chains_compile() {
    for link in ["x + ", "x && ", "x :: ", "x >> ", "if x then 1 else ", "let x = x in ", "x $ "] {
        let program = format!("fun x -> {}x", link.repeat(100_000));
        assert_eq!(messages_on_a_large_stack(program), "", "{link}");
    }
}

#[test]
fn wide_programs_compile() {
    let params: String = (0..500).map(|n| format!(" p{n}")).collect();
    let run: String = (0..20_000).map(|n| format!("f{n} x = f{} x and ", n + 1)).collect();
    for program in [
        format!("let x = 1; {}", "let x = List:map show [x];".repeat(20_000)),
        format!("[|{}|]", "0.5, ".repeat(200_000)),
        format!("fun{params} -> p0"),
        format!("let {run} f20000 x = [x]"),
        format!("{}1{}", "[".repeat(2_000), "]".repeat(2_000)),
    ] {
        assert_eq!(messages_on_a_large_stack(program), "");
    }
}

#[test]
fn folding_and_inference_do_not_run_away() {
    let doubled = "let s = s ++ s and n = n * n;".repeat(200);
    let wrapped = "let f = fun g -> f (fun x -> g (f g x));".repeat(200);
    let program = format!("let s = \"ab\" and n = 3 and f g = g; {doubled} {wrapped} f show 1");
    assert_eq!(messages_on_a_large_stack(program), "");
}

#[test]
fn each_limit_has_one_short_error() {
    for (program, limit) in [
        ("(".repeat(1_000_000), "brackets are nested more than 2000 deep"),
        (format!("{}1", "fun x -> x $ ".repeat(3_000)), "functions are nested more than 2000 deep"),
        (format!("{}1", "fun x -> ".repeat(100_000)), "more than 2000 parameters"),
        (format!("{}1", "- ".repeat(1_000_000)), "more than 250000 operations deep"),
    ] {
        let text = messages_on_a_large_stack(program);
        assert!(text.contains(limit) && text.len() < 1_000, "{limit}: {text:.1000}");
    }
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let text = messages("missing;\n".repeat(20_000));
    assert!(text.ends_with("19900 more errors are not shown\n"));
}
