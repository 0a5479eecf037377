//! Writes the tables of `gobba_abi::unit`: what the collector and error reports know of the code.

use std::mem::offset_of;

use cranelift_codegen::CompiledCode;
use cranelift_module::{DataId, FuncId};
use gobba_abi::unit::{self, NONE, Run};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Result;
use super::blob::{Blob, Word};
use super::emit::Safepoints;
use super::statics::Statics;
use super::symbols::Symbols;
use crate::ir::flat::{Program, Static};
use crate::ir::instruction::{Atom, FunctionId, Operation};
use crate::ir::shapes::ShapeId;
use crate::ir::{SiteId, Text};

pub struct Tables<'a> {
    program: &'a Program,
    interruptible: bool,
    /// Each entry's `code` is filled in from the id beside it.
    functions: Vec<(FuncId, unit::Function)>,
    calls: Vec<unit::Call>,
    sites: Vec<unit::Site>,
    site_numbers: FxHashMap<SiteId, u32>,
    numbers: Vec<u32>,
    number_runs: FxHashMap<Vec<u32>, Run>,
    text: Vec<u8>,
    text_runs: FxHashMap<Text, Run>,
}

fn run(range: std::ops::Range<usize>) -> Run {
    Run { start: range.start as u32, length: range.len() as u32 }
}

fn put_run(blob: &mut Blob, offset: usize, run: Run) {
    blob.put_u32(offset + offset_of!(Run, start), run.start);
    blob.put_u32(offset + offset_of!(Run, length), run.length);
}

impl<'a> Tables<'a> {
    pub fn new(program: &'a Program, interruptible: bool) -> Self {
        Tables {
            program,
            interruptible,
            functions: Vec::new(),
            calls: Vec::new(),
            sites: Vec::new(),
            site_numbers: FxHashMap::default(),
            numbers: Vec::new(),
            number_runs: FxHashMap::default(),
            text: Vec::new(),
            text_runs: FxHashMap::default(),
        }
    }

    fn numbers(&mut self, numbers: Vec<u32>) -> Run {
        *self.number_runs.entry(numbers).or_insert_with_key(|numbers| {
            self.numbers.extend(numbers);
            run(self.numbers.len() - numbers.len()..self.numbers.len())
        })
    }

    fn text(&mut self, text: &Text) -> Run {
        *self.text_runs.entry(text.clone()).or_insert_with(|| {
            self.text.extend(text.bytes());
            run(self.text.len() - text.len()..self.text.len())
        })
    }

    fn site(&mut self, id: Option<SiteId>) -> u32 {
        let Some(id) = id else { return NONE };
        if let Some(&number) = self.site_numbers.get(&id) {
            return number;
        }
        let site = self.program.entities.site(id);
        let entry = unit::Site {
            file: self.text(&site.file),
            function: self.text(&site.function),
            line: site.line,
            column: site.column,
            caller: self.site(site.caller),
            internal: site.internal.into(),
        };
        self.site_numbers.insert(id, self.sites.len() as u32);
        self.sites.push(entry);
        self.sites.len() as u32 - 1
    }

    /// The emitter has given each safepoint's call its index as a source location.
    pub fn add_function(
        &mut self,
        source: FunctionId,
        id: FuncId,
        code: &CompiledCode,
        safepoints: &Safepoints,
    ) {
        let first_call = self.calls.len();
        let locations = code.buffer.get_srclocs_sorted();
        let slots_below_frame = code.buffer.frame_layout().map_or(0, |layout| {
            layout.frame_to_fp_offset - layout.stackslots[safepoints.slots].offset
        });
        for call in code.buffer.call_sites() {
            let at = locations.partition_point(|location| location.end < call.ret_addr);
            let location =
                locations.get(at).filter(|l| l.start < call.ret_addr && !l.loc.is_default());
            let Some(location) = location else { continue };
            let safepoint = &safepoints.calls[location.loc.bits() as usize];
            let roots = safepoint.roots.iter().map(|slot| slots_below_frame - 8 * slot).collect();
            let entry = unit::Call {
                return_offset: call.ret_addr,
                site: self.site(safepoint.site),
                roots: self.numbers(roots),
                forcing: safepoint.forcing.into(),
            };
            self.calls.push(entry);
        }
        let closures = &self.program[source].closures;
        let travels = self.interruptible && self.program[source].takes_closure;
        let entry = unit::Function {
            code: std::ptr::null(),
            size: code.buffer.total_size(),
            calls: run(first_call..self.calls.len()),
            kind: closures.kind,
            text_id: closures.text_id,
            parameters: self.text(&closures.parameter_names),
            globals: self.numbers(if travels {
                globals_read(self.program, source)
            } else {
                Vec::new()
            }),
        };
        self.functions.push((id, entry));
    }

    pub fn define(
        self,
        entry: FuncId,
        mut statics: Statics,
        symbols: &mut Symbols,
    ) -> Result<DataId> {
        let program = self.program;
        let (mut shapes, mut keys) = (Vec::new(), Vec::new());
        for shape in program.first_shape..program.shapes.count() {
            let start = keys.len();
            for key in program.shapes.keys(ShapeId(shape)) {
                keys.push(statics.word(&Atom::string(key.clone()), symbols)?);
            }
            shapes.push(run(start..keys.len()));
        }

        let mut blob = Blob::new(symbols.module.declare_anonymous_data(false, false)?);
        blob.reserve(size_of::<unit::Unit>());
        macro_rules! unit {
            ($field:ident) => {
                offset_of!(unit::Unit, $field)
            };
        }
        blob.put_word(unit!(entry), Word::Code(entry));
        blob.put_u32(unit!(first_shape), program.first_shape);
        blob.put_u32(unit!(global_count), program.global_count);
        blob.put_u32(unit!(language), program.language as u32);
        blob.put_u32(unit!(interruptible), self.interruptible.into());
        put_slice(&mut blob, unit!(statics), Word::Data(statics.blob.id, 0), statics.blob.len());
        put_table::<unit::Function, _>(&mut blob, unit!(functions), &self.functions, put_function);
        put_table::<unit::Call, _>(&mut blob, unit!(calls), &self.calls, put_call);
        put_table::<unit::Site, _>(&mut blob, unit!(sites), &self.sites, put_site);
        put_table::<Run, _>(&mut blob, unit!(shapes), &shapes, |blob, at, run| {
            put_run(blob, at, *run)
        });
        put_table::<u64, _>(&mut blob, unit!(keys), &keys, |blob, at, key| blob.put_word(at, *key));
        put_table::<u32, _>(&mut blob, unit!(numbers), &self.numbers, |blob, at, n| {
            blob.put_u32(at, *n)
        });
        put_table::<u8, _>(&mut blob, unit!(text), &self.text, |blob, at, byte| {
            blob.put_bytes(at, &[*byte])
        });

        let id = blob.id;
        statics.blob.define(symbols.module)?;
        blob.define(symbols.module)?;
        Ok(id)
    }
}

fn put_slice(blob: &mut Blob, field: usize, start: Word, length: usize) {
    blob.put_word(field + offset_of!(unit::Table<u8>, start), start);
    blob.put_word(field + offset_of!(unit::Table<u8>, length), Word::Bits(length as u64));
}

fn put_table<Entry, T>(
    blob: &mut Blob,
    field: usize,
    items: &[T],
    put: impl Fn(&mut Blob, usize, &T),
) {
    let start = blob.reserve(items.len() * size_of::<Entry>());
    for (index, item) in items.iter().enumerate() {
        put(blob, start + index * size_of::<Entry>(), item);
    }
    put_slice(blob, field, Word::Data(blob.id, start), items.len());
}

fn put_function(blob: &mut Blob, at: usize, (id, function): &(FuncId, unit::Function)) {
    use unit::Function;
    blob.put_word(at + offset_of!(Function, code), Word::Code(*id));
    blob.put_u32(at + offset_of!(Function, size), function.size);
    put_run(blob, at + offset_of!(Function, calls), function.calls);
    blob.put_u32(at + offset_of!(Function, kind), function.kind as u32);
    blob.put_u32(at + offset_of!(Function, text_id), function.text_id);
    put_run(blob, at + offset_of!(Function, parameters), function.parameters);
    put_run(blob, at + offset_of!(Function, globals), function.globals);
}

fn put_call(blob: &mut Blob, at: usize, call: &unit::Call) {
    use unit::Call;
    blob.put_u32(at + offset_of!(Call, return_offset), call.return_offset);
    blob.put_u32(at + offset_of!(Call, site), call.site);
    put_run(blob, at + offset_of!(Call, roots), call.roots);
    blob.put_u32(at + offset_of!(Call, forcing), call.forcing);
}

fn put_site(blob: &mut Blob, at: usize, site: &unit::Site) {
    use unit::Site;
    put_run(blob, at + offset_of!(Site, file), site.file);
    put_run(blob, at + offset_of!(Site, function), site.function);
    blob.put_u32(at + offset_of!(Site, line), site.line);
    blob.put_u32(at + offset_of!(Site, column), site.column);
    blob.put_u32(at + offset_of!(Site, caller), site.caller);
    blob.put_u32(at + offset_of!(Site, internal), site.internal);
}

/// The globals that `root` reads, or any function that it can call or make a closure of.
fn globals_read(program: &Program, root: FunctionId) -> Vec<u32> {
    let (mut functions, mut objects, mut globals) = (vec![root], Vec::new(), Vec::new());
    let (mut seen_functions, mut seen_objects) = (FxHashSet::default(), FxHashSet::default());
    let statics_in = |atoms: &[Atom], objects: &mut Vec<_>| {
        objects.extend(atoms.iter().filter_map(|atom| match atom {
            Atom::Static(id) => Some(*id),
            _ => None,
        }));
    };
    while let Some(id) = functions.pop() {
        if !seen_functions.insert(id) {
            continue;
        }
        program[id].blocks.iter().for_each(|block| statics_in(block.exit.atoms(), &mut objects));
        for instruction in program[id].instructions() {
            statics_in(&instruction.operands, &mut objects);
            match instruction.operation {
                Operation::GetGlobal(global) => globals.push(global.0),
                Operation::Call(other) | Operation::Closure(other) => functions.push(other),
                _ => {}
            }
        }
        while let Some(object) = objects.pop() {
            if seen_objects.insert(object) {
                statics_in(program[object].fields(), &mut objects);
                if let Static::Closure(code, _) = program[object] {
                    functions.push(code);
                }
            }
        }
    }
    globals.sort_unstable();
    globals.dedup();
    globals
}
