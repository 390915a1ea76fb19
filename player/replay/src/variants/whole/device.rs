//! The variants of one device, and the logs that its submits have yet to give.

use std::{collections::hash_map::Entry, sync::Arc};

use gputape_traces::{
    analysis::Created,
    vocabulary::{CommandBufferId, Object},
};
use rustc_hash::FxHashMap;

use super::{
    encoders::Step,
    instrumenter::{Instrumenter, Ran, Storage, Turn},
    logs::{Logs, Place},
    twin::{self, Bound, Scratch},
};
use crate::{
    Error,
    variants::{Rig, Variant, Work},
};

/// A draw or a dispatch on its way through the GPU.
struct Waiting<Ticket> {
    ticket: Ticket,
    turn: Turn,
    pass: Arc<Created>,
    logs: Result<Vec<Place>, String>,
}

/// The draws and dispatches of one submit.
pub(super) struct Batch<Ticket> {
    logs: Logs,
    works: Vec<Waiting<Ticket>>,
}

impl<Ticket> Default for Batch<Ticket> {
    fn default() -> Self {
        Self { logs: Logs::default(), works: Vec::new() }
    }
}

impl<Ticket> Batch<Ticket> {
    pub(super) fn is_empty(&self) -> bool {
        self.works.is_empty()
    }

    /// About how much memory it holds.
    pub(super) fn bytes(&self) -> u64 {
        self.logs.bytes() + 256 * self.works.len() as u64
    }

    /// Waits for its logs, and hands them over.
    pub(super) fn deliver(self, rig: &Rig, to: &mut impl Instrumenter<Ticket = Ticket>) {
        let pages = self.logs.read(rig).map_err(|error| format!("its log is lost: {error}"));
        for Waiting { ticket, turn, pass, logs } in self.works {
            let logs = match (&logs, &pages) {
                (Ok(places), _) if places.is_empty() => Ok(Vec::new()),
                (Ok(places), Ok(pages)) => Ok(places.iter().map(|log| log.within(pages)).collect()),
                (Err(why), _) | (_, Err(why)) => Err(&**why),
            };
            to.ran(ticket, Ran { turn, pass: &pass, logs });
        }
        self.logs.release(rig);
    }

    /// For a submit that has failed.
    pub(super) fn abandon(self, rig: &Rig) {
        self.logs.release(rig);
    }
}

pub(super) struct Device<Pipeline> {
    pub rig: Rig,
    alignment: u64,
    pipelines: FxHashMap<Object, (Pipeline, Option<Variant>)>,
    scratch: Scratch,
}

impl<Pipeline> Device<Pipeline> {
    pub(super) fn new(rig: Rig) -> Result<Self, Error> {
        let alignment = u64::from(rig.limits()?.min_storage_buffer_offset_alignment).max(4);
        Ok(Self { rig, alignment, pipelines: FxHashMap::default(), scratch: None })
    }

    /// The program's object is gone.
    pub(super) fn forget(&mut self, object: Object) {
        if let Some((_, Some(variant))) = self.pipelines.remove(&object) {
            self.rig.release_variant(variant);
        }
    }

    /// Adds a command buffer's work to a batch. Gives the twin to submit in its place, unless all
    /// of it runs as it is.
    pub(super) fn instrument<I: Instrumenter<Pipeline = Pipeline>>(
        &mut self,
        steps: &[Step],
        turn: Turn,
        batch: &mut Batch<I::Ticket>,
        instrumenter: &mut I,
    ) -> Option<CommandBufferId> {
        let (first, mut planned) = (batch.works.len(), Vec::new());
        for step in steps {
            let Step::Pass(pass) = step else { continue };
            for work in &pass.works {
                let Some((ticket, pipeline, storage)) = self.plan(work, instrumenter) else {
                    planned.push(None);
                    continue;
                };
                let (bound, logs) = match self.bind(&storage, &mut batch.logs) {
                    Ok((bound, places)) => (bound, Ok(places)),
                    Err(error) => {
                        (Vec::new(), Err(format!("there is no room for its log: {error}")))
                    }
                };
                planned.push((!bound.is_empty()).then_some((pipeline, bound)));
                let turn = Turn { event: work.event, draw: work.draw, ..turn };
                batch.works.push(Waiting { ticket, turn, pass: Arc::clone(&pass.created), logs });
            }
        }
        planned.iter().any(Option::is_some).then_some(())?;
        let substitutes = planned.into_iter().map(|planned| {
            let (pipeline, bound) = planned?;
            Some((self.pipelines.get(&pipeline)?.1.as_ref()?, bound))
        });
        let encoded = twin::encode(&self.rig, &mut self.scratch, steps, substitutes);
        let give_up = |error: &Error| {
            let logged = batch.works[first..].iter_mut();
            for work in logged.filter(|work| work.logs.as_ref().is_ok_and(|logs| !logs.is_empty()))
            {
                work.logs = Err(format!("its command buffer cannot be instrumented: {error}"));
            }
        };
        encoded.inspect_err(give_up).ok()
    }

    fn plan<I: Instrumenter<Pipeline = Pipeline>>(
        &mut self,
        work: &Work,
        instrumenter: &mut I,
    ) -> Option<(I::Ticket, Object, Vec<Storage>)> {
        let pipeline = work.pipeline()?.object;
        let (kept, variant) = match self.pipelines.entry(pipeline) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(instrumenter.instrument(&self.rig, work)),
        };
        let (ticket, storage) = instrumenter.plan(kept, work);
        Some((ticket, pipeline, if variant.is_some() { storage } else { Vec::new() }))
    }

    fn bind(&self, all: &[Storage], logs: &mut Logs) -> Result<(Vec<Bound>, Vec<Place>), Error> {
        let (mut bound, mut places) = (Vec::new(), Vec::new());
        for storage in all {
            bound.push(match storage {
                Storage::Scratch { bytes } => Bound::Scratch(*bytes),
                Storage::Log { words, preset } => {
                    let (binding, place) = logs.add(&self.rig, self.alignment, *words, preset)?;
                    places.push(place);
                    Bound::Log(binding)
                }
            });
        }
        Ok((bound, places))
    }
}
