//! Entities, one by one and packed for their shader.

use rustc_hash::FxHashMap;

use super::{Mesh, Numbers, Rows, Shader, Texture};

/// A mesh, with what its shader needs to place and colour it.
#[derive(Clone, Debug, PartialEq)]
pub struct Entity {
    bindings: Bindings,
    uniforms: Vec<f64>,
}

/// What entities must share to be instances of one draw call.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bindings {
    pub mesh: Mesh,
    pub lists: Vec<Rows>,
    pub textures: Vec<Texture>,
}

impl Entity {
    /// An entity without lists or textures.
    pub fn new(mesh: &Mesh, uniforms: impl Numbers) -> Self {
        let bindings = Bindings { mesh: mesh.clone(), lists: Vec::new(), textures: Vec::new() };
        let mut entity = Self { bindings, uniforms: Vec::new() };
        uniforms.append_to(&mut entity.uniforms);
        entity
    }

    /// Adds the shader's next list. A shader in Tesel also takes the length, at the list's place in the uniforms.
    #[must_use]
    pub fn list(mut self, items: impl IntoIterator<Item: Numbers>) -> Self {
        self.bindings.lists.push(Rows::of(items));
        self
    }

    /// Adds the shader's next texture.
    #[must_use]
    pub fn texture(mut self, texture: &Texture) -> Self {
        self.bindings.textures.push(texture.clone());
        self
    }
}

/// The entities of a batch.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Instances {
    pub shader: Shader,
    /// Those of each entity in turn, as the shader's buffer holds them.
    pub uniforms: Vec<u32>,
    /// No two are equal.
    pub bindings: Vec<Bindings>,
    pub runs: Vec<Run>,
    /// How an entity does not suit the shader. It is reported when the batch is drawn.
    pub mismatch: Option<String>,
}

/// Neighbours that have the same bindings.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    /// A position in [`Instances::bindings`].
    pub bindings: u32,
    pub count: u32,
}

impl Instances {
    pub fn of(shader: &Shader, entities: impl IntoIterator<Item = Entity>) -> Self {
        let entities = entities.into_iter();
        let mut packer = Packer::new(shader, entities.size_hint().0);
        for Entity { bindings, uniforms } in entities {
            let bindings = packer.position_of(bindings);
            packer.push(bindings, &uniforms);
        }
        packer.finish()
    }
}

/// Makes [`Instances`].
pub(crate) struct Packer {
    instances: Instances,
    positions: FxHashMap<Bindings, u32>,
}

impl Packer {
    /// It has room for `count` entities, unless they would take much memory.
    pub fn new(shader: &Shader, count: usize) -> Self {
        const MOST_WORDS_AHEAD: usize = 1 << 26;
        let uniforms = Vec::with_capacity(count.saturating_mul(shader.layout.uniforms.words()).min(MOST_WORDS_AHEAD));
        let (bindings, runs, mismatch, positions) = Default::default();
        Self { instances: Instances { shader: shader.clone(), uniforms, bindings, runs, mismatch }, positions }
    }

    pub fn position_of(&mut self, bindings: Bindings) -> u32 {
        let layout = &self.instances.shader.layout;
        let (lists, textures) = (layout.lists.len(), layout.textures);
        self.expect(lists, bindings.lists.len(), "lists");
        self.expect(textures, bindings.textures.len(), "textures");
        *self.positions.entry(bindings).or_insert_with_key(|bindings| {
            self.instances.bindings.push(bindings.clone());
            self.instances.bindings.len() as u32 - 1
        })
    }

    /// Adds an entity whose bindings have that position.
    #[inline]
    pub fn push(&mut self, bindings: u32, uniforms: &[f64]) {
        self.expect(self.instances.shader.layout.uniforms.width, uniforms.len(), "numbers as uniforms");
        if self.instances.mismatch.is_none() {
            self.instances.shader.layout.uniforms.pack(uniforms, &mut self.instances.uniforms);
        }
        match self.instances.runs.last_mut() {
            Some(run) if run.bindings == bindings => run.count += 1,
            _ => self.instances.runs.push(Run { bindings, count: 1 }),
        }
    }

    #[inline]
    fn expect(&mut self, wanted: usize, found: usize, what: &str) {
        if wanted != found && self.instances.mismatch.is_none() {
            self.instances.mismatch = Some(format!("a shader takes {wanted} {what}, but its entity has {found}"));
        }
    }

    pub fn finish(self) -> Instances {
        self.instances
    }
}
