//! The holes that lowering leaves in Core, for the passes to fill.
//!
//! Blocks are lowered backwards, so when a shader or a test is lowered, the functions that it calls have no Core yet.

use std::collections::HashMap;
use std::sync::Arc;

use super::{ExprId, TypeId, Var};

#[derive(Default)]
pub(crate) struct ShaderRequests {
    pub sites: Vec<ShaderSite>,
    /// The library's expressions that a shader replaces by the GPU's own operations.
    pub natives: HashMap<ExprId, Native>,
    /// The prelude's type `Texture`, or `None` if `sites` is empty.
    pub texture: Option<TypeId>,
}

/// A call of `shader`.
pub(crate) struct ShaderSite {
    /// The pair of the vertex function and the fragment function.
    pub functions: ExprId,
    /// The string literal that is to hold the WGSL.
    pub wgsl: ExprId,
}

/// What a GPU does by itself, in place of the library's definition.
pub(crate) struct Native {
    pub operation: GpuOperation,
    pub arguments: Vec<ExprId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GpuOperation {
    Texel,
    TextureSize,
}

#[derive(Default)]
pub(crate) struct IntervalRequests {
    /// Each test, with the expression that is to become its interval form.
    pub sites: Vec<(ExprId, ExprId)>,
    /// The functions of `library/intervals.tesel`.
    pub operations: HashMap<Arc<str>, Var>,
}
