//! A program with the outcome that it must have, and the check of that.
//!
//! A case is built once for each optimisation level, and each executable runs with and without
//! stress on the collector. Then `gobba` runs it from memory.

use std::path::PathBuf;

use crate::support::{Outcome, Sandbox, Status, run, run_with_input};

const EXECUTABLE: &str = "main";

#[derive(Clone, Default)]
pub struct Case {
    pub name: String,
    /// Which of `files` to compile.
    pub main: PathBuf,
    pub files: Vec<(PathBuf, Vec<u8>)>,
    pub flags: Vec<&'static str>,
    pub args: Vec<String>,
    pub stdin: Vec<u8>,
    pub weight: Weight,
    pub expected: Expected,
    /// Values for `--emit-ir`, each with what it must print.
    pub stages: Vec<(String, String)>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Weight {
    #[default]
    Light,
    /// Too slow with a collection at every allocation.
    Big,
    /// Too slow without the optimiser as well.
    NeedsOptimiser,
}

#[derive(Clone, Default)]
pub struct Expected {
    pub end: End,
    /// Line ends at its end do not count.
    pub stdout: String,
    /// Whether floats in `stdout` may be off by a relative 1e-9.
    pub approximate: bool,
    /// Each of these lines must appear in standard error, in any letter case.
    pub stderr: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Exit(i32),
    CompileError,
    RuntimeError,
    EitherError,
}

impl Default for End {
    fn default() -> Self {
        End::Exit(0)
    }
}

impl Case {
    pub fn check(&self) -> Result<(), String> {
        self.check_build(&[]).map_err(|fault| format!("optimised, {fault}"))?;
        self.check_in_memory().map_err(|fault| format!("run by gobba, {fault}"))?;
        if self.weight != Weight::NeedsOptimiser {
            self.check_build(&["-O0"]).map_err(|fault| format!("at -O0, {fault}"))?;
        }
        self.stages.iter().try_for_each(|(stage, text)| self.check_stage(stage, text))
    }

    fn check_stage(&self, stage: &str, text: &str) -> Result<(), String> {
        let option = format!("--emit-ir={stage}");
        let printed = run(self.sandbox().gobbac().arg(&option).arg(&self.main));
        let expected = Expected { stdout: text.into(), ..Expected::default() };
        expected.judge(&printed).map_err(|fault| format!("with {option}, {fault}"))
    }

    pub fn check_with_blas(&self) -> Result<(), String> {
        self.check_build(&["--blas"])
    }

    pub fn uses_matrices(&self) -> bool {
        let mut files = self.files.iter();
        files.any(|(name, text)| {
            *name == self.main && String::from_utf8_lossy(text).contains("Matrix")
        })
    }

    fn check_in_memory(&self) -> Result<(), String> {
        let sandbox = self.sandbox();
        let mut gobba = sandbox.gobba();
        gobba.args(&self.flags).arg(&self.main).args(&self.args);
        self.expected.judge(&run_with_input(&mut gobba, &self.stdin))
    }

    fn check_build(&self, flags: &[&str]) -> Result<(), String> {
        let built = self.sandbox();
        let mut gobbac = built.gobbac();
        let compiled =
            run(gobbac.args(flags).args(&self.flags).arg(&self.main).args(["-o", EXECUTABLE]));
        match (compiled.succeeded(), self.expected.end) {
            (true, End::CompileError) => return Err("it compiled, and should not have".into()),
            (true, _) => {}
            (false, End::CompileError | End::EitherError) => return self.expected.judge(&compiled),
            (false, _) => {
                return Err(format!(
                    "it did not compile: {:?}\n{}",
                    compiled.status, compiled.stderr
                ));
            }
        }
        let interval = if self.weight == Weight::Light { "1" } else { "200003" };
        for stress in [None, Some(("GOBBA_GC_STRESS", interval))] {
            // A run may change the files around it, so each has its own.
            let mut program = built.program(EXECUTABLE);
            let surroundings = self.sandbox();
            program.current_dir(surroundings.path("")).args(&self.args).envs(stress);
            let verdict = self.expected.judge(&run_with_input(&mut program, &self.stdin));
            verdict.map_err(|fault| match stress {
                Some((variable, _)) => format!("with {variable}={interval}, {fault}"),
                None => fault,
            })?;
        }
        Ok(())
    }

    fn sandbox(&self) -> Sandbox {
        let sandbox = Sandbox::default();
        for (name, content) in &self.files {
            sandbox.write(name, content);
        }
        sandbox
    }
}

impl Expected {
    pub fn fail(&mut self, end: End, message_parts: &str) {
        self.end = end;
        self.stderr += message_parts;
    }

    fn judge(&self, outcome: &Outcome) -> Result<(), String> {
        let Outcome { status, stdout, stderr } = outcome;
        let wanted = Status::Exit(if let End::Exit(code) = self.end { code } else { 1 });
        if *status != wanted || stderr.contains("panicked at") {
            return Err(format!("it ended with {status:?}, not {wanted:?}\n{}", shortened(stderr)));
        }
        self.judge_stdout(stdout)?;
        let lower_case = stderr.to_lowercase();
        match self.stderr.lines().find(|part| !lower_case.contains(&part.trim().to_lowercase())) {
            Some(part) => Err(format!("standard error lacks {part:?}\n{}", shortened(stderr))),
            None => Ok(()),
        }
    }

    fn judge_stdout(&self, stdout: &str) -> Result<(), String> {
        let [mut printed, mut wanted] =
            [stdout, &self.stdout].map(|text| text.trim_end_matches('\n').split('\n'));
        let mut number = 1;
        loop {
            match (printed.next(), wanted.next()) {
                (None, None) => return Ok(()),
                (Some(a), Some(b)) if a == b || self.approximate && nearly_equal(a, b) => {
                    number += 1
                }
                (printed, wanted) => {
                    let [printed, wanted] =
                        [printed, wanted].map(|line| line.map_or("(no more lines)", shortened));
                    return Err(format!(
                        "line {number} of the output differs\n printed: {printed}\nexpected: {wanted}"
                    ));
                }
            }
        }
    }
}

fn nearly_equal(printed: &str, wanted: &str) -> bool {
    let close = |(a, b): (&str, &str)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(x), Ok(y)) if b.contains(['.', 'e']) => (x - y).abs() <= 1e-9 * y.abs(),
        _ => a == b,
    };
    let [printed, wanted] = [printed, wanted].map(|line| line.split(' '));
    printed.clone().count() == wanted.clone().count() && printed.zip(wanted).all(close)
}

fn shortened(text: &str) -> &str {
    &text[..text.floor_char_boundary(2000)]
}

/// The words of a command line, quoted as in a shell.
pub fn split_args(line: &str) -> Vec<String> {
    shlex::split(line).unwrap_or_else(|| panic!("badly quoted arguments: {line}"))
}
