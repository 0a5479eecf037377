//! A seed in, a program out.
//!
//! Every program ends: all recursion counts down from a small number, and no value can double in
//! size at each step. None compares functions, the one answer that optimisation may change.
//!
//! A program has some top-level definitions, then a few independent parts, which share the cost
//! of a link. Each part favours a few types, so that its variables find uses.

mod functions;
mod literals;
mod loops;
mod operations;
mod patterns;
mod scope;

use fastrand::Rng;

use crate::tree::{Expr, FAILED, Program};
use crate::types::Type;
use scope::{Scope, Variable};

const MOST_PARTS: usize = 5;
const KEYS: [&str; 5] = ["x", "y", "z", "tag", "next"];

/// `zero` and `input` are known only at run time, and `hide` keeps a value's type from the optimiser.
const PRELUDE: [&str; 10] = [
    "let [chosen, input, zero] = List:map String:to_int (IO:args ())",
    "let some_int = Math:round ([2, 4611686018427387901, -4611686018427387902, 1e20] @ input)",
    "let some_float = Math:float ([1.5, -0., 6e38, 1e-40] @ input)",
    "let some_real = [3, 0.25, 4611686018427387903, 1e300] @ input",
    "let hide x = [x, \"other\"] @ zero",
    "let cap x = if typeof x = \"int\" then x % 340282366920938463463374607431768211507 else x",
    "let clip text = if String:length text > 700 then String:slice 0 300 text else text",
    "let first default xs = match xs with { x :: _ -> x, [] -> default }",
    "let countdown n = if n <= 0 then [] else n :: countdown (n - 1)",
    "let index i = Math:mod i width",
];

pub fn program(seed: u64) -> Program {
    let mut generator = Generator::new(seed);
    let runner = format!(
        "let run number part =\n  if chosen < 0 then Error:catch (fun () -> IO:print_endline (part ())) \
         (fun error -> IO:print_endline ({FAILED:?} ++ show number ++ \" \" ++ show error))\n  \
         else if chosen = number then IO:print_endline (part ()) else ()"
    );
    let width = format!("let width = {}", generator.width);
    let prelude = [width].into_iter().chain(PRELUDE.map(String::from)).chain([runner]);
    let mut statements: Vec<Expr> = prelude.map(|text| Expr::leaf(&Type::Unit, text)).collect();
    let parts = generator.rng.usize(1..=MOST_PARTS);
    for number in 0..parts {
        if number % 3 == 0 {
            generator.choose_palette();
        }
        generator.risk = 0;
        while generator.chance(45) {
            statements.push(generator.definition());
        }
        generator.risk = generator.pick(&[0, 0, 1, 3]);
        let body = generator.part();
        statements.push(Expr::new(&Type::Unit, format!("run {number} (fun () ->\n  ?)"), [body]));
    }
    if generator.chance(30) {
        generator.risk = 0;
        let at_top_level = "if chosen < 0 then IO:print_endline\n  ? else ()";
        statements.push(Expr::new(&Type::Unit, at_top_level, [generator.part()]));
    }
    Program { statements, parts }
}

struct Generator {
    rng: Rng,
    scope: Scope,
    names_made: usize,
    /// The length of every vector.
    width: usize,
    palette: Vec<Type>,
    /// The percentage of expressions that are written with no care that they succeed.
    risk: u8,
    /// About how often the expression at hand will be evaluated.
    repeats: usize,
    /// About how many steps all that has been written will take.
    work: usize,
}

impl Generator {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let width = rng.choice([1, 2, 3, 3, 4, 5, 9, 33]).unwrap();
        let (scope, palette) = Default::default();
        Generator { rng, scope, names_made: 0, width, palette, risk: 0, repeats: 1, work: 0 }
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn fresh_name(&mut self) -> String {
        self.names_made += 1;
        format!("v{}", self.names_made)
    }

    /// Brings a new name into scope.
    fn bind(&mut self, ty: &Type) -> String {
        let name = self.fresh_name();
        self.scope.push(Variable::new(&name, ty));
        name
    }

    /// Forgets the names that `write` binds and the limits that it sets.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let (mark, repeats) = (self.scope.mark(), self.repeats);
        let written = write(self);
        self.scope.restore(mark);
        self.repeats = repeats;
        written
    }

    fn choose_palette(&mut self) {
        self.palette = vec![self.pick(&[Type::Int, Type::Int, Type::Float, Type::Real])];
        for _ in 0..self.rng.usize(..5) {
            let ty = self.new_type();
            self.palette.push(ty);
        }
    }

    fn scalar_type(&mut self) -> Type {
        use Type::*;
        self.pick(&[Int, Int, Float, Float, Real, Real, Number, Complex, String, Bool, Char, Unit])
    }

    /// Built from the palette's types, so that values move in and out of containers.
    fn new_type(&mut self) -> Type {
        match self.rng.u8(..20) {
            0..3 => Type::List(self.some_type().into()),
            3..6 => {
                let keys: Vec<_> = KEYS.into_iter().filter(|_| self.chance(45)).collect();
                Type::Record(keys.into_iter().map(|key| (key, self.some_type())).collect())
            }
            6..8 => Type::function(&[self.some_type()], &self.some_type()),
            8..11 => {
                use Type::{Bool, Complex, Float, Int, Real};
                Type::Vector(
                    self.pick(&[Int, Int, Float, Float, Float, Real, Bool, Complex]).into(),
                )
            }
            11 => Type::Matrix,
            12 => Type::Ref(self.scalar_type().into()),
            13..15 => Type::Any,
            _ => self.scalar_type(),
        }
    }

    fn some_type(&mut self) -> Type {
        if self.chance(88) {
            self.rng.choice(&self.palette).unwrap().clone()
        } else {
            self.scalar_type()
        }
    }

    /// A type whose values can be compared.
    fn data_type(&mut self) -> Type {
        Some(self.some_type()).filter(|ty| !ty.holds_function()).unwrap_or(Type::Real)
    }

    /// A top-level binding. Nothing catches its errors, so only a function's body takes risks.
    fn definition(&mut self) -> Expr {
        let (text, children) = match self.rng.u8(..10) {
            0..3 => {
                let ty = self.some_type();
                let value = self.literal(&ty, 0);
                (format!("{} = ?", self.bind(&ty)), vec![value])
            }
            3..7 => {
                let result = self.some_type();
                self.recursive_binding(&result, 3)
            }
            _ => {
                let result = self.some_type();
                self.function_binding(&result, 3)
            }
        };
        Expr::new(&Type::Unit, format!("let {text}"), children)
    }

    /// Binds a few values, and gives them all in a list.
    fn part(&mut self) -> Expr {
        self.scoped(|this| {
            let values: Vec<(String, Expr)> = (0..this.rng.usize(1..4))
                .map(|_| {
                    let (ty, depth) = (this.data_type(), this.rng.u8(2..5));
                    let value = if this.chance(55) {
                        this.repetition(&ty, depth)
                    } else {
                        this.expr(&ty, depth)
                    };
                    (this.bind(&ty), value)
                })
                .collect();
            let names = values.iter().map(|(name, _)| Expr::leaf(&Type::Any, name));
            let all = Expr::new(
                &Type::Any,
                format!("[{}]", holes(values.len(), ", ")),
                names.collect::<Vec<_>>(),
            );
            let bind = |body, (name, value)| {
                Expr::new(&Type::Any, format!("(let {name} = ? in\n  ?)"), [value, body])
            };
            values.into_iter().rev().fold(all, bind)
        })
    }

    /// An expression of type `ty`, nested about `depth` deep.
    fn expr(&mut self, ty: &Type, depth: u8) -> Expr {
        self.work += self.repeats;
        self.scoped(|this| {
            if ty.holds_function() {
                this.scope.hide_carried_functions();
            }
            if this.chance(this.risk) && this.chance(40) {
                return this.mistake(ty);
            }
            let Some(depth) = depth.checked_sub(1) else {
                let variable = if this.chance(75) { this.use_variable(ty, None) } else { None };
                return variable.unwrap_or_else(|| this.literal(ty, 0));
            };
            let chosen = match this.rng.u8(..100) {
                0..22 => this.use_variable(ty, Some(depth)),
                22..64 => this.operation(ty, depth),
                64..84 => Some(this.control(ty, depth, &mut |this, depth| this.expr(ty, depth))),
                84..88 => Some(this.repetition(ty, depth)),
                88..91 => Some(this.application(ty, depth)),
                91..93 => Some(this.stream(ty, depth)),
                93 => {
                    this.scope.forbid_effects();
                    Some(Expr::new(ty, "(pure ?)", [this.expr(ty, depth)]))
                }
                _ => None,
            };
            chosen.unwrap_or_else(|| this.literal(ty, depth))
        })
    }

    /// A binding, a branch or an effect around what `tail` writes, which is in tail position.
    fn control(&mut self, ty: &Type, depth: u8, tail: &mut Tail) -> Expr {
        self.scoped(|this| match this.rng.u8(..20) {
            0..6 => {
                let (binding, mut children) = this.binding(ty, depth);
                children.push(tail(this, depth));
                Expr::new(ty, format!("(let {binding} in\n  ?)"), children)
            }
            6..9 => {
                let children =
                    [this.expr(&Type::Bool, depth), tail(this, depth), tail(this, depth)];
                Expr::new(ty, "(if ? then ? else ?)", children)
            }
            9..12 => this.range_test(ty, depth, tail),
            12..15 => this.matching(ty, depth, tail),
            15..17 => this.type_test(ty, depth, tail),
            _ => {
                let effect = this.effect(depth);
                Expr::new(ty, "(? >> ?)", [effect, tail(this, depth)])
            }
        })
    }

    /// What stands between `let` and `in`, for a body of type `body`.
    fn binding(&mut self, body: &Type, depth: u8) -> (String, Vec<Expr>) {
        let ty = if self.chance(40) { body.clone() } else { self.some_type() };
        if self.chance(25) {
            return self.function_binding(&ty, depth);
        }
        let (value, cost) = self.measured(|this| this.expr(&ty, depth));
        if !self.chance(20) {
            return (format!("{} = ?", self.binder(&ty, cost)), vec![value]);
        }
        let name = self.fresh_name();
        self.scope.push(Variable { is_lazy: true, cost, ..Variable::new(&name, &ty) });
        (format!("lazy {name} = ?"), vec![value])
    }

    /// An expression whose value is dropped.
    fn effect(&mut self, depth: u8) -> Expr {
        if !self.scope.allows_effects() || self.chance(15) {
            let ty = self.some_type();
            return self.expr(&ty, depth);
        }
        let cell = self.scope.usable().rev().find_map(|variable| match &variable.ty {
            Type::Ref(content) => Some((variable.name.clone(), content.clone())),
            _ => None,
        });
        if let Some((name, content)) = cell.filter(|_| self.chance(60)) {
            return Expr::new(
                &Type::Unit,
                format!("(Ref:set ? {name})"),
                [self.expr(&content, depth)],
            );
        }
        let ty = self.some_type();
        Expr::new(&Type::Unit, "(IO:print [?])", [self.expr(&ty, depth.min(1))])
    }

    /// Also gives the steps that one evaluation of what was written takes.
    fn measured<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> (T, usize) {
        let before = self.work;
        let written = write(self);
        (written, (self.work - before) / self.repeats)
    }
}

/// Writes an expression of the given depth.
type Tail<'a> = dyn FnMut(&mut Generator, u8) -> Expr + 'a;

fn holes(count: usize, separator: &str) -> String {
    vec!["?"; count].join(separator)
}
