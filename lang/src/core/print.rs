//! Core as Tesel source.

use std::fmt;

use super::declarations::Declarations;
use super::{Binding, ExprId, ExprKind, InputId, Kind, Literal, Pattern, Prim, Program, SignalPrim, Type, TypeId, Var};
use crate::limits::on_deep_stack;

/// Writes parts of a program as Tesel.
#[derive(Clone, Copy)]
pub struct Printer<'p> {
    program: &'p Program,
    /// The enums, if the text must parse back to the same program and is not only for reading.
    exact: Option<&'p Declarations<'p>>,
    /// How many more levels to write before eliding.
    depth: usize,
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&on_deep_stack(|| {
            let declarations = Declarations::of(self);
            declarations.text() + &Printer { program: self, exact: Some(&declarations), depth: usize::MAX }.program()
        }))
    }
}

impl<'p> Printer<'p> {
    /// A printer for people: names as they were written, no annotations, and `…` below a few levels.
    pub fn brief(program: &'p Program) -> Self {
        Self { program, exact: None, depth: 5 }
    }

    fn program(self) -> String {
        let inputs = self.program.inputs().iter().enumerate();
        let mut text: String =
            inputs.map(|(id, input)| format!("input {} : {}\n", self.input(InputId(id)), self.ty(input.ty))).collect();
        let ExprKind::Block(bindings, body) = &self.program[self.program.root].kind else {
            unreachable!("the root is a block")
        };
        text.extend(bindings.iter().map(|binding| self.binding(binding) + " in\n"));
        text + &self.expr(*body) + "\n"
    }

    fn ty(self, id: TypeId) -> String {
        self.exact.map_or_else(|| self.program.types().show(id), |declarations| declarations.ty(id))
    }

    fn constructor(self, ty: TypeId, tag: usize) -> String {
        let exact = self.exact.and_then(|declarations| declarations.constructor(ty, tag));
        exact.unwrap_or(&self.program.types().variants(ty)[tag].name).to_owned()
    }

    /// An input keeps its name, unless Tesel does not allow that or another input hides it.
    fn input(self, id: InputId) -> String {
        let input = &self.program.inputs()[id.0];
        if self.exact.is_none() || input.has_plain_name && self.program.input(&input.name) == Some(id) {
            input.name.to_string()
        } else {
            format!("{}_{}", input.name.replace(['\'', ' ', '.'], "_"), id.0)
        }
    }

    pub fn variable(self, var: Var) -> String {
        let variable = &self.program[var];
        match self.exact {
            Some(_) => format!("{}_{}", variable.name, var.index()),
            None if variable.origin.is_made_up() => "_".to_owned(),
            None => variable.name.to_string(),
        }
    }

    /// A function's parameter, with its brackets.
    pub fn parameter(self, pattern: &Pattern, ty: TypeId) -> String {
        match (self.pattern(pattern, ty), pattern) {
            (text, _) if self.exact.is_some() => format!("({text}: {})", self.ty(ty)),
            (text, Pattern::Tuple(_)) if text.starts_with('(') => text,
            (text, _) => format!("({text})"),
        }
    }

    /// The name by which a program calls the primitive that `expr` applies.
    pub fn primitive(self, expr: ExprId) -> String {
        let ExprKind::Prim(prim, arguments) = &self.program[expr].kind else { unreachable!("not a primitive") };
        let suffix = match self.program.type_of(expr) {
            Type::Signal(Kind::Event, _) => "E",
            Type::Signal(Kind::Discrete, _) => "D",
            _ => "C",
        };
        match prim {
            Prim::Signal(SignalPrim::Lift) if arguments.len() > 2 => format!("lift{}", arguments.len() - 1),
            Prim::Signal(SignalPrim::Lift) => format!("lift{suffix}"),
            Prim::Signal(SignalPrim::Link) => format!("group{suffix}"),
            Prim::Signal(SignalPrim::Constant) => format!("constant{suffix}"),
            _ => prim.name().to_owned(),
        }
    }

    pub fn expr(self, id: ExprId) -> String {
        let Some(depth) = self.depth.checked_sub(1) else { return "…".to_owned() };
        let (this, ty) = (Self { depth, ..self }, self.program[id].ty);
        match &self.program[id].kind {
            // A data file may hold these, but no literal spells them.
            ExprKind::Literal(Literal::Float(x)) if !x.is_finite() => {
                format!("({:?} / 0.0)", if x.is_nan() { 0.0 } else { x.signum() })
            }
            ExprKind::Literal(literal) => literal.to_string(),
            ExprKind::Var(var) => self.variable(*var),
            ExprKind::Tuple(parts) => self.tuple(ty, &this.exprs(parts)),
            ExprKind::Select(tuple, index) => match self.program.type_of(*tuple) {
                Type::Record(fields) => format!("{}.{}", this.operand(*tuple), fields[*index].0),
                Type::Vector(_) => format!("{}.{}", this.operand(*tuple), &"xyzw"[*index..=*index]),
                _ => format!("{}.{index}", this.operand(*tuple)),
            },
            ExprKind::List(items) if items.is_empty() => self.annotated("[]", ty),
            ExprKind::List(items) => format!("[{}]", this.exprs(items).join(", ")),
            ExprKind::Variant(tag, None) => self.annotated(&self.constructor(ty, *tag), ty),
            ExprKind::Variant(tag, Some(payload)) => self.constructor(ty, *tag) + &this.arguments(*payload),
            ExprKind::Fun(parameter, body) => {
                let &Type::Function(from, _) = self.program.type_of(id) else { unreachable!("a function's type") };
                format!("fun{} => {}", self.parameter(parameter, from), this.expr(*body))
            }
            ExprKind::Apply(function, argument) => this.operand(*function) + &this.arguments(*argument),
            ExprKind::Prim(prim, arguments) => this.prim(id, *prim, arguments),
            ExprKind::If(test, yes, no) => {
                format!("if {} then {} else {}", this.expr(*test), this.expr(*yes), this.expr(*no))
            }
            ExprKind::Match(subject, arms) => {
                let arms = arms.iter().map(|arm| {
                    let guard = arm.guard.map(|guard| format!(" if {}", this.expr(guard))).unwrap_or_default();
                    let pattern = self.pattern(&arm.pattern, self.program[*subject].ty);
                    format!(" | {pattern}{guard} => {}", this.operand_if(self.exact.is_some(), arm.body))
                });
                format!("match {} with{} end", this.expr(*subject), arms.collect::<String>())
            }
            ExprKind::Block(bindings, body) => {
                bindings.iter().map(|binding| this.binding(binding) + " in ").collect::<String>() + &this.expr(*body)
            }
        }
    }

    fn prim(self, id: ExprId, prim: Prim, arguments: &[ExprId]) -> String {
        let (name, ty) = (self.primitive(id), self.program[id].ty);
        match (prim, arguments) {
            (Prim::Signal(SignalPrim::External(input)), _) => {
                format!("external({})", self.input(input))
            }
            (Prim::Index, &[list, index]) => format!("{}[{}]", self.operand(list), self.expr(index)),
            (Prim::Negate | Prim::Not, &[operand]) => format!("{}{}", &name[..1], self.operand(operand)),
            (_, &[left, right]) if prim.is_operator() => {
                format!("{} {name} {}", self.operand(left), self.operand(right))
            }
            (Prim::Fail, &[message]) => self.annotated(&format!("fail({})", self.expr(message)), ty),
            _ => format!("{name}({})", self.exprs(arguments).join(", ")),
        }
    }

    /// A tuple, record, vector or matrix of parts that are already written.
    pub fn tuple(self, ty: TypeId, parts: &[String]) -> String {
        match &self.program.types()[ty] {
            Type::Record(fields) => {
                let fields = fields.iter().zip(parts).map(|((name, _), part)| format!("{name} = {part}"));
                format!("{{ {} }}", fields.collect::<Vec<_>>().join(", "))
            }
            Type::Vector(size) => format!("vec{size}({})", parts.join(", ")),
            Type::Matrix => format!("mat4({})", parts.join(", ")),
            _ => format!("({})", parts.join(", ")),
        }
    }

    fn exprs(self, exprs: &[ExprId]) -> Vec<String> {
        exprs.iter().map(|&expr| self.expr(expr)).collect()
    }

    fn arguments(self, argument: ExprId) -> String {
        match (&self.program[argument].kind, self.program.type_of(argument)) {
            (ExprKind::Tuple(parts), Type::Tuple(_)) => format!("({})", self.exprs(parts).join(", ")),
            _ => format!("({})", self.expr(argument)),
        }
    }

    /// An expression in a place where only a closed form may stand.
    fn operand(self, id: ExprId) -> String {
        self.operand_if(true, id)
    }

    fn operand_if(self, must_be_closed: bool, id: ExprId) -> String {
        let open = match &self.program[id].kind {
            ExprKind::Fun(..) | ExprKind::If(..) | ExprKind::Block(..) => true,
            ExprKind::Prim(prim, _) => prim.is_operator(),
            ExprKind::Literal(Literal::Int(n)) => *n < 0,
            ExprKind::Literal(Literal::Float(x)) => x.is_sign_negative(),
            _ => false,
        };
        if open && must_be_closed { format!("({})", self.expr(id)) } else { self.expr(id) }
    }

    fn annotated(self, text: &str, ty: TypeId) -> String {
        if self.exact.is_some() { format!("({text}: {})", self.ty(ty)) } else { text.to_owned() }
    }

    /// What stands before a binding's first `=`, with the other names of a `let rec`.
    pub fn binder(self, binding: &Binding) -> String {
        match binding {
            Binding::Let(pattern, value) => format!("let {}", self.pattern(pattern, self.program[*value].ty)),
            Binding::Rec(definitions) => {
                format!("let rec {}", Vec::from_iter(definitions.iter().map(|&(var, _)| self.variable(var))).join(", "))
            }
        }
    }

    fn binding(self, binding: &Binding) -> String {
        match binding {
            Binding::Let(_, value) => format!("{} = {}", self.binder(binding), self.expr(*value)),
            Binding::Rec(definitions) => {
                let definitions = definitions.iter().map(|&(var, value)| {
                    format!("{} = {}", self.annotated(&self.variable(var), self.program[var].ty), self.expr(value))
                });
                format!("let rec {}", definitions.collect::<Vec<_>>().join(" and "))
            }
        }
    }

    pub fn pattern(self, pattern: &Pattern, ty: TypeId) -> String {
        let types = self.program.types();
        match pattern {
            Pattern::Ignore => "_".to_owned(),
            Pattern::Var(var) => self.variable(*var),
            Pattern::Literal(literal) => literal.to_string(),
            Pattern::Tuple(parts) => self.tuple(
                ty,
                &parts.iter().zip(types.parts(ty)).map(|(part, ty)| self.pattern(part, ty)).collect::<Vec<_>>(),
            ),
            Pattern::Variant(tag, payload) => match payload.as_deref().zip(types.variants(ty)[*tag].payload) {
                Some((payload, inner)) => format!("{}({})", self.constructor(ty, *tag), self.pattern(payload, inner)),
                None => self.constructor(ty, *tag),
            },
            Pattern::List(first, rest) => {
                let first = first.iter().map(|item| self.pattern(item, types.inner(ty)));
                let rest = rest.iter().map(|rest| format!("..{}", self.pattern(rest, ty)));
                format!("[{}]", first.chain(rest).collect::<Vec<_>>().join(", "))
            }
            Pattern::Alternatives(all) => all.iter().map(|one| self.pattern(one, ty)).collect::<Vec<_>>().join(" | "),
        }
    }
}
