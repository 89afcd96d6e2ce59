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
use tesel_lang::{Diagnostic, Loader, Period, Program, Run, Source, compile};
use tesel_semantics::Oracle;

use crate::compare::{Comparer, Observed, Verdict, trace};

pub(crate) const MARK: &str = "//|";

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

/// Whether a text has a marked line that says what must come of it.
#[doc(hidden)]
pub fn has_expectations(source: &Source) -> bool {
    marked(source.text()).any(|(_, given, wanted)| !wanted.is_empty() || given.starts_with("rejected"))
}

/// Runs a case file on the oracle and on the engine. The error names the first expectation that is not met.
#[doc(hidden)]
pub fn check_case(source: &Source, loader: &dyn Loader) -> Result<(), String> {
    check_compiled_case(source, compile(source.clone(), loader), Oracle::DEFAULT_BUDGET)
}

/// The same, given what came of compiling it.
#[doc(hidden)]
pub fn check_compiled_case(source: &Source, compiled: Result<Program, Diagnostic>, budget: u64) -> Result<(), String> {
    let name = source.name();
    let (_, first, _) = marked(source.text()).next().ok_or(format!("{name} has no `{MARK}` lines"))?;
    let program = match (compiled, first.strip_prefix("rejected")) {
        (Ok(program), None) => program,
        (Err(diagnostic), Some(word)) if mentions(&without_source(&diagnostic.to_string()), word) => return Ok(()),
        (Err(diagnostic), _) => return Err(diagnostic.to_string()),
        (Ok(_), Some(_)) => return Err(format!("{name} is accepted")),
    };
    check_rows(source, &program, "oracle", &mut Oracle::new(&program).with_budget(budget))?;
    check_rows(source, &program, "engine", &mut Engine::new(&program).map_err(|limit| limit.to_string())?)?;
    match Comparer::new().with_budget(budget).compare(&program, &case_periods(source, &program)?.unwrap_or_default()) {
        Verdict::Differed(difference) => Err(format!("{name}: {difference}")),
        _ => Ok(()),
    }
}

/// Holds a run, which is called `on`, to a case file's rows. A period with no `=>` may give any rows.
#[doc(hidden)]
pub fn check_rows(source: &Source, program: &Program, on: &str, run: &mut dyn Run) -> Result<(), String> {
    // For each period from the start, the lines that say what it gives.
    let (name, mut expected) = (source.name(), vec![Vec::new()]);
    for (number, given, wanted) in marked(source.text()) {
        expected.extend(given.starts_with('{').then(Vec::new));
        match given {
            _ if wanted.is_empty() => {}
            "start" if expected.len() > 1 => return Err(format!("{name}:{number}: `start` comes before the periods")),
            _ if matches!(given, "start" | "child") || given.starts_with('{') => {
                expected.last_mut().expect("there is the start period").push((number, wanted))
            }
            _ => return Err(format!("{name}:{number}: before `=>` comes `start`, `child` or a period")),
        }
    }
    let mut observed = trace(run, &case_periods(source, program)?.unwrap_or_default()).into_iter();
    let mut failure = None;
    for lines in expected {
        let Observed { rows, failure: ending } =
            observed.next().unwrap_or(Observed { rows: Vec::new(), failure: None });
        let mut results =
            rows.iter().map(|row| Ok(row.values_json())).chain(ending.iter().map(|it| Err(it.to_string())));
        for (number, wanted) in &lines {
            let (holds, found) = match (results.next(), &failure) {
                (Some(Ok(row)), _) => (same_json(wanted, &row), row),
                (Some(Err(failure)), _) => {
                    (wanted.strip_prefix("fails").is_some_and(|word| mentions(&failure, word)), failure)
                }
                (None, Some(failure)) => (false, format!("nothing, since it has failed: {failure}")),
                (None, None) => (false, "nothing".to_owned()),
            };
            if !holds {
                return Err(format!("{name}:{number}: expected {wanted}, but the {on} gives {found}"));
            }
        }
        if let (Some((number, _)), Some(Ok(extra) | Err(extra))) = (lines.last(), results.next()) {
            return Err(format!("{name}:{number}: expected no more of this period, but the {on} goes on with {extra}"));
        }
        failure = failure.or(ending);
    }
    Ok(())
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
