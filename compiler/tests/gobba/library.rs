//! Every member of the library compiles, and has its documentation.

use gobba_compiler::front::gobba::docs;

use crate::messages;

#[test]
fn modules_compile_without_a_message() {
    for file in gobba_stdlib::FILES.iter().filter(|file| file.name.ends_with(".gb")) {
        let program = match file.folder {
            "Prelude" => "getvalues",
            "Internal" => "#verbosity 2; fun x -> x = {lazy a = 1}",
            module => module,
        };
        let messages = messages(program);
        assert!(messages.is_empty(), "{messages}");
    }
}

#[test]
fn members_have_a_description_and_an_example_that_compiles() {
    let entries = docs::all_entries();
    assert!(entries.iter().any(|entry| entry.heading == "List:map f xs"));
    for entry in entries {
        assert!(entry.description.ends_with('.'), "{} needs a sentence", entry.name);
        assert!(entry.example.contains(&entry.name), "{} needs an example", entry.name);
        assert!(!entry.gives.is_empty(), "{} needs its example's value", entry.name);
        let messages = messages(format!("#impure ();\n{}", entry.example));
        assert!(!messages.contains("error:"), "{}: {messages}", entry.name);
    }
}

#[test]
fn entries_say_how_pure_they_are() {
    let purity = |name| {
        docs::describe(name).unwrap().lines().map(str::trim).map(String::from).collect::<Vec<_>>()
    };
    assert!(purity("List:foldr").contains(&"As pure as `f`.".to_owned()));
    assert!(purity("Dict:filter").contains(&"As pure as `keep`.".to_owned()));
    assert!(purity("IO:args").contains(&"Impure.".to_owned()));
    assert!(purity("IO:exit").contains(&"Pure.".to_owned()));
    assert!(purity("Math:sqrt").contains(&"Numerical.".to_owned()));
}

#[test]
fn look_up_suggests_what_was_meant() {
    assert!(docs::describe("List:lenght").unwrap_err().ends_with("did you mean `List:length`?"));
    assert!(docs::describe("explode").unwrap_err().ends_with("did you mean `String:explode`?"));
}
