//! Text as pixels.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, Glyph, ScaleFont, point};
use glam::{UVec2, vec2};
use image::{Rgba, RgbaImage};

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).expect("the bundled font is sound"));

/// Lines of text, laid out from the left.
pub(super) struct Lines {
    glyphs: Vec<Glyph>,
    pub size: UVec2,
}

impl Lines {
    pub fn new(text: &str, line_height: u32) -> Self {
        let font = FONT.as_scaled(line_height as f32);
        // Some letters reach beyond their own width.
        let margin = font.height() / 16.0;
        let (mut glyphs, mut extent) = (Vec::new(), vec2(1.0, 0.0));
        for line in text.split('\n') {
            let (mut x, mut previous) = (margin, None);
            for character in line.replace('\t', "    ").chars().filter(|c| !c.is_control()) {
                let id = font.glyph_id(character);
                x += previous.replace(id).map_or(0.0, |previous| font.kern(previous, id));
                glyphs.push(id.with_scale_and_position(font.scale, point(x, extent.y + font.ascent())));
                x += font.h_advance(id);
            }
            extent = vec2(extent.x.max(x + margin), extent.y + line_height as f32);
        }
        Self { glyphs, size: extent.ceil().as_uvec2() }
    }

    /// Clear pixels are white too, so that smoothing does not darken the edges.
    pub fn draw(self) -> RgbaImage {
        let mut image = RgbaImage::from_pixel(self.size.x, self.size.y, Rgba([255, 255, 255, 0]));
        for outline in self.glyphs.into_iter().filter_map(|glyph| FONT.outline_glyph(glyph)) {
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
