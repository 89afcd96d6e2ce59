//! Times contenders in turn, so that whatever else the machine does slows them alike.

use std::time::{Duration, Instant};

pub use twins::{Round, digest};

/// The median time of a round for each contender. The first round is a warm-up.
///
/// # Panics
/// If their results differ in any round.
pub fn medians(rounds: u64, contenders: &mut [(&str, Round)]) -> Vec<Duration> {
    let mut times = vec![Vec::new(); contenders.len()];
    for round in 0..=rounds {
        let mut digests = Vec::new();
        for ((name, run), times) in contenders.iter_mut().zip(&mut times) {
            let start = Instant::now();
            digests.push((*name, run(round)));
            times.extend((round > 0).then(|| start.elapsed()));
        }
        assert!(
            digests.iter().all(|(_, digest)| *digest == digests[0].1),
            "the results differ in round {round}: {digests:?}"
        );
    }
    times.into_iter().map(median).collect()
}

pub fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}

/// Prints each contender's median for one of the `units` in a round, and its ratio to the first's.
pub fn race(title: &str, rounds: u64, (units, unit): (u64, &str), contenders: &mut [(&str, Round)]) {
    let medians = medians(rounds, contenders);
    println!("\n{title}: median of {rounds} rounds, equal results");
    for ((name, _), median) in contenders.iter().zip(&medians) {
        let nanos = median.as_secs_f64() * 1e9 / units as f64;
        let time =
            if nanos < 1e4 { format!("{nanos:.1} ns") } else { format!("{:.2?}", Duration::from_nanos(nanos as u64)) };
        println!("  {name:<28} {time:>10} {unit:<10} {:6.2} ×", median.div_duration_f64(medians[0]));
    }
}
