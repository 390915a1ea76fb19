//! A replay that stops after each submit that writes something.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use gputape_traces::{
    Entry, Item, Reader,
    analysis::{Created, Usage, Use},
    vocabulary::{BufferUsage, Call, Object, TextureUsage},
};

use crate::{Error, Observer, pairing::Side, replayer::Replayer};

/// A command that can change a resource, or a submit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Work {
    pub event: u64,
    pub call: &'static str,
}

/// A submit that has run.
pub(super) struct Submitted {
    /// Its commands in the order that they run, and then itself.
    pub work: Vec<Work>,
    /// For each resource that it wrote, what it wrote that through.
    pub written: Vec<Vec<Arc<Created>>>,
}

pub(super) struct Walker<'a> {
    pub side: Side<'a>,
    pub replayer: Replayer,
    reader: Reader,
    /// Leaves out what only copies write.
    only_shaders: bool,
    /// By encoder, and then by command buffer.
    encoded: HashMap<Object, Vec<Work>>,
}

fn is_by_shader(used: &Use) -> bool {
    match used.usage {
        Usage::Buffer(usage) => usage == BufferUsage::STORAGE,
        Usage::Texture(usage) => usage != TextureUsage::COPY_DST,
        Usage::None => false,
    }
}

fn note(encoded: &mut HashMap<Object, Vec<Work>>, item: Item<'_>, replayer: &Replayer) {
    let tracker = &replayer.inspection().tracker;
    let (encoder, work): (_, Vec<_>) = match item.entry {
        Entry::Call(Call::Finish(finish), _) => {
            let work = encoded.remove(&finish.encoder.into());
            return encoded.extend(work.map(|work| (finish.id.into(), work)));
        }
        Entry::Call(Call::Release(release), _) => return drop(encoded.remove(&release.object)),
        Entry::Call(call, _) if call.encoder().is_some() => {
            let mut writes = false;
            tracker.call_uses(item.event, call, |used| writes |= used.access.writes());
            let work = Work { event: item.event, call: call.name() };
            (call.encoder(), Vec::from_iter(writes.then_some(work)))
        }
        Entry::Commands(pass, commands) => {
            let runs =
                (item.event..).zip(commands).filter(|(_, it)| it.is_draw() || it.is_dispatch());
            let work = runs.map(|(event, command)| Work { event, call: command.name() });
            (tracker.get(pass).and_then(|pass| pass.call.encoder()), work.collect())
        }
        _ => return,
    };
    if let Some(encoder) = encoder {
        encoded.entry(encoder.into()).or_default().extend(work);
    }
}

impl<'a> Walker<'a> {
    pub(super) fn new(side: Side<'a>, only_shaders: bool) -> Result<Self, Error> {
        let (replayer, reader) =
            (Replayer::inspecting(side.trace, side.options)?, side.trace.read()?);
        Ok(Self { side, replayer, reader, only_shaders, encoded: HashMap::new() })
    }

    /// Runs up to the next such submit that is before the event `end`.
    pub(super) fn next(
        &mut self,
        end: u64,
        observer: &mut dyn Observer,
    ) -> Result<Option<Submitted>, Error> {
        observer.switched(self.side.trace);
        while let Some(item) = self.reader.next_item()?.filter(|item| item.event < end) {
            if observer.is_cancelled() {
                return Err(Error::cancelled());
            }
            observer.reached(item.event);
            if let Err(failure) = self.replayer.run(item) {
                return Err(failure.at(self.side.trace, self.reader.place()));
            }
            note(&mut self.encoded, item, &self.replayer);
            let Entry::Call(call @ Call::Submit(submit), _) = item.entry else { continue };
            let mut written = BTreeMap::<_, Vec<_>>::new();
            self.replayer.inspection().tracker.call_uses(item.event, call, |used| {
                let object = used.resource().object;
                let counts = !self.only_shaders || is_by_shader(&used);
                if used.access.writes()
                    && counts
                    && matches!(object, Object::Buffer(_) | Object::Texture(_))
                {
                    written.entry(object).or_default().push(used.target);
                }
            });
            let buffers = submit.command_buffers.iter();
            let work = buffers.filter_map(|&buffer| self.encoded.remove(&buffer.into())).flatten();
            let work = work.chain([Work { event: item.event, call: call.name() }]).collect();
            if !written.is_empty() && self.replayer.error_at(item.event).is_none() {
                return Ok(Some(Submitted { work, written: written.into_values().collect() }));
            }
        }
        Ok(None)
    }
}
