//! What is taken out of a trace together.

use std::collections::HashMap;

use gputape_traces::{Event, vocabulary::*};

use super::Candidate;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    /// What only ends things, waits, or marks.
    Trimmings,
    Frames,
    Encoders,
    Passes,
    Draws,
    Events,
    Payloads,
}

/// The places of some steps.
pub(super) type Unit = Vec<usize>;

impl Level {
    pub(super) const REMOVING: [Self; 6] =
        [Self::Frames, Self::Trimmings, Self::Encoders, Self::Passes, Self::Draws, Self::Events];

    pub(super) fn words(self) -> &'static str {
        match self {
            Self::Trimmings => "releases",
            Self::Frames => "frames",
            Self::Encoders => "encoders",
            Self::Passes => "passes",
            Self::Draws => "draws",
            Self::Events => "events",
            Self::Payloads => "payloads",
        }
    }

    pub(super) fn units(self, of: &Candidate<'_>) -> Vec<Unit> {
        let each = |is: &dyn Fn(&Event) -> bool| {
            of.events().filter(|it| is(it.1)).map(|it| vec![it.0]).collect()
        };
        let calls = |is: fn(&Call) -> bool| each(&|event| event.call().is_some_and(is));
        match self {
            Self::Trimmings => {
                let all: Vec<Unit> =
                    calls(|it| matches!(it, Call::Release(_) | Call::Poll(_) | Call::SetLabel(_)));
                vec![all.concat()]
            }
            Self::Frames => frames(of),
            Self::Encoders => calls(|it| matches!(it, Call::CreateCommandEncoder(_))),
            Self::Passes => calls(|it| it.begins().is_some()),
            Self::Draws => each(&Event::runs_shaders),
            Self::Events => events(of),
            Self::Payloads => calls(|it| {
                it.is_upload()
                    || matches!(
                        it,
                        Call::RestoreTexture(_) | Call::RestoreQueries(_) | Call::RestoreBlas(_)
                    )
            }),
        }
    }

    pub(super) fn apply<'a>(self, to: &Candidate<'a>, units: &[Unit]) -> Candidate<'a> {
        match self {
            Self::Payloads => to.zeroing(&units.concat()),
            _ => to.without(&units.concat()),
        }
    }
}

/// Each frame's work. The objects that it makes stay, for later frames may use them.
fn frames(of: &Candidate<'_>) -> Vec<Unit> {
    let is_work = |event: &Event| match event.call() {
        Some(Call::CreateCommandEncoder(_) | Call::Submit(_)) | None => true,
        Some(call) => call.creates().is_none() && !matches!(call, Call::ConfigureSurface(_)),
    };
    let is_bundled = |event: &Event| matches!(event, Event::Command(..));
    let work =
        Vec::from_iter(of.events().filter(|it| is_work(it.1) && !is_bundled(it.1)).map(|it| it.0));
    let frame = |at: &usize| of.trace.summary().frame_of(*at as u64);
    work.chunk_by(|a, b| frame(a) == frame(b)).map(<[usize]>::to_vec).collect()
}

/// Each event, but a debug group's or a query's start and end as one.
fn events(of: &Candidate<'_>) -> Vec<Unit> {
    let (mut units, mut open) = (Vec::<Unit>::new(), HashMap::<_, Vec<usize>>::new());
    for (at, event) in of.events() {
        let owner = event
            .pass()
            .map(Object::from)
            .or(event.call().and_then(Call::encoder).map(Object::from));
        let name = event.name().trim_start_matches("Encoder");
        let bracket = |starts: [&str; 2]| {
            let rest = starts.into_iter().find_map(|start| name.strip_prefix(start));
            rest.filter(|it| it.ends_with("Group") || it.ends_with("Query")).map(|it| (owner, it))
        };
        if let Some(unit) = bracket(["Pop", "End"]).and_then(|it| open.get_mut(&it)?.pop()) {
            units[unit].push(at);
            continue;
        }
        bracket(["Push", "Begin"])
            .into_iter()
            .for_each(|it| open.entry(it).or_default().push(units.len()));
        units.push(vec![at]);
    }
    units
}
