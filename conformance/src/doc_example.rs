//! Holds the examples of doc comments to what the oracle gives.

use tesel_lang::text::clip;
use tesel_lang::{Diagnostic, Documentation, Example, FailureKind, Loader, Period, Problem, Program, Row, Value};
use tesel_semantics::Oracle;

use crate::compare::trace;

/// The times of the frames for which a signal is run.
const FRAMES: [f64; 4] = [1.0, 2.0, 3.0, 4.0];
/// The most characters of a result that a message quotes.
const QUOTED: usize = 2_000;

/// Runs an example on the oracle, with `budget` steps for each period. It must give the result that is written.
#[doc(hidden)]
pub fn check_example(
    documentation: &Documentation,
    example: &Example,
    loader: &dyn Loader,
    budget: u64,
) -> Result<(), Diagnostic> {
    let found = result(&documentation.compile(example, loader)?, budget);
    let problem = match &example.result {
        Some(expected) if *expected == found => return Ok(()),
        Some(expected) => Problem::new(example.span, "this example gives another result")
            .note(format!("expected {}", clip(expected, QUOTED))),
        None => Problem::new(example.span, "this example has no result").hint("write it on the comment's next line"),
    };
    Err(documentation.explain(problem.note(format!("it gives {}", clip(found, QUOTED)))))
}

fn result(program: &Program, budget: u64) -> String {
    let is_signal = program.wrapper().is_none();
    let periods = if is_signal { FRAMES.map(Period::frame).to_vec() } else { Vec::new() };
    let observed = trace(&mut Oracle::new(program).with_budget(budget), &periods);
    if let Some(failure) = observed.iter().find_map(|period| period.failure.as_ref()) {
        return match failure.kind() {
            FailureKind::Explicit(message) => {
                format!("fails: {}", message.trim().replace('\n', "\\n")).trim_end().into()
            }
            _ => format!("fails: {failure}"),
        };
    }
    let rows = observed.iter().flat_map(|period| &period.rows).take(if is_signal { usize::MAX } else { 1 });
    rows.map(shown).collect::<Vec<_>>().join(", ")
}

/// A group of several members is shown as a tuple, without those that hold a private constructor, as a claim's does.
fn shown(row: &Row) -> String {
    let is_private = |value: &Option<Value>| matches!(value, Some(Value::Variant(name, _)) if name.starts_with('_'));
    let members = row.values.iter().filter(|value| row.values.len() == 1 || !is_private(value));
    let values = Vec::from_iter(members.map(|value| value.as_ref().map_or("·".to_owned(), Value::to_string)));
    if let [only] = &values[..] { only.clone() } else { format!("({})", values.join(", ")) }
}
