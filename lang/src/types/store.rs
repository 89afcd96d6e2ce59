//! Types with variables: unification, generalisation by levels, and instantiation.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::core::Kind;
use crate::limits;
use crate::syntax::ast::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ty(u32);

/// An enum declaration's position in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EnumId(pub usize);

/// A type constructor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Head {
    Int,
    Float,
    Bool,
    String,
    Vector(usize),
    Matrix,
    Group,
    Tuple,
    /// The sorted names of the fields, whose types are the arguments.
    Record(Arc<[Name]>),
    List,
    Function,
    /// Its arguments are a kind and what the signal carries.
    Signal,
    Kind(Kind),
    Enum(EnumId),
}

#[derive(Clone, Debug)]
enum Term {
    /// A type variable. `level` counts the generalising `let`s around the outermost place that mentions it.
    Variable {
        level: u32,
    },
    Same(Ty),
    Apply(Head, Arc<[Ty]>),
}

/// Why an operation on types gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clash {
    Different,
    /// This rigid variable would have to be bound to another type.
    Rigid(Ty),
    Infinite,
    TooLarge,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Store {
    terms: Vec<Term>,
    /// The variables of annotations. They stand for any type, and so may not be bound to a particular type.
    pub rigid: HashSet<Ty>,
    pub level: u32,
}

/// Bounds one walk over a type, which sharing can make exponentially larger than the program.
pub(crate) struct Fuel(usize);

impl Fuel {
    pub fn new() -> Self {
        Self(limits::TYPE_SIZE)
    }

    pub fn burn(&mut self) -> Result<(), Clash> {
        self.0 = self.0.checked_sub(1).ok_or(Clash::TooLarge)?;
        Ok(())
    }
}

impl Store {
    fn push(&mut self, term: Term) -> Ty {
        self.terms.push(term);
        Ty(self.terms.len() as u32 - 1)
    }

    pub fn fresh(&mut self) -> Ty {
        self.push(Term::Variable { level: self.level })
    }

    pub fn fresh_many(&mut self, count: usize) -> Vec<Ty> {
        (0..count).map(|_| self.fresh()).collect()
    }

    pub fn apply(&mut self, head: Head, arguments: impl Into<Arc<[Ty]>>) -> Ty {
        self.push(Term::Apply(head, arguments.into()))
    }

    pub fn constant(&mut self, head: Head) -> Ty {
        self.apply(head, [])
    }

    pub fn signal(&mut self, kind: Kind, item: Ty) -> Ty {
        let kind = self.constant(Head::Kind(kind));
        self.apply(Head::Signal, [kind, item])
    }

    pub fn record(&mut self, mut fields: Vec<(Name, Ty)>) -> Ty {
        fields.sort_by(|a, b| a.0.cmp(&b.0));
        let (names, types): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
        self.apply(Head::Record(names.into()), types)
    }

    /// The type that `ty` has been found to be.
    pub fn find(&self, mut ty: Ty) -> Ty {
        while let Term::Same(other) = self.terms[ty.0 as usize] {
            ty = other;
        }
        ty
    }

    /// The constructor and arguments of `ty`, unless it is still a variable.
    pub fn shape(&self, ty: Ty) -> Option<(Head, Arc<[Ty]>)> {
        match &self.terms[self.find(ty).0 as usize] {
            Term::Apply(head, arguments) => Some((head.clone(), arguments.clone())),
            _ => None,
        }
    }

    pub fn head(&self, ty: Ty) -> Option<Head> {
        self.shape(ty).map(|(head, _)| head)
    }

    pub fn unify(&mut self, a: Ty, b: Ty) -> Result<(), Clash> {
        self.unify_within(a, b, &mut Fuel::new())
    }

    fn unify_within(&mut self, a: Ty, b: Ty, fuel: &mut Fuel) -> Result<(), Clash> {
        let (a, b) = (self.find(a), self.find(b));
        if a == b {
            return Ok(());
        }
        fuel.burn()?;
        match (self.shape(a), self.shape(b)) {
            (None, None) if self.rigid.contains(&b) => self.bind(a, b),
            // The younger variable joins the older, which keeps chains short.
            (None, None) if a.0 < b.0 || self.rigid.contains(&a) => self.bind(b, a),
            (None, _) => self.bind(a, b),
            (_, None) => self.bind(b, a),
            (Some((f, xs)), Some((g, ys))) if f == g && xs.len() == ys.len() => {
                xs.iter().zip(ys.iter()).try_for_each(|(&x, &y)| self.unify_within(x, y, fuel))
            }
            _ => Err(Clash::Different),
        }
    }

    fn bind(&mut self, variable: Ty, ty: Ty) -> Result<(), Clash> {
        if self.rigid.contains(&variable) {
            return Err(Clash::Rigid(variable));
        }
        let outer = self.level_of(variable);
        for inner in self.variables(ty)? {
            if inner == variable {
                return Err(Clash::Infinite);
            }
            self.terms[inner.0 as usize] = Term::Variable { level: self.level_of(inner).min(outer) };
        }
        self.terms[variable.0 as usize] = Term::Same(ty);
        Ok(())
    }

    fn level_of(&self, variable: Ty) -> u32 {
        match self.terms[variable.0 as usize] {
            Term::Variable { level } => level,
            _ => unreachable!("only a variable has a level"),
        }
    }

    /// Whether nothing outside the `let` that has just been left knows this variable.
    pub fn is_local(&self, variable: Ty) -> bool {
        self.level_of(variable) > self.level
    }

    /// Every part of `ty`, itself first, as often as it is written.
    pub fn parts(&self, ty: Ty) -> Result<Vec<Ty>, Clash> {
        let (mut found, mut next, mut fuel) = (vec![self.find(ty)], 0, Fuel::new());
        while let Some(part) = found.get(next) {
            fuel.burn()?;
            if let Term::Apply(_, arguments) = &self.terms[part.0 as usize] {
                found.extend(arguments.iter().map(|&argument| self.find(argument)));
            }
            next += 1;
        }
        Ok(found)
    }

    pub fn variables(&self, ty: Ty) -> Result<Vec<Ty>, Clash> {
        let mut parts = self.parts(ty)?;
        parts.retain(|part| matches!(self.terms[part.0 as usize], Term::Variable { .. }));
        Ok(parts)
    }

    /// A copy of `ty` with variables replaced. The map also remembers copies, so that sharing is kept.
    pub fn substitute(&mut self, ty: Ty, copies: &mut HashMap<Ty, Ty>) -> Ty {
        let ty = self.find(ty);
        if let Some(&copy) = copies.get(&ty) {
            return copy;
        }
        let Some((head, arguments)) = self.shape(ty).filter(|(_, arguments)| !arguments.is_empty()) else {
            return ty;
        };
        let arguments: Vec<Ty> = arguments.iter().map(|&argument| self.substitute(argument, copies)).collect();
        let copy = self.apply(head, arguments);
        copies.insert(ty, copy);
        copy
    }
}
