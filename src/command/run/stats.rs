//! `--stats`.

use std::time::{Duration, Instant};

use crate::command::error::say;

/// Where the time has gone since `since`.
pub struct Stats {
    /// Whether the user has asked for them.
    pub is_shown: bool,
    since: Instant,
    /// Periods that sampled, and pictures that were asked for.
    pub frames: u32,
    pub pictures: u32,
    pub signals: Duration,
    pub hand_over: Duration,
    pub drawing: Duration,
}

impl Default for Stats {
    fn default() -> Self {
        let (is_shown, frames, pictures, signals, hand_over, drawing) = Default::default();
        Self { is_shown, since: Instant::now(), frames, pictures, signals, hand_over, drawing }
    }
}

pub fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let began = Instant::now();
    let result = work();
    *total += began.elapsed();
    result
}

impl Stats {
    /// Reports if a second has passed.
    pub fn report_if_due(&mut self) {
        if self.since.elapsed() >= Duration::from_secs(1) {
            self.report();
        }
    }

    /// Prints the means, and starts anew. A frame's signals include those of the input before it.
    pub fn report(&mut self) {
        let Self { is_shown, since, frames, pictures, signals, hand_over, drawing } = std::mem::take(self);
        self.is_shown = is_shown;
        if is_shown && frames + pictures > 0 {
            let each = |time: Duration, count: u32| 1e3 * time.as_secs_f64() / f64::from(count.max(1));
            let rate = |count: u32| f64::from(count) / since.elapsed().as_secs_f64();
            // A replay skips the pictures that it has no time for, and a still needs only the last.
            let drawn =
                if pictures + 1 < frames { format!(", {:.1} of them drawn", rate(pictures)) } else { String::new() };
            say(format_args!(
                "{:.1} frames a second{drawn}: signals {:.2} ms, hand-over {:.2} ms, drawing {:.2} ms",
                rate(frames),
                each(signals, frames),
                each(hand_over, pictures),
                each(drawing, pictures),
            ));
        }
    }
}
