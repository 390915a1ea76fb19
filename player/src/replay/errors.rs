//! Matches the errors of a replay with the recorded ones, by event and kind.

use std::collections::{BTreeMap, BTreeSet};

use gputape_runtime::executor::{Adapter, Executor, Raised};
use gputape_traces::vocabulary::*;

use super::Found;
use crate::{DifferenceKind, ErrorCounts, report::MOST_DIFFERENCES};

pub(super) struct Errors {
    counts: ErrorCounts,
    /// Raised in the replay, by event, and not yet seen in the trace. The first have their text.
    unmatched: BTreeMap<u64, (ErrorKind, String)>,
    /// The newest call on each surface that the window system had a say in.
    window_calls: BTreeMap<SurfaceId, u64>,
    /// Those that it turned down. A replay has no window to do so again.
    refused_by_window: BTreeSet<u64>,
    /// Devices that were lost in the replay, and not yet in the trace.
    losses: BTreeMap<DeviceId, (u64, String)>,
    missing: Vec<Found>,
    /// What the adapter lacks: the word by which an error names it, and a sentence about it.
    lacks: Vec<(String, String)>,
}

impl Errors {
    pub(super) fn new(adapter: &Adapter, devices: &[RequestDevice]) -> Self {
        let mut lacks = Vec::new();
        for shortfall in devices.iter().map(|device| adapter.shortfall(device)) {
            lacks.extend(
                shortfall
                    .features
                    .iter()
                    .map(|name| (gputape_runtime::translate::flag_name(name), name.clone())),
            );
            lacks.extend(shortfall.limits.iter().map(|(name, asked, offered)| {
                (name.to_string(), format!("{name} of {asked} (it has {offered})"))
            }));
        }
        lacks.sort();
        lacks.dedup();
        let (counts, unmatched, window_calls, refused_by_window, losses, missing) =
            Default::default();
        Self { counts, unmatched, window_calls, refused_by_window, losses, missing, lacks }
    }

    pub(super) fn any_unmatched(&self) -> bool {
        !self.unmatched.is_empty()
    }

    pub(super) fn replayed(
        &mut self,
        event: u64,
        call: &Call,
        error: Option<&Raised>,
        on: &Executor,
    ) {
        if let Some(error) = error {
            let described = self.unmatched.len() < MOST_DIFFERENCES;
            let text = if described { self.describe(call, error) } else { String::new() };
            self.unmatched.insert(event, (error.kind, text));
        }
        match call {
            Call::ConfigureSurface(ConfigureSurface { surface, .. })
            | Call::GetCurrentTexture(GetCurrentTexture { surface, .. }) => {
                self.window_calls.insert(*surface, event);
            }
            Call::Present(_) | Call::DiscardTexture(_) => self.excuse(event),
            Call::SurfaceFailed(failed) => {
                if let Some(event) = self.window_calls.remove(&failed.surface) {
                    self.unmatched.remove(&event);
                    self.excuse(event);
                }
            }
            Call::Submit(_) | Call::Wait(_) | Call::Poll(_) => self.take_losses(event, on),
            Call::DeviceLost(lost) if lost.reason == DeviceLostReason::Unknown => {
                self.take_losses(event, on);
                match self.losses.remove(&lost.device) {
                    Some(_) => self.counts.reproduced += 1,
                    None => self.miss(event, format!("the device was lost here: {}", lost.message)),
                }
            }
            _ => {}
        }
    }

    fn excuse(&mut self, event: u64) {
        self.refused_by_window.insert(event);
        if self.refused_by_window.len() > MOST_DIFFERENCES {
            self.refused_by_window.pop_first();
        }
    }

    fn take_losses(&mut self, event: u64, executor: &Executor) {
        let lost = executor.take_losses().into_iter();
        let lost = lost.filter(|lost| lost.reason == DeviceLostReason::Unknown);
        self.losses.extend(lost.map(|lost| (lost.device, (event, lost.message))));
    }

    fn describe(&self, call: &Call, error: &Raised) -> String {
        let message = error.message();
        let mut text = format!("{} raises a new {} error", call.name(), error.kind.words());
        append_lines(&mut text, &message);
        for (_, lack) in self.lacks.iter().filter(|(word, _)| message.contains(word)) {
            text.extend(["\n  the recording had ", lack, ", and this adapter does not"]);
        }
        text
    }

    pub(super) fn recorded(&mut self, event: u64, error: &RecordedError) {
        let same = self.unmatched.get(&event).is_some_and(|(kind, _)| *kind == error.kind);
        if same || self.refused_by_window.remove(&event) {
            self.unmatched.remove(&event);
            self.counts.reproduced += 1;
        } else {
            let mut text = format!("the recorded {} error is not raised", error.kind.words());
            append_lines(&mut text, &error.message);
            self.miss(event, text);
        }
    }

    fn miss(&mut self, event: u64, text: String) {
        self.counts.missing += 1;
        if self.missing.len() < MOST_DIFFERENCES {
            self.missing.push((event, DifferenceKind::MissingError, text.into()));
        }
    }

    /// The counts, what the adapter lacks, and the differences.
    pub(super) fn finish(
        mut self,
        last: u64,
        on: &Executor,
    ) -> (ErrorCounts, Vec<String>, Vec<Found>) {
        self.take_losses(last, on);
        self.counts.new = (self.unmatched.len() + self.losses.len()) as u64;
        let lost =
            self.losses.into_values().map(|(at, why)| (at, format!("the device is lost: {why}")));
        let raised = self.unmatched.into_iter().map(|(event, (_, text))| (event, text));
        let new = raised.filter(|(_, text)| !text.is_empty()).chain(lost);
        self.missing
            .extend(new.map(|(event, text)| (event, DifferenceKind::NewError, text.into())));
        (self.counts, self.lacks.into_iter().map(|(_, lack)| lack).collect(), self.missing)
    }
}

fn append_lines(text: &mut String, lines: &str) {
    lines
        .lines()
        .filter(|line| !line.trim().is_empty())
        .for_each(|line| text.extend(["\n  ", line]));
}
