//! The values that a closure has captured, which neither its text nor its argument shows.

use std::collections::{HashMap, HashSet};

use tesel_lang::core::{ExprId, ExprKind, Program, Type, TypeId, Types, Var};
use tesel_lang::text::clip;

use super::places::Places;
use crate::state::{Env, Names, State, Val};

/// How many values are listed, about how many characters each has, and how many functions are searched for them.
const LISTED: usize = 5;
const ROOM: usize = 40;
const FUNCTIONS: usize = 16;

pub(super) struct Captures<'p> {
    places: Places<'p>,
    /// The free variables of each `fun` that has been asked about.
    free: HashMap<ExprId, Vec<Var>>,
}

impl<'p> Captures<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { places: Places::new(program.sources()), free: HashMap::new() }
    }

    /// The user's plain values that a function reads, as in `where speed = 2.5 (line 11)`. Its own come first, from the
    /// innermost, and then those of the user's functions that it has captured.
    pub fn of(&mut self, state: &State, function: &Val) -> Option<String> {
        let program = state.program;
        // A node's variables are those of its translation, which nobody wrote.
        let (Val::Closure(expr, env), false) = (function, program.drives_node()) else { return None };
        let (mut functions, mut values) = (vec![(*expr, env.clone())], Vec::<(Var, Val)>::new());
        for index in 0..FUNCTIONS {
            let Some((expr, env)) = functions.get(index).filter(|_| values.len() <= LISTED).cloned() else { break };
            for &var in self.free.entry(expr).or_insert_with(|| free_variables(program, expr, &env)).iter() {
                let origin = program[var].origin;
                match env.get(var) {
                    Val::Closure(inner, env) => {
                        let is_new = functions.iter().all(|&(known, _)| known != inner);
                        functions.extend((is_new && program.is_users(program[inner].origin)).then_some((inner, env)));
                    }
                    Val::Tuple(parts) if parts.is_empty() => {}
                    // A polymorphic definition has a variable for each type.
                    _ if values.iter().any(|&(known, _)| program[known].origin == origin) => {}
                    value if program.is_users(origin) && is_plain(program[var].ty, program.types()) => {
                        values.push((var, value));
                    }
                    _ => {}
                }
            }
        }
        let each = values.iter().take(LISTED).map(|(var, value)| {
            let (variable, value) = (&program[*var], clip(state.value(value, program[*var].ty, ROOM), 2 * ROOM));
            format!("{} = {value} ({})", variable.name, self.places.brief(variable.origin.text))
        });
        let all = Vec::from_iter(each.chain((values.len() > LISTED).then(|| "…".to_owned())));
        (!all.is_empty()).then(|| format!("where {}", all.join(", ")))
    }
}

/// The variables of `env` that `function` reads, from the innermost.
fn free_variables(program: &Program, function: ExprId, env: &Env) -> Vec<Var> {
    let (mut waiting, mut read) = (vec![function], HashSet::new());
    while let Some(expr) = waiting.pop() {
        match &program[expr].kind {
            ExprKind::Var(var) => _ = read.insert(*var),
            kind => waiting.extend(kind.parts()),
        }
    }
    let scopes = std::iter::successors(env.0.as_ref(), |scope| scope.outer.0.as_ref());
    let bound = scopes.flat_map(|scope| match &scope.names {
        Names::One(var, _) => vec![*var],
        Names::Functions(functions) => functions.iter().map(|&(var, _)| var).collect(),
    });
    bound.filter(|var| read.remove(var)).collect()
}

fn is_plain(ty: TypeId, types: &Types) -> bool {
    match &types[ty] {
        Type::Function(..) | Type::Signal(..) | Type::Group => false,
        &Type::List(item) => is_plain(item, types),
        Type::Tuple(_) | Type::Record(_) => types.parts(ty).into_iter().all(|part| is_plain(part, types)),
        _ => true,
    }
}
