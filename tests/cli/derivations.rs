//! `tesel check --derivation` and `--mini`, and the rules that type errors name.

use std::process::Command;

use crate::shell::{Shell, assert_mentions};

const TWO_TYPES: &str =
    "let twice(x) = (x, x)\nmkGroup(constantD(twice(1)), constantC(twice(true)), constantD(twice(2)))";

#[test]
fn a_definition_is_derived_once_for_each_type() {
    let shell = Shell::with(TWO_TYPES);
    let printed = shell.tesel("check main.tesel --derivation twice").results();
    let titles: Vec<&str> = printed.lines().filter(|line| line.starts_with("twice")).collect();
    assert_eq!(titles, ["twice : Int -> (Int, Int)", "twice : Bool -> (Bool, Bool)"]);
    assert_mentions(&printed, &["Γ, x : Bool ⊢ (x, x) : (Bool, Bool)"]);
    shell.tesel("check main.tesel --derivation twise").assert_fails_with(&["did you mean `twice`?"]);
    assert_mentions(&shell.tesel("check --derivation main.tesel").results(), &["τ-program", "τ-mkGroup"]);
}

#[test]
fn json_nests_the_premises_as_the_print_does() {
    let printed = Shell::new().tesel("check -e '(* (3, 2))' --derivation --format json").results();
    let root = &serde_json::from_str::<serde_json::Value>(&printed).unwrap()[0];
    let [constant, pair] = [0, 1].map(|at| &root["premises"][at]);
    assert_eq!([&root["rule"], &constant["rule"], &pair["rule"]], ["τ-functionApp", "τ-constant", "τ-tuple"]);
    assert_eq!([&root["type"], &constant["type"], &pair["premises"][1]["term"]], ["Int", "(Int, Int) -> Int", "2"]);
}

#[test]
fn a_derivation_has_neither_the_librarys_code_nor_what_lowering_made_up() {
    let shell =
        Shell::with("let v = vec2(1.0, 2.0)\nmkGroup(hold(v + v * 2.0, never()), collectS((1, 2), fun(p) => p.0))");
    let printed = shell.tesel("check main.tesel --derivation").results();
    assert_mentions(
        &printed,
        &["τ-derived", "⊢ v + v * 2.0 : Vec2", "⊢ collectS((1, 2), fun(p) => p.0) : CSignal<(Int, Int)>"],
    );
    assert!(!printed.contains("operand") && !printed.contains("foldpE") && !printed.contains("τ-liftc"), "{printed}");
    assert_mentions(&shell.tesel("check main.tesel --derivation hold").results(), &["τ-foldpE"]);
}

#[test]
#[ignore = "needs pdflatex"]
fn pdflatex_sets_any_derivation_within_the_page() {
    let awkward = format!(
        "let größe_1 = \"\\\\end{{document}} $ % & # ^^41 ~ {{ éÀÿðαςΩο😀\"\nmkGroup(constantD((größe_1, {:?})))",
        Vec::from_iter(0..300)
    );
    for program in [TWO_TYPES, &awkward, include_str!("../../examples/bouncing_ball.tesel")] {
        let shell = Shell::with(program);
        let document = shell.tesel("check main.tesel --derivation --format latex").results();
        let log = shell
            .and("proof.tex", &document)
            .run(Command::new("pdflatex"), "-interaction=nonstopmode proof.tex")
            .results();
        assert!(log.contains("Output written") && !log.contains("Overfull"), "{log}");
    }
}

#[test]
fn mini_accepts_chapter_5() {
    let shell = Shell::with(
        "input n : Optional<(Int, Bool)>
let count(e) = foldpE(0, fun(total, _) ⇒ (+ (total, 1)), e)
let both = merge(external(n), liftE(fun(_) => None, after(1.0)))
mkGroup(count(both), collectS((1.0, 2.0), fun(p) => if p.0 > 0.0 && true then sqrt(fst(p.1)) else -p.0))",
    );
    assert_mentions(&shell.tesel("check main.tesel --mini").exits(0).stderr, &["is Mini-Tesel"]);
}

#[test]
fn mini_names_what_lies_outside_it() {
    for (term, what) in [
        ("[1]", "lists"),
        ("{ a = 1 }", "records"),
        ("match 1 with | _ => 2 end", "`match`"),
        ("let rec f(x) = f(x) + 1 in f", "`let rec`"),
        ("let (a, b) = (1, 2) in a", "patterns"),
        ("hold(1, never())", "`hold`"),
        ("lift(fun(x) => x, constantD(1))", "`lift`"),
        ("vec2(1.0, 2.0)", "`vec2`"),
        ("Opaque", "enums other than Optional"),
        ("let id(x) = x in (id(1), id(true))", "a name that is used at several types"),
        ("input v : Vec2 external(v)", "vectors"),
        ("import picture 1", "imports"),
    ] {
        Shell::new().tesel(&format!("check --mini -e '{term}'")).assert_fails_with(&[&format!("does not have {what}")]);
    }
    Shell::with_cart()
        .tesel("check main.tesel --mini")
        .assert_fails_with(&["does not have `foldp`", "nor `continuous`"]);
}

#[test]
fn a_type_error_names_the_rule_that_it_breaks() {
    for (term, rule) in [
        ("if 1 then 2 else 3", "τ-if"),
        ("constantD(if true then 2 else false)", "τ-if"),
        ("(1, 2).2", "τ-tupleSelection"),
        ("1(2)", "τ-functionApp"),
        ("liftE(fun(x) => 1 + true, after(1.0))", "τ-functionApp"),
        ("filter(fun(x) => let y = 1 in y, after(1.0))", "τ-filter"),
        ("let area(s) = integral(s) in area(constantC(true))", "τ-integral"),
        ("merge(after(1.0), constantD(1))", "τ-merge"),
        ("collectS((1, true), fun(p) => p.0)", "τ-collects"),
        ("foldpD(0, fun(a, b) => true, constantD(1))", "τ-foldpD"),
        ("external(1)", "τ-external"),
    ] {
        let message = Shell::new().tesel(&format!("check -e '{term}'")).exits(1).stderr;
        assert!(message.contains(&format!("by rule {rule},")) && message.matches("τ-").count() == 1, "{message}");
    }
    let message = Shell::new().tesel("check -e 'constantD([1, true])'").exits(1).stderr;
    assert!(!message.contains("τ-"), "{message}");
    Shell::with("1").tesel("check main.tesel").assert_fails_with(&["by rule τ-program"]);
}

#[test]
fn printed_core_takes_the_periods_of_its_source_and_draws_its_picture() {
    let shell = Shell::with(
        r#"import controls
import picture as p
type Box<a> = Full(a) | Nested(Box<a>) | Empty
input size : Box<Float>
input word : Box<String>
let radius = foldp(3.0, fun(r, box) => match box with | Nested(Full(r)) => r | _ => r end, external(size))
let draw(r, at, _) = p.circle(r) |> p.move(at)
p.show("Dot", vec2(40.0, 40.0), lift3(draw, radius, controls.pointer(vec2(0.0, 0.0)), hold(Empty, external(word))))"#,
    );
    let core = shell.tesel("check main.tesel --core").results();
    let periods = r#"{"t": 1, "events": {"size": {"Nested": {"Full": 9}}, "word": {"Full": "a"}, "mouseEvt": {"MouseMove": [20, 5]}}}"#;
    let shell = shell.and("core.tesel", &core).and("periods.jsonl", periods);
    let [source, core] = ["main", "core"].map(|name| {
        shell.tesel(&format!("run {name}.tesel --periods periods.jsonl --out {name}.svg")).results();
        shell.read(&format!("{name}.svg"))
    });
    assert_mentions(&source, &[r#"<circle r="9""#]);
    assert_eq!(source, core);
    shell.tesel("compare main.tesel core.tesel --cases 5").results();
}

#[test]
fn a_term_has_its_own_type_throughout() {
    for (term, ty) in [
        ("x + 1", "Int"),
        ("constantD(x)", "DSignal<Int>"),
        ("(time(), after(1.0))", "(CSignal<Float>, ESignal<Unit>)"),
    ] {
        let check = |flags| Shell::new().tesel(&format!("check -e 'let x = 1 in {term}' {flags}"));
        assert_mentions(&check("").exits(0).stderr, &[&format!("is well typed: {ty}\n")]);
        assert_mentions(&check("--derivation").results(), &[&format!("let x = 1 in … : {ty}\n")]);
    }
}

#[test]
fn a_definition_that_nothing_uses_has_a_derivation() {
    let shell = Shell::with("let twice(n: Int) = 2 * n");
    assert_mentions(&shell.tesel("check main.tesel --derivation twice").results(), &["twice : Int -> Int\n"]);
}
