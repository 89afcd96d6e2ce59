//! Plainer values: those that a person would write down first.

use tesel_lang::Value;

use super::{nearer_zero, shorter};

/// What is known of a value's type, which the value itself does not tell.
pub(crate) trait Shape {
    /// The shape of a part, an item, a field or the payload of `whole`.
    fn part(&self, whole: &Value, index: usize) -> Box<dyn Shape + '_>;

    /// The least value of each constructor that is simpler than that of `whole`, and the values of its own type in it.
    fn alternatives(&self, whole: &Value) -> Vec<Value>;
}

/// How far a value is from plain: its parts, then the characters of its numbers and strings, then their sizes.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Weight(usize, usize, f64);

impl Weight {
    pub fn characters(self) -> usize {
        self.1
    }
}

impl std::iter::Sum for Weight {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self(a.0 + b.0, a.1 + b.1, a.2 + b.2))
    }
}

pub(crate) fn weight(value: &Value) -> Weight {
    // Sizes go by their logarithms, so that a huge number does not swallow the changes of the others.
    let size = |x: f64| libm::log1p(x.abs());
    match value {
        Value::Int(n) => Weight(1, n.to_string().len(), size(*n as f64)),
        Value::Float(x) if !x.is_finite() => Weight(1, 40 + usize::from(x.is_nan() || *x < 0.0), 0.0),
        Value::Float(x) if format!("{x:?}").contains('e') => {
            Weight(1, 8 + format!("{x:e}").len(), size(libm::log(x.abs())))
        }
        Value::Float(x) => Weight(1, x.to_string().len(), size(*x)),
        Value::Bool(b) => Weight(1, 0, f64::from(*b)),
        Value::String(text) => {
            Weight(1, text.len(), text.chars().map(|c| size(f64::from(u32::from(c).abs_diff(97)))).sum())
        }
        _ => parts(value).into_iter().map(weight).chain([Weight(1, 0, 0.0)]).sum(),
    }
}

pub(crate) fn parts(value: &Value) -> Vec<&Value> {
    match value {
        Value::Tuple(parts) => parts.iter().collect(),
        Value::List(items) => items.iter().collect(),
        Value::Record(fields) => fields.iter().map(|(_, field)| field).collect(),
        Value::Variant(_, payload) => payload.as_deref().into_iter().collect(),
        _ => Vec::new(),
    }
}

/// `value` with these parts in the places of its own.
fn rebuilt(value: &Value, mut parts: Vec<Value>) -> Value {
    match value {
        Value::Tuple(_) => Value::Tuple(parts),
        Value::List(_) => parts.into(),
        Value::Record(fields) => Value::Record(fields.iter().map(|(name, _)| name.clone()).zip(parts).collect()),
        Value::Variant(name, _) => Value::Variant(name.clone(), parts.pop().map(Box::new)),
        _ => value.clone(),
    }
}

/// The numbers and strings in a value.
pub(crate) fn scalars(value: &Value) -> Vec<&Value> {
    match value {
        Value::Int(_) | Value::Float(_) | Value::String(_) => vec![value],
        _ => parts(value).into_iter().flat_map(scalars).collect(),
    }
}

/// `value` with `new` wherever it has `old`.
pub(crate) fn replaced(value: &Value, old: &Value, new: &Value) -> Value {
    if value == old {
        new.clone()
    } else {
        rebuilt(value, parts(value).into_iter().map(|part| replaced(part, old, new)).collect())
    }
}

/// Plainer values of the same type, largest reduction first.
pub(crate) fn simpler_values(value: &Value, shape: Option<&dyn Shape>) -> Vec<Value> {
    let own: Vec<Value> = parts(value).into_iter().cloned().collect();
    let mut whole: Vec<Value> = match value {
        &Value::Int(n) => {
            let rounded = (1..19).rev().map(|digits| n / 10_i64.pow(digits) * 10_i64.pow(digits));
            let plain = [0, 1, 2, -1, 3, 10, 100, 1000, n.saturating_abs()];
            plain.into_iter().chain(rounded).chain(nearer_zero(n)).map(Value::Int).collect()
        }
        &Value::Float(x) => plainer_numbers(x).into_iter().map(Value::Float).collect(),
        Value::Bool(_) => vec![false.into()],
        Value::String(text) => {
            let letters: Vec<char> = text.chars().collect();
            let plainer = (0..letters.len()).map(|at| [&letters[..at], &['a'], &letters[at + 1..]].concat());
            let texts = [vec!['a'], vec!['b']].into_iter().chain(shorter(&letters)).chain(plainer);
            [Vec::new()].into_iter().chain(texts).map(|letters| String::from_iter(letters).into()).collect()
        }
        Value::List(_) => shorter(&own).into_iter().map(Value::from).collect(),
        _ => Vec::new(),
    };
    let before = weight(value);
    whole.retain(|other| weight(other) < before);
    whole.dedup();
    whole.extend(shape.into_iter().flat_map(|shape| shape.alternatives(value)));
    for (index, part) in own.iter().enumerate() {
        let simpler = simpler_values(part, shape.map(|shape| shape.part(value, index)).as_deref());
        whole
            .extend(simpler.into_iter().map(|new| rebuilt(value, [&own[..index], &[new], &own[index + 1..]].concat())));
    }
    whole
}

/// Round numbers, and then `x` to more and more digits.
pub(super) fn plainer_numbers(x: f64) -> Vec<f64> {
    let mut all = vec![0.0, 1.0, 2.0, -1.0, 0.5, 3.0, 10.0, 100.0, 1e3, 1e6, -10.0, -1e3, x.abs(), f64::INFINITY];
    if x.is_finite() && x != 0.0 {
        for digits in 0..16 {
            let (mantissa, exponent) =
                format!("{x:.digits$e}").replace('.', "").split_once('e').map_or((0, 0), |(a, b)| {
                    (a.parse::<i64>().unwrap_or(0), b.parse::<i32>().unwrap_or(0) - digits as i32)
                });
            all.extend(
                [0, -1, 1].iter().filter_map(|step| format!("{}e{exponent}", mantissa + step).parse::<f64>().ok()),
            );
        }
        all.extend(
            [1.0, 10.0, 100.0].iter().flat_map(|scale| nearer_zero((x * scale) as i64).map(move |n| n as f64 / scale)),
        );
    }
    all
}
