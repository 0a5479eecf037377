use crate::support::{Sandbox, run, run_with_input};
use crate::{Language, assert_fails, numbered};

const LISP: Language = Language("main.lisp");

#[test]
fn the_language_can_be_named() {
    let sandbox = Sandbox::default();
    let gobba = |arguments: &[&str], input: &str| {
        run_with_input(sandbox.gobba().arg("--lang").args(arguments), input.as_bytes()).unwrap()
    };
    assert_eq!(gobba(&["lisp", "-e", "1 (def a \"b\") (list a)"], ""), "(\"b\")\n");
    assert_eq!(gobba(&["lisp", "-e", "(println 1)"], ""), "1\n");
    assert_eq!(gobba(&["lisp", "-p"], "1 (def a 2) a ()"), "1\n2\nnil\n");
    assert_eq!(gobba(&["simpl", "-"], "succ 1"), "2\n");
}

#[test]
fn syntax_errors_have_a_place() {
    for (source, column) in [
        ("1)", 2),
        ("(a (b)", 1),
        ("(log \"open)", 6),
        ("(log ')", 6),
        ("(quote a b)", 1),
        ("(if)", 1),
        ("(if 1 2 3 4)", 1),
        ("(def)", 1),
        ("(def 1 2)", 6),
        ("(def a 1 2)", 1),
        ("(lambda* (x))", 1),
        ("(lambda* (x) x x)", 1),
        ("(lambda x x)", 9),
        ("(lambda (\"x\") 1)", 10),
        ("(lambda (&rest) 1)", 10),
        ("(lambda (&rest a b) 1)", 10),
        ("(lambda (&opt a &opt b) 1)", 17),
        ("(defmacro m)", 1),
        ("(when 1 (defmacro m () 1))", 9),
        ("(let (x 1) x)", 1),
        ("(cond 1)", 1),
        ("`,@a", 2),
    ] {
        LISP.assert_rejects(source, &["syntax error", &format!("main.lisp:1:{column}\n")]);
    }
}

#[test]
fn only_what_is_defined_above_is_bound() {
    for (source, name) in [
        ("(log (m)) (defmacro m () 1)", "m"),
        ("(defmacro m () (m))", "m"),
        ("(defmacro m () 1) (log m)", "m"),
        ("(map nil when)", "when"),
        ("(log if)", "if"),
        ("(let ((a b) (b 1)) a)", "b"),
        ("(/ 4 2)", "/"),
        ("(log ,a)", "unquote"),
        ("(append nil nil)", "append"),
        ("(prim/add 1 2)", "prim/add"),
    ] {
        LISP.assert_rejects(source, &[&format!("unbound name `{name}`"), "main.lisp:1:"]);
    }
}

#[test]
fn a_macro_fails_at_its_call() {
    for (body, part) in [
        ("(panic \"boom\")", "boom"),
        ("(first 1)", "expected a list"),
        ("((lambda (x) x))", "arity"),
        ("(list 'quote inc)", "function"),
        ("list", "function"),
        ("(log 1)", "compile time"),
        ("(sleep 1)", "compile time"),
        ("(builtin/now)", "compile time"),
        ("(self)", "compile time"),
        ("(fork 1)", "compile time"),
        ("(receive)", "compile time"),
        ("(defun deep () (inc (deep))) (deep)", "stack overflow"),
        ("'(m)", "more than 10000 deep"),
        ("'(list (m) (m))", "more than 10000 deep"),
        ("(foldl (range 0 40) 1 (lambda (x _) (list x x)))", "the limit is 10000000 atoms"),
        ("(defun grow (s) (grow (+ s s))) (grow \"s\")", "out of memory"),
    ] {
        let source = format!("(defmacro m () {body})\n (m)");
        LISP.assert_rejects(&source, &["macro error", part, "main.lisp:2:2\n"]);
    }
    LISP.assert_rejects("(defmacro m (a) a)\n(m)", &["macro error", "arity", "main.lisp:2:1\n"]);
    LISP.assert_rejects("(defmacro m () '(if))\n(m)", &["syntax error", "main.lisp:2:1\n"]);
    LISP.assert_rejects("(defmacro m () 'x)\n(m)", &["unbound name `x`", "main.lisp:2:1\n"]);
}

#[test]
fn a_macro_that_never_returns_is_stopped() {
    let source = "(defun spin () (spin)) (defmacro m () (spin)) (m)";
    LISP.assert_rejects(source, &["macro error", "seconds, which is the limit"]);
}

#[test]
fn run_time_errors_say_what_was_expected() {
    let kinds: [(&str, &[&str]); 6] = [
        (
            "arity",
            &[
                "(+ 1 2 3)",
                "(send 'a)",
                "((lambda (a) (lambda (b) b)) 1 2)",
                "((first (list inc)))",
                "(map '(1) cons)",
                "(apply (lambda (a &opt b) a) '(1 2 3))",
                "(apply (lambda (a b c d e f g) a) '(1))",
                "((partial inc 1) 2)",
            ],
        ),
        (
            "function",
            &["('f 1)", "(nil)", "(apply 1 nil)", "(map '(1) 2)", "(fork* 1)", "(send 1 list)"],
        ),
        (
            "number",
            &[
                "(+ \"a\" 1)",
                "(+ nil nil)",
                "(- \"a\" \"b\")",
                "(* true 1)",
                "(inc 'a)",
                "(< \"a\" \"b\")",
                "(>= nil nil)",
                "(> 1 false)",
                "(range nil 1)",
                "(sleep \"1\")",
            ],
        ),
        (
            "list",
            &[
                "(cons 1 2)",
                "(first \"s\")",
                "(rest false)",
                "(count \"s\")",
                "(reverse 'a)",
                "(concat \"a\" \"b\")",
                "(concat nil 1)",
                "(map inc '(1))",
                "(mapcat '(1) inc)",
                "(apply list 1)",
                "(apply inc 1)",
                "`(,@1)",
                "(builtin/log 1)",
            ],
        ),
        ("string", &["(symbol 1)", "(panic 'a)", "(+ \"a\" 1)"]),
        ("pid", &["(send 'a 1)", "(kill nil)", "(alive? 1.0)"]),
    ];
    for (word, sources) in kinds {
        sources.iter().for_each(|source| LISP.assert_stops(source, word));
    }
    LISP.assert_stops("(range 0 1 0)", "no end");
    for endless in ["(defun f () (inc (f))) (f)", "(defun f () (cons 1 (f))) (f)"] {
        let sandbox = LISP.sandbox(endless);
        let outcome = run(sandbox.gobba().env("GOBBA_STACK", "8M").arg(LISP.0));
        assert_fails(outcome, endless, &["stack overflow"]);
    }
}

#[test]
fn time_logs_a_number_and_gives_the_value() {
    let printed = LISP.gobba(&[], "(log (time (println 'first) 'last))").unwrap();
    let lines: Vec<_> = printed.lines().collect();
    assert!(
        matches!(lines[..], ["first", time, "last"] if time.parse::<u64>().is_ok()),
        "{printed}"
    );
}

#[test]
fn any_encoding_and_line_end_is_read() {
    LISP.assert_reads_any_encoding(["; a comment", "(log \"é\")"], "\"é\"\n", ")");
}

#[test]
fn long_programs_run() {
    const LENGTH: usize = 3_000;
    let each = |piece: &str| numbered(LENGTH, |n| piece.replace('#', &n.to_string()));
    for (form, printed) in [
        (format!("(count '({}))", each("# (a#) ")), "6000"),
        (format!("(count (list {}))", each("(+ x #) ")), "3000"),
        (format!("(cond {})", each("((eq? x #) 'a#) ")), "a2999"),
        (format!("(case x {})", each("(# \"#\") ")), "2999"),
        (format!("(do {} x)", each("(def x (inc x)) ")), "5999"),
        (format!("(let ({}) x)", each("(x (dec x)) ")), "-1"),
        (format!("(and {})", each("x ")), "2999"),
        (format!("(-> x {})", each("(inc) ")), "5999"),
        (format!("{}x{}", "(inc ".repeat(1_999), ")".repeat(1_999)), "4998"),
    ] {
        let source = format!("(def x (count (range 1 {LENGTH}))) (println {form})");
        assert_eq!(LISP.gobba(&[], source).unwrap().trim_end(), printed);
    }
}

#[test]
fn each_limit_has_one_short_error() {
    let nested = |wrapper: &str, count: usize| {
        format!("(defmacro m () (foldl (range 0 {count}) 1 (lambda (x _) {wrapper}))) (m)")
    };
    for (source, limit) in [
        ("(".repeat(100_000), "lists are nested more than 2000 deep"),
        ("'".repeat(100_000), "lists are nested more than 2000 deep"),
        (format!("(lambda ({}) 1)", "p ".repeat(2_001)), "more than 2000 parameters"),
        (format!("(or {})", "1 ".repeat(130_000)), "forms are nested more than 250000 deep"),
        (nested("`(lambda () ,x)", 2_001), "functions are nested more than 2000 deep"),
        (nested("(list x)", 300_000), "nested 250000 deep"),
    ] {
        LISP.assert_rejects(&source, &[limit]);
    }
}
