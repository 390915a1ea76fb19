//! What the viewer is started with.

use std::path::PathBuf;

use gputape_replay::AdapterChoice;

use crate::panel::Panel;

/// What to open, and how.
#[derive(Clone, Default)]
pub struct Start {
    pub trace: Option<PathBuf>,
    pub event: Option<u64>,
    pub resource: Option<String>,
    pub panels: Vec<Panel>,
    /// With none, nothing is replayed.
    pub adapter: Option<AdapterChoice>,
    pub trust: bool,
    /// The name of each shader to replace, and its file.
    pub shaders: Vec<(String, PathBuf)>,
    /// Another trace to compare with.
    pub against: Option<PathBuf>,
    /// Another adapter to compare with.
    pub against_adapter: Option<AdapterChoice>,
    /// The program to replay in, if it is not the one that the inspector finds.
    pub executable: Option<PathBuf>,
}
