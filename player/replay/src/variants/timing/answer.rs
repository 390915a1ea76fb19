//! What was timed, and what was not.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// How draws and dispatches are timed.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// By timestamps between them, inside their pass.
    #[default]
    InPass,
    /// Each in a pass of its own, by that pass's timestamps.
    Apart,
    /// Each in a submit of its own, by the processor's clock. So are the passes.
    Clock,
}

impl Method {
    /// Each, the best first.
    pub const ALL: [Self; 3] = [Self::InPass, Self::Apart, Self::Clock];

    /// As in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::InPass => "in-pass",
            Self::Apart => "apart",
            Self::Clock => "clock",
        }
    }

    /// What follows "timed".
    pub fn words(self) -> &'static str {
        match self {
            Self::InPass => "by timestamps inside their pass",
            Self::Apart => "apart, each by the timestamps of a pass of its own",
            Self::Clock => "apart, each by the clock around a submit of its own",
        }
    }
}

/// What an item is.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ItemKind {
    /// A render or a compute pass, with all that is in it.
    #[default]
    Pass,
    /// One draw, also of a bundle. A multi-draw is one.
    Draw,
    /// One dispatch.
    Dispatch,
}

/// A pass, a draw or a dispatch, and its time on the GPU.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimedItem {
    /// What begins the pass, or the command. For a draw in a bundle, the `ExecuteBundles`.
    pub event: u64,
    /// What it is.
    pub kind: ItemKind,
    /// A pass's own, else that of its first pipeline. For the others their pipeline's, else that of
    /// their innermost debug group, else their shader's. It may be empty.
    pub label: String,
    /// In its fastest run.
    pub gpu_ns: u64,
    /// How far off that may be: by how much its three fastest runs differ, and its share of what
    /// the parts of its pass take beyond the whole.
    pub error_ns: u64,
    /// How often it was timed.
    pub runs: u32,
    /// How.
    pub method: Method,
    /// Which of the event's draws it is, counted from 0.
    pub draw: u32,
    /// The call with its counts, as `Draw 36×2`.
    pub call: String,
    /// The pipeline's label, else its shader's and its entry point. A pass has none.
    pub pipeline: Option<String>,
    /// The debug groups of the encoder around its pass, outermost first.
    pub encoder_groups: Arc<[String]>,
    /// Those inside the pass. A bundle's label counts as one.
    pub groups: Arc<[String]>,
    /// The event that begins its pass.
    pub pass: u64,
    /// That pass's own label.
    pub pass_label: String,
    /// The event that submits it.
    pub submit: u64,
    /// That event's frame.
    pub frame: u64,
    /// Its place in the GPU's order, in which a pass comes before its draws.
    pub order: u64,
    /// How often it counts in sums: once, and more for later submits like its own that were not timed.
    pub weight: f64,
}

/// One call, and the processor's time for it in the replay.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimedCall {
    /// Its number.
    pub event: u64,
    /// Its name. A run of commands in a pass is `Commands`.
    pub call: String,
    /// That of what it makes, else of the first object that it names.
    pub label: String,
    /// In wgpu-core and the driver, on the calling thread.
    pub cpu_ns: u64,
}

/// The calls of one name and label.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CallGroup {
    /// Their name.
    pub call: String,
    /// Their label. If theirs differ in numbers, it has `#` for each.
    pub label: String,
    /// How many events they are.
    pub count: u64,
    /// Their sum.
    pub cpu_ns: u64,
    /// The slowest of them.
    pub event: u64,
}

/// Work of the GPU's that has no item.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Untimed {
    /// `submit` or `command`.
    pub what: String,
    /// Why.
    pub reason: String,
    /// The submits, or those that hold the commands.
    pub events: Vec<u64>,
    /// How many there are.
    pub count: u64,
}

/// All that [`profile`](super::profile) has found.
#[derive(Clone, Debug, Default)]
pub struct Timings {
    /// In the GPU's order.
    pub items: Vec<TimedItem>,
    /// The slowest calls, slowest first.
    pub calls: Vec<TimedCall>,
    /// All calls, slowest first.
    pub call_groups: Vec<CallGroup>,
    /// What has no item.
    pub untimed: Vec<Untimed>,
    /// Why a better method was not taken.
    pub notes: Vec<String>,
}

impl Timings {
    /// Notes that so many of a submit's things have no item.
    pub(super) fn leave_out(&mut self, what: &str, count: usize, submit: u64, reason: &str) {
        let count = count as u64;
        match self.untimed.iter_mut().find(|untimed| untimed.reason == reason) {
            _ if count == 0 => {}
            Some(untimed) => {
                untimed.events.push(submit);
                untimed.count += count;
            }
            None => {
                let (what, reason) = (what.into(), reason.into());
                self.untimed.push(Untimed { what, reason, events: vec![submit], count });
            }
        }
    }
}
