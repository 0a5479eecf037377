//! gobba at the prompt.

use std::collections::HashMap;
use std::io;
use std::ops::Range;

use gobba_compiler::front::gobba::{self, Lexeme, docs};
use gobba_compiler::front::{Colour, File};
use gobba_runtime::{Context, Key, Stop, Value, View};

use super::{Dialect, Style};
use crate::error::{Error, Result};
use crate::top_level::TopLevel;
use crate::{jit, stack, terminal};

const HELP_DIRECTIVE: &str = "#help";

const HELP: &str = "\
Enter an expression or a `let`. The closing `;` is optional.
  #help NAME         Describe a part of the library, such as List or List:map
  #include \"f.gb\"    Run a file here; #module binds its names as a dict instead
  #impure ()         Allow effects from now on; #uncertain () goes back
  #verbosity 2       Show each step as it runs; 0 stops that
  #dumpenv ()        List the names that you have defined
Tab completes, Ctrl-R searches the history, and Ctrl-C stops a computation.
";

pub(crate) struct Gobba {
    top: TopLevel,
    /// For each name that has been looked up in the library, its parameters.
    parameters: HashMap<String, Option<String>>,
}

impl Gobba {
    pub(crate) fn new(mut top: TopLevel) -> Gobba {
        let colour = terminal::colour_of(&io::stdout());
        let echo = top.context().host_function(Box::new(move |cx, values| {
            values.iter().try_for_each(|&value| echo(cx, value, colour)).map(|()| Value::UNIT)
        }));
        let global = top.front().echo_results();
        *top.jit().global(global) = echo;
        Gobba { top, parameters: HashMap::new() }
    }

    /// The keys of the dict at a path such as `conf:paths`, as far as it has been evaluated.
    fn keys(&mut self, path: &str) -> Option<Vec<String>> {
        let as_dict = |value: Value| match value.view() {
            View::Thunk(forced) => forced?.as_dict(),
            _ => value.as_dict(),
        };
        let mut parts = path.split(':');
        let mut dict = as_dict(self.top.get(parts.next()?)?)?;
        let cx = self.top.context();
        for part in parts {
            let key = Key::new(cx.string(part)).ok()?;
            dict = as_dict(dict.get(cx, key)?)?;
        }
        let keys = dict.entries(cx).into_iter().filter_map(|(key, _)| Some(key.as_str()?.into()));
        Some(keys.filter(|key: &String| gobba::is_name(key)).collect())
    }
}

fn echo(cx: &mut Context, value: Value, colour: Colour) -> gobba_runtime::Result<()> {
    let (shown, kind) = (cx.show_abridged(value), value.type_name());
    // One run of a style, so that whoever looks for the line in the terminal's text finds it whole.
    let line = format!("result: {shown} - {kind}");
    cx.end_output_line()?;
    cx.write_output(&(if colour == Colour::On { Style::Strong.paint(&line) } else { line } + "\n"))
}

/// The topic, if the input asks for help.
fn help_topic(input: &str) -> Option<&str> {
    let rest = input.trim().trim_end_matches(';').strip_prefix(HELP_DIRECTIVE)?;
    let topic = rest.trim().trim_matches('"');
    (!rest.starts_with(char::is_alphanumeric)).then_some(if topic == "()" { "" } else { topic })
}

/// The name or path, such as `List:ma` or `#op`, that the text ends in.
fn last_word(text: &str) -> &str {
    let is_part = |c: char| c.is_alphanumeric() || "_:#".contains(c);
    let word = &text[text.trim_end_matches(is_part).len()..];
    word.rsplit("::").next().unwrap_or(word)
}

fn ends_in_prose(text: &str) -> bool {
    gobba::lexemes(text).last().is_some_and(|(range, lexeme)| {
        range.end == text.len() && matches!(lexeme, Lexeme::Text | Lexeme::Comment)
    })
}

impl Dialect for Gobba {
    const NAME: &str = "gobba";

    fn session(&mut self) -> &mut jit::Session {
        self.top.jit()
    }

    fn enter(&mut self, input: &File) -> Result<Option<Stop>> {
        if let Some(topic) = help_topic(&String::from_utf8_lossy(&input.bytes)) {
            let text = docs::describe(topic).map_err(Error::new)?;
            let preface = if topic.is_empty() { HELP } else { "" };
            return terminal::print(&format!("{preface}{text}")).map(|()| None);
        }
        let compiled = self.top.compile(input, terminal::colour_of(&io::stderr()))?;
        terminal::complain(&compiled.diagnostics);
        Ok(compiled.input.and_then(|input| self.top.run(input).err()))
    }

    fn is_unfinished(text: &str) -> bool {
        help_topic(text).is_none()
            && stack::run_deep(|| Ok(gobba::is_unfinished(text))).unwrap_or(false)
    }

    fn completions(&mut self, text: &str) -> (usize, Vec<String>) {
        let word = last_word(text);
        if word.is_empty() || ends_in_prose(text) {
            return (text.len(), Vec::new());
        }
        let (mut names, start) = match word.rsplit_once(':') {
            Some((path, start)) => {
                let members = self.top.front().members(path).or_else(|| self.keys(path));
                (members.unwrap_or_default(), start)
            }
            None => ([self.top.front().names(), vec![HELP_DIRECTIVE.into()]].concat(), word),
        };
        names.retain(|name| name.starts_with(start));
        names.sort();
        (text.len() - start.len(), names)
    }

    /// The parameters of the library function whose name has just been typed.
    fn advice(&mut self, text: &str) -> Option<String> {
        let name = last_word(text.strip_suffix(' ')?);
        let (module, _) = name.split_once(':')?;
        if ends_in_prose(text) || self.top.get(module).is_some() {
            return None;
        }
        let parameters = self.parameters.entry(name.into()).or_insert_with(|| {
            let heading = docs::describe(name).ok()?.lines().next()?.to_owned();
            Some(heading.split_once(' ')?.1.into())
        });
        parameters.clone()
    }

    fn styles(text: &str) -> Vec<(Range<usize>, Style)> {
        let style = |lexeme| match lexeme {
            Lexeme::Keyword => Style::Keyword,
            Lexeme::Module => Style::Module,
            Lexeme::Number => Style::Number,
            Lexeme::Text => Style::Text,
            Lexeme::Comment => Style::Faint,
        };
        gobba::lexemes(text).into_iter().map(|(range, lexeme)| (range, style(lexeme))).collect()
    }
}
