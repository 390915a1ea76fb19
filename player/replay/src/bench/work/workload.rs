//! The work in a trace, as a report and a baseline have it.

use gputape_shaders::instrument::meter::Cost;
use gputape_traces::vocabulary::ShaderStage;
use serde::{Deserialize, Serialize};

/// The counts of the bytes that the GPU moves outside shaders.
pub const COPIED: &str = "copied_bytes";
pub const UPLOADED: &str = "upload_bytes";
pub const ATTACHED: &str = "attached_bytes";

/// The names of all the counts that are work.
pub fn count_names() -> impl Iterator<Item = &'static str> {
    Cost::NAMES.into_iter().chain([COPIED, UPLOADED, ATTACHED])
}

/// What a trace has the GPU do.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Workload {
    /// Whether the program ends its frames. If not, each submit of a pass passes for one.
    #[serde(default)]
    pub ends_frames: bool,
    /// The frame that the counting began with.
    #[serde(default)]
    pub first_frame: u64,
    /// The frames that upload or submit anything.
    #[serde(default)]
    pub busy_frames: u64,
    pub draws: Vec<DrawWork>,
    pub shaders: Vec<ShaderWork>,
    pub transfers: Vec<Transfer>,
    pub uncounted: Vec<Uncounted>,
}

/// A draw or a dispatch, and all others that are like it in each field.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DrawWork {
    /// The event of each, in order.
    pub events: Vec<u64>,
    /// Which draw of an `ExecuteBundles` it is.
    pub draw: u32,
    pub command: String,
    /// The labels of its pass and its pipeline.
    pub pass: String,
    pub pipeline: String,
    /// The debug groups that it is in, within its pass.
    #[serde(default)]
    pub group: String,
    /// Its stages, as indices into [`Workload::shaders`].
    pub shaders: Vec<usize>,
    /// Of one of them.
    pub counts: Cost,
}

/// An entry point, with its work in all draws.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShaderWork {
    /// The number of the first shader module with this label and text.
    pub id: u64,
    pub label: String,
    pub stage: ShaderStage,
    pub entry_point: String,
    /// Of its text.
    pub fingerprint: String,
    /// Whether its lines are those of WGSL that was generated from another language.
    pub is_generated: bool,
    /// The lines of the loops that retry an atomic or wait for one. Only their last turn counts.
    pub retry_loops: Vec<u32>,
    /// Those that cost anything when they run, in order.
    pub lines: Vec<LineWork>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LineWork {
    /// From 1.
    pub line: u32,
    pub text: String,
    pub counts: Cost,
}

/// All the bytes of one count that go to the resources, or are attached to the passes, of one label.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Transfer {
    pub count: String,
    /// `buffer "camera"`
    pub target: String,
    pub bytes: u64,
    /// The event that moves the most.
    pub event: u64,
}

/// A stage whose work is not in the counts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Uncounted {
    /// An index into [`Workload::shaders`].
    pub shader: usize,
    /// The first such draw or dispatch, and how many there are.
    pub event: u64,
    pub draws: u64,
    pub reason: String,
}

impl ShaderWork {
    fn stage_name(&self) -> String {
        format!("{:?}", self.stage).to_lowercase()
    }

    /// `fragment shader 3 "light"`
    pub fn title(&self) -> String {
        let label = (!self.label.is_empty()).then(|| format!(" {:?}", self.label));
        format!("{} shader {}{}", self.stage_name(), self.id, label.unwrap_or_default())
    }

    /// Whether this is its label, its stage, or its number as in `shader:3`.
    pub fn is_named(&self, name: &str) -> bool {
        [&self.label, &self.stage_name(), &format!("shader:{}", self.id)]
            .into_iter()
            .any(|own| !own.is_empty() && own == name)
    }
}

impl Workload {
    /// Whether each index names a shader, which a baseline from a stranger may not.
    pub fn is_sound(&self) -> bool {
        let of_draws = self.draws.iter().flat_map(|draw| &draw.shaders);
        let mut all = of_draws.chain(self.uncounted.iter().map(|stage| &stage.shader));
        all.all(|&shader| shader < self.shaders.len())
    }

    /// What all its shaders do.
    pub fn total(&self) -> Cost {
        let mut total = Cost::default();
        self.draws.iter().for_each(|draw| total += draw.total());
        total
    }
}

impl DrawWork {
    /// Those of its pass, its group and its pipeline.
    pub fn labels(&self) -> [&str; 3] {
        [&self.pass, &self.group, &self.pipeline]
    }

    /// Of all of them.
    pub fn total(&self) -> Cost {
        self.counts.times(self.events.len() as u64)
    }
}
