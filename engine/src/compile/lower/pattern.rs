//! Lowers patterns: first whether one matches, then what it binds.

use tesel_lang::core::{Comparison, Pattern, TypeId};

use super::Lowerer;
use super::list::ListView;
use super::value::Val;
use crate::compile::ir::{Opcode, Operand};
use crate::native::{Class, Payloads};

impl Lowerer<'_> {
    pub(super) fn test(&mut self, pattern: &Pattern, value: &Val, ty: TypeId) -> Operand {
        match pattern {
            Pattern::Ignore | Pattern::Var(_) => Operand::TRUE,
            Pattern::Literal(literal) => self.compare(Comparison::Equal, value, &self.literal(literal), ty),
            Pattern::Alternatives(all) => all.iter().fold(Operand::FALSE, |any, pattern| {
                let matches = self.test(pattern, value, ty);
                self.code.same(Opcode::Or, &[any, matches])
            }),
            Pattern::Tuple(_) => self.test_parts(pattern, value, ty),
            Pattern::Variant(tag, _) => {
                let found = self.words(value)[0];
                let is_it =
                    self.code.op(Opcode::Compare(Comparison::Equal), &[found, Operand::size(*tag)], Class::Bool);
                self.and_then(is_it, |this| this.test_parts(pattern, value, ty))
            }
            Pattern::List(first, rest) => {
                let comparison = if rest.is_some() { Comparison::GreaterOrEqual } else { Comparison::Equal };
                let length = self.list_view(value, ty).length;
                let fits =
                    self.code.op(Opcode::Compare(comparison), &[length, Operand::size(first.len())], Class::Bool);
                self.and_then(fits, |this| this.test_parts(pattern, value, ty))
            }
        }
    }

    fn test_parts(&mut self, pattern: &Pattern, value: &Val, ty: TypeId) -> Operand {
        self.take_apart(pattern, value, ty, is_refutable).into_iter().fold(Operand::TRUE, |all, (pattern, part, ty)| {
            let matches = self.test(pattern, &part, ty);
            self.code.same(Opcode::And, &[all, matches])
        })
    }

    /// Binds the variables of a pattern that is known to match.
    pub(super) fn bind(&mut self, pattern: &Pattern, value: &Val, ty: TypeId) {
        if let Pattern::Var(var) = pattern {
            return self.define(*var, value.clone());
        }
        let binds = |pattern: &Pattern| !matches!(pattern, Pattern::Ignore | Pattern::Literal(_));
        self.take_apart(pattern, value, ty, binds)
            .into_iter()
            .for_each(|(pattern, part, ty)| self.bind(pattern, &part, ty));
    }

    /// The words and the type of the payload of an enum's value that has this tag.
    pub(super) fn payload(&mut self, words: &[Operand], ty: TypeId, tag: usize) -> (Vec<Operand>, TypeId) {
        let inner = self.program.types().variants(ty)[tag].payload.expect("the constructor has a payload");
        let field = |this: &mut Self, (word, class)| this.code.op(Opcode::Field(word, inner), &[words[1]], class);
        match &self.sites.layout(ty).payloads {
            Payloads::InPlace(places) => (places[tag].iter().map(|&place| words[place]).collect(), inner),
            Payloads::Boxed => ((0..).zip(self.classes(inner)).map(|word| field(self, word)).collect(), inner),
        }
    }

    /// The `wanted` inner patterns with their parts of a value that has the pattern's outer form.
    fn take_apart<'a>(
        &mut self,
        pattern: &'a Pattern,
        value: &Val,
        ty: TypeId,
        wanted: fn(&Pattern) -> bool,
    ) -> Vec<(&'a Pattern, Val, TypeId)> {
        let types = self.program.types();
        match pattern {
            Pattern::Tuple(patterns) => {
                let parts = patterns.iter().zip(self.parts(value, ty)).zip(types.parts(ty));
                parts.map(|((pattern, part), ty)| (pattern, part, ty)).filter(|(pattern, ..)| wanted(pattern)).collect()
            }
            Pattern::Variant(tag, Some(payload)) if wanted(payload) => {
                let words = self.words(value);
                let (part, inner) = self.payload(&words, ty, *tag);
                vec![(&**payload, part.into(), inner)]
            }
            Pattern::List(first, rest) => {
                let list = self.list_view(value, ty);
                let items = first.iter().enumerate().filter(|(_, pattern)| wanted(pattern));
                let mut parts: Vec<_> = items
                    .map(|(index, pattern)| (pattern, self.item(&list, Operand::size(index)), list.item))
                    .collect();
                if let Some(rest) = rest.as_deref().filter(|rest| wanted(rest)) {
                    let others: ListView = self.sublist(&list, Operand::size(first.len()), list.length);
                    parts.push((rest, others.into(), ty));
                }
                parts
            }
            _ => Vec::new(),
        }
    }
}

fn is_refutable(pattern: &Pattern) -> bool {
    !matches!(pattern, Pattern::Ignore | Pattern::Var(_))
}
