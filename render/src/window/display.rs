//! A window in winit's own loop, which is the only way that every system supports in full.

use std::ops::ControlFlow;

use glam::DVec2;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{self, ActiveEventLoop, EventLoop};
use winit::window::WindowId;

use super::host::Host;
use super::{Event, OpenWindow, without_origin};
use crate::{Error, Renderer};

/// A connection to the window system. A process can make one, on its main thread.
#[doc(hidden)]
pub struct Display(pub(super) EventLoop<()>);

/// What runs in a window.
#[doc(hidden)]
pub trait Client {
    type Error: From<Error>;

    /// Takes the next event. `Break` closes the window.
    fn take(&mut self, event: Event, view: &mut OpenWindow) -> Result<ControlFlow<()>, Self::Error>;

    /// Finishes the work, however the window ended. After Cmd-Q on macOS, the process ends as soon as this returns.
    fn end(self, outcome: Result<(), Self::Error>) -> Result<(), Self::Error>;
}

impl Display {
    /// Fails with [`Error::NoDisplay`].
    pub fn connect() -> Result<Self, Error> {
        #[cfg(target_os = "linux")]
        find_keyboard_library()?;
        EventLoop::new().map(Self).map_err(|error| Error::NoDisplay(without_origin(error)))
    }

    /// Opens a window, and gives its events to `client` until either ends. The result is that of [`Client::end`].
    pub fn run<C: Client>(
        self,
        title: &str,
        size: DVec2,
        renderer: Option<Renderer>,
        client: C,
    ) -> Result<(), C::Error> {
        let host = match Host::new(title, size, renderer) {
            Ok(host) => host,
            Err(error) => return client.end(Err(error.into())),
        };
        let mut driver = Driver { host, client: Some(client), outcome: Ok(()) };
        // The error of `run_app` is only a number. If the loop ends before the client does, the display has been lost.
        _ = self.0.run_app(&mut driver);
        driver.end(Err(lost().into()));
        driver.outcome
    }
}

fn lost() -> Error {
    Error::NoDisplay("the connection to it was lost".to_owned())
}

struct Driver<C: Client> {
    host: Host,
    /// `None` once the client has ended. Its result is then in `outcome`.
    client: Option<C>,
    outcome: Result<(), C::Error>,
}

impl<C: Client> Driver<C> {
    fn deliver(&mut self) -> Result<ControlFlow<()>, C::Error> {
        self.host.failure.take().map_or(Ok(()), Err)?;
        let (Some(view), Some(client)) = (&mut self.host.view, &mut self.client) else {
            return Ok(ControlFlow::Continue(()));
        };
        view.tick();
        while let Some(event) = view.next_event() {
            if client.take(event, view)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(if view.is_closed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }

    fn end(&mut self, outcome: Result<(), C::Error>) {
        if let Some(client) = self.client.take() {
            self.outcome = client.end(outcome);
        }
    }
}

impl<C: Client> ApplicationHandler for Driver<C> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        self.host.resumed(event_loop);
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, id: WindowId, event: WindowEvent) {
        self.host.window_event(event_loop, id, event);
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        match self.deliver() {
            Ok(ControlFlow::Continue(())) => {}
            ended => self.end(ended.map(drop)),
        }
        match &self.host.view {
            _ if self.client.is_none() => event_loop.exit(),
            Some(view) => event_loop.set_control_flow(event_loop::ControlFlow::WaitUntil(view.next_frame)),
            None => {}
        }
    }

    /// On macOS this is how a user's Quit arrives, and `run_app` never returns. On Linux the display has gone.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.end(if cfg!(any(target_os = "macos", windows)) { Ok(()) } else { Err(lost().into()) });
        // A surface must go before the display that it draws on.
        self.host.view = None;
    }
}

/// Checks for libxkbcommon, without which winit panics: on X11 at once, and on Wayland when a keyboard appears.
#[cfg(target_os = "linux")]
fn find_keyboard_library() -> Result<(), Error> {
    let is_set = |variable| std::env::var_os(variable).is_some_and(|value| !value.is_empty());
    let is_wayland = is_set("WAYLAND_DISPLAY") || is_set("WAYLAND_SOCKET");
    let (library, package) = match is_wayland {
        true if xkbcommon_dl::xkbcommon_option().is_none() => ("libxkbcommon", "libxkbcommon0"),
        false if is_set("DISPLAY") && xkbcommon_dl::x11::xkbcommon_x11_option().is_none() => {
            ("libxkbcommon-x11", "libxkbcommon-x11-0")
        }
        _ => return Ok(()),
    };
    Err(Error::NoDisplay(format!("a window needs {library} (`apt-get install {package}` on Debian and Ubuntu)")))
}
