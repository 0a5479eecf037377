//! The editors' grammar keeps up with the language.

use std::collections::BTreeSet;

use gobba_compiler::front::gobba::{Options, Session, is_name};

#[test]
fn the_grammar_has_exactly_the_keywords_and_directives() {
    let grammar = include_str!("../editors/vscode/gobba.tmLanguage.json");
    let grammar: serde_json::Value = serde_json::from_str(grammar).unwrap();
    let mut listed = BTreeSet::new();
    let named =
        grammar["patterns"].as_array().unwrap().iter().filter(|rule| rule["name"].is_string());
    for pattern in named.filter_map(|rule| rule["match"].as_str()) {
        for (start, mark) in [("\\b(", ""), ("#(", "#")] {
            let words = pattern.strip_prefix(start).and_then(|rest| rest.split_once(")\\b"));
            let words = words.into_iter().flat_map(|(words, _)| words.split('|'));
            listed.extend(words.map(|word| format!("{mark}{word}")));
        }
    }
    let known = Session::new(Options::default()).names().into_iter();
    assert_eq!(listed, known.filter(|word| !is_name(word)).collect());
}
