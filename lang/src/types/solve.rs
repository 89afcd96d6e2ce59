//! Solves constraints as their types become known, and gives defaults to the types that nothing decides.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::constraint::{Constraint, Selector, Sorts, swizzle};
use super::store::{Head, Ty};
use super::{Check, Checker, Primitive};
use crate::core::Kind;
use crate::diagnostic::Problem;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::Name;

/// A constraint and where it comes from.
#[derive(Clone, Debug)]
pub(super) struct Wanted {
    pub constraint: Constraint<Ty>,
    /// The expression that is wrong if the constraint cannot be met.
    pub span: Span,
    /// The operation that raised the constraint, if it lies within the function that is used at `span`.
    pub origin: Option<Span>,
    /// The primitive whose type has the constraint.
    pub primitive: Option<&'static Primitive>,
}

enum Progress {
    Met,
    Waiting,
}

impl Checker {
    pub(super) fn constraint(&mut self, constraint: Constraint<Ty>, span: Span) -> Check {
        self.want(Wanted { constraint, span, origin: None, primitive: None })
    }

    /// Meets a constraint now, or keeps it for later.
    pub(super) fn want(&mut self, wanted: Wanted) -> Check {
        self.advance(wanted).map(drop)
    }

    fn advance(&mut self, wanted: Wanted) -> Check<Progress> {
        let progress = self.attempt(&wanted).map_err(|problem| {
            let problem = wanted.primitive.into_iter().fold(problem, |problem, primitive| primitive.claim(problem));
            match wanted.origin {
                Some(origin) if !self.sources.is_bundled(origin) => problem.related(origin, "needed here"),
                _ => problem,
            }
        })?;
        if let Progress::Waiting = progress {
            self.pending.push(wanted);
        }
        Ok(progress)
    }

    /// Solves the pending constraints from index `from` on, as far as their types are known.
    pub(super) fn solve(&mut self, from: usize) -> Check {
        loop {
            let mut changed = false;
            for wanted in self.pending.split_off(from) {
                changed |= matches!(self.advance(wanted)?, Progress::Met);
            }
            if !(self.merge_alike(from)? || changed) {
                return Ok(());
            }
        }
    }

    /// Merges constraints of one kind on the same types, and unifies their results. Says whether any were merged.
    fn merge_alike(&mut self, from: usize) -> Check<bool> {
        let before = self.pending.len();
        let mut asked: HashMap<Constraint<Ty>, usize> = HashMap::new();
        for wanted in self.pending.split_off(from) {
            let constraint = wanted.constraint.map(|ty| self.store.find(ty));
            let question = match &constraint {
                &Constraint::OneOf(a, _) => Constraint::OneOf(a, Sorts::LINEAR),
                Constraint::Has(a, selector, _) => Constraint::Has(*a, selector.clone(), *a),
                &Constraint::Product(a, b, _) => Constraint::Product(a, b, a),
                _ => constraint.clone(),
            };
            let earlier = match asked.entry(question) {
                Entry::Occupied(earlier) => *earlier.get(),
                Entry::Vacant(slot) => {
                    slot.insert(self.pending.len());
                    self.pending.push(wanted);
                    continue;
                }
            };
            match (&mut self.pending[earlier].constraint, constraint) {
                (Constraint::OneOf(_, old), Constraint::OneOf(_, new)) if old.and(new).first().is_none() => {
                    let label = format!("expected {}, found {}", new.describe(), old.describe());
                    return Err(Problem::new(wanted.span, "no type fits every use of this value").label(label));
                }
                (Constraint::OneOf(_, old), Constraint::OneOf(_, new)) => *old = old.and(new),
                (
                    &mut (Constraint::Has(.., old) | Constraint::Product(.., old)),
                    Constraint::Has(.., new) | Constraint::Product(.., new),
                ) => {
                    self.expect(new, old, wanted.span)?;
                }
                _ => {}
            }
        }
        Ok(self.pending.len() < before)
    }

    fn attempt(&mut self, wanted: &Wanted) -> Check<Progress> {
        let span = wanted.span;
        let also = |constraint| Wanted { constraint, ..*wanted };
        let subject = wanted.constraint.types()[0];
        let Some((head, arguments)) = self.store.shape(subject) else {
            return match wanted.constraint {
                Constraint::OneOf(_, sorts) if sorts.is_decided() => self.decide(wanted).map(|()| Progress::Met),
                Constraint::Product(a, b, c) => self.product(a, b, c, wanted),
                _ => Ok(Progress::Waiting),
            };
        };
        match (&wanted.constraint, &head) {
            (&Constraint::Product(a, b, c), _) => return self.product(a, b, c, wanted),
            (Constraint::OneOf(_, sorts), _) if sorts.contains(&head) => {}
            (Constraint::OneOf(_, sorts), _) => return Err(self.not_one_of(span, *sorts, subject)),
            (Constraint::Has(_, selector, result), _) => {
                let found = self.select(&head, &arguments, selector);
                self.expect(*result, found.ok_or_else(|| self.no_such_selector(span, subject, selector))?, span)?;
            }
            (Constraint::Data(_), _) => {
                if self.holds_code(subject).map_err(|_| Self::too_large(span))? {
                    let problem = self.unsuitable(span, "plain data", subject);
                    return Err(problem.hint("functions and signals cannot be compared"));
                }
                for variable in self.store.variables(subject).map_err(|_| Self::too_large(span))? {
                    self.want(also(Constraint::Data(variable)))?;
                }
            }
            (Constraint::Ordered(_), _) => {
                for part in self.store.parts(subject).map_err(|_| Self::too_large(span))? {
                    match self.store.head(part) {
                        None => self.want(also(Constraint::Ordered(part)))?,
                        Some(Head::Int | Head::Float | Head::Bool | Head::String | Head::Tuple | Head::List) => {}
                        Some(_) => {
                            return Err(self.unsuitable(
                                span,
                                "numbers, Bools, strings, or tuples or lists of them",
                                subject,
                            ));
                        }
                    }
                }
            }
            (&Constraint::Elements(_, element), Head::List | Head::Tuple) => {
                arguments.iter().try_for_each(|&part| self.expect(element, part, span))?;
            }
            (Constraint::Elements(..), _) => return Err(self.unsuitable(span, "a list or a tuple", subject)),
            (&Constraint::Events(_, item), _) => {
                let event = self.store.signal(Kind::Event, item);
                one_or_many(subject, &head, &arguments).try_for_each(|part| self.expect(event, part, span))?;
            }
            (Constraint::Members(_), _) => {
                for part in one_or_many(subject, &head, &arguments) {
                    let any = self.store.fresh_many(2);
                    let signal = self.store.apply(Head::Signal, any);
                    if self.store.unify(signal, part).is_err() {
                        let hint = "a group's members are signals; `constant(x)` makes one of a value";
                        return Err(self.unsuitable(span, "a signal", part).hint(hint));
                    }
                }
            }
            (&Constraint::Foldable(_, item), Head::Kind(Kind::Discrete)) => self.want(also(Constraint::Data(item)))?,
            (Constraint::Foldable(..), _) => {}
        }
        Ok(Progress::Met)
    }

    fn select(&mut self, head: &Head, arguments: &[Ty], selector: &Selector) -> Option<Ty> {
        let components = match (head, selector) {
            (Head::Tuple, Selector::Part(index)) => return arguments.get(*index).copied(),
            (Head::Record(names), Selector::Field(name) | Selector::RecordField(name)) => {
                return names.binary_search(name).ok().map(|index| arguments[index]);
            }
            (Head::Vector(size), Selector::Field(name)) => swizzle(name, *size)?.len(),
            (Head::Vector(size), Selector::Part(index)) if index < size => 1,
            (Head::Matrix, Selector::Part(0..4)) => 4,
            _ => return None,
        };
        Some(self.store.constant(if components == 1 { Head::Float } else { Head::Vector(components) }))
    }

    /// A number scales a vector or a matrix, a matrix transforms a `Vec4`, and else both sides have one type.
    fn product(&mut self, a: Ty, b: Ty, c: Ty, wanted: &Wanted) -> Check<Progress> {
        use Head::{Float, Int, Matrix, Vector};
        let span = wanted.span;
        let (result, sorts) = match [a, b, c].map(|ty| self.store.head(ty)) {
            [Some(Float), Some(Int), _] | [Some(Vector(_) | Matrix), Some(Int), _] => {
                let float = self.store.constant(Float);
                return self.expect(float, b, span).map(|()| Progress::Met);
            }
            [Some(Float), ..] => (b, Sorts::SCALABLE),
            [None | Some(Vector(_) | Matrix), Some(Float), _] => (a, Sorts::SCALABLE),
            [Some(Matrix), Some(Vector(4)), _] => (b, Sorts::SCALABLE),
            [Some(Matrix), None, Some(Vector(4))] => return self.expect(c, b, span).map(|()| Progress::Met),
            _ if self.store.find(a) == self.store.find(b) => (a, Sorts::LINEAR),
            [Some(Vector(_)), None, _] => return self.expect(c, a, span).map(|()| Progress::Waiting),
            [None, Some(Vector(_)), _] => return self.expect(c, b, span).map(|()| Progress::Waiting),
            [None | Some(Matrix), None, None | Some(Vector(_) | Matrix)]
            | [None, Some(Matrix), None | Some(Matrix)] => {
                return Ok(Progress::Waiting);
            }
            _ => {
                self.expect(a, b, span)?;
                (a, Sorts::LINEAR)
            }
        };
        self.want(Wanted { constraint: Constraint::OneOf(result, sorts), ..*wanted })?;
        self.expect(c, result, span).map(|()| Progress::Met)
    }

    /// Solves all remaining constraints from index `from` on. A kind defaults to discrete, and a number to `Int`.
    pub(super) fn settle_from(&mut self, from: usize) -> Check {
        self.solve(from)?;
        while let Some(default_order) =
            self.pending[from..].iter().map(|wanted| default_order(&wanted.constraint)).min()
        {
            let round: Vec<Wanted> = self.pending[from..]
                .iter()
                .filter(|w| self::default_order(&w.constraint) == default_order)
                .cloned()
                .collect();
            for wanted in &round {
                if let Progress::Waiting = self.attempt(wanted)? {
                    self.decide(wanted)?;
                    self.attempt(wanted)?;
                }
            }
            self.solve(from)?;
        }
        Ok(())
    }

    /// Picks a default type that satisfies a waiting constraint. It prefers a type with many values, since a property
    /// may be tested at that type.
    fn decide(&mut self, wanted: &Wanted) -> Check {
        let subject = wanted.constraint.types()[0];
        let choice = match &wanted.constraint {
            &Constraint::Product(a, b, _) if self.store.head(a) == Some(Head::Matrix) && self.is_never_a_matrix(b) => {
                let float = self.store.constant(Head::Float);
                return self.expect(float, b, wanted.span);
            }
            Constraint::Product(_, b, _) => *b,
            Constraint::OneOf(_, sorts) => {
                let head = sorts.first().expect("an empty set of sorts is an error at once");
                let arguments = self.store.fresh_many(usize::from(head == Head::List));
                self.store.apply(head, arguments)
            }
            Constraint::Has(..) => self.least_with_selectors(subject, wanted.span)?,
            Constraint::Foldable(..) => self.store.constant(Head::Kind(Kind::Discrete)),
            Constraint::Elements(_, element) => self.store.apply(Head::List, [*element]),
            Constraint::Events(..) | Constraint::Members(_) => {
                let signal = self.store.fresh();
                self.store.apply(Head::List, [signal])
            }
            Constraint::Data(_) | Constraint::Ordered(_) => self.store.constant(Head::Int),
        };
        self.expect(subject, choice, wanted.span)
    }

    fn is_never_a_matrix(&self, ty: Ty) -> bool {
        self.pending.iter().any(|wanted| {
            matches!(&wanted.constraint, Constraint::OneOf(other, sorts)
                if self.store.find(*other) == self.store.find(ty) && !sorts.contains(&Head::Matrix))
        })
    }

    /// The least record or tuple that has all that is selected from `subject`, unless it must be a vector.
    fn least_with_selectors(&mut self, subject: Ty, span: Span) -> Check<Ty> {
        let is_subject = |ty| self.store.find(ty) == self.store.find(subject);
        if self
            .pending
            .iter()
            .any(|w| matches!(w.constraint, Constraint::Product(a, b, c) if [a, b, c].into_iter().any(is_subject)))
        {
            return Ok(self.store.constant(Head::Vector(4)));
        }
        let (mut fields, mut parts): (HashMap<Name, Ty>, usize) = (HashMap::new(), 2);
        for wanted in
            self.pending.iter().filter(|w| self.store.find(w.constraint.types()[0]) == self.store.find(subject))
        {
            match &wanted.constraint {
                Constraint::Has(_, Selector::Part(index), _) => parts = parts.max(index.saturating_add(1)),
                Constraint::Has(_, Selector::Field(name) | Selector::RecordField(name), ty) => {
                    fields.insert(name.clone(), *ty);
                }
                Constraint::OneOf(_, sorts) if sorts.contains(&Head::Vector(4)) => {
                    return Ok(self.store.constant(Head::Vector(4)));
                }
                _ => {}
            }
        }
        if parts > limits::TYPE_SIZE {
            return Err(Self::too_large(span));
        }
        if fields.is_empty() {
            let parts = self.store.fresh_many(parts);
            return Ok(self.store.apply(Head::Tuple, parts));
        }
        Ok(self.store.record(fields.into_iter().collect()))
    }
}

/// The order in which waiting constraints get defaults: the constraints that say the most about a type go first.
fn default_order(constraint: &Constraint<Ty>) -> u8 {
    match constraint {
        Constraint::Has(..) | Constraint::Elements(..) | Constraint::Events(..) | Constraint::Members(_) => 0,
        Constraint::Product(..) => 1,
        Constraint::OneOf(..) | Constraint::Foldable(..) => 2,
        Constraint::Data(_) | Constraint::Ordered(_) => 3,
    }
}

/// The parts of a tuple, the element type of a list, or else the type itself.
fn one_or_many(subject: Ty, head: &Head, arguments: &[Ty]) -> impl Iterator<Item = Ty> + use<> {
    if matches!(head, Head::Tuple | Head::List) { arguments.to_vec() } else { vec![subject] }.into_iter()
}
