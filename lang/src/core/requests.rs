//! The holes that lowering leaves in Core, for the passes to fill.
//!
//! Blocks are lowered backwards, so when a shader or a test is lowered, the functions that it calls have no Core yet.

use std::collections::HashMap;
use std::sync::Arc;

use super::{ExprId, TypeId, Var};
use crate::source::{Source, Span};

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

/// A call of a function of the module `data`.
#[derive(Clone)]
pub(crate) struct DataCall {
    pub format: DataFormat,
    pub path: Arc<str>,
    /// Where the path is written.
    pub span: Span,
    /// `None` until the loader has been asked.
    pub contents: Option<Contents>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum DataFormat {
    Text,
    Table,
    Json,
    Image,
}

#[derive(Clone)]
pub(crate) enum Contents {
    Text(Source),
    Image { width: u32, height: u32, rgba: Arc<[u8]> },
}
