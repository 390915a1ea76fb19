//! Why a slice gives no answer.

use crate::Error;

pub(super) enum Setback {
    /// No other way would give one either.
    Error(Error),
    /// A call failed that was to succeed, so the survey was wrong about this adapter.
    Misjudged,
    /// Only a full replay can tell.
    Unsliceable,
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// The cache has no room. A full replay needs none.
impl From<std::io::Error> for Setback {
    fn from(_: std::io::Error) -> Self {
        Self::Unsliceable
    }
}
