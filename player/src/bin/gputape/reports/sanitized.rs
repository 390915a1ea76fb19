//! What `sanitize` has found, in words and as JSON.

use gputape::questions::{Defect, Sanitized};
use serde_json::{Value, json};

use crate::outcome::Outcome;

/// A report that shows `most` notes shows so many times as many findings.
const FINDINGS_FOR_A_NOTE: usize = 10;

fn debug_command(defect: &Defect, outcome: &Outcome) -> Option<String> {
    defect.debug_command(&[std::slice::from_ref(&outcome.trace), &outcome.replay_flags].concat())
}

/// Its sentence, with the lines of source and the command that shows more.
fn paragraph(defect: &Defect, outcome: &Outcome) -> String {
    let mut lines = [(defect.line, &defect.text), (defect.other_line, &defect.other_text)];
    lines.sort();
    let quoted = lines.iter().filter_map(|(line, text)| Some(((*line)?, text.as_ref()?)));
    let mut quoted = Vec::from_iter(quoted.map(|(line, text)| format!("\n  {line:>4} | {text}")));
    quoted.dedup();
    let generated =
        if defect.is_generated { "\n  the lines are those of generated WGSL" } else { "" };
    let command = debug_command(defect, outcome).map(|command| format!("\n  see it: {command}"));
    format!("{defect}{}{generated}{}", quoted.concat(), command.unwrap_or_default())
}

/// The first `most` of a list, and how many follow.
fn first<T>(all: &[T], most: usize, word: impl Fn(&T) -> String) -> Vec<String> {
    let more = all.len().checked_sub(most).filter(|&more| more > 0);
    let more = more.map(|more| format!("and {more} more, which --json lists"));
    all.iter().take(most).map(word).chain(more).collect()
}

/// The findings, what was not checked, and the notes.
pub fn paragraphs(outcome: &Outcome, most: usize) -> Vec<String> {
    let Some(Sanitized { findings, unchecked, notes, compared, .. }) = &outcome.sanitized else {
        return Vec::new();
    };
    let changed = compared.as_ref().map_or(&[][..], |compared| &compared.changed);
    let many = most.saturating_mul(FINDINGS_FOR_A_NOTE);
    [
        first(findings, many, |finding| paragraph(finding, outcome)),
        first(unchecked, many, |part| format!("unchecked: {part}")),
        first(changed, most, |change| format!("changed by instrumenting: {change}")),
        first(notes, most, |note| format!("note: {note}")),
    ]
    .concat()
}

/// The keys of the answer. Where there is none, all is unchecked.
pub fn json(outcome: &Outcome) -> Value {
    let Some(sanitized) = &outcome.sanitized else {
        let all = json!({ "shader": null, "kind": null, "reason": outcome.checked.summary });
        return json!({ "findings": [], "notes": [], "unchecked": [all] });
    };
    let mut all = json!(sanitized);
    for (key, defects) in [("findings", &sanitized.findings), ("notes", &sanitized.notes)] {
        for (index, defect) in defects.iter().enumerate() {
            all[key][index]["debug"] = json!(debug_command(defect, outcome));
        }
    }
    all["remarks"] = json!(outcome.checked.notes);
    all
}
