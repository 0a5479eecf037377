//! Compiles and runs every program in the project that comes with its expected outcome: the cases,
//! the examples, the code in the manual and the benchmarks. `tests/README.md` has the conventions.

mod benchmarks;
mod case;
mod case_files;
mod examples;
mod manual;
#[path = "../support/mod.rs"]
pub mod support;

use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};

fn main() -> ExitCode {
    let mut cases = case_files::all();
    let skip_blas = !support::must_test_blas();
    let mut trials = Vec::new();
    for case in cases.iter().filter(|case| case.uses_matrices()).cloned() {
        let name = format!("{} (--blas)", case.name);
        let trial = Trial::test(name, move || Ok(case.check_with_blas()?));
        trials.push(trial.with_ignored_flag(skip_blas));
    }
    cases.extend([examples::all(), manual::all(), benchmarks::all()].into_iter().flatten());
    for case in cases {
        trials.push(Trial::test(case.name.clone(), move || Ok(case.check()?)));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
