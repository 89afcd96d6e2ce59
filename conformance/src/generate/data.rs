//! Plain data by its type: how it is written in Tesel, and what is simpler than it.

use tesel_lang::{Period, Value};

use super::enums::Enums;
use super::term::components;
use super::ty::{Head, Ty};
use super::values::Inputs;
use crate::shrink::{Shape, parts, simpler_periods, weight};

/// A type of plain data.
pub(crate) struct Typed<'e>(pub Ty, pub &'e Enums);

fn unprefixed(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

impl Typed<'_> {
    fn type_of_part(&self, whole: &Value, index: usize) -> Ty {
        let Self(ty, enums) = self;
        match (whole, &ty.head) {
            (Value::Variant(name, _), _) => {
                let mut variants = enums.variants(ty).into_iter().flatten();
                variants
                    .find(|(known, _)| unprefixed(known) == &**name)
                    .and_then(|(_, payload)| payload)
                    .expect("it has one")
            }
            (_, Head::Named(_)) => components(ty).swap_remove(index),
            (_, Head::List) => ty.arguments[0].clone(),
            _ => ty.arguments[index].clone(),
        }
    }

    /// `value` as an expression.
    pub fn literal(&self, value: &Value) -> String {
        let part = |index, part: &Value| Typed(self.type_of_part(value, index), self.1).literal(part);
        let all =
            |parts: &[Value]| Vec::from_iter(parts.iter().enumerate().map(|(index, one)| part(index, one))).join(", ");
        match value {
            Value::Float(x) if x.is_nan() => "0.0 / 0.0".to_owned(),
            Value::Float(x) if x.is_infinite() => format!("{:?} / 0.0", x.signum()),
            Value::Tuple(parts) => format!("{}({})", self.0.name().to_lowercase(), all(parts)),
            Value::List(items) => format!("[{}]", all(items)),
            Value::Record(fields) => {
                let each =
                    fields.iter().enumerate().map(|(index, (name, field))| format!("{name} = {}", part(index, field)));
                format!("{{ {} }}", each.collect::<Vec<_>>().join(", "))
            }
            Value::Variant(name, payload) => {
                let mut names = self.1.variants(&self.0).into_iter().flatten().map(|(known, _)| known);
                let name = names.find(|known| unprefixed(known) == &**name).expect("it is one of its type's");
                match payload.as_deref() {
                    Some(payload) if self.type_of_part(value, 0).head == Head::Tuple => name + &part(0, payload),
                    Some(payload) => format!("{name}({})", part(0, payload)),
                    None => name,
                }
            }
            _ => value.to_string(),
        }
    }

    fn least(&self) -> Value {
        let Self(ty, enums) = self;
        let each = |types: &[Ty]| types.iter().map(|ty| Typed(ty.clone(), enums).least()).collect::<Vec<_>>();
        if let Some(variants) = enums.variants(ty) {
            let (name, payload) = &variants[enums.simplest(ty, &variants)];
            return Value::Variant(unprefixed(name).into(), each(payload.as_slice()).pop().map(Box::new));
        }
        match (&ty.head, ty.name()) {
            (_, "Int") => 0.into(),
            (_, "Float") => 0.0.into(),
            (_, "Bool") => false.into(),
            (_, "String") => "".into(),
            (Head::Named(_), _) => Value::Tuple(each(&components(ty))),
            (Head::Record(names), _) => Value::Record(names.iter().cloned().zip(each(&ty.arguments)).collect()),
            (Head::List, _) => Value::List([].into()),
            _ => Value::Tuple(each(&ty.arguments)),
        }
    }

    /// The outermost values of type `wanted` within `whole`.
    fn within(&self, whole: &Value, wanted: &Ty) -> Vec<Value> {
        let each =
            parts(whole).into_iter().enumerate().flat_map(|(index, part)| match self.type_of_part(whole, index) {
                ty if ty == *wanted => vec![part.clone()],
                ty => Typed(ty, self.1).within(part, wanted),
            });
        each.collect()
    }
}

impl Shape for Typed<'_> {
    fn part(&self, whole: &Value, index: usize) -> Box<dyn Shape + '_> {
        Box::new(Typed(self.type_of_part(whole, index), self.1))
    }

    fn alternatives(&self, whole: &Value) -> Vec<Value> {
        let (Value::Variant(own, _), Some(variants)) = (whole, self.1.variants(&self.0)) else { return Vec::new() };
        // Of two that weigh the same, the one that is declared first is the simpler.
        let (mut is_earlier, mut simpler, before) = (true, Vec::new(), weight(whole));
        for (name, payload) in
            variants.iter().filter(|(_, payload)| payload.iter().all(|ty| self.1.is_writable(ty, Some(&self.0))))
        {
            is_earlier &= unprefixed(name) != &**own;
            let least = payload.clone().map(|ty| Box::new(Typed(ty, self.1).least()));
            let value = Value::Variant(unprefixed(name).into(), least);
            let after = weight(&value);
            simpler.extend((after < before || is_earlier && after == before).then_some(value));
        }
        simpler.extend(self.within(whole, &self.0));
        simpler
    }
}

impl Inputs {
    /// Simpler periods that still suit these inputs.
    pub fn simpler(&self, periods: &[Period]) -> Vec<Vec<Period>> {
        let shape = |name: &str| {
            let (_, ty) = self.all.iter().find(|(known, _)| &**known == name)?;
            Some(Box::new(Typed(ty.clone(), &self.enums)) as Box<dyn Shape>)
        };
        let is_whole =
            |periods: &Vec<Period>| !self.are_required || periods.iter().all(|one| one.events.len() >= self.all.len());
        simpler_periods(periods, Some(&shape)).filter(is_whole).collect()
    }
}
