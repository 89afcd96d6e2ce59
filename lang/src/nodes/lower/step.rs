//! Lowers a machine. Its state is the tuple of its memories `m0`, `m1`, … and its instances' states `o0`, `o1`, …,
//! and an assignment is a `let` that hides the name's earlier value.

use std::collections::{BTreeSet, HashSet};

use super::Lowering;
use crate::nodes::machine::{Action, Block, Machine, Memory};
use crate::nodes::normal::{Call, Var};
use crate::syntax::ast::{Declaration, Expr, Group};

fn memory(index: usize) -> String {
    format!("m{index}")
}

fn instance(index: usize) -> String {
    format!("o{index}")
}

impl Lowering<'_> {
    pub(super) fn machine(self) -> [Declaration; 2] {
        let (machine, w) = (Machine::of(self.node), self.w);
        let memories = machine.memories.iter().map(|memory| self.filled(memory.delay));
        let start = w.tuple(memories.chain(machine.instances.iter().map(|call| self.start_of(call))));
        [self.declare(&self.start_name(), w.function([], start)), self.declare(&self.step_name(), self.step(&machine))]
    }

    fn start_of(self, call: &Call) -> Expr {
        let (callee, w) = (self.about(&self.module[call.node]), self.w);
        let start = w.call(&callee.start_name(), []);
        if call.every == 1 { start } else { w.tuple([w.count(0), start, callee.blank_results()]) }
    }

    pub(super) fn blank_results(self) -> Expr {
        self.w.tuple(self.node.results().map(|var| self.zero(self.node[var].ty)))
    }

    fn step(self, machine: &Machine) -> Expr {
        let (w, instances) = (self.w, (0..machine.instances.len()).map(instance));
        let memories =
            machine.memories.iter().enumerate().map(|(index, each)| w.typed(&memory(index), self.storage(each)));
        let state = w.parts(memories.chain(instances.clone().map(|name| w.bind(&name))));
        let inputs = w.parts(self.node.inputs.iter().map(|&var| self.bind(var)));

        let mut defined = HashSet::new();
        let groups = machine.step.iter().flat_map(|block| self.block(machine, block, &mut defined)).collect();
        let next = w.tuple((0..machine.memories.len()).map(memory).chain(instances).map(|name| w.name(&name)));
        let results = w.tuple(self.node.results().map(|var| self.read(var)));
        w.function([state, inputs], w.block(groups, w.tuple([next, results])))
    }

    /// Off the block's clock, state keeps its value, and so does a variable that an earlier block has defined.
    fn block(self, machine: &Machine, block: &Block, defined: &mut HashSet<Var>) -> Vec<Group> {
        let (w, groups) = (self.w, block.actions.iter().map(|&action| self.action(machine, action)).collect());
        if block.clock.is_base() {
            return groups;
        }
        let state = block.actions.iter().filter_map(|&action| match action {
            Action::Step(_, index) => Some(instance(index)),
            Action::Write(index) => Some(memory(index)),
            Action::Assign(..) | Action::Read(_) => None,
        });
        // Equations that never run may define one variable twice.
        let variables: BTreeSet<Var> = block.actions.iter().flat_map(|&action| machine.defined_by(action)).collect();
        let variables = variables.into_iter().map(|var| {
            (if defined.insert(var) { self.zero(self.node[var].ty) } else { self.read(var) }, self.name(var))
        });
        let (otherwise, names): (Vec<_>, Vec<_>) = variables.chain(state.map(|name| (w.name(&name), name))).unzip();
        let run = w.block(groups, w.tuple(names.iter().map(|name| w.name(name))));
        let value = w.conditional(self.ticks(block.clock), run, w.tuple(otherwise));
        vec![w.define(w.parts(names.iter().map(|name| w.bind(name))), value)]
    }

    fn action(self, machine: &Machine, action: Action) -> Group {
        let w = self.w;
        match action {
            Action::Assign(var, value) => w.define(self.bind(var), self.expr(value)),
            Action::Read(index) => {
                let Memory { var, delay } = machine.memories[index];
                w.define(self.bind(var), self.oldest(delay, &memory(index)))
            }
            Action::Write(index) => {
                w.define(w.bind(&memory(index)), self.advanced(machine.memories[index].delay, &memory(index)))
            }
            Action::Step(results, index) => {
                let (call, name) = (machine.instances[index], instance(index));
                let step = self.about(&self.module[call.node]).step_name();
                let (state, inputs) = (w.name(&name), w.tuple(self.exprs(&call.arguments)));
                let stepped = match call.every {
                    1 => w.call(&step, [state, inputs]),
                    period => w.library("slower", [w.count(period), w.name(&step), state, inputs]),
                };
                w.define(w.parts([w.bind(&name), w.parts(results.iter().map(|&var| self.bind(var)))]), stepped)
            }
        }
    }
}
