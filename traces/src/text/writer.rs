//! Writes the text form, as a folder.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use rustc_hash::FxHashMap;

use super::TEXT_FILE_NAME;
use crate::{
    Entry, Error, Header,
    kept_stacks::{StackWriter, append_caller},
    line::{Directive, InPass, to_ron},
    output::{Draft, cannot_write, check_replaceable, folder_of},
    vocabulary::{Call, Outcome, PassId, Payload, ShaderLanguage},
};

/// A larger payload goes in a file of its own.
const MOST_INLINE_BYTES: usize = 1024;

/// Writes a trace as a folder: `trace.ron`, its shaders, and its large payloads. The folder
/// appears, whole, at [`TextWriter::finish`].
pub struct TextWriter {
    path: PathBuf,
    // Before `folder`, so that it is closed before that is removed.
    lines: BufWriter<File>,
    folder: Draft,
    /// The file of each payload, by its hash.
    files: FxHashMap<u128, String>,
    /// All payloads are inline, and the text alone is kept.
    is_one_file: bool,
    pass: Option<PassId>,
    stacks: StackWriter,
    next_event: u64,
}

impl TextWriter {
    /// Starts a folder at `path`, where there must be nothing yet, or an empty folder.
    pub fn create(path: impl AsRef<Path>, header: &Header) -> Result<Self, Error> {
        let path = path.as_ref().to_owned();
        if path.exists() && !fs::read_dir(&path).is_ok_and(|mut names| names.next().is_none()) {
            return Err(Error::new(&path, "it exists already; remove it, or name a new folder"));
        }
        Self::start(path, header, false)
    }

    /// Starts one file that will replace whatever is at `path`. It holds its payloads itself.
    pub fn create_file(path: impl AsRef<Path>, header: &Header) -> Result<Self, Error> {
        Self::start(path.as_ref().to_owned(), header, true)
    }

    fn start(path: PathBuf, header: &Header, is_one_file: bool) -> Result<Self, Error> {
        let start = || {
            is_one_file.then(|| check_replaceable(&path)).transpose()?;
            let folder = Draft::folder(&path)?;
            let mut lines = BufWriter::new(File::create(folder.path().join(TEXT_FILE_NAME))?);
            writeln!(lines, "{}", header.line())?;
            Ok((folder, lines))
        };
        let (folder, lines) = start().map_err(|error| cannot_write(&path, &error))?;
        Ok(Self {
            path,
            lines,
            folder,
            files: FxHashMap::default(),
            is_one_file,
            pass: None,
            stacks: StackWriter::default(),
            next_event: 0,
        })
    }

    /// Adds an entry.
    pub fn write(&mut self, entry: Entry<'_>) -> Result<(), Error> {
        self.write_lines(entry).map_err(|error| cannot_write(&self.path, &error))?;
        self.next_event += entry.events();
        Ok(())
    }

    fn write_lines(&mut self, entry: Entry<'_>) -> io::Result<()> {
        match entry {
            Entry::Call(call, data) => {
                self.pass = call.begins().or(self.pass);
                let line = match call.payload() {
                    Some(_) => to_ron(&call.with_payload(self.payload(call, data)?)),
                    None => to_ron(call),
                };
                writeln!(self.lines, "{line}")
            }
            Entry::Commands(pass, commands) => {
                if self.pass.replace(pass) != Some(pass) {
                    writeln!(self.lines, "{}", to_ron(&Directive::InPass(InPass { pass })))?;
                }
                commands
                    .iter()
                    .try_for_each(|command| writeln!(self.lines, "    {}", to_ron(command)))
            }
            Entry::Outcome(Outcome::Caller(caller)) => {
                let mut lines = String::new();
                append_caller(&mut lines, self.stacks.shorten(caller));
                self.lines.write_all(lines.as_bytes())
            }
            Entry::Outcome(outcome) => writeln!(self.lines, "{}", to_ron(outcome)),
        }
    }

    fn payload(&mut self, call: &Call, data: &[u8]) -> io::Result<Payload> {
        if self.is_one_file {
            let text = call.payload_text(data).map(|text| Payload::Text(text.to_owned()));
            return Ok(text.unwrap_or_else(|| Payload::readable(data)));
        }
        if let Call::CreateShaderModule(shader) = call {
            let ending = match shader.language {
                ShaderLanguage::Wgsl(_) | ShaderLanguage::Naga(_) => "wgsl",
                ShaderLanguage::Glsl(_) => "glsl",
                ShaderLanguage::SpirV(_) => "spv",
                ShaderLanguage::Passthrough(_) => "bin",
                ShaderLanguage::InvalidNaga(_) | ShaderLanguage::UnwritableNaga(_) => "txt",
            };
            // A label is a stranger's text: only its plainest characters go in a file's name.
            let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '-' };
            let label: String = shader.label.chars().take(40).map(plain).collect();
            let stem = format!("{}-{label}", shader.id.0);
            return self.file(format!("shaders/{}.{ending}", stem.trim_end_matches('-')), data);
        }
        if data.len() <= MOST_INLINE_BYTES || data.iter().all(|&byte| byte == 0) {
            return Ok(Payload::readable(data));
        }
        self.file(format!("data/{}.bin", self.next_event), data)
    }

    /// Bytes that are in a file already are not written again.
    fn file(&mut self, name: String, data: &[u8]) -> io::Result<Payload> {
        let hash = twox_hash::XxHash3_128::oneshot(data);
        if let Some(name) = self.files.get(&hash) {
            return Ok(Payload::File(name.clone()));
        }
        let path = self.folder.path().join(&name);
        fs::create_dir_all(folder_of(&path))?;
        File::create_new(path)?.write_all(data)?;
        self.files.insert(hash, name.clone());
        Ok(Payload::File(name))
    }

    /// Ends the trace, and moves the folder into place.
    pub fn finish(self) -> Result<(), Error> {
        let Self { path, lines, folder, is_one_file, .. } = self;
        let finish = || {
            drop(lines.into_inner()?);
            if is_one_file {
                return fs::rename(folder.path().join(TEXT_FILE_NAME), &path);
            }
            if path.exists() {
                fs::remove_dir(&path)?;
            }
            folder.move_to(&path)
        };
        finish().map_err(|error| cannot_write(&path, &error))
    }
}
