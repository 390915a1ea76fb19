//! A trace for Perfetto: the recording's calls, frames, uploads and memory, and the replay's GPU.

mod gpu;
mod packets;

use std::ops::Range;

use gputape_replay::variants::timing::label_of;
use gputape_traces::{
    Entry, Item, Summary, Trace,
    analysis::{Memory, Tracker},
    vocabulary::{Call, Object, Outcome},
};
use rustc_hash::FxHashMap;

use self::{
    gpu::GpuTrack,
    packets::{Mark, Packets, Track},
};
use super::answer::Profiled;
use crate::error::InspectError;

/// Between two calls of a trace that keeps no times.
const STEP_NS: u64 = 1000;

/// A thread's track, and when its last call would end.
struct Thread {
    track: Track,
    call_ends_ns: Option<u64>,
}

/// Slices that may overlap. Each takes a track that is free.
struct Lanes {
    name: &'static str,
    open: FxHashMap<Object, Track>,
    free: Vec<Track>,
}

impl Lanes {
    fn new(name: &'static str) -> Self {
        Self { name, open: FxHashMap::default(), free: Vec::new() }
    }

    fn begin(&mut self, packets: &mut Packets, object: Object, ns: u64, mark: &Mark<'_>) {
        self.end(packets, object, ns);
        let track = self.free.pop().unwrap_or_else(|| packets.track(self.name));
        packets.begin(track, ns, mark);
        self.open.insert(object, track);
    }

    fn end(&mut self, packets: &mut Packets, object: Object, ns: u64) {
        if let Some(track) = self.open.remove(&object) {
            packets.end(track, ns);
            self.free.push(track);
        }
    }
}

struct Export<'a> {
    summary: &'a Summary,
    packets: Packets,
    gpu: GpuTrack<'a>,
    cpu_ns: FxHashMap<u64, u64>,
    threads: FxHashMap<u32, Thread>,
    passes: Lanes,
    frames: Track,
    uploads: Track,
    errors: Track,
    /// The counters.
    uploaded: Track,
    memory: Track,
    frame: Option<u64>,
    uploaded_bytes: u64,
    memory_bytes: Option<u64>,
    now_ns: u64,
}

impl<'a> Export<'a> {
    fn new(trace: &'a Trace, profiled: &'a Profiled) -> Self {
        let program = Some(&*trace.header().program).filter(|name| !name.is_empty());
        let mut packets = Packets::new(program.unwrap_or("Program"));
        Self {
            summary: trace.summary(),
            frames: packets.track("Frames"),
            gpu: GpuTrack::new(&mut packets, profiled),
            uploads: packets.track("Uploads"),
            errors: packets.track("Errors"),
            uploaded: packets.counter_of_bytes("Uploaded in this frame"),
            memory: packets.counter_of_bytes("GPU memory"),
            packets,
            cpu_ns: profiled.calls.iter().map(|call| (call.event, call.cpu_ns)).collect(),
            threads: FxHashMap::default(),
            passes: Lanes::new("Encoding"),
            frame: None,
            uploaded_bytes: 0,
            memory_bytes: None,
            now_ns: 0,
        }
    }

    /// With no recorded times, each call follows the last, and each frame the GPU's work.
    fn advance(&mut self, item: Item<'_>) {
        let frame = self.summary.frame_of(item.event);
        let is_new = self.frame != Some(frame);
        self.now_ns = match self.summary.duration_ns {
            0 => {
                let ends = self.threads.values().filter_map(|thread| thread.call_ends_ns);
                let ends = ends.chain(is_new.then_some(self.gpu.idle_ns));
                ends.fold(self.now_ns, u64::max).saturating_add(STEP_NS)
            }
            _ => item.time_ns.max(self.now_ns),
        };
        if is_new {
            self.frame.replace(frame).inspect(|_| self.packets.end(self.frames, self.now_ns));
            let (name, numbers) = (&format!("Frame {frame}"), &[("event", item.event)]);
            self.packets.begin(
                self.frames,
                self.now_ns,
                &Mark { name, numbers, ..Mark::default() },
            );
            self.uploaded_bytes = 0;
            self.packets.count(self.uploaded, self.now_ns, 0);
        }
    }

    /// A call lasts as long as it did in the replay, but no longer than until its thread's next.
    fn on_thread(&mut self, number: u32, cpu_ns: Option<u64>, mark: &Mark<'_>) {
        let (packets, now_ns) = (&mut self.packets, self.now_ns);
        let new = || Thread { track: packets.thread(number), call_ends_ns: None };
        let thread = self.threads.entry(number).or_insert_with(new);
        let ends_ns = cpu_ns.map(|ns| now_ns.saturating_add(ns));
        if let Some(last_ns) = std::mem::replace(&mut thread.call_ends_ns, ends_ns) {
            packets.end(thread.track, last_ns.min(now_ns));
        }
        match ends_ns {
            Some(_) => packets.begin(thread.track, now_ns, mark),
            None => packets.instant(thread.track, now_ns, mark),
        }
    }

    fn call(&mut self, item: Item<'_>, call: &Call, bytes: u64, label: &str) {
        let (event, now_ns, packets) = (item.event, self.now_ns, &mut self.packets);
        let (name, numbers, texts) = (call.name(), &[("event", event)], &[("label", label)]);
        let titled = if label.is_empty() { name } else { label };
        if let Some(pass) = call.begins() {
            let mark = Mark { name: titled, numbers, ..Mark::default() };
            self.passes.begin(packets, pass.into(), now_ns, &mark);
        } else if let Some(pass) = call.ends() {
            self.passes.end(packets, pass.into(), now_ns);
        } else if call.is_upload() {
            let numbers = &[("event", event), ("bytes", bytes)];
            packets.instant(self.uploads, now_ns, &Mark { name, numbers, texts, flow: None });
            self.uploaded_bytes += bytes;
            packets.count(self.uploaded, now_ns, self.uploaded_bytes);
        }
        let (cpu_ns, flow) = (self.cpu_ns.get(&event).copied(), self.gpu.flow(event));
        // Releases would be half of all, and say nothing.
        if cpu_ns.is_some() || !matches!(call, Call::Release(_)) {
            self.on_thread(item.thread, cpu_ns, &Mark { name, numbers, texts, flow });
        }
        if flow.is_some() {
            self.gpu.submit(&mut self.packets, event, now_ns);
        }
    }

    fn add(&mut self, item: Item<'_>, label: &str, memory_bytes: u64) {
        match item.entry {
            Entry::Call(call, data) => {
                self.advance(item);
                self.call(item, call, data.len() as u64, label);
            }
            Entry::Commands(..) => self.advance(item),
            Entry::Outcome(Outcome::Error(error)) => {
                let (numbers, texts) = (&[("event", item.event)], &[("message", &*error.message)]);
                let mark = Mark { name: "Error", numbers, texts, flow: None };
                self.packets.instant(self.errors, self.now_ns, &mark);
            }
            Entry::Outcome(_) => {}
        }
        if self.memory_bytes.replace(memory_bytes) != Some(memory_bytes) {
            self.packets.count(self.memory, self.now_ns, memory_bytes);
        }
    }

    fn finish(mut self) -> Vec<u8> {
        let mut end_ns = self.now_ns;
        for thread in self.threads.values() {
            thread.call_ends_ns.inspect(|&ns| self.packets.end(thread.track, ns));
            end_ns = end_ns.max(thread.call_ends_ns.unwrap_or(0));
        }
        if self.summary.duration_ns == 0 {
            end_ns = end_ns.max(self.gpu.idle_ns);
        }
        let open = self.passes.open.values().chain(self.frame.map(|_| &self.frames));
        open.for_each(|&track| self.packets.end(track, end_ns));
        self.packets.into_bytes()
    }
}

/// The bytes of a file that Perfetto opens, for the frames of a trace's profile.
pub fn perfetto(trace: &Trace, profiled: &Profiled) -> Result<Vec<u8>, InspectError> {
    let Range { start, end } = trace.summary().events_of(profiled.frames.clone());
    let (mut tracker, mut memory) = (Tracker::new(gputape_shaders::parse), Memory::default());
    let (mut export, mut reader) = (Export::new(trace, profiled), trace.read()?);
    while let Some(item) = reader.next_item()?.filter(|item| item.event < end) {
        let label = label_of(item.entry, &tracker);
        match item.entry {
            Entry::Call(call, _) => {
                tracker.add(item);
                memory.add(call, &tracker);
            }
            Entry::Outcome(Outcome::Error(_)) => _ = memory.refuse(item.event),
            _ => {}
        }
        if item.event >= start {
            export.add(item, &label, memory.bytes());
        }
    }
    Ok(export.finish())
}
