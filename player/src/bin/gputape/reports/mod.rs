//! The forms of a report. Each may quote a stranger's labels, and keeps them plain text.

pub mod html;
pub mod junit;
pub mod markdown;
mod sanitized;
pub mod text;
pub mod timing;
pub mod work;

use std::collections::BTreeMap;

use gputape_replay::check::Checked;
use serde_json::{Value, json};

use crate::{outcome::Outcome, terminal};

/// The verb whose reports hold findings, and not comparisons.
pub const SANITIZE: &str = "sanitize";

/// Text for HTML or XML. Control characters, which XML cannot hold at all, are spelled out.
pub fn markup(text: &str) -> String {
    let escape = |c: char| match c {
        '<' | '>' | '&' | '"' | '\'' => format!("&#{};", c as u32),
        '\u{fffe}' | '\u{ffff}' => c.escape_unicode().to_string(),
        _ => c.into(),
    };
    terminal::plain(text).chars().map(escape).collect()
}

/// `3 traces: 2 passed, 1 failed`
pub fn tally(outcomes: &[Outcome]) -> String {
    let mut counts = BTreeMap::<_, u32>::new();
    outcomes
        .iter()
        .map(|it| it.checked.status)
        .for_each(|it| *counts.entry((it as u8, it.words())).or_default() += 1);
    let counts: Vec<_> =
        counts.iter().map(|((_, words), count)| format!("{count} {words}")).collect();
    let traces = terminal::count(outcomes.len() as u64, "trace");
    if counts.is_empty() { traces } else { format!("{traces}: {}", counts.join(", ")) }
}

/// What stands before the differences: what the adapter lacks, the summary, and the bytes.
fn preamble(outcome: &Outcome) -> Vec<String> {
    let report = outcome.checked.report.as_ref();
    let needs = report.iter().flat_map(|report| &report.needs).map(|need| need.to_string());
    let bytes = report.map(|report| format!("compared: {}", report.bytes));
    needs.chain([outcome.checked.summary.clone()]).chain(bytes).collect()
}

/// What stands after them.
fn remarks(outcome: &Outcome) -> impl Iterator<Item = &String> {
    let first_draw = outcome.checked.first_draw.iter().map(|draw| &draw.message);
    first_draw.chain(&outcome.checked.notes).chain(&outcome.warnings)
}

/// All that is known, each thing starting on a line of its own.
fn details(outcome: &Outcome, most: usize) -> String {
    let steady = outcome.checked.report.as_ref().map_or(0, |report| report.differences.len());
    let mark = |index| if index < steady { "" } else { "nondeterministic: " };
    let differences = outcome.differences().enumerate();
    let differences = differences.map(|(index, difference)| format!("{}{difference}", mark(index)));
    let more = outcome.differences().count().checked_sub(most + 1);
    let more = more.map(|more| format!("and {} more", more + 1));
    let lines = preamble(outcome).into_iter().chain(differences.take(most)).chain(more);
    let lines = lines.chain(sanitized::paragraphs(outcome, most));
    Vec::from_iter(lines.chain(remarks(outcome).cloned())).join("\n")
}

/// What every gate says of a trace, and then what this one does.
fn trace_json(outcome: &Outcome, own: Value) -> Value {
    let Checked { status, summary, .. } = &outcome.checked;
    let mut all = json!({
        "trace": outcome.trace, "status": status, "summary": summary, "verdict": status.verdict(),
        "adapter": outcome.adapter, "event": outcome.event, "seconds": outcome.seconds,
        "warnings": outcome.warnings,
    });
    own.as_object().into_iter().flatten().for_each(|(key, value)| all[key] = value.clone());
    all
}

fn checked_json(checked: &Checked) -> Value {
    let report = checked.report.as_ref();
    json!({
        "readbacks": report.map(|report| report.readbacks),
        "errors": report.map(|report| report.errors),
        "bytes": report.map(|report| &report.bytes),
        "needs": report.map_or(&[][..], |report| &report.needs),
        "first_draw": checked.first_draw, "notes": checked.notes,
        "frames_compared": checked.frames_compared,
        "differences": report.map_or(&[][..], |report| &report.differences),
        "nondeterministic": checked.nondeterministic,
    })
}

pub fn json(verb: &str, outcomes: &[Outcome]) -> Value {
    let is_sanitize = verb == SANITIZE;
    let traces = Vec::from_iter(outcomes.iter().map(|outcome| {
        let own =
            if is_sanitize { sanitized::json(outcome) } else { checked_json(&outcome.checked) };
        trace_json(outcome, own)
    }));
    // The findings of a trace that is sanitized alone also stand at the top.
    let mut all = match &traces[..] {
        [only] if is_sanitize => only.clone(),
        _ => json!({}),
    };
    let failed = outcomes.iter().filter(|outcome| outcome.checked.status.is_failure()).count();
    (all["passed"], all["failed"]) = (json!(outcomes.len() - failed), json!(failed));
    all["traces"] = traces.into();
    all
}
