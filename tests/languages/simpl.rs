use crate::support::run;
use crate::{Language, assert_fails, numbered};

const SIMPL: Language = Language("main.spl");

#[test]
fn types_are_printed_with_the_fewest_parentheses() {
    for (source, expected) in [
        ("fn f => fn l => f (hd l) :: nil", "('a -> 'b) -> 'a list -> 'b list"),
        ("((1, true), (ref 1 :: nil, ()))", "(int * bool) * (int ref list * unit)"),
        ("fn a => fn b => (a, b = b)", "'a -> ''b -> 'a * bool"),
        ("fn x => if (nil) <> x then 0 else 1", "'a list -> int"),
        ("fn x => x = tl nil", "''a list -> bool"),
        ("fn r => r := !r; r = r", "'a ref -> bool"),
        ("(succ :: nil, ref (1, 2))", "(int -> int) list * (int * int) ref"),
        ("(fst, snd)", "('a * 'b -> 'a) * ('c * 'd -> 'd)"),
        ("ref nil", "'a list ref"),
        ("rec x => x", "'a"),
        ("let same = fn a => fn b => a = b in same end", "''a -> ''a -> bool"),
        ("let r = ref nil in r := 1 :: nil; r end", "int list ref"),
        ("fn x => let y = x in (y + 1, y) end", "int -> int * int"),
        ("while true do 1", "unit"),
    ] {
        assert_eq!(SIMPL.gobbac("--emit-ir=types", source).unwrap(), format!("{expected}\n"));
    }
    let many = SIMPL.gobbac("--emit-ir=types", "fn x => ".repeat(28) + "x").unwrap();
    assert!(many.ends_with("'y -> 'z -> 'a1 -> 'b1 -> 'b1\n"), "{many}");
}

#[test]
fn syntax_errors_have_a_place() {
    for (source, column) in [
        ("", 1),
        ("( )", 3),
        ("(1, 2, 3)", 6),
        ("a := b := c", 8),
        ("1 = 2 <> 3", 7),
        ("-5", 1),
        ("1 *) 2", 3),
        ("1 (* (* *)", 3),
        ("let X = 1 in 2 end", 5),
        ("let x = 1 in x", 15),
        ("if true then 1", 15),
        ("fn end => 1", 4),
        ("1;", 3),
        ("1 : 2", 3),
    ] {
        SIMPL.assert_rejects(source, &["syntax error", &format!("main.spl:1:{column}\n")]);
    }
}

#[test]
fn type_errors_show_both_types() {
    for (source, expected, found) in [
        ("if false then 1 + true else 2", "int", "bool"),
        ("true < false", "int", "bool"),
        ("while 1 do ()", "bool", "int"),
        ("1 :: true :: nil", "int list", "bool list"),
        ("1 = nil", "int", "'a list"),
        ("!1", "'a ref", "int"),
        ("1 2", "'a -> 'b", "int"),
        ("not iszero 1", "bool", "int -> bool"),
        ("rec f => fn x => (f 1; f true)", "int", "bool"),
        ("rec f => fn x => f", "'a", "'b -> 'a"),
        ("let id = (fn x => x) (fn x => x) in (id 1, id true) end", "int", "bool"),
        ("let id = let k = 1 in fn x => x end in (id 1, id true) end", "int", "bool"),
        ("let r = ref nil in let s = r in s := 1 :: nil; not (hd !s) end end", "bool", "int"),
        ("fn x => let f = fn y => x := y in f 1; f true end", "int", "bool"),
        ("let same = fn a => a = a in same (1, ()) end", "''a", "int * unit"),
    ] {
        let message = format!("type error: expected `{expected}`, but found `{found}`");
        SIMPL.assert_rejects(source, &[&message, "main.spl:1:"]);
    }
    SIMPL.assert_rejects("let e = nil in succ :: e = e end", &["expected an equality type"]);
    SIMPL.assert_rejects("let x = x in 1 end", &["unbound name `x`", "main.spl:1:9"]);
}

#[test]
fn run_time_errors_print_no_value() {
    SIMPL.assert_stops("(1, 1 / 0)", "division by zero");
    SIMPL.assert_stops("(fn f => f nil) tl", "`tl`");
    SIMPL.assert_stops("(hd nil, 1 / 0)", "`hd`");
    for endless in ["rec x => 1 + x", "rec ones => 1 :: ones"] {
        let sandbox = SIMPL.sandbox(endless);
        let outcome = run(sandbox.gobba().env("GOBBA_STACK", "8M").arg(SIMPL.0));
        assert_fails(outcome, endless, &["stack overflow"]);
    }
}

#[test]
fn any_encoding_and_line_end_is_read() {
    SIMPL.assert_reads_any_encoding(["(* é *) succ\x0c", "\t1"], "2\n", "?");
}

#[test]
fn long_programs_run() {
    const LENGTH: usize = 3_000;
    let branches = numbered(LENGTH, |n| format!("if !r = {n} then {n} else "));
    for (body, printed) in [
        ("r := !r + 1; ".repeat(LENGTH) + "!r", "3000"),
        ("!r :: ".repeat(LENGTH) + "nil", "list@3000"),
        ("let x = !r + x + 1 in ".repeat(LENGTH) + "x" + &" end".repeat(LENGTH), "3000"),
        (format!("r := 2999; {branches} 0"), "2999"),
        ("!r = 1 orelse ".repeat(LENGTH) + "false", "false"),
    ] {
        let source = format!("let r = ref 0 in let x = 0 in {body} end end");
        assert_eq!(SIMPL.gobba(&[], source).unwrap().trim_end(), printed);
    }
}

#[test]
fn each_limit_has_one_short_error() {
    let squares = numbered(7, |_| {
        "let f = fn x => f (f (f (f (f (f (f (f (f (f (f (f x))))))))))) in ".into()
    });
    for (source, limit) in [
        ("(".repeat(100_000), "parentheses are nested more than 2000 deep"),
        ("fn x => ".repeat(3_000) + "1", "functions and loops are nested more than 2000 deep"),
        ("~".repeat(300_000) + "1", "nested more than 250000 deep"),
        (format!("let f = fn x => (x, x) in {squares} 1{}", " end".repeat(8)), "too large"),
    ] {
        SIMPL.assert_rejects(&source, &[limit]);
    }
}
