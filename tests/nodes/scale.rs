//! Large and deep files are checked, or refused with the limit that they pass.

use tesel::{NoFiles, Source, check};

fn checked(text: String) -> Result<(), String> {
    check(Source::new("large.sap", text), &NoFiles).map_err(|refusal| refusal.title().to_owned())
}

fn node(equations: &str) -> String {
    format!("node f(c: bool, x0: int) -> (y) with {equations}")
}

#[test]
fn ten_thousand_equations_in_the_worst_order() {
    let equations: String = (1..=10_000).rev().map(|n| format!("x{n} = x{} + (0 fby x{n});\n", n - 1)).collect();
    assert_eq!(checked(node(&format!("y = x10000; {equations}"))), Ok(()));
}

#[test]
fn nesting_takes_linear_time_whether_or_not_it_is_closed() {
    for (open, close) in [
        ("(", ")"),
        ("add(1, ", ")"),
        ("- ", ""),
        ("0 fby ", ""),
        ("merge c (True -> ", ") (False -> 0)"),
        ("case ", " of { True -> c, _ -> c }"),
        ("if c then 1 else ", ""),
    ] {
        let core = if open == "case " { "c" } else { "x0" };
        assert_eq!(checked(node(&format!("y = {}{core}{}", open.repeat(150), close.repeat(150)))), Ok(()), "{open}");
        assert!(checked(node(&format!("y = {}", open.repeat(150)))).unwrap_err().contains("not a valid"), "{open}");
        let refusal = checked(node(&format!("y = {}{core}{}", open.repeat(20_000), close.repeat(20_000)))).unwrap_err();
        assert!(refusal.contains("beyond the limit"), "{open}: {refusal}");
    }
}

#[test]
fn what_doubles_with_each_line_meets_a_limit() {
    let lines = |line: fn(usize) -> String| (1..400).map(line).collect::<String>();
    for text in [
        node(&(lines(|n| format!("x{n} = (x{0}, x{0});", n - 1)) + "y = x399 == x399")),
        lines(|n| format!("type t{n} = T{n}(a: t{0}, b: t{0})\n", n - 1)) + "type t0 = T0",
        node(&(lines(|n| format!("c{n} = True when c{};", n - 1)) + "c0 = c; y = 1")),
    ] {
        assert!(checked(text).unwrap_err().contains("over the limit"));
    }
}
