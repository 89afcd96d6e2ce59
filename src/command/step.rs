//! `tesel step`.

use std::cell::{Cell, RefCell};
use std::io::{self, BufWriter, Write};
use std::rc::Rc;

use clap::{Args, ValueEnum};
use tesel::{Rule, Run};
use tesel_lang::closest;
use tesel_lang::text::printable;
use tesel_semantics::{Moment, Selection, When};

use super::error::{Error, Outcome, exit_now, say};
use super::options::{Budget, Subject};
use super::periods::{Instant, PeriodSource};

/// Print the oracle's reductions, each with its rule's name
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel step clock.tesel --frames 2 --fold pure,library
  tesel step cart.tesel --periods ride.jsonl --at 1 --signal speed
  tesel step -e 'let x = 3 in x * 2' --terms

A step is indented under the rule that waits for it. κ, ω and γ are event, discrete and continuous
signals; ⟶ is one reduction, ⇓ gives a signal's new value in this period, and ⇓ · says that it has none.")]
pub struct Step {
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    periods: PeriodSource,
    #[command(flatten)]
    instant: Instant,

    /// Only this signal's steps, with those of its functions
    #[arg(long, value_name = "NAME")]
    signal: Option<String>,

    /// Only the steps by these rules, such as γ-integral, or integral for short
    #[arg(long, value_name = "RULE,…", value_delimiter = ',', value_parser = rules)]
    rule: Vec<Vec<Rule>>,

    /// Show these by their results alone
    #[arg(long, value_enum, value_name = "WHAT,…", value_delimiter = ',')]
    fold: Vec<Fold>,

    /// Show each step of an expression as the whole term, with the redex in ⟦ ⟧
    #[arg(long)]
    terms: bool,

    /// Lines for people, or a line of JSON for each step
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    budget: Budget,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Fold {
    /// The computation within a signal's function
    Pure,
    /// The insides of the library's functions and signals
    Library,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Text,
    #[value(alias = "json")]
    Jsonl,
}

/// The rules that a word names, with or without its Greek letter, and with or without the case after it.
fn rules(word: &str) -> Result<Vec<Rule>, String> {
    let is_named = |rule: &&Rule| {
        let short = rule.name().split_once('-').map_or("", |(_, rest)| rest);
        let stem = |name: &'static str| name.rsplit_once('-').map_or(name, |(stem, _)| stem);
        [rule.name(), short, stem(rule.name()), stem(short)]
            .iter()
            .any(|name| name.to_lowercase() == word.to_lowercase())
    };
    let named: Vec<Rule> = Rule::ALL.iter().filter(is_named).copied().collect();
    let names =
        Rule::ALL.iter().flat_map(|rule| [Some(rule.name()), rule.name().split_once('-').map(|(_, rest)| rest)]);
    match closest(word, names.flatten()) {
        _ if !named.is_empty() => Ok(named),
        Some(near) => Err(format!("there is no such rule; did you mean `{near}`?")),
        None => Err("there is no such rule; docs/semantics.md lists them".to_owned()),
    }
}

impl Step {
    pub fn run(self) -> Outcome {
        let program = self.subject.load()?;
        let mut periods = self.instant.periods(&self.periods, &program)?.peekable();
        let when = Rc::new(Cell::new(self.instant.when()));
        let (out, is_empty) = (RefCell::new(BufWriter::new(io::stdout().lock())), Cell::new(true));
        let selection = Selection {
            when: when.clone(),
            signal: self.signal,
            rules: self.rule.concat(),
            folds_pure: self.fold.contains(&Fold::Pure),
            folds_library: self.fold.contains(&Fold::Library),
            shows_terms: self.terms,
        };
        let mut oracle = self.budget.oracle(&program).with_trace(selection, |line| {
            let has_gap = !is_empty.replace(false) && matches!(line.rule, Some(Rule::UpdatePeriod | Rule::ChildPeriod));
            let text = match self.format {
                Format::Text => printable(&format!("{}{line}", if has_gap { "\n" } else { "" })),
                Format::Jsonl => line.to_json(),
            };
            // One period may have millions of steps, so a closed pipe must end the command here.
            if let Err(error) = writeln!(out.borrow_mut(), "{text}") {
                exit_now(error.into());
            }
        })?;
        let (mut period, mut moment) = (None, Moment::default());
        loop {
            if let Some(wanted @ When::Time(t)) = when.get()
                && !wanted.includes(&moment)
                && periods.peek().is_none()
            {
                say(format_args!("note: no period is at t = {t}, so this is {moment}, the last one before that"));
                when.set(Some(When::Period(moment.number)));
            }
            let result = match &period {
                Some(period) => oracle.step(period, &mut drop),
                None => oracle.start(&mut drop),
            };
            out.borrow_mut().flush()?;
            result.map_err(|failure| Error::of_run(&failure, &program, period.as_ref()))?;
            let Some(next) = periods.next().transpose()? else { break };
            (moment.number, moment.t) = (moment.number + 1, next.t);
            period = Some(next);
        }
        match when.get() {
            Some(When::Period(wanted)) if wanted > moment.number => {
                say(format_args!("there is no period {wanted}: the last is period {}", moment.number));
            }
            _ if is_empty.get() => say("no step of this run is among those that were asked for"),
            _ => {}
        }
        Ok(())
    }
}
