//! The reason for one signal's value in one period, as a tree of premises.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap, VecDeque};
use std::fmt::Write;

use tesel_lang::core::Kind;
use tesel_lang::text::printable;
use tesel_lang::{Failure, Period, Run};

use super::journal::{Record, Serial};
use super::naming::Search;
use super::places::Places;
use super::reason::{Premise, Reason, Status, Witness};
use super::words::{WIDTH, listed};
use crate::machine::Oracle;
use crate::state::{Outcome, Rule};

/// About how many characters of a value are shown.
const ROOM: usize = 200;

/// Follows a run, and can say why a signal has its value at the latest time.
#[doc(hidden)]
pub struct Why<'p> {
    witness: Witness<'p>,
    /// Whether a signal's earlier values are explained within the reason for a later one.
    follows_loops: bool,
    /// Whether the step that is pinned has anything new, and its time.
    chosen: Option<(bool, f64)>,
    /// The path of the child period that is asked for.
    pub child: Option<Vec<usize>>,
}

impl<'p> Why<'p> {
    /// How many levels are shown if no depth is asked for.
    pub const DEPTH: usize = 16;

    /// The error says why `name` is no signal.
    pub fn new(oracle: Oracle<'p>, name: &str, depth: Option<usize>) -> Result<Self, String> {
        let witness = Witness::watching_none(oracle, depth.unwrap_or(Self::DEPTH));
        witness.journal.borrow_mut().search = Some(Search::new(witness.program(), name)?);
        Ok(Self { witness, follows_loops: depth.is_some(), chosen: None, child: None })
    }

    /// Runs the start period for `None`, and else the next period.
    ///
    /// Periods may share a time. The one to be explained is the last of them in which the signal has news, or else the
    /// last. Without `joins_earlier`, the periods before this one do not count.
    pub fn run(&mut self, period: Option<&Period>, joins_earlier: bool) -> Result<(), Failure> {
        let result = match period {
            Some(period) => self.witness.step(period, &mut drop),
            None => self.witness.start(&mut drop),
        };
        let (state, journal) = (&self.witness.oracle.state, &mut *self.witness.journal.borrow_mut());
        if !joins_earlier || self.chosen.is_some_and(|(_, t)| t < state.psi.t) {
            (self.chosen, journal.pinned) = (None, None);
        }
        let Some(signal) = journal.search.as_ref().and_then(|search| search.likeliest(state)) else { return result };
        let notes = &state.store[signal].notes;
        let steps: Vec<Serial> = match &self.child {
            // Its latest step may be in a child period or a changeover, with its news before that.
            None => [notes.setter.get(), notes.latest.get()].into_iter().flatten().collect(),
            Some(path) => {
                let is_meant = |record: &Record| record.signal.number == signal.0 && record.moment.child == *path;
                (self.witness.first.max(journal.first_new)..journal.next)
                    .filter(|&step| is_meant(journal.get(step)))
                    .collect()
            }
        };
        for step in steps.into_iter().filter(|&step| step >= self.witness.first) {
            let record = journal.get(step);
            let has_news = matches!(record.outcome, Outcome::New(_) | Outcome::Failed(_));
            if has_news || !self.chosen.is_some_and(|(had_news, _)| had_news) {
                (self.chosen, journal.pinned) = (Some((has_news, record.moment.t)), Some(step));
            }
        }
        result
    }

    /// The period that is explained, unless the signal is not there.
    pub fn moment(&self) -> Option<super::Moment> {
        let journal = self.witness.journal.borrow();
        journal.pinned.map(|step| (*journal.get(step).moment).clone())
    }

    /// The other live signals that have the name.
    pub fn namesakes(&self) -> Option<String> {
        let (state, journal) = (&self.witness.oracle.state, self.witness.journal.borrow());
        let mut all = journal.search.as_ref()?.signals(state);
        all.pop();
        (!all.is_empty()).then(|| listed(all.iter(), WIDTH, |&id, _| state.label(id).symbol()))
    }

    /// The tree, and then the statement of each rule in it.
    pub fn answer(&self) -> Option<String> {
        let root = self.witness.journal.borrow().pinned?;
        let (steps, mut places) = (self.gather(root), Places::new(self.witness.program().sources()));
        let (mut text, mut rules) = (format!("In {}:\n\n", steps[&root].reason.moment), BTreeSet::new());
        // Each is a premise, the step that has it, and what begins its first line and its others.
        let mut waiting = vec![(Premise::Now(root), None, String::new(), String::new())];
        while let Some((premise, parent, branch, trunk)) = waiting.pop() {
            let (step, is_earlier) = match premise {
                Premise::Now(step) => (step, false),
                Premise::Earlier(step) => (step, true),
                Premise::Fact(fact) => {
                    _ = writeln!(text, "{branch}{fact}");
                    continue;
                }
            };
            let Gathered { reason, reader, is_open } = &steps[&step];
            let (premises, signal) = (reason.premises.as_deref(), &reason.signal);
            let is_here = *reader == parent;
            let more = match premises {
                Some([]) => "",
                _ if !is_open => " …",
                _ if !is_here => ", as shown elsewhere",
                _ => "",
            };
            _ = write!(text, "{branch}{}   by {}{more}", conclusion(reason, is_earlier), reason.rule);
            rules.insert(reason.rule);
            if parent.is_none_or(|parent| steps[&parent].reason.signal.number != signal.number) && is_here {
                let made = signal.made.as_ref().map(|moment| format!(", made in {moment}")).unwrap_or_default();
                let source = signal.source(self.witness.program(), WIDTH);
                _ = write!(text, "   {}{made}: {source}", places.brief(signal.span));
            }
            text.push('\n');
            let from_last = premises.filter(|_| *is_open && is_here).unwrap_or_default().iter().rev().enumerate();
            waiting.extend(from_last.map(|(at, premise)| {
                let (branch, rest) = if at == 0 { ("└─ ", "   ") } else { ("├─ ", "│  ") };
                (premise.clone(), Some(step), format!("{trunk}{branch}"), format!("{trunk}{rest}"))
            }));
        }
        let statements = rules.into_iter().map(|rule: Rule| format!("{rule:<20}{}\n", rule.statement()));
        Some(printable(&(text + "\n" + &statements.collect::<String>())))
    }

    /// The steps that the tree shows. Each is explained once, where it is nearest to the root.
    fn gather(&self, root: Serial) -> HashMap<Serial, Gathered> {
        let mut steps = HashMap::<Serial, Gathered>::new();
        let mut waiting = VecDeque::from([(root, None, 0)]);
        while let Some((step, reader, depth)) = waiting.pop_front() {
            let reason = self.witness.reason(step, ROOM);
            // A value that is kept is explained by the step that set it, so that is no loop.
            let mut readers =
                std::iter::successors(reader, |reader| steps[reader].reader).map(|reader| &steps[&reader].reason);
            let is_loop =
                readers.any(|later| later.signal.number == reason.signal.number && later.status == Status::New);
            let is_open = depth < self.witness.journal.borrow().depth
                && reason.premises.is_some()
                && (self.follows_loops || !is_loop);
            let Entry::Vacant(slot) = steps.entry(step) else { continue };
            for premise in slot.insert(Gathered { reason, reader, is_open }).reason.premises.iter().flatten() {
                if let (Premise::Now(premise) | Premise::Earlier(premise), true) = (premise, is_open) {
                    waiting.push_back((*premise, Some(step), depth + 1));
                }
            }
        }
        steps
    }
}

struct Gathered {
    reason: Reason,
    /// The step under which it is explained.
    reader: Option<Serial>,
    /// Whether its premises are shown.
    is_open: bool,
}

fn conclusion(Reason { signal, moment, status, value, since, .. }: &Reason, is_earlier: bool) -> String {
    match (status, is_earlier) {
        (Status::Failed, true) => format!("{signal} failed in {moment}: {value}"),
        (Status::Failed, false) => format!("{signal} fails: {value}"),
        (Status::Born, _) => format!("{signal}⁻ = {value}, from its birth in {moment}"),
        (_, true) if signal.kind == Kind::Event => format!("{signal} ⇓ {value} in {moment}"),
        (_, true) => format!("{signal}⁻ = {value}, set in {moment}"),
        (Status::New, _) => format!("{signal} ⇓ {value}"),
        (Status::Silent, _) => format!("{signal} ⇓ ·"),
        (Status::Kept, _) => {
            format!(
                "{signal} ⇓ ·, and keeps {value}{}",
                since.as_ref().map(|set| format!(" from {set}")).unwrap_or_default()
            )
        }
    }
}
