//! What draws and dispatches write to buffers.

use super::{Origins, Source, Step, range};
use crate::{
    analysis::{PassState, Tracker},
    vocabulary::{Command, Object, PassId},
};

fn may_write_buffers(state: &PassState) -> bool {
    match state.pipeline.as_ref().map(|pipeline| pipeline.shader_bindings()) {
        None => false,
        Some(None) => true,
        Some(Some(bindings)) => bindings.iter().any(|binding| binding.access.writes()),
    }
}

impl Origins {
    /// Gives commands to the tracker, and learns what their shaders write. The first is `event`.
    pub fn add_commands(
        &mut self,
        tracker: &mut Tracker,
        mut event: u64,
        pass: PassId,
        mut commands: &[Command],
    ) {
        // Most draws write no buffer, and then there is no need to stop at each.
        while !commands.is_empty() {
            let writes = tracker.pass(pass).is_some_and(may_write_buffers);
            let runs = |command: &Command| {
                matches!(command, Command::ExecuteBundles(_))
                    || (writes && (command.is_draw() || command.is_dispatch()))
            };
            let stops = |command: &Command| {
                runs(command)
                    || matches!(command, Command::SetRenderPipeline(_))
                    || matches!(command, Command::SetComputePipeline(_))
            };
            let length = commands.iter().position(stops).map_or(commands.len(), |at| at + 1);
            let (run, rest) = commands.split_at(length);
            tracker.add_commands(event, pass, run);
            if let Some(last) = run.last().filter(|last| runs(last)) {
                self.add_writes(tracker, pass, last);
            }
            (event, commands) = (event + length as u64, rest);
        }
    }

    fn add_writes(&mut self, tracker: &Tracker, pass: PassId, command: &Command) {
        let Some(state) = tracker.pass(pass) else { return };
        let Some(encoder) = state.pass.call.encoder() else { return };
        let mut typed = Vec::new();
        for bound in state.bound_buffers().filter(|bound| bound.binding.access.writes()) {
            // What is bound past the end of the type is not the shader's to write.
            let reach = bound.binding.shape.as_ref().and_then(|shape| shape.end());
            let size = bound.size.into_iter().chain(reach).min().unwrap_or(u64::MAX);
            let (buffer, source) = (bound.buffer, bound.binding.shape.clone().map(Source::Typed));
            self.encode(encoder, Step::Write { buffer, range: range(bound.offset, size), source });
            typed.push(buffer);
        }
        // Those of bundles, of binding arrays, and of shaders that cannot be reflected.
        tracker.command_uses(0, pass, command, |used| match used.resource().object {
            Object::Buffer(buffer) if used.access.writes() && !typed.contains(&buffer) => {
                self.encode(encoder, Step::Unknown(buffer));
            }
            _ => {}
        });
    }
}
