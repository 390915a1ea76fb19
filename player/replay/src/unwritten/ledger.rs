//! Which parts of each resource have been written, and the reads that found none.

use std::{
    collections::hash_map::Entry,
    mem::{Discriminant, discriminant},
    sync::{Arc, Weak},
};

use gputape_traces::{analysis::Created, display::without_numbers, vocabulary::Object};
use rustc_hash::FxHashMap;

use super::{
    read::{Cause, Reader, Role, UnwrittenRead, Variable, Weight},
    steps::{Action, Step},
};
use crate::{
    seeking::{Ranges, extent},
    variants::whole::Turn,
};

/// What reads must share to be counted as one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Likeness {
    role: Role,
    cause: Discriminant<Cause>,
    weight: Weight,
    variable: Option<Variable>,
    /// The resource's kind and label, less their numbers.
    resource: String,
}

/// A read that a later write may yet excuse.
struct Open {
    ranges: Ranges,
    read: UnwrittenRead,
}

#[derive(Default)]
struct Resource {
    created: Weak<Created>,
    written: Ranges,
    discarded: Ranges,
    discarded_at: u64,
    /// What the pass that draws to it now has loaded, though nothing had written it.
    loaded_empty: Ranges,
    open: Vec<Open>,
}

#[derive(Default)]
pub(super) struct Ledger {
    resources: FxHashMap<Object, Resource>,
    /// So many there were, when the dead ones were last dropped.
    swept: usize,
    closed: FxHashMap<Likeness, UnwrittenRead>,
}

/// A resource keeps no more reads apart. Further ones share the fate of the last that is alike.
const MOST_OPEN: usize = 64;

impl Resource {
    fn cause(&self, step: &Step, role: Role) -> Option<Cause> {
        let has_levels = step.resource.texture().is_some_and(|texture| texture.mip_level_count > 1);
        match self.written.intersects(&step.ranges) {
            false if self.discarded.intersects(&step.ranges) => {
                Some(Cause::Discarded(self.discarded_at))
            }
            false => Some(Cause::NeverWritten),
            true if role == Role::Sampled && has_levels && !self.written.covers(&step.ranges) => {
                Some(Cause::LacksLevels)
            }
            true => None,
        }
    }

    fn read(&mut self, turn: Turn, step: &Step, role: Role, reader: Option<&Reader>) {
        let Some(cause) = self.cause(step, role) else { return };
        let (variable, mut ranges) = (reader.and_then(Reader::variable), step.ranges.clone());
        ranges.remove(&self.written);
        let is_full = self.open.len() >= MOST_OPEN;
        let alike = self.open.iter().rposition(|Open { read, ranges: own }| {
            (read.role, discriminant(&read.cause), &read.variable)
                == (role, discriminant(&cause), &variable)
                && (is_full || *own == ranges)
        });
        let at = alike.unwrap_or_else(|| {
            let read = UnwrittenRead::new(turn, &step.resource, role, cause, variable);
            self.open.push(Open { ranges: Ranges::default(), read });
            self.open.len() - 1
        });
        let Open { ranges: own, read } = &mut self.open[at];
        own.add(&ranges);
        read.count += 1;
        read.turns.extend((read.weight == Weight::IfReached).then_some(turn));
    }

    /// Gives the reads that this settles.
    fn write(&mut self, ranges: &Ranges) -> Vec<UnwrittenRead> {
        self.written.add(ranges);
        self.discarded.remove(ranges);
        let settled = self.open.extract_if(.., |open| open.ranges.intersects(ranges));
        settled.filter_map(|Open { mut read, .. }| read.written_later().then_some(read)).collect()
    }

    fn discard(&mut self, step: &Step) {
        // A pass that both loads nothing and stores nothing uses the zeros as its clear.
        if self.written.intersects(&step.ranges) && !self.loaded_empty.intersects(&step.ranges) {
            self.discarded.add(&step.ranges);
            self.discarded_at = step.event;
        }
        self.written.remove(&step.ranges);
    }
}

impl Ledger {
    fn resource(&mut self, created: &Arc<Created>) -> &mut Resource {
        let resource = self.resources.entry(created.object).or_default();
        if resource.created.as_ptr() != Arc::as_ptr(created) {
            let old = std::mem::replace(
                resource,
                Resource { created: Arc::downgrade(created), ..Resource::default() },
            );
            old.open.into_iter().for_each(|open| close(&mut self.closed, open.read));
        }
        resource
    }

    /// Takes it that all of a resource has been written.
    pub(super) fn fill(&mut self, created: &Arc<Created>) {
        self.write(created, &extent(created));
    }

    fn write(&mut self, created: &Arc<Created>, ranges: &Ranges) {
        let settled = self.resource(created).write(ranges);
        settled.into_iter().for_each(|read| close(&mut self.closed, read));
    }

    /// With no turn, its reads are passed over.
    pub(super) fn add(&mut self, step: &Step, turn: Option<Turn>) {
        let (created, ranges) = (&step.resource, &step.ranges);
        match &step.action {
            Action::Read { role, reader } => {
                let Some(turn) = turn else { return };
                let turn = Turn { event: step.event, draw: step.draw, ..turn };
                self.resource(created).read(turn, step, *role, reader.as_ref());
            }
            Action::Write => self.write(created, ranges),
            Action::Begin { loads } => {
                let resource = self.resource(created);
                match *loads && !resource.written.intersects(ranges) {
                    true => resource.loaded_empty.add(ranges),
                    false => resource.loaded_empty.remove(ranges),
                }
                if !loads {
                    self.write(created, ranges);
                }
            }
            Action::Discard => self.resource(created).discard(step),
        }
    }

    /// Drops the resources that nothing can use any more, once there are enough of them.
    pub(super) fn sweep(&mut self) {
        if self.resources.len() > 2 * self.swept {
            let dead =
                self.resources.extract_if(|_, resource| resource.created.strong_count() == 0);
            dead.flat_map(|(_, dead)| dead.open)
                .for_each(|open| close(&mut self.closed, open.read));
            self.swept = self.resources.len();
        }
    }

    pub(super) fn finish(mut self) -> Vec<UnwrittenRead> {
        let open = self.resources.into_values().flat_map(|resource| resource.open);
        open.for_each(|open| close(&mut self.closed, open.read));
        let mut all = Vec::from_iter(self.closed.into_values());
        all.sort_by_cached_key(|read| (read.turn, read.message()));
        all
    }
}

fn close(closed: &mut FxHashMap<Likeness, UnwrittenRead>, mut read: UnwrittenRead) {
    let likeness = Likeness {
        role: read.role,
        cause: discriminant(&read.cause),
        weight: read.weight,
        variable: read.variable.clone(),
        resource: without_numbers(&read.resource),
    };
    match closed.entry(likeness) {
        Entry::Vacant(free) => _ = free.insert(read),
        Entry::Occupied(mut known) => {
            let known = known.get_mut();
            let count = known.count + read.count;
            known.turns.append(&mut read.turns);
            if (read.turn, &read.resource) < (known.turn, &known.resource) {
                *known = UnwrittenRead { turns: std::mem::take(&mut known.turns), ..read };
            }
            known.count = count;
        }
    }
}
