//! Each benchmark must print the right output at its small size.

use std::fs;
use std::path::{Path, PathBuf};

use crate::case::{Case, Expected, Weight};
use crate::support::{files_below, root};

pub fn all() -> Vec<Case> {
    let files = files_below(&root().join("bench"));
    files.iter().filter(|path| path.ends_with("bench.json")).flat_map(|path| read(path)).collect()
}

fn read(description: &Path) -> Vec<Case> {
    let folder = description.parent().unwrap();
    let main = PathBuf::from(folder.file_name().unwrap()).with_extension("gb");
    let sizes: serde_json::Value = serde_json::from_slice(&fs::read(description).unwrap()).unwrap();
    let stdout = sizes["expected_small"].as_str().unwrap().into();
    let gobba = Case {
        name: folder.strip_prefix(root()).unwrap().display().to_string(),
        files: vec![(main.clone(), fs::read(folder.join(&main)).unwrap())],
        main,
        args: vec![sizes["small"].to_string()],
        weight: Weight::Big,
        expected: Expected { stdout, approximate: true, ..Expected::default() },
        ..Case::default()
    };
    // These languages read no arguments, so the first line holds the size.
    let with_fixed_size = |extension| {
        let main = gobba.main.with_extension(extension);
        let source = fs::read_to_string(folder.join(&main)).ok()?;
        let (first_line, rest) = source.split_once('\n').unwrap();
        let (before, after) = first_line.split_once(&sizes["size"].to_string()).unwrap();
        let files =
            vec![(main.clone(), format!("{before}{}{after}\n{rest}", sizes["small"]).into())];
        Some(Case { name: format!("{}.{extension}", gobba.name), main, files, ..gobba.clone() })
    };
    ["spl", "lisp"].into_iter().filter_map(with_fixed_size).chain([gobba.clone()]).collect()
}
