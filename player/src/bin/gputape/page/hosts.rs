//! Records the Node and Deno processes of `gputape record -- COMMAND`, each to a trace of its own.

use std::{
    collections::BTreeMap,
    ffi::OsString,
    fs, io,
    path::{Path, PathBuf},
    process::Command,
    sync::mpsc::{self, Receiver, RecvTimeoutError, Sender},
    thread::JoinHandle,
    time::{Duration, Instant},
};

use gputape_recorder::{Extent, web};
use serde_json::json;

use super::{collector::Collector, extras::Extras, spool::Spool};
use crate::terminal;

const NAP: Duration = Duration::from_millis(50);
/// Those of Deno's flags whose value may be the next argument.
const DENO_FLAGS_WITH_VALUES: &str = "-c --config --import-map --cert --location --seed --ext \
    --lock -L --log-level --preload --require --conditions --filter --port --host";

pub struct Hosts {
    folder: tempfile::TempDir,
    /// Dropping it tells the thread that the command has ended.
    running: Sender<()>,
    thread: JoinHandle<()>,
}

struct Processes {
    output: PathBuf,
    program: String,
    extent: Extent,
    collectors: BTreeMap<String, Collector>,
}

impl Processes {
    fn receive(&mut self, stem: &str, message: &[u8]) {
        let id = stem.split('-').next().unwrap_or_default();
        let collector = self.collectors.entry(id.to_owned()).or_insert_with(|| {
            let frames = match &self.extent {
                Extent::All => u64::MAX,
                Extent::Frames(ranges)
                    if let [range] = &ranges[..]
                        && range.start == 0 =>
                {
                    range.end
                }
                _ => {
                    warn(&"JavaScript is recorded whole; give --frames ..N, or `gputape trim` it");
                    u64::MAX
                }
            };
            Collector::new(&self.output, &self.program, frames)
        });
        if let Err(error) = collector.receive(message) {
            warn(&error);
        }
    }

    fn follow(mut self, folder: &Path, running: &Receiver<()>) {
        let mut spool = Spool::new(folder);
        let mut read = || {
            spool.read(|stem, message| {
                self.receive(stem, message);
                Ok(())
            })
        };
        let mut follow = || {
            let mut nap = NAP;
            while running.recv_timeout(nap) == Err(RecvTimeoutError::Timeout) {
                nap = if read()? { Duration::ZERO } else { NAP };
            }
            // A process that outlives the command might never stop.
            let start = Instant::now();
            while read()? {
                anyhow::ensure!(start.elapsed().as_secs() < 600, "a process still makes calls");
            }
            anyhow::Ok(())
        };
        let failure = follow().err().inspect(|error| warn(error)).map(|error| error.to_string());
        for (id, collector) in self.collectors {
            let loss = is_running(&id).then_some("the process outlived the recording");
            collector.finish(failure.as_deref().or(loss)).unwrap_or_else(|error| warn(&error));
        }
    }
}

fn warn(what: &dyn std::fmt::Display) {
    terminal::complain("warning", format_args!("{what:#}"));
}

#[cfg(unix)]
fn is_running(id: &str) -> bool {
    // SAFETY: it takes no pointers, and signal 0 is not sent.
    id.parse().is_ok_and(|id| id > 0 && unsafe { libc::kill(id, 0) } == 0)
}

#[cfg(not(unix))]
fn is_running(_: &str) -> bool {
    false
}

impl Hosts {
    pub fn start(
        command: &[OsString],
        output: &Path,
        extras: Extras,
        extent: Extent,
    ) -> io::Result<Self> {
        let folder = tempfile::tempdir()?;
        let spool = folder.path().join("spool");
        fs::create_dir(&spool)?;
        let settings = extras.added_to(json!({ "folder": spool.to_string_lossy() }));
        fs::write(folder.path().join("gputape.cjs"), web::host_script(&settings.to_string()))?;
        let program = Path::new(&command[0]).file_name().unwrap_or_default().display().to_string();
        let processes =
            Processes { output: output.to_owned(), program, extent, collectors: BTreeMap::new() };
        let (running, has_ended) = mpsc::channel();
        let thread = std::thread::spawn(move || processes.follow(&spool, &has_ended));
        Ok(Self { folder, running, thread })
    }

    /// Gives the command its arguments, and has Node and Deno load the recorder.
    pub fn point_at(&self, command: &mut Command, arguments: &[OsString]) {
        let script = self.folder.path().join("gputape.cjs").display().to_string();
        let mut options = OsString::from(format!("--require {} ", json!(script)));
        options.extend(std::env::var_os("NODE_OPTIONS"));
        command.env("NODE_OPTIONS", options);

        let mut arguments = arguments.to_vec();
        let is_deno = Path::new(command.get_program()).file_stem().is_some_and(|it| it == "deno");
        if let Some(at) = place_for_permission(&arguments).filter(|_| is_deno) {
            let spool = self.folder.path().join("spool");
            arguments.insert(at, format!("--allow-write={}", spool.display()).into());
        }
        command.args(arguments);
    }

    /// Ends each trace, once the command has ended.
    pub fn finish(self, is_outlived: bool) {
        drop(self.running);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        if is_outlived {
            // Node would not start without the script that NODE_OPTIONS names.
            let folder = self.folder.keep();
            let _ = fs::remove_dir_all(folder.join("spool"));
        }
    }
}

/// Where Deno can be given leave to write to one more folder. Beside `-A`, a bare `-W` or a set of
/// permissions, that would be an error or take some away.
fn place_for_permission(arguments: &[OsString]) -> Option<usize> {
    let words = Vec::from_iter(arguments.iter().map(|word| word.to_string_lossy()));
    let (mut place, mut rest) = (None, words.iter().enumerate());
    while let Some((at, word)) = rest.next() {
        let is_short = word.starts_with('-') && !word.starts_with("--");
        let letters = word.split('=').next().filter(|_| is_short).unwrap_or_default();
        if ["--allow-all", "--allow-write"].contains(&&**word)
            || word.starts_with("--permission-set")
            || letters.contains(['A', 'P'])
            || letters.contains('W') && !word.contains("W=")
        {
            return None;
        } else if DENO_FLAGS_WITH_VALUES.split(' ').any(|flag| flag == word) {
            rest.next();
        } else if place.is_none() && ["run", "serve", "test", "bench"].contains(&&**word) {
            place = Some(at + 1);
        } else if !word.starts_with('-') {
            // What follows a script is its own, but the flags of a test may follow its files.
            if !place.is_some_and(|at| ["test", "bench"].contains(&&*words[at - 1])) {
                return place.or(word.contains('.').then_some(0));
            }
        }
    }
    place
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deno_gets_one_more_permission_only_where_that_takes_none_away() {
        let place =
            |line: &str| place_for_permission(&Vec::from_iter(line.split(' ').map(Into::into)));
        assert_eq!(place("run app.ts -A"), Some(1));
        assert_eq!(place("-q run -W=out --allow-read app.ts"), Some(2));
        assert_eq!(place("app.ts"), Some(0));
        for line in
            ["run -A a.ts", "run -c d.json -RW a.ts", "test a.ts -A", "run -P a.ts", "task go"]
        {
            assert_eq!(place(line), None, "{line}");
        }
    }
}
