//! The types that the generator keeps in mind, so that most of what it writes runs without error.
//!
//! They are looser than the optimiser's: a `Real` is an int at one time and a float at another, and
//! a record may have more fields than its type names, in any order.

use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Unit,
    Bool,
    Int,
    Float,
    Complex,
    Real,
    Number,
    Char,
    String,
    /// Any value that holds no function, no ref and no other `Any`.
    Any,
    List(Rc<Type>),
    Record(Rc<[(&'static str, Type)]>),
    /// All the vectors of a program have one length.
    Vector(Rc<Type>),
    /// Two rows of floats, each as long as a vector.
    Matrix,
    Ref(Rc<Type>),
    Function(Rc<Type>, Rc<Type>),
}

impl Type {
    pub fn function(parameters: &[Type], result: &Type) -> Type {
        let curry =
            |result, parameter: &Type| Type::Function(parameter.clone().into(), Rc::new(result));
        parameters.iter().rev().fold(result.clone(), curry)
    }

    /// Reads prefix notation, such as `fun int list T`. `variable` gives the capitals their meaning.
    pub fn parse<'a>(
        words: &mut impl Iterator<Item = &'a str>,
        variable: &impl Fn(&str) -> Type,
    ) -> Type {
        let word = words.next().expect("a type");
        let mut next = || Rc::new(Type::parse(words, variable));
        match word {
            "unit" => Type::Unit,
            "bool" => Type::Bool,
            "int" => Type::Int,
            "float" => Type::Float,
            "complex" => Type::Complex,
            "real" => Type::Real,
            "number" => Type::Number,
            "char" => Type::Char,
            "string" => Type::String,
            "any" => Type::Any,
            "matrix" => Type::Matrix,
            "list" => Type::List(next()),
            "vect" => Type::Vector(next()),
            "ref" => Type::Ref(next()),
            "fun" => Type::Function(next(), next()),
            _ => variable(word),
        }
    }

    /// Whether a value of this type will do where `wanted` is asked for.
    pub fn fits(&self, wanted: &Type) -> bool {
        use Type::*;
        match (self, wanted) {
            _ if self == wanted => true,
            (Int | Float, Real) | (Int | Float | Real | Complex, Number) => true,
            (_, Any) => !self.holds(|part| matches!(part, Function(..) | Ref(_) | Any)),
            (List(have), List(want)) | (Vector(have), Vector(want)) => have.fits(want),
            (Record(have), Record(want)) => {
                have.len() == want.len()
                    && have.iter().zip(want.iter()).all(|(a, b)| a.0 == b.0 && a.1.fits(&b.1))
            }
            (Function(takes, gives), Function(given, want)) => {
                given.fits(takes) && gives.fits(want)
            }
            _ => false,
        }
    }

    pub fn holds_function(&self) -> bool {
        self.holds(|part| matches!(part, Type::Function(..)))
    }

    /// Whether using a value of this type can run code, and so have an effect.
    pub fn holds_code(&self) -> bool {
        self.holds(|part| matches!(part, Type::Function(..) | Type::Record(_) | Type::Any))
    }

    fn holds(&self, wanted: fn(&Type) -> bool) -> bool {
        wanted(self)
            || match self {
                Type::List(inner) | Type::Ref(inner) => inner.holds(wanted),
                Type::Record(fields) => fields.iter().any(|(_, field)| field.holds(wanted)),
                _ => false,
            }
    }

    /// The plainest expression of this type.
    pub fn simplest(&self) -> String {
        match self {
            Type::Unit => "()".into(),
            Type::Bool => "true".into(),
            Type::Int | Type::Real | Type::Number | Type::Any => "1".into(),
            Type::Float => "1.".into(),
            Type::Complex => "(1 :+ 1)".into(),
            Type::Char => "'a'".into(),
            Type::String => "\"a\"".into(),
            Type::List(_) => "[]".into(),
            Type::Record(fields) => {
                let fields =
                    fields.iter().map(|(name, field)| format!("{name} = {}", field.simplest()));
                format!("{{{}}}", fields.collect::<Vec<_>>().join(", "))
            }
            Type::Vector(element) => format!("(Vect:make width {})", element.simplest()),
            Type::Matrix => "(Matrix:zeros 2 width)".into(),
            Type::Ref(inner) => format!("(Ref:new {})", inner.simplest()),
            Type::Function(_, result) => format!("(fun _ -> {})", result.simplest()),
        }
    }
}
