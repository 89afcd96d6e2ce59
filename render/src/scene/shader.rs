//! Shaders.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use tesel_lang::{NoFiles, Source, compile_shader};
use wgpu::naga::front::wgsl;
use wgpu::naga::valid::{Capabilities, ValidationFlags, Validator};

use super::{Layout, Shared};
use crate::Error;

/// A vertex function and a fragment function, checked. A clone is cheap.
#[derive(Clone, Debug)]
pub struct Shader {
    pub(crate) wgsl: Shared<String>,
    pub(crate) layout: Arc<Layout>,
}

impl Shader {
    /// A shader from Tesel source that defines the functions `vertex` and `fragment`.
    pub fn tesel(source: &str) -> Result<Self, Error> {
        let wgsl = compile_shader(Source::new("shader.tesel", source), &NoFiles);
        Self::wgsl(&wgsl.map_err(|diagnostic| Error::Shader(diagnostic.to_string()))?)
    }

    /// A shader from a WGSL module with one `@vertex` and one `@fragment` function.
    ///
    /// | What | Where |
    /// |---|---|
    /// | A vertex's numbers | The vertex function's `@location`s, in order |
    /// | An entity's uniforms | `@group(0) @binding(0) var<storage> …: array<…>`, at its `instance_index` |
    /// | Its texture `n` | `@group(1)`: a `texture_2d<f32>` at binding `2n`, a `sampler` at `2n + 1` |
    /// | Its list `n` | `@group(2) @binding(n) var<storage> …: array<…>`. An empty one has one item of zeros |
    pub fn wgsl(source: &str) -> Result<Self, Error> {
        let module = wgsl::parse_str(source).map_err(|error| Error::Shader(error.emit_to_string(source)))?;
        let mut validator = Validator::new(ValidationFlags::all(), Capabilities::default());
        validator.validate(&module).map_err(|error| Error::Shader(error.emit_to_string(source)))?;
        let layout = Layout::of(&module).map_err(Error::Shader)?;
        Ok(Self { wgsl: Shared::new(source.to_owned()), layout: Arc::new(layout) })
    }
}

impl PartialEq for Shader {
    fn eq(&self, other: &Self) -> bool {
        self.wgsl == other.wgsl
    }
}

impl Eq for Shader {}

impl Hash for Shader {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.wgsl.hash(state);
    }
}
