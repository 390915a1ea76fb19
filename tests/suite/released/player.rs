//! `gputape`.

use std::{
    fmt::{Debug, Display},
    hash::Hash,
    io,
    ops::{ControlFlow, Range},
    path::Path,
};

use gputape::{
    AdapterChoice, Backend, Difference, DifferenceKind, Error, ErrorCounts, Frame, Observer, Part,
    Paused, Picture, PlayOptions, ReadbackCounts, Report, Texels, Tolerance, Trace,
};
use gputape_traces::vocabulary::{AdapterInfo, BufferId, SurfaceId, TextureAspect, TextureId};
use serde::{Serialize, de::DeserializeOwned};

readable_structs! {
    Difference { event: u64, frame: u64, kind: DifferenceKind, message: String, pictures:
        Option<Box<[Picture; 2]>> }
    ErrorCounts { reproduced: u64, missing: u64, new: u64 }
    Frame { number: u64, other_surface: Option<SurfaceId>, time_ns: u64, texels: Result<Texels,
        String> }
    Picture { width: u32, height: u32, rgba: Vec<u8> }
    PlayOptions { adapter: AdapterChoice, frames: Option<Range<u64>>, trust: bool, tolerance:
        Option<Tolerance>, pictures: bool }
    ReadbackCounts { checked: u64, differing: u64, skipped: u64 }
    Report { adapter: AdapterInfo, complete: bool, events: u64, frames: u64, readbacks:
        ReadbackCounts, errors: ErrorCounts, differences: Vec<Difference>, lacks: Vec<String> }
    Tolerance { image: f64, relative: f64, absolute: f64 }
}

growing_enums! {
    DifferenceKind { Readback, MissingError, NewError, Frame }
    Error { Trace(gputape_traces::Error), NoAdapter(String), Request(String) }
}

fn failed_event(error: Error) -> Option<(String, u64, u64, &'static str, String)> {
    let Error::Event { place, event, frame, call, cause, .. } = error else { return None };
    Some((place, event, frame, call, cause))
}

members! {
    Frame;
    fn file_name(this: &Frame) -> String;
}

members! {
    Paused;
    fn is_unsubmitted(this: &Paused) -> bool;
    fn read_buffer(this: &Paused, buffer: BufferId) -> Result<Vec<u8>, Error>;
    fn read_texture(this: &Paused, texture: TextureId, part: Part) -> Result<Texels, Error>;
}

members! {
    Picture;
    fn of(texels: &Texels) -> Result<Picture, String>;
    fn load(path: impl AsRef<Path>) -> io::Result<Picture>;
    fn to_png(this: &Picture) -> Vec<u8>;
    fn save(this: &Picture, path: impl AsRef<Path>) -> io::Result<()>;
}

members! {
    Report;
    fn difference_count(this: &Report) -> u64;
    fn matches(this: &Report) -> bool;
}

members! {
    gputape;
    fn play(trace: &Trace, options: &PlayOptions, observer: &mut dyn Observer) -> Result<Report,
        Error>;
    fn seek(trace: &Trace, options: &PlayOptions, event: u64, observer: &mut dyn Observer) ->
        Result<Paused, Error>;
    fn trim(trace: &Trace, options: &PlayOptions, output: &Path, observer: &mut dyn Observer) ->
        Result<Trace, Error>;
}

conversions! {
    Error from gputape_traces::Error;
}

implementations! {
    [Clone + Debug + DeserializeOwned + Display + Send + Serialize + Sync] for Difference;
    [Clone + Copy + Debug + DeserializeOwned + Eq + PartialEq + Send + Serialize + Sync] for
        DifferenceKind;
    [Debug + Display + Send + Sync + std::error::Error] for Error;
    [Clone + Copy + Debug + Default + DeserializeOwned + Eq + PartialEq + Send + Serialize + Sync]
        for ErrorCounts, ReadbackCounts;
    [Clone + Debug + Send + Sync] for Frame;
    [Send + Sync] for Paused;
    [Clone + Debug + Eq + PartialEq + Send + Sync] for Picture;
    [Clone + Debug + Default + Send + Sync] for PlayOptions;
    [Clone + Debug + Default + DeserializeOwned + Send + Serialize + Sync] for Report;
    [Clone + Copy + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync] for
        Tolerance;
}

closed_structs! {
    AdapterChoice { backends: Vec<Backend>, name: Option<String> }
    Part { mip_level: u32, layer: u32, aspect: TextureAspect, sample: Option<u32>, blocks: bool }
}

implementations! {
    [Clone + Debug + Default + Eq + Hash + Send + Sync] for AdapterChoice, Part;
    [Copy] for Part;
    [Observer] for ();
}

/// Each method has a default.
struct Idle;

impl Observer for Idle {}

struct Watching;

impl Observer for Watching {
    fn reached(&mut self, _event: u64) {}

    fn raised(&mut self, _event: u64, _cause: &str) {}

    fn is_cancelled(&self) -> bool {
        super::any()
    }

    fn frame(&mut self, _frame: Frame) -> Result<ControlFlow<()>, Error> {
        super::any()
    }
}
