//! What the sanitizer reads from a log.

use std::fmt;

use naga::ResourceBinding;
use serde::{Deserialize, Serialize};

/// A kind of fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// A NaN or an infinity.
    Nan,
    /// An index or a texel that is not there.
    OutOfBounds,
    /// An integer's `/` or `%`.
    DivideByZero,
    /// Two accesses to one word, with no order between them.
    Race,
    /// A read of what nothing wrote.
    Unwritten,
    /// A loop that does not end.
    EndlessLoop,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 6] = [
        Self::Nan,
        Self::OutOfBounds,
        Self::DivideByZero,
        Self::Race,
        Self::Unwritten,
        Self::EndlessLoop,
    ];

    /// As in reports and flags.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nan => "nan",
            Self::OutOfBounds => "out-of-bounds",
            Self::DivideByZero => "divide-by-zero",
            Self::Race => "race",
            Self::Unwritten => "unwritten",
            Self::EndlessLoop => "endless-loop",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// One run of an entry point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invocation {
    /// By its global id.
    Compute([u32; 3]),
    /// By its texel.
    Fragment([u32; 2]),
    /// By its built-in indices.
    Vertex {
        /// `vertex_index`.
        vertex: u32,
        /// `instance_index`.
        instance: u32,
    },
}

/// What a hit comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It reached a result.
    Finding,
    /// It reached none, or is well defined.
    Note,
    /// The run could not tell, as when the driver ended a loop. The message says why.
    Unchecked,
    /// A NaN that the shader did not make reached a result. It is a finding unless an earlier
    /// shader is to blame for it.
    PassedOn(Origin),
    /// A NaN or an infinity left a vertex shader in a varying. It is a finding if the draw's
    /// fragment shader passed one on from its [`Origin::Input`], and else a note.
    InVarying,
}

/// Where a shader got a value from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A vertex attribute, a varying or an immediate.
    Input,
    /// A buffer or a texture.
    Resource(ResourceBinding),
}

/// One kind of fault at one line, in one draw or dispatch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hit {
    /// What happened.
    pub kind: Kind,
    /// What that comes to.
    pub verdict: Verdict,
    /// Counted from 1, in the source's text.
    pub line: u32,
    /// That of a race's other access.
    pub other_line: Option<u32>,
    /// The first, in the order of rows, or of instances and then vertices.
    pub invocation: Invocation,
    /// In how many invocations.
    pub count: u32,
    /// A sentence with the operation, and its operands in the first invocation.
    pub message: String,
}

/// A part of a shader that is not checked for a kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unchecked {
    /// For which.
    pub kind: Kind,
    /// Where, unless it is all of the shader.
    pub line: Option<u32>,
    /// Why, in a few words.
    pub reason: String,
}
