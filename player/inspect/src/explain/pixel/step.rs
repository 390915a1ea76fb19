//! An upload, a copy or a pass that may write a texel.

use gputape_traces::vocabulary::{LoadOp, TextureFormat};
use serde::{Deserialize, Serialize};

use super::answer::{CopySource, Texel, TouchKind};

/// Which of a pass's attachments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Target {
    Color(u32),
    Depth,
    Stencil,
}

/// A texel of one aspect of an attachment.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Attachment {
    pub texel: Texel,
    pub target: Target,
    /// The view's.
    pub format: TextureFormat,
    pub samples: u32,
    /// `None` if it is only read.
    pub load: Option<LoadOp>,
    pub clear_value: [f64; 4],
    pub is_discarded: bool,
    pub resolved: Option<Texel>,
}

/// A pass that may write a texel.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct PassStep {
    /// Its `EndPass`.
    pub end: u64,
    /// Each of them, at the texel's column and row.
    pub attachments: Vec<Attachment>,
    /// Which of those it is. With none, shaders may store to it.
    pub drawn: Option<usize>,
    /// The texel that is asked about, if the pass resolves to that.
    pub resolved: Option<Texel>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Action {
    Call(TouchKind, Option<CopySource>),
    Pass(PassStep),
    /// The end of a pass that does not store it.
    Discard,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Step {
    /// The call, or the begin of the pass.
    pub event: u64,
    /// The event that hands it to the GPU.
    pub submit: u64,
    /// The one that is asked about, or one that is resolved to it.
    pub texel: Texel,
    pub action: Action,
}

impl PassStep {
    pub(crate) fn attachment(&self) -> Option<&Attachment> {
        self.attachments.get(self.drawn?)
    }
}

impl Step {
    /// Whether what its texel held before makes no difference.
    pub(crate) fn replaces(&self) -> bool {
        let Action::Pass(pass) = &self.action else { return true };
        pass.attachment().is_some_and(|attachment| attachment.load != Some(LoadOp::Load))
    }
}
