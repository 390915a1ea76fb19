//! The regression gate, for one trace.

mod against;
mod blessed;
mod drivers;
mod expected;
mod settings;
mod status;

use std::path::{Path, PathBuf};

use gputape_traces::{Ending, Trace, vocabulary::AdapterInfo};

pub use self::{
    against::check_against,
    settings::{KnownFailure, Settings},
    status::{Checked, FirstDraw, Status},
};
use self::{blessed::Store, expected::Expectations, status::Evidence};
use crate::{
    Error, Observer, PlayOptions,
    replayer::{Output, Playback, Replayer},
};

/// What a check does besides comparing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mode {
    /// Stores the frames as the expected ones.
    pub bless: bool,
    /// Also stores read-backs that differ from the recorded ones, as right for this adapter.
    pub accept: bool,
    /// Fails what is nondeterministic or unchecked.
    pub strict: bool,
    /// Looks for the draw that the first difference comes of.
    pub search: bool,
}

/// Hears how a check goes.
pub trait Listener: Observer {
    /// The verdict is known. What follows only explains it, and may be cut short.
    fn decided(&mut self, checked: &Checked) -> Result<(), Error>;
}

/// `bug.ron.zst` with another ending, such as `bug.check.ron`.
pub fn beside(trace: &Path, ending: &str) -> PathBuf {
    let name = trace.file_name().unwrap_or_default().to_string_lossy();
    let endings = [".zip", ".tgz", ".gz", ".tar", ".zst", ".ron"];
    let stem =
        endings.iter().fold(&*name, |name, ending| name.strip_suffix(ending).unwrap_or(name));
    trace.with_file_name(format!("{stem}.{ending}"))
}

/// The adapter that a trace would replay on.
pub fn adapter_for(trace: &Trace, options: &PlayOptions) -> Result<AdapterInfo, Error> {
    Ok(Replayer::new(trace, options)?.adapter())
}

/// Why a trace cannot stand for its program, unless its settings allow that.
pub fn shortcoming(trace: &Trace, settings: &Settings) -> Option<String> {
    let (summary, path) = (trace.summary(), trace.path().display());
    let counts = &summary.counts;
    if summary.ending != Ending::Complete && !settings.may_be_incomplete {
        let advice = "record it again, or set may_be_incomplete in its settings";
        Some(format!("{path} is {}\n{advice}", summary.ending))
    } else if counts.submits + counts.readbacks + counts.errors == 0
        && !settings.may_compare_nothing
    {
        let advice = "record it again, or set may_compare_nothing in its settings";
        Some(format!("{path} is empty: it has no submit, read-back or error\n{advice}"))
    } else {
        None
    }
}

/// Checks a trace on its [`adapter_for`]. `path` is how the user named it, and its settings and
/// frames lie beside that.
pub fn check(
    path: &Path,
    trace: &Trace,
    options: &PlayOptions,
    adapter: &AdapterInfo,
    mode: Mode,
    listener: &mut dyn Listener,
) -> Result<Checked, Error> {
    let settings = Settings::of(path)?;
    let store = Store::new(beside(path, "expected"), adapter);
    let mut expected = Expectations::new(trace, options, &settings, &store, mode)?;
    let mut playback = Playback::new(trace, expected.options())?;
    while let Some((at, output)) = playback.next(listener)? {
        match output {
            Output::Readback(readback) => expected.add_readback(at, readback, listener)?,
            Output::Frame(frame) => expected.add_frame(at, frame, listener)?,
        }
    }
    let (mut tally, draft, doubt) = expected.finish(playback.now());
    let mut frame_ms = std::mem::take(&mut playback.frame_ms);
    frame_ms.truncate(trace.summary().frames() as usize);
    playback.finish(&mut tally.report)?;

    let doubt = shortcoming(trace, &settings).or(doubt);
    let evidence =
        Evidence { settings: &settings, strict: mode.strict, doubt, if_nothing: NOTHING };
    let mut checked = Checked { frame_ms, ..Checked::of(tally, evidence) };
    let counts = &trace.summary().counts;
    if !mode.bless && counts.draws > 0 && checked.frames_compared + counts.screenshots == 0 {
        let note = "no frame is blessed, so what it draws counts only as far as it reads that back";
        checked.notes.extend((checked.status == Status::Passed).then(|| note.into()));
    }
    match (draft, checked.status) {
        (Some(_), Status::Failed | Status::CouldNotTell) => {
            checked.summary += "; nothing was blessed"
        }
        (Some(draft), status) if !draft.is_empty() => {
            let done = store.commit(draft)?;
            if matches!(status, Status::Passed | Status::NothingToCompare) {
                (checked.status, checked.summary) = (Status::Blessed, done);
            }
        }
        _ => {}
    }
    if checked.status == Status::Failed {
        drivers::explain(&mut checked, path, trace, options, &store, mode, listener)?;
    }
    Ok(checked)
}

const NOTHING: &str = "it has no read-back, error or blessed frame that this adapter can check \
    (timestamps never are); run `gputape check --bless`, or record with --screenshots";
