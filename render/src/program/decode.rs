//! Values as frames.

use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::path::PathBuf;
use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec4};
use tesel_lang::Value;

use crate::cache::{Cache, Keep};
use crate::scene::{Content, Figure, Rows, Shape, Shapes};
use crate::{Batch, Blend, Edge, Entity, Error, Frame, Mesh, Shader, Texture};

type Decoded<T> = Result<T, Error>;

/// Remembers the large parts of the last frames, so that a mesh or image that stays is not read again.
pub(super) struct Decoder {
    folder: PathBuf,
    /// Every image file that a frame has named. `new_files` holds the ones that have not been reported yet.
    files: HashSet<PathBuf>,
    pub new_files: Vec<PathBuf>,
    shaders: Cache<Arc<str>, Shader>,
    meshes: Cache<(Address, Option<Address>), Mesh>,
    pixels: Cache<(Address, u32), Texture>,
    polygons: Cache<Address, Option<Figure>>,
}

/// A list, compared by its address. Holding the list keeps another list from reusing that address.
struct Address(Arc<[Value]>);

impl PartialEq for Address {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Address {}

impl Hash for Address {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.as_ptr().hash(state);
    }
}

pub(super) fn is_frame(value: &Value) -> bool {
    value.field("background").is_some() && value.field("batches").is_some()
}

impl Decoder {
    pub fn new(folder: PathBuf) -> Self {
        let (files, new_files, shaders, meshes, pixels, polygons) = Default::default();
        Self { folder, files, new_files, shaders, meshes, pixels, polygons }
    }

    pub fn frames<'v>(&mut self, values: impl Iterator<Item = &'v Value>) -> Decoded<Vec<Frame>> {
        let frames = values.map(|value| self.frame(value)).collect();
        self.shaders.sweep();
        self.meshes.sweep();
        self.pixels.sweep();
        self.polygons.sweep();
        frames
    }

    fn frame(&mut self, value: &Value) -> Decoded<Frame> {
        let background = DVec4::from(vector(field(value, "background")?)?).as_vec4();
        let batches = each(field(value, "batches")?, |batch| self.batches(batch))?;
        Ok(Frame::new(background, batches.into_iter().flatten()))
    }

    /// A flat picture is a batch of its own, even if a program has put it among other entities.
    fn batches(&mut self, value: &Value) -> Decoded<Vec<Batch>> {
        let blend = match variant(field(value, "blend")?)? {
            ("Opaque", []) => Blend::Opaque,
            ("Translucent", []) => Blend::Translucent,
            ("Additive", []) => Blend::Additive,
            _ => return Err(not("a Blend")),
        };
        let (wgsl, cull) = (string(field(value, "shader")?)?, *field(value, "cull")? == Value::Bool(true));
        let entities = address(field(value, "entities")?)?;
        let runs = entities.0.chunk_by(|a, b| flat_picture(a).or(flat_picture(b)).is_none());
        runs.map(|run| {
            let content = match flat_picture(&run[0]) {
                Some((size, shapes)) => Content::Shapes(self.shapes(size, shapes)?),
                None => Content::Entities(
                    self.shaders.get(wgsl.clone(), Keep::AWhile, || Shader::wgsl(wgsl))?,
                    run.iter().map(|entity| self.entity(entity)).collect::<Decoded<_>>()?,
                ),
            };
            Ok(Batch { content, blend, cull })
        })
        .collect()
    }

    fn shapes(&mut self, size: &Value, shapes: &Value) -> Decoded<Shapes> {
        let items = address(shapes)?.0.iter().filter_map(|shape| self.shape(shape).transpose()).collect::<Decoded<_>>();
        Ok(Shapes { size: vector(size)?.into(), items: items? })
    }

    fn shape(&mut self, value: &Value) -> Decoded<Option<Shape>> {
        let ("_Shape", [figure, look]) = variant(value)? else { return Err(not("a shape")) };
        let column = |name| vector(field(look, name)?).map(DVec2::from);
        let transform = DAffine2::from_cols(column("across")?, column("down")?, column("origin")?);
        let color = DVec4::from(vector(field(look, "color")?)?).as_vec4();
        Ok(self.figure(figure)?.map(|figure| Shape { figure, transform, color }))
    }

    fn figure(&mut self, value: &Value) -> Decoded<Option<Figure>> {
        Ok(match variant(value)? {
            ("_Square", []) => Some(Figure::Square),
            ("_Disc", []) => Some(Figure::Disc),
            ("_Polygon", [corners]) => self.polygons.get(address(corners)?, Keep::WhileUsed, || {
                each(corners, |corner| vector(corner).map(DVec2::from)).map(Figure::polygon)
            })?,
            ("_Sprite", [Value::List(only)]) if let [texture] = &only[..] => {
                Some(Figure::Image(self.texture(texture)?))
            }
            ("_Label", [Value::List(only)])
                if let [Value::Tuple(label)] = &only[..]
                    && let [words, anchor] = &label[..] =>
            {
                Some(Figure::Text { words: string(words)?.clone(), anchor: vector(anchor)?.into() })
            }
            _ => return Err(not("a figure")),
        })
    }

    fn entity(&mut self, value: &Value) -> Decoded<Entity> {
        let [mesh, uniforms, lists, textures] = parts(value) else { return Err(not("an entity")) };
        Ok(Entity {
            mesh: self.mesh(mesh)?,
            uniforms: each(uniforms, float)?,
            lists: each(lists, |list| each(list, float).map(Rows::flat))?,
            textures: each(textures, |texture| self.texture(texture))?,
        })
    }

    fn mesh(&mut self, value: &Value) -> Decoded<Mesh> {
        let (kind, vertices, indices) = match variant(value)? {
            (kind @ ("_Triangles" | "_Outline"), [vertices]) => (kind, vertices, None),
            (kind @ "_Indexed", [vertices, indices]) => (kind, vertices, Some(indices)),
            _ => return Err(not("a mesh")),
        };
        self.meshes.get((address(vertices)?, indices.map(address).transpose()?), Keep::WhileUsed, || {
            let numbers = each(vertices, float)?;
            Ok(match kind {
                "_Outline" => Mesh::filled(&numbers.chunks_exact(2).map(DVec2::from_slice).collect::<Vec<_>>()),
                _ => Mesh::new(Rows::flat(numbers), indices.map(|indices| each(indices, count)).transpose()?),
            })
        })
    }

    fn texture(&mut self, value: &Value) -> Decoded<Texture> {
        let texture = match variant(field(value, "image")?)? {
            ("_File", [name]) => {
                let path = self.folder.join(&**string(name)?);
                if self.files.insert(path.clone()) {
                    self.new_files.push(path.clone());
                }
                Texture::file(path)
            }
            ("_Text", [text, line_height]) => Texture::text(count(line_height)?, &**string(text)?),
            ("_Pixels", [width, height, colors]) => {
                let color = |color: &Value| Ok(vector(color)?.map(|channel| (channel * 255.0).round() as u8));
                let make = || Texture::pixels(count(width)?, count(height)?, each(colors, color)?);
                self.pixels.get((address(colors)?, count(width)?), Keep::WhileUsed, make)?
            }
            _ => return Err(not("an image")),
        };
        let edge = match variant(field(value, "edge")?)? {
            ("ClampEdge", []) => Edge::Clamp,
            ("RepeatEdge", []) => Edge::Repeat,
            ("MirrorEdge", []) => Edge::Mirror,
            _ => return Err(not("an Edge")),
        };
        Ok(texture.smooth(*field(value, "smooth")? == Value::Bool(true)).edge(edge))
    }
}

/// The window's size and the shapes, if this entity is a flat picture.
fn flat_picture(entity: &Value) -> Option<(&Value, &Value)> {
    match variant(parts(entity).first()?) {
        Ok(("_Shapes", [size, shapes])) => Some((size, shapes)),
        _ => None,
    }
}

fn not(wanted: &str) -> Error {
    Error::Scene(format!("a member has `background` and `batches` but is not a Frame: expected {wanted}"))
}

fn field<'v>(record: &'v Value, name: &str) -> Decoded<&'v Value> {
    record.field(name).ok_or_else(|| not(&format!("a field `{name}`")))
}

fn parts(value: &Value) -> &[Value] {
    match value {
        Value::Tuple(parts) => parts,
        only => std::slice::from_ref(only),
    }
}

fn variant(value: &Value) -> Decoded<(&str, &[Value])> {
    let Value::Variant(name, payload) = value else { return Err(not("a constructor")) };
    Ok((name, payload.as_deref().map_or(&[], parts)))
}

fn address(list: &Value) -> Decoded<Address> {
    let Value::List(items) = list else { return Err(not("a list")) };
    Ok(Address(items.clone()))
}

fn each<T>(list: &Value, decode: impl FnMut(&Value) -> Decoded<T>) -> Decoded<Vec<T>> {
    address(list)?.0.iter().map(decode).collect()
}

fn string(value: &Value) -> Decoded<&Arc<str>> {
    let Value::String(text) = value else { return Err(not("a String")) };
    Ok(text)
}

fn float(value: &Value) -> Decoded<f64> {
    let &Value::Float(x) = value else { return Err(not("a Float")) };
    Ok(x)
}

fn count(value: &Value) -> Decoded<u32> {
    let &Value::Int(n) = value else { return Err(not("an Int")) };
    Ok(n.clamp(0, u32::MAX.into()) as u32)
}

pub(super) fn vector<const N: usize>(value: &Value) -> Decoded<[f64; N]> {
    let parts: &[Value; N] = parts(value).try_into().map_err(|_| not(&format!("a Vec{N}")))?;
    let mut vector = [0.0; N];
    for (component, part) in vector.iter_mut().zip(parts) {
        *component = float(part)?;
    }
    Ok(vector)
}
