//! Makes a shader log whether it comes to read some of its buffers and textures.

use naga::{Expression, ResourceBinding, Statement};

use super::{Body, Editor, Instrumented, Rewrite, Slot, Source, Value};

struct Reads<'a> {
    source: &'a Source,
    bindings: &'a [ResourceBinding],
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
        let own = body.editor.module.global_variables[global].binding;
        if let Some(index) = self.bindings.iter().position(|&binding| Some(binding) == own) {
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

/// The stage with a log at `slot`, which has a word for each of the bindings.
pub fn instrument(
    source: &Source,
    slot: Slot,
    bindings: &[ResourceBinding],
) -> Result<Instrumented, String> {
    let mut editor = Editor::new(source);
    editor.link(&format!(
        "{} var<storage, read_write> reads: array<atomic<u32>>;
        fn note_read(index: u32, mark: u32) {{
            if atomicLoad(&reads[index]) < mark {{ atomicMax(&reads[index], mark); }}
        }}",
        slot.attributes(0)
    ));
    editor.rewrite(&mut Reads { source, bindings });
    editor.finish()
}

/// The first line that has read the binding of this index, if any has.
pub fn first_line(log: &[u32], index: usize) -> Option<u32> {
    log.get(index).filter(|&&mark| mark != 0).map(|mark| !mark)
}
