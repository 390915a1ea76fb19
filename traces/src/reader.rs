//! Streams a trace's entries, and numbers them.

use std::{path::PathBuf, sync::Arc};

use crate::{
    Ending, Error, Item, Summary,
    entry::OwnedEntry,
    error::{Place, Problem},
    payload_buffer::{PayloadBuffer, reserve},
    replacement::Replacements,
    vocabulary::{Call, Outcome, Payload},
};

/// One form of the file.
pub(crate) trait Source: Send {
    /// The next entry. If its payload is `Stored`, the bytes are put in `data`, which is empty.
    fn next(&mut self, event: u64, data: &mut PayloadBuffer)
    -> Result<Option<OwnedEntry>, Problem>;

    /// Where the newest entry came from.
    fn place(&self) -> Place;

    /// The time of the newest entry.
    fn time_ns(&self) -> u64 {
        0
    }

    /// Its thread.
    fn thread(&self) -> u32 {
        0
    }

    /// How the trace ended, once `next` has given `None`.
    fn ending(&self) -> Ending {
        Ending::Complete
    }

    /// The summary, if the file has it ready.
    fn index(&mut self) -> Option<Summary> {
        None
    }

    /// The files that payloads have come from so far.
    fn payload_files(&self) -> Vec<PathBuf> {
        Vec::new()
    }
}

/// Reads a trace from start to end, in bounded memory.
pub struct Reader {
    path: PathBuf,
    source: Box<dyn Source>,
    replacements: Arc<Replacements>,
    current: Option<OwnedEntry>,
    data: PayloadBuffer,
    next_event: u64,
    gives_stacks: bool,
}

impl Reader {
    pub(crate) fn new(
        path: PathBuf,
        source: Box<dyn Source>,
        replacements: Arc<Replacements>,
    ) -> Self {
        let (current, data) = Default::default();
        Self { path, source, replacements, current, data, next_event: 0, gives_stacks: false }
    }

    /// Has it give each [`Outcome::Caller`] too.
    pub(crate) fn with_stacks(self) -> Self {
        Self { gives_stacks: true, ..self }
    }

    /// The next entry, or `None` at the end.
    pub fn next_item(&mut self) -> Result<Option<Item<'_>>, Error> {
        // Dropped first, so that a repeated list is changed in place and not copied.
        self.current = None;
        self.data.clear();
        let event = self
            .advance()
            .map_err(|problem| Error::new(&self.path, problem.at(self.source.place())))?;
        let Some(entry) = &self.current else { return Ok(None) };
        let entry = entry.with(&self.data);
        self.next_event += entry.events();
        Ok(Some(Item {
            event,
            time_ns: self.source.time_ns(),
            thread: self.source.thread(),
            entry,
        }))
    }

    fn advance(&mut self) -> Result<u64, Problem> {
        self.current = loop {
            match self.source.next(self.next_event, &mut self.data)? {
                // One that follows no call is an error, whether or not it is wanted.
                Some(OwnedEntry::Outcome(Outcome::Caller(caller)))
                    if !self.gives_stacks && caller.back < self.next_event => {}
                next => break next,
            }
        };
        match &mut self.current {
            Some(OwnedEntry::Call(call)) => {
                if let Some(payload) = call.payload_mut() {
                    take_inline(payload, &mut self.data)?;
                }
                if let Call::CreateShaderModule(module) = call
                    && let Some(new) = self.replacements.get(&module.id)
                {
                    (module.language, module.code) = (new.language.clone(), Payload::of(&new.code));
                    self.data = new.code.clone().into();
                }
            }
            Some(OwnedEntry::Outcome(outcome)) => {
                let back = *outcome.back_mut();
                let event = self.next_event.checked_sub(back.saturating_add(1));
                return event.ok_or_else(|| {
                    format!("this {} follows no call; put it after its call", outcome.name()).into()
                });
            }
            Some(OwnedEntry::Commands(..)) | None => {}
        }
        Ok(self.next_event)
    }

    /// Where in the file the newest entry came from.
    pub fn place(&self) -> Place {
        self.source.place()
    }

    pub(crate) fn payload_files(&self) -> Vec<PathBuf> {
        self.source.payload_files()
    }

    pub(crate) fn ending(&self) -> Ending {
        self.source.ending()
    }
}

fn take_inline(payload: &mut Payload, data: &mut PayloadBuffer) -> Result<(), Problem> {
    match payload {
        Payload::Stored(_) => return Ok(()),
        Payload::File(_) => return Err("only the text form can name a payload's file".into()),
        Payload::Zeros(length) => {
            *data = PayloadBuffer::default();
            reserve(&mut Vec::new(), *length)?;
            // Fresh zeros take no memory until they are written to.
            *data = vec![0; *length as usize].into();
        }
        _ => *data = payload.inline_bytes().unwrap_or_default().into(),
    }
    *payload = Payload::of(data);
    Ok(())
}
