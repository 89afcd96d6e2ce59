//! Text as pixels.

use std::sync::{Arc, LazyLock};

use ab_glyph::{Font, FontRef, Glyph, GlyphId, OutlinedGlyph, ScaleFont, point};
use glam::{DAffine2, DVec2, UVec2, Vec2, dvec2, vec2};
use image::{Rgba, RgbaImage};

use crate::cache::{Cache, Keep};
use crate::scene::Image;
use crate::{Error, Texture};

pub(crate) const FONT_FILE: &[u8] = epaint_default_fonts::UBUNTU_LIGHT;

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(FONT_FILE).expect("the bundled font is sound"));

/// Sets labels glyph by glyph. It keeps their layouts and the glyphs' images while they are used.
#[derive(Default)]
pub(crate) struct Typesetter {
    layouts: Cache<Arc<str>, Lines>,
    /// By the glyph and the height of a line in pixels. A blank one has no image.
    glyphs: Cache<(GlyphId, u32), Option<Stamp>>,
}

struct Stamp {
    texture: Texture,
    /// From the pen to the image's centre, in its pixels.
    centre: DVec2,
}

impl Typesetter {
    /// Gives `draw` the image of each glyph that can show in a picture of `size`, and the transform of its pixels.
    pub fn set(
        &mut self,
        words: &Arc<str>,
        anchor: DVec2,
        transform: DAffine2,
        size: UVec2,
        mut draw: impl FnMut(&Texture, DAffine2) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let lines = match self.layouts.find(words, Keep::WhileUsed) {
            Some(lines) => lines,
            None => self.layouts.insert(words.clone(), Keep::WhileUsed, Lines::new(words, Lines::LABEL)),
        };
        // A glyph is drawn at twice its size, since two of its pixels to one of the picture's average well at any offset.
        let line_height = ((2.0 * transform.y_axis.length() + 0.5) as u32).clamp(4, Lines::LABEL);
        let of_pixels = transform.matrix2 / f64::from(line_height);
        // No glyph reaches further than two lines from its pen.
        let reach = 2.0 * (transform.x_axis.abs() + transform.y_axis.abs());
        for glyph in lines.lines.iter().flat_map(|line| &line.glyphs) {
            let pen = dvec2(glyph.position.x.into(), glyph.position.y.into()) - anchor * lines.size.as_dvec2();
            let pen = transform.transform_point2(pen / f64::from(Lines::LABEL));
            if !(pen.cmpge(-reach) & pen.cmple(size.as_dvec2() + reach)).all() {
                continue;
            }
            let key = (glyph.id, line_height);
            let stamp = match self.glyphs.find(&key, Keep::WhileUsed) {
                Some(stamp) => stamp,
                None => self.glyphs.insert(key, Keep::WhileUsed, Stamp::new(glyph.id, line_height)),
            };
            if let Some(Stamp { texture, centre }) = stamp {
                draw(texture, DAffine2::from_mat2_translation(of_pixels, pen + of_pixels * *centre))?;
            }
        }
        Ok(())
    }

    /// Ends a picture.
    pub fn sweep(&mut self) {
        self.layouts.sweep();
        self.glyphs.sweep();
    }
}

impl Stamp {
    fn new(id: GlyphId, line_height: u32) -> Option<Self> {
        /// Clear pixels around the ink, so that the image's border cuts no pixel that smoothing has spread it to.
        const MARGIN: f32 = 2.0;
        let outline = FONT.outline_glyph(id.with_scale(line_height as f32))?;
        let bounds = outline.px_bounds();
        let (corner, size) = (vec2(bounds.min.x, bounds.min.y) - MARGIN, vec2(bounds.width(), bounds.height()));
        let mut image = blank((size + 2.0 * MARGIN).as_uvec2());
        ink(&mut image, &outline, corner);
        Some(Self { texture: Texture::new(Image::Pixels(image)), centre: (corner + MARGIN + size / 2.0).as_dvec2() })
    }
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
    /// A label is laid out with lines of this many pixels, and scaled.
    pub const LABEL: u32 = 512;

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

    pub fn draw(self) -> RgbaImage {
        let mut image = blank(self.size);
        let glyphs = self.lines.into_iter().flat_map(|line| line.glyphs);
        glyphs.filter_map(|glyph| FONT.outline_glyph(glyph)).for_each(|outline| ink(&mut image, &outline, Vec2::ZERO));
        image
    }
}

/// Clear pixels are white too, so that smoothing does not darken the edges.
fn blank(size: UVec2) -> RgbaImage {
    RgbaImage::from_pixel(size.x, size.y, Rgba([255, 255, 255, 0]))
}

/// Adds a glyph to an image whose top left is at `corner`.
fn ink(image: &mut RgbaImage, outline: &OutlinedGlyph, corner: Vec2) {
    let start = (vec2(outline.px_bounds().min.x, outline.px_bounds().min.y) - corner).as_ivec2();
    outline.draw(|x, y, coverage| {
        let pixel = image.get_pixel_mut_checked(x.wrapping_add_signed(start.x), y.wrapping_add_signed(start.y));
        if let Some(Rgba([.., opacity])) = pixel {
            *opacity = opacity.saturating_add((coverage * 255.0).round() as u8);
        }
    });
}
