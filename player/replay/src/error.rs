//! Why a replay cannot run.

use gputape_core::executor::{AdapterChoice, Executor, Fault};

/// What to install to have an adapter on a machine with no GPU.
const DRIVER_PACKAGES: &str = "on Debian and Ubuntu, `apt install mesa-vulkan-drivers libvulkan1` \
    gives a Vulkan adapter that needs no GPU, and `apt install libegl1 libgl1-mesa-dri` a GL one";

/// A replay could not run. One that ran and came out differently is a [`Report`](crate::Report).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The trace cannot be read.
    #[error(transparent)]
    Trace(#[from] gputape_traces::Error),
    /// No adapter is as asked for.
    #[error("{0}")]
    NoAdapter(String),
    /// An event cannot be run at all.
    #[error("{place}: event {event} (frame {frame}), {call}: {cause}")]
    #[non_exhaustive]
    Event {
        /// The file, and the line if it is text.
        place: String,
        /// Its number.
        event: u64,
        /// The frame that it is in.
        frame: u64,
        /// The call's name.
        call: &'static str,
        /// Why it cannot be run.
        cause: String,
    },
    /// The trace does not have what was asked for, or an output cannot be made.
    #[error("{0}")]
    Request(String),
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Request(fault.to_string())
    }
}

impl Error {
    /// The observer gave up.
    pub fn cancelled() -> Self {
        Self::Request("it was cancelled".into())
    }

    pub(crate) fn file(verb: &str, path: &std::path::Path, error: &std::io::Error) -> Self {
        Self::Request(format!("cannot {verb} {}: {error}", path.display()))
    }

    pub fn no_adapter(choice: &AdapterChoice) -> Self {
        let backends: Vec<_> = choice.backends.iter().map(|backend| backend.name()).collect();
        let on = if backends.is_empty() {
            String::new()
        } else {
            format!(" on {}", backends.join(" or "))
        };
        let named = choice.name.as_ref().map_or(String::new(), |name| format!(" named {name:?}"));
        let present: Vec<_> =
            Executor::replay_adapters().iter().map(|it| it.info().title()).collect();
        Self::NoAdapter(format!(
            "there is no adapter{named}{on}\n  this machine has: {}\n  {DRIVER_PACKAGES}",
            present.join("; "),
        ))
    }

    pub const DRIVER_PACKAGES: &str = DRIVER_PACKAGES;
}
