//! Which texture is the picture: at an event, and of a frame.

use gputape_traces::{
    analysis::{Tracker, Use},
    vocabulary::{Call, Object, TextureId},
};

/// From this event on, this texture is the one that was drawn or stored to last.
#[derive(Debug)]
struct Drawn {
    event: u64,
    texture: TextureId,
}

/// Where a frame's picture can be read.
#[derive(Debug)]
pub(super) struct Source {
    frame: u64,
    /// Its `Present`, or the last call that writes it.
    pub event: u64,
    /// The texture, or the view through which it is drawn.
    pub target: Object,
    resource: Object,
    is_presented: bool,
}

#[derive(Debug, Default)]
pub(super) struct Pictures {
    drawn: Vec<Drawn>,
    sources: Vec<Source>,
}

impl Pictures {
    pub(super) fn at(&self, event: u64) -> Option<TextureId> {
        let earlier = &self.drawn[..self.drawn.partition_point(|drawn| drawn.event <= event)];
        earlier.last().map(|drawn| drawn.texture)
    }

    pub(super) fn of_frame(&self, frame: u64) -> Option<&Source> {
        self.sources.get(self.sources.binary_search_by_key(&frame, |source| source.frame).ok()?)
    }

    /// Takes an event's uses, where it is encoded.
    pub(super) fn add_uses(&mut self, event: u64, uses: &[Use]) {
        if let Some(used) = uses.iter().rfind(|used| used.makes_picture())
            && let Object::Texture(texture) = used.resource().object
            && self.drawn.last().is_none_or(|drawn| drawn.texture != texture)
        {
            self.drawn.push(Drawn { event, texture });
        }
    }

    /// Takes a call's uses. Those of an encoder count at its submit.
    pub(super) fn add_call(
        &mut self,
        frame: u64,
        event: u64,
        call: &Call,
        uses: &[Use],
        tracker: &Tracker,
    ) {
        let current = self.sources.last_mut().filter(|source| source.frame == frame);
        if call.encoder().is_some() || current.as_ref().is_some_and(|source| source.is_presented) {
            return;
        }
        let picture = match call {
            Call::Present(present) => tracker.surface_texture(present.surface),
            Call::Submit(_) => {
                uses.iter().rfind(|used| used.makes_picture()).map(|used| &used.target)
            }
            _ => None,
        };
        let writes = |object| {
            uses.iter().any(|used| used.access.writes() && used.resource().object == object)
        };
        match (picture, current) {
            (Some(picture), _) => {
                let (target, resource) = (picture.object, picture.resource().object);
                let is_presented = matches!(call, Call::Present(_));
                self.sources.pop_if(|source| source.frame == frame);
                self.sources.push(Source { frame, event, target, resource, is_presented });
            }
            (None, Some(source)) if writes(source.resource) => source.event = event,
            (None, _) => {}
        }
    }
}
