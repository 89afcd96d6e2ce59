//! Reads patterns.

use super::Rule;
use super::ast::{Pattern, PatternKind};
use super::reader::{Pair, Parts, Read, Reader, single};

impl Reader<'_> {
    pub fn pattern(&mut self, pair: Pair) -> Read<Pattern> {
        let mut span = self.span(&pair);
        let mut parts = Parts::of(pair.clone());
        let kind = match pair.as_rule() {
            Rule::pattern => return self.nested(span, 1, |this| this.pattern(parts.one())),
            Rule::name if pair.as_str() == "_" => PatternKind::Ignore,
            Rule::name => PatternKind::Name(pair.as_str().into()),
            Rule::negative => PatternKind::Literal(self.literal(parts.one(), true)?),
            Rule::typed_pattern => {
                let inner = self.pattern(parts.one())?;
                let Some(ty) = parts.next() else { return Ok(inner) };
                let ty = self.type_expr(ty)?;
                span = inner.span.to(ty.span);
                PatternKind::Annotated(inner.into(), ty)
            }
            rule @ (Rule::tuple_pattern | Rule::alternatives) => match single(self.patterns(parts)?) {
                Ok(only) => return Ok(only),
                Err(patterns) if rule == Rule::tuple_pattern => PatternKind::Tuple(patterns),
                Err(patterns) => PatternKind::Alternatives(patterns),
            },
            Rule::list_pattern => {
                let first = self.patterns(std::iter::from_fn(|| parts.optional(Rule::alternatives)))?;
                PatternKind::List(first, parts.next().map(|rest| self.pattern(rest)).transpose()?.map(Box::new))
            }
            Rule::rest => match parts.next() {
                Some(name) => return self.pattern(name),
                None => PatternKind::Ignore,
            },
            Rule::record_pattern => {
                let fields = parts.map(Parts::of).map(|mut field| {
                    let name = field.one();
                    Ok((self.ident(name.clone()), self.pattern(field.next().unwrap_or(name))?))
                });
                PatternKind::Record(fields.collect::<Read<_>>()?)
            }
            Rule::variant_pattern => {
                let path = self.path(parts.one());
                PatternKind::Variant(path, parts.next().map(|payload| self.pattern(payload)).transpose()?.map(Box::new))
            }
            _ => PatternKind::Literal(self.literal(pair, false)?),
        };
        Ok(self.make_pattern(span, kind))
    }

    fn patterns<'t>(&mut self, parts: impl Iterator<Item = Pair<'t>>) -> Read<Vec<Pattern>> {
        parts.map(|part| self.pattern(part)).collect()
    }
}
