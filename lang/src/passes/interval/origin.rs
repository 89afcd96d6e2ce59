//! Where a program's variables come from, and where its functions go.

use std::collections::HashMap;

use crate::core::{Binding, Code, ExprId, ExprKind, Pattern, Var};

/// The indices that lead to a part of nested tuples.
pub(super) type Path = Vec<usize>;

#[derive(Clone)]
pub(super) enum Origin {
    /// This part of the right side of a `let`.
    Let(ExprId, Path),
    /// The right side of a `let rec`.
    Rec(ExprId),
    /// This part of the argument of a `fun`.
    Parameter(ExprId, Path),
}

#[derive(Default)]
pub(super) struct Origins {
    /// A variable that is bound within a list pattern or a constructor pattern has no origin.
    origins: HashMap<Var, Origin>,
    /// The variable that names a whole right side.
    names: HashMap<ExprId, Var>,
    uses: HashMap<Var, Vec<ExprId>>,
    parents: HashMap<ExprId, ExprId>,
}

/// The way from a `fun` to all its calls.
#[derive(Default)]
pub(super) struct Route {
    pub calls: Vec<ExprId>,
    /// Each expression that gives the function, with how many times the expression must be applied to give it.
    pub carriers: HashMap<ExprId, usize>,
    /// Each variable that gives the function, with how many times the variable must be applied to give it.
    pub names: Vec<(Var, usize)>,
}

impl Origins {
    pub fn of(code: &Code, root: ExprId) -> Self {
        let (mut this, mut pending) = (Self::default(), vec![root]);
        while let Some(id) = pending.pop() {
            match &code.expr(id).kind {
                ExprKind::Var(var) => this.uses.entry(*var).or_default().push(id),
                ExprKind::Fun(parameter, _) => this.note(parameter, Vec::new(), &|path| Origin::Parameter(id, path)),
                ExprKind::Block(bindings, _) => bindings.iter().for_each(|binding| this.note_binding(binding)),
                _ => {}
            }
            for part in code.expr(id).kind.parts() {
                this.parents.insert(part, id);
                pending.push(part);
            }
        }
        this
    }

    fn note_binding(&mut self, binding: &Binding) {
        match binding {
            Binding::Let(pattern, value) => {
                self.note(pattern, Vec::new(), &|path| Origin::Let(*value, path));
                if let Pattern::Var(var) = pattern {
                    self.names.insert(*value, *var);
                }
            }
            Binding::Rec(definitions) => {
                self.origins.extend(definitions.iter().map(|&(var, value)| (var, Origin::Rec(value))));
                self.names.extend(definitions.iter().map(|&(var, value)| (value, var)));
            }
        }
    }

    fn note(&mut self, pattern: &Pattern, path: Path, origin: &impl Fn(Path) -> Origin) {
        match pattern {
            Pattern::Var(var) => _ = self.origins.insert(*var, origin(path)),
            Pattern::Tuple(parts) => parts
                .iter()
                .enumerate()
                .for_each(|(index, part)| self.note(part, [&path, &[index][..]].concat(), origin)),
            _ => {}
        }
    }

    /// The origin of the part of `var` at `path`.
    pub fn of_part(&self, var: Var, path: &[usize]) -> Option<Origin> {
        let mut origin = self.origins.get(&var)?.clone();
        if let Origin::Let(_, start) | Origin::Parameter(_, start) = &mut origin {
            start.extend(path);
        }
        Some(origin)
    }

    /// The error is an expression through which the function escapes to callers that cannot be listed.
    pub fn route(&self, code: &Code, function: ExprId) -> Result<Route, ExprId> {
        let (mut route, mut pending) = (Route::default(), vec![(function, 0)]);
        while let Some((id, depth)) = pending.pop() {
            if route.carriers.insert(id, depth).is_some() {
                continue;
            }
            if let Some(var) = self.names.get(&id) {
                route.names.push((*var, depth));
                pending.extend(self.uses.get(var).into_iter().flatten().map(|&read| (read, depth)));
                continue;
            }
            let parent = self.parents[&id];
            match code.expr(parent).kind {
                ExprKind::Apply(callee, _) if callee == id && depth == 0 => route.calls.push(parent),
                ExprKind::Apply(callee, _) if callee == id => pending.push((parent, depth - 1)),
                ExprKind::Block(_, body) if body == id => pending.push((parent, depth)),
                ExprKind::Fun(..) => pending.push((parent, depth + 1)),
                _ => return Err(id),
            }
        }
        Ok(route)
    }
}
