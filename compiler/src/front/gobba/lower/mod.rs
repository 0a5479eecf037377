//! Lowering: resolved statements without errors in, one [`tree::Program`] out.
//!
//! What is gobba's own ends here: patterns become tests, laziness becomes thunks, purity becomes
//! reads and writes of the context, and the library is copied in where it is named.

mod bindings;
mod contexts;
mod expressions;
mod globals;
mod members;
mod patterns;
mod sums;
mod trace;

use gobba_abi::context::Purity;
use gobba_abi::unit::Language;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{BindingId, Dump, MemberId, Statement, StatementKind};
use super::resolve::{Names, Settings};
use crate::front::terms::{self, if_else, let_in, small, string};
use crate::front::{Sources, Span};
use crate::ir::tree::{self, Binding, Term};
use crate::ir::{Constant, Entities, Op, Prim, Site, SiteId, Text, Var};
pub use globals::{Globals, Slot};
pub use members::Helper;

pub struct Input<'a> {
    pub sources: &'a Sources,
    pub names: &'a Names,
    /// The `pure` blocks in which nothing can look at the context.
    pub inert_blocks: &'a FxHashSet<Span>,
    /// Those that this program could need.
    pub helpers: FxHashMap<Helper, MemberId>,
    /// As they are before the first statement.
    pub settings: Settings,
    /// Later units see this one's top-level names, and its value is that of its last expression.
    pub interactive: bool,
    pub print_exprs: bool,
    pub print_result: bool,
    pub trace: bool,
}

pub fn program(statements: &[Statement], input: Input, globals: &mut Globals) -> tree::Program {
    let mut lowerer = Lowerer {
        place: Place::top_level(input.settings.context),
        input,
        globals,
        entities: Entities::default(),
        vars: FxHashMap::default(),
        instances: FxHashMap::default(),
        shared: Vec::new(),
        helper_vars: FxHashMap::default(),
        exports: Vec::new(),
    };
    let body = lowerer.top_level(statements);
    let global_count = lowerer.globals.count();
    tree::Program { entities: lowerer.entities, body, language: Language::Gobba, global_count }
}

struct Lowerer<'a> {
    input: Input<'a>,
    globals: &'a mut Globals,
    entities: Entities,
    place: Place,
    /// A binder of the library gets a new variable in each copy.
    vars: FxHashMap<BindingId, Var>,
    /// The variables of the members in the copy that is being made.
    instances: FxHashMap<MemberId, Var>,
    /// The helpers' definitions, which go before the program.
    shared: Vec<Binding>,
    helper_vars: FxHashMap<Helper, Var>,
    /// The top-level variables that the current statement has bound.
    exports: Vec<(BindingId, Var)>,
}

/// Where the code being lowered stands.
#[derive(Clone)]
struct Place {
    /// The name of the enclosing function or lazy value.
    name: Text,
    /// False in a lazy value that is outside every function.
    in_function: bool,
    /// In a function or a lazy value, which may run after its statement has ended.
    deferred: bool,
    /// The context, where it is the same on every run.
    context: Option<Purity>,
    in_library: bool,
    /// In the library, the place in the program that this copy is for.
    caller: Option<SiteId>,
}

impl Place {
    fn top_level(context: Purity) -> Place {
        let context = Some(context);
        Place {
            name: "".into(),
            in_function: false,
            deferred: false,
            context,
            in_library: false,
            caller: None,
        }
    }
}

/// Whether an expression's value is that of its function, so that a call there must be a jump.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Tail,
    Inner,
}

const UNIT: Term = Term::Constant(Constant::Unit);

impl Lowerer<'_> {
    fn top_level(&mut self, statements: &[Statement]) -> Term {
        let mut out = Vec::new();
        let mut result = None;
        if let Some(first) = statements.first() {
            self.start(first.span, &mut out);
        }
        for statement in statements {
            let value = self.statement(statement, &mut out);
            // The last statement counts the progress of the main file. Other files run in silence.
            if let (Some(value), Some(echo)) = (value, self.globals.find(Slot::Echo))
                && statements.last().is_some_and(|last| last.span.file == statement.span.file)
            {
                let operands = [Term::GetGlobal(echo), Term::List(vec![Term::Var(value)])];
                out.push(Binding::Discard(self.runtime("call_host", operands, statement.span)));
            }
            if !matches!(statement.kind, StatementKind::Progress(_)) {
                result = value;
            }
        }
        if let (true, Some(result), Some(last)) =
            (self.input.print_result, result, statements.last())
        {
            let is_unit = self.op(Op::Equal, [Term::Var(result), UNIT], last.span);
            out.push(Binding::Discard(if_else(is_unit, UNIT, self.echo(result, last.span))));
        }
        let mut all = std::mem::take(&mut self.shared);
        all.append(&mut out);
        let_in(all, result.map_or(UNIT, Term::Var))
    }

    /// An earlier unit may have stopped anywhere, so this one sets all that it relies on.
    fn start(&mut self, span: Span, out: &mut Vec<Binding>) {
        let Settings { context, verbosity } = self.input.settings;
        let mut steps = vec![StatementKind::Progress(0), StatementKind::Verbosity(verbosity)];
        steps.extend(self.input.interactive.then_some(StatementKind::Context(context)));
        for kind in steps {
            self.statement(&Statement { kind, span }, out);
        }
    }

    /// Gives the variable that holds the statement's value, if a later unit or the host wants it.
    fn statement(&mut self, statement: &Statement, out: &mut Vec<Binding>) -> Option<Var> {
        let span = statement.span;
        let wants_value = self.input.interactive || self.input.print_result;
        let effect = match &statement.kind {
            StatementKind::Expr(expr) if wants_value || self.input.print_exprs => {
                let value = self.value(expr);
                let result = self.hold(value, out);
                if self.input.print_exprs {
                    out.push(Binding::Discard(self.echo(result, span)));
                }
                return wants_value.then_some(result);
            }
            StatementKind::Expr(expr) => self.value(expr),
            StatementKind::Let(bindings) => {
                bindings.iter().for_each(|binding| self.binding(binding, out));
                for (id, var) in std::mem::take(&mut self.exports) {
                    out.push(Binding::Discard(self.set(Slot::Variable(id), Term::Var(var))));
                }
                return None;
            }
            StatementKind::Context(context) => {
                self.place.context = Some(*context);
                self.op(Op::SetPurity, [small(*context as usize)], span)
            }
            StatementKind::Verbosity(level) if self.input.trace => {
                self.set(Slot::TraceDepth, small(usize::from(*level >= 2)))
            }
            StatementKind::Progress(count) if self.input.interactive => {
                self.set(Slot::Progress, small(*count))
            }
            StatementKind::Report(text) => self.runtime("report", [string(text.clone())], span),
            StatementKind::Dump(Dump::Values, names) => {
                out.extend(names.iter().map(|(name, id)| self.dump(name, *id, span)));
                return None;
            }
            _ => return None,
        };
        out.push(Binding::Discard(effect));
        None
    }

    fn echo(&mut self, value: Var, span: Span) -> Term {
        let text = self.runtime("show", [Term::Var(value)], span);
        self.runtime("echo", [text], span)
    }

    fn dump(&mut self, name: &str, id: BindingId, span: Span) -> Binding {
        let shown = if self.input.names.variables[id].lazy {
            string("<lazy>")
        } else {
            let value = self.variable(id);
            self.runtime("show_quoted", [value], span)
        };
        let line = self.op(Op::Concat, [string(format!("{name} = ")), shown], span);
        Binding::Discard(self.runtime("report", [line], span))
    }

    fn set(&mut self, slot: Slot, value: Term) -> Term {
        Term::SetGlobal(self.globals.get(slot), value.into())
    }

    /// Its value or, if it is lazy, its thunk.
    fn variable(&mut self, id: BindingId) -> Term {
        if self.input.interactive && self.place.deferred && self.input.names.variables[id].top_level
        {
            self.globals.pin(id);
        }
        match self.vars.get(&id) {
            Some(&var) => Term::Var(var),
            None => Term::GetGlobal(self.globals.get(Slot::Variable(id))),
        }
    }

    fn site(&mut self, span: Span) -> SiteId {
        let Place { name, in_library, caller, .. } = &self.place;
        let site = self.input.sources.site(span, name.clone());
        self.entities.add_site(Site { internal: *in_library, caller: *caller, ..site })
    }

    fn op(&mut self, op: impl Into<Prim>, operands: impl Into<Vec<Term>>, span: Span) -> Term {
        Term::Prim(op.into(), operands.into(), self.site(span))
    }

    fn runtime(&mut self, name: &str, operands: impl Into<Vec<Term>>, span: Span) -> Term {
        self.op(terms::primitive(name), operands, span)
    }

    /// Evaluates a term now, and gives the variable that holds its value.
    fn hold(&mut self, term: Term, out: &mut Vec<Binding>) -> Var {
        if let Term::Var(var) = term {
            return var;
        }
        let var = self.entities.temporary();
        out.push(Binding::Value(var, term));
        var
    }

    fn within<T>(&mut self, place: Place, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.place, place);
        let result = lower(self);
        self.place = outer;
        result
    }
}
