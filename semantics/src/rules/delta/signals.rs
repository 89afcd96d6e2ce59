//! δ on the signal constructors: each makes a term and puts it in the store.

use std::collections::HashMap;

use tesel_lang::core::{ExprId, Kind, Origin, SignalPrim as S, Type, TypeId, Var};
use tesel_lang::{FailureKind, Limit, Span, limits};

use crate::state::memory::deeper;
use crate::state::{Notes, Previous, Progress, Signal, SignalId, State, Term, Val, stuck};

type Made = Result<SignalId, FailureKind>;

impl State<'_> {
    pub(super) fn construct(&mut self, expr: ExprId, constructor: S, arguments: &[Val]) -> Made {
        let &Type::Signal(kind, item) = self.program.type_of(expr) else { stuck() };
        let place = (self.program[expr].span, self.program[expr].origin);
        let signals = |values: &[Val]| values.iter().map(Val::signal).collect();
        let term = match (constructor, arguments) {
            // Chapter 5.
            (S::Integral, [input]) => Term::Integral(input.signal()),
            (S::CollectS, [_, step]) => Term::CollectS(step.clone()),
            (S::CollectD, [_, step, change, event]) => {
                let event = self.frozen_copy(event.signal(), &mut HashMap::new())?;
                Term::CollectD { step: step.clone(), change: change.clone(), event }
            }
            (S::Lift, [function, inputs @ ..]) => Term::Lift(function.clone(), signals(inputs)),
            (S::Constant, [value]) => Term::Constant(value.clone()),
            (S::Link, [Val::Group(group), member]) => {
                let stands_for_it = |&other: &SignalId| self.referent(other) == self.referent(member.signal());
                if !group.has(member.signal()) && !group.iter().any(stands_for_it) {
                    return Err(FailureKind::NotAMember);
                }
                Term::Link(group.clone(), member.signal())
            }
            (S::FoldpD, [_, function, input]) => Term::FoldpD(function.clone(), input.signal()),
            (S::FoldpE, [_, function, input]) => Term::FoldpE(function.clone(), input.signal()),
            (S::Merge, [events]) => Term::Merge(signals(events.parts())),
            (S::After, [delay]) => Term::After { delay: delay.float(), armed: true },
            (S::Filter, [test, input]) => Term::Filter(test.clone(), input.signal()),
            (S::External(input), []) => {
                if !self.store.externals.contains_key(&input) {
                    let signal = self.admit(self.newborn(Term::External(input), kind, item, place))?;
                    self.store.externals.insert(input, signal);
                }
                return Ok(self.store.externals[&input]);
            }

            // Added.
            (S::CollectWith, [_, step, change, event]) => Term::CollectWith {
                step: step.clone(),
                change: change.clone(),
                event: event.signal(),
                waiting: Vec::new(),
            },
            (S::MergeWith, [function, left, right]) => Term::MergeWith(function.clone(), left.signal(), right.signal()),
            (S::Snapshot, [function, event, discrete]) => {
                Term::Snapshot(function.clone(), event.signal(), discrete.signal())
            }
            (S::Updates, [input]) => Term::Updates(input.signal()),
            (S::Changes, [input]) => Term::Changes(input.signal()),
            (S::SampleWith, [function, sampled, event]) => {
                Term::SampleWith(function.clone(), sampled.signal(), event.signal())
            }
            (S::When, [test, input]) => Term::When { test: test.clone(), input: input.signal(), held: true },
            (S::Every, [interval]) if interval.float() > 0.0 => Term::Every { interval: interval.float(), count: 0 },
            (S::Every, _) => return Err(FailureKind::Interval),
            (S::Split, [lists]) => Term::Split(lists.signal()),
            (S::Join, [inputs]) => Term::Join(signals(inputs.parts())),
            (S::Time, []) => Term::Time,
            (S::Continuous, [input]) => Term::Continuous(input.signal()),
            (S::Pre, [first, input]) => Term::Pre(Some(first.clone()), input.signal()),
            (S::Switch, [chooser]) => Term::Switch(chooser.signal()),
            (S::Until, [first, event, next]) => {
                Term::Until { current: first.signal(), event: event.signal(), next: next.clone() }
            }
            _ => stuck(),
        };
        let start = match (constructor, &self.program.types()[item]) {
            (S::Integral, Type::Vector(size)) => Some(Val::tuple(vec![Val::Float(0.0); *size])),
            (S::Integral, _) => Some(Val::Float(0.0)),
            (S::CollectS | S::CollectD | S::CollectWith | S::FoldpD | S::FoldpE, _) => Some(arguments[0].clone()),
            _ => None,
        };
        self.admit(Signal { start, ..self.newborn(term, kind, item, place) })
    }

    /// The reference that a `let rec` binds `var` to.
    pub(crate) fn reference(&mut self, var: Var) -> Made {
        let Type::Signal(kind, item) = self.program.types()[self.program[var].ty] else { stuck() };
        self.admit(self.newborn(
            Term::Reference(var, None),
            kind,
            item,
            (self.program[var].span, self.program[var].origin),
        ))
    }

    /// The signal that `signal` is, seen through the references that are defined. References that
    /// only name each other stand for the oldest of them.
    fn referent(&self, signal: SignalId) -> SignalId {
        let mut path = vec![signal];
        while let Term::Reference(_, Some(next)) = self.store[path[path.len() - 1]].term {
            if let Some(start) = path.iter().position(|&seen| seen == next) {
                return path[start..].iter().copied().fold(next, Ord::min);
            }
            path.push(next);
        }
        path[path.len() - 1]
    }

    /// γ-nonSamplePeriod leaves the terms beneath a `COLLECTD` as they are. So a `COLLECTD` has its own copy of the
    /// event terms of chapter 5, in the state in which they began this period.
    fn frozen_copy(&mut self, original: SignalId, copies: &mut HashMap<SignalId, SignalId>) -> Made {
        if let Some(&copy) = copies.get(&original) {
            return Ok(copy);
        }
        let &Signal { ref term, ref failure, kind, item, span, origin, birth_time, .. } = &self.store[original];
        let (term, has_failed) = (term.clone(), failure.is_some());
        let mut copy_of = |input| deeper(|| self.frozen_copy(input, copies));
        let term = match term {
            _ if has_failed => return Ok(original),
            Term::Lift(function, inputs) => Term::Lift(function, vec![copy_of(inputs[0])?]),
            Term::Filter(test, input) => Term::Filter(test, copy_of(input)?),
            Term::Merge(inputs) => Term::Merge(inputs.into_iter().map(copy_of).collect::<Result<_, _>>()?),
            Term::Link(group, member) => Term::Link(group, copy_of(member)?),
            Term::After { .. } => term,
            _ => return Ok(original),
        };
        let copy =
            self.admit(Signal { is_frozen: true, birth_time, ..self.newborn(term, kind, item, (span, origin)) })?;
        copies.insert(original, copy);
        Ok(copy)
    }

    fn newborn(&self, term: Term, kind: Kind, item: TypeId, (span, origin): (Span, Origin)) -> Signal {
        Signal {
            term,
            kind,
            item,
            span,
            origin,
            birth_time: self.psi.t,
            is_newborn: true,
            generation: self.generation,
            is_frozen: false,
            previous: Previous::Unknown,
            start: None,
            failure: None,
            progress: Progress::NotStarted,
            notes: Notes::default(),
        }
    }

    fn admit(&mut self, signal: Signal) -> Made {
        if signal.generation > limits::GENERATIONS {
            return Err(FailureKind::Limit(Limit::Generations));
        }
        Ok(self.store.add(signal))
    }
}
