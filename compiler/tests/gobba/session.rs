//! What carries over from one input to the next.

use std::num::NonZeroUsize;

use gobba_compiler::front::gobba::{HostPurity, Options, Session, is_unfinished};
use gobba_compiler::front::{File, Kind};

use crate::Folder;

/// Whether the input has a result, or else the kind of its first error.
fn enter(session: &mut Session, text: &str) -> Result<bool, Kind> {
    let outcome = session.compile(&File::in_memory("<input>", text), &Folder);
    outcome.value.map(|unit| unit.has_result).ok_or_else(|| outcome.diagnostics[0].kind)
}

#[test]
fn names_purity_and_the_context_carry_over() {
    let session = &mut Session::new(Options::default());
    assert_eq!(enter(session, "let say x = IO:print x; #open Math"), Ok(false));
    assert_eq!(enter(session, "say pi"), Err(Kind::Purity));
    assert_eq!(enter(session, "#impure ()"), Ok(false));
    assert_eq!(enter(session, "say pi"), Ok(true));
}

#[test]
fn an_input_with_an_error_changes_nothing() {
    let session = &mut Session::new(Options::default());
    assert_eq!(enter(session, "let a = 1; #impure (); b"), Err(Kind::Name));
    assert_eq!(enter(session, "a"), Err(Kind::Name));
    assert_eq!(enter(session, "IO:print 1"), Err(Kind::Purity));
}

#[test]
fn rolling_back_keeps_the_statements_that_finished() {
    let session = &mut Session::new(Options::default());
    enter(session, "let b = 0").unwrap();
    let first_b = session.global("b");
    enter(session, "let a = 1; let b = failwith \"no\"; let c = 3").unwrap();
    assert_ne!(session.global("b"), first_b);
    session.roll_back(1);
    assert!(session.global("a").is_some());
    assert_eq!((session.global("b"), session.global("c")), (first_b, None));
}

#[test]
fn a_host_defines_names_with_their_purity() {
    let session = &mut Session::new(Options::default());
    let slot = session.define("send", HostPurity::Impure { arity: NonZeroUsize::new(2).unwrap() });
    assert!(slot.is_some_and(|slot| slot.0 < session.global_count()));
    assert_eq!(session.define("with", HostPurity::Pure), None);
    assert_eq!(enter(session, "send 1"), Ok(true));
    assert_eq!(enter(session, "send 1 2"), Err(Kind::Purity));
}

#[test]
fn names_and_members_are_listed() {
    let session = &mut Session::new(Options::default());
    enter(session, "let conf = {paths = {out = 1, data = 2}}").unwrap();
    let names = session.names();
    assert!(["conf", "show", "List", "#open"].iter().all(|name| names.contains(&name.to_string())));
    assert_eq!(session.members("conf:paths").unwrap(), ["data", "out"]);
    assert_eq!(session.members("Test").unwrap(), ["assert", "unit_assert"]);
    assert_eq!(session.members("Internal"), None);
}

#[test]
fn unfinished_input_is_told_from_wrong_input() {
    for text in ["let f x =", "[1,", "\"open", "(* open", "if a then b", "1 +"] {
        assert!(is_unfinished(text), "{text}");
    }
    for text in ["", "let a = 1", "1 + )", "'ab'"] {
        assert!(!is_unfinished(text), "{text}");
    }
}

#[test]
fn a_session_can_move_to_another_thread() {
    let mut session = Session::new(Options::default());
    assert_eq!(std::thread::spawn(move || enter(&mut session, "1")).join().unwrap(), Ok(true));
}

#[test]
fn a_unit_stores_every_slot_that_a_later_one_reads() {
    let session = &mut Session::new(Options::default());
    let mut slots = |text: &str, access: &str| -> Vec<String> {
        let unit = session.compile(&File::in_memory("<input>", text), &Folder).value.unwrap();
        let tree = format!("{:?}", unit.program.body);
        let after = tree.split(access).skip(1);
        after.filter_map(|rest| Some(rest.split_once(')')?.0.to_owned())).collect()
    };
    let definitions = "let f x = x and lazy z = 1 and [p] = [2] and d = {e = {lazy k = 3}};
        #module \"log.gb\"";
    let stored = slots(definitions, "SetGlobal(");
    let read = slots("[f, z, p, d, d:e, d:e:k, Log, Log:note]", "GetGlobal(");
    assert_eq!(read.len(), 8);
    assert!(read.iter().all(|slot| stored.contains(slot)), "{read:?} in {stored:?}");
}
