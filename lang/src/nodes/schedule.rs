//! Puts each equation after those whose values it needs in the same tick.

use super::normal::{Definition, Equation, Node, Var};
use super::order::{Order, in_words};
use crate::diagnostic::{Check, Problem};

pub(super) fn schedule(node: &mut Node) -> Check {
    // The graph has a vertex for each equation, and then one for each variable.
    let count = node.equations.len();
    let needs = node.equations.iter().map(|equation| needs(equation).map(|var| count + var.0).collect());
    let Order { vertices, cycle } = Order::of(&needs.chain(node.definers()).collect::<Vec<_>>());
    if let Some(cycle) = cycle {
        return Err(instant_loop(node, &cycle));
    }
    let mut unsorted: Vec<_> = node.equations.drain(..).map(Some).collect();
    node.equations.extend(vertices.into_iter().filter_map(|vertex| unsorted.get_mut(vertex)?.take()));
    Ok(())
}

/// A delay needs only its clock: its operand is stored when the tick ends.
fn needs(equation: &Equation) -> impl Iterator<Item = Var> {
    let is_delay = matches!(equation.definition, Definition::Delay(..));
    let operands = if is_delay { Vec::new() } else { equation.definition.reads() };
    equation.clock.tests().iter().map(|test| test.var).chain(operands)
}

fn instant_loop(node: &Node, cycle: &[usize]) -> Problem {
    let variables = cycle.iter().filter_map(|vertex| Some(&node[Var(vertex.checked_sub(node.equations.len())?)]));
    let (mut shown, unnamed): (Vec<_>, Vec<_>) = variables.partition(|variable| variable.is_written);
    if shown.is_empty() {
        shown = unnamed;
    }
    let first = (0..shown.len()).min_by_key(|&index| shown[index].span).expect("a cycle has a variable");
    shown.rotate_left(first);
    let names: Vec<&str> = shown.iter().map(|variable| &*variable.name).collect();
    let problem = Problem::new(shown[0].span, "these equations form a cycle: a loop without a delay")
        .label(in_words(&names, "needs"))
        .hint("read one of them through `fby` or `delay`");
    match cycle
        .iter()
        .filter_map(|&vertex| node.equations.get(vertex))
        .find(|e| matches!(e.definition, Definition::Call(..)))
    {
        Some(call) => problem.related(call.span, "each output of a call needs all its inputs"),
        None => problem,
    }
}
