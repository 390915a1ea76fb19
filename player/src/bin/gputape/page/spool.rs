//! Messages that come through a folder. Each sender adds to STEM.0, then to STEM.1, and on.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{self, BufReader, Read},
    path::{Path, PathBuf},
};

use super::realm::{HEAD_BYTES, message_bytes};

pub struct Spool {
    folder: PathBuf,
    senders: BTreeMap<String, Sender>,
    message: Vec<u8>,
}

struct Sender {
    number: u64,
    file: BufReader<File>,
    position: u64,
}

impl Sender {
    fn open(folder: &Path, stem: &str, number: u64) -> io::Result<Self> {
        let file = BufReader::new(File::open(folder.join(format!("{stem}.{number}")))?);
        Ok(Self { number, file, position: 0 })
    }

    /// Reads the next message, if all of it is before `end`.
    fn read(&mut self, end: u64, message: &mut Vec<u8>) -> io::Result<bool> {
        let mut head = [0; HEAD_BYTES];
        if self.position + HEAD_BYTES as u64 > end {
            return Ok(false);
        }
        self.file.read_exact(&mut head)?;
        self.file.seek_relative(-(HEAD_BYTES as i64))?;
        let length = message_bytes(&head);
        if self.position + length > end {
            return Ok(false);
        }
        message.resize(length as usize, 0);
        self.position += length;
        self.file.read_exact(message).map(|()| true)
    }
}

impl Spool {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), senders: BTreeMap::new(), message: Vec::new() }
    }

    /// Hands on new messages, each with its stem, and gives whether there may be more.
    pub fn read(
        &mut self,
        mut take: impl FnMut(&str, &[u8]) -> anyhow::Result<()>,
    ) -> anyhow::Result<bool> {
        let Self { folder, senders, message } = self;
        for entry in fs::read_dir(&*folder)? {
            let name = entry?.file_name();
            if let Some(stem) = name.to_str().and_then(|name| name.strip_suffix(".0"))
                && !senders.contains_key(stem)
            {
                senders.insert(stem.to_owned(), Sender::open(folder, stem, 0)?);
            }
        }
        let mut has_news = false;
        for (stem, sender) in senders {
            // Once the next file is there, this one has all that it will have.
            let next = Sender::open(folder, stem, sender.number + 1);
            let end = sender.file.get_ref().metadata()?.len();
            while sender.read(end, message)? {
                has_news = true;
                take(stem, message)?;
            }
            if let Ok(next) = next {
                let number = std::mem::replace(sender, next).number;
                fs::remove_file(folder.join(format!("{stem}.{number}")))?;
                has_news = true;
            }
        }
        Ok(has_news)
    }
}
