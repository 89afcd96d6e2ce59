//! A window, from which the caller draws events one by one.

mod input;
mod screen;

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::DVec2;
use input::Input;
pub use input::{Button, Event};
use screen::Screen;
use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::error::OsError;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::platform::pump_events::{EventLoopExtPumpEvents, PumpStatus};
use winit::window::{WindowAttributes, WindowId};

use crate::{Error, Frame};

/// A window. Sizes and positions are in its units, which on a dense screen are larger than pixels.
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
    // First, so that it goes before the display that it draws on.
    screen: Screen,
    handler: Handler,
    event_loop: EventLoop<()>,
    /// When the first frame came.
    started: Option<Instant>,
    next_frame: Instant,
    time: f64,
}

impl Window {
    /// Opens the window. A process can do so once.
    ///
    /// # Panics
    ///
    /// If this is not the main thread, which some systems require.
    pub fn open(title: &str, size: DVec2) -> Result<Self, Error> {
        let wanted = WindowAttributes::default().with_title(printable(title)).with_inner_size(logical(size)?);
        #[cfg(target_os = "linux")]
        find_keyboard_library()?;
        let mut event_loop = EventLoop::new().map_err(|error| Error::NoDisplay(without_origin(&error.to_string())))?;
        let mut handler =
            Handler { wanted: Some(wanted), opened: None, input: Input::default(), exposed: true, closed: false };
        let window = loop {
            let status = event_loop.pump_app_events(Some(Duration::from_millis(1)), &mut handler);
            match (handler.opened.take(), status) {
                (Some(opened), _) => {
                    break opened.map_err(|error| Error::device(without_origin(&error.to_string())))?;
                }
                (None, PumpStatus::Exit(_)) => return Err(Error::NoDisplay("it closed".to_owned())),
                (None, PumpStatus::Continue) => {}
            }
        };
        let screen = Screen::new(Arc::new(window), event_loop.owned_display_handle())?;
        Ok(Self { screen, handler, event_loop, started: None, next_frame: Instant::now(), time: 0.0 })
    }

    /// Waits for the next event, or gives `None` once the window is closed. The first is its size, and frames
    /// come at the display's rate.
    pub fn next_event(&mut self) -> Option<Event> {
        loop {
            if let Some(event) = self.handler.input.pop() {
                if event == Event::Frame {
                    self.time = self.started.get_or_insert_with(Instant::now).elapsed().as_secs_f64();
                }
                return Some(event);
            }
            if self.handler.closed {
                return None;
            }
            let wait = self.next_frame.saturating_duration_since(Instant::now());
            let status = self.event_loop.pump_app_events(Some(wait), &mut self.handler);
            self.handler.closed |= matches!(status, PumpStatus::Exit(_));
            let now = Instant::now();
            if now >= self.next_frame && !self.handler.closed {
                self.next_frame = (self.next_frame + self.screen.interval).max(now);
                self.handler.input.frame();
            }
        }
    }

    /// Seconds from the first frame to the latest. It is also the time of the events since then.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Shows the frames over each other, in order. If nothing has changed, nothing is drawn.
    pub fn show(&mut self, frames: &[Frame]) -> Result<(), Error> {
        let exposed = std::mem::take(&mut self.handler.exposed);
        self.screen.show(frames, self.handler.input.pixels(), exposed)
    }

    /// Sets the title.
    pub fn set_title(&self, title: &str) {
        self.screen.window.set_title(&printable(title));
    }

    /// Asks for another size. If the system grants it, an [`Event::Resize`] follows.
    pub fn request_size(&mut self, size: DVec2) -> Result<(), Error> {
        if let Some(granted) = self.screen.window.request_inner_size(logical(size)?) {
            self.handler.input.take(&WindowEvent::Resized(granted));
        }
        Ok(())
    }
}

/// Receives what winit delivers.
struct Handler {
    wanted: Option<WindowAttributes>,
    opened: Option<Result<winit::window::Window, OsError>>,
    input: Input,
    /// Whether the system has lost the picture.
    exposed: bool,
    closed: bool,
}

impl ApplicationHandler for Handler {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let Some(wanted) = self.wanted.take() else { return };
        if let Ok(window) = self.opened.insert(event_loop.create_window(wanted)) {
            self.input.rescale(window.scale_factor());
            self.input.take(&WindowEvent::Resized(window.inner_size()));
        }
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.closed = true,
            WindowEvent::RedrawRequested | WindowEvent::Occluded(false) => self.exposed = true,
            _ => self.input.take(&event),
        }
    }
}

/// On X11, winit panics without it.
#[cfg(target_os = "linux")]
fn find_keyboard_library() -> Result<(), Error> {
    let is_set = |variable| std::env::var_os(variable).is_some_and(|value| !value.is_empty());
    let is_x11 = is_set("DISPLAY") && !is_set("WAYLAND_DISPLAY") && !is_set("WAYLAND_SOCKET");
    if is_x11 && xkbcommon_dl::x11::xkbcommon_x11_option().is_none() {
        let reason = "a window needs libxkbcommon-x11 (`apt-get install libxkbcommon-x11-0` on Debian and Ubuntu)";
        return Err(Error::NoDisplay(reason.to_owned()));
    }
    Ok(())
}

fn logical(size: DVec2) -> Result<LogicalSize<f64>, Error> {
    // X11 counts pixels in 16 bits, and a unit may be several.
    const LARGEST: f64 = 16_384.0;
    if size.to_array().iter().all(|side| (1.0..=LARGEST).contains(side)) {
        return Ok(LogicalSize::new(size.x, size.y));
    }
    Err(Error::Scene(format!("a window cannot be {} by {}: a side is from 1 to {LARGEST}", size.x, size.y)))
}

/// Window systems refuse some control characters.
fn printable(title: &str) -> String {
    title.replace(char::is_control, " ")
}

/// winit starts some messages with the place in its own source.
fn without_origin(message: &str) -> String {
    message
        .strip_prefix("os error at ")
        .and_then(|rest| rest.split_once(": "))
        .map_or(message, |(_, why)| why)
        .to_owned()
}
