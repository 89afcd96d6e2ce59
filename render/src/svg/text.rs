//! Text that can still be searched, selected and edited.

use std::fmt::Display;

use base64::prelude::{BASE64_STANDARD, Engine};
use glam::DVec2;

use super::Number;
use crate::raster::{FONT_FILE, Lines};

/// The font, and a layout as plain as that of the other renderers.
pub(super) fn style() -> String {
    format!(
        "<style>\n\
         text {{ font-family: 'Ubuntu Light', Ubuntu, sans-serif; font-weight: 300; font-variant-ligatures: none; \
         font-kerning: none; text-rendering: geometricPrecision }}\n\
         @font-face {{ font-family: 'Ubuntu Light'; font-weight: 300; src: url(data:font/ttf;base64,{}) }}\n\
         </style>",
        BASE64_STANDARD.encode(FONT_FILE)
    )
}

pub(super) fn element(words: &str, anchor: DVec2, line_height: f64, attributes: impl Display) -> String {
    let (layout, scale) = (Lines::new(words, Lines::LABEL), line_height / f64::from(Lines::LABEL));
    let spans = layout.lines.iter().filter(|line| !line.text.is_empty()).map(|line| {
        let [x, y] = ((line.start.as_dvec2() - anchor * layout.size.as_dvec2()) * scale).to_array().map(Number);
        // `textLength` holds a line in place in a viewer that uses another font. A missing glyph's width is unknown.
        let width = Number(f64::from(line.width) * scale);
        let length = if line.has_missing_glyph() { String::new() } else { format!(r#" textLength="{width}""#) };
        format!(r#"<tspan x="{x}" y="{y}"{length}>{}</tspan>"#, escaped(&line.text))
    });
    let size = Number(f64::from(layout.em) * scale);
    format!(r#"<text xml:space="preserve" font-size="{size}"{attributes}>{}</text>"#, spans.collect::<String>())
}

/// Escapes a line for XML. A line has no control characters, which leaves only U+FFFE and U+FFFF that XML cannot hold.
fn escaped(line: &str) -> String {
    line.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
