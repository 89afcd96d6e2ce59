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
    stretches: Vec<Stretch>,
    /// How many numbers a row has.
    pub width: usize,
    /// In bytes.
    pub stride: u32,
}

/// Numbers that are stored alike, one after the other.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Stretch {
    /// In words, from the start of the element.
    first: usize,
    count: usize,
    storage: Storage,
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
            let (first, offset) = (packing.width, packing.stride);
            packing.add(module, ty, offset)?;
            packing.stride = WORD * packing.width as u32;
            let storage = packing.stretches.last().map_or(Storage::Float, |last| last.storage);
            let format = vertex_format(storage, packing.width - first);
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
        let mut packing = Self { stride, ..Self::default() };
        packing.add(module, element, 0).map(|()| packing)
    }

    /// How many words an element has.
    pub fn words(&self) -> usize {
        (self.stride / WORD) as usize
    }

    /// Appends the element that holds `row`, which has [`width`](Self::width) numbers.
    #[inline]
    pub fn pack(&self, mut row: &[f64], words: &mut Vec<u32>) {
        let start = words.len();
        for &Stretch { first, count, storage } in &self.stretches {
            let numbers = row.split_off(..count).unwrap_or_default().iter();
            words.resize(start + first, 0);
            match storage {
                Storage::Float => words.extend(numbers.map(|&x| single(x).to_bits())),
                Storage::Signed => words.extend(numbers.map(|&x| x as i32 as u32)),
                Storage::Unsigned => words.extend(numbers.map(|&x| x as u32)),
            }
        }
        words.resize(start + self.words(), 0);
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
            _ if self.width >= MOST_NUMBERS => return Err(format!("uniforms have at most {MOST_NUMBERS} numbers")),
            Scalar::F32 => Storage::Float,
            Scalar::I32 => Storage::Signed,
            Scalar::U32 => Storage::Unsigned,
            _ => return Err("a shader's inputs are made of f32, i32 and u32".to_owned()),
        };
        let (first, count) = ((offset / WORD) as usize, count as usize);
        match self.stretches.last_mut() {
            Some(last) if last.storage == storage && last.first + last.count == first => last.count += count,
            _ => self.stretches.push(Stretch { first, count, storage }),
        }
        self.width += count;
        Ok(())
    }
}

/// All NaNs are one to a program, so they are one to its shaders.
#[inline]
fn single(number: f64) -> f32 {
    let single = number as f32;
    if single.is_nan() { f32::NAN } else { single }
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
