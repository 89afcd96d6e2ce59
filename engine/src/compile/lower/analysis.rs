//! What lowering must know of each function beforehand: what it captures, its size, and its tail calls.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use tesel_lang::Program;
use tesel_lang::core::{Binding, ExprId, ExprKind, Pattern, Type, TypeId, Var};

/// A function with more expressions than this, counting those that it would inline, is inlined only if it
/// is used once.
const SMALL: usize = 300;
/// A function whose argument has more words than this is inlined up to a greater size: a call would copy them all
/// through memory, where the inlined code touches only those that it uses.
const WIDE: usize = 32;
const SMALL_IF_WIDE: usize = 10_000;
/// A loop of more functions than this is shared.
const FEW: usize = 3;

pub(super) struct Analysis<'p> {
    program: &'p Program,
    variables: Vec<Variable>,
    functions: FxHashMap<ExprId, FunctionFacts>,
}

#[derive(Clone, Default)]
struct Variable {
    is_top_level: bool,
    is_used_in_a_function: bool,
    uses: usize,
    /// What inlining the function that it names adds at each use.
    inlined_size: usize,
    function: Option<ExprId>,
}

#[derive(Clone)]
pub(super) struct FunctionFacts {
    /// The local variables that it, or another function of its `let rec`, takes from outside.
    pub captures: Rc<[Var]>,
    /// The functions of its `let rec`.
    pub group: Rc<[(Var, ExprId)]>,
    pub is_worth_inlining: bool,
}

/// How the tail calls of a recursive function become a loop.
pub(super) enum Looping {
    Own {
        /// The function, and the others of its `let rec` that tail calls lead to.
        members: Vec<ExprId>,
        /// For a lone function of a tuple: which parts every tail call passes on unchanged.
        invariant: Option<Vec<bool>>,
    },
    /// Tail calls lead to so many functions that their loop is compiled once, whichever starts it.
    Shared,
}

/// An expression's size, and its free local variables.
#[derive(Default)]
struct Summary {
    size: usize,
    free: BTreeSet<Var>,
}

impl Summary {
    fn add(&mut self, mut other: Summary) {
        if other.free.len() > self.free.len() {
            std::mem::swap(&mut self.free, &mut other.free);
        }
        self.size = self.size.saturating_add(other.size);
        self.free.extend(other.free);
    }

    fn bind(&mut self, variables: Vec<Var>) {
        variables.iter().for_each(|var| _ = self.free.remove(var));
    }
}

impl<'p> Analysis<'p> {
    pub fn of(program: &'p Program) -> Self {
        let mut variables = vec![Variable::default(); program.variable_count()];
        for expr in program.exprs() {
            if let ExprKind::Var(var) = program[expr].kind {
                variables[var.index()].uses += 1;
            }
        }
        if let ExprKind::Block(bindings, _) = &program[program.root()].kind {
            bindings.iter().flat_map(Binding::variables).for_each(|var| variables[var.index()].is_top_level = true);
        }
        let mut analysis = Self { program, variables, functions: FxHashMap::default() };
        analysis.visit(program.root(), false);
        analysis
    }

    pub fn is_top_level(&self, var: Var) -> bool {
        self.variables[var.index()].is_top_level
    }

    pub fn uses(&self, var: Var) -> usize {
        self.variables[var.index()].uses
    }

    pub fn is_used_in_a_function(&self, var: Var) -> bool {
        self.variables[var.index()].is_used_in_a_function
    }

    pub fn function(&self, function: ExprId) -> &FunctionFacts {
        &self.functions[&function]
    }

    pub fn function_named(&self, var: Var) -> Option<ExprId> {
        self.variables[var.index()].function
    }

    /// Whether both are one function, or belong to one `let rec`.
    pub fn are_defined_together(&self, a: ExprId, b: ExprId) -> bool {
        let first = |function| self.function(function).group.first().map_or(function, |&(_, first)| first);
        first(a) == first(b)
    }

    pub fn may_share_a_loop(&self, a: ExprId, b: ExprId) -> bool {
        self.are_defined_together(a, b) && self.result(a) == self.result(b)
    }

    pub fn result(&self, function: ExprId) -> TypeId {
        self.program.types().inner(self.program[function].ty)
    }

    /// Whether an expression is the name of a function that is not at the top level.
    pub fn names_a_local_function(&self, expr: ExprId) -> bool {
        matches!(self.program[expr].kind, ExprKind::Var(var) if !self.is_top_level(var) && self.function_named(var).is_some())
    }

    fn visit(&mut self, expr: ExprId, in_function: bool) -> Summary {
        let mut summary = Summary { size: 1, ..Summary::default() };
        match &self.program[expr].kind {
            ExprKind::Var(var) => {
                let variable = &mut self.variables[var.index()];
                variable.is_used_in_a_function |= in_function;
                summary.size += variable.inlined_size;
                summary.free.extend((!variable.is_top_level).then_some(*var));
            }
            ExprKind::Fun(parameter, body) => {
                summary.add(self.visit(*body, true));
                summary.bind(parameter.variables());
                let captures = summary.free.iter().copied().collect();
                self.functions.insert(expr, FunctionFacts { captures, group: Rc::default(), is_worth_inlining: true });
            }
            ExprKind::Block(bindings, body) => {
                bindings.iter().for_each(|binding| summary.add(self.binding(binding, in_function)));
                summary.add(self.visit(*body, in_function));
                bindings.iter().for_each(|binding| summary.bind(binding.variables()));
            }
            kind => {
                kind.parts().into_iter().for_each(|part| summary.add(self.visit(part, in_function)));
                if let ExprKind::Match(_, arms) = kind {
                    arms.iter().for_each(|arm| summary.bind(arm.pattern.variables()));
                }
            }
        }
        summary
    }

    fn binding(&mut self, binding: &Binding, in_function: bool) -> Summary {
        let definitions = match binding {
            Binding::Let(Pattern::Var(var), value) => vec![(*var, *value)],
            Binding::Let(_, value) => return self.visit(*value, in_function),
            Binding::Rec(definitions) => definitions.clone(),
        };
        let is_function = |&(_, value): &(Var, ExprId)| matches!(self.program[value].kind, ExprKind::Fun(..));
        let (functions, others): (Vec<_>, Vec<_>) = definitions.into_iter().partition(is_function);
        let mut summary = Summary::default();
        functions.iter().for_each(|&(_, function)| summary.add(self.visit(function, in_function)));
        summary.bind(functions.iter().map(|&(var, _)| var).collect());

        // A named function's size counts where it is used, and not where it is defined.
        let size = std::mem::take(&mut summary.size);
        let is_recursive = matches!(binding, Binding::Rec(_));
        let (captures, group): (Rc<[Var]>, Rc<[_]>) =
            (summary.free.iter().copied().collect(), functions.as_slice().into());
        for &(var, function) in &functions {
            let most = if !is_recursive && self.has_wide_argument(function) { SMALL_IF_WIDE } else { SMALL };
            let variable = &mut self.variables[var.index()];
            let is_worth_inlining = size <= most || variable.uses <= 1 + usize::from(is_recursive);
            variable.function = Some(function);
            variable.inlined_size = if is_worth_inlining { size } else { 0 };
            let group = if is_recursive { group.clone() } else { Rc::default() };
            self.functions.insert(function, FunctionFacts { captures: captures.clone(), group, is_worth_inlining });
            // The body of a curried function is that of its innermost `fun`.
            let inner = |&outer: &ExprId| {
                Some(self.program[outer].kind.parts()[0])
                    .filter(|&body| matches!(self.program[body].kind, ExprKind::Fun(..)))
            };
            for inner in std::iter::successors(inner(&function), inner) {
                self.functions.entry(inner).and_modify(|facts| facts.is_worth_inlining = is_worth_inlining);
            }
        }
        others.into_iter().for_each(|(_, value)| summary.add(self.visit(value, in_function)));
        summary
    }

    fn has_wide_argument(&self, function: ExprId) -> bool {
        let &Type::Function(argument, _) = self.program.type_of(function) else { return false };
        let (mut waiting, mut words) = (vec![argument], 0);
        while let Some(ty) = waiting.pop().filter(|_| words <= WIDE) {
            let parts = self.program.types().parts(ty);
            words += usize::from(parts.is_empty() && ty != TypeId::UNIT);
            waiting.extend(parts);
        }
        words > WIDE
    }

    /// The loop that `function` starts, if it has tail calls. This is a forecast: lowering checks each call.
    pub fn looping(&self, function: ExprId) -> Option<Looping> {
        let group = &self.function(function).group;
        let (mut members, mut arguments, mut next) = (vec![function], Vec::new(), 0);
        while let Some(&member) = members.get(next).filter(|_| !group.is_empty()) {
            self.tail_calls(self.program[member].kind.parts()[0], &mut |callee, argument| {
                let sibling = self.function_named(callee).filter(|&other| self.may_share_a_loop(function, other));
                if let Some(target) = sibling.filter(|_| members.len() <= FEW) {
                    members.extend((!members.contains(&target)).then_some(target));
                    arguments.push(argument);
                }
            });
            next += 1;
        }
        if members.len() > FEW {
            return Some(Looping::Shared);
        }
        let passes_on = |argument: ExprId, position: usize, part: &Pattern| match (&self.program[argument].kind, part) {
            (ExprKind::Tuple(parts), Pattern::Var(var)) => {
                matches!(self.program[parts[position]].kind, ExprKind::Var(other) if other == *var)
            }
            _ => false,
        };
        let invariant = match &self.program[function].kind {
            ExprKind::Fun(Pattern::Tuple(parts), _) if members.len() == 1 => {
                let stays = |(position, part)| arguments.iter().all(|&argument| passes_on(argument, position, part));
                Some(parts.iter().enumerate().map(stays).collect())
            }
            _ => None,
        };
        (!arguments.is_empty()).then_some(Looping::Own { members, invariant })
    }

    /// The calls of variables in tail position, also in the local functions that may be inlined there.
    fn tail_calls(&self, expr: ExprId, found: &mut impl FnMut(Var, ExprId)) {
        match &self.program[expr].kind {
            ExprKind::Apply(callee, argument) => {
                if let ExprKind::Var(var) = self.program[*callee].kind {
                    found(var, *argument);
                }
            }
            ExprKind::If(_, yes, no) => [yes, no].into_iter().for_each(|&branch| self.tail_calls(branch, found)),
            ExprKind::Match(_, arms) => arms.iter().for_each(|arm| self.tail_calls(arm.body, found)),
            ExprKind::Block(bindings, body) => {
                for value in
                    bindings.iter().filter(|binding| matches!(binding, Binding::Let(..))).flat_map(Binding::values)
                {
                    if let ExprKind::Fun(_, body) = self.program[value].kind {
                        self.tail_calls(body, found);
                    }
                }
                self.tail_calls(*body, found);
            }
            _ => {}
        }
    }
}
