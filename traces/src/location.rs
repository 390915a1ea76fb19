//! Where a trace's bytes are, and which form they have.

use std::{fs::File, io, path::Path};

use crate::{
    Header,
    container::{self, ContainerSource},
    error::Problem,
    file_range::FileRange,
    output::folder_of,
    reader::Source,
    text::{PayloadFolder, TextSource},
};

/// The bytes of a trace, and the folder of its payloads.
#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub file: FileRange,
    pub folder: PayloadFolder,
}

impl Location {
    pub(crate) fn on_disk(path: &Path) -> Result<Self, Problem> {
        let file = File::open(path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => "there is no such file; check the path".to_owned(),
            _ => format!("cannot open it: {error}"),
        })?;
        if !file.metadata()?.is_file() {
            return Err(
                "a trace is read more than once, so it must be a file; save it first".into()
            );
        }
        let folder = PayloadFolder::OnDisk(folder_of(path).to_owned());
        Ok(Self { file: FileRange::whole(file)?, folder })
    }

    pub(crate) fn open(self) -> Result<(Header, Box<dyn Source>), Problem> {
        let Self { file, folder } = self;
        let start = file.first(container::PROLOGUE_LIMIT)?;
        if !start.starts_with(&container::ZSTD_MAGIC) {
            return TextSource::open(Box::new(file), folder);
        }
        match container::Prologue::parse(&start)? {
            Some(prologue) => ContainerSource::open(file, prologue),
            // A text trace that someone has compressed.
            None => TextSource::open(Box::new(zstd::Decoder::new(file)?), folder),
        }
    }
}
