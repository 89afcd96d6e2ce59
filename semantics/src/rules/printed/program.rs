//! §5.3.2: groups, periods and programs.

use std::collections::HashMap;

use tesel_lang::Failure;
use tesel_lang::core::InputId;

use crate::rules::Machine;
use crate::state::{Control, Env, Outcome, Psi, Redex, Rule, Val, stuck};

/// β-eval: Ψ ⊢ α ⇓ (v, α′) for every live α ⟹ the root group gives its members' values
///
/// Every signal takes part, whether or not it is read. Only the failure of a member ends the run.
pub(crate) fn evaluate_group<'p>(machine: &mut impl Machine<'p>) -> Result<(), Failure> {
    let root = machine.state().root();
    for &member in root.iter() {
        machine.derive(Control::Update(member))?;
    }
    let mut next = 0;
    while let Some(&signal) = machine.state().store.alive.get(next) {
        machine.derive(Control::Update(signal))?;
        next += 1;
    }
    let state = machine.state();
    state.take(Rule::GroupEval, Redex::Group(&root));
    root.iter().try_for_each(|&member| match state.outcome(member) {
        Outcome::Failed(failure) => Err(failure.clone()),
        _ => Ok(()),
    })
}

/// χ-updatePeriod: Ψ′ = (events, T, T − t, c), Ψ′ ⊢ β ⇓ β′ ⟹ (Ψ, upPeriod(β, (events, c, T))) ⇓ (Ψ′, β′)
pub(crate) fn update_period<'p>(
    machine: &mut impl Machine<'p>,
    events: HashMap<InputId, Val>,
    sample: bool,
    t: f64,
) -> Result<(), Failure> {
    let state = machine.state();
    state.psi = Psi { events, t, dt: t - state.psi.t, sample, ..Psi::default() };
    state.take(Rule::UpdatePeriod, Redex::Period(&[]));
    evaluate_group(machine)
}

/// p-eval: e ⇓ β, upPeriod(β, (no events, true, 0)) ⟹ the program has started
///
/// The print goes on to list all later periods. Here the host brings them one at a time.
pub(crate) fn evaluate_program<'p>(machine: &mut impl Machine<'p>) -> Result<(), Failure> {
    let program = machine.state().program.root();
    let Some(Val::Group(root)) = machine.derive(Control::Evaluate(program, Env::default()))? else { stuck() };
    machine.state().take(Rule::ProgramEval, Redex::Program(&root));
    machine.state().root = Some(root);
    update_period(machine, HashMap::new(), true, 0.0)
}
