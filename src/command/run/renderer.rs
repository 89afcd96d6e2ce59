//! `--renderer`.

use clap::{Args, ValueEnum};
use tesel::render::{self, Canvas, Renderer};

use crate::command::error::say;

#[derive(Args, Clone, Copy)]
pub struct RendererChoice {
    /// What draws. Only the GPU runs shaders [default: the GPU, or the CPU if there is no driver]
    #[arg(long, value_enum)]
    renderer: Option<Name>,

    #[arg(skip)]
    has_drawn: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Name {
    Gpu,
    Cpu,
}

impl RendererChoice {
    pub fn wanted(self) -> Option<Renderer> {
        self.renderer.map(|name| match name {
            Name::Gpu => Renderer::Gpu,
            Name::Cpu => Renderer::Cpu,
        })
    }

    pub fn canvas(self) -> Result<Canvas, render::Error> {
        self.wanted().map_or_else(Canvas::new, Canvas::with_renderer)
    }

    /// Says once that the CPU replaces the GPU. Called after a picture, since a program with shaders fails instead.
    pub fn has_drawn_with(&mut self, renderer: Renderer) {
        if !std::mem::replace(&mut self.has_drawn, true) && self.renderer.is_none() && renderer == Renderer::Cpu {
            say("Drawing on the CPU, since no usable graphics driver was found.");
        }
    }
}
