//! The GPU's track: each submit's passes, with their debug groups and draws.

use gputape_replay::variants::timing::TimedItem;
use rustc_hash::FxHashMap;

use super::packets::{Mark, Packets, Track};
use crate::profile::{answer::Profiled, flame::flame};

pub(super) struct GpuTrack<'a> {
    track: Track,
    /// By their submit, in order.
    items: FxHashMap<u64, Vec<&'a TimedItem>>,
    /// Why a submit has none.
    untimed: FxHashMap<u64, &'a str>,
    /// When the work so far is done.
    pub idle_ns: u64,
}

impl<'a> GpuTrack<'a> {
    pub(super) fn new(packets: &mut Packets, profiled: &'a Profiled) -> Self {
        let mut items = FxHashMap::<_, Vec<_>>::default();
        profiled
            .in_order()
            .into_iter()
            .for_each(|item| items.entry(item.submit).or_default().push(item));
        let submits = profiled.untimed.iter().filter(|untimed| untimed.what == "submit");
        let untimed = submits
            .flat_map(|untimed| untimed.events.iter().map(|&event| (event, &*untimed.reason)));
        Self { track: packets.track("GPU"), items, untimed: untimed.collect(), idle_ns: 0 }
    }

    /// What leads from an event to its work here, if it has any.
    pub(super) fn flow(&self, event: u64) -> Option<u64> {
        (self.items.contains_key(&event) || self.untimed.contains_key(&event)).then_some(event + 1)
    }

    /// Adds that work, which starts no earlier than `ns`.
    pub(super) fn submit(&mut self, packets: &mut Packets, event: u64, ns: u64) {
        let (start, flow, numbers) = (ns.max(self.idle_ns), self.flow(event), &[("event", event)]);
        if let Some(&reason) = self.untimed.get(&event) {
            let texts = &[("reason", reason)];
            packets.instant(self.track, start, &Mark { name: "Not timed", numbers, texts, flow });
        }
        let Some(items) = self.items.get(&event) else { return };
        let bars = flame(items);
        self.idle_ns = start.saturating_add(bars.iter().map(|bar| bar.span.end).max().unwrap_or(0));
        packets.begin(self.track, start, &Mark { name: "Submit", numbers, texts: &[], flow });
        let mut ends = vec![self.idle_ns];
        for bar in &bars {
            ends.drain(bar.depth + 1..).rev().for_each(|end| packets.end(self.track, end));
            let (item, name) = (items[bar.item], &bar.label);
            let mark = Mark {
                name,
                numbers: &[
                    ("event", item.event),
                    ("draw", item.draw.into()),
                    ("gpu_ns", item.gpu_ns),
                    ("error_ns", item.error_ns),
                ],
                texts: &[
                    ("call", &*item.call),
                    ("pipeline", item.pipeline.as_deref().unwrap_or("")),
                ],
                flow: None,
            };
            let mark = if bar.is_group { Mark { name, ..Mark::default() } } else { mark };
            packets.begin(self.track, start.saturating_add(bar.span.start), &mark);
            ends.push(start.saturating_add(bar.span.end));
        }
        ends.into_iter().rev().for_each(|end| packets.end(self.track, end));
    }
}
