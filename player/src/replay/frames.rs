//! Finds each frame's picture, and reads it back before it is gone.

use std::{ops::Range, sync::Arc};

use gputape_traces::{Entry, Item, analysis::Made, vocabulary::*};

use super::Replayer;
use crate::{Frame, Part, Texels};

/// Watches the entries of a replay that keeps its resources readable.
pub struct FrameCatcher {
    events: Range<u64>,
    frame: u64,
    time_ns: u64,
    presented: bool,
    /// The view that the frame wrote last.
    written: Option<Arc<Made>>,
    /// Its texels, if they had to be read before the frame's end.
    saved: Option<Result<Texels, String>>,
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
            let texture = self.written.as_ref().map(Made::resource);
            texture.is_some_and(|it| it.object == object || object.kind() == Kind::Device)
        };
        let surface_texture = |surface| replayer.inspection().tracker.surface_texture(surface);
        match call {
            _ if !self.events.contains(&item.event) => {}
            Call::Present(Present { surface }) if let Some(texture) = surface_texture(*surface) => {
                let other_surface =
                    std::mem::replace(&mut self.presented, true).then_some(*surface);
                frames.push(self.picture(other_surface, read(replayer, texture)));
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
        {
            replayer.inspection().tracker.call_uses(item.event, call, |used| {
                if used.makes_picture() {
                    (self.written, self.saved) = (Some(used.target), None);
                }
            });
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

    fn picture(&self, other_surface: Option<SurfaceId>, texels: Result<Texels, String>) -> Frame {
        Frame { number: self.frame, other_surface, time_ns: self.time_ns, texels }
    }
}

fn read(replayer: &Replayer, target: &Arc<Made>) -> Result<Texels, String> {
    let range =
        if let Call::CreateView(view) = &target.call { view.range } else { Default::default() };
    let texture = replayer.inspection().resource(target.resource().object)?;
    let part =
        Part { mip_level: range.base_mip_level, layer: range.base_array_layer, ..Part::default() };
    let texels = replayer.executor().read_texture(texture, part);
    texels.map_err(|fault| format!("{} cannot be read: {fault}", target.resource()))
}
