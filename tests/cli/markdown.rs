//! Reads the manual's pages.

use std::fs;
use std::path::Path;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A file of the repository, by its path from the root.
pub fn read(path: &str) -> String {
    let text = fs::read_to_string(Path::new(ROOT).join(path));
    text.unwrap_or_else(|error| panic!("cannot read {path}: {error}")).replace("\r\n", "\n")
}

/// The paths of the pages at the root, such as the README, and under `docs`, the generated ones too.
pub fn pages() -> Vec<String> {
    let within = |folder: &'static str| {
        let entries = fs::read_dir(Path::new(ROOT).join(folder)).unwrap();
        entries.map(move |entry| format!("{folder}{}", entry.unwrap().file_name().display()))
    };
    let mut pages: Vec<_> =
        within("").chain(within("docs/")).chain(within("docs/library/")).filter(|path| path.ends_with(".md")).collect();
    pages.sort();
    pages
}

/// A fenced block.
pub struct Block {
    /// The page and line of its opening fence.
    pub place: String,
    /// What follows that fence, such as `tesel,error`.
    pub mark: String,
    /// The last line of prose before it, unless another block is in between.
    pub introduction: String,
    pub text: String,
}

pub fn blocks(page: &str) -> Vec<Block> {
    let source = read(page);
    let (mut lines, mut blocks, mut introduction) = (source.lines().zip(1..), Vec::new(), "");
    while let Some((line, number)) = lines.next() {
        if let Some(mark) = line.trim_start().strip_prefix("```") {
            let inside = lines.by_ref().take_while(|(line, _)| line.trim() != "```");
            blocks.push(Block {
                place: format!("{page}:{number}"),
                mark: mark.replace(' ', ""),
                introduction: std::mem::take(&mut introduction).to_owned(),
                text: inside.map(|(line, _)| format!("{line}\n")).collect(),
            });
        } else if !line.is_empty() {
            introduction = line;
        }
    }
    blocks
}

/// What a page has between backticks.
pub fn code_spans(page: &str) -> impl Iterator<Item = &str> {
    page.lines().flat_map(|line| line.split('`').skip(1).step_by(2))
}
