//! A record of each signal's steps, linked to the steps that gave their premises.
//!
//! Only what lies within a few links of the present is kept, so the journal does not grow with the run.

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::rc::Rc;

use super::moment::Moment;
use super::naming::{Label, Search, note_names};
use crate::state::{Frame, Notes, Observer, Outcome, Redex, Rule, SignalId, State, Term, Used, Val, memory};

/// Pruning is not worth its while for fewer records than this, unless their values take `BYTES`.
const RECORDS: usize = 4_096;
const BYTES: usize = 16 << 20;
/// Child periods are kept whole until their period ends, unless they have more records than this.
const WITHIN_A_PERIOD: usize = 1 << 18;

/// Records are numbered in the order of their steps.
pub(super) type Serial = usize;

pub(super) struct Record {
    pub serial: Serial,
    pub signal: Rc<Label>,
    pub moment: Rc<Moment>,
    pub rule: Rule,
    pub outcome: Outcome,
    /// For a discrete signal that does not step: the period in which it last did, or was born.
    pub since: Option<Rc<Moment>>,
    /// A part of [`Journal::entries`], or `None` if its premises are no longer kept.
    entries: Option<Range<usize>>,
}

pub(super) enum Entry {
    /// A step in the same period.
    Now(Serial),
    /// The step that gave a previous value, or the list that a `split` hands out.
    Earlier(Serial),
    /// A premise that is no step of a signal.
    Fact(Used),
}

#[derive(Default)]
pub(super) struct Journal {
    /// In the order of their serial numbers. Those since the last pruning have no gaps.
    records: Vec<Record>,
    entries: Vec<Entry>,
    pub next: Serial,
    /// The first record since the last pruning, how many that left, and the bytes that values took then.
    pub first_new: Serial,
    survivors: usize,
    bytes: usize,
    pub moment: Option<Rc<Moment>>,
    /// What `sample` has read within the functions of signals whose steps are still to come.
    sampled: Vec<(SignalId, Entry)>,
    /// For each `split` and each depth of child periods: the step that gave it its latest list there.
    lists: HashMap<(SignalId, usize), Serial>,
    /// How many levels of premises are kept.
    pub depth: usize,
    /// A step that is kept although it is not the latest of its signal.
    pub pinned: Option<Serial>,
    pub search: Option<Search>,
    /// Whether each signal that is named at the top level must stay alive.
    pub watches_all: bool,
}

impl Observer for Rc<RefCell<Journal>> {
    fn step(&mut self, state: &State, rule: Rule, redex: &Redex) {
        match *redex {
            Redex::Value(expr, [Val::Signal(sampled)], value) if rule == Rule::Sample => {
                let reader = state.stack.iter().rev().find_map(Frame::signal);
                let journal = &mut *self.borrow_mut();
                let entry = journal.entry(state, Used::Previous(*sampled, state.program[expr].ty, value.clone()));
                journal.sampled.extend(reader.map(|reader| (reader, entry)));
            }
            Redex::Signal(id, outcome) => self.borrow_mut().record(state, rule, id, outcome),
            Redex::Let(..) | Redex::Term(_) => note_names(state, redex, |name, id| {
                let journal = &mut *self.borrow_mut();
                journal.search.iter_mut().for_each(|search| search.bound(state, name, id));
                state.store[id].notes.is_watched.update(|was| was || journal.watches_all && state.is_at_top_level());
            }),
            Redex::Period(_) | Redex::Changeover => {
                let journal = &mut *self.borrow_mut();
                if rule == Rule::UpdatePeriod {
                    journal.lists.clear();
                }
                if rule == Rule::UpdatePeriod || journal.next - journal.first_new > WITHIN_A_PERIOD {
                    journal.prune(state);
                }
                journal.moment = Moment::begun(state, rule, redex, journal.moment.as_deref()).map(Rc::new);
            }
            _ => {}
        }
    }
}

impl Record {
    /// Whether later periods have this outcome as the signal's previous value.
    fn sets(&self) -> bool {
        match self.outcome {
            Outcome::New(_) => true,
            Outcome::Failed(_) => self.rule != Rule::Failed,
            Outcome::Kept(_) | Outcome::Silent => self.is_birth(),
        }
    }

    pub fn is_birth(&self) -> bool {
        matches!(self.rule, Rule::Birth | Rule::BirthFailure)
    }
}

impl Journal {
    fn record(&mut self, state: &State, rule: Rule, id: SignalId, outcome: &Outcome) {
        let (notes, start, setter) = (&state.store[id].notes, self.entries.len(), self.setter(&state.store[id].notes));
        for used in notes.premises.borrow_mut().drain(..) {
            self.entries.push(self.entry(state, used));
        }
        if !self.sampled.is_empty() {
            self.entries.extend(self.sampled.extract_if(.., |(reader, _)| *reader == id).map(|(_, entry)| entry));
        }
        if let (Term::Split(_), Some(&Entry::Now(input))) = (&state.store[id].term, self.entries.get(start)) {
            let depth = self.get(input).moment.child.len();
            if rule == Rule::Split {
                self.entries[start] = Entry::Earlier(self.lists[&(id, depth - 1)]);
            }
            if let Outcome::New(_) = self.get(input).outcome {
                self.lists.insert((id, depth), input);
            }
        }
        if rule == Rule::Failed {
            self.entries.extend(setter.map(Entry::Earlier));
        }
        let signal = match notes.latest.get() {
            Some(latest) if !state.store[id].is_newborn => self.get(latest).signal.clone(),
            _ => Rc::new(Label { made: self.moment.clone().filter(|now| now.number > 0), ..state.label(id) }),
        };
        let since =
            setter.filter(|_| matches!(outcome, Outcome::Kept(_))).map(|setter| self.get(setter).moment.clone());
        let (moment, entries) = (self.moment.clone().unwrap_or_default(), Some(start..self.entries.len()));
        self.records.push(Record { serial: self.next, signal, moment, rule, outcome: outcome.clone(), since, entries });
        notes.setter.set(setter);
        notes.latest.set(Some(self.next));
        self.next += 1;
    }

    fn entry(&self, state: &State, used: Used) -> Entry {
        match used {
            Used::Outcome(id) => Entry::Now(state.store[id].notes.latest.get().expect("it has taken its step")),
            Used::Previous(id, ..) => self.setter(&state.store[id].notes).map_or(Entry::Fact(used), Entry::Earlier),
            _ => Entry::Fact(used),
        }
    }

    /// The step that gave a signal the value that it had before this period.
    fn setter(&self, notes: &Notes) -> Option<Serial> {
        let latest = self.get(notes.latest.get()?);
        let is_past = latest.is_birth() || self.moment.as_ref().is_none_or(|now| !Rc::ptr_eq(now, &latest.moment));
        if is_past && latest.sets() { Some(latest.serial) } else { notes.setter.get() }
    }

    fn position(&self, serial: Serial) -> usize {
        match serial.checked_sub(self.first_new) {
            Some(offset) => self.survivors + offset,
            None => self.records[..self.survivors].partition_point(|record| record.serial < serial),
        }
    }

    pub fn get(&self, serial: Serial) -> &Record {
        &self.records[self.position(serial)]
    }

    /// A record's premises, unless they have been pruned.
    pub fn entries(&self, record: &Record) -> Option<&[Entry]> {
        record.entries.clone().map(|range| &self.entries[range])
    }

    /// If the journal has grown enough, drops whatever is more than `depth` links from the latest steps and from `pinned`.
    fn prune(&mut self, state: &State) {
        let Self { depth, pinned, .. } = *self;
        if self.records.len() < 4 * self.survivors + RECORDS && memory::taken() < 2 * self.bytes + BYTES {
            return;
        }
        let notes = state.store.alive.iter().map(|&id| &state.store[id].notes);
        let roots = notes.flat_map(|notes| [notes.latest.get(), notes.setter.get()]).chain([pinned]).flatten();
        let roots = roots.chain(self.lists.values().copied());
        let (mut distances, mut waiting) =
            (vec![None; self.records.len()], VecDeque::from_iter(roots.map(|root| (root, 0))));
        while let Some((serial, distance)) = waiting.pop_front() {
            let position = self.position(serial);
            if distances[position].is_none() && *distances[position].insert(distance) < depth {
                let entries = self.entries(&self.records[position]).unwrap_or_default();
                waiting.extend(entries.iter().filter_map(Entry::link).map(|premise| (premise, distance + 1)));
            }
        }
        let (mut old_entries, mut distances) = (std::mem::take(&mut self.entries).into_iter(), distances.into_iter());
        self.records.retain_mut(|record| {
            let (distance, count) = (distances.next().flatten(), record.entries.as_ref().map_or(0, Range::len));
            let (start, entries) = (self.entries.len(), old_entries.by_ref().take(count));
            if distance.is_some_and(|distance| distance < depth) || count == 0 {
                self.entries.extend(entries);
                record.entries = record.entries.take().map(|_| start..self.entries.len());
            } else {
                entries.for_each(drop);
                record.entries = None;
            }
            distance.is_some()
        });
        (self.first_new, self.survivors, self.bytes) = (self.next, self.records.len(), memory::taken());
    }
}

impl Entry {
    fn link(&self) -> Option<Serial> {
        match *self {
            Entry::Now(serial) | Entry::Earlier(serial) => Some(serial),
            Entry::Fact(_) => None,
        }
    }
}
