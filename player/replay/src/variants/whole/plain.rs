//! Compares an instrumented replay's results with those of a plain one, which runs beside it.

use gputape_traces::Trace;

use crate::{
    Error, Observer, PlayOptions, Tolerance,
    comparison::{Data, compare},
    replayer::{Claim, Moment, Output, Playback, Witnesses, settle},
    report::MOST_DIFFERENCES,
};

/// How the frames and read-backs of the two compare.
#[derive(Clone, Debug, Default)]
pub struct Likeness {
    /// How many were compared.
    pub results: u64,
    /// How many of them are the same, bit for bit.
    pub identical: u64,
    /// The first of those that differ by more than two drivers may, or than two plain replays do.
    pub changed: Vec<String>,
}

pub(super) struct Plain {
    playback: Playback,
    witnesses: Witnesses,
    pub likeness: Likeness,
}

fn data(output: Output) -> Option<Data> {
    match output {
        Output::Readback(readback) => readback.actual.ok(),
        Output::Frame(frame) => frame.texels.ok().map(Data::from),
    }
}

impl Plain {
    pub(super) fn new(trace: &Trace, options: &PlayOptions) -> Result<Self, Error> {
        let (playback, witnesses) =
            (Playback::new(trace, options)?, Witnesses::new(trace, options));
        Ok(Self { playback, witnesses, likeness: Likeness::default() })
    }

    /// Takes the instrumented replay's next result.
    pub(super) fn add(
        &mut self,
        at: Moment,
        output: Output,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let subject = output.subject();
        let plain = self.playback.next(observer)?.and_then(|(_, output)| output.into_bytes());
        let change = match (plain, data(output)) {
            (None, None) => return Ok(()),
            (Some(plain), Some(own)) if plain.len() == own.bytes.len() => {
                let exact = compare(&plain, &own, &at.rules(None), &[]);
                self.likeness.identical += u64::from(exact.steady.is_none());
                let claim =
                    Claim { witnesses: &mut self.witnesses, index: at.index, bytes: &plain };
                let rules = at.rules(Some(Tolerance::default()));
                settle(&plain, &own, &rules, &mut [claim], observer)?
                    .steady
                    .map(|steady| steady.text)
            }
            _ => Some("can be read in one replay only".into()),
        };
        self.likeness.results += 1;
        let change = change.filter(|_| self.likeness.changed.len() < MOST_DIFFERENCES);
        self.likeness
            .changed
            .extend(change.map(|how| format!("event {}: {subject} {how}", at.event)));
        Ok(())
    }
}
