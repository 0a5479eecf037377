//! Values in the order of the text in, compact JSON out.

use std::fmt::{self, Display, Write};

use super::MAX_DEPTH;

#[derive(Debug, PartialEq, Eq)]
pub enum Unwritable {
    NotFinite,
    TooDeep,
}

impl Display for Unwritable {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Unwritable::NotFinite => f.write_str("JSON cannot hold nan or an infinity"),
            Unwritable::TooDeep => write!(f, "the value is nested more than {MAX_DEPTH} deep"),
        }
    }
}

/// Places the commas and brackets. In an object, the caller gives a key before each value.
#[derive(Default)]
pub struct Writer {
    text: String,
    /// The closing bracket of each open array and object.
    open: Vec<char>,
    after_value: bool,
}

impl Writer {
    pub fn null(&mut self) {
        self.literal("null");
    }

    /// A boolean or an int.
    pub fn literal(&mut self, literal: impl Display) {
        self.begin_value();
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{literal}");
    }

    /// Always has a point or an exponent.
    pub fn float(&mut self, x: f64) -> Result<(), Unwritable> {
        if !x.is_finite() {
            return Err(Unwritable::NotFinite);
        }
        self.literal(format_args!("{x:?}"));
        Ok(())
    }

    pub fn string(&mut self, mut text: &str) {
        self.begin_value();
        self.text.push('"');
        while let Some(at) = text.bytes().position(|byte| matches!(byte, b'"' | b'\\' | ..b' ')) {
            self.text.push_str(&text[..at]);
            match text.as_bytes()[at] {
                b'"' => self.text.push_str("\\\""),
                b'\\' => self.text.push_str("\\\\"),
                b'\n' => self.text.push_str("\\n"),
                b'\r' => self.text.push_str("\\r"),
                b'\t' => self.text.push_str("\\t"),
                0x08 => self.text.push_str("\\b"),
                0x0c => self.text.push_str("\\f"),
                control => self.text.push_str(&format!("\\u{control:04x}")),
            }
            text = &text[at + 1..];
        }
        self.text.push_str(text);
        self.text.push('"');
    }

    pub fn key(&mut self, key: &str) {
        self.string(key);
        self.text.push(':');
        self.after_value = false;
    }

    pub fn begin_array(&mut self) -> Result<(), Unwritable> {
        self.begin('[', ']')
    }

    pub fn begin_object(&mut self) -> Result<(), Unwritable> {
        self.begin('{', '}')
    }

    /// Ends the innermost array or object.
    pub fn end(&mut self) {
        self.text.extend(self.open.pop());
        self.after_value = true;
    }

    /// How many bytes the text has so far.
    pub fn written(&self) -> usize {
        self.text.len()
    }

    pub fn finish(self) -> String {
        self.text
    }

    fn begin(&mut self, opening: char, closing: char) -> Result<(), Unwritable> {
        if self.open.len() == MAX_DEPTH {
            return Err(Unwritable::TooDeep);
        }
        self.begin_value();
        self.text.push(opening);
        self.open.push(closing);
        self.after_value = false;
        Ok(())
    }

    fn begin_value(&mut self) {
        if self.after_value {
            self.text.push(',');
        }
        self.after_value = true;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_brackets_and_escapes() -> Result<(), Unwritable> {
        let mut writer = Writer::default();
        writer.begin_object()?;
        writer.key("a\"\\");
        writer.begin_array()?;
        writer.float(8.0)?;
        writer.float(1e-7)?;
        writer.literal(8);
        writer.end();
        writer.key("b");
        writer.string("é\n\u{1f}");
        writer.end();
        assert_eq!(writer.finish(), r#"{"a\"\\":[8.0,1e-7,8],"b":"é\n\u001f"}"#);
        Ok(())
    }

    #[test]
    fn refuses_what_could_not_be_read_back() {
        let mut writer = Writer::default();
        assert_eq!(writer.float(f64::INFINITY), Err(Unwritable::NotFinite));
        assert_eq!((0..MAX_DEPTH).try_for_each(|_| writer.begin_array()), Ok(()));
        assert_eq!(writer.begin_array(), Err(Unwritable::TooDeep));
    }
}
