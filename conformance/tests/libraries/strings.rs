//! `string` and `\( )` against Rust's `String`.

use proptest::prelude::*;
use tesel_lang::Value;

use crate::modelled::{assert_cases, assert_is_modelled, parts};

const TEXT: &str = "[abßΣé😀 \t\n\r\u{a0}\u{3000}\"]{0,12}";

fn owned<'t>(pieces: impl IntoIterator<Item = &'t str>) -> Vec<String> {
    pieces.into_iter().map(str::to_owned).collect()
}

#[test]
fn characters_and_white_space() {
    let body = "(string.codes(s), string.fromCodes(string.codes(s) ++ [-1, 0xd800]), string.chars(s), string.upper(s),
        string.lower(s), string.trim(s), string.words(s), string.lines(s), string.slice(from, to, s), string.show(s))";
    assert_is_modelled("(s, from, to): (String, Int, Int)", body, (TEXT, -2..14_i64, -2..14_i64), |(s, from, to)| {
        parts![
            Vec::from_iter(s.chars().map(|c| c as i64)),
            format!("{s}\u{fffd}\u{fffd}"),
            Vec::from_iter(s.chars().map(String::from)),
            s.to_uppercase(),
            s.to_lowercase(),
            s.trim(),
            owned(s.split_whitespace()),
            owned(s.lines()),
            String::from_iter(s.chars().zip(0..).filter(|(_, at)| (from..to).contains(at)).map(|(c, _)| c)),
            format!("{s:?}"),
        ]
    });
}

#[test]
fn searching_splitting_and_padding() {
    let body = "(string.find(part, s), string.contains(part, s), string.startsWith(part, s), string.endsWith(part, s),
        string.split(part, s), string.join(s, string.chars(part)), string.replace(part, \"é\", s),
        string.padLeft(n, part, s), string.padRight(n, part, s), string.repeat(n, part))";
    assert_is_modelled(
        "(part, s, n): (String, String, Int)",
        body,
        ("[aé]{1,3}", "[aé]{0,9}", -1..12_i64),
        |(part, s, n)| {
            let filler =
                String::from_iter(part.chars().cycle().take((n.max(0) as usize).saturating_sub(s.chars().count())));
            parts![
                s.find(&part).map(|at| s[..at].chars().count() as i64),
                s.contains(&part),
                s.starts_with(&part),
                s.ends_with(&part),
                owned(s.split(&part)),
                Vec::from_iter(part.chars().map(String::from)).join(&s),
                s.replace(&part, "é"),
                format!("{filler}{s}"),
                format!("{s}{filler}"),
                part.repeat(n.max(0) as usize),
            ]
        },
    );
}

#[test]
fn numbers_are_read_and_written() {
    let body = "(string.toInt(s), string.toFloat(s), string.fixed(decimals, x))";
    let texts = prop_oneof!["[-+0-9.e ]{0,5}", "[-+]?0?922337203685477580[6-9]0?", "-?[0-9]{18,21}", "inf|NaN|1e999"];
    let cases = (texts, -1..5_i64, prop_oneof![-0.6..0.6, any::<f64>()]);
    assert_is_modelled("(s, decimals, x): (String, Int, Float)", body, cases, |(s, decimals, x)| {
        let fixed = format!("{x:.*}", decimals.max(0) as usize);
        let is_zero = !fixed.contains(|c| ('1'..='9').contains(&c));
        parts![
            s.parse::<i64>().ok(),
            s.parse::<f64>().ok().filter(|x| x.is_finite()),
            if is_zero { fixed.trim_start_matches('-') } else { &fixed },
        ]
    });
}

#[test]
fn thousands_are_marked_and_read_back() {
    let body = r#"let s = string.grouped(".", ",", 2, float(cents) / 100.0) in
        (s, string.fromGrouped(".", ",", s), string.fromGrouped(".", ",", "1.2" ++ s))"#;
    let amounts = (0..13_u32).prop_flat_map(|digits| -10_i64.pow(digits)..10_i64.pow(digits));
    assert_is_modelled("cents: Int", body, amounts, |cents| {
        let (mut whole, mut text) = (cents.abs() / 100, format!(",{:02}", cents.abs() % 100));
        while whole >= 1000 {
            (whole, text) = (whole / 1000, format!(".{:03}{text}", whole % 1000));
        }
        let text = format!("{}{whole}{text}", if cents < 0 { "-" } else { "" });
        let is_still_grouped = cents >= 0 && (10..100).contains(&whole);
        let longer =
            is_still_grouped.then(|| format!("12{}", text.replace('.', "").replace(',', ".")).parse::<f64>().unwrap());
        parts![text, Some(cents as f64 / 100.0), longer]
    });
}

#[test]
fn a_value_is_shown_as_a_row_shows_it() {
    let value = "(Node(Leaf, [Some(()), None], Node(Leaf, [], Leaf)), { z = vec2(x, -0.0), a = [[\"\\n[\"], []] },
        Some({ n = 1 }), Some((1, true)), Some(identity), Some(Some(x)), ())";
    let program = format!("type Tree<a> = Leaf | Node(Tree<a>, a, Tree<a>)  let all(x) = {value}");
    let show = |row: Value| {
        let Value::Tuple(parts) = row else { panic!("{row}") };
        assert_eq!(parts[1], parts[0].to_string().into());
        assert_eq!(parts[2], format!("({}) {} \"q\" in", parts[0], 1.5).into());
    };
    let body = "(all(x), string.show(all(x)), \"(\\(all(x))) \\(x) \\(\"\\\"q\\(\"\\\"\")\") \\(match 1 | 2 with | 3 => \"in\" | _ => \"\" end)\")";
    show(crate::modelled::Function::new(&program, "x: Float", body).call(1.5.into()));
    assert_cases("s: String", "\"\\(s)\" ++ \"\\\\(s)\\([s])\"", ["a".into()], |_| "a\\(s)[\"a\"]".into());
}
