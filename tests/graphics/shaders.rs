//! A shader's pixels against the same function on the oracle.

use std::path::Path;

use proptest::prelude::*;
use proptest::strategy::Union;
use tesel_lang::Value;

use crate::studio::{BLACK, GREEN, assert_pixel, distance, draw, picture, start};

const SIDE: u32 = 8;
/// Levels in 255. One is for rounding, and one for a GPU's 32 bits and its own sines and logarithms.
const TOLERANCE: u8 = 2;

/// Compares `color`, an expression of the names below, at every pixel.
fn compare(declarations: &str, color: &str) -> Result<(), String> {
    let source = format!(
        "import solid
        type Shape = Dot | Bar(Int) | Blob(Float, Bool)
        let weights = map(fun(n) => 1.0 / float(n), range(1, 4))
        let colors = map(fun(n) => vec4(random(1, n), random(2, n), random(3, n), 1.0), range(0, 12))
        let uniforms = {{ count = -3, gain = 0.75, on = true, none = slice(0, 0, weights),
          lamps = [(2, vec2(0.1, -0.6), true), (-5, vec2(0.9, 0.4), false)],
          turn = rotation(vec3(1.0, 2.0, 3.0), 0.7), tiles = pixelTexture(4, 3, colors) }}
        {declarations}
        let paint(uv: Vec2, u) =
          let (i, j) = (int(uv.x * {SIDE}.0), int(uv.y * {SIDE}.0) - 4) in
          let (r, v, b) = (uv.x - uv.y, vec3(uv.x, -uv.y, u.gain), (i + j) % 3 == 0) in
          {color}
        let centre(n) = vec2(float(n % {SIDE}) + 0.5, float(n / {SIDE}) + 0.5) / {SIDE}.0
        let painter = shader(solid.fullScreen, fun({{ uv }}, u) => paint(uv, u))
        mkGroup(
          constantD(map(fun(n) => paint(centre(n), uniforms), range(0, {SIDE} * {SIDE}))),
          constantD({{ background = rgb(0.0, 0.0, 0.0),
            batches = [batch(painter, [{{ mesh = solid.screen, uniforms }}])] }}))"
    );
    let (frames, values) = start(&source, Path::new(""));
    let picture = draw(&frames, SIDE).map_err(|error| error.to_string())?;
    let Value::List(colors) = &values[0] else { panic!("the first member is the oracle's pixels") };
    assert_eq!(colors.len(), picture.pixels().len());
    for ((x, y, found), wanted) in picture.enumerate_pixels().zip(colors.iter()) {
        let Value::Tuple(channels) = wanted else { panic!("a colour is a vector") };
        let level = |channel: &Value| match channel {
            Value::Float(channel) if (-0.001..=1.001).contains(channel) => (channel * 255.0).round() as u8,
            other => panic!("{color} gives {other}, which a pixel cannot show"),
        };
        let wanted: Vec<u8> = channels.iter().map(level).collect();
        if distance(&found.0, &wanted) > TOLERANCE {
            return Err(format!("at ({x}, {y}) the GPU has {:?} and the oracle {wanted:?}, for {color}", found.0));
        }
    }
    Ok(())
}

// The forms of each type, where `$i` is any expression of the first, and so on. Rounding must not decide
// a branch, so only Ints and quarters (`$q`), which both sides hold exactly, meet steps and comparisons.
// Ints stay within 100 of zero, reals and components within 1, and no form is steep.

const INT: &[&str] = &[
    "($i + $i) % 100",
    "($i - $i) / 2",
    "$i * $i % 97",
    "$i / (abs($i) + 1)",
    "$i % (-1 - abs($i))",
    "min($i, -$i)",
    "max($i, $i)",
    "($i & $i ^ $i | !$i) % 100",
    "($i << ($i & 7)) % 89",
    "$i >> $i",
    "int($q)",
    "if $b then $i else $i",
    "let i = $i in $i",
    "[$i, $i, $i][abs($i) % 3]",
    "len(range($i, $i)) / 2",
    "u.lamps[abs($i) % len(u.lamps)].0",
    "fold(fun(i, j) => $i, $i, range(0, $i % 4))",
    "let rec gcd(a, c) = if c == 0 then a else gcd(c, a % c) in gcd($i, $i)",
    "let rec even(n) = n == 0 || odd(n - 1) and odd(n) = n != 0 && even(n - 1) in if even(abs($i) % 9) then $i else j",
    "match ($i % 3, $b) with | (0, _) => $i | (1, true) | (-1, false) => $i | (j, _) if $b => j | _ => i end",
    "match $s with | Bar(i) if i > 0 => $i | Bar(_) | Dot => $i | Blob(_, b) => if b then i else j end",
    "match [$i, $i] with | [] => 0 | [0, ..] => $i | [_, ..others] => others[0] end",
];
const QUARTER: &[&str] =
    &["float($i) / 4.0", "floor($q)", "ceil($q)", "round($q)", "fract($q)", "$q % 2.0", "clamp($q, -3.0, 5.25)"];
const BOOL: &[&str] = &[
    "$i < $i",
    "$q >= $q",
    "$i % 2 == $i % 2",
    "$b && $b",
    "$b || !$b",
    "$b ^ $b",
    "($i % 2, $q) <= ($i % 2, $q)",
    "($i % 2, $q) > (0, $q)",
    "(if $b then Some($i % 2) else None) != (if $b then Some($i % 2) else None)",
    "any(fun(j) => $b, range(-1, 2))",
];
const REAL: &[&str] = &[
    "$q / 26.0",
    "($r + $r) / 2.0",
    "$r * $r",
    "$r / (2.0 + $r)",
    "sin(3.0 * $r)",
    "cos($r - $r)",
    "tan(0.7 * $r)",
    "asin(0.8 * $r)",
    "acos(0.8 * $r) - 1.57",
    "atan($r)",
    "atan2(1.5 + $r, $r) / pi",
    "exp($r - 1.0)",
    "log(1.5 + $r)",
    "sqrt(2.0 + $r) - 1.0",
    "pow($r, float(abs($i) % 4))",
    "pow(0.6 + 0.4 * $r, 1.0 + $r)",
    "min(abs($r), -$r)",
    "dot($v, $v) / 3.0",
    "$v.z",
    "if $b then $r else $r",
    "let twice(f, x) = f(f(x)) in twice(fun(r) => $r / 2.0, $r)",
    "fold(fun(r, w) => w * $r, $r, weights)",
    "sum(map(fun((i, at, b)) => at.y * $r, u.lamps)) + sum(u.none)",
    "sum(map(fun(i) => $r, range(j, j + 3))) / 3.0",
    "let rec halve(n, r, other) = if n <= 0 then r else halve(n - 1, other, $r / 2.0) in halve($i % 4, $r, $r)",
    "match $s with | Blob(r, _) => $r | _ => $r end",
    "fold(fun(r, i) => r / 2.0 + texel(u.tiles, $v.xy / 2.0).g / 2.0, 0.0, range(0, $i % 3))",
];
const VECTOR: &[&str] = &[
    "vec3($r, $r, $r)",
    "$v.zxx",
    "$v * $v",
    "lerp($v, $v, abs($r))",
    "cross($v, $v) / 2.0",
    "normalize($v + vec3(2.0, 0.0, 0.0))",
    "(u.turn * solid.point($v)).xyz / 2.0",
    "(rotation(vec3(0.0, 1.0, 0.0), $r) * u.turn).2.xyz",
    "texel(u.tiles, $v.xy / 2.0).rgb",
    "{ { near = $v, far = $v } with near = $v }.near",
    "if $b then $v else -$v",
];
const SHAPE: &[&str] = &["Bar($i)", "Blob($r, $b)", "if $b then $s else $s"];

/// Each type's letter, leaves and forms.
const TYPES: [(char, &[&str], &[&str]); 6] = [
    ('i', &["i", "j", "u.count", "7", "-2", "0"], INT),
    ('q', &["float(i) / 4.0", "float(j) / 2.0", "-2.5"], QUARTER),
    ('b', &["b", "u.on", "i < 3", "j > 0"], BOOL),
    ('r', &["r", "v.x", "v.y", "u.gain", "-0.3"], REAL),
    ('v', &["v", "vec3(r, 0.5, -1.0)"], VECTOR),
    ('s', &["Dot", "Bar(j)", "Blob(r, b)"], SHAPE),
];

type Expressions = [BoxedStrategy<String>; TYPES.len()];

fn filled(form: &'static str, parts: &Expressions) -> BoxedStrategy<String> {
    let pieces: Vec<&str> = form.split('$').collect();
    let part = |piece: &&str| parts[TYPES.iter().position(|ty| piece.starts_with(ty.0)).unwrap()].clone();
    let holes: Vec<_> = pieces[1..].iter().map(part).collect();
    let join = move |parts: Vec<String>| {
        parts
            .iter()
            .zip(&pieces[1..])
            .fold(pieces[0].to_owned(), |text, (part, piece)| format!("{text}({part}){}", &piece[1..]))
    };
    holes.prop_map(join).boxed()
}

fn expressions(depth: usize) -> Expressions {
    let smaller = depth.checked_sub(1).map(expressions);
    TYPES.map(|(_, leaves, forms)| {
        let leaf = prop::sample::select(leaves).prop_map(str::to_owned).boxed();
        match &smaller {
            None => leaf,
            Some(parts) => {
                prop_oneof![1 => leaf, 6 => Union::new(forms.iter().map(|form| filled(form, parts)))].boxed()
            }
        }
    })
}

/// A fragment function that reads its texture in a loop within a loop.
const BLUR: &str = "fun({ uv }, image) =>
    let n = 3 in
    let row(total, y) = fold(fun(total, x) => total + texel(image, uv + vec2(float(x), float(y)) / 16.0), total, range(0, n)) in
    fold(row, vec4(0.0, 0.0, 0.0, 0.0), range(0, n)) / float(n * n)";

const COLOR: &str = "rgb(0.5 + $r / 2.0, 0.5 + $v.y / 2.0, float($i & 31) / 31.0)";

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, max_shrink_iters: 300, ..Default::default() })]

    #[test]
    #[ignore = "needs a graphics driver"]
    fn generated_fragment_functions_agree_with_the_oracle(color in filled(COLOR, &expressions(3))) {
        compare("", &color).map_err(TestCaseError::fail)?;
    }
}

#[test]
#[ignore = "needs a graphics driver"]
fn every_sampler_agrees_with_the_oracle() {
    for edge in ["ClampEdge", "RepeatEdge", "MirrorEdge"] {
        for smooth in [true, false] {
            let uniforms = format!(
                "let uniforms = {{ uniforms with tiles = {{ uniforms.tiles with edge = {edge}, smooth = {smooth} }} }}"
            );
            compare(&uniforms, "texel(u.tiles, uv * textureSize(u.tiles) * 1.1 - vec2(1.9, 1.45))").unwrap();
        }
    }
}

#[test]
#[ignore = "needs a graphics driver"]
fn a_texture_is_read_within_a_loop_as_it_is_outside() {
    let folder = tempfile::tempdir().unwrap();
    let stripes = image::RgbImage::from_fn(64, 64, |x, _| [if x % 4 == 0 { 255 } else { 0 }; 3].into());
    stripes.save(folder.path().join("stripes.png")).unwrap();
    let source = format!(
        "import solid
        let entity = {{ mesh = solid.screen, uniforms = fileTexture(\"stripes.png\") }}
        let painter = shader(solid.fullScreen, {BLUR})
        mkGroup(constantD({{ background = rgb(1.0, 0.0, 0.0), batches = [batch(painter, [entity])] }}))"
    );
    // At an eighth of its size, only the right level of detail is evenly grey.
    assert_pixel(&draw(&start(&source, folder.path()).0, SIDE).unwrap(), (4, 4), [64, 64, 64]);
}

#[test]
#[ignore = "needs a graphics driver"]
fn constants_that_wgsl_would_refuse_are_ordinary() {
    let tests = "1.0 / 0.0 > 1e38 && -2147483647 - 1 < i && 1 << 40 >> 41 == 0 && (if i > 99 then 1 / 0 else 0) == 0";
    compare("", &format!("if {tests} then rgb(1e-44, 1.0, 0.0) else rgb(1.0, 0.0, 0.0)")).unwrap();
}

#[test]
#[ignore = "needs a graphics driver"]
fn names_and_strings_never_reach_wgsl() {
    let declarations = r#"let notes = { größe = 0.5, fn = "*/ }", struct = 1.0 }
        let loop(var, vec4f) = var * vec4f"#;
    compare(declarations, "rgb(loop(notes.größe, notes.struct), uv.x, 0.0)").unwrap();
}

#[test]
#[ignore = "needs a graphics driver"]
fn a_loop_within_a_loop_of_the_same_function_is_no_recursion() {
    let times = "let rec times(n, f, x) = if n <= 0 then x else times(n - 1, f, f(x))";
    compare(times, "rgb(times(i, fun(x) => times(j + 4, fun(y) => y + 0.02, x), 0.0), 0.0, 0.0)").unwrap();
}

fn one_triangle(vertex: &str, fragment: &str, corners: &str) -> String {
    format!(
        "let painter = shader({vertex}, {fragment})
        let entity = {{ mesh = triangles(map({corners}, [vec2(-1.0, -1.0), vec2(3.0, -1.0), vec2(-1.0, 3.0)])),
          uniforms = pixelTexture(1, 1, [rgb(0.0, 1.0, 0.0)]) }}
        mkGroup(constantD({{ background = rgb(1.0, 0.0, 0.0), batches = [batch(painter, [entity])] }}))"
    )
}

#[test]
#[ignore = "needs a graphics driver"]
fn attributes_of_every_kind_reach_the_fragment_function() {
    let source = one_triangle(
        "fun(a, t) => { position = a.model * vec4(a.at.x, a.at.y, 0.0, 1.0), a, color = texel(t, a.at) }",
        "fun({ a, color }, _) =>
          if a.id == -16777217 && a.inner.0 && !a.inner.2 then color * a.inner.1 else rgb(0.0, 0.0, 1.0)",
        "fun(at) => { at, id = -16777217, inner = (true, 1.0, false), model = identity }",
    );
    assert_pixel(&picture(&source, SIDE), (4, 4), GREEN);
}

#[test]
#[ignore = "needs a graphics driver"]
fn each_entity_has_its_own_lists() {
    let source = "let painter = shader(
          fun(at: Vec2, (x, _)) => vec4(at.x + x, at.y, 0.0, 1.0),
          fun(_, (_, colors)) => fold(fun(total, color) => total + color, rgb(0.0, 0.0, 0.0), colors))
        let entity(uniforms) = { mesh = triangles([vec2(0.0, -3.0), vec2(1.0, 0.0), vec2(0.0, 3.0)]), uniforms }
        let entities = map(entity, [(-1.0, repeat(500, rgb(0.0, 0.002, 0.0))), (0.0, [])])
        mkGroup(constantD({ background = rgb(1.0, 0.0, 0.0), batches = [batch(painter, entities)] }))";
    let picture = picture(source, SIDE);
    assert_pixel(&picture, (1, 4), GREEN);
    assert_pixel(&picture, (5, 4), BLACK);
}

#[test]
#[ignore = "needs a graphics driver"]
fn a_loop_without_end_does_not_hang_the_gpu() {
    let source = one_triangle(
        "fun(at: Vec2, _) => vec4(at.x, at.y, 0.0, 1.0)",
        "fun(at: Vec4, _) => let rec wait(x) = if x > 2.0 then 1.0 else wait(sin(x)) in rgb(wait(at.x), 1.0, 0.0)",
        "fun(at) => at",
    );
    assert_pixel(&picture(&source, SIDE), (4, 4), GREEN);
}

/// FXC refuses anything that compares neighbouring pixels within a loop of unknown length.
#[test]
fn no_loop_takes_a_derivative() {
    let source = format!(
        "import solid
        mkGroup(constantD(batch(shader(solid.fullScreen, {BLUR}), []).shader))"
    );
    let Value::String(wgsl) = &start(&source, Path::new("")).1[0] else { panic!("the member is the WGSL") };
    tesel_render::Shader::wgsl(wgsl).unwrap();
    let (mut open_blocks, mut reads) = (Vec::new(), 0);
    for line in wgsl.lines().map(str::trim) {
        match line {
            "}" => _ = open_blocks.pop(),
            _ if line.ends_with('{') => open_blocks.push(line),
            _ if open_blocks.contains(&"loop {") => {
                assert!(["textureSample(", "dpd", "fwidth"].iter().all(|call| !line.contains(call)), "{line}");
                reads += usize::from(line.contains("textureSample"));
            }
            _ => {}
        }
    }
    assert!(reads > 0, "{wgsl}");
}
