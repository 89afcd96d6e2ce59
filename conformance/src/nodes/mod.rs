//! Tests the lowering of nodes against their equations. Oracle and engine share that lowering, so comparing them cannot
//! test it: here a generated program is also evaluated directly, as streams.

mod generate;
mod program;
mod streams;
mod text;

use tesel_engine::{Engine, Threads};
use tesel_lang::nodes::Drive;
use tesel_lang::{FailureKind, Period, Run, Source, Value, compile_node};
use tesel_semantics::Oracle;

use crate::compare::trace;
use crate::generate::Dice;

const TICKS: usize = 16;

/// A well-clocked file of nodes, the inputs of its node `main`, and the streams that its equations define.
pub struct NodeCase {
    /// The file.
    pub source: Source,
    /// A period for each tick, with the inputs in their order.
    pub periods: Vec<Period>,
    /// The outputs at each tick. If there are fewer of them than periods, the next tick divides by zero.
    pub outputs: Vec<Vec<Option<Value>>>,
}

impl NodeCase {
    /// The same seed gives the same case on any machine.
    pub fn generate(seed: u64) -> Self {
        let mut generator = generate::Generator::new(Dice::new(seed));
        let (nodes, inputs) = generator.file_and_inputs(TICKS);
        let periods = inputs.iter().enumerate().map(|(tick, values)| {
            // Time and sampling mean nothing to a node.
            let period = if tick % 3 == 1 { Period::unsampled } else { Period::sampled }((tick / 2) as f64);
            values.iter().enumerate().fold(period, |period, (var, value)| period.with(&text::name(var), value.clone()))
        });
        Self {
            source: Source::new("generated.sap", text::file(&nodes, Dice::new(seed))),
            periods: periods.collect(),
            outputs: streams::outputs(&nodes, inputs),
        }
    }

    /// Whether the run ends in a division by zero.
    pub fn fails(&self) -> bool {
        self.outputs.len() < self.periods.len()
    }

    /// Runs the lowered node on oracle and engine. The error says where either differs from `outputs`.
    pub fn check(&self) -> Result<(), String> {
        let program = compile_node(self.source.clone(), Some("main"), Drive::Ticks).map_err(|e| e.to_string())?;
        let mut engine = Engine::with_threads(&program, Threads::exactly(1)).map_err(|e| e.to_string())?;
        self.follow("oracle", &mut Oracle::new(&program))?;
        self.follow("engine", &mut engine)
    }

    fn follow(&self, name: &str, run: &mut dyn Run) -> Result<(), String> {
        for (period, observed) in trace(run, &self.periods).into_iter().enumerate() {
            let expected = period.checked_sub(1).map(|tick| self.outputs.get(tick));
            let agrees = match (expected, &observed.rows[..], &observed.failure) {
                (None, [row], None) => row.values.iter().all(Option::is_none),
                (Some(Some(values)), [row], None) => row.values == *values,
                (Some(None), [], Some(failure)) => *failure.kind() == FailureKind::DivisionByZero,
                _ => false,
            };
            if !agrees {
                return Err(format!("in period {period} the equations give {expected:?}, and the {name} {observed:?}"));
            }
        }
        Ok(())
    }
}
