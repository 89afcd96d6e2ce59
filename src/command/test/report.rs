//! What `tesel test` says of each property.
//!
//! Scripts read its standard output, so without `--strict` that has only the verdicts, and the rest goes to standard error.

use std::collections::BTreeSet;
use std::path::Path;

use tesel::conformance::{Counterexample, Report};
use tesel_lang::text::printable;
use tesel_lang::{Properties, Property, Span};

use crate::command::error::{Outcome, announce, say};
use crate::command::progress::counted;

/// How many labels and unreached branches are listed.
const LISTED: usize = 20;

pub struct Reporter<'f> {
    file: &'f Properties,
    is_strict: bool,
    /// Of the properties that were tried to the end.
    branches: BTreeSet<Span>,
    entered: BTreeSet<Span>,
}

fn indented(Counterexample { text, .. }: &Counterexample) -> String {
    text.lines().map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect()
}

impl<'f> Reporter<'f> {
    pub fn new(file: &'f Properties, is_strict: bool) -> Self {
        Self { file, is_strict, branches: BTreeSet::new(), entered: BTreeSet::new() }
    }

    fn detail(&self, text: &str) -> Outcome {
        if self.is_strict {
            return announce(printable(text));
        }
        say(text);
        Ok(())
    }

    pub fn property(&mut self, Property { name, .. }: &Property, report: &Report, saved: &Path) -> Outcome {
        let shown = |word: &str, found: &Counterexample, what: &str| match found.case {
            0 => format!("{word:<8}{name}, in the case saved as {}:\n\n{}", saved.display(), indented(found)),
            case => format!(
                "{word:<8}{name}, in case {case}{what}. The smallest counterexample found:\n\n{}",
                indented(found)
            ),
        };
        let late =
            |word| report.late.as_ref().map(|found| shown(word, found, ", when it is made in the middle of a run"));
        let endless = |word| report.endless.as_ref().map(|found| shown(word, found, ", which meets a limit"));
        let vacuous = |word: &str| {
            let why = match report {
                Report { cases: 0, .. } => "no case met its assumptions".to_owned(),
                Report { undecided: 0, .. } => "no case gave the claim a value".to_owned(),
                _ => format!("no run kept the claim, and {} ended undecided", report.undecided),
            };
            (report.valued == 0).then(|| format!("{word:<8}{name}: {why}"))
        };
        self.entered.extend(&report.entered);
        let fault = report.refutation.as_ref().map(|found| shown("FALSE", found, ""));
        if let Some(fault) = fault.or_else(|| late("FALSE").or_else(|| endless("ENDLESS")).filter(|_| self.is_strict)) {
            return announce(printable(&fault));
        }
        self.branches.extend(&report.branches);
        announce(printable(&match report.limited {
            0 => vacuous("VACUOUS").filter(|_| self.is_strict).unwrap_or_else(|| format!("ok      {name}")),
            limited if limited < report.cases => format!("ok      {name} ({limited} cases reached a limit)"),
            _ => format!("UNKNOWN {name}: every case reached a limit; try more --steps"),
        }))?;
        self.detail(&extent(report))?;
        let warnings = [late("warning"), endless("warning"), vacuous("warning")].into_iter().flatten();
        warnings
            .filter(|_| !self.is_strict)
            .for_each(|warning| say(format_args!("{warning}\n        --strict fails on that")));
        Ok(())
    }

    /// Lists the outermost branches, outside the properties themselves, that no case reached.
    pub fn unreached(&self) -> Outcome {
        let (sources, mut missed) = (self.file.sources(), Vec::<Span>::new());
        let is_outside = |span: &&Span| self.file.all.iter().all(|property| !property.whole.contains(**span));
        for &span in self.branches.difference(&self.entered).filter(is_outside) {
            missed.pop_if(|last| span.contains(*last));
            missed.extend(missed.last().is_none_or(|last| !last.contains(span)).then_some(span));
        }
        let lines = missed
            .iter()
            .take(LISTED)
            .map(|&span| format!("no case reached {}: {}", sources.place(span), sources.excerpt(span, 60)));
        let more = (missed.len() > LISTED).then(|| format!("and {} more", missed.len() - LISTED));
        lines.chain(more).try_for_each(|line| self.detail(&line))
    }
}

/// How much was tested.
fn extent(report: &Report) -> String {
    let Report { cases, runs, valued, limited, discarded, undecided, .. } = *report;
    let runs = if runs == cases { String::new() } else { format!(" in {}", counted(runs, "run")) };
    let mut text =
        format!("        {}{runs}: {valued} gave the claim a value, {limited} met a limit", counted(cases, "case"));
    text.extend((discarded > 0).then(|| format!("; {discarded} more were discarded")));
    text.extend((undecided > 0).then(|| format!("; {} ended undecided", counted(undecided, "run"))));
    let mut labels = Vec::from_iter(&report.labels);
    labels.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    text.extend(
        labels.iter().take(LISTED).map(|(label, count)| format!("\n        {:>3}% {label}", 100 * *count / cases)),
    );
    text
}
