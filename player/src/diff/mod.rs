//! Aligns two traces, and says what changed.
//!
//! Each event gets a hash in which an id stands only for its object's kind and label. The two
//! sequences of hashes are aligned; then both traces are read again, in step. An id of one is tied
//! to an id of the other where the two are first used alike, so renumbering changes nothing.

mod events;
mod fields;

use std::{
    collections::HashMap,
    ops::Range,
    time::{Duration, Instant},
};

use gputape_traces::{Trace, vocabulary::Object};
use serde::Serialize;
use similar::{Algorithm, DiffTag};

use self::events::{Event, Events};
use crate::Error;

/// Past this, the alignment is right but no longer the shortest.
const PATIENCE: Duration = Duration::from_secs(10);

/// One event that is not in both traces alike.
#[derive(Debug, Serialize)]
pub struct Change {
    /// None if it was added.
    pub old_event: Option<u64>,
    /// None if it was removed.
    pub new_event: Option<u64>,
    /// The whole call if it was added or removed; else its name, and its object.
    pub call: String,
    pub fields: Vec<fields::FieldChange>,
}

struct Keys {
    exact: Vec<u64>,
    /// Of the call's name and label alone.
    loose: Vec<u64>,
    /// Of its name alone.
    names: Vec<&'static str>,
}

fn keys(trace: &Trace) -> Result<Keys, Error> {
    let (mut events, mut keys) =
        (Events::new(trace)?, Keys { exact: vec![], loose: vec![], names: vec![] });
    while let Some(event) = events.next()? {
        keys.exact.push(event.key);
        keys.loose.push(event.loose_key);
        keys.names.push(event.what.name());
    }
    Ok(keys)
}

/// Runs of events: how many are paired, or are in the old or the new trace alone.
type Steps = Vec<(DiffTag, usize)>;

/// What does not match at one level of strictness is aligned at the next.
fn align(
    keys: &[Keys; 2],
    [old, new]: [Range<usize>; 2],
    level: u8,
    deadline: Instant,
    steps: &mut Steps,
) {
    fn run<T: Eq + std::hash::Hash>(
        old: &[T],
        new: &[T],
        deadline: Instant,
    ) -> Vec<similar::DiffOp> {
        similar::capture_diff_slices_deadline(Algorithm::Myers, old, new, Some(deadline))
    }

    let ([a, b], from, to) = (keys, old.clone(), new.clone());
    let ops = match level {
        0 => run(&a.exact[from], &b.exact[to], deadline),
        1 => run(&a.loose[from], &b.loose[to], deadline),
        2 => run(&a.names[from], &b.names[to], deadline),
        _ => return steps.extend([(DiffTag::Delete, old.len()), (DiffTag::Insert, new.len())]),
    };
    let shift = |range: Range<usize>, by: usize| range.start + by..range.end + by;
    for (tag, from, to) in ops.iter().map(similar::DiffOp::as_tag_tuple) {
        match tag {
            DiffTag::Replace => align(
                keys,
                [shift(from, old.start), shift(to, new.start)],
                level + 1,
                deadline,
                steps,
            ),
            _ => steps.push((tag, from.len().max(to.len()))),
        }
    }
}

/// Which object of the old trace each of the new one is.
#[derive(Default)]
struct Ties {
    old_of: HashMap<Object, Object>,
    new_of: HashMap<Object, Object>,
    /// Made by calls that were paired.
    made_together: HashMap<Object, Object>,
}

impl Ties {
    /// Whether the two are the same object. If neither has been used yet, they may become so.
    fn tie(&mut self, old: Object, new: Object, sides: &[Events; 2]) -> bool {
        let is_free = !self.new_of.contains_key(&old) && !self.old_of.contains_key(&new);
        let alike = sides[0].key_of(old) == sides[1].key_of(new)
            || self.made_together.get(&new) == Some(&old);
        if is_free && alike && old.kind() == new.kind() {
            self.new_of.insert(old, new);
            self.old_of.insert(new, old);
        }
        self.old_of.get(&new) == Some(&old)
    }

    fn compare(&mut self, old: &Event, new: &Event, sides: &[Events; 2]) -> Option<Change> {
        let made = old.what.creates().zip(new.what.creates());
        self.made_together.extend(made.map(|(old, new)| (new, old)));
        let (old_objects, new_objects) = (old.what.objects(), new.what.objects());
        let mut same_objects = old_objects.len() == new_objects.len();
        for (&a, &b) in
            old_objects.iter().zip(&new_objects).filter(|&(&a, &b)| made != Some((a, b)))
        {
            // The order in which a program drops like objects means nothing.
            same_objects &=
                (old.what.name() == "Release" && old.key == new.key) || self.tie(a, b, sides);
        }
        if same_objects && old.key == new.key {
            return None;
        }
        // The new event in the old trace's ids. An object with no twin gets an id that none has.
        let twin = |it: Object| {
            self.old_of.get(&it).copied().or(made.filter(|made| made.1 == it).map(|made| made.0))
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
        })
    }
}

/// Gives each change in turn. Polls that do not block are left out.
pub fn diff(traces: [&Trace; 2], mut visit: impl FnMut(Change)) -> Result<(), Error> {
    let (keys, mut steps) = ([keys(traces[0])?, keys(traces[1])?], Steps::new());
    align(
        &keys,
        keys.each_ref().map(|it| 0..it.exact.len()),
        0,
        Instant::now() + PATIENCE,
        &mut steps,
    );

    let (mut sides, mut ties) =
        ([Events::new(traces[0])?, Events::new(traces[1])?], Ties::default());
    for tag in steps.into_iter().flat_map(|(tag, count)| std::iter::repeat_n(tag, count)) {
        let old = if tag == DiffTag::Insert { None } else { sides[0].next()? };
        let new = if tag == DiffTag::Delete { None } else { sides[1].next()? };
        let [old_event, new_event] = [&old, &new].map(|it| it.as_ref().map(|it| it.number));
        let change = match (old, new) {
            (Some(old), Some(new)) => ties.compare(&old, &new, &sides),
            (old, new) => old.or(new).map(|it| Change {
                old_event,
                new_event,
                call: it.what.ron(),
                fields: vec![],
            }),
        };
        change.into_iter().for_each(&mut visit);
    }
    Ok(())
}
