//! Aligns two traces, and says what changed.
//!
//! Calls whose order means nothing are first sorted, as `order` says.
//!
//! Each event gets a hash in which an id stands only for its object's kind and label. The two
//! sequences of hashes are aligned; then both traces are read again, in step. An id of one is tied
//! to an id of the other where the two are first used alike, so renumbering changes nothing.
//!
//! That is for the calls whose order the program chose. The others, which `lane` names, are then
//! matched by their objects, and what is left of them is read once more to be shown.

mod align;
mod change;
mod events;
mod fields;
mod floating;
mod lane;
mod lookahead;
mod order;
mod ranking;
mod ties;

use std::collections::{HashMap, HashSet};

use gputape_replay::Error;
use gputape_traces::{Trace, vocabulary::Backend};

use self::{
    align::{Keys, align},
    events::{Event, Events},
    floating::Floating,
    lane::{Lane, Lanes},
    lookahead::Lookahead,
    order::Order,
    ranking::rank_by_use,
    ties::Ties,
};
pub use self::{
    change::{Change, Diff},
    fields::FieldChange,
};

/// A trace's hashes, by lane.
#[derive(Default)]
struct Hashes {
    ordered: Keys,
    readbacks: Vec<Floating>,
    unordered: Vec<Floating>,
}

impl Hashes {
    fn of(mut events: Events<'_>) -> Result<Self, Error> {
        let (mut hashes, mut turns, mut object) = (Self::default(), HashMap::new(), None);
        while let Some(Event { index, lane, what, key, loose_key, .. }) =
            events.next(|_, _| true)?
        {
            let name = what.name();
            if lane == Lane::Ordered {
                hashes.ordered.push(key, loose_key, name);
                continue;
            }
            // An error is about the object of the call before it.
            object = what.objects().first().copied().or(object.filter(|_| name == "Error"));
            let mut event = Floating { index, name, object, turn: 0, key, loose_key };
            if lane == Lane::Readback {
                event.turn = *turns.entry(object).and_modify(|turn| *turn += 1).or_default();
                hashes.readbacks.push(event);
            } else {
                hashes.unordered.push(event);
            }
        }
        Ok(hashes)
    }
}

fn is_of_a_page(trace: &Trace) -> bool {
    trace.summary().recorded_on().is_some_and(|adapter| adapter.backend == Backend::BrowserWebGpu)
}

/// Counts the changes, and keeps the first `most`. What differs between two runs of one program
/// is none.
pub fn diff(traces: [&Trace; 2], most: usize) -> Result<Diff, Error> {
    let lookaheads = [Lookahead::new(traces[0])?, Lookahead::new(traces[1])?];
    let compares_releases = !traces.into_iter().any(is_of_a_page);
    let read = |side: usize, order| {
        Events::new(traces[side], &lookaheads[side], Lanes::new(compares_releases), order)
    };
    // Each order gives a true list, and the shortest says most. A hash set disturbs the recorded
    // order, threads that of creation, and a dropped draw that of use.
    let shorter = |one: Diff, other: Diff| if other.total() < one.total() { other } else { one };
    let mut best = compare(|side| read(side, Order::AsRecorded), most)?;
    if best.total() > 0 {
        best = shorter(best, compare(|side| read(side, Order::ByCreation), most)?);
    }
    if best.total() > 0 {
        let rank = |side| rank_by_use(read(side, Order::AsRecorded)?);
        let ranks = [rank(0)?, rank(1)?];
        best = shorter(best, compare(|side| read(side, Order::ByUse(&ranks[side])), most)?);
    }
    Ok(best)
}

/// `read` starts on a side, 0 for the old one.
fn compare<'a>(
    read: impl Fn(usize) -> Result<Events<'a>, Error>,
    most: usize,
) -> Result<Diff, Error> {
    let mut diff = Diff::default();
    let mut visit = |change| diff.add(change, most);
    let (old, new) = (Hashes::of(read(0)?)?, Hashes::of(read(1)?)?);

    let (mut sides, mut ties) = ([read(0)?, read(1)?], Ties::default());
    let runs = align([&old.ordered, &new.ordered]);
    ties.walk(&mut sides, runs, |_, _, lane| lane == Lane::Ordered, &mut visit)?;

    let mut readbacks = [old.readbacks, new.readbacks];
    let mut unordered = [old.unordered, new.unordered];
    let rest = [
        (ties.align_readbacks(&mut readbacks), readbacks),
        (ties.match_unordered(&mut unordered, &sides), unordered),
    ];
    for (runs, events) in rest {
        let left =
            events.map(|events| HashSet::<_>::from_iter(events.iter().map(|event| event.index)));
        let is_left = |side: usize, index, _| left[side].contains(&index);
        ties.walk(&mut [read(0)?, read(1)?], runs, is_left, &mut visit)?;
    }
    diff.keep_first(most);
    Ok(diff)
}
