//! Why a draw shows nothing, and why a texel is as it is.

pub(crate) mod draw;
pub(crate) mod pixel;
pub(crate) mod reason;
