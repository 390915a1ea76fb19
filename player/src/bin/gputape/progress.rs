//! How far a replay is: for a bar on the terminal, and for the message when time runs out.

use std::{
    io::Write,
    path::Path,
    sync::{
        Mutex, Once, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use gputape::{Observer, PlayOptions, Trace};
use indicatif::ProgressBar;

use crate::{arguments, finding, terminal};

// A replay that hangs is inside a driver, so another thread must be able to see where it is.
static EVENT: AtomicU64 = AtomicU64::new(0);
static TRACE: Mutex<Option<Trace>> = Mutex::new(None);
static IS_IN_TIME: AtomicBool = AtomicBool::new(false);

/// Follows a replay.
pub struct Progress {
    bar: ProgressBar,
    /// The event that the bar shows.
    shown: u64,
}

impl Progress {
    pub fn new(trace: &Trace) -> Self {
        Self::with(trace, terminal::progress("Replaying", trace.summary().counts.events))
    }

    /// For a verb that shows its progress in its own way.
    pub fn hidden(trace: &Trace) -> Self {
        Self::with(trace, ProgressBar::hidden())
    }

    fn with(trace: &Trace, bar: ProgressBar) -> Self {
        let mut progress = Self { bar, shown: 0 };
        progress.switched(trace);
        progress
    }

    /// Hides the bar while something is printed.
    pub fn suspend(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }
}

impl Observer for Progress {
    fn reached(&mut self, event: u64) {
        EVENT.store(event, Relaxed);
        // The bar takes a lock and asks the clock, which at each call would show in a fast replay.
        if event >= self.shown + 64 {
            self.shown = event;
            self.bar.set_position(event);
        }
    }

    fn switched(&mut self, trace: &Trace) {
        let mut current = TRACE.lock().unwrap_or_else(PoisonError::into_inner);
        if current.as_ref().is_none_or(|current| current.path() != trace.path()) {
            *current = Some(trace.clone());
        }
    }
}

/// `event 15 (frame 0), Submit`
pub fn place(trace: &Trace, event: u64) -> String {
    let name = || {
        let mut reader = trace.read().ok()?;
        loop {
            let item = reader.next_item().ok()??;
            if event < item.event + item.entry.events() {
                return item.events().find(|(at, _)| *at == event).map(|(_, found)| found.name());
            }
        }
    };
    let call = name().map_or(String::new(), |name| format!(", {name}"));
    format!("event {event} (frame {}){call}", trace.summary().frame_of(event))
}

/// The time limit of a verb that replays.
#[derive(clap::Args, Clone, Copy)]
pub struct Timeout {
    /// Give up after so long, and name the event that was reached. Each submit is then waited for
    #[arg(long, value_name = "SECONDS", value_parser = arguments::amount)]
    pub timeout: Option<f64>,
}

impl Timeout {
    /// Starts the clock, unless it runs already, and has these options make a hang name its submit.
    pub fn start(self, options: &mut PlayOptions) {
        static STARTED: Once = Once::new();
        let Some(seconds) = self.timeout else { return };
        options.synchronous = true;
        STARTED.call_once(|| {
            std::thread::spawn(move || {
                std::thread::sleep(Duration::from_secs_f64(seconds));
                if !IS_IN_TIME.load(Relaxed) {
                    give_up(seconds);
                }
            });
        });
    }

    /// The replays are over.
    pub fn end() {
        IS_IN_TIME.store(true, Relaxed);
    }
}

fn give_up(seconds: f64) -> ! {
    let (event, trace) =
        (EVENT.load(Relaxed), TRACE.lock().unwrap_or_else(PoisonError::into_inner));
    let path = trace.as_ref().map_or(Path::new(""), Trace::path);
    let place = trace.as_ref().map_or("before the first event".into(), |trace| {
        format!("in {} at {}", path.display(), place(trace, event))
    });
    finding::note(path, event, "timed out", 0);
    let text = format!("timed out after {seconds} s, {place}; a longer --timeout allows more");
    let _ = writeln!(std::io::stderr(), "\rerror: {}", terminal::plain(&text));
    // A driver's exit handlers would wait for the work that hangs.
    signal_hook::low_level::exit(crate::COULD_NOT_RUN.into())
}
