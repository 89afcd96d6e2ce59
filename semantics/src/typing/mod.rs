//! The typing rules of §5.4, and those that Tesel adds, as a check of Core that builds a derivation.
//!
//! It shares nothing with inference. Core states a type for each expression, and each rule says whether that type
//! follows from those of its premises. `expression`, `signal` and `constant` have the rules; this file keeps Γ.

mod constant;
mod expression;
mod preservation;
mod signal;

use tesel_lang::core::{Binding, ExprId, ExprKind, Pattern, Program, TypeId, Var};
use tesel_lang::{Diagnostic, Problem};

use crate::state::memory::deeper;

/// The name of the rule for a form, and whether the rule's conditions hold.
type Verdict = (&'static str, bool);

/// The proof that a program's Core is well typed.
#[doc(hidden)]
pub struct Derivation<'p> {
    pub(crate) program: &'p Program,
    /// Each inference comes after its premises, so the last is about the whole program.
    pub(crate) inferences: Vec<Inference>,
}

/// One use of a rule, whose conclusion is Γ ⊢ `subject` : τ.
pub(crate) struct Inference {
    pub rule: &'static str,
    pub subject: Subject,
    /// The variables that Γ has gained since the inference of which this is a premise.
    pub assumes: Vec<Var>,
    pub premises: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Subject {
    Program,
    Expr(ExprId),
    /// A block, from its binding at this index on.
    Let(ExprId, usize),
    /// The function constant that a call applies, and the tuple of the call's arguments.
    Constant(ExprId),
    Arguments(ExprId),
}

type Derived = Result<usize, Problem>;

impl<'p> Derivation<'p> {
    /// Checks a program. If inference has accepted it, an error here is a fault in Tesel.
    pub fn of(program: &'p Program) -> Result<Self, Diagnostic> {
        let mut checker = Checker { program, inferences: Vec::new(), in_scope: vec![0; program.variable_count()] };
        let root = program.root();
        // τ-program: e : SignalGroup ⟹ e is a program
        let verdict = ("τ-program", program[root].ty == TypeId::GROUP);
        let derived = checker.derive(root).and_then(|body| checker.infer(verdict, Subject::Program, root, vec![body]));
        derived.map_err(|problem| problem.within(program.sources()))?;
        Ok(Self { program, inferences: checker.inferences })
    }
}

struct Checker<'p> {
    program: &'p Program,
    inferences: Vec<Inference>,
    /// dom(Γ): for each variable, how many binders of it enclose this place. Core states Γ(x) with x.
    in_scope: Vec<u32>,
}

impl Checker<'_> {
    fn derive(&mut self, expr: ExprId) -> Derived {
        let kind = &self.program[expr].kind;
        let mut premises = Vec::new();
        match kind {
            ExprKind::Block(bindings, body) => return self.block(expr, bindings, *body),
            ExprKind::Fun(parameter, body) => premises.push(self.assuming(parameter.variables(), *body)?),
            ExprKind::Match(subject, arms) => {
                premises.push(self.assuming(Vec::new(), *subject)?);
                for arm in arms {
                    for part in arm.guard.into_iter().chain([arm.body]) {
                        premises.push(self.assuming(arm.pattern.variables(), part)?);
                    }
                }
            }
            _ => {
                premises =
                    kind.parts().into_iter().map(|part| self.assuming(Vec::new(), part)).collect::<Result<_, _>>()?
            }
        }
        match self.expression(expr) {
            // Core applies a function constant to all its arguments at once. The print takes three steps for that.
            verdict @ ("τ-constant", _) if matches!(kind, ExprKind::Prim(..)) => {
                let constant = self.infer(verdict, Subject::Constant(expr), expr, Vec::new())?;
                let argument = match premises[..] {
                    [only] => only,
                    _ => self.infer(("τ-tuple", true), Subject::Arguments(expr), expr, premises)?,
                };
                self.infer(("τ-functionApp", true), Subject::Expr(expr), expr, vec![constant, argument])
            }
            verdict => self.infer(verdict, Subject::Expr(expr), expr, premises),
        }
    }

    /// Γ ± `variables` ⊢ `expr` : τ.
    fn assuming(&mut self, variables: Vec<Var>, expr: ExprId) -> Derived {
        self.enter(&variables);
        let derived = deeper(|| self.derive(expr))?;
        self.leave(&variables);
        self.inferences[derived].assumes.splice(..0, variables);
        Ok(derived)
    }

    /// A block is a `let` within a `let`, and so on. A loop derives it, since it may be very long.
    fn block(&mut self, block: ExprId, bindings: &[Binding], body: ExprId) -> Derived {
        let mut values = Vec::new();
        for binding in bindings {
            let own = if let Binding::Rec(_) = binding { binding.variables() } else { Vec::new() };
            let each = binding.values().into_iter().map(|value| self.assuming(own.clone(), value));
            values.push(each.collect::<Result<Vec<_>, _>>()?);
            self.enter(&binding.variables());
        }
        let mut rest = self.assuming(Vec::new(), body)?;
        self.require(("τ-let", self.type_of(block) == self.type_of(body)), block)?;
        for ((index, binding), mut premises) in bindings.iter().enumerate().zip(values).rev() {
            self.leave(&binding.variables());
            self.inferences[rest].assumes.splice(..0, binding.variables());
            premises.push(rest);
            rest = self.infer(self.binding(binding), Subject::Let(block, index), block, premises)?;
        }
        Ok(rest)
    }

    fn enter(&mut self, variables: &[Var]) {
        variables.iter().for_each(|var| self.in_scope[var.index()] += 1);
    }

    fn leave(&mut self, variables: &[Var]) {
        variables.iter().for_each(|var| self.in_scope[var.index()] -= 1);
    }

    fn infer(&mut self, verdict: Verdict, subject: Subject, at: ExprId, premises: Vec<usize>) -> Derived {
        self.require(verdict, at)?;
        self.inferences.push(Inference { rule: verdict.0, subject, assumes: Vec::new(), premises });
        Ok(self.inferences.len() - 1)
    }

    fn require(&self, (rule, holds): Verdict, at: ExprId) -> Result<(), Problem> {
        if holds {
            return Ok(());
        }
        let show = |expr| self.program.types().show(self.type_of(expr));
        let parts: Vec<String> = self.program[at].kind.parts().into_iter().take(6).map(show).collect();
        let problem = Problem::new(self.program[at].span, format!("this Core is ill typed: {rule} does not apply"));
        Err(problem.label(format!("it claims the type {}, and its parts have ({})", show(at), parts.join(", "))))
    }

    fn type_of(&self, expr: ExprId) -> TypeId {
        self.program[expr].ty
    }

    fn all_fit(&self, patterns: &[Pattern], types: impl IntoIterator<Item = TypeId>) -> bool {
        patterns.iter().zip(types).all(|(pattern, ty)| deeper(|| self.fits(pattern, ty)))
    }
}
