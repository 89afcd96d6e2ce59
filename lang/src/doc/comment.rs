//! Reads a file's doc comments, their examples, and the headings of its sections.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::source::{FileId, Span};
use crate::syntax::line_comments;

/// The text of a run of `///` lines, or of a file's `//!` lines.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Comment(pub(super) Vec<Part>);

#[derive(Clone)]
pub(super) enum Part {
    Paragraph(String),
    Example(Example),
}

/// A line `> TERM`, and the result on the line after it.
#[doc(hidden)]
#[derive(Clone)]
pub struct Example {
    pub term: String,
    pub result: Option<String>,
    /// The place of the term.
    pub span: Span,
}

impl Comment {
    /// Reads lines that have lost their marks, each with the offset at which it starts.
    fn read(file: FileId, lines: &[(usize, &str)]) -> Self {
        let (mut parts, mut is_open) = (Vec::new(), false);
        for &(start, line) in lines {
            let text = line.trim();
            match (text.strip_prefix('>').map(str::trim_start), parts.last_mut()) {
                _ if text.is_empty() => {}
                (Some(term), _) => {
                    let end = start + line.trim_end().len();
                    let span = Span::new(file, end - term.len(), end);
                    parts.push(Part::Example(Example { term: term.to_owned(), result: None, span }));
                }
                (_, Some(Part::Example(Example { result: result @ None, .. }))) if is_open => {
                    *result = Some(text.to_owned());
                }
                // The items of a list would be hard to read if they ran together.
                (_, Some(Part::Paragraph(paragraph))) if is_open && !text.starts_with("- ") => {
                    paragraph.extend([" ", text]);
                }
                _ => parts.push(Part::Paragraph(text.to_owned())),
            }
            is_open = !text.is_empty();
        }
        Self(parts)
    }

    pub fn has_prose(&self) -> bool {
        self.0.iter().any(|part| matches!(part, Part::Paragraph(_)))
    }

    pub fn examples(&self) -> impl Iterator<Item = &Example> {
        self.0.iter().filter_map(|part| match part {
            Part::Example(example) => Some(example),
            Part::Paragraph(_) => None,
        })
    }
}

pub(crate) struct Comments<'t> {
    text: &'t str,
    pub introduction: Comment,
    /// By the offset of the line that follows each.
    above: BTreeMap<usize, Comment>,
    /// By their offsets.
    headings: BTreeMap<usize, &'t str>,
}

impl<'t> Comments<'t> {
    pub fn of(file: FileId, text: &'t str) -> Self {
        let mut lines = line_comments(text);
        lines.retain(|comment| text[line_start(text, comment.start)..comment.start].trim().is_empty());
        let marked = |lines: &[Range<usize>], mark: &str| {
            // Four slashes are a rule across the page.
            let lines = lines.iter().filter(|line| !text[line.start..].starts_with("////"));
            let texts =
                lines.filter_map(|line| Some((line.start + mark.len(), text[line.clone()].strip_prefix(mark)?)));
            Comment::read(file, &texts.collect::<Vec<_>>())
        };
        let (mut above, mut headings) = (BTreeMap::new(), BTreeMap::new());
        for run in lines.chunk_by(|line, next| next_line(text, line.end) == line_start(text, next.start)) {
            let after = next_line(text, run[run.len() - 1].end);
            above.insert(after, marked(run, "///"));
            let is_blank = |line: Option<&str>| line.is_some_and(|line| line.trim().is_empty());
            if let [line] = run
                && let Some(heading) = text[line.clone()].strip_prefix("// ").map(str::trim)
                && line_start(text, line.start) == line.start
                && !heading.is_empty()
                && is_blank(text[..line.start].lines().next_back())
                && is_blank(text[after..].lines().next())
            {
                headings.insert(line.start, heading);
            }
        }
        Self { text, introduction: marked(&lines, "//!"), above, headings }
    }

    /// The comment above the declaration whose name or pattern is at `name`.
    pub fn above(&self, name: Span) -> Comment {
        // The keyword may stand on an earlier line than the name.
        let before = self.text[..name.range().start].trim_end();
        let keyword = before.strip_suffix("rec").map_or(before, str::trim_end).len();
        self.above.get(&line_start(self.text, keyword)).cloned().unwrap_or_default()
    }

    pub fn section_of(&self, name: Span) -> Option<String> {
        self.headings.range(..name.range().start).next_back().map(|(_, &heading)| heading.to_owned())
    }

    /// Every example of the file, whether or not its comment is about a public name.
    pub fn examples(&self) -> Vec<Example> {
        [&self.introduction].into_iter().chain(self.above.values()).flat_map(Comment::examples).cloned().collect()
    }
}

fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind('\n').map_or(0, |newline| newline + 1)
}

fn next_line(text: &str, offset: usize) -> usize {
    text[offset..].find('\n').map_or(text.len(), |newline| offset + newline + 1)
}
