//! Where an executable goes.
//!
//! A source file is never written to. Anyone who opens the destination sees the old file or the
//! whole new one, and a failure leaves nothing behind.

use std::fs::{self, Metadata, OpenOptions, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::load::has_source_extension;
use crate::signals;

const NAME_ANOTHER: &str = "name another output file with `-o FILE`";

pub(crate) struct Destination {
    /// As the user wrote it.
    name: PathBuf,
    /// With symbolic links followed.
    path: PathBuf,
    /// A device or a pipe, such as `/dev/null`, is written to and not replaced.
    is_special: bool,
}

impl Destination {
    /// `sources` are all the files that the program was read from.
    pub(crate) fn new(name: PathBuf, sources: &[PathBuf]) -> Result<Self> {
        let Ok(existing) = fs::metadata(&name) else {
            return Ok(Destination { path: name.clone(), name, is_special: false });
        };
        let refuse = |what| {
            let cause = format!("cannot write `{}`: it is {what}", name.display());
            Err(Error::with_help(cause, NAME_ANOTHER))
        };
        if existing.is_dir() {
            return refuse("a directory");
        }
        if !existing.is_file() {
            return Ok(Destination { path: name.clone(), name, is_special: true });
        }
        let path = fs::canonicalize(&name).map_err(|error| Error::file("write", &name, &error))?;
        if has_source_extension(&name)
            || has_source_extension(&path)
            || sources.iter().any(|source| is_same_file(source, &existing))
        {
            return refuse("a source file");
        }
        Ok(Destination { name, path, is_special: false })
    }

    pub(crate) fn write(&self, executable: &[u8]) -> Result<()> {
        let written = if self.is_special {
            let device = OpenOptions::new().write(true).open(&self.path);
            device.and_then(|mut device| device.write_all(executable))
        } else {
            signals::deferred(|| self.replace(executable))
        };
        written.map_err(|error| Error::file("write", &self.name, &error))
    }

    fn replace(&self, executable: &[u8]) -> io::Result<()> {
        let mut draft = tempfile::Builder::new()
            .prefix(".gobbac-")
            .permissions(Permissions::from_mode(0o777))
            .tempfile_in(self.path.parent().unwrap_or(Path::new("")))?;
        draft.write_all(executable)?;
        // Closed first, since a file that is open for writing cannot be run.
        draft.into_temp_path().persist(&self.path).map_err(|failure| failure.error)
    }
}

fn is_same_file(path: &Path, other: &Metadata) -> bool {
    fs::metadata(path).is_ok_and(|file| (file.dev(), file.ino()) == (other.dev(), other.ino()))
}
