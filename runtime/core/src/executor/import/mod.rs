//! Translates the folders that wgpu 30's own tracer writes.
//!
//! That tracer names objects by their addresses, which are reused, and writes an encoder's commands
//! only at their submit, when the program may have dropped what they name. So the folder is read
//! twice: first to find each object's last use, and then to release it no sooner.

mod acceleration;
mod actions;
mod commands;
mod folder;
mod objects;

use std::path::Path;

use gputape_traces::{
    Ending, Entry, Event, Header, Writer,
    vocabulary::{Call, Id, Kind, Refused},
};
use rustc_hash::FxHashMap;
use wgpu_core::id::{Marker, PointerId};

use self::folder::Folder;

/// What an import did.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Imported {
    /// How many events the new trace has.
    pub events: u64,
    /// What the tracer did not keep, or kept in part.
    pub notes: Vec<String>,
}

/// Where an upload's bytes are.
enum Bytes {
    None,
    /// No more than so many of them.
    File(wgpu_core::device::trace::Data, u64),
    Given(Vec<u8>),
}

#[derive(Default)]
struct Translator {
    addresses: FxHashMap<(Kind, usize), u64>,
    next_ids: FxHashMap<Kind, u64>,
    out: Vec<(Event, Bytes)>,
    failed_encoders: u64,
    unknown_objects: u64,
}

impl Translator {
    fn fresh<K: Id>(&mut self) -> K {
        let next = self.next_ids.entry(K::KIND).or_default();
        std::mem::replace(next, *next + 1).into()
    }

    /// A new object at this address.
    fn created<K: Id, M: Marker>(&mut self, PointerId::PointerId(address, _): PointerId<M>) -> K {
        let id = self.fresh::<K>();
        self.addresses.insert((K::KIND, address.get()), id.into().number());
        id
    }

    fn known<K: Id, M: Marker>(&self, PointerId::PointerId(address, _): PointerId<M>) -> Option<K> {
        self.addresses.get(&(K::KIND, address.get())).map(|&id| id.into())
    }

    /// The object at this address. One that the tracer did not see being made is invalid.
    fn id<K: Id, M: Marker>(&mut self, pointer: PointerId<M>) -> K {
        self.known(pointer).unwrap_or_else(|| {
            let id: K = self.created(pointer);
            let (call, reason) = ("import".into(), "wgpu's trace does not make this object".into());
            self.put(Refused { call, reason, creates: Some(id.into()), ..Default::default() });
            self.unknown_objects += 1;
            id
        })
    }

    fn put(&mut self, call: impl Into<Event>) {
        self.out.push((call.into(), Bytes::None));
    }
}

/// Hands on each event with the number of its action. It gives the translator as it ends.
fn translate(
    folder: &mut Folder,
    mut take: impl FnMut(&Folder, u64, Vec<(Event, Bytes)>) -> Result<(), String>,
) -> Result<Translator, String> {
    let (mut translator, mut number) = (Translator::default(), 0);
    while let Some(action) = folder.next_action()? {
        translator.action(action, folder).map_err(|why| folder.at_action(&why))?;
        take(folder, number, std::mem::take(&mut translator.out))?;
        number += 1;
    }
    Ok(translator)
}

/// `reached` hears how many of the folder's bytes of text have been read, of twice their number.
pub fn import(
    path: &Path,
    output: &Path,
    mut reached: impl FnMut(u64, u64),
) -> Result<Imported, String> {
    let mut last_uses = FxHashMap::default();
    translate(&mut Folder::open(path)?, |folder, number, events| {
        reached(folder.bytes_read, 2 * folder.bytes);
        events.iter().for_each(|(event, _)| {
            event.objects(&mut |object| _ = last_uses.insert(object, number))
        });
        Ok(())
    })?;
    let (mut folder, mut imported) = (Folder::open(path)?, Imported::default());
    let header = Header {
        wgpu_core: super::WGPU_CORE_VERSION.into(),
        ..Header::new("imported from wgpu's tracer")
    };
    let mut writer = Writer::create(output, &header).map_err(|error| error.to_string())?;
    let (mut late, mut commands) = (FxHashMap::<u64, Vec<(Event, Bytes)>>::default(), Vec::new());
    let translator = translate(&mut folder, |folder, number, events| {
        reached(folder.bytes + folder.bytes_read, 2 * folder.bytes);
        let mut events =
            events.into_iter().chain(late.remove(&number).into_iter().flatten()).peekable();
        while let Some((event, bytes)) = events.next() {
            let written = match (&event, event.call()) {
                (_, Some(Call::Release(it))) if last_uses.get(&it.object) > Some(&number) => {
                    late.entry(last_uses[&it.object]).or_default().push((event, bytes));
                    continue;
                }
                (Event::Command(pass, command), _) => {
                    commands.push(command.clone());
                    match events.peek() {
                        Some((Event::Command(..), _)) => Ok(()),
                        _ => {
                            writer.write(Entry::Commands(*pass, &std::mem::take(&mut commands)), 0)
                        }
                    }
                }
                _ => writer.write(event.entry(&folder.bytes_of(bytes)?), 0),
            };
            written.map_err(|error| error.to_string())?;
            imported.events += 1;
        }
        Ok(())
    })?;
    let ending = if folder.is_closed { Ending::Complete } else { Ending::Interrupted };
    writer.finish(&ending).map_err(|error| error.to_string())?;
    let notes = [
        (true, "It has no read-backs, errors, times or adapter, so a replay has nothing to compare with; `gputape check --bless` gives it frames.".into()),
        (true, "It lacks whatever went through write_buffer_with, as egui's vertices do.".into()),
(true, "A buffer that was mapped at creation has COPY_DST added, and is filled by a writeBuffer.".into()),
        (folder.is_cut, "Its last action was cut off, and is left out.".into()),
        (translator.failed_encoders > 0, format!("{} encoders or submits had failed; a replay reports their errors as new.", translator.failed_encoders)),
        (translator.unknown_objects > 0, format!("{} objects are used and never made, as a compacted BLAS is; they are invalid here.", translator.unknown_objects)),
    ];
    imported.notes = notes.into_iter().filter(|it| it.0).map(|it| it.1).collect();
    Ok(imported)
}
