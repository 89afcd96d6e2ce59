//! Files as people save them, and the command as a terminal and a shell meet it.

mod encodings;
mod folder;
#[cfg(unix)]
mod interrupts;
mod outputs;
mod periods;
mod streams;
mod terminal;
