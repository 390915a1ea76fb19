//! The commands of a submit or a bundle.

use std::{
    convert::Infallible,
    num::{NonZeroU32, NonZeroU64},
};

use gputape_traces::{Event, vocabulary::*};
use wgpu_core::{
    command::{
        self as core, BasePass, ComputeCommand, DrawCommandFamily, PointerReferences as Pointers,
        RenderCommand,
    },
    id::{PointerId, markers},
};

use super::Translator;
use crate::{
    translate::{load_op, ours},
    wgt,
};

/// What the commands of a pass keep outside themselves, in their order.
struct Extras<'a> {
    offsets: &'a [u32],
    text: &'a [u8],
    immediates: &'a [u32],
}

const TOO_FEW: &str = "a pass lacks the offsets, labels or immediates that its commands name";

impl<'a> Extras<'a> {
    fn of<C>(pass: &'a BasePass<C, Infallible>) -> Self {
        Self {
            offsets: &pass.dynamic_offsets,
            text: &pass.string_data,
            immediates: &pass.immediates_data,
        }
    }

    fn set_group(
        &mut self,
        index: u32,
        group: Option<BindGroupId>,
        count: usize,
    ) -> Result<Command, String> {
        let offsets = self.offsets.split_off(..count).ok_or(TOO_FEW)?.into();
        Ok(SetBindGroup { index, group, offsets }.into())
    }

    fn label(&mut self, bytes: usize) -> Result<String, String> {
        Ok(String::from_utf8_lossy(self.text.split_off(..bytes).ok_or(TOO_FEW)?).into())
    }

    fn set_immediates(&self, offset: u32, bytes: u32, start: u32) -> Result<Command, String> {
        let words = self
            .immediates
            .get(start as usize..start as usize + bytes as usize / 4)
            .ok_or(TOO_FEW)?;
        Ok(SetImmediates {
            offset,
            data: Bytes(words.iter().flat_map(|it| it.to_le_bytes()).collect()),
        }
        .into())
    }
}

fn indirect(family: DrawCommandFamily, buffer: BufferId, offset: u64, count: u32) -> Command {
    use DrawCommandFamily as F;

    match (family, count) {
        (F::Draw, 1) => DrawIndirect { buffer, offset }.into(),
        (F::DrawIndexed, 1) => DrawIndexedIndirect { buffer, offset }.into(),
        (F::DrawMeshTasks, 1) => DrawMeshTasksIndirect { buffer, offset }.into(),
        (F::DrawMeshTasks, _) => MultiDrawMeshTasksIndirect { buffer, offset, count }.into(),
        _ => MultiDrawIndirect { indexed: family == F::DrawIndexed, buffer, offset, count }.into(),
    }
}

fn channel<V: Copy>(
    it: &core::ResolvedPassChannel<V>,
) -> (Option<LoadOp>, Option<V>, Option<StoreOp>) {
    let core::ResolvedPassChannel::Operational(operations) = it else { return (None, None, None) };
    let (load, value) = load_op(&operations.load);
    (Some(load), value, Some(ours(&operations.store)))
}

impl Translator {
    pub(super) fn copied(
        &mut self,
        it: &wgt::TexelCopyTextureInfo<PointerId<markers::Texture>>,
    ) -> TexelCopyTexture {
        TexelCopyTexture {
            texture: self.id(it.texture),
            mip_level: it.mip_level,
            origin: ours(&it.origin),
            aspect: ours(&it.aspect),
        }
    }

    fn timestamps(
        &mut self,
        it: Option<core::PassTimestampWrites<PointerId<markers::QuerySet>>>,
    ) -> Option<TimestampWrites> {
        it.map(|writes| TimestampWrites {
            query_set: self.id(writes.query_set),
            beginning_of_pass_write_index: writes.beginning_of_pass_write_index,
            end_of_pass_write_index: writes.end_of_pass_write_index,
        })
    }

    pub(super) fn encode(
        &mut self,
        commands: Vec<core::Command<Pointers>>,
        is_submitted: bool,
    ) -> Result<(), String> {
        let (encoder, finished) = (self.fresh(), self.fresh());
        self.put(CreateCommandEncoder { id: encoder, ..Default::default() });
        for command in commands {
            let call = self.outside_passes(encoder, command)?;
            call.into_iter().for_each(|call| self.put(call));
        }
        self.put(Finish { id: finished, encoder, ..Default::default() });
        if is_submitted {
            let id = self.fresh();
            self.put(Submit { id, command_buffers: vec![finished], ..Default::default() });
        }
        [encoder.into(), finished.into()]
            .into_iter()
            .for_each(|object| self.put(Release { object }));
        Ok(())
    }

    fn outside_passes(
        &mut self,
        encoder: CommandEncoderId,
        command: core::Command<Pointers>,
    ) -> Result<Option<Call>, String> {
        use core::Command as C;

        Ok(Some(match command {
            C::CopyBufferToBuffer {
                src,
                src_offset: source_offset,
                dst,
                dst_offset: destination_offset,
                size,
            } => CopyBufferToBuffer {
                encoder,
                source: self.id(src),
                source_offset,
                destination: self.id(dst),
                destination_offset,
                size,
            }
            .into(),
            C::CopyBufferToTexture { src, dst, size } => {
                let (source, destination) = (self.id(src.buffer), self.copied(&dst));
                CopyBufferToTexture {
                    encoder,
                    source,
                    layout: ours(&src.layout),
                    destination,
                    size: ours(&size),
                }
                .into()
            }
            C::CopyTextureToBuffer { src, dst, size } => {
                let (source, destination) = (self.copied(&src), self.id(dst.buffer));
                CopyTextureToBuffer {
                    encoder,
                    source,
                    destination,
                    layout: ours(&dst.layout),
                    size: ours(&size),
                }
                .into()
            }
            C::CopyTextureToTexture { src, dst, size } => CopyTextureToTexture {
                encoder,
                source: self.copied(&src),
                destination: self.copied(&dst),
                size: ours(&size),
            }
            .into(),
            C::ClearBuffer { dst, offset, size } => {
                ClearBuffer { encoder, buffer: self.id(dst), offset, size }.into()
            }
            C::ClearTexture { dst, subresource_range } => {
                ClearTexture { encoder, texture: self.id(dst), range: ours(&subresource_range) }
                    .into()
            }
            C::WriteTimestamp { query_set, query_index } => {
                EncoderWriteTimestamp { encoder, query_set: self.id(query_set), query_index }.into()
            }
            C::ResolveQuerySet {
                query_set,
                start_query: first_query,
                query_count,
                destination,
                destination_offset,
            } => {
                let (query_set, destination) = (self.id(query_set), self.id(destination));
                ResolveQuerySet {
                    encoder,
                    query_set,
                    first_query,
                    query_count,
                    destination,
                    destination_offset,
                }
                .into()
            }
            C::PushDebugGroup(label) => EncoderPushDebugGroup { encoder, label }.into(),
            C::PopDebugGroup => EncoderPopDebugGroup { encoder }.into(),
            C::InsertDebugMarker(label) => EncoderInsertDebugMarker { encoder, label }.into(),
            C::RunComputePass { pass, timestamp_writes } => {
                let (id, timestamp_writes) = (self.fresh(), self.timestamps(timestamp_writes));
                self.put(BeginComputePass {
                    id,
                    encoder,
                    label: pass.label.clone().unwrap_or_default(),
                    timestamp_writes,
                });
                self.compute_commands(id, pass)?;
                EndPass { pass: id }.into()
            }
            C::RunRenderPass {
                pass,
                color_attachments,
                depth_stencil_attachment,
                timestamp_writes,
                occlusion_query_set,
                multiview_mask,
            } => {
                let begin = BeginRenderPass {
                    id: self.fresh(),
                    encoder,
                    label: pass.label.clone().unwrap_or_default(),
                    color_attachments: color_attachments
                        .iter()
                        .map(|it| it.as_ref().map(|it| self.colour(it)))
                        .collect(),
                    depth_stencil_attachment: depth_stencil_attachment
                        .map(|it| self.depth_stencil(&it)),
                    timestamp_writes: self.timestamps(timestamp_writes),
                    occlusion_query_set: occlusion_query_set.map(|it| self.id(it)),
                    multiview_mask: multiview_mask.map_or(0, NonZeroU32::get),
                };
                let id = begin.id;
                self.put(begin);
                self.render_commands(id, pass)?;
                EndPass { pass: id }.into()
            }
            // Only a hint: wgpu-core makes each transition that is needed.
            C::TransitionResources { .. } => return Ok(None),
            C::BuildAccelerationStructures { blas, tlas } => BuildAccelerationStructures {
                encoder,
                blas: blas.into_iter().map(|entry| self.blas_build(entry)).collect(),
                tlas: tlas.into_iter().map(|package| self.tlas_build(package)).collect(),
            }
            .into(),
        }))
    }

    fn colour(
        &mut self,
        it: &core::RenderPassColorAttachment<PointerId<markers::TextureView>>,
    ) -> ColorAttachment {
        let (load_op, value) = load_op(&it.load_op);
        ColorAttachment {
            view: self.id(it.view),
            depth_slice: it.depth_slice,
            resolve_target: it.resolve_target.map(|it| self.id(it)),
            load_op,
            clear_value: value.as_ref().map(ours).unwrap_or_default(),
            store_op: ours(&it.store_op),
        }
    }

    fn depth_stencil(
        &mut self,
        it: &core::ResolvedRenderPassDepthStencilAttachment<PointerId<markers::TextureView>>,
    ) -> DepthStencilAttachment {
        let (depth_load_op, depth_clear_value, depth_store_op) = channel(&it.depth);
        let (stencil_load_op, stencil_value, stencil_store_op) = channel(&it.stencil);
        DepthStencilAttachment {
            view: self.id(it.view),
            depth_load_op,
            depth_clear_value,
            depth_store_op,
            depth_read_only: depth_load_op.is_none(),
            stencil_load_op,
            stencil_clear_value: stencil_value.unwrap_or(0),
            stencil_store_op,
            stencil_read_only: stencil_load_op.is_none(),
        }
    }

    fn compute_commands(
        &mut self,
        id: PassId,
        pass: BasePass<ComputeCommand<Pointers>, Infallible>,
    ) -> Result<(), String> {
        use ComputeCommand as C;

        let mut extras = Extras::of(&pass);
        for command in pass.commands.iter().cloned() {
            let command =
                match command {
                    C::SetBindGroup { index, num_dynamic_offsets, bind_group } => extras
                        .set_group(index, bind_group.map(|it| self.id(it)), num_dynamic_offsets)?,
                    C::SetPipeline(it) => SetComputePipeline { pipeline: self.id(it) }.into(),
                    C::SetImmediate { offset, size_bytes, values_offset } => {
                        extras.set_immediates(offset, size_bytes, values_offset)?
                    }
                    C::DispatchWorkgroups([x, y, z]) => DispatchWorkgroups { x, y, z }.into(),
                    C::DispatchWorkgroupsIndirect { buffer, offset } => {
                        DispatchWorkgroupsIndirect { buffer: self.id(buffer), offset }.into()
                    }
                    C::PushDebugGroup { len, .. } => {
                        PushDebugGroup { label: extras.label(len)? }.into()
                    }
                    C::PopDebugGroup => PopDebugGroup {}.into(),
                    C::InsertDebugMarker { len, .. } => {
                        InsertDebugMarker { label: extras.label(len)? }.into()
                    }
                    C::WriteTimestamp { query_set, query_index } => {
                        WriteTimestamp { query_set: self.id(query_set), query_index }.into()
                    }
                    C::BeginPipelineStatisticsQuery { query_set, query_index } => {
                        BeginPipelineStatisticsQuery { query_set: self.id(query_set), query_index }
                            .into()
                    }
                    C::EndPipelineStatisticsQuery => EndPipelineStatisticsQuery {}.into(),
                    C::TransitionResources { .. } => continue,
                };
            self.put(Event::Command(id, command));
        }
        Ok(())
    }

    pub(super) fn render_commands(
        &mut self,
        id: PassId,
        pass: BasePass<RenderCommand<Pointers>, Infallible>,
    ) -> Result<(), String> {
        use RenderCommand as C;

        let (mut extras, bytes) =
            (Extras::of(&pass), |size: Option<NonZeroU64>| size.map(NonZeroU64::get));
        for command in pass.commands.iter().cloned() {
            let command =
                match command {
                    C::SetBindGroup { index, num_dynamic_offsets, bind_group } => extras
                        .set_group(index, bind_group.map(|it| self.id(it)), num_dynamic_offsets)?,
                    C::SetPipeline(it) => SetRenderPipeline { pipeline: self.id(it) }.into(),
                    C::SetIndexBuffer { buffer, index_format, offset, size } => SetIndexBuffer {
                        buffer: self.id(buffer),
                        format: ours(&index_format),
                        offset,
                        size: bytes(size),
                    }
                    .into(),
                    C::SetVertexBuffer { slot, buffer, offset, size } => SetVertexBuffer {
                        slot,
                        buffer: buffer.map(|it| self.id(it)),
                        offset,
                        size: bytes(size),
                    }
                    .into(),
                    C::SetBlendConstant(color) => SetBlendConstant { color: ours(&color) }.into(),
                    C::SetStencilReference(reference) => SetStencilReference { reference }.into(),
                    C::SetViewport { rect, depth_min: min_depth, depth_max: max_depth } => {
                        SetViewport {
                            x: rect.x,
                            y: rect.y,
                            width: rect.w,
                            height: rect.h,
                            min_depth,
                            max_depth,
                        }
                        .into()
                    }
                    C::SetScissor(rect) => {
                        SetScissorRect { x: rect.x, y: rect.y, width: rect.w, height: rect.h }
                            .into()
                    }
                    C::SetImmediate { offset, size_bytes, values_offset } => {
                        extras.set_immediates(offset, size_bytes, values_offset.ok_or(TOO_FEW)?)?
                    }
                    C::Draw { vertex_count, instance_count, first_vertex, first_instance } => {
                        Draw { vertex_count, instance_count, first_vertex, first_instance }.into()
                    }
                    C::DrawIndexed {
                        index_count,
                        instance_count,
                        first_index,
                        base_vertex,
                        first_instance,
                    } => DrawIndexed {
                        index_count,
                        instance_count,
                        first_index,
                        base_vertex,
                        first_instance,
                    }
                    .into(),
                    C::DrawIndirect { buffer, offset, count, family, .. } => {
                        indirect(family, self.id(buffer), offset, count)
                    }
                    C::MultiDrawIndirectCount {
                        buffer,
                        offset,
                        count_buffer,
                        count_buffer_offset: count_offset,
                        max_count,
                        family,
                    } => {
                        let (buffer, count_buffer) = (self.id(buffer), self.id(count_buffer));
                        let indexed = family == DrawCommandFamily::DrawIndexed;
                        match family {
                            DrawCommandFamily::DrawMeshTasks => MultiDrawMeshTasksIndirectCount {
                                buffer,
                                offset,
                                count_buffer,
                                count_offset,
                                max_count,
                            }
                            .into(),
                            _ => MultiDrawIndirectCount {
                                indexed,
                                buffer,
                                offset,
                                count_buffer,
                                count_offset,
                                max_count,
                            }
                            .into(),
                        }
                    }
                    C::PushDebugGroup { len, .. } => {
                        PushDebugGroup { label: extras.label(len)? }.into()
                    }
                    C::PopDebugGroup => PopDebugGroup {}.into(),
                    C::InsertDebugMarker { len, .. } => {
                        InsertDebugMarker { label: extras.label(len)? }.into()
                    }
                    C::WriteTimestamp { query_set, query_index } => {
                        WriteTimestamp { query_set: self.id(query_set), query_index }.into()
                    }
                    C::BeginOcclusionQuery { query_index } => {
                        BeginOcclusionQuery { query_index }.into()
                    }
                    C::EndOcclusionQuery => EndOcclusionQuery {}.into(),
                    C::BeginPipelineStatisticsQuery { query_set, query_index } => {
                        BeginPipelineStatisticsQuery { query_set: self.id(query_set), query_index }
                            .into()
                    }
                    C::EndPipelineStatisticsQuery => EndPipelineStatisticsQuery {}.into(),
                    C::ExecuteBundle(it) => ExecuteBundles { bundles: vec![self.id(it)] }.into(),
                    C::DrawMeshTasks { group_count_x: x, group_count_y: y, group_count_z: z } => {
                        DrawMeshTasks { x, y, z }.into()
                    }
                };
            self.put(Event::Command(id, command));
        }
        Ok(())
    }
}
