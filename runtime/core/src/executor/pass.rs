//! Beginning and ending passes and render bundles.

use std::num::NonZeroU32;

use gputape_traces::vocabulary::{
    BeginComputePass, BeginRenderPass, ColorAttachment, CreateRenderBundleEncoder,
    DepthStencilAttachment, EndPass, FinishRenderBundle, LoadOp, PassId, TimestampWrites,
};
use parking_lot::Mutex;
use wgpu_core::command as core;

use super::{
    Done, Executor, Fault, label,
    objects::{AnyShared, CorePass, Pass, Refusal},
    result::Executed,
};
use crate::{translate::Translate, wgt};

impl Executor {
    fn load_op<V>(&self, op: LoadOp, value: V) -> wgt::LoadOp<V> {
        let is_strict = self.instance_flags.contains(wgt::InstanceFlags::STRICT_WEBGPU_COMPLIANCE);
        match op {
            LoadOp::Load => wgt::LoadOp::Load,
            LoadOp::DontCare if self.options.trust || is_strict => {
                // SAFETY: a live program has vouched for it in an unsafe call, and a user for a
                // trace with `--trust`. A strict instance refuses the pass.
                wgt::LoadOp::DontCare(unsafe { wgt::LoadOpDontCare::enabled() })
            }
            // Any contents will do, and a stranger's trace is not to see what memory held.
            LoadOp::Clear | LoadOp::DontCare => wgt::LoadOp::Clear(value),
        }
    }

    fn timestamp_writes(
        &self,
        writes: Option<&TimestampWrites>,
    ) -> Result<Option<core::PassTimestampWrites>, Fault> {
        let Some(writes) = writes else { return Ok(None) };
        Ok(Some(core::PassTimestampWrites {
            query_set: self.core(writes.query_set)?,
            beginning_of_pass_write_index: writes.beginning_of_pass_write_index,
            end_of_pass_write_index: writes.end_of_pass_write_index,
        }))
    }

    fn color_attachment(
        &self,
        it: &ColorAttachment,
    ) -> Result<core::RenderPassColorAttachment, Fault> {
        Ok(core::RenderPassColorAttachment {
            view: self.core(it.view)?,
            depth_slice: it.depth_slice,
            resolve_target: self.optional(it.resolve_target)?,
            load_op: self.load_op(it.load_op, it.clear_value.wgpu()),
            store_op: it.store_op.wgpu(),
        })
    }

    fn depth_stencil_attachment(
        &self,
        it: &DepthStencilAttachment,
    ) -> Result<core::RenderPassDepthStencilAttachment<wgpu_core::id::TextureViewId>, Fault> {
        let depth_value = |op| it.depth_clear_value.or((op == LoadOp::DontCare).then_some(0.0));
        Ok(core::RenderPassDepthStencilAttachment {
            view: self.core(it.view)?,
            depth: core::PassChannel {
                load_op: it.depth_load_op.map(|op| self.load_op(op, depth_value(op))),
                store_op: it.depth_store_op.wgpu(),
                read_only: it.depth_read_only,
            },
            stencil: core::PassChannel {
                load_op: it
                    .stencil_load_op
                    .map(|op| self.load_op(op, Some(it.stencil_clear_value))),
                store_op: it.stencil_store_op.wgpu(),
                read_only: it.stencil_read_only,
            },
        })
    }

    fn begin(&self, id: PassId, core: CorePass, refusal: &Refusal) {
        self.insert(
            id,
            (),
            Mutex::new(Pass { core, refusal: Refusal::clone(refusal), rules: None }),
        );
    }

    pub(super) fn begin_render_pass(&self, call: &BeginRenderPass) -> Executed {
        let colours = (call.color_attachments.iter())
            .map(|it| it.as_ref().map(|it| self.color_attachment(it)).transpose());
        let depth = call.depth_stencil_attachment.as_ref();
        let descriptor = core::RenderPassDescriptor {
            label: label(&call.label),
            color_attachments: colours.collect::<Result<_, _>>()?,
            depth_stencil_attachment: depth
                .map(|it| self.depth_stencil_attachment(it))
                .transpose()?,
            timestamp_writes: self.timestamp_writes(call.timestamp_writes.as_ref())?,
            occlusion_query_set: self.optional(call.occlusion_query_set)?,
            multiview_mask: NonZeroU32::new(call.multiview_mask),
        };
        let encoder = self.get(call.encoder)?;
        let (pass, error) = self.global.command_encoder_begin_render_pass(encoder.id, &descriptor);
        self.begin(call.id, CorePass::Render(Box::new(pass)), &encoder.refusal);
        Ok(Done::of(error, "CommandEncoder::begin_render_pass", &call.label))
    }

    pub(super) fn begin_compute_pass(&self, call: &BeginComputePass) -> Executed {
        let descriptor = core::ComputePassDescriptor {
            label: label(&call.label),
            timestamp_writes: self.timestamp_writes(call.timestamp_writes.as_ref())?,
        };
        let encoder = self.get(call.encoder)?;
        let (pass, error) = self.global.command_encoder_begin_compute_pass(encoder.id, &descriptor);
        self.begin(call.id, CorePass::Compute(Box::new(pass)), &encoder.refusal);
        Ok(Done::of(error, "CommandEncoder::begin_compute_pass", &call.label))
    }

    pub(super) fn end_pass(&self, call: &EndPass) -> Executed {
        let done = match &mut self.get(call.pass)?.lock().core {
            CorePass::Render(pass) => {
                let error = self.global.render_pass_end(pass).err();
                Done::of(error, "RenderPass::end", pass.label().unwrap_or(""))
            }
            CorePass::Compute(pass) => {
                let error = self.global.compute_pass_end(pass).err();
                Done::of(error, "ComputePass::end", pass.label().unwrap_or(""))
            }
            CorePass::Bundle(..) => {
                return Err(Fault::Impossible("a bundle ends with FinishRenderBundle".into()));
            }
        };
        self.release(call.pass.into())?;
        Ok(done)
    }

    pub(super) fn create_render_bundle_encoder(
        &self,
        call: &CreateRenderBundleEncoder,
    ) -> Executed {
        let lacks_targets =
            call.color_formats.iter().chain([&call.depth_stencil_format]).all(Option::is_none);
        let color_formats = match lacks_targets && call.may_lack_targets {
            // Targets that no pass has.
            true => vec![None, None, None, Some(wgt::TextureFormat::R8Sint)],
            false => call.color_formats.wgpu(),
        };
        let descriptor = core::RenderBundleEncoderDescriptor {
            label: label(&call.label),
            color_formats: color_formats.into(),
            depth_stencil: call.depth_stencil_format.map(|format| wgt::RenderBundleDepthStencil {
                format: format.wgpu(),
                depth_read_only: call.depth_read_only,
                stencil_read_only: call.stencil_read_only,
            }),
            sample_count: call.sample_count,
            multiview: NonZeroU32::new(call.multiview),
        };
        let device = self.get(call.device)?;
        let (bundle, error) =
            self.global.device_create_render_bundle_encoder(device.id, &descriptor);
        let kept = [(call.device.into(), device as AnyShared)].into_iter().collect();
        self.begin(call.id, CorePass::Bundle(bundle, kept), &Refusal::default());
        Ok(Done::of(error, "Device::create_render_bundle_encoder", &call.label))
    }

    pub(super) fn finish_render_bundle(&self, call: &FinishRenderBundle) -> Executed {
        let pass = self.get(call.pass)?;
        let Pass { core: CorePass::Bundle(bundle, _), refusal, .. } = &mut *pass.lock() else {
            return Err(Fault::Impossible("a render or compute pass ends with EndPass".into()));
        };
        let descriptor = wgt::RenderBundleDescriptor { label: label(&call.label) };
        let (id, error) = self.global.render_bundle_encoder_finish(bundle, &descriptor, None);
        self.insert(call.id, id, Default::default());
        self.release(call.pass.into())?;
        let done = Done::of(error, "RenderBundleEncoder::finish", &call.label);
        Ok(done.because(refusal.get().map(String::as_str)))
    }
}
