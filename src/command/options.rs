//! The options that several subcommands have.

use std::path::PathBuf;

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tesel::{Engine, Files, LoadError, Oracle, Program, Source, Threads};
use tesel_lang::compile_node;
use tesel_lang::nodes::Drive;

use super::error::Outcome;
use super::output::protect;

#[derive(Args)]
pub struct ProgramFile {
    /// A Tesel program, or a .sap file of nodes
    pub file: PathBuf,

    /// Which node of a .sap file [default: its only interface node, or the only one that no other calls]
    #[arg(long, value_name = "NAME")]
    pub node: Option<String>,
}

impl ProgramFile {
    pub fn read(&self, files: &Files) -> Outcome<Source> {
        protect([&self.file]);
        Ok(files.read(&self.file).map_err(|error| LoadError::Unreadable(self.file.clone(), error))?)
    }

    pub fn load(&self) -> Outcome<Program> {
        self.compile(&Files::new())
    }

    pub fn compile(&self, files: &Files) -> Outcome<Program> {
        let program = match self.node.as_deref() {
            None => tesel::compile(self.read(files)?, files),
            node => compile_node(self.nodes(files)?, node, Drive::Ticks),
        };
        protect(files.paths());
        Ok(program?)
    }

    /// The file, which must be one of nodes.
    pub fn nodes(&self, files: &Files) -> Outcome<Source> {
        let refusal = || format!("{} has no nodes: they are written in a .sap file", self.file.display()).into();
        Some(self.read(files)?).filter(Source::holds_nodes).ok_or_else(refusal)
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

#[derive(Args)]
pub struct Seed {
    /// The same seed gives the same cases on any machine [default: a random one, which is printed]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
}

impl Seed {
    pub fn is_given(&self) -> bool {
        self.seed.is_some()
    }

    pub fn or_random(&self) -> u64 {
        self.seed.unwrap_or_else(|| fastrand::u32(..).into())
    }
}

/// A bar on standard error, if that is a terminal.
pub fn progress(length: u64, what: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{prefix} {wide_bar} {percent}% {msg}").expect("the template is well formed");
    ProgressBar::new(length).with_style(style).with_prefix(what.to_owned()).with_finish(ProgressFinish::AndClear)
}
