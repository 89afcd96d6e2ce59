//! What compiled code runs on: the layout of values, the heap, and the routines that it calls.
//!
//! This is where compiled code meets Rust. Its premise throughout is that the compiler passes words in the layouts
//! that the program's types give them. [`Instance`] is the safe way in; the rest is for the compiler to refer to.

mod account;
mod code;
mod compare;
mod context;
mod convert;
mod groups;
mod heap;
mod image;
mod instance;
mod kernel;
mod layout;
mod list;
pub(crate) mod math;
mod object;
mod routines;
mod shape;
mod sites;
mod sort;
mod stack;
mod view;

pub(crate) use account::Account;
pub(crate) use code::{FunctionId, MachineCode};
pub(crate) use compare::{Order, Strictness};
pub(crate) use context::Context;
use context::{Entry, Invocation};
pub(crate) use heap::Heap;
use image::raise;
pub(crate) use image::{Copies, Globals, Image};
pub(crate) use instance::{Instance, Outlet};
pub(crate) use layout::{Class, Layout, Payloads, overlay};
pub(crate) use list::List;
use object::Retained;
pub(crate) use object::{Buffer, Object};
pub(crate) use routines::Routine;
pub(crate) use sites::{Behaviour, Feed, FoldState, Origin, SignalSite, Site, SiteId, Sites};

type Graph = crate::graph::Graph<groups::Groups>;
type Host<'h> = crate::graph::Host<'h, Graph>;
