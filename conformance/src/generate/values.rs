//! Generated values and periods.

use std::sync::Arc;

use fastrand::Rng;
use tesel_lang::core::{ExprKind, Literal, Pattern, Prim, SignalPrim, TypeId};
use tesel_lang::{Period, Program, Value};

use super::enums::Enums;
use super::term::components;
use super::ty::{Head, KINDS, Ty};

const EDGE_INTS: [i64; 9] = [i64::MIN, i64::MAX, i64::MIN + 1, -1, 63, 64, 1 << 32, 1 << 53, -(1 << 31)];
const EDGE_FLOATS: [f64; 12] =
    [-0.0, -0.0, 0.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, f64::MIN_POSITIVE, 5e-324, 1e19, 0.1, -2.5];
const STRINGS: [&str; 7] = ["", "a", "a", "b", "ab", "é→😀", "\"\\\n\u{1b}=>"];
/// Gaps between periods. Most are exact in binary, so that timers are met exactly as well as overshot.
const GAPS: [f64; 12] = [0.0, 0.0, 0.25, 0.25, 0.25, 0.5, 0.5, 1.0, 1.0 / 60.0, 0.1, 0.3, 2.0];

const NOTABLE: usize = 200;

/// The generator's source of chance. A seed gives the same choices on every machine.
pub(crate) struct Dice {
    rng: Rng,
    /// The chance, in percent, that a number is at an edge of its type.
    edges: usize,
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), edges: 7 }
    }

    /// These dice, with another chance in percent of a number at an edge of its type.
    pub fn with_edges(self, edges: usize) -> Self {
        Self { edges, ..self }
    }

    pub fn seed(&mut self) -> u64 {
        self.rng.u64(..)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.rng.u32(..bound as u32) as usize
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<'a, T>(&mut self, all: &'a [T]) -> &'a T {
        &all[self.below(all.len())]
    }

    /// A random item of `all`, biased towards the last.
    pub fn recent<'a, T>(&mut self, all: &'a [T]) -> Option<&'a T> {
        (!all.is_empty()).then(|| &all[self.below(all.len()).max(self.below(all.len()))])
    }

    pub fn int(&mut self) -> i64 {
        match self.below(20) {
            _ if self.percent(self.edges) => *self.pick(&EDGE_INTS),
            0 => self.rng.i64(-1000..1000),
            _ => self.rng.i64(-3..10),
        }
    }

    pub fn float(&mut self) -> f64 {
        match self.below(12) {
            _ if self.percent(self.edges) => *self.pick(&EDGE_FLOATS),
            0..3 => self.rng.i64(-4000..4000) as f64 / 997.0,
            _ => self.rng.i64(-6..14) as f64 / 2.0,
        }
    }

    pub fn kind(&mut self) -> &'static str {
        KINDS[self.below(KINDS.len())]
    }

    pub fn string(&mut self) -> &'static str {
        STRINGS[self.below(STRINGS.len())]
    }
}

/// What periods are generated for.
#[derive(Clone)]
pub(crate) struct Inputs {
    pub all: Vec<(Arc<str>, Ty)>,
    pub enums: Enums,
    /// Values that the program mentions, and so may treat specially.
    pub notable: Vec<Value>,
    /// Whether every input must occur in every period, as a node's inputs must.
    pub are_required: bool,
}

impl Inputs {
    /// The inputs that a checked program reads.
    pub fn of(program: &Program) -> Self {
        let read = Vec::from_iter(program.exprs().filter_map(|expr| match program[expr].kind {
            ExprKind::Prim(Prim::Signal(SignalPrim::External(input)), _) => Some(input.0),
            _ => None,
        }));
        let inputs = program.inputs().iter().enumerate();
        let read = inputs
            .filter(|(id, input)| read.contains(id) && program.input(&input.name).is_some_and(|seen| seen.0 == *id));
        // The type's index, as a prefix, keeps apart enums that have the same name.
        let prefix = |id: TypeId| format!("{}.", id.index());
        let all = read.map(|(_, input)| (input.name.clone(), Ty::of(input.ty, program.types(), &prefix)));
        let enums = Enums::of(program.types(), &|id| Some(prefix(id)));
        let all = all.filter(|(_, ty)| enums.is_writable(ty, None)).collect();
        let mut inputs = Self { all, enums, notable: Vec::new(), are_required: program.drives_node() };
        inputs.note(Self::constants(program, |_| true));
        inputs
    }

    /// The literals in those of the user's files that pass a test. The library's numbers are its own affair, but it may
    /// name keys.
    pub fn constants(program: &Program, is_wanted: impl Fn(&str) -> bool) -> Vec<Value> {
        let each = program.exprs().flat_map(|expr| {
            let (origin, mut found) = (program[expr].origin, Vec::new());
            match &program[expr].kind {
                _ if origin.is_made_up() || !is_wanted(program.sources().file_name(origin.text)) => {}
                ExprKind::Literal(literal) => found.push(value_of(literal)),
                ExprKind::Match(_, arms) => arms.iter().for_each(|arm| literals(&arm.pattern, &mut found)),
                _ => {}
            }
            found.retain(|value| {
                program.is_users(origin) || matches!(value, Value::String(text) if !text.contains(' '))
            });
            found
        });
        each.collect()
    }

    /// Adds notable values, as long as there are few enough for each to come up.
    pub fn note(&mut self, values: impl IntoIterator<Item = Value>) {
        for value in values {
            if self.notable.len() < NOTABLE && !matches!(value, Value::Bool(_)) && !self.notable.contains(&value) {
                self.notable.push(value);
            }
        }
    }

    /// Periods for a generated program, whose timers are all of about a second. Some sample and some do not, and they have
    /// simultaneous events, equal times and long gaps.
    pub fn plain_periods(&self, count: usize, dice: &mut Dice) -> Vec<Period> {
        let (sampling, firing, mut t) = (*dice.pick(&[30, 60, 60, 90]), *dice.pick(&[25, 50, 50, 80]), 0.0);
        let period = |_| {
            t += if dice.percent(2) { *dice.pick(&[7.5, 1000.0, 1e9]) } else { *dice.pick(&GAPS) };
            let mut period = if dice.percent(sampling) { Period::sampled(t) } else { Period::unsampled(t) };
            for (name, ty) in &self.all {
                if self.are_required || dice.percent(firing) {
                    period.events.push((name.clone(), self.value(ty, 3, dice)));
                }
            }
            period
        };
        (0..count).map(period).collect()
    }

    pub fn value(&self, ty: &Ty, depth: usize, dice: &mut Dice) -> Value {
        let each = |types: &[Ty], dice: &mut Dice| {
            types.iter().map(|ty| self.value(ty, depth.saturating_sub(1), dice)).collect::<Vec<_>>()
        };
        if let Some(variants) = self.enums.variants(ty) {
            let (name, payload) = match dice.pick(&variants) {
                chosen @ (_, payload) if depth > 0 && payload.iter().all(|ty| self.enums.is_writable(ty, None)) => {
                    chosen
                }
                _ => &variants[self.enums.simplest(ty, &variants)],
            };
            let name = name.rsplit('.').next().unwrap_or(name);
            return Value::Variant(name.into(), each(payload.as_slice(), dice).pop().map(Box::new));
        }
        let value = match (&ty.head, ty.name()) {
            (_, "Int") => dice.int().into(),
            (_, "Float") => dice.float().into(),
            (_, "Bool") => dice.percent(50).into(),
            (_, "String") => dice.string().into(),
            (Head::Named(_), _) => Value::Tuple(each(&components(ty), dice)),
            (Head::Record(names), _) => Value::Record(names.iter().cloned().zip(each(&ty.arguments, dice)).collect()),
            (Head::List, _) => {
                let has_items = depth > 0 && self.enums.is_writable(&ty.arguments[0], None);
                let is_long = depth > 3 && ty.arguments[0].arguments.is_empty() && dice.percent(8);
                let length = match has_items {
                    true if is_long => 6 + dice.below(35),
                    true => *dice.pick(&[0, 1, 2, 2, 3, 5, 9]),
                    false => 0,
                };
                each(&vec![ty.arguments[0].clone(); length], dice).into()
            }
            _ => Value::Tuple(each(&ty.arguments, dice)),
        };
        let notable: Vec<&Value> = self
            .notable
            .iter()
            .filter(|other| std::mem::discriminant(*other) == std::mem::discriminant(&value))
            .collect();
        if !notable.is_empty() && dice.percent(40) { beside(notable[dice.below(notable.len())], dice) } else { value }
    }
}

/// A value, or one of its neighbours.
fn beside(value: &Value, dice: &mut Dice) -> Value {
    match (value, dice.below(10)) {
        (&Value::Int(n), 0 | 1) => n.wrapping_add(1).into(),
        (&Value::Int(n), 2 | 3) => n.wrapping_sub(1).into(),
        (&Value::Int(n), 4) => n.wrapping_neg().into(),
        (&Value::Float(x), 0) => (*dice.pick(&[x.next_up(), x.next_down()])).into(),
        (&Value::Float(x), 1 | 2) => (x * dice.pick(&[0.5, 0.75, 1.25, 2.0])).into(),
        (&Value::Float(x), 3) => (-x).into(),
        (Value::String(text), 0) => format!("{text}a").into(),
        _ => value.clone(),
    }
}

fn value_of(literal: &Literal) -> Value {
    match literal {
        Literal::Int(n) => Value::Int(*n),
        Literal::Float(x) => Value::Float(*x),
        Literal::Bool(b) => Value::Bool(*b),
        Literal::String(text) => Value::String(text.clone()),
    }
}

fn literals(pattern: &Pattern, found: &mut Vec<Value>) {
    match pattern {
        Pattern::Literal(literal) => found.push(value_of(literal)),
        Pattern::Tuple(parts) | Pattern::Alternatives(parts) | Pattern::List(parts, _) => {
            parts.iter().for_each(|part| literals(part, found))
        }
        Pattern::Variant(_, Some(payload)) => literals(payload, found),
        _ => {}
    }
}
