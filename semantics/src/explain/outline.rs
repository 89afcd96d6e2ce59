//! The shape of the signal graph, for `tesel graph`.

use std::collections::{HashMap, HashSet};

use tesel_lang::Span;
use tesel_lang::core::{Kind, TypeId};

use crate::state::{Group, Previous, SignalId, State, Term};

/// The signals that the root group reads, by group. The root group is the first.
pub(super) struct Outline {
    pub groups: Vec<OutlineGroup>,
}

/// A group's members, and the signals that they read other than through a link.
#[derive(Default)]
pub(super) struct OutlineGroup {
    pub signals: Vec<OutlineSignal>,
}

pub(super) struct OutlineSignal {
    pub id: usize,
    pub constructor: String,
    pub kind: Kind,
    pub item: TypeId,
    pub span: Span,
    pub is_member: bool,
    pub inputs: Vec<usize>,
    pub delayed_input: Option<usize>,
    /// The signal that a `switch` or an `until` now stands for.
    pub chosen: Option<usize>,
}

impl State<'_> {
    /// The graph as it now stands.
    pub(super) fn outline(&self) -> Outline {
        let mut groups: Vec<Group> = Vec::from_iter(self.root.clone());
        let (mut known, mut found) = (HashSet::new(), Vec::new());
        while let Some(members) = groups.get(found.len()).cloned() {
            let (mut seen, mut waiting) = (HashSet::new(), members.to_vec());
            while let Some(id) = waiting.pop() {
                match &self.store[id].term {
                    _ if !seen.insert(id) => {}
                    Term::Link(group, _) if !self.store[id].is_frozen => {
                        groups.extend(known.insert(group.as_ptr()).then(|| group.clone()))
                    }
                    _ => waiting.extend(self.store[id].inputs().chain(self.delayed(id)).chain(self.chosen(id))),
                }
            }
            found.push(seen);
        }

        // A member belongs to the innermost group that lists it, and any other signal to the innermost that reads it.
        let readers =
            found.iter().enumerate().flat_map(|(group, seen)| seen.iter().map(move |&id| (id, (group, false))));
        let members =
            groups.iter().enumerate().flat_map(|(group, members)| members.iter().map(move |&id| (id, (group, true))));
        let mut owners: Vec<_> = readers.chain(members).collect::<HashMap<_, _>>().into_iter().collect();
        owners.sort();
        let mut outline = Outline { groups: groups.iter().map(|_| OutlineGroup::default()).collect() };
        for (id, (group, is_member)) in owners {
            let signal = &self.store[id];
            let constructor = match signal.term {
                Term::External(input) => format!("external({})", self.program.inputs()[input.0].name),
                _ => signal.constructor(),
            };
            outline.groups[group].signals.push(OutlineSignal {
                id: id.0,
                constructor,
                kind: signal.kind,
                item: signal.item,
                span: signal.span,
                is_member,
                inputs: signal.inputs().map(|input| input.0).collect(),
                delayed_input: self.delayed(id).map(|input| input.0),
                chosen: self.chosen(id).map(|chosen| chosen.0),
            });
        }
        outline
    }

    fn delayed(&self, id: SignalId) -> Option<SignalId> {
        self.store[id].term.delayed_input(self.store[id].kind)
    }

    fn chosen(&self, id: SignalId) -> Option<SignalId> {
        match self.store[id].term {
            Term::Until { current, .. } => Some(current),
            Term::Switch(chooser) => match &self.store[chooser].previous {
                Previous::Known(Ok(chosen)) => Some(chosen.signal()),
                _ => None,
            },
            _ => None,
        }
    }
}
