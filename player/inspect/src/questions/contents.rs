//! What a buffer or a texture holds at an event.

use gputape_replay::{Error, Need, Observer, Part, Paused, Report};
use gputape_traces::{
    Texels,
    vocabulary::{BufferId, TextureId},
};
use serde::{Deserialize, Serialize};

use crate::{
    child::gpu::{Gpu, GpuQuestion, check_device},
    encodings::{self, PartFields, TexelsFields},
    error::InspectError,
    inspector::{Inspector, Question},
};

/// What a buffer holds just after an event, even in the middle of a pass, and whatever its usage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct BufferAt {
    /// The buffer.
    pub buffer: BufferId,
    /// Uploads that the GPU gets before this event's own submit have happened too.
    pub event: u64,
}

/// The same for a part of a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TextureAt {
    /// The texture.
    pub texture: TextureId,
    /// Which of its texels.
    #[serde(with = "PartFields")]
    pub part: Part,
    /// Uploads that the GPU gets before this event's own submit have happened too.
    pub event: u64,
}

/// What to know before a replay's contents are taken for the program's.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Caveats {
    /// The replay raised an error that the program did not, so the program may have had others.
    pub failure: Option<String>,
    /// What the adapter lacks, if the failure comes of that.
    pub needs: Vec<Need>,
    /// The event is a command that the program never submitted, and so has no effect.
    pub is_unsubmitted: bool,
}

/// The answer to [`BufferAt`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BufferContents {
    /// The buffer that was read.
    pub buffer: BufferId,
    /// It was read just after this.
    pub event: u64,
    /// All of it.
    #[serde(with = "encodings::bytes")]
    pub bytes: Vec<u8>,
    /// Whether the program had the same.
    pub caveats: Caveats,
}

/// The answer to [`TextureAt`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TextureContents {
    /// The texture that was read.
    pub texture: TextureId,
    /// It was read just after this.
    pub event: u64,
    /// The part that was asked for.
    #[serde(with = "TexelsFields")]
    pub texels: Texels,
    /// Whether the program had the same.
    pub caveats: Caveats,
}

impl Caveats {
    pub(super) fn of(paused: &Paused) -> Result<Self, InspectError> {
        Ok(Self { is_unsubmitted: paused.is_unsubmitted(), ..Self::of_report(&paused.errors())? })
    }

    pub(crate) fn of_report(report: &Report) -> Result<Self, InspectError> {
        check_device(report)?;
        Ok(Self { failure: report.failure(), needs: report.needs.clone(), is_unsubmitted: false })
    }

    /// The replay's failure is often why a resource cannot be read.
    pub(super) fn explain(&self, error: Error) -> InspectError {
        match &self.failure {
            Some(failure) => InspectError::Replay(format!("{error}\n  {failure}")),
            None => error.into(),
        }
    }
}

impl TextureAt {
    pub(super) fn read(
        self,
        paused: &Paused,
        caveats: Caveats,
    ) -> Result<TextureContents, InspectError> {
        let Self { texture, part, event } = self;
        let texels = paused.read_texture(texture, part).map_err(|error| caveats.explain(error))?;
        Ok(TextureContents { texture, event, texels, caveats })
    }
}

impl Question for BufferAt {
    type Answer = BufferContents;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<BufferContents, InspectError> {
        inspector.ask_child(&self, observer)
    }
}

impl GpuQuestion for BufferAt {
    type Output = BufferContents;

    fn run(
        self,
        gpu: &mut Gpu,
        observer: &mut dyn Observer,
    ) -> Result<BufferContents, InspectError> {
        let Self { buffer, event } = self;
        let paused = gpu.seek(event, &[buffer.into()], observer)?;
        let caveats = Caveats::of(paused)?;
        let bytes = paused.read_buffer(buffer).map_err(|error| caveats.explain(error))?;
        Ok(BufferContents { buffer, event, bytes, caveats })
    }
}

impl Question for TextureAt {
    type Answer = TextureContents;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<TextureContents, InspectError> {
        inspector.ask_child(&self, observer)
    }
}

impl GpuQuestion for TextureAt {
    type Output = TextureContents;

    fn run(
        self,
        gpu: &mut Gpu,
        observer: &mut dyn Observer,
    ) -> Result<TextureContents, InspectError> {
        let paused = gpu.seek(self.event, &[self.texture.into()], observer)?;
        self.read(paused, Caveats::of(paused)?)
    }
}
