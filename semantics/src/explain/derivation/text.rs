//! Derivations as indented text, and as JSON.

use std::fmt::Write;

use serde_json::Value as Json;
use tesel_lang::text::printable;

use super::{Judgement, Proofs};
use crate::explain::places::Places;
use crate::state::memory::deeper;

/// How many levels are told apart by indentation.
const LEVELS: usize = 30;

impl Proofs {
    /// A line for each judgement, with its premises indented beneath it. The body of a `let` is not indented.
    pub fn text(&self) -> String {
        let each = self.conclusions.iter().map(|(title, last)| {
            let mut text = if title.is_empty() { String::new() } else { format!("{title}\n") };
            let mut waiting = vec![(*last, 0)];
            while let Some((id, depth)) = waiting.pop() {
                let Judgement { rule, assumes, term, ty, premises, .. } = &self.judgements[id];
                let assumes: String = assumes.iter().map(|(name, ty)| format!(", {name} : {ty}")).collect();
                _ = writeln!(
                    text,
                    "{rule:<17}{:indent$}Γ{assumes} ⊢ {term} : {ty}",
                    "",
                    indent = 2 * LEVELS.min(depth)
                );
                let has_body = matches!(*rule, "τ-program" | "τ-let" | "τ-letRec");
                let from_last = premises.iter().rev().enumerate();
                waiting.extend(from_last.map(|(at, &id)| (id, depth + usize::from(at > 0 || !has_body))));
            }
            text
        });
        printable(&each.collect::<Vec<_>>().join("\n"))
    }

    /// An array of derivations. Each is an object, with those of its premises within it.
    pub fn json(&self) -> String {
        let mut json = String::new();
        let conclusions: Vec<usize> = self.conclusions.iter().map(|&(_, last)| last).collect();
        self.write_array(&conclusions, &mut Places::new(&self.sources), &mut json);
        json + "\n"
    }

    fn write_array(&self, ids: &[usize], places: &mut Places, json: &mut String) {
        json.push('[');
        for (at, &id) in ids.iter().enumerate() {
            let Judgement { rule, assumes, term, ty, span, premises } = &self.judgements[id];
            let place = places.of(*span);
            let [rule, term, ty, file] = [rule, &**term, ty, &place.file].map(Json::from);
            let assumes =
                Json::from_iter(assumes.iter().map(|(name, ty)| serde_json::json!({"name": name, "type": ty})));
            let (comma, line) = (if at > 0 { "," } else { "" }, place.line);
            _ = write!(json, r#"{comma}{{"rule":{rule},"assumes":{assumes},"term":{term},"type":{ty},"#);
            _ = write!(json, r#""file":{file},"line":{line},"premises":"#);
            deeper(|| self.write_array(premises, places, json));
            json.push('}');
        }
        json.push(']');
    }
}
