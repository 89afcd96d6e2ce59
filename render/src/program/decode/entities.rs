//! The entities of a program's own shaders.

use std::collections::hash_map::Entry;
use std::iter::Peekable;

use glam::DVec2;
use rustc_hash::FxHashMap;
use tesel_lang::view::{Address, Identity, Schema, View};

use super::textures::{TEXTURE, TextureKey};
use super::{Decoded, Reading, count, flat_picture, typed};
use crate::cache::Keep;
use crate::scene::{Bindings, Instances, Packer, Rows};
use crate::{Mesh, Shader};

const NUMBERS: Schema = Schema::List(&Schema::Float);
pub(super) const ENTITY: Schema =
    Schema::Tuple(&[Schema::Enum("_Geometry"), NUMBERS, Schema::List(&NUMBERS), Schema::List(&TEXTURE)]);

/// A mesh, with something that stands for each of its lists.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Geometry<List> {
    Triangles(List),
    Indexed(List, List),
    Outline(List),
}

pub(super) type MeshKey = Geometry<Identity>;

/// Entities with equal keys have equal bindings.
#[derive(PartialEq, Eq, Hash)]
struct BindingsKey<'a> {
    mesh: Geometry<Address>,
    lists: Vec<Address>,
    textures: Vec<TextureKey<'a>>,
}

impl<'a, V: View<'a>> Geometry<V> {
    #[inline]
    fn of(geometry: V) -> Option<Self> {
        match geometry.variant()? {
            ("_Triangles", vertices) => Some(Self::Triangles(vertices)),
            ("_Indexed", payload) => payload.parts().map(|[vertices, indices]| Self::Indexed(vertices, indices)),
            ("_Outline", corners) => Some(Self::Outline(corners)),
            _ => None,
        }
    }

    #[inline]
    fn key<K>(self, key: impl Fn(V) -> Option<K>) -> Option<Geometry<K>> {
        Some(match self {
            Self::Triangles(vertices) => Geometry::Triangles(key(vertices)?),
            Self::Indexed(vertices, indices) => Geometry::Indexed(key(vertices)?, key(indices)?),
            Self::Outline(corners) => Geometry::Outline(key(corners)?),
        })
    }
}

/// What an entity of this shader is taken to cost.
pub(super) fn bytes_of_one(shader: &Shader) -> usize {
    64 + shader.layout.uniforms.stride as usize
}

impl<'a> Reading<'a, '_> {
    /// The entities up to the next flat picture. There are probably `count` of them.
    pub(super) fn entities<V: View<'a>>(
        &mut self,
        shader: &Shader,
        entities: &mut Peekable<impl Iterator<Item = V>>,
        count: usize,
    ) -> Decoded<Instances> {
        let (mut packer, mut positions) = (Packer::new(shader, count), FxHashMap::default());
        // Most entities have the bindings of the one before.
        let (mut last, bytes) = (None::<([V; 3], u32)>, bytes_of_one(shader));
        while let Some(&entity) = entities.peek() {
            let [geometry, uniforms, lists, textures] = typed(entity.parts())?;
            let position = match last {
                Some(([a, b, c], position))
                    if geometry.is_plainly(a) && lists.is_plainly(b) && textures.is_plainly(c) =>
                {
                    position
                }
                _ if flat_picture(entity).is_some() => break,
                _ => {
                    let mesh = typed(Geometry::of(geometry))?;
                    let position = match positions.entry(BindingsKey::of(mesh, lists, textures)?) {
                        Entry::Occupied(known) => *known.get(),
                        Entry::Vacant(new) => *new.insert(packer.position_of(self.bindings(mesh, lists, textures)?)),
                    };
                    last.insert(([geometry, lists, textures], position)).1
                }
            };
            self.spend(bytes)?;
            packer.push(position, &typed(uniforms.numbers())?);
            entities.next();
        }
        Ok(packer.finish())
    }

    fn bindings<V: View<'a>>(&mut self, geometry: Geometry<V>, lists: V, textures: V) -> Decoded<Bindings> {
        Ok(Bindings {
            mesh: self.mesh(geometry)?,
            lists: typed(lists.items())?.map(|list| self.list(list)).collect::<Decoded<_>>()?,
            textures: typed(textures.items())?.map(|texture| self.texture(texture)).collect::<Decoded<_>>()?,
        })
    }

    fn mesh<V: View<'a>>(&mut self, geometry: Geometry<V>) -> Decoded<Mesh> {
        let key = typed(geometry.key(V::identity))?;
        if let Some(known) = self.decoder.meshes.find(&key, Keep::WhileUsed) {
            return Ok(known.clone());
        }
        let (Geometry::Triangles(vertices) | Geometry::Indexed(vertices, _) | Geometry::Outline(vertices)) = geometry;
        let numbers = typed(vertices.numbers())?;
        self.spend(size_of_val(&*numbers))?;
        let mesh = match geometry {
            Geometry::Triangles(_) => Mesh::new(Rows::flat(&numbers), None),
            Geometry::Indexed(_, indices) => {
                let indices: Vec<u32> = typed(indices.items())?.map(count).collect::<Decoded<_>>()?;
                self.spend(size_of_val(&*indices))?;
                Mesh::new(Rows::flat(&numbers), Some(indices))
            }
            Geometry::Outline(_) => Mesh::filled(&numbers.chunks_exact(2).map(DVec2::from_slice).collect::<Vec<_>>()),
        };
        Ok(self.decoder.meshes.insert(key, Keep::WhileUsed, mesh).clone())
    }

    fn list(&mut self, list: impl View<'a>) -> Decoded<Rows> {
        let key = typed(list.identity())?;
        if let Some(known) = self.decoder.lists.find(&key, Keep::WhileUsed) {
            return Ok(known.clone());
        }
        let numbers = typed(list.numbers())?;
        self.spend(size_of_val(&*numbers))?;
        Ok(self.decoder.lists.insert(key, Keep::WhileUsed, Rows::flat(&numbers)).clone())
    }
}

impl<'a> BindingsKey<'a> {
    fn of<V: View<'a>>(mesh: Geometry<V>, lists: V, textures: V) -> Decoded<Self> {
        Ok(Self {
            mesh: typed(mesh.key(V::address))?,
            lists: typed(lists.items().and_then(|lists| lists.map(V::address).collect()))?,
            textures: typed(textures.items())?.map(TextureKey::of).collect::<Decoded<_>>()?,
        })
    }
}
