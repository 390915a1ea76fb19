//! The forms of a report. Each may quote a stranger's labels, and keeps them plain text.

pub mod html;
pub mod junit;
pub mod markdown;
pub mod text;
pub mod timing;

use std::collections::BTreeMap;

use serde_json::json;

use crate::{outcome::Outcome, terminal};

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
    Vec::from_iter(lines.chain(remarks(outcome).cloned())).join("\n")
}

pub fn json(outcomes: &[Outcome]) -> serde_json::Value {
    let traces = outcomes.iter().map(|it| {
        let report = it.checked.report.as_ref();
        json!({
            "trace": it.trace, "status": it.checked.status, "summary": it.checked.summary,
            "adapter": it.adapter, "event": it.event, "seconds": it.seconds,
            "readbacks": report.map(|it| it.readbacks), "errors": report.map(|it| it.errors),
            "verdict": it.checked.status.verdict(), "bytes": report.map(|it| &it.bytes),
            "needs": report.map_or(&[][..], |it| &it.needs),
            "first_draw": it.checked.first_draw, "notes": it.checked.notes,
            "frames_compared": it.checked.frames_compared,
            "differences": report.map_or(&[][..], |it| &it.differences),
            "nondeterministic": it.checked.nondeterministic, "warnings": it.warnings,
        })
    });
    let failed = outcomes.iter().filter(|it| it.checked.status.is_failure()).count();
    json!({ "passed": outcomes.len() - failed, "failed": failed, "traces": traces.collect::<Vec<_>>() })
}
