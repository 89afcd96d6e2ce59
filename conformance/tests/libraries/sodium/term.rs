//! Sodium programs: their text in Tesel, and their meaning in the model.

use std::fmt;
use std::rc::Rc;

use super::model::{Cell, Stream, Time};

type Part = Rc<Term>;

/// A variable, by how many others are in scope where it is bound.
#[derive(Clone, Copy)]
pub struct Name(pub usize);

pub enum Term {
    Int(i64),
    Variable(Name),
    /// An operation on numbers whose result shows the order of its operands.
    Mix(Part, Part),
    IfOdd(Part, Part, Part),
    List(Vec<Part>),
    Function(Name, Part),
    Let(Name, Part, Part),
    Input(usize),
    /// A cell that holds a stream which snapshots that cell.
    Loop(Name, Part, Part),

    Never,
    MapS(Name, Part, Part),
    Snapshot(Name, Part, Part, Part),
    Merge(Part, Part),
    Coalesce(Name, Part, Part),
    FilterOdd(Part),
    SwitchS(Part),
    /// Runs the body at each event.
    Execute(Name, Part, Part),
    Updates(Part),
    Value(Part),
    Split(Part),
    Constant(Part),
    Hold(Part, Part),
    MapC(Name, Part, Part),
    Apply(Part, Part),
    SwitchC(Part),
    Sample(Part),
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "x{}", self.0)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(n) => write!(f, "{n}"),
            Self::Variable(x) => write!(f, "{x}"),
            Self::Mix(a, b) => write!(f, "({a} * 3 + {b})"),
            Self::IfOdd(n, a, b) => write!(f, "(if {n} & 1 == 1 then {a} else {b})"),
            Self::List(items) => write!(f, "[{}]", items.iter().map(Part::to_string).collect::<Vec<_>>().join(", ")),
            Self::Function(x, body) => write!(f, "(fun({x}: Int) => {body})"),
            Self::Let(x, value, body) => write!(f, "(let {x} = {value} in {body})"),
            Self::Input(index) => write!(f, "external(in{index})"),
            Self::Loop(x, start, s) => write!(f, "(let rec {x} = sodium.hold({start}, {s}) in {x})"),
            Self::Never => write!(f, "(sodium.never(): sodium.Stream<Int>)"),
            Self::MapS(x, body, s) => write!(f, "sodium.mapS(fun({x}) => {body}, {s})"),
            Self::Snapshot(x, body, s, c) => write!(f, "sodium.snapshot(fun({x}, {}) => {body}, {s}, {c})", x.next()),
            Self::Merge(left, right) => write!(f, "sodium.merge({left}, {right})"),
            Self::Coalesce(x, body, s) => write!(f, "sodium.coalesce(fun({x}, {}) => {body}, {s})", x.next()),
            Self::FilterOdd(s) => write!(f, "sodium.filter(fun(n) => n & 1 == 1, {s})"),
            Self::SwitchS(c) => write!(f, "sodium.switchS({c})"),
            Self::Execute(x, body, s) => write!(f, "sodium.execute(sodium.mapS(fun({x}) => fun() => {body}, {s}))"),
            Self::Updates(c) => write!(f, "sodium.updates({c})"),
            Self::Value(c) => write!(f, "sodium.value({c})"),
            Self::Split(s) => write!(f, "sodium.split({s})"),
            Self::Constant(a) => write!(f, "sodium.constant({a})"),
            Self::Hold(start, s) => write!(f, "sodium.hold({start}, {s})"),
            Self::MapC(x, body, c) => write!(f, "sodium.mapC(fun({x}) => {body}, {c})"),
            Self::Apply(functions, c) => write!(f, "sodium.apply({functions}, {c})"),
            Self::SwitchC(c) => write!(f, "sodium.switchC({c})"),
            Self::Sample(c) => write!(f, "sodium.sample({c})"),
        }
    }
}

impl Name {
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

#[derive(Clone)]
pub enum Meaning {
    Int(i64),
    List(Vec<Meaning>),
    Function(Rc<dyn Fn(&Meaning) -> Meaning>),
    Stream(Rc<Stream<Meaning>>),
    Cell(Rc<Cell<Meaning>>),
}

impl Meaning {
    pub fn int(&self) -> i64 {
        if let Self::Int(n) = self { *n } else { panic!("not a number") }
    }

    fn list(&self) -> Vec<Self> {
        if let Self::List(items) = self { items.clone() } else { panic!("not a list") }
    }

    fn call(&self, argument: &Self) -> Self {
        if let Self::Function(f) = self { f(argument) } else { panic!("not a function") }
    }

    fn stream(&self) -> Stream<Self> {
        if let Self::Stream(s) = self { Stream::clone(s) } else { panic!("not a stream") }
    }

    fn cell(&self) -> Cell<Self> {
        if let Self::Cell(c) = self { Cell::clone(c) } else { panic!("not a cell") }
    }
}

impl From<Stream<Meaning>> for Meaning {
    fn from(s: Stream<Meaning>) -> Self {
        Self::Stream(s.into())
    }
}

impl From<Cell<Meaning>> for Meaning {
    fn from(c: Cell<Meaning>) -> Self {
        Self::Cell(c.into())
    }
}

/// Where and when a term is evaluated.
#[derive(Clone)]
pub struct Context {
    pub inputs: Rc<[Stream<Meaning>]>,
    pub variables: Vec<Meaning>,
    pub now: Time,
}

impl Context {
    fn with(&self, values: &[&Meaning]) -> Self {
        let mut inner = self.clone();
        inner.variables.extend(values.iter().copied().cloned());
        inner
    }

    pub fn meaning(&self, term: &Term) -> Meaning {
        let (of, now) = (|term| self.meaning(term), &self.now);
        match term {
            Term::Int(n) => Meaning::Int(*n),
            Term::Variable(x) => self.variables[x.0].clone(),
            Term::Mix(a, b) => Meaning::Int(of(a).int().wrapping_mul(3).wrapping_add(of(b).int())),
            Term::IfOdd(n, a, b) => of(if of(n).int() & 1 == 1 { a } else { b }),
            Term::List(items) => Meaning::List(items.iter().map(|item| of(item)).collect()),
            Term::Function(_, body) => {
                let (context, body) = (self.clone(), body.clone());
                Meaning::Function(Rc::new(move |x| context.with(&[x]).meaning(&body)))
            }
            Term::Let(_, value, body) => self.with(&[&of(value)]).meaning(body),
            Term::Input(index) => self.inputs[*index].clone().into(),
            Term::Loop(_, start, s) => self.fixed_point(start, s).into(),

            Term::Never => Stream::never().into(),
            Term::MapS(_, body, s) => of(s).stream().map(|_, x| self.with(&[x]).meaning(body)).into(),
            Term::Snapshot(_, body, s, c) => {
                of(s).stream().snapshot(&of(c).cell(), |x, y| self.with(&[x, y]).meaning(body)).into()
            }
            Term::Merge(left, right) => of(left).stream().merge(&of(right).stream()).into(),
            Term::Coalesce(_, body, s) => of(s).stream().coalesce(|x, y| self.with(&[x, y]).meaning(body)).into(),
            Term::FilterOdd(s) => of(s).stream().filter(|_, n| n.int() & 1 == 1).into(),
            Term::SwitchS(c) => of(c).cell().map(Meaning::stream).switch_s().into(),
            Term::Execute(_, body, s) => {
                of(s).stream().map(|t, x| Self { now: t.clone(), ..self.with(&[x]) }.meaning(body)).into()
            }
            Term::Updates(c) => of(c).cell().steps.into(),
            Term::Value(c) => of(c).cell().value(now).into(),
            // The one departure from the paper: a split made in a child time has missed its parent's lists.
            Term::Split(s) => of(s).stream().since(now).map(|_, items| items.list()).split().into(),
            Term::Constant(a) => Cell::constant(of(a)).into(),
            Term::Hold(start, s) => of(s).stream().hold(of(start), now).into(),
            Term::MapC(_, body, c) => of(c).cell().map(|x| self.with(&[x]).meaning(body)).into(),
            Term::Apply(functions, c) => of(functions).cell().apply(&of(c).cell(), Meaning::call).into(),
            Term::SwitchC(c) => of(c).cell().map(Meaning::cell).switch_c(now).into(),
            Term::Sample(c) => of(c).cell().at(now).clone(),
        }
    }

    /// A snapshot sees only earlier steps, so each round gets at least one more step right. Its events do not
    /// depend on the cell, and are found once, since loops within loops would multiply their rounds.
    fn fixed_point(&self, start: &Term, snapshot: &Term) -> Cell<Meaning> {
        let Term::Snapshot(_, body, s, _) = snapshot else { panic!("a loop holds a snapshot") };
        let mut cell = Cell::constant(self.meaning(start));
        let within = self.with(&[&cell.clone().into()]);
        let events = within.meaning(s).stream().since(&self.now);
        loop {
            let seen = events.snapshot(&cell, |x, y| within.with(&[x, y]).meaning(body));
            let next = seen.hold(cell.initial.clone(), &self.now);
            if next.map(Meaning::int) == cell.map(Meaning::int) {
                return cell;
            }
            cell = next;
        }
    }
}
