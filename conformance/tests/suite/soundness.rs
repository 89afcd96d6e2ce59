//! What is accepted never gets stuck, and what is wrong is refused with a message.

use tesel_conformance::{Case, Comparer, Verdict};
use tesel_lang::{FailureKind, NoFiles, Period, Run, Source, compile};
use tesel_semantics::Oracle;

use crate::{run, seeds};

/// The oracle panics if it gets stuck, which is progress; and here also if a step changes a type.
#[test]
fn steps_progress_and_preserve_types() {
    let mut rows = 0;
    for case in seeds(1500).map(Case::generate) {
        rows +=
            run(Oracle::new(&case.program()).with_budget(1_000_000).checking_types(), case.periods()).0.len() as u64;
    }
    assert!(rows > 15 * seeds(1500).end);
}

/// Runs whatever is accepted, on both, and says whether it was.
fn is_accepted(text: &str, periods: &[Period]) -> bool {
    match compile(Source::new("mutant.tesel", text), &NoFiles) {
        Ok(program) => {
            let mut oracle = Oracle::new(&program).with_budget(100_000).checking_types();
            let suits = |period: &&Period| !matches!(oracle.step(period, &mut drop), Err(failure) if matches!(failure.kind(), FailureKind::Period(_)));
            let periods: Vec<Period> = periods.iter().take(6).filter(suits).cloned().collect();
            let verdict = Comparer::new().with_budget(100_000).compare(&program, &periods);
            assert!(!matches!(verdict, Verdict::Differed(_)), "{verdict:?}\n{text}");
            true
        }
        Err(diagnostic) => {
            assert!(diagnostic.to_string().contains("mutant.tesel"), "{diagnostic}");
            false
        }
    }
}

#[test]
fn ill_typed_mutants_are_refused() {
    let (mut sure, mut accepted) = (0, 0);
    for seed in seeds(1500) {
        let case = Case::generate(seed);
        let (text, is_ill_typed) = case.mutant(seed);
        let is_accepted = is_accepted(&text, case.periods());
        assert!(!(is_ill_typed && is_accepted), "{text}");
        (sure, accepted) = (sure + u64::from(is_ill_typed), accepted + u64::from(is_accepted));
    }
    assert!(
        sure * 20 > seeds(1500).end && accepted * 20 > seeds(1500).end,
        "{sure} were sure to be refused, {accepted} accepted"
    );
}

#[test]
fn damaged_text_is_refused_or_runs() {
    const PIECES: [&str; 16] =
        ["(", ")", "[", "{", "|", "\"", "\\", "\n", "é", " let ", " with ", ".", "-", "0", "/*", "\0"];
    let mut refused = 0;
    for seed in seeds(3000) {
        let (case, mut dice) = (Case::generate(seed / 4), fastrand::Rng::with_seed(seed));
        let mut text: Vec<char> = case.source().chars().collect();
        let start = dice.usize(..text.len());
        let end = text.len().min(start + dice.usize(..12));
        let new: Vec<char> = match dice.u8(..4) {
            0 => Vec::new(),
            1 => text[start..end].repeat(2),
            2 => text[start..end].iter().rev().copied().collect(),
            _ => PIECES[dice.usize(..PIECES.len())].chars().collect(),
        };
        text.splice(start..end, new);
        refused += u64::from(!is_accepted(&String::from_iter(text), case.periods()));
    }
    assert!(refused * 2 > seeds(3000).end);
}
