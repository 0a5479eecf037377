//! Each `gobba`, `simpl` or `lisp` code block in the README and in `docs/` is a program, and the
//! blocks after it say what it must do.

use std::fs;
use std::path::{Path, PathBuf};

use crate::case::{Case, End, Weight, split_args};
use crate::support::{files_below, root};

const PROGRAMS: [(&str, &str); 3] =
    [("gobba", "main.gb"), ("simpl", "main.spl"), ("lisp", "main.lisp")];

pub fn all() -> Vec<Case> {
    let mut pages = files_below(&root().join("docs"));
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.push(root().join("README.md"));
    pages.iter().flat_map(|page| read(page)).collect()
}

fn read(page: &Path) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    let mut files: Vec<(PathBuf, Vec<u8>)> = Vec::new();
    let text = fs::read_to_string(page).unwrap();
    for Block { line, info, body } in blocks(&text) {
        let name = format!("{}:{line}", page.strip_prefix(root()).unwrap().display());
        if let Some(file) = info.split(' ').find_map(|word| word.strip_prefix("file=")) {
            files.push((file.into(), body.into()));
        } else if let Some((_, main)) = PROGRAMS.iter().find(|(language, _)| info == *language) {
            let main = PathBuf::from(main);
            let files = files.iter().cloned().chain([(main.clone(), body.into())]).collect();
            cases.push(Case { name, main, files, weight: Weight::Big, ..Case::default() });
        } else if let Some(case) = cases.last_mut() {
            match info {
                "output" => case.expected.stdout = body,
                "values" => (case.expected.stdout, case.flags) = (body, vec!["--printexprs"]),
                "error" => case.expected.fail(End::EitherError, &body),
                "stderr" => case.expected.stderr += &body,
                "ast" | "types" => case.stages.push((info.into(), body)),
                "stdin" => case.stdin = body.into(),
                "args" => case.args = split_args(&body),
                _ => {}
            }
        }
    }
    cases
}

struct Block<'a> {
    line: usize,
    /// What follows the opening fence.
    info: &'a str,
    body: String,
}

fn blocks(text: &str) -> Vec<Block<'_>> {
    let mut blocks = Vec::new();
    let mut lines = (1..).zip(text.lines());
    while let Some((line, opening)) = lines.next() {
        let Some((indent, info)) = opening.split_once("```") else { continue };
        if !indent.trim().is_empty() {
            continue;
        }
        let inside = lines.by_ref().map(|(_, text)| text).take_while(|text| text.trim() != "```");
        let body = inside.flat_map(|text| [text.strip_prefix(indent).unwrap_or(text), "\n"]);
        blocks.push(Block { line, info: info.trim(), body: body.collect() });
    }
    blocks
}
