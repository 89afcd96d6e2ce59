//! Values (v) and environments (σ).

use std::cmp::Ordering;
use std::collections::HashSet;
use std::ops::Deref;
use std::rc::Rc;
use std::slice;

use tesel_lang::core::{ExprId, ExprKind, Literal, Pattern, Program, Type, TypeId, Types, Var};
use tesel_lang::{Limit, Opaque, Value, limits};

use super::Work;
use super::memory::{Counted, deeper};

/// Signals are numbered in the order of their birth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SignalId(pub usize);

#[derive(Clone)]
pub(crate) enum Val {
    Int(i64),
    Float(f64),
    Bool(bool),
    String(Rc<Counted<String>>),
    /// Also a record, a vector or a matrix.
    Tuple(Rc<Parts>),
    List(Rc<Parts>),
    /// A constructor's position, and no payload or one.
    Variant(usize, Rc<Parts>),
    /// A `fun` and the environment in which it was written.
    Closure(ExprId, Env),
    Signal(SignalId),
    Group(Group),
}

pub(crate) type Parts = Counted<Vec<Val>>;
pub(crate) type Group = Rc<Counted<Members>>;

/// The members of a group, in order and as a set.
#[derive(Default)]
pub(crate) struct Members(Vec<SignalId>, HashSet<SignalId>);

impl Members {
    pub fn has(&self, signal: SignalId) -> bool {
        self.1.contains(&signal)
    }
}

impl Deref for Members {
    type Target = [SignalId];

    fn deref(&self) -> &[SignalId] {
        &self.0
    }
}

#[derive(Clone, Default)]
pub(crate) struct Env(pub Option<Rc<Counted<Scope>>>);

#[derive(Default)]
pub(crate) struct Scope {
    pub names: Names,
    pub outer: Env,
}

pub(crate) enum Names {
    One(Var, Val),
    /// The functions of a `let rec`. Their environment is the scope that holds them.
    Functions(Vec<(Var, ExprId)>),
}

impl Default for Names {
    fn default() -> Self {
        Names::Functions(Vec::new())
    }
}

impl Env {
    pub fn with(&self, names: Names) -> Env {
        Env(Some(Counted::new(Scope { names, outer: self.clone() }, size_of::<Scope>())))
    }

    pub fn get(&self, wanted: Var) -> Val {
        let mut env = self;
        loop {
            let scope = env.0.as_ref().expect("a checked program has no unbound variable");
            match &scope.names {
                Names::One(var, value) if *var == wanted => return value.clone(),
                Names::One(..) => {}
                Names::Functions(functions) => {
                    if let Some(&(_, function)) = functions.iter().find(|(var, _)| *var == wanted) {
                        return Val::Closure(function, env.clone());
                    }
                }
            }
            env = &scope.outer;
        }
    }

    /// This environment with the variables of `pattern`, if it matches `value`.
    pub fn matching(&self, pattern: &Pattern, value: &Val, work: &Work) -> Option<Env> {
        let each = |patterns: &[Pattern], values: &[Val]| {
            deeper(|| {
                patterns
                    .iter()
                    .zip(values)
                    .try_fold(self.clone(), |env, (pattern, value)| env.matching(pattern, value, work))
            })
        };
        match (pattern, value) {
            (Pattern::Ignore, _) => Some(self.clone()),
            (Pattern::Var(var), _) => Some(self.with(Names::One(*var, value.clone()))),
            (Pattern::Literal(literal), _) => {
                value.compare(&literal.into(), work).is_some_and(|order| order.is_eq()).then(|| self.clone())
            }
            (Pattern::Tuple(patterns), _) => each(patterns, value.parts()),
            (Pattern::Variant(tag, _), Val::Variant(other, _)) if tag != other => None,
            (Pattern::Variant(_, payload), _) => each(payload.as_deref().map_or(&[], slice::from_ref), value.parts()),
            (Pattern::List(first, None), _) => {
                each(first, value.parts()).filter(|_| first.len() == value.parts().len())
            }
            (Pattern::List(first, Some(rest)), _) => {
                let (items, others) = value.parts().split_at_checked(first.len())?;
                let env = each(first, items)?;
                work.add(others.len());
                env.matching(rest, &Val::list(others.to_vec()), work)
            }
            (Pattern::Alternatives(all), _) => all.iter().find_map(|pattern| self.matching(pattern, value, work)),
        }
    }
}

impl From<&Literal> for Val {
    fn from(literal: &Literal) -> Self {
        match literal {
            Literal::Int(n) => Val::Int(*n),
            Literal::Float(x) => Val::Float(*x),
            Literal::Bool(b) => Val::Bool(*b),
            Literal::String(text) => Val::string(text),
        }
    }
}

/// Marks a case that the type checker rules out. Reaching it is a bug in Tesel.
pub(crate) fn stuck() -> ! {
    unreachable!("a well-typed program does not get stuck")
}

impl Val {
    pub fn string(text: impl ToString) -> Val {
        let text = text.to_string();
        let bytes = text.len();
        Val::String(Counted::new(text, bytes))
    }

    pub fn tuple(parts: Vec<Val>) -> Val {
        Val::Tuple(Counted::items(parts))
    }

    pub fn pair(first: &Val, second: &Val) -> Val {
        Val::tuple(vec![first.clone(), second.clone()])
    }

    /// The argument for a function of these values: the value itself if there is one, or else their tuple.
    pub fn argument(mut values: Vec<Val>) -> Val {
        if values.len() == 1 { values.remove(0) } else { Val::tuple(values) }
    }

    pub fn list(items: Vec<Val>) -> Val {
        Val::List(Counted::items(items))
    }

    pub fn variant(tag: usize, payload: Vec<Val>) -> Val {
        Val::Variant(tag, Counted::items(payload))
    }

    pub fn group(members: &[Val]) -> Val {
        let (members, bytes) = (members.iter().map(Val::signal), 3 * members.len() * size_of::<SignalId>());
        Val::Group(Counted::new(Members(members.clone().collect(), members.collect()), bytes))
    }

    pub fn parts(&self) -> &[Val] {
        let (Val::Tuple(parts) | Val::List(parts) | Val::Variant(_, parts)) = self else { stuck() };
        parts
    }

    pub fn float(&self) -> f64 {
        let Val::Float(x) = self else { stuck() };
        *x
    }

    pub fn is_true(&self) -> bool {
        let Val::Bool(b) = self else { stuck() };
        *b
    }

    pub fn signal(&self) -> SignalId {
        let Val::Signal(id) = self else { stuck() };
        *id
    }

    /// The parameter, body and environment of a function.
    pub fn function<'p>(&self, program: &'p Program) -> (&'p Pattern, ExprId, &Env) {
        let Val::Closure(function, env) = self else { stuck() };
        let ExprKind::Fun(parameter, body) = &program[*function].kind else { stuck() };
        (parameter, *body, env)
    }

    /// The order of `==` and `<`: part by part, with a NaN unordered. It gives up if `work` runs out.
    pub fn compare(&self, other: &Val, work: &Work) -> Option<Ordering> {
        self.compare_by(other, f64::partial_cmp, work)
    }

    /// Whether both have the same bits, counting all NaNs as one. It gives up if `work` runs out.
    pub fn is_identical(&self, other: &Val, work: &Work) -> bool {
        let by_bits = |a: &f64, b: &f64| Some(if a.is_nan() && b.is_nan() { Ordering::Equal } else { a.total_cmp(b) });
        self.compare_by(other, by_bits, work) == Some(Ordering::Equal)
    }

    /// The order of the first parts that are not equal.
    fn compare_by(&self, other: &Val, floats: fn(&f64, &f64) -> Option<Ordering>, work: &Work) -> Option<Ordering> {
        // The parts that are left at this level, and at each level around it.
        let (mut left, mut around) = ((slice::from_ref(self), slice::from_ref(other)), Vec::new());
        loop {
            let order = match left {
                ([], []) if let Some(outer) = around.pop() => {
                    left = outer;
                    continue;
                }
                ([x, xs @ ..], [y, ys @ ..]) => {
                    left = (xs, ys);
                    work.add(1);
                    match (x, y) {
                        (Val::Int(a), Val::Int(b)) => a.cmp(b),
                        (Val::Float(a), Val::Float(b)) => floats(a, b)?,
                        (Val::Bool(a), Val::Bool(b)) => a.cmp(b),
                        (Val::String(a), Val::String(b)) => {
                            work.add(a.len().min(b.len()) / 16);
                            a.as_str().cmp(b)
                        }
                        (Val::Variant(a, _), Val::Variant(b, _)) if a != b => a.cmp(b),
                        _ if work.is_spent() => return None,
                        _ => {
                            around.push(std::mem::replace(&mut left, (x.parts(), y.parts())));
                            Ordering::Equal
                        }
                    }
                }
                (xs, ys) => return Some(xs.len().cmp(&ys.len())),
            };
            if order.is_ne() {
                return Some(order);
            }
        }
    }

    /// An event's payload, which has been checked against `ty`.
    pub fn import(value: &Value, ty: TypeId, types: &Types) -> Val {
        let import = |value, ty| deeper(|| Val::import(value, ty, types));
        match value {
            Value::Int(n) => Val::Int(*n),
            Value::Float(x) => Val::Float(*x),
            Value::Bool(b) => Val::Bool(*b),
            Value::String(text) => Val::string(text),
            Value::Tuple(parts) => {
                Val::tuple(parts.iter().zip(types.parts(ty)).map(|(part, ty)| import(part, ty)).collect())
            }
            Value::Record(fields) => {
                Val::tuple(fields.iter().zip(types.parts(ty)).map(|((_, x), ty)| import(x, ty)).collect())
            }
            Value::List(items) => Val::list(items.iter().map(|item| import(item, types.inner(ty))).collect()),
            Value::Variant(name, payload) => {
                let variants = types.variants(ty);
                let tag = variants.iter().position(|variant| variant.name == *name).unwrap_or_else(|| stuck());
                Val::variant(tag, payload.iter().zip(variants[tag].payload).map(|(x, ty)| import(x, ty)).collect())
            }
            _ => stuck(),
        }
    }

    /// This value of type `ty` as the outside sees it. `room` is how many more parts it may have.
    pub fn export(&self, ty: TypeId, types: &Types, depth: usize, room: &mut usize) -> Result<Value, Limit> {
        let size = if let Val::String(text) = self { 1 + text.len() / size_of::<Value>() } else { 1 };
        *room = room.checked_sub(size).ok_or(Limit::ValueSize)?;
        let mut each = |values: &[Val], wanted: &mut dyn Iterator<Item = TypeId>| {
            values
                .iter()
                .zip(wanted)
                .map(|(value, ty)| deeper(|| value.export(ty, types, depth + 1, room)))
                .collect::<Result<Vec<_>, _>>()
        };
        Ok(match (self, &types[ty]) {
            _ if depth > limits::VALUE_DEPTH => return Err(Limit::ValueDepth),
            (Val::Int(n), Type::Int) => Value::Int(*n),
            (Val::Float(x), Type::Float) => Value::Float(*x),
            (Val::Bool(b), Type::Bool) => Value::Bool(*b),
            (Val::String(text), Type::String) => Value::from(text.as_str()),
            (Val::Tuple(parts), Type::Record(fields)) => {
                let names = fields.iter().map(|(name, _)| name.clone());
                Value::Record(names.zip(each(parts, &mut types.parts(ty).into_iter())?).collect())
            }
            (Val::Tuple(parts), _) => Value::Tuple(each(parts, &mut types.parts(ty).into_iter())?),
            (Val::List(items), Type::List(item)) => Value::from(each(items, &mut std::iter::repeat(*item))?),
            (Val::Variant(tag, payload), Type::Enum(_)) => {
                let variant = &types.variants(ty)[*tag];
                Value::Variant(
                    variant.name.clone(),
                    each(payload, &mut variant.payload.into_iter())?.pop().map(Box::new),
                )
            }
            (Val::Closure(..), Type::Function(..)) => Value::Opaque(Opaque::Function),
            (Val::Signal(_), Type::Signal(..)) => Value::Opaque(Opaque::Signal),
            (Val::Group(_), Type::Group) => Value::Opaque(Opaque::Group),
            _ => stuck(),
        })
    }

    /// Whether this is a value of type `ty`, as far as can be told without the store.
    pub fn has_type(&self, ty: TypeId, program: &Program) -> bool {
        let types = program.types();
        let each = |values: &[Val], wanted: Vec<TypeId>| {
            values.len() == wanted.len() && values.iter().zip(wanted).all(|(x, ty)| deeper(|| x.has_type(ty, program)))
        };
        match (self, &types[ty]) {
            (Val::Tuple(parts), Type::Tuple(_) | Type::Record(_) | Type::Vector(_) | Type::Matrix) => {
                each(parts, types.parts(ty))
            }
            (Val::List(items), Type::List(item)) => each(items, vec![*item; items.len()]),
            (Val::Variant(tag, payload), Type::Enum(_)) => {
                types.variants(ty).get(*tag).is_some_and(|variant| each(payload, Vec::from_iter(variant.payload)))
            }
            (Val::Closure(function, _), _) => program[*function].ty == ty,
            (Val::Int(_), Type::Int) | (Val::Float(_), Type::Float) | (Val::Bool(_), Type::Bool) => true,
            (Val::String(_), Type::String) | (Val::Signal(_), Type::Signal(..)) | (Val::Group(_), Type::Group) => true,
            _ => false,
        }
    }
}
