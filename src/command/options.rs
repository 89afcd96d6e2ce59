//! The options that several subcommands have.

use std::path::PathBuf;

use clap::Args;
use tesel::{Engine, Files, LoadError, Oracle, Program, Source, Threads};
use tesel_engine::{Options, Width};
use tesel_lang::nodes::Drive;
use tesel_lang::{compile_node, compile_term};

use super::error::Outcome;
use super::input::account_for;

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
        let source = files.read(&self.file);
        account_for(files);
        Ok(source.map_err(|error| LoadError::Unreadable(self.file.clone(), error))?)
    }

    pub fn load(&self) -> Outcome<Program> {
        self.compile(&Files::new())
    }

    pub fn compile(&self, files: &Files) -> Outcome<Program> {
        let program = match self.node.as_deref() {
            None => tesel::compile(self.read(files)?, files),
            node => compile_node(self.nodes(files)?, node, Drive::Ticks),
        };
        account_for(files);
        Ok(program?)
    }

    /// The file, which must be one of nodes.
    pub fn nodes(&self, files: &Files) -> Outcome<Source> {
        let refusal = || format!("{} has no nodes: they are written in a .sap file", self.file.display()).into();
        Some(self.read(files)?).filter(Source::holds_nodes).ok_or_else(refusal)
    }
}

/// A program, a term, or a term among a file's definitions.
#[derive(Args)]
pub struct Subject {
    /// A Tesel program, or a .sap file of nodes
    #[arg(required_unless_present = "expr")]
    pub file: Option<PathBuf>,

    /// Which node of a .sap file [default: its only interface node, or the only one that no other calls]
    #[arg(long, value_name = "NAME", conflicts_with = "expr")]
    node: Option<String>,

    /// Take this expression, of any type, in place of a program. It may use the definitions of FILE
    #[arg(long, short, value_name = "TERM", allow_hyphen_values = true)]
    expr: Option<String>,
}

impl Subject {
    pub fn is_given(&self) -> bool {
        self.file.is_some() || self.expr.is_some()
    }

    pub fn file(&self) -> Option<ProgramFile> {
        self.file.clone().map(|file| ProgramFile { file, node: self.node.clone() })
    }

    pub fn term(&self) -> Option<Source> {
        self.expr.as_deref().map(|text| Source::new("the term", text))
    }

    pub fn load(&self) -> Outcome<Program> {
        let (files, file) = (Files::new(), self.file());
        let Some(term) = self.term() else { return file.expect("without a term, a file is required").load() };
        let program = compile_term(file.map(|file| file.read(&files)).transpose()?, term, &files);
        account_for(&files);
        Ok(program?)
    }
}

#[derive(Args)]
pub struct LaneWidth {
    /// The vectors that compiled code uses: none, 128 or avx2 [default: the widest that this processor has, and for
    /// verify and fuzz all that it has]
    #[arg(long, value_name = "WIDTH", value_parser = width)]
    pub lanes: Option<Width>,
}

fn width(text: &str) -> Result<Width, String> {
    let available = Width::available().iter().rev().map(Width::to_string).collect::<Vec<_>>().join(", ");
    match Width::ALL.into_iter().find(|width| width.to_string().eq_ignore_ascii_case(text)) {
        Some(width) if Width::available().contains(&width) => Ok(width),
        Some(width) => Err(format!("this processor lacks {width}; it has {available}")),
        None => Err(format!("the widths on this processor are {available}")),
    }
}

impl LaneWidth {
    pub fn options(&self, threads: Threads) -> Options {
        Options { width: self.lanes.unwrap_or_default(), ..Options::usual(threads) }
    }

    /// The widths to compare at: the one that is given, or else all that the processor has.
    pub fn compared(&self) -> Vec<Width> {
        self.lanes.map_or_else(|| Width::available().to_vec(), |width| vec![width])
    }
}

#[derive(Args)]
pub struct Processor {
    /// How many threads the engine may use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,

    #[command(flatten)]
    pub width: LaneWidth,
}

impl Processor {
    pub fn options(&self) -> Options {
        self.width.options(self.threads.map_or_else(Threads::all, |count| Threads::exactly(count.into())))
    }

    pub fn engine(&self, program: &Program) -> Outcome<Engine> {
        Ok(Engine::with_options(program, self.options()).map_err(|limit| limit.explain(program))?)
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
