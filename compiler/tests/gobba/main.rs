//! Tests of gobba's front end that need no program to run.

mod diagnostics;
mod library;
mod limits;
mod session;
mod stages;

use std::io;
use std::path::Path;

use gobba_compiler::front::gobba::{self, Options};
use gobba_compiler::front::{Colour, File, Files, Sources, render};

/// The files that a program in these tests can name.
struct Folder;

impl Files for Folder {
    fn read(&self, path: &Path) -> io::Result<File> {
        let text = match path.to_str() {
            Some("log.gb" | "my-log.gb") => "let note x = IO:print_endline x;",
            Some("broken.gb") => "let a = (1;",
            Some("ring.gb") => "#module \"main.gb\";",
            Some("main.gb") => "",
            _ => return Err(io::ErrorKind::NotFound.into()),
        };
        Ok(File { path: path.into(), identity: path.into(), bytes: text.into() })
    }
}

fn main_file(program: impl Into<Vec<u8>>) -> File {
    File { path: "main.gb".into(), identity: "main.gb".into(), bytes: program.into() }
}

/// All that compiling the program reports.
fn messages(program: impl Into<Vec<u8>>) -> String {
    let mut sources = Sources::default();
    let outcome = gobba::compile(&mut sources, &main_file(program), &Folder, &Options::default());
    assert_eq!(outcome.value.is_none(), outcome.diagnostics.iter().any(|d| d.is_error()));
    render(&outcome.diagnostics, &sources, Colour::Off)
}
