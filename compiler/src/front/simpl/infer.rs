//! Hindley-Milner inference: a tree in, its type or its first error out.
//!
//! A tree that passes has no unbound name and keeps within the limits on nesting.

use super::ast::{Builtin, ExprId, ExprKind, Infix, Prefix, Scope, Tree};
use super::types::Constructor::{self, Bool, Function, Int, List, Pair, Ref, Unit};
use super::types::{Clash, Level, Names, OUTERMOST, Type, Types};
use crate::front::limits::{MAX_HEIGHT, MAX_NESTING};
use crate::front::{Diagnostic, Kind, Span, suggest};
use crate::ir::Constant;

/// About how much of a type a message shows.
const BRIEF: usize = 200;

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

pub struct Typing {
    pub types: Types,
    pub result: Type,
}

pub fn program(tree: &Tree) -> std::result::Result<Typing, Diagnostic> {
    let (types, scope) = (Types::default(), Scope::new(Meaning::Builtin));
    let mut checker = Checker { tree, types, scope, level: OUTERMOST, height: 0, functions: 0 };
    let result = checker.infer(tree.root).map_err(|error| *error)?;
    Ok(Typing { types: checker.types, result })
}

#[derive(Clone, Copy)]
enum Meaning {
    Builtin(Builtin),
    Variable(Type),
}

struct Checker<'tree> {
    tree: &'tree Tree,
    types: Types,
    scope: Scope<'tree, Meaning>,
    level: Level,
    height: u32,
    /// How many functions and loops are open.
    functions: usize,
}

impl<'tree> Checker<'tree> {
    fn infer(&mut self, id: ExprId) -> Result<Type> {
        let expr = &self.tree[id];
        let is_function =
            matches!(expr.kind, ExprKind::Function(..) | ExprKind::Rec(..) | ExprKind::While(..));
        self.height += 1;
        self.functions += usize::from(is_function);
        self.check_limits(expr.span)?;
        let found = self.infer_kind(&expr.kind, expr.span);
        self.height -= 1;
        self.functions -= usize::from(is_function);
        found
    }

    fn check_limits(&self, span: Span) -> Result<()> {
        let (kind, message) = if self.height > MAX_HEIGHT {
            (Kind::Syntax, format!("expressions are nested more than {MAX_HEIGHT} deep"))
        } else if self.functions > MAX_NESTING {
            (Kind::Syntax, format!("functions and loops are nested more than {MAX_NESTING} deep"))
        } else if self.types.is_full() {
            (Kind::Type, "the types of this program are too large".into())
        } else {
            return Ok(());
        };
        Err(Diagnostic::new(kind, span, message).into())
    }

    fn infer_kind(&mut self, kind: &'tree ExprKind, span: Span) -> Result<Type> {
        Ok(match *kind {
            ExprKind::Literal(Constant::Bool(_)) => self.simple(Bool, span),
            ExprKind::Literal(Constant::Unit) => self.simple(Unit, span),
            ExprKind::Literal(Constant::Nil) => self.container(List, span).0,
            ExprKind::Literal(_) => self.simple(Int, span),
            ExprKind::Name(ref name) => match self.scope.get(name) {
                Some(Meaning::Variable(scheme)) => self.types.instantiate(scheme, self.level),
                Some(Meaning::Builtin(builtin)) => self.builtin(builtin, span),
                None => return Err(suggest::unbound(name, span, self.scope.names()).into()),
            },
            ExprKind::Pair(first, second) => {
                let parts = [self.infer(first)?, self.infer(second)?];
                self.types.make(Pair, &parts, span)
            }
            ExprKind::Let(ref name, value, body) => {
                let is_general = self.is_value(value);
                self.level += Level::from(is_general);
                let scheme = self.infer(value)?;
                self.level -= Level::from(is_general);
                self.types.generalise(scheme, self.level);
                self.infer_with(name, scheme, body)?
            }
            ExprKind::Prefix(operator, operand) => {
                let length = match operator {
                    Prefix::Negate | Prefix::Read => 1,
                    Prefix::Not | Prefix::Ref => 3,
                };
                self.prefix(operator, Span { end: span.start + length, ..span }, operand)?
            }
            ExprKind::Infix(operator, place, left, right) => {
                self.infix(operator, place, left, right)?
            }
            ExprKind::Apply(function, argument) => self.application(function, argument, span)?,
            ExprKind::Function(ref name, body) => {
                let parameter = self.types.variable(self.level, span);
                let result = self.infer_with(name, parameter, body)?;
                self.types.make(Function, &[parameter, result], span)
            }
            ExprKind::Rec(ref name, body) => {
                let itself = self.types.variable(self.level, span);
                let found = self.infer_with(name, itself, body)?;
                self.unify(itself, found, body)?;
                found
            }
            ExprKind::If(condition, yes, no) => {
                self.check_simple(condition, Bool, Span { end: span.start + 2, ..span })?;
                let result = self.infer(yes)?;
                self.check(no, result)?
            }
            ExprKind::While(condition, body) => {
                let keyword = Span { end: span.start + 5, ..span };
                self.check_simple(condition, Bool, keyword)?;
                self.infer(body)?;
                self.simple(Unit, keyword)
            }
        })
    }

    fn infer_with(&mut self, name: &'tree str, scheme: Type, body: ExprId) -> Result<Type> {
        self.scope.enter(name, Meaning::Variable(scheme));
        let found = self.infer(body);
        self.scope.leave(name);
        found
    }

    /// Whether evaluating it can make no cell, so that its type may be generalised.
    fn is_value(&self, whole: ExprId) -> bool {
        let mut pending = vec![whole];
        while let Some(id) = pending.pop() {
            match self.tree[id].kind {
                ExprKind::Literal(_) | ExprKind::Name(_) | ExprKind::Function(..) => {}
                ExprKind::Rec(_, body) => pending.push(body),
                ExprKind::Pair(a, b) | ExprKind::Infix(Infix::Cons, _, a, b) => {
                    pending.extend([a, b])
                }
                _ => return false,
            }
        }
        true
    }

    fn simple(&mut self, constructor: Constructor, origin: Span) -> Type {
        self.types.make(constructor, &[], origin)
    }

    /// A list or a cell of anything, and the type of what it holds.
    fn container(&mut self, constructor: Constructor, origin: Span) -> (Type, Type) {
        let content = self.types.variable(self.level, origin);
        (self.types.make(constructor, &[content], origin), content)
    }

    fn builtin(&mut self, builtin: Builtin, span: Span) -> Type {
        let (parameter, result) = match builtin {
            Builtin::First | Builtin::Second => {
                let parts = [(); 2].map(|()| self.types.variable(self.level, span));
                let chosen = parts[usize::from(matches!(builtin, Builtin::Second))];
                (self.types.make(Pair, &parts, span), chosen)
            }
            Builtin::Head => self.container(List, span),
            Builtin::Tail => [self.container(List, span).0; 2].into(),
            Builtin::Successor | Builtin::Predecessor => [self.simple(Int, span); 2].into(),
            Builtin::IsZero => (self.simple(Int, span), self.simple(Bool, span)),
        };
        self.types.make(Function, &[parameter, result], span)
    }

    fn prefix(&mut self, operator: Prefix, place: Span, operand: ExprId) -> Result<Type> {
        match operator {
            Prefix::Negate => self.check_simple(operand, Int, place),
            Prefix::Not => self.check_simple(operand, Bool, place),
            Prefix::Read => self.content_of_cell(operand, place),
            Prefix::Ref => {
                let content = self.infer(operand)?;
                Ok(self.types.make(Ref, &[content], place))
            }
        }
    }

    fn content_of_cell(&mut self, operand: ExprId, place: Span) -> Result<Type> {
        let (cell, content) = self.container(Ref, place);
        self.check(operand, cell).map(|_| content)
    }

    fn infix(&mut self, operator: Infix, place: Span, left: ExprId, right: ExprId) -> Result<Type> {
        let (operands, result) = match operator {
            Infix::Arithmetic(_) => (Int, Int),
            Infix::Order(_) => (Int, Bool),
            Infix::OrElse | Infix::AndAlso => (Bool, Bool),
            Infix::Equal | Infix::NotEqual => return self.comparison(place, left, right),
            Infix::Sequence => return self.infer(left).and_then(|_| self.infer(right)),
            Infix::Assign => {
                let content = self.content_of_cell(left, place)?;
                self.check(right, content)?;
                return Ok(self.simple(Unit, place));
            }
            Infix::Cons => {
                let element = self.infer(left)?;
                let list = self.types.make(List, &[element], place);
                return self.check(right, list);
            }
        };
        self.check_simple(left, operands, place)?;
        self.check_simple(right, operands, place)?;
        Ok(self.simple(result, place))
    }

    fn comparison(&mut self, place: Span, left: ExprId, right: ExprId) -> Result<Type> {
        let compared = self.infer(left)?;
        self.check(right, compared)?;
        let is_nil = |id| matches!(self.tree[id].kind, ExprKind::Literal(Constant::Nil));
        if !is_nil(left)
            && !is_nil(right)
            && let Err(part) = self.types.require_equality(compared)
        {
            let mut names = Names::default();
            let whole = self.types.show(compared, &mut names, BRIEF);
            let message = format!("expected an equality type, but found `{whole}`");
            let error = Diagnostic::new(Kind::Type, place, message).label("compared here");
            return Err(self.blame_equality(error, part, &mut names).into());
        }
        Ok(self.simple(Bool, place))
    }

    fn application(&mut self, function: ExprId, argument: ExprId, span: Span) -> Result<Type> {
        let callee = self.infer(function)?;
        let (parameter, result) = match self.types.parts(callee, Function) {
            Some(parts) => (parts[0], parts[1]),
            None => {
                let parts = [(); 2].map(|()| self.types.variable(self.level, span));
                let expected = self.types.make(Function, &parts, span);
                self.unify(expected, callee, function)?;
                parts.into()
            }
        };
        self.check(argument, parameter).map(|_| result)
    }

    fn check_simple(&mut self, id: ExprId, constructor: Constructor, origin: Span) -> Result<Type> {
        let expected = self.simple(constructor, origin);
        self.check(id, expected)
    }

    /// Gives `expected` back.
    fn check(&mut self, id: ExprId, expected: Type) -> Result<Type> {
        let found = self.infer(id)?;
        self.unify(expected, found, id).map(|()| expected)
    }

    fn unify(&mut self, expected: Type, found: Type, id: ExprId) -> Result<()> {
        let outcome = self.types.unify(expected, found);
        outcome.map_err(|clash| self.mismatch(clash, expected, found, self.tree[id].span).into())
    }

    fn mismatch(&mut self, clash: Clash, expected: Type, found: Type, span: Span) -> Diagnostic {
        let names = &mut Names::default();
        let [wanted, got] = [expected, found].map(|whole| self.types.show(whole, names, BRIEF));
        let message = format!("expected `{wanted}`, but found `{got}`");
        let error = Diagnostic::new(Kind::Type, span, message).label(format!("this is `{got}`"));
        let because = "is expected because of this";
        match clash {
            Clash::Different { expected, found } => {
                let error = self.blame(error, expected, because, names);
                self.blame(error, found, "comes from here", names)
            }
            Clash::Circular => {
                self.blame(error, expected, because, names).note("no type can contain itself")
            }
            Clash::NoEquality(part) => {
                let error = self.blame(error, expected, because, names);
                self.blame_equality(error, part, names)
            }
        }
    }

    /// Points out where a type came from, unless that is the place of the error.
    fn blame(
        &mut self,
        error: Diagnostic,
        part: Type,
        role: &str,
        names: &mut Names,
    ) -> Diagnostic {
        let origin = self.types.origin(part);
        if origin == error.place.span {
            return error;
        }
        error.related(origin, format!("`{}` {role}", self.types.show(part, names, BRIEF)))
    }

    fn blame_equality(&mut self, error: Diagnostic, part: Type, names: &mut Names) -> Diagnostic {
        self.blame(error, part, "comes from here", names)
            .note("`=` and `<>` compare ints, booleans, cells, and lists and pairs of those")
    }
}
