//! Each benchmark must print the right output at its small size.

use std::fs;
use std::path::{Path, PathBuf};

use crate::case::{Case, Expected, Weight};
use crate::support::{files_below, root};

pub fn all() -> Vec<Case> {
    let files = files_below(&root().join("bench"));
    files.iter().filter(|path| path.ends_with("bench.json")).map(|path| read(path)).collect()
}

fn read(description: &Path) -> Case {
    let folder = description.parent().unwrap();
    let main = PathBuf::from(folder.file_name().unwrap()).with_extension("gb");
    let sizes: serde_json::Value = serde_json::from_slice(&fs::read(description).unwrap()).unwrap();
    let stdout = sizes["expected_small"].as_str().unwrap().into();
    Case {
        name: folder.strip_prefix(root()).unwrap().display().to_string(),
        files: vec![(main.clone(), fs::read(folder.join(&main)).unwrap())],
        main,
        args: vec![sizes["small"].to_string()],
        weight: Weight::Big,
        expected: Expected { stdout, approximate: true, ..Expected::default() },
        ..Case::default()
    }
}
