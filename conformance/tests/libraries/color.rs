//! `color`, against published values and the textbook's formulas.

use proptest::collection::vec;
use proptest::prelude::*;
use tesel_lang::Value;

use crate::trials::{assert_fails, assert_models, assert_near, for_all_calls, numbers, value_of};

/// The colour wheel, sector by sector.
fn wheel(hue: f64, chroma: f64, least: f64) -> Vec<f64> {
    let sector = hue.rem_euclid(360.0) / 60.0;
    let (c, x) = (chroma, chroma * (1.0 - (sector % 2.0 - 1.0).abs()));
    let [r, g, b] = [[c, x, 0.0], [x, c, 0.0], [0.0, c, x], [0.0, x, c], [x, 0.0, c], [c, 0.0, x]][sector as usize];
    vec![r + least, g + least, b + least, 1.0]
}

#[test]
fn conversions_agree_with_the_textbook_and_undo_each_other() {
    let definitions = "let (c, hue) = (rgb(x[0], x[1], x[2]), 1080.0 * x[0] - 360.0) in";
    let channels = vec(prop_oneof![3 => 0.0..1.0, 1 => Just(0.0), 1 => Just(1.0)], 4);
    let same = |x: &[f64]| vec![x[0], x[1], x[2], 1.0];
    assert_models(
        "color",
        definitions,
        channels,
        2e-5,
        &[
            ("color.hsl(hue, x[1], x[2])", |x| {
                let chroma = (1.0 - (2.0 * x[2] - 1.0).abs()) * x[1];
                wheel(1080.0 * x[0] - 360.0, chroma, x[2] - chroma / 2.0)
            }),
            ("color.hsv(hue, x[1], x[2])", |x| wheel(1080.0 * x[0] - 360.0, x[1] * x[2], x[2] - x[1] * x[2])),
            ("color.hsl(color.toHsl(c))", same),
            ("color.fromLinear(color.toLinear(c))", same),
            ("color.oklab(color.toOklab(c))", same),
            ("color.oklch(color.toOklch(c))", same),
            ("color.lighten(0.0, color.withOpacity(x[3], c))", <[f64]>::to_vec),
            ("color.ramp([color.gray(0.0), c, color.gray(1.0)], 0.5)", same),
            ("color.mix(c, vec4(0.0, 0.0, 0.0, 0.0), 0.9 * x[3])", |x| vec![x[0], x[1], x[2], 1.0 - 0.9 * x[3]]),
            ("color.toOklab(color.mix(color.gray(0.0), color.gray(1.0), x[3]))", |x| vec![x[3], 0.0, 0.0]),
        ],
    );
}

#[test]
fn colors_have_their_published_coordinates() {
    for (term, expected) in [
        ("color.toOklab(rgb(1.0, 0.0, 0.0))", &[0.62796, 0.22486, 0.12585][..]),
        ("color.toOklab(rgb(0.0, 1.0, 0.0))", &[0.86644, -0.23389, 0.17950]),
        ("color.toOklab(rgb(0.0, 0.0, 1.0))", &[0.45201, -0.03246, -0.31153]),
        ("color.toOklch(rgb(1.0, 0.0, 0.0))", &[0.62796, 0.25768, 29.2339]),
        ("color.toOklch(color.gray(1.0))", &[1.0, 0.0, 0.0]),
        ("color.toHsl(color.bytes(102, 51, 153))", &[270.0, 0.5, 0.4]),
        ("color.contrast(color.hex(\"#767676\"), color.gray(1.0))", &[4.5422]),
        ("color.ramp([], 0.5)", &[0.0; 4]),
    ] {
        assert_near(term, &numbers(&value_of("color", term)), expected, 1e-5);
    }
}

fn hex(text: &str) -> Option<Vec<u8>> {
    let digits = text.strip_prefix('#').unwrap_or(text).chars().map(|digit| Some(digit.to_digit(16)? as u8));
    let digits: Vec<u8> = digits.collect::<Option<_>>()?;
    let mut bytes: Vec<u8> = match digits.len() {
        3 | 4 => digits.iter().map(|digit| 17 * digit).collect(),
        6 | 8 => digits.chunks(2).map(|pair| 16 * pair[0] + pair[1]).collect(),
        _ => return None,
    };
    bytes.resize(4, 255);
    Some(bytes)
}

#[test]
fn hex_text_is_read_and_written() {
    let among = |letters: &str| prop::sample::select(Vec::from_iter(letters.chars()));
    let letter = prop_oneof![20 => among("0123456789abcdefABCDEF"), 1 => among("#/:@G`g é")];
    let texts = (any::<bool>(), vec(letter, 0..10))
        .prop_map(|(is_marked, letters)| String::from_iter(is_marked.then_some('#').into_iter().chain(letters)));
    let function =
        "fun(text) => match color.fromHex(text) with | Some(c) => Some((c, color.toHex(c))) | None => None end";
    for_all_calls("color", "String", function, texts, |text, result| {
        let expected = hex(&text).map(|bytes| {
            let shown = if bytes[3] == 255 { &bytes[..3] } else { &bytes };
            let written = shown.iter().fold("#".to_owned(), |text, byte| format!("{text}{byte:02x}"));
            (Value::Tuple(bytes.iter().map(|&byte| (f64::from(byte) / 255.0).into()).collect()), written)
        });
        assert_eq!(result, expected.into());
    });
    assert_fails("color", "color.hex(\"#12345\")", "`#12345` is not a colour");
}
