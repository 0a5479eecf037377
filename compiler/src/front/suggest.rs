//! Finds the name that a misspelt one was meant to be.

use super::{Diagnostic, Kind, Span};

/// The most similar of the candidates, if one is close enough. The first in the alphabet wins a tie.
pub fn closest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const MAX_LENGTH: usize = 64;
    let length = name.chars().count();
    let limit = (length + 1) / 3;
    let lower = name.to_lowercase();
    candidates
        .filter(|other| length <= MAX_LENGTH && other.chars().count().abs_diff(length) <= limit)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|&(distance, other)| distance <= limit && other != name)
        .min()
        .map(|(_, other)| other)
}

/// The error for a name that is none of the `known` ones.
pub fn unbound<'a>(name: &str, span: Span, known: impl Iterator<Item = &'a str>) -> Diagnostic {
    let error = Diagnostic::new(Kind::Name, span, format!("unbound name `{name}`"));
    match closest(name, known) {
        Some(similar) => error.help(format!("did you mean `{similar}`?")),
        None => error,
    }
}
