//! Text as pixels.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, Glyph, GlyphId, ScaleFont, point};
use glam::{DAffine2, DVec2, UVec2, Vec2, vec2};
use image::{Rgba, RgbaImage};

use super::SizeLimit;
use crate::Texture;

pub(crate) const FONT_FILE: &[u8] = epaint_default_fonts::UBUNTU_LIGHT;

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(FONT_FILE).expect("the bundled font is sound"));

/// The image that shows `words` sharply under `transform`, and the transform that takes its pixels to the same place.
pub(crate) fn lettering(words: &str, transform: DAffine2, limit: SizeLimit) -> (Texture, DAffine2) {
    const SMALLEST: u32 = 4;
    // The text is drawn at twice its size, since two of its pixels to one of the picture's average well at any offset.
    let mut line_height = ((2.0 * transform.y_axis.length()).round() as u32).clamp(SMALLEST, 512);
    while line_height > SMALLEST && limit.admit("a text", Lines::new(words, line_height).size).is_err() {
        line_height = SMALLEST.max(line_height * 3 / 4);
    }
    (Texture::text(line_height, words), transform * DAffine2::from_scale(DVec2::splat(f64::from(line_height).recip())))
}

/// Lines of text, laid out from the left.
pub(crate) struct Lines {
    pub lines: Vec<Line>,
    pub size: UVec2,
    /// The size of the font, as CSS measures it.
    pub em: f32,
}

pub(crate) struct Line {
    /// Without tabs and other control characters.
    pub text: String,
    /// The left end of its baseline.
    pub start: Vec2,
    pub width: f32,
    glyphs: Vec<Glyph>,
}

impl Line {
    pub fn has_missing_glyph(&self) -> bool {
        self.glyphs.iter().any(|glyph| glyph.id == GlyphId(0))
    }
}

impl Lines {
    pub fn new(text: &str, line_height: u32) -> Self {
        let font = FONT.as_scaled(line_height as f32);
        // Some letters reach beyond their own width.
        let margin = font.height() / 16.0;
        let (mut lines, mut extent) = (Vec::new(), vec2(1.0, 0.0));
        for line in text.split('\n') {
            let text = line.replace('\t', "    ").replace(char::is_control, "");
            let start = vec2(margin, extent.y + font.ascent());
            let (mut glyphs, mut x, mut previous) = (Vec::new(), start.x, None);
            for id in text.chars().map(|character| font.glyph_id(character)) {
                x += previous.replace(id).map_or(0.0, |previous| font.kern(previous, id));
                glyphs.push(id.with_scale_and_position(font.scale, point(x, start.y)));
                x += font.h_advance(id);
            }
            lines.push(Line { text, start, width: x - start.x, glyphs });
            extent = vec2(extent.x.max(x + margin), extent.y + line_height as f32);
        }
        let em = font.v_scale_factor() * FONT.units_per_em().expect("the bundled font has an em");
        Self { lines, size: extent.ceil().as_uvec2(), em }
    }

    /// Clear pixels are white too, so that smoothing does not darken the edges.
    pub fn draw(self) -> RgbaImage {
        let mut image = RgbaImage::from_pixel(self.size.x, self.size.y, Rgba([255, 255, 255, 0]));
        let glyphs = self.lines.into_iter().flat_map(|line| line.glyphs);
        for outline in glyphs.filter_map(|glyph| FONT.outline_glyph(glyph)) {
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                let (x, y) = (x.wrapping_add_signed(corner.x as i32), y.wrapping_add_signed(corner.y as i32));
                if let Some(Rgba([.., opacity])) = image.get_pixel_mut_checked(x, y) {
                    *opacity = opacity.saturating_add((coverage * 255.0).round() as u8);
                }
            });
        }
        image
    }
}
