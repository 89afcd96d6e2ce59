//! Vertices and uniforms as rows of numbers.

/// A vertex, or an entity's uniforms: anything that is a fixed row of numbers.
///
/// The shader's declarations say how each number is stored, so there is no padding to get right. A WGSL
/// shader takes the members of a structure as they are declared, and a Tesel one takes the fields of a
/// record in the order of their names.
///
/// ```
/// use tesel_render::Numbers;
/// use tesel_render::glam::{Vec3, Vec4};
///
/// struct Corner { color: Vec4, position: Vec3 }
///
/// impl Numbers for Corner {
///     fn append_to(&self, row: &mut Vec<f64>) {
///         (self.color, self.position).append_to(row);
///     }
/// }
/// ```
pub trait Numbers {
    /// Appends the numbers, from the left. A matrix goes column by column, and `true` is 1.
    fn append_to(&self, row: &mut Vec<f64>);
}

macro_rules! scalars {
    ($($ty:ty),*) => {$(
        impl Numbers for $ty {
            fn append_to(&self, row: &mut Vec<f64>) {
                row.push(f64::from(*self));
            }
        }
    )*};
}

macro_rules! arrays {
    ($method:ident: $($ty:ident),*) => {$(
        impl Numbers for glam::$ty {
            fn append_to(&self, row: &mut Vec<f64>) {
                self.$method().append_to(row);
            }
        }
    )*};
}

macro_rules! tuples {
    ($(($($part:ident $index:tt),+))*) => {$(
        impl<$($part: Numbers),+> Numbers for ($($part,)+) {
            fn append_to(&self, row: &mut Vec<f64>) {
                $(self.$index.append_to(row);)+
            }
        }
    )*};
}

scalars!(f32, f64, i32, u32, bool);
arrays!(to_array: Vec2, Vec3, Vec4, DVec2, DVec3, DVec4);
arrays!(to_cols_array: Mat3, Mat4, DMat3, DMat4);
tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4) (A 0, B 1, C 2, D 3, E 4, F 5));

impl Numbers for () {
    fn append_to(&self, _: &mut Vec<f64>) {}
}

impl<T: Numbers> Numbers for [T] {
    fn append_to(&self, row: &mut Vec<f64>) {
        self.iter().for_each(|item| item.append_to(row));
    }
}

impl<T: Numbers, const N: usize> Numbers for [T; N] {
    fn append_to(&self, row: &mut Vec<f64>) {
        self.as_slice().append_to(row);
    }
}

impl<T: Numbers + ?Sized> Numbers for &T {
    fn append_to(&self, row: &mut Vec<f64>) {
        T::append_to(self, row);
    }
}
