//! Independent tests on all cores, with their results in order.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::thread;

use tesel::conformance::Comparer;

use crate::command::error::Outcome;

/// Gives `take` what `work` makes of each item, as soon as that and all before it are done. An error ends it.
pub fn in_order<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&Comparer, &T) -> R + Sync,
    mut take: impl FnMut(&T, R) -> Outcome,
) -> Outcome {
    let (next, (sender, results)) = (AtomicUsize::new(0), channel());
    let worker = |sender: Sender<(usize, R)>| {
        let (next, work) = (&next, &work);
        move || {
            let comparer = Comparer::new();
            let mut mine =
                std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&at| at < items.len());
            _ = mine.try_for_each(|at| sender.send((at, work(&comparer, &items[at]))));
        }
    };
    thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, usize::from).min(items.len());
        // A thread that the system refuses leaves its share to the others, or to this one.
        if (0..cores)
            .filter(|_| thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, worker(sender.clone())).is_ok())
            .count()
            == 0
        {
            worker(sender.clone())();
        }
        drop(sender);
        let (mut done, mut taken) = (BTreeMap::new(), 0);
        for (at, result) in results {
            done.insert(at, result);
            while let Some(result) = done.remove(&taken) {
                take(&items[taken], result).inspect_err(|_| next.store(items.len(), Ordering::Relaxed))?;
                taken += 1;
            }
        }
        Ok(())
    })
}
