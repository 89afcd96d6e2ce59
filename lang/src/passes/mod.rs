//! Passes on Core, which know neither syntax nor inference. `data`, `interval` and `wgsl` fill lowering's holes.

pub(crate) mod collections;
pub(crate) mod data;
pub(crate) mod interval;
pub(crate) mod wgsl;
