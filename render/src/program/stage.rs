//! What a running program shows.

use std::path::PathBuf;

use glam::DVec2;
use tesel_lang::{Row, Value};

use super::decode::{Decoder, is_frame, vector};
use crate::{Error, Frame};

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
        self.members.iter().flatten().any(is_frame)
    }

    /// The members that are frames, in order.
    pub fn frames(&mut self) -> Result<Vec<Frame>, Error> {
        self.decoder.frames(self.members.iter().flatten().filter(|value| is_frame(value)))
    }

    /// The image files that its frames have named for the first time since the last call.
    #[doc(hidden)]
    pub fn take_new_images(&mut self) -> Vec<PathBuf> {
        std::mem::take(&mut self.decoder.new_files)
    }

    /// The title and the size that the last member of type `Window` asks for.
    pub fn window(&self) -> Option<(&str, DVec2)> {
        self.members.iter().flatten().rev().find_map(|value| match (value.field("title")?, value.field("size")?) {
            (Value::String(title), size) => Some((&**title, vector(size).ok()?.into())),
            _ => None,
        })
    }
}
