//! An open window: its input, its clock and its picture.

use std::time::{Duration, Instant};

use glam::DVec2;
use winit::dpi::LogicalSize;
use winit::event::WindowEvent;
use winit::window::WindowId;

use super::input::{Event, Input};
use super::screen::Screen;
use crate::{Error, Frame, Renderer};

/// How often the refresh rate is read. A window may move to another monitor, and at first Wayland names no monitor.
const RATE_LIFETIME: Duration = Duration::from_millis(250);

/// An open window.
#[doc(hidden)]
pub struct OpenWindow {
    screen: Screen,
    input: Input,
    pub(super) is_closed: bool,
    /// When the first frame came.
    started: Option<Instant>,
    time: f64,
    pub(super) next_frame: Instant,
    /// The time from one refresh of the display to the next, and when that was read.
    interval: Duration,
    interval_read: Instant,
    /// The time spent in presenting pictures, since that was last asked for.
    presenting: Duration,
}

impl OpenWindow {
    pub(super) fn new(screen: Screen) -> Self {
        let (mut input, now) = (Input::new(screen.window.scale_factor()), Instant::now());
        input.take(&WindowEvent::Resized(screen.window.inner_size()));
        let interval = screen.refresh_interval();
        Self {
            screen,
            input,
            is_closed: false,
            started: None,
            time: 0.0,
            next_frame: now,
            interval,
            interval_read: now,
            presenting: Duration::ZERO,
        }
    }

    /// Seconds from the first frame to the latest. It is also the time of the events since then.
    pub fn time(&self) -> f64 {
        self.time
    }

    pub fn renderer(&self) -> Renderer {
        self.screen.renderer()
    }

    /// Draws the frames, for the window to show as soon as the system wants a picture.
    pub fn show(&mut self, frames: &[Frame]) -> Result<(), Error> {
        self.screen.draw(frames, self.input.pixels())
    }

    /// The time spent in presenting pictures since the last call, which the system asks for outside [`Self::show`].
    pub fn take_presenting_time(&mut self) -> Duration {
        std::mem::take(&mut self.presenting)
    }

    pub fn set_title(&self, title: &str) {
        self.screen.window.set_title(&printable(title));
    }

    /// Asks for another size. If the system grants it, an [`Event::Resize`] follows.
    pub fn request_size(&mut self, size: DVec2) -> Result<(), Error> {
        if let Some(granted) = self.screen.window.request_inner_size(logical(size)?) {
            self.input.take(&WindowEvent::Resized(granted));
        }
        Ok(())
    }

    pub(super) fn id(&self) -> WindowId {
        self.screen.window.id()
    }

    pub(super) fn next_event(&mut self) -> Option<Event> {
        let event = self.input.pop()?;
        if event == Event::Frame {
            self.time = self.started.get_or_insert_with(Instant::now).elapsed().as_secs_f64();
        }
        Some(event)
    }

    pub(super) fn take(&mut self, event: &WindowEvent) -> Result<(), Error> {
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.is_closed = true,
            WindowEvent::RedrawRequested if !self.is_closed => {
                let began = Instant::now();
                self.screen.present(self.input.pixels())?;
                self.presenting += began.elapsed();
            }
            WindowEvent::Occluded(false) => self.screen.window.request_redraw(),
            _ => self.input.take(event),
        }
        Ok(())
    }

    /// Adds a frame to the events, if one is due. Frames go by the clock, since a hidden window is never redrawn.
    pub(super) fn tick(&mut self) {
        let now = Instant::now();
        if now < self.next_frame || self.is_closed {
            return;
        }
        if now - self.interval_read > RATE_LIFETIME {
            (self.interval, self.interval_read) = (self.screen.refresh_interval(), now);
        }
        self.next_frame = (self.next_frame + self.interval).max(now);
        self.input.frame();
    }

    pub(super) fn has_unseen_picture(&self) -> bool {
        self.screen.is_waiting
    }
}

pub(super) fn logical(size: DVec2) -> Result<LogicalSize<f64>, Error> {
    // X11 counts pixels in 16 bits, and a unit may be several.
    const LARGEST: f64 = 16_384.0;
    if size.to_array().iter().all(|side| (1.0..=LARGEST).contains(side)) {
        return Ok(LogicalSize::new(size.x, size.y));
    }
    Err(Error::Scene(format!("a window cannot be {} by {}: a side is from 1 to {LARGEST}", size.x, size.y)))
}

/// Window systems refuse some control characters, and Wayland drops a client that sends a message of over 4 KiB.
pub(super) fn printable(title: &str) -> String {
    title[..title.floor_char_boundary(1024)].replace(char::is_control, " ")
}
