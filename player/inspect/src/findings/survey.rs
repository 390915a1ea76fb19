//! Gathers findings from a trace's entries.

use std::collections::VecDeque;

use gputape_traces::{
    Entry, Item, Summary,
    analysis::Tracker,
    vocabulary::{Object, Outcome},
};

use super::{
    finding::{Finding, FindingKind},
    leaks::Leaks,
    resources::Resources,
    tally::Tally,
};

/// An object's error may come after so many others, which other threads have made.
const MOST_RECENT: usize = 1024;

#[derive(Default)]
pub(crate) struct Survey {
    tally: Tally,
    resources: Resources,
    leaks: Leaks,
    frame: u64,
    /// The newest objects, each with the event that made it.
    recent: VecDeque<(u64, Object)>,
    /// A late pipeline and when it was begun. The next entry tells how long it took.
    compiling: Option<(Finding, u64)>,
}

impl Survey {
    /// Takes an entry that the tracker has just taken.
    pub(crate) fn add(&mut self, item: Item<'_>, tracker: &Tracker, summary: &Summary) {
        if let Entry::Outcome(Outcome::Error(_)) = item.entry {
            self.compiling.take_if(|(late, _)| late.event == item.event);
            self.resources.failed(item.event);
            if let Ok(at) = self.recent.binary_search_by_key(&item.event, |&(event, _)| event) {
                let (_, refused) = self.recent[at];
                self.leaks.remove(refused);
                self.resources.forget(refused);
            }
        }
        let Entry::Call(call, data) = item.entry else { return };
        if let Some((late, begun_ns)) = self.compiling.take() {
            self.tally.add(Finding { time_ns: item.time_ns.saturating_sub(begun_ns), ..late });
        }
        let frame = summary.frame_of(item.event);
        if std::mem::replace(&mut self.frame, frame) != frame {
            self.leaks.end_frame(item.event);
        }
        let created = call.creates().and_then(|(object, _)| tracker.get(object));
        if self.recent.len() > MOST_RECENT {
            self.recent.pop_front();
        }
        self.recent.extend(created.map(|created| (item.event, created.object)));
        if let Some(pipeline) = created.filter(|created| frame > 0 && !created.stages().is_empty())
        {
            let late = Finding::new(FindingKind::LatePipeline, pipeline, item.event, 0);
            self.compiling = Some((late, item.time_ns));
        }
        self.leaks.add(call, created.map(|it| &**it));
        self.resources.add(item.event, call, data, tracker, &mut self.tally);
    }

    /// The findings, by kind, and the costliest first.
    pub(crate) fn finish(mut self, summary: &Summary) -> Vec<Finding> {
        let last_frame = summary.events_of(self.frame..self.frame + 1);
        self.resources.finish(last_frame.start, &mut self.tally);
        self.compiling.into_iter().for_each(|(late, _)| self.tally.add(late));
        let mut all = Vec::from_iter(self.tally.into_findings().chain(self.leaks.finish()));
        all.sort_by_key(|found| (found.kind, !found.bytes, !found.time_ns, found.event));
        all
    }
}
