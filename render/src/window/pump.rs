//! A window from which the caller draws events one by one.

use std::time::{Duration, Instant};

use glam::DVec2;
use winit::platform::pump_events::{EventLoopExtPumpEvents, PumpStatus};

use super::host::Host;
use super::{Display, Event, OpenWindow};
use crate::{Error, Frame};

/// A window. Sizes and positions are in its units, which on a dense screen are larger than pixels.
///
/// It draws as a [`Canvas::new`](crate::Canvas::new) does: on the GPU, or on the CPU if no adapter works.
///
/// ```no_run
/// use tesel_render::glam::{dvec2, vec4};
/// use tesel_render::{Event, Frame, Window};
///
/// let mut window = Window::open("Pulse", dvec2(400.0, 300.0))?;
/// while let Some(event) = window.next_event() {
///     if event == Event::Frame {
///         let red = window.time().sin().abs() as f32;
///         window.show(&[Frame::new(vec4(red, 0.0, 0.0, 1.0), [])])?;
///     }
/// }
/// # Ok::<(), tesel_render::Error>(())
/// ```
pub struct Window {
    // Declared first, so that it is dropped before the display that it draws on.
    host: Host,
    display: Display,
}

impl Window {
    /// Opens the window. A process can do so once.
    ///
    /// # Panics
    ///
    /// If this is not the main thread, which some systems require.
    pub fn open(title: &str, size: DVec2) -> Result<Self, Error> {
        let mut window = Self { host: Host::new(title, size, None)?, display: Display::connect()? };
        while window.host.view.is_none() {
            let is_alive = window.pump(Instant::now() + Duration::from_millis(1));
            window.host.failure.take().map_or(Ok(()), Err)?;
            if !is_alive {
                return Err(Error::NoDisplay("it closed".to_owned()));
            }
        }
        Ok(window)
    }

    /// Waits for the next event, or gives `None` once the window is closed. The first event is the window's size, and
    /// frames come at the display's rate.
    pub fn next_event(&mut self) -> Option<Event> {
        loop {
            match self.view_mut().next_event() {
                None if !self.view().is_closed => {}
                event => return event,
            }
            self.pump(self.view().next_frame);
            self.view_mut().tick();
        }
    }

    /// Seconds from the first frame to the latest. It is also the time of the events since then.
    pub fn time(&self) -> f64 {
        self.view().time()
    }

    /// Shows the frames over each other, in order. If nothing has changed, nothing is drawn.
    pub fn show(&mut self, frames: &[Frame]) -> Result<(), Error> {
        self.view_mut().show(frames)?;
        // The system asks for the picture at once, or within a frame, or not at all while the window is hidden.
        let mut is_first = true;
        while self.view().has_unseen_picture()
            && !self.view().is_closed
            && (std::mem::take(&mut is_first) || Instant::now() < self.view().next_frame)
        {
            self.pump(self.view().next_frame);
        }
        self.host.failure.take().map_or(Ok(()), Err)
    }

    /// Sets the title.
    pub fn set_title(&self, title: &str) {
        self.view().set_title(title);
    }

    /// Asks for another size. If the system grants it, an [`Event::Resize`] follows.
    pub fn request_size(&mut self, size: DVec2) -> Result<(), Error> {
        self.view_mut().request_size(size)
    }

    /// Takes the system's events, waiting for one until `deadline`. Says whether the display is still there.
    fn pump(&mut self, deadline: Instant) -> bool {
        let wait = deadline.saturating_duration_since(Instant::now());
        let is_alive = matches!(self.display.0.pump_app_events(Some(wait), &mut self.host), PumpStatus::Continue);
        self.host.view.iter_mut().for_each(|view| view.is_closed |= !is_alive);
        is_alive
    }

    fn view(&self) -> &OpenWindow {
        self.host.view.as_ref().expect("the window has been opened")
    }

    fn view_mut(&mut self) -> &mut OpenWindow {
        self.host.view.as_mut().expect("the window has been opened")
    }
}
