//! The printed stages: the tree, the labels, and what the folder may and may not do.

use gobba_compiler::front::Sources;
use gobba_compiler::front::gobba::{self, Stage};

use crate::{Folder, main_file};

fn print(program: &str, stage: Stage) -> String {
    let outcome = gobba::print(&mut Sources::default(), &main_file(program), &Folder, stage);
    outcome.value.unwrap_or_else(|| panic!("{program}: {:?}", outcome.diagnostics))
}

/// Each expression, as the body of a function of `a`, `b` and `f`, against what it becomes.
fn check(stage: Stage, pairs: &[(&str, &str)]) {
    for (written, expected) in pairs {
        let printed = print(&format!("fun a b f -> {written}"), stage);
        assert_eq!(printed, format!("fun a b f -> {expected};\n"), "{written}");
    }
}

#[test]
fn the_tree_shows_how_operators_group() {
    check(
        Stage::Ast,
        &[
            ("a + b * 2 - 1", "(a + (b * 2)) - 1"),
            ("-a ^ -b ^ 2", "- (a ^ (- (b ^ 2)))"),
            ("a-1 :: f -1 ++ b", "(a - 1) :: ((f (-1)) ++ b)"),
            ("not a = b && a || b", "((not (a = b)) && a) || b"),
            ("a |> f >=> f b @ 0", "a |> (f >=> ((f b) @ 0))"),
            ("(if a then b else a >> b)", "(if a then b else a) >> b"),
            ("1 + if a then b else f $ a >> b", "1 + (if a then b else (f (a >> b)))"),
            ("{a with lazy k x = x}:k", "{a with lazy k = fun x -> x}:k"),
            (
                "match a with {x :: [_, 'c'] if b -> [|x|], {k} -> \"\\n\"}",
                "match a with { (x :: [_, 'c']) if b -> [|x|], {k = k} -> \"\\n\" }",
            ),
        ],
    );
}

#[test]
fn constants_and_constant_conditions_fold() {
    check(
        Stage::Folded,
        &[
            ("5 + 3", "8"),
            ("7 / 2 + (1 :+ 2) * 2", "5.5 :+ 4."),
            ("4611686018427387903 + 1", "4611686018427387904"),
            ("\"a\" ++ \"b\" < \"b\"", "true"),
            ("let k = 2 * 3 in if k = 6. then a else b", "a"),
            ("true && (true || (false && false))", "true"),
            ("false || f a", "f a"),
            ("0. / 0. >= 0", "false"),
        ],
    );
}

#[test]
fn the_boolean_laws_apply() {
    check(
        Stage::Folded,
        &[
            ("not not (a < b)", "a < b"),
            ("a < b && true", "a < b"),
            ("a < b || false", "a < b"),
            ("not a && not b", "not (a || b)"),
            ("not (not (a < 1) || not (b < 1))", "(a < 1) && (b < 1)"),
            ("a = 0 && not a = 0", "false"),
            ("not a = 0 || a = 0", "true"),
            ("a < 0 && (a < 0 || f b)", "a < 0"),
            ("a < 0 || (a < 0 && f b)", "a < 0"),
            ("(a < 0 || b = 0) && a < 0", "a < 0"),
        ],
    );
}

#[test]
fn no_rule_loses_an_effect_an_error_or_a_value() {
    check(
        Stage::Folded,
        &[
            ("1 / 0", "1 / 0"),
            ("1 < \"a\"", "1 < \"a\""),
            ("if 1 then 2 else 2", "if 1 then 2 else 2"),
            ("not not a", "not (not a)"),
            ("a && true", "a && true"),
            ("a && not a", "a && false"),
            ("a < b || true", "(a < b) || true"),
            ("f a = 0 && false", "((f a) = 0) && false"),
            ("f a && not f a", "(f a) && (not (f a))"),
            ("(a < 0 || f b) && a < 0", "((a < 0) || (f b)) && (a < 0)"),
            ("a + 0", "a + 0"),
        ],
    );
}

#[test]
fn each_top_level_name_has_a_label() {
    let program = "
        let square x = x * x and norm a b = Math:sqrt (square a + square b);
        let ping n = if n < 1 then 0 else pong n and pong n = ping (String:length n);
        let twice f x = f (f x) and word = \"w\";
        let say a b = IO:print [a, b];
        let half = say 1 and each = List:map IO:print and table = {out = say};
        let count = impure List:length (IO:args ()) and lazy later = say 1 2;";
    let labels = print(program, Stage::Purity).replace('\n', ", ");
    assert_eq!(
        labels,
        "square: Numerical, norm: Numerical, ping: Pure, pong: Pure, twice: Numerical, word: Pure, \
         say: Impure, half: Impure, each: Impure, table: Pure, count: Pure, later: Impure, "
    );
}
