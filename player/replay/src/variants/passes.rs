//! Finds passes in a trace, and what became of them in the program.

use std::{collections::BTreeSet, ops::Range};

use gputape_traces::{
    Entry, Item, Trace,
    vocabulary::{Call, Object, Outcome, PassId},
};
use rustc_hash::FxHashMap;

use super::unroller::{Pass, Unroller};
use crate::{Error, LATEST_OUTCOME, Observer};

/// What became of a pass in the recording.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fate {
    /// The GPU got it at this event.
    Submitted(u64),
    /// The program never submitted it.
    Unsubmitted,
    /// Its command buffer was invalid, so none of it ran.
    Refused {
        /// The call that raised the error.
        event: u64,
        /// The recorded error.
        message: String,
    },
}

/// A pass, and what became of it.
#[derive(Clone, Debug)]
pub struct Routed {
    /// The pass.
    pub pass: Pass,
    /// From its begin to its end.
    pub events: Range<u64>,
    /// What became of it.
    pub fate: Fate,
}

/// A pass on its way to the GPU.
struct Route {
    id: PassId,
    events: Range<u64>,
    /// The calls at which an error means that it did not run.
    calls: Vec<u64>,
    fate: Fate,
}

/// Follows the passes that begin before the end of `wanted`.
struct Router {
    wanted: Range<u64>,
    counts_submits: bool,
    /// The encoder of each pass that has not ended.
    encoders: FxHashMap<PassId, Object>,
    /// By encoder, and then by command buffer.
    pending: FxHashMap<Object, Vec<Route>>,
    /// The wanted ones, in the GPU's order.
    found: Vec<Route>,
}

impl Router {
    fn keep(&mut self, routes: Vec<Route>) {
        let wanted = &self.wanted;
        self.found.extend(routes.into_iter().filter(|route| match route.fate {
            Fate::Submitted(submit) if self.counts_submits => wanted.contains(&submit),
            _ => route.events.start < wanted.end && wanted.start < route.events.end,
        }));
    }

    fn add(&mut self, item: Item<'_>) {
        let event = item.event;
        match item.entry {
            Entry::Call(call, _) => self.add_call(event, call),
            Entry::Outcome(Outcome::Error(error)) => {
                let all = self.pending.values_mut().flatten().chain(&mut self.found);
                for route in all.filter(|route| route.calls.contains(&event)) {
                    if !matches!(route.fate, Fate::Refused { .. }) {
                        route.fate = Fate::Refused { event, message: error.message.clone() };
                    }
                }
            }
            _ => {}
        }
    }

    fn add_call(&mut self, event: u64, call: &Call) {
        match call {
            Call::EndPass(end) => {
                let encoder = self.encoders.remove(&end.pass);
                let routes = encoder.and_then(|encoder| self.pending.get_mut(&encoder));
                if let Some(route) = routes.and_then(|routes| routes.last_mut()) {
                    route.events.end = event + 1;
                    route.calls.push(event);
                }
            }
            Call::Finish(finish) => {
                if let Some(mut routes) = self.pending.remove(&finish.encoder.into()) {
                    routes.iter_mut().for_each(|route| route.calls.push(event));
                    self.pending.insert(finish.id.into(), routes);
                }
            }
            Call::Submit(submit) => {
                for &buffer in &submit.command_buffers {
                    let mut routes = self.pending.remove(&buffer.into()).unwrap_or_default();
                    for route in routes.iter_mut().filter(|route| route.fate == Fate::Unsubmitted) {
                        route.calls.push(event);
                        route.fate = Fate::Submitted(event);
                    }
                    self.keep(routes);
                }
            }
            Call::Release(release) => {
                let routes = self.pending.remove(&release.object).unwrap_or_default();
                self.keep(routes);
            }
            _ => {
                let begun = call.begins().zip(call.encoder()).filter(|_| event < self.wanted.end);
                if let Some((id, encoder)) = begun {
                    let (events, fate) = (event..u64::MAX, Fate::Unsubmitted);
                    let route = Route { id, events, calls: Vec::new(), fate };
                    self.encoders.insert(id, encoder.into());
                    self.pending.entry(encoder.into()).or_default().push(route);
                }
            }
        }
    }
}

fn routes(trace: &Trace, mut router: Router, observer: &dyn Observer) -> Result<Vec<Route>, Error> {
    let mut reader = trace.read()?;
    let mut late = if trace.summary().counts.errors > 0 { LATEST_OUTCOME } else { 0 };
    // Damage further on is for a replay to report, if it gets there.
    while let Ok(Some(item)) = reader.next_item() {
        if observer.is_cancelled() {
            return Err(Error::cancelled());
        }
        router.add(item);
        if item.event >= router.wanted.end && router.pending.is_empty() {
            let Some(fewer) = late.checked_sub(1) else { break };
            late = fewer;
        }
    }
    let mut left = Vec::from_iter(router.pending.drain().flat_map(|(_, routes)| routes));
    left.sort_by_key(|route| route.events.start);
    router.keep(left);
    Ok(router.found)
}

fn find(
    trace: &Trace,
    wanted: Range<u64>,
    counts_submits: bool,
    observer: &dyn Observer,
) -> Result<Vec<Routed>, Error> {
    let (encoders, pending, found) = Default::default();
    let router = Router { wanted, counts_submits, encoders, pending, found };
    let mut routes = routes(trace, router, observer)?;
    routes.retain(|route| route.events.end != u64::MAX);
    let mut unroller = Unroller::only(BTreeSet::from_iter(routes.iter().map(|route| route.id)));
    let (mut reader, mut passes) = (trace.read()?, FxHashMap::default());
    while passes.len() < routes.len()
        && let Some(item) = reader.next_item()?
    {
        if observer.is_cancelled() {
            return Err(Error::cancelled());
        }
        passes.extend(unroller.add(item).map(|pass| (pass.created.event, pass)));
    }
    let routed = |Route { events, fate, .. }| {
        Some(Routed { pass: passes.remove(&events.start)?, events, fate })
    };
    Ok(routes.into_iter().filter_map(routed).collect())
}

/// The passes that are submitted at these events, in the GPU's order, and those that are encoded
/// there and never run.
pub fn passes_in(
    trace: &Trace,
    events: Range<u64>,
    observer: &dyn Observer,
) -> Result<Vec<Routed>, Error> {
    find(trace, events, true, observer)
}

/// The passes that are being encoded at an event: several only if the program interleaves them.
pub fn passes_at(trace: &Trace, event: u64, observer: &dyn Observer) -> Result<Vec<Routed>, Error> {
    find(trace, event..event.saturating_add(1), false, observer)
}
