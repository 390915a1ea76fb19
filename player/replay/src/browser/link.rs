//! The socket to a page that replays. `web/remote.js` is its other end.
//!
//! A message either way is the length of some JSON in 4 bytes, that JSON, and then payloads.

use std::{
    io::{self, Write},
    net::{Ipv4Addr, TcpListener, TcpStream},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use gputape_traces::vocabulary::*;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tungstenite::{
    Message, WebSocket,
    handshake::server::{ErrorResponse, Request, Response},
    protocol::WebSocketConfig,
};

use super::{
    launch::{self, Family, Launch, Process},
    offer::Offer,
};

/// The modules that run calls, here and in an exported page.
pub(crate) const REPLAYER: [&str; 3] = [
    include_str!("../../web/names.js"),
    include_str!("../../web/queries.js"),
    include_str!("../../web/calls.js"),
];
const START_LIMIT: Duration = Duration::from_secs(120);
/// Steps are sent once they take so many bytes.
const BATCH_BYTES: usize = 64 << 10;
/// A page takes all that is sent, however far behind it is. After this much, we wait for it.
const MOST_UNANSWERED_BYTES: usize = 16 << 20;

/// A browser that an earlier replay has finished with, for one takes long to start.
static IDLE: Mutex<Option<Session>> = Mutex::new(None);

#[derive(Serialize)]
#[serde(tag = "step", rename_all = "snake_case")]
pub(super) enum Step<'a> {
    /// With a `tag`, its error is looked for.
    Call {
        call: &'a Call,
        bytes: usize,
        tag: Option<u64>,
    },
    Commands {
        pass: PassId,
        commands: &'a [&'a Command],
    },
    Alias {
        of: Object,
        alias: Object,
    },
    /// Waits until no more than so many submits are unfinished.
    Pace {
        queue: QueueId,
        most: usize,
    },
    /// Waits for every queue.
    Finish,
    /// Has the browser free what has been released.
    Collect,
    /// What follows is kept until `Go`.
    Hold,
    /// Answers as soon as it arrives, even while steps are held.
    Echo,
    Go,
    /// Answers with the errors so far.
    Settle,
    /// Answers with those, and with a mapped range.
    Read {
        buffer: BufferId,
        offset: u64,
        size: usize,
    },
    /// Destroys all that was made.
    Reset,
}

/// An error that a call raised.
#[derive(Deserialize)]
pub(super) struct Caught {
    pub tag: u64,
    /// None if it was thrown.
    pub kind: Option<ErrorKind>,
    pub message: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Answer {
    errors: Vec<Caught>,
    lost: Vec<(DeviceId, String)>,
    offer: Option<Offer>,
    /// Why the step could not be done.
    pub refusal: Option<String>,
    /// How long the steps since `Go` took, less their waits.
    pub busy_ms: f64,
    #[serde(skip)]
    pub bytes: Vec<u8>,
}

/// Writes as text the numbers that JavaScript would round, such as private ids.
struct ExactNumbers;

impl serde_json::ser::Formatter for ExactNumbers {
    fn write_u64<W: ?Sized + Write>(&mut self, to: &mut W, number: u64) -> io::Result<()> {
        if number >> 53 == 0 { write!(to, "{number}") } else { write!(to, "\"{number}\"") }
    }
}

struct Session {
    program: PathBuf,
    socket: WebSocket<TcpStream>,
    process: Process,
}

/// A page that is ours until this is dropped.
pub(super) struct Link {
    /// None once the browser has gone.
    session: Option<Session>,
    last_words: String,
    steps: Vec<u8>,
    payloads: Vec<u8>,
    unanswered_bytes: usize,
    is_holding: bool,
    has_lost_a_device: bool,
    pub errors: Vec<Caught>,
    pub losses: Vec<DeviceLost>,
}

/// Only the page knows the secret, for it is in a file that only this user can read.
fn accept(stream: TcpStream, secret: &str) -> Option<WebSocket<TcpStream>> {
    stream.set_nonblocking(false).and_then(|()| stream.set_nodelay(true)).ok()?;
    stream.set_read_timeout(Some(Duration::from_secs(10))).ok()?;
    let check = |request: &Request, response: Response| match request.uri().path().get(1..) {
        Some(path) if path == secret => Ok(response),
        _ => Err(ErrorResponse::new(None)),
    };
    let config = WebSocketConfig::default().max_message_size(None).max_frame_size(None);
    let socket = tungstenite::accept_hdr_with_config(stream, check, Some(config)).ok()?;
    socket.get_ref().set_read_timeout(None).ok().map(|()| socket)
}

impl Session {
    fn start(program: PathBuf) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        listener.set_nonblocking(true)?;
        let random = || getrandom::u64().map_err(|error| io::Error::other(error.to_string()));
        let secret = format!("{:x}{:x}", random()?, random()?);
        let modules = [&REPLAYER[..], &[include_str!("../../web/remote.js")]].concat();
        let (script, address) = (gputape_recorder::web::joined(&modules), listener.local_addr()?);
        let mut launch = Launch::new(Some(&program), true)?;
        let page = launch.profile().join("replay.html");
        let script = format!("{script}serve(\"ws://{address}/{secret}\");");
        let html =
            format!("<!doctype html><meta charset=utf-8><script type=module>{script}</script>");
        std::fs::write(&page, html)?;
        if launch.family == Family::Chromium {
            let flags =
                ["--js-flags=--expose-gc", "--disable-dawn-features=timestamp_quantization"];
            launch.command.args(flags);
        }
        launch.command.arg(&page);
        let (mut process, start) = (launch.start()?, Instant::now());
        loop {
            match listener.accept().ok().and_then(|(stream, _)| accept(stream, &secret)) {
                Some(socket) => return Ok(Self { program, socket, process }),
                None if process.child.try_wait()?.is_none() && start.elapsed() < START_LIMIT => {
                    std::thread::sleep(Duration::from_millis(5));
                }
                None => {
                    let (name, words) = (program.display(), process.last_words());
                    return Err(io::Error::other(format!("{name} did not start\n  {words}")));
                }
            }
        }
    }

    fn receive(&mut self) -> Option<Answer> {
        let message = loop {
            if let Message::Binary(message) = self.socket.read().ok()? {
                break message;
            }
        };
        let (length, rest) = message.split_first_chunk()?;
        let (json, bytes) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        Some(Answer { bytes: bytes.to_vec(), ..serde_json::from_slice(json).ok()? })
    }
}

impl Link {
    /// Starts the browser that [`launch::find`] gives, and says what its adapter offers.
    pub(super) fn open(browser: Option<&Path>) -> Result<(Self, Offer), String> {
        let program = launch::find(browser).map_err(|error| error.to_string())?;
        let idle = IDLE.lock().take_if(|it| it.program == program);
        let session = idle.map_or_else(|| Session::start(program.clone()), Ok);
        let mut link = Self {
            session: Some(session.map_err(|error| error.to_string())?),
            last_words: String::new(),
            steps: Vec::new(),
            payloads: Vec::new(),
            unanswered_bytes: 0,
            is_holding: false,
            has_lost_a_device: false,
            errors: Vec::new(),
            losses: Vec::new(),
        };
        let Answer { offer, refusal, .. } = link.ask(&Step::Reset)?;
        let none = || format!("{}: {}", program.display(), refusal.unwrap_or_default());
        Ok((link, offer.ok_or_else(none)?))
    }

    fn gone(&mut self) -> String {
        if let Some(session) = self.session.take() {
            self.last_words = session.process.last_words();
        }
        format!("the browser or its page has crashed\n  {}", self.last_words).trim_end().to_owned()
    }

    fn push(&mut self, step: &Step<'_>) {
        self.is_holding =
            matches!(step, Step::Hold) || self.is_holding && !matches!(step, Step::Go);
        self.steps.push(if self.steps.is_empty() { b'[' } else { b',' });
        let json = &mut serde_json::Serializer::with_formatter(&mut self.steps, ExactNumbers);
        step.serialize(json).expect("a step is plain data");
    }

    fn flush(&mut self) -> Result<(), String> {
        self.steps.push(b']');
        let length = (self.steps.len() as u32).to_le_bytes();
        let message = [&length, &*self.steps, &*self.payloads].concat();
        self.unanswered_bytes += message.len();
        self.steps.clear();
        self.payloads.clear();
        let sent = self.session.as_mut().map(|it| it.socket.send(Message::binary(message)));
        sent.and_then(Result::ok).ok_or_else(|| self.gone())
    }

    /// Sends a step that has no answer, now or with later ones.
    pub(super) fn send(&mut self, step: &Step<'_>, data: &[u8]) -> Result<(), String> {
        self.push(step);
        self.payloads.extend_from_slice(data);
        if self.unanswered_bytes > MOST_UNANSWERED_BYTES && !self.is_holding {
            self.ask(&Step::Settle)?;
        } else if self.steps.len() + self.payloads.len() > BATCH_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    /// Sends a step, and waits for its answer.
    pub(super) fn ask(&mut self, step: &Step<'_>) -> Result<Answer, String> {
        if self.is_holding && !matches!(step, Step::Echo) {
            self.push(&Step::Go);
        }
        self.push(step);
        self.flush()?;
        let answer = self.session.as_mut().and_then(Session::receive);
        let mut answer = answer.ok_or_else(|| self.gone())?;
        self.unanswered_bytes = 0;
        self.errors.append(&mut answer.errors);
        self.has_lost_a_device |= !answer.lost.is_empty();
        self.losses.extend(answer.lost.drain(..).map(|(device, message)| DeviceLost {
            device,
            reason: DeviceLostReason::Unknown,
            message,
        }));
        Ok(answer)
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        // A browser turns WebGPU off after a few losses. A static is never dropped.
        let is_fit = self.ask(&Step::Reset).is_ok() && !self.has_lost_a_device;
        let fit = self.session.take().filter(|it| is_fit && it.process.ends_with_us());
        if fit.is_some() {
            *IDLE.lock() = fit;
        }
    }
}
