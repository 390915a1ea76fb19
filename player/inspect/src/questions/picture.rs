//! A frame's picture.

use gputape_replay::{Observer, events_of};
use serde::{Deserialize, Serialize};

use super::contents::{TextureAt, TextureContents};
use crate::{
    error::InspectError,
    index::TexturePart,
    inspector::{Inspector, Question},
};

/// The texture that a frame presents first, else the last colour or storage texture that it writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FramePicture {
    /// Counted from 0.
    pub frame: u64,
}

impl Question for FramePicture {
    type Answer = TextureContents;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<TextureContents, InspectError> {
        let Self { frame } = self;
        events_of(inspector.summary(), Some(&(frame..frame.saturating_add(1))))?;
        let Some((event, TexturePart { texture, part })) =
            inspector.index(observer)?.picture_of(frame)
        else {
            let why =
                format!("frame {frame} has no picture: it presents nothing, and draws nothing");
            return Err(InspectError::Request(why));
        };
        inspector.ask_with(TextureAt { texture, part, event }, observer)
    }
}
