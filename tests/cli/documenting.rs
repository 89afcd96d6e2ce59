//! `tesel doc` on a user's files.

use crate::shell::{Shell, assert_mentions};

const SHAPES: &str = r#"//! Shapes and
//! their sizes.

import picture as p

/// A place.
type Point = { x: Float, y: Float }
type Metres = Float
type Id = | _Id(Int)

// Sizes

/// Twice `x`.
///
/// > double(_half)
/// 42
/// > lift(double, every(2.0))
/// ·, ·, 2, ·, 2
// This line is for those who read the code.
let double(x) = x + x
let _half = 21

let hidden = 1
let hidden(width: Metres, { x }) = { x = width, y = x * 2.0 + width }

// Private

/*
/// > 1
/// 2
*/
let _unlisted = "/*"

// Pictures

/// A dot.
let dot(radius) = p.circle(radius)
"#;

#[test]
fn a_page_has_each_public_name_in_order_with_its_form_type_comment_and_examples() {
    let page = Shell::with(SHAPES).tesel("doc main.tesel").results();
    let blocks = [
        "# main",
        "Shapes and their sizes.",
        "- [`Point`](#type-point), [`Metres`](#type-metres), [`Id`](#type-id)\n\
         - Sizes: [`double`](#doublex), [`hidden`](#hiddenwidth--x-)\n\
         - Pictures: [`dot`](#dotradius)",
        "### `type Point`",
        "```text\ntype Point = { x: Float, y: Float }\n```",
        "A place.",
        "### `type Metres`",
        "```text\ntype Metres = Float\n```",
        "### `type Id`",
        "## Sizes",
        "### `double(x)`",
        "`a -> a`, where `a` is Int, Float, a vector or Mat4",
        "Twice `x`.",
        "```text\n> double(_half)\n42\n> lift(double, every(2.0))\n·, ·, 2, ·, 2\n```",
        "### `hidden(width, { x })`",
        "`(Metres, a) -> Point`, where `a` has a field `x` of type `Float`",
        "## Pictures",
        "### `dot(radius)`",
        "`Float -> p.Picture`",
        "A dot.\n",
    ];
    assert_eq!(page, blocks.join("\n\n"));
}

#[test]
fn a_type_says_only_what_its_own_variables_need() {
    let source = "let rec small(a, b) = a < b and same(a, b) = a == b\nlet (once, _) = (fun(x) => x, 0)\n\
                  let steady(x) = constant(x)\ninput score : (Int, [String])";
    let lines = [
        "`(a, a) -> Bool`, where `a` can be compared with `<`\n",
        "`(a, a) -> Bool`, where `a` is plain data\n",
        "## `once`\n\n`a -> a`, where `a` is one type for all uses\n",
        "`a -> Signal<k, a>`, where a signal of kind `k` is a DSignal or a CSignal\n",
        "## `input score`\n\n`(Int, [String])`\n",
    ];
    assert_mentions(&Shell::with(source).tesel("doc main.tesel").results(), &lines);
}

#[test]
fn every_wrong_example_is_reported_at_its_place_and_no_page_is_written() {
    let source = "/// > one + 1\n/// 3\n/// > one\n///\n/// > one + true\n/// 2\n/// > 1 / 0\n/// 0\nlet one = 1\n\
                  /// > let rec f(x) = f(x) in f(0)\n/// 0\nlet _private = 0";
    let shell = Shell::with(source).and("page.md", "older");
    let ended = shell.tesel("doc main.tesel --steps 1000 --out page.md");
    assert_eq!(ended.stdout, "");
    ended.assert_fails_with(&[
        "another result\n --> main.tesel:1:7",
        "expected 3\n  = note: it gives 2",
        "no result\n --> main.tesel:3:7",
        "do not match\n --> main.tesel:5:13",
        "it gives fails: division by zero",
        "limit of steps",
    ]);
    assert_eq!(shell.read("page.md"), "older");
}

#[test]
fn an_example_sees_bundled_modules_unless_an_import_has_the_name() {
    let source = "import \"mine.tesel\" as picture\n/// > (picture.size, animation.easeIn(0.5))\n/// (7, 0.125)\n\
                  /// > import \"mine.tesel\" fail(toString(mine.size))\n/// fails: 7\nlet one = 1";
    let shell = Shell::with(source).and("mine.tesel", "let size = 7");
    shell.tesel("doc main.tesel --out mine.tesel").assert_fails_with(&["this command reads it"]);
    assert_eq!(shell.tesel("doc main.tesel --out page.md").results(), "");
    assert_eq!(shell.read("page.md"), shell.tesel("doc main.tesel").results());
}

#[test]
fn a_comment_stays_text() {
    let source = "// first\n\n// <b>Bold</b>\n\n/// # [a](b) <script> *x* & `<i>` \u{1b} \\`\n///\n/// 1. ``` <u> ```\n\
                  /// > \"```\"\n/// \"```\"\nlet one = 1";
    let parts = [
        "\n## \\<b\\>Bold\\</b\\>\n",
        "\n\\# \\[a\\](b) \\<script\\> \\*x\\* \\& `<i>` \\\\u{1b} \\\\\\`\n",
        "\n1\\. \\`\\`\\` \\<u\\> \\`\\`\\`\n",
        "\n````text\n> \"```\"\n\"```\"\n````\n",
    ];
    assert_mentions(&Shell::with(source).tesel("doc main.tesel").results(), &parts);
}

#[test]
fn what_is_no_module_is_refused() {
    let shell = Shell::with("let one = true + 1").and("nodes.sap", "");
    shell.tesel("doc main.tesel").assert_fails_with(&["main.tesel:1:"]);
    shell.tesel("doc pictures").assert_fails_with(&["no file or bundled module `pictures`", "prelude, animation"]);
    shell.tesel("doc absent.tesel").assert_fails_with(&["cannot read absent.tesel"]);
    shell.tesel("doc nodes.sap").assert_fails_with(&["holds nodes"]);
}
