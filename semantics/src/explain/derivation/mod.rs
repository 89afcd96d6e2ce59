//! A typing derivation in the source's terms.
//!
//! The derivation is of Core. Shown, it leaves out the library's definitions, which count as part of Γ. Whatever Core
//! spells out in several forms, such as a sum of vectors, is one inference by `τ-derived`.

mod latex;
mod text;

use std::collections::HashSet;

use tesel_lang::core::{Binding, ExprId, ExprKind, Printer, Role, Var};
use tesel_lang::{Span, closest};

use crate::state::memory::deeper;
use crate::typing::{Derivation, Subject};

/// How many characters of a term are shown.
const WIDTH: usize = 64;

/// Derivations that are ready to be printed.
#[doc(hidden)]
pub struct Proofs {
    judgements: Vec<Judgement>,
    /// The title of each derivation, with its last judgement.
    conclusions: Vec<(String, usize)>,
    sources: tesel_lang::Sources,
}

/// Γ, `assumes` ⊢ `term` : `ty`.
struct Judgement {
    rule: &'static str,
    assumes: Vec<(String, String)>,
    term: String,
    ty: String,
    span: Span,
    premises: Vec<usize>,
}

impl Derivation<'_> {
    /// The derivation of the program, or of the term that it was made to show.
    pub fn of_program(&self) -> Proofs {
        let ExprKind::Block(_, body) = self.program[self.program.root()].kind else {
            unreachable!("the root is a block")
        };
        let (whole, is_term) = (self.inferences.len() - 1, self.program[body].origin.is_made_up());
        let mut translator = Translator::new(self, false);
        let conclusions = if is_term { translator.premises(whole) } else { vec![translator.judgement(whole)] };
        translator.finish(conclusions.into_iter().map(|last| (String::new(), last)).collect())
    }

    /// The derivation of each definition called `name`, at each type that it is used at.
    pub fn of_definition(&self, name: &str) -> Result<Proofs, String> {
        let program = self.program;
        let definitions = self.inferences.iter().flat_map(|inference| match inference.subject {
            Subject::Let(block, index) => {
                let (variables, values) = (self.binding(block, index).variables(), &inference.premises);
                // A pattern's variables share one value, and each of a `let rec`'s has its own.
                variables.into_iter().enumerate().map(|(at, var)| (var, values[at.min(values.len() - 2)])).collect()
            }
            _ => Vec::new(),
        });
        let mut definitions: Vec<(Var, usize)> =
            definitions.filter(|&(var, _)| !program[var].origin.is_made_up()).collect();
        definitions.sort_by_key(|&(var, _)| (program.is_bundled(program[var].origin), program[var].origin.text, var));
        let Some(&(first, _)) = definitions.iter().find(|&&(var, _)| &*program[var].name == name) else {
            let near = closest(name, definitions.iter().map(|&(var, _)| &*program[var].name));
            let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
            return Err(format!("the program uses no definition called `{name}`{hint}"));
        };
        let is_bundled = program.is_bundled(program[first].origin);
        let (mut translator, mut seen, mut conclusions) =
            (Translator::new(self, is_bundled), HashSet::new(), Vec::new());
        for (var, value) in definitions {
            let variable = &program[var];
            let is_meant = &*variable.name == name && program.is_bundled(variable.origin) == is_bundled;
            if is_meant && seen.insert((variable.origin.text, variable.ty)) {
                conclusions
                    .push((format!("{name} : {}", program.types().show(variable.ty)), translator.judgement(value)));
            }
        }
        Ok(translator.finish(conclusions))
    }

    fn binding(&self, block: ExprId, index: usize) -> &Binding {
        let ExprKind::Block(bindings, _) = &self.program[block].kind else { unreachable!("a `let` is in a block") };
        &bindings[index]
    }

    fn expr(&self, subject: Subject) -> ExprId {
        match subject {
            Subject::Program => self.program.root(),
            Subject::Expr(expr) | Subject::Let(expr, _) | Subject::Constant(expr) | Subject::Arguments(expr) => expr,
        }
    }
}

struct Translator<'d> {
    derivation: &'d Derivation<'d>,
    shows_library: bool,
    judgements: Vec<Judgement>,
}

impl<'d> Translator<'d> {
    fn new(derivation: &'d Derivation, shows_library: bool) -> Self {
        Self { derivation, shows_library, judgements: Vec::new() }
    }

    fn finish(self, conclusions: Vec<(String, usize)>) -> Proofs {
        Proofs { judgements: self.judgements, conclusions, sources: self.derivation.program.sources().clone() }
    }

    fn judgement(&mut self, id: usize) -> usize {
        let (program, inference) = (self.derivation.program, &self.derivation.inferences[id]);
        let (expr, printer) = (self.derivation.expr(inference.subject), Printer::brief(program));
        let (show, role) = (|expr: ExprId| program.types().show(program[expr].ty), program[expr].origin.role);
        let each =
            |what: &dyn Fn(ExprId) -> String| program[expr].kind.parts().into_iter().map(what).collect::<Vec<_>>();
        let tuple = |parts: Vec<String>| format!("({})", parts.join(", "));
        let (mut span, mut ty) = (program[expr].origin.text, show(expr));
        if expr == program.root() {
            ty = program.type_shown();
        }
        let term = match inference.subject {
            Subject::Program => "the program".to_owned(),
            Subject::Let(block, index) if role == Role::Written => {
                let binding = self.derivation.binding(block, index);
                let value = binding.values()[0];
                span = binding.variables().first().map_or(program[value].origin.text, |&var| program[var].origin.text);
                format!("{} = {} in …", printer.binder(binding), program.written(value, WIDTH))
            }
            Subject::Constant(_) => {
                let from = each(&show);
                ty = format!("{} -> {ty}", if let [only] = &from[..] { only.clone() } else { tuple(from) });
                printer.primitive(expr).replace('_', "…")
            }
            Subject::Arguments(_) => {
                ty = tuple(each(&show));
                tuple(each(&|part| program.written(part, WIDTH / 2)))
            }
            Subject::Expr(_) | Subject::Let(..) => program.written(expr, WIDTH),
        };
        let rule = if role == Role::SpeltOut { "τ-derived" } else { inference.rule };
        let premises = deeper(|| self.premises(id));
        self.judgements.push(Judgement { rule, assumes: Vec::new(), term, ty, span, premises });
        self.judgements.len() - 1
    }

    /// The premises of an inference, with those of each premise that is left out in its place.
    fn premises(&mut self, id: usize) -> Vec<usize> {
        let (program, inferences) = (self.derivation.program, &self.derivation.inferences);
        let whole = program[self.derivation.expr(inferences[id].subject)].origin;
        let mut waiting: Vec<(usize, Vec<Var>)> =
            inferences[id].premises.iter().rev().map(|&id| (id, Vec::new())).collect();
        let (mut shown, mut seen) = (Vec::new(), HashSet::new());
        while let Some((id, mut assumes)) = waiting.pop() {
            let inference = &inferences[id];
            assumes.extend(inference.assumes.iter().filter(|&&var| self.shows(var)));
            let origin = program[self.derivation.expr(inference.subject)].origin;
            let is_inner = origin.is_made_up() || whole.role == Role::SpeltOut && origin.text == whole.text;
            let in_its_place = match inference.subject {
                _ if is_inner => &inference.premises[..],
                Subject::Let(block, index) if origin.role == Role::Written && !self.shows_binding(block, index) => {
                    &inference.premises[inference.premises.len() - 1..]
                }
                subject if seen.insert(subject) => {
                    let judgement = *shown.push_mut(self.judgement(id));
                    let typed = |&var: &Var| (program[var].name.to_string(), program.types().show(program[var].ty));
                    self.judgements[judgement].assumes = assumes.iter().map(typed).collect();
                    &[]
                }
                _ => &[],
            };
            waiting.extend(in_its_place.iter().rev().map(|&id| (id, assumes.clone())));
        }
        shown
    }

    fn shows(&self, var: Var) -> bool {
        let (program, origin) = (self.derivation.program, self.derivation.program[var].origin);
        !origin.is_made_up() && (self.shows_library || !program.is_bundled(origin))
    }

    fn shows_binding(&self, block: ExprId, index: usize) -> bool {
        let variables = self.derivation.binding(block, index).variables();
        variables.is_empty() || variables.into_iter().any(|var| self.shows(var))
    }
}
