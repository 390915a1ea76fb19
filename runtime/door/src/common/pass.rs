//! Beginning and ending passes and render bundles.

use std::{num::NonZeroU32, sync::Arc};

use gputape_traces::vocabulary::{
    BeginComputePass, BeginRenderPass, ColorAttachment, CommandEncoderId,
    CreateRenderBundleEncoder, DepthStencilAttachment, LoadOp, TimestampWrites,
};

use super::{
    Wrapper, label,
    translate::{all_ours, ours},
    wgpu,
};
use crate::live::{Context, Handle, Pass};

/// A render or compute pass. It ends when it is dropped.
pub(super) struct OpenPass(pub Pass);

impl Drop for OpenPass {
    fn drop(&mut self) {
        self.0.end();
    }
}

impl std::fmt::Debug for OpenPass {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("pass")
    }
}

fn load<V: Copy>(operations: &wgpu::Operations<V>) -> (LoadOp, Option<V>) {
    super::translate::load_op(&operations.load)
}

fn color_attachment(target: &wgpu::RenderPassColorAttachment<'_>) -> ColorAttachment {
    let (load_op, clear_value) = load(&target.ops);
    ColorAttachment {
        view: target.view.inner().id(),
        depth_slice: target.depth_slice,
        resolve_target: target.resolve_target.map(|view| view.inner().id()),
        load_op,
        clear_value: clear_value.as_ref().map(ours).unwrap_or_default(),
        store_op: ours(&target.ops.store),
    }
}

fn depth_stencil(target: &wgpu::RenderPassDepthStencilAttachment<'_>) -> DepthStencilAttachment {
    let (depth_load_op, depth_value) = target.depth_ops.as_ref().map(load).unzip();
    let (stencil_load_op, stencil_value) = target.stencil_ops.as_ref().map(load).unzip();
    DepthStencilAttachment {
        view: target.view.inner().id(),
        depth_load_op,
        depth_clear_value: depth_value.flatten(),
        depth_store_op: target.depth_ops.map(|ops| ours(&ops.store)),
        depth_read_only: target.depth_ops.is_none(),
        stencil_load_op,
        stencil_clear_value: stencil_value.flatten().unwrap_or(0),
        stencil_store_op: target.stencil_ops.map(|ops| ours(&ops.store)),
        stencil_read_only: target.stencil_ops.is_none(),
    }
}

macro_rules! timestamp_writes {
    ($desc:expr) => {
        $desc.timestamp_writes.as_ref().map(|writes| TimestampWrites {
            query_set: writes.query_set.inner().id(),
            beginning_of_pass_write_index: writes.beginning_of_pass_write_index,
            end_of_pass_write_index: writes.end_of_pass_write_index,
        })
    };
}

pub(super) fn begin_render(
    encoder: &Handle<CommandEncoderId>,
    desc: &wgpu::RenderPassDescriptor<'_>,
) -> OpenPass {
    let colours = desc.color_attachments.iter().map(|it| it.as_ref().map(color_attachment));
    OpenPass(Pass::begin(encoder.context(), |id| BeginRenderPass {
        id,
        encoder: encoder.id(),
        label: label(desc.label),
        color_attachments: colours.collect(),
        depth_stencil_attachment: desc.depth_stencil_attachment.as_ref().map(depth_stencil),
        timestamp_writes: timestamp_writes!(desc),
        occlusion_query_set: desc.occlusion_query_set.map(|set| set.inner().id()),
        multiview_mask: desc.multiview_mask.map_or(0, NonZeroU32::get),
    }))
}

pub(super) fn begin_compute(
    encoder: &Handle<CommandEncoderId>,
    desc: &wgpu::ComputePassDescriptor<'_>,
) -> OpenPass {
    OpenPass(Pass::begin(encoder.context(), |id| BeginComputePass {
        id,
        encoder: encoder.id(),
        label: label(desc.label),
        timestamp_writes: timestamp_writes!(desc),
    }))
}

pub(super) fn begin_bundle(
    context: &Arc<Context>,
    desc: &wgpu::RenderBundleEncoderDescriptor<'_>,
) -> Pass {
    Pass::begin(context, |id| CreateRenderBundleEncoder {
        id,
        device: context.device,
        label: label(desc.label),
        color_formats: all_ours(desc.color_formats),
        depth_stencil_format: desc.depth_stencil.map(|it| ours(&it.format)),
        depth_read_only: desc.depth_stencil.is_some_and(|it| it.depth_read_only),
        stencil_read_only: desc.depth_stencil.is_some_and(|it| it.stencil_read_only),
        sample_count: desc.sample_count,
        multiview: desc.multiview.map_or(0, NonZeroU32::get),
        may_lack_targets: false,
    })
}
