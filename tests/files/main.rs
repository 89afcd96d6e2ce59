//! Files as people save them, and the command as a terminal and a shell meet it.

mod data;
mod encodings;
mod folder;
#[cfg(unix)]
mod interrupts;
#[cfg(target_os = "linux")]
mod machines;
mod outputs;
mod periods;
#[path = "../support/process.rs"]
mod process;
#[cfg(unix)]
mod replacing;
mod streams;
mod terminal;
