//! How files reach a compiler that does no I/O.

use std::io;
use std::path::{Path, PathBuf};

/// A file as it was saved.
#[derive(Clone, Debug)]
pub struct File {
    /// As the user wrote it. Messages show it, and the paths in directives are relative to it.
    pub path: PathBuf,
    /// The same for every path to this file, so that a cycle is found.
    pub identity: PathBuf,
    pub bytes: Vec<u8>,
}

impl File {
    /// Text that is in no file, such as a line typed at a prompt.
    pub fn in_memory(name: impl Into<PathBuf>, bytes: impl Into<Vec<u8>>) -> File {
        File { path: name.into(), identity: PathBuf::new(), bytes: bytes.into() }
    }
}

/// Supplies the files that a program asks for.
pub trait Files {
    fn read(&self, path: &Path) -> io::Result<File>;
}

/// For programs that stand alone: every other file is missing.
pub struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> io::Result<File> {
        Err(io::ErrorKind::NotFound.into())
    }
}
