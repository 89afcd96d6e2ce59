//! What compiled code runs on: the layout of values, the heap, and the routines that it calls.
//!
//! This is where compiled code meets Rust, so most of it is `unsafe`. Its premise throughout is that the
//! compiler passes words in the layouts that the program's types give them.

mod compare;
mod context;
mod convert;
mod image;
mod kernel;
mod layout;
mod list;
pub(crate) mod math;
mod memory;
mod object;
pub(crate) mod routines;
mod shape;
mod sites;

pub(crate) use compare::Order;
pub(crate) use context::{Context, Entry, Routine};
pub(crate) use convert::{Exporter, import};
pub(crate) use image::{Globals, Image, raise};
pub(crate) use layout::{Class, Layout, Payloads, overlay};
pub(crate) use list::List;
pub(crate) use object::Object;
pub(crate) use sites::{Behaviour, Feed, Origin, SignalSite, Site, SiteId, Sites};
