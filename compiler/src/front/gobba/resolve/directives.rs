//! The top level: reads the files that directives name, and makes one list of all statements.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{io, mem};

use gobba_abi::context::Purity;

use super::expressions::Level;
use super::{Checkpoint, Members, Resolver, Settings};
use crate::front::gobba::ast::{
    Binder, Binding, BindingId, Definition, Expr, ExprKind, Statement, StatementKind, Target,
};
use crate::front::gobba::syntax;
use crate::front::{Diagnostic, File, Files, Kind, Span};
use crate::ir::Text;

/// Files that include each other twice would double the program at each level.
const MAX_FILES: usize = 10_000;

pub fn expand(
    resolver: &mut Resolver,
    main: &File,
    files: &dyn Files,
    settings: Settings,
) -> (Vec<Statement>, Vec<Checkpoint>) {
    let mut top =
        TopLevel { resolver, files, settings, open: Vec::new(), read: 0, output: Vec::new() };
    let mut checkpoints = vec![top.checkpoint()];
    for statement in top.enter(main) {
        let span = statement.span;
        top.statement(statement);
        top.emit(StatementKind::Progress(checkpoints.len()), span);
        checkpoints.push(top.checkpoint());
    }
    (top.output, checkpoints)
}

struct TopLevel<'a, 'r> {
    resolver: &'a mut Resolver<'r>,
    files: &'a dyn Files,
    settings: Settings,
    /// The path and identity of each file being read, the main one first.
    open: Vec<(PathBuf, PathBuf)>,
    read: usize,
    output: Vec<Statement>,
}

impl TopLevel<'_, '_> {
    fn checkpoint(&self) -> Checkpoint {
        Checkpoint { scope: self.resolver.scope.mark(), settings: self.settings }
    }

    fn emit(&mut self, kind: StatementKind, span: Span) {
        self.output.push(Statement { kind, span });
    }

    fn fail(&mut self, error: Diagnostic) {
        self.resolver.diagnostics.push(error);
        self.resolver.scope_is_incomplete = true;
    }

    fn enter(&mut self, file: &File) -> Vec<Statement> {
        self.open.push((file.path.clone(), file.identity.clone()));
        let id = match self.resolver.sources.add(file) {
            Ok(id) => id,
            Err(error) => {
                self.fail(error);
                return Vec::new();
            }
        };
        let parsed = syntax::parse(self.resolver.sources, id);
        self.resolver.diagnostics.extend(parsed.diagnostics);
        self.resolver.scope_is_incomplete |= parsed.statements.is_none();
        parsed.statements.unwrap_or_default()
    }

    fn statement(&mut self, Statement { mut kind, span }: Statement) {
        match &mut kind {
            StatementKind::Include(path) => {
                return self.run_file(path, span, self.settings.context);
            }
            StatementKind::Module(path) => return self.module(path, span),
            StatementKind::Open(module) => return self.open_module(module),
            StatementKind::Expr(expr) => self.resolver.expr(expr),
            StatementKind::Let(bindings) => {
                bindings.iter_mut().for_each(|binding| self.resolver.binding(binding, Level::Top));
            }
            StatementKind::Context(context) => self.settings.context = *context,
            StatementKind::Verbosity(level) => self.settings.verbosity = *level,
            StatementKind::Dump(_, names) => *names = self.resolver.scope.definitions(),
            StatementKind::Report(_) | StatementKind::Progress(_) => {}
        }
        self.emit(kind, span);
    }

    fn run_file(&mut self, path: &str, span: Span, context: Purity) {
        let file = match self.read(path, span) {
            Ok(file) => file,
            Err(error) => return self.fail(error),
        };
        let outer = self.settings.context;
        self.switch_context(context, span);
        for statement in self.enter(&file) {
            self.statement(statement);
        }
        self.open.pop();
        self.switch_context(outer, span);
    }

    fn switch_context(&mut self, context: Purity, span: Span) {
        if context != self.settings.context {
            self.statement(Statement { kind: StatementKind::Context(context), span });
        }
    }

    fn read(&mut self, written: &str, span: Span) -> Result<File, Diagnostic> {
        let fault = |message: String| Diagnostic::new(Kind::Name, span, message);
        self.read += 1;
        if self.read > MAX_FILES {
            return Err(fault(format!("directives read more than {MAX_FILES} files")));
        }
        let folder = self.open.last().and_then(|(holder, _)| holder.parent());
        let path = folder.unwrap_or(Path::new("")).join(written);
        let file = self.files.read(&path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => fault(format!("there is no file `{}`", path.display()))
                .help("the path is relative to the file that holds the directive"),
            _ => fault(format!("cannot read `{}`: {error}", path.display())),
        })?;
        let Some(start) = self.open.iter().position(|(_, open)| *open == file.identity) else {
            return Ok(file);
        };
        let paths = self.open[start..].iter().map(|(path, _)| path).chain([&file.path]);
        let cycle: Vec<_> = paths.map(|path| path.display().to_string()).collect();
        Err(fault(format!("`{}` is loaded again while it is being loaded", path.display()))
            .note(format!("the cycle is {}", cycle.join(" → ")))
            .help("move what these files share into a file of its own"))
    }

    /// Runs the file, then binds a dict literal that lists its names.
    fn module(&mut self, path: &str, span: Span) {
        let outer = mem::take(self.resolver.scope);
        self.run_file(path, span, Purity::Uncertain);
        let members = mem::replace(self.resolver.scope, outer).definitions();

        let fields = members.iter().map(|(name, id)| self.export(name, *id, span)).collect();
        let value = Expr::leaf(ExprKind::Dict(fields), span);
        let mut binder = Binder { name: module_name(path), span, id: BindingId::UNRESOLVED };
        if !syntax::is_name(&binder.name) {
            let message = format!("this module is called `{}`, which is not a name", binder.name);
            let warning = Diagnostic::new(Kind::Warning, span, message)
                .help("to use its members, name the file with only letters, digits and `_`");
            self.resolver.diagnostics.push(warning);
        }
        self.resolver.declare(&mut binder, false, Level::Top);
        let members = Members::File(Arc::new(members.into_iter().collect()));
        self.resolver.names.variables[binder.id].members = Some(members);
        self.resolver.scope.define(&binder.name, binder.id);
        let binding = Binding::Value(Definition { binder, lazy: false, value });
        self.emit(StatementKind::Let(vec![binding]), span);
    }

    fn export(&mut self, name: &Text, id: BindingId, span: Span) -> Definition {
        let lazy = self.resolver.names.variables[id].lazy;
        self.resolver.names.lazy_fields |= lazy;
        let mut binder = Binder { name: name.clone(), span, id: BindingId::UNRESOLVED };
        self.resolver.declare(&mut binder, lazy, Level::Local);
        let value = Expr::leaf(ExprKind::Name(name.clone(), Target::Variable(id)), span);
        Definition { binder, lazy, value }
    }

    fn open_module(&mut self, module: &mut Expr) {
        self.resolver.expr_or_module(module);
        let Resolver { names, sources, scope, .. } = self.resolver;
        if matches!(module.kind, ExprKind::Name(_, Target::Unresolved)) {
            self.resolver.scope_is_incomplete = true;
            return;
        }
        match names.members(module) {
            Some(Members::Library(name)) => {
                for member in names.library.members_of(sources, name) {
                    scope.import(&names.library[member].name, Target::Member(member));
                }
            }
            Some(Members::File(fields) | Members::Literal(fields)) => {
                fields.iter().for_each(|(name, id)| scope.import(name, Target::Variable(*id)));
            }
            None => self.fail(
                Diagnostic::new(Kind::Name, module.span, "the members of this are not known yet")
                    .help("`#open` takes a module, or a top-level name bound to a dict literal"),
            ),
        }
    }
}

fn module_name(path: &str) -> Text {
    let stem = Path::new(path).file_stem().unwrap_or_default().to_string_lossy();
    let mut letters = stem.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect::<String>().into()
}
