//! From machines to an ES module.
//!
//! A variable that is off its clock is `null`. A constructor is its name as a string or, if its type has
//! fields anywhere, an object with that name as its `id`. A tuple is an array.

mod accessors;
mod class;
mod expression;
mod names;

use super::normal::{ExprKind, Module};
use super::print::commas;
use super::types::{Shape, Sum, Ty, Types, Variant};
use class::Class;

pub(super) fn module(module: &Module) -> String {
    let mut sections =
        vec!["// Written by `tesel export`. Each node is a class; what they share is at the end.\n".to_owned()];
    sections.extend(module.types.sums[1..].iter().map(|sum| declare(sum, &module.types)));
    sections.extend(module.nodes.iter().map(|node| Class { module, node }.write()));
    sections.push(include_str!("runtime.js").to_owned());
    sections.extend(has_angles(module).then(|| include_str!("trigonometry.js").to_owned()));
    sections.join("\n")
}

fn has_angles(module: &Module) -> bool {
    let (mut found, equations) = (false, module.nodes.iter().flat_map(|node| &node.equations));
    for operand in equations.flat_map(|equation| equation.definition.operands()) {
        operand.visit(&mut |part| {
            let ExprKind::Apply(operator, _) = part.kind else { return };
            found |= matches!(operator.tesel, "sin" | "cos" | "tan");
        });
    }
    found
}

/// `T_enum` has the constructors' names, `T_type` builds values, and `$as_T` checks them.
fn declare(sum: &Sum, types: &Types) -> String {
    let name = names::part(&sum.name.name);
    let lines = |line: &dyn Fn(&Variant, String) -> String| -> String {
        sum.variants.iter().map(|variant| line(variant, names::part(&variant.name))).collect()
    };
    let tags = lines(&|variant, key| format!("  {key}: \"{}\",\n", variant.name));
    let builders = lines(&|variant, key| {
        format!("  {key}: ({}) => ({}),\n", commas(parameters(variant)), construct(sum, variant, parameters(variant)))
    });
    let cases = lines(&|variant, _| {
        let fields =
            variant.fields.iter().map(|(field, ty)| format!("{}(value.{})", checker(*ty, types), names::field(field)));
        format!("    case \"{}\": return {};\n", variant.name, construct(sum, variant, fields))
    });
    format!(
        "export const {name}_enum = Object.freeze({{\n{tags}}});\n\n\
         export const {name}_type = Object.freeze({{\n{builders}}});\n\n\
         function $as_{name}(value) {{\n  switch (value?.id ?? value) {{\n{cases}    \
         default: return $refuse(value, \"a value of the type {}\");\n  }}\n}}\n",
        sum.name.name
    )
}

fn parameters(variant: &Variant) -> impl Iterator<Item = String> {
    variant.fields.iter().map(|(field, _)| names::variable(field))
}

fn construct(sum: &Sum, variant: &Variant, values: impl IntoIterator<Item = String>) -> String {
    let fields = variant.fields.iter().zip(values).map(|((field, _), value)| match names::field(field) {
        key if key == value => format!(", {key}"),
        key => format!(", {key}: {value}"),
    });
    match sum.has_fields() {
        true => format!("{{ id: \"{}\"{} }}", variant.name, fields.collect::<String>()),
        false => format!("\"{}\"", variant.name),
    }
}

/// The function that checks a value from outside.
fn checker(ty: Ty, types: &Types) -> String {
    match &types[ty] {
        Shape::Tuple(parts) => format!("$tuple({})", commas(parts.iter().map(|&part| checker(part, types)))),
        _ => format!("$as_{}", names::part(&types.show(ty))),
    }
}
