//! Sodium's denotational semantics, on whole lists. Nothing here knows of periods or signals.

use std::collections::BTreeSet;

/// A time and then its path among child times, in the order of a dictionary.
pub type Time = Vec<usize>;

/// `occs`: events at times that never decrease.
#[derive(Clone, Debug, PartialEq)]
pub struct Stream<A>(pub Vec<(Time, A)>);

/// `steps`: a first value, and steps at times that increase.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell<A> {
    pub initial: A,
    pub steps: Stream<A>,
}

impl<A: Clone> Stream<A> {
    pub fn never() -> Self {
        Self(Vec::new())
    }

    /// `MapS`, and with the time that `f` is given, `Execute` after it.
    pub fn map<B>(&self, f: impl Fn(&Time, &A) -> B) -> Stream<B> {
        Stream(self.0.iter().map(|(t, a)| (t.clone(), f(t, a))).collect())
    }

    pub fn snapshot<B: Clone, C>(&self, cell: &Cell<B>, f: impl Fn(&A, &B) -> C) -> Stream<C> {
        self.map(|t, a| f(a, cell.at(t)))
    }

    /// The sort is stable, so the left stream's events come first.
    pub fn merge(&self, right: &Self) -> Self {
        let mut all = [&self.0[..], &right.0].concat();
        all.sort_by(|(a, _), (b, _)| a.cmp(b));
        Self(all)
    }

    pub fn coalesce(&self, f: impl Fn(&A, &A) -> A) -> Self {
        let combine = |events: &[(Time, A)]| {
            (events[0].0.clone(), events[1..].iter().fold(events[0].1.clone(), |total, (_, a)| f(&total, a)))
        };
        Self(self.0.chunk_by(|(a, _), (b, _)| a == b).map(combine).collect())
    }

    pub fn filter(&self, test: impl Fn(&Time, &A) -> bool) -> Self {
        Self(self.0.iter().filter(|(t, a)| test(t, a)).cloned().collect())
    }

    pub fn since(&self, t0: &Time) -> Self {
        self.filter(|t, _| t >= t0)
    }

    pub fn hold(&self, initial: A, t0: &Time) -> Cell<A> {
        Cell { initial, steps: self.since(t0).coalesce(|_, last| last.clone()) }
    }
}

impl<A: Clone> Stream<Vec<A>> {
    /// As printed, but then put in order: the children of `[1]` may come after those of `[1, 0]`.
    pub fn split(&self) -> Stream<A> {
        let lists = self.coalesce(|first, second| [&first[..], second].concat());
        let children = lists
            .0
            .into_iter()
            .flat_map(|(t, items)| items.into_iter().enumerate().map(move |(n, item)| ([&t[..], &[n]].concat(), item)));
        Stream(children.collect()).merge(&Stream::never())
    }
}

impl<A: Clone> Cell<A> {
    pub fn constant(initial: A) -> Self {
        Self { initial, steps: Stream::never() }
    }

    /// `Sample`: a step shows only after its time.
    pub fn at(&self, t: &Time) -> &A {
        self.steps.0.iter().rfind(|(step, _)| step < t).map_or(&self.initial, |(_, a)| a)
    }

    /// The value once a step at `t` has been taken.
    pub fn after(&self, t: &Time) -> &A {
        self.steps.0.iter().rfind(|(step, _)| step <= t).map_or(&self.initial, |(_, a)| a)
    }

    pub fn value(&self, t0: &Time) -> Stream<A> {
        Stream(vec![(t0.clone(), self.at(t0).clone())]).merge(&self.steps.since(t0))
    }

    pub fn map<B>(&self, f: impl Fn(&A) -> B) -> Cell<B> {
        Cell { initial: f(&self.initial), steps: self.steps.map(|_, a| f(a)) }
    }

    /// One step at each time at which either cell has one.
    pub fn apply<B: Clone, C>(&self, arguments: &Cell<B>, call: impl Fn(&A, &B) -> C) -> Cell<C> {
        let times: BTreeSet<&Time> =
            self.steps.0.iter().map(|(t, _)| t).chain(arguments.steps.0.iter().map(|(t, _)| t)).collect();
        let steps = times.into_iter().map(|t| (t.clone(), call(self.after(t), arguments.after(t))));
        Cell { initial: call(&self.initial, &arguments.initial), steps: Stream(steps.collect()) }
    }

    /// Each value, with the times of the step that brings it and of the step that ends it.
    fn reigns(&self) -> impl Iterator<Item = (Option<&Time>, &A, Option<&Time>)> {
        let starts = [(None, &self.initial)].into_iter().chain(self.steps.0.iter().map(|(t, a)| (Some(t), a)));
        let ends = self.steps.0.iter().map(|(t, _)| Some(t)).chain([None]);
        starts.zip(ends).map(|((from, a), to)| (from, a, to))
    }
}

impl<A: Clone> Cell<Stream<A>> {
    pub fn switch_s(&self) -> Stream<A> {
        let heard = self.reigns().flat_map(|(from, stream, to)| {
            stream.filter(|t, _| from.is_none_or(|from| t > from) && to.is_none_or(|to| t <= to)).0
        });
        Stream(heard.collect())
    }
}

impl<A: Clone> Cell<Cell<A>> {
    /// The chooser's steps before `t0` are ignored, since the printed rule puts them out of order.
    pub fn switch_c(&self, t0: &Time) -> Cell<A> {
        let chooser = Cell { initial: self.at(t0).clone(), steps: self.steps.since(t0) };
        let steps = chooser
            .reigns()
            .flat_map(|(from, cell, to)| cell.value(from.unwrap_or(t0)).filter(|t, _| to.is_none_or(|to| t < to)).0);
        Stream(steps.collect()).hold(chooser.initial.at(t0).clone(), t0)
    }
}
