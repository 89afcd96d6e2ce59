//! Passes on Core, which know neither syntax nor inference. `interval` and `wgsl` fill the holes that lowering has left.

pub(crate) mod collections;
pub(crate) mod interval;
pub(crate) mod wgsl;
