//! Generates programs and periods. It works from the wanted type, so no program is ever rejected.

mod builder;
mod choice;
mod data;
mod enums;
mod grammar;
mod runs;
mod term;
mod ty;
mod values;

use std::fmt;
use std::sync::Arc;

use tesel_lang::{Diagnostic, NoFiles, Period, Program, Source, compile};

pub(crate) use builder::{Builder, Dialect};
pub(crate) use data::Typed;
use enums::DECLARATIONS;
pub(crate) use enums::Enums;
use grammar::modules_in;
pub(crate) use grammar::{MODULES, TABLE};
pub(crate) use runs::length_of_run;
pub(crate) use term::Term;
pub(crate) use ty::{Head, Ty};
pub(crate) use values::{Dice, Inputs};

use crate::shrink::{Shrink, simpler_periods};

/// How many periods a case has at least, after the start period.
pub(crate) const PERIODS: usize = 20;

/// Declarations, and then the members of a root group.
#[derive(Clone)]
struct Script {
    pub inputs: Vec<(Arc<str>, Ty)>,
    pub definitions: Vec<(String, Term)>,
    pub results: Vec<Term>,
    pub enums: Arc<Enums>,
}

fn mentions(text: &str, name: &str) -> bool {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    text.match_indices(name)
        .any(|(at, _)| !text[..at].ends_with(is_letter) && !text[at + name.len()..].starts_with(is_letter))
}

impl Script {
    /// The text, in which inputs that nothing reads are left out.
    pub fn text(&self) -> String {
        let definitions: String =
            self.definitions.iter().map(|(name, term)| format!("let {name} = {term}\n")).collect();
        let body = format!(
            "{definitions}mkGroup({})\n",
            self.results.iter().map(Term::to_string).collect::<Vec<_>>().join(", ")
        );
        let inputs = self.inputs.iter().filter(|(name, _)| mentions(&body, name));
        inputs.map(|(name, ty)| format!("input {name} : {ty}\n")).collect::<String>() + &body
    }

    /// `periods` without the events of inputs that the text leaves out.
    pub fn restrict(&self, periods: &[Period]) -> Vec<Period> {
        let text = self.text();
        let mut periods = periods.to_vec();
        let is_left_out = |name: &Arc<str>| self.inputs.iter().any(|(own, _)| own == name) && !mentions(&text, name);
        periods.iter_mut().for_each(|period| period.events.retain(|(name, _)| !is_left_out(name)));
        periods
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        self.definitions.iter().map(|(_, term)| term).chain(&self.results)
    }

    fn replacing(&self, index: usize, term: Term) -> Self {
        let mut script = self.clone();
        let mut slots = script.definitions.iter_mut().map(|(_, term)| term).chain(&mut script.results);
        *slots.nth(index).expect("the index of a term") = term;
        script
    }

    /// Scripts with a definition dropped or an expression made simpler. Some may use a name out of its scope.
    pub fn simpler(&self) -> impl Iterator<Item = Script> + use<> {
        let (this, fewer) = (self.clone(), self.clone());
        let without_a_definition = (0..self.definitions.len()).rev().map(move |index| {
            let mut script = fewer.clone();
            script.definitions.remove(index);
            script
        });
        let places: Vec<(usize, usize)> =
            self.terms().enumerate().flat_map(|(index, term)| (0..term.count()).map(move |at| (index, at))).collect();
        without_a_definition.chain(places.into_iter().flat_map(move |(index, position)| {
            let whole = this.terms().nth(index).expect("the index of a term");
            let simpler = whole.all()[position].simpler(&this.enums);
            simpler.into_iter().map(|term| this.replacing(index, whole.replacing(position, &term))).collect::<Vec<_>>()
        }))
    }
}

/// A generated program, which is well typed, and periods for it.
///
/// `Debug` shows the program's text and the periods.
#[derive(Clone)]
pub struct Case {
    script: Script,
    periods: Vec<Period>,
}

impl Case {
    /// The case of this seed. It is the same on every machine, within one version of Tesel.
    pub fn generate(seed: u64) -> Self {
        // Most programs have no form that can fail, so that most run to their end.
        Self::in_dialect(seed, if Dice::new(!seed).percent(45) { Dialect::Whole } else { Dialect::Total })
    }

    /// A case in Mini-Tesel as it is printed.
    #[doc(hidden)]
    pub fn mini(seed: u64) -> Self {
        Self::in_dialect(seed, Dialect::Mini)
    }

    fn in_dialect(seed: u64, dialect: Dialect) -> Self {
        let mut builder = Builder::new(seed, dialect, Enums::generated());
        for _ in 0..1 + builder.dice.below(3) {
            let input = (builder.fresh('i').into(), builder.pick_type('d', 1));
            builder.inputs.push(input);
        }
        let mut definitions = Vec::new();
        for _ in 0..builder.dice.below(4) {
            let (name, ty) = (
                builder.fresh('g'),
                if builder.dice.percent(60) { signal_type(&mut builder) } else { builder.pick_type('a', 1) },
            );
            let size = 1 + builder.dice.below(6);
            // A function's parameters may go without types, since each use of it says what they are.
            let term =
                if ty.head == Head::Function { builder.function(&ty, size, true) } else { builder.term(&ty, size) };
            builder.declare(&name, &ty);
            definitions.push((name, term));
        }
        let mut results: Vec<Term> = (0..1 + builder.dice.below(2))
            .map(|_| {
                let (ty, size) = (signal_type(&mut builder), 2 + builder.dice.below(11));
                builder.term(&ty, size)
            })
            .collect();
        let named_signals =
            definitions.iter().filter(|(_, term)| term.ty.head == Head::Signal && builder.dice.percent(70));
        results.extend(named_signals.map(|(name, term)| Term::atom(&term.ty, name)));

        let Builder { mut dice, enums, inputs, .. } = builder;
        let periods = Inputs { all: inputs.clone(), enums: enums.clone(), notable: Vec::new(), are_required: false }
            .plain_periods(PERIODS + dice.below(6), &mut dice);
        Self::new(Script { inputs, definitions, results, enums: enums.into() }, &periods)
    }

    fn new(script: Script, periods: &[Period]) -> Self {
        Self { periods: script.restrict(periods), script }
    }

    /// The program's text.
    pub fn source(&self) -> String {
        let body = self.script.text();
        let is_used = |(ty, variants): &&(&str, &str)| {
            let words = [*ty].into_iter().chain(variants.split(" | ")).filter_map(|text| text.split(['<', '(']).next());
            words.into_iter().any(|word| mentions(&body, word))
        };
        let types: String =
            DECLARATIONS.iter().filter(is_used).map(|(ty, variants)| format!("type {ty} = {variants}\n")).collect();
        let imports: String = modules_in(&body).map(|module| format!("import {module}\n")).collect();
        format!("{imports}{types}{body}")
    }

    /// The program, parsed and checked from its text.
    ///
    /// # Panics
    /// If the checker refuses it, which is a fault of the checker or of the generator.
    pub fn program(&self) -> Program {
        self.compile().unwrap_or_else(|diagnostic| panic!("a generated program is refused:\n{diagnostic}"))
    }

    pub(crate) fn compile(&self) -> Result<Program, Diagnostic> {
        compile(Source::new("generated.tesel", self.source()), &NoFiles)
    }

    /// The periods after the start period.
    pub fn periods(&self) -> &[Period] {
        &self.periods
    }

    /// The program's text with one expression replaced by one of another type, and whether that is sure to
    /// make it ill typed.
    #[doc(hidden)]
    pub fn mutant(&self, seed: u64) -> (String, bool) {
        let mut builder = Builder::new(seed, Dialect::Total, Enums::generated());
        let index = builder.dice.below(self.script.terms().count());
        let whole = self.script.terms().nth(index).expect("the index of a term");
        let position = builder.dice.below(whole.count());
        let is_sure = whole.all()[position].is_constrained && builder.dice.percent(50);
        let other = builder.pick_type('a', 1);
        let new = if is_sure { Term::atom(&other, "Alien") } else { builder.term(&other, 1) };
        let mutant =
            Self { script: self.script.replacing(index, whole.replacing(position, &new)), periods: Vec::new() };
        (format!("type Alien = | Alien\n{}", mutant.source()), is_sure)
    }
}

fn signal_type(builder: &mut Builder) -> Ty {
    let letter = if builder.dialect != Dialect::Mini && builder.dice.percent(8) { 'a' } else { 'd' };
    let item = builder.pick_type(letter, 1);
    let item = if builder.dice.percent(12) { Ty::new(Head::List, [item]) } else { item };
    Ty::signal(builder.dice.kind(), item)
}

impl Shrink for Case {
    fn simpler(&self) -> impl Iterator<Item = Self> + use<> {
        let (script, periods) = (self.script.clone(), self.periods.clone());
        // Any signal within the program may be the one to watch, if the names that it uses are at the top level.
        let signals = self.script.terms().flat_map(Term::all).filter(|term| term.ty.head == Head::Signal);
        let length = self.script.results.iter().map(|term| term.to_string().len()).sum();
        let alone = signals.filter(|term| term.to_string().len() < length).map(|term| vec![term.clone()]);
        let fewer = (0..script.results.len())
            .filter(|_| script.results.len() > 2)
            .map(|dropped| [&script.results[..dropped], &script.results[dropped + 1..]].concat());
        let regrouped: Vec<Script> = alone.chain(fewer).map(|results| Script { results, ..script.clone() }).collect();

        let scripts = regrouped.into_iter().chain(self.script.simpler()).map(move |script| Self::new(script, &periods));
        simpler_periods(&self.periods, None).map(move |periods| Self { script: script.clone(), periods }).chain(scripts)
    }

    fn is_sound(&self) -> bool {
        self.compile().is_ok()
    }
}

impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "\n{}", self.source())?;
        self.periods.iter().try_for_each(|period| writeln!(f, "{}", period.to_json()))
    }
}
