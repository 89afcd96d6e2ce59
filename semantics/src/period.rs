//! The rules for groups, periods and programs.

use tesel_lang::core::Kind;
use tesel_lang::{Failure, Limit, Period, Row, Run, limits};

use crate::machine::{Control, Oracle, Psi, limit};
use crate::rule::Rule;
use crate::store::{Outcome, Progress, SignalId, Term};
use crate::trace::Redex;
use crate::value::{Env, Group, Val, stuck};
use crate::work::Work;

type Emit<'e> = &'e mut dyn FnMut(Row);

/// The splits that fired together, each with its list.
type Splits = Vec<(SignalId, Val)>;

impl Run for Oracle<'_> {
    fn start(&mut self, emit: Emit) -> Result<(), Failure> {
        if self.root.is_none() && self.failure.is_none() {
            self.failure = self.evaluate_program(emit).err();
        }
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn step(&mut self, period: &Period, emit: Emit) -> Result<(), Failure> {
        self.start(emit)?;
        let (program, t) = (self.program, period.t);
        let events = period.admit(program, self.psi.t)?.into_iter();
        let events = events.map(|(id, value)| (id, Val::import(value, program.inputs()[id.0].ty, program.types())));
        self.psi = Psi { events: events.collect(), t, dt: t - self.psi.t, sample: period.sample, ..Psi::default() };
        self.work = Work::of(self.budget);
        self.update_period(emit).inspect_err(|failure| self.failure = Some(failure.clone()))
    }
}

impl Oracle<'_> {
    /// p-eval: the program gives the root group, and then the start period runs.
    fn evaluate_program(&mut self, emit: Emit) -> Result<(), Failure> {
        self.work = Work::of(self.budget);
        let Some(Val::Group(root)) = self.run(Control::Evaluate(self.program.root(), Env::default()))? else { stuck() };
        self.take(Rule::ProgramEval, Redex::Program(&root));
        self.root = Some(root);
        self.update_period(emit)
    }

    /// χ-updatePeriod, and then χ-childPeriod for each item that a `split` hands out, depth first.
    fn update_period(&mut self, emit: Emit) -> Result<(), Failure> {
        self.take(Rule::UpdatePeriod, Redex::Period(&[]));
        // For each depth: the splits whose items are being handed out, and how many children they have had.
        let mut open = vec![(self.instant(Vec::new(), emit)?, 0)];
        let mut children = 0;
        loop {
            self.free_unreachable(&open);
            let Some((splits, next)) = open.last_mut() else { return Ok(()) };
            let items = splits.iter().filter_map(|(split, list)| Some((*split, list.parts().get(*next)?.clone())));
            self.psi = Psi { t: self.psi.t, is_child: true, items: items.collect(), ..Psi::default() };
            let Some(&first) = self.psi.items.keys().min() else {
                open.pop();
                continue;
            };
            (*next, children) = (*next + 1, children + 1);
            if open.len() > limits::CHILD_DEPTH || children > limits::CHILDREN {
                let which = if children > limits::CHILDREN { Limit::Children } else { Limit::ChildDepth };
                return Err(limit(which, self.store[first].span));
            }
            let path: Vec<usize> = open.iter().map(|(_, next)| next - 1).collect();
            self.take(Rule::ChildPeriod, Redex::Period(&path));
            open.push((self.instant(path, emit)?, 0));
        }
    }

    /// Keeps what the root group can reach, and the splits that have items left.
    fn free_unreachable(&mut self, open: &[(Splits, usize)]) {
        let unfinished =
            open.iter().flat_map(|(splits, next)| splits.iter().filter(|(_, list)| list.parts().len() > *next));
        let roots = unfinished.flat_map(|(split, list)| [Val::Signal(*split), list.clone()]);
        self.store.free_unreachable(roots.chain([Val::Group(self.root())]));
    }

    /// Runs one period or child period, and shows it if it should be.
    fn instant(&mut self, child: Vec<usize>, emit: Emit) -> Result<Splits, Failure> {
        self.evaluate_group()?;
        let root = self.root();
        if child.is_empty() || root.iter().any(|&member| matches!(self.outcome(member), Outcome::New(_))) {
            let mut room = limits::VALUE_SIZE;
            let values = root.iter().map(|&member| match self.outcome(member) {
                Outcome::New(value) | Outcome::Kept(value) => {
                    let exported = value.export(self.store[member].item, self.program.types(), 0, &mut room);
                    exported.map(Some).map_err(|which| limit(which, self.store[member].span))
                }
                _ => Ok(None),
            });
            emit(Row::new(self.psi.t, child, values.collect::<Result<_, _>>()?));
        }
        let splits = self.store.alive.iter().filter_map(|&id| match (&self.store[id].term, self.outcome(id)) {
            (Term::Split(lists), Outcome::Silent | Outcome::New(_)) => match self.outcome(*lists) {
                Outcome::New(list) => Some((id, list.clone())),
                _ => None,
            },
            _ => None,
        });
        let splits = splits.collect();

        // χ-changeover: event signals change over in an empty period right after this one. Nothing fires
        // there, but a failure that the change brings does not wait for whichever period comes next.
        while self.end_period() {
            self.psi = Psi { t: self.psi.t, is_child: true, ..Psi::default() };
            self.take(Rule::Changeover, Redex::Changeover);
            self.evaluate_group()?;
        }
        Ok(splits)
    }

    /// β-eval: every signal takes part, whether or not it is read. Only the root group's can end the run.
    fn evaluate_group(&mut self) -> Result<(), Failure> {
        let root = self.root();
        for &member in root.iter() {
            self.run(Control::Update(member))?;
        }
        let mut next = 0;
        while let Some(&signal) = self.store.alive.get(next) {
            self.run(Control::Update(signal))?;
            next += 1;
        }
        self.take(Rule::GroupEval, Redex::Group(&root));
        root.iter().try_for_each(|&member| match self.outcome(member) {
            Outcome::Failed(failure) => Err(failure.clone()),
            _ => Ok(()),
        })
    }

    /// Gives every signal its next term, and says whether an event signal is to change over.
    fn end_period(&mut self) -> bool {
        let changes_over = self.store.alive.iter().map(|&id| &self.store[id]).any(|signal| match signal.term {
            Term::Switch(chooser) if signal.kind == Kind::Event => match self.outcome(chooser) {
                Outcome::Failed(_) => self.store[chooser].failure.is_none(),
                outcome => matches!(outcome, Outcome::New(_)),
            },
            _ => matches!(signal.progress, Progress::Done(_, Some(Term::Becoming(_)))),
        });
        self.store.end_period();
        changes_over
    }

    fn root(&self) -> Group {
        self.root.clone().expect("the program has been evaluated")
    }

    pub(crate) fn outcome(&self, signal: SignalId) -> &Outcome {
        self.store[signal].outcome().expect("every signal has taken part")
    }
}
