//! Passes on Core, which fill the holes that lowering has left. They know neither syntax nor inference.

pub(crate) mod interval;
pub(crate) mod wgsl;
