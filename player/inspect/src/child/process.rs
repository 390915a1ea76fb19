//! One child, from its start to its end.

use std::{
    io::BufReader,
    path::{Path, PathBuf},
    process::{Child, ChildStdout, Command, Stdio},
    sync::{
        Arc,
        mpsc::{self, Receiver, RecvTimeoutError, Sender},
    },
    time::{Duration, Instant},
};

use gputape_traces::{LIMITS_VARIABLE, Limit};
use tempfile::TempPath;

use super::{
    executable::ADVICE,
    gauge::Gauge,
    wire::{self, Message, Reply, Request},
};
use crate::error::InspectError;

/// How long a child has to greet.
const START_LIMIT: Duration = Duration::from_secs(60);
/// How long one has to end, by itself or once it is killed.
const END_LIMIT: Duration = Duration::from_secs(2);

/// The trace's file, as the parent named it.
#[derive(Clone, Default)]
pub(super) struct TracePath {
    pub path: PathBuf,
    /// The current folder at that time, if the path is relative.
    pub folder: Option<PathBuf>,
}

enum Heard {
    Greeting(String),
    Result(Result<Vec<u8>, InspectError>),
}

pub(super) struct Process {
    child: Child,
    executable: PathBuf,
    heard: Receiver<Heard>,
    gauge: Arc<Gauge>,
    gauge_name: Option<TempPath>,
    /// When it was started, until it greets.
    silent_since: Option<Instant>,
}

impl Process {
    pub(super) fn start(executable: PathBuf, trace: &TracePath) -> Result<Self, InspectError> {
        let failed = |why| {
            InspectError::Child(format!("cannot start {}: {why}; {ADVICE}", executable.display()))
        };
        let (gauge, gauge_name) = Gauge::create();
        let mut command = Command::new(std::path::absolute(&executable).map_err(failed)?);
        command.arg(wire::FLAG).arg(gauge_name.as_deref().unwrap_or(Path::new("")));
        command.arg(&trace.path).env(LIMITS_VARIABLE, Limit::settings());
        if let Some(folder) = &trace.folder {
            command.current_dir(folder);
        }
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().map_err(failed)?;
        let replies = child.stdout.take().expect("it was piped");
        let ((sender, heard), gauge) = (mpsc::channel(), Arc::new(gauge));
        let process = Self {
            child,
            executable: executable.clone(),
            heard,
            gauge: Arc::clone(&gauge),
            gauge_name,
            silent_since: Some(Instant::now()),
        };
        let listener = std::thread::Builder::new().name("gputape replies".into());
        listener.spawn(move || listen(replies, &sender, &gauge)).map_err(failed)?;
        Ok(process)
    }

    pub(super) fn id(&self) -> u32 {
        self.child.id()
    }

    pub(super) fn is_alive(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    /// The last event that it began.
    pub(super) fn reached(&self) -> Option<u64> {
        self.gauge.get()
    }

    pub(super) fn send(&mut self, request: &Request, body: &[u8]) {
        // If it has ended, `wait` tells how.
        let _ = self.child.stdin.as_mut().map(|pipe| wire::write(pipe, request, body));
    }

    /// The answer, if it comes within this time.
    pub(super) fn wait(&mut self, time: Duration) -> Result<Option<Vec<u8>>, InspectError> {
        match self.heard.recv_timeout(time) {
            Ok(Heard::Result(result)) => result.map(Some),
            Ok(Heard::Greeting(version)) if version == wire::VERSION => {
                self.silent_since = None;
                // Gone now, it is not left behind however the two end. Windows keeps a mapped file.
                self.gauge_name.take_if(|_| cfg!(unix));
                Ok(None)
            }
            Ok(Heard::Greeting(version)) => Err(self.unfit(&format!("is of version {version}"))),
            Err(RecvTimeoutError::Timeout) => match self.silent_since {
                Some(start) if start.elapsed() > START_LIMIT => Err(self.unfit("does not answer")),
                _ => Ok(None),
            },
            Err(RecvTimeoutError::Disconnected) => {
                let cause = self.wait_for_end().unwrap_or("its reply cannot be read".into());
                Err(match self.silent_since {
                    Some(_) => self.unfit(&format!("ended with no answer ({cause})")),
                    None => InspectError::Crashed { cause, reached: None },
                })
            }
        }
    }

    fn unfit(&self, what: &str) -> InspectError {
        InspectError::Child(format!(
            "{} {what}, and the replay needs gputape {}; {ADVICE}",
            self.executable.display(),
            wire::VERSION,
        ))
    }

    /// Its exit status. A process that is stuck in the kernel may never have one.
    fn wait_for_end(&mut self) -> Option<String> {
        let start = Instant::now();
        while start.elapsed() < END_LIMIT {
            if let Some(status) = self.child.try_wait().ok()? {
                return Some(status.to_string());
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        None
    }

    /// Lets it put its things away, as a driver does its cache of shaders.
    pub(super) fn close(mut self) {
        drop(self.child.stdin.take());
        self.wait_for_end();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.child.kill().is_ok() {
            self.wait_for_end();
        }
    }
}

/// Runs until the child ends, or nobody listens.
fn listen(replies: ChildStdout, sender: &Sender<Heard>, gauge: &Gauge) -> Option<()> {
    let mut replies = BufReader::new(replies);
    sender.send(Heard::Greeting(wire::read_greeting(&mut replies)?)).ok()?;
    loop {
        let Message { head, body } = wire::read(&mut replies).ok()?;
        match head {
            Reply::Answer => sender.send(Heard::Result(Ok(body))).ok()?,
            Reply::Failed(error) => sender.send(Heard::Result(Err(error))).ok()?,
            Reply::Reached(event) => gauge.set(event),
            Reply::Log { level, target, text } => {
                log::log!(target: &target, level.parse().ok()?, "{text}");
            }
        }
    }
}
