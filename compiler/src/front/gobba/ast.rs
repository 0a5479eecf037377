//! The syntax tree. The parser builds it, name resolution fills in what each name stands for, and
//! the folder rewrites it.

use gobba_abi::context::Purity;

use crate::front::Span;
use crate::ir::{Constant, Op, Prim, Text};

/// A variable, parameter or field. No two share a number, in the program or the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BindingId(pub u32);

impl BindingId {
    pub const UNRESOLVED: BindingId = BindingId(u32::MAX);
}

/// A top-level definition in the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemberId(pub u32);

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Expr(Expr),
    Let(Vec<Binding>),
    /// Name resolution replaces these three.
    Include(Text),
    Module(Text),
    Open(Expr),
    Context(Purity),
    Verbosity(u8),
    /// Name resolution lists the names.
    Dump(Dump, Vec<(Text, BindingId)>),
    /// Prints this on standard error. Passes add it for the directives that show their work.
    Report(Text),
    /// In a session, records that this many statements of the input have run to their end.
    Progress(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dump {
    Values,
    Labels,
}

#[derive(Clone, Debug)]
pub enum Binding {
    Value(Definition),
    Pattern(Pattern, Expr),
    /// A run of functions that see each other, or one lazy binding.
    Recursive(Vec<Definition>),
}

/// A binding of one name, or a field.
#[derive(Clone, Debug)]
pub struct Definition {
    pub binder: Binder,
    pub lazy: bool,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Binder {
    pub name: Text,
    pub span: Span,
    pub id: BindingId,
}

#[derive(Clone, Debug)]
pub struct Key {
    pub name: Text,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Without the parentheses around it.
    pub span: Span,
    /// `span` as parsed. Folding may put a part in place of the whole, and an error about the value
    /// must still name the whole.
    pub written: Span,
    /// As parsed, the number of nodes on the longest way down.
    pub height: u32,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Constant),
    /// Also `M:name`, once that is known to be a member.
    Name(Text, Target),
    List(Vec<Expr>),
    Vector(Vec<Expr>),
    Dict(Vec<Definition>),
    With(Box<Expr>, Vec<Definition>),
    Field(Box<Expr>, Key),
    Function(Box<Function>),
    Apply(Box<Expr>, Vec<Expr>),
    /// `Prim:name operands`, in the library.
    Primitive(Primitive, Vec<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// With the place of the operator.
    Binary(Operator, Span, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    Let(Vec<Binding>, Box<Expr>),
    Match(Box<Expr>, Vec<Arm>),
    Pure(Box<Expr>),
    Impure(Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// Before name resolution, or after a name error.
    Unresolved,
    Variable(BindingId),
    Member(MemberId),
    /// A whole module of the library.
    Module(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    Runtime(Prim),
    Force,
    Catch,
}

/// Directly nested `fun`s make one function.
#[derive(Clone, Debug)]
pub struct Function {
    pub params: Vec<Pattern>,
    pub body: Expr,
    /// Shared by the functions that are equal by their text.
    pub text_id: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    Name(Binder),
    Literal(Constant),
    /// `[a, b]`, or with a rest `a :: b :: rest`.
    List(Vec<Pattern>, Option<Box<Pattern>>),
    Dict(Vec<(Key, Pattern)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Sequence,
    Pipe,
    ComposeForward,
    ComposeBackward,
    Or,
    And,
    Equal,
    NotEqual,
    /// Evaluates both operands, and hands them to a primitive.
    Strict(Op),
}

impl Operator {
    pub fn symbol(self) -> &'static str {
        match self {
            Operator::Sequence => ">>",
            Operator::Pipe => "|>",
            Operator::ComposeForward => ">=>",
            Operator::ComposeBackward => "<=<",
            Operator::Or => "||",
            Operator::And => "&&",
            Operator::Equal => "=",
            Operator::NotEqual => "!=",
            Operator::Strict(op) => match op {
                Op::Less => "<",
                Op::LessEqual => "<=",
                Op::Greater => ">",
                Op::GreaterEqual => ">=",
                Op::Cons => "::",
                Op::Concat => "++",
                Op::MakeComplex => ":+",
                Op::Add => "+",
                Op::Subtract => "-",
                Op::Multiply => "*",
                Op::Divide => "/",
                Op::Remainder => "%",
                Op::Power => "^",
                Op::Index => "@",
                other => other.signature().name,
            },
        }
    }

    pub fn is_comparison(self) -> bool {
        use Op::{Greater, GreaterEqual, Less, LessEqual};
        matches!(
            self,
            Operator::Equal
                | Operator::NotEqual
                | Operator::Strict(Less | LessEqual | Greater | GreaterEqual)
        )
    }
}

/// The body of a method that visits the expressions directly inside one, in the order of the text.
macro_rules! visit_children {
    ($kind:expr, $visit:ident, $iter:ident, $each_value:ident) => {
        match $kind {
            ExprKind::Literal(_) | ExprKind::Name(..) => {}
            ExprKind::List(items) | ExprKind::Vector(items) | ExprKind::Primitive(_, items) => {
                items.$iter().for_each($visit)
            }
            ExprKind::Dict(fields) => {
                fields.$iter().for_each(|Definition { value, .. }| $visit(value))
            }
            ExprKind::With(dict, fields) => {
                $visit(dict);
                fields.$iter().for_each(|Definition { value, .. }| $visit(value));
            }
            ExprKind::Field(inner, _)
            | ExprKind::Not(inner)
            | ExprKind::Negate(inner)
            | ExprKind::Pure(inner)
            | ExprKind::Impure(inner) => $visit(inner),
            ExprKind::Function(function) => function.$each_value($visit),
            ExprKind::Apply(callee, arguments) => {
                $visit(callee);
                arguments.$iter().for_each($visit);
            }
            ExprKind::Binary(_, _, operands) => operands.$iter().for_each($visit),
            ExprKind::If(parts) => parts.$iter().for_each($visit),
            ExprKind::Let(bindings, body) => {
                bindings.$iter().for_each(|binding| binding.$each_value($visit));
                $visit(body);
            }
            ExprKind::Match(subject, arms) => {
                $visit(subject);
                for Arm { guard, body, .. } in arms {
                    guard.$iter().for_each(&mut *$visit);
                    $visit(body);
                }
            }
        }
    };
}

impl Expr {
    pub fn leaf(kind: ExprKind, span: Span) -> Expr {
        Expr { kind, span, written: span, height: 1 }
    }

    /// Moves the expression out, and leaves `()`.
    pub fn take(&mut self) -> Expr {
        std::mem::replace(self, Expr::leaf(ExprKind::Literal(Constant::Unit), self.span))
    }

    pub fn each_child<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit_children!(&self.kind, visit, iter, each_value)
    }

    pub fn each_child_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        visit_children!(&mut self.kind, visit, iter_mut, each_value_mut)
    }

    /// Whether `=` with it can meet no lazy field, whatever the other operand is.
    pub fn is_flat_literal(&self) -> bool {
        match &self.kind {
            ExprKind::List(elements) => elements.is_empty(),
            kind => matches!(kind, ExprKind::Literal(_)),
        }
    }

    pub fn as_function(&self) -> Option<&Function> {
        match &self.kind {
            ExprKind::Function(function) => Some(function),
            _ => None,
        }
    }
}

impl Function {
    fn each_value<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(&self.body);
    }

    fn each_value_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        visit(&mut self.body);
    }
}

impl Statement {
    pub fn each_value_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        match &mut self.kind {
            StatementKind::Expr(expr) => visit(expr),
            StatementKind::Let(all) => all.iter_mut().for_each(|b| b.each_value_mut(visit)),
            _ => {}
        }
    }
}

impl Binding {
    /// None for a pattern.
    pub fn definitions(&self) -> &[Definition] {
        match self {
            Binding::Value(definition) => std::slice::from_ref(definition),
            Binding::Pattern(..) => &[],
            Binding::Recursive(definitions) => definitions,
        }
    }

    pub fn each_binder<'a>(&'a self, visit: &mut impl FnMut(&'a Binder)) {
        match self {
            Binding::Pattern(pattern, _) => pattern.each_binder(visit),
            _ => self.definitions().iter().for_each(|definition| visit(&definition.binder)),
        }
    }

    pub fn each_value<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        match self {
            Binding::Pattern(_, value) => visit(value),
            _ => self.definitions().iter().for_each(|definition| visit(&definition.value)),
        }
    }

    pub fn each_value_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        match self {
            Binding::Value(Definition { value, .. }) | Binding::Pattern(_, value) => visit(value),
            Binding::Recursive(group) => group.iter_mut().for_each(|d| visit(&mut d.value)),
        }
    }
}

impl Pattern {
    pub fn each_binder<'a>(&'a self, visit: &mut impl FnMut(&'a Binder)) {
        match &self.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => {}
            PatternKind::Name(binder) => visit(binder),
            PatternKind::List(elements, rest) => {
                elements.iter().chain(rest.as_deref()).for_each(|part| part.each_binder(visit));
            }
            PatternKind::Dict(fields) => {
                fields.iter().for_each(|(_, part)| part.each_binder(visit))
            }
        }
    }
}
