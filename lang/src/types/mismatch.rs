//! Type errors in words: what was expected, what was found, and what might help.

use super::constraint::Selector;
use super::constraint::Sorts;
use super::store::{Clash, Head, Ty};
use super::{Check, Checker};
use crate::core::Kind;
use crate::diagnostic::{Problem, ProblemKind, closest, enumerate};
use crate::limits;
use crate::source::Span;

impl Checker {
    /// Makes the type found at `span` the one expected there.
    pub(super) fn expect(&mut self, expected: Ty, found: Ty, span: Span) -> Check {
        let Err(clash) = self.store.unify(expected, found) else { return Ok(()) };
        let title = match clash {
            Clash::TooLarge => return Err(Self::too_large(span)),
            Clash::Infinite => "this type would have to contain itself",
            Clash::Different | Clash::Rigid(_) => "the types do not match",
        };
        let mut names = Names::new(self);
        let label = format!("expected {}, found {}", names.show(expected), names.show(found));
        let problem = Problem::new(span, title).label(label).of_kind(ProblemKind::Mismatch);
        if let Clash::Rigid(variable) = clash {
            return Err(problem
                .note(format!("`{}` is written as a variable, so this must work whatever it is", names.show(variable)))
                .hint("write the type that is meant in its place, or leave the annotation out"));
        }
        let hint = self.misspelt_alias(expected).or_else(|| self.misspelt_alias(found));
        Err(hint.or_else(|| self.remedy(expected, found)).into_iter().fold(problem, Problem::hint))
    }

    /// `type Id = Intt` declares an enum of one constructor, where an alias was likely meant.
    fn misspelt_alias(&self, ty: Ty) -> Option<String> {
        self.store.parts(ty).ok()?.into_iter().find_map(|part| {
            let Head::Enum(id) = self.store.head(part)? else { return None };
            let name = &self.enums[id.0].name;
            let [(word, None)] = &self.enums[id.0].variants[..] else { return None };
            let meant = closest(word, self.scope.types.keys().map(|name| &**name)).filter(|meant| *meant != &**name)?;
            Some(format!("`type {name} = {word}` declares a constructor `{word}`; did you mean the type `{meant}`?"))
        })
    }

    fn remedy(&self, expected: Ty, found: Ty) -> Option<String> {
        let ((wanted, xs), (given, ys)) = (self.store.shape(expected)?, self.store.shape(found)?);
        let hint = match (&wanted, &given) {
            (Head::Float, Head::Int) => "an Int never becomes a Float unasked: write `1.0`, or `float(n)`",
            (Head::Int, Head::Float) => "a Float never becomes an Int unasked: write `int(x)`, or make both Floats",
            (Head::String, Head::Int | Head::Float | Head::Bool) => "`toString(x)` gives its text",
            (Head::Kind(Kind::Discrete), Head::Kind(Kind::Event)) => "`hold(start, e)` keeps the latest occurrence",
            (Head::Kind(Kind::Event), Head::Kind(Kind::Discrete)) => "`updates(d)` fires at each step",
            (Head::Kind(Kind::Continuous), Head::Kind(Kind::Discrete)) => "`continuous(d)` makes it continuous",
            (Head::Kind(Kind::Continuous), Head::Kind(Kind::Event)) => {
                "`continuous(hold(start, e))` makes it continuous"
            }
            (Head::Kind(Kind::Discrete), Head::Kind(Kind::Continuous)) => {
                "`controls.eachFrame(start, c)` holds a continuous signal at each frame; for time, `controls.clock()`"
            }
            (Head::Kind(_), Head::Kind(Kind::Continuous)) => {
                "`sampleWithC(f, c, e)` reads a continuous signal at each event"
            }
            (Head::Record(wanted), Head::Record(given)) if wanted != given => {
                return Some(match given.iter().find(|name| !wanted.contains(name)) {
                    Some(extra) => format!("there is no field `{extra}`; the fields are {}", enumerate(wanted, "and")),
                    None => format!("the field `{}` is missing", wanted.iter().find(|name| !given.contains(name))?),
                });
            }
            (Head::Tuple, Head::Tuple) if xs.len() != ys.len() => {
                return Some(format!("{} values are wanted here, not {}", xs.len(), ys.len()));
            }
            _ if wanted == given => {
                let differs = |(x, y): &(&Ty, &Ty)| Names::new(self).show(**x) != Names::new(self).show(**y);
                return xs.iter().zip(ys.iter()).filter(differs).take(4).find_map(|(&x, &y)| self.remedy(x, y));
            }
            (Head::Group, Head::Signal) => "`mkGroup(s)` makes a group of a signal",
            (Head::Signal, _) => "`constant(x)` makes a signal of a value",
            (_, Head::Signal) => "`lift(f, s)` applies a function to the values of a signal",
            (_, Head::Function) => "this is a function; is a call's bracket missing, or on the next line?",
            _ => return None,
        };
        Some(hint.to_owned())
    }

    pub(super) fn not_one_of(&self, span: Span, sorts: Sorts, found: Ty) -> Problem {
        let problem = self.unsuitable(span, &sorts.describe(), found);
        match self.store.head(found) {
            Some(Head::String | Head::List) if sorts.contains(&Head::Matrix) => {
                problem.hint("`++` joins strings and lists")
            }
            Some(Head::Int) if sorts.contains(&Head::Float) => problem.hint("write `1.0`, or `float(n)`"),
            _ => problem,
        }
    }

    pub(super) fn unsuitable(&self, span: Span, expected: &str, found: Ty) -> Problem {
        let problem = Problem::new(span, "this type cannot be used here").of_kind(ProblemKind::Mismatch);
        let problem = problem.label(format!("expected {expected}, found {}", self.show(found)));
        match self.store.head(found) {
            Some(Head::Enum(_)) => self.misspelt_alias(found).into_iter().fold(problem, Problem::hint),
            Some(Head::Signal) => problem.hint("`lift(f, s)` applies a function to the values of a signal"),
            Some(Head::Kind(Kind::Event)) => problem.hint("`hold(start, e)` keeps the latest occurrence"),
            _ => problem,
        }
    }

    pub(super) fn no_such_selector(&self, span: Span, subject: Ty, selector: &Selector) -> Problem {
        if let (Selector::RecordField(_), Some(Head::Vector(size))) = (selector, self.store.head(subject)) {
            return Problem::new(span, "only a record's fields can be replaced or matched")
                .label(format!("expected a record, found Vec{size}"))
                .hint(format!("read a vector's components as `v.x`, and build another with `vec{size}(…)`"));
        }
        let (what, name) = match selector {
            Selector::Part(index) => (format!("part {index}"), None),
            Selector::Field(name) | Selector::RecordField(name) => (format!("field `{name}`"), Some(name)),
        };
        let problem = Problem::new(span, format!("there is no {what}"));
        let mut problem = problem.label(format!("expected a value with {what}, found {}", self.show(subject)));
        if name.is_none() {
            problem = problem.note("by rule τ-tupleSelection, the tuple must have the part that is selected");
        }
        match (self.store.head(subject), name) {
            (Some(Head::Record(fields)), Some(name)) => problem
                .hint(format!("it has only {}", enumerate(&fields, "and")))
                .suggest(name, fields.iter().map(|field| &**field)),
            (Some(Head::Tuple), _) => problem.hint("a tuple's parts are .0, .1 and so on"),
            (Some(Head::Vector(size)), _) => {
                problem.hint(format!("its components are {}", enumerate(&[".x", ".y", ".z", ".w"][..size], "and")))
            }
            (Some(Head::List), None) => problem.hint("a list is indexed as xs[i]"),
            (Some(Head::Signal), _) => problem.hint("`lift(f, s)` applies a function to the values of a signal"),
            _ => problem,
        }
    }

    pub(crate) fn too_large(span: Span) -> Problem {
        Problem::new(span, format!("this type is over the limit of {} parts", limits::TYPE_SIZE))
    }

    pub(super) fn show(&self, ty: Ty) -> String {
        Names::new(self).show(ty)
    }
}

/// Writes the types of one message, giving each variable one letter.
struct Names<'c> {
    checker: &'c Checker,
    variables: Vec<Ty>,
    /// How many more parts to write before eliding.
    room: usize,
}

impl<'c> Names<'c> {
    fn new(checker: &'c Checker) -> Self {
        Self { checker, variables: Vec::new(), room: 0 }
    }

    fn show(&mut self, ty: Ty) -> String {
        self.room = 40;
        self.part(ty)
    }

    fn list(&mut self, types: &[Ty]) -> Vec<String> {
        types.iter().take(self.room + 1).map(|&ty| self.part(ty)).collect()
    }

    fn part(&mut self, ty: Ty) -> String {
        let Some(room) = self.room.checked_sub(1) else { return "…".to_owned() };
        self.room = room;
        let store = &self.checker.store;
        let Some((head, arguments)) = store.shape(ty) else { return self.letter(store.find(ty)) };
        match head {
            Head::Int | Head::Float | Head::Bool | Head::String => format!("{head:?}"),
            Head::Vector(size) => format!("Vec{size}"),
            Head::Matrix => "Mat4".to_owned(),
            Head::Group => "SignalGroup".to_owned(),
            Head::Kind(kind) => kind.type_name().to_owned(),
            Head::Tuple if arguments.is_empty() => "Unit".to_owned(),
            Head::Tuple => format!("({})", self.list(&arguments).join(", ")),
            Head::List => format!("[{}]", self.part(arguments[0])),
            Head::Record(names) => {
                let fields = names.iter().zip(self.list(&arguments)).map(|(name, ty)| format!("{name}: {ty}"));
                format!("{{ {} }}", fields.collect::<Vec<_>>().join(", "))
            }
            Head::Function if store.head(arguments[0]) == Some(Head::Function) => {
                format!("({}) -> {}", self.part(arguments[0]), self.part(arguments[1]))
            }
            Head::Function => format!("{} -> {}", self.part(arguments[0]), self.part(arguments[1])),
            Head::Signal => match store.head(arguments[0]) {
                Some(_) => format!("{}<{}>", self.part(arguments[0]), self.part(arguments[1])),
                None => format!("Signal<{}>", self.list(&arguments).join(", ")),
            },
            Head::Enum(id) if arguments.is_empty() => self.checker.enums[id.0].name.to_string(),
            Head::Enum(id) => format!("{}<{}>", self.checker.enums[id.0].name, self.list(&arguments).join(", ")),
        }
    }

    fn letter(&mut self, variable: Ty) -> String {
        let written = self.checker.type_variables.iter().map(|(name, ty)| (name.trim_start_matches('\''), *ty));
        if let Some((name, _)) = written.clone().find(|&(_, ty)| ty == variable) {
            return name.to_owned();
        }
        let index = self.variables.iter().position(|&seen| seen == variable).unwrap_or_else(|| {
            self.variables.push(variable);
            self.variables.len() - 1
        });
        let mut free = ('a'..='z').map(String::from).filter(|letter| written.clone().all(|(name, _)| name != letter));
        free.nth(index).unwrap_or_else(|| format!("t{index}"))
    }
}
