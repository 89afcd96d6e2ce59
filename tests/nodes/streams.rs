//! Programs whose streams are known, on oracle and engine.

use tesel::{Engine, Oracle, Period, Program, Run, Source};
use tesel_lang::compile_node;
use tesel_lang::nodes::Drive;

const REPORT: &str = include_str!("../../examples/nodes/report.sap");
const FILTERS: &str = include_str!("../../examples/nodes/filters.sap");

/// Each member's values after the start period, as JSON with spaces between.
pub fn run(program: &Program, events: &[String]) -> Vec<String> {
    let on = |run: &mut dyn Run| {
        let mut rows = Vec::new();
        run.start(&mut drop).unwrap();
        for events in events {
            let period = Period::from_json(&format!(r#"{{"t": 0, "events": {{{events}}}}}"#), program, 0.0).unwrap();
            run.step(&period, &mut |row| rows.push(row.values))
                .unwrap_or_else(|failure| panic!("{}", failure.explain(program)));
        }
        let stream = |member: usize| {
            rows.iter()
                .map(|row| row[member].as_ref().map_or("_".to_owned(), |value| value.to_json().replace(' ', "")))
                .collect::<Vec<_>>()
                .join(" ")
        };
        (0..rows[0].len()).map(stream).collect::<Vec<_>>()
    };
    let streams = on(&mut Oracle::new(program));
    assert_eq!(streams, on(&mut Engine::new(program).unwrap()));
    streams
}

/// Streams are written with spaces between their values, and `_` where they are absent.
#[track_caller]
fn gives(text: &str, node: &str, inputs: &[(&str, &str)], outputs: &[&str]) {
    let program = compile_node(Source::new("test.sap", text), Some(node), Drive::Ticks).unwrap();
    let events = (0..outputs[0].split(' ').count()).map(|tick| {
        let events =
            inputs.iter().map(|(name, stream)| format!("{name:?}: {}", stream.split(' ').cycle().nth(tick).unwrap()));
        events.collect::<Vec<_>>().join(", ")
    });
    assert_eq!(run(&program, &events.collect::<Vec<_>>()), outputs);
}

#[test]
fn the_reports_programs() {
    gives(REPORT, "counter", &[], &["0 1 2 3 4 5"]);
    gives(REPORT, "fibonacci", &[], &["0 1 1 2 3 5 8 13"]);
    gives(REPORT, "edge", &[("c", "false false true true false true")], &["false false true false false true"]);
    gives(REPORT, "clk", &[], &["3 2 3 2", "_ 2 _ 2", "3 _ 3 _"]);
    let moves = r#"{"Move":"Right"} {"Move":"Right"} {"Move":"Down"} {"Move":"Left"} {"Move":"Up"} {"Move":"Up"}"#;
    gives(REPORT, "point", &[("e", moves)], &["0 20 40 40 20 20", "0 0 0 20 20 0"]);
}

#[test]
fn tests_of_one_expression_are_tests_of_one_clock() {
    let text = "type dir = L | R
        type event = Move(d: dir) | Stay
        node count() -> (n) with n = 1 fby n + 1
        node shares(e: event) -> (y) with y = 1 when L(e.d); y = 2 when R(e.d)
        node within(e: event) -> (y) with y = merge e.d (L -> @count() when L(e.d)) (R -> 0)
        node bound(e: event) -> (y) with y = match e with Move(d) -> merge d (L -> 5 when L(d)) (R -> 6) | Stay -> 0 end
        node large(x: int) -> (y, z) with y = (x when (x > 2)) + (x when (x > 2)); z = 0 when (x > 3)";
    let moves = [("e", r#"{"Move":"L"} {"Move":"R"} "Stay" {"Move":"L"}"#)];
    gives(text, "shares", &moves, &["1 2 _ 1"]);
    gives(text, "within", &moves, &["1 0 _ 2"]);
    gives(text, "bound", &moves, &["5 6 0 5"]);
    gives(text, "large", &[("x", "2 3 4")], &["_ 6 8", "_ _ 0"]);
}

#[test]
fn the_components_of_sig() {
    gives(FILTERS, "sample_and_hold", &[("x", "1 2 3 4 5"), ("t", r#""H" "S" "H" "H" "S""#)], &["0.0 2.0 2.0 2.0 5.0"]);
    gives(FILTERS, "latch", &[("x", r#""None" {"Some":1.5} "None" {"Some":2}"#)], &["0.0 1.5 1.5 2.0"]);
    gives(FILTERS, "difference", &[("x", "1 4 9 16")], &["1.0 3.0 5.0 7.0"]);
    gives(FILTERS, "integral", &[("x", "1 3 5 7"), ("dt", "0.5")], &["0.5 2.0 4.5 8.0"]);
    gives(FILTERS, "low_pass", &[("x", "8"), ("alpha", "0.25")], &["2.0 3.5 4.625 5.46875"]);
}

#[test]
fn branches_read_faster_streams_and_their_own_fields() {
    let text = "type action = Add(n: int, x: int) | Id(n: int)
        interface node f(a : action, b : int) -> (x: int, y: int) with
          x = 0 fby y;
          y = merge a (Add -> add(a.n, a.x)) (Id -> times(a.n, b))";
    gives(text, "f", &[("a", r#"{"Add":[1,2]} {"Id":7} {"Id":1}"#), ("b", "10")], &["0 3 70", "3 70 10"]);
    let nested = "type color = Black | White
        node f(c: color, b: bool) -> (x: int) with x = merge c(White -> merge b (True -> 1) (False -> 2)) (Black -> 3)";
    gives(nested, "f", &[("c", r#""White" "White" "Black""#), ("b", "true false")], &["1 2 3"]);
}

#[test]
fn patterns_nest() {
    let text = "type dir = Left | Right | Up
        type event = Move(d: dir, by: int) | Rest
        node f(e: event, fast: bool) -> (x: int, y: int) with
          x = case (e, fast) of {
            (Move(Left, n), True) -> -2 * n
            (Move(Left, n), False) -> -n
            (Move(Right | Up, _), True) -> e.by + delay(e.by)
            _ -> if 10 / (if fast then 0 fby x else 1) > 0 then 100 else 200
          };
          y = match e with Move(Up, n) -> n | other -> if other == Rest then 0 else 1 end";
    let events = r#"{"Move":["Left",3]} {"Move":["Left",4]} {"Move":["Up",5]} {"Move":["Right",6]} "Rest""#;
    gives(text, "f", &[("e", events), ("fast", "true false")], &["-6 -4 9 100 200", "1 1 5 1 0"]);
    let tuples = "node f(c, d) -> (x, y) with (x, y) = case (c, d) of { (True, True) -> (1, 2), _ -> (3, 4) }";
    gives(tuples, "f", &[("c", "true"), ("d", "true false")], &["1 3", "2 4"]);
}

#[test]
fn one_variable_on_complementary_clocks() {
    let text = "type event = Gain(amount: int) | Lose | Idle
        node f(e: event) -> (points: int, gain: int, change: int) with
          points = add(last, e.amount) :: base on Gain(e);
          points = 0 when Lose(e);
          last = 0 fby points;
          points = last :: base on Idle(e);
          gain = e.amount;
          change = 1 when Gain(e); change = -1 when Lose(e)";
    gives(text, "f", &[("e", r#"{"Gain":5} "Idle" {"Gain":2} "Lose""#)], &["5 5 7 0", "5 _ 2 _", "1 _ 1 -1"]);
}

#[test]
fn only_when_and_annotations_slow_a_call_or_a_delay() {
    let text = "node count() -> (n) with n = 0 fby n + 1
        node f(c: bool) -> (stepped, sampled, branch, stated, delayed) with
          stepped = @count() when True(c);
          sampled = (@count() + 0) when True(c);
          branch = if c then @count() else -1;
          stated = 0 fby stated + 1 :: base on True(c);
          delayed = (0 fby @count()) when True(c) :: base on True(c)";
    gives(text, "f", &[("c", "true false true true")], &["0 _ 1 2", "0 _ 2 3", "0 -1 2 3", "0 _ 1 2", "0 _ 1 2"]);
}

#[test]
fn a_call_within_a_sampled_tuple_is_sampled() {
    let text = "node count() -> (n) with n = 0 fby n + 1
        node f(c: bool) -> (y) with (_, y) = (0, @count()) when c";
    gives(text, "f", &[("c", "true false true")], &["0 _ 2"]);
}

#[test]
fn a_callees_clocks_are_the_callers() {
    let text = "node part(c: bool, x) -> (yes, no) with yes = x when c; no = x when not c
        node third() -> (n, due) with n = k when due; due = k mod 3 == 0; k = 0 fby k + 1
        node f(c: bool, x: int) -> (y, z, w) with
          (a, b) = @part(c, x); y = merge c (True -> a) (False -> -b);
          (n, due) = @third(); z = if due then n else 0 fby z;
          (w, _) = @part(x > 2, x)";
    gives(text, "f", &[("c", "true false"), ("x", "1 2 3 4 5")], &["1 -2 3 -4 5", "0 0 0 3 3", "_ _ 3 4 5"]);
}

#[test]
fn inputs_pass_through_and_tuples_come_apart() {
    let text = "node dup(x: int) -> (x: int, x: int) with
        node f(x: int) -> (x: int, b, c, e) with
          x = x; t1 = @dup(x); (a, b) = t1; (c, (d, e)) = (d + 1, (a, c * 2))";
    gives(text, "f", &[("x", "1 5")], &["1 5", "1 5", "2 6", "4 12"]);
}

#[test]
fn slower_rates_long_delays_and_a_first_value_that_varies() {
    let text = "node sum(x) -> (total) with total = x + delay(total)
        node f(x: int) -> (slow, late, first) with slow = @sum(x) every 3; late = delay(x, 3, -1); first = x fby first";
    let long = "node f() -> (x) with n = 1 fby n + 1; x = delay(n, 20, -1)";
    gives(long, "f", &[], &[&(-19..80).map(|n| if n < 1 { -1 } else { n }.to_string()).collect::<Vec<_>>().join(" ")]);
    gives(text, "f", &[("x", "1 2 3 4 5 6 7")], &["1 1 1 5 5 5 12", "-1 -1 -1 1 2 3 4", "1 1 1 1 1 1 1"]);
}

#[test]
fn operators_bind_as_usual() {
    let text = "node f(x: int) -> (a, b, c, d) with
        a = 1 + x * 2 - -x mod 2; b = not (x > 1) or x < 3 and x != 2; c = 0 fby 1 fby x-1; d = real(x) / 2";
    gives(text, "f", &[("x", "1 2 3")], &["4 5 8", "true false false", "0 1 0", "0.5 1.0 1.5"]);
}

#[test]
fn names_of_the_host_languages_are_free() {
    let text = "type bool = True | False\r\ntype event = None | Some(id: int, x': bool)\r\n# /* \r\n\
        node filter(base: int, on: event) -> (let, every) with\r\n  let = base /* plain */\r\n\
        (every, min) = (min(min, 1), on.id) # */";
    gives(text, "filter", &[("base", "4"), ("on", r#""None" {"Some":[0,true]}"#)], &["4 4", "_ 0"]);
}
