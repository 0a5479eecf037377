//! A piece of static data under construction, with the addresses in it.

use cranelift_module::{DataDescription, DataId, FuncId, Module};
use gobba_abi::object::ALIGNMENT;
use rustc_hash::FxHashMap;

use super::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Bits(u64),
    /// So many bytes into a piece of data.
    Data(DataId, usize),
    Code(FuncId),
}

pub struct Blob {
    pub id: DataId,
    bytes: Vec<u8>,
    addresses: Vec<(usize, Word)>,
}

impl Blob {
    pub fn new(id: DataId) -> Blob {
        Blob { id, bytes: Vec::new(), addresses: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// Adds aligned zeros, and gives their offset.
    pub fn reserve(&mut self, size: usize) -> usize {
        let offset = self.bytes.len().next_multiple_of(ALIGNMENT);
        self.bytes.resize(offset + size, 0);
        offset
    }

    pub fn append(&mut self, bytes: &[u8]) -> usize {
        let offset = self.reserve(bytes.len());
        self.put_bytes(offset, bytes);
        offset
    }

    pub fn put_bytes(&mut self, offset: usize, bytes: &[u8]) {
        self.bytes[offset..offset + bytes.len()].copy_from_slice(bytes);
    }

    pub fn put_u32(&mut self, offset: usize, number: u32) {
        self.put_bytes(offset, &number.to_le_bytes());
    }

    pub fn put_word(&mut self, offset: usize, word: Word) {
        match word {
            Word::Bits(bits) => self.put_bytes(offset, &bits.to_le_bytes()),
            _ => self.addresses.push((offset, word)),
        }
    }

    pub fn define(mut self, module: &mut dyn Module) -> Result<()> {
        // Empty data would have no address of its own.
        self.reserve(1);
        let mut data = DataDescription::new();
        data.set_align(ALIGNMENT as u64);
        data.define(self.bytes.into());
        let mut targets = FxHashMap::default();
        for (offset, word) in self.addresses {
            match word {
                Word::Data(id, addend) => {
                    let target = *targets
                        .entry(id)
                        .or_insert_with(|| module.declare_data_in_data(id, &mut data));
                    data.write_data_addr(offset as u32, target, addend as i64);
                }
                Word::Code(id) => {
                    let function = module.declare_func_in_data(id, &mut data);
                    data.write_function_addr(offset as u32, function);
                }
                Word::Bits(_) => {}
            }
        }
        Ok(module.define_data(self.id, &data)?)
    }
}
