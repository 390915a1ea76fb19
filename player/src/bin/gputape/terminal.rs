//! Output. All of it may quote a stranger's labels, so none of it may steer the terminal.

use std::{
    borrow::Cow,
    fmt,
    io::{self, BufWriter, Write},
    sync::{LazyLock, Mutex},
    time::Duration,
};

pub use gputape_traces::display::count;
use gputape_traces::{Ending, Trace, vocabulary::Stack};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Prints a line of results.
macro_rules! say {
    ($($text:tt)*) => {
        $crate::terminal::result(format_args!($($text)*))?
    };
}

static OUT: LazyLock<Mutex<BufWriter<io::Stdout>>> =
    LazyLock::new(|| Mutex::new(BufWriter::new(io::stdout())));

pub fn plain(text: &str) -> Cow<'_, str> {
    let steers = |c: char| {
        (c.is_control() && c != '\n')
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(steers) {
        return text.into();
    }
    // This spelling is also JSON's, so that a report stays valid.
    text.chars()
        .map(|c| if steers(c) { format!("\\u{:04x}", c as u32) } else { c.into() })
        .collect()
}

fn write_result(text: fmt::Arguments<'_>, flush: bool) -> anyhow::Result<()> {
    let mut out = OUT.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    let written = writeln!(out, "{}", plain(&text.to_string()));
    match written.and_then(|()| if flush { out.flush() } else { Ok(()) }) {
        // The reader has seen enough of a listing, as `head` does. A verdict is still worked out.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe && flush => Ok(()),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => std::process::exit(0),
        other => other.map_err(|error| anyhow::anyhow!("cannot write to standard output: {error}")),
    }
}

pub fn result(text: fmt::Arguments<'_>) -> anyhow::Result<()> {
    write_result(text, true)
}

/// Prints one of many lines. It shows at the next [`say!`] or [`flush`] at the latest.
pub fn listing(text: fmt::Arguments<'_>) -> anyhow::Result<()> {
    write_result(text, false)
}

pub fn flush() -> anyhow::Result<()> {
    match OUT.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).flush() {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

pub fn json(report: &impl serde::Serialize) -> anyhow::Result<()> {
    result(format_args!("{}", serde_json::to_string_pretty(report)?))
}

/// An error is shown with so many frames of its stack.
pub const ERROR_FRAMES: usize = 8;

/// Prints the first frames of a stack, if there is one, under what it belongs to.
pub fn stack(stack: Option<&Stack>, most: usize, indent: &str) -> anyhow::Result<()> {
    let mut lines = stack.into_iter().flat_map(|stack| stack.lines(most));
    lines.try_for_each(|line| listing(format_args!("{indent}{line}")))
}

/// With a capital and a full stop.
pub fn sentence(clause: impl fmt::Display) -> String {
    let clause = clause.to_string();
    let mut letters = clause.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

/// Prints to standard error.
pub fn complain(level: &str, text: fmt::Arguments<'_>) {
    let _ = flush();
    let _ = writeln!(io::stderr(), "{level}: {}", plain(&text.to_string()));
}

/// Opens a trace, and warns if it lacks its end.
pub fn open(path: &std::path::Path) -> anyhow::Result<Trace> {
    let trace = Trace::open(path)?;
    match &trace.summary().ending {
        // Damage is an error once the reading gets there.
        Ending::Complete | Ending::Damaged(_) => {}
        ending => complain("warning", format_args!("{} is {ending}", path.display())),
    }
    warn_of_unrestored(&trace);
    Ok(trace)
}

pub fn warn_of_unrestored(trace: &Trace) {
    for what in trace.summary().snapshot.iter().flat_map(|it| &it.unrestored) {
        complain("warning", format_args!("{} does not restore {what}", trace.path().display()));
    }
}

/// The like of [`progress`], for work of unknown length.
pub fn spinner(verb: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} {spinner} {elapsed} {msg}");
    let bar = ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
    bar.enable_steady_tick(Duration::from_millis(200));
    bar.with_prefix(verb).with_finish(ProgressFinish::AndClear)
}

/// A bar on standard error, if that is a terminal.
pub fn progress(verb: &'static str, steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} {wide_bar} {percent}% {eta} {msg}");
    let bar = ProgressBar::new(steps).with_style(style.expect("the template is valid"));
    bar.with_prefix(verb).with_finish(ProgressFinish::AndClear)
}

pub fn seconds(nanoseconds: u64) -> String {
    format!("{:.2} s", Duration::from_nanos(nanoseconds).as_secs_f64())
}
