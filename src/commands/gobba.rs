//! The `gobba` command. It exits as the program does, with 1 when that does not compile, or with 2
//! when it is misused.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Read};
use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, Parser};
use gobba_compiler::front::{File, gobba};
use gobba_compiler::pipeline;
use gobba_runtime::Settings;

use super::help::{self, ENVIRONMENT, Format};
use crate::error::{Error, Reason, Result};
use crate::jit::{self, Code};
use crate::load::{self, Language, Loaded};
use crate::top_level::TopLevel;
use crate::{repl, stack, terminal};

const USAGE: &str = "gobba [OPTIONS]
       gobba [OPTIONS] FILE [ARGS]...
       gobba [OPTIONS] -e PROGRAM [ARGS]...";

/// Runs a gobba program at once, or opens a prompt
#[derive(Parser)]
#[command(name = "gobba", version, after_help = ENVIRONMENT, override_usage = USAGE)]
#[command(disable_help_flag = true, args_override_self = true)]
struct Arguments {
    /// The program's source, or - for standard input, and then the program's own arguments
    #[arg(value_name = "FILE", trailing_var_arg = true, value_hint = clap::ValueHint::FilePath)]
    words: Vec<OsString>,

    /// Run this text instead of a file, and print its last value unless that is ()
    #[arg(short, long, value_name = "PROGRAM", allow_hyphen_values = true)]
    eval: Option<OsString>,

    /// The program's language, or the prompt's [default: by FILE's extension, else gobba]
    #[arg(long, value_name = "LANGUAGE")]
    lang: Option<Language>,

    /// Print the value of each top-level expression
    #[arg(short, long)]
    printexprs: bool,

    /// At 1, show each statement's tree, optimised form and purity; at 2, also each step as it runs
    #[arg(short, long, value_name = "LEVEL", default_value_t = 0)]
    verbose: u8,

    /// How many calls an error shows
    #[arg(short, long, value_name = "COUNT", default_value_t = Settings::default().calls_shown)]
    maxstackdepth: usize,

    /// Show the library's own calls in an error too
    #[arg(long)]
    internals: bool,

    /// -O0 turns the optimisers off
    #[arg(short = 'O', value_name = "0", value_parser = ["0"], hide_possible_values = true)]
    optimisers_off: Option<String>,

    /// Print help
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "auto")]
    help: Option<Format>,

    /// Print help, without a pager
    #[arg(short = 'h', action = ArgAction::Help)]
    plain_help: (),

    /// For the project's tests: verify the IR after every pass.
    #[arg(long, hide = true)]
    verify_ir: bool,
}

pub fn main() -> ExitCode {
    match Arguments::parse().run() {
        Ok(status) => status.into(),
        Err(error) => terminal::conclude(Err(error)),
    }
}

pub fn command() -> clap::Command {
    Arguments::command()
}

impl Arguments {
    fn run(&self) -> Result<u8> {
        if let Some(format) = self.help {
            return help::show(command(), format).map(|()| 0);
        }
        match (&self.eval, &self.words[..]) {
            (Some(text), arguments) => {
                self.run_file(&File::in_memory("<eval>", text.as_encoded_bytes()), arguments)
            }
            (None, []) if io::stdin().is_terminal() => self.prompt(),
            (None, []) => self.run_file(&standard_input()?, &[]),
            (None, [file, arguments @ ..]) if file == "-" => {
                self.run_file(&standard_input()?, arguments)
            }
            (None, [file, arguments @ ..]) => self.run_file(&load::read(file.as_ref())?, arguments),
        }
    }

    fn prompt(&self) -> Result<u8> {
        match self.lang.unwrap_or(Language::Gobba) {
            Language::Gobba => {
                // The prompt shows every value anyway.
                let front = gobba::Options { print_exprs: false, ..self.front_options() };
                let top_level = TopLevel::new(front, self.options(), self.settings(&[])?)?;
                repl::run(repl::Gobba::new(top_level))
            }
            Language::Lisp => {
                stack::run_deep(|| repl::run(repl::Lisp::new(self.options(), self.settings(&[])?)?))
            }
            Language::Simpl => Err(Error::with_help(
                "SimPL has no prompt, since a program is one expression",
                "name a file, or give the expression after -e",
            )),
        }
    }

    fn run_file(&self, main: &File, arguments: &[OsString]) -> Result<u8> {
        let settings = self.settings(arguments)?;
        let language = self.lang.unwrap_or_else(|| Language::of(&main.path));
        let code = stack::run_deep(|| {
            let Loaded { program, interruptible, .. } =
                load::compile(main, language, &self.front_options())?;
            Code::compile(program, &pipeline::Options { interruptible, ..self.options() }, None)
        })?;
        Ok(jit::run_program(code, settings))
    }

    fn front_options(&self) -> gobba::Options {
        gobba::Options {
            fold: self.optimisers_off.is_none(),
            print_exprs: self.printexprs,
            print_result: self.eval.is_some() && !self.printexprs,
            verbosity: self.verbose,
        }
    }

    fn options(&self) -> pipeline::Options {
        let optimise = self.optimisers_off.is_none();
        pipeline::Options { optimise, verify: self.verify_ir, ..jit::options() }
    }

    fn settings(&self, arguments: &[OsString]) -> Result<Settings> {
        Ok(Settings {
            calls_shown: self.maxstackdepth,
            show_internals: self.internals,
            arguments: arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect(),
            ..Settings::from_environment().map_err(Error::new)?
        })
    }
}

fn standard_input() -> Result<File> {
    let mut bytes = Vec::new();
    io::stdin()
        .read_to_end(&mut bytes)
        .map_err(|error| Error::new(format!("cannot read standard input: {}", Reason(&error))))?;
    Ok(File::in_memory("<stdin>", bytes))
}
