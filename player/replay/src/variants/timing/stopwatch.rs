//! Runs a script, and gives the time of each of its pieces.

use std::time::Instant;

use gputape_traces::vocabulary::{
    Command, CommandEncoderId, DeviceType, QuerySetId, QueryType, TimestampWrites, Wait,
    WriteTimestamp,
};

use super::{answer::Method, script::Piece};
use crate::{
    Error,
    cpu_time::ProcessClock,
    ticks::elapsed,
    variants::{Queries, Rig, whole::on_encoder},
};

/// The timestamps of one run, which are handed out in order.
struct Timestamps {
    sets: Vec<Queries>,
    taken: usize,
    /// Each time is from one of these to the next timestamp.
    starts: Vec<usize>,
}

impl Timestamps {
    fn new(rig: &Rig, script: &[Piece<'_>]) -> Result<Self, Error> {
        // An even number for each piece, so that the two of a pass are in one set.
        let needed = |piece: &Piece<'_>| match piece {
            Piece::Call(_) => 0,
            Piece::Pass(..) => 2,
            Piece::Parts(_, parts) => (parts.len() + 1).next_multiple_of(2),
        };
        let count = script.iter().map(needed).sum::<usize>();
        let set =
            |first| Queries::of(rig, QueryType::Timestamp, Queries::MOST.min(count - first) as u32);
        let sets = (0..count).step_by(Queries::MOST).map(set).collect::<Result<_, _>>()?;
        Ok(Self { sets, taken: 0, starts: Vec::new() })
    }

    fn take(&mut self, is_start: bool) -> (QuerySetId, u32) {
        let place = self.taken;
        self.taken += 1;
        self.starts.extend(is_start.then_some(place));
        (self.sets[place / Queries::MOST].set, (place % Queries::MOST) as u32)
    }

    fn write(&mut self, is_start: bool) -> Command {
        let (query_set, query_index) = self.take(is_start);
        WriteTimestamp { query_set, query_index }.into()
    }

    fn encode(
        &mut self,
        rig: &Rig,
        encoder: CommandEncoderId,
        piece: &Piece<'_>,
    ) -> Result<(), Error> {
        match piece {
            Piece::Call(_) => encode(rig, encoder, piece),
            Piece::Pass(begin, commands) => {
                let [(query_set, start), (_, end)] = [true, false].map(|start| self.take(start));
                let writes = TimestampWrites {
                    query_set,
                    beginning_of_pass_write_index: Some(start),
                    end_of_pass_write_index: Some(end),
                };
                rig.timed_pass(encoder, begin.as_ref(), Some(writes), commands)
            }
            Piece::Parts(begin, parts) => {
                let mut commands = Vec::new();
                for part in parts {
                    commands.push(self.write(true));
                    commands.extend_from_slice(part);
                }
                commands.push(self.write(false));
                commands.extend((self.taken % 2 == 1).then(|| self.write(false)));
                rig.timed_pass(encoder, begin.as_ref(), None, &commands)
            }
        }
    }

    fn read(self, rig: &Rig) -> Result<Vec<u64>, Error> {
        let period = f64::from(rig.executor.timestamp_period(rig.queue)?);
        let ticks = self.sets.into_iter().map(|set| set.read(rig));
        let ticks = ticks.collect::<Result<Vec<_>, _>>()?.concat();
        let time =
            |&start: &usize| (elapsed(ticks[start], ticks[start + 1]) as f64 * period) as u64;
        Ok(self.starts.iter().map(time).collect())
    }
}

fn encode(rig: &Rig, encoder: CommandEncoderId, piece: &Piece<'_>) -> Result<(), Error> {
    match piece {
        Piece::Call(call) => rig.run(on_encoder(call, encoder)),
        Piece::Pass(begin, commands) => rig.timed_pass(encoder, begin.as_ref(), None, commands),
        Piece::Parts(begin, parts) => {
            rig.timed_pass(encoder, begin.as_ref(), None, &parts.concat())
        }
    }
}

pub(super) fn wait(rig: &Rig) -> Result<(), Error> {
    rig.run(Wait { device: rig.device, ..Default::default() })
}

/// The processor's clock, if the adapter's work is done by this process.
pub(super) fn software_clock(rig: &Rig) -> Result<Option<ProcessClock>, Error> {
    Ok((rig.adapter()?.device_type == DeviceType::Cpu).then(ProcessClock::new).flatten())
}

/// From the submit of some pieces until they are done. The GPU must be idle.
///
/// Left alone, a software driver takes no longer than its threads run for. More is others' time.
fn clock(rig: &Rig, software: Option<&ProcessClock>, pieces: &[Piece<'_>]) -> Result<u64, Error> {
    let commands =
        rig.encode(|encoder| pieces.iter().try_for_each(|piece| encode(rig, encoder, piece)))?;
    let (ran_ns, start) = (software.map_or(0, ProcessClock::now_ns), Instant::now());
    rig.send(commands).and_then(|()| wait(rig))?;
    let ns = start.elapsed().as_nanos() as u64;
    Ok(software.map_or(ns, |clock| ns.min(clock.now_ns().saturating_sub(ran_ns))))
}

/// What [`run`] adds to each time, by itself.
pub(super) fn latency(rig: &Rig, method: Method) -> Result<u64, Error> {
    if method != Method::Clock {
        return Ok(0);
    }
    wait(rig)?;
    clock(rig, software_clock(rig)?.as_ref(), &[])
}

/// Finds what would be refused, and runs nothing.
pub(super) fn rehearse(rig: &Rig, script: &[Piece<'_>]) -> Result<(), Error> {
    let encoded =
        rig.encode(|encoder| script.iter().try_for_each(|piece| encode(rig, encoder, piece)));
    encoded.map(|commands| rig.release(commands))
}

/// The times, in nanoseconds.
pub(super) fn run(rig: &Rig, method: Method, script: &[Piece<'_>]) -> Result<Vec<u64>, Error> {
    wait(rig)?;
    if method == Method::Clock {
        let is_call = |piece: &Piece<'_>| matches!(piece, Piece::Call(_));
        let (mut times, software) = (Vec::new(), software_clock(rig)?);
        for pieces in script.chunk_by(|one, next| is_call(one) && is_call(next)) {
            let time = clock(rig, software.as_ref(), pieces)?;
            times.extend((!is_call(&pieces[0])).then_some(time));
        }
        return Ok(times);
    }
    let mut timestamps = Timestamps::new(rig, script)?;
    rig.submit(|encoder| {
        script.iter().try_for_each(|piece| timestamps.encode(rig, encoder, piece))
    })?;
    timestamps.read(rig)
}
