//! Why a shader was not rewritten.

/// What stops the bridge.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    /// WGSL says that the expression is an error, such as a constant division by zero.
    Invalid(String),
    /// The bridge does not know this.
    Unsupported(String),
}

pub(super) type Result<T> = std::result::Result<T, Failure>;

pub(super) fn invalid<T>(why: impl Into<String>) -> Result<T> {
    Err(Failure::Invalid(why.into()))
}

pub(super) fn unsupported<T>(why: impl Into<String>) -> Result<T> {
    Err(Failure::Unsupported(why.into()))
}
