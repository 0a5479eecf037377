//! Lisp's prompt.

use crate::support::Sandbox;
use crate::terminal::{Terminal, command};
use crate::{CTRL_C, CTRL_D, assert_holds};

fn start() -> (Terminal, Sandbox) {
    let sandbox = Sandbox::default();
    let mut gobba = command(&sandbox);
    gobba.args(["--lang", "lisp"]).env("GOBBA_STACK", "8M").env("GOBBA_GC_STRESS", "1009");
    (Terminal::start(gobba), sandbox)
}

#[test]
fn definitions_macros_and_processes_last_until_ctrl_d() {
    let (mut repl, _sandbox) = start();
    assert_eq!(repl.enter("(def rate 2) (defun price (n &opt extra)\n(* n rate))"), "");
    assert_eq!(
        repl.enter("(def rate (inc rate)) (list rate (price 10) \"a\nb\")"),
        "(3 20 \"a\nb\")"
    );
    assert_eq!(repl.enter("(defmacro priced (n) `',(list (price n) rate))"), "");
    assert_eq!(repl.enter("(defun keep (v) (def kept v)) kept"), "nil");
    assert_eq!(repl.enter("(keep (priced 4)) kept"), "nil\n(8 3)");
    assert_eq!(repl.enter("(def echo (let1 (me (self)) (fork (send me (price (receive))))))"), "");
    assert_eq!(repl.enter("(send echo 21) (receive)"), "nil\n42");
    repl.press(CTRL_D);
    assert_eq!(repl.exit_status(), Some(0));
}

#[test]
fn no_error_loses_a_definition() {
    let (mut repl, _sandbox) = start();
    repl.enter("(def kept 'a) (defun deep () (inc (deep))) (defun spin () (spin))");
    repl.enter("(defmacro fails () (panic \"in a macro\"))");
    for (input, part) in [
        ("(def kept 1))", "syntax error"),
        ("(def kept missing)", "unbound name"),
        ("(def kept (fails))", "in a macro"),
        ("(def kept (first 1))", "expected a list, but found the int 1"),
        ("(def kept (deep))", "stack overflow"),
        ("(def kept (receive))", "deadlock"),
    ] {
        assert_holds(repl.enter(input), part);
        assert_eq!(repl.enter("kept"), "a");
    }
    repl.submit("(def kept (do (println 'started) (spin)))");
    repl.wait_for("started");
    repl.press(CTRL_C);
    assert_holds(repl.reply(), "interrupted");
    assert_eq!(repl.enter("kept"), "a");
}

#[test]
fn names_are_completed_and_described() {
    let (mut repl, _sandbox) = start();
    repl.enter("(def my-long-name '(1 2))");
    assert_eq!(repl.enter("(rever\t my-l\t)"), "(2 1)");
    assert_holds(repl.enter("#help"), "(range from to &opt step)");
    repl.press("(foldl ");
    repl.wait_for("\x1b[2ml initial f)\x1b[0m");
}
