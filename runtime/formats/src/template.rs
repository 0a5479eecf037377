//! The templates of `String:format`: their syntax, and numbers to a given precision.
//!
//! A hole is `{}` or `{:` alignment, width, `.` precision, `e` `}`, each part optional. Rounding is
//! of the exact value, with ties to even.

use std::fmt::{self, Write};
use std::iter::repeat_n;

/// The largest width or precision.
pub const MAX_SIZE: usize = 1_000_000;

/// No float has more digits than this, before or after its point.
const EXACT_DIGITS: usize = 1100;

#[derive(Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    Text(&'a str),
    Hole(Hole),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Hole {
    align: Option<Align>,
    width: usize,
    pub digits: Option<Digits>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

/// How a number is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digits {
    after_point: usize,
    exponent: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Error<'a> {
    Unclosed,
    Unopened,
    /// What stands between the braces.
    Hole(&'a str),
}

impl fmt::Display for Error<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::Unclosed => {
                f.write_str("the template has a `{` with no `}`; write `{{` for a brace")
            }
            Error::Unopened => {
                f.write_str("the template has a `}` with no `{`; write `}}` for a brace")
            }
            Error::Hole(inside) => write!(
                f,
                "the template has `{{{inside}}}`; expected a hole such as `{{}}`, `{{:8}}`, \
                 `{{:<8}}`, `{{:>8.2}}` or `{{:.2e}}`, with sizes up to {MAX_SIZE}"
            ),
        }
    }
}

pub fn parse(template: &str) -> Result<Vec<Piece<'_>>, Error<'_>> {
    let mut pieces = Vec::new();
    let mut rest = template;
    while let Some(brace) = rest.bytes().position(|byte| matches!(byte, b'{' | b'}')) {
        let (text, from_brace) = rest.split_at(brace);
        if from_brace.starts_with("{{") || from_brace.starts_with("}}") {
            pieces.push(Piece::Text(&rest[..=brace]));
            rest = &from_brace[2..];
            continue;
        }
        let opened = from_brace.strip_prefix('{').ok_or(Error::Unopened)?;
        let (inside, after) = opened.split_once('}').ok_or(Error::Unclosed)?;
        let hole = Hole::parse(inside).ok_or(Error::Hole(inside))?;
        pieces.extend([Piece::Text(text), Piece::Hole(hole)]);
        rest = after;
    }
    pieces.push(Piece::Text(rest));
    Ok(pieces)
}

fn parse_size(digits: &str) -> Option<usize> {
    // A leading zero asks for zero padding in other languages, and must not pass for a width.
    let plain = digits == "0" || digits.starts_with(|c| matches!(c, '1'..='9'));
    digits.parse().ok().filter(|&size| plain && size <= MAX_SIZE)
}

impl Hole {
    fn parse(inside: &str) -> Option<Hole> {
        if inside.is_empty() {
            return Some(Hole::default());
        }
        let rest = inside.strip_prefix(':')?;
        let (align, rest) = match rest.split_at_checked(1) {
            Some(("<", rest)) => (Some(Align::Left), rest),
            Some((">", rest)) => (Some(Align::Right), rest),
            _ => (None, rest),
        };
        let (width, digits) = match rest.split_once('.') {
            Some((width, precision)) => {
                let bare = precision.strip_suffix('e');
                let after_point = parse_size(bare.unwrap_or(precision))?;
                (width, Some(Digits { after_point, exponent: bare.is_some() }))
            }
            None => (rest, None),
        };
        let width = if width.is_empty() { 0 } else { parse_size(width)? };
        Some(Hole { align, width, digits })
    }

    /// Writes the text at the hole's width, on the `usual` side unless the hole names one.
    pub fn pad(self, text: &str, usual: Align, out: &mut String) {
        let spaces = repeat_n(' ', self.width - text.chars().take(self.width).count());
        if self.align.unwrap_or(usual) == Align::Left {
            out.push_str(text);
            out.extend(spaces);
        } else {
            out.extend(spaces);
            out.push_str(text);
        }
    }
}

impl Digits {
    /// Writes a finite float.
    pub fn float(self, x: f64) -> String {
        let exact = self.after_point.min(EXACT_DIGITS);
        let mut text = if self.exponent { format!("{x:.exact$e}") } else { format!("{x:.exact$}") };
        let power = text.find('e').map(|at| text.split_off(at));
        text.extend(repeat_n('0', self.after_point - exact));
        if let Some(power) = power.and_then(|power| power[1..].parse().ok()) {
            push_exponent(power, &mut text);
        }
        text
    }

    /// Writes an int of any size, given in decimal.
    pub fn int(self, decimal: &str) -> String {
        let (sign, digits) = decimal.split_at(usize::from(decimal.starts_with('-')));
        let point = if self.after_point == 0 { "" } else { "." };
        if !self.exponent {
            return [decimal, point, &"0".repeat(self.after_point)].concat();
        }
        let (rounded, carried) = round_digits(digits, self.after_point + 1);
        let mut text = [sign, &rounded[..1], point, &rounded[1..]].concat();
        push_exponent(digits.len() as i64 - 1 + i64::from(carried), &mut text);
        text
    }
}

fn push_exponent(power: i64, text: &mut String) {
    // Writing to a string cannot fail.
    let _ = write!(text, "e{power:+03}");
}

/// The first `count` digits, rounded, and whether that carried into a new first digit.
fn round_digits(digits: &str, count: usize) -> (String, bool) {
    let (kept, dropped) = digits.split_at(count.min(digits.len()));
    let dropped = dropped.trim_end_matches('0');
    let odd = kept.ends_with(['1', '3', '5', '7', '9']);
    let (mut rounded, mut carried) = (kept.to_owned(), false);
    if dropped > "5" || dropped == "5" && odd {
        rounded.truncate(kept.trim_end_matches('9').len());
        let last = rounded.pop();
        carried = last.is_none();
        rounded.push(last.map_or('1', |digit| char::from(digit as u8 + 1)));
    }
    rounded.extend(repeat_n('0', count - rounded.len()));
    (rounded, carried)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn digits(inside: &str) -> Digits {
        Hole::parse(inside).unwrap().digits.unwrap()
    }

    #[test]
    fn doubled_braces_are_text() {
        let hole = Piece::Hole(Hole::default());
        let expected =
            [Piece::Text("{"), Piece::Text(""), hole, Piece::Text("}"), Piece::Text("π")];
        assert_eq!(parse("{{{}}}π").unwrap(), expected);
    }

    #[test]
    fn bad_templates() {
        assert_eq!(parse("a {"), Err(Error::Unclosed));
        assert_eq!(parse("a }"), Err(Error::Unopened));
        for inside in ["0", "x", ":q", ":.", ":08", ":+8", ":8<", ":.2f", ":é", ":1000001"] {
            assert_eq!(parse(&format!("{{{inside}}}")), Err(Error::Hole(inside)));
        }
    }

    #[test]
    fn floats_round_their_exact_value() {
        assert_eq!(digits(":.2").float(2.675), "2.67");
        assert_eq!(digits(":.2").float(0.125), "0.12");
        assert_eq!(digits(":.0").float(2.5), "2");
        assert_eq!(digits(":.0e").float(35.0), "4e+01");
        assert_eq!(digits(":.0e").float(25.0), "2e+01");
        assert_eq!(digits(":.1e").float(-1e-300), "-1.0e-300");
        assert_eq!(digits(":.70000").float(0.5), format!("0.5{}", "0".repeat(69_999)));
    }

    #[test]
    fn ints_round_as_floats_do_but_stay_exact() {
        for n in [0, 5, -15, 25, 251, 949, 950, 995, -999, 1_000, 12_345, 99_950] {
            for inside in [":.0", ":.2", ":.0e", ":.1e", ":.2e", ":.7e"] {
                let digits = digits(inside);
                assert_eq!(digits.int(&n.to_string()), digits.float(n.into()), "{n} {inside}");
            }
        }
        assert_eq!(digits(":.1").int("9007199254740993"), "9007199254740993.0");
    }
}
