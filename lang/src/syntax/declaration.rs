//! Reads files, declarations and types.

use super::Rule;
use super::ast::{
    Binding, Declaration, ExprKind, File, Group, Ident, Import, Path, Pattern, PatternKind, Property, Type, TypeBody,
    TypeDeclaration, TypeKind,
};
use super::reader::{Pair, Parts, Read, Reader, single};
use crate::diagnostic::Problem;
use crate::source::Span;

impl Reader<'_> {
    pub fn file(&mut self, pair: Pair) -> Read<File> {
        let length = pair.as_str().trim_end().len();
        let mut parts = Parts::of(pair);
        let mut declarations = Vec::new();
        while let Some(declaration) = parts.optional(Rule::declaration) {
            declarations.push(self.declaration(Parts::of(declaration).one())?);
        }
        let program = parts.next().map(|pair| self.expr(pair)).transpose()?;
        let used_names = std::mem::take(&mut self.used_names);
        Ok(File { declarations, program, used_names, end: Span::new(self.file, length, length) })
    }

    fn declaration(&mut self, pair: Pair) -> Read<Declaration> {
        let mut parts = Parts::of(pair.clone());
        Ok(match pair.as_rule() {
            Rule::import => {
                let target = parts.one();
                let (span, is_file) = (self.span(&target), target.as_rule() == Rule::string);
                let name = if is_file { self.string(target)?.into() } else { target.as_str().into() };
                let alias = parts.next().map(|alias| self.ident(alias));
                Declaration::Import(Import { target: Ident { name, span }, is_file, alias })
            }
            Rule::input => Declaration::Input(self.ident(parts.one()), self.type_expr(parts.one())?),
            Rule::property => Declaration::Property(self.property(pair)?),
            Rule::type_declaration => {
                let name = self.ident(parts.one());
                let parameters = parts.optional(Rule::type_parameters).into_iter().flat_map(Parts::of);
                let parameters = parameters.map(|parameter| self.ident(parameter)).collect();
                Declaration::Type(TypeDeclaration { name, parameters, body: self.type_body(parts.one())? })
            }
            _ => Declaration::Let(self.group(pair)?),
        })
    }

    fn type_body(&mut self, pair: Pair) -> Read<TypeBody> {
        if pair.as_rule() == Rule::type_expr {
            return Ok(TypeBody::Alias(self.type_expr(pair)?));
        }
        let starts_with_bar = pair.as_str().starts_with('|');
        let mut variants = Vec::new();
        for variant in Parts::of(pair) {
            let mut parts = Parts::of(variant);
            let name = self.ident(parts.one());
            variants.push((name, parts.next().map(|payload| self.simple_type(payload)).transpose()?));
        }
        Ok(match variants.as_slice() {
            [(word, None)] if !starts_with_bar => TypeBody::Word(word.clone()),
            _ => TypeBody::Variants(variants),
        })
    }

    /// `property p(x: T from g) = e` is the function `fun(x) => let x: T = g(x) in e`.
    fn property(&mut self, pair: Pair) -> Read<Property> {
        let (start, mut parts) = (self.span(&pair), Parts::of(pair));
        let (name, parameters) = (self.ident(parts.one()), parts.one());
        let (span, mut patterns, mut lets) = (self.span(&parameters), Vec::new(), Vec::new());
        for mut parameter in Parts::of(parameters).map(Parts::of) {
            let pattern = self.pattern(parameter.one())?;
            let Some(generator) = parameter.next() else {
                patterns.push(pattern);
                continue;
            };
            let Pattern { kind: PatternKind::Name(name), span: at, .. } = pattern.bare() else {
                return Err(Problem::new(pattern.span, "only a name can come `from` a generator"));
            };
            patterns.push(self.make_pattern(*at, PatternKind::Name(name.clone())));
            let (generator, source) = (self.expr(generator)?, self.make(*at, ExprKind::Name(name.clone())));
            let value = self.make(at.to(self.extent(&generator)), ExprKind::Apply(generator.into(), source.into()));
            lets.push(Group { id: self.id(), recursive: false, bindings: vec![Binding { pattern, value }] });
        }
        let parameter = single(patterns).unwrap_or_else(|all| self.make_pattern(span, PatternKind::Tuple(all)));
        let mut claim = self.expr(parts.one())?;
        let (generated, whole) =
            (Vec::from_iter(lets.iter().map(|group| group.bindings[0].pattern.bare().span)), self.extent(&claim));
        if !lets.is_empty() {
            claim = self.make(claim.span, ExprKind::Block(lets, claim.into()));
        }
        let (value, pattern) = (self.function(parameter.span, parameter, claim), PatternKind::Name(name.name.clone()));
        let bindings = vec![Binding { pattern: self.make_pattern(name.span, pattern), value }];
        Ok(Property {
            name,
            group: Group { id: self.id(), recursive: false, bindings },
            generated,
            span: start.start_only().to(whole),
        })
    }

    pub fn group(&mut self, pair: Pair) -> Read<Group> {
        let mut parts = Parts::of(pair);
        let recursive = parts.optional(Rule::recursive).is_some();
        let bindings: Vec<Binding> = parts.map(|binding| self.binding(binding)).collect::<Read<_>>()?;
        if let (false, [_, second, ..]) = (recursive, bindings.as_slice()) {
            return Err(Problem::new(second.pattern.span, "`and` joins the definitions of a `let rec`")
                .hint("write `let rec`, or give this definition its own `let`"));
        }
        Ok(Group { id: self.id(), recursive, bindings })
    }

    /// `let f(a)(b): T = e` is `let f = fun(a) => fun(b) => (e: T)`.
    fn binding(&mut self, pair: Pair) -> Read<Binding> {
        let mut parts = Parts::of(pair);
        let mut pattern = self.pattern(parts.one())?;
        let parameters: Vec<Pair> = std::iter::from_fn(|| parts.optional(Rule::tuple_pattern)).collect();
        let annotation = parts.optional(Rule::type_expr).map(|ty| self.type_expr(ty)).transpose()?;
        let mut value = self.nested(pattern.span, parameters.len(), |this| this.expr(parts.one()))?;
        match annotation {
            Some(ty) if parameters.is_empty() => {
                pattern = self.make_pattern(pattern.span, PatternKind::Annotated(pattern.into(), ty));
            }
            Some(ty) => value = self.make(value.span, ExprKind::Annotated(value.into(), ty)),
            None => {}
        }
        for parameter in parameters.into_iter().rev() {
            let parameter = self.pattern(parameter)?;
            value = self.function(pattern.span, parameter, value);
        }
        Ok(Binding { pattern, value })
    }

    pub fn type_expr(&mut self, pair: Pair) -> Read<Type> {
        self.nested(self.span(&pair), 1, |this| {
            let mut parts = Parts::of(pair);
            let first = this.simple_type(parts.one())?;
            let Some(result) = parts.next() else { return Ok(first) };
            let result = this.type_expr(result)?;
            Ok(Type { span: first.span.to(result.span), kind: TypeKind::Function(first.into(), result.into()) })
        })
    }

    fn simple_type(&mut self, pair: Pair) -> Read<Type> {
        let mut span = self.span(&pair);
        let mut parts = Parts::of(pair.clone());
        let kind = match pair.as_rule() {
            Rule::name => TypeKind::Variable(pair.as_str().into()),
            Rule::list_type => TypeKind::List(self.type_expr(parts.one())?.into()),
            Rule::tuple_type => match single(self.types(parts)?) {
                Ok(only) => return Ok(only),
                Err(types) => TypeKind::Tuple(types),
            },
            Rule::record_type => {
                let fields =
                    parts.map(Parts::of).map(|mut field| Ok((self.ident(field.one()), self.type_expr(field.one())?)));
                TypeKind::Record(fields.collect::<Read<_>>()?)
            }
            _ => {
                let path = self.path(parts.one());
                let arguments = self.types(parts)?;
                if arguments.is_empty() {
                    span.end = path.item.span.end;
                }
                TypeKind::Named(path, arguments)
            }
        };
        Ok(Type { span, kind })
    }

    fn types(&mut self, parts: Parts) -> Read<Vec<Type>> {
        parts.map(|part| self.type_expr(part)).collect()
    }

    pub fn path(&self, pair: Pair) -> Path {
        let mut parts = Parts::of(pair);
        let module = parts.optional(Rule::name).map(|module| self.ident(module));
        Path { module, item: self.ident(parts.one()) }
    }
}
