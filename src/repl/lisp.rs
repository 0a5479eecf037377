//! Lisp at the prompt. Its front end keeps trees between inputs, so the whole prompt needs the deep
//! stack.

use std::ops::Range;

use gobba_compiler::front::lisp::{self, Input, Lexeme};
use gobba_compiler::front::{File, Sources};
use gobba_compiler::pipeline::Options;
use gobba_runtime::{Settings, Stop};

use super::{Dialect, Style};
use crate::error::Result;
use crate::macros::Macros;
use crate::{jit, terminal};

const HELP_DIRECTIVE: &str = "#help";

const HELP: &str = "\
Enter a form, such as (+ 1 2) or (defun twice (x) (* 2 x)). It goes on until its list is closed.
Tab completes, Ctrl-R searches the history, and Ctrl-C stops a computation.
The library has:
";

pub(crate) struct Lisp {
    sources: Sources,
    front: lisp::Session,
    macros: Macros,
    jit: jit::Session,
}

impl Lisp {
    pub(crate) fn new(options: Options, settings: Settings) -> Result<Lisp> {
        let mut sources = Sources::default();
        let front = terminal::report(lisp::Session::new(&mut sources), &sources)?;
        Ok(Lisp {
            sources,
            front,
            macros: Macros::default(),
            jit: jit::Session::new(options, settings)?,
        })
    }

    fn run(&mut self, input: Input) -> Result<Option<Stop>> {
        self.macros.renew_budget();
        let first_global = self.jit.loader().global_count();
        let outcome = self.front.compile(&self.sources, input, &mut self.macros, first_global);
        let unit = self.jit.loader().load(terminal::report(outcome, &self.sources)?)?;
        Ok(self.jit.run(unit).err())
    }

    fn help(&self) -> String {
        let names = self.front.names().filter(|name| !name.starts_with("builtin/"));
        let mut usages: Vec<_> = names.filter_map(|name| self.front.usage(name)).collect();
        usages.sort();
        usages.iter().fold(HELP.into(), |text, usage| format!("{text}  {usage}\n"))
    }
}

/// The symbol that the text ends in.
fn last_symbol(text: &str) -> Option<Range<usize>> {
    let (range, lexeme) = lisp::lexemes(text).last()?;
    (lexeme == Lexeme::Symbol && range.end == text.len()).then_some(range)
}

impl Dialect for Lisp {
    const NAME: &str = "lisp";

    fn session(&mut self) -> &mut jit::Session {
        &mut self.jit
    }

    fn enter(&mut self, input: &File) -> Result<Option<Stop>> {
        if input.bytes.trim_ascii() == HELP_DIRECTIVE.as_bytes() {
            return terminal::print(&self.help()).map(|()| None);
        }
        for form in terminal::report(lisp::Session::read(&mut self.sources, input), &self.sources)?
        {
            let outcome = self.run(form);
            if !matches!(outcome, Ok(None)) {
                self.front.undo();
                return outcome;
            }
        }
        Ok(None)
    }

    fn is_unfinished(text: &str) -> bool {
        lisp::is_unfinished(text)
    }

    fn completions(&mut self, text: &str) -> (usize, Vec<String>) {
        let Some(word) = last_symbol(text) else { return (text.len(), Vec::new()) };
        let names = self.front.names().filter(|name| name.starts_with(&text[word.start..]));
        let mut names: Vec<String> = names.map(String::from).collect();
        names.sort();
        names.dedup();
        (word.start, names)
    }

    /// The parameters of the library's function or macro whose call has just been opened.
    fn advice(&mut self, text: &str) -> Option<String> {
        let text = text.strip_suffix(' ')?;
        let name = last_symbol(text).filter(|name| text[..name.start].ends_with('('))?;
        Some(self.front.usage(&text[name])?.split_once(' ')?.1.into())
    }

    fn styles(text: &str) -> Vec<(Range<usize>, Style)> {
        let style = |lexeme| match lexeme {
            Lexeme::Prefix(_) => Some(Style::Keyword),
            Lexeme::Int | Lexeme::Float => Some(Style::Number),
            Lexeme::String | Lexeme::OpenString => Some(Style::Text),
            Lexeme::Comment => Some(Style::Faint),
            Lexeme::Open | Lexeme::Close | Lexeme::Symbol => None,
        };
        lisp::lexemes(text).filter_map(|(range, lexeme)| Some((range, style(lexeme)?))).collect()
    }
}
