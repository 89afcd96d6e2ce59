//! Type inference. A node has one type, which its equations and its callers decide together.

use std::collections::HashMap;

use super::declare::too_large;
use super::normal::{Definition, Expr, ExprKind, Field, Module, Node, Variable};
use super::operator::Sort;
use super::types::{Shape, SumId, Ty, Types};
use crate::diagnostic::{Check, Problem};
use crate::syntax::ast::Name;

pub(super) fn infer(module: &mut Module) -> Check {
    let Module { types, nodes, .. } = module;
    let signature =
        |node: &Node| [&node.inputs, &node.outputs].map(|vars| vars.iter().map(|&var| node[var].ty).collect());
    let signatures: Vec<[Vec<Ty>; 2]> = nodes.iter().map(signature).collect();
    let mut inference = Inference { owners: owners(types), types, waiting: Vec::new() };
    for Node { variables, equations, .. } in nodes.iter_mut() {
        for equation in equations {
            match &mut equation.definition {
                Definition::Value(var, value) => inference.check(value, variables[var.0].ty, variables)?,
                Definition::Delay(var, delay) => {
                    inference.check(&mut delay.first, variables[var.0].ty, variables)?;
                    inference.check(&mut delay.next, variables[var.0].ty, variables)?;
                }
                Definition::Call(results, call) => {
                    let [inputs, outputs] = &signatures[call.node.0];
                    inference.check_all(&mut call.arguments, inputs, variables)?;
                    for (var, &ty) in results.iter().zip(outputs) {
                        inference.types.expect(variables[var.0].ty, ty, equation.span)?;
                    }
                }
            }
        }
    }
    for (field, subject, expected) in std::mem::take(&mut inference.waiting) {
        inference.field(field, subject, expected)?;
    }
    types.close();
    let mut variables = nodes.iter().flat_map(|node| &node.variables);
    variables.find(|variable| types.size(variable.ty).is_none()).map_or(Ok(()), |found| Err(too_large(found.span)))
}

/// For the name of each field, the type that has it, unless several do.
fn owners(types: &Types) -> HashMap<Name, Option<Ty>> {
    let mut owners = HashMap::new();
    for sum in &types.sums {
        for (name, _) in sum.variants.iter().flat_map(|variant| &variant.fields) {
            owners.entry(name.clone()).or_insert(Some(sum.ty)).take_if(|owner| *owner != sum.ty);
        }
    }
    owners
}

struct Inference<'m> {
    types: &'m mut Types,
    owners: HashMap<Name, Option<Ty>>,
    /// Field accesses whose subject's type is not yet known, each with the subject's type and the expected type.
    waiting: Vec<(&'m mut Field, Ty, Ty)>,
}

impl<'m> Inference<'m> {
    /// `expected` is pushed inwards, so that an error points to the smallest wrong subexpression.
    fn check(&mut self, expr: &'m mut Expr, expected: Ty, variables: &[Variable]) -> Check {
        let span = expr.span;
        expr.ty = expected;
        let (found, parts, wanted): (Ty, &mut [Expr], Vec<Ty>) = match &mut expr.kind {
            ExprKind::Zero => return Ok(()),
            ExprKind::Whole(_) => (self.types.add(Shape::Open { is_number: true }), &mut [], Vec::new()),
            ExprKind::Real(_) => (Ty::REAL, &mut [], Vec::new()),
            ExprKind::Var(var) => (variables[var.0].ty, &mut [], Vec::new()),
            ExprKind::Tuple(parts) => {
                let (tuple, wanted) = self.tuple(parts.len());
                (tuple, parts, wanted)
            }
            ExprKind::Part { of, index, width } => {
                let whole = variables[of.0].ty;
                if !matches!(&self.types[whole], Shape::Tuple(parts) if parts.len() == *width) {
                    let (tuple, _) = self.tuple(*width);
                    self.types.expect(tuple, whole, span)?;
                }
                let Shape::Tuple(parts) = &self.types[whole] else { unreachable!("it was just made one") };
                (parts[*index], &mut [], Vec::new())
            }
            ExprKind::Construct(sum, tag, fields) => {
                let sum = &self.types[*sum];
                (sum.ty, fields, sum.variants[*tag].fields.iter().map(|&(_, ty)| ty).collect())
            }
            ExprKind::Apply(operator, operands) => {
                let shared = self.types.add(Shape::Open { is_number: operator.operands[0] == Sort::Number });
                let ty = |sort: &Sort| match sort {
                    Sort::Int => Ty::INT,
                    Sort::Real => Ty::REAL,
                    Sort::Bool => Ty::BOOL,
                    Sort::Number | Sort::Any => shared,
                };
                (ty(&operator.result), operands, operator.operands.iter().map(ty).collect())
            }
            ExprKind::Field(field) => {
                let subject = variables[field.test.var.0].ty;
                match (&self.types[subject], self.owners.get(&field.name.name)) {
                    (Shape::Open { .. }, Some(None)) => self.waiting.push((field, subject, expected)),
                    _ => self.field(field, subject, expected)?,
                }
                return Ok(());
            }
            ExprKind::When(stream, _) => return self.check(stream, expected, variables),
            ExprKind::Merge(arms) => {
                return arms.iter_mut().try_for_each(|(_, body)| self.check(body, expected, variables));
            }
        };
        self.types.expect(expected, found, span)?;
        self.check_all(parts, &wanted, variables)
    }

    fn check_all(&mut self, exprs: &'m mut [Expr], types: &[Ty], variables: &[Variable]) -> Check {
        exprs.iter_mut().zip(types).try_for_each(|(expr, &ty)| self.check(expr, ty, variables))
    }

    fn tuple(&mut self, width: usize) -> (Ty, Vec<Ty>) {
        let parts: Vec<Ty> = (0..width).map(|_| self.types.fresh()).collect();
        (self.types.add(Shape::Tuple(parts.clone())), parts)
    }

    /// Finds which constructors the field is read from.
    fn field(&mut self, Field { name, test, is_bound }: &mut Field, subject: Ty, expected: Ty) -> Check {
        let (word, span) = (&name.name, name.span);
        if let (Shape::Open { .. }, Some(&Some(owner))) = (&self.types[subject], self.owners.get(word)) {
            self.types.expect(owner, subject, span)?;
        }
        let sum = match self.types[subject] {
            Shape::Sum(sum) => sum,
            Shape::Open { is_number: false } if self.owners.contains_key(word) => {
                return Err(
                    Problem::new(span, format!("several types have a field `{word}`")).hint("declare the input's type")
                );
            }
            _ => SumId::BOOL,
        };
        let variants = &self.types[sum].variants;
        let mut holders: Vec<(usize, Ty)> = match is_bound {
            true => test.tags.iter().filter_map(|&tag| Some((tag, variants[tag].field(word)?))).collect(),
            false => {
                variants.iter().enumerate().filter_map(|(tag, variant)| Some((tag, variant.field(word)?))).collect()
            }
        };
        // Constructors may give one field name several types. The enclosing branch then decides which type is meant.
        if let Some(&(_, ty)) = holders.iter().find(|(tag, _)| test.tags.contains(tag)) {
            holders.retain(|&(tag, other)| other == ty || test.tags.contains(&tag));
        }
        if holders.is_empty() {
            let known = variants.iter().flat_map(|variant| &variant.fields).map(|(name, _)| &**name);
            return Err(
                Problem::new(span, format!("{} has no field `{word}`", self.types.show(subject))).suggest(word, known)
            );
        }
        (test.tags, test.constructor_count) = (holders.iter().map(|&(tag, _)| tag).collect(), variants.len());
        holders.iter().try_for_each(|&(_, ty)| self.types.expect(expected, ty, span))
    }
}
