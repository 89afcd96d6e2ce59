//! Fewer and plainer periods.

use std::sync::Arc;

use tesel_lang::{Period, Value};

use super::shorter;
use super::value::{Shape, Weight, plainer_numbers, replaced, scalars, simpler_values, weight};

/// The shape of what each input carries.
pub(crate) type Shapes<'s> = &'s dyn Fn(&str) -> Option<Box<dyn Shape + 's>>;

/// Fewer periods, then fewer events, then plainer times and values. Changes of a long run come only once it is shorter.
pub(crate) fn simpler_periods(periods: &[Period], shapes: Option<Shapes>) -> std::vec::IntoIter<Vec<Period>> {
    const LONG: usize = 64;
    let mut all = shorter(periods);
    let changed = |index: usize, edit: &dyn Fn(&mut Period)| {
        let mut periods = periods.to_vec();
        edit(&mut periods[index]);
        periods
    };
    let carried: Vec<&Value> =
        periods.iter().flat_map(|period| &period.events).flat_map(|(_, value)| scalars(value)).collect();
    if periods.len() > LONG {
        // Only what changes all of it at once.
        let each = (0..periods.len()).map(|index| {
            let mut period = Period::sampled((index + 1) as f64);
            period.events = periods[index].events.clone();
            period
        });
        all.extend(Some(each.collect::<Vec<_>>()).filter(|plain| is_plainer(plain, periods)));
    } else {
        for (index, period) in periods.iter().enumerate() {
            // A period may take over the events of the one before, or give up its share of time.
            if let Some(events) = index.checked_sub(1).and_then(|before| joined(&periods[before], period)) {
                all.push_mut(changed(index, &|period| period.events = events.clone())).remove(index - 1);
            }
            all.push_mut(with_gap(periods, index, 0.0)).remove(index);
            all.extend(
                (0..period.events.len()).map(|event| changed(index, &|period| drop(period.events.remove(event)))),
            );
            all.extend((!period.sample).then(|| changed(index, &|period| period.sample = true)));
        }
        all.extend(plainer_times(periods).filter(|other| is_plainer(other, periods)));
    }
    // Values that are equal may have to stay so.
    for (at, &old) in carried.iter().enumerate() {
        if !carried[..at].contains(&old) && (periods.len() > LONG || carried[at + 1..].contains(&old)) {
            for new in simpler_values(old, None).iter().take(if periods.len() > LONG { 2 } else { usize::MAX }) {
                let values = all.push_mut(periods.to_vec()).iter_mut().flat_map(|period| &mut period.events);
                values.for_each(|(_, value)| *value = replaced(value, old, new));
            }
        }
    }
    for (index, period) in periods.iter().enumerate().filter(|_| periods.len() <= LONG) {
        for (event, (name, value)) in period.events.iter().enumerate() {
            let simpler = simpler_values(value, shapes.and_then(|shapes| shapes(name)).as_deref());
            all.extend(simpler.into_iter().map(|new| changed(index, &|period| period.events[event].1 = new.clone())));
        }
    }
    all.into_iter()
}

/// The events of both periods. An input that fires in both must carry numbers, and gets their sum.
fn joined(first: &Period, second: &Period) -> Option<Vec<(Arc<str>, Value)>> {
    let mut events = first.events.clone();
    for (name, value) in &second.events {
        match (events.iter_mut().find(|(other, _)| other == name), value) {
            (None, _) => events.push((name.clone(), value.clone())),
            (Some((_, Value::Int(sum))), Value::Int(n)) => *sum = sum.checked_add(*n)?,
            (Some((_, Value::Float(sum))), Value::Float(x)) => *sum += x,
            _ => return None,
        }
    }
    Some(events)
}

fn gap(periods: &[Period], index: usize) -> f64 {
    periods[index].t - index.checked_sub(1).map_or(0.0, |before| periods[before].t)
}

/// The periods, with another gap before one of them, and the later ones moved along.
fn with_gap(periods: &[Period], index: usize, new: f64) -> Vec<Period> {
    let mut moved = periods.to_vec();
    for later in index..moved.len() {
        let before = later.checked_sub(1).map_or(0.0, |before| moved[before].t);
        moved[later].t = before + if later == index { new } else { gap(periods, later) };
    }
    moved
}

/// Times that are `factor` times as late.
pub(crate) fn with_scaled_times(periods: &[Period], factor: f64) -> Vec<Period> {
    let mut scaled = periods.to_vec();
    for period in &mut scaled {
        // Twelve digits leave out what the product has only by rounding.
        period.t = format!("{:.11e}", period.t * factor).parse().unwrap_or(period.t);
    }
    scaled
}

fn plainer_times(periods: &[Period]) -> impl Iterator<Item = Vec<Period>> {
    let each = (0..periods.len()).flat_map(move |index| {
        let gaps =
            [1.0].into_iter().chain(plainer_numbers(gap(periods, index))).map(move |new| with_gap(periods, index, new));
        gaps.chain(plainer_numbers(periods[index].t).into_iter().map(move |t| {
            // Periods that share a time stay together.
            let mut moved = periods.to_vec();
            moved.iter_mut().filter(|period| period.t == periods[index].t).for_each(|period| period.t = t);
            moved
        }))
    });
    each.filter(|periods| {
        periods.iter().all(|period| period.t.is_finite()) && (0..periods.len()).all(|at| gap(periods, at) >= 0.0)
    })
}

/// Whether the times of as many periods are plainer: short to write, and best a second apart.
fn is_plainer(these: &[Period], those: &[Period]) -> bool {
    let measure = |periods: &[Period]| {
        let digits = periods.iter().map(|period| weight(&period.t.into()).characters()).sum::<usize>();
        let odd_gaps = (0..periods.len()).filter(|&at| gap(periods, at) != 1.0).count();
        (digits, odd_gaps, periods.iter().map(|period| weight(&period.t.into())).sum::<Weight>())
    };
    measure(these) < measure(those)
}
