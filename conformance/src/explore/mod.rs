//! The page of `tesel explore`: a run of the oracle, with all that it takes to look through it in a browser.

mod pictures;
mod steps;

use serde_json::{Value as Json, json};
use tesel_lang::formats::seconds;
use tesel_lang::text::clip;
use tesel_lang::{Failure, Period, Row, Run};
use tesel_semantics::{Oracle, Rule, Witness};

use pictures::Pictures;
use steps::Steps;

/// The steps of the oracle, of all kinds, after which no further period is begun.
const WORK: u64 = 500_000_000;
/// The characters of source text on a page.
const SOURCE: usize = 200_000;

/// The page's modules, each after those that it imports.
const SCRIPTS: [&str; 8] = [
    include_str!("page/dom.js"),
    include_str!("page/run.js"),
    include_str!("page/plot.js"),
    include_str!("page/timelines.js"),
    include_str!("page/reason.js"),
    include_str!("page/graph.js"),
    include_str!("page/panels.js"),
    include_str!("page/main.js"),
];

/// Takes a period's rows, and gives the SVG of the picture then, if `true` asks for it and there is one. The error says
/// why there can be none.
type Draw<'p> = Box<dyn FnMut(Vec<Row>, bool) -> Result<Option<String>, String> + 'p>;

/// Follows a run, and keeps as much of it as a page has room for.
#[doc(hidden)]
pub struct Explorer<'p> {
    witness: Witness<'p>,
    draw: Draw<'p>,
    /// The time before which periods are only run, and the oracle's work until then.
    from: f64,
    work_before: u64,
    steps: Steps,
    pictures: Pictures,
    /// What the page must say of itself.
    notes: Vec<String>,
    t: f64,
}

impl<'p> Explorer<'p> {
    pub fn new(oracle: Oracle<'p>, from: f64, draw: Draw<'p>) -> Self {
        let witness = Witness::new(oracle, steps::DEPTH);
        let (steps, pictures) = (Steps::default(), Pictures::default());
        let notes =
            Vec::from_iter((from > 0.0).then(|| format!("The periods before t = {from} are left out, as asked.")));
        Self { witness, draw, from, work_before: 0, steps, pictures, notes, t: 0.0 }
    }

    /// Runs the start period for `None`, and else the next period. Says whether there was room for it.
    pub fn run(&mut self, period: Option<&Period>) -> Result<bool, Failure> {
        if self.steps.is_full() || self.witness.work() - self.work_before > WORK {
            let why = if self.steps.is_full() { "the page is full" } else { "the oracle is slow on this program" };
            let t = seconds(self.t);
            self.notes
                .push(format!("The periods after t = {t} are left out, since {why}. `--from {t}` goes on from there."));
            return Ok(false);
        }
        let mut rows = Vec::new();
        let result = match period {
            Some(period) => self.witness.step(period, &mut |row| rows.push(row)),
            None => self.witness.start(&mut |row| rows.push(row)),
        };
        self.t = period.map_or(0.0, |period| period.t);
        let is_kept = self.t >= self.from || result.is_err();
        let first = self.steps.period_count();
        if is_kept {
            self.steps.add_latest(&self.witness, period);
        } else {
            self.work_before = self.witness.work();
        }
        let is_wanted = is_kept && self.pictures.wants_next();
        self.pictures.add(first, (self.draw)(rows, is_wanted));
        if let Err(failure) = &result {
            let place = failure.explain(self.witness.program()).place();
            self.notes.push(format!("The run ends at t = {}: {failure}, at {place}.", seconds(self.t)));
        }
        result.map(|()| true)
    }

    pub fn is_empty(&self) -> bool {
        self.steps.period_count() == 0
    }

    /// What the page leaves out, and how the run ended if it failed.
    pub fn notes(&self) -> Vec<String> {
        let size: usize = self.witness.program().sources().users().map(|source| source.text().chars().count()).sum();
        let source = (size > SOURCE).then(|| format!("Only the first {SOURCE} characters of the source are shown."));
        self.notes.iter().cloned().chain(self.steps.notes()).chain(self.pictures.note()).chain(source).collect()
    }

    pub fn page(&self) -> String {
        let mut room = SOURCE;
        let files = self.witness.program().sources().users().map(|source| {
            let text = clip(source.text(), room);
            room = room.saturating_sub(text.chars().count());
            json!({"name": source.name(), "text": text})
        });
        let rules = Rule::ALL.iter().map(|rule| json!({"name": rule.name(), "statement": rule.statement()}));
        let mut data = json!({"files": Json::from_iter(files), "rules": Json::from_iter(rules), "notes": self.notes()});
        self.steps.write(&mut data);
        self.pictures.write(&mut data);
        // With no `<` in it, no text of the user's can end the element that holds it.
        let data = data.to_string().replace('<', "\\u003c");
        // As one module, they need not import each other.
        let script: Vec<&str> =
            SCRIPTS.iter().flat_map(|file| file.lines()).filter(|line| !line.starts_with("import ")).collect();
        let page = include_str!("page/page.html").replacen("/* style */", include_str!("page/page.css"), 1);
        page.replacen("/* script */", &script.join("\n"), 1).replacen("/* data */", &data, 1)
    }
}
