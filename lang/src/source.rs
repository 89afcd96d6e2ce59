//! Source files and places in them.

use std::path::Path;
use std::sync::Arc;

use crate::text::{printable, steers};

/// The text of a Tesel file, with the name that messages call it by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    name: Arc<str>,
    text: Arc<str>,
}

impl Source {
    /// A file called `name` that holds `text`.
    pub fn new(name: impl Into<Arc<str>>, text: impl Into<Arc<str>>) -> Self {
        Self { name: name.into(), text: text.into() }
    }

    /// The file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether the file holds nodes rather than Tesel.
    #[doc(hidden)]
    pub fn holds_nodes(&self) -> bool {
        Path::new(self.name()).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sap"))
    }
}

/// Finds the files that a program imports, or reads with the module `data`.
pub trait Loader: Sync {
    /// The file that `import "path"` means in the file called `importer`. Text, tables and JSON come this way too.
    ///
    /// One file must always get one name, however it is reached. The error says why it cannot be read.
    fn load(&self, importer: &str, path: &str) -> Result<Source, String>;

    /// The image that `data.image("path")` means in the file called `importer`: its width, its height, and the red,
    /// green, blue and opacity of each pixel, in rows from the top left.
    fn load_image(&self, _importer: &str, _path: &str) -> Result<(u32, u32, Vec<u8>), String> {
        Err("this program's loader reads no images".to_owned())
    }
}

/// The loader of a program that stands alone: it can import only bundled libraries.
#[derive(Clone, Copy, Debug)]
pub struct NoFiles;

impl Loader for NoFiles {
    fn load(&self, _importer: &str, _path: &str) -> Result<Source, String> {
        Err("this program has no folder to import from".to_owned())
    }
}

/// A file's position among a program's [`Sources`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

/// A range of bytes in one file.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub(crate) file: FileId,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    pub(crate) fn new(file: FileId, start: usize, end: usize) -> Self {
        Self { file, start: start as u32, end: end as u32 }
    }

    pub fn contains(self, other: Span) -> bool {
        self.file == other.file && self.to(other) == self
    }

    /// The least span that covers both.
    pub(crate) fn to(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end), ..self }
    }

    pub(crate) fn start_only(self) -> Span {
        Span { end: self.start, ..self }
    }

    /// The parts of this span before and after `inner`, which it contains.
    pub fn around(self, inner: Span) -> (Span, Span) {
        (Span { end: inner.start, ..self }, Span { start: inner.end, ..self })
    }

    pub(crate) fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Every file of a program.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<(Source, Provenance)>,
}

/// Whether a file is the user's or is bundled with Tesel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Provenance {
    User,
    Bundled,
}

impl Sources {
    pub(crate) fn add(&mut self, source: Source, provenance: Provenance) -> FileId {
        self.files.push((source, provenance));
        FileId(self.files.len() as u32 - 1)
    }

    /// The position that the next file to be added gets.
    pub(crate) fn next_file(&self) -> FileId {
        FileId(self.files.len() as u32)
    }

    pub(crate) fn get(&self, file: FileId) -> &Source {
        &self.files[file.0 as usize].0
    }

    /// The user's files. The first is the one that was asked for, and the others are what it imports.
    pub fn users(&self) -> impl Iterator<Item = &Source> {
        self.files.iter().filter(|(_, provenance)| *provenance == Provenance::User).map(|(source, _)| source)
    }

    pub fn file_name(&self, span: Span) -> &str {
        self.get(span.file).name()
    }

    pub fn is_bundled(&self, span: Span) -> bool {
        self.files[span.file.0 as usize].1 == Provenance::Bundled
    }

    /// The text that `span` covers.
    pub fn text(&self, span: Span) -> &str {
        &self.get(span.file).text[span.range()]
    }

    /// The text that `span` covers, with each run of white space replaced by one space.
    pub fn one_line(&self, span: Span) -> String {
        let words = self.text(span).split(|c: char| c.is_whitespace() || steers(c));
        words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
    }

    /// Tesel code on one line, without its comments. It is cut short with `…` after `most` characters.
    pub fn excerpt(&self, span: Span, most: usize) -> String {
        let (mut rest, mut excerpt, mut count, mut is_quoted) = (self.text(span), String::new(), 0, false);
        while let Some(first) = rest.chars().next() {
            let past = |end: &str| rest[2..].find(end).map_or(rest.len(), |at| 2 + at + end.len());
            let (length, is_space) = match first {
                '/' if !is_quoted && rest.starts_with("//") => (past("\n"), true),
                '/' if !is_quoted && rest.starts_with("/*") => (past("*/"), true),
                '\\' if rest[1..].starts_with(['"', '\\']) => (2, false),
                _ => (first.len_utf8(), steers(first) || first.is_whitespace() && !is_quoted),
            };
            is_quoted ^= first == '"';
            if !(is_space && excerpt.ends_with(' ')) {
                if count == most {
                    return excerpt + "…";
                }
                (excerpt, count) = (excerpt + if is_space { " " } else { &rest[..length] }, count + 1);
            }
            rest = &rest[length..];
        }
        excerpt
    }

    /// Where `span` starts.
    pub fn place(&self, span: Span) -> Place {
        let source = self.get(span.file);
        let before = &source.text[..span.start as usize];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        Place {
            file: source.name.clone(),
            line: before.matches('\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
        }
    }
}

/// A position in a file, shown as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's name.
    pub file: Arc<str>,
    /// The line, counted from 1.
    pub line: usize,
    /// The character in the line, counted from 1.
    pub column: usize,
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", printable(&self.file), self.line, self.column)
    }
}
