//! Hints for an ill-typed call. Likely mistakes are undone in turn, to see whether the call then checks.

use super::constraint::{Constraint, Selector};
use super::store::{Head, Ty};
use super::{Checker, Meaning};
use crate::core::Kind;
use crate::diagnostic::Problem;
use crate::syntax::ast::{Expr, ExprKind};

/// Functions that do one job, on lists and on signals.
const COUNTERPARTS: [(&str, &[&str]); 3] =
    [("keep", &["filter"]), ("map", &["lift", "liftE", "liftD", "liftC"]), ("fold", &["foldp", "foldpE", "foldpD"])];

/// The most arguments among which a swap is looked for.
const SWAPPABLE: usize = 6;

/// A call whose function and arguments are each well typed alone.
struct Call<'e> {
    name: &'e str,
    is_operator: bool,
    parameter: Ty,
    found: Vec<Ty>,
    /// The index in `pending` of the first constraint from the function and its arguments.
    first_constraint: usize,
}

impl Checker {
    /// Adds notes and hints to a problem that arose within `function(argument)`.
    pub(super) fn explain_call(&mut self, function: &Expr, argument: &Expr, mut problem: Problem) -> Problem {
        let arguments = match &argument.kind {
            ExprKind::Tuple(parts) => parts.as_slice(),
            _ => std::slice::from_ref(argument),
        };
        let reused = std::iter::once(function).chain(arguments).find(|expr| self.later_uses.contains(&expr.id));
        if let Some(Meaning::Primitive(primitive)) = self.meanings.get(&function.id) {
            problem = primitive.claim(problem);
        }
        let problem = problem.by_rule("τ-functionApp", "the argument must have the type that the function takes");
        let Some(call) = self.look_again(|this| this.take_apart(function, arguments)) else { return problem };
        let slips = [Self::section, Self::counterpart, Self::unlifted, Self::mixed_kinds, Self::swap, Self::unpaired];
        match (slips.into_iter().find_map(|slip| slip(self, &call)), reused.map(|expr| &expr.kind)) {
            (Some(hint), _) => problem.hint(hint),
            (None, Some(ExprKind::Name(name))) => problem
                .note(format!("`{name}` is computed, so it has one type, which an earlier use decided"))
                .hint(format!("to use it at several types, write `let {name}(x) = …`")),
            _ => problem,
        }
    }

    fn take_apart<'e>(&mut self, function: &'e Expr, arguments: &[Expr]) -> Option<Call<'e>> {
        let (name, is_operator) = match &function.kind {
            ExprKind::Operator(symbol) => (*symbol, true),
            ExprKind::Name(name) => (&**name, false),
            ExprKind::Field(_, item) => (&*item.name, false),
            _ => ("", false),
        };
        let (first_constraint, callee) = (self.pending.len(), self.infer(function).ok()?);
        let found = arguments.iter().map(|argument| self.infer(argument).ok()).collect::<Option<_>>()?;
        let (_, sides) = self.store.shape(callee)?;
        Some(Call { name, is_operator, parameter: sides[0], found, first_constraint })
    }

    /// Whether the call would be well typed with arguments of these other types.
    fn fits(&self, call: &Call, types: Vec<Ty>) -> bool {
        if types == call.found {
            return false;
        }
        let mut trial = self.clone();
        let argument = if let [only] = types[..] { only } else { trial.store.apply(Head::Tuple, types) };
        trial.store.unify(call.parameter, argument).is_ok() && trial.solve(call.first_constraint).is_ok()
    }

    /// The kind of a signal, if it is known, and what the signal carries.
    fn as_signal(&self, ty: Ty) -> Option<(Option<Head>, Ty)> {
        let (head, parts) = self.store.shape(ty)?;
        (head == Head::Signal).then(|| (self.store.head(parts[0]), parts[1]))
    }

    fn section(&mut self, call: &Call) -> Option<String> {
        (call.is_operator && !call.name.contains('_') && call.found.len() == 1)
            .then(|| format!("an operator takes both operands at once; for one, write `fun(x) => x {} …`", call.name))
    }

    fn counterpart(&mut self, call: &Call) -> Option<String> {
        let (name, last) = (call.name, self.store.head(*call.found.last()?)?);
        let (_, wanted) = self.store.shape(call.parameter)?;
        let wanted = self.store.head(*wanted.last()?)?;
        COUNTERPARTS.iter().find_map(|&(for_lists, for_signals)| match (&wanted, &last) {
            (Head::Signal, Head::List) if for_signals.contains(&name) => {
                Some(format!("`{name}` is for signals; for a list, use `{for_lists}`"))
            }
            (Head::List, Head::Signal) if for_lists == name => {
                Some(format!("`{name}` is for lists; for a signal, use `{}`", for_signals[0]))
            }
            _ => None,
        })
    }

    fn unlifted(&mut self, call: &Call) -> Option<String> {
        let values = call.found.iter().map(|&ty| self.as_signal(ty).map_or(ty, |(_, item)| item)).collect();
        let signals = call.found.iter().filter(|&&ty| self.as_signal(ty).is_some()).count();
        let wants_signals = self.store.parts(call.parameter).ok()?.iter().any(|&ty| self.as_signal(ty).is_some());
        let hint = match signals {
            1 => "`lift(fun(x) => …, s)` computes with the values of a signal",
            _ => "`lift2(fun(x, y) => …, a, b)` computes with the values of two signals",
        };
        (!wants_signals && self.fits(call, values)).then(|| hint.to_owned())
    }

    fn mixed_kinds(&mut self, call: &Call) -> Option<String> {
        let mut types = call.found.clone();
        for ty in &mut types {
            if let Some((Some(Head::Kind(Kind::Discrete)), item)) = self.as_signal(*ty) {
                *ty = self.store.signal(Kind::Continuous, item);
            }
        }
        self.fits(call, types).then(|| "`continuous(d)` makes a discrete signal continuous".to_owned())
    }

    fn swap(&mut self, call: &Call) -> Option<String> {
        let count = call.found.len();
        if call.is_operator || count > SWAPPABLE {
            return None;
        }
        if count > 2 && self.fits(call, [&call.found[1..], &call.found[..1]].concat()) {
            return Some("the first argument seems to belong last".to_owned());
        }
        let (first, second) = (0..count).flat_map(|i| (i + 1..count).map(move |j| (i, j))).find(|&(i, j)| {
            let mut types = call.found.clone();
            types.swap(i, j);
            self.fits(call, types)
        })?;
        Some(format!("arguments {} and {} seem to be swapped", first + 1, second + 1))
    }

    /// The hint for a curried or one-parameter function that is passed where a function of a tuple is wanted.
    fn unpaired(&mut self, call: &Call) -> Option<String> {
        let taken = |ty| self.store.shape(ty).filter(|(head, _)| *head == Head::Function).map(|(_, sides)| sides[0]);
        let wanted = match self.store.shape(call.parameter)? {
            (Head::Tuple, parts) if parts.len() == call.found.len() => parts.to_vec(),
            _ => vec![call.parameter],
        };
        wanted.iter().zip(&call.found).enumerate().find_map(|(position, (&wanted, &found))| {
            let ((Head::Tuple, given), taken) = (self.store.shape(taken(wanted)?)?, taken(found)?) else { return None };
            let takes_parts = self.pending[call.first_constraint..].iter().any(|wanted| {
                matches!(wanted.constraint, Constraint::Has(ty, Selector::Part(_), _) if self.store.find(ty) == self.store.find(taken))
            });
            let mut others = call.found.clone();
            others[position] = wanted;
            if given.len() < 2 || takes_parts || self.store.head(taken) == Some(Head::Tuple) || !self.fits(call, others) {
                return None;
            }
            let names = match (call.name, position) {
                ("fold" | "foldp" | "foldpE" | "foldpD", _) => "total, x",
                ("collect" | "collectS" | "collectD" | "collectWith", 1) => "element, all",
                ("collectD" | "collectWith", 2) => "all, occurrence",
                _ if given.len() == 2 => "a, b",
                _ => "a, b, …",
            };
            let what = if given.len() == 2 { "a pair".to_owned() } else { format!("{} values", given.len()) };
            Some(format!("argument {} is a function that takes {what}: write `fun({names}) => …`", position + 1))
        })
    }
}
