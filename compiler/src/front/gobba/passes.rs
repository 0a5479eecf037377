//! The passes of the front end in their order, and the state that they keep.

use gobba_abi::context::Purity;
use rustc_hash::FxHashMap;

use super::ast::{Binding, Dump, MemberId, Statement, StatementKind};
use super::fold::Folder;
use super::identity::TextIds;
use super::library::INTERNAL;
use super::lower::{self, Globals, Helper};
use super::purity::{Checker, Facts, Label};
use super::resolve::{Checkpoint, Names, Resolved, Resolver, Scope, Settings};
use super::{Options, warn};
use crate::front::{Diagnostic, File, Files, Outcome, Sources};
use crate::ir::tree;

/// A whole program is compiled as the only input of a front that is not interactive.
pub struct Front {
    pub options: Options,
    interactive: bool,
    pub names: Names,
    pub scope: Scope,
    pub settings: Settings,
    pub facts: Facts,
    pub globals: Globals,
    text_ids: TextIds,
    /// In a session, the top-level functions so far, and whether their code has the step trace.
    functions: Vec<Statement>,
    functions_are_traced: bool,
}

/// A program without errors.
pub struct Checked {
    pub statements: Vec<Statement>,
    labels: Vec<Label>,
    /// Before each statement of the main file, and after the last.
    pub checkpoints: Vec<Checkpoint>,
}

impl Front {
    pub fn new(options: Options, interactive: bool) -> Front {
        Front {
            options,
            interactive,
            // A later input may hand a lazy field to the code of an earlier one.
            names: Names { lazy_fields: interactive, ..Names::default() },
            scope: Scope::default(),
            settings: Settings { context: Purity::Uncertain, verbosity: options.verbosity },
            facts: Facts::default(),
            globals: Globals::default(),
            text_ids: TextIds::default(),
            functions: Vec::new(),
            functions_are_traced: false,
        }
    }

    pub fn resolver<'a>(&'a mut self, sources: &'a mut Sources) -> Resolver<'a> {
        Resolver::new(sources, &mut self.names, &mut self.scope)
    }

    /// Finds every error and warning. After an error the scope is as it was before.
    pub fn check(
        &mut self,
        sources: &mut Sources,
        main: &File,
        files: &dyn Files,
    ) -> Outcome<Checked> {
        let settings = self.settings;
        let Resolved { statements, checkpoints, mut diagnostics } =
            self.resolver(sources).program(main, files, settings);
        diagnostics.append(&mut self.names.library.diagnostics);
        let mut checker = Checker::new(sources, &self.names, &mut self.facts);
        let labels = checker.program(&statements, settings.context);
        diagnostics.append(&mut checker.diagnostics);
        diagnostics.extend(warn::certain_failures(&statements, &self.names.variables));
        diagnostics.sort_by_key(|diagnostic| diagnostic.place.span);
        if diagnostics.iter().any(Diagnostic::is_error) {
            self.restore(checkpoints[0]);
            return Outcome { value: None, diagnostics };
        }
        Outcome { value: Some(Checked { statements, labels, checkpoints }), diagnostics }
    }

    pub fn restore(&mut self, checkpoint: Checkpoint) {
        self.scope.restore(checkpoint.scope);
        self.settings = checkpoint.settings;
    }

    pub fn lower(&mut self, sources: &mut Sources, mut checked: Checked) -> tree::Program {
        let settings = self.settings;
        if let Some(last) = checked.checkpoints.last() {
            self.settings = last.settings;
        }
        let starts_trace = |s: &Statement| matches!(s.kind, StatementKind::Verbosity(2..));
        let trace = settings.verbosity >= 2 || checked.statements.iter().any(starts_trace);

        checked.statements.iter_mut().for_each(|statement| self.text_ids.assign(statement));
        let mut statements = self.add_reports(checked, settings.verbosity);
        if self.interactive && !statements.is_empty() {
            self.keep_functions_in_step(&mut statements, trace);
        }
        // A trace shows the steps that were written.
        if self.options.fold && !trace {
            self.fold(&mut statements);
        }
        let helpers = self.helpers(sources, trace);
        let input = lower::Input {
            sources,
            names: &self.names,
            inert_blocks: &self.facts.inert_blocks,
            helpers,
            settings,
            interactive: self.interactive,
            print_exprs: self.options.print_exprs,
            print_result: self.options.print_result,
            trace,
        };
        lower::program(&statements, input, &mut self.globals)
    }

    /// Defines the functions of earlier inputs again when the trace starts or stops, so that they
    /// show their steps, or get their speed back.
    fn keep_functions_in_step(&mut self, statements: &mut Vec<Statement>, trace: bool) {
        let earlier = self.functions.len();
        for Statement { kind, span } in &*statements {
            let StatementKind::Let(bindings) = kind else { continue };
            let functions = bindings.iter().filter(|binding| {
                matches!(binding, Binding::Recursive(group) if group.iter().all(|f| !f.lazy))
            });
            self.functions.extend(functions.map(|group| Statement {
                kind: StatementKind::Let(vec![group.clone()]),
                span: *span,
            }));
        }
        if std::mem::replace(&mut self.functions_are_traced, trace) != trace {
            statements.splice(..0, self.functions[..earlier].iter().cloned());
        }
    }

    pub fn fold(&self, statements: &mut [Statement]) {
        let mut folder = Folder::new(&self.names.variables);
        statements.iter_mut().for_each(|statement| folder.statement(statement));
    }

    /// Adds what `#verbosity` and `#dumppurityenv` print.
    fn add_reports(&self, checked: Checked, mut verbosity: u8) -> Vec<Statement> {
        let mut folder = Folder::new(&self.names.variables);
        let mut out = Vec::with_capacity(checked.statements.len());
        for (statement, label) in checked.statements.into_iter().zip(checked.labels) {
            let span = statement.span;
            let mut report = |text: String| {
                out.push(Statement { kind: StatementKind::Report(text.into()), span })
            };
            match &statement.kind {
                StatementKind::Verbosity(level) => verbosity = *level,
                StatementKind::Dump(Dump::Labels, names) => {
                    for (name, id) in names {
                        report(format!("{name}: {}", self.facts.label(*id)));
                    }
                }
                StatementKind::Expr(_) | StatementKind::Let(_) if verbosity > 0 => {
                    let mut folded = statement.clone();
                    folder.statement(&mut folded);
                    report(format!("tree: {statement}\noptimised: {folded}\npurity: {label}"));
                }
                _ => {}
            }
            out.push(statement);
        }
        out
    }

    fn helpers(&mut self, sources: &mut Sources, trace: bool) -> FxHashMap<Helper, MemberId> {
        let fuses_sums = self.options.fold
            && !trace
            && self.names.library.parsed_members_of("Vect").next().is_some();
        let wanted = [
            (Helper::SumInit, fuses_sums),
            (Helper::SumMap, fuses_sums),
            (Helper::DeepEqual, self.names.lazy_fields),
            (Helper::TraceCall, trace),
            (Helper::TraceValue, trace),
        ];
        let mut resolver = self.resolver(sources);
        let wanted = wanted.into_iter().filter(|(_, wanted)| *wanted);
        wanted
            .filter_map(|(h, _)| Some((h, resolver.library_member(INTERNAL, h.name())?)))
            .collect()
    }
}
