//! Enums whose constructor, or whose payload, may depend on time.

use std::collections::HashSet;

use super::branch::arm;
use super::emit::some;
use super::symbol::{Form, Symbol};
use super::{Derived, Deriver};
use crate::core::{
    Arm, Comparison, Declaration, Enum, ExprId, ExprKind, Literal, Pattern, Prim, Type, TypeId, Variant,
};

impl Deriver<'_> {
    /// A copy of an enum with varying payloads. `None` for an enum that has no Floats, or is recursive.
    pub(super) fn varying_enum(&mut self, ty: TypeId, declared: Enum) -> Option<TypeId> {
        if declared.recursive || !self.holds_floats(ty) {
            return None;
        }
        let copy = Enum { declaration: Declaration::Varying, arguments: vec![ty], ..declared };
        let copy = self.code.types.intern(Type::Enum(copy));
        if self.code.types.variants(copy).is_empty() {
            let variants = self.code.types.variants(ty).to_vec().into_iter().map(|Variant { name, payload }| Variant {
                name,
                payload: payload.map(|payload| self.held_as(Form::Varying, payload)),
            });
            let variants = variants.collect();
            self.code.types.define(copy, variants);
        }
        Some(copy)
    }

    fn holds_floats(&self, ty: TypeId) -> bool {
        let (types, mut seen, mut waiting) = (&self.code.types, HashSet::new(), vec![ty]);
        while let Some(ty) = waiting.pop() {
            match types[ty] {
                _ if !seen.insert(ty) => {}
                Type::Float => return true,
                Type::List(item) => waiting.push(item),
                Type::Enum(Enum { recursive: false, .. }) => {
                    waiting.extend(types.variants(ty).iter().filter_map(|variant| variant.payload))
                }
                _ => waiting.extend(types.parts(ty)),
            }
        }
        false
    }

    pub(super) fn construct(&mut self, ty: TypeId, tag: usize, payload: &Symbol) -> Derived {
        if payload.form() == Form::Fixed || self.is_stepwise(ty) {
            return self
                .once_steady(payload, |this, x| Ok(this.emit(Form::Fixed, ty, ExprKind::Variant(tag, Some(x)))));
        }
        let payload = self.value(payload, Form::Varying)?;
        Ok(self.emit_known(Form::Varying, ty, ExprKind::Variant(tag, Some(payload))))
    }

    /// Converts the fixed `value` of an enum to the enum's varying copy.
    pub(super) fn widened_enum(&mut self, value: ExprId, ty: TypeId) -> Derived<ExprKind> {
        self.spend()?;
        let (copy, mut arms) = (self.known_as(ty), Vec::new());
        for (tag, variant) in self.code.types.variants(ty).to_vec().into_iter().enumerate() {
            let (var, payload) = variant.payload.map(|payload| self.parameter(Form::Fixed, payload)).unzip();
            let payload = payload.map(|payload| self.widened(payload)).transpose()?;
            let pattern = Pattern::Variant(tag, var.map(|var| Pattern::Var(var).into()));
            arms.push(arm(pattern, self.add(ExprKind::Variant(tag, payload), copy)));
        }
        Ok(some(self.add(ExprKind::Match(value, arms), copy)))
    }

    pub(super) fn has_tag(&mut self, subject: &Symbol, tag: usize) -> Derived {
        self.opened(subject, |this, value, _| {
            let payload = this.code.types.variants(subject.ty)[tag].payload.map(|_| Pattern::Ignore.into());
            let [yes, no] = [true, false].map(|b| this.add(ExprKind::Literal(Literal::Bool(b)), TypeId::BOOL));
            let arms = this.with_others(subject.ty, arm(Pattern::Variant(tag, payload), yes), no);
            Ok(this.emit(Form::Fixed, TypeId::BOOL, ExprKind::Match(value, arms)))
        })
    }

    /// What `subject` carries, given that it has this tag.
    pub(super) fn payload(&mut self, subject: &Symbol, tag: usize) -> Derived {
        let ty = self.code.types.variants(subject.ty)[tag].payload.expect("this constructor has one");
        self.opened(subject, |this, value, form| {
            let held = this.held_as(form, ty);
            let var = this.declare(held);
            let found = arm(Pattern::Variant(tag, Some(Pattern::Var(var).into())), this.read(var));
            let message = this.add(ExprKind::Literal(Literal::String("another constructor".into())), TypeId::STRING);
            let never = this.add(ExprKind::Prim(Prim::Fail, vec![message]), held);
            let arms = this.with_others(subject.ty, found, never);
            Ok(this.emit(form, ty, ExprKind::Match(value, arms)))
        })
    }

    /// Whether `a` and `b` have the same constructor, numbered `tag` or later, and equal payloads.
    pub(super) fn equal_enums(&mut self, a: &Symbol, b: &Symbol, tag: usize) -> Derived {
        self.spend()?;
        let Some(payload) = self.code.types.variants(a.ty).get(tag).map(|variant| variant.payload) else {
            return Ok(self.literal(Literal::Bool(false)));
        };
        let alike = |this: &mut Self| {
            let same_tag = this.has_tag(b, tag)?;
            if payload.is_none() {
                return Ok(same_tag);
            }
            this.connect(&same_tag, false, |this| {
                let payloads = [this.payload(a, tag)?, this.payload(b, tag)?];
                this.prim(Prim::Compare(Comparison::Equal), &payloads, TypeId::BOOL)
            })
        };
        self.has_tag(a, tag).and_then(|is_it| self.choose(&is_it, alike, |this| this.equal_enums(a, b, tag + 1)))
    }

    /// `first`, and an arm for the other constructors of `ty` if it has any.
    fn with_others(&self, ty: TypeId, first: Arm, otherwise: ExprId) -> Vec<Arm> {
        let has_others = self.code.types.variants(ty).len() > 1;
        [first].into_iter().chain(has_others.then(|| arm(Pattern::Ignore, otherwise))).collect()
    }
}
