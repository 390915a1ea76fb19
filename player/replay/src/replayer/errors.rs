//! Matches the errors of a replay with the recorded ones, by event and kind.

use std::collections::{BTreeMap, BTreeSet};

use gputape_core::executor::{Lack, Raised, Uncompiled};
use gputape_traces::vocabulary::*;

use crate::{
    Difference, DifferenceKind, Gpu, Need, Report,
    report::{DEVICE_LOST, MOST_DIFFERENCES, RaisedError, fingerprint, with_lines},
};

/// An error of the replay that the trace has not shown yet.
struct Unmatched {
    kind: ErrorKind,
    /// Only the first have one.
    text: Option<String>,
}

#[derive(Default)]
pub(super) struct Errors {
    /// Earlier errors are not counted. A lack among them still spoils all that follows.
    first_event: u64,
    reproduced: u64,
    raised: Vec<RaisedError>,
    unmatched: BTreeMap<u64, Unmatched>,
    /// Those of them that come of a lack, or of a shader that only a browser compiles.
    needs: BTreeMap<u64, Need>,
    /// The newest call on each surface that the window system had a say in.
    window_calls: BTreeMap<SurfaceId, u64>,
    /// Those that it turned down. A replay has no window to do so again.
    refused_by_window: BTreeSet<u64>,
    /// Devices that were lost in the replay, and not yet in the trace.
    losses: BTreeMap<DeviceId, (u64, String)>,
    missing_count: u64,
    missing: Vec<(u64, String)>,
    /// What the adapters of the devices so far lack.
    lacks: Vec<Lack>,
}

impl Errors {
    pub(super) fn counting_from(first_event: u64) -> Self {
        Self { first_event, ..Self::default() }
    }

    pub(super) fn any_unmatched(&self) -> bool {
        !self.unmatched.is_empty()
    }

    /// The first call that has failed for what the adapter lacks.
    pub(super) fn first_need(&self) -> Option<u64> {
        self.needs.keys().next().copied()
    }

    pub(super) fn add_device(&mut self, device: &RequestDevice, executor: &Gpu) {
        if device.refusal.is_none() {
            self.lacks.extend(executor.lacks(device));
        }
        self.lacks.sort();
        self.lacks.dedup();
    }

    pub(super) fn replayed(&mut self, event: u64, call: &Call, error: Option<&Raised>, on: &Gpu) {
        if let Some(error) = error {
            self.add_raised(event, call.name(), error);
        }
        match call {
            Call::ConfigureSurface(ConfigureSurface { surface, .. })
            | Call::GetCurrentTexture(GetCurrentTexture { surface, .. }) => {
                self.window_calls.insert(*surface, event);
            }
            Call::Present(_) | Call::DiscardTexture(_) => self.excuse(event),
            Call::SurfaceFailed(failed) => {
                if let Some(event) = self.window_calls.remove(&failed.surface) {
                    self.forget(event);
                    self.excuse(event);
                }
            }
            Call::Submit(_) | Call::Wait(_) | Call::Poll(_) => self.take_losses(event, on),
            Call::DeviceLost(lost) if lost.reason == DeviceLostReason::Unknown => {
                self.take_losses(event, on);
                match self.losses.remove(&lost.device) {
                    Some(_) => self.reproduced += u64::from(event >= self.first_event),
                    None => self.miss(event, format!("the device was lost here: {}", lost.message)),
                }
            }
            _ => {}
        }
    }

    pub(super) fn add_raised(&mut self, event: u64, call: &'static str, error: &Raised) {
        let (message, kind) = (error.message(), error.kind);
        let lack = Lack::behind(&self.lacks, &message).map(|lack| lack.name.clone());
        let lack = lack.or_else(|| Lack::of_format(&message)).or_else(|| Lack::of_matrix(error));
        let lack = lack.map(|name| Need { name, event, reason: None });
        let lack = lack.or_else(|| error.downcast().map(|shader| need_of(shader, event)));
        // The need of a shader says all that its error would.
        let is_said = lack.as_ref().is_some_and(|need| need.reason.is_some());
        let lack = lack.filter(|need| !self.needs.values().any(|known| is_alike(known, need)));
        let has_room = lack.is_some() || self.unmatched.len() < MOST_DIFFERENCES;
        let text = (has_room && !is_said)
            .then(|| with_lines(format!("{call} raises a new {} error", kind.words()), &message));
        if event < self.first_event && lack.is_none() {
            return;
        }
        self.needs.extend(lack.map(|need| (event, need)));
        self.unmatched.insert(event, Unmatched { kind, text });
        let cause = error.cause();
        let unquoted = cause.split('\'').step_by(2).flat_map(str::bytes);
        let gist = fingerprint(&Vec::from_iter(unquoted.filter(u8::is_ascii_alphabetic)));
        let cause = if self.raised.len() < MOST_DIFFERENCES { cause } else { String::new() };
        self.raised.push(RaisedError { event, call, kind, cause, gist });
    }

    fn forget(&mut self, event: u64) {
        self.unmatched.remove(&event);
        self.needs.remove(&event);
    }

    fn excuse(&mut self, event: u64) {
        self.refused_by_window.insert(event);
        if self.refused_by_window.len() > MOST_DIFFERENCES {
            self.refused_by_window.pop_first();
        }
    }

    fn take_losses(&mut self, event: u64, executor: &Gpu) {
        let lost = executor.take_losses().into_iter();
        let lost = lost.filter(|lost| lost.reason == DeviceLostReason::Unknown);
        self.losses.extend(lost.map(|lost| (lost.device, (event, lost.message))));
    }

    pub(super) fn recorded(&mut self, event: u64, error: &RecordedError) {
        let same = self.unmatched.get(&event).is_some_and(|raised| raised.kind == error.kind);
        if same || self.refused_by_window.remove(&event) {
            self.forget(event);
            self.reproduced += u64::from(event >= self.first_event);
        } else {
            let text = format!("the recorded {} error is not raised", error.kind.words());
            self.miss(event, with_lines(text, &error.message));
        }
    }

    fn miss(&mut self, event: u64, text: String) {
        if event >= self.first_event {
            self.missing_count += 1;
            self.missing.extend((self.missing.len() < MOST_DIFFERENCES).then_some((event, text)));
        }
    }

    /// Puts the errors so far in a report. Of those after a lack, only each new lack is shown, for
    /// the rest may all follow from it.
    pub(super) fn report(&self, report: &mut Report, frame_of: impl Fn(u64) -> u64) {
        report.errors.reproduced = self.reproduced;
        report.errors.missing = self.missing_count;
        report.errors.new = (self.unmatched.len() + self.losses.len()) as u64;
        let requested = self.lacks.iter().filter(|lack| lack.was_requested);
        report.lacks = requested.map(|lack| lack.name.clone()).collect();
        report.needs = self.needs.values().cloned().collect();
        report.raised.clone_from(&self.raised);

        let lost = self.losses.values().map(|(at, why)| (*at, format!("{DEVICE_LOST}: {why}")));
        let raised = self.unmatched.iter().filter_map(|(at, it)| Some((*at, it.text.clone()?)));
        let new = raised.chain(lost).map(|found| (DifferenceKind::NewError, found));
        let missing =
            self.missing.iter().map(|found| (DifferenceKind::MissingError, found.clone()));
        let first_need = self.first_need().unwrap_or(u64::MAX);
        for (kind, (event, text)) in missing.chain(new) {
            if event < first_need || self.needs.contains_key(&event) {
                report.differences.push(Difference::new(event, frame_of(event), kind, text.into()));
            }
        }
        report.differences.sort_by_key(|difference| difference.event);
        report.differences.truncate(MOST_DIFFERENCES);
    }

    /// Takes the losses that came after the last call.
    pub(super) fn end(&mut self, last: u64, executor: &Gpu) {
        self.take_losses(last, executor);
    }
}

fn need_of(Uncompiled { shader, line, reason }: &Uncompiled, event: u64) -> Need {
    let name = line.map_or_else(|| shader.clone(), |line| format!("{shader}, line {line}"));
    Need { name, event, reason: Some(reason.clone()) }
}

/// An engine makes many shaders from one piece of code, and they all fail for one reason.
fn is_alike(known: &Need, new: &Need) -> bool {
    known.reason == new.reason && (new.reason.is_some() || known.name == new.name)
}
