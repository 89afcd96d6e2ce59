//! Case files: a program whose `//|` comments give periods and what must come of them.
//!
//! ```text
//! //| start => [0, null]           the root group's values in the start period
//! //| {"t": 1} => [1, null]        a period, and the values in it
//! //| child => [1, 7]              the values in a child period of the one before
//! //| {"t": 2} => fails "zero"     the run ends here, with that word in its message
//! //| rejected "Bool"              the program is refused, with that word in the message
//! ```

use serde_json::Value as Json;
use tesel_engine::Engine;
use tesel_lang::{Loader, Period, Program, Run, Source, compile};
use tesel_semantics::Oracle;

use crate::compare::{Comparer, Observed, Verdict, trace};

const MARK: &str = "//|";

/// The marked lines, each with its number, split at the arrow.
fn marked(text: &str) -> impl Iterator<Item = (usize, &str, &str)> {
    (1..).zip(text.lines()).filter_map(|(number, line)| {
        let line = line.strip_prefix(MARK)?;
        let (given, wanted) = line.split_once("=>").unwrap_or((line, ""));
        Some((number, given.trim(), wanted.trim()))
    })
}

/// The periods in a case file, unless it has no marked lines.
#[doc(hidden)]
pub fn case_periods(source: &Source, program: &Program) -> Result<Option<Vec<Period>>, String> {
    let mut periods: Vec<Period> = Vec::new();
    for (number, given, _) in marked(source.text()).filter(|(_, given, _)| given.starts_with('{')) {
        let period = Period::from_json(given, program, periods.last().map_or(0.0, |last| last.t));
        periods.push(period.map_err(|reason| format!("{}:{number}: {reason}", source.name()))?);
    }
    Ok(marked(source.text()).next().map(|_| periods))
}

/// A case file for a program, with the results that the oracle gives.
pub(crate) fn write(text: &str, mut oracle: Oracle, periods: &[Period]) -> String {
    let mut lines = Vec::new();
    // A `=>` within a string is escaped, or it would be read as the arrow that splits the line.
    let givens =
        ["start".to_owned()].into_iter().chain(periods.iter().map(|period| period.to_json().replace("=>", "=\\u003e")));
    for (given, Observed { rows, failure }) in givens.zip(trace(&mut oracle, periods)) {
        let results = rows
            .iter()
            .map(|row| row.values_json())
            .chain(failure.map(|failure| format!("fails {}", Json::from(failure.to_string()))));
        lines.extend([given].into_iter().chain(std::iter::repeat("child".to_owned())).zip(results));
    }
    let width = lines.iter().map(|(given, _)| given.len()).filter(|&width| width <= 60).max().unwrap_or(0);
    let unmarked: Vec<&str> = text.lines().filter(|line| !line.starts_with(MARK)).collect();
    let marked = lines.iter().map(|(given, result)| format!("{MARK} {given:<width$} => {result}\n"));
    format!("{}\n\n{}", unmarked.join("\n").trim_end(), marked.collect::<String>())
}

/// Runs a case file on the oracle and on the engine. The error names the first expectation that is not met.
#[doc(hidden)]
pub fn check_case(source: &Source, loader: &dyn Loader) -> Result<(), String> {
    let name = source.name();
    let (_, first, _) = marked(source.text()).next().ok_or(format!("{name} has no `{MARK}` lines"))?;
    let program = match (compile(source.clone(), loader), first.strip_prefix("rejected")) {
        (Ok(program), None) => program,
        (Err(diagnostic), Some(word)) if mentions(&without_source(&diagnostic.to_string()), word) => return Ok(()),
        (Err(diagnostic), _) => return Err(diagnostic.to_string()),
        (Ok(_), Some(_)) => return Err(format!("{name} is accepted")),
    };
    let periods = case_periods(source, &program)?.unwrap_or_default();
    let mut engine = Engine::new(&program).map_err(|limit| limit.to_string())?;
    for (on, run) in [("oracle", &mut Oracle::new(&program) as &mut dyn Run), ("engine", &mut engine)] {
        let mut results = trace(run, &periods)
            .into_iter()
            .flat_map(|Observed { rows, failure }| rows.into_iter().map(Ok).chain(failure.map(Err)));
        for (number, _, wanted) in marked(source.text()) {
            let (holds, found) = match results.next() {
                Some(Ok(row)) => (same_json(wanted, &row.values_json()), row.values_json()),
                Some(Err(failure)) => (
                    wanted.strip_prefix("fails").is_some_and(|word| mentions(&failure.to_string(), word)),
                    failure.to_string(),
                ),
                None => (false, "nothing".to_owned()),
            };
            if !holds {
                return Err(format!("{name}:{number}: wanted {wanted}, but the {on} gives {found}"));
            }
        }
        if let Some(extra) = results.next() {
            return Err(format!("{name}: the {on} goes on with {extra:?}"));
        }
    }
    match Comparer::new().compare(&program, &periods) {
        Verdict::Differed(difference) => Err(format!("{name}: {difference}")),
        _ => Ok(()),
    }
}

/// A message without its place and its quoted source lines, which may hold the expected word themselves.
fn without_source(message: &str) -> String {
    let is_quoted = |line: &str| line.starts_with("-->") || line.starts_with(|c: char| c.is_ascii_digit());
    message.lines().filter(|line| !is_quoted(line.trim_start())).collect::<Vec<_>>().join("\n")
}

fn mentions(message: &str, quoted: &str) -> bool {
    serde_json::from_str::<String>(quoted).is_ok_and(|word| message.to_lowercase().contains(&word.to_lowercase()))
}

/// Compares JSON texts after reprinting them, so that numbers are equal only if they have the same bits.
fn same_json(a: &str, b: &str) -> bool {
    let tidy = |text| serde_json::from_str::<Json>(text).ok().map(|json| json.to_string());
    a == b || tidy(a).is_some_and(|a| Some(a) == tidy(b))
}
