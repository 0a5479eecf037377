//! SimPL and Lisp, where a case would cost too much or cannot say it: each kind of error, the stages
//! that are printed, encodings, and generated programs at the limits.

mod lisp;
mod simpl;
#[path = "../support/mod.rs"]
pub mod support;

use support::{Outcome, Sandbox, Status, run};

/// The name of a program's file.
#[derive(Clone, Copy)]
struct Language(&'static str);

impl Language {
    fn sandbox(self, source: impl AsRef<[u8]>) -> Sandbox {
        let sandbox = Sandbox::default();
        sandbox.write(self.0, source);
        sandbox
    }

    fn gobbac(self, option: &str, source: impl AsRef<[u8]>) -> Outcome {
        run(self.sandbox(source).gobbac().args([option, self.0]))
    }

    fn gobba(self, options: &[&str], source: impl AsRef<[u8]>) -> Outcome {
        run(self.sandbox(source).gobba().args(options).arg(self.0))
    }

    #[track_caller]
    fn assert_rejects(self, source: &str, parts: &[&str]) {
        assert_fails(self.gobbac("--check", source), source, parts);
    }

    /// It compiles, and fails when it runs, optimised or not.
    #[track_caller]
    fn assert_stops(self, source: &str, part: &str) {
        let place = format!("\n  at {}:1:", self.0);
        for options in [&[][..], &["-O0"]] {
            assert_fails(self.gobba(options, source), source, &[part, &place]);
        }
    }

    /// `lines` is a program that prints `printed`. With `fault` after it, it fails on that line.
    fn assert_reads_any_encoding(self, lines: [&str; 2], printed: &str, fault: &str) {
        for line_end in ["\n", "\r\n", "\r"] {
            let text = format!("\u{feff}{}{line_end}", lines.join(line_end));
            assert_eq!(self.gobba(&[], &text).unwrap(), printed);
            let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            assert_eq!(self.gobba(&[], wide).unwrap(), printed);
            self.assert_rejects(&(text + fault), &[&format!("{}:3:1", self.0)]);
        }
    }
}

/// With one short message that holds each of `parts`.
#[track_caller]
fn assert_fails(outcome: Outcome, source: &str, parts: &[&str]) {
    let Outcome { status, stdout, stderr } = outcome;
    let is_right = stderr.len() < 2_000 && parts.iter().all(|part| stderr.contains(part));
    assert!(
        is_right && status == Status::Exit(1) && stdout.is_empty(),
        "{source:.200}\nshould fail with {parts:?}, but ended with {status:?}\n{stderr:.2000}"
    );
}

fn numbered(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}
