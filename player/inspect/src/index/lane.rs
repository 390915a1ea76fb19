//! All that happens to one resource, sorted by kind.

use std::ops::Range;

use gputape_traces::{
    analysis::{Access, Usage},
    vocabulary::BufferUsage,
};

use super::{encodings::Refusal, objects::Life};
use crate::display::access_words;

/// What the events of a [`Track`] do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// They use the resource under one usage bit, or under none.
    Use(Access, Usage),
    /// The buffer is mapped.
    Mapped,
    /// They name it or would have used it, and were refused.
    Refused,
}

impl Activity {
    /// As `writes as COPY_DST`.
    pub fn words(self) -> String {
        let maps = BufferUsage::MAP_READ | BufferUsage::MAP_WRITE;
        match self {
            Self::Mapped => "mapped".into(),
            Self::Refused => "refused".into(),
            Self::Use(Access::Bind, usage @ Usage::Buffer(bit)) if bit.intersects(maps) => {
                format!("asks for {usage}")
            }
            Self::Use(access, usage) => {
                let verb = access_words(access);
                if usage.bits() == 0 { verb.into() } else { format!("{verb} as {usage}") }
            }
        }
    }
}

/// The events of one activity.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Track {
    /// What they do.
    pub activity: Activity,
    /// In order, and none overlaps another.
    pub spans: Vec<Range<u64>>,
}

/// Puts spans in order, and joins those that overlap.
pub(super) fn disjoint(mut spans: Vec<Range<u64>>) -> Vec<Range<u64>> {
    spans.sort_unstable_by_key(|span| span.start);
    spans.dedup_by(|next, span| {
        let overlaps = next.start < span.end;
        span.end = if overlaps { span.end.max(next.end) } else { span.end };
        overlaps
    });
    spans
}

pub(super) fn refusal_of(refusals: &[Refusal], event: u64) -> Option<&Refusal> {
    let begun = &refusals[..refusals.partition_point(|refusal| refusal.events.start <= event)];
    begun.last().filter(|refusal| event < refusal.events.end)
}

/// The uses in the order in which each kind first comes, then the mappings, then the refusals.
pub(super) fn tracks(life: &Life, refusals: &[Refusal]) -> Vec<Track> {
    let mut all = Vec::<Track>::new();
    let mut refused = Vec::from_iter(life.errors.iter().map(|&event| event..event + 1));
    for run in &life.uses {
        let span = run.first..run.last + 1;
        let activity = Activity::Use(run.access, life.usage.with_bits(run.bits));
        match all.iter_mut().find(|track| track.activity == activity) {
            _ if refusal_of(refusals, run.first).is_some() => refused.push(span),
            Some(track) => track.spans.push(span),
            None => all.push(Track { activity, spans: vec![span] }),
        }
    }
    all.push(Track { activity: Activity::Mapped, spans: life.mappings.clone() });
    all.push(Track { activity: Activity::Refused, spans: refused });
    all.retain(|track| !track.spans.is_empty());
    all.into_iter().map(|track| Track { spans: disjoint(track.spans), ..track }).collect()
}
