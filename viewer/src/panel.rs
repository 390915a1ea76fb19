//! The panels, by name.

use gputape_inspect::index::Index;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
pub enum Panel {
    Events,
    Validation,
    Texture,
    Buffer,
    Pipeline,
    Resources,
    Findings,
    Replay,
    Event,
    Resource,
    Timeline,
    Editor,
    Compare,
    History,
    Graph,
    Debugger,
    Mesh,
    Profile,
}

impl Panel {
    pub fn all() -> &'static [Self] {
        clap::ValueEnum::value_variants()
    }

    /// For one that opens only when it is asked for, and can be closed: the one that it opens beside.
    pub(crate) fn home(self) -> Option<Self> {
        match self {
            Self::Editor => Some(Self::Event),
            Self::Compare | Self::Graph | Self::Debugger | Self::Mesh => Some(Self::Texture),
            Self::History | Self::Profile => Some(Self::Timeline),
            _ => None,
        }
    }

    /// The one that has the most to say at an event.
    pub(crate) fn for_event(event: u64, index: &Index) -> Self {
        match (index.errors.at(event), index.picture_at(event), index.work.first()) {
            (Some(_), ..) => Self::Validation,
            (_, Some(_), _) => Self::Texture,
            (.., Some(&first)) if first <= event => Self::Buffer,
            _ => Self::Resources,
        }
    }
}
