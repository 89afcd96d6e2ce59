//! Numbers with marks of thousands. `1,234` alone may be a fraction or a thousand, so the other cells must tell.

use crate::formats::cell::{ambiguous, expected, float, int, may_be_grouped};

/// The marks that stand only between thousands.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];

/// How the numbers of one column are written.
#[derive(Clone, Copy)]
pub(super) struct Numbers {
    /// The decimal mark, if a cell shows it.
    pub mark: Option<char>,
    pub separator: char,
}

impl Numbers {
    /// With no cell to tell, a fraction has the mark that is usual beside the separator.
    pub fn float(self, word: &str) -> Result<f64, String> {
        let is_safe = !word.contains(other(self.usual_mark()));
        float(&self.ungrouped(word, is_safe)?).ok_or_else(|| expected("Float", word))
    }

    /// With no cell to tell, thousands have the mark that is usual beside a comma or a semicolon.
    pub fn int(self, word: &str) -> Result<i64, String> {
        let is_safe = matches!(self.separator, ',' | ';') && !word.contains(self.usual_mark());
        int(&self.ungrouped(word, is_safe)?).ok_or_else(|| expected("Int", word))
    }

    fn usual_mark(self) -> char {
        if self.separator == ';' { ',' } else { '.' }
    }

    /// `word` without its marks of thousands. `is_safe` says whether the usual mark may settle a doubt.
    fn ungrouped(self, word: &str, is_safe: bool) -> Result<String, String> {
        let mark = match (self.mark, mark_shown_by(word)) {
            (Some(mark), Some(own)) if own != mark => {
                return Err(format!("{word} does not have the decimal mark `{mark}` that this column has above"));
            }
            (Some(mark), _) | (_, Some(mark)) => mark,
            _ if may_be_grouped(word) && !is_safe => return Err(ambiguous(word)),
            _ => self.usual_mark(),
        };
        // What is no number is left empty, so that it parses as none.
        Ok(without_groups(word, mark).unwrap_or_default())
    }
}

/// The decimal mark, if `word` is a number with that mark and is none with the other.
pub(super) fn mark_shown_by(word: &str) -> Option<char> {
    if !word.contains(['.', ',']) {
        return None;
    }
    match ['.', ','].map(|mark| without_groups(word, mark).and_then(|plain| float(&plain)).is_some()) {
        [true, false] => Some('.'),
        [false, true] => Some(','),
        _ => None,
    }
}

fn other(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

/// `None` if a mark of thousands is out of place. Inner groups may have two digits, as in India.
fn without_groups(word: &str, mark: char) -> Option<String> {
    let is_group_mark = |c| c == other(mark) || GROUP_MARKS.contains(&c);
    let (whole, fraction) = word.split_at(word.find(mark).unwrap_or(word.len()));
    let has_digits =
        |group: &str, least| (least..=3).contains(&group.len()) && group.bytes().all(|b| b.is_ascii_digit());
    let is_well_grouped = match whole.trim_start_matches(['+', '-', '−']).split(is_group_mark).collect::<Vec<_>>()[..]
    {
        [first, ref inner @ .., last] => {
            has_digits(first, 1)
                && !first.starts_with('0')
                && inner.iter().all(|group| has_digits(group, 2))
                && has_digits(last, 3)
        }
        _ => true,
    };
    (is_well_grouped && !fraction.contains(is_group_mark)).then(|| word.replace(is_group_mark, ""))
}
