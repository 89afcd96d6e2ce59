//! The arguments of a property, and the program that gives them to it.

use std::sync::Arc;

use tesel_lang::core::TypeId;
use tesel_lang::{
    Diagnostic, NoFiles, Period, Problem, Program, Properties, Property, Run, Source, Value, compile_term,
};
use tesel_semantics::Oracle;

use super::functions::{plain_functions, without_a_let};
use crate::generate::{Builder, Dialect, Dice, Enums, Head, Inputs, Term, Ty, Typed};
use crate::shrink::simpler_values;

/// Arguments and periods to try a property on.
#[derive(Clone)]
pub(super) struct Trial {
    pub arguments: Vec<Argument>,
    pub birth: Birth,
    pub periods: Vec<Period>,
}

/// When the property's body is evaluated. Its arguments are always made at the start.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Birth {
    AtStart,
    /// Inside an `until`, in the period in which the birth's input fires.
    Late,
    /// In a child of that period.
    InChild,
}

#[derive(Clone)]
pub(super) enum Argument {
    Data(Value),
    /// A signal of plain data that an input drives, so that a timeline shows it. All but an event signal have a start.
    Driven(Option<Value>),
    /// A continuous signal that is this function of time.
    Curve(Term),
    /// Anything else that holds functions or signals.
    Code(Term),
}

impl Argument {
    /// The value that it is, or that it starts from.
    pub fn data(&mut self) -> Option<&mut Value> {
        match self {
            Argument::Data(value) | Argument::Driven(Some(value)) => Some(value),
            _ => None,
        }
    }

    /// Copies with one `let` less. They are only text, so their parts can shrink no further.
    pub fn with_fewer_lets(&self) -> Vec<Argument> {
        let shorter = |term: &Term| Vec::from_iter(without_a_let(&term.bare()).map(|text| Term::atom(&term.ty, text)));
        match self {
            Argument::Curve(term) => shorter(term).into_iter().map(Argument::Curve).collect(),
            Argument::Code(term) => shorter(term).into_iter().map(Argument::Code).collect(),
            Argument::Data(_) | Argument::Driven(_) => Vec::new(),
        }
    }
}

pub(super) struct Parameter {
    pub name: String,
    pub ty: Ty,
    /// The input that drives its signals, if it has any.
    input: (Arc<str>, Ty),
}

pub(super) struct Harness<'t> {
    pub file: &'t Properties,
    pub property: &'t Property,
    pub enums: Enums,
    pub parameters: Vec<Parameter>,
    /// The name of the input at which a late claim is born.
    pub birth: Arc<str>,
}

fn is_name(text: &str) -> bool {
    text.starts_with(char::is_lowercase) && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

impl<'t> Harness<'t> {
    pub fn new(file: &'t Properties, property: &'t Property) -> Result<Self, Diagnostic> {
        let prefix =
            |id: TypeId| file.prefixes.iter().find(|(other, _)| *other == id).map(|(_, prefix)| prefix.clone());
        let (enums, mut taken) = (Enums::of(&file.types, &prefix), Vec::new());
        let mut input_name = |wish: &str| {
            let mut name = if is_name(wish) { wish } else { "events" }.to_owned();
            while file.has_input(&name) || taken.contains(&name) {
                name.push('_');
            }
            Arc::from(taken.push_mut(name).as_str())
        };
        let mut parameters = Vec::new();
        for (name, id) in &property.parameters {
            let ty = Ty::of(*id, &file.types, &|id| prefix(id).unwrap_or_default());
            if !enums.is_writable(&ty, None) {
                let problem = Problem::new(property.span, format!("no value of type {ty} can be generated"));
                let hint = "its constructors must be in scope here, and one must not hold the type itself; or let it come `from` a generator";
                return Err(file.explain(problem.hint(hint)));
            }
            let item = ty.arguments.get(1).filter(|item| ty.head == Head::Signal && !enums.holds_code(item));
            let input = (input_name(name), item.cloned().unwrap_or_else(|| Ty::named("Int")));
            parameters.push(Parameter { name: name.clone(), ty, input });
        }
        Ok(Self { file, property, enums, parameters, birth: input_name("birth") })
    }

    /// An argument for the parameter at `index`. `source` has the values that are notable.
    pub fn generate(&self, index: usize, source: &Inputs, dice: &mut Dice) -> Argument {
        let Parameter { ty, input, .. } = &self.parameters[index];
        let (mut builder, size) =
            (Builder::new(dice.seed(), Dialect::Arguments, self.enums.clone()), 1 + dice.below(4));
        match (&ty.head, &*ty.arguments) {
            _ if !self.enums.holds_code(ty) => Argument::Data(source.value(ty, 4, dice)),
            (Head::Signal, [kind, item]) if !self.enums.holds_code(item) => match kind.name() {
                "ESignal" => Argument::Driven(None),
                "CSignal" if dice.percent(40) => {
                    Argument::Curve(builder.term(&Ty::new(Head::Function, [Ty::named("Float"), item.clone()]), size))
                }
                _ => Argument::Driven(Some(source.value(item, 3, dice))),
            },
            _ => {
                builder.inputs.extend(ty.holds_signals().then(|| input.clone()));
                Argument::Code(builder.term(ty, size))
            }
        }
    }

    pub fn written(&self, Parameter { ty, input: (input, item), .. }: &Parameter, argument: &Argument) -> String {
        match argument {
            Argument::Data(value) => Typed(ty.clone(), &self.enums).literal(value),
            Argument::Driven(None) => format!("external({input})"),
            Argument::Driven(Some(start)) => {
                let held = format!("hold({}, external({input}))", Typed(item.clone(), &self.enums).literal(start));
                if ty.arguments[0].name() == "DSignal" { held } else { format!("continuous({held})") }
            }
            Argument::Curve(function) => format!("liftC({}, time())", function.bare()),
            Argument::Code(term) => term.bare(),
        }
    }

    /// The program, without its imports.
    pub fn text(&self, Trial { arguments, birth, .. }: &Trial) -> String {
        let Properties { claim, tested, .. } = self.file;
        let values =
            Vec::from_iter(self.parameters.iter().zip(arguments).map(|(one, argument)| self.written(one, argument)));
        let is_plain = |name: &str| is_name(name) && name != "external";
        let names = self
            .parameters
            .iter()
            .enumerate()
            .map(|(at, one)| if is_plain(&one.name) { one.name.clone() } else { format!("_{at}") });
        let (names, mut text) = (names.collect::<Vec<_>>().join(", "), String::new());
        let read = self
            .parameters
            .iter()
            .zip(&values)
            .filter(|(one, value)| value.contains(&format!("external({})", one.input.0)));
        text.extend(read.map(|(Parameter { input: (name, ty), .. }, _)| format!("input {name} : {ty}\n")));
        text.extend((*birth != Birth::AtStart).then(|| format!("input {} : Unit\n", self.birth)));
        // One `let` for all keeps an argument's name from hiding what the next is written with.
        text += &match &values[..] {
            [] => String::new(),
            [value] => format!("let {names} = {value}\n"),
            _ => format!("let ({names}) = (\n  {})\n", values.join(",\n  ")),
        };
        let call = format!("{tested}.{}({names})", self.property.exported());
        let call = if self.property.is_bool { format!("{claim}.that({call})") } else { call };
        text + &match birth {
            Birth::AtStart => format!("{claim}.group({call})\n"),
            Birth::Late => format!("{claim}.bornAt(external({}), fun() => {call})\n", self.birth),
            Birth::InChild => format!("{claim}.bornInChild(external({}), fun() => {call})\n", self.birth),
        }
    }

    /// The arguments as a program of [`Self::text`] writes them, and its birth. If it has been edited, there may be none.
    pub fn read(&self, text: &str) -> (Vec<String>, Birth) {
        let lines = text.lines().skip_while(|line| !line.starts_with("let "));
        let lines = Vec::from_iter(lines.take_while(|line| line.starts_with("let ") || line.starts_with(' ')));
        let values: Vec<&str> = match (&lines[..], self.parameters.len()) {
            ([only], 1) => only.split_once(" = ").map(|(_, value)| value).into_iter().collect(),
            ([_, values @ ..], count) if values.len() == count => {
                values.iter().map_while(|line| line.trim().strip_suffix([',', ')'])).collect()
            }
            _ => Vec::new(),
        };
        let calls = |name| text.lines().any(|line| line.starts_with(&format!("{}.{name}(", self.file.claim)));
        let birth =
            [("bornAt", Birth::Late), ("bornInChild", Birth::InChild)].into_iter().find(|(name, _)| calls(*name));
        (values.into_iter().map(str::to_owned).collect(), birth.map_or(Birth::AtStart, |(_, birth)| birth))
    }

    pub fn simpler(&self, index: usize, argument: &Argument) -> Vec<Argument> {
        let Parameter { ty, input: (_, item), .. } = &self.parameters[index];
        let values = |value, ty: &Ty| simpler_values(value, Some(&Typed(ty.clone(), &self.enums))).into_iter();
        match argument {
            Argument::Data(value) => values(value, ty).map(Argument::Data).collect(),
            Argument::Driven(start) => {
                start.iter().flat_map(|start| values(start, item)).map(|new| Argument::Driven(Some(new))).collect()
            }
            Argument::Curve(term) => self.simpler_terms(term).map(Argument::Curve).collect(),
            Argument::Code(term) => self.simpler_terms(term).map(Argument::Code).collect(),
        }
    }

    /// Terms with one part made shorter. Some may use a name out of its scope.
    fn simpler_terms(&self, whole: &Term) -> impl Iterator<Item = Term> {
        whole.all().into_iter().enumerate().flat_map(|(position, part)| {
            let before = part.to_string();
            // A part that needs nothing around it is best written as its value, or as a plainer one.
            let value = part.ty.suits('p').then(|| value_of(&before)).flatten();
            let values = value.iter().flat_map(|value| simpler_values(value, None).into_iter().chain([value.clone()]));
            let literals = values.map(|value| Typed(part.ty.clone(), &self.enums).literal(&value));
            let literals = literals.map(|text| if text.contains(['-', '/']) { format!("({text})") } else { text });
            let literals = Vec::from_iter(literals.filter(|text| (text.len(), text) < (before.len(), &before)));
            // Only a function that is the whole term can do without brackets.
            let (open, close, old) = if position == 0 { ("", "", part.bare()) } else { ("(", ")", before) };
            let functions = plain_functions(&part.ty, &self.enums).into_iter();
            let functions = functions.map(|text| format!("{open}{text}{close}"));
            let functions = functions.filter(|text| (text.len(), text) < (old.len(), &old));
            let atom = |text: String| Term::atom(&part.ty, text);
            let parts = functions.map(atom).chain(part.simpler(&self.enums)).chain(literals.into_iter().map(atom));
            parts.map(|new| whole.replacing(position, &new)).collect::<Vec<_>>()
        })
    }
}

fn value_of(term: &str) -> Option<Value> {
    let (program, mut value) = (compile_term(None, Source::new("", term), &NoFiles).ok()?, None);
    Oracle::new(&program).with_budget(10_000).start(&mut |mut row| value = row.values.pop().flatten()).ok()?;
    value
}

/// `periods` without the events of inputs that `program` lacks.
pub(super) fn restricted(periods: &[Period], program: &Program) -> Vec<Period> {
    let mut periods = periods.to_vec();
    periods.iter_mut().for_each(|period| period.events.retain(|(name, _)| program.input(name).is_some()));
    periods
}
