//! Name resolution and type inference: Hindley-Milner, with constraints that stay in a function's type.
//!
//! The checker leaves the syntax tree as it is, and fills tables that lowering reads.

mod binding;
mod call;
mod constraint;
mod coverage;
mod data;
mod declare;
mod describe;
mod expression;
mod file;
mod mismatch;
mod pattern;
mod primitives;
mod scope;
mod solve;
mod store;
mod unknown;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

pub(crate) use constraint::swizzle;
use declare::EnumDeclaration;
pub(crate) use file::PROPERTY;
pub use primitives::primitive_names;
pub(crate) use primitives::{Derived, Form, Lowering, Primitive};
use scope::Item;
pub(crate) use scope::{Constructor, Scope};
use solve::Wanted;
use store::Store;
pub(crate) use store::{EnumId, Fuel, Head, Ty};

use crate::core::{DataCall, InputId};
use crate::diagnostic::Check;
use crate::source::{Provenance, Sources, Span};
use crate::syntax::ast::{File, Ident, Name, NodeId};

#[derive(Clone, Default)]
pub(crate) struct Checker {
    pub sources: Sources,
    /// Every file, each after those that it imports.
    pub files: Vec<Arc<File>>,
    pub store: Store,
    pub enums: Vec<EnumDeclaration>,
    pub inputs: Vec<DeclaredInput>,
    /// By name, and whether the input is built in.
    input_ids: HashMap<(Name, bool), InputId>,
    pub meanings: HashMap<NodeId, Meaning>,
    /// By the place of the function's name.
    pub data_calls: BTreeMap<Span, DataCall>,
    types: Vec<Option<Ty>>,
    generics: HashMap<NodeId, Generic>,
    /// How many expressions and patterns all files have.
    pub next_node: u32,

    /// The names that every file starts with.
    prelude_scope: Arc<Scope>,
    /// The prelude's private names, which bundled files have as well.
    within_library: Arc<Scope>,
    /// What each imported file offers. A user's file may have the name of a bundled one.
    pub modules: HashMap<(Provenance, Name), Arc<Scope>>,

    scope: Scope,
    /// Each binding that is in force, with the item that it shadows.
    shadowed: Vec<(Name, Option<Item>)>,
    /// The variables written in the annotations of the enclosing definitions.
    type_variables: Vec<(Name, Ty)>,
    pending: Vec<Wanted>,
    /// The parameters of the properties whose open types have not been given defaults.
    open_properties: Vec<(Ty, Span)>,
    /// How many expressions enclose the current place.
    depth: usize,
    /// How many written types and aliases are being read within each other.
    type_depth: usize,
    /// Whether the current definition has used anything that can fail.
    can_fail: bool,

    /// The functions that a `let` did not generalise, with the variables that their types had then.
    ungeneralised: HashMap<NodeId, Vec<Ty>>,
    /// The uses of an `ungeneralised` function after an earlier use has decided one of its type variables.
    later_uses: HashSet<NodeId>,
    /// How often wrong code has been checked again to explain it.
    second_looks: usize,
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
    /// Recorded for the whole call `external(name)`.
    External(InputId),
}

/// A `let` that is lowered once for each way in which it is used, and not at all if it is not.
#[derive(Clone)]
pub(crate) struct Generic {
    pub variables: Vec<Ty>,
    /// Bundled code that can fail is also copied for each call, so that the failure has the caller's place.
    pub per_call: bool,
}

/// A function that a file offers, bound by `binder` in `group`.
pub(crate) struct Offer {
    pub name: Name,
    pub group: NodeId,
    pub binder: NodeId,
    pub ty: Ty,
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

    /// Checks wrong code again, to explain the error. Every enclosing form asks for this, so to bound the cost only the
    /// innermost `MOST` may, and a second look never starts within another.
    fn look_again<T>(&mut self, look: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        const MOST: usize = 16;
        if self.second_looks == MOST {
            return None;
        }
        let before = std::mem::replace(&mut self.second_looks, MOST);
        let seen = look(self);
        self.second_looks = before + 1;
        seen
    }

    /// A module's name is no signal, and has no type.
    pub fn is_signal(&self, node: NodeId) -> bool {
        self.types[node.0 as usize].is_some_and(|ty| self.store.head(ty) == Some(Head::Signal))
    }

    pub fn type_of(&self, node: NodeId) -> Ty {
        self.types[node.0 as usize].expect("every node that is lowered has been checked")
    }
}
