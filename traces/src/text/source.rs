//! Reads the text form.

use std::{collections::BTreeSet, io::Read, path::PathBuf, sync::Arc};

use super::{PayloadFolder, values::Values};
use crate::{
    Header,
    entry::OwnedEntry,
    error::{Place, Problem},
    kept_stacks::StackReader,
    line::{Directive, Line, NOT_A_TRACE},
    payload_buffer::PayloadBuffer,
    reader::Source,
    vocabulary::{Call, PassId, Payload},
};

pub(crate) struct TextSource {
    values: Values,
    value: String,
    folder: PayloadFolder,
    payload_files: BTreeSet<PathBuf>,
    /// The pass that commands belong to.
    pass: Option<PassId>,
    stacks: StackReader,
}

impl TextSource {
    pub(crate) fn open(
        mut input: Box<dyn Read + Send>,
        folder: PayloadFolder,
    ) -> Result<(Header, Box<dyn Source>), Problem> {
        let mut start = Vec::new();
        input.by_ref().take(64 << 10).read_to_end(&mut start)?;
        let is_meant_as_trace = start.windows(6).any(|window| window == b"Trace(");
        let input = Box::new(std::io::Cursor::new(start).chain(input));
        let (mut values, mut value) = (Values::new(input), String::new());
        match values.next(&mut value) {
            Ok(false) => return Err(format!("it is empty, so {NOT_A_TRACE}").into()),
            Err(problem) if is_meant_as_trace || value.starts_with("Trace") => {
                return Err(problem.at(values.place()));
            }
            Err(problem) => return Err(format!("{NOT_A_TRACE} ({})", problem.message).into()),
            Ok(true) => {}
        }
        let header = Header::parse(&value).map_err(|problem| values.locate(problem))?;
        let (payload_files, stacks) = Default::default();
        Ok((header, Box::new(Self { values, value, folder, payload_files, pass: None, stacks })))
    }

    fn load_payload(&mut self, call: &mut Call, data: &mut PayloadBuffer) -> Result<(), Problem> {
        match call.payload_mut() {
            Some(Payload::Stored(1..)) => Err(NEEDS_UNPACK.into()),
            Some(payload) => {
                if let Payload::File(name) = payload {
                    let mut bytes = Vec::new();
                    let file = self.folder.read(name, &mut bytes).map_err(|problem| {
                        format!("cannot read the payload {name:?}: {}", problem.message)
                    })?;
                    self.payload_files.extend(file);
                    (*payload, *data) = (Payload::of(&bytes), bytes.into());
                }
                Ok(())
            }
            None => Ok(()),
        }
    }
}

const NEEDS_UNPACK: &str = "this line refers to data that only the compressed file holds; to get \
    a trace as text, use `gputape unpack`, not `zstd -d`";

impl Source for TextSource {
    fn next(
        &mut self,
        _event: u64,
        data: &mut PayloadBuffer,
    ) -> Result<Option<OwnedEntry>, Problem> {
        while self.values.next(&mut self.value)? {
            let line = Line::parse(&self.value).map_err(|problem| self.values.locate(problem))?;
            return Ok(Some(match line {
                Line::Call(mut call) => {
                    self.pass = call.begins().or(self.pass);
                    self.load_payload(&mut call, data)?;
                    OwnedEntry::Call(call)
                }
                Line::Command(command) => {
                    let outside = || format!("{} is in no pass; begin one first", command.name());
                    OwnedEntry::Commands(self.pass.ok_or_else(outside)?, Arc::new(vec![command]))
                }
                Line::Outcome(mut outcome) => {
                    self.stacks.resolve(&mut outcome)?;
                    OwnedEntry::Outcome(outcome)
                }
                Line::Directive(Directive::Stack(stack)) => {
                    self.stacks.keep(stack)?;
                    continue;
                }
                Line::Directive(Directive::InPass(line)) => {
                    self.pass = Some(line.pass);
                    continue;
                }
                Line::Directive(Directive::Trace(_)) => {
                    return Err("a second trace starts here; keep one in a file".into());
                }
                Line::Directive(_) => return Err(NEEDS_UNPACK.into()),
            }));
        }
        Ok(None)
    }

    fn place(&self) -> Place {
        self.values.place()
    }

    fn payload_files(&self) -> Vec<PathBuf> {
        self.payload_files.iter().cloned().collect()
    }
}
