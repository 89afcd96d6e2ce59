//! Views of values as frames.

mod entities;
mod shapes;
mod textures;

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

use glam::{DVec2, DVec4};
use rustc_hash::FxHashMap;
use tesel_lang::limits::PICTURE_BYTES;
use tesel_lang::view::{Address, Identity, Schema, View};
use textures::TextureKey;

use crate::cache::{Cache, Keep};
use crate::scene::{Content, Corners, Image, Rows, ShapeList, Shapes, Shared};
use crate::{Batch, Blend, Error, Frame, Mesh, Shader, Texture};

pub(super) const FRAME: Schema =
    Schema::Record(&[("background", Schema::Vector(4)), ("batches", Schema::List(&BATCH))]);
const BATCH: Schema = Schema::Record(&[
    ("blend", Schema::Enum("Blend")),
    ("cull", Schema::Bool),
    ("entities", Schema::List(&entities::ENTITY)),
    ("shader", Schema::String),
]);

/// What a batch is taken to cost, however little it holds.
const BATCH_BYTES: usize = 256;

/// Remembers the lists of the last frames by their identities, so that whatever stays is not read again.
#[derive(Default)]
pub(super) struct Decoder {
    folder: PathBuf,
    /// Every image file that a frame has named. `new_files` holds the ones that have not been reported yet.
    files: HashSet<PathBuf>,
    pub new_files: Vec<PathBuf>,
    shaders: Cache<Shared<String>, Shader>,
    /// By a batch's entities and its shader.
    batches: Cache<(Identity, Shared<String>), Arc<[Content]>>,
    pictures: Cache<Identity, Arc<ShapeList>>,
    polygons: Cache<Identity, Option<Shared<Corners>>>,
    meshes: Cache<entities::MeshKey, Mesh>,
    lists: Cache<Identity, Rows>,
    /// By the colours and the width.
    pixels: Cache<(Identity, u32), Shared<Image>>,
}

/// The decoding of one picture's frames.
struct Reading<'a, 'd> {
    decoder: &'d mut Decoder,
    sources: FxHashMap<Address, Shared<String>>,
    textures: FxHashMap<TextureKey<'a>, Texture>,
    /// The size of all that has been decoded. What is drawn many times counts each time.
    bytes: usize,
}

/// Why decoding stopped. It is one word, since every shape's result has room for it.
type Decoded<T> = Result<T, Box<Error>>;

impl Decoder {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, ..Self::default() }
    }

    pub fn frames<'a>(&mut self, frames: impl Iterator<Item: View<'a>>) -> Result<Vec<Frame>, Error> {
        let (sources, textures) = Default::default();
        let mut reading = Reading { decoder: self, sources, textures, bytes: 0 };
        let frames = frames.map(|frame| reading.frame(frame).map_err(|error| *error)).collect();
        drop(reading);
        self.shaders.sweep();
        self.batches.sweep();
        self.pictures.sweep();
        self.polygons.sweep_unless(|corners| corners.as_ref().is_some_and(Shared::has_clones));
        self.meshes.sweep_unless(|mesh| mesh.vertices.has_clones());
        self.lists.sweep_unless(Rows::has_clones);
        self.pixels.sweep_unless(Shared::has_clones);
        frames
    }
}

impl<'a> Reading<'a, '_> {
    fn frame(&mut self, frame: impl View<'a>) -> Decoded<Frame> {
        let [background, list] = typed(frame.parts())?;
        let mut batches = Vec::new();
        for batch in typed(list.items())? {
            let [blend, cull, entities, shader] = typed(batch.parts())?;
            let blend = match typed(blend.variant())?.0 {
                "Opaque" => Blend::Opaque,
                "Translucent" => Blend::Translucent,
                "Additive" => Blend::Additive,
                _ => return typed(None),
            };
            let (cull, contents) = (typed(cull.bool())?, self.batch(entities, typed(shader.text())?)?);
            batches.extend(contents.iter().map(|content| Batch { content: content.clone(), blend, cull }));
        }
        Ok(Frame::new(DVec4::from(typed(background.floats())?).as_vec4(), batches))
    }

    fn batch(&mut self, entities: impl View<'a>, wgsl: &'a str) -> Decoded<Arc<[Content]>> {
        let source = self.sources.entry((wgsl.as_ptr().addr(), wgsl.len()));
        let key = (typed(entities.identity())?, source.or_insert_with(|| Shared::new(wgsl.to_owned())).clone());
        self.spend(BATCH_BYTES)?;
        if let Some(contents) = self.decoder.batches.find(&key, Keep::WhileUsed).cloned() {
            return self.spend(contents.iter().map(bytes_of).sum()).map(|()| contents);
        }
        // A flat picture is a batch of its own, even if a program has put it among other entities.
        let (mut entities, mut contents) = (typed(entities.items())?.peekable(), Vec::new());
        while let Some(&entity) = entities.peek() {
            self.spend(BATCH_BYTES)?;
            contents.push(match flat_picture(entity) {
                Some((size, shapes)) => {
                    entities.next();
                    Content::Shapes(Shapes { size, list: self.shapes(shapes)? })
                }
                None => {
                    let shader = self.decoder.shaders.get(key.1.clone(), Keep::AWhile, || Shader::wgsl(wgsl))?;
                    let count = if contents.is_empty() { entities.len() } else { 0 };
                    Content::Entities(Arc::new(self.entities(&shader, &mut entities, count)?))
                }
            });
        }
        Ok(self.decoder.batches.insert(key, Keep::WhileUsed, contents.into()).clone())
    }

    /// A small program can share one list so often that drawing it would never end.
    #[inline]
    fn spend(&mut self, bytes: usize) -> Decoded<()> {
        self.bytes += bytes;
        if self.bytes <= PICTURE_BYTES { Ok(()) } else { Err(too_large()) }
    }
}

fn bytes_of(content: &Content) -> usize {
    match content {
        Content::Shapes(shapes) => BATCH_BYTES + size_of_val(&*shapes.list.shapes),
        Content::Entities(entities) => {
            let count: usize = entities.runs.iter().map(|run| run.count as usize).sum();
            BATCH_BYTES + count * entities::bytes_of_one(&entities.shader)
        }
    }
}

/// The window's size and the shapes, if this entity is a flat picture.
fn flat_picture<'a, V: View<'a>>(entity: V) -> Option<(DVec2, V)> {
    let [geometry, _, _, _] = entity.parts()?;
    let ("_Shapes", payload) = geometry.variant()? else { return None };
    let [size, shapes] = payload.parts()?;
    Some((size.floats()?.into(), shapes))
}

/// What a view has read. It finds nothing only in a value that imitates the library's types, names and all.
#[inline]
fn typed<T>(read: Option<T>) -> Decoded<T> {
    #[cold]
    fn imitation() -> Box<Error> {
        Error::Scene("a member looks like a Frame, but its batches are not the library's".to_owned()).into()
    }
    read.ok_or_else(imitation)
}

#[cold]
fn too_large() -> Box<Error> {
    Error::TooLarge(format!("the frames of one picture take over the limit of {PICTURE_BYTES} bytes")).into()
}

fn count<'a>(int: impl View<'a>) -> Decoded<u32> {
    Ok(typed(int.int())?.clamp(0, u32::MAX.into()) as u32)
}
