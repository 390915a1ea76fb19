//! The index itself, and what is quick to look up in it.

use std::{borrow::Cow, collections::BTreeMap, ops::Range};

use gputape_replay::Part;
use gputape_traces::{
    Error, Event, Summary, Trace,
    vocabulary::{AlphaMode, Call, CreateTexture, Object, Stack, Subresources, TextureId},
};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{
    encodings::Refusal,
    errors::Errors,
    events::Events,
    frame_costs::FrameCosts,
    lane::{Track, refusal_of, tracks},
    objects::{Life, Objects},
    pictures::Pictures,
    series::{Series, step_in},
    tree::Node,
};
use crate::{encodings::PartFields, findings::Finding};

/// Some texels of a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TexturePart {
    /// The texture.
    pub texture: TextureId,
    /// Which of its texels.
    #[serde(with = "PartFields")]
    pub part: Part,
}

/// All that is known about a trace with no GPU.
#[derive(Debug)]
pub struct Index {
    /// What it is of.
    pub trace: Trace,
    pub(super) events: Events,
    /// Every object, and what happens to it.
    pub objects: Objects,
    /// Every error, and its cause.
    pub errors: Errors,
    /// In the order of their first events, each before those that it holds.
    pub nodes: Vec<Node>,
    /// None, unless the whole trace was read.
    pub findings: Vec<Finding>,
    /// Where the program made each call, if it was recorded with stacks.
    pub stacks: BTreeMap<u64, Stack>,
    /// The recorded time.
    pub time_ns: Series,
    /// The bytes that live buffers and textures hold.
    pub memory_bytes: Series,
    /// The most of those at once.
    pub peak_memory_bytes: u64,
    /// The bytes uploaded so far, without those that were refused.
    pub uploaded_bytes: Series,
    /// The time and the uploads of each frame.
    pub frame_costs: FrameCosts,
    /// The calls that destroy something.
    pub destroys: Vec<u64>,
    /// The events that had no effect, in order.
    pub refusals: Vec<Refusal>,
    /// At each submit, how many events back its first encoder was made.
    pub(crate) submit_reach: Series,
    /// The tracks of the resources that have too many uses to sort whenever they are drawn.
    pub(super) long_lanes: FxHashMap<Object, Vec<Track>>,
    /// The draws and dispatches.
    pub work: Vec<u64>,
    /// Each of those whose pipeline is another than that of the one before.
    pub(super) pipelines: Vec<(u64, Option<Object>)>,
    /// The calls that read bytes back.
    pub readbacks: Vec<u64>,
    pub(super) pictures: Pictures,
    /// The places of the frames, the submits and the passes among the nodes.
    pub spans: [Vec<usize>; 3],
    /// The places of the buffers, textures and acceleration structures among the objects.
    pub resources: Vec<usize>,
    /// Why the rest cannot be read.
    pub damage: Option<Error>,
}

impl Index {
    /// The whole trace in figures.
    pub fn summary(&self) -> &Summary {
        self.trace.summary()
    }

    /// How many events it has.
    pub fn events(&self) -> u64 {
        self.events.len()
    }

    /// The call or command of this number.
    pub fn event(&self, event: u64) -> Option<Event> {
        self.events.from(event).next()
    }

    /// These events, each with its number.
    pub fn range(&self, events: Range<u64>) -> impl Iterator<Item = (u64, Event)> {
        events.clone().zip(self.events.from(events.start))
    }

    /// The pipeline of a draw or a dispatch. An `ExecuteBundles` has none of its own.
    pub fn pipeline_of(&self, event: u64) -> Option<Object> {
        self.work.binary_search(&event).ok()?;
        let earlier = self.pipelines.partition_point(|(first, _)| *first <= event);
        self.pipelines[..earlier].last()?.1
    }

    /// The last draw or dispatch before an event, if the next submit is still to come.
    pub fn unsubmitted_work(&self, event: u64) -> Option<u64> {
        let work = step_in(&self.work, |at| *at, event, false)?;
        let submit = step_in(&self.spans[1], |&node| self.nodes[node].head, work, true)?;
        (submit > event).then_some(work)
    }

    /// The event of the error that left this one with no effect.
    pub fn refused_by(&self, event: u64) -> Option<u64> {
        refusal_of(&self.refusals, event).map(|refusal| refusal.error)
    }

    /// All that happens to a resource, by kind.
    pub fn lane(&self, life: &Life) -> Cow<'_, [Track]> {
        let kept = self.long_lanes.get(&life.object);
        kept.map_or_else(|| tracks(life, &self.refusals).into(), Cow::from)
    }

    /// How the surface that a texture is of treats alpha.
    pub fn alpha_mode(&self, texture: TextureId) -> Option<AlphaMode> {
        match self.event(self.objects.get(texture)?.configured?)?.call()? {
            Call::ConfigureSurface(configure) => Some(configure.alpha_mode),
            _ => None,
        }
    }

    /// The events of the frame that an event is in.
    pub fn frame_around(&self, event: u64) -> Range<u64> {
        let frame = self.summary().frame_of(event);
        let events = self.summary().events_of(frame..frame + 1);
        events.start.min(event)..events.end.min(self.events())
    }

    /// The call that made an object. For a surface's texture, one that would give its like.
    pub fn descriptor(&self, object: Object) -> Option<Call> {
        let life = self.objects.get(object)?;
        match self.event(life.configured.unwrap_or(life.created))?.call()? {
            Call::ConfigureSurface(it) => Some(it.texture(object.number().into()).into()),
            call => Some(call.clone()),
        }
    }

    /// The colour or storage texture that was written last, up to an event.
    pub fn picture_at(&self, event: u64) -> Option<TextureId> {
        self.pictures.at(event)
    }

    /// The event just after which a frame's picture is whole, and where it is.
    pub fn picture_of(&self, frame: u64) -> Option<(u64, TexturePart)> {
        let source = self.pictures.of_frame(frame)?;
        Some((source.event, self.part_of(source.target)?))
    }

    /// The mip level, the layer and the aspect that a texture or a view starts at.
    pub fn part_of(&self, object: Object) -> Option<TexturePart> {
        let (texture, range) = self.texture_of(object)?;
        let (mip_level, layer, aspect) =
            (range.base_mip_level, range.base_array_layer, range.aspect);
        Some(TexturePart {
            texture: texture.id,
            part: Part { mip_level, layer, aspect, ..Part::default() },
        })
    }

    /// A frame's last draw or dispatch, or else its last event.
    pub fn end_of_work(&self, frame: u64) -> u64 {
        let events = self.summary().events_of(frame..frame.saturating_add(1));
        let last =
            step_in(&self.work, |at| *at, events.end, false).filter(|at| *at >= events.start);
        last.unwrap_or(events.end.saturating_sub(1)).min(self.events().saturating_sub(1))
    }

    /// The texture that a texture or a view is of, and the part of it that it starts at.
    pub fn texture_of(&self, object: Object) -> Option<(CreateTexture, Subresources)> {
        let (texture, range) = match self.descriptor(object)? {
            Call::CreateView(view) => (self.descriptor(view.texture.into())?, view.range),
            other => (other, Subresources::default()),
        };
        if let Call::CreateTexture(texture) = texture { Some((texture, range)) } else { None }
    }
}
