//! What it costs to keep the reasons of a run, beside the oracle alone.

use tesel_lang::{NoFiles, Period, Run, Source, compile};
use tesel_semantics::{Oracle, Why};

use crate::race::{digest, race};

const PERIODS: u64 = 10_000;

/// Each ends in a continuous signal called `x`.
const PROGRAMS: [(&str, &str); 4] = [
    ("The falling ball", "let x = liftC(fun(y) => 10.0 + y, integral(integral(constantC(-9.81))))"),
    (
        "A bouncing ball",
        "let rec flight(speed): CSignal<Float> =
           let y = lift(fun(t) => speed * t - 4.9 * t * t, time()) in
           until(y, when(fun(y) => y < 0.0, y), fun(_) => flight(speed))
         let x = flight(3.0)",
    ),
    ("A chain of 200 lifts", "let x = fold(fun(s, _) => lift(fun(t) => t + 1.0, s), time(), range(0, 200))"),
    ("400 idle signals", "let x = continuous(lift(sum, join(map(fun(_) => hold(1.0, never()), range(0, 200)))))"),
];

pub fn beside_the_oracle() {
    for (title, text) in PROGRAMS {
        let program =
            compile(Source::new("reasons", format!("{text}\nmkGroup(x)")), &NoFiles).expect("it is well typed");
        let periods = |round: u64| (1..=PERIODS).map(move |frame| Period::frame(frame as f64 / (60 + round) as f64));
        let of_text = |value: &str| digest(value.bytes().map(u64::from));
        let alone = |round| {
            let (mut oracle, mut last) = (Oracle::new(&program), None);
            periods(round).for_each(|period| oracle.step(&period, &mut |row| last = Some(row)).expect("it runs"));
            of_text(&last.and_then(|mut row| row.values.remove(0)).expect("it is sampled").to_string())
        };
        let with_reasons = |round| {
            let mut why = Why::new(Oracle::new(&program), "x", None).expect("it has an x");
            periods(round).for_each(|period| why.run(Some(&period), true).expect("it runs"));
            let answer = why.answer().expect("x is alive");
            of_text(answer.split(' ').skip_while(|&word| word != "⇓").nth(1).expect("it is sampled"))
        };
        race(title, 9, (PERIODS, "a period"), &mut [("oracle", Box::new(alone)), ("why", Box::new(with_reasons))]);
    }
}
