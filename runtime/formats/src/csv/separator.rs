//! Finds the separator: the one of tab, semicolon and comma that splits the most rows alike.

use super::cell::looks_like_number;
use super::error::{Cause, Fault, Place};
use super::{Mark, Options, SAMPLE_ROWS, Separator};

const CANDIDATES: [u8; 3] = [b'\t', b';', b','];
// Indices of the candidates.
const TAB: usize = 0;
const SEMICOLON: usize = 1;
const COMMA: usize = 2;

/// A row, as far as it can be known without its separator.
struct Line<'a> {
    offset: usize,
    text: &'a str,
    /// How often each candidate stands outside quotes.
    counts: [usize; CANDIDATES.len()],
}

/// Gives `None` for a table of one column whose cells hold a candidate.
pub(super) fn detect(
    text: &str,
    start: usize,
    options: &Options,
) -> Result<Option<Separator>, Fault> {
    let lines = sample(text, start);
    let scores = [TAB, SEMICOLON, COMMA].map(|candidate| score(&lines, candidate));
    let best = scores.into_iter().max().unwrap_or_default();
    let mut tied: Vec<usize> = (0..scores.len()).filter(|&index| scores[index] == best).collect();
    if let [TAB, other, ..] = tied[..]
        && lines.iter().all(|line| tabs_are_padding(line.text, CANDIDATES[other]))
    {
        tied.remove(0);
    }
    let candidate = match tied[..] {
        _ if best == (0, 0) => return Ok(Some(Separator::COMMA)),
        [SEMICOLON, COMMA] => semicolon_or_comma(&lines, options)?,
        // Tabs are never punctuation, so they win a tie.
        _ => tied[0],
    };
    Ok((!is_one_column(&lines, candidate, options)).then_some(Separator(CANDIDATES[candidate])))
}

/// The first rows that are not empty.
fn sample(text: &str, start: usize) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    let mut offset = start;
    while offset < text.len() && lines.len() < SAMPLE_ROWS {
        let mut counts = [0; CANDIDATES.len()];
        let (mut in_quotes, mut may_open) = (false, true);
        let mut end = offset;
        for &byte in &text.as_bytes()[offset..] {
            match byte {
                // A doubled quote closes and opens again.
                b'"' if in_quotes || may_open => (in_quotes, may_open) = (!in_quotes, true),
                _ if in_quotes => {}
                b'\n' | b'\r' => break,
                b' ' => {}
                _ => {
                    let candidate = CANDIDATES.iter().position(|&candidate| candidate == byte);
                    candidate.inspect(|&index| counts[index] += 1);
                    may_open = candidate.is_some();
                }
            }
            end += 1;
        }
        let line = Line { offset, text: &text[offset..end], counts };
        if !line.text.chars().all(|c| c.is_whitespace() || c == ';' || c == ',') {
            lines.push(line);
        }
        offset = end + 1;
    }
    lines
}

/// The value that occurs most often, the largest on a tie.
pub(super) fn commonest(values: impl Iterator<Item = usize>) -> Option<usize> {
    let mut values: Vec<usize> = values.collect();
    values.sort_unstable();
    values.chunk_by(usize::eq).max_by_key(|run| run.len()).map(|run| run[0])
}

/// How many rows the candidate splits alike, and how many of those are the last ones.
fn score(lines: &[Line], candidate: usize) -> (usize, usize) {
    let counts = || lines.iter().map(|line| line.counts[candidate]);
    let usual = commonest(counts().filter(|&count| count > 0));
    let is_usual = |count: &usize| Some(*count) == usual;
    (counts().filter(is_usual).count(), counts().rev().take_while(is_usual).count())
}

/// Whether every tab stands beside the separator, or at an end of the row.
fn tabs_are_padding(row: &str, separator: u8) -> bool {
    row.split(char::from(separator)).all(|cell| !cell.trim().contains('\t'))
}

/// Settles a tie where one of the two is plainly part of the cells.
fn semicolon_or_comma(lines: &[Line], options: &Options) -> Result<usize, Fault> {
    let first = lines.iter().find(|line| line.counts[SEMICOLON] > 0).unwrap_or(&lines[0]);
    let is_punctuation = |mark| first.text.split(mark).skip(1).all(|rest| rest.starts_with(' '));
    let has_decimal_commas = options.decimal == Some(Mark::Comma)
        || first.text.split(';').all(|cell| !cell.contains(',') || looks_like_number(cell));
    match (is_punctuation(';'), is_punctuation(',')) {
        _ if has_decimal_commas => Ok(SEMICOLON),
        (false, true) => Ok(SEMICOLON),
        (true, false) => Ok(COMMA),
        _ => Err(Fault {
            row: Place { offset: first.offset, quoted_line_ends: 0 },
            cause: Cause::Separators(b';', b','),
        }),
    }
}

/// Whether the candidate only occurs inside the cells of a single column.
fn is_one_column(lines: &[Line], candidate: usize, options: &Options) -> bool {
    let is_split = |line: &&Line| line.counts[candidate] > 0;
    let first_is_split = is_split(&&lines[0]);
    if candidate == COMMA {
        return (!first_is_split || options.decimal == Some(Mark::Comma))
            && lines.iter().filter(is_split).all(|line| looks_like_number(line.text));
    }
    let from_first_split = lines.iter().skip_while(|line| !is_split(line));
    let split = lines.iter().filter(is_split).count();
    !first_is_split && (split == 1 || split * 2 <= from_first_split.count())
}
