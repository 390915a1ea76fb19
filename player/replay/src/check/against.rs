//! Checks a trace against an older one, on one adapter and bit for bit.

use std::{collections::BTreeMap, path::Path};

use gputape_traces::{Trace, vocabulary::AdapterInfo};

use super::{Checked, FirstDraw, Listener, Mode, Settings, Status, shortcoming, status::Evidence};
use crate::{
    AdapterChoice, Difference, DifferenceKind, Error, ErrorCounts, PlayOptions, Report,
    comparison::Rules,
    divergence::Search,
    pairing::{Excuse, Paired, Side, pair},
    report::{MOST_DIFFERENCES, RaisedError},
};

/// Those of `own` that `other` does not have as many of, by their call and their cause.
fn surplus<'a>(own: &'a [RaisedError], other: &[RaisedError]) -> Vec<&'a RaisedError> {
    let mut left = BTreeMap::<_, usize>::new();
    other.iter().for_each(|error| *left.entry((error.call, error.gist)).or_default() += 1);
    let is_extra = |error: &&RaisedError| {
        let count = left.entry((error.call, error.gist)).or_default();
        std::mem::replace(count, count.saturating_sub(1)) == 0
    };
    own.iter().filter(is_extra).collect()
}

/// Has a report's errors stand beside the old replay's, and not beside its own recording.
fn compare_errors(report: &mut Report, old: &Report, trace: &Trace) {
    let (new, gone) = (surplus(&report.raised, &old.raised), surplus(&old.raised, &report.raised));
    let last = trace.summary().counts.events.saturating_sub(1);
    let difference = |event, kind, text: String| {
        Difference::new(
            event,
            trace.summary().frame_of(event),
            kind,
            text.trim_end().to_owned().into(),
        )
    };
    let new_errors = new.iter().map(|RaisedError { event, call, kind, cause, .. }| {
        let text = format!(
            "{call} raises a {} error that the old trace does not\n  {cause}",
            kind.words()
        );
        difference(*event, DifferenceKind::NewError, text)
    });
    let gone_errors = gone.iter().map(|RaisedError { event, call, kind, cause, .. }| {
        let text = format!(
            "the {} error of the old trace's event {event}, {call}, is gone\n  {cause}",
            kind.words()
        );
        difference(last, DifferenceKind::MissingError, text)
    });
    let errors = Vec::from_iter(new_errors.chain(gone_errors).take(MOST_DIFFERENCES));
    let (new, missing) = (new.len() as u64, gone.len() as u64);
    report.errors = ErrorCounts { reproduced: report.raised.len() as u64 - new, missing, new };
    report
        .differences
        .retain(|it| matches!(it.kind, DifferenceKind::Readback | DifferenceKind::Frame));
    report.differences.extend(errors);
    report.differences.sort_by_key(|difference| difference.event);
}

/// Both replay on `adapter`. The settings are those beside `path`, which is how the user named `new`.
pub fn check_against(
    path: &Path,
    [old, new]: [&Trace; 2],
    options: &PlayOptions,
    adapter: &AdapterInfo,
    mode: Mode,
    listener: &mut dyn Listener,
) -> Result<Checked, Error> {
    let (settings, mut options) = (Settings::of(path)?, options.clone());
    if [old, new].iter().any(|trace| trace.summary().recorded_on() != Some(adapter)) {
        options.adapter =
            AdapterChoice { backends: vec![adapter.backend], name: Some(adapter.name.clone()) };
    }
    // It has the types of buffers followed, so that a race excuses only its own binding.
    options.tolerance = Some(Default::default());
    let sides = [old, new].map(|trace| Side { trace, options: &options });
    let rules = |at: crate::replayer::Moment| Rules {
        tolerance: None,
        ..settings.rules(adapter, true, at)
    };
    let Paired { mut tally, first, parting } = pair(sides, &rules, Excuse::First, listener)?;

    let lost_or_failed = tally.report.failure();
    if tally.report.needs.is_empty() {
        compare_errors(&mut tally.report, &first, new);
    }
    let of_old = first.failure().filter(|_| tally.report.needs.is_empty());
    let doubt = [new, old].iter().find_map(|trace| shortcoming(trace, &settings));
    let doubt = doubt.or(of_old.map(|why| format!("{}: {why}", old.path().display())));
    let doubt = doubt.or(lost_or_failed.filter(|_| tally.report.differences.is_empty()));
    let evidence =
        Evidence { settings: &settings, strict: mode.strict, doubt, if_nothing: NOTHING };
    let mut checked = Checked::of(tally, evidence);
    if checked.status == Status::Failed {
        checked.notes.push(format!("the old trace is {}", old.path().display()));
    }
    if let (Status::Failed, true, Some(events)) = (checked.status, mode.search, parting) {
        listener.decided(&checked)?;
        let ends = events.map(|event| event.map_or(u64::MAX, |event| event + 1));
        match Search::run(sides, ends, None, listener).map(|search| search.divergence) {
            Ok(Some(found)) => {
                checked.first_draw = Some(FirstDraw::against(found, new));
            }
            _ => checked
                .notes
                .push("no draw was found to differ; `gputape diff` shows what changed".into()),
        }
    }
    Ok(checked)
}

const NOTHING: &str =
    "neither trace has a read-back, a frame or an error that this adapter can check";
