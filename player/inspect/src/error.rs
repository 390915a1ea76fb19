//! Why a question has no answer.

use std::{fmt, time::Duration};

use serde::{Deserialize, Serialize};

/// A question has no answer. The inspector can still take the next one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum InspectError {
    /// The trace cannot be read.
    #[error("{0}")]
    Trace(String),
    /// The trace does not have what was asked for.
    #[error("{0}")]
    Request(String),
    /// No adapter is as asked for, or an event cannot be run at all.
    #[error("{0}")]
    Replay(String),
    /// The child process cannot be started, or is of another version.
    #[error("{0}")]
    Child(String),
    /// The observer gave up, or a newer question came.
    #[error("it was cancelled")]
    Cancelled,
    /// The child process ended in the middle of the question.
    #[error(
        "the replay's process ended {} ({cause}); if the driver crashed, try another adapter",
        place(.reached)
    )]
    Crashed {
        /// Its exit status, or its signal.
        cause: String,
        /// Where the replay was.
        reached: Option<Reached>,
    },
    /// The question took longer than its time limit.
    #[error(
        "timed out after {} s, {}; a longer time limit allows more",
        .limit.as_secs_f64(),
        place(.reached)
    )]
    TimedOut {
        /// The time that it had.
        limit: Duration,
        /// Where the replay was.
        reached: Option<Reached>,
    },
    /// The replay lost its device.
    #[error("the replay lost its device {}; try another adapter\n  {cause}", place(.reached))]
    DeviceLost {
        /// What the backend said.
        cause: String,
        /// Where the replay was.
        reached: Option<Reached>,
    },
}

/// The last event that a replay began.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reached {
    /// Its number.
    pub event: u64,
    /// The frame that it is in.
    pub frame: u64,
    /// Its name, if the trace can be read that far.
    pub call: Option<String>,
}

impl InspectError {
    /// Where the replay was when it crashed, ran out of time or lost its device.
    pub fn reached(&self) -> Option<&Reached> {
        match self {
            Self::Crashed { reached, .. }
            | Self::TimedOut { reached, .. }
            | Self::DeviceLost { reached, .. } => reached.as_ref(),
            _ => None,
        }
    }

    pub(crate) fn no_event(event: u64, events: u64) -> Self {
        Self::Request(format!("there is no event {event}: the trace has {events}, counted from 0"))
    }
}

fn place(reached: &Option<Reached>) -> String {
    reached.as_ref().map_or("before the first event".into(), |reached| format!("at {reached}"))
}

/// `event 15 (frame 0), Submit`
impl fmt::Display for Reached {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "event {} (frame {})", self.event, self.frame)?;
        self.call.iter().try_for_each(|call| write!(f, ", {call}"))
    }
}

impl From<gputape_traces::Error> for InspectError {
    fn from(error: gputape_traces::Error) -> Self {
        Self::Trace(error.to_string())
    }
}

impl From<gputape_replay::Error> for InspectError {
    fn from(error: gputape_replay::Error) -> Self {
        match error {
            gputape_replay::Error::Trace(error) => error.into(),
            gputape_replay::Error::Request(why) => Self::Request(why),
            other => Self::Replay(other.to_string()),
        }
    }
}
