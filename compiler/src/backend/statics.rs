//! Lays out the constant objects that compiled code refers to, each at its first use.

use cranelift_module::DataId;
use gobba_abi::object::{self, Class};
use gobba_abi::word::{CELL_TAG, OBJECT_TAG};
use num_bigint::Sign;
use rustc_hash::FxHashMap;

use super::Result;
use super::blob::{Blob, Word};
use super::symbols::{Import, Symbols, Version};
use crate::ir::flat::{Program, Static};
use crate::ir::instruction::Atom;
use crate::ir::{Constant, Prim, Text};

/// The entries of a key table, which has a byte for each class up to the last record's.
pub mod key_table {
    /// Only the runtime can tell.
    pub const UNKNOWN: u8 = 0;
    pub const ABSENT: u8 = 1;
    /// Added to the index of the field.
    pub const FIRST_FIELD: u8 = 2;
}

pub struct Statics<'a> {
    program: &'a Program,
    pub blob: Blob,
    words: FxHashMap<Atom, Word>,
    key_tables: FxHashMap<Text, Word>,
    primitives: FxHashMap<Prim, usize>,
}

impl<'a> Statics<'a> {
    pub fn new(program: &'a Program, id: DataId) -> Self {
        Statics {
            program,
            blob: Blob::new(id),
            words: FxHashMap::default(),
            key_tables: FxHashMap::default(),
            primitives: FxHashMap::default(),
        }
    }

    /// The value of an atom that is no variable.
    pub fn word(&mut self, atom: &Atom, symbols: &mut Symbols) -> Result<Word> {
        if let Some(bits) = atom.constant().and_then(Constant::immediate) {
            return Ok(Word::Bits(bits));
        }
        if let Some(&word) = self.words.get(atom) {
            return Ok(word);
        }
        let word = match atom {
            Atom::Constant(constant) => self.constant(constant),
            Atom::Static(id) => self.aggregate(&self.program[*id], symbols)?,
            Atom::Var(_) => unreachable!("a static refers only to constants and statics"),
        };
        self.words.insert(atom.clone(), word);
        Ok(word)
    }

    fn constant(&mut self, constant: &Constant) -> Word {
        let (class, words) = match constant {
            Constant::Float(bits) => (Class::FLOAT, vec![*bits]),
            Constant::Complex(re, im) => (Class::COMPLEX, vec![*re, *im]),
            Constant::Big(n) => match n.to_u64_digits() {
                (Sign::Minus, limbs) => (Class::BIG_NEGATIVE, limbs),
                (_, limbs) => (Class::BIG_POSITIVE, limbs),
            },
            Constant::String(text) => {
                let lengths = [text.len(), text.chars().count()].map(|length| (length as u64) << 1);
                let pack =
                    |bytes: &[u8]| bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
                (
                    Class::STRING,
                    lengths.into_iter().chain(text.as_bytes().chunks(8).map(pack)).collect(),
                )
            }
            _ => unreachable!("any other constant is an immediate"),
        };
        self.object(class, words.into_iter().map(Word::Bits).collect())
    }

    fn aggregate(&mut self, object: &Static, symbols: &mut Symbols) -> Result<Word> {
        let fields = object.fields().iter().map(|field| self.word(field, symbols));
        let mut fields = fields.collect::<Result<Vec<_>>>()?;
        Ok(match object {
            Static::Cell(_) => self.place(&fields, CELL_TAG),
            Static::Record(shape, _) => self.object(shape.class(), fields),
            Static::Closure(code, _) => {
                fields.insert(0, Word::Code(symbols.version(&Version::generic(*code))?));
                self.object(self.program[*code].closures.class(), fields)
            }
        })
    }

    fn object(&mut self, class: Class, mut words: Vec<Word>) -> Word {
        words.insert(0, Word::Bits(class.header(words.len() as u32)));
        self.place(&words, OBJECT_TAG)
    }

    fn place(&mut self, words: &[Word], tag: u64) -> Word {
        let offset = self.blob.reserve(object::size_in_bytes(words.len() - 1));
        for (index, &word) in words.iter().enumerate() {
            self.blob.put_word(offset + 8 * index, word);
        }
        Word::Data(self.blob.id, offset + tag as usize)
    }

    /// The offset of a word that holds the address of a primitive.
    pub fn primitive(&mut self, prim: Prim, symbols: &mut Symbols) -> Result<usize> {
        let id = symbols.declare(Import::Primitive(prim), prim.signature().operands.len() + 1)?;
        Ok(*self.primitives.entry(prim).or_insert_with(|| {
            let offset = self.blob.reserve(size_of::<u64>());
            self.blob.put_word(offset, Word::Code(id));
            offset
        }))
    }

    pub fn key_table_length(&self) -> u32 {
        Class::record(self.program.shapes.count()).0
    }

    /// The address of the table that says where each shape has `key`.
    pub fn key_table(&mut self, key: &Text) -> Word {
        if let Some(&table) = self.key_tables.get(key) {
            return table;
        }
        let mut table = vec![key_table::UNKNOWN; Class::FIRST_RECORD.0 as usize];
        table.resize(self.key_table_length() as usize, key_table::ABSENT);
        for &(shape, index) in self.program.shapes.places(key) {
            let entry = u8::try_from(index + u32::from(key_table::FIRST_FIELD));
            table[shape.class().0 as usize] = entry.unwrap_or(key_table::UNKNOWN);
        }
        let table = Word::Data(self.blob.id, self.blob.append(&table));
        self.key_tables.insert(key.clone(), table);
        table
    }
}
