//! What compiled code refers to by number: its checks, its calls of routines, and the signals that it makes.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tesel_lang::core::{ExprId, InputId, TypeId, Var};
use tesel_lang::{FailureKind, Program, Span};

use super::{FunctionId, Layout};
use crate::graph::{ElementLoop, Kind, Role};

pub(crate) struct Sites {
    pub program: Program,
    layouts: Vec<Arc<Layout>>,
    all: Vec<Site>,
    /// The inputs that the code reads. Their sources are the graph's first nodes, in this order.
    pub externals: Vec<InputId>,
    sources: FxHashMap<InputId, usize>,
    /// The items of the lists that are known when compiling, by their address.
    constants: FxHashMap<u64, Vec<u64>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SiteId(pub(super) usize);

impl SiteId {
    pub fn index(self) -> usize {
        self.0
    }
}

pub(crate) enum Site {
    Failure(FailureKind, Span),
    /// A check whose details are an index and a length.
    Index(Span),
    Stack(Span),
    /// A routine that works on values of this type and layout.
    Typed {
        ty: TypeId,
        layout: Arc<Layout>,
        span: Span,
    },
    Signal(SignalSite),
    /// A map that threads may share, by its entry for a range of items.
    Map(FunctionId, ElementLoop),
}

/// The words that make such a signal are two environments, the inputs, and what [`Feed`] says.
pub(crate) struct SignalSite {
    pub origin: Origin,
    pub role: Role,
    pub kind: Kind,
    pub item: TypeId,
    pub behaviour: Behaviour,
    pub inputs: usize,
    pub feed: Feed,
    /// The site whose kernel changes a collection.
    pub change: Option<SiteId>,
    /// The size of its kernel's environment, if that is plain data for the graph to keep; else zero.
    pub plain_env_size: usize,
    /// The earlier lifts of a chain, whose work this one does.
    pub absorbed: Vec<ExprId>,
}

#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Call(ExprId),
    /// The reference that a `let rec` makes.
    Name(Var),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Feed {
    Nothing,
    /// The value that the signal starts with.
    Value,
    /// Nothing, and the signal starts with zeros.
    Zero,
    Interval,
    /// A list of inputs.
    Inputs,
}

/// What a signal's kernel does.
#[derive(Clone)]
pub(crate) enum Behaviour {
    Nothing,
    /// Calls an entry on values with these numbers of words. `batch` makes many such calls, in lanes.
    Function {
        entry: FunctionId,
        batch: Option<FunctionId>,
        arguments: Vec<usize>,
        state: FoldState,
    },
    /// Steps a collection, by an entry for a range of its elements.
    Elements(FunctionId),
    Join,
    Choose,
    Integrate,
}

/// What an entry does with the references in its first argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FoldState {
    /// It borrows them, as it does all others.
    Borrowed,
    /// It consumes them, so they are retained for it.
    Retained,
    /// It consumes them, and may change them in place. It neither samples nor makes signals, so the state can move into
    /// it if nothing else will read that.
    Moved { needs_graph: bool },
}

impl Sites {
    pub fn new(program: &Program) -> Self {
        Self {
            program: program.clone(),
            layouts: Layout::of_all(program.types()),
            all: Vec::new(),
            externals: Vec::new(),
            sources: FxHashMap::default(),
            constants: FxHashMap::default(),
        }
    }

    pub fn layout(&self, ty: TypeId) -> &Arc<Layout> {
        &self.layouts[ty.index()]
    }

    pub fn add(&mut self, site: Site) -> SiteId {
        self.all.push(site);
        SiteId(self.all.len() - 1)
    }

    pub fn get(&self, id: SiteId) -> &Site {
        &self.all[id.0]
    }

    /// The word for the source of an input.
    pub fn external(&mut self, input: InputId) -> u64 {
        let position = *self.sources.entry(input).or_insert_with(|| {
            self.externals.push(input);
            self.externals.len() - 1
        });
        position as u64 + 1
    }

    /// The position of an input among those that the code reads, if it is one.
    pub(super) fn source_of(&self, input: InputId) -> Option<usize> {
        self.sources.get(&input).copied()
    }

    /// Keeps the words of a list's items for as long as the program, and gives their address.
    pub fn add_constant(&mut self, words: Vec<u64>) -> u64 {
        let address = words.as_ptr().expose_provenance() as u64;
        self.constants.insert(address, words);
        address
    }

    pub fn constant(&self, address: u64) -> Option<&[u64]> {
        self.constants.get(&address).map(Vec::as_slice)
    }

    /// The layout and the place of a [`Site::Typed`].
    pub fn typed(&self, id: SiteId) -> (&Layout, Span) {
        let Site::Typed { layout, span, .. } = self.get(id) else { unreachable!("this site has no type") };
        (layout, *span)
    }

    pub fn behaviours(&mut self) -> impl Iterator<Item = &mut Behaviour> {
        self.all
            .iter_mut()
            .filter_map(|site| if let Site::Signal(site) = site { Some(&mut site.behaviour) } else { None })
    }

    pub fn span(&self, origin: Origin) -> Span {
        match origin {
            Origin::Call(expr) => self.program[expr].span,
            Origin::Name(var) => self.program[var].span,
        }
    }

    pub fn signals(&self) -> impl Iterator<Item = (SiteId, &SignalSite)> {
        self.all
            .iter()
            .enumerate()
            .filter_map(|(id, site)| if let Site::Signal(site) = site { Some((SiteId(id), site)) } else { None })
    }

    /// The kernels that the graph may call in batches.
    pub fn batched_behaviours(&mut self) -> impl Iterator<Item = (SiteId, Span, &mut Behaviour)> {
        self.all.iter_mut().enumerate().filter_map(|(id, site)| match site {
            Site::Signal(SignalSite { origin: Origin::Call(expr), role, behaviour, .. })
                if !matches!(role, Role::Filter | Role::Changes | Role::When | Role::Until | Role::Collect { .. }) =>
            {
                Some((SiteId(id), self.program[*expr].span, behaviour))
            }
            _ => None,
        })
    }
}
