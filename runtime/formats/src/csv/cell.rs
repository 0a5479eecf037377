//! The rules for one cell that the reader and the writer share, so that text reads back unchanged.

use super::number::{Mark, Number};

#[inline]
pub(super) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim(),
    }
}

pub(super) fn is_gap_word(text: &str) -> bool {
    ["NA", "N/A", "nan"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// With either decimal mark, and even with a leading zero.
pub(super) fn looks_like_number(text: &str) -> bool {
    [Mark::Point, Mark::Comma].into_iter().any(|mark| Number::scan(trim(text), mark).is_some())
}

/// Whether text is written after a `'`, lest it be taken for a number, a gap or a formula.
pub(super) fn needs_guard(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    bare.starts_with(['=', '+', '-', '@', '\t', '\r'])
        || is_gap_word(trim(bare))
        || looks_like_number(bare)
}

#[inline]
pub(super) fn unguard(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}
