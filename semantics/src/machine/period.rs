//! A period from outside, with all that follows from it: its rows, changeovers and child periods.

use tesel_lang::{Failure, Limit, Period, Row, Run, limits};

use super::Oracle;
use crate::rules::{added, printed};
use crate::state::{Outcome, SignalId, Val, Work, limit};

type Emit<'e> = &'e mut dyn FnMut(Row);

/// The splits that fired together, each with its list.
type Splits = Vec<(SignalId, Val)>;

impl Run for Oracle<'_> {
    fn start(&mut self, emit: Emit) -> Result<(), Failure> {
        if self.state.root.is_none() && self.failure.is_none() {
            self.state.work = Work::of(self.budget);
            self.failure = printed::evaluate_program(self).and_then(|()| self.follow_up(emit)).err();
        }
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn step(&mut self, period: &Period, emit: Emit) -> Result<(), Failure> {
        self.start(emit)?;
        let program = self.state.program;
        let events = period.admit(program, self.state.psi.t)?.into_iter();
        let events = events.map(|(id, value)| (id, Val::import(value, program.inputs()[id.0].ty, program.types())));
        self.state.work = Work::of(self.budget);
        let result = printed::update_period(self, events.collect(), period.sample, period.t);
        result.and_then(|()| self.follow_up(emit)).inspect_err(|failure| self.failure = Some(failure.clone()))
    }
}

impl Oracle<'_> {
    /// Ends the period that has just run. Then runs a child period for each item that a `split` hands out, depth first.
    fn follow_up(&mut self, emit: Emit) -> Result<(), Failure> {
        // For each depth: the splits whose items are being handed out, and how many children they have had.
        let mut open = vec![(self.end_period(Vec::new(), emit)?, 0)];
        let mut children = 0;
        loop {
            self.free_unreachable(&open);
            let Some((splits, next)) = open.last_mut() else { return Ok(()) };
            let items = splits.iter().filter_map(|(split, list)| Some((*split, list.parts().get(*next)?.clone())));
            let items: Vec<(SignalId, Val)> = items.collect();
            let Some(first) = items.iter().map(|&(split, _)| split).min() else {
                open.pop();
                continue;
            };
            (*next, children) = (*next + 1, children + 1);
            if open.len() > limits::CHILD_DEPTH || children > limits::CHILDREN {
                let which = if children > limits::CHILDREN { Limit::Children } else { Limit::ChildDepth };
                return Err(limit(which, self.state.store[first].span));
            }
            let path: Vec<usize> = open.iter().map(|(_, next)| next - 1).collect();
            added::child_period(self, items, &path)?;
            open.push((self.end_period(path, emit)?, 0));
        }
    }

    /// Keeps what the root group can reach, and the splits that have items left.
    fn free_unreachable(&mut self, open: &[(Splits, usize)]) {
        let unfinished =
            open.iter().flat_map(|(splits, next)| splits.iter().filter(|(_, list)| list.parts().len() > *next));
        let roots = unfinished.flat_map(|(split, list)| [Val::Signal(*split), list.clone()]);
        let roots = roots.chain([Val::Group(self.state.root())]);
        self.collector.free_unreachable(&mut self.state.store, roots);
    }

    /// Emits the row of the period that has just run, unless it is a child period in which no member has a new value.
    /// Then gives every signal its next term.
    fn end_period(&mut self, child: Vec<usize>, emit: Emit) -> Result<Splits, Failure> {
        let (state, root) = (&self.state, self.state.root());
        if child.is_empty() || root.iter().any(|&member| matches!(state.outcome(member), Outcome::New(_))) {
            let mut room = limits::VALUE_SIZE;
            let values = root.iter().map(|&member| match state.outcome(member) {
                Outcome::New(value) | Outcome::Kept(value) => {
                    let exported = value.export(state.store[member].item, state.program.types(), 0, &mut room);
                    exported.map(Some).map_err(|which| limit(which, state.store[member].span))
                }
                _ => Ok(None),
            });
            emit(Row::new(state.psi.t, child, values.collect::<Result<_, _>>()?));
        }
        let splits = added::fired_splits(state);
        added::change_over(self).map(|()| splits)
    }
}
