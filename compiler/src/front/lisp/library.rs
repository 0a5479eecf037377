//! The names of the library, from the files in `stdlib/lisp`. A definition stays a form until a
//! program needs it.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::ast::{Expr, Lambda};
use super::form::{Form, Symbol};
use super::rules::Rules;
use super::{Result, reader};
use crate::front::{Diagnostic, Kind, Sources};
use crate::ir::Text;

const FOLDER: &str = "lisp";
/// Programs cannot see what this file defines.
const PRIVATE_FILE: &str = "internal.lisp";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemberId(usize);

pub struct Member {
    pub name: Text,
    /// The whole `def` or `defun`.
    pub form: Form,
    pub state: State,
    pub is_recursive: bool,
}

pub enum State {
    Unread,
    Expanding,
    Ready(Rc<Expr>),
}

#[derive(Clone)]
pub enum Entry {
    Member(MemberId),
    Macro(Rc<Rules>),
}

#[derive(Default)]
pub struct Library {
    members: Vec<Member>,
    /// Each with whether it is public.
    entries: FxHashMap<Text, (Entry, bool)>,
}

impl Library {
    pub fn read(sources: &mut Sources) -> Result<Library> {
        let mut library = Library::default();
        for file in gobba_stdlib::FILES.iter().filter(|file| file.folder == FOLDER) {
            let id = sources.add_text(&format!("<library>/{FOLDER}/{}", file.name), file.text);
            for form in reader::read(sources, id, Symbol::Library)? {
                let span = form.span;
                library.add(form, file.name != PRIVATE_FILE).ok_or_else(|| {
                    Diagnostic::new(Kind::Syntax, span, "this is no definition of a new name")
                })?;
            }
        }
        Ok(library)
    }

    fn add(&mut self, form: Form, is_public: bool) -> Option<()> {
        let (definer, rest) = form.as_call()?;
        let (name, rest) = rest.split()?;
        let name = name.as_symbol()?.name();
        let entry = if definer.text() == Some("defrules") {
            Entry::Macro(Rules::new(rest)?.into())
        } else {
            let member =
                Member { name: name.clone(), form, state: State::Unread, is_recursive: false };
            self.members.push(member);
            Entry::Member(MemberId(self.members.len() - 1))
        };
        self.entries.insert(name, (entry, is_public)).is_none().then_some(())
    }

    pub fn find(&self, symbol: &Symbol) -> Option<Entry> {
        let (entry, is_public) = self.entries.get(symbol.text()?)?;
        (*is_public || matches!(symbol, Symbol::Library(_))).then(|| entry.clone())
    }

    pub fn public_names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().filter(|(_, (_, is_public))| *is_public).map(|(name, _)| &**name)
    }

    /// The definition of a member that an expression refers to.
    pub fn function(&self, member: MemberId) -> &Lambda {
        if let State::Ready(value) = &self[member].state
            && let Expr::Lambda(lambda) = &**value
        {
            return lambda;
        }
        unreachable!("expansion leaves references to expanded functions only")
    }
}

impl Index<MemberId> for Library {
    type Output = Member;

    fn index(&self, id: MemberId) -> &Member {
        &self.members[id.0]
    }
}

impl IndexMut<MemberId> for Library {
    fn index_mut(&mut self, id: MemberId) -> &mut Member {
        &mut self.members[id.0]
    }
}
