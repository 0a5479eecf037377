//! The `gobbac` command. It exits with 0, with 1 when it fails, or with 2 when it is misused.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{panic, thread};

use clap::builder::NonEmptyStringValueParser;
use clap::{CommandFactory, Parser, ValueEnum};
use gobba_abi::blas;
use gobba_compiler::front::gobba;
use gobba_compiler::pipeline;

use super::help::ENVIRONMENT;
use crate::error::{Error, Result};
use crate::link::{Libraries, Linker};
use crate::load::{self, Language, Loaded};
use crate::output::Destination;
use crate::{stack, terminal};

/// Compiles a gobba program to a native executable
#[derive(Parser)]
#[command(name = "gobbac", version, after_help = ENVIRONMENT)]
#[command(arg_required_else_help = true, args_override_self = true)]
#[command(override_usage = "gobbac [OPTIONS] <FILE>\n       gobbac --doc [NAME]")]
struct Arguments {
    /// The program's source, such as prog.gb
    #[arg(required_unless_present = "doc")]
    file: Option<PathBuf>,

    /// Write the executable here [default: FILE's name without its extension]
    #[arg(short, long, value_name = "PATH", allow_hyphen_values = true)]
    output: Option<PathBuf>,

    /// -O0 turns the optimisers off
    #[arg(short = 'O', value_name = "0", value_parser = ["0"], hide_possible_values = true)]
    optimisers_off: Option<String>,

    /// Only report errors
    #[arg(long, conflicts_with = "emit_ir")]
    check: bool,

    /// Print a stage of the compiler and build nothing [default stage: closure]
    #[arg(long, value_name = "STAGE", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "closure")]
    emit_ir: Option<Stage>,

    /// Make the program print the value of each top-level expression
    #[arg(short, long)]
    printexprs: bool,

    /// Link the C library in, so that the program runs on an older Linux too
    #[arg(long = "static")]
    is_static: bool,

    /// Use the system's BLAS and LAPACK, from the library NAME [default name: openblas]
    #[arg(long, value_name = "NAME", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = blas::DEFAULT_LIBRARY)]
    #[arg(value_parser = NonEmptyStringValueParser::new())]
    blas: Option<String>,

    /// Spread Parallel calls over the MPI ranks that mpirun or srun starts
    #[arg(long, conflicts_with = "is_static")]
    mpi: bool,

    /// Which processors the program must run on
    #[arg(long, value_name = "CPU", default_value = "x86-64")]
    target_cpu: Cpu,

    /// Describe a library module or function, such as List or List:map, or list the modules
    #[arg(long, value_name = "NAME", num_args = 0..=1, default_missing_value = "")]
    #[arg(conflicts_with = "file")]
    doc: Option<String>,

    /// For the project's tests: verify the IR after every pass.
    #[arg(long, hide = true)]
    verify_ir: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    Ast,
    Purity,
    Folded,
    Core,
    Closure,
    Types,
    Clif,
    Asm,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Cpu {
    #[value(name = "x86-64")]
    Baseline,
    Native,
}

pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    terminal::conclude(stack::run_deep(|| arguments.run()))
}

pub fn command() -> clap::Command {
    Arguments::command()
}

impl Arguments {
    fn run(&self) -> Result<()> {
        let Some(file) = &self.file else {
            let name = self.doc.as_deref().unwrap_or_default();
            return terminal::print(&gobba::docs::describe(name).map_err(Error::new)?);
        };
        match self.emit_ir {
            Some(stage) => terminal::print(&self.stage(file, stage)?),
            None if self.check => self.load(file).map(drop),
            None => self.build(file),
        }
    }

    fn build(&self, file: &Path) -> Result<()> {
        thread::scope(|scope| {
            let search = thread::Builder::new().spawn_scoped(scope, Linker::find);
            let Loaded { program, interruptible, files } = self.load(file)?;
            let default_name = || file.file_stem().unwrap_or_default().into();
            let destination =
                Destination::new(self.output.clone().unwrap_or_else(default_name), &files)?;
            let object =
                pipeline::object(program, &self.options(interruptible)).map_err(Error::new)?;
            let linker = match search {
                Ok(search) => search.join().unwrap_or_else(|cause| panic::resume_unwind(cause))?,
                Err(_) => Linker::find()?,
            };
            let libraries =
                Libraries { is_static: self.is_static, blas: self.blas.as_deref(), mpi: self.mpi };
            destination.write(&linker.link(&object, &libraries)?)
        })
    }

    fn stage(&self, file: &Path, stage: Stage) -> Result<String> {
        let stage = match stage {
            Stage::Ast => return load::stage(file, gobba::Stage::Ast),
            Stage::Purity => return load::stage(file, gobba::Stage::Purity),
            Stage::Folded => return load::stage(file, gobba::Stage::Folded),
            Stage::Core => pipeline::Stage::Core,
            Stage::Closure => pipeline::Stage::Closure,
            Stage::Types if Language::of(file) == Language::Simpl => {
                return load::inferred_type(file);
            }
            Stage::Types => pipeline::Stage::Types,
            Stage::Clif => pipeline::Stage::Clif,
            Stage::Asm => pipeline::Stage::Asm,
        };
        let Loaded { program, interruptible, .. } = self.load(file)?;
        pipeline::print(program, &self.options(interruptible), stage).map_err(Error::new)
    }

    fn load(&self, file: &Path) -> Result<Loaded> {
        let (fold, print_exprs) = (self.optimisers_off.is_none(), self.printexprs);
        load::program(file, &gobba::Options { fold, print_exprs, ..gobba::Options::default() })
    }

    fn options(&self, interruptible: bool) -> pipeline::Options {
        pipeline::Options {
            optimise: self.optimisers_off.is_none(),
            native_cpu: self.target_cpu == Cpu::Native,
            interruptible,
            verify: self.verify_ir,
        }
    }
}
