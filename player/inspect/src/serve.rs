//! The child's `main`.

use std::{
    fs::File,
    io,
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc::{self, Sender},
    },
    time::Duration,
};

use gputape_replay::{Observer, panic_text};

use crate::{
    child::{
        executable,
        gauge::Gauge,
        gpu::{Gpu, reveal_loss},
        wire::{self, Message, Reply, Request},
    },
    error::InspectError,
    questions,
};

/// How long the main thread has to end once the parent is gone.
const ORPHAN_LIMIT: Duration = Duration::from_secs(1);

static IS_CANCELLED: AtomicBool = AtomicBool::new(false);

/// Lets this program be its own inspectors' child process. Call it first in `main`.
///
/// In a process that an [`Inspector`](crate::Inspector) has started, it answers that inspector's
/// questions, and exits. In any other it returns at once.
///
/// The child is the program that [`InspectOptions::executable`](crate::InspectOptions) names; else
/// this one, if it has called this; else the `gputape` command beside it or on `PATH`, which must
/// be of the same version.
pub fn serve_if_asked() {
    let mut arguments = std::env::args_os().skip(1);
    if arguments.next().is_none_or(|first| first != wire::FLAG) {
        return executable::note_that_it_serves();
    }
    let [gauge, trace] = [(); 2].map(|()| PathBuf::from(arguments.next().unwrap_or_default()));
    match serve(&gauge, trace) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            eprintln!("error: cannot answer the inspector: {error}");
            std::process::exit(2)
        }
        _ => std::process::exit(0),
    }
}

/// The way to the parent. What the backend logs goes there too.
struct Replies(Mutex<File>);

impl Replies {
    /// Takes standard output for itself. Whatever a driver prints then goes to standard error.
    fn take() -> io::Result<Self> {
        #[cfg(unix)]
        let own = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?;
        #[cfg(windows)]
        let own = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?;
        // SAFETY: it takes no pointers, and descriptor 1 stays open for whoever prints to it.
        match unsafe { libc::dup2(2, 1) } {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok(Self(Mutex::new(own.into()))),
        }
    }

    fn with<T>(&self, write: impl FnOnce(&mut File) -> T) -> T {
        write(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn send(&self, reply: &Reply, body: &[u8]) -> io::Result<()> {
        self.with(|pipe| wire::write(pipe, reply, body))
    }
}

impl log::Log for Replies {
    fn enabled(&self, about: &log::Metadata<'_>) -> bool {
        about.level() <= log::max_level()
    }

    fn log(&self, record: &log::Record<'_>) {
        let (level, target) = (record.level().to_string(), record.target().to_owned());
        // It fails only if the parent is gone, and then this process ends.
        let _ = self.send(&Reply::Log { level, target, text: record.args().to_string() }, &[]);
    }

    fn flush(&self) {}
}

/// The parent, as a replay sees it.
struct Parent {
    gauge: Option<Gauge>,
    replies: &'static Replies,
}

impl Observer for Parent {
    fn reached(&mut self, event: u64) {
        match &self.gauge {
            Some(gauge) => gauge.set(event),
            None => _ = self.replies.send(&Reply::Reached(event), &[]),
        }
    }

    fn is_cancelled(&self) -> bool {
        IS_CANCELLED.load(Relaxed)
    }
}

fn serve(gauge: &Path, trace: PathBuf) -> io::Result<()> {
    let replies: &Replies = Box::leak(Box::new(Replies::take()?));
    let mut parent = Parent { gauge: Gauge::open(gauge).ok(), replies };
    replies.with(wire::greet)?;
    // A program that has set its own logger by now keeps it.
    let _ = log::set_logger(replies);
    // A panic is reported as the question's error.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| ()));
    }
    let (sender, requests) = mpsc::channel();
    std::thread::Builder::new().name("gputape requests".into()).spawn(|| listen(sender))?;
    let mut gpu = Gpu::new(trace);
    for Message { head, body } in requests {
        let Request::Ask { name, settings, log_level } = head else { continue };
        log::set_max_level(log_level.parse().unwrap_or(log::LevelFilter::Off));
        gpu.configure(settings);
        match answer(&name, &body, &mut gpu, &mut parent) {
            Ok(answer) => replies.send(&Reply::Answer, &answer)?,
            Err(error) => replies.send(&Reply::Failed(error), &[])?,
        }
    }
    Ok(())
}

fn answer(
    name: &str,
    question: &[u8],
    gpu: &mut Gpu,
    parent: &mut Parent,
) -> Result<Vec<u8>, InspectError> {
    let ran = catch_unwind(AssertUnwindSafe(|| questions::run(name, question, gpu, parent)));
    let answer = ran.map_err(|panic| InspectError::Crashed {
        cause: format!("gputape has a fault: {}", panic_text(&*panic)),
        reached: None,
    })?;
    answer.map_err(|error| match reveal_loss(error) {
        InspectError::Request(_) if parent.is_cancelled() => InspectError::Cancelled,
        other => other,
    })
}

/// The pipe ends when the parent does, however that ends. Then so does this process.
fn listen(questions: Sender<Message<Request>>) {
    let mut pipe = io::stdin().lock();
    while let Ok(message) = wire::read::<Request>(&mut pipe) {
        IS_CANCELLED.store(message.head == Request::Cancel, Relaxed);
        let _ = questions.send(message);
    }
    IS_CANCELLED.store(true, Relaxed);
    drop(questions);
    std::thread::sleep(ORPHAN_LIMIT);
    // SAFETY: it takes no pointers, and runs none of the exit handlers, in which a driver would
    // wait for the work that hangs.
    unsafe { libc::_exit(0) }
}
