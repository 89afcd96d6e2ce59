//! How a command ends.

use std::io::{self, Write};
use std::process::ExitCode;

use tesel::{Diagnostic, Failure, LoadError, Period, Program, render};
use tesel_lang::text::printable;

pub type Outcome<T = ()> = Result<T, Error>;

pub enum Error {
    Diagnostic(Diagnostic),
    Message(String),
    /// The command has already printed what is wrong.
    Reported,
    /// Nobody reads the results any more, as after `| head`.
    OutputClosed,
}

impl Error {
    /// A failure of `program` in `period`, which is `None` for the start period.
    pub fn of_run(failure: &Failure, program: &Program, period: Option<&Period>) -> Self {
        let when =
            period.map_or("in the start period".to_owned(), |period| format!("in the period at t = {}", period.t));
        Self::Diagnostic(failure.problem().note(when).within(program.sources()))
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Diagnostic(diagnostic)
    }
}

impl From<LoadError> for Error {
    fn from(error: LoadError) -> Self {
        match error {
            LoadError::Wrong(diagnostic) => Self::Diagnostic(diagnostic),
            error => Self::Message(error.to_string()),
        }
    }
}

impl From<render::Error> for Error {
    fn from(error: render::Error) -> Self {
        Self::Message(error.to_string())
    }
}

impl From<render::sound::Error> for Error {
    fn from(error: render::sound::Error) -> Self {
        match error {
            render::sound::Error::Node(diagnostic) => Self::Diagnostic(diagnostic),
            render::sound::Error::Other(message) => Self::Message(message),
        }
    }
}

impl From<String> for Error {
    fn from(message: String) -> Self {
        Self::Message(message)
    }
}

/// An error in writing the results. Other errors of input and output are given their file's name.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::OutputClosed,
            _ => Self::Message(format!("cannot write the results: {error}")),
        }
    }
}

/// Writes a line of a verdict. If nobody reads it the command goes on, since its exit status is the verdict too.
pub fn announce(line: impl std::fmt::Display) -> Outcome {
    match writeln!(io::stdout(), "{line}").map_err(Error::from) {
        Err(Error::OutputClosed) => Ok(()),
        outcome => outcome,
    }
}

/// Writes a line to standard error. Whatever it quotes stays text.
pub fn say(message: impl std::fmt::Display) {
    say_styled(&printable(&message.to_string()));
}

/// Writes a line whose escape codes all come from this program. They reach only a terminal that wants colour.
fn say_styled(line: &str) {
    // If standard error cannot be written, there is nowhere to report that.
    writeln!(anstream::stderr(), "{line}").ok();
}

pub fn report(error: Error) {
    match error {
        Error::Diagnostic(diagnostic) => say_styled(&diagnostic.colored()),
        Error::Message(message) => say_styled(&format!("\x1b[1;91merror\x1b[0m: {}", printable(&message))),
        Error::Reported | Error::OutputClosed => {}
    }
}

pub fn exit(outcome: Outcome) -> ExitCode {
    match outcome {
        Ok(()) | Err(Error::OutputClosed) => ExitCode::SUCCESS,
        Err(error) => {
            report(error);
            ExitCode::FAILURE
        }
    }
}

/// Ends the process with the help or the complaint that its arguments call for.
pub fn misused(error: clap::Error) -> ! {
    // The complaint quotes arguments as they are, among its own colours.
    let is_plain = |argument: &str| printable(argument) == argument;
    if !error.use_stderr() || std::env::args_os().all(|argument| is_plain(&argument.to_string_lossy())) {
        error.exit();
    }
    say(error.to_string().trim_end());
    std::process::exit(error.exit_code())
}

/// Ends the process from a place that cannot return an error.
pub fn exit_now(error: Error) -> ! {
    std::process::exit(i32::from(exit(Err(error)) != ExitCode::SUCCESS))
}
