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

    /// Bold dice give edge values far more often, which suits a property, with its few numbers and few cases.
    pub fn bold(self, is_bold: bool) -> Self {
        Self { edges: if is_bold { 30 } else { self.edges }, ..self }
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
        let (mut read, mut notable) = (Vec::new(), Vec::new());
        for expr in program.exprs() {
            match &program[expr].kind {
                ExprKind::Prim(Prim::Signal(SignalPrim::External(input)), _) => read.push(input.0),
                ExprKind::Literal(literal) => notable.push(value_of(literal)),
                ExprKind::Match(_, arms) => arms.iter().for_each(|arm| literals(&arm.pattern, &mut notable)),
                _ => {}
            }
        }
        let inputs = program.inputs().iter().enumerate();
        let read = inputs
            .filter(|(id, input)| read.contains(id) && program.input(&input.name).is_some_and(|seen| seen.0 == *id));
        // The type's index, as a prefix, keeps apart enums that have the same name.
        let prefix = |id: TypeId| format!("{}.", id.index());
        let all = read.map(|(_, input)| (input.name.clone(), Ty::of(input.ty, program.types(), &prefix)));
        let enums = Enums::of(program.types(), &|id| Some(prefix(id)));
        Self {
            all: all.filter(|(_, ty)| enums.is_writable(ty, None)).collect(),
            enums,
            notable,
            are_required: program.drives_node(),
        }
    }

    /// Periods that sample and ones that do not, with simultaneous events, equal times and long gaps.
    pub fn periods(&self, count: usize, dice: &mut Dice) -> Vec<Period> {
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

    /// Adds occurrences of these inputs to periods that were made for others.
    pub fn add_events(&self, periods: &mut [Period], dice: &mut Dice) {
        for (own, period) in self.periods(periods.len(), dice).into_iter().zip(periods) {
            period.events.extend(own.events);
        }
    }

    fn value(&self, ty: &Ty, depth: usize, dice: &mut Dice) -> Value {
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
                let length = if has_items { *dice.pick(&[0, 1, 2, 2, 3, 5, 9]) } else { 0 };
                each(&vec![ty.arguments[0].clone(); length], dice).into()
            }
            _ => Value::Tuple(each(&ty.arguments, dice)),
        };
        let notable: Vec<&Value> = self
            .notable
            .iter()
            .filter(|other| std::mem::discriminant(*other) == std::mem::discriminant(&value))
            .collect();
        if !notable.is_empty() && dice.percent(40) { notable[dice.below(notable.len())].clone() } else { value }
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
