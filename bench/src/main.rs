//! Runs each workload beside its peers, interleaved, checks that their results are equal, and prints medians
//! and ratios. With arguments, it runs only the workloads that they name.

mod dissertation;
mod drawing;
mod frames;
mod graphs;
mod growth;
mod heap;
mod library;
mod numeric;
mod ordinary;
mod peer;
mod race;
mod reasons;
mod startup;
mod tesel;

use std::process::ExitCode;

/// Each workload, and whether it runs when none is named.
const WORKLOADS: &[(&str, fn(), bool)] = &[
    ("numeric", numeric::beside_rust, true),
    ("threads", numeric::beside_rayon, true),
    ("peers", numeric::beside_taichi_and_faust, false),
    ("groups", dissertation::building_groups, true),
    ("ordinary", ordinary::beside_rust, true),
    ("library", library::beside_rust, true),
    ("growth", growth::ten_times_the_items, true),
    ("graphs", graphs::beside_peers, true),
    ("idle", graphs::idle, true),
    ("drawing", drawing::cpu_beside_gpu, true),
    ("frames", frames::large_scenes, true),
    ("reasons", reasons::beside_the_oracle, true),
    ("startup", startup::largest_example, true),
    ("table-7.1", dissertation::boids, false),
    ("table-7.2", dissertation::mandelbrot, false),
];

fn main() -> ExitCode {
    if frames::serve_if_asked() {
        return ExitCode::SUCCESS;
    }
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    if let Some(unknown) = wanted.iter().find(|wanted| WORKLOADS.iter().all(|(name, ..)| name != wanted)) {
        let names: Vec<&str> = WORKLOADS.iter().map(|&(name, ..)| name).collect();
        eprintln!("there is no workload `{unknown}`; there are {}", names.join(", "));
        return ExitCode::from(2);
    }
    let is_wanted =
        |name, by_default| if wanted.is_empty() { by_default } else { wanted.iter().any(|wanted| wanted == name) };
    let run =
        || WORKLOADS.iter().filter(|&&(name, _, by_default)| is_wanted(name, by_default)).for_each(|(_, run, _)| run());
    // Some peers recurse through their graphs.
    let thread = std::thread::Builder::new().stack_size(1 << 30);
    std::thread::scope(|scope| match thread.spawn_scoped(scope, run).expect("a thread can be started").join() {
        Ok(()) => ExitCode::SUCCESS,
        Err(_) => ExitCode::FAILURE,
    })
}
