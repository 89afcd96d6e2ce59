//! A node as a class. `$tick` is the machine's step; `step` wraps it for users, and checks the inputs.

use std::collections::BTreeSet;

use super::{checker, construct, names, parameters};
use crate::nodes::machine::{Action, Machine, Memory};
use crate::nodes::normal::{Module, Node, Var};
use crate::nodes::print::{Printer, commas};
use crate::nodes::types::Shape;

#[derive(Clone, Copy)]
pub(super) struct Class<'m> {
    pub module: &'m Module,
    pub node: &'m Node,
}

pub(super) fn method(head: &str, lines: impl IntoIterator<Item = String>) -> String {
    format!("\n  {head} {{\n{}  }}\n", lines.into_iter().map(|line| format!("    {line}\n")).collect::<String>())
}

impl Class<'_> {
    pub fn write(self) -> String {
        let (machine, Self { module, node }) = (Machine::of(self.node), self);
        let memories = (0..machine.memories.len()).map(|index| self.memory(&machine, index));
        let instances = (0..machine.instances.len()).map(|index| self.instance(&machine, index));
        let fields = memories.chain(instances).chain(["#last".to_owned()]).map(|field| format!("  {field};\n"));
        let members =
            [method("constructor()", ["this.reset();".to_owned()]), self.reset(&machine), self.step(), self.events()];
        let body: String = fields.chain(members).chain([self.accessors(&machine), self.tick(&machine)]).collect();
        let (signature, written) = (Printer { module, node }.signature(), &node.name.name);
        let name = names::class(written);
        match names::is_taken(written) {
            true => format!("/** {signature} */\nclass {name} {{\n{body}}}\nexport {{ {name} as {written} }};\n"),
            false => format!("/** {signature} */\nexport class {name} {{\n{body}}}\n"),
        }
    }

    pub(super) fn memory(self, machine: &Machine, index: usize) -> String {
        format!("#{}$m{index}", names::part(&self.node[machine.memories[index].var].name))
    }

    fn instance(self, machine: &Machine, index: usize) -> String {
        format!("#{}$o{index}", names::part(&self.module[machine.instances[index].node].name.name))
    }

    fn reset(self, machine: &Machine) -> String {
        let memories = machine.memories.iter().enumerate().map(|(index, Memory { delay, .. })| {
            let (field, first) = (self.memory(machine, index), self.expr(&delay.first));
            match delay.length {
                1 => format!("this.{field} = {first};"),
                length => format!("this.{field} = new $Ring({length}, {first});"),
            }
        });
        let instances = machine.instances.iter().enumerate().map(|(index, call)| {
            let (field, class) = (self.instance(machine, index), names::class(&self.module[call.node].name.name));
            match call.every {
                1 => format!("this.{field} = new {class}();"),
                period => format!("this.{field} = new $Slower({period}, new {class}());"),
            }
        });
        method("reset()", memories.chain(instances).chain(["this.#last = null;", "return this;"].map(String::from)))
    }

    fn variables(self, vars: impl IntoIterator<Item = Var>) -> String {
        commas(vars.into_iter().map(|var| self.variable(var)))
    }

    pub(super) fn checked(self, var: Var, value: &str) -> String {
        format!("{}({value})", checker(self.node[var].ty, &self.module.types))
    }

    /// The method `step`, which returns the only output, an array of several outputs, or `this` if there is none.
    fn step(self) -> String {
        let Node { inputs, outputs, witnesses, .. } = self.node;
        let tick = format!("this.$tick({})", commas(inputs.iter().map(|&var| self.checked(var, &self.variable(var)))));
        let lines = match outputs.len() {
            0 => vec![format!("{tick};"), "return this;".to_owned()],
            1 => vec![format!("return $copy({tick}[0]);")],
            _ if witnesses.is_empty() => vec![format!("return {tick}.map($copy);")],
            count => vec![format!("return {tick}.slice(0, {count}).map($copy);")],
        };
        method(&format!("step({})", self.variables(inputs.iter().copied())), lines)
    }

    /// An interface node has a method for each constructor of its first input whose type is a declared sum. Each method
    /// takes the constructor's fields, and then the other inputs.
    fn events(self) -> String {
        let (types, inputs) = (&self.module.types, &self.node.inputs);
        let is_event =
            |var: &Var| matches!(types[self.node[*var].ty], Shape::Sum(_)) && !types.is_bool(self.node[*var].ty);
        let Some(event) = inputs.iter().copied().find(is_event).filter(|_| self.node.is_interface) else {
            return String::new();
        };
        let (sum, other) =
            (types.sum_of(self.node[event].ty), |var: Var| format!("$in_{}", names::part(&self.node[var].name)));
        let methods = sum.variants.iter().map(|variant| {
            let others = inputs.iter().copied().filter(|&var| var != event).map(other);
            let arguments = inputs
                .iter()
                .map(|&var| if var == event { construct(sum, variant, parameters(variant)) } else { other(var) });
            let head = format!("{}({})", names::method(&variant.name), commas(parameters(variant).chain(others)));
            method(&head, [format!("this.step({});", commas(arguments)), "return this;".to_owned()])
        });
        methods.collect()
    }

    fn tick(self, machine: &Machine) -> String {
        let clocked = machine.step.iter().filter(|block| !block.clock.is_base()).flat_map(|block| &block.actions);
        let optional: BTreeSet<Var> = clocked.flat_map(|&action| machine.defined_by(action)).collect();
        let mut lines: Vec<String> =
            optional.iter().map(|&var| format!("let {} = null;", self.variable(var))).collect();
        for block in &machine.step {
            if block.clock.is_base() {
                let is_declared = |action| machine.defined_by(action).iter().any(|var| optional.contains(var));
                lines.extend(
                    block
                        .actions
                        .iter()
                        .map(|&action| self.action(machine, action, if is_declared(action) { "" } else { "const " })),
                );
                continue;
            }
            lines.push(format!("if ({}) {{", self.ticks(block.clock)));
            lines.extend(block.actions.iter().map(|&action| format!("  {}", self.action(machine, action, ""))));
            lines.push("}".to_owned());
        }
        lines.push(format!("this.#last = {{ {} }};", self.variables(self.visible())));
        lines.push(format!("return [{}];", self.variables(self.node.results())));
        method(&format!("$tick({})", self.variables(self.node.inputs.iter().copied())), lines)
    }

    fn action(self, machine: &Machine, action: Action, keyword: &str) -> String {
        match action {
            Action::Assign(var, value) => format!("{keyword}{} = {};", self.variable(var), self.expr(value)),
            Action::Read(index) => {
                let Memory { var, delay } = machine.memories[index];
                let read = if delay.length == 1 { "" } else { ".read()" };
                format!("{keyword}{} = this.{}{read};", self.variable(var), self.memory(machine, index))
            }
            Action::Write(index) => match (machine.memories[index].delay, self.memory(machine, index)) {
                (delay, field) if delay.length == 1 => format!("this.{field} = {};", self.expr(&delay.next)),
                (delay, field) => format!("this.{field}.write({});", self.expr(&delay.next)),
            },
            Action::Step(results, index) => {
                let (results, arguments) =
                    (self.variables(results.iter().copied()), self.exprs(&machine.instances[index].arguments));
                format!("{keyword}[{results}] = this.{}.$tick({});", self.instance(machine, index), commas(arguments))
            }
        }
    }
}
