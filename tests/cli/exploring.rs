//! `tesel explore`.

use std::process::Command;

use crate::shell::{Shell, assert_mentions};

const MARKUP: &str = r#"// </script><!-- <img src=x onerror="window.hacked = 1"> /* data */ /* script */
import picture as p
input word : String
let said = hold("</script><script>window.hacked = 1</script>", external(word))
let count = foldp(0, fun(n, _) => n + 1, external(word))
let view = window("<b>", vec2(300.0, 60.0))
let frame(said) = p.frame(rgb(0.0, 0.0, 1.0), vec2(300.0, 60.0), p.text(9.0, said) |> p.move(vec2(150.0, 30.0)))
mkGroup(view, lift(frame, said), lift(fun(_) => "<i onclick='x'>&amp;", count))

//| {"t": 1}
//| {"t": 2, "events": {"word": "<svg onload=\"window.hacked = 1\">]]>"}}
//| {"t": 3}
//| {"t": 4, "events": {"word": "\u0000\uffff"}}
"#;

#[test]
fn no_text_of_the_users_becomes_markup_and_nothing_is_fetched() {
    let shell = Shell::with(MARKUP);
    shell.tesel("explore main.tesel --case --out page.html").results();
    let page = shell.read("page.html");
    assert_eq!(
        [page.matches("<script").count(), page.matches("</script").count(), page.matches("<!--").count()],
        [2, 2, 0]
    );
    assert_mentions(&page, &["default-src 'none'", r"\u003c/script>\u003c!--"]);
}

#[test]
#[ignore = "needs Node and Chromium"]
fn the_page_works_by_mouse_and_keyboard_and_on_a_narrow_screen() {
    let shell = Shell::new().and("<u>&.tesel", MARKUP).and("browser.mjs", include_str!("../support/browser.mjs"));
    shell.tesel("explore <u>&.tesel --case --out index.html").results();
    assert_eq!(
        shell.and("page.mjs", include_str!("page.mjs")).run(Command::new("node"), "page.mjs").results(),
        "done\n"
    );
}

#[test]
fn the_small_examples_have_all_their_frames() {
    for example in [include_str!("../../examples/countdown.tesel"), include_str!("../../examples/mouse_spring.tesel")] {
        let shell = Shell::with(example);
        shell.tesel("explore main.tesel --out page.html").results();
        assert_mentions(&shell.read("page.html"), &["period 600 (t = 10)"]);
        assert!(shell.read("page.html").len() < 5_000_000);
    }
}

#[test]
fn a_large_run_says_what_it_left_out() {
    let shell = Shell::with(
        "import picture as p
let many = map(fun(i) => lift(fun(t) => t * float(i), time()), range(0, 300))
let dots(t) = p.layers(map(fun(i) => p.circle(t + float(i)), range(0, 1500)))
mkGroup([lift(fun(t) => p.frame(rgb(0.0, 0.0, 0.0), vec2(9.0, 9.0), dots(t)), time())]
  ++ map(fun(s) => lift(fun(_) => p.frame(vec4(0.0, 0.0, 0.0, 0.0), vec2(9.0, 9.0), []), s), many))",
    );
    let said = shell.tesel("explore main.tesel --out page.html").exits(0).stderr;
    assert_mentions(&said, &["since the page is full", "has a picture of its own"]);
    assert_mentions(&shell.read("page.html"), &["since the page is full"]);
    assert!(shell.read("page.html").len() < 5_000_000);
}

#[test]
fn a_run_that_fails_has_its_page_and_may_start_late() {
    let shell = Shell::with("let x = lift(fun(t) => 1 / (9 - int(t)), integral(constantC(1.0)))\nmkGroup(x)");
    shell
        .tesel("explore main.tesel --from 8 --out page.html")
        .assert_fails_with(&["division by zero", "Wrote page.html"]);
    let page = shell.read("page.html");
    assert!(page.contains("period 500 (") && !page.contains("period 400 ("));
    shell.tesel("explore main.tesel --out main.tesel").assert_fails_with(&["this command reads it"]);
    shell.tesel("explore main.tesel --frames 1 --from 5 --out page.html").assert_fails_with(&["from t = 5 on"]);
    assert_eq!(shell.read("page.html"), page);
}
