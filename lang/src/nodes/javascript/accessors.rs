//! Getters and setters.

use std::collections::BTreeSet;

use super::class::{Class, method};
use super::names;
use crate::nodes::machine::Machine;
use crate::nodes::normal::{Definition, ExprKind, Node, Var};

/// Where a class keeps the value that a variable will have in the next tick.
#[derive(Clone)]
struct Place {
    field: String,
    /// Positions in tuples, outermost first.
    path: Vec<usize>,
    /// Whether the first value is computed, so that the memory is `[is_first, next, _]`.
    is_flagged: bool,
}

impl Place {
    /// What lies at the first `depth` positions of the path.
    fn at(&self, depth: usize) -> String {
        self.path[..depth].iter().fold(self.field.clone(), |whole, index| format!("{whole}[{index}]"))
    }

    fn read(&self) -> String {
        let held = self.at(self.path.len());
        if self.is_flagged { format!("{held}[0] ? null : {held}[1]") } else { held }
    }

    /// The assignment of `value` to this place. Tuples may be shared, so each tuple on the path is copied.
    fn write(&self, value: String) -> String {
        let held = if self.is_flagged { format!("[false, {value}, {}[2]]", self.at(self.path.len())) } else { value };
        let around = |part, (depth, index)| format!("Object.assign([...{}], {{ {index}: {part} }})", self.at(depth));
        format!("{} = {};", self.field, self.path.iter().enumerate().rfold(held, around))
    }
}

impl Class<'_> {
    /// The variables that have getters: the outputs, and all that the source names in an interface node's equations.
    pub(super) fn visible(self) -> BTreeSet<Var> {
        let Node { variables, inputs, outputs, is_interface, .. } = self.node;
        let defined =
            (inputs.len()..variables.len()).map(Var).filter(|&var| *is_interface && self.node[var].is_written);
        outputs.iter().copied().chain(defined).collect()
    }

    /// Getters and setters. For `x = … fby …` they access the delay's memory, which holds the next value of `x`. Any
    /// other variable has only a getter, which gives its value in the last tick.
    pub(super) fn accessors(self, machine: &Machine) -> String {
        let places = self.places(machine);
        let accessors = self.visible().into_iter().map(|var| {
            let name = names::part(&self.node[var].name);
            let getter = |value: String| method(&format!("get_{name}()"), [format!("return $copy({value});")]);
            let Some(place) = &places[var.0] else {
                return getter(format!("this.#last && this.#last.{}", self.variable(var)));
            };
            let setter = [place.write(self.checked(var, "value")), "return this;".to_owned()];
            getter(place.read()) + &method(&format!("set_{name}(value)"), setter)
        });
        accessors.collect()
    }

    /// For each variable that a `fby` alone defines, perhaps as part of a tuple, its place.
    fn places(self, machine: &Machine) -> Vec<Option<Place>> {
        let (definers, mut places) = (self.node.definers(), vec![None; self.node.variables.len()]);
        for (index, memory) in machine.memories.iter().enumerate() {
            let place =
                Place { field: format!("this.{}", self.memory(machine, index)), path: Vec::new(), is_flagged: false };
            places[memory.var.0] = (memory.delay.length == 1 && definers[memory.var.0].len() == 1).then_some(place);
        }
        // The equations are scheduled, so a tuple has its place before its parts ask for it.
        for equation in &self.node.equations {
            let Definition::Value(var, value) = &equation.definition else { continue };
            let unnamed = |of: Var| places[of.0].clone().filter(|_| !self.node[of].is_written);
            let place = match &value.kind {
                &ExprKind::Part { of, index, .. } => unnamed(of)
                    .filter(|place| !place.is_flagged)
                    .map(|place| Place { path: [place.path, vec![index]].concat(), ..place }),
                // Matches the merge that `followed_by` writes for a `fby` whose first value is computed.
                ExprKind::Merge(arms) if let [(flag, _), (_, next)] = &arms[..] => {
                    match (&next.kind, unnamed(flag.var)) {
                        (&ExprKind::Part { of, index: 1, width: 3 }, Some(flag)) if flag.path == [0] => unnamed(of)
                            .filter(|memory| memory.field == flag.field)
                            .map(|memory| Place { is_flagged: true, ..memory }),
                        _ => None,
                    }
                }
                _ => None,
            };
            places[var.0] = place.filter(|_| definers[var.0].len() == 1);
        }
        places
    }
}
