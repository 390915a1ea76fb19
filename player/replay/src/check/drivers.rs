//! Tells a trace that has changed from a scene that varies by driver, and says what to do then.

use std::path::Path;

use gputape_core::executor::Executor;
use gputape_traces::{Trace, vocabulary::AdapterInfo};

use super::{Checked, FirstDraw, Listener, Mode, Settings, blessed::Store};
use crate::{
    AdapterChoice, Backend, DifferenceKind, Error, PlayOptions, Verdict, compare::compare,
};

/// The other adapters of this machine, the one most like `reference` first.
fn others(own: &AdapterInfo, reference: &AdapterInfo) -> Vec<AdapterInfo> {
    let mut others =
        Vec::from_iter(Executor::replay_adapters().iter().map(|adapter| adapter.info()));
    others.retain(|other| other != own && other.backend != Backend::Noop);
    // A browser's adapter is known by little more than its driver's name.
    let described = format!("{} {}", reference.name, reference.driver).to_lowercase();
    others.sort_by_key(|other| {
        let is_named = other
            .name
            .split(' ')
            .next()
            .is_some_and(|word| described.contains(&word.to_lowercase()));
        (other != reference, !is_named, other.backend != reference.backend)
    });
    others
}

/// Adds to a failed check whose first difference is from another adapter's result.
pub(super) fn explain(
    checked: &mut Checked,
    path: &Path,
    trace: &Trace,
    options: &PlayOptions,
    store: &Store<'_>,
    mode: Mode,
    listener: &mut dyn Listener,
) -> Result<(), Error> {
    let Some(first) = checked.report.as_ref().and_then(|report| report.differences.first()) else {
        return Ok(());
    };
    let (reference, flags) = match first.kind {
        DifferenceKind::Frame => (store.find()?.map(|blessed| blessed.adapter), "--bless"),
        DifferenceKind::Readback => (trace.summary().recorded_on().cloned(), "--bless --accept"),
        _ => return Ok(()),
    };
    let Some(reference) = reference.filter(|reference| reference != store.adapter) else {
        return Ok(());
    };
    let (frame, mut advice) =
        (first.frame, format!("if this is right for this driver, check with {flags} here"));
    if let Some(area) = first.area {
        advice += &format!(
            ", or mask it in {}:\n  (masks: [({area}, reason: \"…\")])",
            Settings::path(path).display()
        );
    }
    checked.notes.push(advice);
    if !mode.search {
        return Ok(());
    }
    listener.decided(checked)?;
    let tolerance = Settings::of(path)?.rules(store.adapter, false, Default::default()).tolerance;
    let on = |adapter: &AdapterInfo| PlayOptions {
        adapter: AdapterChoice {
            backends: vec![adapter.backend],
            name: Some(adapter.name.clone()),
        },
        tolerance,
        frames: Some(0..frame + 1),
        ..options.clone()
    };
    let mut alike = Vec::new();
    for other in others(store.adapter, &reference) {
        let Ok(result) = compare(trace, &[on(&other), on(store.adapter)], listener) else {
            continue;
        };
        match (result.verdict, result.parting) {
            (Verdict::Differs, Some(parting)) if result.results_differ => {
                checked.first_draw = Some(FirstDraw::beside(&other, parting));
                return Ok(());
            }
            _ if result.results_differ || result.doubt.is_some() => {}
            _ if other == reference => {
                let note = "the adapter that gave the expected result no longer does: the trace has changed";
                *checked.notes.last_mut().expect("it has the advice") = note.into();
                return Ok(());
            }
            _ => alike.push(other.title()),
        }
    }
    let place = match alike.is_empty() {
        true => "no other adapter here can replay it".into(),
        false => format!("it comes out alike on {}", alike.join(" and on ")),
    };
    let note = match reference.title() == store.adapter.title() {
        true => format!(
            "{place}; the expected result is from another version of this driver, or another machine"
        ),
        false => {
            format!("{place}; `gputape compare` beside {} names the first draw", reference.title())
        }
    };
    checked.notes.insert(checked.notes.len() - 1, note);
    Ok(())
}
