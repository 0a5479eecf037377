//! Types, their unification, and their text.
//!
//! A type is a graph that shares its parts, so no walk may visit a part twice. The level of a
//! variable is the depth of the outermost `let` that sees it. That of any other type is at least
//! the level of each variable in it, which lets most walks stop early.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::front::Span;

pub type Level = u32;
/// The level of a type without variables.
const GROUND: Level = 0;
pub const OUTERMOST: Level = 1;
/// The level of a variable that each use of its `let` replaces.
const GENERIC: Level = Level::MAX;

/// A few `let`s can square the size of a type again and again.
const MAX_NODES: usize = 4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constructor {
    Int,
    Bool,
    Unit,
    List,
    Ref,
    Pair,
    Function,
}

type Parts = SmallVec<[Type; 2]>;

#[derive(Clone)]
enum Form {
    Variable {
        equality: bool,
    },
    /// A variable that has been solved.
    Same(Type),
    Made(Constructor, Parts),
}

struct Node {
    form: Form,
    level: Level,
    /// The expression that brought it about.
    origin: Span,
}

/// Why two types cannot be made the same.
pub enum Clash {
    /// These parts of them differ.
    Different { expected: Type, found: Type },
    /// One would have to contain itself.
    Circular,
    /// This part would have to be an equality type.
    NoEquality(Type),
}

#[derive(Default)]
pub struct Types {
    nodes: Vec<Node>,
}

/// The numbers that variables have been given in a text.
#[derive(Default)]
pub struct Names(FxHashMap<Type, usize>);

impl Types {
    fn node(&mut self, id: Type) -> &mut Node {
        &mut self.nodes[id.0 as usize]
    }

    fn add(&mut self, form: Form, level: Level, origin: Span) -> Type {
        self.nodes.push(Node { form, level, origin });
        Type(self.nodes.len() as u32 - 1)
    }

    pub fn variable(&mut self, level: Level, origin: Span) -> Type {
        self.add(Form::Variable { equality: false }, level, origin)
    }

    pub fn make(&mut self, constructor: Constructor, parts: &[Type], origin: Span) -> Type {
        let level = self.highest_level(parts);
        self.add(Form::Made(constructor, parts.into()), level, origin)
    }

    pub fn is_full(&self) -> bool {
        self.nodes.len() > MAX_NODES
    }

    pub fn origin(&mut self, id: Type) -> Span {
        let (id, _) = self.resolve(id);
        self.node(id).origin
    }

    /// The parts of a type that is known to have this constructor.
    pub fn parts(&mut self, id: Type, constructor: Constructor) -> Option<Parts> {
        match self.resolve(id).1 {
            Form::Made(found, parts) if found == constructor => Some(parts),
            _ => None,
        }
    }

    /// Follows solved variables, and shortens the way for the next time.
    fn resolve(&mut self, mut id: Type) -> (Type, Form) {
        let end = self.end_of(id);
        while let Form::Same(next) = &mut self.node(id).form {
            id = std::mem::replace(next, end);
        }
        (end, self.node(end).form.clone())
    }

    fn end_of(&self, mut id: Type) -> Type {
        while let Form::Same(next) = self.nodes[id.0 as usize].form {
            id = next;
        }
        id
    }

    fn highest_level(&self, parts: &[Type]) -> Level {
        let level = |&part| self.nodes[self.end_of(part).0 as usize].level;
        parts.iter().map(level).max().unwrap_or(GROUND)
    }

    pub fn unify(&mut self, expected: Type, found: Type) -> Result<(), Clash> {
        let (mut pending, mut seen) = (vec![(expected, found)], FxHashSet::default());
        while let Some((expected, found)) = pending.pop() {
            match (self.resolve(expected), self.resolve(found)) {
                ((a, _), (b, _)) if a == b => {}
                ((variable, Form::Variable { equality }), (other, _))
                | ((other, _), (variable, Form::Variable { equality })) => {
                    self.admit(variable, other, &mut FxHashSet::default())?;
                    if equality {
                        self.require_equality(other).map_err(Clash::NoEquality)?;
                    }
                    self.node(variable).form = Form::Same(other);
                }
                ((a, Form::Made(first, left)), (b, Form::Made(second, right)))
                    if first == second =>
                {
                    if !left.is_empty() && seen.insert((a, b)) {
                        pending.extend(left.into_iter().zip(right).rev());
                    }
                }
                ((expected, _), (found, _)) => return Err(Clash::Different { expected, found }),
            }
        }
        Ok(())
    }

    /// The occurs check. It also brings the variables of `solution` out to the level of `variable`.
    fn admit(
        &mut self,
        variable: Type,
        solution: Type,
        seen: &mut FxHashSet<Type>,
    ) -> Result<(), Clash> {
        let (level, (id, form)) = (self.node(variable).level, self.resolve(solution));
        if id == variable {
            return Err(Clash::Circular);
        }
        if self.node(id).level >= level && seen.insert(id) {
            self.node(id).level = match form {
                Form::Made(_, parts) => {
                    parts.iter().try_for_each(|&part| self.admit(variable, part, seen))?;
                    self.highest_level(&parts)
                }
                _ => level,
            };
        }
        Ok(())
    }

    /// Fails with the part that cannot be compared.
    pub fn require_equality(&mut self, whole: Type) -> Result<(), Type> {
        let (mut pending, mut seen) = (vec![whole], FxHashSet::default());
        while let Some(part) = pending.pop() {
            match self.resolve(part) {
                (id, Form::Made(Constructor::Unit | Constructor::Function, _)) => return Err(id),
                (id, Form::Made(Constructor::List | Constructor::Pair, parts))
                    if seen.insert(id) =>
                {
                    pending.extend(parts);
                }
                (id, Form::Variable { .. }) => {
                    self.node(id).form = Form::Variable { equality: true }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Makes generic the variables that no `let` up to `level` sees.
    pub fn generalise(&mut self, whole: Type, level: Level) {
        let (id, form) = self.resolve(whole);
        if (level + 1..GENERIC).contains(&self.node(id).level) {
            self.node(id).level = match form {
                Form::Made(_, parts) => {
                    parts.iter().for_each(|&part| self.generalise(part, level));
                    self.highest_level(&parts)
                }
                _ => GENERIC,
            };
        }
    }

    /// A copy with new variables in place of the generic ones.
    pub fn instantiate(&mut self, scheme: Type, level: Level) -> Type {
        self.copy(scheme, level, &mut FxHashMap::default())
    }

    fn copy(&mut self, original: Type, level: Level, copies: &mut FxHashMap<Type, Type>) -> Type {
        let (id, form) = self.resolve(original);
        if self.node(id).level != GENERIC {
            return id;
        }
        if let Some(&copy) = copies.get(&id) {
            return copy;
        }
        let origin = self.node(id).origin;
        let copy = match form {
            Form::Made(constructor, parts) => {
                let parts: Parts =
                    parts.iter().map(|&part| self.copy(part, level, copies)).collect();
                self.make(constructor, &parts, origin)
            }
            variable => self.add(variable, level, origin),
        };
        copies.insert(id, copy);
        copy
    }

    /// A text that passes `limit` bytes is cut off there with `...`.
    pub fn show(&self, whole: Type, names: &mut Names, limit: usize) -> String {
        let mut text = String::new();
        let mut pending = vec![Piece::Type(whole, Binding::Arrow)];
        while let Some(piece) = pending.pop() {
            match piece {
                _ if text.len() >= limit => return text + "...",
                Piece::Text(word) => text += word,
                Piece::Type(id, least) => match &self.nodes[id.0 as usize].form {
                    &Form::Same(next) => pending.push(Piece::Type(next, least)),
                    &Form::Variable { equality } => text += &names.of(id, equality),
                    Form::Made(constructor, parts) => {
                        let (binding, pieces) = layout(*constructor, parts);
                        if binding < least {
                            text.push('(');
                            pending.push(Piece::Text(")"));
                        }
                        pending.extend(pieces.into_iter().rev());
                    }
                },
            }
        }
        text
    }
}

/// How tightly a type's text holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Arrow,
    Star,
    Word,
}

enum Piece {
    Text(&'static str),
    /// In parentheses, unless it binds at least this tightly.
    Type(Type, Binding),
}

fn layout(constructor: Constructor, parts: &[Type]) -> (Binding, Vec<Piece>) {
    use Binding::{Arrow, Star, Word};
    let part = |index: usize, least| Piece::Type(parts[index], least);
    match constructor {
        Constructor::Int => (Word, vec![Piece::Text("int")]),
        Constructor::Bool => (Word, vec![Piece::Text("bool")]),
        Constructor::Unit => (Word, vec![Piece::Text("unit")]),
        Constructor::List => (Word, vec![part(0, Word), Piece::Text(" list")]),
        Constructor::Ref => (Word, vec![part(0, Word), Piece::Text(" ref")]),
        Constructor::Pair => (Star, vec![part(0, Word), Piece::Text(" * "), part(1, Word)]),
        Constructor::Function => (Arrow, vec![part(0, Star), Piece::Text(" -> "), part(1, Arrow)]),
    }
}

impl Names {
    fn of(&mut self, variable: Type, equality: bool) -> String {
        let next = self.0.len();
        let number = *self.0.entry(variable).or_insert(next);
        let quotes = if equality { "''" } else { "'" };
        let letter = char::from(b'a' + (number % 26) as u8);
        match number / 26 {
            0 => format!("{quotes}{letter}"),
            round => format!("{quotes}{letter}{round}"),
        }
    }
}
