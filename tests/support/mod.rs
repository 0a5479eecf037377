//! What the tests share: a scratch folder in which to run gobbac and the programs it builds.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use tempfile::TempDir;
use wait_timeout::ChildExt;

pub const GOBBA: &str = env!("CARGO_BIN_EXE_gobba");
pub const GOBBAC: &str = env!("CARGO_BIN_EXE_gobbac");

const TIME_LIMIT: Duration = Duration::from_secs(120);

/// The root of the checkout.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// `--blas` is tested where OpenBLAS is installed, and always in CI.
pub fn must_test_blas() -> bool {
    let found = Command::new("cc").arg("-print-file-name=libopenblas.so").output();
    std::env::var_os("CI").is_some() || found.is_ok_and(|found| found.stdout.starts_with(b"/"))
}

/// Every file below `folder`, sorted.
pub fn files_below(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() { files.extend(files_below(&path)) } else { files.push(path) }
    }
    files.sort();
    files
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub status: Status,
    pub stdout: String,
    pub stderr: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Exit(i32),
    Signal(i32),
    TimedOut,
}

impl Outcome {
    pub fn succeeded(&self) -> bool {
        self.status == Status::Exit(0)
    }

    /// Standard output. Panics unless the command succeeded.
    #[track_caller]
    pub fn unwrap(self) -> String {
        assert!(self.succeeded(), "{:?}\n{}", self.status, self.stderr);
        self.stdout
    }
}

/// A folder that is removed when it is dropped.
pub struct Sandbox(TempDir);

impl Default for Sandbox {
    fn default() -> Self {
        Sandbox(TempDir::new().unwrap())
    }
}

impl Sandbox {
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// A command that runs in this folder, untouched by the caller's `GOBBA_` settings.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"GOBBA_") {
                command.env_remove(name);
            }
        }
        command
    }

    /// gobbac, with the IR verified after every pass.
    pub fn gobbac(&self) -> Command {
        let mut command = self.command(GOBBAC);
        command.arg("--verify-ir");
        command
    }

    /// gobba, likewise.
    pub fn gobba(&self) -> Command {
        let mut command = self.command(GOBBA);
        command.arg("--verify-ir");
        command
    }

    /// A program that was built in this folder.
    pub fn program(&self, name: impl AsRef<Path>) -> Command {
        self.command(self.path(name))
    }
}

pub fn run(command: &mut Command) -> Outcome {
    run_with(command, b"", TIME_LIMIT)
}

pub fn run_with_input(command: &mut Command, input: &[u8]) -> Outcome {
    run_with(command, input, TIME_LIMIT)
}

/// The streams are files, which cannot fill up and block the command as a pipe would.
pub fn run_with(command: &mut Command, input: &[u8], time_limit: Duration) -> Outcome {
    use std::os::unix::process::ExitStatusExt;

    let [mut stdin, stdout, stderr] = [(); 3].map(|()| tempfile::tempfile().unwrap());
    stdin.write_all(input).unwrap();
    stdin.rewind().unwrap();
    command.stdin(stdin).stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap());
    let mut child = command.spawn().unwrap();
    let status = match child.wait_timeout(time_limit).unwrap() {
        Some(status) => {
            status.code().map_or_else(|| Status::Signal(status.signal().unwrap()), Status::Exit)
        }
        None => {
            child.kill().unwrap();
            child.wait().unwrap();
            Status::TimedOut
        }
    };
    Outcome { status, stdout: text_of(stdout), stderr: text_of(stderr) }
}

fn text_of(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind().unwrap();
    file.read_to_end(&mut bytes).unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}
