//! From the checked syntax tree to Core.
//!
//! A block is lowered from its end to its start. By the time that a polymorphic definition is reached,
//! every use of it has been seen, so it is copied once for each type in use, and dropped if there is none.

mod any;
mod data;
mod derived;
mod expression;
mod graphics;
mod interval;
mod primitive;
mod types;

use std::collections::HashMap;
use std::sync::Arc;

use crate::core::{
    Binding, Code, DataCall, Expr, ExprId, ExprKind, Input, IntervalRequests, Kind, Origin, Pattern, Prim, Role,
    ShaderRequests, SignalPrim, Type, TypeId, Var, Variable,
};
use crate::diagnostic::Problem;
use crate::source::Span;
use crate::syntax::ast::{self, Declaration, Group, NodeId, PatternKind};
use crate::syntax::is_name;
use crate::types::{Checker, Meaning, Ty};
use crate::{library, limits};

type Lowered<T = ExprId> = Result<T, Problem>;

/// What the root group is made from.
#[derive(Clone, Copy)]
pub(crate) enum Root<'a> {
    Program(&'a ast::Expr),
    /// An expression of any type.
    Term(&'a ast::Expr),
    /// No root group. A library is lowered only so that its shaders are checked. The span is the file's end.
    Library(Span),
}

/// A program's Core, with holes that the passes are to fill.
pub(crate) struct Draft {
    pub code: Code,
    pub root: ExprId,
    pub inputs: Arc<[Input]>,
    pub shaders: ShaderRequests,
    pub intervals: IntervalRequests,
    pub data: Vec<(ExprId, DataCall)>,
}

pub(crate) fn lower(checker: &Checker, root: Root) -> Lowered<Draft> {
    let mut lowerer = Lowerer::new(checker);
    let declarations = checker.files.iter().flat_map(|file| &file.declarations);
    let groups = Vec::from_iter(declarations.filter_map(|declaration| match declaration {
        Declaration::Let(group) | Declaration::Property(ast::Property { group, .. }) => Some(group),
        _ => None,
    }));
    let (bindings, body) = lowerer.block(&groups, |this| match root {
        Root::Program(expr) => this.expr(expr),
        Root::Term(expr) => this.expr(expr).map(|term| this.group_of(term)),
        Root::Library(end) => Ok(this.add(ExprKind::Prim(Prim::MkGroup, Vec::new()), TypeId::GROUP, end)),
    })?;
    let root = lowerer.add(ExprKind::Block(bindings, body), TypeId::GROUP, lowerer.code.expr(body).span);
    lowerer.code.set_role(root, Role::Written);
    lowerer.shaders.texture =
        lowerer.shaders.sites.first().map(|site| site.wgsl).map(|user| lowerer.texture_type(user));
    let inputs = checker.inputs.iter().map(|input| {
        let name = match input.built_in {
            true => library::input_name(checker.sources.file_name(input.name.span), &input.name.name).into(),
            false => input.name.name.clone(),
        };
        Ok(Input {
            ty: lowerer.ground(input.ty, input.name.span)?,
            built_in: input.built_in,
            has_plain_name: is_name(&name),
            name,
        })
    });
    let inputs = inputs.collect::<Lowered<_>>()?;
    let Lowerer { code, shaders, intervals, data, .. } = lowerer;
    Ok(Draft { code, root, inputs, shaders, intervals, data })
}

pub(crate) struct Lowerer<'c> {
    checker: &'c Checker,
    pub code: Code,
    /// What each type variable of the enclosing copies stands for.
    substitution: HashMap<Ty, TypeId>,
    /// The types that have no variable, and so are the same in every copy.
    closed: HashMap<Ty, TypeId>,
    /// The variable that each pattern binds in the current copy.
    variables: HashMap<NodeId, Var>,
    /// The copies that are wanted of each polymorphic `let` not yet reached.
    wanted: HashMap<NodeId, Copies>,
    /// Within a copy of bundled code, the user's call that it was made for.
    call: Option<Span>,
    shaders: ShaderRequests,
    intervals: IntervalRequests,
    /// Each expression that is to become a file's contents.
    data: Vec<(ExprId, DataCall)>,
}

/// What tells the copies of a polymorphic `let` apart.
#[derive(Clone, PartialEq, Eq, Hash)]
struct CopyKey {
    arguments: Vec<TypeId>,
    call: Option<Span>,
}

#[derive(Default)]
struct Copies {
    in_order: Vec<CopyKey>,
    variables: HashMap<CopyKey, HashMap<NodeId, Var>>,
}

impl<'c> Lowerer<'c> {
    pub fn new(checker: &'c Checker) -> Self {
        let (code, substitution, closed, variables, wanted, shaders, intervals) = Default::default();
        Self {
            checker,
            code,
            substitution,
            closed,
            variables,
            wanted,
            call: None,
            shaders,
            intervals,
            data: Vec::new(),
        }
    }

    /// A new expression. It counts as made up, unless `expr` then gives it as the Core of what is written.
    fn add(&mut self, kind: ExprKind, ty: TypeId, span: Span) -> ExprId {
        self.code.add(Expr { kind, ty, span: self.call.unwrap_or(span), origin: Origin::made_up(span) })
    }

    fn declare(&mut self, name: &str, ty: TypeId, origin: Origin) -> Var {
        self.code.declare(Variable { name: name.into(), ty, span: self.call.unwrap_or(origin.text), origin })
    }

    fn read(&mut self, var: Var, span: Span) -> ExprId {
        self.add(ExprKind::Var(var), self.code.variable(var).ty, span)
    }

    fn block(&mut self, groups: &[&Group], body: impl FnOnce(&mut Self) -> Lowered) -> Lowered<(Vec<Binding>, ExprId)> {
        let mut patterns = Vec::new();
        for group in groups.iter().filter(|group| self.checker.generic(group.id).is_none()) {
            patterns.push(
                group.bindings.iter().map(|binding| self.pattern(&binding.pattern)).collect::<Lowered<Vec<_>>>()?,
            );
        }
        let body = body(self)?;
        let mut bindings = Vec::new();
        for group in groups.iter().rev() {
            if self.checker.generic(group.id).is_none() {
                bindings.push(self.binding(group, patterns.pop().expect("one for each such group"))?);
                continue;
            }
            let Copies { mut in_order, mut variables } = self.wanted.remove(&group.id).unwrap_or_default();
            if in_order.is_empty() && self.is_alias_of_signal(group) {
                in_order.push(CopyKey { arguments: Vec::new(), call: None });
            }
            for key in in_order.into_iter().rev() {
                bindings.push(self.copy(group, variables.remove(&key).unwrap_or_default(), key)?);
            }
        }
        bindings.reverse();
        Ok((bindings, body))
    }

    /// Such a `let` is kept even if nothing uses it, since `tesel why` may be asked for that name.
    fn is_alias_of_signal(&self, group: &Group) -> bool {
        let value = &group.bindings[0].value;
        matches!(self.checker.meanings.get(&value.id), Some(Meaning::Variable(_)))
            && self.checker.is_signal(value.id)
            && self.checker.generic(group.id).is_some_and(|generic| generic.variables.is_empty())
    }

    fn binding(&mut self, group: &Group, mut patterns: Vec<Pattern>) -> Lowered<Binding> {
        let values = group.bindings.iter().map(|binding| self.expr(&binding.value)).collect::<Lowered<Vec<_>>>()?;
        for (pattern, &value) in patterns.iter().zip(&values) {
            if let (&Pattern::Var(var), ExprKind::Fun(..)) = (pattern, &self.code.expr(value).kind) {
                self.code.function_names.insert(value, var);
            }
        }
        Ok(match group.recursive {
            true => Binding::Rec(patterns.iter().flat_map(Pattern::variables).zip(values).collect()),
            false => Binding::Let(patterns.remove(0), values[0]),
        })
    }

    /// Lowers one copy of a polymorphic `let`. `used` has the variables of the members that are used outside it.
    fn copy(&mut self, group: &Group, used: HashMap<NodeId, Var>, key: CopyKey) -> Lowered<Binding> {
        let generic = self.checker.generic(group.id).expect("only such a group is copied");
        self.substitution.extend(generic.variables.iter().copied().zip(key.arguments));
        let outer = self.call;
        self.call = key.call.or(outer);
        let patterns = group.bindings.iter().map(|binding| match used.get(&binding.pattern.bare().id) {
            Some(&var) => {
                self.variables.insert(binding.pattern.bare().id, var);
                let text = binding.pattern.bare().span;
                self.code.place(var, self.call.unwrap_or(text), text);
                Ok(Pattern::Var(var))
            }
            None => self.pattern(&binding.pattern),
        });
        let patterns = patterns.collect::<Lowered<_>>()?;
        let binding = self.binding(group, patterns);
        self.call = outer;
        binding
    }

    /// The variable for a use of a polymorphic definition, whose copy is then wanted.
    fn want(
        &mut self,
        group: NodeId,
        binder: NodeId,
        arguments: &[Ty],
        name: &Arc<str>,
        ty: TypeId,
        span: Span,
    ) -> Lowered<Var> {
        let arguments = arguments.iter().map(|&argument| self.ground(argument, span)).collect::<Lowered<_>>()?;
        let per_call = self.checker.generic(group).is_some_and(|generic| generic.per_call);
        let key = CopyKey { arguments, call: per_call.then(|| self.call.unwrap_or(span)) };
        let copies = self.wanted.entry(group).or_default();
        let members = copies.variables.entry(key).or_insert_with_key(|key| {
            copies.in_order.push(key.clone());
            HashMap::new()
        });
        let variable = Variable { name: name.clone(), ty, span, origin: Origin { text: span, role: Role::Written } };
        Ok(*members.entry(binder).or_insert_with(|| self.code.declare(variable)))
    }

    fn pattern(&mut self, pattern: &ast::Pattern) -> Lowered<Pattern> {
        let mut all = |parts: &[ast::Pattern]| parts.iter().map(|part| self.pattern(part)).collect::<Lowered<Vec<_>>>();
        Ok(match &pattern.kind {
            PatternKind::Ignore => Pattern::Ignore,
            PatternKind::Literal(literal) => Pattern::Literal(literal.clone()),
            PatternKind::Tuple(parts) => Pattern::Tuple(all(parts)?),
            PatternKind::Alternatives(parts) => Pattern::Alternatives(all(parts)?),
            PatternKind::List(first, rest) => Pattern::List(all(first)?, self.optional_pattern(rest.as_deref())?),
            PatternKind::Variant(_, payload) => {
                Pattern::Variant(self.checker.constructor(pattern).tag, self.optional_pattern(payload.as_deref())?)
            }
            PatternKind::Annotated(inner, _) => self.pattern(inner)?,
            PatternKind::Name(name) => {
                let ty = self.type_of(pattern.id, pattern.span)?;
                let var = self.declare(name, ty, Origin { text: pattern.span, role: Role::Written });
                self.variables.insert(pattern.id, var);
                Pattern::Var(var)
            }
            PatternKind::Record(fields) => {
                let ty = self.type_of(pattern.id, pattern.span)?;
                let mut parts: Vec<Pattern> = self.code.types.parts(ty).iter().map(|_| Pattern::Ignore).collect();
                for (field, part) in fields {
                    parts[self.field_position(ty, &field.name)] = self.pattern(part)?;
                }
                Pattern::Tuple(parts)
            }
        })
    }

    fn optional_pattern(&mut self, pattern: Option<&ast::Pattern>) -> Lowered<Option<Box<Pattern>>> {
        pattern.map(|pattern| self.pattern(pattern).map(Box::new)).transpose()
    }

    /// The group that shows a term: the term itself, the group of its signals, or that of a constant with its value.
    fn group_of(&mut self, term: ExprId) -> ExprId {
        let is_signal = |id| matches!(self.code.types[self.code.expr(id).ty], Type::Signal(..));
        let &Expr { ref kind, ty, origin, .. } = self.code.expr(term);
        let members = match kind {
            _ if ty == TypeId::GROUP => return term,
            _ if is_signal(term) => vec![term],
            ExprKind::Tuple(parts) if !parts.is_empty() && parts.iter().all(|&part| is_signal(part)) => parts.clone(),
            _ => {
                let ty = self.code.types.intern(Type::Signal(Kind::Discrete, ty));
                vec![self.add(ExprKind::Prim(Prim::Signal(SignalPrim::Constant), vec![term]), ty, origin.text)]
            }
        };
        self.add(ExprKind::Prim(Prim::MkGroup, members), TypeId::GROUP, origin.text)
    }

    fn check_size(&self, span: Span) -> Lowered<()> {
        if self.code.size() <= limits::CORE_SIZE {
            return Ok(());
        }
        let title = format!("this program is over the limit of {} expressions", limits::CORE_SIZE);
        Err(Problem::new(self.call.unwrap_or(span), title)
            .note("a polymorphic function counts once for each type that it is used at"))
    }
}
