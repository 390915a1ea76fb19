//! Finds the draw that an event stands for.

use std::collections::HashSet;

use gputape_replay::{
    Error, Observer,
    variants::{Fate, Routed, Unroller, passes_at},
};
use gputape_traces::{Entry, Trace, vocabulary::Call};

use crate::{error::InspectError, steps::read_up_to};

/// A draw or a dispatch, and its pass.
pub(crate) struct Located {
    pub routed: Routed,
    pub event: u64,
    pub draw: u32,
}

/// A draw in a bundle stands for the first time that the bundle is run.
pub(crate) fn locate(
    trace: &Trace,
    event: u64,
    draw: u32,
    observer: &mut dyn Observer,
) -> Result<Located, InspectError> {
    let events = trace.summary().counts.events;
    if event >= events {
        return Err(InspectError::no_event(event, events));
    }
    let has_it = |routed: &Routed| routed.pass.works.iter().any(|work| work.event == event);
    if let Some(routed) = passes_at(trace, event, observer)?.into_iter().find(has_it) {
        return Ok(Located { routed, event, draw });
    }
    match around(trace, event, observer)? {
        Around { run: Some((event, draw)), .. } => locate(trace, event, draw, observer),
        Around { name, runs_shaders: true, .. } => Err(InspectError::Request(format!(
            "event {event} ({name}) runs nothing: its pass never ends, its bundle is never run, \
             or it runs no bundle that draws"
        ))),
        Around { name, before, after, .. } => {
            let near = [("last before", before), ("next after", after)].map(|(place, near)| {
                near.map_or(String::new(), |near| format!("\n  the {place} it is event {near}"))
            });
            let why = format!("event {event} is {name}, not a draw or a dispatch{}", near.concat());
            Err(InspectError::Request(why))
        }
    }
}

/// What is known of an event that is no work of a pass.
#[derive(Default)]
struct Around {
    name: &'static str,
    runs_shaders: bool,
    /// The event that first runs it, and which of that event's draws it is.
    run: Option<(u64, u32)>,
    before: Option<u64>,
    after: Option<u64>,
}

fn around(trace: &Trace, event: u64, observer: &mut dyn Observer) -> Result<Around, Error> {
    let (mut reader, mut unroller) = (trace.read()?, Unroller::default());
    let mut found = Around::default();
    while found.run.is_none()
        && (found.after.is_none() || found.runs_shaders)
        && let Some(item) = reader.next_item()?
    {
        if observer.is_cancelled() {
            return Err(Error::cancelled());
        }
        if let Some((_, own)) = item.events().find(|(at, _)| *at == event) {
            (found.name, found.runs_shaders) = (own.name(), own.runs_shaders());
        }
        for work in unroller.add(item).into_iter().flat_map(|pass| pass.works) {
            match work.event {
                _ if work.encoded == event => _ = found.run.get_or_insert((work.event, work.draw)),
                earlier if earlier < event => found.before = Some(earlier),
                later => _ = found.after.get_or_insert(later),
            }
        }
    }
    Ok(found)
}

/// The frame in which the trace's last draw is submitted.
pub(crate) fn last_frame_that_draws(
    trace: &Trace,
    observer: &mut dyn Observer,
) -> Result<u64, Error> {
    let (mut passes, mut last) = (HashSet::new(), None);
    read_up_to(trace, u64::MAX, observer, |item| {
        match item.entry {
            Entry::Call(Call::BeginRenderPass(pass), _) => _ = passes.insert(pass.id),
            Entry::Call(Call::EndPass(end), _) => _ = passes.remove(&end.pass),
            Entry::Commands(pass, commands) if passes.contains(&pass) => {
                let draw = commands.iter().rposition(|command| command.is_draw());
                last = draw.map(|nth| item.event + nth as u64).or(last);
            }
            _ => {}
        }
        Ok(())
    })?;
    let last = last.ok_or_else(|| Error::Request("the trace has no draws".into()))?;
    let submit =
        passes_at(trace, last, observer)?.into_iter().find_map(|routed| match routed.fate {
            Fate::Submitted(submit) => Some(submit),
            _ => None,
        });
    Ok(trace.summary().frame_of(submit.unwrap_or(last)))
}
