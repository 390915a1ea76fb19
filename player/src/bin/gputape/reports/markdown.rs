//! Markdown, for a pull request.

use gputape_replay::check::Status;

use super::{SANITIZE, details, tally};
use crate::{outcome::Outcome, terminal};

/// Text for a line or a table's cell, in which no sign means anything.
pub fn inline(text: &str) -> String {
    let escape = |c: char| match c {
        '\n' => " ".into(),
        '.' | ',' | '-' | '/' => c.into(),
        _ if c.is_ascii_punctuation() => format!("&#{};", c as u32),
        _ => String::from(c),
    };
    terminal::plain(text).chars().map(escape).collect()
}

/// A block of code, which nothing in the text can end.
pub fn block(text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}text\n{}\n{fence}\n", terminal::plain(text))
}

/// How much of the trace the gate has looked at.
fn coverage(outcome: &Outcome) -> String {
    let bytes = outcome.checked.report.as_ref().map(|report| report.bytes.to_string());
    let shaders = outcome.sanitized.as_ref().map(|sanitized| sanitized.shaders.to_string());
    bytes.or(shaders).unwrap_or_default()
}

pub fn render(verb: &str, outcomes: &[Outcome]) -> String {
    let rows = outcomes.iter().map(|it| {
        let (status, adapter) =
            (it.checked.status, it.adapter.as_ref().map(|it| it.title()).unwrap_or_default());
        let bold = if status.is_failure() { "**" } else { "" };
        format!(
            "| {} | {bold}{}{bold} | {} | {} | {:.1} s |\n",
            inline(&it.trace),
            status.words(),
            inline(&adapter),
            coverage(it),
            it.seconds
        )
    });
    let notable =
        outcomes.iter().filter(|it| !matches!(it.checked.status, Status::Passed | Status::Blessed));
    let sections =
        notable.map(|it| format!("\n### {}\n\n{}", inline(&it.trace), block(&details(it, 10))));
    let covered = if verb == SANITIZE { "Instrumented" } else { "Compared" };
    let head = format!("| Trace | Result | Adapter | {covered} | Time |\n|---|---|---|---|---:|\n");
    format!(
        "## gputape {verb}\n\n{}\n\n{head}{}",
        tally(outcomes),
        rows.chain(sections).collect::<String>()
    )
}
