//! The `tesel` command as its users meet it, and the manual held to what the command does.

mod checking;
mod comparing;
mod derivations;
mod documenting;
mod equivalence;
mod evaluating;
mod exploring;
mod failures;
mod inspecting;
mod limits;
mod markdown;
#[path = "../support/process.rs"]
mod process;
mod properties;
mod reasons;
mod reference;
mod shell;
mod snippets;
mod stepping;
mod tutorial;
