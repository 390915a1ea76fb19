//! The stages at which a draw's work can be lost.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Why a draw, or one fragment of it, changed nothing. They are in the order of the stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Reason {
    /// An error kept it from running.
    Refused,
    /// The program never submitted it.
    NotSubmitted,
    /// It has too few vertices for one primitive.
    NoVertices,
    /// It has no instances, or no workgroups.
    NoInstances,
    /// A position is not finite.
    NanPosition,
    /// Clipping left nothing.
    OutsideView,
    /// A triangle has no area, or a line no length.
    Degenerate,
    /// It faces the way that the pipeline culls.
    Culled,
    /// It covers no sample, or none that the pipeline's sample mask has.
    NotCovered,
    /// It is outside the scissor rectangle.
    Scissor,
    /// The shader discarded it, or left it no sample by its `sample_mask` or its alpha.
    Discard,
    /// It failed the stencil test.
    Stencil,
    /// It failed the depth test.
    Depth,
    /// The pipeline does not write what it would change.
    WriteMask,
    /// What it wrote, blended or not, is what was there.
    Blend,
    /// A dispatch ran, and left each resource as it was.
    Unchanged,
}

impl Reason {
    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Refused => "refused",
            Self::NotSubmitted => "not-submitted",
            Self::NoVertices => "no-vertices",
            Self::NoInstances => "no-instances",
            Self::NanPosition => "nan-position",
            Self::OutsideView => "outside-view",
            Self::Degenerate => "degenerate",
            Self::Culled => "culled",
            Self::NotCovered => "not-covered",
            Self::Scissor => "scissor",
            Self::Discard => "discard",
            Self::Stencil => "stencil",
            Self::Depth => "depth",
            Self::WriteMask => "write-mask",
            Self::Blend => "blend",
            Self::Unchanged => "unchanged",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
