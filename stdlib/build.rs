//! Lists the library's source files, so that adding one needs no other edit.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=.");
    let mut table = String::from("&[\n");
    for folder in sorted_entries(Path::new("."))?.into_iter().filter(|path| path.is_dir()) {
        for path in sorted_entries(&folder)? {
            if path.extension().is_some_and(|extension| extension == "gb" || extension == "lisp") {
                let (folder, name) = (last_part(&folder), last_part(&path));
                let text = fs::read_to_string(&path)?.replace("\r\n", "\n");
                writeln!(table, "File {{ folder: {folder:?}, name: {name:?}, text: {text:?} }},")?;
            }
        }
    }
    table.push(']');
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("files.rs"), table)?)
}

fn sorted_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

fn last_part(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
