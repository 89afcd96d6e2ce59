//! Core as Tesel source.

use std::fmt;

use super::{Binding, Enum, ExprId, ExprKind, Kind, Literal, Pattern, Prim, Program, SignalPrim, Type, TypeId, Var};
use crate::limits::on_deep_stack;

/// Writes parts of a program as Tesel.
#[derive(Clone, Copy)]
pub struct Printer<'p> {
    program: &'p Program,
    /// Whether the text must parse back to the same program, or is only for reading.
    exact: bool,
    /// How many more levels to write before eliding.
    depth: usize,
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&on_deep_stack(|| Printer { program: self, exact: true, depth: usize::MAX }.program()))
    }
}

impl<'p> Printer<'p> {
    /// A printer for people: names as they were written, no annotations, and `…` below a few levels.
    pub fn brief(program: &'p Program) -> Self {
        Self { program, exact: false, depth: 5 }
    }

    fn program(self) -> String {
        let types = self.program.types();
        let mut text = String::new();
        for id in types.ids() {
            if let Type::Enum(declared) = &types[id]
                && !declared.is_optional()
            {
                let variants = types.variants(id).iter().enumerate().map(|(tag, variant)| match variant.payload {
                    Some(payload) => format!(" | {}({})", self.constructor(id, tag), self.ty(payload)),
                    None => format!(" | {}", self.constructor(id, tag)),
                });
                text += &format!("type {} ={}\n", self.ty(id), variants.collect::<String>());
            }
        }
        for input in self.program.inputs() {
            if self.program.input(&input.name).is_some_and(|id| std::ptr::eq(input, &self.program.inputs()[id.0])) {
                text += &format!("input {} : {}\n", self.input(&input.name), self.ty(input.ty));
            }
        }
        let ExprKind::Block(bindings, body) = &self.program[self.program.root].kind else {
            unreachable!("the root is a block")
        };
        text.extend(bindings.iter().map(|binding| self.binding(binding) + " in\n"));
        text + &self.expr(*body) + "\n"
    }

    /// Each instance of an enum is printed as a declaration of its own, numbered to keep it apart.
    fn ty(self, id: TypeId) -> String {
        self.program.types().show_with(id, &|id, declared: &Enum| {
            (!declared.is_optional()).then(|| format!("{}_{}", declared.name, id.index()))
        })
    }

    fn constructor(self, ty: TypeId, tag: usize) -> String {
        let types = self.program.types();
        let name = &types.variants(ty)[tag].name;
        match &types[ty] {
            Type::Enum(declared) if self.exact && !declared.is_optional() => format!("{name}_{}", ty.index()),
            _ => name.to_string(),
        }
    }

    fn input(self, name: &str) -> String {
        match self.program.input(name).filter(|id| self.exact && !self.program.inputs()[id.0].has_plain_name) {
            Some(id) => format!("{}_{}", name.replace(['\'', ' '], "_"), id.0),
            None => name.to_owned(),
        }
    }

    pub fn variable(self, var: Var) -> String {
        let name = &self.program[var].name;
        if self.exact { format!("{name}_{}", var.index()) } else { name.to_string() }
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
                let parameter = match (self.pattern(parameter, from), parameter) {
                    (text, _) if self.exact => format!("({text}: {})", self.ty(from)),
                    (text, Pattern::Tuple(_)) if text.starts_with('(') => text,
                    (text, _) => format!("({text})"),
                };
                format!("fun{parameter} => {}", this.expr(*body))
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
                    format!(" | {pattern}{guard} => {}", this.operand_if(self.exact, arm.body))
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
                format!("external({})", self.input(&self.program.inputs()[input.0].name))
            }
            (Prim::Index, &[list, index]) => format!("{}[{}]", self.operand(list), self.expr(index)),
            (Prim::Negate | Prim::Not, &[operand]) => format!("{}{}", &name[..1], self.operand(operand)),
            (_, &[left, right]) if !name.starts_with(char::is_alphabetic) => {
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
            ExprKind::Prim(prim, _) => *prim != Prim::Index && !prim.name().starts_with(char::is_alphabetic),
            ExprKind::Literal(Literal::Int(n)) => *n < 0,
            ExprKind::Literal(Literal::Float(x)) => x.is_sign_negative(),
            _ => false,
        };
        if open && must_be_closed { format!("({})", self.expr(id)) } else { self.expr(id) }
    }

    fn annotated(self, text: &str, ty: TypeId) -> String {
        if self.exact { format!("({text}: {})", self.ty(ty)) } else { text.to_owned() }
    }

    fn binding(self, binding: &Binding) -> String {
        match binding {
            Binding::Let(pattern, value) => {
                format!("let {} = {}", self.pattern(pattern, self.program[*value].ty), self.expr(*value))
            }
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
