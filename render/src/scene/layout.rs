//! What a shader takes, read from its declarations. Shaders in Tesel and in WGSL are alike from here on.

use std::sync::Arc;

use wgpu::naga::{AddressSpace, ArraySize, Binding, Handle, Module, Scalar, ShaderStage, Type, TypeInner};
use wgpu::{VertexAttribute, VertexFormat};

#[derive(Debug, Default)]
pub(crate) struct Layout {
    pub attributes: Vec<VertexAttribute>,
    pub vertex: Arc<Packing>,
    pub uniforms: Packing,
    pub lists: Vec<Arc<Packing>>,
    pub textures: usize,
}

/// Where each number of a row lies in a buffer's element.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Packing {
    slots: Vec<(u32, Storage)>,
    pub stride: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Storage {
    Float,
    Signed,
    Unsigned,
}

const WORD: u32 = 4;
/// The most numbers in a buffer's element. More would take long to lay out, and no entity has so many.
const MOST_NUMBERS: usize = 1 << 20;

impl Layout {
    pub fn of(module: &Module) -> Result<Self, String> {
        let stage = |stage| module.entry_points.iter().filter(move |entry| entry.stage == stage).collect::<Vec<_>>();
        let ([vertex], [_]) = (&stage(ShaderStage::Vertex)[..], &stage(ShaderStage::Fragment)[..]) else {
            return Err("a shader has one @vertex function and one @fragment function".to_owned());
        };
        let inputs = vertex.function.arguments.iter().flat_map(|argument| match &module.types[argument.ty].inner {
            TypeInner::Struct { members, .. } => members.iter().map(|member| (&member.binding, member.ty)).collect(),
            _ => vec![(&argument.binding, argument.ty)],
        });
        let mut locations: Vec<_> = inputs
            .filter_map(|(binding, ty)| match binding {
                Some(Binding::Location { location, .. }) => Some((*location, ty)),
                _ => None,
            })
            .collect();
        locations.sort();

        let (mut layout, mut packing) = (Self::default(), Packing::default());
        for (shader_location, ty) in locations {
            let (first, offset) = (packing.slots.len(), packing.stride);
            packing.add(module, ty, offset)?;
            packing.stride = WORD * packing.slots.len() as u32;
            let format = vertex_format(packing.slots[first].1, packing.slots.len() - first);
            layout.attributes.push(VertexAttribute { format, offset: offset.into(), shader_location });
        }
        layout.vertex = Arc::new(packing);
        layout.add_resources(module).map(|()| layout)
    }

    fn add_resources(&mut self, module: &Module) -> Result<(), String> {
        let mut bound: Vec<_> = module.global_variables.iter().filter_map(|(_, v)| Some((v.binding?, v))).collect();
        bound.sort_by_key(|&(place, _)| place);
        for (place, variable) in bound {
            match (place.group, place.binding, variable.space, &module.types[variable.ty].inner) {
                (0, 0, AddressSpace::Storage { .. }, &TypeInner::Array { base, size: ArraySize::Dynamic, stride }) => {
                    self.uniforms = Packing::of(module, base, stride)?;
                }
                (
                    2,
                    binding,
                    AddressSpace::Storage { .. },
                    &TypeInner::Array { base, size: ArraySize::Dynamic, stride },
                ) if binding as usize == self.lists.len() => {
                    self.lists.push(Arc::new(Packing::of(module, base, stride)?));
                }
                (1, binding, _, TypeInner::Image { .. }) if binding % 2 == 0 => {
                    self.textures = self.textures.max(binding as usize / 2 + 1);
                }
                (1, binding, _, TypeInner::Sampler { .. }) if binding % 2 == 1 => {
                    self.textures = self.textures.max(binding as usize / 2 + 1);
                }
                _ => {
                    return Err(format!(
                        "nothing is bound to `{}`: uniforms are a `var<storage>` array at group 0, binding 0, \
                         group 1 has textures and their samplers by turns, and group 2 has more such arrays",
                        variable.name.as_deref().unwrap_or_default()
                    ));
                }
            }
        }
        match tesel_lang::limits::SHADER_TEXTURES {
            most if self.textures > most => Err(format!("a shader has at most {most} textures")),
            _ => Ok(()),
        }
    }
}

impl Packing {
    fn of(module: &Module, element: Handle<Type>, stride: u32) -> Result<Self, String> {
        let mut packing = Self { slots: Vec::new(), stride };
        packing.add(module, element, 0).map(|()| packing)
    }

    /// How many numbers a row has.
    pub fn width(&self) -> usize {
        self.slots.len()
    }

    /// Appends an element that holds the next [`width`](Self::width) of `numbers`.
    pub fn pack(&self, numbers: &mut impl Iterator<Item = f64>, buffer: &mut Vec<u8>) {
        let start = buffer.len();
        buffer.resize(start + self.stride as usize, 0);
        for (&(offset, storage), number) in self.slots.iter().zip(numbers) {
            let bytes = match storage {
                Storage::Float => (number as f32).to_le_bytes(),
                Storage::Signed => (number as i32).to_le_bytes(),
                Storage::Unsigned => (number as u32).to_le_bytes(),
            };
            buffer[start + offset as usize..][..bytes.len()].copy_from_slice(&bytes);
        }
    }

    fn add(&mut self, module: &Module, ty: Handle<Type>, offset: u32) -> Result<(), String> {
        match module.types[ty].inner {
            TypeInner::Scalar(scalar) => self.add_scalars(scalar, 1, offset),
            TypeInner::Vector { size, scalar } => self.add_scalars(scalar, size as u32, offset),
            TypeInner::Matrix { columns, rows, scalar } => {
                let stride = WORD * (rows as u32).next_power_of_two();
                (0..columns as u32)
                    .try_for_each(|column| self.add_scalars(scalar, rows as u32, offset + column * stride))
            }
            TypeInner::Array { base, size: ArraySize::Constant(size), stride } => {
                (0..size.get()).try_for_each(|index| self.add(module, base, offset + index * stride))
            }
            TypeInner::Struct { ref members, .. } => {
                members.iter().try_for_each(|member| self.add(module, member.ty, offset + member.offset))
            }
            _ => Err("uniforms are numbers, vectors, matrices, and arrays and structures of them".to_owned()),
        }
    }

    fn add_scalars(&mut self, scalar: Scalar, count: u32, offset: u32) -> Result<(), String> {
        let storage = match scalar {
            _ if self.width() >= MOST_NUMBERS => return Err(format!("uniforms have at most {MOST_NUMBERS} numbers")),
            Scalar::F32 => Storage::Float,
            Scalar::I32 => Storage::Signed,
            Scalar::U32 => Storage::Unsigned,
            _ => return Err("a shader's inputs are made of f32, i32 and u32".to_owned()),
        };
        self.slots.extend((0..count).map(|index| (offset + WORD * index, storage)));
        Ok(())
    }
}

fn vertex_format(storage: Storage, size: usize) -> VertexFormat {
    use VertexFormat::*;
    let formats = match storage {
        Storage::Float => [Float32, Float32x2, Float32x3, Float32x4],
        Storage::Signed => [Sint32, Sint32x2, Sint32x3, Sint32x4],
        Storage::Unsigned => [Uint32, Uint32x2, Uint32x3, Uint32x4],
    };
    formats[size - 1]
}
