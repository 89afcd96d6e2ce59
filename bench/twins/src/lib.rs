//! The numeric workloads in plain Rust, with the arithmetic of their Tesel programs. They are a package of their own so that
//! they can also be built for this very processor.

pub mod boids;
pub mod mandelbrot;
pub mod numeric;
pub mod organ;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Does one round of a workload, given its number, and gives a digest of the results.
pub type Round<'a> = Box<dyn FnMut(u64) -> u64 + 'a>;

pub fn digest(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(0, |digest: u64, word| digest.rotate_left(5).wrapping_add(word))
}

/// With more than one thread, a workload that can be shared uses rayon.
pub fn named(name: &str, threads: usize) -> Option<Round<'static>> {
    let pool =
        Pool((threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start")));
    Some(match name {
        "boids" => boids::twin(pool),
        "mandelbrot" => mandelbrot::twin(pool),
        "gravity" => numeric::gravity(pool),
        "rod" => numeric::rod(),
        "sines" => numeric::sines(),
        "rays" => numeric::rays(),
        "prices" => numeric::prices(),
        "newton" => numeric::newton(),
        "organ" => organ::twin(),
        _ => return None,
    })
}

struct Pool(Option<ThreadPool>);

impl Pool {
    fn map<T: Sync, U: Send>(&self, items: &[T], each: impl Fn(&T) -> U + Send + Sync) -> Vec<U> {
        match &self.0 {
            Some(pool) => pool.install(|| items.par_iter().map(each).collect()),
            None => items.iter().map(each).collect(),
        }
    }
}

/// The prelude's `random`.
fn random(seed: u64, n: u64) -> f64 {
    let scramble = |x: u64| {
        let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ (x >> 31)
    };
    let bits = scramble(scramble(seed).wrapping_add((n + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)));
    (bits >> 11) as f64 / (1_u64 << 53) as f64
}
