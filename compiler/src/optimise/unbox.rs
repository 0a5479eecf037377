//! Passes the fields of a record or short list to a join point or loop, in place of the object.
//!
//! It applies when every jump builds the same kind of object, or updates a loop's record. The object
//! is rebuilt at the target, where the simplifier then reads its fields from variables, and it is
//! usually never made.

use rustc_hash::{FxHashMap, FxHashSet};

use super::census::Census;
use crate::ir::core::{BlockId, End, Program, Statement};
use crate::ir::instruction::{Atom, Instruction, Operation};
use crate::ir::{Op, Var};

/// More values than this would not stay in registers.
const MAX_PARAMS: usize = 14;
/// How many updates and join points are followed to find the shape of a record.
const MAX_ORIGINS: usize = 64;

pub fn run(program: &mut Program) -> bool {
    let blocks = program.all_blocks(program.main);
    let jumps = program.jumps(&blocks);
    let jumps_to = |label| jumps.get(&label).map_or(&[][..], Vec::as_slice);
    let (mut objects, mut origins) = (FxHashMap::default(), FxHashMap::default());
    for &block in &blocks {
        for Instruction { result, operation, operands, .. } in program[block].instructions() {
            if matches!(operation, Operation::Record(_) | Operation::Cell) {
                objects.insert(*result, (*operation, operands.clone()));
            } else if operation.op() == Some(Op::WithField) {
                origins.insert(*result, operands[..1].to_vec());
            }
        }
        if let End::Join { label, params, .. } = &program[block].end {
            for (index, &param) in params.iter().enumerate() {
                let args = jumps_to(*label).iter().map(|&b| program[b].end.atoms()[index].clone());
                origins.insert(param, args.collect());
            }
        }
    }
    let mut unboxer = Unboxer { census: Census::take(program), program, objects, origins };
    let mut changed = false;
    for &block in &blocks {
        let (label, body, entry) = match unboxer.program[block].end {
            End::Join { label, body, .. } => (label, body, None),
            End::Loop { label, body, .. } => (label, body, Some(block)),
            _ => continue,
        };
        let jumps = jumps_to(label);
        changed |= !jumps.is_empty() && unboxer.unbox(block, body, entry, jumps);
    }
    changed
}

struct Unboxer<'a> {
    program: &'a mut Program,
    census: Census,
    objects: FxHashMap<Var, (Operation, Vec<Atom>)>,
    /// For an updated dict or a join point's parameter, the values whose shape it can have.
    origins: FxHashMap<Var, Vec<Atom>>,
}

impl Unboxer<'_> {
    fn unbox(
        &mut self,
        block: BlockId,
        body: BlockId,
        entry: Option<BlockId>,
        jumps: &[BlockId],
    ) -> bool {
        let sources: Vec<BlockId> = entry.iter().chain(jumps).copied().collect();
        let mut params = self.program[block].end.params().to_vec();
        let mut rows: Vec<Vec<Atom>> =
            sources.iter().map(|&b| self.program[b].end.atoms().to_vec()).collect();
        let mut rebuilt = Vec::new();
        let mut index = 0;
        while let Some(&result) = params.get(index) {
            let column: Option<Vec<Var>> = rows.iter().map(|row| row[index].var()).collect();
            let common = column.as_ref().and_then(|column| {
                let (operation, count) = self.common_object(result, column, entry.is_some())?;
                (params.len() + count <= MAX_PARAMS).then_some((column, operation, count))
            });
            let Some((column, operation, count)) = common else {
                index += 1;
                continue;
            };
            let (mut fields, mut operands) = (Vec::new(), Vec::new());
            let mut passed = vec![Vec::new(); rows.len()];
            for field in 0..count {
                let operand = self.fixed_field(result, column, field).unwrap_or_else(|| {
                    let own = self.program.entities.temporary();
                    fields.push(own);
                    for ((args, &arg), &source) in passed.iter_mut().zip(column).zip(&sources) {
                        args.push(match (self.objects.get(&arg), operation) {
                            (Some((_, parts)), _) => parts[field].clone(),
                            (None, Operation::Record(shape)) if arg != result => {
                                let read = Operation::Project(shape, field as u32);
                                self.program.push(source, read, vec![arg.into()], None)
                            }
                            (None, _) => own.into(),
                        });
                    }
                    own.into()
                });
                operands.push(operand);
            }
            for (row, args) in rows.iter_mut().zip(passed) {
                row.splice(index..=index, args);
            }
            params.splice(index..=index, fields);
            rebuilt.push(Statement::Let(Instruction { result, operation, operands, site: None }));
        }
        if rebuilt.is_empty() {
            return false;
        }
        self.program[body].statements.splice(..0, rebuilt.into_iter().rev());
        for (source, row) in sources.into_iter().zip(rows) {
            if let End::Jump(_, args) | End::Loop { args, .. } = &mut self.program[source].end {
                *args = row;
            }
        }
        if let End::Join { params: old, .. } | End::Loop { params: old, .. } =
            &mut self.program[block].end
        {
            *old = params;
        }
        true
    }

    /// The constant that a field holds in all the arguments, such as the `[]` that ends a pair.
    fn fixed_field(&self, param: Var, args: &[Var], field: usize) -> Option<Atom> {
        let part = |arg: &Var| self.objects.get(arg).map(|(_, parts)| &parts[field]);
        let first = part(&args[0]).filter(|first| first.constant().is_some())?;
        args.iter().all(|arg| *arg == param || part(arg) == Some(first)).then(|| first.clone())
    }

    /// What all the arguments for `param` are built with, and from how many fields. One that is also
    /// used elsewhere would be built twice, which only the entry to a loop can afford.
    fn common_object(&self, param: Var, args: &[Var], is_loop: bool) -> Option<(Operation, usize)> {
        let (operation, fields) = self.objects.get(&args[0])?;
        let mut passes: FxHashMap<Var, u32> = FxHashMap::default();
        args.iter().for_each(|&arg| *passes.entry(arg).or_default() += 1);
        let fits = |(index, &arg): (usize, &Var)| match self.objects.get(&arg) {
            // A list that grows by a cell each time round is needed as a list.
            Some((other, parts)) if other == operation && !parts.contains(&param.into()) => {
                self.census.of(arg).uses == passes[&arg] || (is_loop && index == 0)
            }
            Some(_) => false,
            None => arg == param || (is_loop && self.keeps_shape(arg, param, *operation)),
        };
        args.iter().enumerate().all(fits).then_some((*operation, fields.len()))
    }

    /// Whether `arg` is a record like those of `maker`, given that `param` is. An update keeps the
    /// shape of a record.
    fn keeps_shape(&self, arg: Var, param: Var, maker: Operation) -> bool {
        let (mut pending, mut seen) = (vec![arg], FxHashSet::from_iter([param]));
        while let Some(var) = pending.pop() {
            let is_alike = self.objects.get(&var).is_some_and(|(other, _)| *other == maker);
            if is_alike || !seen.insert(var) {
                continue;
            }
            let origins = self.origins.get(&var).filter(|_| seen.len() <= MAX_ORIGINS);
            match origins.and_then(|all| all.iter().map(Atom::var).collect::<Option<Vec<_>>>()) {
                Some(earlier) => pending.extend(earlier),
                None => return false,
            }
        }
        maker != Operation::Cell
    }
}
