//! The bundled libraries, each against a model of its own.

mod chance;
mod collections;
mod color;
mod event;
mod fran;
mod intervals;
mod math;
mod modelled;
mod noise;
mod predicate;
mod sodium;
mod strings;
mod trace;
mod trials;
