//! One finding, and its words.

use std::fmt;

use gputape_traces::{
    analysis::Created,
    display,
    vocabulary::{Object, Stack},
};
use serde::{Deserialize, Serialize};

/// What was found, the graver kinds first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// More and more objects are alive, frame after frame.
    PilingUp,
    /// A pipeline was made after the first frame.
    LatePipeline,
    /// An upload gave the bytes that the last one had left there.
    UnchangingUpload,
    /// Nothing read an upload before it was replaced or released.
    UnreadUpload,
    /// A resource was never bound, copied, drawn to or read back.
    UnusedResource,
    /// A usage bit was declared and never needed.
    UnusedUsage,
}

impl FindingKind {
    /// A heading for it.
    pub fn words(self) -> &'static str {
        match self {
            Self::PilingUp => "Objects that pile up",
            Self::LatePipeline => "Pipelines made in mid-run",
            Self::UnchangingUpload => "Uploads that change nothing",
            Self::UnreadUpload => "Uploads that are never read",
            Self::UnusedResource => "Resources never used",
            Self::UnusedUsage => "Usage bits never used",
        }
    }
}

/// Like cases of one kind. Labels that differ only in their numbers are alike, and with no label,
/// equal sizes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// What was found.
    pub kind: FindingKind,
    /// The first case's object.
    pub object: Object,
    /// That object's label.
    pub label: String,
    /// The first case's event.
    pub event: u64,
    /// The bits, for [`FindingKind::UnusedUsage`].
    pub usage: String,
    /// How many objects or uploads.
    pub count: u64,
    /// What they hold, or upload, in all.
    pub bytes: u64,
    /// The recorded time that pipelines took to make.
    pub time_ns: u64,
    /// Where the program made the first case's call, if the trace says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stack: Option<Stack>,
}

impl Finding {
    pub(super) fn new(kind: FindingKind, created: &Created, event: u64, bytes: u64) -> Self {
        let (object, label) = (created.object, created.label().to_owned());
        Self {
            kind,
            object,
            label,
            event,
            usage: String::new(),
            count: 1,
            bytes,
            time_ns: 0,
            stack: None,
        }
    }

    /// What it costs, to follow the object's name.
    pub fn cost(&self) -> String {
        let bytes = display::bytes(self.bytes);
        let others = match self.count {
            1 => String::new(),
            count => format!(", with {} like it", count - 1),
        };
        match self.kind {
            FindingKind::PilingUp if self.bytes == 0 => format!("{} alive at once", self.count),
            FindingKind::PilingUp => format!("{} alive at once, holding {bytes}", self.count),
            FindingKind::LatePipeline if self.time_ns == 0 => format!("under 0.1 ms{others}"),
            FindingKind::LatePipeline => format!("{}{others}", display::duration(self.time_ns)),
            FindingKind::UnchangingUpload | FindingKind::UnreadUpload => {
                format!("{bytes} in {}", display::count(self.count, "upload"))
            }
            FindingKind::UnusedResource => format!("{bytes}{others}"),
            FindingKind::UnusedUsage => format!("{} on {bytes}{others}", self.usage),
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {} (event {})", self.object.with_label(&self.label), self.cost(), self.event)
    }
}
