//! Name resolution and type inference: Hindley-Milner, with needs that stay in a function's type.
//!
//! The checker leaves the syntax tree as it is, and fills tables that lowering reads.

mod binding;
mod coverage;
mod declare;
mod expression;
mod mismatch;
mod module;
mod need;
mod pattern;
mod scope;
mod solve;
mod store;

use std::collections::HashMap;
use std::sync::Arc;

use declare::EnumDeclaration;
pub(crate) use need::{Need, Sorts, swizzle};
pub(crate) use scope::Constructor;
use scope::{Item, Scope};
use solve::Wanted;
use store::Store;
pub(crate) use store::{EnumId, Fuel, Head, Ty};

use crate::core::InputId;
use crate::diagnostic::Problem;
use crate::primitives::Primitive;
use crate::source::Sources;
use crate::syntax::ast::{File, Ident, Name, NodeId};

pub(crate) type Check<T = ()> = Result<T, Problem>;

#[derive(Clone, Default)]
pub(crate) struct Checker {
    pub sources: Sources,
    /// Every file, each after those that it imports.
    pub files: Vec<Arc<File>>,
    pub store: Store,
    pub enums: Vec<EnumDeclaration>,
    pub inputs: Vec<DeclaredInput>,
    pub meanings: HashMap<NodeId, Meaning>,
    types: Vec<Option<Ty>>,
    generics: HashMap<NodeId, Generic>,
    next_node: u32,

    /// The names that every file starts with.
    everywhere: Arc<Scope>,
    modules: HashMap<Name, Arc<Scope>>,
    /// The chain of files whose imports are being checked.
    importers: Vec<Name>,

    scope: Scope,
    /// Each binding that is in force, with what it hides.
    shadowed: Vec<(Name, Option<Item>)>,
    /// The variables written in the annotations of the enclosing definitions.
    type_variables: Vec<(Name, Ty)>,
    pending: Vec<Wanted>,
    /// How many expressions enclose the current place.
    depth: usize,
    /// Whether the current definition has used anything that can fail.
    can_fail: bool,
}

/// What a name refers to.
#[derive(Clone)]
pub(crate) enum Meaning {
    /// The variable that this pattern binds.
    Variable(NodeId),
    /// The copy of a polymorphic definition at these type arguments.
    Generic {
        group: NodeId,
        binder: NodeId,
        arguments: Arc<[Ty]>,
    },
    Primitive(&'static Primitive),
    Constructor(Constructor),
    /// Said of the whole call `external(name)`.
    External(InputId),
}

/// A `let` that is lowered once for each way in which it is used, and not at all if it is not.
#[derive(Clone)]
pub(crate) struct Generic {
    pub variables: Vec<Ty>,
    /// Bundled code that can fail is also copied for each call, so that the failure has the caller's place.
    pub per_call: bool,
}

#[derive(Clone)]
pub(crate) struct DeclaredInput {
    pub name: Ident,
    pub ty: Ty,
    pub built_in: bool,
}

impl Checker {
    fn record(&mut self, node: NodeId, ty: Ty) {
        self.types.resize(self.next_node as usize, None);
        self.types[node.0 as usize] = Some(ty);
    }

    pub fn type_of(&self, node: NodeId) -> Ty {
        self.types[node.0 as usize].expect("every node that is lowered has been checked")
    }
}
