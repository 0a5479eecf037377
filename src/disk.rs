//! The files that a front end asks for.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::{fs, io};

use gobba_compiler::front::{File, Files};

#[derive(Default)]
pub(crate) struct Disk {
    read: RefCell<Vec<PathBuf>>,
}

#[cfg(feature = "cli")]
impl Disk {
    /// Every file that was read.
    pub(crate) fn into_paths(self) -> Vec<PathBuf> {
        self.read.into_inner()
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
