//! `tesel test`.

mod mutation;
mod parallel;
mod report;

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;
use tesel::conformance::{Comparer, Report, Trials, check_compiled_case, has_expectations};
use tesel::{Files, LoadError, Source};
use tesel_lang::text::printable;
use tesel_lang::{Properties, Property};

use super::error::{Error, Outcome, announce, report, say};
use super::input::account_for;
use super::options::{ProgramFile, Seed};
use super::output::{Kind, write_text};
use super::progress::bar;
use report::Reporter;

/// What the name of a saved case ends in.
const SAVED: &str = "case.tesel";

/// Check properties and expected rows, on the oracle and on the engine
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel test examples/laws.tesel --strict
  tesel test examples --filter debounce --cases 500
  tesel test examples/combinators.tesel --strict --mutate

A property is declared as
  property holdIsAFold(start: Int, e: ESignal<Int>) = same(hold(start, e), foldpE(start, fun(_, x) => x, e))
and an expected row as
  //| {\"t\": 1, \"events\": {\"n\": 5}} => [5]")]
pub struct Test {
    /// Tesel files, or folders to look for them in
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Which node of a .sap file has the expected rows
    #[arg(long, value_name = "NAME")]
    node: Option<String>,

    /// Fail a property that is never given a value, that meets a limit, or that is false when made in the middle of a run
    #[arg(long)]
    strict: bool,

    /// Only the properties that have this text in their names
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,

    /// How many cases to generate for each property
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u64).range(1..))]
    cases: u64,

    #[command(flatten)]
    seed: Seed,

    /// How many steps the oracle may take in one period
    #[arg(long, value_name = "N", default_value_t = 5_000_000)]
    steps: u64,

    /// Save each counterexample beside its file, as FILE.PROPERTY.case.tesel, which is then tried first
    #[arg(long)]
    save: bool,

    /// Then make small changes to the definitions, or to those named, and list the changes that no property notices
    #[arg(long, value_name = "NAME,…", num_args = 0..=1, require_equals = true, value_delimiter = ',')]
    mutate: Option<Vec<String>>,
}

/// How many properties have passed and failed, and how many other things have been checked and have gone wrong.
#[derive(Default)]
struct Totals {
    passed: usize,
    failed: usize,
    checked: usize,
    faults: usize,
}

impl Test {
    pub fn run(self) -> Outcome {
        let trials = Trials {
            cases: self.cases,
            seed: self.seed.or_random(),
            budget: self.steps,
            is_strict: self.strict,
            is_brief: false,
        };
        let (mut files, mut totals) = (Vec::new(), Totals::default());
        self.paths.iter().try_for_each(|path| find(path, true, &mut files))?;
        for (path, is_named) in &files {
            match self.test_file(path, *is_named, files.len() > 1, trials, &mut totals) {
                Err(error) if files.len() > 1 => {
                    report(error);
                    totals.faults += 1;
                }
                outcome => outcome?,
            }
        }
        let Totals { passed, failed, checked, faults } = totals;
        match &self.filter {
            _ if passed + failed > 0 => announce(format_args!(
                "{passed} passed, {failed} failed, with --cases {} --seed {}",
                trials.cases, trials.seed
            ))?,
            Some(text) if faults == 0 => return Err(format!("no property has `{text}` in its name").into()),
            None if checked + faults == 0 => {
                return Err("no file there declares a property or expects rows".to_owned().into());
            }
            _ => {}
        }
        if failed + faults == 0 { Ok(()) } else { Err(Error::Reported) }
    }

    /// A file that was found in a folder, and not `is_named`, need have nothing to test.
    fn test_file(
        &self,
        path: &Path,
        is_named: bool,
        has_heading: bool,
        trials: Trials,
        totals: &mut Totals,
    ) -> Outcome {
        let (files, file) = (Files::new(), ProgramFile { file: path.to_owned(), node: self.node.clone() });
        let source = file.read(&files)?;
        let has_rows = has_expectations(&source) && self.filter.is_none();
        if !is_named && !has_rows && !source.text().contains("property") {
            return Ok(());
        }
        if self.node.is_some() && !has_rows {
            return Err("properties are declared in a Tesel file, so there is no --node".to_owned().into());
        }
        let properties = Properties::of(source.clone(), &files);
        account_for(&files);
        let properties = match properties {
            Ok(properties) if is_named && properties.all.is_empty() && !has_expectations(&source) => {
                let message = format!(
                    "{} declares no property and expects no rows; `tesel test --help` shows both",
                    path.display()
                );
                return Err(message.into());
            }
            // A file may expect to be rejected.
            Err(_) if has_expectations(&source) => None,
            properties => Some(properties?),
        };
        let is_wanted = |(_, property): &(usize, &Property)| {
            self.filter.iter().all(|text| property.name.to_lowercase().contains(&text.to_lowercase()))
        };
        let wanted: Vec<usize> = properties
            .iter()
            .flat_map(|file| file.all.iter().enumerate())
            .filter(is_wanted)
            .map(|(at, _)| at)
            .collect();
        if has_heading && (has_rows || !wanted.is_empty()) {
            announce(printable(&format!("{}:", path.display())))?;
        }
        if has_rows {
            totals.checked += 1;
            totals.faults += usize::from(!self.check_rows(&file, &source, &files)?);
        }
        let Some(properties) = properties.filter(|_| !wanted.is_empty()) else { return Ok(()) };
        let failed = self.check_properties(path, &properties, &wanted, trials)?;
        (totals.passed, totals.failed) = (totals.passed + wanted.len() - failed, totals.failed + failed);
        match &self.mutate {
            Some(_) if failed > 0 => {
                say("no mutants are tried while a property fails");
                Ok(())
            }
            Some(names) => {
                mutation::run(&mutation::Subject { source, files: &files, properties, wanted }, names, trials)
            }
            None => Ok(()),
        }
    }

    fn check_rows(&self, file: &ProgramFile, source: &Source, files: &Files) -> Outcome<bool> {
        let compiled = match file.compile(files) {
            Err(Error::Diagnostic(diagnostic)) => Err(diagnostic),
            compiled => Ok(compiled?),
        };
        match check_compiled_case(source, compiled, self.steps) {
            Ok(()) => announce("ok      the expected rows").map(|()| true),
            Err(wrong) => announce(printable(&format!("FALSE   {wrong}"))).map(|()| false),
        }
    }

    /// How many fail.
    fn check_properties(&self, path: &Path, file: &Properties, wanted: &[usize], trials: Trials) -> Outcome<usize> {
        let saved_as = |property: &Property| path.with_extension(format!("{}.{SAVED}", property.name));
        let progress = bar(trials.cases.saturating_mul(wanted.len() as u64), "testing");
        let (mut reporter, mut failed) = (Reporter::new(file, self.strict), 0);
        let work = |comparer: &Comparer, &index: &usize| {
            let (property, saved) = (&file.all[index], Files::new().read(saved_as(&file.all[index])).ok());
            comparer.test((file, property), trials, saved.as_ref(), &|| progress.inc(1))
        };
        parallel::in_order(wanted, work, |&index, report: Result<Report, _>| {
            let (property, report) = (&file.all[index], report?);
            failed += usize::from(!report.holds(self.strict));
            progress.suspend(|| {
                reporter.property(property, &report, &saved_as(property))?;
                let found = [&report.refutation, &report.late, &report.endless].into_iter().flatten().next();
                let Some(counterexample) = found.filter(|found| self.save && found.case > 0) else { return Ok(()) };
                write_text(&saved_as(property), Kind::Source, &counterexample.file)?;
                say(format_args!("Saved {0}; `tesel eval {0} --case` replays it", saved_as(property).display()));
                Ok(())
            })
        })?;
        drop(progress);
        reporter.unreached().map(|()| failed)
    }
}

/// Adds a file, or the Tesel files in and beneath a folder by their names. Each comes with whether the user named it.
fn find(path: &Path, is_named: bool, found: &mut Vec<(PathBuf, bool)>) -> Outcome {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    // A link to a folder may lead round in a circle.
    if path.is_dir() && (is_named || !path.is_symlink() && !name.starts_with('.')) {
        let entries = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut entries: Vec<PathBuf> = entries.map_err(|error| LoadError::Unreadable(path.to_owned(), error))?;
        entries.sort();
        return entries.iter().try_for_each(|entry| find(entry, false, found));
    }
    if is_named
        || path.is_file()
            && (name.ends_with(".tesel") || name.ends_with(".sap"))
            && !name.ends_with(&format!(".{SAVED}"))
    {
        found.push((path.to_owned(), is_named));
    }
    Ok(())
}
