//! Variables, labels, constants, primitives and places: what every IR is made of.

use std::sync::Arc;

use gobba_abi::primitives::{self, Signature};
use gobba_abi::word;
use gobba_number::{Complex64, Number};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

pub use gobba_abi::primitives::Op;

pub type Text = Arc<str>;

/// A variable. It is bound once in the whole program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub(crate) u32);

/// A join point. It is bound once, and never used from inside another function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SiteId(pub(crate) u32);

/// A slot that outlives its unit of code, or that is written more than once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Global(pub u32);

/// Where an operation stands in the source, for run-time errors.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub file: Text,
    pub line: u32,
    pub column: u32,
    /// The enclosing function, or nothing at the top level.
    pub function: Text,
    /// Whether this is the library's own source. Then `caller` leads to the user's.
    pub internal: bool,
    /// The place that this code was inlined or instantiated at.
    pub caller: Option<SiteId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Unit,
    Nil,
    Bool(bool),
    /// Fits in a word. [`Constant::int`] picks the right form.
    Small(i64),
    Big(Arc<BigInt>),
    /// The bits, so that `-0.` and `0.` stay apart.
    Float(u64),
    Complex(u64, u64),
    Char(char),
    String(Text),
}

impl Constant {
    pub fn int(value: impl Into<BigInt>) -> Constant {
        let value = value.into();
        match i64::try_from(&value) {
            Ok(small) if word::small_int(small).is_some() => Constant::Small(small),
            _ => Constant::Big(Arc::new(value)),
        }
    }

    pub fn float(value: f64) -> Constant {
        Constant::Float(value.to_bits())
    }

    pub fn number(&self) -> Option<Number> {
        Some(match self {
            Constant::Small(n) => Number::Int(*n),
            Constant::Big(n) => Number::from((**n).clone()),
            Constant::Float(bits) => Number::Float(f64::from_bits(*bits)),
            Constant::Complex(re, im) => {
                Number::Complex(Complex64::new(f64::from_bits(*re), f64::from_bits(*im)))
            }
            _ => return None,
        })
    }

    /// The constant as a word, if it needs no memory.
    pub fn immediate(&self) -> Option<u64> {
        match self {
            Constant::Unit => Some(word::UNIT),
            Constant::Nil => Some(word::NIL),
            Constant::Bool(b) => Some(word::boolean(*b)),
            Constant::Small(n) => word::small_int(*n),
            Constant::Float(bits) => word::self_tagged_float(f64::from_bits(*bits)),
            Constant::Char(c) => Some(word::character(*c)),
            Constant::String(text) => word::short_string(text),
            Constant::Big(_) | Constant::Complex(..) => None,
        }
    }
}

impl From<Number> for Constant {
    fn from(number: Number) -> Constant {
        match number {
            Number::Int(n) if word::small_int(n).is_some() => Constant::Small(n),
            Number::Int(n) => Constant::int(n),
            Number::Big(n) => Constant::int(n),
            Number::Float(x) => Constant::float(x),
            Number::Complex(z) => Constant::Complex(z.re.to_bits(), z.im.to_bits()),
        }
    }
}

/// An entry of the runtime's table of primitives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prim {
    Op(Op),
    Library(&'static Signature),
}

impl Prim {
    pub fn named(name: &str) -> Option<Prim> {
        let op = Op::ALL.iter().find(|op| op.signature().name == name).copied();
        op.map(Prim::Op)
            .or_else(|| primitives::library().find(|s| s.name == name).map(Prim::Library))
    }

    pub fn signature(self) -> &'static Signature {
        match self {
            Prim::Op(op) => op.signature(),
            Prim::Library(signature) => signature,
        }
    }
}

impl std::hash::Hash for Prim {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.signature().name.hash(state);
    }
}

impl From<Op> for Prim {
    fn from(op: Op) -> Prim {
        Prim::Op(op)
    }
}

/// Hands out the variables, labels and sites of one program.
#[derive(Debug, Default)]
pub struct Entities {
    var_names: Vec<Option<Text>>,
    label_count: u32,
    sites: Vec<Site>,
    site_ids: FxHashMap<Site, SiteId>,
}

impl Entities {
    pub fn var(&mut self, name: impl Into<Text>) -> Var {
        self.push_var(Some(name.into()))
    }

    pub fn temporary(&mut self) -> Var {
        self.push_var(None)
    }

    /// A new variable with the name of `original`.
    pub fn var_like(&mut self, original: Var) -> Var {
        self.push_var(self.var_names[original.0 as usize].clone())
    }

    fn push_var(&mut self, name: Option<Text>) -> Var {
        self.var_names.push(name);
        Var(self.var_names.len() as u32 - 1)
    }

    pub fn name(&self, var: Var) -> Option<&Text> {
        self.var_names[var.0 as usize].as_ref()
    }

    /// Gives a temporary the name of the variable that it stands for.
    pub(crate) fn inherit_name(&mut self, var: Var, original: Var) {
        if self.name(var).is_none() {
            self.var_names[var.0 as usize] = self.name(original).cloned();
        }
    }

    pub(crate) fn var_count(&self) -> usize {
        self.var_names.len()
    }

    pub fn label(&mut self) -> Label {
        self.label_count += 1;
        Label(self.label_count - 1)
    }

    pub fn add_site(&mut self, site: Site) -> SiteId {
        *self.site_ids.entry(site).or_insert_with_key(|site| {
            self.sites.push(site.clone());
            SiteId(self.sites.len() as u32 - 1)
        })
    }

    pub fn site(&self, id: SiteId) -> &Site {
        &self.sites[id.0 as usize]
    }
}
