//! What an [`Inspector`](crate::Inspector) can be asked, and its answers.
//!
//! | Question | Answer | Replays |
//! |---|---|---|
//! | [`Describe`] | [`Overview`] | no |
//! | [`Findings`] | Each [`Finding`] | no |
//! | [`EventAt`] | [`EventState`] | no |
//! | [`FindResource`] | [`FoundResource`] | no |
//! | [`FrameGraph`] | [`Graph`] | no |
//! | [`BufferAt`] | [`BufferContents`] | yes |
//! | [`TextureAt`], [`FramePicture`] | [`TextureContents`] | yes |
//! | [`Thumbnails`] | Small [`TextureContents`] | yes |
//! | [`TexelHistory`] | [`TexelChanges`] | yes |
//! | [`ExplainDraw`] | [`ExplainedDraw`] | yes |
//! | [`ExplainFrame`] | [`ExplainedFrame`] | yes |
//! | [`DrawMesh`] | [`MeshContents`] | yes |
//! | [`ExplainTexel`] | [`TexelExplanation`] | yes |
//! | [`ExplainFragments`] | [`FragmentsExplanation`] | yes |
//! | [`DebugShader`] | [`ShaderSteps`] | yes |
//! | [`Overlay`] | [`OverlayMarks`] | yes |
//! | [`Culprit`] | An event | on noop |
//! | [`PassTimes`] | Each [`TimedPass`] | yes |
//! | [`Profile`] | [`Profiled`] | yes |
//! | [`FirstDifference`] | [`Searched`] | twice |
//! | [`Replay`] | [`Outcomes`] | yes |
//! | [`Sanitize`] | [`Sanitized`] | yes |
//!
//! [`adapters()`] needs no trace.

mod adapters;
mod contents;
mod culprit;
mod debug;
mod event;
mod explain;
mod findings;
mod fragments;
mod graph;
mod history;
mod outcomes;
mod overlay;
mod overview;
mod parting;
mod picture;
mod profile;
mod resource;
mod sanitize;
mod table;
mod thumbnails;
mod times;

pub(crate) use self::table::run;
pub use self::{
    adapters::adapters,
    contents::{BufferAt, BufferContents, Caveats, TextureAt, TextureContents},
    culprit::Culprit,
    debug::{DebugShader, ShaderSteps},
    event::{EventAt, EventError, EventState, ResourceUse, Setting},
    explain::{
        DrawMesh, ExplainDraw, ExplainFrame, ExplainedDraw, ExplainedFrame, MeshContents,
        UncheckedDraw,
    },
    findings::Findings,
    fragments::{ExplainFragments, FragmentsExplanation},
    graph::FrameGraph,
    history::{ExplainTexel, TexelChange, TexelChanges, TexelExplanation, TexelHistory},
    outcomes::{Outcomes, Replay},
    overlay::{LegendEntry, Overlay, OverlayKind, OverlayMarks},
    overview::{Describe, Device, Overview, counted_objects},
    parting::{FirstDifference, FirstDraw, Searched},
    picture::FramePicture,
    profile::Profile,
    resource::{FindResource, FoundResource},
    thumbnails::Thumbnails,
    times::{PassTimes, TimedPass},
};
pub use gputape_replay::variants::{
    Arguments as DrawArguments,
    timing::{CallGroup, ItemKind, Method as TimingMethod, TimedCall, TimedItem, Untimed},
};
pub use gputape_shaders::instrument::steps::{
    Comparison, Datum, End, FunctionLines, Step, StepKind,
};

pub use crate::{
    debug::answer::{CoveringPrimitive, FragmentFate, FragmentId, ShaderInvocation},
    explain::pixel::answer::{
        CopySource, EarlierWrite, FailedTest, Fragment, HistoryGap, Occluder, ShaderLine, Texel,
        TexelStore, Touch, TouchKind,
    },
    explain::{
        draw::{
            answer::{
                Cause, Changed, Explanation, IndirectRead, Named, StageCount, StoredValue, Unit,
            },
            mesh::{Mesh, MeshAttribute},
        },
        reason::Reason,
    },
    findings::{Finding, FindingKind},
    flow::{Fate, Graph, GraphInput, GraphOutput, GraphStep, StepKind as GraphStepKind, Waste},
    index::TexturePart,
    number::Number,
    profile::{Profiled, TimeChange, TimeSum},
    sanitize::{ComparedResults, Defect, DefectKind, Sanitize, Sanitized, ShaderCounts, Unchecked},
};
