//! Lists that change one item at a time, which must take time in step with their length.

use tesel_lang::Period;

use crate::race::{Round, medians};
use crate::tesel;

const ITEMS: u64 = 300_000;

/// Each gives a list, from a list `xs` and a number `i`.
const CHANGES: [(&str, &str); 5] = [
    ("prepend", "[i] ++ xs"),
    ("append", "xs ++ [i]"),
    ("push and pop, front", "if i % 3 == 2 then slice(1, len(xs), xs) else [i] ++ xs"),
    ("push and pop, back", "if i % 3 == 2 then slice(0, len(xs) - 1, xs) else xs ++ [i]"),
    ("append and set", "slice(0, i / 2, xs) ++ [i] ++ slice(i / 2 + 1, i, xs) ++ [i]"),
];

/// Each makes `n` changes in a round, and gives the list's length.
const HOLDERS: [(&str, &str); 3] = [
    ("bare", "lift(fun(_) => len(fold(change, [], range(0, n))), external(renderEvt))"),
    (
        "in a record",
        "lift(fun(_) => len(fold(fun(m, i) => { m with xs = change(m.xs, i) }, { xs = [], name = \"\" }, range(0, n)).xs),
           external(renderEvt))",
    ),
    (
        "in a signal's state",
        "updates(lift(fun(m) => len(m.xs), foldp({ xs = [], i = 0 },
           fun(m, i) => { xs = change(if i == 0 then [] else m.xs, i), i }, split(lift(fun(_) => range(0, n), external(renderEvt))))))",
    ),
];

pub fn ten_times_the_items() {
    println!("\nLists that grow: the time for {ITEMS} changes, and that over the time for a tenth as many");
    for (holder, signal) in HOLDERS {
        for (name, change) in CHANGES {
            let [few, many] = [ITEMS / 10, ITEMS].map(|n| {
                let text = format!("let n = {n} let change(xs, i) = {change} in mkGroup(continuous(hold(0, lift(fun(_) => 0, {signal}))))");
                ("", tesel::contender(&text, 1, |round| Period::frame(round as f64 + 1.0)) as Round)
            });
            let times = medians(11, &mut [few, many]);
            println!("  {holder:<20} {name:<20} {:>10.1?} {:6.1} ×", times[1], times[1].div_duration_f64(times[0]));
        }
    }
}
