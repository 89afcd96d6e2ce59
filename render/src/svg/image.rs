//! Images within the document, each once.

use std::collections::HashMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use glam::{U8Vec4, Vec4};
use image::codecs::png::PngEncoder;

use crate::raster::{self, SizeLimit};
use crate::scene::saturate;
use crate::{Blend, Error, Texture};

#[derive(Default)]
pub(super) struct Images {
    /// The index in `elements` of each image, by its texture, the bits of its tint, and its blend.
    known: HashMap<(Texture, [u32; 4], Blend), usize>,
    elements: Vec<String>,
}

impl Images {
    /// The id of an element that shows the texture around the origin, with all of `tint` applied but its [`opacity`].
    pub fn define(&mut self, texture: &Texture, tint: Vec4, blend: Blend) -> Result<String, Error> {
        let tint = tint.with_w(tint.w.max(1.0));
        let position = *self
            .known
            .entry((texture.clone(), tint.to_array().map(f32::to_bits), blend))
            .or_insert(self.elements.len());
        let id = format!("image{position}");
        if position == self.elements.len() {
            self.elements.push(element(&id, texture, tint, blend)?);
        }
        Ok(id)
    }

    pub fn definitions(self) -> Option<String> {
        (!self.elements.is_empty()).then(|| format!("<defs>\n{}\n</defs>", self.elements.join("\n")))
    }
}

/// The attribute that fades an image, so that fading needs no new copy of the image.
pub(super) fn opacity(tint: Vec4, blend: Blend) -> String {
    match blend.source(saturate(tint)).w {
        1.0 => String::new(),
        opacity => format!(r#" opacity="{opacity}""#),
    }
}

fn element(id: &str, texture: &Texture, tint: Vec4, blend: Blend) -> Result<String, Error> {
    let mut image = raster::levels(&texture.image, SizeLimit::WITHOUT_GPU)?.swap_remove(0).into_owned();
    for pixel in image.pixels_mut() {
        let tinted = blend.source(saturate(U8Vec4::from(pixel.0).as_vec4() / 255.0 * tint));
        pixel.0 = (tinted * 255.0).round().as_u8vec4().to_array();
    }
    let mut png = Vec::new();
    image.write_with_encoder(PngEncoder::new(&mut png)).expect("a PNG holds any image within the limit");
    let (width, height) = image.dimensions();
    let (left, top) = (f64::from(width) / -2.0, f64::from(height) / -2.0);
    let sharp = if texture.sampler.smooth {
        ""
    } else {
        r#" image-rendering="optimizeSpeed" style="image-rendering:pixelated""#
    };
    Ok(format!(
        r#"<image id="{id}" x="{left}" y="{top}" width="{width}" height="{height}"{sharp} xlink:href="data:image/png;base64,{}"/>"#,
        BASE64_STANDARD.encode(png)
    ))
}
