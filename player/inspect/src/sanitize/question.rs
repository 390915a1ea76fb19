//! What the sanitizer is asked.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::answer::DefectKind;

/// Runs a whole trace with its shaders instrumented, and says what is wrong in it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sanitize {
    /// What to look for: by default, all. Races cost the most time.
    pub kinds: Vec<DefectKind>,
    /// Looks only at these shaders, if there are any: each a label, or a number as in `shader:3`.
    pub shaders: Vec<String>,
    /// Looks only at what these frames submit. Those before them are replayed as they are.
    pub frames: Option<Range<u64>>,
    /// Also compares each frame and read-back with a plain replay's.
    pub compare: bool,
}

impl Default for Sanitize {
    fn default() -> Self {
        Self { kinds: DefectKind::ALL.into(), shaders: Vec::new(), frames: None, compare: false }
    }
}
