//! The units of compiled code that a context knows, and what their tables say about an address.
//!
//! The tables outlive the context, which is why they are borrowed as `'static`. Looking an address
//! up allocates nothing, so a signal handler may do it.

use gobba_abi::object::{Class, closure};
use gobba_abi::unit::{Call, Function, FunctionKind, Language, NONE, Run, Site, Table, Unit};

use crate::dict::Shape;
use crate::{Object, Value};

/// A unit whose tables have been vouched for.
#[derive(Clone, Copy)]
pub(crate) struct Tables(&'static Unit);

fn entries<T>(table: &'static Table<T>) -> &'static [T] {
    if table.length == 0 {
        return &[];
    }
    // SAFETY: only the tables of a unit that `Code::add` was given get here.
    unsafe { std::slice::from_raw_parts(table.start, table.length) }
}

fn part<T>(table: &'static Table<T>, run: Run) -> &'static [T] {
    &entries(table)[run.start as usize..][..run.length as usize]
}

impl Tables {
    pub(crate) fn text(self, run: Run) -> &'static str {
        str::from_utf8(part(&self.0.text, run)).unwrap_or_default()
    }

    /// A site, then those that it was inlined or instantiated at.
    pub(crate) fn sites(self, first: u32) -> impl Iterator<Item = &'static Site> {
        let site = move |index| (index != NONE).then(|| &entries(&self.0.sites)[index as usize]);
        std::iter::successors(site(first), move |inner| site(inner.caller))
    }

    /// The global slots that a function and all it can reach read.
    pub(crate) fn globals(self, function: &Function) -> &'static [u32] {
        part(&self.0.numbers, function.globals)
    }

    /// How many bytes below the frame pointer each live value is.
    pub(crate) fn roots(self, call: &Call) -> &'static [u32] {
        part(&self.0.numbers, call.roots)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Code {
    units: Vec<Tables>,
    /// Ordered by address.
    functions: Vec<(usize, Tables, &'static Function)>,
    shapes: Vec<Shape>,
}

// SAFETY: the pointers in it lead to the tables of units, which nothing writes.
unsafe impl Send for Code {}
// SAFETY: as above.
unsafe impl Sync for Code {}

impl Code {
    /// Adding a unit again does nothing.
    ///
    /// # Safety
    /// The unit must describe its code truly, and both must outlive `self`.
    pub(crate) unsafe fn add(&mut self, unit: &'static Unit) {
        if self.units.iter().any(|known| std::ptr::eq(known.0, unit)) {
            return;
        }
        let tables = Tables(unit);
        self.units.push(tables);
        let functions = entries(&unit.functions).iter();
        self.functions.extend(functions.map(|function| (function.code as usize, tables, function)));
        self.functions.sort_unstable_by_key(|entry| entry.0);

        // Shapes may be missing, if a unit was compiled and never run.
        let first = unit.first_shape as usize;
        self.shapes.resize(self.shapes.len().max(first + unit.shapes.length), Shape::new(&[]));
        for (shape, &run) in self.shapes[first..].iter_mut().zip(entries(&unit.shapes)) {
            let keys = part(&unit.keys, run);
            // SAFETY: the keys are static strings, and a `Value` is its word.
            *shape = Shape::new(unsafe { &*(keys as *const [u64] as *const [Value]) });
        }
    }

    #[inline]
    pub(crate) fn shape(&self, record: Class) -> &Shape {
        &self.shapes[(record.0 - Class::FIRST_RECORD.0) as usize]
    }

    /// The units of a session are all in one language.
    pub(crate) fn language(&self) -> Language {
        self.units.first().map_or(Language::Gobba, |unit| unit.0.language)
    }

    pub(crate) fn unit_count(&self) -> usize {
        self.units.len()
    }

    pub(crate) fn global_count(&self) -> usize {
        self.units.iter().map(|unit| unit.0.global_count as usize).max().unwrap_or(0)
    }

    /// The bytes of all functions and constants, in place.
    pub(crate) fn layout(&self) -> impl Iterator<Item = &'static [u8]> {
        // SAFETY: a unit describes its code truly.
        let code = self.functions.iter().map(|(_, _, function)| unsafe {
            std::slice::from_raw_parts(function.code, function.size as usize)
        });
        code.chain(self.units.iter().map(|unit| entries(&unit.0.statics)))
    }

    pub(crate) fn is_static(&self, address: usize) -> bool {
        let mut statics = self.units.iter().map(|unit| entries(&unit.0.statics).as_ptr_range());
        statics.any(|range| range.contains(&(address as *const u8)))
    }

    pub(crate) fn function_at(&self, address: usize) -> Option<(Tables, &'static Function)> {
        let after = self.functions.partition_point(|entry| entry.0 <= address);
        let &(start, tables, function) = self.functions[..after].last()?;
        (address - start < function.size as usize).then_some((tables, function))
    }

    pub(crate) fn function_of(&self, closure: Object) -> Option<(Tables, &'static Function)> {
        self.function_at(closure.field(closure::CODE).word() as usize)
    }

    pub(crate) fn call_returning_to(&self, address: usize) -> Option<(Tables, &'static Call)> {
        // A call that never returns may be the last instruction of its function.
        let (tables, function) = self.function_at(address.wrapping_sub(1))?;
        let calls = part(&tables.0.calls, function.calls);
        let offset = (address - function.code as usize) as u32;
        let index = calls.binary_search_by_key(&offset, |call| call.return_offset).ok()?;
        Some((tables, &calls[index]))
    }

    /// The names of the parameters that a function waits for.
    pub(crate) fn parameters(&self, function: Value) -> impl Iterator<Item = &'static str> {
        let (mut inner, mut arity, mut names) = (function, None, "");
        while let Some(object) = inner.as_function()
            && let Some((tables, code)) = self.function_of(object)
        {
            // A wide composition takes its arguments one at a time, so its class says too little.
            if code.kind != FunctionKind::Composition {
                arity.get_or_insert((object.class().0 - Class::FIRST_FUNCTION.0) as usize);
            }
            if matches!(code.kind, FunctionKind::Unique | FunctionKind::Text) {
                names = tables.text(code.parameters);
                break;
            }
            inner = object.field(closure::FIRST_CAPTURE);
        }
        let (arity, names) = (arity.unwrap_or(0), names.split_ascii_whitespace());
        let count = names.clone().count();
        let unnamed = std::iter::repeat_n("_", arity.saturating_sub(count));
        unnamed.chain(names.skip(count.saturating_sub(arity)))
    }
}
