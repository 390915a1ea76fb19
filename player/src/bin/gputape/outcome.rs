//! What the reports say of one trace.

use gputape::questions::Sanitized;
use gputape_replay::check::Checked;
use gputape_traces::vocabulary::AdapterInfo;

/// A difference's expected, actual and difference picture, as PNG.
pub type Pictures = [Vec<u8>; 3];

/// How a trace's check went.
#[derive(Default)]
pub struct Outcome {
    pub trace: String,
    /// The flags that said where and with which shaders to replay.
    pub replay_flags: Vec<String>,
    pub checked: Checked,
    /// What `sanitize` has found, if it ran to its end.
    pub sanitized: Option<Sanitized>,
    pub adapter: Option<AdapterInfo>,
    /// Where a crash or a hang was.
    pub event: Option<u64>,
    /// For each difference that counts, and then for each that is nondeterministic.
    pub pictures: Vec<Option<Pictures>>,
    /// What the backend complained of.
    pub warnings: Vec<String>,
    pub seconds: f64,
}

impl Outcome {
    pub fn differences(&self) -> impl Iterator<Item = &gputape::Difference> {
        self.checked
            .report
            .iter()
            .flat_map(|it| &it.differences)
            .chain(&self.checked.nondeterministic)
    }
}
