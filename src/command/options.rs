//! The options that several subcommands have.

use std::path::PathBuf;

use clap::Args;
use tesel::{Engine, Files, LoadError, Oracle, Program, Source, Threads};

use super::error::Outcome;

#[derive(Args)]
pub struct ProgramFile {
    /// A Tesel program
    pub file: PathBuf,
}

impl ProgramFile {
    pub fn read(&self, files: &Files) -> Outcome<Source> {
        Ok(files.read(&self.file).map_err(|error| LoadError::Unreadable(self.file.clone(), error))?)
    }

    pub fn load(&self) -> Outcome<Program> {
        Ok(tesel::load(&self.file)?)
    }
}

#[derive(Args)]
pub struct ThreadCount {
    /// How many threads the engine may use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl ThreadCount {
    pub fn threads(&self) -> Threads {
        self.threads.map_or_else(Threads::all, |count| Threads::exactly(count.into()))
    }

    pub fn engine(&self, program: &Program) -> Outcome<Engine> {
        Ok(Engine::with_threads(program, self.threads()).map_err(|limit| limit.explain(program))?)
    }
}

#[derive(Args)]
pub struct Budget {
    /// How many steps the oracle may take in one period
    #[arg(long, value_name = "N", default_value_t = Oracle::DEFAULT_BUDGET)]
    pub steps: u64,
}

impl Budget {
    pub fn oracle<'p>(&self, program: &'p Program) -> Oracle<'p> {
        Oracle::new(program).with_budget(self.steps)
    }
}
