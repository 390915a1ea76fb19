//! What changed one texel in a frame.

use std::ops::{Range, RangeInclusive};

use gputape_replay::{Observer, Part, events_of};
use gputape_traces::vocabulary::{Extent, Object, TextureId};
use serde::{Deserialize, Serialize};

use super::contents::Caveats;
use crate::{
    child::gpu::{Gpu, GpuQuestion},
    encodings::PartFields,
    error::InspectError,
    history::{Texel, TexelChange, texel_history},
    inspector::{Inspector, Question},
};

/// The events of a frame after which a texel is not what it was.
///
/// It cannot split a pass that has a transient target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TexelHistory {
    /// The texture.
    pub texture: TextureId,
    /// The part of it that the texel is in.
    #[serde(with = "PartFields")]
    pub part: Part,
    /// The texel's column and row, from the top left.
    pub at: [u32; 2],
    /// Counted from 0.
    pub frame: u64,
}

/// The answer to [`TexelHistory`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TexelChanges {
    /// In the order in which the GPU makes them.
    pub changes: Vec<TexelChange>,
    /// The replay raised an error that the program did not, so the program may have had others.
    pub failure: Option<String>,
}

/// The question, with what the index knows of it.
#[derive(Serialize, Deserialize)]
pub(super) struct WatchTexel {
    question: TexelHistory,
    events: Range<u64>,
    /// The runs of events that may write to the texture.
    writes: Vec<RangeInclusive<u64>>,
}

impl Question for TexelHistory {
    type Answer = TexelChanges;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<TexelChanges, InspectError> {
        let Self { texture, part, at: [x, y], frame } = self;
        let events = events_of(inspector.summary(), Some(&(frame..frame.saturating_add(1))))?;
        let (index, object) = (inspector.index(observer)?, Object::from(texture));
        let Some((life, (descriptor, _))) = index.objects.get(object).zip(index.texture_of(object))
        else {
            return Err(InspectError::Request(format!("the trace has no {object}")));
        };
        let Extent { width, height, .. } = descriptor.mip_size(part.mip_level);
        if x >= width || y >= height {
            let why = format!("{object} has no texel {x}, {y}: it is {width}x{height}");
            return Err(InspectError::Request(why));
        }
        let runs =
            life.uses.iter().filter(|run| run.access.writes() && events.contains(&run.first));
        let writes = runs.map(|run| run.first..=run.last).collect();
        inspector.ask_child(&WatchTexel { question: self, events, writes }, observer)
    }
}

impl GpuQuestion for WatchTexel {
    type Output = TexelChanges;

    fn run(self, gpu: &mut Gpu, observer: &mut dyn Observer) -> Result<TexelChanges, InspectError> {
        let Self { question: TexelHistory { texture, part, at, .. }, events, writes } = self;
        // A replay in parts raises errors out of their order, so it cannot tell which are new.
        let paused = gpu.seek(events.end.saturating_sub(1), &[texture.into()], observer)?;
        let failure = Caveats::of(paused)?.failure;
        let may_write = |event| writes.iter().any(|run| run.contains(&event));
        let (trace, texel) = (gpu.trace()?, Texel { texture, part, at });
        let changes = texel_history(&trace, &gpu.options(), texel, events, &may_write, observer)?;
        Ok(TexelChanges { changes, failure })
    }
}
