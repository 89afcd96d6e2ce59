//! What compiled code runs on: the layout of values, the heap, and the routines that it calls.
//!
//! This is where compiled code meets Rust. Its premise throughout is that the compiler passes words in the layouts
//! that the program's types give them. [`Instance`] is the safe way in; the rest is for the compiler to refer to.

mod account;
mod code;
mod compare;
mod context;
mod convert;
mod image;
mod instance;
mod kernel;
mod layout;
mod list;
pub(crate) mod math;
mod memory;
mod object;
mod routines;
mod shape;
mod sites;

pub(crate) use account::Account;
pub(crate) use code::{FunctionId, MachineCode};
pub(crate) use compare::Order;
pub(crate) use context::Context;
use context::Entry;
use image::raise;
pub(crate) use image::{Globals, Image};
pub(crate) use instance::Instance;
pub(crate) use layout::{Class, Layout, Payloads, overlay};
pub(crate) use list::List;
pub(crate) use object::Object;
pub(crate) use routines::{Passing, Routine};
pub(crate) use sites::{Behaviour, Feed, Origin, SignalSite, Site, SiteId, Sites};

type Graph = crate::graph::Graph<()>;
type Host<'h> = crate::graph::Host<'h, Graph>;
