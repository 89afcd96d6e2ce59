//! The normal form and the machines as text.

use super::clock::{Clock, Test};
use super::machine::{Action, Machine};
use super::normal::{Call, Definition, Delay, Expr, ExprKind, Module, Node, Var};
use super::types::{Sum, Variant};

pub(super) fn commas(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

/// The types, and then each node as `node` shows it.
pub(super) fn print<'m>(module: &'m Module, node: fn(Printer<'m>) -> String) -> String {
    let variant = |Variant { name, fields }: &Variant| match &fields[..] {
        [] => name.to_string(),
        _ => {
            format!("{name}({})", commas(fields.iter().map(|(name, ty)| format!("{name}: {}", module.types.show(*ty)))))
        }
    };
    let sum = |sum: &Sum| {
        format!("type {} = {}\n", sum.name.name, sum.variants.iter().map(variant).collect::<Vec<_>>().join(" | "))
    };
    let sums = Some(module.types.sums[1..].iter().map(sum).collect::<String>()).filter(|sums| !sums.is_empty());
    sums.into_iter()
        .chain(module.nodes.iter().map(|each| node(Printer { module, node: each })))
        .collect::<Vec<_>>()
        .join("\n")
}

#[derive(Clone, Copy)]
pub(super) struct Printer<'m> {
    pub module: &'m Module,
    pub node: &'m Node,
}

impl Printer<'_> {
    pub fn equations(self) -> String {
        let equations = self.node.equations.iter().map(|equation| {
            let value = match &equation.definition {
                Definition::Value(_, value) => self.expr(value),
                Definition::Delay(_, Delay { first, next, length: 1 }) => {
                    format!("{} fby {}", self.expr(first), self.expr(next))
                }
                Definition::Delay(_, Delay { first, next, length }) => {
                    format!("delay({}, {length}, {})", self.expr(next), self.expr(first))
                }
                Definition::Call(_, call) => {
                    format!("@{}({}){}", self.module[call.node].name.name, self.exprs(&call.arguments), rate(call))
                }
            };
            format!("  {} = {value} :: {};\n", self.targets(equation.definition.defined()), self.clock(&equation.clock))
        });
        format!("{} with\n{}", self.signature(), equations.collect::<String>())
    }

    pub fn signature(self) -> String {
        let Node { name, inputs, outputs, is_interface, .. } = self.node;
        let interface = if *is_interface { "interface " } else { "" };
        format!("{interface}node {}({}) -> ({})", name.name, self.typed(inputs), self.typed(outputs))
    }

    pub fn machine(self) -> String {
        let Machine { node, memories, instances, step } = Machine::of(self.node);
        let mut lines = vec![format!("machine {} =", node.name.name)];
        lines.extend(memories.iter().enumerate().map(|(index, memory)| {
            let length =
                if memory.delay.length > 1 { format!(" ring of {}", memory.delay.length) } else { String::new() };
            format!("  memory m{index}: {}{length}", self.module.types.show(node[memory.var].ty))
        }));
        let instance = |(index, call): (usize, &&Call)| {
            format!("  instance o{index}: {}{}", self.module[call.node].name.name, rate(call))
        };
        lines.extend(instances.iter().enumerate().map(instance));
        lines.push("  reset() =".to_owned());
        lines.extend(
            memories
                .iter()
                .enumerate()
                .map(|(index, m)| format!("    state(m{index}) = {}", self.expr(&m.delay.first))),
        );
        lines.extend((0..instances.len()).map(|index| format!("    o{index}.reset()")));
        lines.extend((memories.is_empty() && instances.is_empty()).then(|| "    skip".to_owned()));
        lines.push(format!(
            "  step({}) returns ({}) =",
            self.typed(&node.inputs),
            self.typed(&node.results().collect::<Vec<_>>())
        ));
        for block in step {
            let tests = block.clock.tests().iter().map(|test| self.test(test)).collect::<Vec<_>>();
            lines.extend((!tests.is_empty()).then(|| format!("    if {}:", tests.join(" and "))));
            let indent = if tests.is_empty() { "    " } else { "      " };
            lines.extend(block.actions.iter().map(|&action| match action {
                Action::Assign(var, value) => format!("{indent}{} = {}", node[var].name, self.expr(value)),
                Action::Read(index) => format!("{indent}{} = state(m{index})", node[memories[index].var].name),
                Action::Step(results, index) => format!(
                    "{indent}{} = o{index}.step({})",
                    self.targets(results),
                    self.exprs(&instances[index].arguments)
                ),
                Action::Write(index) => format!("{indent}state(m{index}) = {}", self.expr(&memories[index].delay.next)),
            }));
        }
        lines.join("\n") + "\n"
    }

    pub fn clock(self, clock: &Clock) -> String {
        clock.tests().iter().fold("base".to_owned(), |text, test| format!("{text} on {}", self.test(test)))
    }

    fn test(self, test: &Test) -> String {
        format!("{}({})", self.constructors(test), self.node[test.var].name)
    }

    fn constructors(self, test: &Test) -> String {
        let variants = &self.module.types.sum_of(self.node[test.var].ty).variants;
        let names: Vec<&str> = test.tags.iter().map(|&tag| &*variants[tag].name).collect();
        if names.is_empty() { "never".to_owned() } else { names.join("|") }
    }

    fn typed(self, vars: &[Var]) -> String {
        commas(
            vars.iter().map(|&var| format!("{}: {}", self.node[var].name, self.module.types.show(self.node[var].ty))),
        )
    }

    fn targets(self, vars: &[Var]) -> String {
        let names = commas(vars.iter().map(|&var| self.node[var].name.to_string()));
        if vars.len() == 1 { names } else { format!("({names})") }
    }

    fn exprs(self, exprs: &[Expr]) -> String {
        commas(exprs.iter().map(|expr| self.expr(expr)))
    }

    fn expr(self, expr: &Expr) -> String {
        match &expr.kind {
            ExprKind::Whole(n) => n.to_string(),
            ExprKind::Real(x) => format!("{x:?}"),
            ExprKind::Zero => self.expr(&Expr::zero(&self.module.types, expr.ty, expr.span)),
            ExprKind::Var(var) => self.node[*var].name.to_string(),
            ExprKind::Tuple(parts) => format!("({})", self.exprs(parts)),
            ExprKind::Part { of, index, .. } => format!("{}.{index}", self.node[*of].name),
            ExprKind::Construct(sum, tag, fields) => match &self.module.types[*sum].variants[*tag].name {
                name if fields.is_empty() => name.to_string(),
                name => format!("{name}({})", self.exprs(fields)),
            },
            ExprKind::Field(field) => format!("{}.{}", self.node[field.test.var].name, field.name.name),
            ExprKind::Apply(operator, operands) => format!("{}({})", operator.names[0], self.exprs(operands)),
            ExprKind::When(stream, test) => format!("{} when {}", self.expr(stream), self.test(test)),
            ExprKind::Merge(arms) => {
                let branches =
                    arms.iter().map(|(test, body)| format!(" ({} -> {})", self.constructors(test), self.expr(body)));
                format!("merge {}{}", self.node[arms[0].0.var].name, branches.collect::<String>())
            }
        }
    }
}

fn rate(call: &Call) -> String {
    if call.every > 1 { format!(" every {}", call.every) } else { String::new() }
}
