//! Runs the workload that its argument names as a peer: for each line with a round's number, it prints the digest and the
//! nanoseconds.

use std::time::Instant;

fn main() {
    let mut twin = std::env::args().nth(1).and_then(|name| twins::named(&name, 1)).expect("a workload is named");
    for round in std::io::stdin().lines().map_while(|line| line.ok()?.parse().ok()) {
        let (start, digest) = (Instant::now(), twin(round));
        println!("{digest} {}", start.elapsed().as_nanos());
    }
}
