//! Compares paired events, and learns from them which objects are the same.

use std::collections::HashMap;

use gputape_traces::vocabulary::Object;
use similar::DiffTag;

use super::{
    align::{Keys, Runs, align},
    change::Change,
    events::{Event, Events},
    fields,
    floating::{Floating, cancel},
    lane::Lane,
};
use gputape_replay::{Error, fingerprint};

/// Which object of the old trace each of the new one is.
#[derive(Default)]
pub(super) struct Ties {
    old_of: HashMap<Object, Object>,
    new_of: HashMap<Object, Object>,
    /// Made by calls that were paired.
    made_together: HashMap<Object, Object>,
}

impl Ties {
    /// Whether the two are the same object. If neither has been used yet, they may become so.
    fn tie(&mut self, old: Object, new: Object, sides: &[Events<'_>; 2]) -> bool {
        let is_free = !self.new_of.contains_key(&old) && !self.old_of.contains_key(&new);
        let alike = sides[0].key_of(old) == sides[1].key_of(new)
            || self.made_together.get(&new) == Some(&old);
        if is_free && alike && old.kind() == new.kind() {
            self.new_of.insert(old, new);
            self.old_of.insert(new, old);
        }
        self.old_of.get(&new) == Some(&old)
    }

    /// The old trace's object that this one is. `side` is 0 for the old trace.
    fn in_old(&self, side: usize, object: Object) -> Option<Object> {
        if side == 0 {
            return Some(object);
        }
        let unused = self.made_together.get(&object).filter(|old| !self.new_of.contains_key(old));
        self.old_of.get(&object).or(unused).copied()
    }

    fn compare(&mut self, old: &Event, new: &Event, sides: &[Events<'_>; 2]) -> Option<Change> {
        let created = old.what.creates().zip(new.what.creates());
        self.made_together.extend(created.map(|(old, new)| (new, old)));
        let (old_objects, new_objects) = (old.what.objects(), new.what.objects());
        let mut same_objects = old_objects.len() == new_objects.len();
        for (&a, &b) in
            old_objects.iter().zip(&new_objects).filter(|&(&a, &b)| created != Some((a, b)))
        {
            same_objects &= self.tie(a, b, sides);
        }
        if same_objects && old.key == new.key {
            return None;
        }
        // The new event in the old trace's ids. An object with no twin gets an id that none has.
        let twin = |it: Object| {
            self.old_of
                .get(&it)
                .copied()
                .or(created.filter(|created| created.1 == it).map(|created| created.0))
        };
        let mut fields = fields::changes(&old.what.json(Some), &new.what.json(twin));
        fields.extend(fields::payload_change(old, new));
        let object = old
            .what
            .creates()
            .or(old_objects.iter().copied().find(|it| it.kind().words() != "queue"));
        let subject = object.map_or(String::new(), |it| format!(" {}", sides[0].describe(it)));
        let call = format!("{}{subject}", old.what.name());
        (!fields.is_empty()).then_some(Change {
            old_event: Some(old.number),
            new_event: Some(new.number),
            call,
            fields,
            place: old.number,
        })
    }

    /// Reads both sides in step, and gives each change. `is_wanted` picks the events that `runs`
    /// counts, by side, index and lane.
    pub(super) fn walk(
        &mut self,
        sides: &mut [Events<'_>; 2],
        runs: Runs,
        is_wanted: impl Fn(usize, usize, Lane) -> bool,
        visit: &mut impl FnMut(Change),
    ) -> Result<(), Error> {
        let mut last_old = None;
        for tag in runs.into_iter().flat_map(|(tag, count)| std::iter::repeat_n(tag, count)) {
            let mut next =
                |side: usize| sides[side].next(|index, lane| is_wanted(side, index, lane));
            let old = if tag == DiffTag::Insert { None } else { next(0)? };
            let new = if tag == DiffTag::Delete { None } else { next(1)? };
            let [old_event, new_event] =
                [&old, &new].map(|side| side.as_ref().map(|event| event.number));
            last_old = old_event.or(last_old);
            let change = match (old, new) {
                (Some(old), Some(new)) => self.compare(&old, &new, sides),
                (old, new) => old.or(new).map(|event| Change {
                    old_event,
                    new_event,
                    call: event.what.ron(),
                    fields: vec![],
                    place: match event.lane {
                        Lane::Ordered => last_old.unwrap_or(0),
                        _ => event.number,
                    },
                }),
            };
            change.into_iter().for_each(&mut *visit);
        }
        Ok(())
    }

    /// Aligns the read-backs that are not the same in their turn on the same buffer.
    pub(super) fn align_readbacks(&self, readbacks: &mut [Vec<Floating>; 2]) -> Runs {
        let buffer = |side, event: &Floating| self.in_old(side, event.object?);
        cancel(readbacks, |side, event| (buffer(side, event), event.turn, event.key));
        let [old, new] = [0, 1].map(|side| {
            let mut keys = Keys::default();
            for event in &readbacks[side] {
                let number = buffer(side, event).map_or(u64::MAX, Object::number);
                let buffer = fingerprint(&number.to_le_bytes());
                keys.push(event.key ^ buffer, event.loose_key ^ buffer, event.name);
            }
            keys
        });
        align([&old, &new])
    }

    /// Leaves the unordered events that only one side has.
    pub(super) fn match_unordered(
        &self,
        unordered: &mut [Vec<Floating>; 2],
        sides: &[Events<'_>; 2],
    ) -> Runs {
        cancel(unordered, |side, event| {
            let object = event.object.map(|object| self.in_old(side, object));
            // A release says nothing but its object, whose label may be what has changed.
            (object, if event.name == "Release" { 0 } else { event.key })
        });
        // Which of two like objects a program drops means nothing.
        cancel(unordered, |side, event| {
            (event.object.map(|object| sides[side].key_of(object)), event.key)
        });
        vec![(DiffTag::Delete, unordered[0].len()), (DiffTag::Insert, unordered[1].len())]
    }
}
