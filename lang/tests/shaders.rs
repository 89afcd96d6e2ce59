//! What a GPU cannot do is refused, at its place.

use tesel_lang::{NoFiles, Source, check};

/// The message for a fragment function with this body, after these declarations.
fn refusal(declarations: &str, body: &str) -> String {
    whole(&format!(
        "{declarations}\nlet vertex(at: Vec4, _: (Int, Texture, Texture)) = at\n\
         let fragment(at: Vec4, (n, one, other)) = {body}\nlet s = shader(vertex, fragment)\n"
    ))
}

fn whole(text: &str) -> String {
    check(Source::new("shader.tesel", text.trim_start()), &NoFiles).expect_err(text).to_string()
}

#[test]
fn code_that_a_gpu_cannot_run() {
    let messages = [
        refusal("let rec fact(n) = if n < 2 then 1 else n * fact(n - 1)", "at * float(fact(n))"),
        refusal("let rec ping(n) = pong(n)\nand pong(n) = if n > 0 then pong(n - 1) else 0.0", "at * ping(n)"),
        refusal("let rec spin(n): Vec4 = spin(n + 1)", "spin(n)"),
        refusal("let level = constantD(1.0)", "at * sample(level)"),
        refusal("", "if n > 0 then at else fail(\"no\")"),
        refusal("", "at * float(len(toString(n)))"),
        refusal("", "at * random(1, n)"),
        refusal("", "at * 1e300"),
        refusal("", "at * (if n > 0 then sin else cos)(at.x)"),
        refusal("", "texel(if n > 0 then one else other, at.xy)"),
        refusal("", "texel(fileTexture(\"a.png\"), at.xy)"),
        refusal("", "if one.smooth then at else -at"),
        refusal("", "at * sum(keep(fun(x) => x > 0.0, [at.x, at.y]))"),
        refusal("", "at * float(len(range(0, n) ++ [1]))"),
        refusal(
            "type Tree = Leaf | Fork(Tree, Tree)",
            "if (if n > 0 then Leaf else Fork(Leaf, Leaf)) == Leaf then at else -at",
        ),
        whole(
            "let tinted(tint) = shader(fun(at: Vec4, ()) => at, fun(_, _) => tint)\nlet s = tinted(rgb(1.0, 0.0, 0.0))",
        ),
    ];
    insta::assert_snapshot!(messages.join("\n\n"));
}

#[test]
fn types_that_a_gpu_cannot_take() {
    let stages = |vertex: &str| whole(&format!("let s = shader({vertex}, fun(_, _) => rgb(0.0, 0.0, 0.0))"));
    let messages = [
        stages("fun(v: { at: Vec4, name: String }, ()) => v.at"),
        stages("fun(v: (Vec4, Texture), ()) => v.0"),
        stages("fun(at: Vec4, lights: [[Vec3]]) => at"),
        stages("fun(at: Vec4, light: Optional<Vec3>) => at"),
        stages("fun(at: Vec4, ()) => { position = at, f = sin }"),
        stages("fun(at: Vec3, ()) => { position = at }"),
        stages("fun(_, at: Vec4) => at"),
        stages("fun(m: (Mat4, Mat4, Mat4, Mat4), ()) => m.0.0"),
    ];
    insta::assert_snapshot!(messages.join("\n\n"));
}

#[test]
fn a_shader_that_inlining_blows_up_meets_a_limit() {
    let doublings: String = (1..60).map(|n| format!("let f{n}(x) = f{0}(f{0}(x))\n", n - 1)).collect();
    let message = refusal(&format!("let f0(x: Float) = x * x\n{doublings}"), "at * f59(at.x)");
    assert!(message.contains("over the limit of 200000 expressions"), "{message}");

    let lists: String = (1..60).map(|n| format!("let a{n} = [a{0}, a{0}] in ", n - 1)).collect();
    let message = refusal("", &format!("let a0 = [at] in {lists} let chosen = if at.x > 0.0 then a59 else a59 in at"));
    assert!(message.contains("over the limit of 200000 expressions"), "{message}");

    let branches: String = (0..200).map(|n| format!("if n == {n} then at else ")).collect();
    let message = refusal("", &format!("{branches}-at"));
    assert!(message.contains("nest branches beyond the limit of 100"), "{message}");
}

#[test]
fn the_flattening_forms_are_not_for_programs() {
    assert!(whole("let xs = _numbers(1.0)").contains("there is no value `_numbers`"));
}
