//! A frame's passes, and what flows between them.

use gputape_replay::{Observer, events_of};
use serde::{Deserialize, Serialize};

use crate::{
    error::InspectError,
    flow::{Graph, graph_of},
    inspector::{Inspector, Question},
};

/// A frame's passes and copies, the resources that flow between them, and the work that nothing reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FrameGraph {
    /// Counted from 0.
    pub frame: u64,
}

impl Question for FrameGraph {
    type Answer = Graph;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<Graph, InspectError> {
        let Self { frame } = self;
        events_of(inspector.summary(), Some(&(frame..frame.saturating_add(1))))?;
        let index = inspector.index(observer)?;
        // What cannot be read might read anything.
        if let Some(damage) = &index.damage {
            return Err(damage.clone().into());
        }
        graph_of(&index, frame, observer)
    }
}
