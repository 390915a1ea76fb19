//! What a program does that costs and gains nothing. Memory follows the objects that are alive.

mod piles;
mod resources;
mod uploads;

use std::fmt;

use rustc_hash::FxHashMap;
use serde::Serialize;

use self::{piles::Piles, resources::Resources};
use gputape_traces::{
    Entry, Error, Item, Summary, Trace,
    analysis::{Made, Tracker},
    vocabulary::*,
    words,
};

/// Past so many findings, those of a kind are merged whatever their labels.
const MOST_FINDINGS: usize = 2000;

/// What was found, the graver kinds first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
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
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    pub kind: FindingKind,
    /// The first case's object, its label and its event.
    pub object: Object,
    pub label: String,
    pub event: u64,
    /// The bits, for [`FindingKind::UnusedUsage`].
    pub usage: String,
    /// How many objects or uploads.
    pub count: u64,
    pub bytes: u64,
    /// The recorded time that pipelines took to make.
    pub time_ns: u64,
}

impl Finding {
    fn new(kind: FindingKind, made: &Made, event: u64, bytes: u64) -> Self {
        let (object, label) = (made.object, made.label().to_owned());
        Self { kind, object, label, event, usage: String::new(), count: 1, bytes, time_ns: 0 }
    }

    /// What it costs, to follow the object's name.
    pub fn cost(&self) -> String {
        let bytes = words::bytes(self.bytes);
        let others = match self.count {
            1 => String::new(),
            count => format!(", with {} like it", count - 1),
        };
        match self.kind {
            FindingKind::PilingUp if self.bytes == 0 => format!("{} alive at once", self.count),
            FindingKind::PilingUp => format!("{} alive at once, holding {bytes}", self.count),
            FindingKind::LatePipeline if self.time_ns == 0 => format!("under 0.1 ms{others}"),
            FindingKind::LatePipeline => format!("{}{others}", words::duration(self.time_ns)),
            FindingKind::UnchangingUpload | FindingKind::UnreadUpload => {
                format!("{bytes} in {}", words::count(self.count, "upload"))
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

#[derive(Default)]
struct Tally(FxHashMap<(FindingKind, Kind, String, String), Finding>);

impl Tally {
    fn add(&mut self, case: Finding) {
        let label = match &*case.label {
            "" => case.bytes.to_string(),
            label => words::without_numbers(label),
        };
        let mut key = (case.kind, case.object.kind(), label, case.usage.clone());
        if self.0.len() >= MOST_FINDINGS && !self.0.contains_key(&key) {
            key.2.clear();
        }
        let Some(sum) = self.0.get_mut(&key) else { return drop(self.0.insert(key, case)) };
        let (count, time_ns) = (sum.count + case.count, sum.time_ns.saturating_add(case.time_ns));
        let bytes = sum.bytes.saturating_add(case.bytes);
        if case.event < sum.event {
            *sum = case;
        }
        (sum.count, sum.bytes, sum.time_ns) = (count, bytes, time_ns);
    }
}

/// Gathers findings from a trace's entries.
#[derive(Default)]
pub(crate) struct Survey {
    tally: Tally,
    resources: Resources,
    piles: Piles,
    frame: u64,
    /// A late pipeline and when it was begun. The next entry tells how long it took.
    compiling: Option<(Finding, u64)>,
}

impl Survey {
    /// Takes an entry that the tracker has just taken.
    pub(crate) fn add(&mut self, item: Item<'_>, tracker: &Tracker, summary: &Summary) {
        if let Entry::Outcome(Outcome::Error(_)) = item.entry {
            self.compiling.take_if(|(late, _)| late.event == item.event);
            self.resources.failed(item.event);
        }
        let Entry::Call(call, data) = item.entry else { return };
        if let Some((late, begun_ns)) = self.compiling.take() {
            self.tally.add(Finding { time_ns: item.time_ns.saturating_sub(begun_ns), ..late });
        }
        let frame = summary.frame_of(item.event);
        if std::mem::replace(&mut self.frame, frame) != frame {
            self.piles.end_frame();
        }
        let made = call.creates().and_then(|(object, _)| tracker.get(object));
        if let Some(pipeline) = made.filter(|it| frame > 0 && !it.stages().is_empty()) {
            let late = Finding::new(FindingKind::LatePipeline, pipeline, item.event, 0);
            self.compiling = Some((late, item.time_ns));
        }
        self.piles.add(call, made.map(|it| &**it));
        self.resources.add(item.event, call, data, tracker, &mut self.tally);
    }

    /// The findings, by kind, and the costliest first.
    pub(crate) fn finish(mut self, summary: &Summary) -> Vec<Finding> {
        let last_frame = summary.events_of(self.frame..self.frame + 1);
        self.resources.finish(last_frame.start, &mut self.tally);
        self.compiling.into_iter().for_each(|(late, _)| self.tally.add(late));
        let mut all = Vec::from_iter(self.tally.0.into_values().chain(self.piles.finish()));
        all.sort_by_key(|it| (it.kind, !it.bytes, !it.time_ns, it.event));
        all
    }
}

/// Reads a trace through. `reached` hears of the events as they go by.
pub fn findings(trace: &Trace, mut reached: impl FnMut(u64)) -> Result<Vec<Finding>, Error> {
    let (mut reader, mut tracker, mut survey) =
        (trace.read()?, Tracker::new(gputape_shaders::parse), Survey::default());
    while let Some(item) = reader.next_item()? {
        reached(item.event);
        tracker.add(item);
        survey.add(item, &tracker, trace.summary());
    }
    Ok(survey.finish(trace.summary()))
}
