//! The text of a value, as [`Value`](crate::Value) displays it.

use super::Writer;
use crate::core::{Comparison, ExprId, ExprKind, Library, Literal, Prim, Type, TypeId};

impl Writer<'_, '_> {
    pub(super) fn show(&mut self, value: ExprId) -> ExprId {
        match self.shape(value) {
            Type::Int | Type::Float | Type::Bool => self.prim(Prim::ToString, &[value], TypeId::STRING),
            Type::String => self.prim(Prim::Library(Library::Quote), &[value], TypeId::STRING),
            Type::List(_) => {
                let start = self.text("[");
                let open = self.fold(start, value, |this, state| {
                    let (bracket, comma) = (this.text("["), this.followed_by(state[0], ", "));
                    let before = this.choose(Comparison::Equal, [state[0], bracket], state[0], comma);
                    this.with(before, state[1])
                });
                self.followed_by(open, "]")
            }
            Type::Enum(_) => self.cases(value, |this, tag, payload| {
                let name = this.lowerer.code.types.variants(this.type_of(value))[tag].name.clone();
                let Some(payload) = payload else { return this.text(&name) };
                let types = &this.lowerer.code.types;
                let has_brackets =
                    !types.parts(this.type_of(payload)).is_empty() && !matches!(this.shape(payload), Type::Record(_));
                let (open, close) = if has_brackets { ("", "") } else { ("(", ")") };
                this.enclosed([(format!("{name}{open}"), payload)], close)
            }),
            Type::Record(fields) => {
                let labels =
                    (0..).zip(fields).map(|(at, (name, _))| format!("{} {name} = ", if at == 0 { '{' } else { ',' }));
                let parts = self.parts(value);
                self.enclosed(labels.zip(parts), " }")
            }
            _ if self.type_of(value) == TypeId::UNIT => self.text("()"),
            _ => {
                let labels = ["("].into_iter().chain(std::iter::repeat(", ")).map(str::to_owned);
                let parts = self.parts(value);
                self.enclosed(labels.zip(parts), ")")
            }
        }
    }

    /// Each value after its label, and then `close`.
    fn enclosed(&mut self, values: impl IntoIterator<Item = (String, ExprId)>, close: &str) -> ExprId {
        let text = values.into_iter().fold(None, |text, (label, value)| {
            let labelled = match text {
                Some(text) => self.followed_by(text, &label),
                None => self.text(&label),
            };
            Some(self.with(labelled, value))
        });
        self.followed_by(text.expect("there is a value"), close)
    }

    fn text(&mut self, text: &str) -> ExprId {
        self.add(ExprKind::Literal(Literal::String(text.into())), TypeId::STRING)
    }

    fn followed_by(&mut self, text: ExprId, more: &str) -> ExprId {
        let more = self.text(more);
        self.prim(Prim::Append, &[text, more], TypeId::STRING)
    }

    fn with(&mut self, text: ExprId, value: ExprId) -> ExprId {
        let shown = self.of(&[value]);
        self.prim(Prim::Append, &[text, shown], TypeId::STRING)
    }
}
