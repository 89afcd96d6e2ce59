//! Plays a node, a block of samples at a time.

use std::iter::Peekable;
use std::sync::Arc;

use tesel_lang::nodes::BLOCK_LENGTH;
use tesel_lang::{Period, Program, Run, Value};

use super::{Error, Keyboard};

/// What a node's inputs are given.
pub struct Settings<'s> {
    /// Frames in a second.
    pub rate: u32,
    /// What the input `keys` plays.
    pub keyboard: Option<&'s Keyboard>,
    /// For other inputs, a name and a constant that is written as in a period.
    pub constants: &'s [(String, String)],
}

impl Settings<'_> {
    /// The frame at a time.
    pub fn frame(&self, seconds: f64) -> u64 {
        (seconds * f64::from(self.rate)).round() as u64
    }

    /// The inputs that stay as they are: all but `keys`, if there is a score.
    fn fixed_inputs(&self, program: &Program) -> Result<Vec<(Arc<str>, Value)>, String> {
        let rate = program.input("rate").map(|_| ("rate".to_owned(), self.rate.to_string()));
        let silence = program.input("keys").filter(|_| self.constants.iter().all(|(name, _)| name != "keys"));
        let mut constants: Vec<(Arc<str>, Value)> = Vec::new();
        for (name, json) in
            self.constants.iter().cloned().chain(rate).chain(silence.map(|_| ("keys".to_owned(), "0".to_owned())))
        {
            if constants.iter().any(|(given, _)| **given == *name) {
                let advice = if name == "rate" { "is given by --rate" } else { "is set twice" };
                return Err(format!("the input `{name}` {advice}"));
            }
            let line = format!(r#"{{"t": 0, "events": {{{}: {json}}}}}"#, Value::from(&*name).to_json());
            constants.extend(
                Period::from_json(&line, program, 0.0).map_err(|e| format!("cannot set {name:?}: {e}"))?.events,
            );
        }
        if self.keyboard.is_some() && silence.is_none() {
            return Err("a score needs an input `keys: int` that --set does not give".to_owned());
        }
        constants.retain(|(name, _)| self.keyboard.is_none() || &**name != "keys");
        let is_given =
            |name: &str| [BLOCK_LENGTH, "keys"].contains(&name) || constants.iter().any(|(given, _)| &**given == name);
        match program.inputs().iter().find(|input| !input.built_in && !is_given(&input.name)) {
            Some(input) => Err(format!("the input `{0}` has no value: give one with --set {0}=…", input.name)),
            None => Ok(constants),
        }
    }
}

/// A run of a program that was made for sound.
pub struct Player<'p> {
    program: &'p Program,
    run: &'p mut dyn Run,
    pub(super) rate: u32,
    fixed_inputs: Vec<(Arc<str>, Value)>,
    /// The keys that are held, if there is a score, and the frames at which they change.
    keys: Option<i64>,
    changes: Peekable<std::vec::IntoIter<(u64, i64)>>,
    /// How many frames have been played.
    played: u64,
}

impl<'p> Player<'p> {
    /// The error says which input has no value, or a wrong one.
    pub fn new(program: &'p Program, run: &'p mut dyn Run, settings: &Settings) -> Result<Self, String> {
        let changes = settings.keyboard.into_iter().flat_map(Keyboard::changes);
        let changes: Vec<_> = changes.map(|(seconds, keys)| (settings.frame(seconds), keys)).collect();
        let (fixed_inputs, keys) = (settings.fixed_inputs(program)?, settings.keyboard.map(|_| 0));
        Ok(Self {
            program,
            run,
            rate: settings.rate,
            fixed_inputs,
            keys,
            changes: changes.into_iter().peekable(),
            played: 0,
        })
    }

    /// Plays at most `most` more frames, with their channels interleaved. A block ends early where a key moves.
    pub(super) fn play(&mut self, most: u64) -> Result<Arc<[Value]>, Error> {
        while let Some((_, held)) = self.changes.next_if(|&(frame, _)| frame <= self.played) {
            self.keys = Some(held);
        }
        let count = self.changes.peek().map_or(most, |&(frame, _)| most.min(frame - self.played));
        let [start, end] = [self.played, self.played + count].map(|frame| frame as f64 / f64::from(self.rate));
        self.played += count;

        let mut period = Period::unsampled(start).with(BLOCK_LENGTH, count as i64);
        period
            .events
            .extend(self.fixed_inputs.iter().cloned().chain(self.keys.map(|keys| ("keys".into(), keys.into()))));
        let mut last = None;
        self.run.step(&period, &mut |mut row| last = row.values.pop().flatten()).map_err(|failure| {
            let note = format!("between {start:.3} and {end:.3} seconds");
            Error::Node(failure.problem().note(note).within(self.program.sources()))
        })?;
        let Some(Value::List(samples)) = last else { unreachable!("the program gives a list in each period") };
        Ok(samples)
    }
}
