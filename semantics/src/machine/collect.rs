//! Freeing the signals that nothing can reach. No output reveals it.

use std::collections::HashSet;
use std::rc::Rc;

use crate::state::{Env, Names, Previous, SignalId, Store, Val};

#[derive(Default)]
pub(crate) struct Collector {
    alive_after_freeing: usize,
    /// Whether it frees after every period, so that an observer sees no signal longer than it matters.
    pub is_eager: bool,
}

impl Collector {
    /// Frees the signals that `roots` cannot reach, whenever the store has doubled.
    pub fn free_unreachable(&mut self, store: &mut Store, roots: impl Iterator<Item = Val>) {
        if self.is_eager || store.alive.len() > 2 * self.alive_after_freeing {
            let reachable = reachable(store, roots);
            store.retain(|id| reachable.contains(id));
            self.alive_after_freeing = store.alive.len();
        }
    }
}

fn reachable(store: &Store, roots: impl Iterator<Item = Val>) -> HashSet<SignalId> {
    let (mut signals, mut shared) = (HashSet::new(), HashSet::<*const ()>::new());
    let watched = store.alive.iter().filter(|&&id| store[id].notes.is_watched.get());
    let mut waiting: Vec<Val> =
        roots.chain(store.externals.values().chain(watched).copied().map(Val::Signal)).collect();
    while let Some(value) = waiting.pop() {
        match value {
            Val::Signal(id) if signals.insert(id) => {
                let signal = &store[id];
                waiting.extend(signal.inputs().chain(signal.term.delayed_input(signal.kind)).map(Val::Signal));
                waiting.extend(signal.term.values().into_iter().chain(signal.start.clone()));
                if let Previous::Known(Ok(value)) = &signal.previous {
                    waiting.push(value.clone());
                }
            }
            Val::Group(members) if shared.insert(Rc::as_ptr(&members).cast()) => {
                waiting.extend(members.iter().copied().map(Val::Signal))
            }
            Val::Tuple(parts) | Val::List(parts) | Val::Variant(_, parts)
                if shared.insert(Rc::as_ptr(&parts).cast()) =>
            {
                waiting.extend(parts.iter().cloned());
            }
            Val::Closure(function, Env(Some(scope))) if shared.insert(Rc::as_ptr(&scope).cast()) => {
                waiting.push(Val::Closure(function, scope.outer.clone()));
                if let Names::One(_, value) = &scope.names {
                    waiting.push(value.clone());
                }
            }
            _ => {}
        }
    }
    signals
}
