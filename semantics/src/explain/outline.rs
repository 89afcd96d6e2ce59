//! The shape of the signal graph.

use std::collections::{BTreeMap, HashSet};

use crate::state::{Group, Previous, SignalId, State, Term};

/// How one signal reads another.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Edge {
    Input,
    Delay,
    /// It is what a `switch` or an `until` now stands for.
    Choice,
}

/// For each group, from the root: its members, and the signals that they read other than through a link. Each comes
/// with whether it is a member.
pub(super) type Outline = Vec<Vec<(SignalId, bool)>>;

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
                    _ => waiting.extend(self.edges(id).map(|(input, _)| input)),
                }
            }
            found.push(seen);
        }

        // A member belongs to the innermost group that lists it, and any other signal to the innermost that reads it.
        let readers =
            found.iter().enumerate().flat_map(|(group, seen)| seen.iter().map(move |&id| (id, (group, false))));
        let members =
            groups.iter().enumerate().flat_map(|(group, members)| members.iter().map(move |&id| (id, (group, true))));
        let (mut owners, mut outline) = (BTreeMap::new(), vec![Vec::new(); groups.len()]);
        owners.extend(readers.chain(members));
        owners.into_iter().for_each(|(id, (group, is_member))| outline[group].push((id, is_member)));
        outline
    }

    /// The signals that `id` reads.
    pub(super) fn edges(&self, id: SignalId) -> impl Iterator<Item = (SignalId, Edge)> {
        let signal = &self.store[id];
        let chosen = match signal.term {
            Term::Until { current, .. } => Some(current),
            Term::Switch(chooser) if let Previous::Known(Ok(chosen)) = &self.store[chooser].previous => {
                Some(chosen.signal())
            }
            _ => None,
        };
        let delayed = signal.term.delayed_input(signal.kind).map(|input| (input, Edge::Delay));
        signal
            .inputs()
            .map(|input| (input, Edge::Input))
            .chain(delayed)
            .chain(chosen.map(|input| (input, Edge::Choice)))
    }
}
