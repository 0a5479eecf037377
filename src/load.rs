//! From a path to a program in the core IR: reads the files, runs the front end that suits the
//! extension, and shows its diagnostics.

use std::path::{Path, PathBuf};

use gobba_compiler::front::{Compiled, File, Files, Outcome, Sources, gobba, lisp, simpl};
use gobba_compiler::ir::tree;

use crate::disk::Disk;
use crate::error::{Error, Result};
use crate::macros::Macros;
use crate::terminal;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Language {
    Gobba,
    Simpl,
    Lisp,
}

const EXTENSIONS: [(&str, Language); 4] = [
    ("gb", Language::Gobba),
    ("gob", Language::Gobba),
    ("spl", Language::Simpl),
    ("lisp", Language::Lisp),
];

impl Language {
    fn claiming(path: &Path) -> Option<Language> {
        let extension = path.extension()?;
        let known = EXTENSIONS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known));
        known.map(|&(_, language)| language)
    }

    /// A script may have any name.
    pub(crate) fn of(path: &Path) -> Language {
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

pub(crate) fn read(path: &Path) -> Result<File> {
    Disk::default().read(path).map_err(|error| Error::file("read", path, &error))
}

pub(crate) fn program(path: &Path, options: &gobba::Options) -> Result<Loaded> {
    compile(&read(path)?, Language::of(path), options)
}

pub(crate) fn compile(main: &File, language: Language, options: &gobba::Options) -> Result<Loaded> {
    let disk = Disk::default();
    let Compiled { program, interruptible } = match language {
        Language::Gobba => report(|sources| gobba::compile(sources, main, &disk, options))?,
        Language::Simpl => report(|sources| simpl::compile(sources, main))?,
        Language::Lisp => {
            let echo = match options {
                gobba::Options { print_exprs: true, .. } => lisp::Echo::Each,
                gobba::Options { print_result: true, .. } => lisp::Echo::Last,
                _ => lisp::Echo::Nothing,
            };
            report(|sources| lisp::compile(sources, main, &mut Macros::default(), echo))?
        }
    };
    let mut files = disk.into_paths();
    files.push(main.path.clone());
    Ok(Loaded { program, interruptible, files })
}

/// One of the front end's own stages, in readable form.
pub(crate) fn stage(path: &Path, stage: gobba::Stage) -> Result<String> {
    let (main, disk) = (read(path)?, Disk::default());
    match (Language::of(path), stage) {
        (Language::Gobba, _) => report(|sources| gobba::print(sources, &main, &disk, stage)),
        (Language::Simpl, gobba::Stage::Ast) => {
            report(|sources| simpl::print(sources, &main, simpl::Stage::Ast))
        }
        (Language::Lisp, gobba::Stage::Ast) => {
            report(|sources| lisp::print(sources, &main, &mut Macros::default()))
        }
        _ => Err(Error::new("only a gobba program goes through this stage")),
    }
}

/// The type of a SimPL program.
pub(crate) fn inferred_type(path: &Path) -> Result<String> {
    let main = read(path)?;
    report(|sources| simpl::print(sources, &main, simpl::Stage::Types))
}

fn report<T>(front_end: impl FnOnce(&mut Sources) -> Outcome<T>) -> Result<T> {
    let mut sources = Sources::default();
    let outcome = front_end(&mut sources);
    terminal::report(outcome, &sources)
}
