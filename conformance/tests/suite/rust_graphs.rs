//! Generated graphs, built through the Rust API and also written in Tesel for the oracle.

use std::sync::Arc;

use fastrand::Rng;
use tesel_engine::signal::{self, Builder, CSignal, DSignal, ESignal, Handles, Runtime, Signal, Signals};
use tesel_engine::{Options, Threads};
use tesel_lang::{FailureKind, Period, Value};
use tesel_semantics::Oracle;

use crate::{program, run, seeds};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    E,
    D,
    C,
}
use Kind::{C, D, E};

/// A form's kind, weight, text and inputs. Every signal carries an `Int`; `#` is a constant and `$0` an input.
type Form = (Kind, u32, &'static str, &'static [Kind]);

const OF_ONE_KIND: [Form; 23] = [
    (E, 1, "(never(): ESignal<Int>)", &[]),
    (E, 2, "lift(fun(_) => #, after(float(#) / 4.0))", &[]),
    (E, 2, "every(float(# + 1) / 4.0)", &[]),
    (E, 3, "filter(fun(x) => (x + #) % 3 != 0, $0)", &[E]),
    (E, 3, "merge($0, $1)", &[E, E]),
    (E, 2, "mergeWith(fun(x, y) => x * 5 + y, $0, $1)", &[E, E]),
    (E, 5, "snapshot(fun(x, y) => x * 5 + y, $0, $1)", &[E, D]),
    (E, 2, "updates($0)", &[D]),
    (E, 2, "changes(lift(fun(x) => x % 2, $0))", &[D]),
    (E, 2, "sampleWithC(fun(y, x) => x * 5 + y, $1, $0)", &[E, C]),
    (E, 2, "when(fun(x) => x % 2 == 0, $0)", &[C]),
    (E, 3, "split(lift(fun(x) => range(0, x % 3), $0))", &[E]),
    (D, 1, "constantD(#)", &[]),
    (D, 5, "hold(#, $0)", &[E]),
    (D, 4, "foldp(#, fun(x, y) => x * 5 + y, $0)", &[E]),
    (D, 2, "foldpD(#, fun(x, y) => x * 5 + y, $0)", &[D]),
    (D, 3, "lift2(fun(x, y) => x * 5 + y, $0, $1)", &[D, D]),
    (D, 2, "lift(fun(xs) => xs[0] - xs[2], join([$0, $1, $2]))", &[D, D, D]),
    (C, 2, "lift(fun(t) => int(t * 4.0), time())", &[]),
    (C, 3, "continuous($0)", &[D]),
    (C, 4, "pre(#, $0)", &[C]),
    (C, 3, "lift(fun(x) => int(x * 4.0), integral(lift(float, $0)))", &[C]),
    (
        C,
        3,
        "lift(fun(xs) => xs[0] + len(xs), collectWith([#], fun(x, all) => x + len(all), fun(all, x) => [x] ++ all, $0))",
        &[E],
    ),
];

enum Tree {
    Name(usize),
    Form(usize, i64, Vec<Tree>),
    Map(i64, Box<Tree>),
    /// A lift whose function samples a discrete signal.
    Sampling(Box<Tree>, Box<Tree>),
    Let(Box<Tree>, Box<Tree>),
    Rec(Kind, Box<Tree>),
    /// The first signal, the event, and what is made at an odd occurrence; at an even one the first comes back.
    Switch(Box<Tree>, Box<Tree>, Arc<Tree>),
    /// The event, and what is made anew at each of its occurrences.
    Restart(Box<Tree>, Arc<Tree>),
}

/// The kinds of the names in scope, and whether each is still being defined.
type Scope = Vec<(Kind, bool)>;

fn generate(kind: Kind, size: usize, scope: &Scope, is_delayed: bool, dice: &mut Rng) -> Tree {
    let allows_cycle = is_delayed || dice.u8(..40) == 0;
    let names: Vec<usize> =
        (0..scope.len()).filter(|&name| scope[name].0 == kind && (!scope[name].1 || allows_cycle)).collect();
    if !names.is_empty() && (size == 0 || dice.u8(..5) < 1 + 2 * u8::from(is_delayed)) {
        return Tree::Name(names[dice.usize(..names.len()).max(dice.usize(..names.len()))]);
    }
    let (half, other, choice, constant) = (size / 2, [E, D, C][dice.usize(..3)], dice.u8(..16), dice.i64(0..6));
    let mut part =
        |kind, more: &[(Kind, bool)]| Box::new(generate(kind, half, &[scope, more].concat(), is_delayed, dice));
    match choice {
        _ if size == 0 => {}
        0 | 1 => return Tree::Map(constant, part(kind, &[])),
        2 => return Tree::Sampling(part(D, &[]), part(kind, &[])),
        3 | 4 => return Tree::Let(part(other, &[]), part(kind, &[(other, false)])),
        5 | 6 => {
            return Tree::Rec(
                kind,
                Box::new(generate(kind, size - 1, &[scope, &[(kind, true)][..]].concat(), false, dice)),
            );
        }
        7 | 8 => return Tree::Switch(part(kind, &[]), part(E, &[]), part(kind, &[]).into()),
        9 => return Tree::Restart(part(E, &[]), part(kind, &[]).into()),
        _ => {}
    }
    let suits = |form: &Form| form.0 == kind && (size > 0 || form.3.is_empty());
    let forms: Vec<usize> = (0..OF_ONE_KIND.len())
        .filter(|&form| suits(&OF_ONE_KIND[form]))
        .flat_map(|form| vec![form; OF_ONE_KIND[form].1 as usize])
        .collect();
    let form = forms[dice.usize(..forms.len())];
    let (_, _, text, inputs) = OF_ONE_KIND[form];
    let delays = |input: Kind| is_delayed || text.starts_with("pre") || (text.starts_with("snapshot") && input == D);
    Tree::Form(
        form,
        constant,
        inputs.iter().map(|&input| generate(input, (size - 1) / inputs.len(), scope, delays(input), dice)).collect(),
    )
}

/// Names are numbered by their position in scope.
fn write(tree: &Tree, names: usize) -> String {
    let part = |tree: &Tree| write(tree, names);
    match tree {
        Tree::Name(name) => format!("s{name}"),
        Tree::Form(form, constant, inputs) => {
            let text = OF_ONE_KIND[*form].2.replace('#', &constant.to_string());
            inputs
                .iter()
                .enumerate()
                .fold(text, |text, (position, input)| text.replace(&format!("${position}"), &part(input)))
        }
        Tree::Map(constant, input) => format!("lift(fun(x) => x * 3 + {constant}, {})", part(input)),
        Tree::Sampling(sampled, input) => {
            format!("(let d = {} in lift(fun(x) => x + sample(d), {}))", part(sampled), part(input))
        }
        Tree::Let(value, body) => format!("(let s{names} = {} in {})", part(value), write(body, names + 1)),
        Tree::Rec(kind, body) => format!(
            "(let rec s{names}: {}Signal<Int> = {} in s{names})",
            ["E", "D", "C"][*kind as usize],
            write(body, names + 1)
        ),
        Tree::Switch(first, event, made) => {
            format!(
                "(let first = {} in switch(hold(first, lift(fun(n) => if n % 2 == 0 then first else {}, {}))))",
                part(first),
                part(made),
                part(event)
            )
        }
        Tree::Restart(event, made) => {
            format!("(let e = {} in let rec again(_) = until({}, e, again) in again(0))", part(event), part(made))
        }
    }
}

#[derive(Clone, Copy)]
enum Any {
    E(ESignal<i64>),
    D(DSignal<i64>),
    C(CSignal<i64>),
}

/// The same code for a signal of each kind.
macro_rules! of_any_kind {
    ($any:expr, $signal:ident => $body:expr) => {
        match $any {
            Any::E($signal) => Any::E($body),
            Any::D($signal) => Any::D($body),
            Any::C($signal) => Any::C($body),
        }
    };
}

impl Signals for Any {
    fn add_to(&self, handles: &mut Handles) {
        of_any_kind!(*self, signal => (signal.add_to(handles), signal).1);
    }
}

trait Narrow<K> {
    fn narrow(self) -> Signal<K, i64>;
}

macro_rules! narrow {
    ($($kind:ident $variant:ident),*) => {$(
        impl Narrow<signal::$kind> for Any {
            fn narrow(self) -> Signal<signal::$kind, i64> {
                let Any::$variant(signal) = self else { panic!("the generator keeps kinds apart") };
                signal
            }
        }
    )*};
}

narrow!(Event E, Discrete D, Continuous C);

fn mix(x: &i64, y: &i64) -> i64 {
    x.wrapping_mul(5).wrapping_add(*y)
}

fn build(tree: &Tree, b: &mut Builder, scope: &[Any]) -> Any {
    match tree {
        Tree::Name(name) => scope[*name],
        Tree::Form(form, k, inputs) => {
            let inputs: Vec<Any> = inputs.iter().map(|input| build(input, b, scope)).collect();
            build_form(*form, *k, &inputs, b)
        }
        &Tree::Map(k, ref input) => {
            of_any_kind!(build(input, b, scope), s => s.map(b, move |x| x.wrapping_mul(3).wrapping_add(k)))
        }
        Tree::Sampling(sampled, input) => {
            let sampled: DSignal<i64> = build(sampled, b, scope).narrow();
            b.keep(&sampled);
            of_any_kind!(build(input, b, scope), s => s.map_with(b, move |b, x| x.wrapping_add(b.sample(sampled).unwrap_or(0))))
        }
        Tree::Let(value, body) => {
            let value = build(value, b, scope);
            build(body, b, &[scope, &[value]].concat())
        }
        Tree::Rec(E, body) => Any::E(b.feedback(|b, s| build(body, b, &[scope, &[Any::E(s)]].concat()).narrow())),
        Tree::Rec(D, body) => Any::D(b.feedback(|b, s| build(body, b, &[scope, &[Any::D(s)]].concat()).narrow())),
        Tree::Rec(C, body) => Any::C(b.feedback(|b, s| build(body, b, &[scope, &[Any::C(s)]].concat()).narrow())),
        Tree::Switch(first, event, made) => {
            let (first, event): (Any, ESignal<i64>) = (build(first, b, scope), build(event, b, scope).narrow());
            let (made, scope) = (made.clone(), scope.to_vec());
            b.keep(&scope);
            of_any_kind!(first, s => event.map_with(b, move |b, n| if n % 2 == 0 { s } else { build(&made, b, &scope).narrow() }).hold(b, s).switch(b))
        }
        Tree::Restart(event, made) => {
            let event = build(event, b, scope).narrow();
            again(b, event, made.clone(), scope.to_vec())
        }
    }
}

fn again(b: &mut Builder, event: ESignal<i64>, made: Arc<Tree>, scope: Vec<Any>) -> Any {
    b.keep(&scope);
    of_any_kind!(build(&made, b, &scope), s => s.until(b, event, move |b, _| again(b, event, made.clone(), scope.clone()).narrow()))
}

/// In the order of [`OF_ONE_KIND`].
fn build_form(form: usize, k: i64, inputs: &[Any], b: &mut Builder) -> Any {
    let e = |n: usize| -> ESignal<i64> { inputs[n].narrow() };
    let d = |n: usize| -> DSignal<i64> { inputs[n].narrow() };
    let c = |n: usize| -> CSignal<i64> { inputs[n].narrow() };
    match form {
        0 => Any::E(b.never()),
        1 => Any::E(b.after(k as f64 / 4.0).map(b, move |()| k)),
        2 => Any::E(b.every((k + 1) as f64 / 4.0)),
        3 => Any::E(e(0).filter(b, move |x| x.wrapping_add(k) % 3 != 0)),
        4 => Any::E(e(0).merge(b, e(1))),
        5 => Any::E(e(0).merge_with(b, e(1), mix)),
        6 => Any::E(e(0).snapshot(b, d(1), mix)),
        7 => Any::E(d(0).updates(b)),
        8 => Any::E(d(0).map(b, |x| x % 2).changes(b)),
        9 => Any::E(e(0).sample(b, c(1), mix)),
        10 => Any::E(c(0).when(b, |x| x % 2 == 0)),
        11 => Any::E(e(0).map(b, |x| (0..x % 3).collect::<Vec<_>>()).split(b)),
        12 => Any::D(b.constant(k)),
        13 => Any::D(e(0).hold(b, k)),
        14 => Any::D(e(0).fold(b, k, mix)),
        15 => Any::D(d(0).fold_periods(b, k, mix)),
        16 => Any::D(d(0).map2(b, d(1), mix)),
        17 => Any::D(b.join([d(0), d(1), d(2)]).map(b, |all| all[0].wrapping_sub(all[2]))),
        18 => Any::C(b.time().map(b, |t| (t * 4.0) as i64)),
        19 => Any::C(d(0).continuous(b)),
        20 => Any::C(c(0).pre(b, k)),
        21 => Any::C(c(0).map(b, |&x| x as f64).integral(b).map(b, |x| (x * 4.0) as i64)),
        _ => {
            let all = b.collect_with(
                vec![k],
                |x, all| x.wrapping_add(all.len() as i64),
                e(0),
                |all, x| [&[*x], all].concat(),
            );
            Any::C(all.map(b, |all| all[0].wrapping_add(all.len() as i64)))
        }
    }
}

type Rows = Vec<(Vec<usize>, Vec<Option<Value>>)>;

/// The rows of a run, and whether it ended in a cycle.
fn run_in_rust(trees: &[Tree], periods: &[Period], options: Options) -> (Rows, bool) {
    let mut rt = Runtime::with_options(options);
    let inputs = [rt.input::<i64>(), rt.input()];
    let scope = inputs.map(|input| Any::E(input.signal()));
    let (roots, news) = rt.scope(|b| {
        let roots: Vec<Any> = trees.iter().map(|tree| build(tree, b, &scope)).collect();
        let news = roots.iter().filter_map(|&root| match root {
            Any::E(e) => Some(e),
            Any::D(d) => Some(d.updates(b)),
            Any::C(_) => None,
        });
        let news: Vec<_> = news.collect();
        (roots, news)
    });
    let (mut rows, mut has_failed) = (Vec::new(), false);
    for period in [&Period::sampled(0.0)].into_iter().chain(periods) {
        for (name, value) in &period.events {
            let &Value::Int(n) = value else { unreachable!() };
            rt.send(inputs[usize::from(&**name == "b")], n).unwrap();
        }
        let tick = if period.sample { signal::Period::sampled(period.t) } else { signal::Period::unsampled(period.t) };
        let result = rt.step_with(tick, |now| {
            let values = roots.iter().map(|&root| match root {
                Any::E(e) => now.occurrence(e),
                Any::D(d) => now.value(d).map(Some),
                Any::C(c) => now.sample(c),
            });
            match values.map(|value| value.map(|value| value.map(|&n| Value::Int(n)))).collect() {
                Err(_) => has_failed = true,
                Ok(_)
                    if has_failed || !now.child().is_empty() && news.iter().all(|&e| now.occurrence(e) == Ok(None)) => {
                }
                Ok(values) => rows.push((now.child().to_vec(), values)),
            }
        });
        if let Err(error) = result {
            assert!(matches!(error, signal::Error::Cycle(_)), "{error}");
            return (rows, true);
        }
    }
    (rows, false)
}

#[test]
fn graphs_built_in_rust_agree_with_the_oracle() {
    let (options, mut cycles, mut inconclusive) = (
        [
            Options::usual(Threads::exactly(1)),
            Options::forced(Threads::exactly(1)),
            Options::forced(Threads::exactly(2)),
        ],
        0,
        0,
    );
    for seed in seeds(3000) {
        let mut dice = Rng::with_seed(seed);
        let trees: Vec<Tree> =
            [E, D, C].map(|kind| generate(kind, dice.usize(1..20), &vec![(E, false); 2], false, &mut dice)).into();
        let members: Vec<String> = trees.iter().map(|tree| write(tree, 2)).collect();
        let text = format!(
            "input a : Int\ninput b : Int\nlet (s0, s1) = (external(a), external(b))\nmkGroup(\n{})",
            members.join(",\n")
        );
        let mut t = 0.0;
        let periods: Vec<Period> = (0..20)
            .map(|_| {
                t += f64::from(dice.u8(..4)) / 4.0;
                let period = if dice.u8(..3) > 0 { Period::sampled(t) } else { Period::unsampled(t) };
                ["a", "b"]
                    .into_iter()
                    .fold(period, |period, name| if dice.bool() { period.with(name, dice.i64(0..9)) } else { period })
            })
            .collect();

        let (rows, result) = run(Oracle::new(&program(&text)).with_budget(100_000), &periods);
        if result.as_ref().is_err_and(|failure| failure.is_limit()) {
            inconclusive += 1;
            continue;
        }
        let is_cycle = result.is_err_and(|failure| matches!(failure.kind(), FailureKind::Cycle(_)));
        let expected = (rows.into_iter().map(|row| (row.child, row.values)).collect(), is_cycle);
        assert_eq!(
            run_in_rust(&trees, &periods, options[seed as usize % 3].clone()),
            expected,
            "seed {seed}\n{text}\n{periods:?}"
        );
        cycles += u64::from(is_cycle);
    }
    println!("{} graphs: {cycles} ended in a cycle, {inconclusive} inconclusive", seeds(3000).end);
    assert!(cycles > 0 && cycles * 10 < seeds(3000).end && inconclusive * 100 < seeds(3000).end);
}
