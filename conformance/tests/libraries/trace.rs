//! Runs a program on the oracle and on the engine, which must agree.

use tesel_engine::{Engine, Threads};
use tesel_lang::{NoFiles, Period, Program, Row, Run, Source, Value, compile};
use tesel_semantics::Oracle;

pub struct Trace {
    pub rows: Vec<Row>,
    /// The message with which the run ended, if it failed.
    pub failure: Option<String>,
}

pub fn program(text: &str) -> Program {
    compile(Source::new("test.tesel", text), &NoFiles).unwrap()
}

pub fn frames(fps: u32, seconds: f64) -> Vec<Period> {
    (1..=(seconds * f64::from(fps)).ceil() as u32).map(|k| Period::frame(f64::from(k) / f64::from(fps))).collect()
}

pub fn float(value: &Value) -> f64 {
    if let Value::Float(x) = value { *x } else { panic!("{value} is not a Float") }
}

impl Trace {
    pub fn of(text: &str, periods: &[Period]) -> Self {
        let program = program(text);
        let (oracle, engine) = (Self::on(&mut Oracle::new(&program), periods), Self::on_engine(&program, periods));
        assert_eq!((&oracle.failure, &oracle.rows), (&engine.failure, &engine.rows), "{text}");
        engine
    }

    /// For runs that would take the oracle long.
    pub fn on_engine(program: &Program, periods: &[Period]) -> Self {
        Self::on(&mut Engine::with_threads(program, Threads::exactly(1)).unwrap(), periods)
    }

    fn on(run: &mut dyn Run, periods: &[Period]) -> Self {
        let mut rows = Vec::new();
        let result = periods.iter().try_for_each(|period| run.step(period, &mut |row| rows.push(row)));
        Self { rows, failure: result.err().map(|failure| failure.to_string()) }
    }

    /// The numbers that a member of the root group has or fires with, each with its period's time.
    pub fn timed(&self, member: usize) -> Vec<(f64, f64)> {
        assert_eq!(self.failure, None);
        self.rows.iter().filter_map(|row| Some((row.t, float(row.values[member].as_ref()?)))).collect()
    }

    pub fn floats(&self, member: usize) -> Vec<f64> {
        self.timed(member).into_iter().map(|(_, x)| x).collect()
    }
}
