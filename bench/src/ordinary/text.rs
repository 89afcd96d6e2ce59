//! The twin of `text.tesel`.

use super::Twin;
use crate::race::digest;

const VOCABULARY: [&str; 12] =
    ["the", "signal", "of", "a", "frame", "changes", "when", "time", "passes", "événement", "and", "graph"];

fn word(n: i64) -> String {
    let word = VOCABULARY[(n * n % 97) as usize % VOCABULARY.len()];
    if n % 11 == 0 { format!("{word}{}", n % 7) } else { word.to_owned() }
}

fn tally(words: &[String]) -> Vec<(&str, u64)> {
    let mut counts: Vec<(&str, u64)> = Vec::new();
    for word in words {
        match counts.iter_mut().find(|(known, _)| known == word) {
            Some((_, n)) => *n += 1,
            None => counts.push((word, 1)),
        }
    }
    counts
}

fn wrap(width: usize, words: &[String]) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 1 + word.chars().count() <= width => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.clone()),
        }
    }
    lines
}

pub fn twin() -> Twin {
    Box::new(|frame| {
        let words: Vec<String> = (frame..frame + 4000).map(word).collect();
        let lines: Vec<String> = (1..).zip(wrap(60, &words)).map(|(n, line)| format!("{n}: {line}")).collect();
        let counts: Vec<String> = tally(&words).iter().map(|(word, n)| format!("{word} = {n}")).collect();
        digest([lines.join("\n").chars().count(), counts.join(", ").chars().count(), lines.len()].map(|n| n as u64))
    })
}
