//! The part of the library that has been needed so far.
//!
//! A file is parsed when one of its names is looked for. A group of definitions is resolved when
//! one of them is used, so a program pays only for what it reaches.

use std::ops::{Index, Range};

use gobba_stdlib::FILES;
use rustc_hash::FxHashMap;

use super::ast::{Binding, Definition, ExprKind, MemberId, StatementKind, Target};
use super::syntax;
use crate::front::{Diagnostic, FileId, Kind, Sources, Span};
use crate::ir::Text;

/// The module whose members need no prefix.
pub const PRELUDE: &str = "Prelude";
/// The module that only the library sees.
pub const INTERNAL: &str = "Internal";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GroupId(u32);

pub struct Member {
    pub module: &'static str,
    pub name: Text,
    /// As a program writes it: `List:map`, or `show`.
    pub full_name: Text,
    /// Whether other files see it.
    pub public: bool,
    pub doc_comment: Option<Span>,
    pub group: GroupId,
}

/// One binding at the top level of a file.
pub struct Group {
    /// Taken out while it is being resolved.
    pub binding: Option<Binding>,
    /// The other groups that it names, once it is resolved.
    pub needs: Option<Vec<GroupId>>,
    members: Range<u32>,
    /// The members that it sees by their bare names.
    visible: Range<u32>,
}

#[derive(Default)]
pub struct Library {
    /// For each parsed entry of [`FILES`], the members that it defines.
    parsed: FxHashMap<usize, (FileId, Range<u32>)>,
    members: Vec<Member>,
    groups: Vec<Group>,
    /// Faults in the library's own source.
    pub diagnostics: Vec<Diagnostic>,
}

/// The modules that a program can name, in the order of the alphabet.
pub fn modules() -> impl Iterator<Item = &'static str> {
    let folders = FILES.chunk_by(|a, b| a.folder == b.folder).map(|files| &files[0]);
    folders
        .filter(|file| file.name.ends_with(".gb") && ![PRELUDE, INTERNAL].contains(&file.folder))
        .map(|file| file.folder)
}

impl Library {
    pub fn find(&mut self, sources: &mut Sources, module: &str, name: &str) -> Option<MemberId> {
        files_of(module).filter(|&file| FILES[file].text.contains(name)).find_map(|file| {
            let mut members = self.parse(sources, file).map(MemberId);
            members.rfind(|&id| self[id].public && *self[id].name == *name)
        })
    }

    pub fn members_of(&mut self, sources: &mut Sources, module: &str) -> Vec<MemberId> {
        let all: Vec<_> = files_of(module).flat_map(|file| self.parse(sources, file)).collect();
        all.into_iter().map(MemberId).filter(|&id| self[id].public).collect()
    }

    /// The members of a module for which [`Library::members_of`] has been called.
    pub fn parsed_members_of(&self, module: &str) -> impl Iterator<Item = MemberId> {
        let files = files_of(module).filter_map(|file| self.parsed.get(&file));
        files.flat_map(|(_, members)| members.clone()).map(MemberId).filter(|&id| self[id].public)
    }

    /// What a bare name means in a group's own file.
    pub fn find_near(&self, group: GroupId, name: &str) -> Option<MemberId> {
        self[group].visible.clone().map(MemberId).rfind(|&id| *self[id].name == *name)
    }

    pub fn owns(&self, file: FileId) -> bool {
        self.parsed.values().any(|(parsed, _)| *parsed == file)
    }

    pub fn group_mut(&mut self, id: GroupId) -> &mut Group {
        &mut self.groups[id.0 as usize]
    }

    /// The members of a group, with their definitions.
    pub fn definitions(&self, group: GroupId) -> impl Iterator<Item = (MemberId, &Definition)> {
        let Group { members, binding, .. } = &self[group];
        members.clone().map(MemberId).zip(binding.iter().flat_map(Binding::definitions))
    }

    pub fn definition(&self, member: MemberId) -> Option<&Definition> {
        self.definitions(self[member].group).find(|(id, _)| *id == member).map(|(_, found)| found)
    }

    /// The member itself, or the one that it is a second name for.
    pub fn original(&self, member: MemberId) -> MemberId {
        match self.definition(member).map(|definition| &definition.value.kind) {
            Some(ExprKind::Name(_, Target::Member(original))) => *original,
            _ => member,
        }
    }

    fn parse(&mut self, sources: &mut Sources, index: usize) -> Range<u32> {
        if let Some((_, members)) = self.parsed.get(&index) {
            return members.clone();
        }
        let gobba_stdlib::File { folder, name, text } = FILES[index];
        let file = sources.add_text(&format!("<library>/{folder}/{name}"), text);
        let parsed = syntax::parse(sources, file);
        self.diagnostics.extend(parsed.diagnostics);
        let mut doc_comments = parsed.doc_comments.into_iter().peekable();
        let first = self.members.len() as u32;
        for statement in parsed.statements.into_iter().flatten() {
            let StatementKind::Let(bindings) = statement.kind else {
                let message = "a library file holds only `let` statements";
                self.diagnostics.push(Diagnostic::new(Kind::Syntax, statement.span, message));
                continue;
            };
            for binding in bindings {
                let comment_before =
                    |name: Span| doc_comments.next_if(|comment| comment.end <= name.start);
                self.add_group(folder, first, binding, comment_before);
            }
        }
        let members = first..self.members.len() as u32;
        self.parsed.insert(index, (file, members.clone()));
        members
    }

    fn add_group(
        &mut self,
        module: &'static str,
        first_in_file: u32,
        binding: Binding,
        mut comment_before: impl FnMut(Span) -> Option<Span>,
    ) {
        let group = GroupId(self.groups.len() as u32);
        let start = self.members.len() as u32;
        for Definition { binder, .. } in binding.definitions() {
            let doc_comment = comment_before(binder.span);
            let public = doc_comment.is_some() || module == INTERNAL;
            let name = binder.name.clone();
            let full_name =
                if module == PRELUDE { name.clone() } else { format!("{module}:{name}").into() };
            self.members.push(Member { module, name, full_name, public, doc_comment, group });
        }
        let end = self.members.len() as u32;
        let sees_itself = matches!(binding, Binding::Recursive(_));
        let visible = first_in_file..if sees_itself { end } else { start };
        self.groups.push(Group {
            binding: Some(binding),
            needs: None,
            members: start..end,
            visible,
        });
    }
}

fn files_of(module: &str) -> impl Iterator<Item = usize> {
    (0..FILES.len()).filter(move |&index| FILES[index].folder == module)
}

impl Index<MemberId> for Library {
    type Output = Member;

    fn index(&self, id: MemberId) -> &Member {
        &self.members[id.0 as usize]
    }
}

impl Index<GroupId> for Library {
    type Output = Group;

    fn index(&self, id: GroupId) -> &Group {
        &self.groups[id.0 as usize]
    }
}
