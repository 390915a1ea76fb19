//! Runs two replays side by side, and compares the read-backs and frames of one with the other's.
//!
//! Frames pair off in their order, and so do read-backs of one label and size: two runs of a
//! program need not hear of their mappings at the same time.

use std::collections::VecDeque;

use gputape_traces::{
    Trace,
    analysis::Source,
    vocabulary::{Backend, Object},
};

use crate::{
    Error, Observer, PlayOptions, Reason, Report, Texels,
    comparison::{Data, Rules, in_one_format},
    replayer::{Claim, Moment, Output, Playback, Readback, Tally, Witnesses, settle},
};

/// Past this, results stop waiting for their like, and pair off by order alone.
const MOST_WAITING_BYTES: usize = 1 << 30;

/// A trace, and how to replay it.
#[derive(Clone, Copy)]
pub(crate) struct Side<'a> {
    pub trace: &'a Trace,
    pub options: &'a PlayOptions,
}

/// Whose varying from one replay to the next excuses a difference.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Excuse {
    /// A race that only the second has is a change.
    First,
    Either,
}

pub(crate) struct Paired {
    /// The second side's results beside the first's, and its errors beside its own recording.
    pub tally: Tally,
    /// The first side's errors.
    pub first: Report,
    /// On each side, the event of the first steady difference, if that side has the result.
    pub parting: Option<[Option<u64>; 2]>,
}

struct Pairing<'a> {
    witnesses: [Witnesses; 2],
    rules: &'a dyn Fn(Moment) -> Rules,
    excuse: Excuse,
    is_noop: bool,
    tally: Tally,
    parting: Option<[Option<u64>; 2]>,
}

type Given = (Moment, Output);

fn is_like(a: &Output, b: &Output, by_label: bool) -> bool {
    match (a, b) {
        (Output::Frame(_), Output::Frame(_)) => true,
        (Output::Readback(a), Output::Readback(b)) => {
            !by_label || (&a.label, a.recorded.len()) == (&b.label, b.recorded.len())
        }
        _ => false,
    }
}

/// Bytes are exempt only if they are timestamps on both sides.
fn with_shared_exemptions(mut second: Data, first: &Data) -> Data {
    let is_timed = |source: &Option<Source>| matches!(source, Some(Source::Timestamps));
    let timed = first.regions.iter().filter(|region| is_timed(&region.source));
    let timed = Vec::from_iter(timed.map(|region| &region.pieces[0].range));
    for region in second.regions.iter_mut().filter(|region| is_timed(&region.source)) {
        let own = &region.pieces[0].range;
        let shared = timed
            .iter()
            .map(|other| own.end.min(other.end).saturating_sub(own.start.max(other.start)));
        if shared.sum::<usize>() < own.len() {
            region.source = None;
        }
    }
    second
}

enum Unpaired {
    Unreadable,
    Unlike(String),
}

fn of_frames(both: [Texels; 2], is_one_trace: bool) -> Result<[Data; 2], Unpaired> {
    let both = if is_one_trace { in_one_format(both) } else { both };
    let [was, is] = both.each_ref().map(|it| format!("{}x{} {:?}", it.width, it.height, it.format));
    match was == is {
        true => Ok(both.map(Data::from)),
        false => Err(Unpaired::Unlike(format!("is {is}, not {was}"))),
    }
}

fn of_readbacks([first, second]: [Readback; 2]) -> Result<[Data; 2], Unpaired> {
    let (was, is) = (first.recorded.len(), second.recorded.len());
    match (first.actual, second.actual) {
        _ if was != is => Err(Unpaired::Unlike(format!("has {is} bytes, not {was}"))),
        (Ok(first), Ok(second)) => {
            let second = with_shared_exemptions(second, &first);
            Ok([first, second])
        }
        (Err(_), Err(_)) => Err(Unpaired::Unreadable),
        (Err(why), _) | (_, Err(why)) => {
            Err(Unpaired::Unlike(format!("can be read on one side only: {why}")))
        }
    }
}

impl Pairing<'_> {
    fn compare(
        &mut self,
        [(was_at, first), (at, second)]: [Given; 2],
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let (kind, subject, bytes) = (second.kind(), second.subject(), second.size());
        let both = match (first, second) {
            (Output::Frame(first), Output::Frame(second)) => {
                self.tally.note_usage(&second);
                let both = first.texels.ok().zip(second.texels.ok()).ok_or(Unpaired::Unreadable);
                both.and_then(|both| of_frames(both.into(), self.excuse == Excuse::Either))
            }
            (Output::Readback(first), Output::Readback(second)) => of_readbacks([first, second]),
            _ => unreachable!("only results that are alike are paired"),
        };
        match both {
            _ if self.is_noop => self.tally.skip(kind, Reason::Noop, bytes),
            _ if was_at.follows_lack || at.follows_lack => {
                self.tally.skip(kind, Reason::AdapterLacks, bytes);
            }
            Err(Unpaired::Unreadable) => self.tally.skip(kind, Reason::Unreadable, bytes),
            Err(Unpaired::Unlike(why)) => self.tally.fail(at, kind, &subject, why),
            Ok([first, second]) => {
                let [of_first, of_second] = &mut self.witnesses;
                let mut claims = [
                    Claim { witnesses: of_first, index: was_at.index, bytes: &first.bytes },
                    Claim { witnesses: of_second, index: at.index, bytes: &second.bytes },
                ];
                let claims = &mut claims[..if self.excuse == Excuse::Either { 2 } else { 1 }];
                let compared = settle(&first.bytes, &second, &(self.rules)(at), claims, observer)?;
                self.tally.add(at, kind, &subject, compared, &second.bytes);
            }
        }
        self.note_parting([Some(was_at.event), Some(at.event)]);
        Ok(())
    }

    fn note_parting(&mut self, events: [Option<u64>; 2]) {
        if !self.tally.events.is_empty() {
            self.parting.get_or_insert(events);
        }
    }

    /// Pairs off what waits by order alone, and fails the rest. `end` is the second side's.
    fn flush(
        &mut self,
        [firsts, seconds]: &mut [VecDeque<Given>; 2],
        end: Moment,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        for (at, second) in seconds.drain(..) {
            let like = firsts.iter().position(|(_, first)| is_like(first, &second, false));
            match like.and_then(|place| firsts.remove(place)) {
                Some(first) => self.compare([first, (at, second)], observer)?,
                None if at.follows_lack => {}
                None => {
                    self.tally.fail(at, second.kind(), &second.subject(), "is new".into());
                    self.note_parting([None, Some(at.event)]);
                }
            }
        }
        for (was_at, first) in firsts.drain(..).filter(|_| !end.follows_lack) {
            let why = format!("is missing: the other trace has it at event {}", was_at.event);
            self.tally.miss(end, first.kind(), &first.subject(), why);
            self.note_parting([Some(was_at.event), None]);
        }
        Ok(())
    }
}

/// A screenshot is a frame too, and is compared as that.
fn is_screenshot(output: &Output) -> bool {
    matches!(output, Output::Readback(Readback { object: Object::Surface(_), .. }))
}

/// `rules` are those for a result of the second side.
pub(crate) fn pair(
    sides: [Side<'_>; 2],
    rules: &dyn Fn(Moment) -> Rules,
    excuse: Excuse,
    observer: &mut dyn Observer,
) -> Result<Paired, Error> {
    // The tolerance is for the rules to give. Here it has the types of buffers followed.
    let options = sides.map(|side| PlayOptions { pictures: true, ..side.options.clone() });
    let [first, second] = [0, 1].map(|side| Playback::new(sides[side].trace, &options[side]));
    let mut playbacks = [first?, second?];
    let mut pairing = Pairing {
        witnesses: [0, 1].map(|side| Witnesses::new(sides[side].trace, &options[side])),
        is_noop: playbacks.iter().any(|it| it.replayer().adapter().backend == Backend::Noop),
        rules,
        excuse,
        tally: Tally::default(),
        parting: None,
    };
    let (mut waiting, mut is_over) = ([VecDeque::<Given>::new(), VecDeque::new()], [false; 2]);
    while let Some(side) = (0..2).filter(|&side| !is_over[side]).min_by_key(|&it| waiting[it].len())
    {
        let Some(given) = playbacks[side].next(observer)? else {
            is_over[side] = true;
            continue;
        };
        let like = waiting[1 - side].iter().position(|(_, other)| is_like(other, &given.1, true));
        match like.filter(|_| !is_screenshot(&given.1)).and_then(|at| waiting[1 - side].remove(at))
        {
            Some(other) if side == 0 => pairing.compare([given, other], observer)?,
            Some(other) => pairing.compare([other, given], observer)?,
            None => waiting[side].extend((!is_screenshot(&given.1)).then_some(given)),
        }
        if waiting.iter().flatten().map(|(_, output)| output.size()).sum::<usize>()
            > MOST_WAITING_BYTES
        {
            pairing.flush(&mut waiting, playbacks[1].now(), observer)?;
        }
    }
    pairing.flush(&mut waiting, playbacks[1].now(), observer)?;
    let (Pairing { mut tally, parting, .. }, mut first) = (pairing, Report::default());
    let [of_first, of_second] = playbacks;
    of_first.finish(&mut first)?;
    of_second.finish(&mut tally.report)?;
    Ok(Paired { tally, first, parting })
}
