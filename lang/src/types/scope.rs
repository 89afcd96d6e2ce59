//! What names mean at a place in the source.

use std::collections::HashMap;
use std::sync::Arc;

use super::binding::Scheme;
use super::primitives::Primitive;
use super::store::{EnumId, Ty};
use super::unknown::not_offered;
use super::{Check, Checker};
use crate::core::{Declaration, InputId, Type};
use crate::diagnostic::Namespace;
use crate::syntax::ast::{Ident, Name, NodeId};

/// Values, types, inputs and modules each have their own names.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    pub(super) values: HashMap<Name, Item>,
    pub(super) types: HashMap<Name, TypeItem>,
    pub(super) inputs: HashMap<Name, InputId>,
    pub(super) modules: HashMap<Name, Arc<Scope>>,
}

#[derive(Clone)]
pub(super) enum Item {
    /// Bound by this pattern, at one type.
    Variable(NodeId, Ty),
    /// Bound by `binder` in `group`, which is copied for each type that it is used at.
    Generic {
        group: NodeId,
        binder: NodeId,
        scheme: Arc<Scheme>,
    },
    Primitive(&'static Primitive, Arc<Scheme>),
    Constructor(Constructor),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Constructor {
    pub of: EnumId,
    pub tag: usize,
}

/// A type's name stands for `body` with its arguments in place of `parameters`.
#[derive(Clone)]
pub(super) struct TypeItem {
    pub parameters: Arc<[Ty]>,
    pub body: Ty,
}

impl Scope {
    pub fn extend(&mut self, other: &Scope) {
        self.values.extend(other.values.clone());
        self.types.extend(other.types.clone());
        self.inputs.extend(other.inputs.clone());
    }

    /// Drops the names that start with an underscore, which are private to their file.
    pub fn public(self) -> Self {
        self.retain(|name| !name.starts_with('_'))
    }

    /// Keeps only the names that are private to their file.
    pub fn private(self) -> Self {
        self.retain(|name| name.starts_with('_'))
    }

    /// Whether it defines a value or a constructor of this name.
    pub fn has(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    #[cfg(test)]
    pub fn value_names(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(|name| &**name)
    }

    fn retain(mut self, is_kept: impl Fn(&str) -> bool) -> Self {
        self.values.retain(|name, _| is_kept(name));
        self.types.retain(|name, _| is_kept(name));
        self
    }
}

impl Checker {
    pub(super) fn bind(&mut self, name: &Name, item: Item) {
        let hidden = self.scope.values.insert(name.clone(), item);
        self.shadowed.push((name.clone(), hidden));
    }

    /// Runs `check` and then forgets the variables that it bound.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> Check<T>) -> Check<T> {
        let mark = self.shadowed.len();
        let result = check(self);
        for (name, hidden) in self.shadowed.drain(mark..).rev() {
            match hidden {
                Some(item) => self.scope.values.insert(name, item),
                None => self.scope.values.remove(&name),
            };
        }
        result
    }

    /// What must stand before the constructors of `ty` here, if it is an enum that can be built here.
    pub(crate) fn constructor_prefix(&self, ty: &Type) -> Option<String> {
        let Type::Enum(declared) = ty else { return None };
        let id = match declared.declaration {
            Declaration::Optional => self.optional(),
            Declaration::Written(number) => EnumId(number),
            Declaration::Varying => return None,
        };
        let offers = |scope: &Scope| {
            self.enums[id.0]
                .variants
                .iter()
                .all(|(name, _)| matches!(scope.values.get(name), Some(Item::Constructor(found)) if found.of == id))
        };
        let module = self.scope.modules.iter().filter(|(_, scope)| offers(scope)).map(|(name, _)| format!("{name}."));
        offers(&self.scope).then(String::new).or_else(|| module.min())
    }

    /// Finds a name in one `table` of the current scope, or of a module's.
    pub(super) fn look_up<T: Clone>(
        &self,
        module: Option<&Ident>,
        item: &Ident,
        what: Namespace,
        table: impl Fn(&Scope) -> &HashMap<Name, T>,
    ) -> Check<T> {
        let Some(module) = module else {
            return table(&self.scope).get(&item.name).cloned().ok_or_else(|| self.unknown(item, what, table));
        };
        let scope = self.look_up(None, module, Namespace::Module, modules)?;
        let is_in_prelude = || table(&self.prelude_scope).contains_key(&item.name);
        let missing = || not_offered(module, item, what, table(&scope), is_in_prelude());
        table(&scope).get(&item.name).cloned().ok_or_else(missing)
    }
}

fn modules(scope: &Scope) -> &HashMap<Name, Arc<Scope>> {
    &scope.modules
}
