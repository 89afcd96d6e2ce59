//! What a running program shows.

use std::path::PathBuf;

use glam::DVec2;
use tesel_lang::view::{Schema, View};
use tesel_lang::{Row, Value};

use super::decode::{Decoder, FRAME};
use crate::{Error, Frame, svg};

const WINDOW: Schema = Schema::Record(&[("size", Schema::Vector(2)), ("title", Schema::String)]);

/// Follows the root group of a Tesel program, and gives the frames and the window among its members.
pub struct Stage {
    /// Each member's latest value.
    members: Vec<Option<Value>>,
    decoder: Decoder,
}

impl Stage {
    /// A stage for a program whose image files are named from `folder`.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { members: Vec::new(), decoder: Decoder::new(folder.into()) }
    }

    /// Takes the values of the next period. A member with no value in it keeps its previous value.
    pub fn update(&mut self, row: Row) {
        self.members.resize(row.values.len(), None);
        for (member, value) in self.members.iter_mut().zip(row.values) {
            *member = value.or(member.take());
        }
    }

    /// Whether any member has given a frame.
    pub fn has_frames(&self) -> bool {
        Self::has_frames_among(self.members.iter().flatten())
    }

    /// The members that are frames, in order.
    pub fn frames(&mut self) -> Result<Vec<Frame>, Error> {
        self.decoder.frames(self.members.iter().flatten().filter(|member| member.is(&FRAME)))
    }

    /// The title and the size that the last member of type `Window` asks for.
    pub fn window(&self) -> Option<(&str, DVec2)> {
        Self::window_among(self.members.iter().flatten())
    }
}

/// The same, for a run that keeps its members' latest values itself, and lends them as views.
#[doc(hidden)]
impl Stage {
    /// The size of a window that asks for none.
    pub const USUAL_SIZE: DVec2 = DVec2::new(800.0, 600.0);

    /// The types of the members that it must keep.
    pub const MEMBERS: &[&Schema] = &[&FRAME, &WINDOW];

    pub fn has_frames_among<'a>(mut members: impl Iterator<Item: View<'a>>) -> bool {
        members.any(|member| member.is(&FRAME))
    }

    pub fn frames_among<'a>(&mut self, members: impl Iterator<Item: View<'a>>) -> Result<Vec<Frame>, Error> {
        self.decoder.frames(members.filter(|member| member.is(&FRAME)))
    }

    pub fn window_among<'a>(mut members: impl DoubleEndedIterator<Item: View<'a>>) -> Option<(&'a str, DVec2)> {
        let [size, title] = members.rfind(|member| member.is(&WINDOW))?.parts()?;
        Some((title.text()?, size.floats()?.into()))
    }

    /// The SVG of the latest frames, at the window's size. `None` if there are no frames.
    pub fn svg(&mut self) -> Result<Option<String>, Error> {
        let size = self.window().map_or(Self::USUAL_SIZE, |(_, size)| size).round().as_uvec2();
        self.has_frames().then(|| svg::document(&self.frames()?, size)).transpose()
    }

    /// The image files that its frames have named for the first time since the last call.
    pub fn take_new_images(&mut self) -> Vec<PathBuf> {
        std::mem::take(&mut self.decoder.new_files)
    }
}
