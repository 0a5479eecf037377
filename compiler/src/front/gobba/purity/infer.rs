//! Reads expressions: what each may do, and what is known of its value.

use std::mem;

use gobba_abi::context::Purity;
use gobba_abi::primitives::Type;

use super::Checker;
use super::calls::{Behaviour, Call, Cause, Demand, Summary};
use super::value::{Closure, FunctionId, Shape, Value};
use crate::front::Span;
use crate::front::gobba::ast::{
    Binding, Definition, Expr, ExprKind, Function, Key, MemberId, Operator, Pattern, PatternKind,
    Primitive, Target,
};
use crate::ir::Text;

/// Where the code being read stands.
#[derive(Clone, Copy, Default)]
pub struct Place {
    in_function: bool,
    in_library: bool,
}

/// A function, or with no parameters a lazy value.
#[derive(Clone, Copy)]
struct Code<'a> {
    params: &'a [Pattern],
    body: &'a Expr,
}

impl<'a> Code<'a> {
    fn of_function(function: &'a Function) -> Code<'a> {
        Code { params: &function.params, body: &function.body }
    }

    fn of(definition: &'a Definition) -> Option<Code<'a>> {
        if definition.lazy {
            return Some(Code { params: &[], body: &definition.value });
        }
        definition.value.as_function().map(Code::of_function)
    }
}

impl Checker<'_> {
    pub(super) fn expr(&mut self, expr: &Expr, out: &mut Behaviour) -> Value {
        match &expr.kind {
            ExprKind::Name(_, target) => self.name(*target, expr.span, out),
            ExprKind::Dict(fields) => Value::dict(self.fields(fields, out)),
            ExprKind::With(dict, fields) => {
                let dict = self.expr(dict, out);
                updated(&dict, self.fields(fields, out))
            }
            ExprKind::Field(dict, key) => {
                let dict = self.expr(dict, out);
                self.field(&dict, key, expr.span, out)
            }
            ExprKind::Function(function) => self.closure(None, Code::of_function(function)),
            ExprKind::Apply(callee, arguments) => {
                let function = self.expr(callee, out);
                let arguments: Vec<_> = arguments.iter().map(|a| self.expr(a, out)).collect();
                self.call(callee, &function, &arguments, expr.span, out)
            }
            ExprKind::Primitive(primitive, operands) => {
                self.primitive(*primitive, operands, expr.span, out);
                match primitive {
                    Primitive::Runtime(prim) if prim.signature().result == Type::Never => {
                        Value::Never
                    }
                    _ => Value::Unknown,
                }
            }
            ExprKind::Binary(operator, _, operands) => self.binary(*operator, operands, out),
            ExprKind::If(parts) => {
                let [_, yes, no] = parts.each_ref().map(|part| self.expr(part, out));
                yes.or(&no)
            }
            ExprKind::Let(bindings, body) => {
                bindings.iter().for_each(|binding| self.binding(binding, out));
                self.expr(body, out)
            }
            ExprKind::Match(subject, arms) => {
                let subject = self.expr(subject, out);
                let results = arms.iter().map(|arm| {
                    self.pattern(&arm.pattern, subject.clone(), out);
                    arm.guard.iter().for_each(|guard| drop(self.expr(guard, out)));
                    self.expr(&arm.body, out)
                });
                results.reduce(|a, b| a.or(&b)).unwrap_or_default()
            }
            ExprKind::Pure(body) => self.pure_block(body, expr.span, out),
            ExprKind::Impure(body) => self.impure_block(body, expr.span, out),
            _ => {
                expr.each_child(&mut |child| drop(self.expr(child, out)));
                Value::Unknown
            }
        }
    }

    fn name(&mut self, target: Target, span: Span, out: &mut Behaviour) -> Value {
        match target {
            Target::Unresolved => Value::Unknown,
            Target::Variable(id) => {
                let value = self.facts.values.get(&id).cloned().unwrap_or_default();
                self.force(value, span, out)
            }
            Target::Member(member) => self.member(member),
            Target::Module(module) => {
                let library = &self.names.library;
                let members = library.parsed_members_of(module);
                Value::dict(members.map(|id| (library[id].name.clone(), self.member(id))))
            }
        }
    }

    fn force(&mut self, value: Value, span: Span, out: &mut Behaviour) -> Value {
        match self.facts.summaries.arity(&value) {
            Some(0) => self.facts.summaries.call(&value, &[], span, out),
            _ => value,
        }
    }

    fn field(&mut self, dict: &Value, key: &Key, span: Span, out: &mut Behaviour) -> Value {
        if let Some(Shape::Dict(fields)) = dict.shape()
            && let Some(value @ (Value::Known(_) | Value::Parameter(_))) = fields.get(&key.name)
        {
            return self.force(value.clone(), span, out);
        }
        out.opaque |= self.names.lazy_fields;
        Value::Unknown
    }

    fn fields(&mut self, fields: &[Definition], out: &mut Behaviour) -> Vec<(Text, Value)> {
        fields.iter().map(|field| (field.binder.name.clone(), self.define(field, out))).collect()
    }

    /// Reports an effect under the name that the call was written with, if that is another one.
    fn call(
        &mut self,
        written: &Expr,
        callee: &Value,
        arguments: &[Value],
        span: Span,
        out: &mut Behaviour,
    ) -> Value {
        let summaries = &mut self.facts.summaries;
        let earlier = out.effects.len();
        let result = summaries.call(callee, arguments, span, out);
        let Some(mut effect) = summaries.strongest(&out.effects[earlier..]) else { return result };
        if let ExprKind::Name(name, _) = &written.kind {
            let cause = Cause::Call(Some(name.clone()));
            if summaries.effect(effect).cause != cause {
                effect = summaries.link(span, cause, Demand::NotPure, Some(effect));
            }
        }
        out.effects.splice(earlier.., [effect]);
        result
    }

    fn primitive(&mut self, which: Primitive, operands: &[Expr], span: Span, out: &mut Behaviour) {
        let operands: Vec<_> = operands.iter().map(|operand| self.expr(operand, out)).collect();
        let summaries = &mut self.facts.summaries;
        match which {
            Primitive::Runtime(prim) if prim.signature().flags.effect => {
                out.effects.push(summaries.link(span, Cause::Primitive, Demand::Impure, None));
            }
            Primitive::Runtime(_) => {}
            Primitive::Force => out.opaque |= self.names.lazy_fields,
            Primitive::Catch => drop(summaries.call(&operands[0], &[Value::Unknown], span, out)),
        }
    }

    fn binary(&mut self, operator: Operator, pair: &[Expr; 2], out: &mut Behaviour) -> Value {
        let [left, right] = pair.each_ref().map(|operand| self.expr(operand, out));
        match operator {
            Operator::Sequence => right,
            Operator::Pipe => self.call(&pair[1], &right, &[left], pair[1].span, out),
            Operator::ComposeForward => Value::new(Shape::Composition(left, right)),
            Operator::ComposeBackward => Value::new(Shape::Composition(right, left)),
            Operator::Equal | Operator::NotEqual => {
                out.opaque |= self.names.lazy_fields && !pair.iter().any(Expr::is_flat_literal);
                Value::Unknown
            }
            Operator::And | Operator::Or | Operator::Strict(_) => Value::Unknown,
        }
    }

    /// The block guards itself, so nothing that it does counts against the code around it.
    fn pure_block(&mut self, body: &Expr, span: Span, out: &mut Behaviour) -> Value {
        let mut inner = Behaviour::default();
        let value = self.expr(body, &mut inner);
        let mut of_parameters = Vec::new();
        for call in inner.deferred.iter().filter(|c| matches!(c.callee, Value::Parameter(_))) {
            Call { in_pure: true, ..call.clone() }.add_to(&mut of_parameters);
        }
        out.deferred.append(&mut of_parameters);
        self.pure_blocks.push((span, inner));
        value
    }

    fn impure_block(&mut self, body: &Expr, span: Span, out: &mut Behaviour) -> Value {
        let earlier = out.effects.len();
        let (opaque, deferred) = (out.opaque, out.deferred.len());
        let value = self.expr(body, out);
        let effects = out.effects.split_off(earlier);
        let summaries = &mut self.facts.summaries;
        if self.place.in_function {
            let next = summaries.strongest(&effects);
            out.effects.push(summaries.link(span, Cause::Block, Demand::Impure, next));
        } else {
            out.effects.push(summaries.link(span, Cause::Block, Demand::NotPure, None));
            out.deferred.truncate(deferred);
            out.opaque = opaque;
            self.check(&effects, Purity::Impure, None);
        }
        value
    }

    pub(super) fn binding(&mut self, binding: &Binding, out: &mut Behaviour) {
        match binding {
            Binding::Value(definition) => drop(self.define(definition, out)),
            Binding::Pattern(pattern, value) => {
                let value = self.expr(value, out);
                self.pattern(pattern, value, out);
            }
            Binding::Recursive(group) => {
                let declared = group.iter().filter_map(|definition| {
                    let code = Code::of(definition)?;
                    let (id, value) = self.declare(Some(&definition.binder.name), code);
                    self.facts.values.insert(definition.binder.id, value);
                    Some((id, code))
                });
                let declared = declared.collect();
                self.summarise(declared);
            }
        }
    }

    fn define(&mut self, definition: &Definition, out: &mut Behaviour) -> Value {
        let value = match Code::of(definition) {
            Some(code) => self.closure(Some(&definition.binder.name), code),
            None => self.expr(&definition.value, out),
        };
        self.facts.values.insert(definition.binder.id, value.clone());
        value
    }

    fn pattern(&mut self, pattern: &Pattern, value: Value, out: &mut Behaviour) {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => {}
            PatternKind::Name(binder) => drop(self.facts.values.insert(binder.id, value)),
            PatternKind::List(elements, rest) => {
                let parts = elements.iter().chain(rest.as_deref());
                parts.for_each(|part| self.pattern(part, Value::Unknown, out));
            }
            PatternKind::Dict(fields) => {
                for (key, part) in fields {
                    let field = self.field(&value, key, key.span, out);
                    self.pattern(part, field, out);
                }
            }
        }
    }

    fn closure(&mut self, name: Option<&Text>, code: Code) -> Value {
        let (id, value) = self.declare(name, code);
        self.summarise(vec![(id, code)]);
        value
    }

    fn declare(&mut self, name: Option<&Text>, code: Code) -> (FunctionId, Value) {
        let params = code.params.iter().map(|param| match &param.kind {
            PatternKind::Name(binder) => Some(binder.id),
            _ => None,
        });
        let summary =
            Summary { name: name.cloned(), params: params.collect(), ..Summary::default() };
        let function = self.facts.summaries.declare(summary);
        let nested = self.place.in_function;
        let closure = Closure { function, nested, captured: Vec::new(), arguments: Vec::new() };
        (function, Value::new(Shape::Closure(closure)))
    }

    fn summarise(&mut self, group: Vec<(FunctionId, Code)>) {
        let outer = self.place;
        let bodies = group.into_iter().map(|(id, code)| {
            self.place.in_function = outer.in_function || !code.params.is_empty();
            let (behaviour, result) = self.body(code);
            (id, behaviour, result)
        });
        let bodies = bodies.collect();
        self.place = outer;
        self.facts.summaries.finish(bodies);
    }

    fn body(&mut self, Code { params, body }: Code) -> (Behaviour, Value) {
        let mut behaviour = Behaviour::default();
        for param in params {
            let value = match &param.kind {
                PatternKind::Name(binder) => Value::Parameter(binder.id),
                _ => Value::Unknown,
            };
            self.pattern(param, value, &mut behaviour);
        }
        let result = self.expr(body, &mut behaviour);
        if self.place.in_library && !behaviour.effects.is_empty() {
            let effect =
                self.facts.summaries.link(body.span, Cause::Primitive, Demand::Impure, None);
            behaviour.effects = vec![effect];
        }
        (behaviour, result)
    }

    pub(super) fn member(&mut self, member: MemberId) -> Value {
        if let Some(value) = self.facts.members.get(&member) {
            return value.clone();
        }
        let library = &self.names.library;
        let outer = mem::replace(&mut self.place, Place { in_function: false, in_library: true });
        let mut declared = Vec::new();
        for (id, definition) in library.definitions(library[member].group) {
            let value = match Code::of(definition) {
                Some(code) => {
                    let (function, value) = self.declare(Some(&library[id].full_name), code);
                    declared.push((function, code));
                    value
                }
                None => self.expr(&definition.value, &mut Behaviour::default()),
            };
            self.facts.members.insert(id, value);
        }
        self.summarise(declared);
        self.place = outer;
        self.facts.members.get(&member).cloned().unwrap_or_default()
    }
}

/// What is known of `{dict with fields}`. A large dict is forgotten, to keep each update cheap.
fn updated(dict: &Value, fields: Vec<(Text, Value)>) -> Value {
    const MAX_COPIED_FIELDS: usize = 256;
    match dict.shape() {
        Some(Shape::Dict(old)) if old.len() <= MAX_COPIED_FIELDS => {
            let mut all = old.clone();
            all.extend(fields);
            Value::dict(all)
        }
        _ => Value::Unknown,
    }
}
