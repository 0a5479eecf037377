//! Linking: a program's object file in, the bytes of an executable out.
//!
//! The system's C compiler drives the link. It sees only files in a private temporary folder, under
//! names chosen here, so no user's path can be taken for an option or end up in the executable.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use gobba_abi::blas;
use gobba_abi::context::Routine;
use gobba_abi::primitives::process::MAIN_ON_RANKS;
use object::{Object, ObjectSymbol};

use crate::error::{Error, Reason, Result};
use crate::signals;

/// A part of the runtime, as one relocatable object. `build.rs` makes them.
struct Edition {
    /// The runtime's exports that are not in it, sorted.
    lacks: &'static [&'static str],
    object: &'static [u8],
}

/// Smallest first.
const EDITIONS: &[Edition] = include!(concat!(env!("OUT_DIR"), "/editions.rs"));

/// What the executable is linked with beside the runtime.
pub(crate) struct Libraries<'a> {
    /// Whether the C library is copied in.
    pub(crate) is_static: bool,
    /// The name of a BLAS and LAPACK library.
    pub(crate) blas: Option<&'a str>,
    pub(crate) mpi: bool,
}

/// Starts MPI in place of the runtime's usual entry.
const MPI_SOURCE: &str = include_str!("mpi.c");

pub(crate) struct Linker {
    command: Command,
}

impl Linker {
    /// Takes `$CC`, or else `cc`. This runs it once, so it is worth doing while the compiler works.
    pub(crate) fn find() -> Result<Self> {
        let target = env!("GOBBA_TARGET");
        let mut search = cc::Build::new();
        search.target(target).host(target).opt_level(0).debug(false).no_default_flags(true);
        search.cargo_metadata(false).cargo_warnings(false).emit_rerun_if_env_changed(false);
        let tool = search.try_get_compiler();
        let tool = tool.map_err(|error| Error::new(format!("cannot find a linker: {error}")))?;
        Ok(Linker { command: tool.to_command() })
    }

    pub(crate) fn link(self, program: &[u8], libraries: &Libraries) -> Result<Vec<u8>> {
        signals::deferred(|| self.link_in_scratch_folder(program, libraries))
    }

    fn link_in_scratch_folder(mut self, program: &[u8], libraries: &Libraries) -> Result<Vec<u8>> {
        let runtime = runtime_for(program, libraries)?;
        let scratch = |error| Error::file("write to", &std::env::temp_dir(), &error);
        let folder = tempfile::Builder::new().prefix("gobbac-").tempdir().map_err(scratch)?;
        let mut inputs = vec![("program.o", program), ("runtime.o", runtime)];
        if libraries.mpi {
            self.command = Command::new("mpicc");
            self.command.args(std::env::var("CFLAGS").unwrap_or_default().split_ascii_whitespace());
            self.command.arg(format!("-Wl,--wrap={}", Routine::Main.symbol()));
            inputs.push(("mpi.c", MPI_SOURCE.as_bytes()));
        }
        for (name, object) in inputs {
            let path = folder.path().join(name);
            fs::write(&path, object).map_err(scratch)?;
            self.command.arg(path);
        }
        let executable = folder.path().join("program");
        self.command.arg("-o").arg(&executable);
        self.command.args(["-no-pie", "-static-libgcc"]);
        self.command.arg("-Wl,--gc-sections,--as-needed,-z,noexecstack");
        if libraries.is_static {
            self.command.arg("-static");
        }
        if let Some(name) = libraries.blas {
            self.command.args(blas::linker_arguments(name, libraries.is_static));
            if libraries.is_static {
                self.add_fortran_support();
            }
        }
        self.command.args(["-lm", "-lpthread", "-ldl"]);
        self.run(libraries)?;
        fs::read(&executable).map_err(|error| Error::file("read", &executable, &error))
    }

    /// LAPACK is usually compiled from Fortran, and an archive does not say what it depends on.
    fn add_fortran_support(&mut self) {
        for name in ["gfortran", "quadmath"] {
            let mut question = Command::new(self.command.get_program());
            let answer = question.arg(format!("-print-file-name=lib{name}.a")).output();
            if answer.is_ok_and(|answer| answer.stdout.starts_with(b"/")) {
                self.command.arg(format!("-l{name}"));
            }
        }
    }

    fn run(&mut self, libraries: &Libraries) -> Result<()> {
        let outcome = self.command.env("LC_ALL", "C").stdin(Stdio::null()).output();
        let linker = Path::new(self.command.get_program()).display();
        let outcome = outcome.map_err(|error| {
            if libraries.mpi {
                return missing_mpi(&format!("`mpicc` does not run: {}", Reason(&error)));
            }
            Error::with_help(
                format!("cannot run the linker `{linker}`: {}", Reason(&error)),
                "install a C compiler (Debian: `gcc`), or name one in the variable `CC`",
            )
        })?;
        if outcome.status.success() {
            return Ok(());
        }
        let complaint = String::from_utf8_lossy(&outcome.stderr);
        Err(explain(&complaint, libraries).unwrap_or_else(|| {
            let cause = format!("the linker `{linker}` failed ({})\n{complaint}", outcome.status);
            Error::new(cause.trim_end())
        }))
    }
}

fn missing_mpi(sign: &str) -> Error {
    Error::with_help(
        format!("`--mpi` needs MPI, but {sign}"),
        "install it (Debian: `libopenmpi-dev openmpi-bin`), or load your cluster's MPI module",
    )
}

/// Puts the linker's complaint about a missing library in the user's terms.
fn explain(complaint: &str, libraries: &Libraries) -> Option<Error> {
    let lacks = |name: &str| {
        let option = format!("-l{name}");
        complaint
            .lines()
            .any(|line| line.contains("find") && line.split([' ', ':']).any(|word| word == option))
    };
    // Open MPI's wrapper comes without the files that it needs, which are in another package.
    let lacks_mpi = ["mpi.h", "wrapper-data"].iter().any(|file| complaint.contains(file));
    if libraries.mpi && (lacks_mpi || lacks("mpi")) {
        return Some(missing_mpi("`mpicc` cannot find its header or library"));
    }
    let form = if libraries.is_static { "static " } else { "" };
    let install_blas = "install one (Debian: `libopenblas-dev`), name another with `--blas=NAME`, \
                        or leave `--blas` out to use the built-in routines";
    let (cause, help) = match libraries.blas {
        Some(name) if lacks(name) => {
            (format!("cannot find the {form}BLAS library `{name}`"), install_blas)
        }
        Some(name) if complaint.contains("required symbol") => {
            (format!("the {form}library `{name}` lacks routines of BLAS or LAPACK"), install_blas)
        }
        _ if lacks("c") || lacks("m") => (
            format!("cannot find the {form}C library"),
            "install it (Debian: `libc6-dev`; Fedora: `glibc-devel` and `glibc-static`)",
        ),
        _ => return None,
    };
    Some(Error::with_help(cause, help))
}

/// The smallest edition of the runtime that has all that the program refers to.
fn runtime_for(program: &[u8], libraries: &Libraries) -> Result<&'static [u8]> {
    let program = object::File::parse(program).map_err(Error::new)?;
    let undefined = program.symbols().filter(ObjectSymbol::is_undefined);
    let mut needed: Vec<&str> = undefined.filter_map(|symbol| symbol.name().ok()).collect();
    needed.extend(libraries.mpi.then_some(MAIN_ON_RANKS));
    EDITIONS
        .iter()
        .find(|edition| needed.iter().all(|name| edition.lacks.binary_search(name).is_err()))
        .map(|edition| edition.object)
        .ok_or_else(|| Error::new("this gobbac was built without its runtime"))
}
