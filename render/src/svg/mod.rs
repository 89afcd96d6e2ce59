//! Flat pictures as SVG.
//!
//! Each shape is the element that a person would write for it, at its own size, so that the file can be edited.

mod image;
mod text;

use std::fmt::{self, Display};

use glam::{DAffine2, DMat2, DVec2, UVec2, Vec4};

use crate::raster::{SizeLimit, hairlines, is_thin};
use crate::scene::{Figure, saturate};
use crate::{Blend, Error, Frame};

/// The document that shows `frames` over each other on black, in a picture of `size` pixels.
pub(crate) fn document(frames: &[Frame], size: UVec2) -> Result<String, Error> {
    SizeLimit::WITHOUT_GPU.admit("a picture", size)?;
    let (UVec2 { x: width, y: height }, mut writer) = (size, Writer::default());
    let ground = |color| format!(r#"<rect width="{width}" height="{height}"{}/>"#, Fill(color));
    if frames.first().is_none_or(|first| saturate(first.background).w < 1.0) {
        writer.elements.push(ground(Vec4::W));
    }
    for frame in frames {
        let background = saturate(frame.background);
        writer.elements.extend((background.w > 0.0).then(|| ground(background)));
        let needs_gpu = || Error::Scene("SVG holds only flat pictures, and this frame has a shader".to_owned());
        for (batch, shapes) in frame.flat().ok_or_else(needs_gpu)? {
            let hairlines = hairlines(shapes, size, batch.cull);
            for (figure, transform, tint) in shapes.placed(size, batch.cull) {
                // A browser would break a hairline into dashes.
                let is_hairline = matches!(figure, Figure::Square) && is_thin(transform);
                let (transform, opacity) = if is_hairline { hairlines.widen(transform) } else { (transform, 1.0) };
                writer.shape(figure, transform, tint, opacity, batch.blend)?;
            }
        }
    }
    let root = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" {}>"#,
        format_args!(r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}""#)
    );
    // Styles and images come last, so that the shapes are easy to find.
    let style = writer.has_text.then(text::style);
    let lines = [root].into_iter().chain(writer.elements).chain(style).chain(writer.images.definitions());
    Ok(lines.chain(["</svg>\n".to_owned()]).collect::<Vec<_>>().join("\n"))
}

#[derive(Default)]
struct Writer {
    elements: Vec<String>,
    images: image::Images,
    has_text: bool,
}

impl Writer {
    fn shape(
        &mut self,
        figure: &Figure,
        transform: DAffine2,
        tint: Vec4,
        opacity: f32,
        blend: Blend,
    ) -> Result<(), Error> {
        let color = blend.source(saturate(tint)) * Vec4::ONE.with_w(opacity);
        let extent = DVec2::new(transform.x_axis.length(), transform.y_axis.length());
        let style = if blend == Blend::Additive { r#" style="mix-blend-mode:plus-lighter""# } else { "" };
        // The remaining attributes of an element whose geometry is already scaled by `extent`.
        let rest = |extent: DVec2| format!("{}{style}", Placement(transform * DAffine2::from_scale(extent.recip())));
        let ([x, y], fill) = (extent.to_array().map(Number), Fill(color));
        let element = match figure {
            Figure::Square => {
                let [left, top] = (-extent / 2.0).to_array().map(Number);
                format!(r#"<rect x="{left}" y="{top}" width="{x}" height="{y}"{fill}{}/>"#, rest(extent))
            }
            Figure::Disc if x.to_string() == y.to_string() => format!(r#"<circle r="{x}"{fill}{}/>"#, rest(extent)),
            Figure::Disc => format!(r#"<ellipse rx="{x}" ry="{y}"{fill}{}/>"#, rest(extent)),
            Figure::Polygon(corners) => {
                let points = corners.0.iter().map(|&corner| (corner * extent).to_array().map(Number));
                let points: Vec<String> = points.map(|[x, y]| format!("{x},{y}")).collect();
                format!(r#"<polygon points="{}"{fill}{}/>"#, points.join(" "), rest(extent))
            }
            Figure::Image(texture) => {
                let id = self.images.define(texture, tint, blend)?;
                format!(r##"<use xlink:href="#{id}"{}{}/>"##, image::opacity(tint, blend), rest(DVec2::ONE))
            }
            Figure::Text { words, anchor } => {
                self.has_text = true;
                text::element(words, *anchor, extent.y, format_args!("{fill}{}", rest(DVec2::splat(extent.y))))
            }
        };
        self.elements.extend((color.w > 0.0).then_some(element));
        Ok(())
    }
}

/// A number with the digits that a browser keeps.
#[derive(Clone, Copy)]
struct Number(f64);

impl Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.clamp(f32::MIN.into(), f32::MAX.into()) as f32 {
            x if x.is_nan() || x.abs() < 1e-12 => f.write_str("0"),
            x => x.fmt(f),
        }
    }
}

/// The attributes for a colour from 0 to 1.
struct Fill(Vec4);

impl Display for Fill {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue, _] = (self.0 * 255.0).round().as_u8vec4().to_array();
        write!(f, r##" fill="#{red:02x}{green:02x}{blue:02x}""##)?;
        if self.0.w < 1.0 { write!(f, r#" fill-opacity="{}""#, self.0.w) } else { Ok(()) }
    }
}

/// The attribute for a transform.
struct Placement(DAffine2);

impl Display for Placement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c, d, x, y] = self.0.to_cols_array().map(Number);
        if self.0.matrix2.abs_diff_eq(DMat2::IDENTITY, 1e-12) {
            write!(f, r#" transform="translate({x} {y})""#)
        } else {
            write!(f, r#" transform="matrix({a} {b} {c} {d} {x} {y})""#)
        }
    }
}
