//! `tesel test --mutate`: which small mistakes would the properties let through?

use tesel::conformance::{Comparer, Trials};
use tesel::{Files, Loader, Source};
use tesel_lang::text::{clip, printable};
use tesel_lang::{Mutant, Properties};

use super::parallel;
use crate::command::error::{Outcome, announce};
use crate::command::progress::{bar, counted};

/// How many characters of an expression are shown.
const WIDTH: usize = 100;

/// A file whose properties pass, and the positions of those that are wanted.
pub struct Subject<'f> {
    pub source: Source,
    pub files: &'f Files,
    pub properties: Properties,
    pub wanted: Vec<usize>,
}

/// The files as they are, but for one.
struct Mutated<'f>(&'f Files, Source);

impl Mutated<'_> {
    fn in_place_of(&self, source: Source) -> Source {
        if source.name() == self.1.name() { self.1.clone() } else { source }
    }
}

impl Loader for Mutated<'_> {
    fn load(&self, importer: &str, path: &str) -> Result<Source, String> {
        self.0.load(importer, path).map(|source| self.in_place_of(source))
    }

    fn load_image(&self, importer: &str, path: &str) -> Result<(u32, u32, Vec<u8>), String> {
        self.0.load_image(importer, path)
    }
}

/// Mutates the definitions called `names`, or all for none.
pub fn run(subject: &Subject, names: &[String], trials: Trials) -> Outcome {
    let (sources, (mut mutants, mut unused)) = (subject.properties.sources(), subject.properties.mutants());
    let is_named = |name: &str| names.is_empty() || names.iter().any(|wanted| wanted == name);
    mutants.iter_mut().for_each(|mutant| mutant.properties.retain(|index| subject.wanted.contains(index)));
    mutants.retain(|mutant| is_named(&mutant.definition) && !mutant.properties.is_empty());
    unused.retain(|name| is_named(name));
    if let Some(name) = names.iter().find(|&name| mutants.iter().all(|mutant| *mutant.definition != **name)) {
        return Err(format!("the properties use no definition called `{name}` that can be changed").into());
    }
    let (progress, mut killed, mut alive) = (bar(mutants.len() as u64, "mutating"), 0, 0);
    let work =
        |comparer: &Comparer, mutant: &Mutant| survives(subject, mutant, comparer, Trials { is_brief: true, ..trials });
    parallel::in_order(&mutants, work, |mutant, survives| {
        progress.inc(1);
        (killed, alive) = (killed + u64::from(survives == Some(false)), alive + u64::from(survives == Some(true)));
        if survives != Some(true) {
            return Ok(());
        }
        let (before, after) = (clip(sources.one_line(mutant.span), WIDTH), clip(mutant.changed(sources), WIDTH));
        let place = sources.place(mutant.span);
        progress.suspend(|| {
            announce(printable(&format!(
                "ALIVE   {place}, in {}\n          {before}\n       as {after}",
                mutant.definition
            )))
        })
    })?;
    drop(progress);
    if !unused.is_empty() {
        announce(printable(&format!("no property uses {}", unused.join(", "))))?;
    }
    announce(format_args!("{killed} of {} killed", counted(killed + alive, "mutant")))
}

/// Whether every property still passes. `None` if the mutant is ill typed.
fn survives(subject: &Subject, mutant: &Mutant, comparer: &Comparer, trials: Trials) -> Option<bool> {
    let loader = Mutated(subject.files, mutant.apply(subject.properties.sources()));
    let file = Properties::of(loader.in_place_of(subject.source.clone()), &loader).ok()?;
    // A mutant that changes what the properties are given is another program, not a mistake in this one.
    let types = |file: &Properties, index: usize| {
        Vec::from_iter(file.all[index].parameters.iter().map(|&(_, ty)| file.types.show(ty)))
    };
    for &index in &mutant.properties {
        (types(&file, index) == types(&subject.properties, index)).then_some(())?;
        if !comparer.test((&file, &file.all[index]), trials, None, &|| {}).ok()?.holds(trials.is_strict) {
            return Some(false);
        }
    }
    Some(true)
}
