//! What a name means: a variable, a module, or a member of one.

use std::mem;

use super::{Members, Resolver, Scope};
use crate::front::gobba::ast::{Expr, ExprKind, Key, MemberId, Primitive, Target};
use crate::front::gobba::library::{self, GroupId, INTERNAL, PRELUDE};
use crate::front::gobba::syntax::KEYWORDS;
use crate::front::suggest::closest;
use crate::front::{Diagnostic, Kind, Span};
use crate::ir::{Constant, Prim, Text};

/// A suggestion reads the whole scope, so a flood of errors gets none.
const MAX_SUGGESTIONS: usize = 100;

impl Resolver<'_> {
    pub(super) fn name(&mut self, name: &str, span: Span) -> Target {
        self.look_up(name).unwrap_or_else(|| {
            if !self.scope_is_incomplete {
                let message = format!("`{name}` is not defined");
                let error = Diagnostic::new(Kind::Name, span, message).label("not in scope here");
                let help = self.suggest(name);
                self.diagnostics.push(error.help(help));
            }
            Target::Unresolved
        })
    }

    fn look_up(&mut self, name: &str) -> Option<Target> {
        if let Some(target) = self.scope.get(name) {
            return Some(match target {
                Target::Member(member) => Target::Member(self.use_member(member)),
                other => other,
            });
        }
        if let Some((group, _)) = self.group {
            if let Some(member) = self.names.library.find_near(group, name) {
                return Some(Target::Member(self.use_member(member)));
            }
            if name == INTERNAL {
                return Some(Target::Module(INTERNAL));
            }
        }
        match library::modules().find(|module| *module == name) {
            Some(module) => Some(Target::Module(module)),
            None => self.library_member(PRELUDE, name).map(Target::Member),
        }
    }

    fn suggest(&mut self, name: &str) -> String {
        let general = "define it with `let` before this point";
        if self.diagnostics.len() >= MAX_SUGGESTIONS {
            return general.to_owned();
        }
        let library = &mut self.names.library;
        let mut homes: Vec<_> = library::modules()
            .filter(|module| library.find(self.sources, module, name).is_some())
            .map(|module| format!("`{module}:{name}`"))
            .collect();
        let prelude = library.members_of(self.sources, PRELUDE);
        let own = closest(name, self.scope.names().map(|name| &**name));
        let others = prelude.iter().map(|&id| &*library[id].name);
        let fixed: Vec<_> = library::modules().chain(KEYWORDS.iter().copied()).collect();
        let similar =
            own.or_else(|| closest(name, others.chain(fixed)).filter(|_| homes.is_empty()));
        homes.splice(0..0, similar.map(|similar| format!("`{similar}`")));
        if homes.is_empty() {
            general.to_owned()
        } else {
            format!("did you mean {}?", homes.join(" or "))
        }
    }

    /// What `owner:key` means, unless that is decided at run time.
    pub(super) fn member(&mut self, owner: &str, members: &Members, key: &Key) -> Option<Target> {
        let known: Vec<Text> = match members {
            Members::Literal(fields) => {
                return fields.get(&key.name).copied().map(Target::Variable);
            }
            Members::File(fields) => match fields.get(&key.name) {
                Some(&id) => return Some(Target::Variable(id)),
                None if self.diagnostics.len() >= MAX_SUGGESTIONS => Vec::new(),
                None => fields.keys().cloned().collect(),
            },
            Members::Library(module) => match self.library_member(module, &key.name) {
                Some(member) => return Some(Target::Member(member)),
                None => {
                    let all = self.names.library.members_of(self.sources, module);
                    all.into_iter().map(|id| self.names.library[id].name.clone()).collect()
                }
            },
        };
        let help = match (closest(&key.name, known.iter().map(|name| &**name)), members) {
            (Some(similar), _) => format!("did you mean `{owner}:{similar}`?"),
            (None, Members::Library(module)) => {
                format!("`gobbac --doc {module}` lists its members")
            }
            (None, _) => {
                "its members are the names that its file binds at the top level".to_owned()
            }
        };
        if !self.scope_is_incomplete {
            let message = format!("the module `{owner}` has no member `{}`", key.name);
            self.diagnostics.push(Diagnostic::new(Kind::Name, key.span, message).help(help));
        }
        Some(Target::Unresolved)
    }

    /// Resolves all of a module, for use as a value.
    pub(super) fn use_module(&mut self, module: &str) {
        for member in self.names.library.members_of(self.sources, module) {
            self.use_member(member);
        }
    }

    /// Resolves the member's group if that is still to do. Gives the member that holds the code.
    pub(super) fn use_member(&mut self, member: MemberId) -> MemberId {
        let library = &self.names.library;
        self.names.concurrent |= matches!(library[member].module, "Process" | "Parallel");
        let group = library[member].group;
        if self.group.as_ref().is_some_and(|(own, _)| *own == group) {
            return member;
        }
        if library[group].needs.is_none() && !self.resolve_group(group) {
            let member = &self.names.library[member];
            let message = format!("`{}` needs itself through another `let`", member.full_name);
            let span = Span::new(self.sources.add_text("<library>", ""), 0..0);
            self.diagnostics.push(Diagnostic::new(Kind::Name, span, message));
        }
        let original = self.names.library.original(member);
        if let Some((_, needs)) = &mut self.group {
            needs.push(self.names.library[original].group);
        }
        original
    }

    /// False if the group is being resolved already.
    fn resolve_group(&mut self, id: GroupId) -> bool {
        let Some(mut binding) = self.names.library.group_mut(id).binding.take() else {
            return false;
        };
        let mut scope = Scope::default();
        let mut resolver = Resolver::new(self.sources, self.names, &mut scope);
        resolver.group = Some((id, Vec::new()));
        binding.each_value_mut(&mut |value| resolver.expr(value));
        let needs = resolver.group.take().map(|(_, needs)| needs);
        let diagnostics = resolver.diagnostics;
        self.names.library.diagnostics.extend(diagnostics);
        let group = self.names.library.group_mut(id);
        (group.binding, group.needs) = (Some(binding), needs);
        true
    }

    /// In the library, turns `Prim:name operands` into a call of that primitive.
    pub(super) fn primitive(&mut self, callee: &Expr, args: &mut Vec<Expr>) -> Option<ExprKind> {
        let ExprKind::Field(owner, key) = &callee.kind else { return None };
        if self.group.is_none() || !matches!(&owner.kind, ExprKind::Name(n, _) if &**n == "Prim") {
            return None;
        }
        let found = match &*key.name {
            "force" => Some((Primitive::Force, 1)),
            "catch" => Some((Primitive::Catch, 1)),
            name => {
                Prim::named(name).map(|p| (Primitive::Runtime(p), p.signature().operands.len()))
            }
        };
        let only_unit = matches!(args[..], [Expr { kind: ExprKind::Literal(Constant::Unit), .. }]);
        let message = match found {
            Some((primitive, 0)) if only_unit => {
                return Some(ExprKind::Primitive(primitive, Vec::new()));
            }
            Some((primitive, count)) if count == args.len() => {
                return Some(ExprKind::Primitive(primitive, mem::take(args)));
            }
            Some((_, count)) => format!("`Prim:{}` takes {count} operands", key.name),
            None => format!("there is no primitive `{}`", key.name),
        };
        self.diagnostics.push(Diagnostic::new(Kind::Name, key.span, message));
        Some(ExprKind::Name(key.name.clone(), Target::Unresolved))
    }
}
