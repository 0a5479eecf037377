//! The REPL, on a real pseudo-terminal.

mod lisp;
#[path = "../support/mod.rs"]
pub mod support;
mod terminal;

use std::fs;

use support::{Sandbox, root};
use terminal::{Terminal, command};

const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const CTRL_R: &str = "\x12";
const UP: &str = "\x1b[A";
const RIGHT: &str = "\x1b[C";

fn start_with(variables: &[(&str, &str)]) -> (Terminal, Sandbox) {
    let sandbox = Sandbox::default();
    let mut gobba = command(&sandbox);
    gobba.envs(variables.iter().copied());
    (Terminal::start(gobba), sandbox)
}

fn start() -> (Terminal, Sandbox) {
    start_with(&[])
}

#[track_caller]
fn assert_holds(text: String, part: &str) {
    assert!(text.contains(part), "expected {part:?} in {text:?}");
}

/// In a `session` block, `> ` starts an input and two spaces go on with it. Options may follow the
/// word `session`.
#[test]
fn the_sessions_in_the_manual_are_true() {
    let page = fs::read_to_string(root().join("docs/repl.md")).unwrap();
    let sessions: Vec<_> = page.split("```session").skip(1).collect();
    assert!(!sessions.is_empty());
    for session in sessions {
        let sandbox = Sandbox::default();
        let mut gobba = command(&sandbox);
        gobba.args(session.lines().next().unwrap().split_whitespace());
        let mut repl = Terminal::start(gobba);
        for exchange in session.split("\n```").next().unwrap().split("\n> ").skip(1) {
            let lines: Vec<_> = exchange.lines().collect();
            let typed = 1 + lines[1..].iter().take_while(|line| line.starts_with("  ")).count();
            assert_eq!(repl.enter(&lines[..typed].join("\n")), lines[typed..].join("\n"));
        }
    }
}

#[test]
fn definitions_and_the_context_last_until_ctrl_d() {
    let (mut repl, sandbox) = start_with(&[("GOBBA_GC_STRESS", "1")]);
    sandbox.write("shapes.gb", "let area r = 3 * r * r; area 1;");
    assert_eq!(repl.enter("#module \"shapes.gb\"; let r = 2;"), "");
    assert_eq!(
        repl.enter("Shapes:area r; \"a\\n\""),
        "result: 12 - int\nresult: \"a\\n\" - string"
    );
    assert_holds(repl.enter("IO:print r"), "purity error");
    assert_eq!(repl.enter("#impure ()"), "");
    assert_eq!(repl.enter("IO:print r"), "2\nresult: () - unit");
    assert_eq!(repl.enter("let _ = IO:print r"), "2");
    repl.press(CTRL_D);
    assert_eq!(repl.exit_status(), Some(0));
}

#[test]
fn exit_leaves_with_its_status() {
    let (mut repl, _sandbox) = start();
    repl.submit("impure IO:exit 3");
    assert_eq!(repl.exit_status(), Some(3));
}

#[test]
fn unfinished_input_goes_on_and_ctrl_c_drops_it() {
    let (mut repl, _sandbox) = start();
    assert_eq!(repl.enter("let f x =\n\t[x, (* a\ncomment *) \"b\nc\"\n]"), "");
    assert_eq!(repl.enter("f 1"), "result: [1, \"b\\nc\"] - list");
    repl.press(format!("(1 +\r{CTRL_C}"));
    repl.raw_reply();
    assert_eq!(repl.enter("2"), "result: 2 - int");
}

#[test]
fn a_whole_program_can_be_pasted() {
    let example =
        |extension| fs::read_to_string(root().join(format!("examples/derivative.{extension}")));
    let (mut repl, _sandbox) = start();
    let reply = repl.enter(&format!("\x1b[200~{}\x1b[201~", example("gb").unwrap()));
    let printed: Vec<_> = reply.lines().filter(|line| *line != "result: () - unit").collect();
    assert_eq!(printed, example("out").unwrap().lines().collect::<Vec<_>>());

    // A terminal without bracketed paste sends the lines as keys, all at once.
    repl.submit("let a = 1;\nlet b =\n\ta + 1;\n\na + b;");
    assert_holds(repl.wait_for(" - int"), "result: 3");
}

#[test]
fn no_error_loses_a_definition() {
    let (mut repl, _sandbox) = start_with(&[("GOBBA_HEAP", "16M"), ("GOBBA_STACK", "8M")]);
    repl.enter("let kept = List:range 0 5");
    for (input, kind) in [
        ("let kept = )", "syntax error"),
        ("let kept = missing", "name error"),
        ("let kept = kept @ 5", "index error"),
        ("let deep n = 1 + deep n; let kept = deep 0", "stack overflow"),
        ("let grow xs = grow (0 :: xs); let kept = grow []", "out of memory"),
        ("let kept = Vect:init 100000000 (fun i -> i)", "out of memory"),
        ("#include \"missing.gb\"", "there is no file"),
    ] {
        assert_holds(repl.enter(input), kind);
        assert_eq!(repl.enter("kept"), "result: [0, 1, 2, 3, 4] - list");
    }
    assert_eq!(repl.enter("[deep, grow]"), "result: [(fun n -> ... ), (fun xs -> ... )] - list");
    repl.press(b"\xff");
    assert_holds(repl.raw_reply(), "not UTF-8");
    assert_eq!(repl.enter("List:length (List:range 0 300000)"), "result: 300000 - int");
}

#[test]
fn ctrl_c_stops_whatever_runs() {
    let (mut repl, _sandbox) = start();
    repl.enter("#impure (); let spin n = spin n; let lazy stuck = spin 0; let kept = 1");
    for endless in [
        "spin 0",
        "stuck",
        "stuck",
        "Error:catch (fun () -> spin 0) (fun _ -> 0)",
        "Parallel:map spin [1, 2, 3]",
        "Process:fork (fun () -> spin 0) >> Process:receive ()",
        "IO:read_line ()",
    ] {
        repl.submit(&format!("let kept = IO:print_endline \"started\" >> {endless}"));
        repl.wait_for("started");
        repl.press(CTRL_C);
        assert_holds(repl.reply(), "interrupted");
        assert_eq!(repl.enter("kept"), "result: 1 - int");
    }
}

#[test]
fn code_reads_lines_from_the_terminal() {
    let (mut repl, _sandbox) = start();
    repl.submit("impure (IO:print \"name? \" >> IO:read_line ())");
    repl.wait_for("name? ");
    repl.press("Ada\r");
    assert_holds(repl.reply(), "result: \"Ada\" - string");
}

#[test]
fn tab_completes_names_members_keys_and_directives() {
    let (mut repl, _sandbox) = start();
    repl.enter("let θ_long = 1; let made = Dict:insert \"outer\" {inner = 2} {}");
    assert_eq!(repl.enter("1::θ_l\t::[]"), "result: [1, 1] - list");
    assert_eq!(repl.enter("Lis\t:rever\t [1, 2]"), "result: [2, 1] - list");
    assert_eq!(repl.enter("made:ou\t:in\t"), "result: 2 - int");
    assert_holds(repl.enter("#dumppu\t ()"), "θ_long: Numerical");
    assert_eq!(repl.enter("\"θ_l\t\""), "result: \"θ_l\" - string");
    repl.press("List:fold\t\t");
    repl.wait_for("foldr");
}

#[test]
fn hints_offer_the_rest_of_a_name_and_its_parameters() {
    let (mut repl, _sandbox) = start();
    repl.press("List:rever");
    repl.wait_for("\x1b[2mse\x1b[0m");
    repl.press(format!("{RIGHT} "));
    repl.wait_for("\x1b[2mxs\x1b[0m");
    assert_eq!(repl.enter("[1, 2]"), "result: [2, 1] - list");
}

#[test]
fn history_is_saved_and_searched() {
    let (mut first, sandbox) = start();
    first.enter("6 *\n7");
    first.enter("\"latest\"");
    drop(first);
    let mut second = Terminal::start(command(&sandbox));
    assert_eq!(second.enter(UP), "result: \"latest\" - string");
    assert_eq!(second.enter(&format!("{CTRL_R}6 *")), "result: 42 - int");
}

#[test]
fn colour_gives_way_to_no_color() {
    let is_painted = |text: String| text.contains("\x1b[0m");
    for (variables, expected) in [(&[][..], true), (&[("NO_COLOR", "1")], false)] {
        let (mut repl, _sandbox) = start_with(variables);
        repl.press("if true then List:head [] else 0\r");
        assert_eq!(is_painted(repl.wait_for("\n")), expected);
        assert_eq!(is_painted(repl.raw_reply()), expected);
        for input in ["1", "missing"] {
            repl.submit(input);
            assert_eq!(is_painted(repl.raw_reply()), expected);
        }
    }
}

#[test]
fn help_shows_the_library() {
    let (mut repl, _sandbox) = start();
    assert_holds(repl.enter("#help"), "Matrix");
    assert!(repl.enter("#help List:map;").starts_with("List:map f xs\n"));
    assert_holds(repl.enter("#help List:mpa"), "did you mean `List:map`");
}

#[test]
fn large_values_are_shortened() {
    let (mut repl, _sandbox) = start();
    assert_eq!(
        repl.enter("{v = Vect:init 100000 (fun i -> i), n = Math:ipow 10 20000}"),
        "result: {v = [|0, 1, 2, ..., 99997, 99998, 99999|], n = <an int of about 20001 digits>} - dict"
    );
    for huge in [
        "List:foldl (fun x _ -> [x, x]) [] (List:range 0 100)",
        "List:foldl (fun x _ -> [x]) [] (List:range 0 1000000)",
        "List:foldl (fun d n -> Dict:insert n n d) {} (List:range 0 10000)",
        "List:foldl (fun s _ -> s ++ s) \"é\" (List:range 0 20)",
    ] {
        let reply = repl.enter(huge);
        assert!(
            reply.starts_with("result: ") && reply.contains("...") && reply.len() < 2500,
            "{reply}"
        );
    }
}
