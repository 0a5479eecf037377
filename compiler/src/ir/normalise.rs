//! Normalisation: an expression tree in, the core IR out.
//!
//! Names every intermediate value, and so fixes the order of evaluation. Arguments are passed
//! together only where that cannot be told from passing them one by one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::core::{BlockId, End, Function, Identity, Program, Statement};
use super::instruction::{Atom, Operation};
use super::shapes::Shapes;
use super::tree::{self, Binding, Lambda, Term};
use super::{Label, Op, SiteId, Var};

/// `earlier_shapes` is given when the program is one unit of a session.
pub fn run(tree: tree::Program, earlier_shapes: Option<Shapes>) -> Program {
    let mut program = Program {
        entities: tree.entities,
        open: earlier_shapes.is_some(),
        first_shape: earlier_shapes.as_ref().map_or(0, Shapes::count),
        shapes: earlier_shapes.unwrap_or_default(),
        blocks: Vec::new(),
        main: BlockId(0),
        top_level: FxHashSet::default(),
        language: tree.language,
        global_count: tree.global_count,
    };
    program.main = program.empty_block();
    let mut normaliser = Normaliser {
        current: program.main,
        program,
        aliases: FxHashMap::default(),
        arities: FxHashMap::default(),
    };
    normaliser.top_level(tree.body);
    normaliser.program
}

/// Where the value of a term goes.
#[derive(Clone, Copy)]
enum Destination {
    Return,
    Jump(Label),
}

struct Normaliser {
    program: Program,
    current: BlockId,
    aliases: FxHashMap<Var, Atom>,
    arities: FxHashMap<Var, usize>,
}

impl Normaliser {
    fn top_level(&mut self, mut term: Term) {
        while let Term::Let(bindings, body) = term {
            for binding in bindings {
                let bound = self.bind(binding);
                self.program.top_level.extend(bound);
            }
            term = *body;
        }
        self.finish(term, Destination::Return);
    }

    /// Gives the variables that now hold the binding's values.
    fn bind(&mut self, binding: Binding) -> Vec<Var> {
        match binding {
            Binding::Value(var, term) => {
                let atom = self.value(term);
                let holder = atom.var();
                if let Some(holder) = holder {
                    self.program.entities.inherit_name(holder, var);
                }
                self.aliases.insert(var, atom);
                holder.into_iter().collect()
            }
            Binding::Discard(term) => {
                self.value(term);
                Vec::new()
            }
            Binding::Recursive(group) => {
                let vars = group.iter().map(|(var, _)| *var).collect();
                self.define(group);
                vars
            }
        }
    }

    fn bind_all(&mut self, bindings: Vec<Binding>) {
        for binding in bindings {
            self.bind(binding);
        }
    }

    fn define(&mut self, group: Vec<(Var, Lambda)>) {
        self.arities.extend(group.iter().map(|(var, lambda)| (*var, lambda.params.len())));
        let outer = self.current;
        let define_one = |(var, lambda): (Var, Lambda)| {
            let Lambda { name, params, body: term, text_id } = lambda;
            let body = self.program.empty_block();
            self.finish_in(body, term, Destination::Return);
            let identity = text_id.map_or(Identity::Unique, Identity::Text);
            Function { var, name, params, body, identity, runs_once: false }
        };
        let functions = group.into_iter().map(define_one).collect();
        self.current = outer;
        self.program[outer].statements.push(Statement::Functions(functions));
    }

    fn finish_in(&mut self, block: BlockId, term: Term, destination: Destination) {
        self.current = block;
        self.finish(term, destination);
    }

    /// Evaluates `term`, and ends the current block by sending its value on.
    fn finish(&mut self, term: Term, destination: Destination) {
        let end = match (term, destination) {
            (Term::Let(bindings, body), _) => {
                self.bind_all(bindings);
                return self.finish(*body, destination);
            }
            (Term::If(condition, yes, no), _) => {
                let condition = self.value(*condition);
                let blocks = self.program.branch(self.current, condition);
                self.finish_in(blocks.0, *yes, destination);
                return self.finish_in(blocks.1, *no, destination);
            }
            (Term::Attempt { label, body, handler }, _) => {
                let blocks = self.join(label, Vec::new());
                self.finish_in(blocks.0, *body, destination);
                return self.finish_in(blocks.1, *handler, destination);
            }
            (Term::Exit(label), _) => End::Jump(label, Vec::new()),
            (Term::Apply(function, args, site), Destination::Return) => {
                End::TailApply(self.last_application(*function, args, site), Some(site))
            }
            (term, Destination::Return) => End::Return(self.value(term)),
            (term, Destination::Jump(label)) => End::Jump(label, vec![self.value(term)]),
        };
        self.program[self.current].end = end;
    }

    /// Ends the current block with a join point, and gives its scope and its body.
    fn join(&mut self, label: Label, params: Vec<Var>) -> (BlockId, BlockId) {
        let (scope, body) = (self.program.empty_block(), self.program.empty_block());
        self.program[self.current].end = End::Join { label, params, scope, body };
        (scope, body)
    }

    fn value(&mut self, term: Term) -> Atom {
        match term {
            Term::Constant(constant) => Atom::Constant(constant),
            Term::Var(var) => self.aliases.get(&var).cloned().unwrap_or(Atom::Var(var)),
            Term::Let(bindings, body) => {
                self.bind_all(bindings);
                self.value(*body)
            }
            Term::If(..) | Term::Attempt { .. } | Term::Exit(_) => {
                let (label, result) =
                    (self.program.entities.label(), self.program.entities.temporary());
                let (scope, body) = self.join(label, vec![result]);
                self.finish_in(scope, term, Destination::Jump(label));
                self.current = body;
                result.into()
            }
            Term::Lambda(lambda) => {
                let var = self.program.entities.temporary();
                self.define(vec![(var, *lambda)]);
                var.into()
            }
            Term::Apply(function, args, site) => {
                let operands = self.last_application(*function, args, site);
                self.program.push(self.current, Operation::Apply, operands, Some(site))
            }
            Term::HasArity(function, arity) => {
                self.step(Operation::HasArity(arity), vec![*function], None)
            }
            Term::Prim(prim, operands, site) => {
                self.step(Operation::Prim(prim), operands, Some(site))
            }
            Term::List(elements) => {
                self.values(elements).into_iter().rfold(Atom::NIL, |tail, head| {
                    self.program.push(self.current, Operation::Cell, vec![head, tail], None)
                })
            }
            Term::Record(fields) => {
                let (keys, values): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
                let shape = self.program.shapes.intern(keys.into());
                self.step(Operation::Record(shape), values, None)
            }
            Term::With(dict, fields, site) => {
                let dict = self.value(*dict);
                let (keys, values): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
                keys.into_iter().zip(self.values(values)).fold(dict, |dict, (key, value)| {
                    let operands = vec![dict, Atom::string(key), value];
                    self.program.push(self.current, Op::WithField, operands, Some(site))
                })
            }
            Term::Force(thunk, site) => self.step(Operation::Force, vec![*thunk], Some(site)),
            Term::Compose(f, g, site) => self.step(Operation::Compose, vec![*f, *g], Some(site)),
            Term::Catch(body, site) => self.step(Operation::Catch, vec![*body], Some(site)),
            Term::GetGlobal(global) => self.step(Operation::GetGlobal(global), Vec::new(), None),
            Term::SetGlobal(global, value) => {
                self.step(Operation::SetGlobal(global), vec![*value], None)
            }
        }
    }

    fn values(&mut self, terms: Vec<Term>) -> Vec<Atom> {
        terms.into_iter().map(|term| self.value(term)).collect()
    }

    fn step(&mut self, operation: Operation, operands: Vec<Term>, site: Option<SiteId>) -> Atom {
        let operands = self.values(operands);
        self.program.push(self.current, operation, operands, site)
    }

    /// Makes the applications that must come before a later argument, and gives the operands of the
    /// one that remains.
    fn last_application(&mut self, function: Term, args: Vec<Term>, site: SiteId) -> Vec<Atom> {
        let mut operands = vec![self.value(function)];
        for arg in args {
            let arity = operands[0].var().and_then(|var| self.arities.get(&var));
            let body_is_due = operands.len() > arity.map_or(1, |&arity| arity.max(1));
            let is_inert = matches!(arg, Term::Constant(_) | Term::Var(_) | Term::Lambda(_));
            if body_is_due && !is_inert {
                operands =
                    vec![self.program.push(self.current, Operation::Apply, operands, Some(site))];
            }
            operands.push(self.value(arg));
        }
        operands
    }
}
