//! A page as Markdown. Of a comment's own marks only backticks keep their meaning, so its text stays text.

use std::collections::HashMap;

use super::comment::Part;
use super::{Comment, Detail, Entry, Page};
use crate::text::printable;

impl Page {
    pub fn to_markdown(&self) -> String {
        let mut anchors = Anchors::default();
        anchors.next(&self.title);
        let (mut contents, mut body) = (Vec::new(), Vec::new());
        let has_sections = self.entries.iter().any(|entry| entry.section.is_some());
        for entries in self.entries.chunk_by(|a, b| a.section == b.section) {
            let (mut line, section) = ("- ".to_owned(), &entries[0].section);
            if let Some(heading) = section {
                anchors.next(heading);
                line += &format!("{}: ", prose(heading));
                body.push(format!("## {}", prose(heading)));
            }
            let link = |entry: &Entry| format!("[`{}`](#{})", entry.name, anchors.next(&entry.form));
            contents.push(line + &entries.iter().map(link).collect::<Vec<_>>().join(", "));
            body.extend(entries.iter().flat_map(|entry| entry.blocks(if has_sections { "###" } else { "##" })));
        }
        let mut blocks = vec![format!("# {}", prose(&self.title))];
        blocks.extend(self.introduction.blocks());
        blocks.extend((!contents.is_empty()).then(|| contents.join("\n")));
        blocks.extend(body);
        blocks.join("\n\n") + "\n"
    }
}

impl Entry {
    /// Names and types hold no backticks, so they need no escapes between two.
    fn blocks(&self, level: &str) -> Vec<String> {
        let detail = match &self.detail {
            Detail::Value { ty, needs } if needs.is_empty() => Some(format!("`{ty}`")),
            Detail::Value { ty, needs } if needs.len() == 1 => Some(format!("`{ty}`, where {}", needs[0])),
            Detail::Value { ty, needs } => Some(format!("`{ty}`, where\n\n- {}", needs.join("\n- "))),
            Detail::Type(declaration) => declaration.as_deref().map(fenced),
        };
        [format!("{level} `{}`", self.form)].into_iter().chain(detail).chain(self.comment.blocks()).collect()
    }
}

impl Comment {
    fn blocks(&self) -> impl Iterator<Item = String> {
        let shown = |part: &Part| match part {
            Part::Paragraph(text) => prose(text),
            Part::Example(example) => format!("> {}\n{}", example.term, example.result.as_deref().unwrap_or_default()),
        };
        self.0.chunk_by(|a, b| matches!((a, b), (Part::Example(_), Part::Example(_)))).map(move |parts| {
            let text = parts.iter().map(shown).collect::<Vec<_>>().join("\n");
            if matches!(parts[0], Part::Example(_)) { fenced(&text) } else { text }
        })
    }
}

/// The anchors that GitHub gives to a page's headings, in their order.
#[derive(Default)]
struct Anchors(HashMap<String, usize>);

impl Anchors {
    fn next(&mut self, heading: &str) -> String {
        let mut anchor = heading.to_lowercase().replace(' ', "-");
        anchor.retain(|c| c.is_alphanumeric() || c == '-' || c == '_');
        match self.0.entry(anchor.clone()).and_modify(|earlier| *earlier += 1).or_default() {
            0 => anchor,
            earlier => format!("{anchor}-{earlier}"),
        }
    }
}

/// A block of code, within fences that no run of backticks in it can close.
fn fenced(code: &str) -> String {
    let fence = "`".repeat(code.split(|c| c != '`').map(str::len).fold(2, usize::max) + 1);
    format!("{fence}text\n{}\n{fence}", printable(&code.replace('\t', " ")))
}

/// One line of text, in which only spans of code are markup.
fn prose(text: &str) -> String {
    let text = printable(text.replace(['\t', '\n'], " ").trim());
    let runs =
        Vec::from_iter(text.as_bytes().chunk_by(|a, b| (*a == b'`') == (*b == b'`')).map(String::from_utf8_lossy));
    let (mut shown, mut rest) = (String::new(), runs.as_slice());
    while let [run, others @ ..] = rest {
        // Three backticks could open a fence.
        let opens = run == "`" || run == "``";
        let closing = opens.then(|| others.iter().position(|other| other == run)).flatten();
        let taken = closing.map_or(1, |closing| closing + 2);
        match closing {
            Some(_) => shown += &rest[..taken].concat(),
            None => run.chars().for_each(|c| push_escaped(&mut shown, c)),
        }
        rest = &rest[taken..];
    }
    shown
}

fn push_escaped(line: &mut String, c: char) {
    let is_markup = match c {
        '-' | '+' | '=' => line.is_empty(),
        '.' | ')' => !line.is_empty() && line.bytes().all(|byte| byte.is_ascii_digit()),
        _ => "\\`*_[]<>&#|~$".contains(c),
    };
    line.extend(is_markup.then_some('\\').into_iter().chain([c]));
}
