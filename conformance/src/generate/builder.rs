//! Writes an expression of a wanted type, so that every program is well typed by construction.

use std::sync::Arc;

use super::enums::Enums;
use super::grammar::{Hole, PRODUCTIONS, Piece, Production};
use super::term::{Term, Writer, components};
use super::ty::{Bindings, Head, KINDS, Ty};
use super::values::Dice;

/// How much of the language is used.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Whole,
    /// The whole language but for the forms that may fail.
    Total,
    /// Mini-Tesel as printed, with lists only as collections.
    Mini,
    /// The arguments of a property: total, with none of the generator's own declarations.
    Arguments,
}

pub(crate) struct Builder {
    pub dice: Dice,
    pub enums: Enums,
    pub dialect: Dialect,
    pub inputs: Vec<(Arc<str>, Ty)>,
    pub(super) scope: Vec<Variable>,
    names: usize,
    /// Whether to keep to what fits in vector lanes.
    pub(super) is_numeric: bool,
    /// How many functions of plain data enclose this place.
    pub(super) data_functions: usize,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    pub ty: Ty,
    /// Whether the variable names a signal that is being defined, and so may be read only through a delay.
    pub is_guarded: bool,
}

impl Builder {
    pub fn new(seed: u64, dialect: Dialect, enums: Enums) -> Self {
        Self {
            dice: Dice::new(seed),
            enums,
            dialect,
            inputs: Vec::new(),
            scope: Vec::new(),
            names: 0,
            is_numeric: false,
            data_functions: 0,
        }
    }

    pub fn fresh(&mut self, letter: char) -> String {
        self.names += 1;
        format!("{letter}{}", self.names)
    }

    pub fn declare(&mut self, name: &str, ty: &Ty) {
        self.scope.push(Variable { name: name.to_owned(), ty: ty.clone(), is_guarded: false });
    }

    /// An expression of about `size` forms.
    pub fn term(&mut self, ty: &Ty, size: usize) -> Term {
        self.term_in(ty, size, false)
    }

    /// `is_decided` says that the context fixes the type of a function's parameter, so its annotation is optional.
    fn term_in(&mut self, ty: &Ty, size: usize, is_decided: bool) -> Term {
        let is_built = !matches!(ty.head, Head::Signal) && ty.name() != "SignalGroup";
        let (use_chance, build_chance) = match (&ty.head, size) {
            (Head::Function, _) => (12, 90),
            (_, 0) => (85, 100),
            (Head::Signal, _) => (20, 0),
            _ if ty.suits('l') || ty.suits('p') => (12, 4),
            (Head::List, _) => (20, 25),
            _ => (15, 65),
        };
        if self.dice.percent(use_chance)
            && let Some(term) = self.use_of_a_variable(ty, size)
        {
            return term;
        }
        if is_built && self.dice.percent(build_chance) {
            return self.introduction(ty, size, is_decided);
        }
        self.production(ty, size).unwrap_or_else(|| {
            if is_built { self.introduction(ty, size, is_decided) } else { Term::least(ty, &self.enums) }
        })
    }

    /// A variable, a part of one, or a call of one.
    fn use_of_a_variable(&mut self, ty: &Ty, size: usize) -> Option<Term> {
        let mut uses: Vec<(String, Option<Ty>)> = Vec::new();
        for variable in self.scope.iter().filter(|variable| !variable.is_guarded) {
            paths(&variable.name, &variable.ty, &mut |path, found| match (&found.head, &*found.arguments) {
                // A polymorphic function that is never called needs an annotation to fix its type.
                (Head::Function, _) if found == ty => uses.push((format!("({path}: {ty})"), None)),
                _ if found == ty => uses.push((path.to_owned(), None)),
                (Head::Function, [from, to]) if to == ty && size > 0 => {
                    uses.push((path.to_owned(), Some(from.clone())))
                }
                _ if self.dialect == Dialect::Mini => {}
                _ => uses.extend(conversion(path, found, ty).map(|text| (text, None))),
            });
        }
        Some(match self.dice.recent(&uses)? {
            (path, None) => Term::atom(ty, path),
            (path, Some(from)) => {
                Writer::default().text(path).text("(").part(self.term(from, size / 2)).text(")").finish(ty)
            }
        })
    }

    /// A literal, a function, a tuple, a record, a list or a constructor.
    fn introduction(&mut self, ty: &Ty, size: usize, is_decided: bool) -> Term {
        if let Some(variants) = self.enums.variants(ty) {
            let is_recursive = |payload: &Ty| !self.enums.is_writable(payload, Some(ty));
            let (name, payload) = match self.dice.pick(&variants) {
                (_, Some(payload)) if is_recursive(payload) && (size == 0 || self.dialect != Dialect::Arguments) => {
                    &variants[self.enums.simplest(ty, &variants)]
                }
                chosen => chosen,
            };
            let is_writable = |payload: &&Ty| self.enums.is_writable(payload, None);
            return match payload.as_ref().filter(is_writable) {
                None if payload.is_some() => Term::least(ty, &self.enums),
                payload => {
                    Term::variant(ty, name, payload.map(|payload| self.term(payload, size.saturating_sub(1) / 2)))
                }
            };
        }
        let parts = match (&ty.head, ty.name()) {
            (_, "Int") => return Term::atom(ty, bracketed(self.dice.int().to_string())),
            (_, "Float") => return Term::atom(ty, float_literal(self.dice.float())),
            (_, "Bool") => return Term::atom(ty, self.dice.percent(50)),
            (_, "String") => return Term::atom(ty, format_args!("{:?}", self.dice.string())),
            (Head::Function, _) => return self.function(ty, size, is_decided),
            (Head::Named(_), _) => components(ty),
            (Head::List, _) if !self.enums.is_writable(&ty.arguments[0], None) => Vec::new(),
            (Head::List, _) => {
                vec![ty.arguments[0].clone(); *self.dice.pick(&[0, 1, 2, 2, 3, 5][..if size > 0 { 6 } else { 4 }])]
            }
            _ => ty.arguments.to_vec(),
        };
        let share = size.saturating_sub(1) / parts.len().max(1);
        Term::compound(ty, parts.iter().map(|part| self.term(part, share)).collect())
    }

    pub fn function(&mut self, ty: &Ty, size: usize, is_decided: bool) -> Term {
        let [from, to] = &*ty.arguments else { unreachable!("a function's type") };
        let (outer, is_plain) = (self.scope.len(), is_decided && self.dice.percent(70));
        let types = if from.head == Head::Tuple && self.dice.percent(85) {
            from.arguments.to_vec()
        } else {
            vec![from.clone()]
        };
        let parameters: Vec<String> = types
            .iter()
            .map(|ty| {
                let name = self.fresh('x');
                self.declare(&name, ty);
                if is_plain { name } else { format!("{name}: {ty}") }
            })
            .collect();
        self.data_functions += usize::from(!to.holds_signals());
        // An outermost function of data does some work even when there is no size left.
        let least = if self.data_functions == 1 && !to.holds_signals() { self.dice.below(3) } else { 0 };
        let body = self.term(to, size.max(least));
        self.data_functions -= usize::from(!to.holds_signals());
        self.scope.truncate(outer);
        Writer::default().text(format_args!("(fun({}) => ", parameters.join(", "))).part(body).text(")").finish(ty)
    }

    fn production(&mut self, ty: &Ty, size: usize) -> Option<Term> {
        let has_guarded = self.scope.iter().any(|variable| variable.is_guarded);
        let (mut candidates, mut total) = (Vec::new(), 0);
        for production in PRODUCTIONS.iter().filter(|production| self.allows(production, size)) {
            let mut bindings = Bindings::new();
            let is_an_input =
                |(letter, ty): &(char, Ty)| *letter != 'i' || self.inputs.iter().any(|(_, carried)| carried == ty);
            if production.result.matches(ty, &mut bindings) && bindings.iter().all(is_an_input) {
                // Favour delays while a signal is being defined, so that it gets read.
                // Generic forms get less weight for a signal, so that signal constructors make most signals.
                let is_generic = ty.head == Head::Signal && matches!(production.result.head, Head::Variable(_));
                total += production.weight as usize
                    * if has_guarded && production.has('D') {
                        24
                    } else if is_generic {
                        1
                    } else {
                        3
                    };
                candidates.push((total, production, bindings));
            }
        }
        let roll = self.dice.below(total.max(1));
        let (_, production, bindings) = candidates.into_iter().find(|(upto, ..)| roll < *upto)?;
        Some(self.fill(production, bindings, ty, size))
    }

    fn allows(&self, production: &Production, size: usize) -> bool {
        let suits_dialect = match self.dialect {
            Dialect::Whole => true,
            Dialect::Total => !production.has('F'),
            Dialect::Mini => production.has('M'),
            Dialect::Arguments => !"FSC".chars().any(|tag| production.has(tag)) && !production.needs_declarations,
        };
        suits_dialect
            && (size > 0 || production.has('L'))
            && (!self.is_numeric || production.has('N'))
            && (!self.inputs.is_empty() || !production.pieces.iter().any(|piece| matches!(piece, Piece::Input)))
    }

    fn fill(&mut self, production: &Production, mut bindings: Bindings, ty: &Ty, size: usize) -> Term {
        self.bind_variables(production, &mut bindings, size);
        let bound = |letter: char| Ty::new(Head::Variable(letter), []).substitute(&bindings);
        let mut names: Vec<(char, String)> = Vec::new();
        let mut name = |this: &mut Self, letter: char| match names.iter().find(|(known, _)| *known == letter) {
            Some((_, name)) => name.clone(),
            None => names.push_mut((letter, this.fresh(letter))).1.clone(),
        };
        let (mut writer, holes) = (Writer::default(), production.holes().count());
        for piece in &production.pieces {
            match piece {
                Piece::Text(text) => writer.text(text),
                Piece::Name(letter) => writer.text(name(self, *letter)),
                Piece::Type(letter) => writer.text(bound(*letter)),
                Piece::SignalType(signal) => writer.text(signal.substitute(&bindings)),
                Piece::Input => {
                    let suitable: Vec<_> =
                        self.inputs.iter().filter(|(_, ty)| *ty == bound('i')).map(|(name, _)| name.clone()).collect();
                    writer.text(self.dice.pick(&suitable))
                }
                Piece::Hole(hole) => {
                    let variables = hole.names.iter().map(|(letter, ty, is_guarded)| Variable {
                        name: name(self, *letter),
                        ty: ty.substitute(&bindings),
                        is_guarded: *is_guarded,
                    });
                    let (variables, share) =
                        (variables.collect(), (size.saturating_sub(1) + self.dice.below(holes)) / holes);
                    let mut part = self.hole(
                        hole,
                        &hole.ty.substitute(&bindings),
                        variables,
                        share,
                        production.decides_parameter(hole),
                    );
                    part.is_constrained = production.is_call
                        && !matches!(hole.ty.head, Head::Variable('a'..='e'))
                        && !hole.ty.any(&|ty| matches!(ty.head, Head::Tuple | Head::Record(_)));
                    writer.part(part)
                }
            };
        }
        writer.finish(ty)
    }

    fn hole(&mut self, hole: &Hole, ty: &Ty, variables: Vec<Variable>, size: usize, is_decided: bool) -> Term {
        let int = Ty::named("Int");
        match ty.name() {
            "Few" => return Term::atom(&int, self.dice.below(6)),
            // Enough items to fill the lanes with some left over, and now and then enough for threads to pay.
            "Many" if self.data_functions == 0 && self.dice.percent(3) => {
                return Term::atom(&int, 65 + self.dice.below(40));
            }
            "Many" if self.dice.percent(30) => return Term::atom(&int, 16 + self.dice.below(7)),
            "Many" => return Term::atom(&int, 4 + self.dice.below(8)),
            "Seconds" => {
                return Term::atom(
                    &Ty::named("Float"),
                    self.dice.pick(&["0.25", "0.5", "0.1", "0.7", "1.0", "2.5", "4.0"]),
                );
            }
            _ => {}
        }
        let (outer, was_numeric) = (self.scope.clone(), self.is_numeric);
        let guarded: Vec<Variable> = self
            .scope
            .iter()
            .filter(|variable| variable.is_guarded && hole.is_delayed && variable.ty == *ty)
            .cloned()
            .collect();
        if let Some(variable) = self.dice.recent(&guarded).filter(|_| self.dice.percent(70)) {
            return Term::atom(ty, &variable.name);
        }
        self.scope.iter_mut().for_each(|variable| variable.is_guarded &= !hole.is_delayed);
        self.scope.extend(variables);
        self.is_numeric |= hole.is_numeric && self.dice.percent(85);
        self.data_functions += usize::from(hole.is_numeric);
        let term =
            self.term_in(ty, if hole.is_numeric && self.data_functions == 1 { size + 6 } else { size }, is_decided);
        self.data_functions -= usize::from(hole.is_numeric);
        (self.scope, self.is_numeric) = (outer, was_numeric);
        term
    }

    /// Chooses the types that the result leaves open, most often so that a variable in scope fits a hole.
    fn bind_variables(&mut self, production: &Production, bindings: &mut Bindings, size: usize) {
        for hole in production.holes().filter(|hole| hole.ty.head != Head::Function) {
            let fits = |variable: &Variable| {
                let mut extended = bindings.clone();
                let is_usable =
                    (hole.is_delayed || !variable.is_guarded) && variable.ty.size() < 8 && self.may_use(&variable.ty);
                (is_usable && hole.ty.matches(&variable.ty, &mut extended)).then_some(extended)
            };
            let options: Vec<Bindings> = self.scope.iter().filter_map(fits).collect();
            if let Some(extended) = self.dice.recent(&options).filter(|_| self.dice.percent(70)) {
                bindings.clone_from(extended);
            }
        }
        for &letter in &production.variables {
            if bindings.iter().all(|(bound, _)| *bound != letter) {
                let ty = match letter {
                    'i' => self.dice.pick(&self.inputs).1.clone(),
                    'k' | 'h' => Ty::named(KINDS[2 - self.dice.below(if letter == 'k' { 3 } else { 2 })]),
                    _ => self.pick_type(letter, size),
                };
                bindings.push((letter, ty));
            }
        }
    }
}

/// Visits a variable and each part that can be selected from it.
fn paths(path: &str, ty: &Ty, visit: &mut impl FnMut(&str, &Ty)) {
    visit(path, ty);
    match &ty.head {
        Head::Tuple => {
            ty.arguments.iter().enumerate().for_each(|(index, part)| paths(&format!("{path}.{index}"), part, visit))
        }
        Head::Record(names) => {
            names.iter().zip(ty.arguments.iter()).for_each(|(name, part)| paths(&format!("{path}.{name}"), part, visit))
        }
        _ => {}
    }
}

/// A short way from a value of one type to another, so that arguments come to affect results.
fn conversion(path: &str, from: &Ty, to: &Ty) -> Option<String> {
    Some(match (from.name(), to.name()) {
        ("Int", "Float") => format!("float({path})"),
        ("Float", "Int") => format!("int({path})"),
        ("Bool", "Int") => format!("(if {path} then 1 else 0)"),
        ("Int", "Bool") => format!("({path} % 2 == 0)"),
        ("Float", "Bool") => format!("({path} > 1.0)"),
        ("Vec2" | "Vec3" | "Vec4", "Float") => format!("{path}.x"),
        (_, "Int") if from.head == Head::List => format!("len({path})"),
        _ => return None,
    })
}

fn bracketed(number: String) -> String {
    if number.starts_with('-') { format!("({number})") } else { number }
}

fn float_literal(x: f64) -> String {
    match x {
        _ if x.is_nan() => "(0.0 / 0.0)".to_owned(),
        _ if x.is_infinite() => format!("({:?} / 0.0)", x.signum()),
        _ => bracketed(format!("{x:?}")),
    }
}
