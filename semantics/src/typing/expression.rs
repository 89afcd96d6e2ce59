//! Figures 5.1 and 5.2: expressions. Then the forms that Tesel adds.

use std::iter::repeat;
use std::slice;

use tesel_lang::core::{Arm, Binding, ExprId, ExprKind, Literal, Pattern, Prim, Type, TypeId};

use super::{Checker, Verdict};

impl Checker<'_> {
    pub(super) fn expression(&self, expr: ExprId) -> Verdict {
        let (program, types, ty) = (self.program, self.program.types(), self.type_of(expr));
        let of = |part: &ExprId| self.type_of(*part);
        let carries = |tag: &usize, payload: &Option<ExprId>| {
            types.variants(ty).get(*tag).is_some_and(|variant| variant.payload == payload.as_ref().map(of))
        };
        let is_optional = matches!(&types[ty], Type::Enum(declared) if declared.is_optional());
        match &program[expr].kind {
            // τ-variable: Γ(x) = τ ⟹ x : τ
            ExprKind::Var(var) => ("τ-variable", self.in_scope[var.index()] > 0 && program[*var].ty == ty),
            // τ-constant: TypeOf(c) = τ ⟹ c : τ
            ExprKind::Literal(literal) => ("τ-constant", type_of_literal(literal) == ty),
            // τ-optSome: e : τ ⟹ Some(e) : Optional<τ>
            ExprKind::Variant(tag, payload @ Some(_)) if is_optional => ("τ-optSome", carries(tag, payload)),
            // τ-optNone: ⟹ None : Optional<τ>
            ExprKind::Variant(tag, None) if is_optional => ("τ-optNone", carries(tag, &None)),
            // τ-tupleSelection: e : (τ₀…τₙ) ⟹ e.i : τᵢ. Records, vectors and matrices are tuples here.
            ExprKind::Select(tuple, index) => ("τ-tupleSelection", types.parts(of(tuple)).get(*index) == Some(&ty)),
            // τ-tuple: eᵢ : τᵢ ⟹ (e₁…eₙ) : (τ₁…τₙ)
            ExprKind::Tuple(parts) => ("τ-tuple", types.has_parts(ty) && parts.iter().map(of).eq(types.parts(ty))),
            // τ-if: e₁ : Bool, e₂ : τ, e₃ : τ ⟹ if e₁ then e₂ else e₃ : τ
            ExprKind::If(test, yes, no) => ("τ-if", [test, yes, no].map(of) == [TypeId::BOOL, ty, ty]),
            // τ-functionApp: e₁ : τ -> τ′, e₂ : τ ⟹ e₁(e₂) : τ′
            ExprKind::Apply(function, argument) => {
                ("τ-functionApp", types[of(function)] == Type::Function(of(argument), ty))
            }
            // τ-functionAbs: Γ ± {x ↦ τ} ⊢ e : τ′ ⟹ fun(x) => e : τ -> τ′
            ExprKind::Fun(parameter, body) => (
                "τ-functionAbs",
                matches!(types[ty], Type::Function(from, to) if self.fits(parameter, from) && to == of(body)),
            ),
            ExprKind::Prim(prim, arguments) => {
                let arguments: Vec<TypeId> = arguments.iter().map(of).collect();
                match prim {
                    Prim::Signal(constructor) => self.signal(*constructor, &arguments, ty),
                    _ => self.constant(*prim, &arguments, ty),
                }
            }

            // τ-list: eᵢ : τ ⟹ [e₁…eₙ] : [τ]
            ExprKind::List(items) => {
                ("τ-list", matches!(types[ty], Type::List(item) if items.iter().all(|each| of(each) == item)))
            }
            // τ-variant: τ declares C(τ′), e : τ′ ⟹ C(e) : τ; and so for a C that carries nothing
            ExprKind::Variant(tag, payload) => ("τ-variant", carries(tag, payload)),
            // τ-match: e : τ, pᵢ fits τ, and with pᵢ's variables gᵢ : Bool and eᵢ : τ′ ⟹ match e with … : τ′
            ExprKind::Match(subject, arms) => {
                let suits = |Arm { pattern, guard, body }: &Arm| {
                    self.fits(pattern, of(subject)) && guard.iter().all(|g| of(g) == TypeId::BOOL) && of(body) == ty
                };
                ("τ-match", !arms.is_empty() && arms.iter().all(suits))
            }
            ExprKind::Block(..) => unreachable!("a block is judged binding by binding"),
        }
    }

    pub(super) fn binding(&self, binding: &Binding) -> Verdict {
        match binding {
            // τ-let: e₁ : τ, Γ ± {x ↦ τ} ⊢ e₂ : τ′ ⟹ let x = e₁ in e₂ : τ′
            Binding::Let(pattern, value) => ("τ-let", self.fits(pattern, self.type_of(*value))),
            // τ-letRec: Γ′ = Γ ± {xᵢ ↦ τᵢ}, Γ′ ⊢ eᵢ : τᵢ, each eᵢ is a `fun` or a signal, Γ′ ⊢ e : τ
            // ⟹ let rec xᵢ = eᵢ in e : τ
            Binding::Rec(definitions) => {
                let may_recur = |value: ExprId| {
                    matches!(self.program[value].kind, ExprKind::Fun(..))
                        || matches!(self.program.type_of(value), Type::Signal(..))
                };
                ("τ-letRec", definitions.iter().all(|&(x, e)| self.program[x].ty == self.type_of(e) && may_recur(e)))
            }
        }
    }

    /// Whether a pattern is one of values of this type, and gives its variables the types that they state.
    pub(super) fn fits(&self, pattern: &Pattern, ty: TypeId) -> bool {
        let types = self.program.types();
        match (pattern, &types[ty]) {
            (Pattern::Ignore, _) => true,
            (Pattern::Var(var), _) => self.program[*var].ty == ty,
            (Pattern::Literal(literal), _) => type_of_literal(literal) == ty,
            (Pattern::Tuple(parts), _) => {
                types.has_parts(ty) && parts.len() == types.parts(ty).len() && self.all_fit(parts, types.parts(ty))
            }
            (Pattern::Variant(tag, payload), _) => types.variants(ty).get(*tag).is_some_and(|variant| {
                let payload = payload.as_deref().map_or(&[][..], slice::from_ref);
                payload.len() == variant.payload.iter().len() && self.all_fit(payload, variant.payload)
            }),
            (Pattern::List(first, rest), &Type::List(item)) => {
                self.all_fit(first, repeat(item)) && rest.iter().all(|rest| self.fits(rest, ty))
            }
            (Pattern::List(..), _) => false,
            (Pattern::Alternatives(all), _) => self.all_fit(all, repeat(ty)),
        }
    }
}

fn type_of_literal(literal: &Literal) -> TypeId {
    match literal {
        Literal::Int(_) => TypeId::INT,
        Literal::Float(_) => TypeId::FLOAT,
        Literal::Bool(_) => TypeId::BOOL,
        Literal::String(_) => TypeId::STRING,
    }
}
