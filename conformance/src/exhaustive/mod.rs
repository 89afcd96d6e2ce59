//! Every short sequence of periods, over a few gaps of time and a few values for each input.

mod strings;

use std::fmt;
use std::sync::Arc;

use serde_json::value::RawValue;
use tesel_lang::core::{Type, TypeId, Types};
use tesel_lang::{Period, Program, Value};

use crate::generate::Inputs;
use crate::shrink::scalars;
use strings::Strings;

/// All that one period may be. `Display` states it.
#[doc(hidden)]
pub struct Alphabet {
    pub gaps: Vec<f64>,
    /// Each input, with what it may carry. `None` is no occurrence.
    inputs: Vec<(Arc<str>, Vec<Option<Value>>)>,
}

impl Alphabet {
    /// For the inputs that any of these programs reads.
    pub fn of(programs: &[&Program]) -> Self {
        let (mut inputs, may_be_silent) = (Vec::<(Arc<str>, _)>::new(), !programs.iter().any(|one| one.drives_node()));
        let strings = Strings::of(programs);
        for program in programs {
            for (name, _) in Inputs::of(program).all {
                let ty = program.inputs()[program.input(&name).expect("it is one of its inputs").0].ty;
                let values = few_values(ty, program.types(), &strings, &mut Vec::new()).into_iter().map(Some);
                if inputs.iter().all(|(other, _)| *other != name) {
                    inputs.push((name, may_be_silent.then_some(None).into_iter().chain(values).collect()));
                }
            }
        }
        Self { gaps: vec![0.0, 0.5, 1.0], inputs }
    }

    /// Gives an input other values. `setting` is its name, `=`, and a JSON array.
    pub fn set_values(&mut self, setting: &str, programs: &[&Program]) -> Result<(), String> {
        let malformed = || format!("`{setting}` is not a name, `=` and a JSON array, such as n=[0,5]");
        let (name, array) = setting.split_once('=').ok_or_else(malformed)?;
        let items: Vec<&RawValue> = serde_json::from_str(array).map_err(|_| malformed())?;
        let input = self.inputs.iter_mut().find(|(known, _)| **known == *name);
        let ((_, choices), program) = input
            .zip(programs.iter().find(|program| program.input(name).is_some()))
            .ok_or_else(|| format!("no input called `{name}` is read"))?;
        choices.retain(Option::is_none);
        for item in items {
            choices
                .push(Some(Value::of_input(item.get(), name, program).map_err(|reason| format!("{name}: {reason}"))?));
        }
        if choices.is_empty() {
            Err(format!("`{name}` must occur in every period, so it needs a value"))
        } else {
            Ok(())
        }
    }

    /// How many different periods may come next, unless that is beyond counting.
    fn size(&self) -> Option<u64> {
        self.inputs
            .iter()
            .try_fold(2 * self.gaps.len() as u64, |size, (_, choices)| size.checked_mul(choices.len() as u64))
    }

    /// How many sequences have at most `length` periods, unless that is beyond counting.
    pub fn count(&self, length: u32) -> Option<u64> {
        (0..=length).try_fold(0, |count: u64, length| count.checked_add(self.size()?.checked_pow(length)?))
    }

    /// Those sequences, from the shortest. They must be few enough to [count](Self::count).
    pub fn sequences(&self, length: u32) -> impl Iterator<Item = Vec<Period>> {
        let size = self.size().unwrap_or(u64::MAX);
        (0..=length).flat_map(move |length| (0..size.pow(length)).map(move |index| self.sequence(length, index)))
    }

    /// Each choice is one digit of `index`.
    fn sequence(&self, length: u32, mut index: u64) -> Vec<Period> {
        let mut choose = |among: usize| {
            let digit = index % among as u64;
            index /= among as u64;
            digit as usize
        };
        let mut t = 0.0;
        let period = |_| {
            t += self.gaps[choose(self.gaps.len())];
            let mut period = if choose(2) == 0 { Period::sampled(t) } else { Period::unsampled(t) };
            for (name, choices) in &self.inputs {
                period.events.extend(choices[choose(choices.len())].clone().map(|value| (name.clone(), value)));
            }
            period
        };
        (0..length).map(period).collect()
    }
}

impl fmt::Display for Alphabet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gaps: Vec<String> = self.gaps.iter().map(f64::to_string).collect();
        write!(f, "  seconds since the period before: {}\n  sampled: yes, no", gaps.join(", "))?;
        self.inputs.iter().try_for_each(|(name, choices)| {
            let each =
                choices.iter().map(|choice| choice.as_ref().map_or("no occurrence".to_owned(), Value::to_string));
            write!(f, "\n  {name}: {}", each.collect::<Vec<_>>().join(", "))
        })
    }
}

/// A few values of a type. `open` has the enums whose values are being made, which are not entered again.
fn few_values(ty: TypeId, types: &Types, strings: &Strings, open: &mut Vec<TypeId>) -> Vec<Value> {
    match &types[ty] {
        Type::Int => [0, 1, -1].map(Value::Int).into(),
        Type::Float => [0.0, 1.0, -1.0].map(Value::Float).into(),
        Type::Bool => [false, true].map(Value::Bool).into(),
        Type::String => strings.all.clone(),
        &Type::List(item) => {
            let items = few_values(item, types, strings, open);
            (0..=items.len().min(2)).map(|length| Value::from(items[..length].to_vec())).collect()
        }
        Type::Enum(_) if open.contains(&ty) => Vec::new(),
        Type::Enum(_) => {
            open.push(ty);
            // With many constructors, each has one value, which is not zero if it can be another. One that carries
            // a string has each that is likely to matter.
            let (variants, mut values) = (types.variants(ty), Vec::new());
            for variant in variants {
                let payloads = variant.payload.map_or(vec![None], |payload| {
                    few_values(payload, types, strings, open)
                        .into_iter()
                        .map(|payload| Some(Box::new(payload)))
                        .collect()
                });
                let mut carried = payloads.iter().flatten().flat_map(|payload| scalars(payload));
                let (count, skipped) = match carried.any(|value| matches!(value, Value::String(_))) {
                    true if strings.likely > 0 => (strings.likely.max(2), 0),
                    _ => (2, usize::from(variants.len() > 2 && payloads.len() > 1)),
                };
                let payloads = payloads.into_iter().take(count).skip(skipped);
                values.extend(payloads.map(|payload| Value::Variant(variant.name.clone(), payload)));
            }
            open.pop();
            values
        }
        // Each part goes through its values, from a start of its own.
        whole => {
            let parts: Vec<Vec<Value>> =
                types.parts(ty).into_iter().map(|part| few_values(part, types, strings, open)).collect();
            let count = if parts.iter().any(Vec::is_empty) { 0 } else { parts.iter().map(Vec::len).max().unwrap_or(1) };
            let value = |turn: usize| {
                let chosen = parts.iter().enumerate().map(|(at, values)| values[(turn + at) % values.len()].clone());
                match whole {
                    Type::Record(fields) => {
                        Value::Record(fields.iter().map(|(name, _)| name.clone()).zip(chosen).collect())
                    }
                    _ => Value::Tuple(chosen.collect()),
                }
            };
            (0..count).map(value).collect()
        }
    }
}
