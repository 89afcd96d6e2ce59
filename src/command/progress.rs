//! How far a long command has got.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tesel_lang::formats::seconds;

use super::error::say;
use super::interrupt::{Cleanup, uninterrupted};

/// How often progress is told on a terminal, and anywhere else.
const ON_A_TERMINAL: Duration = Duration::from_millis(250);
const ELSEWHERE: Duration = Duration::from_secs(5);

/// A bar on standard error, if that is a terminal.
pub fn bar(length: u64, what: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{prefix} {wide_bar} {percent}% {msg}").expect("the template is well formed");
    ProgressBar::new(length).with_style(style).with_prefix(what.to_owned()).with_finish(ProgressFinish::AndClear)
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Says on standard error how far a run has got, or a comparison has found no difference: now and then, and if it is interrupted.
pub struct Progress {
    /// How many periods or sequences are done, and the time of the last period.
    done: Arc<Mutex<(u64, f64)>>,
    line: ProgressBar,
    _ticking: Sender<()>,
    _on_interrupt: Cleanup,
}

impl Progress {
    /// `who` is the two that are compared.
    pub fn in_periods(who: &str) -> Self {
        let who = who.to_owned();
        Self::start(move |count, t| match count {
            0 => format!("{who} have not finished the start period"),
            _ => format!("{who} agree in {}, up to t = {t}", counted(count, "period")),
        })
    }

    pub fn of_run() -> Self {
        Self::start(|count, t| match count {
            0 => "the oracle has not finished the start period".to_owned(),
            _ => format!("the oracle has run {}, up to t = {}", counted(count, "period"), seconds(t)),
        })
    }

    pub fn in_sequences(who: &str, total: u64) -> Self {
        let who = who.to_owned();
        Self::start(move |count, _| {
            format!("{who} have not differed on {count} of {} of periods", counted(total, "sequence"))
        })
    }

    fn start(words: impl Fn(u64, f64) -> String + Send + Sync + 'static) -> Self {
        let (done, (ticking, ended)) = (Arc::new(Mutex::new((0, 0.0))), channel());
        let so_far = Arc::new({
            let done = done.clone();
            move || {
                let (count, t) = *done.lock().unwrap_or_else(PoisonError::into_inner);
                words(count, t)
            }
        });
        let style = ProgressStyle::with_template("{spinner} {wide_msg}").expect("the template is well formed");
        let line = ProgressBar::no_length().with_style(style);
        let (last_words, last_line, ticked_line) = (so_far.clone(), line.clone(), line.clone());
        // If no thread can be started, the command only runs without a word.
        _ = thread::Builder::new().spawn(move || {
            let is_hidden = ticked_line.is_hidden();
            while ended.recv_timeout(if is_hidden { ELSEWHERE } else { ON_A_TERMINAL })
                == Err(RecvTimeoutError::Timeout)
            {
                let words = tesel_lang::text::printable(&format!("so far, {}", so_far()));
                if is_hidden { say(words) } else { ticked_line.set_message(words) }
            }
        });
        let on_interrupt = uninterrupted(|cleanups| {
            cleanups.add(move || {
                last_line.finish_and_clear();
                say(format_args!("interrupted: {}", last_words()));
            })
        });
        Self { done, line, _ticking: ticking, _on_interrupt: on_interrupt }
    }

    /// One more period, at the time `t`, or one more sequence.
    pub fn advance(&self, t: f64) {
        let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
        *done = (done.0 + 1, t);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.line.finish_and_clear();
    }
}
