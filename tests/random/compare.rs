//! Runs one program in every mode, and compares what happens with what happens at `-O0`.

use std::process::Command;
use std::time::Duration;

use crate::support::{GOBBA, GOBBAC, Outcome, Sandbox, Status, run_with};
use crate::tree::FAILED;

const SOURCE: &str = "main.gb";

/// Stands for a build, and runs the source with `gobba`.
const IN_MEMORY: &str = "in-memory";

/// Each input, with the build that runs under stress on it and the interval.
const INPUTS: [(&str, &str, &str); 4] = [
    ("0", "optimised", "1"),
    ("1", IN_MEMORY, "1"),
    ("2", "optimised", "7"),
    ("3", "unoptimised", "1"),
];

/// A program that takes longer at `-O0` is given up.
const PATIENCE: Duration = Duration::from_secs(5);
const TIME_LIMIT: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct Tally {
    /// How many programs ran to their last statement, on every input and in every mode.
    pub finished: usize,
    /// How many runs of a part ended with an error.
    pub errors: usize,
}

pub struct Fault {
    /// Stays the same while the program shrinks.
    pub symptom: String,
    pub details: String,
}

/// Only a `thorough` comparison verifies the IR and uses `gobba`, which doubles its time.
pub fn compare(source: &str, thorough: bool) -> Result<Tally, Fault> {
    let sandbox = Sandbox::default();
    sandbox.write(SOURCE, source);
    let build = |name, flag: Option<&str>| {
        let mut gobbac = if thorough { sandbox.gobbac() } else { sandbox.command(GOBBAC) };
        build(gobbac.args(flag), name)
    };
    build("unoptimised", Some("-O0"))?;
    let warnings = build("optimised", None)?;
    let mut tally = Tally { finished: 1, errors: 0 };
    for (input, stressed, interval) in INPUTS {
        let whole = Run { sandbox: &sandbox, warnings: &warnings, part: "-1", input };
        let Some(reference) = whole.reference()? else { return Ok(Tally { finished: 0, ..tally }) };
        whole.must_match(&reference, "optimised", None)?;
        // A caught error has no place, so each failing part runs again on its own.
        for failure in reference.stdout.split(FAILED).skip(1) {
            let alone = Run { part: failure.split(' ').next().unwrap_or_default(), ..whole };
            if let Some(reference) = alone.reference()? {
                alone.must_match(&reference, "optimised", None)?;
                tally.errors += 1;
            }
        }
        let stressed = if stressed == IN_MEMORY && !thorough { "optimised" } else { stressed };
        whole.must_match(&reference, stressed, Some(interval))?;
        tally.finished &= usize::from(reference.succeeded());
    }
    Ok(tally)
}

/// Gives the warnings.
fn build(gobbac: &mut Command, name: &str) -> Result<String, Fault> {
    let outcome = run_with(gobbac.args([SOURCE, "-o", name]), b"", TIME_LIMIT);
    if outcome.succeeded() {
        return Ok(outcome.stderr);
    }
    let is_cause = |line: &&str| {
        line.contains("panicked at")
            || line.split(':').next().is_some_and(|kind| kind.ends_with("error"))
    };
    let complaint: Vec<&str> =
        outcome.stderr.lines().skip_while(|line| !is_cause(line)).take(12).collect();
    let cause = complaint.first().unwrap_or(&"").chars().filter(|char| !char.is_ascii_digit());
    Err(Fault {
        symptom: format!(
            "the {name} build ends with {:?}: {}",
            outcome.status,
            cause.take(70).collect::<String>()
        ),
        details: complaint.iter().map(|line| format!("{line:.300}\n")).collect(),
    })
}

#[derive(Clone, Copy)]
struct Run<'a> {
    sandbox: &'a Sandbox,
    /// What `gobba` prints before the program starts.
    warnings: &'a str,
    part: &'a str,
    input: &'a str,
}

impl Run<'_> {
    /// What happens at `-O0`, unless that takes too much time or memory.
    fn reference(&self) -> Result<Option<Outcome>, Fault> {
        let outcome = self.outcome("unoptimised", None, PATIENCE);
        match outcome.status {
            Status::TimedOut => Ok(None),
            Status::Exit(1) if outcome.stderr.contains("out of memory") => Ok(None),
            Status::Exit(0 | 1) => Ok(Some(outcome)),
            status => Err(Fault {
                symptom: format!("the unoptimised program ends with {status:?}"),
                details: format!("arguments: {} {} 0\n{}", self.part, self.input, outcome.stderr),
            }),
        }
    }

    fn must_match(
        &self,
        reference: &Outcome,
        build: &str,
        stress: Option<&str>,
    ) -> Result<(), Fault> {
        let outcome = self.outcome(build, stress, TIME_LIMIT);
        let (difference, [wanted, found]) = if outcome.status != reference.status {
            (
                format!("ends with {:?}", outcome.status),
                [reference, &outcome].map(|run| &*run.stderr),
            )
        } else if outcome.stdout != reference.stdout {
            ("prints something else".into(), [reference, &outcome].map(|run| &*run.stdout))
        } else if error_and_place(&outcome.stderr) != error_and_place(&reference.stderr) {
            ("reports another error".into(), [reference, &outcome].map(|run| &*run.stderr))
        } else {
            return Ok(());
        };
        let stress = stress.map(|interval| format!(" with GOBBA_GC_STRESS={interval}"));
        Err(Fault {
            symptom: format!("the {build} program{} {difference}", stress.unwrap_or_default()),
            details: format!(
                "arguments: {} {} 0\nat -O0:\n{wanted:.1000}\nbut here:\n{found:.1000}",
                self.part, self.input
            ),
        })
    }

    fn outcome(&self, build: &str, stress: Option<&str>, time_limit: Duration) -> Outcome {
        let is_in_memory = build == IN_MEMORY;
        let mut program =
            if is_in_memory { self.sandbox.command(GOBBA) } else { self.sandbox.program(build) };
        program.args(is_in_memory.then_some(SOURCE));
        program.args([self.part, self.input, "0"]).env("GOBBA_HEAP", "256M");
        program.envs(stress.map(|interval| ("GOBBA_GC_STRESS", interval)));
        let mut outcome = run_with(&mut program, b"", time_limit);
        if let Some(rest) = outcome.stderr.strip_prefix(self.warnings) {
            outcome.stderr = rest.into();
        }
        outcome
    }
}

/// A report without the calls that led there, some of which the optimiser may leave out.
fn error_and_place(report: &str) -> &str {
    let Some(start) = report.find(SOURCE) else { return report };
    &report[..report[start..].find(char::is_whitespace).map_or(report.len(), |end| start + end)]
}
