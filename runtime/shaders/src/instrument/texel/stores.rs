//! Logs each store to one texel of a storage texture.

use gputape_traces::vocabulary::ShaderStage;
use naga::{BuiltIn, Expression, ScalarKind, Statement, TypeInner};

use super::{link, put, put_value, records, value};
use crate::instrument::{Body, Editor, Instrumented, Rewrite, Slot, Source, Value};

// The words of a record.
const LINE: u32 = 0;
const INVOCATION: usize = 1;
const VALUE: u32 = 4;

/// Where a shader has the texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StorageImage {
    /// Its `@group`.
    pub group: u32,
    /// Its `@binding`.
    pub binding: u32,
    /// The texel's layer or slice, counted from the view's first.
    pub layer: u32,
}

/// One store.
#[derive(Clone, Debug, PartialEq)]
pub struct Stored {
    /// Its line.
    pub line: Option<u32>,
    /// The global id, or a fragment's pixel and 0.
    pub invocation: [u32; 3],
    /// What was stored, or the operand of an atomic.
    pub value: Option<Vec<f64>>,
}

/// A compute or fragment stage that logs its stores to one texel.
pub struct StoreLog<'a> {
    source: &'a Source,
    images: &'a [StorageImage],
}

impl<'a> StoreLog<'a> {
    /// Instruments a stage, unless it stores to a texture that is only known as it runs.
    pub fn instrument(
        source: &'a Source,
        slot: Slot,
        images: &'a [StorageImage],
    ) -> Result<Instrumented, String> {
        let mut editor = Editor::new(source);
        link(&mut editor, slot);
        editor.link(&format!(
            "fn begin(id: vec3u) {{
                record[{INVOCATION}] = id.x;
                record[{INVOCATION} + 1] = id.y;
                record[{INVOCATION} + 2] = id.z;
            }}
            fn begin_fragment(position: vec4f) {{ begin(vec3u(vec2u(position.xy), 0)); }}
            fn is_meant(x: u32, y: u32, z: u32, layer: u32) -> bool {{
                return all(vec3u(x, y, z) == vec3u(texel_log.texel, layer));
            }}"
        ));
        editor.rewrite(&mut Self { source, images });
        editor.finish()
    }

    /// How many stores a log counted, and some of them, in the order of their invocations.
    pub fn decode(log: &[u8]) -> (u32, Vec<Stored>) {
        let (count, records) = records(log);
        let mut stores = Vec::from_iter(records.iter().map(|record| Stored {
            line: Some(record[LINE as usize]).filter(|line| *line != 0),
            invocation: [0, 1, 2].map(|axis| record[INVOCATION + axis]),
            value: value(record, VALUE),
        }));
        stores.sort_by_key(|store| store.invocation);
        (count, stores)
    }

    fn layer_in(&self, body: &mut Body<'_>, image: Value) -> Option<u32> {
        let Expression::GlobalVariable(global) = body.function.expressions[image] else {
            body.editor.fail("it stores to a texture that is an argument, or one of an array");
            return None;
        };
        let place = body.editor.module.global_variables[global].binding?;
        let is_here =
            |image: &&StorageImage| (image.group, image.binding) == (place.group, place.binding);
        Some(self.images.iter().find(is_here)?.layer)
    }
}

/// The column, the row, and the slice or the layer.
fn axes(body: &mut Body<'_>, coordinate: Value, array_index: Option<Value>) -> Vec<Value> {
    let mut axes = match *body.ty(coordinate) {
        TypeInner::Vector { size, .. } => {
            Vec::from_iter((0..size as u32).map(|axis| body.access(coordinate, axis)))
        }
        _ => vec![coordinate, body.u32(0)],
    };
    axes.extend(array_index);
    axes.resize(3, body.u32(0));
    axes.into_iter().map(|axis| body.bitcast(axis, ScalarKind::Uint)).collect()
}

impl Rewrite for StoreLog<'_> {
    fn start(&mut self, body: &mut Body<'_>) {
        let (helper, builtin) = match self.source.stage {
            _ if !body.is_entry_point() => return,
            ShaderStage::Fragment => ("begin_fragment", BuiltIn::Position { invariant: false }),
            _ => ("begin", BuiltIn::GlobalInvocationId),
        };
        let id = body.builtin(builtin);
        body.call(helper, &[id]);
    }

    fn statement(&mut self, body: &mut Body<'_>, statement: Statement) {
        if let Statement::ImageStore { image, coordinate, array_index, value }
        | Statement::ImageAtomic { image, coordinate, array_index, value, .. } = statement
            && let Some(layer) = self.layer_in(body, image)
        {
            let mut arguments = axes(body, coordinate, array_index);
            arguments.push(body.u32(layer));
            let is_meant = body.evaluate("is_meant", &arguments);
            body.when(is_meant, |body| {
                let line = body.u32(self.source.line(body.span).unwrap_or(0));
                put(body, LINE, line);
                put_value(body, VALUE, value);
                body.call("keep", &[]);
            });
        }
        body.push(statement);
    }
}
