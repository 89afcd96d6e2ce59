//! Programs that the front end accepts, and the types that it finds in them.

use tesel_lang::{NoFiles, Properties, Source, check};

fn assert_accepted(programs: &[&str]) {
    for &text in programs {
        assert_eq!(check(Source::new("main.tesel", text), &NoFiles).map_err(|error| error.to_string()), Ok(()));
    }
}

#[test]
fn a_written_variable_may_have_needs() {
    assert_accepted(&[
        "let double(x: a): a = x + x\nlet both = (double(1), double(1.0))",
        "let scaled(v: a): a = 2.0 * v\nlet both = (scaled(1.0), scaled(vec2(1.0, 2.0)))",
        "let least(x: a, y: a): a = if x < y then x else y\nlet word = least(\"a\", \"b\")",
        "let pairs(s: Signal<k, a>): Signal<k, (a, a)> = lift2(fun(x, y) => (x, y), s, s)\nmkGroup(pairs(time()))",
        "let outer(xs: [a]) = let add(x: a) = xs ++ [x] in add\nlet ys = outer([1])(2)",
        "let quiet: ESignal<a> = never()\nmkGroup(hold(0, quiet))",
    ]);
}

#[test]
fn an_operator_alone_is_a_function() {
    assert_accepted(&[
        "mkGroup(foldpE(0, +, every(1.0)))",
        "let add = (+)\nlet both: (Int, Float) = (add(1, 2), add(1.0, 2.0))",
        "let all: [Int] = [(+ (1, 2)), (- (1, 2)), (* (1, 2)), (/ (1, 2)), (- 1), (-(1)), (-)(1, 2)]",
        "let all: [Bool] = [(< (1, 2)), (!= (1, 2)), (! true), fold(&&, true, map(!, [false])), fold(|, true, [])]",
        "let all: [(Int, Int) -> Int] = [+, -, <<]",
    ]);
}

#[test]
fn a_property_is_tried_at_types_with_many_values() {
    let pairs = [
        ("a: ESignal<t>, b: ESignal<t>", "a: ESignal<Int>, b: ESignal<Int>", "same(merge(a, b), merge(b, a))"),
        ("a, b", "a: ESignal<Int>, b: ESignal<Int>", "same(merge(a, b), merge(b, a))"),
        ("xs: [a]", "xs: [Int]", "reverse(xs) == xs"),
        ("a, b", "a: Int, b: Int", "a <= b"),
        ("a, b", "a: DSignal<Int>, b: DSignal<Int>", "same(a, b)"),
        ("es", "es: [ESignal<Int>]", "same(merge(es), never())"),
        ("p", "p: (Int, Int)", "p.0 == p.1"),
        ("f, x", "f: Int -> Bool, x: Int", "f(x)"),
    ];
    for (open, meant, claim) in pairs {
        let text = format!("property open({open}) = {claim}\nproperty meant({meant}) = {claim}");
        let file = Properties::of(Source::new("main.tesel", text.as_str()), &NoFiles).unwrap();
        assert_eq!(file.all[0].parameters, file.all[1].parameters, "{text}");
    }
}

#[test]
fn a_property_decides_nothing_for_the_program_and_its_products_have_defaults() {
    assert_accepted(&[
        "let s = constant(1.0)\nproperty p() = same(s, constant(1.0))\nmkGroup(integral(s))",
        "property p(m: Mat4, k) = m / k == m / k",
        "property p(m: Mat4, v) = (m * v).x == (m * v).x",
        "property p(a, b) = (a * b).x == a.x * b.x",
    ]);
}

#[test]
fn a_name_for_another_name_hides_a_module() {
    assert_accepted(&[
        "import animation\nlet f(r) = let animation = r in animation.linear\nlet one: Int = f({ linear = 1 })",
    ]);
}

#[test]
fn an_annotation_does_not_change_how_a_printed_application_is_read() {
    assert_accepted(&["let f(x) = x + 1\nlet p = (1, 2)\nlet both = [(f (p).0), (f (p).0 : Int)]"]);
}

#[test]
fn a_bracket_after_a_space_is_no_call_or_index() {
    let befores = ["f(1)", "[1]", "{ a = 1 }", "match 1 with | _ => 1 end"];
    for before in befores {
        assert_accepted(&[&format!("let f(x) = x\nlet y = {before}\n(mkGroup(time()))")]);
    }
}

#[test]
fn a_long_run_of_bars_is_read() {
    let bars = " | 1".repeat(10_000);
    assert_accepted(&[
        &format!("let n = match 1 with | 0 | 1 => 1 | _ => 3 end{bars}"),
        &format!("let n = match 1 with | 0 => 1{bars} + 1 | 2{bars} => (1{bars}) | _ => 3{bars} end"),
    ]);
}

#[test]
fn ten_thousand_enums_may_form_a_chain_or_a_ring() {
    let links: String = (0..10_000).map(|n| format!("type E{n} = A{n} | B{n}(E{})\n", n + 1)).collect();
    let with = |last| format!("{links}type E10000 = Last({last})\nlet same = A0 == A0");
    assert_accepted(&[&with("Int"), &with("E0")]);
    let refusal = check(Source::new("main.tesel", with("E5000 -> Int")), &NoFiles).unwrap_err().to_string();
    assert!(refusal.contains("main.tesel:10002:"), "{refusal}");
}
