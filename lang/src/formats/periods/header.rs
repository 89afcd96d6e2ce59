//! What the columns of a CSV file are.

use std::collections::{HashMap, HashSet};

use crate::core::{InputId, Program};
use crate::run::find_input;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Column {
    Time,
    Sample,
    Input(InputId),
    /// A column with no name, as spreadsheets write beside a table. Its cells must be empty.
    Unnamed,
}

/// The prefix that tells an input's column from the period's own columns `t` and `sample`.
const EVENTS: &str = "events.";

/// Headers are often capitalised, so case counts only where it tells two inputs apart. This gives each input's name by
/// its lower case, unless another's is the same.
fn spellings(program: &Program) -> HashMap<String, Option<&str>> {
    let mut spellings = HashMap::new();
    for input in program.inputs() {
        spellings.entry(input.name.to_ascii_lowercase()).and_modify(|name| *name = None).or_insert(Some(&*input.name));
    }
    spellings
}

pub(super) fn columns(names: &[String], program: &Program) -> Result<Vec<Column>, String> {
    let names: Vec<&str> = names.iter().map(|name| name.trim()).collect();
    if !names.iter().any(|name| name.eq_ignore_ascii_case("t")) {
        let start: String = names.join(",").chars().take(40).collect();
        return Err(format!(
            "found {start:?}, but periods start with `{{`, with `[`, or with a CSV header that has a column `t`"
        ));
    }
    let (spellings, mut columns, mut seen) = (spellings(program), Vec::new(), HashSet::new());
    let input =
        |name: &str| find_input(program, spellings.get(&name.to_ascii_lowercase()).copied().flatten().unwrap_or(name));
    for &name in &names {
        let is_input = program.input(name).is_some();
        let is = |own: &str| name == own || (name.eq_ignore_ascii_case(own) && !is_input);
        let column = match name {
            "" => Column::Unnamed,
            _ if is("t") => Column::Time,
            "sample" if is_input && !names.contains(&"events.sample") => {
                return Err(format!("`sample` is also an input of the program; call its column `{EVENTS}sample`"));
            }
            _ if is("sample") => Column::Sample,
            _ => Column::Input(input(name.strip_prefix(EVENTS).unwrap_or(name))?),
        };
        if column != Column::Unnamed && !seen.insert(column) {
            let advice = if is_input && name == "t" { "; call the input's `events.t`" } else { "" };
            return Err(format!("the column `{name}` stands twice{advice}"));
        }
        columns.push(column);
    }
    Ok(columns)
}
