//! The graph itself.

use gputape_traces::vocabulary::Object;
use serde::{Deserialize, Serialize};

/// What a frame has the GPU do, and who reads what that writes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Graph {
    /// Counted from 0.
    pub frame: u64,
    /// In the order in which the GPU runs them. What was refused is not among them.
    pub steps: Vec<GraphStep>,
}

/// A pass, or a copy or a clear outside passes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GraphStep {
    /// What it is.
    pub kind: StepKind,
    /// The event that begins it.
    pub event: u64,
    /// Its last event.
    pub last_event: u64,
    /// Its label, else that of its first pipeline or bind group, else the name of its call.
    pub name: String,
    /// How many draws or dispatches it has.
    pub work: u64,
    /// What it reads.
    pub inputs: Vec<GraphInput>,
    /// What it may write.
    pub outputs: Vec<GraphOutput>,
    /// Set if it could be left out.
    pub waste: Option<Waste>,
}

/// What a step is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StepKind {
    /// A render pass.
    Render,
    /// A compute pass.
    Compute,
    /// Any other call on an encoder.
    Transfer,
}

/// A resource that a step reads.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GraphInput {
    /// The resource.
    pub resource: Object,
    /// The places of the steps that wrote it. With none, it was uploaded or is of an earlier frame.
    pub writers: Vec<usize>,
}

/// A resource that a step may write.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GraphOutput {
    /// The resource.
    pub resource: Object,
    /// The places of the steps that read this.
    pub readers: Vec<usize>,
    /// What else becomes of it.
    pub fate: Fate,
}

/// What becomes of a write, apart from the steps of its frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fate {
    /// The pass does not store it.
    Discarded,
    /// It is replaced.
    Overwritten,
    /// Nothing else reads it.
    Unread,
    /// The trace ends, and it is of a resource that is read at other times.
    Unknown,
    /// A later frame may read it.
    ReadLater,
    /// It is the picture of a frame that presents none.
    Picture,
    /// The program maps it.
    ReadBack,
    /// It is of a surface.
    Presented,
}

impl Fate {
    /// Whether the write matters, or may.
    pub fn is_needed(self) -> bool {
        self >= Self::Unknown
    }

    /// To follow a resource's name.
    pub fn words(self) -> &'static str {
        match self {
            Self::Discarded => "is discarded",
            Self::Overwritten => "is overwritten unread",
            Self::Unread => "is never read",
            Self::Unknown => "is not read before the trace ends",
            Self::ReadLater => "may be read in a later frame",
            Self::Picture => "is the frame's picture",
            Self::ReadBack => "is read back",
            Self::Presented => "is presented",
        }
    }
}

/// Why a step could be left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Waste {
    /// It has no output.
    WritesNothing,
    /// Nothing reads any of its outputs.
    Unread,
    /// Only steps that could be left out read them.
    FeedsUnread,
}

impl Waste {
    /// To follow a step's name.
    pub fn words(self) -> &'static str {
        match self {
            Self::WritesNothing => "writes nothing",
            Self::Unread => "nothing reads it",
            Self::FeedsUnread => "feeds only unread work",
        }
    }
}
