//! Reads a folder of wgpu's tracer, one action at a time.

use std::{
    fs::File,
    io::{BufRead, BufReader, Read},
    path::{Path, PathBuf},
};

use wgpu_core::{
    command::PointerReferences,
    device::trace::{self, Data},
};

use super::Bytes;

pub(super) type Action = trace::Action<'static, PointerReferences>;

const MOST_ACTION_BYTES: u64 = 1 << 30;
const OTHER_VERSION: &str = "gputape imports the folders of wgpu 30, and this one is from another \
    version, or damaged; record the program with gputape itself";

pub(super) struct Folder {
    path: PathBuf,
    file: PathBuf,
    lines: BufReader<File>,
    line: usize,
    action_line: usize,
    pub bytes: u64,
    pub bytes_read: u64,
    /// It has its closing bracket.
    pub is_closed: bool,
    /// It ends within an action.
    pub is_cut: bool,
}

impl Folder {
    pub(super) fn open(path: &Path) -> Result<Self, String> {
        let file = if path.is_dir() { path.join(trace::FILE_NAME) } else { path.to_owned() };
        let open = || {
            let (path, bytes) = (file.canonicalize()?.with_file_name(""), file.metadata()?.len());
            Ok::<_, std::io::Error>((path, bytes, BufReader::new(File::open(&file)?)))
        };
        let (path, bytes, lines) =
            open().map_err(|why| format!("cannot read {}: {why}", file.display()))?;
        let mut folder = Self {
            path,
            file,
            lines,
            line: 0,
            action_line: 1,
            bytes,
            bytes_read: 0,
            is_closed: false,
            is_cut: false,
        };
        let mut first = String::new();
        match folder.read_line(&mut first).is_ok()
            && first.trim_start_matches('\u{feff}').trim() == "["
        {
            true => Ok(folder),
            false => {
                Err(folder.at_action("this is not a trace of wgpu's tracer, which starts with `[`"))
            }
        }
    }

    pub(super) fn at_action(&self, why: &str) -> String {
        format!("{}:{}: {why}", self.file.display(), self.action_line)
    }

    fn read_line(&mut self, text: &mut String) -> Result<usize, String> {
        let room = MOST_ACTION_BYTES.saturating_sub(text.len() as u64);
        let read = self
            .lines
            .by_ref()
            .take(room)
            .read_line(text)
            .map_err(|why| self.at_action(&why.to_string()))?;
        (self.line, self.bytes_read) = (self.line + 1, self.bytes_read + read as u64);
        match text.len() as u64 >= MOST_ACTION_BYTES {
            true => Err(self.at_action("an action is past the limit of 1 GiB")),
            false => Ok(read),
        }
    }

    /// The tracer indents all lines of an action but its first and its last.
    pub(super) fn next_action(&mut self) -> Result<Option<Action>, String> {
        let (mut text, is_first) = (String::new(), self.line == 1);
        self.action_line = self.line + 1;
        loop {
            let start = text.len();
            if self.read_line(&mut text)? == 0 {
                self.is_closed = text.trim() == "]";
                self.is_cut = !self.is_closed && !text.trim().is_empty();
                return if is_first {
                    Err(self.at_action("it holds no whole action"))
                } else {
                    Ok(None)
                };
            }
            if !text[start..].starts_with([' ', '\t']) && text.trim_end().ends_with(',') {
                break;
            }
        }
        let text = text.trim_end().trim_end_matches(',');
        let action: Action = ron::from_str(text)
            .map_err(|why| self.at_action(&format!("{OTHER_VERSION} ({})", why.code)))?;
        // The tracer writes no version, but each version has other limits than the last.
        let names = |text: &str| text.matches(':').count();
        let is_like = || ron::to_string(&action).is_ok_and(|again| names(&again) == names(text));
        if is_first && !(matches!(action, Action::Init { .. }) && is_like()) {
            return Err(self.at_action(OTHER_VERSION));
        }
        Ok(Some(action))
    }

    pub(super) fn bytes_of(&self, bytes: Bytes) -> Result<Vec<u8>, String> {
        match bytes {
            Bytes::None => Ok(Vec::new()),
            Bytes::Given(bytes) | Bytes::File(Data::Binary(_, bytes), _) => Ok(bytes),
            Bytes::File(Data::String(_, text), _) => Ok(text.into()),
            Bytes::File(Data::File(name), most) => {
                let cannot = |why: &dyn std::fmt::Display| {
                    self.at_action(&format!("cannot read {name:?}: {why}"))
                };
                let path = self.path.join(&name).canonicalize().map_err(|why| cannot(&why))?;
                if !path.starts_with(&self.path) || !path.is_file() {
                    return Err(cannot(&"it is not a file in the trace's folder"));
                }
                let mut bytes = Vec::new();
                let read =
                    File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes));
                read.map(|_| bytes).map_err(|why| cannot(&why))
            }
        }
    }
}
