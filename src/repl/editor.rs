//! Line editing and history. An input of several lines is edited, and remembered, as one.

use std::borrow::Cow;
use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::{env, fs, io};

use gobba_compiler::front::Colour;
use rustyline::completion::{Completer, longest_common_prefix};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{self, Hinter, HistoryHinter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{
    Cmd, ColorMode, CompletionType, ConditionalEventHandler, Config, Context, Event, EventContext,
    EventHandler, KeyCode, KeyEvent, Modifiers, RepeatCount,
};

use super::{Dialect, Style};
use crate::error::{Error, Result};
use crate::terminal;

const PROMPT: &str = "> ";
const INDENT: &str = "  ";
const HISTORY_ENTRIES: usize = 2000;

pub(super) struct Editor<D: Dialect> {
    lines: rustyline::Editor<Helper<D>, FileHistory>,
    history: Option<PathBuf>,
}

impl<D: Dialect> Editor<D> {
    pub(super) fn new(dialect: Rc<RefCell<D>>) -> Result<Self> {
        let is_coloured = terminal::colour_of(&io::stdout()) == Colour::On;
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .color_mode(if is_coloured { ColorMode::Enabled } else { ColorMode::Disabled })
            .max_history_size(HISTORY_ENTRIES)
            .map_err(unusable)?;
        let mut lines = rustyline::Editor::with_config(config.build()).map_err(unusable)?;
        lines.set_helper(Some(Helper { dialect, is_coloured }));
        lines.bind_sequence(KeyEvent::from('\t'), EventHandler::Conditional(Box::new(Indent)));
        lines.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::ALT), Cmd::Newline);
        let history = history_file(D::NAME);
        if let Some(path) = &history {
            // There is none at the first start.
            _ = lines.load_history(path);
        }
        Ok(Editor { lines, history })
    }

    /// The next input that is not blank, or nothing once the user has left.
    pub(super) fn read(&mut self) -> Result<Option<String>> {
        loop {
            match self.lines.readline(PROMPT) {
                Ok(text) if text.trim().is_empty() => {}
                Ok(text) => {
                    self.remember(text.trim_end());
                    return Ok(Some(text));
                }
                Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => {}
                Err(ReadlineError::Eof) => return Ok(None),
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                    terminal::show_error(Error::new("the terminal sent text that is not UTF-8"));
                }
                Err(error) => return Err(unusable(error)),
            }
        }
    }

    /// Saves each input before it runs, so that no way of ending can lose it.
    fn remember(&mut self, text: &str) {
        _ = self.lines.add_history_entry(text);
        let Some(path) = &self.history else { return };
        let folder = path.parent().map_or(Ok(()), fs::create_dir_all).map_err(Into::into);
        if let Err(error) = folder.and_then(|()| self.lines.append_history(path)) {
            let path = path.display();
            terminal::complain(&format!("warning: cannot save the history in `{path}`: {error}\n"));
            self.history = None;
        }
    }
}

fn unusable(error: ReadlineError) -> Error {
    Error::new(format!("cannot use the terminal: {error}"))
}

fn history_file(language: &str) -> Option<PathBuf> {
    let chosen = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let state = chosen.or_else(|| Some(env::home_dir()?.join(".local/state")))?;
    Some(state.join("gobba").join(format!("{language}.history")))
}

/// Tab completes after a word, and indents anywhere else.
struct Indent;

impl ConditionalEventHandler for Indent {
    fn handle(&self, _: &Event, _: RepeatCount, _: bool, editor: &EventContext) -> Option<Cmd> {
        let before = editor.line()[..editor.pos()].chars().next_back();
        before.is_none_or(char::is_whitespace).then(|| Cmd::Insert(1, INDENT.into()))
    }
}

struct Helper<D> {
    dialect: Rc<RefCell<D>>,
    is_coloured: bool,
}

impl<D: Dialect> rustyline::Helper for Helper<D> {}

impl<D: Dialect> Validator for Helper<D> {
    fn validate(&self, editor: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(match D::is_unfinished(editor.input()) {
            true => ValidationResult::Incomplete,
            false => ValidationResult::Valid(None),
        })
    }
}

impl<D: Dialect> Completer for Helper<D> {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.dialect.borrow_mut().completions(&line[..cursor]))
    }
}

enum Hint {
    /// The right arrow takes it.
    Rest(String),
    Advice(String),
}

impl hint::Hint for Hint {
    fn display(&self) -> &str {
        let (Hint::Rest(text) | Hint::Advice(text)) = self;
        text
    }

    fn completion(&self) -> Option<&str> {
        matches!(self, Hint::Rest(_)).then(|| self.display())
    }
}

impl<D: Dialect> Hinter for Helper<D> {
    type Hint = Hint;

    fn hint(&self, line: &str, cursor: usize, editor: &Context) -> Option<Hint> {
        // Without colour, a hint could not be told from what was typed.
        if !self.is_coloured || line.is_empty() || cursor < line.len() {
            return None;
        }
        if line.ends_with('\n') {
            return Some(Hint::Advice("...".into()));
        }
        let mut dialect = self.dialect.borrow_mut();
        let (start, names) = dialect.completions(line);
        let rest = longest_common_prefix(&names).and_then(|name| name.get(line.len() - start..));
        if let Some(rest) = rest.filter(|rest| !rest.is_empty()) {
            return Some(Hint::Rest(rest.into()));
        }
        dialect.advice(line).map(Hint::Advice).or_else(|| {
            let earlier = HistoryHinter::new().hint(line, cursor, editor);
            earlier.filter(|rest| !rest.contains('\n')).map(Hint::Rest)
        })
    }
}

impl<D: Dialect> Highlighter for Helper<D> {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        let (mut painted, mut done) = (String::new(), 0);
        for (range, style) in D::styles(line) {
            painted += &line[done..range.start];
            done = range.end;
            painted += &style.paint(&line[range]);
        }
        (painted + &line[done..]).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        Style::Faint.paint(hint).into()
    }

    /// Any key may change the colours of the word before it.
    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.is_coloured && kind != CmdKind::MoveCursor
    }
}
