//! Logs how a fragment stage ends at one texel: with its outputs, or with a `discard`.

use naga::{Binding, BuiltIn, Statement};

use super::{Record, VALUE_WORDS, link, put_value, records, value};
use crate::instrument::{Body, Editor, Instrumented, Rewrite, Slot, Source, Value};

// The words of a record.
const IS_DISCARDED: usize = 0;
const LINE: usize = 1;
const IS_FRONT: usize = 2;
const POSITION: usize = 3;
const OUTPUT: u32 = 6;
const SECOND_OUTPUT: u32 = OUTPUT + VALUE_WORDS;
const FRAG_DEPTH: u32 = SECOND_OUTPUT + VALUE_WORDS;

/// One invocation of a fragment stage.
#[derive(Clone, Debug, PartialEq)]
pub struct Shaded {
    /// Whether it ended with a `discard`.
    pub is_discarded: bool,
    /// The line of that.
    pub line: Option<u32>,
    /// Its `front_facing`.
    pub is_front: bool,
    /// Its `frag_depth`, else `position.z`.
    pub depth: f64,
    /// Whether that is a `frag_depth`.
    pub gives_depth: bool,
    /// What it gave the colour target.
    pub output: Option<Vec<f64>>,
    /// The second source of dual-source blending.
    pub second_output: Option<Vec<f64>>,
}

/// A fragment stage that logs each of its invocations at one texel, and discards all others.
pub struct FragmentLog<'a> {
    source: &'a Source,
    location: Option<u32>,
}

impl<'a> FragmentLog<'a> {
    /// Instruments a stage. The output at `location` is the one that is logged.
    pub fn instrument(
        source: &'a Source,
        slot: Slot,
        location: Option<u32>,
    ) -> Result<Instrumented, String> {
        let mut editor = Editor::new(source);
        editor.module.entry_points[0].early_depth_test = None;
        link(&mut editor, slot);
        editor.link(&format!(
            "var<private> is_own: bool;
            fn begin(position: vec4f, is_front: bool) {{
                is_own = all(vec2u(position.xy) == texel_log.texel);
                record[{IS_FRONT}] = u32(is_front);
                record[{POSITION}] = bitcast<u32>(position.x);
                record[{POSITION} + 1] = bitcast<u32>(position.y);
                record[{POSITION} + 2] = bitcast<u32>(position.z);
            }}
            fn discards(line: u32) {{
                record[{IS_DISCARDED}] = 1u;
                record[{LINE}] = line;
                if is_own {{ keep(); }}
                // Some drivers go on after a discard, for the sake of derivatives.
                is_own = false;
            }}
            fn returns() {{
                if is_own {{ keep(); }} else {{ discard; }}
            }}"
        ));
        editor.rewrite(&mut Self { source, location });
        editor.finish()
    }

    /// The invocations in a log: one, or one for each sample, from the top.
    pub fn decode(log: &[u8]) -> Vec<Shaded> {
        let (_, mut records) = records(log);
        records.sort_by_key(|record| (record[POSITION + 1], record[POSITION]));
        records.iter().map(shaded).collect()
    }

    fn put_outputs(&self, body: &mut Body<'_>, result: Value) {
        for output in body.outputs(result) {
            let first = match output.binding {
                Binding::BuiltIn(BuiltIn::FragDepth) => FRAG_DEPTH,
                Binding::Location { location, blend_src, .. }
                    if Some(location) == self.location =>
                {
                    if blend_src == Some(1) {
                        SECOND_OUTPUT
                    } else {
                        OUTPUT
                    }
                }
                _ => continue,
            };
            put_value(body, first, output.value);
        }
    }
}

impl Rewrite for FragmentLog<'_> {
    fn start(&mut self, body: &mut Body<'_>) {
        if body.is_entry_point() {
            let position = body.builtin(BuiltIn::Position { invariant: false });
            let is_front = body.builtin(BuiltIn::FrontFacing);
            body.call("begin", &[position, is_front]);
        }
    }

    fn statement(&mut self, body: &mut Body<'_>, statement: Statement) {
        match statement {
            Statement::Kill => {
                let line = body.u32(self.source.line(body.span).unwrap_or(0));
                body.call("discards", &[line]);
            }
            Statement::Return { value } if body.is_entry_point() => {
                value.into_iter().for_each(|result| self.put_outputs(body, result));
                body.call("returns", &[]);
            }
            _ => {}
        }
        body.push(statement);
    }
}

fn shaded(record: &Record) -> Shaded {
    let given = value(record, FRAG_DEPTH).and_then(|depth| depth.first().copied());
    Shaded {
        is_discarded: record[IS_DISCARDED] != 0,
        line: Some(record[LINE]).filter(|line| *line != 0),
        is_front: record[IS_FRONT] != 0,
        depth: given.unwrap_or(f32::from_bits(record[POSITION + 2]).into()),
        gives_depth: given.is_some(),
        output: value(record, OUTPUT),
        second_output: value(record, SECOND_OUTPUT),
    }
}
