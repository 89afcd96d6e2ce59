//! The Rust API beside other signal libraries, on graphs whose nodes do almost nothing.

use tesel_engine::Threads;
use tesel_engine::signal::{DSignal, Input, Period, Runtime};

use crate::heap;
use crate::race::{Round, digest, race};

/// How many updates make a round.
const UPDATES: u64 = 100;
/// Room for the handles of watched nodes is made beforehand, so that it does not count as a library's memory.
const WATCHED: usize = 1000;

/// What the workloads need of a library. An update sets one source and then reads some of the watched nodes.
trait Library: Default + 'static {
    type Source;
    type Node: Clone;

    fn source(&mut self) -> (Self::Source, Self::Node);
    fn map(&mut self, a: &Self::Node, f: impl Fn(i64) -> i64 + Send + Sync + 'static) -> Self::Node;
    fn map2(
        &mut self,
        a: &Self::Node,
        b: &Self::Node,
        f: impl Fn(i64, i64) -> i64 + Send + Sync + 'static,
    ) -> Self::Node;
    /// Has a node kept up to date, and readable by its position among those that are.
    fn watch(&mut self, node: &Self::Node);
    fn set(&mut self, source: &Self::Source, value: i64);
    fn read(&self, watched: usize) -> i64;
}

struct Tesel {
    runtime: Runtime,
    watched: Vec<DSignal<i64>>,
}

impl Default for Tesel {
    fn default() -> Self {
        Self { runtime: Runtime::with_threads(Threads::exactly(1)), watched: Vec::with_capacity(WATCHED) }
    }
}

impl Library for Tesel {
    type Source = Input<i64>;
    type Node = DSignal<i64>;

    fn source(&mut self) -> (Self::Source, Self::Node) {
        let input = self.runtime.input();
        (input, input.signal().hold(&mut self.runtime, 0))
    }
    fn map(&mut self, a: &Self::Node, f: impl Fn(i64) -> i64 + Send + Sync + 'static) -> Self::Node {
        a.map(&mut self.runtime, move |&a| f(a))
    }
    fn map2(
        &mut self,
        a: &Self::Node,
        b: &Self::Node,
        f: impl Fn(i64, i64) -> i64 + Send + Sync + 'static,
    ) -> Self::Node {
        a.map2(&mut self.runtime, *b, move |&a, &b| f(a, b))
    }
    fn watch(&mut self, node: &Self::Node) {
        self.watched.push(*node);
    }
    fn set(&mut self, source: &Self::Source, value: i64) {
        self.runtime
            .send(*source, value)
            .and_then(|()| self.runtime.step(Period::unsampled(0.0)))
            .expect("nothing fails");
    }
    fn read(&self, watched: usize) -> i64 {
        *self.runtime.value(self.watched[watched]).expect("nothing fails")
    }
}

/// Its computed values are lazy, so reading them is what brings them up to date.
struct Alien(Vec<alien_signals::Computed<i64>>);

impl Default for Alien {
    fn default() -> Self {
        Self(Vec::with_capacity(WATCHED))
    }
}

impl Library for Alien {
    type Source = alien_signals::Signal<i64>;
    type Node = alien_signals::Computed<i64>;

    fn source(&mut self) -> (Self::Source, Self::Node) {
        let signal = alien_signals::signal(0);
        (signal, alien_signals::computed(move |_| signal.get()))
    }
    fn map(&mut self, &a: &Self::Node, f: impl Fn(i64) -> i64 + 'static) -> Self::Node {
        alien_signals::computed(move |_| f(a.get()))
    }
    fn map2(&mut self, &a: &Self::Node, &b: &Self::Node, f: impl Fn(i64, i64) -> i64 + 'static) -> Self::Node {
        alien_signals::computed(move |_| f(a.get(), b.get()))
    }
    fn watch(&mut self, node: &Self::Node) {
        self.0.push(*node);
    }
    fn set(&mut self, source: &Self::Source, value: i64) {
        source.set(value);
    }
    fn read(&self, watched: usize) -> i64 {
        self.0[watched].get()
    }
}

struct Incremental(Vec<incremental::Observer<i64>>, incremental::IncrState);

impl Default for Incremental {
    fn default() -> Self {
        Self(Vec::with_capacity(WATCHED), incremental::IncrState::new_with_height(1100))
    }
}

impl Library for Incremental {
    type Source = incremental::Var<i64>;
    type Node = incremental::Incr<i64>;

    fn source(&mut self) -> (Self::Source, Self::Node) {
        let var = self.1.var(0);
        (var.clone(), var.watch())
    }
    fn map(&mut self, a: &Self::Node, f: impl Fn(i64) -> i64 + 'static) -> Self::Node {
        a.map(move |&a| f(a))
    }
    fn map2(&mut self, a: &Self::Node, b: &Self::Node, f: impl Fn(i64, i64) -> i64 + 'static) -> Self::Node {
        a.map2(b, move |&a, &b| f(a, b))
    }
    fn watch(&mut self, node: &Self::Node) {
        self.0.push(node.observe());
    }
    fn set(&mut self, source: &Self::Source, value: i64) {
        source.set(value);
        self.1.stabilise();
    }
    fn read(&self, watched: usize) -> i64 {
        self.0[watched].value()
    }
}

struct Sycamore(Vec<sycamore_reactive::ReadSignal<i64>>, sycamore_reactive::RootHandle);

impl Default for Sycamore {
    fn default() -> Self {
        Self(Vec::with_capacity(WATCHED), sycamore_reactive::create_root(|| {}))
    }
}

impl Library for Sycamore {
    type Source = sycamore_reactive::Signal<i64>;
    type Node = sycamore_reactive::ReadSignal<i64>;

    fn source(&mut self) -> (Self::Source, Self::Node) {
        let signal = self.1.run_in(|| sycamore_reactive::create_signal(0));
        (signal, *signal)
    }
    fn map(&mut self, &a: &Self::Node, f: impl Fn(i64) -> i64 + 'static) -> Self::Node {
        self.1.run_in(|| sycamore_reactive::create_memo(move || f(a.get())))
    }
    fn map2(&mut self, &a: &Self::Node, &b: &Self::Node, f: impl Fn(i64, i64) -> i64 + 'static) -> Self::Node {
        self.1.run_in(|| sycamore_reactive::create_memo(move || f(a.get(), b.get())))
    }
    fn watch(&mut self, node: &Self::Node) {
        self.0.push(*node);
    }
    fn set(&mut self, source: &Self::Source, value: i64) {
        self.1.run_in(|| source.set(value));
    }
    fn read(&self, watched: usize) -> i64 {
        self.0[watched].get_untracked()
    }
}

#[derive(Clone, Copy)]
enum Shape {
    /// This many chains of this length, each with its own source.
    Chains(usize, usize),
    Fan(usize),
    /// Layers of four cells, each of which reads one or two of the layer before.
    Layers(usize),
}

impl Shape {
    /// How many nodes there are, and how many an update runs.
    fn nodes(self) -> (usize, usize) {
        match self {
            Self::Chains(count, length) => (count * length, length),
            Self::Fan(width) => (width, width),
            Self::Layers(depth) => (4 * depth, 4 * depth),
        }
    }

    /// Builds the graph, and gives its sources and how many watched nodes each has.
    fn build<L: Library>(self, library: &mut L) -> (Vec<L::Source>, usize) {
        let (count, watched) = match self {
            Self::Chains(count, _) => (count, 1),
            Self::Fan(width) => (1, width),
            Self::Layers(_) => (1, 4),
        };
        let sources = (0..count).map(|_| {
            let (source, first) = library.source();
            let ends: Vec<L::Node> = match self {
                Self::Chains(_, length) => vec![(0..length).fold(first, |node, _| library.map(&node, |x| x + 1))],
                Self::Fan(width) => (0..width).map(|_| library.map(&first, |x| x * 3)).collect(),
                Self::Layers(depth) => (0..depth)
                    .fold([(); 4].map(|()| first.clone()), |[a, b, c, d], _| {
                        // Odd multiples keep every cell changing in every update.
                        let mix = |x: i64, y: i64| x.wrapping_mul(3).wrapping_add(y.wrapping_mul(2));
                        [
                            library.map(&b, |x| x ^ 5),
                            library.map2(&a, &c, mix),
                            library.map2(&b, &d, mix),
                            library.map(&c, |x| x ^ 9),
                        ]
                    })
                    .into(),
            };
            ends.iter().for_each(|end| library.watch(end));
            source
        });
        (sources.collect(), watched)
    }

    /// A contender, and the bytes of heap that it holds for each node. Updates go to the first `updated` sources in turn.
    fn contender<L: Library>(self, updated: usize) -> (Round<'static>, isize) {
        let (mut library, mut value) = (L::default(), 0);
        let mut update = move |library: &mut L, sources: &[L::Source], watched: usize| {
            value += 1;
            let source = value as usize % sources.len().min(updated);
            library.set(&sources[source], value);
            digest((0..watched).map(|end| library.read(source * watched + end) as u64))
        };
        let ((sources, watched), usage) = heap::measure(|| {
            let (sources, watched) = self.build(&mut library);
            (0..sources.len().min(updated)).for_each(|_| _ = update(&mut library, &sources, watched));
            (sources, watched)
        });
        (
            Box::new(move |_| digest((0..UPDATES).map(|_| update(&mut library, &sources, watched)))),
            usage.held / self.nodes().0 as isize,
        )
    }
}

pub fn beside_peers() {
    let shapes = [
        ("Chain of 1,000", Shape::Chains(1, 1000)),
        ("Fan of 1,000", Shape::Fan(1000)),
        ("1,000 layers of 4 cells", Shape::Layers(1000)),
        ("100 chains of 1,000, one updated", Shape::Chains(100, 1000)),
    ];
    for (title, shape) in shapes {
        let all = [
            ("Tesel", shape.contender::<Tesel>(100)),
            ("alien-signals", shape.contender::<Alien>(100)),
            ("incremental", shape.contender::<Incremental>(100)),
            ("sycamore-reactive", shape.contender::<Sycamore>(100)),
        ];
        let sizes: Vec<String> = all.iter().map(|(name, (_, bytes))| format!("{name} {bytes}")).collect();
        race(title, 41, (UPDATES * shape.nodes().1 as u64, "a node"), &mut all.map(|(name, (round, _))| (name, round)));
        println!("  bytes a node: {}", sizes.join(", "));
    }
}

/// One event runs a chain of 10, in a graph of many such chains.
pub fn idle() {
    let [small, large] = [100, 100_000].map(|chains| Shape::Chains(chains, 10).contender::<Tesel>(1).0);
    race(
        "One event into idle nodes",
        2001,
        (UPDATES, "an event"),
        &mut [("among 1,000", small), ("among 1,000,000", large)],
    );
}
