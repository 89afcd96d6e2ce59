//! Makes a counterexample small.

use tesel_lang::{Period, Value};

/// Something that has simpler versions.
pub(crate) trait Shrink: Clone {
    /// Simpler versions, largest reduction first. Each is smaller by some measure, so that shrinking ends.
    fn simpler(&self) -> impl Iterator<Item = Self> + use<Self>;

    /// Whether this version is valid input, such as a program that still compiles.
    fn is_sound(&self) -> bool {
        true
    }
}

/// A version of `start` that is still `wrong`, and that has no simpler version that is `wrong`.
pub(crate) fn minimise<T: Shrink>(start: T, mut wrong: impl FnMut(&T) -> bool) -> T {
    // After a success the search goes on from the same position, since what came before was just tried.
    let (mut best, mut from) = (start, 0);
    loop {
        match best.simpler().enumerate().skip(from).find(|(_, candidate)| candidate.is_sound() && wrong(candidate)) {
            Some((position, candidate)) => (best, from) = (candidate, position),
            None if from == 0 => return best,
            None => from = 0,
        }
    }
}

impl Shrink for Vec<Period> {
    fn simpler(&self) -> impl Iterator<Item = Self> + use<> {
        simpler_periods(self)
    }
}

/// Fewer periods, then fewer events, then plainer times and values.
pub(crate) fn simpler_periods(periods: &[Period]) -> std::vec::IntoIter<Vec<Period>> {
    let mut all = shorter(periods);
    for (index, period) in periods.iter().enumerate() {
        let mut change = |edit: &dyn Fn(&mut Period)| edit(&mut all.push_mut(periods.to_vec())[index]);
        (0..period.events.len()).for_each(|event| change(&|period| drop(period.events.remove(event))));
        if !period.sample {
            change(&|period| period.sample = true);
        }
        for (event, (_, value)) in period.events.iter().enumerate() {
            simpler_values(value)
                .into_iter()
                .for_each(|simpler| change(&|period| period.events[event].1 = simpler.clone()));
        }
    }
    // Each gap in turn becomes 1 s, 0 s, 0.5 s or its floor, and the later periods shift with it.
    for index in 0..periods.len() {
        let gap = periods[index].t - index.checked_sub(1).map_or(0.0, |before| periods[before].t);
        for plainer in [1.0, 0.0, 0.5, gap.floor()].into_iter().take_while(|&plainer| (plainer - gap).abs() > 1e-6) {
            let mut moved = periods.to_vec();
            for later in index..moved.len() {
                let before = later.checked_sub(1).map_or(0.0, |before| moved[before].t);
                moved[later].t =
                    before + if later == index { plainer } else { periods[later].t - periods[later - 1].t };
            }
            all.push(moved);
        }
    }
    all.into_iter()
}

/// Copies of `items` with one chunk removed: all of it, then each half, each quarter, and so on down to each item.
fn shorter<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    let sizes = std::iter::successors(Some(items.len()), |size| Some(size / 2)).take_while(|&size| size > 0);
    let cuts = sizes
        .flat_map(|size| (0..items.len()).step_by(size).rev().map(move |start| (start, items.len().min(start + size))));
    cuts.map(|(start, end)| [&items[..start], &items[end..]].concat()).collect()
}

/// Half of `n`, three quarters of `n` and so on, so that shrinking is a binary search.
pub(crate) fn nearer_zero(n: i64) -> impl Iterator<Item = i64> {
    std::iter::successors(Some(n / 2), |step| Some(step / 2)).take_while(|&step| step != 0).map(move |step| n - step)
}

fn simpler_values(value: &Value) -> Vec<Value> {
    let within = |parts: &[Value]| -> Vec<Vec<Value>> {
        let replaced = |index: usize| {
            simpler_values(&parts[index])
                .into_iter()
                .map(move |new| [&parts[..index], &[new], &parts[index + 1..]].concat())
        };
        (0..parts.len()).flat_map(replaced).collect()
    };
    let plainer = |options: Vec<Value>| options.into_iter().take_while(|option| option != value).collect();
    match value {
        &Value::Int(n) => plainer([0, 1, -1].into_iter().chain(nearer_zero(n)).map(Value::Int).collect()),
        &Value::Float(x) => plainer([0.0, 1.0, -1.0, x.trunc()].map(Value::Float).into()),
        Value::Bool(_) => plainer(vec![false.into()]),
        Value::String(_) => plainer(vec!["".into(), "a".into()]),
        Value::Tuple(parts) => within(parts).into_iter().map(Value::Tuple).collect(),
        Value::List(items) => shorter(items).into_iter().chain(within(items)).map(Value::from).collect(),
        Value::Record(fields) => {
            let (names, values): (Vec<_>, Vec<_>) = fields.iter().cloned().unzip();
            within(&values)
                .into_iter()
                .map(|values| Value::Record(names.iter().cloned().zip(values).collect()))
                .collect()
        }
        Value::Variant(name, Some(payload)) => {
            simpler_values(payload).into_iter().map(|new| Value::Variant(name.clone(), Some(new.into()))).collect()
        }
        _ => Vec::new(),
    }
}
