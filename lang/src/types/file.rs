//! Files: their scopes, inputs, properties and the program.

use std::sync::Arc;

use super::binding::Scheme;
use super::declare::Unseen;
use super::primitives::{AFTER_PRELUDE, PRIMITIVES, Primitive, WITHIN_LIBRARY, WITHIN_PRELUDE};
use super::scope::{Item, Scope};
use super::solve::Wanted;
use super::store::{EnumId, Head, Ty};
use super::{Check, Checker, DeclaredInput, Generic, Offer};
use crate::core::{InputId, Kind};
use crate::diagnostic::Problem;
use crate::library;
use crate::source::{Provenance, Source, Span};
use crate::syntax::ast::{Declaration, Expr, ExprKind, File, Ident, Name, NodeId, Property, Type, distinct};
use crate::syntax::parse_signature;

/// What stands before a property's name, where its file is imported.
pub(crate) const PROPERTY: &str = "property_";

impl Checker {
    /// A checker in whose scope are the primitives, and the names that `check` finds in each of the `files`.
    pub(crate) fn with_prelude<F>(files: &[F], check: impl Fn(&mut Self, &F) -> Scope) -> Self {
        let mut checker = Checker::default();
        checker.declare_built_in_types();
        checker.declare_primitives(PRIMITIVES.iter().chain(WITHIN_PRELUDE));
        for file in files {
            checker.prelude_scope = Arc::new(checker.scope.clone());
            let defined = check(&mut checker, file);
            Arc::make_mut(&mut checker.within_library).extend(&defined.clone().private());
            checker.scope.extend(&defined.public());
        }
        checker.declare_primitives(AFTER_PRELUDE);
        checker.scope.values.retain(|name, _| WITHIN_PRELUDE.iter().all(|private| private.name != &**name));
        checker.prelude_scope = Arc::new(checker.scope.clone());
        checker
    }

    /// The enum that the prelude calls `Optional`.
    pub(crate) fn optional(&self) -> EnumId {
        let Some(Head::Enum(id)) = self.store.head(self.prelude_type("Optional")) else {
            unreachable!("it is an enum")
        };
        id
    }

    pub(crate) fn prelude_type(&self, name: &str) -> Ty {
        self.prelude_scope.types[name].body
    }

    fn declare_primitives(&mut self, primitives: impl IntoIterator<Item = &'static Primitive>) {
        let file = self.sources.add(Source::new("primitives", ""), Provenance::Bundled);
        let span = Span::new(file, 0, 0);
        for primitive in primitives {
            let written = parse_signature(file, primitive.signature);
            let ty = self.annotation(&written, Unseen::Fresh).expect("a primitive's type is well formed");
            let named = self.release_variables(0);
            let variable = |name| named.iter().find(|(known, _)| known.trim_start_matches('\'') == name).map(|v| v.1);
            let constraints = primitive
                .constraints
                .iter()
                .map(|constraint| constraint.map(|name| variable(name).expect("a variable of the type")));
            let constraints = constraints
                .map(|constraint| Wanted { constraint, span, origin: None, primitive: Some(primitive) })
                .collect();
            let scheme = Scheme { variables: named.iter().map(|&(_, variable)| variable).collect(), constraints, ty };
            self.scope.values.insert(primitive.name.into(), Item::Primitive(primitive, Arc::new(scheme)));
        }
    }

    /// τ-program: the program is a `SignalGroup`.
    pub(crate) fn program(&mut self, expr: &Expr) -> Check {
        let (found, group) = (self.infer(expr)?, self.store.constant(Head::Group));
        self.solve(0)?;
        self.release_variables(0);
        self.expect(group, found, expr.span)
            .map_err(|problem| problem.by_rule("τ-program", "a program is a SignalGroup"))
    }

    /// Checks an expression that may have any type.
    pub(crate) fn term(&mut self, expr: &Expr) -> Check {
        self.infer(expr)?;
        self.solve(0)?;
        self.release_variables(0);
        Ok(())
    }

    /// Gives undecided types their defaults. Properties come last, since they may share types with the program.
    pub(crate) fn finish(&mut self) -> Check {
        self.settle_from(0)?;
        // A property holds for any type in place of a variable, and is tried at `Int`.
        let int = self.store.constant(Head::Int);
        for (parameters, span) in std::mem::take(&mut self.open_properties) {
            for part in self.store.parts(parameters).map_err(|_| Self::too_large(span))? {
                match self.store.shape(part) {
                    Some((Head::Signal, arguments)) if self.store.head(arguments[0]).is_none() => {
                        let discrete = self.store.signal(Kind::Discrete, arguments[1]);
                        self.expect(discrete, part, span)?;
                    }
                    Some(_) => {}
                    None => self.expect(int, part, span)?,
                }
            }
        }
        Ok(())
    }

    /// Starts the scope of an imported file, and gives the one to go back to.
    pub(crate) fn enter_file(&mut self, provenance: Provenance) -> Scope {
        let outer = std::mem::replace(&mut self.scope, Scope::clone(&self.prelude_scope));
        if provenance == Provenance::Bundled {
            self.declare_primitives(WITHIN_LIBRARY);
            self.scope.extend(&self.within_library);
        }
        outer
    }

    /// The names that the current file has for its imports.
    pub(crate) fn imports(&self) -> Vec<(Name, Arc<Scope>)> {
        self.scope.modules.clone().into_iter().collect()
    }

    pub(crate) fn leave_file(&mut self, outer: Scope) {
        self.scope = outer;
    }

    /// Brings more of the prelude into the current file, without hiding any name that is already in scope.
    pub(crate) fn add_to_prelude(&mut self, exports: &Scope) {
        for (name, item) in &exports.values {
            self.scope.values.entry(name.clone()).or_insert_with(|| item.clone());
        }
    }

    /// Gives the module that is imported at `place` a name in the current file.
    pub(crate) fn bind_module(&mut self, name: &str, exports: Arc<Scope>, place: Span) -> Check {
        match self.scope.modules.insert(name.into(), exports.clone()) {
            Some(other) if !Arc::ptr_eq(&other, &exports) => {
                Err(Problem::new(place, format!("two imports are called `{name}`"))
                    .hint("rename one: `import \"…\" as name`"))
            }
            _ => Ok(()),
        }
    }

    /// Checks the declarations of a file whose imports are in scope, and gives the names that it defines.
    pub(crate) fn declarations(&mut self, file: &Arc<File>) -> Check<Scope> {
        let (mut types, mut properties, mut own) = (Vec::new(), Vec::new(), Scope::default());
        for declaration in &file.declarations {
            match declaration {
                Declaration::Type(declaration) => types.push(declaration),
                Declaration::Property(property) => properties.push(property),
                Declaration::Import(_) | Declaration::Input(..) | Declaration::Let(_) => {}
            }
        }
        let first_name = self.shadowed.len();
        distinct(properties.iter().map(|property| &property.name), "property")?;
        self.declare_types(&types)?;
        for declaration in &file.declarations {
            if let Declaration::Input(name, ty) = declaration {
                own.inputs.insert(name.name.clone(), self.input(name, ty)?);
            }
        }
        for declaration in &file.declarations {
            match declaration {
                Declaration::Let(group) => self.group(group)?,
                Declaration::Property(property) => self.property(property.function())?,
                _ => {}
            }
        }

        own.values.extend(
            self.shadowed.drain(first_name..).map(|(name, _)| (name.clone(), self.scope.values[&name].clone())),
        );
        own.types.extend(types.iter().map(|ty| (ty.name.name.clone(), self.scope.types[&ty.name.name].clone())));
        // An importer may call a property. The prefix keeps that name apart from the combinator that it is about.
        for Property { name, group, .. } in properties {
            let (binder, ty) = (group.bindings[0].pattern.id, self.type_of(group.bindings[0].value.id));
            let scheme = Arc::new(Scheme { variables: Vec::new(), constraints: Vec::new(), ty });
            self.record(binder, ty);
            self.generics.insert(group.id, Generic { variables: Vec::new(), per_call: false });
            own.values.entry(format!("{PROPERTY}{}", name.name).into()).or_insert(Item::Generic {
                group: group.id,
                binder,
                scheme,
            });
        }
        self.files.push(file.clone());
        Ok(own)
    }

    /// The functions of a bundled library that has been imported, in the order in which it defines them.
    pub(crate) fn functions_of(&self, library: &str) -> Vec<Offer> {
        let values = self.modules[&(Provenance::Bundled, library::file_name(library).into())].values.iter();
        let offers = values.filter_map(|(name, item)| match *item {
            Item::Generic { group, binder, ref scheme } => {
                Some(Offer { name: name.clone(), group, binder, ty: scheme.ty })
            }
            _ => None,
        });
        let mut offers: Vec<Offer> = offers.collect();
        offers.sort_by_key(|offer| offer.binder.0);
        offers
    }

    /// Periods know inputs by name alone, so files that declare one name share one input.
    fn input(&mut self, name: &Ident, written: &Type) -> Check<InputId> {
        let ty = self.annotation(written, Unseen::Refused)?;
        if self.holds_code(ty).map_err(|_| Self::too_large(written.span))? {
            return Err(self
                .unsuitable(written.span, "plain data", ty)
                .hint("an input cannot carry functions or signals"));
        }
        let built_in = self.sources.is_bundled(name.span);
        let id = *self.input_ids.entry((name.name.clone(), built_in)).or_insert_with(|| {
            self.inputs.push(DeclaredInput { name: name.clone(), ty, built_in });
            InputId(self.inputs.len() - 1)
        });
        let first = self.inputs[id.0].clone();
        self.expect(first.ty, ty, written.span)
            .map_err(|problem| problem.related(first.name.span, "first declared here"))?;
        self.scope.inputs.insert(name.name.clone(), id);
        Ok(id)
    }

    /// A property's claim is a `Property` or a `Bool`.
    fn property(&mut self, function: &Expr) -> Check {
        let first_constraint = self.pending.len();
        let ty = self.infer(function)?;
        self.solve(first_constraint)?;
        self.release_variables(0);
        let (_, sides) = self.store.shape(ty).expect("a property is a function");
        let (parameters, claim) = (sides[0], sides[1]);
        if self.store.head(claim).is_none() {
            let bool = self.store.constant(Head::Bool);
            self.expect(bool, claim, function.span)?;
        }
        self.open_properties.push((parameters, function.span));
        if self.store.head(claim) == Some(Head::Bool) {
            return Ok(());
        }
        let ExprKind::Fun(_, body) = &function.kind else { unreachable!("a property is a function") };
        self.expect(self.prelude_type("Property"), claim, body.span)
            .map_err(|problem| problem.hint("a property claims `same(a, b)`, `always(s)` or a Bool"))
    }

    pub(crate) fn generic(&self, group: NodeId) -> Option<&Generic> {
        self.generics.get(&group)
    }
}
