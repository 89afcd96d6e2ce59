//! `tesel doc`.

use std::io::{Write, stdout};
use std::path::PathBuf;

use clap::Args;
use tesel::Files;
use tesel_conformance::check_example;
use tesel_lang::Documentation;

use super::error::{Error, Outcome, report, say};
use super::input::account_for;
use super::options::{Budget, ProgramFile};
use super::output::{Kind, write_text};

/// Print a module's reference as Markdown, and check the examples in its doc comments
#[derive(Args)]
#[command(after_help = "\
Examples:
  tesel doc prelude
  tesel doc shapes.tesel --out shapes.md

A doc comment stands right above a definition. An example is a term after `>`, and then its result:
  /// Twice as much.
  ///
  /// > double(21)
  /// 42
  let double(x) = x + x")]
pub struct Doc {
    /// A Tesel file, the name of a bundled module, or `prelude`
    module: PathBuf,

    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "PATH")]
    out: Option<PathBuf>,

    #[command(flatten)]
    budget: Budget,
}

impl Doc {
    pub fn run(self) -> Outcome {
        let files = Files::new();
        let bundled = self.module.to_str().and_then(Documentation::of_bundled).transpose()?;
        let is_bundled = bundled.is_some();
        let documentation = bundled.map_or_else(|| self.of_file(&files), Ok)?;
        let (mut wrong, mut not_run) = (0, 0);
        for example in &documentation.examples {
            // An installed command has no folder `docs` beside it, and must still show the bundled pages.
            let samples = Files::new();
            match check_example(&documentation, example, if is_bundled { &samples } else { &files }, self.budget.steps)
            {
                Ok(()) => {}
                Err(_) if samples.paths().iter().any(|path| !path.exists()) => not_run += 1,
                Err(diagnostic) => {
                    report(diagnostic.into());
                    wrong += 1;
                }
            }
        }
        if wrong > 0 {
            return Err(Error::Reported);
        }
        if not_run > 0 {
            say(format_args!("Examples that were not run, for want of their files in docs/: {not_run}"));
        }
        let page = documentation.page.to_markdown();
        let Some(out) = &self.out else { return Ok(stdout().write_all(page.as_bytes())?) };
        account_for(&files);
        write_text(out, Kind::Other, &page)?;
        say(format_args!("Wrote {}", out.display()));
        Ok(())
    }

    fn of_file(&self, files: &Files) -> Outcome<Documentation> {
        let name = self.module.display();
        if self.module.extension().is_none() && !self.module.exists() {
            let known = Vec::from_iter(Documentation::bundled_names()).join(", ");
            return Err(format!("there is no file or bundled module `{name}`; the bundled ones are {known}").into());
        }
        let source = ProgramFile { file: self.module.clone(), node: None }.read(files)?;
        if source.holds_nodes() {
            return Err(format!("{name} holds nodes, and only a Tesel file has doc comments").into());
        }
        Ok(Documentation::of_file(source, files)?)
    }
}
