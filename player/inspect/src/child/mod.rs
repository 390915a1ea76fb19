//! The process in which the GPU's part of a question runs.
//!
//! The parent writes requests to the child's standard input, and reads replies from what was its
//! standard output. The child reads on a thread of its own. So it hears of a cancellation, or that
//! its parent is gone, even while a driver holds its main thread. The event that it has reached is
//! in memory that both share: that costs a replay nothing, and is still there after a crash.

pub(crate) mod executable;
pub(crate) mod gauge;
pub(crate) mod gpu;
mod process;
pub(crate) mod supervisor;
pub(crate) mod wire;
