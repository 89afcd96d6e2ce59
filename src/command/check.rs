//! `tesel check`.

use std::io::{Write, stdout};

use clap::Args;
use tesel::Files;

use super::error::{Outcome, say};
use super::options::ProgramFile;

/// Parse and type-check a program or a library
#[derive(Args)]
#[command(after_help = "Example:\n  tesel check examples/boids.tesel")]
pub struct Check {
    #[command(flatten)]
    program: ProgramFile,

    /// Print the program as Core, which is itself a Tesel program
    #[arg(long)]
    core: bool,
}

impl Check {
    pub fn run(self) -> Outcome {
        if self.core {
            return Ok(write!(stdout(), "{}", self.program.load()?)?);
        }
        let files = Files::new();
        tesel::check(self.program.read(&files)?, &files)?;
        say(format_args!("{} is well typed", self.program.file.display()));
        Ok(())
    }
}
