//! Whether what the sanitizer has found fails the gate, given the trace's settings.

use gputape::{
    Trace,
    questions::{Defect, DefectKind, Sanitized, Unchecked},
};
use gputape_replay::check::{Checked, KnownFailure, Settings, Status, shortcoming};
use gputape_traces::vocabulary::AdapterInfo;

use crate::terminal::count;

fn covers(known: &KnownFailure, finding: &Defect) -> bool {
    (known.events.is_empty() || known.events.contains(&finding.event))
        && known.kind.is_none_or(|kind| kind == finding.kind)
        && known.shader.as_ref().is_none_or(|shader| finding.is_in(shader))
        && known.line.is_none_or(|line| [finding.line, finding.other_line].contains(&Some(line)))
}

fn summary(sanitized: &Sanitized) -> String {
    let Sanitized { findings, notes, shaders, kinds, compared, .. } = sanitized;
    let mut summary = format!(
        "{}, {}; {shaders} instrumented, draws and dispatches: {}",
        count(findings.len() as u64, "finding"),
        count(notes.len() as u64, "note"),
        sanitized.draws_and_dispatches,
    );
    let skipped = DefectKind::ALL.into_iter().filter(|kind| !kinds.contains(kind));
    let skipped = Vec::from_iter(skipped.map(DefectKind::name));
    if !skipped.is_empty() {
        summary += &format!("; not looked for: {}", skipped.join(", "));
    }
    summary.extend(compared.as_ref().map(|compared| {
        format!(
            "; results that are a plain replay's bit for bit: {} of {}",
            compared.identical, compared.results
        )
    }));
    summary
}

/// Why a run with no finding cannot be called clean.
fn doubt(sanitized: &Sanitized, trace: &Trace, settings: &Settings) -> Option<String> {
    let is_allowed =
        |part: &Unchecked| settings.may_be_unchecked.iter().any(|name| part.is_named(name));
    let own = if !sanitized.unchecked.iter().all(is_allowed) {
        Some(
            "some of it is unchecked; --allow-unchecked, or may_be_unchecked in its settings, \
              accepts a shader, a stage or a kind",
        )
    } else {
        let changed = sanitized.compared.as_ref().filter(|compared| !compared.changed.is_empty());
        changed.map(|_| "instrumenting has changed its results")
    };
    sanitized.failure.clone().or_else(|| shortcoming(trace, settings)).or(own.map(String::from))
}

pub fn judge(
    sanitized: &Sanitized,
    trace: &Trace,
    settings: &Settings,
    adapter: &AdapterInfo,
) -> Checked {
    let (mut notes, mut reasons) = (Vec::new(), Vec::new());
    for known in settings.known_failures_on(adapter) {
        if sanitized.findings.iter().any(|finding| covers(known, finding)) {
            reasons.push(&*known.reason);
        } else if known.is_about_findings() {
            notes.push(format!("a known failure was not found: {}", known.reason));
        }
    }
    let is_known =
        |finding| settings.known_failures_on(adapter).any(|known| covers(known, finding));
    let doubt = doubt(sanitized, trace, settings);
    let status = match &doubt {
        _ if !sanitized.findings.iter().all(is_known) => Status::Failed,
        Some(_) => Status::CouldNotTell,
        None if reasons.is_empty() => Status::Passed,
        None => Status::KnownFailure,
    };
    // Another adapter may round otherwise.
    if sanitized.differing_readbacks > 0 && trace.summary().recorded_on() == Some(adapter) {
        let readbacks = count(sanitized.differing_readbacks, "read-back");
        let why = match trace.replacements().is_empty() {
            true => "; `gputape check` shows how",
            false => ", as is to be expected with a shader replaced",
        };
        notes.push(format!("{readbacks} did not give the recorded bytes{why}"));
    }
    let known = reasons.iter().map(|reason| format!("known: {reason}"));
    let lines = [summary(sanitized)].into_iter().chain(known).chain(doubt);
    Checked { status, summary: Vec::from_iter(lines).join("\n"), notes, ..Checked::default() }
}
