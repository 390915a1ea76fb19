//! What changed between two calls of one kind.

use std::collections::BTreeSet;

use gputape_traces::{to_ron, vocabulary::Payload};
use serde::Serialize;
use serde_json::Value;

use super::events::{Event, STRANGER, What};

/// So many bytes of a payload are shown, from the first word that changed.
const SHOWN_BYTES: usize = 16;

/// One field's two values.
#[derive(Debug, Serialize)]
pub struct FieldChange {
    /// Its name.
    pub field: String,
    /// In the old trace.
    pub old: String,
    /// In the new one.
    pub new: String,
}

fn show(value: &Value) -> String {
    match (value, value.as_u64()) {
        (Value::Null, _) => "the default".into(),
        (_, Some(id)) if id >> 60 == STRANGER >> 60 => {
            format!("another ({} in the new trace)", id - STRANGER)
        }
        _ => value.to_string(),
    }
}

pub(super) fn changes(old: &Value, new: &Value) -> Vec<FieldChange> {
    let mut found = Vec::new();
    descend("", old, new, &mut found);
    found
}

fn descend(path: &str, old: &Value, new: &Value, found: &mut Vec<FieldChange>) {
    match (old, new) {
        _ if old == new => {}
        (Value::Object(a), Value::Object(b)) => {
            for name in a.keys().chain(b.keys()).collect::<BTreeSet<_>>() {
                descend(
                    format!("{path}.{name}").trim_start_matches('.'),
                    &old[name],
                    &new[name],
                    found,
                );
            }
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            a.iter()
                .zip(b)
                .enumerate()
                .for_each(|(at, (a, b))| descend(&format!("{path}[{at}]"), a, b, found));
        }
        _ => found.push(FieldChange { field: path.into(), old: show(old), new: show(new) }),
    }
}

fn text(event: &Event) -> Option<&str> {
    if let What::Call(call) = &event.what { call.payload_text(&event.data) } else { None }
}

pub(super) fn payload_change(old: &Event, new: &Event) -> Option<FieldChange> {
    let (a, b) = (&old.data, &new.data);
    if a == b {
        return None;
    }
    if let Some((a, b)) = text(old).zip(text(new)) {
        let line = a.split('\n').zip(b.split('\n')).take_while(|(a, b)| a == b).count();
        let [old, new] = [a, b]
            .map(|code| format!("{:?}", code.split('\n').nth(line).unwrap_or_default().trim()));
        return Some(FieldChange { field: format!("code, from line {}", line + 1), old, new });
    }
    let first = a.iter().zip(b).take_while(|(a, b)| a == b).count() / 4 * 4;
    let field = match a.len() == b.len() {
        true => format!(
            "data, {} of {} bytes",
            a.iter().zip(b).filter(|(a, b)| a != b).count(),
            a.len()
        ),
        false => format!("data, {} bytes and then {}", a.len(), b.len()),
    };
    let [old, new] = [a, b].map(|bytes| {
        to_ron(&Payload::readable(&bytes[first..bytes.len().min(first + SHOWN_BYTES)]))
    });
    Some(FieldChange { field: format!("{field}, from byte {first}"), old, new })
}
