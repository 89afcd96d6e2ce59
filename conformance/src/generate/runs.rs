//! Periods for a program that somebody wrote, which aim at where its mistakes are.
//!
//! A run has a style of its own: a scale of time, how busy each input is, and the few values that it keeps to. A mix of
//! styles reaches further than one average style, in which no long silence and no long burst would ever come.

use tesel_lang::{Period, Value};

use super::values::{Dice, Inputs};

/// How many periods a run has: mostly a few dozen, and now and then hundreds.
pub(crate) fn length_of_run(dice: &mut Dice) -> usize {
    match dice.below(25) {
        0 => 200 + dice.below(300),
        1..4 => 80,
        4..8 => 3 + dice.below(6),
        _ => 20 + dice.below(12),
    }
}

struct Style {
    /// The usual gap between periods is a fraction or a multiple of this.
    unit: f64,
    /// Chances in percent: that a period samples, that it comes a notable time after an earlier one, that a burst begins.
    sampling: usize,
    aiming: usize,
    bursting: usize,
    /// Whether the inputs fire together.
    is_in_unison: bool,
    habits: Vec<Habit>,
}

struct Habit {
    /// Chances in percent: that the input fires, and that it then carries what it did before.
    firing: usize,
    repeating: usize,
    /// The values that it keeps to, if it does.
    palette: Vec<Value>,
    last: Option<Value>,
}

/// A round number of seconds from a microsecond to some hours.
fn any_span(dice: &mut Dice) -> f64 {
    format!("{}e{}", dice.pick(&[1, 2, 5]), dice.below(11) as i32 - 6).parse().expect("that is a number")
}

impl Inputs {
    /// `periods`, with `count` more after them.
    pub fn continued(&self, mut periods: Vec<Period>, count: usize, dice: &mut Dice) -> Vec<Period> {
        let spans = self.notable.iter().filter_map(|value| match *value {
            Value::Float(x) => Some(x.abs()).filter(|x| (1e-9..=1e6).contains(x)),
            _ => None,
        });
        let spans = Vec::from_iter(spans);
        let (mut style, mut burst) = (self.style(&spans, dice), 0);
        for _ in 0..count {
            let last = periods.last().map_or(0.0, |last| last.t);
            burst =
                if burst == 0 && dice.percent(style.bursting) { 2 + dice.below(7) } else { burst.saturating_sub(1) };
            let t = match dice.below(40) {
                _ if burst > 0 => last + style.unit * dice.pick(&[0.0, 1.0 / 64.0, 1.0 / 64.0]),
                _ if dice.percent(style.aiming) => aimed(&periods, &spans, style.unit, dice).max(last),
                0 => last + any_span(dice),
                1..4 => last,
                4..8 => last + style.unit * dice.below(2000) as f64 / 1000.0,
                _ => last + style.unit * dice.pick(&[0.125, 0.25, 0.25, 0.5, 0.5, 0.75, 1.0, 1.0, 2.0, 3.0]),
            };
            let mut period = if dice.percent(style.sampling) { Period::sampled(t) } else { Period::unsampled(t) };
            let roll = dice.below(100);
            for ((name, ty), habit) in self.all.iter().zip(&mut style.habits) {
                let roll = if style.is_in_unison { roll } else { dice.below(100) };
                if self.are_required || roll < habit.firing.max(if burst > 0 { 75 } else { 0 }) {
                    let value = match habit.last.take().filter(|_| dice.percent(habit.repeating)) {
                        Some(last) => last,
                        None if habit.palette.is_empty() || dice.percent(5) => self.value(ty, 3, dice),
                        None => dice.pick(&habit.palette).clone(),
                    };
                    period.events.push((name.clone(), habit.last.insert(value).clone()));
                }
            }
            periods.push(period);
        }
        periods
    }

    /// Adds occurrences of these inputs to periods that were made for others.
    pub fn add_events(&self, periods: &mut [Period], dice: &mut Dice) {
        for (own, period) in self.periods(periods.len(), dice).into_iter().zip(periods) {
            period.events.extend(own.events);
        }
    }

    pub fn periods(&self, count: usize, dice: &mut Dice) -> Vec<Period> {
        self.continued(Vec::new(), count, dice)
    }

    fn style(&self, spans: &[f64], dice: &mut Dice) -> Style {
        let unit = match dice.below(10) {
            0..6 if !spans.is_empty() => *dice.recent(spans).expect("there are some"),
            0..8 => *dice.pick(&[0.25, 0.5, 1.0, 1.0, 1.0 / 60.0]),
            _ => any_span(dice),
        };
        let habits = self.all.iter().map(|(_, ty)| {
            let size = *dice.pick(&[0, 0, 0, 2, 3, 5]);
            let palette = (0..size).map(|_| self.value(ty, 3, dice)).collect();
            Habit {
                firing: *dice.pick(&[8, 25, 50, 50, 80, 100]),
                repeating: *dice.pick(&[0, 0, 25, 70]),
                palette,
                last: None,
            }
        });
        Style {
            unit,
            habits: habits.collect(),
            sampling: *dice.pick(&[30, 60, 90, 100]),
            aiming: *dice.pick(&[0, 25, 60]),
            bursting: *dice.pick(&[0, 0, 8]),
            is_in_unison: dice.percent(15),
        }
    }
}

/// The time at which a notable span has just passed since one of the latest occurrences or since the start, or nearly.
fn aimed(periods: &[Period], spans: &[f64], unit: f64, dice: &mut Dice) -> f64 {
    let busy = periods.iter().rev().filter(|period| !period.events.is_empty()).map(|period| period.t);
    let from = busy.take(3).nth(*dice.pick(&[0, 0, 0, 1, 1, 2])).unwrap_or(0.0);
    let span = if spans.is_empty() || dice.percent(50) { unit } else { *dice.pick(spans) };
    // A sum may be rounded so that taking `from` away again does not give the span.
    let sum = from + span;
    let exact = [sum, sum.next_up(), sum.next_down()].into_iter().find(|t| t - from == span).unwrap_or(sum);
    match dice.below(10) {
        0 => exact.next_down(),
        1 => exact.next_up(),
        2 => from + span * 0.99,
        3 => from + span * 1.01,
        _ => exact,
    }
}
