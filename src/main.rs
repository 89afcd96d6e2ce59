//! The `tesel` command.

mod command;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use command::{check, compare, doc, eval, explore, export, fuzz, graph, profile, run, sound, step, test, verify, why};

/// Functional reactive graphics, with a semantics that you can run.
#[derive(Parser)]
#[command(name = "tesel", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// End when standard input does, which is a pipe from the process that started this one
    #[arg(long, hide = true)]
    supervised: bool,
}

const EXAMPLES: &str = "\
Examples:
  tesel run examples/boids.tesel                  Watch the flock
  tesel eval counter.tesel --periods keys.jsonl   Print its signals, period by period
  tesel step counter.tesel --frames 1             See each rule that the oracle takes
  tesel why counter.tesel total --at 2            See why a signal has its value
  tesel verify counter.tesel                      Compare engine and oracle on generated periods
  tesel test examples/laws.tesel --strict         Check a file's properties

Exit status: 0 for success; 1 for a wrong program or input, a failed run, a disagreement or a
false property; 2 for wrong usage.";

#[derive(Subcommand)]
enum Command {
    Check(check::Check),
    Eval(eval::Eval),
    Step(step::Step),
    Why(why::Why),
    Explore(explore::Explore),
    Verify(verify::Verify),
    Compare(compare::Compare),
    Run(run::Run),
    Fuzz(fuzz::Fuzz),
    Test(test::Test),
    Graph(graph::Graph),
    Profile(profile::Profile),
    Sound(sound::Sound),
    Export(export::Export),
    Doc(doc::Doc),
}

fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| command::misused(error));
    if cli.supervised {
        command::interrupt::end_with_parent();
    }
    command::exit(match cli.command {
        Command::Check(check) => check.run(),
        Command::Eval(eval) => eval.run(),
        Command::Step(step) => step.run(),
        Command::Why(why) => why.run(),
        Command::Explore(explore) => explore.run(),
        Command::Verify(verify) => verify.run(),
        Command::Compare(compare) => compare.run(),
        Command::Run(run) => run.run(),
        Command::Fuzz(fuzz) => fuzz.run(),
        Command::Test(test) => test.run(),
        Command::Graph(graph) => graph.run(),
        Command::Profile(profile) => profile.run(),
        Command::Sound(sound) => sound.run(),
        Command::Export(export) => export.run(),
        Command::Doc(doc) => doc.run(),
    })
}
