//! Child periods and changeovers, which follow a period from outside and share its time.

use tesel_lang::Failure;
use tesel_lang::core::Kind;

use crate::rules::Machine;
use crate::rules::printed::evaluate_group;
use crate::state::{Outcome, Progress, Psi, Redex, Rule, SignalId, State, Term, Val};

/// χ-childPeriod: the inputs of some SPLITs fired with lists, Ψ′ hands each its k-th item and does not sample
/// ⟹ β-eval in Ψ′
pub(crate) fn child_period<'p>(
    machine: &mut impl Machine<'p>,
    items: Vec<(SignalId, Val)>,
    path: &[usize],
) -> Result<(), Failure> {
    let state = machine.state();
    state.psi = Psi { t: state.psi.t, is_child: true, items: items.into_iter().collect(), ..Psi::default() };
    state.take(Rule::ChildPeriod, Redex::Period(path));
    evaluate_group(machine)
}

/// The splits whose inputs have fired in this period, each with its list.
pub(crate) fn fired_splits(state: &State) -> Vec<(SignalId, Val)> {
    let splits = state.store.alive.iter().filter_map(|&id| match (&state.store[id].term, state.outcome(id)) {
        (Term::Split(lists), Outcome::Silent | Outcome::New(_)) => match state.outcome(*lists) {
            Outcome::New(list) => Some((id, list.clone())),
            _ => None,
        },
        _ => None,
    });
    splits.collect()
}

/// χ-changeover: an event SWITCH or UNTIL has chosen a new signal, Ψ′ is empty ⟹ β-eval in Ψ′
///
/// This gives every signal its next term first. Nothing fires in Ψ′, but a failure that the change brings does not wait
/// for whichever period comes next.
pub(crate) fn change_over<'p>(machine: &mut impl Machine<'p>) -> Result<(), Failure> {
    loop {
        let state = machine.state();
        let has_chosen = has_chosen(state);
        state.store.end_period();
        if !has_chosen {
            return Ok(());
        }
        state.psi = Psi { t: state.psi.t, is_child: true, ..Psi::default() };
        state.take(Rule::Changeover, Redex::Changeover);
        evaluate_group(machine)?;
    }
}

fn has_chosen(state: &State) -> bool {
    state.store.alive.iter().map(|&id| &state.store[id]).any(|signal| match signal.term {
        Term::Switch(chooser) if signal.kind == Kind::Event => match state.outcome(chooser) {
            Outcome::Failed(_) => state.store[chooser].failure.is_none(),
            outcome => matches!(outcome, Outcome::New(_)),
        },
        _ => matches!(signal.progress, Progress::Done(_, Some(Term::Becoming(_)))),
    })
}
