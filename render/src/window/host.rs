//! Receives what winit delivers.

use std::sync::Arc;

use glam::DVec2;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::ActiveEventLoop;
use winit::window::{WindowAttributes, WindowId};

use super::open::{OpenWindow, logical, printable};
use super::screen::Screen;
use super::without_origin;
use crate::{Error, Renderer};

/// Opens a window when winit allows it, and keeps its [`OpenWindow`] up to date.
pub(super) struct Host {
    wanted: Option<WindowAttributes>,
    renderer: Option<Renderer>,
    pub view: Option<OpenWindow>,
    /// What went wrong in opening the window or in presenting a picture.
    pub failure: Option<Error>,
}

impl Host {
    pub fn new(title: &str, size: DVec2, renderer: Option<Renderer>) -> Result<Self, Error> {
        let wanted = WindowAttributes::default().with_title(printable(title)).with_inner_size(logical(size)?);
        Ok(Self { wanted: Some(wanted), renderer, view: None, failure: None })
    }

    fn open(&self, event_loop: &ActiveEventLoop, wanted: WindowAttributes) -> Result<Screen, Error> {
        let open = |wanted: WindowAttributes, screen: fn(_, _, _) -> Result<Screen, Error>| {
            let window = event_loop.create_window(wanted.with_visible(false));
            let window = window.map_err(|error| Error::device(without_origin(error)))?;
            screen(Arc::new(window), event_loop.owned_display_handle(), self.renderer)
        };
        // An X display of 16 or 30 bits has 8-bit colours only for windows that may be transparent. Mesa's software
        // driver accepts such a window, and leaves it black.
        let screen = open(wanted.clone(), Screen::new).or_else(|error| match error {
            Error::Device(_) => open(wanted.with_transparent(true), Screen::through_memory).or(Err(error)),
            _ => Err(error),
        })?;
        screen.window.set_visible(true);
        Ok(screen)
    }
}

impl ApplicationHandler for Host {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        match self.wanted.take().map(|wanted| self.open(event_loop, wanted)) {
            Some(Ok(screen)) => self.view = Some(OpenWindow::new(screen)),
            Some(Err(error)) => self.failure = Some(error),
            None => {}
        }
    }

    fn window_event(&mut self, _: &ActiveEventLoop, id: WindowId, event: WindowEvent) {
        if let Some(view) = self.view.as_mut().filter(|view| view.id() == id)
            && let Err(error) = view.take(&event)
        {
            self.failure = Some(error);
        }
    }
}
