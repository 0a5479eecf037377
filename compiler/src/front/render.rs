//! Diagnostics in, the text for a terminal out.
//!
//! The text stays short whatever the input: long lines are cut, and so is a long list of faults.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, FileId, Label, Sources};

const MAX_ERRORS: usize = 100;
const MAX_WARNINGS: usize = 20;
/// A span over more lines than this is marked on its first line alone.
const MAX_SPAN_LINES: u32 = 6;
/// Labels further apart than this get an excerpt each.
const MAX_EXCERPT_LINES: u32 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Off,
    On,
}

/// Each diagnostic ends in a line end, and an empty line parts it from the next.
pub fn render(diagnostics: &[Diagnostic], sources: &Sources, colour: Colour) -> String {
    let renderer = match colour {
        Colour::Off => Renderer::plain(),
        Colour::On => Renderer::styled(),
    };
    let (errors, warnings): (Vec<_>, Vec<_>) = diagnostics.iter().partition(|d| d.is_error());
    let mut parts = Vec::new();
    for (all, limit, noun) in [(warnings, MAX_WARNINGS, "warning"), (errors, MAX_ERRORS, "error")] {
        parts.extend(all.iter().take(limit).map(|d| renderer.render(&[group(d, sources)]) + "\n"));
        match all.len().saturating_sub(limit) {
            0 => {}
            1 => parts.push(format!("1 more {noun} is not shown\n")),
            count => parts.push(format!("{count} more {noun}s are not shown\n")),
        }
    }
    parts.join("\n")
}

fn group<'a>(diagnostic: &'a Diagnostic, sources: &'a Sources) -> Group<'a> {
    let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
    let title = level.with_name(diagnostic.kind.name()).primary_title(&*diagnostic.message);
    let mut excerpts: Vec<Excerpt> = Vec::new();
    let related = diagnostic.related.iter().map(|label| (AnnotationKind::Context, label));
    for (kind, label) in [(AnnotationKind::Primary, &diagnostic.place)].into_iter().chain(related) {
        let new = Excerpt::of(kind, label, sources);
        match excerpts.iter_mut().find(|excerpt| excerpt.is_near(&new)) {
            Some(excerpt) => excerpt.absorb(new),
            None => excerpts.push(new),
        }
    }
    Group::with_title(title)
        .elements(excerpts.into_iter().map(|excerpt| excerpt.snippet(sources)))
        .elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)))
        .elements(diagnostic.help.as_deref().map(|help| Level::HELP.message(help)))
}

/// Some lines of one file, with the labels on them.
struct Excerpt<'a> {
    file: FileId,
    first_line: u32,
    last_line: u32,
    marks: Vec<(AnnotationKind, std::ops::Range<usize>, &'a str)>,
}

impl<'a> Excerpt<'a> {
    fn of(kind: AnnotationKind, label: &'a Label, sources: &Sources) -> Excerpt<'a> {
        let file = &sources[label.span.file];
        let mut range = label.span.range();
        let first_line = file.position(label.span.start).line;
        let mut last_line = file.position(label.span.end).line;
        if last_line - first_line >= MAX_SPAN_LINES {
            last_line = first_line;
            range.end = file.line_range(first_line).end;
        }
        let marks = vec![(kind, range, &*label.text)];
        Excerpt { file: label.span.file, first_line, last_line, marks }
    }

    fn is_near(&self, other: &Excerpt) -> bool {
        self.file == other.file && self.first_line.abs_diff(other.first_line) <= MAX_EXCERPT_LINES
    }

    fn absorb(&mut self, other: Excerpt<'a>) {
        self.first_line = self.first_line.min(other.first_line);
        self.last_line = self.last_line.max(other.last_line);
        self.marks.extend(other.marks);
    }

    fn snippet(self, sources: &'a Sources) -> Snippet<'a, Annotation<'a>> {
        let file = &sources[self.file];
        let start = file.line_range(self.first_line).start;
        let end = file.line_range(self.last_line).end;
        let annotations = self.marks.into_iter().map(|(kind, range, text)| {
            let annotation = kind.span(range.start - start..range.end - start);
            if text.is_empty() { annotation } else { annotation.label(text) }
        });
        Snippet::source(&file.text[start..end])
            .path(&*file.name)
            .line_start(self.first_line as usize)
            .annotations(annotations)
    }
}
