//! The functions that a person would write first, to be tried in place of a generated one.

use std::sync::LazyLock;

use crate::generate::{Enums, Head, Term, Ty};

/// Each has the types of `$1` and any `$2`, that of the result, and the bodies. `s` is Int or Float, `n` is that or a
/// vector, and `a` is any type.
const BODIES: [(&str, &str, &[&str]); 30] = [
    ("()", "Int", &["1"]),
    ("()", "Float", &["1.0"]),
    ("()", "Bool", &["true"]),
    ("()", "String", &["\"a\""]),
    ("(a)", "a", &["$1"]),
    ("(a)", "[a]", &["[$1]"]),
    ("(a)", "Optional<a>", &["Some($1)"]),
    ("(a)", "ESignal<a>", &["lift(fun(_) => $1, after(0.0))"]),
    ("(a)", "DSignal<a>", &["constantD($1)"]),
    ("(a)", "CSignal<a>", &["constantC($1)"]),
    ("(n)", "n", &["-$1"]),
    ("(s)", "s", &["$1 * $1", "abs($1)"]),
    ("(s)", "String", &["toString($1)"]),
    ("(Int)", "Int", &["$1 + 1", "$1 - 1", "2 * $1", "$1 / 2", "$1 % 2"]),
    ("(Int)", "Int", &["$1 + 10", "10 * $1", "10 * $1 + 1", "if $1 == 0 then 1 else 0"]),
    ("(Int)", "Float", &["float($1)"]),
    ("(Int)", "Bool", &["$1 > 0", "$1 < 0", "$1 == 0", "$1 % 2 == 0"]),
    ("(Float)", "Float", &["$1 + 1.0", "$1 - 1.0", "2.0 * $1", "$1 / 2.0", "10.0 * $1 + 1.0"]),
    ("(Float)", "Int", &["int($1)"]),
    ("(Float)", "Bool", &["$1 > 0.0", "$1 < 0.0", "$1 == 0.0"]),
    ("(Bool)", "Bool", &["!$1"]),
    ("(Bool)", "Int", &["if $1 then 1 else 0"]),
    ("(String)", "String", &["$1 ++ \"a\""]),
    ("(String)", "Int", &["len($1)"]),
    ("([a])", "[a]", &["$1 ++ $1", "reverse($1)"]),
    ("([a])", "Int", &["len($1)"]),
    ("(n, n)", "n", &["$1 + $2", "$1 - $2", "$1 * $2"]),
    ("(s, s)", "Bool", &["$1 < $2", "$1 == $2"]),
    ("(Bool, Bool)", "Bool", &["$1 && $2", "$1 || $2"]),
    ("(String, String)", "String", &["$1 ++ $2"]),
];

/// For each row of `BODIES`: the tuple of its operands' types, and the type of its result.
static TYPES: LazyLock<[[Ty; 2]; BODIES.len()]> =
    LazyLock::new(|| BODIES.map(|(operands, result, _)| [operands, result].map(Ty::parse)));

const NAMES: [&str; 4] = ["x", "y", "z", "w"];

/// Short functions of a type, from the shortest. There are none if it is not a function's.
pub(super) fn plain_functions(ty: &Ty, enums: &Enums) -> Vec<String> {
    // A curried function has several lists of parameters.
    let (mut lists, mut result, mut count) = (Vec::<&[Ty]>::new(), ty, 0);
    while let (Head::Function, [from, to]) = (&result.head, &*result.arguments) {
        let is_spread = from.head == Head::Tuple && from.arguments.len() != 1;
        count += lists.push_mut(if is_spread { &from.arguments[..] } else { std::slice::from_ref(from) }).len();
        result = to;
    }
    if lists.is_empty() {
        return Vec::new();
    }
    let (types, named) = (lists.concat(), count.min(NAMES.len()));
    let pairs = (0..named).flat_map(|first| (0..named).map(move |second| vec![first, second]));
    let choices = [Vec::new()].into_iter().chain((0..named).map(|only| vec![only]));
    let mut bodies = vec![(Term::least(result, enums).to_string(), Vec::new())];
    for chosen in choices.chain(pairs.filter(|pair| pair[0] != pair[1])) {
        let operands = Ty::new(Head::Tuple, Vec::from_iter(chosen.iter().map(|&at| types[at].clone())));
        for ((.., texts), [wanted, given]) in BODIES.iter().zip(&*TYPES) {
            let mut bindings = Vec::new();
            if wanted.matches(&operands, &mut bindings) && given.matches(result, &mut bindings) {
                let fill = |text: &str| {
                    let holes = ["$1", "$2"].into_iter().zip(&chosen);
                    holes.fold(text.to_owned(), |text, (hole, &at)| text.replace(hole, NAMES[at]))
                };
                bodies.extend(texts.iter().map(|text| (fill(text), chosen.clone())));
            }
        }
    }
    let function = |(body, read): (String, Vec<usize>)| {
        let mut names = (0..count).map(|at| if read.contains(&at) { NAMES[at] } else { "_" });
        let heads = lists.iter().map(|list| {
            let parameters = list.iter().zip(&mut names).map(|(ty, name)| format!("{name}: {ty}"));
            format!("fun({}) => ", Vec::from_iter(parameters).join(", "))
        });
        heads.chain([body]).collect::<String>()
    };
    let mut all = Vec::from_iter(bodies.into_iter().map(function));
    all.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    all
}

/// Copies of a term's text, each without one `let … in`. One whose names are in use does not compile.
pub(super) fn without_a_let(text: &str) -> impl Iterator<Item = String> {
    text.match_indices("let ").filter_map(move |(start, _)| {
        let rest = &text[start..];
        let mut ends = rest.match_indices(" in ").map(|(at, word)| at + word.len()).enumerate();
        let (_, end) = ends.find(|&(before, end)| rest[..end].matches("let ").count() == before + 1)?;
        Some([&text[..start], &rest[end..]].concat())
    })
}

#[cfg(test)]
mod tests {
    use tesel_lang::{NoFiles, Source, compile_term};

    use super::*;

    #[test]
    fn each_plain_function_has_its_type() {
        let types = ["Int", "Float", "Bool", "String", "[Int]", "Vec2"];
        for (from, to) in types.into_iter().flat_map(|from| types.map(|to| (from, to))) {
            let signals = ["E", "D", "C"].map(|kind| format!("{from} -> {kind}Signal<{to}>"));
            for ty in [format!("({from}, {from}) -> {to}"), format!("{from} -> () -> {to}")].into_iter().chain(signals)
            {
                let all = plain_functions(&Ty::parse(&ty), &Enums::generated());
                let term = format!("len(([{}]: [{ty}]))", all.join(", "));
                assert!(compile_term(None, Source::new("", term.as_str()), &NoFiles).is_ok(), "{term}");
            }
        }
    }

    #[test]
    fn a_let_is_dropped_with_those_within_it() {
        let all = Vec::from_iter(without_a_let("(let a = (let b = 1 in b) in let c = 2 in c)"));
        assert_eq!(all, ["(let c = 2 in c)", "(let a = (b) in let c = 2 in c)", "(let a = (let b = 1 in b) in c)"]);
    }
}
