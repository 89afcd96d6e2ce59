//! The signals, periods and steps of a page, in the form that `page/run.js` reads.
//!
//! Most signals do in one period just what they did in the last. So equal steps are kept once, whatever their periods,
//! and a period lists only how it differs from the one before.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use serde_json::{Value as Json, json};
use tesel_lang::core::Program;
use tesel_lang::formats::seconds;
use tesel_lang::text::clip;
use tesel_lang::{Period, Value};
use tesel_semantics::{Edge, Label, Moment, Premise, Reason, Witness};

/// The bytes that all this may take, and the steps of signals that it may stand for.
const ROOM: usize = 2_500_000;
const TOTAL: usize = 2_000_000;
/// How many levels of premises are taken from periods that the page does not show.
pub(super) const DEPTH: usize = 8;
/// The most steps of one period, premises of one step, and characters of one value.
const STEPS: usize = 5_000;
const PREMISES: usize = 50;
const WIDTH: usize = 160;

#[derive(Default)]
pub(super) struct Steps {
    signals: Table,
    texts: Table,
    steps: Table,
    periods: Vec<Json>,
    period_bytes: usize,
    /// The index of each signal by its number, and of each step by its number in the run.
    signal_indices: HashMap<usize, usize>,
    step_indices: HashMap<usize, usize>,
    /// The last period's step for each signal, and its edges.
    last: (BTreeMap<usize, usize>, BTreeSet<[usize; 3]>),
    /// Whether a period had too many steps for all of them to be kept.
    is_thinned: bool,
    /// The time from which the library's own signals are left out, once they have filled much of the page.
    folded_from: Option<f64>,
    members: BTreeSet<usize>,
}

/// Items, of which no two are equal.
#[derive(Default)]
struct Table {
    indices: HashMap<Json, usize>,
    bytes: usize,
}

impl Table {
    fn add(&mut self, item: impl Into<Json>) -> usize {
        let next = self.indices.len();
        *self.indices.entry(item.into()).or_insert_with_key(|item| {
            self.bytes += size_on_page(item);
            next
        })
    }

    fn items(&self) -> Json {
        BTreeMap::from_iter(self.indices.iter().map(|(item, index)| (index, item.clone()))).into_values().collect()
    }
}

/// The bytes that an item takes in the page's data, where `<` is escaped.
pub(super) fn size_on_page(item: &Json) -> usize {
    let text = item.to_string();
    text.len() + 5 * text.matches('<').count() + 1
}

impl Steps {
    fn bytes(&self) -> usize {
        self.signals.bytes + self.texts.bytes + self.steps.bytes + self.period_bytes
    }

    pub fn is_full(&self) -> bool {
        self.bytes() > ROOM || self.step_indices.len() > TOTAL
    }

    pub fn period_count(&self) -> usize {
        self.periods.len()
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let thinned = self
            .is_thinned
            .then(|| "Some periods had too many steps. Named signals and members came first.".to_owned());
        let folded = self.folded_from.map(|t| {
            format!(
                "From t = {0} on, signals within the library are left out. `--from {0}` shows more of them.",
                seconds(t)
            )
        });
        folded.into_iter().chain(thinned)
    }

    fn has_a_timeline(&self, signal: &Label) -> bool {
        signal.name.is_some() || self.members.contains(&signal.number)
    }

    fn is_folded(&self, signal: &Label) -> bool {
        self.folded_from.is_some() && signal.is_inner && !self.has_a_timeline(signal)
    }

    /// Adds the period that has just run, and those that followed from it.
    pub fn add_latest(&mut self, witness: &Witness, period: Option<&Period>) {
        let mut latest = Vec::from_iter(witness.latest().map(|step| (step, witness.about(step))));
        if self.members.is_empty() {
            self.members.extend(witness.members());
        }
        let is_half_full = self.bytes() > ROOM / 2 || self.step_indices.len() > TOTAL / 2;
        if is_half_full && latest.iter().any(|(_, (signal, _))| signal.is_inner && !self.has_a_timeline(signal)) {
            self.folded_from.get_or_insert(period.map_or(0.0, |period| period.t));
        }
        latest.retain(|(_, (signal, _))| !self.is_folded(signal));
        if latest.len() > STEPS {
            latest.sort_by_key(|(_, (signal, _))| !self.has_a_timeline(signal));
            latest.truncate(STEPS);
            latest.sort_by_key(|&(step, _)| step);
            self.is_thinned = true;
        }
        for together in latest.chunk_by(|(_, (_, a)), (_, (_, b))| a == b) {
            // A signal's birth comes before its step, which then takes its place.
            let mut steps = BTreeMap::new();
            for (step, (signal, _)) in together {
                if self.bytes() > ROOM + ROOM / 20 {
                    self.is_thinned = true;
                    break;
                }
                steps.insert(signal.number, self.step(witness, *step, DEPTH));
            }
            if !steps.is_empty() {
                let (_, (_, moment)) = &together[0];
                self.add_period(
                    witness,
                    moment,
                    period.filter(|_| moment.child.is_empty() && !moment.is_changeover),
                    steps,
                );
            }
        }
    }

    fn add_period(
        &mut self,
        witness: &Witness,
        moment: &Moment,
        period: Option<&Period>,
        steps: BTreeMap<usize, usize>,
    ) {
        let index = |number: &usize| steps.contains_key(number).then(|| self.signal_indices[number]);
        let edges = steps.keys().flat_map(|reader| {
            // An edge goes through the signals that are left out.
            let (mut waiting, mut seen, mut edges) = (witness.edges(*reader), HashSet::new(), Vec::new());
            while let Some((input, edge)) = waiting.pop() {
                match steps.contains_key(&input) {
                    true => edges.push((input, edge)),
                    false if self.folded_from.is_some() && seen.insert(input) => {
                        let further = witness.edges(input).into_iter();
                        waiting
                            .extend(further.map(|(input, own)| (input, if edge == Edge::Delay { edge } else { own })));
                    }
                    false => {}
                }
            }
            let edges = edges.into_iter();
            edges.filter_map(move |(input, edge)| Some([index(&input)?, index(reader)?, edge as usize]))
        });
        let (edges, (old_steps, old_edges)) = (BTreeSet::from_iter(edges.take(STEPS)), &self.last);
        let changed = Vec::from_iter(
            steps.iter().filter(|&(signal, step)| old_steps.get(signal) != Some(step)).map(|(_, step)| step),
        );
        let ended =
            Vec::from_iter(old_steps.keys().filter(|old| !steps.contains_key(old)).map(|old| self.signal_indices[old]));
        let toggled = Vec::from_iter(edges.symmetric_difference(old_edges));
        let (name, events) =
            (self.texts.add(moment.to_string()), self.texts.add(period.map(events).unwrap_or_default()));
        let entry = json!([name, moment.number, moment.t, u8::from(moment.samples), events, changed, ended, toggled]);
        self.period_bytes += size_on_page(self.periods.push_mut(entry));
        self.last = (steps, edges);
    }

    fn step(&mut self, witness: &Witness, step: usize, depth: usize) -> usize {
        if let Some(&known) = self.step_indices.get(&step) {
            return known;
        }
        let Reason { signal, rule, status, value, numbers, since, premises, .. } = witness.reason(step, WIDTH);
        // A step is its index, with its period's name if that is an earlier one. A text is a negative number.
        let premises = premises.filter(|_| depth > 0).map(|premises| {
            let mut premises = self.through_folded(witness, premises);
            let more = (premises.len() > PREMISES).then(|| format!("and {} more", premises.split_off(PREMISES).len()));
            let each = premises.into_iter().chain(more.map(Premise::Fact)).map(|premise| {
                let depth = if self.is_full() { 0 } else { depth - 1 };
                match premise {
                    Premise::Now(step) => json!(self.step(witness, step, depth)),
                    Premise::Earlier(step) => {
                        json!([self.step(witness, step, depth), self.texts.add(witness.about(step).1.to_string())])
                    }
                    Premise::Fact(fact) => json!(-1 - self.texts.add(fact) as i64),
                }
            });
            each.collect::<Json>()
        });
        let head = [self.signal(witness, &signal), rule as usize, status as usize, self.texts.add(value)];
        let mut entry = Vec::from_iter(head.map(Json::from).into_iter().chain([json!(premises)]));
        if since.is_some() || !numbers.is_empty() {
            // A plot needs no more digits than these. JSON has no infinity, and gives null.
            let numbers = numbers.iter().map(|x| json!(format!("{x:.5e}").parse::<f64>().ok()));
            entry.extend([numbers.collect(), json!(since.map(|since| self.texts.add(since.to_string())))]);
        }
        *self.step_indices.entry(step).insert_entry(self.steps.add(entry)).get()
    }

    /// Premises, with the steps of this period that each folded one rests on in its place.
    fn through_folded(&self, witness: &Witness, premises: Vec<Premise>) -> Vec<Premise> {
        let is_folded = |premise: &Premise| match *premise {
            Premise::Now(step) | Premise::Earlier(step) => self.is_folded(&witness.about(step).0),
            Premise::Fact(_) => false,
        };
        let (mut waiting, mut shown): (Vec<_>, Vec<_>) = premises.into_iter().partition(is_folded);
        shown.extend(
            (!waiting.is_empty()).then(|| Premise::Fact("signals within the library, which are left out".to_owned())),
        );
        let mut seen = HashSet::<Premise>::from_iter(shown.clone());
        while let Some(premise) = waiting.pop() {
            let Premise::Now(step) = premise else { continue };
            for premise in witness.linked(step).into_iter().filter(|premise| seen.insert(premise.clone())) {
                if is_folded(&premise) { waiting.push(premise) } else { shown.push(premise) }
            }
        }
        shown
    }

    fn signal(&mut self, witness: &Witness, signal: &Label) -> usize {
        *self.signal_indices.entry(signal.number).or_insert_with(|| {
            let member = witness.members().iter().position(|&member| member == signal.number);
            self.signals.add(describe(signal, member, witness.program(), &mut self.texts))
        })
    }

    pub fn write(&self, data: &mut Json) {
        (data["signals"], data["texts"], data["steps"]) =
            (self.signals.items(), self.texts.items(), self.steps.items());
        data["periods"] = self.periods.clone().into();
    }
}

fn describe(signal: &Label, member: Option<usize>, program: &Program, texts: &mut Table) -> Json {
    let place = program.sources().place(signal.span);
    let (ty, source) = (clip(signal.ty(program), WIDTH), signal.source(program, WIDTH / 2));
    let words = [signal.kind.type_name(), &ty, &signal.constructor, &source, &place.file].map(|text| texts.add(text));
    let made = signal.made.as_ref().map(|moment| texts.add(moment.to_string()));
    json!([signal.symbol(), signal.name.as_deref(), member, place.line, Vec::from_iter(words.into_iter().chain(made))])
}

fn events(period: &Period) -> String {
    let each = period.events.iter().map(|(name, value)| match *value == Value::UNIT {
        true => name.to_string(),
        false => format!("{name} = {}", clip(value, WIDTH)),
    });
    each.collect::<Vec<_>>().join(", ")
}
