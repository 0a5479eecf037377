//! Expressions that make a value directly. The constants crowd round the edges of the value layout.

use super::{Generator, KEYS, holes};
use crate::tree::Expr;
use crate::types::Type;

/// Ints around these powers of two change representation, or lose digits as floats.
const EDGE_BITS: [u32; 9] = [31, 32, 53, 61, 62, 62, 62, 63, 64];

const PLAIN_FLOATS: [&str; 9] = ["0.", "1.", "-1.", "2.", "0.5", "0.1", "-2.75", "3.", "1000.25"];

/// A float tags itself from about 6e-39 to 6.8e38.
const EDGE_FLOATS: [&str; 14] = [
    "-0.",
    "5e-39",
    "7e-39",
    "-6e38",
    "7e38",
    "1e19",
    "1e-20",
    "1e300",
    "-1e-300",
    "5e-324",
    "4611686018427387904.",
    "9007199254740992.",
    "Math:infinity",
    "Math:nan",
];

const STRINGS: [&str; 10] =
    ["", "a", "b", "leaf", "node", "seven77", "eight888", "héllo", "θ😀", "a somewhat longer text"];

impl Generator {
    /// A constant that can also stand in a pattern, if the type has such.
    pub(super) fn constant(&mut self, ty: &Type) -> Option<String> {
        Some(match ty {
            Type::Unit => "()".into(),
            Type::Bool => self.rng.bool().to_string(),
            Type::Int if self.chance(22) => {
                let edge =
                    (1_i128 << self.pick(&EDGE_BITS)) + self.pick(&[-1, -1, 0, 1, -2, -7, -40]);
                (if self.chance(30) { -edge } else { edge }).to_string()
            }
            Type::Int => {
                self.pick(&[0, 0, 1, 1, 2, 2, 3, 4, 5, 7, 10, 255, -1, -1, -2, -9]).to_string()
            }
            Type::Float => self.pick(&PLAIN_FLOATS).into(),
            Type::Real | Type::Number => {
                let ty = self.pick(&[Type::Int, Type::Float]);
                return self.constant(&ty);
            }
            Type::Char => format!("'{}'", self.pick(&['a', 'b', 'Z', '0', ' ', 'é', '😀'])),
            Type::String => format!("\"{}\"", self.pick(&STRINGS)),
            _ => return None,
        })
    }

    pub(super) fn literal(&mut self, ty: &Type, depth: u8) -> Expr {
        let literal = self.plain_literal(ty, depth);
        let disguise = match (ty, self.rng.u8(..10)) {
            (_, 0) => "(hide ?)",
            (_, 1) if !ty.holds_function() => "(if zero = 0 then ? else \"other\")",
            (Type::Int | Type::Float | Type::Real | Type::Number, 2 | 3) => "(? + zero)",
            (Type::Int | Type::Float | Type::Real | Type::Number, 4) => "(? + input)",
            _ => return literal,
        };
        Expr::new(ty, disguise, [literal])
    }

    fn plain_literal(&mut self, ty: &Type, depth: u8) -> Expr {
        match ty {
            Type::Int if self.chance(12) => Expr::leaf(ty, "some_int"),
            Type::Float if self.chance(12) => Expr::leaf(ty, "some_float"),
            Type::Real if self.chance(20) => Expr::leaf(ty, "some_real"),
            Type::Float if self.chance(20) => atom(ty, self.pick(&EDGE_FLOATS)),
            Type::String if self.chance(10) => {
                let (times, text) = (self.pick(&[9, 40, 200]), self.pick(&STRINGS[..9]));
                Expr::leaf(ty, format!("(String:repeat {times} \"{text}\")"))
            }
            Type::Bool if self.chance(70) => {
                Expr::leaf(ty, self.pick(&["(input > 1)", "(input % 2 = 0)", "(input != 2)"]))
            }
            Type::Real | Type::Number | Type::Any => {
                let narrower = self.narrower(ty);
                self.plain_literal(&narrower, depth)
            }
            Type::Complex => Expr::new(ty, "(? :+ ?)", self.several(&Type::Real, 2, depth)),
            Type::List(element) => {
                let count = self.rng.usize(..5);
                Expr::new(
                    ty,
                    format!("[{}]", holes(count, ", ")),
                    self.several(element, count, depth),
                )
            }
            Type::Record(fields) => self.record(ty, fields, depth),
            Type::Vector(element) => self.vector(ty, element, depth),
            Type::Matrix => {
                Expr::new(ty, "[|?, ?|]", self.several(&Type::Vector(Type::Float.into()), 2, depth))
            }
            Type::Ref(_) if !self.scope.allows_effects() => Expr::leaf(ty, "(failwith \"no ref\")"),
            Type::Ref(content) => Expr::new(ty, "(Ref:new ?)", [self.expr(content, depth)]),
            Type::Function(..) => self.function(ty, depth),
            _ => atom(ty, &self.constant(ty).expect("every other type has constants")),
        }
    }

    /// One of the types that a loose type stands for.
    pub(super) fn narrower(&mut self, ty: &Type) -> Type {
        match ty {
            Type::Real => self.pick(&[Type::Int, Type::Float]),
            Type::Number => self.pick(&[Type::Int, Type::Float, Type::Complex]),
            Type::Any => {
                let other = if self.chance(50) { self.some_type() } else { self.new_type() };
                if other != *ty && other.fits(ty) { other } else { self.scalar_type() }
            }
            _ => ty.clone(),
        }
    }

    fn several(&mut self, ty: &Type, count: usize, depth: u8) -> Vec<Expr> {
        (0..count).map(|_| self.expr(ty, depth.saturating_sub(1))).collect()
    }

    /// Records of one type come in several shapes, and some are made at run time.
    fn record(&mut self, ty: &Type, fields: &[(&'static str, Type)], depth: u8) -> Expr {
        let mut fields = fields.to_vec();
        if self.chance(25) {
            let extra = self.pick(&KEYS);
            if fields.iter().all(|(key, _)| *key != extra) {
                fields.push((extra, self.scalar_type()));
            }
            self.rng.shuffle(&mut fields);
        }
        let inserted = if self.chance(10) { fields.pop() } else { None };
        let texts: Vec<String> = fields
            .iter()
            .map(|(key, _)| format!("{}{key} = ?", if self.chance(12) { "lazy " } else { "" }))
            .collect();
        let values: Vec<Expr> = fields.iter().map(|(_, field)| self.expr(field, depth)).collect();
        let literal = format!("{{{}}}", texts.join(", "));
        let Some((key, field)) = inserted else { return Expr::new(ty, literal, values) };
        let values = [vec![self.expr(&field, depth)], values].concat();
        Expr::new(ty, format!("(Dict:insert \"{key}\" ? {literal})"), values)
    }

    fn vector(&mut self, ty: &Type, element: &Type, depth: u8) -> Expr {
        let element = self.narrower(element);
        // Ints in a vector have 64 bits.
        let hole = if element == Type::Int { "? % 1000" } else { "?" };
        if self.width <= 3 {
            let template = format!("[|{}|]", vec![hole; self.width].join(", "));
            return Expr::new(ty, template, self.several(&element, self.width, depth));
        }
        self.scoped(|this| {
            this.repeats *= this.width;
            let position = this.bind(&Type::Int);
            let operator = if element == Type::Bool { "% 3 = 0 ||" } else { "+" };
            let template =
                format!("(Vect:init width (fun {position} -> {position} {operator} {hole}))");
            Expr::new(ty, template, this.several(&element, 1, depth))
        })
    }

    /// Fails, or gives a value of the wrong type, which may fail later.
    pub(super) fn mistake(&mut self, ty: &Type) -> Expr {
        let failures = [
            "(failwith \"no\")",
            "(1 / zero)",
            "([1] @ 2 + zero)",
            "(hide {x = 1}):y",
            "(head [])",
        ];
        if self.chance(30) {
            return Expr::leaf(ty, self.pick(&failures));
        }
        let wrong = if self.chance(25) { Type::List(Type::Int.into()) } else { self.scalar_type() };
        Expr { ty: ty.clone(), ..self.literal(&wrong, 0) }
    }
}

fn atom(ty: &Type, constant: &str) -> Expr {
    Expr::leaf(
        ty,
        if constant.starts_with('-') { format!("({constant})") } else { constant.into() },
    )
}
