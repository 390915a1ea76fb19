//! Makes a shader log whether it comes to read some of its buffers and textures.

use naga::{BuiltIn, Expression, ResourceBinding, Statement};

use super::{Body, Editor, Instrumented, Rewrite, Slot, Source, Value};

/// What a word of the log tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Watched {
    /// Whether this buffer or texture is read.
    Binding(ResourceBinding),
    /// Whether a fragment is deeper than 0.
    Depth,
}

struct Reads<'a> {
    source: &'a Source,
    watched: &'a [Watched],
}

impl Reads<'_> {
    /// Logs a read, if this pointer or texture leads to one of the bindings.
    fn note(&self, body: &mut Body<'_>, mut value: Value) {
        let global = loop {
            match body.function.expressions[value] {
                Expression::Access { base, .. } | Expression::AccessIndex { base, .. } => {
                    value = base
                }
                Expression::GlobalVariable(global) => break global,
                _ => return,
            }
        };
        let own = body.editor.module.global_variables[global].binding.map(Watched::Binding);
        if let Some(index) = self.watched.iter().position(|&watched| Some(watched) == own) {
            let line = self.source.line(body.span).unwrap_or(1);
            let arguments = [body.u32(index as u32), body.u32(!line)];
            body.call("note_read", &arguments);
        }
    }
}

impl Rewrite for Reads<'_> {
    fn expression(&mut self, body: &mut Body<'_>, expression: Expression) -> Value {
        if let Expression::Load { pointer: read }
        | Expression::ImageSample { image: read, .. }
        | Expression::ImageLoad { image: read, .. } = expression
        {
            self.note(body, read);
        }
        body.add(expression)
    }

    fn statement(&mut self, body: &mut Body<'_>, statement: Statement) {
        // A function that is given a texture is taken to read it.
        if let Statement::Call { arguments, .. } = &statement {
            arguments.iter().for_each(|&argument| self.note(body, argument));
        }
        body.push(statement);
    }
}

/// The stage with a log at `slot`, which has a word for each thing that is watched.
pub fn instrument(
    source: &Source,
    slot: Slot,
    watched: &[Watched],
) -> Result<Instrumented, String> {
    let mut editor = Editor::new(source);
    editor.link(&format!(
        "{} var<storage, read_write> reads: array<atomic<u32>>;
        fn note_read(index: u32, mark: u32) {{
            if atomicLoad(&reads[index]) < mark {{ atomicMax(&reads[index], mark); }}
        }}",
        slot.attributes(0)
    ));
    editor.rewrite(&mut Reads { source, watched });
    if let Some(index) = watched.iter().position(|&watched| watched == Watched::Depth) {
        editor.link(&format!(
            "fn note_depth(at: vec4f) {{ if at.z > 0 {{ note_read({index}u, ~0u); }} }}"
        ));
        editor.at_start(|body| {
            let position = body.builtin(BuiltIn::Position { invariant: false });
            body.call("note_depth", &[position]);
        });
    }
    editor.finish()
}

/// The first line that has read what is watched at this index, if any has. For depth it is 0.
pub fn first_line(log: &[u32], index: usize) -> Option<u32> {
    log.get(index).filter(|&&mark| mark != 0).map(|mark| !mark)
}
