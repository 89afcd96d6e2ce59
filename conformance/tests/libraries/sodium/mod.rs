//! Generated Sodium programs mean on the oracle and on the engine what they mean in the model.
//!
//! `SODIUM_SEEDS=0..50000` tries those seeds in place of the first few.

mod generate;
mod model;
mod term;

use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use generate::{Generator, INPUTS};
use model::{Stream, Time};
use term::{Context, Meaning, Term};
use tesel_engine::{Engine, Threads};
use tesel_lang::{NoFiles, Period, Row, Run, Source, Value, compile};
use tesel_semantics::Oracle;

/// Periods after the start period. Period k is the model's time `[k]`.
const PERIODS: usize = 6;

struct Trial {
    term: Rc<Term>,
    /// For each input, its events.
    inputs: Vec<Stream<i64>>,
}

/// The root's value in each period and child period that is shown.
type Shown = Vec<(Time, Option<Value>)>;

fn list(items: impl Iterator<Item = i64>) -> Option<Value> {
    let items: Vec<Value> = items.map(Value::Int).collect();
    (!items.is_empty()).then(|| Value::List(items.into()))
}

impl Trial {
    fn generate(seed: u64) -> Self {
        let mut generator = Generator::new(seed);
        let (item, size) = (generator.signal_item(), generator.dice.usize(2..7));
        let term = generator.reactive(item, size);
        let dice = &mut generator.dice;
        let mut input = || {
            let times: Vec<usize> = (1..=PERIODS).flat_map(|k| vec![k; [0, 0, 1, 1, 2, 3][dice.usize(..6)]]).collect();
            Stream(times.into_iter().map(|k| (vec![k], dice.i64(0..100))).collect())
        };
        Self { term, inputs: (0..INPUTS).map(|_| input()).collect() }
    }

    fn text(&self) -> String {
        let inputs: String = (0..INPUTS).map(|index| format!("input in{index} : [Int]\n")).collect();
        format!("import sodium\n{inputs}mkGroup({})\n", self.term)
    }

    fn modelled(&self) -> Shown {
        let inputs = self.inputs.iter().map(|input| input.map(|_, &n| Meaning::Int(n))).collect();
        let meaning = Context { inputs, variables: Vec::new(), now: vec![0] }.meaning(&self.term);
        let (events, cell) = match &meaning {
            Meaning::Stream(stream) => (&stream.0, None),
            Meaning::Cell(cell) => (&cell.steps.0, Some(cell)),
            _ => panic!("a program is a stream or a cell"),
        };
        let times: BTreeSet<Time> =
            (0..=PERIODS).map(|k| vec![k]).chain(events.iter().map(|(t, _)| t.clone())).collect();
        let value = |t: &Time| match cell {
            Some(cell) => Some(Value::Int(cell.after(t).int())),
            None => list(events.iter().filter(|(at, _)| at == t).map(|(_, n)| n.int())),
        };
        times.into_iter().map(|t| (t.clone(), value(&t))).collect()
    }

    fn run(&self, run: &mut dyn Run) -> Shown {
        let mut shown = Vec::new();
        let mut show = |row: Row| shown.push(([&[row.t as usize], &row.child[..]].concat(), row.values[0].clone()));
        for k in 1..=PERIODS {
            let mut period = if k % 2 == 0 { Period::sampled(k as f64) } else { Period::unsampled(k as f64) };
            for (index, input) in self.inputs.iter().enumerate() {
                let events = list(input.0.iter().filter(|(t, _)| t[0] == k).map(|&(_, n)| n));
                period.events.extend(events.map(|events| (format!("in{index}").into(), events)));
            }
            run.step(&period, &mut show).unwrap_or_else(|failure| panic!("{failure}\n{}", self.text()));
        }
        shown
    }
}

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("SODIUM_SEEDS") else { return 0..200 };
    let bounds = range.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
    bounds.expect("SODIUM_SEEDS is a range such as 0..50000")
}

#[test]
fn generated_programs_agree_with_the_model() {
    let (threads, mut late, mut with_children) = (Threads::exactly(1), 0, 0);
    for seed in seeds() {
        let trial = Trial::generate(seed);
        let (text, modelled) = (trial.text(), trial.modelled());
        let program = compile(Source::new("generated.tesel", &*text), &NoFiles).unwrap();
        let mut engine = Engine::with_threads(&program, threads.clone()).unwrap();
        for (on, run) in [("oracle", &mut Oracle::new(&program) as &mut dyn Run), ("engine", &mut engine)] {
            assert_eq!(trial.run(run), modelled, "seed {seed}, on the {on}:\n{text}{:?}", trial.inputs);
        }
        late += usize::from(text.contains("execute"));
        with_children += usize::from(modelled.len() > PERIODS + 1);
    }
    println!("{:?} agree: {late} use `execute`, and {with_children} show child times", seeds());
}

#[test]
fn the_first_programs_use_every_primitive() {
    let texts: String = (0..200).map(|seed| Trial::generate(seed).text()).collect();
    let primitives = "never mapS snapshot merge coalesce filter switchS execute updates value split \
                      constant hold mapC apply switchC sample";
    for name in primitives.split_whitespace() {
        assert!(texts.contains(&format!("sodium.{name}(")), "no program uses {name}");
    }
}
