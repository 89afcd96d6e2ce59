//! Synchronous nodes, from source to streams, sound and the browser.

mod allocation;
mod command;
mod errors;
mod generated;
mod javascript;
#[path = "../support/process.rs"]
mod process;
mod scale;
mod snake;
mod sound;
mod streams;
