//! Adds to explanations where the arguments, the depth or the stencil that a draw met come from.

use gputape_replay::{
    Error, Observer,
    variants::{Fate, Routed},
};
use gputape_traces::{Trace, vocabulary::TextureAspect};

use super::{
    answer::{Cause, Explanation, IndirectRead, StoredValue},
    writers::{Region, Watch, Write, WriteKind, Writers, find},
};
use crate::{display::number, explain::reason::Reason, index::TexturePart, number::DEPTH_ROUNDING};

/// An explanation that lacks those yet.
pub(super) struct Finding {
    explanation: Explanation,
    /// Where its stored value is.
    tested: Option<TexturePart>,
    /// The event that begins its pass.
    begin: u64,
    /// The one that submits it.
    submit: u64,
}

impl Finding {
    pub(super) fn new(
        explanation: Explanation,
        tested: Option<TexturePart>,
        routed: &Routed,
    ) -> Self {
        let submit = if let Fate::Submitted(submit) = routed.fate { submit } else { 0 };
        Self { explanation, tested, begin: routed.events.start, submit }
    }

    fn watches(&self) -> impl Iterator<Item = Watch> {
        let Explanation { event, draw, ref indirect, .. } = self.explanation;
        let bytes = indirect.iter().map(|read| {
            let end = read.offset.saturating_add(4 * read.words.len() as u64);
            Region::Bytes(read.buffer.object.number().into(), read.offset..end)
        });
        let regions = bytes.chain(self.tested.map(Region::Texels));
        regions.map(move |region| Watch { region, event, is_later_draw: draw > 0 })
    }

    /// One pass over the trace serves them all.
    pub(super) fn complete(
        findings: Vec<Self>,
        trace: &Trace,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Explanation>, Error> {
        let watches = Vec::from_iter(findings.iter().flat_map(Self::watches));
        let end = findings.iter().map(|finding| finding.submit + 1).max().unwrap_or(0);
        let mut found = find(trace, &watches, end, observer)?.into_iter();
        let mut next = || found.next().unwrap_or_default();
        let complete = |Self { mut explanation, tested, begin, .. }| {
            if let Some(read) = &mut explanation.indirect {
                let last = next().last;
                read.written_by = last.map(|write| write.event);
                if matches!(explanation.reason, Some(Reason::NoVertices | Reason::NoInstances)) {
                    explanation.causes.push(of_arguments(read, last));
                }
            }
            if let Some((_, stored)) = tested.zip(explanation.stored.as_ref()) {
                explanation.causes.extend(of_stored(stored, next(), begin));
            }
            explanation
        };
        Ok(findings.into_iter().map(complete).collect())
    }
}

fn of_arguments(read: &IndirectRead, last: Option<Write>) -> Cause {
    let IndirectRead { buffer, offset, words, .. } = read;
    let words = Vec::from_iter(words.iter().map(u32::to_string)).join(", ");
    let origin = match last {
        None => "which nothing has written".into(),
        Some(Write { call, kind: WriteKind::Shader, .. }) => {
            format!("last written by the shader of {call}, if it wrote there")
        }
        Some(Write { call, .. }) => format!("last written by {call}"),
    };
    let text = format!("the GPU read {words} at offset {offset} of {buffer}, {origin}");
    let cause = Cause::new("indirect", text, last.map(|write| write.event));
    Cause { object: Some(buffer.object), ..cause }
}

fn of_stored(stored: &StoredValue, writers: Writers, begin: u64) -> Vec<Cause> {
    let StoredValue { texture, aspect, at: [x, y], value } = stored;
    let name = if *aspect == TextureAspect::StencilOnly { "stencil" } else { "depth" };
    let cause = |field: &str, text: String, event: u64| Cause {
        object: Some(texture.object),
        ..Cause::new(&format!("{name}{field}"), text, Some(event))
    };
    let holds = format!("{texture} has {name} {} at {x}, {y}", number(*value));
    let (field, origin, is_still_so) = match writers.last_filled {
        None => ("_load_op", "is loaded, and was never cleared".into(), *value == 0.0),
        Some(Write { kind: WriteKind::Clear(cleared), .. }) => {
            let is_same = (cleared - value).abs() <= DEPTH_ROUNDING * cleared;
            ("_clear_value", format!("was last cleared to {}", number(cleared)), is_same)
        }
        Some(Write { kind: WriteKind::Discard, .. }) => {
            ("_store_op", "is loaded, and an earlier pass did not store it".into(), *value == 0.0)
        }
        Some(Write { call, .. }) => ("", format!("was last filled by {call}"), false),
    };
    let filled = writers.last_filled.map_or(begin, |write| write.event);
    match writers.last {
        None => vec![cause(
            field,
            format!("{holds}: the pass loads it, and nothing has cleared or written it"),
            begin,
        )],
        Some(Write { kind: WriteKind::Shader, event, .. }) if !is_still_so => vec![
            cause("", format!("{holds}, from a draw no later than event {event}"), event),
            cause(field, format!("{texture} {origin}"), filled),
        ],
        Some(_) => vec![cause(field, format!("{holds}: it {origin}"), filled)],
    }
}
