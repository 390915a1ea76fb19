//! A replay that has stopped, so that its resources can be read.

use gputape_traces::{
    snapshot::Contents,
    vocabulary::{BufferId, Object, TextureId},
};

use crate::{Error, Part, Report, Texels, replayer::Replayer};

/// A replay that has stopped just after an event.
pub struct Paused {
    pub(crate) replayer: Replayer,
    is_unsubmitted: bool,
    errors: Report,
    /// After a slice, only these hold what they should.
    readable: Option<Vec<Object>>,
}

impl Paused {
    pub(super) fn of_full_replay(replayer: Replayer, is_unsubmitted: bool) -> Self {
        Self { errors: replayer.errors(), replayer, is_unsubmitted, readable: None }
    }

    pub(super) fn of_slices(replayer: Replayer) -> Self {
        Self {
            replayer,
            is_unsubmitted: false,
            errors: Report::default(),
            readable: Some(Vec::new()),
        }
    }

    /// Says what a slice has led to.
    pub(super) fn stop(&mut self, readable: Vec<Object>, errors: Report, is_unsubmitted: bool) {
        self.errors = Report { adapter: self.replayer.adapter(), ..errors };
        (self.readable, self.is_unsubmitted) = (Some(readable), is_unsubmitted);
    }

    /// Whether the event is a command that the program never submitted, and so has no effect.
    pub fn is_unsubmitted(&self) -> bool {
        self.is_unsubmitted
    }

    /// How the errors up to here compare with the recorded ones. After a new one, what resources
    /// hold may not be what they held in the program: see [`Report::failure`].
    pub fn errors(&self) -> Report {
        self.errors.clone()
    }

    fn holding(&self, resource: Object) -> Result<&Replayer, String> {
        match self.readable.as_ref().is_none_or(|readable| readable.contains(&resource)) {
            true => Ok(&self.replayer),
            false => {
                Err(format!("{resource} does not exist at this event, or is invalid or destroyed"))
            }
        }
    }

    /// What a buffer holds, whatever usage it was declared with.
    pub fn read_buffer(&self, buffer: BufferId) -> Result<Vec<u8>, Error> {
        self.holding(buffer.into())
            .and_then(|replayer| replayer.read_buffer(buffer))
            .map_err(Error::Request)
    }

    /// What a part of a texture holds, whatever usage it was declared with.
    pub fn read_texture(&self, texture: TextureId, part: Part) -> Result<Texels, Error> {
        let replayer = self.holding(texture.into()).map_err(Error::Request)?;
        replayer.read_texture(texture, part).map_err(Error::Request)
    }

    /// The same for one texel of it.
    pub fn read_texel(
        &self,
        texture: TextureId,
        part: Part,
        at: [u32; 2],
    ) -> Result<Texels, Error> {
        let replayer = self.holding(texture.into()).map_err(Error::Request)?;
        replayer.read_texel(texture, part, at).map_err(Error::Request)
    }

    /// All of a resource, for a snapshot. `mapped` is the range that the program has asked to read.
    pub(crate) fn contents(
        &self,
        resource: Object,
        mapped: Option<std::ops::Range<u64>>,
    ) -> Contents {
        let held =
            self.holding(resource).and_then(|replayer| replayer.inspection().resource(resource));
        held.map_or_else(Contents::lost, |held| {
            self.replayer.executor().with_alias(held, |alias| alias.contents(mapped))
        })
    }

    /// The replay itself.
    pub fn replayer(&self) -> &Replayer {
        &self.replayer
    }
}
