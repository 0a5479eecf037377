//! Lowering: expanded expressions in, one [`tree::Program`] out.
//!
//! The table of primitives says how symbols and functions are represented. A top-level `def` is a
//! plain variable where it can be. Any other, and any that another unit needs, has a global slot.

mod calls;
mod globals;
mod operations;

use gobba_abi::unit::Language;
use rustc_hash::FxHashMap;

use super::ast::{Definitions, Expr, GlobalId, Lambda, LocalId};
use super::form::{Form, FormKind, Symbol};
use super::library::MemberId;
use crate::front::terms::{self, if_else, let_in};
use crate::front::{Compiled, Sources, Span};
use crate::ir::tree::{self, Binding, Term};
use crate::ir::{Constant, Entities, Global, Prim, Site, SiteId, Text, Var};
use globals::Bound;
pub use globals::Slots;
use operations::{Atom, Sort};

const NIL: Term = Term::Constant(Constant::Nil);

/// `exports` says whether later units may read its globals.
pub fn program(
    definitions: &Definitions,
    sources: &Sources,
    slots: &mut Slots,
    program: &[Expr],
    exports: bool,
) -> Compiled {
    let mut lowerer = Lowerer::new(definitions, sources, slots, Phase::Run);
    let mut bindings = Vec::new();
    for expr in program {
        match expr {
            Expr::Def(global, value) => lowerer.define(*global, value, exports, &mut bindings),
            _ => bindings.push(Binding::Discard(lowerer.term(expr))),
        }
    }
    let mut start = lowerer.initialise_slots();
    start.append(&mut bindings);
    let interruptible = lowerer.uses_processes;
    Compiled { program: lowerer.finish(start, NIL), interruptible }
}

/// A unit that calls a macro with the list in `arguments`. If the macro can reach globals that have
/// no slot yet, the second unit must run once before it.
pub fn macro_call(
    definitions: &Definitions,
    sources: &Sources,
    slots: &mut Slots,
    lambda: &Lambda,
    arguments: Global,
) -> (tree::Program, Option<tree::Program>) {
    let mut lowerer = Lowerer::new(definitions, sources, slots, Phase::Expansion);
    let (worker, list) = (lowerer.entities.temporary(), lowerer.entities.temporary());
    let bindings =
        vec![lowerer.worker(worker, lambda), Binding::Value(list, Term::GetGlobal(arguments))];
    let result = lowerer.spread(worker, lambda, list);
    let call = lowerer.finish(bindings, result);

    let mut lowerer = Lowerer::new(definitions, sources, slots, Phase::Expansion);
    let bindings = lowerer.initialise_slots();
    (call, (!bindings.is_empty()).then(|| lowerer.finish(bindings, NIL)))
}

/// When the code will run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Run,
    /// In the compiler, where effects are errors and a global is evaluated when it is first read.
    Expansion,
}

/// Where the code in hand stands.
#[derive(Clone, Default)]
struct Place {
    function: Text,
    /// In the library, the user's place that led there.
    caller: Option<SiteId>,
}

struct Lowerer<'a> {
    definitions: &'a Definitions,
    sources: &'a Sources,
    slots: &'a mut Slots,
    phase: Phase,
    entities: Entities,
    place: Place,
    locals: FxHashMap<LocalId, Atom>,
    globals: FxHashMap<GlobalId, Bound<'a>>,
    /// The recursive functions of the library that are being copied.
    copies: FxHashMap<MemberId, Var>,
    sorts: FxHashMap<Var, Sort>,
    uses_processes: bool,
}

impl<'a> Lowerer<'a> {
    fn new(
        definitions: &'a Definitions,
        sources: &'a Sources,
        slots: &'a mut Slots,
        phase: Phase,
    ) -> Self {
        let (entities, place, locals, globals, copies, sorts, uses_processes) = Default::default();
        Lowerer {
            definitions,
            sources,
            slots,
            phase,
            entities,
            place,
            locals,
            globals,
            copies,
            sorts,
            uses_processes,
        }
    }

    fn finish(mut self, mut bindings: Vec<Binding>, result: Term) -> tree::Program {
        let start = Term::Prim(terms::primitive("lisp_start"), vec![], self.nowhere());
        bindings.insert(0, Binding::Discard(start));
        let (body, global_count) = (let_in(bindings, result), self.slots.count());
        tree::Program { entities: self.entities, body, language: Language::Lisp, global_count }
    }

    /// The site of an operation that cannot fail.
    fn nowhere(&mut self) -> SiteId {
        let (file, function) = Default::default();
        let site = Site { file, line: 0, column: 0, function, internal: true, caller: None };
        self.entities.add_site(site)
    }

    fn site(&mut self, span: Span) -> SiteId {
        let Place { function, caller } = self.place.clone();
        let site = Site { internal: caller.is_some(), caller, ..self.sources.site(span, function) };
        self.entities.add_site(site)
    }

    fn prim<const N: usize>(
        &mut self,
        prim: impl Into<Prim>,
        operands: [Term; N],
        span: Span,
    ) -> Term {
        Term::Prim(prim.into(), operands.into(), self.site(span))
    }

    fn within<T>(&mut self, place: Place, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.place, place);
        let result = work(self);
        self.place = outer;
        result
    }

    fn term(&mut self, expr: &'a Expr) -> Term {
        match expr {
            Expr::Quote(form) => self.quoted(form),
            Expr::Local(local) => self.locals[local].term(),
            Expr::Global(global, span) => self.read_global(*global, *span),
            Expr::Member(member, span) => self.member(*member, *span),
            Expr::Do(steps) => {
                let mut steps: Vec<Term> = steps.iter().map(|step| self.term(step)).collect();
                let last = steps.pop().unwrap_or(NIL);
                let_in(steps.into_iter().map(Binding::Discard).collect(), last)
            }
            Expr::If(parts) => {
                let [condition, yes, no] = parts.each_ref().map(|part| self.term(part));
                if_else(self.truth(condition), yes, no)
            }
            Expr::Def(global, value) => {
                let value = self.term(value);
                let_in(vec![self.store(*global, value)], NIL)
            }
            Expr::Lambda(lambda) => self.closure(lambda),
            Expr::Bind(local, parts) => {
                let (value, mut bindings) = (self.term(&parts[0]), Vec::new());
                self.bind(*local, value, &mut bindings);
                let_in(bindings, self.term(&parts[1]))
            }
            Expr::Call(function, arguments, span) => self.call(function, arguments, *span),
            Expr::Primitive(primitive, operands, span) => {
                self.primitive(*primitive, operands, *span)
            }
        }
    }

    fn quoted(&self, form: &Form) -> Term {
        match &form.kind {
            FormKind::Constant(constant) => Term::Constant(constant.clone()),
            FormKind::List(list) if list.split().is_none() => NIL,
            FormKind::List(list) => Term::List(list.iter().map(|part| self.quoted(part)).collect()),
            // The running program counts its own symbols from 1 again.
            &FormKind::Symbol(Symbol::Generated(number)) => {
                let number = if self.phase == Phase::Run { -number } else { number };
                Atom::Symbol(Constant::Small(number)).term()
            }
            FormKind::Symbol(symbol) => Atom::Symbol(Constant::String(symbol.name())).term(),
        }
    }

    fn bind(&mut self, local: LocalId, value: Term, bindings: &mut Vec<Binding>) {
        let atom = self.atom(value, bindings);
        self.locals.insert(local, atom);
    }
}
