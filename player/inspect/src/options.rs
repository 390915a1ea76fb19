//! How an inspector replays.

use std::{path::PathBuf, time::Duration};

use gputape_replay::AdapterChoice;

/// Where and how an [`Inspector`](crate::Inspector) replays.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InspectOptions {
    /// Where to replay.
    pub adapter: AdapterChoice,
    /// As [`PlayOptions::browser`](gputape_replay::PlayOptions::browser).
    pub browser: Option<PathBuf>,
    /// Runs shaders without checks if the program did, and takes its passthrough shaders and
    /// pipeline caches.
    pub trust: bool,
    /// Runs more than a question needs as it first gets to a frame, so that steps there are quick.
    pub stepping: bool,
    /// For each question's replay. With one, each submit is waited for, so that a hang or a crash
    /// names its submit.
    pub time_limit: Option<Duration>,
    /// How long a cancelled question has to stop. Then its process is killed, with all it has kept.
    pub cancel_limit: Duration,
    /// The program to start as the child: see [`serve_if_asked`](crate::serve_if_asked).
    pub executable: Option<PathBuf>,
}

impl Default for InspectOptions {
    fn default() -> Self {
        Self {
            adapter: AdapterChoice::default(),
            browser: None,
            trust: false,
            stepping: false,
            time_limit: None,
            cancel_limit: Duration::from_secs(3),
            executable: None,
        }
    }
}
