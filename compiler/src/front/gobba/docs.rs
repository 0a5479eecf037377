//! The library's documentation, from its doc comments and its inferred purity.

use std::fmt::Write;

use super::Options;
use super::ast::MemberId;
use super::library::{self, PRELUDE};
use super::passes::Front;
use super::purity::Checker;
use crate::front::Sources;
use crate::front::suggest::closest;

/// The documentation of one member.
#[derive(Clone, Debug)]
pub struct Entry {
    /// Such as `List:map`.
    pub name: String,
    /// The name and the parameters.
    pub heading: String,
    pub purity: String,
    pub description: String,
    pub example: String,
    /// What the example writes to standard output.
    pub prints: Option<String>,
    /// Its value, as `show` prints one inside a list.
    pub gives: String,
}

/// The text for `List:map`, `List` or `show`, or for `""` a list of the modules. The error is a
/// message.
pub fn describe(name: &str) -> Result<String, String> {
    let modules: Vec<_> = library::modules().collect();
    if name.is_empty() {
        let bare: Vec<_> = entries(PRELUDE).into_iter().map(|entry| entry.name).collect();
        return Ok(format!("modules: {}\ntop level: {}\n", modules.join(" "), bare.join(" ")));
    }
    let module = name.split_once(':').map_or(name, |(module, _)| module);
    let mut found = entries(if modules.contains(&module) { module } else { PRELUDE });
    found.retain(|entry| entry.name == name || modules.contains(&name));
    if !found.is_empty() {
        return Ok(found.iter().map(Entry::text).collect::<Vec<_>>().join("\n"));
    }
    let all = all_entries();
    let names = || all.iter().map(|entry| entry.name.as_str());
    let suffix = format!(":{name}");
    let mut similar: Vec<_> = names().filter(|full| full.ends_with(&suffix)).collect();
    if similar.is_empty() {
        similar.extend(closest(name, names().chain(modules.iter().copied())));
    }
    Err(match similar.as_slice() {
        [] => format!("the library has no `{name}`; its modules are {}", modules.join(", ")),
        _ => format!("the library has no `{name}`; did you mean `{}`?", similar.join("` or `")),
    })
}

pub fn all_entries() -> Vec<Entry> {
    [PRELUDE].into_iter().chain(library::modules()).flat_map(entries).collect()
}

/// The library reference, in Markdown.
pub fn reference() -> String {
    let links = library::modules().map(|module| format!("[{module}](#{})", module.to_lowercase()));
    let mut page = include_str!("reference_preface.md").to_owned();
    page += &format!("\n[Top level](#top-level) · {}\n", links.collect::<Vec<_>>().join(" · "));
    for module in [PRELUDE].into_iter().chain(library::modules()) {
        page += &format!("\n## {}\n", if module == PRELUDE { "Top level" } else { module });
        for entry in entries(module) {
            let Entry { heading, purity, description, .. } = &entry;
            let example = entry.example_lines();
            page +=
                &format!("\n### `{heading}`\n\n{description} *{purity}.*\n\n```\n{example}```\n");
        }
    }
    page
}

impl Entry {
    fn text(&self) -> String {
        let body = format!("{}\n{}.\n\n{}", self.description, self.purity, self.example_lines());
        body.lines().fold(format!("{}\n", self.heading), |mut text, line| {
            let indent = if line.is_empty() { "" } else { "    " };
            _ = writeln!(text, "{indent}{line}");
            text
        })
    }

    fn example_lines(&self) -> String {
        let prints = self.prints.iter().map(|text| format!("prints: {text}\n"));
        format!("{}\n{}⇒ {}\n", self.example, prints.collect::<String>(), self.gives)
    }
}

fn entries(module: &str) -> Vec<Entry> {
    let mut sources = Sources::default();
    let mut front = Front::new(Options::default(), false);
    let members = front.names.library.members_of(&mut sources, module);
    members.into_iter().filter_map(|member| entry(&mut front, &mut sources, member)).collect()
}

fn entry(front: &mut Front, sources: &mut Sources, member: MemberId) -> Option<Entry> {
    let library::Member { module, name, full_name, doc_comment, .. } = &front.names.library[member];
    let (module, name, full_name, comment) =
        (*module, name.clone(), full_name.to_string(), (*doc_comment)?);
    let original = front.resolver(sources).library_member(module, &name)?;
    let function = front.names.library.definition(original)?.value.as_function();
    let params = function.iter().flat_map(|function| &function.params);
    let params: Vec<_> = params.map(ToString::to_string).collect();

    let (label, called) =
        Checker::new(sources, &front.names, &mut front.facts).describe(original, comment);
    let called: Vec<_> = called.into_iter().map(|index| format!("`{}`", params[index])).collect();
    let purity = if called.is_empty() {
        label.to_string()
    } else {
        format!("As pure as {}", called.join(" and "))
    };

    let text = sources.text(comment).strip_prefix("(**")?.strip_suffix("*)")?;
    let (text, gives) = split_section(text, "gives:");
    let (text, prints) = split_section(text, "prints:");
    let (description, example) = split_section(text, "example:");
    Some(Entry {
        heading: params.iter().fold(full_name.clone(), |heading, param| heading + " " + param),
        name: full_name,
        purity,
        description: description
            .lines()
            .map(str::trim)
            .collect::<Vec<_>>()
            .join("\n")
            .trim()
            .into(),
        example: example.unwrap_or_default(),
        prints,
        gives: gives.unwrap_or_default(),
    })
}

/// Cuts off the section that starts at the line with `mark`. Its later lines lose that line's indent.
fn split_section<'a>(text: &'a str, mark: &str) -> (&'a str, Option<String>) {
    let starts_line = |&(at, _): &(usize, _)| text[..at].trim_end_matches(' ').ends_with('\n');
    let Some((at, _)) = text.match_indices(mark).find(starts_line) else { return (text, None) };
    let before = text[..at].trim_end_matches(' ');
    let line_start = &text[before.len() - 1..at];
    (before, Some(text[at + mark.len()..].replace(line_start, "\n").trim().to_owned()))
}
