//! The source files of a program, and places in them.

use std::ops::{Index, Range};

use super::decode::decode;
use super::{Diagnostic, File, Kind};
use crate::ir::{Site, Text};

/// Keeps every offset within 32 bits, however decoding makes the text grow.
const MAX_FILE_BYTES: usize = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, range: Range<usize>) -> Span {
        Span { file, start: range.start as u32, end: range.end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Both count from 1, and a column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Debug)]
pub struct SourceFile {
    pub name: Text,
    pub text: Text,
    line_starts: Vec<u32>,
    /// The offsets of the bytes that start no character, so that a column on a very long line is
    /// found without reading the line.
    continuation_bytes: Vec<u32>,
}

impl SourceFile {
    pub fn position(&self, offset: u32) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let chars_before =
            |offset: u32| offset - self.continuation_bytes.partition_point(|&b| b < offset) as u32;
        let column = chars_before(offset) - chars_before(self.line_starts[line - 1]) + 1;
        Position { line: line as u32, column }
    }

    /// The bytes of a line, without its line end.
    pub fn line_range(&self, line: u32) -> Range<usize> {
        let next = self.line_starts.get(line as usize);
        let end = next.map_or(self.text.len(), |&start| start as usize - 1);
        self.line_starts[line as usize - 1] as usize..end
    }
}

#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    /// Decodes a file and adds it.
    pub fn add(&mut self, file: &File) -> Result<FileId, Diagnostic> {
        let name = file.path.to_string_lossy();
        if file.bytes.len() > MAX_FILE_BYTES {
            let span = Span::new(self.add_text(&name, ""), 0..0);
            return Err(Diagnostic::new(Kind::Syntax, span, "this file is larger than 1 GiB"));
        }
        let decoded = decode(&file.bytes);
        let id = self.add_text(&name, &decoded.text);
        let Some(fault) = decoded.fault else { return Ok(id) };
        let span = Span::new(id, fault.offset..fault.offset);
        Err(Diagnostic::new(Kind::Syntax, span, fault.message).help("save the file as UTF-8"))
    }

    /// Adds text whose line ends are `\n` already.
    pub fn add_text(&mut self, name: &str, text: &str) -> FileId {
        let mut line_starts = vec![0];
        let mut continuation_bytes = Vec::new();
        for (offset, byte) in (0..).zip(text.bytes()) {
            match byte {
                b'\n' => line_starts.push(offset + 1),
                0x80..0xc0 => continuation_bytes.push(offset),
                _ => {}
            }
        }
        let (name, text) = (name.into(), text.into());
        self.files.push(SourceFile { name, text, line_starts, continuation_bytes });
        FileId(self.files.len() as u32 - 1)
    }

    pub fn text(&self, span: Span) -> &str {
        &self[span.file].text[span.range()]
    }

    pub fn position(&self, span: Span) -> Position {
        self[span.file].position(span.start)
    }

    /// The start of `span` as a place in the user's code, inside the named function.
    pub fn site(&self, span: Span, function: Text) -> Site {
        let Position { line, column } = self.position(span);
        let file = self[span.file].name.clone();
        Site { file, line, column, function, internal: false, caller: None }
    }
}

impl Index<FileId> for Sources {
    type Output = SourceFile;

    fn index(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let mut sources = Sources::default();
        let id = sources.add_text("a.gb", "é\nθ😀 x\n");
        assert_eq!(sources[id].position(10), Position { line: 2, column: 4 });
        assert_eq!(sources[id].position(12), Position { line: 3, column: 1 });
        assert_eq!(sources[id].line_range(2), 3..11);
    }
}
