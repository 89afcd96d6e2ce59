//! A scheduled node as a state, a reset and a step. Both back ends start from this.

use super::clock::Clock;
use super::normal::{Call, Definition, Delay, Expr, Module, Node, Var};
use crate::diagnostic::{Check, Problem};
use crate::limits;

pub(super) struct Machine<'m> {
    pub node: &'m Node,
    pub memories: Vec<Memory<'m>>,
    pub instances: Vec<&'m Call>,
    /// Adjacent actions on one clock share a block, so that the clock is tested once.
    pub step: Vec<Block<'m>>,
}

pub(super) struct Memory<'m> {
    /// The variable that takes the memory's value.
    pub var: Var,
    pub delay: &'m Delay,
}

pub(super) struct Block<'m> {
    pub clock: &'m Clock,
    pub actions: Vec<Action<'m>>,
}

/// Memories and instances are given by their positions.
#[derive(Clone, Copy)]
pub(super) enum Action<'m> {
    Assign(Var, &'m Expr),
    Read(usize),
    Step(&'m [Var], usize),
    Write(usize),
}

impl<'m> Machine<'m> {
    pub fn of(node: &'m Node) -> Self {
        let mut machine = Self { node, memories: Vec::new(), instances: Vec::new(), step: Vec::new() };
        let mut writes = Vec::new();
        for equation in &node.equations {
            let action = match &equation.definition {
                Definition::Value(var, value) => Action::Assign(*var, value),
                Definition::Delay(var, delay) => {
                    writes.push(&equation.clock);
                    machine.memories.push(Memory { var: *var, delay });
                    Action::Read(machine.memories.len() - 1)
                }
                Definition::Call(results, call) => {
                    machine.instances.push(call);
                    Action::Step(results, machine.instances.len() - 1)
                }
            };
            machine.then(&equation.clock, action);
        }
        writes.into_iter().enumerate().for_each(|(memory, clock)| machine.then(clock, Action::Write(memory)));
        machine
    }

    pub fn defined_by(&self, action: Action) -> Vec<Var> {
        match action {
            Action::Assign(var, _) => vec![var],
            Action::Read(index) => vec![self.memories[index].var],
            Action::Step(results, _) => results.to_vec(),
            Action::Write(_) => Vec::new(),
        }
    }

    fn then(&mut self, clock: &'m Clock, action: Action<'m>) {
        match self.step.last_mut() {
            Some(block) if block.clock == clock => block.actions.push(action),
            _ => self.step.push(Block { clock, actions: vec![action] }),
        }
    }
}

/// Refuses a node whose instances, all the way down, are too many or too deep. A few lines can ask for billions.
pub(super) fn check_extents(module: &Module) -> Check {
    let mut extents = vec![[0; 4]; module.nodes.len()];
    for &id in &module.order {
        let Machine { node, memories, instances, .. } = Machine::of(&module[id]);
        let size = |memory: &Memory| module.types.size(node[memory.var].ty).unwrap_or_default();
        let within =
            |measure: usize| instances.iter().map(|call| extents[call.node.0][measure]).collect::<Vec<usize>>();
        let total = |measure, own: usize| own + within(measure).iter().sum::<usize>();
        let measured = [
            (1 + within(0).into_iter().max().unwrap_or(0), limits::CALL_DEPTH, "calls within each other"),
            (total(1, node.equations.len()), limits::EQUATIONS, "equations"),
            (
                total(2, instances.len() + memories.iter().map(size).sum::<usize>()),
                limits::STATE_SIZE,
                "delays and calls",
            ),
            (total(3, memories.iter().map(|m| size(m) * m.delay.length).sum()), limits::DELAYED, "delayed values"),
        ];
        if let Some((_, limit, what)) = measured.iter().find(|(extent, limit, _)| extent > limit) {
            let problem = Problem::new(node.name.span, format!("this node is over the limit of {limit} {what}"));
            return Err(problem.note("a node counts once for each call of it"));
        }
        extents[id.0] = measured.map(|(extent, ..)| extent);
    }
    Ok(())
}
