//! `tesel export`.

use std::io::{Write, stdout};
use std::path::PathBuf;

use clap::Args;
use tesel::Files;
use tesel_lang::nodes::{Form, translate};

use super::error::{Outcome, say};
use super::options::ProgramFile;
use super::output::{Kind, write_text};

/// Write the nodes of a .sap file as a JavaScript module, with a class for each
#[derive(Args)]
#[command(after_help = "Example:\n  tesel export examples/snake/rules.sap --out examples/snake/rules.js")]
#[command(mut_arg("node", |node| node.hide(true)))]
pub struct Export {
    #[command(flatten)]
    program: ProgramFile,

    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "PATH")]
    out: Option<PathBuf>,
}

impl Export {
    pub fn run(self) -> Outcome {
        if self.program.node.is_some() {
            return Err("a module has all the nodes of its file, so there is no --node".to_owned().into());
        }
        let module = translate(&self.program.nodes(&Files::new())?, Form::JavaScript)?;
        let Some(out) = &self.out else { return Ok(stdout().write_all(module.as_bytes())?) };
        write_text(out, Kind::Other, &module)?;
        say(format_args!("Wrote {}", out.display()));
        Ok(())
    }
}
