//! `tesel check`.

use std::io::{Write, stdout};

use clap::{Args, ValueEnum};
use tesel::Files;
use tesel_lang::nodes::{Form, translate};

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

    /// Print a .sap file's nodes at a stage of their lowering
    #[arg(long, value_enum, value_name = "FORM", conflicts_with = "core")]
    show: Option<Stage>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    #[value(alias = "normalized")]
    Normalised,
    Scheduled,
    Machine,
}

impl Check {
    pub fn run(self) -> Outcome {
        if self.core {
            return Ok(write!(stdout(), "{}", self.program.load()?)?);
        }
        let files = Files::new();
        match self.program.node {
            Some(_) => drop(self.program.compile(&files)?),
            None => tesel::check(self.program.read(&files)?, &files)?,
        }
        if let Some(stage) = self.show {
            let form = match stage {
                Stage::Normalised => Form::Normalised,
                Stage::Scheduled => Form::Scheduled,
                Stage::Machine => Form::Machine,
            };
            return Ok(write!(stdout(), "{}", translate(&self.program.nodes(&files)?, form)?)?);
        }
        say(format_args!("{} is well typed", self.program.file.display()));
        Ok(())
    }
}
