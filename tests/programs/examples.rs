//! Each program in `examples/` runs in a copy of that folder, and must print what `NAME.out` holds.

use std::fs;
use std::path::{Path, PathBuf};

use crate::case::{Case, Expected, Weight, split_args};
use crate::support::{files_below, root};

pub fn all() -> Vec<Case> {
    let folder = root().join("examples");
    let files: Vec<(PathBuf, Vec<u8>)> = files_below(&folder)
        .iter()
        .map(|path| (path.strip_prefix(&folder).unwrap().into(), fs::read(path).unwrap()))
        .collect();
    let programs = files.iter().map(|(path, _)| path).filter(|path| is_program(path));
    let case = |main: &PathBuf| {
        let beside = |extension| fs::read_to_string(folder.join(main.with_extension(extension)));
        let stdout =
            beside("out").unwrap_or_else(|_| panic!("{} has no .out file", main.display()));
        Case {
            name: format!("examples/{}", main.display()),
            main: main.clone(),
            files: files.clone(),
            args: split_args(&beside("args").unwrap_or_default()),
            stdin: beside("stdin").unwrap_or_default().into(),
            weight: Weight::Big,
            expected: Expected { stdout, ..Expected::default() },
            ..Case::default()
        }
    };
    programs.map(case).collect()
}

/// Files in subfolders are data and modules.
fn is_program(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    path.components().count() == 1 && ["gb", "spl", "lisp"].iter().any(|known| extension == *known)
}
