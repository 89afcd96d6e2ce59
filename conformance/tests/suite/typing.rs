//! The oracle's typing rules accept all Core that inference gives, and refuse what is ill typed.

use std::collections::BTreeSet;
use std::path::Path;

use tesel_conformance::Case;
use tesel_lang::core::{ExprId, ExprKind, Prim, SignalPrim, TypeId};
use tesel_lang::{NoFiles, Program, Source, collections_as_lists, compile};
use tesel_semantics::{Derivation, Oracle};

use crate::cases::{Beside, files};
use crate::{run, seeds};

#[test]
fn generated_programs_have_derivations_that_use_every_rule() {
    let mut used = BTreeSet::new();
    for case in seeds(1500).map(Case::generate) {
        let program = case.program();
        let text = Derivation::of(&program).unwrap_or_else(|error| panic!("{error}{case:?}")).of_program().text();
        used.extend(text.lines().map(|line| line.split(' ').next().unwrap().to_owned()));
        Derivation::of(&collections_as_lists(&program)).map(drop).unwrap();
    }
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../semantics/src/typing");
    let source: String = files(&folder).iter().map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let stated = source.lines().filter_map(|line| Some(line.trim_start().strip_prefix("// τ-")?.split_once(": ")?.0));
    used.remove("τ-derived");
    assert_eq!(used, stated.map(|name| format!("τ-{name}")).collect());
}

#[test]
fn the_cases_and_the_examples_have_derivations() {
    let paths = ["cases", "../examples", "../bench/programs"]
        .map(|folder| files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)));
    let sources = paths
        .concat()
        .into_iter()
        .filter_map(|path| Some(Source::new(path.to_string_lossy(), std::fs::read_to_string(&path).ok()?)));
    let programs: Vec<Program> = sources.filter_map(|source| compile(source, &Beside).ok()).collect();
    assert!(programs.len() > 90, "{}", programs.len());
    for program in programs {
        Derivation::of(&program).map(drop).unwrap();
    }
}

fn reachable(program: &Program) -> Vec<ExprId> {
    let mut all = vec![program.root()];
    for next in 0.. {
        let Some(&expr) = all.get(next) else { break };
        all.extend(program[expr].kind.parts());
    }
    all
}

/// Inference is the judge of what the rules accept: the mutant is printed, and checked anew. It must not get stuck either.
#[test]
fn no_ill_typed_mutant_of_core_is_accepted() {
    const OTHERS: [Prim; 12] = {
        use {Prim::*, SignalPrim::*};
        [
            Add,
            Append,
            Not,
            Index,
            Map,
            Fold,
            Len,
            Signal(FoldpD),
            Signal(FoldpE),
            Signal(Filter),
            Signal(Lift),
            Signal(Updates),
        ]
    };
    let (mut refused, mut accepted) = (0, 0);
    for seed in seeds(1000) {
        let (case, mut dice) = (Case::generate(seed), fastrand::Rng::with_seed(seed));
        let program = case.program();
        let (exprs, types) = (reachable(&program), Vec::from_iter(program.types().ids()));
        let leaves = Vec::from_iter(exprs.iter().copied().filter(|&expr| program[expr].kind.parts().is_empty()));
        for _ in 0..12 {
            let (victim, leaf) = (exprs[dice.usize(1..exprs.len())], leaves[dice.usize(..leaves.len())]);
            let mutant = program.mutant(victim, |expr| match (&mut expr.kind, dice.u8(..5)) {
                (ExprKind::Prim(prim, _), 0) => *prim = OTHERS[dice.usize(..OTHERS.len())],
                (ExprKind::Prim(_, parts) | ExprKind::Tuple(parts), 1) => parts.reverse(),
                (ExprKind::Prim(_, parts) | ExprKind::Tuple(parts), 2) => drop(parts.pop()),
                (ExprKind::Select(_, index) | ExprKind::Variant(index, _), 0..3) => *index ^= 1,
                (_, 0 | 3) => expr.ty = types[dice.usize(..types.len())],
                // The leaf is well typed where it was, so only a rule around it or its scope can be at fault.
                _ => (expr.kind, expr.ty) = (program[leaf].kind.clone(), program[leaf].ty),
            });
            if Derivation::of(&mutant).is_err() {
                refused += 1;
                continue;
            }
            accepted += 1;
            if let Err(error) = compile(Source::new("mutant.tesel", mutant.to_string()), &NoFiles) {
                panic!("{error}{case:?}");
            }
            _ = run(Oracle::new(&mutant).with_budget(100_000).checking_types(), &case.periods()[..3]);
        }
    }
    assert!(refused > 2 * accepted && accepted * 20 > refused, "{refused} were refused, and {accepted} accepted");
}

#[test]
fn a_refusal_names_the_rule() {
    let program = crate::program("mkGroup(constantD(if true then 1 else 2))");
    let test = program.exprs().find(|&expr| program[expr].ty == TypeId::BOOL).unwrap();
    let number = program.exprs().find(|&expr| program[expr].ty == TypeId::INT).unwrap();
    let mutant = program.mutant(test, |expr| *expr = program[number].clone());
    assert_eq!(Derivation::of(&mutant).err().unwrap().title(), "this Core is ill typed: τ-if does not apply");
}
