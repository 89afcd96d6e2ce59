//! `tesel check`.

use std::io::{Write, stdout};

use clap::{Args, ValueEnum};
use tesel::{Files, Program, Source};
use tesel_lang::nodes::{Form, translate};
use tesel_lang::{check_mini, compile_term};
use tesel_semantics::{Derivation, Proofs};

use super::error::{Outcome, say};
use super::input::account_for;
use super::options::Subject;

/// Parse and type-check a program or a library
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel check examples/boids.tesel
  tesel check ball.tesel --derivation height --format latex > height.tex
  tesel check -e '(* (3, 2))' --mini --derivation")]
#[command(mut_arg("file", |file| file.required_unless_present("derivation")))]
pub struct Check {
    #[command(flatten)]
    subject: Subject,

    /// Print the program as Core, which is itself a Tesel program
    #[arg(long)]
    core: bool,

    /// Print a .sap file's nodes at a stage of their lowering
    #[arg(long, value_enum, value_name = "FORM", conflicts_with_all = ["core", "expr"])]
    show: Option<Stage>,

    /// Accept only Mini-Tesel, the language of the dissertation's chapter 5
    #[arg(long)]
    mini: bool,

    /// Print the typing derivation of the program, or of the definition called NAME at each type that it is used at
    #[arg(long, value_name = "NAME", conflicts_with_all = ["core", "show"])]
    derivation: Option<Option<String>>,

    /// How to print the derivation
    #[arg(long, value_enum, default_value_t, requires = "derivation")]
    format: Format,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    /// A document for pdflatex
    Latex,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    #[value(alias = "normalized")]
    Normalised,
    Scheduled,
    Machine,
}

impl Check {
    pub fn run(mut self) -> Outcome {
        // In `tesel check --derivation ball.tesel`, the flag has taken the file for its value.
        if !self.subject.is_given() {
            let file = self.derivation.as_mut().and_then(Option::take);
            self.subject.file = Some(file.ok_or("name a file, or give a term with -e".to_owned())?.into());
        }
        let (files, file) = (Files::new(), self.subject.file());
        if self.mini {
            check_mini(file.as_ref().map(|file| file.read(&files)).transpose()?, self.subject.term(), &files)?;
        }
        if self.core {
            return Ok(write!(stdout(), "{}", self.subject.load()?)?);
        }
        if let Some(name) = &self.derivation {
            return self.print_derivation(name.as_deref());
        }
        let verdict = if self.mini { "is well typed, and is Mini-Tesel" } else { "is well typed" };
        let Some(file) = file.filter(|_| self.subject.term().is_none()) else {
            return self.subject.load().map(|term| say(format_args!("the term {verdict}: {}", term.type_shown())));
        };
        match file.node {
            Some(_) => drop(file.compile(&files)?),
            None => {
                let checked = tesel::check(file.read(&files)?, &files);
                account_for(&files);
                checked?;
            }
        }
        if let Some(stage) = self.show {
            let form = match stage {
                Stage::Normalised => Form::Normalised,
                Stage::Scheduled => Form::Scheduled,
                Stage::Machine => Form::Machine,
            };
            return Ok(write!(stdout(), "{}", translate(&file.nodes(&files)?, form)?)?);
        }
        say(format_args!("{} {verdict}", file.file.display()));
        Ok(())
    }

    fn print_derivation(&self, name: Option<&str>) -> Outcome {
        let derive = |program: Program| -> Outcome<Proofs> {
            let derivation = Derivation::of(&program)?;
            let Some(name) = name else { return Ok(derivation.of_program()) };
            Ok(derivation.of_definition(name.rsplit('.').next().unwrap_or(name))?)
        };
        // Core has no copy of a definition that nothing uses, so the name is then taken as a term.
        let alone = || {
            let (files, name) = (Files::new(), Source::new("the name", name?));
            derive(compile_term(Some(self.subject.file()?.read(&files).ok()?), name, &files).ok()?).ok()
        };
        let proofs = self.subject.load().and_then(derive).or_else(|error| alone().ok_or(error))?;
        let text = match self.format {
            Format::Text => proofs.text(),
            Format::Json => proofs.json(),
            Format::Latex => proofs.latex(),
        };
        Ok(stdout().write_all(text.as_bytes())?)
    }
}
