//! Logs what the vertex stage makes of each vertex of a draw.
//!
//! The buffer holds a header, the vertex indices of interest in order, and a record for each of them
//! in each instance. So a vertex that is shaded twice writes one record, and a draw whose indices
//! are far apart needs no more room than any other.

use std::ops::Range;

use naga::{Binding, BuiltIn, Scalar, ScalarKind};

use super::{Body, Bound, Editor, Instrumented, Source, Value};

const HELPERS: &str = "
struct Log { first_instance: u32, instances: u32, vertices: u32, stride: u32, words: array<u32> }
const NOWHERE = 0xffffffffu;

fn begin_record(vertex: u32, instance: u32) -> u32 {
    var low = 0u;
    var high = log.vertices;
    while low + 1u < high {
        let middle = (low + high) / 2u;
        if log.words[middle] <= vertex { low = middle; } else { high = middle; }
    }
    let row = instance - log.first_instance;
    if row >= log.instances || log.words[low] != vertex { return NOWHERE; }
    let record = log.vertices + (row * log.vertices + low) * log.stride;
    log.words[record] = 1u;
    return record;
}

fn put(record: u32, offset: u32, word: u32) {
    if record != NOWHERE { log.words[record + offset] = word; }
}";

/// One input or output in a vertex's record.
#[derive(Clone, Debug)]
pub struct Column {
    /// The argument's or the member's, if it has one.
    pub name: Option<String>,
    /// Where it comes from, or goes to.
    pub binding: Binding,
    /// Whether the stage takes it, rather than gives it.
    pub is_input: bool,
    /// What each of its words is, at 32 bits.
    pub kind: ScalarKind,
    /// Its words in a record.
    pub words: Range<usize>,
}

/// How a vertex stage's log is laid out.
#[derive(Clone, Debug, Default)]
pub struct VertexLog {
    /// What a record holds.
    pub columns: Vec<Column>,
}

impl VertexLog {
    /// The stage, with a log in the buffer of these attributes. It holds what clipping needs, and
    /// `with_attributes` all other inputs and outputs too.
    pub fn instrument(
        source: &Source,
        buffer: &str,
        with_attributes: bool,
    ) -> Result<(Instrumented, Self), String> {
        let (mut editor, mut log) = (Editor::new(source), Self::default());
        editor.link(&format!("{buffer} var<storage, read_write> log: Log;{HELPERS}"));
        editor.before_returns(|body, result| {
            let place = [BuiltIn::VertexIndex, BuiltIn::InstanceIndex].map(|id| body.builtin(id));
            let record = body.evaluate("begin_record", &place);
            log.columns.clear();
            for input in body.inputs() {
                if with_attributes && matches!(input.binding, Binding::Location { .. }) {
                    log.put(body, record, input, true);
                }
            }
            for output in body.outputs(result?) {
                if with_attributes || matches!(output.binding, Binding::BuiltIn(_)) {
                    log.put(body, record, output, false);
                }
            }
            result
        });
        Ok((editor.finish()?, log))
    }

    fn put(&mut self, body: &mut Body<'_>, record: Value, bound: Bound, is_input: bool) {
        let (start, mut kind) = (self.stride(), ScalarKind::Float);
        let scalars = body.scalars(bound.value);
        let words = start..start + scalars.len();
        for (offset, scalar) in words.clone().zip(scalars) {
            kind = body.ty(scalar).scalar_kind().unwrap_or(kind);
            let narrow = body.convert(scalar, Scalar { kind, width: 4 });
            let (offset, word) = (body.u32(offset as u32), body.bitcast(narrow, ScalarKind::Uint));
            body.call("put", &[record, offset, word]);
        }
        let Bound { name, binding, .. } = bound;
        self.columns.push(Column { name, binding, is_input, kind, words });
    }

    /// The words of one record. Its first tells whether the vertex was shaded.
    pub fn stride(&self) -> usize {
        self.columns.last().map_or(1, |column| column.words.end)
    }

    /// The output of which `is_wanted` holds.
    pub fn builtin(&self, is_wanted: impl Fn(BuiltIn) -> bool) -> Option<&Column> {
        let mut columns = self.columns.iter();
        columns.find(|column| matches!(column.binding, Binding::BuiltIn(id) if is_wanted(id)))
    }

    /// What the buffer starts with, to log these vertex indices, which are in order. The records
    /// follow, instance by instance, and have to be zero at first.
    pub fn header(&self, vertices: &[u32], first_instance: u32, instances: u32) -> Vec<u32> {
        let header = [first_instance, instances, vertices.len() as u32, self.stride() as u32];
        [&header[..], vertices].concat()
    }
}
