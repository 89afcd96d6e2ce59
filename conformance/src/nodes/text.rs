//! Writes generated nodes in a random order, and each form in one of its spellings.

use tesel_lang::Value;

use super::program::{Equation, Expr, Node, TYPES, Test, Ty, Var, Variant, take_apart};
use crate::generate::Dice;

const INFIX: [(&str, &str); 14] = [
    ("add", "+"),
    ("sub", "-"),
    ("mult", "*"),
    ("div", "/"),
    ("mod", "%"),
    ("gt", ">"),
    ("ge", ">="),
    ("lt", "<"),
    ("le", "<="),
    ("equals", "=="),
    ("differs", "!="),
    ("and", "&&"),
    ("or", "or"),
    ("xor", "xor"),
];

/// A variable's name. The first few clash on purpose with the lowerings' own names, or with Tesel's or JavaScript's.
pub(super) fn name(var: Var) -> String {
    const AWKWARD: [&str; 9] = ["x", "t1", "min", "this", "m0", "state", "__proto__", "let", "x'"];
    AWKWARD.get(var).map_or_else(|| format!("v{var}"), |&name| name.to_owned())
}

pub(super) fn file(nodes: &[Node], dice: Dice) -> String {
    let mut writer = Writer { dice, inputs: Vec::new() };
    let mut declarations = vec![TYPES.to_owned()];
    for (index, node) in nodes.iter().enumerate() {
        declarations
            .push(writer.node(&if index + 1 == nodes.len() { "main".to_owned() } else { format!("f{index}") }, node));
    }
    writer.shuffled(declarations).join("\n")
}

struct Writer {
    dice: Dice,
    /// The types of the current node's inputs.
    inputs: Vec<Ty>,
}

impl Writer {
    fn shuffled(&mut self, mut items: Vec<String>) -> Vec<String> {
        (1..items.len()).for_each(|index| items.swap(index, self.dice.below(index + 1)));
        items
    }

    fn node(&mut self, title: &str, node: &Node) -> String {
        self.inputs = node.variables[..node.inputs].iter().map(|input| input.ty).collect();
        let typed = |var: Var| format!("{}: {}", name(var), type_name(node.variables[var].ty));
        let inputs = listed((0..node.inputs).map(typed));
        let outputs =
            listed(node.outputs.iter().map(|&var| if self.dice.percent(50) { typed(var) } else { name(var) }));
        let equations = node.equations.iter().map(|equation| self.equation(equation)).collect();
        let interface = if self.dice.percent(30) { "interface " } else { "" };
        format!("{interface}node {title}{inputs} -> {outputs} with\n{}\n", self.shuffled(equations).join(";\n"))
    }

    fn equation(&mut self, Equation { targets, value, clock, is_annotated }: &Equation) -> String {
        let targets = if let [var] = targets[..] { name(var) } else { listed(targets.iter().copied().map(name)) };
        let annotation = clock.iter().fold(" :: base".to_owned(), |text, each| format!("{text} on {}", test(each)));
        format!("  {targets} = {}{}", self.expr(value), if *is_annotated { &annotation } else { "" })
    }

    fn exprs(&mut self, exprs: &[Expr]) -> String {
        listed(exprs.iter().map(|expr| self.expr(expr)))
    }

    fn expr(&mut self, expr: &Expr) -> String {
        match expr {
            Expr::Constant(value) => constant(value),
            Expr::Var(var) => name(*var),
            Expr::Apply(operator, operands) => match INFIX.iter().find(|(word, _)| word == operator) {
                Some((_, symbol)) if self.dice.percent(60) => {
                    format!("({} {symbol} {})", self.expr(&operands[0]), self.expr(&operands[1]))
                }
                _ => format!("{operator}{}", self.exprs(operands)),
            },
            Expr::Construct(constructor, fields) => format!("{constructor}{}", self.exprs(fields)),
            Expr::Tuple(parts) => self.exprs(parts),
            Expr::Field { index, binder: Some(number), .. } => format!("b{number}_{index}"),
            Expr::Field { subject, index, binder: None } => format!("{}.{}", self.expr(subject), ["n", "r"][*index]),
            Expr::When(stream, condition) => format!("({} when {})", self.expr(stream), test(condition)),
            Expr::Merge(subject, arms, number) => self.merge(subject, arms, *number),
            Expr::Delay { first, next, length, .. } => self.delay(first, next, *length),
            Expr::Call(call) if call.every > 1 => {
                format!("@f{}{} every {}", call.node, self.exprs(&call.arguments), call.every)
            }
            Expr::Call(call) => format!("@f{}{}", call.node, self.exprs(&call.arguments)),
        }
    }

    fn delay(&mut self, first: &Expr, next: &Expr, length: usize) -> String {
        // The first value may be all that decides the type, which is otherwise `int`.
        let ty = match *next {
            Expr::Var(var) => self.inputs.get(var).copied().unwrap_or(Ty::Int),
            _ => Ty::Int,
        };
        match (matches!(first, Expr::Constant(value) if *value == ty.zero()), length) {
            (true, 1) => format!("delay({})", self.expr(next)),
            (true, _) => format!("delay({}, {length})", self.expr(next)),
            (false, 1) => format!("({} fby {})", self.expr(first), self.expr(next)),
            (false, _) => format!("delay({}, {length}, {})", self.expr(next), self.expr(first)),
        }
    }

    fn merge(&mut self, subject: &Expr, arms: &[(Vec<Variant>, Expr)], number: usize) -> String {
        // Subject and patterns may get the same wrapper. A variable is never boxed, since clocks test it by name.
        let is_note = arms.iter().any(|(variants, _)| variants[0].0 == "Quiet" || !variants[0].1.is_empty());
        let wrapper = match self.dice.below(6) {
            0 => Some(""),
            1 | 2 if is_note && !matches!(subject, Expr::Var(_)) => Some("Box"),
            _ => None,
        };
        let wrap = |spare: &str, text: String| wrapper.map_or(text.clone(), |name| format!("{name}({spare}, {text})"));
        let subject = wrap("0", self.expr(subject));
        let arms = arms.iter().map(|(variants, body)| {
            let pattern = match variants[..] {
                [(constructor, [])] => constructor.to_owned(),
                [(constructor, fields)] => {
                    format!("{constructor}{}", listed((0..fields.len()).map(|index| format!("b{number}_{index}"))))
                }
                _ if self.dice.percent(50) => "_".to_owned(),
                _ => variants.iter().map(|&(constructor, _)| constructor).collect::<Vec<_>>().join(" | "),
            };
            (if pattern == "_" { pattern } else { wrap("_", pattern) }, self.expr(body))
        });
        let arms: Vec<(String, String)> = arms.collect();
        let joined = |separator| {
            arms.iter().map(|(pattern, body)| format!("{pattern} -> {body}")).collect::<Vec<_>>().join(separator)
        };
        match self.dice.below(4) {
            0 | 1 if arms[0].0 == "True" => format!("(if {subject} then {} else {})", arms[0].1, arms[1].1),
            0 => format!("case {subject} of {{ {} }}", joined(", ")),
            2 => format!("match {subject} with | {} end", joined(" | ")),
            _ => format!("(merge ({subject}) ({}))", joined(") (")),
        }
    }
}

fn listed(items: impl Iterator<Item = String>) -> String {
    format!("({})", items.collect::<Vec<_>>().join(", "))
}

fn test(Test { var, variant }: &Test) -> String {
    format!("{}({})", variant.0, name(*var))
}

fn type_name(ty: Ty) -> &'static str {
    match ty {
        Ty::Int => "int",
        Ty::Real => "real",
        Ty::Bool => "bool",
        Ty::Mode => "mode",
        Ty::Note => "note",
        Ty::Both => "(int, real)",
    }
}

fn constant(value: &Value) -> String {
    match value {
        Value::Int(_) | Value::Float(_) => value.to_string(),
        Value::Tuple(parts) => listed(parts.iter().map(constant)),
        _ => match take_apart(value) {
            (constructor, []) => constructor.to_owned(),
            (constructor, fields) => format!("{constructor}{}", listed(fields.iter().map(constant))),
        },
    }
}
