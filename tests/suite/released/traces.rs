//! The root of `gputape_traces`.

use std::{
    collections::BTreeMap,
    fmt::{Debug, Display},
    ops::Range,
    path::{Path, PathBuf},
};

use gputape_traces::{
    Counts, Ending, Entry, Error, Event, Header, Item, Limit, Place, Reader, Snapshot, Summary,
    Texels, TextWriter, Trace, Writer, vocabulary::*,
};
use serde::{Serialize, de::DeserializeOwned};

readable_structs! {
    Counts { events: u64, errors: u64, submits: u64, passes: u64, draws: u64, dispatches: u64,
        uploads: u64, upload_bytes: u64, readbacks: u64, readback_bytes: u64, screenshots: u64 }
    Error { path: PathBuf, place: Place, message: String }
    Item { event: u64, time_ns: u64, entry: Entry<'_> }
    Snapshot { events: u64, first_frame: u64, unrestored: Vec<String> }
    Summary { ending: Ending, counts: Counts, objects: BTreeMap<Kind, u64>, devices:
        Vec<RequestDevice>, duration_ns: u64, snapshot: Option<Snapshot> }
}

closed_structs! {
    Texels { format: TextureFormat, width: u32, height: u32, bytes: Vec<u8> }
    Header { format: u32, program: String, gputape: String, wgpu_core: String }
}

growing_enums! {
    Ending { Complete, Interrupted, CutOff, Damaged(Error) }
    Ending { Gap(String) }
    Limit { Chunk, Line, Payload, Nesting, GpuMemory }
    Place { File, Text { line: usize, column: usize }, Byte(u64) }
}

closed_enums! {
    Entry { Call(&'static Call, &'static [u8]), Commands(PassId, &'static [Command]),
        Outcome(&'static Outcome) }
    Event { Call(Box<Call>), Command(PassId, Command) }
}

members! {
    Entry;
    fn events(this: &Entry<'_>) -> u64;
}

members! {
    Event;
    fn name(this: &Event) -> &'static str;
    fn call(this: &Event) -> Option<&Call>;
    fn runs_shaders(this: &Event) -> bool;
    fn pass(this: &Event) -> Option<PassId>;
    fn entry['a](this: &'a Event, data: &'a [u8]) -> Entry<'a>;
}

members! {
    Header;
    fn new(program: &str) -> Header;
}

members! {
    Item;
    fn with['a](this: &Item<'_>, entry: Entry<'a>) -> Item<'a>;
    fn new['a](event: u64, entry: Entry<'a>) -> Item<'a>;
    fn events['a](this: &Item<'a>) -> impl Iterator<Item = (u64, Event)> + use<'a>;
}

members! {
    Limit;
    fn set(settings: &str) -> Result<(), String>;
    fn get(this: Limit) -> u64;
}

members! {
    Reader;
    fn next_item(this: &mut Reader) -> Result<Option<Item<'_>>, Error>;
    fn place(this: &Reader) -> Place;
}

members! {
    Summary;
    fn frames(this: &Summary) -> u64;
    fn frame_of(this: &Summary, event: u64) -> u64;
    fn events_of(this: &Summary, frames: Range<u64>) -> Range<u64>;
}

members! {
    TextWriter;
    fn create(path: impl AsRef<Path>, header: &Header) -> Result<TextWriter, Error>;
    fn create_file(path: impl AsRef<Path>, header: &Header) -> Result<TextWriter, Error>;
    fn write(this: &mut TextWriter, entry: Entry<'_>) -> Result<(), Error>;
    fn finish(this: TextWriter) -> Result<(), Error>;
}

members! {
    Trace;
    fn open(path: impl AsRef<Path>) -> Result<Trace, Error>;
    fn path(this: &Trace) -> &Path;
    fn files(this: &Trace) -> impl Iterator<Item = &Path>;
    fn header(this: &Trace) -> &Header;
    fn summary(this: &Trace) -> &Summary;
    fn read(this: &Trace) -> Result<Reader, Error>;
    fn read_ahead(this: &Trace) -> Result<Reader, Error>;
}

members! {
    Writer;
    fn create(path: impl AsRef<Path>, header: &Header) -> Result<Writer, Error>;
    fn write(this: &mut Writer, entry: Entry<'_>, time_ns: u64) -> Result<(), Error>;
    fn finish(this: Writer, ending: &Ending) -> Result<(), Error>;
}

members! {
    gputape_traces;
    let FORMAT_VERSION: u32;
    let LIMITS_VARIABLE: &str;
    fn to_ron(value: &impl Serialize) -> String;
}

implementations! {
    [Clone + Debug + Default + DeserializeOwned + Eq + PartialEq + Send + Serialize + Sync] for
        Counts, Snapshot;
    [Clone + Debug + Default + DeserializeOwned + Display + Eq + PartialEq + Send + Serialize +
        Sync] for Ending;
    [Clone + Copy + Debug + PartialEq + Send + Sync] for Entry<'static>;
    [Clone + Debug + Display + Eq + PartialEq + Send + Sync + std::error::Error] for Error;
    [Clone + Debug + DeserializeOwned + PartialEq + Send + Serialize + Sync] for Event;
    [Clone + Debug + Default + DeserializeOwned + PartialEq + Send + Serialize + Sync] for Header,
        Summary;
    [Clone + Copy + Debug + Send + Sync] for Item<'static>;
    [Clone + Copy + Debug + Eq + PartialEq + Send + Sync] for Limit;
    [Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync] for Place;
    [Send] for Reader;
    [Send + Sync] for TextWriter, Writer;
    [Clone + Debug + Send + Sync] for Trace;
}
