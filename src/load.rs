//! From a path to a program in the core IR: reads the files, runs the front end that suits the
//! extension, and shows its diagnostics.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::{fs, io};

use gobba_compiler::front::{File, Files, Outcome, Sources, gobba};
use gobba_compiler::ir::tree;

use crate::error::{Error, Result};
use crate::terminal;

#[derive(Clone, Copy)]
enum Language {
    Gobba,
}

const EXTENSIONS: [(&str, Language); 2] = [("gb", Language::Gobba), ("gob", Language::Gobba)];

impl Language {
    fn claiming(path: &Path) -> Option<Language> {
        let extension = path.extension()?;
        let known = EXTENSIONS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known));
        known.map(|&(_, language)| language)
    }

    /// A script may have any name.
    fn of(path: &Path) -> Language {
        Language::claiming(path).unwrap_or(Language::Gobba)
    }
}

pub(crate) fn has_source_extension(path: &Path) -> bool {
    Language::claiming(path).is_some()
}

pub(crate) struct Loaded {
    pub(crate) program: tree::Program,
    /// Whether the code must let other processes have their turn.
    pub(crate) interruptible: bool,
    /// Every file that was read.
    pub(crate) files: Vec<PathBuf>,
}

pub(crate) fn program(path: &Path, options: &gobba::Options) -> Result<Loaded> {
    let disk = Disk::default();
    let gobba::Compiled { program, interruptible } = match Language::of(path) {
        Language::Gobba => {
            disk.run(path, |sources, main| gobba::compile(sources, main, &disk, options))?
        }
    };
    Ok(Loaded { program, interruptible, files: disk.read.into_inner() })
}

/// One of the front end's own stages, in readable form.
pub(crate) fn stage(path: &Path, stage: gobba::Stage) -> Result<String> {
    let disk = Disk::default();
    match Language::of(path) {
        Language::Gobba => {
            disk.run(path, |sources, main| gobba::print(sources, main, &disk, stage))
        }
    }
}

#[derive(Default)]
struct Disk {
    read: RefCell<Vec<PathBuf>>,
}

impl Disk {
    fn run<T>(
        &self,
        path: &Path,
        front_end: impl FnOnce(&mut Sources, &File) -> Outcome<T>,
    ) -> Result<T> {
        let main = self.read(path).map_err(|error| Error::file("read", path, &error))?;
        let mut sources = Sources::default();
        let outcome = front_end(&mut sources, &main);
        terminal::report(outcome, &sources)
    }
}

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<File> {
        let bytes = fs::read(path)?;
        self.read.borrow_mut().push(path.into());
        // A pipe, such as `/dev/stdin`, has no canonical path.
        let identity = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        Ok(File { path: path.into(), identity, bytes })
    }
}
