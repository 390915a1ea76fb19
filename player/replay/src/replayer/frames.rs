//! Finds each frame's picture, and reads it back before it is gone.

use std::{collections::HashSet, ops::Range, sync::Arc};

use gputape_traces::{
    Entry, Item, Trace,
    analysis::{Created, Tracker},
    vocabulary::*,
};

use super::Replayer;
use crate::{Error, Frame, Part, Texels};

/// The texture that a submit draws or stores to last, and the view that it does so through.
fn last_written(tracker: &Tracker, event: u64, submit: &Call) -> Option<Arc<Created>> {
    let mut last = None;
    tracker.call_uses(event, submit, |used| {
        if used.makes_picture() {
            last = Some(used.target);
        }
    });
    last
}

/// The textures that are the pictures of the frames in these events.
pub(super) fn picture_textures(
    trace: &Trace,
    events: Range<u64>,
) -> Result<HashSet<TextureId>, Error> {
    let (mut reader, mut tracker) = (trace.read()?, Tracker::new(gputape_shaders::parse));
    let (mut pictures, mut frame, mut written, mut presented) = (Vec::new(), 0, None, false);
    // Damage is for the replay to report.
    while let Some(item) = reader.next_item().ok().flatten().filter(|it| it.event < events.end) {
        tracker.add(item);
        let Entry::Call(call, _) = item.entry else { continue };
        let now = trace.summary().frame_of(item.event);
        if now != std::mem::replace(&mut frame, now) {
            pictures.extend(written.take().filter(|_| !presented));
            presented = false;
        }
        match call {
            _ if item.event < events.start => {}
            Call::Submit(_) if let Some(view) = last_written(&tracker, item.event, call) => {
                written = Some(view.resource().object);
            }
            Call::Present(present)
                if let Some(shown) = tracker.surface_texture(present.surface) =>
            {
                pictures.push(shown.object);
                presented = true;
            }
            _ => {}
        }
    }
    pictures.extend(written.filter(|_| !presented));
    Ok(pictures.into_iter().map(|texture| TextureId(texture.number())).collect())
}

/// A picture that has been read, or could not be.
struct Read {
    texels: Result<Texels, String>,
    bytes: usize,
    added_usage: Option<String>,
}

/// Watches the entries of a replay that keeps its pictures readable.
pub(super) struct FrameCatcher {
    events: Range<u64>,
    frame: u64,
    time_ns: u64,
    presented: bool,
    /// The view that the frame wrote last.
    written: Option<Arc<Created>>,
    /// Its texels, if they had to be read before the frame's end.
    saved: Option<Read>,
}

impl FrameCatcher {
    /// Catches the frames of these events.
    pub fn new(events: Range<u64>) -> Self {
        Self { events, frame: 0, time_ns: 0, presented: false, written: None, saved: None }
    }

    /// The pictures that are ready as this entry is about to run.
    pub fn before(&mut self, replayer: &Replayer, item: Item<'_>) -> Vec<Frame> {
        let mut frames = Vec::new();
        let Entry::Call(call, _) = item.entry else { return frames };
        let frame = replayer.summary().frame_of(item.event);
        if frame != self.frame {
            frames.extend(self.end_frame(replayer));
            self.frame = frame;
        }
        self.time_ns = item.time_ns;
        let ends_written = |object: Object| {
            let texture = self.written.as_ref().map(Created::resource);
            texture.is_some_and(|it| it.object == object || object.kind() == Kind::Device)
        };
        let surface_texture = |surface| replayer.inspection().tracker.surface_texture(surface);
        match call {
            _ if !self.events.contains(&item.event) => {}
            Call::Present(Present { surface }) if let Some(texture) = surface_texture(*surface) => {
                let other_surface =
                    std::mem::replace(&mut self.presented, true).then_some(*surface);
                let configuration = replayer.inspection().tracker.surface_configuration(*surface);
                let alpha_mode = configuration.map(|configuration| configuration.alpha_mode);
                frames.push(Frame {
                    alpha_mode,
                    ..self.picture(other_surface, read(replayer, texture))
                });
            }
            Call::Destroy(Destroy { object }) if ends_written(*object) => self.save(replayer),
            Call::DiscardTexture(DiscardTexture { surface })
                if surface_texture(*surface).is_some_and(|it| ends_written(it.object)) =>
            {
                self.save(replayer);
            }
            _ => {}
        }
        frames
    }

    /// Takes an entry that has run.
    pub fn after(&mut self, replayer: &Replayer, item: Item<'_>) {
        if let Entry::Call(call @ Call::Submit(_), _) = item.entry
            && self.events.contains(&item.event)
            && let Some(view) = last_written(&replayer.inspection().tracker, item.event, call)
        {
            (self.written, self.saved) = (Some(view), None);
        }
    }

    fn save(&mut self, replayer: &Replayer) {
        self.saved = self.written.take().map(|view| read(replayer, &view));
    }

    /// The picture of the frame that has just ended, unless it was presented or has none.
    pub fn end_frame(&mut self, replayer: &Replayer) -> Option<Frame> {
        let (written, saved) = (self.written.take(), self.saved.take());
        if std::mem::take(&mut self.presented) {
            return None;
        }
        let texels = saved.or_else(|| Some(read(replayer, &written?)))?;
        Some(self.picture(None, texels))
    }

    fn picture(&self, other_surface: Option<SurfaceId>, read: Read) -> Frame {
        let Read { texels, bytes, added_usage } = read;
        Frame {
            number: self.frame,
            other_surface,
            alpha_mode: None,
            time_ns: self.time_ns,
            texels,
            added_usage,
            bytes,
        }
    }
}

fn read(replayer: &Replayer, target: &Arc<Created>) -> Read {
    let range =
        if let Call::CreateView(view) = &target.call { view.range } else { Default::default() };
    let part =
        Part { mip_level: range.base_mip_level, layer: range.base_array_layer, ..Part::default() };
    let (texture, held) =
        (target.resource(), replayer.inspection().resource(target.resource().object));
    let added = held.iter().map(|held| held.added_usage()).find(|added| added.0 != 0);
    let texels = held.and_then(|held| {
        let texels = replayer.executor().with_alias(held, |alias| alias.read_texture(part));
        texels.map_err(|fault| format!("{texture} cannot be read: {fault}"))
    });
    let bytes = texture.texture().map_or(0, |descriptor| {
        let size = descriptor.mip_size(part.mip_level);
        let texels = size.width as usize * size.height as usize;
        texels.saturating_mul(descriptor.format.block().2 as usize).min(1 << 40)
    });
    Read { texels, bytes, added_usage: added.map(|added| format!("{added} on {texture}")) }
}
