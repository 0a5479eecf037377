//! The functions that apply and compose closures whose arity is known only at run time.
//!
//! A partial application is a closure like any other, whose code passes on what it has captured.

use gobba_abi::object::closure::MAX_DIRECT_ARITY;
use gobba_abi::unit::FunctionKind;
use rustc_hash::FxHashMap;

use super::builder::{Builder, Destination};
use crate::ir::flat::{ClosureInfo, Function, Role};
use crate::ir::instruction::{Atom, FunctionId, Operation};
use crate::ir::{Entities, Op, SiteId};

/// The scratch word that tells `Apply` which tail call it is making, since that leaves no frame.
const SITE_WORD: u32 = 0;
/// The tests of a site's number in one function. A single search among all sites would be oversized.
const MAX_FAILURE_DEPTH: u32 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    /// Applies any value to this many arguments.
    Apply(usize),
    /// Fails with the site whose number it is given, which is in this range.
    FailApply(usize, usize),
    /// The code of a partial application that holds some arguments and waits for some more.
    Partial(usize, usize),
    /// The same, when the function is too wide to take its arguments directly.
    Gather(usize),
    Compose,
    /// The code of a composition of this arity.
    Composed(usize),
    /// The code of a wider composition, which takes its arguments one at a time.
    ComposedWide,
}

pub struct Glue {
    first_id: u32,
    max_arity: usize,
    wanted: Vec<Piece>,
    ids: FxHashMap<Piece, FunctionId>,
    tail_sites: Vec<Option<SiteId>>,
}

fn with_first(first: &Atom, rest: &[Atom]) -> Vec<Atom> {
    std::iter::once(first).chain(rest).cloned().collect()
}

impl Glue {
    /// `max_arity` bounds the arity of every closure that the program can meet.
    pub fn new(first_id: u32, max_arity: usize) -> Glue {
        let (wanted, ids) = (Vec::new(), FxHashMap::default());
        Glue { first_id, max_arity, wanted, ids, tail_sites: vec![None] }
    }

    pub fn id(&mut self, piece: Piece) -> FunctionId {
        *self.ids.entry(piece).or_insert_with(|| {
            self.wanted.push(piece);
            FunctionId(self.first_id + self.wanted.len() as u32 - 1)
        })
    }

    /// Applies `operands[0]` to the rest, which must be few enough to pass directly.
    pub fn apply(
        &mut self,
        builder: &mut Builder,
        operands: Vec<Atom>,
        site: Option<SiteId>,
        destination: Destination,
    ) {
        let mut site_number = 0;
        if let Destination::Return = destination {
            site_number = self.tail_sites.len();
            self.tail_sites.push(site);
        }
        self.apply_numbered(builder, operands, site, Atom::small(site_number as i64), destination);
    }

    fn apply_numbered(
        &mut self,
        builder: &mut Builder,
        operands: Vec<Atom>,
        site: Option<SiteId>,
        site_number: Atom,
        destination: Destination,
    ) {
        let count = operands.len() - 1;
        builder.when(Operation::HasArity(count as u32), &operands[0], |builder| {
            builder.call(Operation::CallClosure, operands.clone(), site, destination);
        });
        builder.push(Operation::SetScratch(SITE_WORD), vec![site_number]);
        builder.call(Operation::Call(self.id(Piece::Apply(count))), operands, site, destination);
    }

    /// Writes the pieces that were asked for, in the order of their ids.
    pub fn finish(mut self, entities: &mut Entities) -> Vec<Function> {
        let mut functions = Vec::new();
        while let Some(&piece) = self.wanted.get(functions.len()) {
            functions.push(self.write(piece, entities));
        }
        functions
    }

    fn write(&mut self, piece: Piece, entities: &mut Entities) -> Function {
        use FunctionKind::{Composition, Partial, Unique};
        let (name, arity, kind) = match piece {
            Piece::Apply(count) => (format!("apply{count}"), count, Unique),
            Piece::FailApply(..) => ("fail_apply".into(), 1, Unique),
            Piece::Partial(held, count) => (format!("partial{held}_{count}"), count, Partial),
            Piece::Gather(count) => (format!("gather{count}"), count, Partial),
            Piece::Compose => ("compose".into(), 1, Unique),
            Piece::Composed(count) => (format!("composed{count}"), count, Composition),
            Piece::ComposedWide => ("composed_wide".into(), 1, Composition),
        };
        let params: Vec<_> = (0..=arity).map(|_| entities.temporary()).collect();
        let atoms: Vec<Atom> = params.iter().map(|&param| param.into()).collect();
        let (first, args) = (&atoms[0], &atoms[1..]);
        let mut builder = Builder::new(entities, params);
        match piece {
            Piece::Apply(_) => self.write_apply(&mut builder, first, args),
            Piece::FailApply(start, end) => {
                self.write_failures(&mut builder, [first, &args[0]], start..end, MAX_FAILURE_DEPTH)
            }
            Piece::Partial(held, _) => {
                let mut operands = captures(&mut builder, first, held + 1);
                operands.extend_from_slice(args);
                builder.call(Operation::CallClosure, operands, None, Destination::Return);
            }
            Piece::Gather(_) => {
                let all = self.gather(&mut builder, first, args, MAX_DIRECT_ARITY);
                let function = builder.push(Operation::Capture(0), vec![all.clone()]);
                builder.call(
                    Operation::CallClosure,
                    vec![function, all],
                    None,
                    Destination::Return,
                );
            }
            Piece::Compose => self.write_compose(&mut builder, first, &args[0]),
            Piece::Composed(_) => {
                let parts = captures(&mut builder, first, 2);
                let result = builder.push(Operation::CallClosure, with_first(&parts[0], args));
                let operands = vec![parts[1].clone(), result];
                self.apply_numbered(
                    &mut builder,
                    operands,
                    None,
                    Atom::small(0),
                    Destination::Return,
                );
            }
            Piece::ComposedWide => {
                let parts = captures(&mut builder, first, 2);
                builder.push(Operation::SetScratch(SITE_WORD), vec![Atom::small(0)]);
                let apply = Operation::Call(self.id(Piece::Apply(1)));
                let rest = builder.push(apply, with_first(&parts[0], args));
                let compose = Operation::Call(self.id(Piece::Compose));
                builder.call(compose, vec![rest, parts[1].clone()], None, Destination::Return);
            }
        }
        Function {
            name: name.into(),
            takes_closure: kind != Unique,
            blocks: builder.finish(),
            closures: ClosureInfo::anonymous(arity as u32, kind),
            role: if piece == Piece::Compose { Role::Compose } else { Role::Glue },
        }
    }

    fn write_apply(&mut self, builder: &mut Builder, function: &Atom, args: &[Atom]) {
        let site_number = builder.push(Operation::GetScratch(SITE_WORD), Vec::new());
        for arity in 1..=self.max_arity.min(MAX_DIRECT_ARITY) {
            builder.when(Operation::HasArity(arity as u32), function, |builder| {
                let (now, later) = args.split_at(arity.min(args.len()));
                let operands = with_first(function, now);
                if arity > args.len() {
                    let code = self.id(Piece::Partial(args.len(), arity - args.len()));
                    let partial = builder.push(Operation::Closure(code), operands);
                    builder.deliver(partial, Destination::Return);
                } else if later.is_empty() {
                    builder.call(Operation::CallClosure, operands, None, Destination::Return);
                } else {
                    let operands =
                        with_first(&builder.push(Operation::CallClosure, operands), later);
                    self.apply_numbered(
                        builder,
                        operands,
                        None,
                        site_number.clone(),
                        Destination::Return,
                    );
                }
            });
        }
        if self.max_arity > MAX_DIRECT_ARITY {
            for waiting in (MAX_DIRECT_ARITY + 1 - args.len()..=MAX_DIRECT_ARITY).rev() {
                let test = Operation::Outlasts((args.len() + waiting - 1) as u32);
                builder.when(test, function, |builder| {
                    let partial = self.gather(builder, function, args, waiting);
                    builder.deliver(partial, Destination::Return);
                });
            }
        }
        let fail = Operation::Call(self.id(Piece::FailApply(0, self.tail_sites.len())));
        builder.call(fail, vec![function.clone(), site_number], None, Destination::Return);
    }

    fn gather(
        &mut self,
        builder: &mut Builder,
        function: &Atom,
        args: &[Atom],
        waiting: usize,
    ) -> Atom {
        for (index, arg) in args.iter().enumerate() {
            builder.push(Operation::SetScratch(index as u32), vec![arg.clone()]);
        }
        let code = builder.push(Operation::Code(self.id(Piece::Gather(waiting))), Vec::new());
        builder.push(Op::Gather, vec![function.clone(), Atom::small(args.len() as i64), code])
    }

    fn write_failures(
        &mut self,
        builder: &mut Builder,
        [value, number]: [&Atom; 2],
        range: std::ops::Range<usize>,
        depth: u32,
    ) {
        if range.len() == 1 {
            builder.push_at(
                Op::FailApply.into(),
                vec![value.clone()],
                self.tail_sites[range.start],
            );
            return;
        }
        if depth == 0 {
            let rest = Operation::Call(self.id(Piece::FailApply(range.start, range.end)));
            builder.call(rest, vec![value.clone(), number.clone()], None, Destination::Return);
            return;
        }
        let middle = range.start.midpoint(range.end);
        let is_low = builder.push(Op::Less, vec![number.clone(), Atom::small(middle as i64)]);
        let high = builder.branch(is_low);
        self.write_failures(builder, [value, number], range.start..middle, depth - 1);
        builder.start(high, Vec::new());
        self.write_failures(builder, [value, number], middle..range.end, depth - 1);
    }

    fn write_compose(&mut self, builder: &mut Builder, first: &Atom, second: &Atom) {
        let parts = vec![first.clone(), second.clone()];
        let give = |builder: &mut Builder, code| {
            let composition = builder.push(Operation::Closure(code), parts.clone());
            builder.deliver(composition, Destination::Return);
        };
        builder.when(Operation::Outlasts(0), second, |builder| {
            if self.max_arity > MAX_DIRECT_ARITY {
                let wide = self.id(Piece::ComposedWide);
                builder
                    .when(Operation::Outlasts(MAX_DIRECT_ARITY as u32), first, |b| give(b, wide));
                builder.when(Operation::HasCode(wide), first, |b| give(b, wide));
            }
            for arity in 1..=self.max_arity.min(MAX_DIRECT_ARITY) {
                let code = self.id(Piece::Composed(arity));
                builder.when(Operation::HasArity(arity as u32), first, |b| give(b, code));
            }
            builder.push(Op::FailCompose, parts.clone());
        });
        builder.push(Op::FailCompose, parts.clone());
    }
}

fn captures(builder: &mut Builder, closure: &Atom, count: usize) -> Vec<Atom> {
    let capture = |index| builder.push(Operation::Capture(index as u32), vec![closure.clone()]);
    (0..count).map(capture).collect()
}

/// The code of the closures of a wide function: it unpacks the gathered arguments.
pub fn wide_adapter(entities: &mut Entities, id: FunctionId, function: &Function) -> Function {
    let (closure, gathered) = (entities.temporary(), entities.temporary());
    let mut builder = Builder::new(entities, vec![closure, gathered]);
    let operands = captures(&mut builder, &gathered.into(), function.params().len());
    builder.call(Operation::Call(id), operands, None, Destination::Return);
    Function {
        name: function.name.clone(),
        takes_closure: true,
        blocks: builder.finish(),
        closures: function.closures.clone(),
        role: Role::Glue,
    }
}
