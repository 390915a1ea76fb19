//! Where a text trace's `File` payloads are.

use std::{
    collections::BTreeMap,
    fs::File,
    io::Read,
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use crate::{error::Problem, file_range::FileRange, payload_buffer::reserve};

const OUTSIDE: &str = "it is outside the trace's folder; move it there";

#[derive(Clone, Debug)]
pub(crate) enum PayloadFolder {
    OnDisk(PathBuf),
    Packed { members: Arc<Members>, folder: String },
}

impl PayloadFolder {
    /// Reads a payload, and gives its file if that is on disk.
    pub(super) fn read(&self, name: &str, data: &mut Vec<u8>) -> Result<Option<PathBuf>, Problem> {
        let goes_down = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        if !Path::new(name).components().all(goes_down) {
            return Err(OUTSIDE.into());
        }
        match self {
            Self::OnDisk(folder) => read_file(folder, name, data).map(Some),
            Self::Packed { members, folder } => {
                let member = members.get(&member_name(&format!("{folder}/{name}")));
                let member = member.ok_or("the archive lacks it; pack the trace's whole folder")?;
                reserve(data, member.size_bytes())?;
                member.clone().read_to_end(data)?;
                Ok(None)
            }
        }
    }
}

fn read_file(folder: &Path, name: &str, data: &mut Vec<u8>) -> Result<PathBuf, Problem> {
    // Links are followed first: a trace may come from a stranger.
    let path = folder.join(name).canonicalize()?;
    if !path.starts_with(folder.canonicalize()?) {
        return Err(OUTSIDE.into());
    }
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err("it is not a file".into());
    }
    reserve(data, metadata.len())?;
    File::open(&path)?.read_to_end(data)?;
    Ok(path)
}

/// The files of an archive, each by its [`member_name`].
pub(crate) type Members = BTreeMap<String, FileRange>;

/// One spelling for a path inside an archive, whichever system wrote it.
pub(crate) fn member_name(path: &str) -> String {
    Vec::from_iter(path.split(['/', '\\']).filter(|part| !["", "."].contains(part))).join("/")
}
