//! Reads `tests/cases/NAME.EXTENSION.cases`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::case::{Case, End, Weight, split_args};
use crate::support::{files_below, root};

const SECTIONS: [&str; 9] = [
    "stdout",
    "stderr",
    "compile-error",
    "runtime-error",
    "error",
    "exit",
    "args",
    "stdin",
    "file",
];

pub fn all() -> Vec<Case> {
    let files = files_below(&root().join("tests/cases"));
    let files = files.iter().filter(|path| path.extension().is_some_and(|end| end == "cases"));
    files.flat_map(|path| read(path)).collect()
}

fn read(path: &Path) -> Vec<Case> {
    let stem = Path::new(path.file_stem().unwrap());
    let main = Path::new("main").with_extension(stem.extension().unwrap_or_default());
    let text = format!("\n{}", fs::read_to_string(path).unwrap());
    let cases: Vec<Case> =
        text.split("\n=== ").skip(1).map(|text| parse(stem, &main, text)).collect();
    assert!(!cases.is_empty(), "{} holds no case", path.display());
    cases
}

fn parse(file: &Path, main: &Path, text: &str) -> Case {
    let mut lines = text.split('\n');
    let title = lines.next().unwrap_or_default().trim();
    let mut sections = vec![("", String::new())];
    for line in lines {
        match line.strip_prefix("--- ").map(str::trim) {
            Some(header) if SECTIONS.contains(&header.split(' ').next().unwrap_or_default()) => {
                sections.push((header, String::new()));
            }
            _ => sections.last_mut().unwrap().1.extend([line, "\n"]),
        }
    }

    let name = format!("cases/{}: {title}", file.display());
    let mut case = Case { name, main: main.into(), weight: weight(title), ..Case::default() };
    for (header, body) in sections {
        let expected = &mut case.expected;
        match header {
            "" => case.files.push((main.into(), body.into())),
            "stdout" => expected.stdout = body,
            "stderr" => expected.stderr += &body,
            "compile-error" => expected.fail(End::CompileError, &body),
            "runtime-error" => expected.fail(End::RuntimeError, &body),
            "error" => expected.fail(End::EitherError, &body),
            "exit" => expected.end = End::Exit(body.trim().parse().unwrap()),
            "args" => case.args = split_args(&body),
            "stdin" if body.trim_end_matches('\n').is_empty() => {}
            "stdin" => case.stdin = with_one_line_end(&body),
            _ => {
                let path = header.strip_prefix("file ");
                let path = path.unwrap_or_else(|| panic!("{}: bad section {header:?}", case.name));
                case.files.push((PathBuf::from(path), with_one_line_end(&body)));
            }
        }
    }
    case
}

fn weight(title: &str) -> Weight {
    if title.starts_with("big in place") {
        Weight::NeedsOptimiser
    } else if title.starts_with("big") {
        Weight::Big
    } else {
        Weight::Light
    }
}

fn with_one_line_end(text: &str) -> Vec<u8> {
    format!("{}\n", text.trim_end_matches('\n')).into()
}
