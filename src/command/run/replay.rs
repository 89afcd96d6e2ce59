//! Given periods, at the pace of a window.

use std::ops::ControlFlow;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use tesel::{Period, Program};

use crate::command::error::Outcome;
use crate::command::periods::PeriodSource;

/// How long a replay that is behind may compute before the window has its turn.
const TURN: Duration = Duration::from_millis(50);
/// How long a replay waits for a period before the window has its turn, and how many periods are read ahead.
const WAIT: Duration = Duration::from_millis(2);
const AHEAD: usize = 64;

pub struct Replay {
    periods: Receiver<Outcome<Period>>,
    /// A period that has been read, and whose time has not come.
    early: Option<Period>,
}

impl Replay {
    /// Reads on another thread, so that the window stays alive while a pipe is silent.
    pub fn new(source: PeriodSource, program: Program) -> Outcome<Self> {
        let (sender, periods) = sync_channel(AHEAD);
        let reader = std::thread::Builder::new().spawn(move || {
            let mut periods = source.open(&program).unwrap_or_else(|error| Box::new([Err(error)].into_iter()));
            periods.try_for_each(|period| sender.send(period)).ok();
        });
        reader.map_err(|error| format!("the system allows no thread to read the periods on: {error}"))?;
        Ok(Self { periods, early: None })
    }

    /// Gives `step` the periods up to the time `t`, or as many as it takes in a turn. `Break` if there are no more.
    pub fn until(&mut self, t: f64, mut step: impl FnMut(&Period) -> Outcome) -> Outcome<ControlFlow<()>> {
        let began = Instant::now();
        while began.elapsed() < TURN {
            let period = match self.early.take().map_or_else(|| self.periods.recv_timeout(WAIT), |early| Ok(Ok(early)))
            {
                Ok(period) => period?,
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => return Ok(ControlFlow::Break(())),
            };
            if period.t > t {
                self.early = Some(period);
                break;
            }
            step(&period)?;
        }
        Ok(ControlFlow::Continue(()))
    }
}
