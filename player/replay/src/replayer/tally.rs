//! Adds the results of a replay up.

use std::collections::BTreeSet;

use super::{Claim, Moment, Output, Playback, Readback, Runner, Witnesses, settle};
use crate::{
    Difference, DifferenceKind, Error, Frame, Observer, Reason, Report, Tolerance,
    comparison::{Compared, Mismatch, Rules},
    report::{MOST_DIFFERENCES, MOST_PICTURES, fingerprint},
};

#[derive(Default)]
pub(crate) struct Tally {
    /// Its differences are the steady ones.
    pub report: Report,
    pub nondeterministic: Vec<Difference>,
    /// Frames that were compared.
    pub frames: u64,
    /// The event of every steady difference, also past those that the report keeps.
    pub events: BTreeSet<u64>,
    /// What was added to the first frame's texture that needed more usage to be read.
    pub added_usage: Option<String>,
}

fn keep(list: &mut Vec<Difference>, mut difference: Difference) {
    difference.pictures.take_if(|_| list.len() >= MOST_PICTURES);
    list.extend((list.len() < MOST_DIFFERENCES).then_some(difference));
}

impl Tally {
    pub(crate) fn note_usage(&mut self, frame: &Frame) {
        self.added_usage = self.added_usage.take().or_else(|| frame.added_usage.clone());
    }

    /// How many of the report's differences are errors.
    pub(crate) fn errors_listed(&self) -> u64 {
        let is_error =
            |kind| matches!(kind, DifferenceKind::NewError | DifferenceKind::MissingError);
        self.report.differences.iter().filter(|difference| is_error(difference.kind)).count() as u64
    }

    /// Counts a result that cannot be compared.
    pub(crate) fn skip(&mut self, kind: DifferenceKind, reason: Reason, bytes: usize) {
        self.report.readbacks.skipped += u64::from(kind == DifferenceKind::Readback);
        self.report.bytes.add(reason, bytes as u64);
    }

    /// Counts a result that was compared. `subject` is what a report calls it.
    pub(crate) fn add(
        &mut self,
        at: Moment,
        kind: DifferenceKind,
        subject: &str,
        compared: Compared,
        actual: &[u8],
    ) {
        let Compared { steady, varying, coverage, .. } = compared;
        let difference = |mut mismatch: Mismatch| {
            mismatch.text = format!("{subject} {}", mismatch.text);
            Difference::new(at.event, at.frame, kind, mismatch)
        };
        self.report.bytes += coverage;
        if kind == DifferenceKind::Readback {
            self.report.readbacks.checked += 1;
            self.report.readbacks.differing += u64::from(steady.is_some() || varying.is_some());
        } else {
            self.frames += 1;
        }
        if let Some(mismatch) = steady {
            self.events.insert(at.event);
            let fingerprint = fingerprint(actual);
            keep(&mut self.report.differences, Difference { fingerprint, ..difference(mismatch) });
        } else if let Some(mismatch) = varying {
            keep(&mut self.nondeterministic, difference(mismatch));
        }
    }

    /// Counts a result that is wrong as a whole.
    pub(crate) fn fail(&mut self, at: Moment, kind: DifferenceKind, subject: &str, why: String) {
        self.add(at, kind, subject, Compared::failed(why), &[]);
    }

    /// Notes a result that is not there, and so is not counted.
    pub(crate) fn miss(&mut self, at: Moment, kind: DifferenceKind, subject: &str, why: String) {
        let (readbacks, frames) = (self.report.readbacks.checked, self.frames);
        self.fail(at, kind, subject, why);
        (self.report.readbacks.checked, self.frames) = (readbacks, frames);
    }

    /// A replay's next result. If that is a read-back, it has been compared and counted.
    pub(crate) fn next(
        &mut self,
        playback: &mut Playback,
        runner: &mut impl Runner,
        tolerance: Option<Tolerance>,
        observer: &mut dyn Observer,
    ) -> Result<Option<(Moment, Output)>, Error> {
        let next = playback.next_by(runner, observer)?;
        if let Some((at, Output::Readback(readback))) = &next {
            self.add_readback(*at, readback, &at.rules(tolerance), None, observer)?;
        }
        Ok(next)
    }

    /// Compares a read-back with the recorded one. With witnesses, what varies by itself is set apart.
    pub(crate) fn add_readback(
        &mut self,
        at: Moment,
        readback: &Readback,
        rules: &Rules,
        witnesses: Option<&mut Witnesses>,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let (kind, Readback { recorded, device, .. }) = (DifferenceKind::Readback, readback);
        match &readback.actual {
            _ if device.is_noop != device.was_noop => self.skip(kind, Reason::Noop, recorded.len()),
            _ if at.follows_lack => self.skip(kind, Reason::AdapterLacks, recorded.len()),
            Err(why) => self.fail(at, kind, &readback.subject(), format!("cannot be read: {why}")),
            Ok(actual) => {
                let claim = |witnesses| Claim { witnesses, index: at.index, bytes: &actual.bytes };
                let mut claim = witnesses.map(claim);
                let compared = settle(recorded, actual, rules, claim.as_mut_slice(), observer)?;
                self.add(at, kind, &readback.subject(), compared, &actual.bytes);
            }
        }
        Ok(())
    }
}
