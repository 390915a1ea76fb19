//! The rules for render passes and bundles.

use gputape_traces::vocabulary::{
    BufferId, Call, Command, FinishRenderBundle, PassId, RefusedCommand, SetBlendConstant,
};
use wgpu_core::global::Global;

use crate::executor::{
    Executor,
    objects::{CorePass, Objects, PassRules, ReadOnly},
    result::Executed,
};

const DRAW_BYTES: u64 = 16;
const INDEXED_DRAW_BYTES: u64 = 20;

fn refused(reason: &str) -> Command {
    RefusedCommand { reason: reason.to_owned() }.into()
}

fn fault_in_indirect(
    objects: &Objects,
    buffer: BufferId,
    offset: u64,
    bytes: u64,
) -> Option<&'static str> {
    let size = objects.get(buffer).ok()?.size;
    if !offset.is_multiple_of(4) {
        return Some("the offset of an indirect draw must be a multiple of 4");
    }
    (offset.saturating_add(bytes) > size).then_some("an indirect draw reads past its buffer's end")
}

impl PassRules {
    /// Takes a command before wgpu-core does. Gives one to run in its place if WebGPU forbids it.
    /// A command that names no live object is left for the executor to report.
    pub(in crate::executor) fn follow(
        &mut self,
        global: &Global,
        core: &mut CorePass,
        command: &Command,
        objects: &Objects,
    ) -> Option<Command> {
        let fault = match (core, command) {
            (CorePass::Render(pass), Command::ExecuteBundles(execute)) => {
                let bundles = execute.bundles.iter();
                let mut bundles = bundles.filter_map(|&bundle| objects.get(bundle).ok()?.get());
                // wgpu-core gives the driver the stencil reference only with a pipeline that needs
                // it, and not with a bundle's. Executing bundles unsets the pipeline again.
                if let Some(pipeline) = bundles.clone().find_map(|rules| rules.stenciled.as_ref()) {
                    global.render_pass_set_pipeline(pass, pipeline.id).ok()?;
                }
                let ReadOnly { depth, stencil } = self.read_only;
                let writes = |bundle: &Self| {
                    depth && !bundle.read_only.depth || stencil && !bundle.read_only.stencil
                };
                bundles.any(writes).then_some("a bundle must be read-only where its pass is")
            }
            (CorePass::Bundle(..), _) => self.follow_in_bundle(command, objects),
            _ => None,
        };
        fault.map(refused)
    }

    /// wgpu-core checks these in a pass, and not in a bundle.
    fn follow_in_bundle(&mut self, command: &Command, objects: &Objects) -> Option<&'static str> {
        match command {
            Command::DrawIndirect(draw) => {
                return fault_in_indirect(objects, draw.buffer, draw.offset, DRAW_BYTES);
            }
            Command::DrawIndexedIndirect(draw) => {
                return fault_in_indirect(objects, draw.buffer, draw.offset, INDEXED_DRAW_BYTES);
            }
            Command::PushDebugGroup(_) => self.debug_groups += 1,
            Command::PopDebugGroup(_) if self.debug_groups == 0 => {
                return Some("there is no debug group to pop");
            }
            Command::PopDebugGroup(_) => self.debug_groups -= 1,
            Command::SetRenderPipeline(set) if self.stenciled.is_none() => {
                let pipeline = objects.get(set.pipeline).ok()?;
                self.stenciled = pipeline.needs_stencil_reference.then(|| pipeline.clone());
            }
            _ => {}
        }
        None
    }
}

impl Executor {
    /// Takes a call that has run.
    pub(super) fn prepare_for_commands(&self, call: &Call) {
        match call {
            Call::BeginRenderPass(pass) => {
                let read_only = pass.depth_stencil_attachment.as_ref().map(|attachment| ReadOnly {
                    depth: attachment.depth_read_only,
                    stencil: attachment.stencil_read_only,
                });
                self.give_rules(pass.id, read_only.unwrap_or_default());
                // It starts as zero. An invalid pass takes no command, and says so by itself.
                let _ = self.execute_commands(pass.id, &[SetBlendConstant::default().into()]);
            }
            Call::CreateRenderBundleEncoder(bundle) => {
                let (depth, stencil) = (bundle.depth_read_only, bundle.stencil_read_only);
                self.give_rules(bundle.id, ReadOnly { depth, stencil });
            }
            _ => {}
        }
    }

    fn give_rules(&self, pass: PassId, read_only: ReadOnly) {
        if let Ok(pass) = self.get(pass) {
            pass.lock().rules = Some(PassRules { read_only, ..PassRules::default() });
        }
    }

    pub(super) fn finish_page_bundle(
        &self,
        call: &FinishRenderBundle,
        run: impl FnOnce() -> Executed,
    ) -> Executed {
        let rules = self.get(call.pass)?.lock().rules.take().unwrap_or_default();
        if rules.debug_groups > 0 {
            let unbalanced = [refused("a debug group is still open")];
            self.execute_commands(call.pass, &unbalanced).map_err(|(_, fault)| fault)?;
        }
        let done = run()?;
        self.get(call.id)?.get_or_init(|| rules);
        Ok(done)
    }
}
