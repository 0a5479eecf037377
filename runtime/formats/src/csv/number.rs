//! Numbers as tables spell them: either decimal mark, grouped thousands, an exponent, infinity.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub fn new(text: &str) -> Option<Mark> {
        match text {
            "." => Some(Mark::Point),
            "," => Some(Mark::Comma),
            _ => None,
        }
    }

    /// The decimal mark, and the other one, which then groups thousands.
    fn chars(self) -> (char, char) {
        match self {
            Mark::Point => ('.', ','),
            Mark::Comma => (',', '.'),
        }
    }
}

/// So many digits never overflow 64 bits.
const ALWAYS_FITS: usize = 18;

/// An ordinary space is not among these, since it also groups the digits of telephone numbers.
const GROUPING_SPACES: [char; 3] = ['\u{a0}', '\u{2009}', '\u{202f}'];

/// The value of a number in the commonest spelling, `-12` or `-12.5`, which one quick pass reads.
#[derive(Clone, Copy, Debug)]
pub(super) enum Plain {
    Int(i64),
    Float(f64),
}

impl Plain {
    #[inline]
    pub fn scan(text: &str) -> Option<Plain> {
        let magnitude = text.strip_prefix('-').unwrap_or(text).as_bytes();
        let (value, length) = append_digits(0, magnitude);
        if !(1..=ALWAYS_FITS).contains(&length) || length > 1 && magnitude[0] == b'0' {
            return None;
        }
        match magnitude[length..] {
            [] if magnitude.len() == text.len() => Some(Plain::Int(value)),
            // In a column of floats, `-0` keeps its sign.
            [] if value != 0 => Some(Plain::Int(-value)),
            [b'.', ref fraction @ ..] => {
                if length + fraction.len() < POWERS_OF_TEN.len()
                    && let (digits, places) = append_digits(value, fraction)
                    && places == fraction.len()
                {
                    // Both operands are exact, so the quotient is the nearest float.
                    let x = digits as f64 / POWERS_OF_TEN[places];
                    return Some(Plain::Float(if magnitude.len() == text.len() { x } else { -x }));
                }
                text.parse().ok().map(Plain::Float)
            }
            _ => None,
        }
    }
}

/// One for each number of digits that a float always holds exactly.
const POWERS_OF_TEN: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// Gives `value` followed by the digits that `text` starts with, and how many those are.
#[inline]
fn append_digits(mut value: i64, text: &[u8]) -> (i64, usize) {
    let mut length = 0;
    while let Some(digit @ b'0'..=b'9') = text.get(length) {
        value = value.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
        length += 1;
    }
    (value, length)
}

/// The spelling of a number, under one decimal mark.
#[derive(Clone, Copy, Debug)]
pub(super) struct Number<'a> {
    negative: bool,
    /// The text after the sign.
    magnitude: &'a str,
    mark: Mark,
    has_spaces: bool,
    /// How often the other mark stands between thousands.
    pub groupings: usize,
    pub has_mark: bool,
    pub is_int: bool,
    pub has_leading_zero: bool,
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

impl<'a> Number<'a> {
    #[inline]
    pub fn scan(text: &'a str, mark: Mark) -> Option<Number<'a>> {
        let (negative, magnitude) = match text.strip_prefix(['-', '−']) {
            Some(magnitude) => (true, magnitude),
            None => (false, text.strip_prefix('+').unwrap_or(text)),
        };
        let (whole, rest) = split_digits(magnitude);
        let number = Number {
            negative,
            magnitude,
            mark,
            has_spaces: false,
            groupings: 0,
            has_mark: false,
            is_int: true,
            has_leading_zero: whole.len() > 1 && whole.starts_with('0'),
        };
        if rest.is_empty() {
            return (!whole.is_empty()).then_some(number);
        }
        number.scan_rest(whole, rest).or_else(|| number.infinity())
    }

    fn scan_rest(mut self, whole: &str, mut rest: &str) -> Option<Number<'a>> {
        let (decimal, grouping) = self.mark.chars();
        if matches!(whole.as_bytes(), [b'1'..=b'9', more @ ..] if more.len() < 3) {
            while let Some(group) = rest.strip_prefix(|c| c == grouping || is_grouping_space(c)) {
                if rest.starts_with(grouping) {
                    self.groupings += 1;
                } else {
                    self.has_spaces = true;
                }
                let digits;
                (digits, rest) = split_digits(group);
                if digits.len() != 3 {
                    return None;
                }
            }
        }
        let mut fraction = "";
        if let Some(after) = rest.strip_prefix(decimal) {
            (fraction, rest) = split_digits(after);
            (self.has_mark, self.is_int) = (true, false);
        }
        // `5.` and `.5` are numbers, but a comma at either end is punctuation.
        let complete = match self.mark {
            Mark::Comma if self.has_mark => !whole.is_empty() && !fraction.is_empty(),
            _ => !whole.is_empty() || !fraction.is_empty(),
        };
        if let Some(power) = rest.strip_prefix(['e', 'E']).filter(|_| self.groupings == 0) {
            let digits;
            (digits, rest) = split_digits(power.strip_prefix(['+', '-']).unwrap_or(power));
            if digits.is_empty() {
                return None;
            }
            self.is_int = false;
        }
        (complete && rest.is_empty()).then_some(self)
    }

    fn infinity(self) -> Option<Number<'a>> {
        let is = |word: &str| self.magnitude.eq_ignore_ascii_case(word);
        let negative = match self.magnitude {
            "neg_infinity" => true,
            _ if is("inf") || is("infinity") => self.negative,
            _ => return None,
        };
        Some(Number { negative, magnitude: "inf", is_int: false, ..self })
    }

    pub fn mark(self) -> Mark {
        self.mark
    }

    /// Whether it is the same number under the other mark.
    pub fn is_neutral(self) -> bool {
        !self.has_mark && self.groupings == 0
    }

    /// The value of an int, if it fits.
    #[inline]
    pub fn to_int(self) -> Option<i64> {
        let mut digits = self.magnitude.bytes().filter(u8::is_ascii_digit);
        let negated = digits
            .try_fold(0i64, |n, digit| n.checked_mul(10)?.checked_sub(i64::from(digit - b'0')))?;
        if self.negative { Some(negated) } else { negated.checked_neg() }
    }

    /// Whether it is an int that 64 bits cannot hold.
    #[inline]
    pub fn is_huge(self) -> bool {
        self.is_int && self.magnitude.len() > ALWAYS_FITS && self.to_int().is_none()
    }

    #[inline]
    pub fn to_float(self) -> Option<f64> {
        let is_plain = self.is_neutral() || self.mark == Mark::Point && self.groupings == 0;
        let magnitude: f64 = if is_plain && !self.has_spaces {
            self.magnitude.parse().ok()?
        } else {
            let (decimal, grouping) = self.mark.chars();
            let kept = self.magnitude.chars().filter(|&c| c != grouping && !is_grouping_space(c));
            kept.map(|c| if c == decimal { '.' } else { c }).collect::<String>().parse().ok()?
        };
        Some(if self.negative { -magnitude } else { magnitude })
    }
}

fn is_grouping_space(c: char) -> bool {
    GROUPING_SPACES.contains(&c)
}
