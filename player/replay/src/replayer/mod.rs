//! Runs a trace's entries one at a time. Playing, checking and seeking are built on this.

mod errors;
mod frames;
mod inspection;
mod pacing;
mod playback;
mod readbacks;
mod tally;
mod witnesses;

use std::{
    collections::{HashMap, HashSet},
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind},
};

use gputape_core::executor::{Alias, Done, Fault, Options};
pub use gputape_shaders::panic_text;
use gputape_traces::{Ending, Entry, Item, Place, Reader, Summary, Trace, vocabulary::*};

pub use self::inspection::Inspection;
use self::{errors::Errors, frames::FrameCatcher, readbacks::Readbacks};
pub(crate) use self::{
    pacing::Pacing,
    playback::{Moment, Output, Playback, Runner},
    readbacks::Readback,
    tally::Tally,
    witnesses::{Claim, Witnesses, settle},
};
use crate::{
    Error, Gpu, Observer, Part, PlayOptions, Report, Texels, Tolerance, browser::Checks,
    comparison::Rules, cpu_time::CpuTime,
};

/// An outcome follows its call within this many entries, however busy the other threads were.
pub const LATEST_OUTCOME: usize = 100_000;

/// A replay under way.
pub struct Replayer {
    // Before the executor, for it holds the executor's objects.
    inspection: Inspection,
    executor: Gpu,
    summary: Summary,
    /// The events whose outcomes are compared.
    events: Range<u64>,
    errors: Errors,
    readbacks: Readbacks,
    pacing: Pacing,
    /// The textures that will be read as frames.
    pictures: HashSet<TextureId>,
    /// The devices and queues that the driver would not make, and why.
    refused_devices: HashMap<Object, String>,
    has_anisotropy: bool,
    has_failed: bool,
    last_error: Option<(u64, String)>,
    pub(crate) cpu_time: CpuTime,
}

/// What the executor gets in the place of a call. The replay still takes it for that call.
#[derive(Clone, Copy)]
pub(crate) enum Instead<'a> {
    Same,
    Call(&'a Call),
    Nothing,
}

/// An event that cannot be run.
#[derive(Debug)]
pub struct Failure {
    event: u64,
    call: &'static str,
    cause: String,
}

impl Failure {
    pub fn new(event: u64, call: &'static str, fault: &Fault) -> Self {
        Self { event, call, cause: fault.to_string() }
    }

    /// The error, for an event that came from this place.
    pub fn at(self, trace: &Trace, place: Place) -> Error {
        let Self { event, call, cause } = self;
        let line =
            if let Place::Text { line, .. } = place { format!(":{line}") } else { String::new() };
        let place = format!("{}{line}", trace.path().display());
        Error::Event { place, event, frame: trace.summary().frame_of(event), call, cause }
    }
}

/// The events of these frames, or of all.
pub fn events_of(summary: &Summary, frames: Option<&Range<u64>>) -> Result<Range<u64>, Error> {
    match frames {
        None => Ok(0..summary.counts.events),
        Some(frames) if frames.start < summary.frames() => Ok(summary.events_of(frames.clone())),
        Some(frames) => Err(match &summary.ending {
            Ending::Damaged(error) => error.clone().into(),
            _ => Error::Request(format!(
                "there is no frame {}: the trace has {}, counted from 0",
                frames.start,
                summary.frames(),
            )),
        }),
    }
}

impl Replayer {
    /// Resources have the program's own usage. For [`PlayOptions::pictures`], the texture of a
    /// frame gets what it takes to read it.
    pub fn new(trace: &Trace, options: &PlayOptions) -> Result<Self, Error> {
        let mut replayer = Self::with(trace, options, false, options.seek)?;
        if options.pictures {
            replayer.pictures = frames::picture_textures(trace, replayer.events())?;
        }
        Ok(replayer)
    }

    /// Every resource can be read. That takes more usage, on which a driver may do otherwise.
    pub fn inspecting(trace: &Trace, options: &PlayOptions) -> Result<Self, Error> {
        Self::with(trace, options, true, false)
    }

    /// Every resource can be read, and put back.
    pub(crate) fn restoring(trace: &Trace, options: &PlayOptions) -> Result<Self, Error> {
        Self::with(trace, options, true, true)
    }

    fn with(
        trace: &Trace,
        options: &PlayOptions,
        inspect: bool,
        restore: bool,
    ) -> Result<Self, Error> {
        let summary = trace.summary().clone();
        let events = events_of(&summary, options.frames.as_ref())?;
        let screenshots = summary.counts.screenshots > 0;
        let executor = options.executor(trace, |own| Options {
            inspect,
            screenshots,
            restore: own.restore || restore,
            ..own
        })?;
        // A shader may write over a query's result, which then is exempt no more.
        let tracks = options.tolerance.is_some() || summary.objects.contains_key(&Kind::QuerySet);
        Ok(Self {
            inspection: Inspection::new(tracks, inspect || options.pictures),
            last_error: None,
            cpu_time: CpuTime::default(),
            errors: Errors::counting_from(events.start),
            readbacks: Readbacks::default(),
            pacing: Pacing::new(options),
            pictures: HashSet::new(),
            refused_devices: HashMap::new(),
            has_anisotropy: false,
            has_failed: false,
            executor,
            summary,
            events,
        })
    }

    pub fn executor(&self) -> &Gpu {
        &self.executor
    }

    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    pub fn inspection(&self) -> &Inspection {
        &self.inspection
    }

    pub(crate) fn inspection_mut(&mut self) -> &mut Inspection {
        &mut self.inspection
    }

    pub fn adapter(&self) -> AdapterInfo {
        self.executor.adapter()
    }

    pub(crate) fn read_buffer(&self, buffer: BufferId) -> Result<Vec<u8>, String> {
        let bytes = self
            .executor
            .with_alias(self.inspection.resource(buffer.into())?, |alias| alias.read_buffer());
        bytes.map_err(|why| format!("{} cannot be read: {why}", Object::from(buffer)))
    }

    /// What a part of a texture holds now.
    pub fn read_texture(&self, texture: TextureId, part: Part) -> Result<Texels, String> {
        self.read(texture, |alias| alias.read_texture(part))
    }

    /// What one texel of it holds now.
    pub fn read_texel(
        &self,
        texture: TextureId,
        part: Part,
        at: [u32; 2],
    ) -> Result<Texels, String> {
        self.read(texture, |alias| alias.read_texel(part, at))
    }

    fn read(
        &self,
        texture: TextureId,
        read: impl FnOnce(&Alias<'_>) -> Result<Texels, Fault>,
    ) -> Result<Texels, String> {
        let texels = self.executor.with_alias(self.inspection.resource(texture.into())?, read);
        texels.map_err(|why| format!("{} cannot be read: {why}", Object::from(texture)))
    }

    /// Whether the last call failed, with an error or on a lost device.
    pub(crate) fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// Whether an error was raised that no recorded one has matched yet.
    pub(crate) fn awaits_outcomes(&self) -> bool {
        self.errors.any_unmatched()
    }

    /// The cause of the error that an event has just raised.
    pub fn error_at(&self, event: u64) -> Option<&str> {
        self.last_error.as_ref().filter(|(at, _)| *at == event).map(|(_, cause)| &**cause)
    }

    /// The events whose outcomes are compared.
    pub fn events(&self) -> Range<u64> {
        self.events.clone()
    }

    /// Lets a browser give its errors late, unless there are recorded ones to match them with.
    fn allow_late_errors(&self) {
        if self.summary.counts.errors == 0 {
            self.executor.check_errors(Checks::Late);
        }
    }

    /// Takes them, if more than so many calls may have one.
    fn take_late_errors(&mut self, most: usize, observer: &mut dyn Observer) -> Result<(), Error> {
        for late in self.executor.take_late_errors(most)? {
            self.errors.add_raised(late.event, late.call, &late.error);
            observer.raised(late.event, &late.error.cause());
        }
        Ok(())
    }

    /// Reads on for the outcomes of the events before `end`, which another thread may have delayed.
    pub(crate) fn take_late_outcomes(&mut self, reader: &mut Reader, end: u64) {
        for _ in 0..LATEST_OUTCOME {
            let Ok(Some(item)) = reader.next_item() else { break };
            match item.entry {
                Entry::Outcome(Outcome::Error(error)) if item.event < end => {
                    self.errors.recorded(item.event, error);
                }
                Entry::Outcome(_) => {}
                _ if self.errors.any_unmatched() => {}
                _ => break,
            }
        }
    }

    /// The rules for what it holds now, at this tolerance.
    pub(crate) fn rules(&self, tolerance: Option<Tolerance>) -> Rules {
        Rules { tolerance, masks: Vec::new(), has_anisotropy: self.has_anisotropy }
    }

    /// The first call that has failed for what the adapter lacks.
    pub fn first_need(&self) -> Option<u64> {
        self.errors.first_need()
    }

    /// Runs an entry, or compares an outcome.
    pub fn run(&mut self, item: Item<'_>) -> Result<(), Failure> {
        self.run_instead(item, Instead::Same)
    }

    pub(crate) fn run_instead(
        &mut self,
        item: Item<'_>,
        instead: Instead<'_>,
    ) -> Result<(), Failure> {
        guarded(item, || self.run_entry(item, instead))
    }

    /// Reads what an entry that has just run read back, if that is to be compared.
    fn read_back(&self, item: Item<'_>) -> Result<Option<Readback>, Failure> {
        match item.entry {
            Entry::Call(call, recorded) if self.events.contains(&item.event) => {
                guarded(item, || {
                    let origins = &self.inspection.origins;
                    self.readbacks
                        .read(call, recorded, &self.executor, origins)
                        .map_err(|it| (0, it))
                })
            }
            _ => Ok(None),
        }
    }

    fn run_entry(&mut self, item: Item<'_>, instead: Instead<'_>) -> Result<(), (usize, Fault)> {
        let mut has_failed = false;
        match item.entry {
            Entry::Call(call, data) => {
                has_failed =
                    self.run_call(item.event, call, data, instead).map_err(|fault| (0, fault))?
            }
            Entry::Commands(pass, commands) => {
                self.cpu_time.measure(|| self.executor.execute_commands(pass, commands))?
            }
            Entry::Outcome(Outcome::Error(error)) => self.errors.recorded(item.event, error),
            Entry::Outcome(_) => {}
        }
        self.has_failed = has_failed;
        self.inspection.add(item, has_failed, &self.executor);
        Ok(())
    }

    /// Says whether the call failed.
    fn run_call(
        &mut self,
        event: u64,
        call: &Call,
        data: &[u8],
        instead: Instead<'_>,
    ) -> Result<bool, Fault> {
        let is_read = match call {
            Call::CreateTexture(CreateTexture { id, .. })
            | Call::GetCurrentTexture(GetCurrentTexture { id, .. }) => self.pictures.contains(id),
            _ => false,
        };
        let done = self.cpu_time.measure(|| match instead {
            Instead::Same => self.executor.execute_event(event, call, data, is_read),
            Instead::Call(other) => self.executor.execute_event(event, other, data, is_read),
            Instead::Nothing => Ok(Done::default()),
        });
        let done = done.map_err(|fault| match fault {
            Fault::UnknownId(object) if let Some(why) = self.refused_devices.get(&object) => {
                Fault::Impossible(why.clone())
            }
            fault => fault,
        })?;
        self.last_error = done.error.as_ref().map(|error| (event, error.cause()));
        self.readbacks.follow(call, &self.executor);
        self.pacing.follow(call, data, &self.executor)?;
        match call {
            Call::RequestDevice(device) => {
                self.errors.add_device(device, &self.executor);
                done.error.iter().for_each(|error| self.refuse(event, device, &error.cause()));
            }
            Call::CreateSampler(sampler) => self.has_anisotropy |= sampler.max_anisotropy > 1,
            _ => {}
        }
        self.errors.replayed(event, call, done.error.as_deref(), &self.executor);
        Ok(done.failed())
    }

    fn refuse(&mut self, event: u64, device: &RequestDevice, cause: &str) {
        let adapter = self.executor.adapter_for(device).unwrap_or_default().title();
        let why = format!(
            "{adapter} made no device at event {event}: {cause}\n  try another of `gputape adapters`"
        );
        let objects = [device.id.into(), device.queue.into()];
        self.refused_devices.extend(objects.map(|object| (object, why.clone())));
    }

    /// How the errors so far compare with the recorded ones, and what the adapter lacks.
    pub fn errors(&self) -> Report {
        let mut report = Report { adapter: self.adapter(), ..Report::default() };
        self.errors.report(&mut report, |event| self.summary.frame_of(event));
        report
    }

    /// Waits for the GPU, and adds to a report what is known of the events before `end`.
    fn finish(mut self, end: u64, report: &mut Report) -> Result<(), Error> {
        self.executor.wait_for_all()?;
        self.take_late_errors(0, &mut ())?;
        let (summary, last) = (&self.summary, end.saturating_sub(1));
        self.errors.end(last, &self.executor);
        self.errors.report(report, |event| summary.frame_of(event));
        report.adapter = self.adapter();
        let adapters =
            summary.devices.iter().filter_map(|device| self.executor.adapter_for(device));
        for adapter in adapters {
            if adapter != report.adapter && !report.other_adapters.contains(&adapter) {
                report.other_adapters.push(adapter);
            }
        }
        report.complete = summary.ending == Ending::Complete;
        report.events = end.saturating_sub(self.events.start);
        let frames = summary.frame_of(last) + 1 - summary.frame_of(self.events.start.min(last));
        report.frames = frames.min(summary.frames());
        Ok(())
    }
}

/// Gives a fault, or a panic in wgpu-core, its event. The fault comes with its command's index.
fn guarded<T>(
    item: Item<'_>,
    run: impl FnOnce() -> Result<T, (usize, Fault)>,
) -> Result<T, Failure> {
    let ran = catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|panic| {
        let text = panic_text(&*panic);
        Err((0, Fault::Impossible(format!("wgpu-core cannot take it: {text}"))))
    });
    ran.map_err(|(index, fault)| Failure {
        event: item.event + index as u64,
        call: match item.entry {
            Entry::Call(call, _) => call.name(),
            Entry::Commands(_, commands) => commands.get(index).map_or("", Command::name),
            Entry::Outcome(outcome) => outcome.name(),
        },
        cause: fault.to_string(),
    })
}
