//! Where a shader's inputs lie. Values are laid out scalar by scalar from the left, as the library flattens them.

use super::Context;
use super::symbol::Symbol;
use super::writer::{Scalar, Sort, Writer};
use crate::core::TypeId;

impl Context<'_> {
    /// The parts of a tuple, record, vector or matrix. A texture has none that a shader can see.
    pub(super) fn fields(&self, ty: TypeId) -> Option<Vec<TypeId>> {
        let types = &self.code.types;
        (types.has_parts(ty) && ty != self.texture).then(|| types.parts(ty))
    }

    /// A value that is made only of scalars, each taken from `next`. The error is the type of a part that is no scalar.
    pub(super) fn plain<'c>(&self, ty: TypeId, next: &mut dyn FnMut(Sort) -> Scalar) -> Result<Symbol<'c>, TypeId> {
        match Sort::of(ty) {
            // No buffer holds a bool.
            Some(Sort::Bool) => Ok(Symbol::Scalar(Scalar::new(Sort::Bool, format_args!("bool({})", next(Sort::Int))))),
            Some(sort) => Ok(Symbol::Scalar(next(sort))),
            None => {
                let parts = self.fields(ty).ok_or(ty)?.into_iter().map(|part| self.plain(part, next));
                parts.collect::<Result<_, _>>().map(Symbol::Tuple)
            }
        }
    }
}

/// Scalars that are the members of a buffer's elements.
#[derive(Default)]
pub(super) struct Structure {
    members: Vec<Sort>,
}

impl Structure {
    /// Adds members, and gives each as it is read from `element`.
    pub fn reader(&mut self, element: &str) -> impl FnMut(Sort) -> Scalar {
        move |sort| {
            self.members.push(sort);
            Scalar::new(sort, format_args!("{element}.n{}", self.members.len() - 1))
        }
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }

    /// Declares a storage array of this structure, or nothing if it has no members: WGSL has no empty structures.
    pub fn array(&self, name: &str, group: usize, binding: usize) -> String {
        if self.members.is_empty() {
            return String::new();
        }
        let members: String =
            self.members.iter().enumerate().map(|(index, sort)| format!(" n{index}: {sort},")).collect();
        format!(
            "struct Of_{name} {{{members} }}\n\
             @group({group}) @binding({binding}) var<storage> {name}: array<Of_{name}>;\n"
        )
    }
}

/// Scalars that pass through a stage's locations, up to four neighbours of one sort in each.
#[derive(Default)]
pub(super) struct Locations {
    vectors: Vec<(Sort, usize)>,
}

impl Locations {
    /// Gives the scalar as it is read once the locations are [unpacked](Self::unpack).
    pub fn add(&mut self, sort: Sort) -> Scalar {
        if self.vectors.last().is_none_or(|&(last, size)| last != sort || size == 4) {
            self.vectors.push((sort, 0));
        }
        let location = self.vectors.len() - 1;
        let size = &mut self.vectors[location].1;
        *size += 1;
        Scalar::new(sort, format_args!("at{location}.{}", &"xyzw"[*size - 1..*size]))
    }

    pub fn count(&self) -> usize {
        self.vectors.len()
    }

    fn types(&self) -> impl Iterator<Item = (usize, String)> {
        let name =
            |&(sort, size): &(Sort, usize)| if size == 1 { sort.to_string() } else { format!("vec{size}<{sort}>") };
        self.vectors.iter().map(name).enumerate()
    }

    pub fn members(&self, is_interpolated: bool) -> String {
        let member = |((location, ty), &(sort, _))| {
            let flat = if is_interpolated && sort == Sort::Int { "@interpolate(flat, either) " } else { "" };
            format!(" @location({location}) {flat}at{location}: {ty},")
        };
        self.types().zip(&self.vectors).map(member).collect()
    }

    /// Names each location of `input` as a vector, also one that holds a lone scalar.
    pub fn unpack(&self) -> String {
        let line = |(location, &(_, size)): (usize, &(Sort, usize))| match size {
            1 => format!(" let at{location} = vec2(input.at{location});\n"),
            _ => format!(" let at{location} = input.at{location};\n"),
        };
        self.vectors.iter().enumerate().map(line).collect()
    }

    /// Stores `values` in the locations of `output`.
    pub fn pack(&self, values: &[Scalar], writer: &mut Writer) {
        let mut values = values.iter();
        for ((location, ty), &(sort, size)) in self.types().zip(&self.vectors) {
            let parts: Vec<String> = values.by_ref().take(size).map(|value| format!("{sort}({value})")).collect();
            writer.line(format_args!("output.at{location} = {ty}({});", parts.join(", ")));
        }
    }
}
