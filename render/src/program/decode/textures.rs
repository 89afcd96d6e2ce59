//! Textures.

use tesel_lang::view::{Address, Schema, View};

use super::{Decoded, Reading, count, typed};
use crate::cache::Keep;
use crate::scene::{Image, Sampler, Shared};
use crate::{Edge, Texture};

pub(super) const TEXTURE: Schema =
    Schema::Record(&[("edge", Schema::Enum("Edge")), ("image", Schema::Enum("_Image")), ("smooth", Schema::Bool)]);

/// Textures with equal keys are equal. A key is made without reading any pixels, and without allocating.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct TextureKey<'a>(ImageKey<'a>, Sampler);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum ImageKey<'a> {
    File(&'a str),
    Text { text: &'a str, line_height: u32 },
    Pixels { colors: Address, width: u32 },
}

impl<'a> TextureKey<'a> {
    pub fn of(texture: impl View<'a>) -> Decoded<Self> {
        let [edge, image, smooth] = typed(texture.parts())?;
        let edge = match typed(edge.variant())?.0 {
            "ClampEdge" => Edge::Clamp,
            "RepeatEdge" => Edge::Repeat,
            "MirrorEdge" => Edge::Mirror,
            _ => return typed(None),
        };
        let image = match typed(image.variant())? {
            ("_File", name) => ImageKey::File(typed(name.text())?),
            ("_Text", payload) if let Some([text, line_height]) = payload.parts() => {
                ImageKey::Text { text: typed(text.text())?, line_height: count(line_height)? }
            }
            ("_Pixels", payload) if let Some([width, _, colors]) = payload.parts() => {
                ImageKey::Pixels { colors: typed(colors.address())?, width: count(width)? }
            }
            _ => return typed(None),
        };
        Ok(Self(image, Sampler { smooth: typed(smooth.bool())?, edge }))
    }
}

impl<'a> Reading<'a, '_> {
    pub(super) fn texture(&mut self, texture: impl View<'a>) -> Decoded<Texture> {
        let key @ TextureKey(image, sampler) = TextureKey::of(texture)?;
        if let Some(known) = self.textures.get(&key) {
            return Ok(known.clone());
        }
        let image = match image {
            ImageKey::File(name) => {
                let path = self.decoder.folder.join(name);
                if self.decoder.files.insert(path.clone()) {
                    self.decoder.new_files.push(path.clone());
                }
                Texture::file(path).image
            }
            ImageKey::Text { text, line_height } => {
                self.spend(text.len())?;
                Texture::text(line_height, text).image
            }
            ImageKey::Pixels { .. } => self.pixels(texture)?,
        };
        Ok(self.textures.entry(key).or_insert(Texture { image, sampler }).clone())
    }

    fn pixels(&mut self, texture: impl View<'a>) -> Decoded<Shared<Image>> {
        let [_, image, _] = typed(texture.parts())?;
        let [width, height, colors] = typed(image.variant().and_then(|(_, payload)| payload.parts()))?;
        let (width, height) = (count(width)?, count(height)?);
        let key = (typed(colors.identity())?, width);
        if let Some(known) = self.decoder.pixels.find(&key, Keep::WhileUsed) {
            return Ok(known.clone());
        }
        let channels = typed(colors.numbers())?;
        self.spend(channels.len())?;
        let colors = channels.as_chunks().0.iter().map(|color| color.map(|channel| (channel * 255.0 + 0.5) as u8));
        let image = Texture::pixels(width, height, colors)?.image;
        Ok(self.decoder.pixels.insert(key, Keep::WhileUsed, image).clone())
    }
}
