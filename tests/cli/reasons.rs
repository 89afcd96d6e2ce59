//! `tesel why`.

use crate::shell::{Shell, assert_mentions};

const GAME: &str = r#"input key : Int
let big = filter(fun(k) => k > 9, external(key))
let rec score = hold(0, snapshot(fun(k, score) => score + k, big, score))
let unread = foldp(1, fun(product, k) => product / k, external(key))
mkGroup(score)

//| {"t": 1, "events": {"key": 10}}
//| {"t": 2, "events": {"key": 20}}
//| {"t": 2, "sample": false}
//| {"t": 3, "events": {"key": 3}}
//| {"t": 4, "events": {"key": 0}}
//| {"t": 5}
"#;

fn why(arguments: &str) -> String {
    Shell::with(GAME).tesel(&format!("why main.tesel --case {arguments}")).results()
}

#[test]
fn it_says_why_an_event_did_not_fire() {
    let printed = why("big --at 3");
    assert_mentions(
        &printed,
        &["κ1:big ⇓ ·   by κ-filterFalseEvent   line 2", "κ0:key ⇓ 3", "(fun(k) => k > 9)(3) = false"],
    );
    assert_mentions(&printed, &["κ-filterFalseEvent  κ ⇓ v, p(v) = false ⟹ FILTER(p, κ) ⇓ ·"]);
}

#[test]
fn it_says_when_a_held_value_was_set_and_goes_back_to_the_input() {
    let printed = why("score --at 5");
    assert_mentions(
        &printed,
        &["score ⇓ ·, and keeps 30 from period 2 (t = 2)", "⁻ = 30, set in period 2", "κ0:key ⇓ 20"],
    );
    assert!(!printed.contains("κ0:key ⇓ 10"), "{printed}");
    assert_mentions(&why("score --at 5 --depth 20"), &["κ0:key ⇓ 10", "from its birth in the start period"]);
    assert_eq!(why("score --depth 0").lines().nth(3), Some(""));
}

#[test]
fn of_periods_that_share_a_time_it_takes_the_one_with_news() {
    assert_mentions(&why("big --at 2"), &["In period 2 (t = 2)", "big ⇓ 20"]);
    assert_mentions(&why("big --period 3"), &["In period 3 (t = 2)", "big ⇓ ·"]);
    let between = Shell::with(GAME).tesel("why main.tesel big --case --at 1.5").exits(0);
    assert_mentions(&(between.stdout + &between.stderr), &["In period 1", "no period is at t = 1.5"]);
    let shell = Shell::with("let items = split(lift(fun(_) => [7, 8], after(1.0)))\nmkGroup(items)");
    assert_mentions(&shell.tesel("why main.tesel items --at 1").results(), &["In child 1 of period 60", "items ⇓ 8"]);
}

#[test]
fn it_explains_a_failure_even_of_a_signal_that_nothing_reads() {
    assert_mentions(&why("unread"), &["by α-failed", "failed in period 5 (t = 4): division by zero", "(0, 0) fails"]);
    let ended = Shell::with("let x = lift(fun(t) => 1 / (1 - int(t)), time())\nmkGroup(x)")
        .tesel("why main.tesel x --at 9")
        .exits(1);
    assert_mentions(&ended.stdout, &["In period 60", "x fails: division by zero", "(1.0) fails"]);
}

#[test]
fn a_value_that_a_function_samples_is_a_premise() {
    let shell =
        Shell::with("let n = foldp(0, +, every(0.5))\nlet seen = lift(fun(_) => sample(n), after(1.2))\nmkGroup(seen)");
    assert_mentions(&shell.tesel("why main.tesel seen --at 1.2").results(), &["n⁻ = 2, set in period 60"]);
}

#[test]
fn a_reason_from_long_ago_is_kept_whole() {
    let shell = Shell::with(
        "let ticks = foldp(0, fun(n, _) => n + 1, external(renderEvt))
let kept = hold(0, snapshot(fun(_, n) => n, after(1.0), ticks))
mkGroup(kept)",
    );
    let printed = shell.tesel("why main.tesel kept --frames 30000 --depth 5").results();
    assert_mentions(
        &printed,
        &["keeps 59 from period 60", "ticks⁻ = 59, set in period 59", "ticks⁻ = 57, set in period 57"],
    );
}

#[test]
fn a_signal_can_be_named_in_several_ways() {
    for (name, found) in [("key", "κ0:key"), ("κ1", "κ1:big"), ("1", "κ1:big"), ("#0", "ω2:score")] {
        assert!(why(name).lines().nth(2).unwrap().starts_with(found), "{name}");
    }
    let shell = Shell::with(
        "let size = 3\nlet make() = let t = time() in t\nlet both = { a = make(), b = make() }\nmkGroup(both.a, both.b)",
    );
    assert_mentions(&shell.tesel("why main.tesel t").exits(0).stderr, &["other signals have this name too", "γ0"]);
    assert_mentions(&shell.tesel("why main.tesel both.a").results(), &["γ0:both.a ⇓ 0.0"]);
    shell.tesel("why main.tesel both").assert_fails_with(&["both.a, both.b"]);
    shell.tesel("why main.tesel size").assert_fails_with(&["`size` is no signal: it has the type Int"]);
    shell.tesel("why main.tesel γ9").assert_fails_with(&["no signal called `γ9` is alive"]);
    shell.tesel("why main.tesel t --frames 1 --period 2").assert_fails_with(&["the last is period 1"]);
    shell.tesel("why main.tesel t --case").assert_fails_with(&["has no //| lines"]);
}

#[test]
fn an_item_of_a_split_is_traced_to_its_list() {
    let shell = Shell::with("let lists = lift(fun(_) => [7, 8], after(0.0))\nlet item = split(lists)\nmkGroup(item)");
    let list = "lists ⇓ [7, 8] in the start period";
    assert_mentions(&shell.tesel("why main.tesel item").results(), &["In child 1 of", "item ⇓ 8", list]);
    assert_mentions(&shell.tesel("why main.tesel item --child 0").results(), &["In child 0 of", "item ⇓ 7", list]);
    shell.tesel("why main.tesel item --child 0.3").assert_fails_with(&["no step in such a child period"]);
}

#[test]
fn an_unused_alias_and_an_imported_name_are_signals_too() {
    let shell = Shell::with("import \"lib.tesel\"\nlet clock = time()\nlet alias = clock\nmkGroup(clock, lib.total)")
        .and("lib.tesel", "let total = constantD(5)");
    assert_mentions(&shell.tesel("why main.tesel alias").results(), &[":clock ⇓ 0.0"]);
    assert_mentions(&shell.tesel("why main.tesel lib.total").results(), &[":total ⇓"]);
    shell.tesel("why main.tesel nothing").assert_fails_with(&["it has ", "clock"]);
}

#[test]
fn captured_values_and_births_lead_to_a_wrong_definition() {
    let ball =
        include_str!("../release/0.1.0/examples/bouncing_ball.tesel").replace("gravity * height", "gravity * radius");
    let shell = Shell::with(&ball);
    let later = ["line 12, made in period 44 (t = 0.733333)", "where speed = 2.74", "height = 0.0 (line 11)"];
    assert_mentions(&shell.tesel("why main.tesel height --at 0.8").results(), &later);
    let birth = shell.tesel("why main.tesel height --period 44").results();
    assert_mentions(&birth, &["where rebound = 2.74", " (line 13)"]);
    shell.tesel("explore main.tesel --frames 45 --out page.html").results();
    assert_mentions(&shell.read("page.html"), &["where speed = 2.74", "where rebound = 2.74"]);
}

#[test]
fn only_a_few_plain_captured_values_are_listed() {
    let shell = Shell::with(
        "let (unread, nothing, clock) = (7, (), time())
let scale = 2.0
let scaled(t) = scale * t * pi
let (a, b, c, d, e, f) = (1, 2, 3, 4, 5, 6)
let one = lift(fun(t) => (scaled(t), nothing, clock).0, clock)
let many = lift(fun(_) => a + b + c + d + e + f, clock)
mkGroup(one, many)",
    );
    assert_mentions(&shell.tesel("why main.tesel one").results(), &["└─ where scale = 2.0 (line 2)\n"]);
    assert_mentions(&shell.tesel("why main.tesel many").results(), &["where f = 6 (line 4), ", "b = 2 (line 4), …\n"]);
}
