//! The commands in passes and render bundles.

use gputape_traces::vocabulary::{self as ours, BufferId, Command, Id};

use crate::{
    Converted,
    abi::{Enum, IndexFormat, Items, Ref, StringView, defined},
    handles::{BindGroup, Buffer, ComputePipeline, Object, QuerySet, RenderBundle, RenderPipeline},
    pass::{Encoder, Open},
    structs::Color,
};

impl Open {
    #[inline]
    fn object<K: Id + Send + Sync + 'static, More>(
        &mut self,
        object: &Ref<Object<K, More>>,
    ) -> Converted<K> {
        Ok(self.pass.hold(&object.get()?.handle))
    }

    #[inline]
    fn buffer(&mut self, buffer: &Ref<Buffer>) -> Converted<BufferId> {
        Ok(self.pass.hold(&buffer.get()?.live.handle))
    }
}

impl Encoder {
    #[inline]
    fn draw<C: Into<Command>>(
        &self,
        make: impl FnOnce(&mut Open) -> Converted<C>,
    ) -> Converted<()> {
        self.command(|open| {
            open.draws += 1;
            make(open)
        })
    }
}

fn finite(values: impl IntoIterator<Item = f64>) -> Converted<()> {
    values
        .into_iter()
        .all(f64::is_finite)
        .then_some(())
        .ok_or_else(|| "a value is not finite".into())
}

methods! {
    through on_unheld;

    fn wgpuRenderPassEncoderSetBindGroup
        | wgpuComputePassEncoderSetBindGroup
        | wgpuRenderBundleEncoderSetBindGroup(
        this: &Encoder, index: u32, group: Ref<BindGroup>, count: usize, offsets: Items<u32>,
    ) {
        this.command(|open| Ok(ours::SetBindGroup {
            index,
            group: group.optional().map(|group| open.pass.hold(&group.handle)),
            offsets: ours::DynamicOffsets::from_slice(offsets.counted(count)?),
        }))?;
    }

    fn wgpuRenderPassEncoderSetImmediates
        | wgpuComputePassEncoderSetImmediates
        | wgpuRenderBundleEncoderSetImmediates(this: &Encoder, offset: u32, data: Items<u8>, size: usize) {
        this.command(|_| Ok(ours::SetImmediates { offset, data: ours::Bytes(data.counted(size)?.into()) }))?;
    }

    fn wgpuRenderPassEncoderPushDebugGroup
        | wgpuComputePassEncoderPushDebugGroup
        | wgpuRenderBundleEncoderPushDebugGroup(this: &Encoder, label: StringView) {
        this.command(|_| Ok(ours::PushDebugGroup { label: label.text() }))?;
    }

    fn wgpuRenderPassEncoderPopDebugGroup
        | wgpuComputePassEncoderPopDebugGroup
        | wgpuRenderBundleEncoderPopDebugGroup(this: &Encoder) {
        this.command(|_| Ok(ours::PopDebugGroup {}))?;
    }

    fn wgpuRenderPassEncoderInsertDebugMarker
        | wgpuComputePassEncoderInsertDebugMarker
        | wgpuRenderBundleEncoderInsertDebugMarker(this: &Encoder, label: StringView) {
        this.command(|_| Ok(ours::InsertDebugMarker { label: label.text() }))?;
    }

    fn wgpuRenderPassEncoderSetPipeline | wgpuRenderBundleEncoderSetPipeline(
        this: &Encoder, pipeline: Ref<RenderPipeline>,
    ) {
        this.command(|open| Ok(ours::SetRenderPipeline { pipeline: open.object(&pipeline)? }))?;
    }

    fn wgpuRenderPassEncoderSetVertexBuffer | wgpuRenderBundleEncoderSetVertexBuffer(
        this: &Encoder, slot: u32, buffer: Ref<Buffer>, offset: u64, size: u64,
    ) {
        this.command(|open| {
            let buffer = buffer.optional().map(|buffer| open.pass.hold(&buffer.live.handle));
            Ok(ours::SetVertexBuffer { slot, buffer, offset, size: defined(size) })
        })?;
    }

    fn wgpuRenderPassEncoderSetIndexBuffer | wgpuRenderBundleEncoderSetIndexBuffer(
        this: &Encoder, buffer: Ref<Buffer>, format: Enum<IndexFormat>, offset: u64, size: u64,
    ) {
        this.command(|open| {
            let (buffer, format) = (open.buffer(&buffer)?, format.get()?);
            Ok(ours::SetIndexBuffer { buffer, format, offset, size: defined(size) })
        })?;
    }

    fn wgpuRenderPassEncoderDraw | wgpuRenderBundleEncoderDraw(
        this: &Encoder, vertex_count: u32, instance_count: u32, first_vertex: u32, first_instance: u32,
    ) {
        this.draw(|_| Ok(ours::Draw { vertex_count, instance_count, first_vertex, first_instance }))?;
    }

    fn wgpuRenderPassEncoderDrawIndexed | wgpuRenderBundleEncoderDrawIndexed(
        this: &Encoder, index_count: u32, instance_count: u32, first_index: u32, base_vertex: i32,
        first_instance: u32,
    ) {
        this.draw(|_| {
            Ok(ours::DrawIndexed { index_count, instance_count, first_index, base_vertex, first_instance })
        })?;
    }

    fn wgpuRenderPassEncoderDrawIndirect | wgpuRenderBundleEncoderDrawIndirect(
        this: &Encoder, buffer: Ref<Buffer>, offset: u64,
    ) {
        this.draw(|open| Ok(ours::DrawIndirect { buffer: open.buffer(&buffer)?, offset }))?;
    }

    fn wgpuRenderPassEncoderDrawIndexedIndirect | wgpuRenderBundleEncoderDrawIndexedIndirect(
        this: &Encoder, buffer: Ref<Buffer>, offset: u64,
    ) {
        this.draw(|open| Ok(ours::DrawIndexedIndirect { buffer: open.buffer(&buffer)?, offset }))?;
    }

    fn wgpuRenderPassEncoderMultiDrawIndirect | wgpuRenderPassEncoderMultiDrawIndexedIndirect(
        this: &Encoder, buffer: Ref<Buffer>, offset: u64, count: u32,
    ) {
        let indexed = NAME.contains("Indexed");
        this.draw(|open| {
            Ok(ours::MultiDrawIndirect { indexed, buffer: open.buffer(&buffer)?, offset, count })
        })?;
    }

    fn wgpuRenderPassEncoderMultiDrawIndirectCount
        | wgpuRenderPassEncoderMultiDrawIndexedIndirectCount(
        this: &Encoder, buffer: Ref<Buffer>, offset: u64, counts: Ref<Buffer>, count_offset: u64,
        max_count: u32,
    ) {
        this.draw(|open| Ok(ours::MultiDrawIndirectCount {
            indexed: NAME.contains("Indexed"),
            buffer: open.buffer(&buffer)?,
            offset,
            count_buffer: open.buffer(&counts)?,
            count_offset,
            max_count,
        }))?;
    }

    fn wgpuRenderPassEncoderExecuteBundles(
        this: &Encoder, count: usize, bundles: Items<Ref<RenderBundle>>,
    ) {
        this.command(|open| {
            let ids = bundles.counted(count)?.iter().map(|bundle| {
                open.draws += bundle.get()?.more;
                open.object(bundle)
            });
            Ok(ours::ExecuteBundles { bundles: ids.collect::<Converted<_>>()? })
        })?;
    }

    fn wgpuRenderPassEncoderSetViewport(
        this: &Encoder, x: f32, y: f32, width: f32, height: f32, min_depth: f32, max_depth: f32,
    ) {
        finite([x, y, width, height, min_depth, max_depth].map(f64::from))?;
        this.command(|_| Ok(ours::SetViewport { x, y, width, height, min_depth, max_depth }))?;
    }

    fn wgpuRenderPassEncoderSetScissorRect(this: &Encoder, x: u32, y: u32, width: u32, height: u32) {
        this.command(|_| Ok(ours::SetScissorRect { x, y, width, height }))?;
    }

    fn wgpuRenderPassEncoderSetBlendConstant(this: &Encoder, color: Ref<Color>) {
        let color = color.get()?.ours();
        finite(color)?;
        this.command(|_| Ok(ours::SetBlendConstant { color }))?;
    }

    fn wgpuRenderPassEncoderSetStencilReference(this: &Encoder, reference: u32) {
        this.command(|_| Ok(ours::SetStencilReference { reference }))?;
    }

    fn wgpuRenderPassEncoderBeginOcclusionQuery(this: &Encoder, query_index: u32) {
        this.command(|_| Ok(ours::BeginOcclusionQuery { query_index }))?;
    }

    fn wgpuRenderPassEncoderEndOcclusionQuery(this: &Encoder) {
        this.command(|_| Ok(ours::EndOcclusionQuery {}))?;
    }

    fn wgpuRenderPassEncoderBeginPipelineStatisticsQuery
        | wgpuComputePassEncoderBeginPipelineStatisticsQuery(
        this: &Encoder, set: Ref<QuerySet>, query_index: u32,
    ) {
        this.command(|open| {
            Ok(ours::BeginPipelineStatisticsQuery { query_set: open.object(&set)?, query_index })
        })?;
    }

    fn wgpuRenderPassEncoderEndPipelineStatisticsQuery
        | wgpuComputePassEncoderEndPipelineStatisticsQuery(this: &Encoder) {
        this.command(|_| Ok(ours::EndPipelineStatisticsQuery {}))?;
    }

    fn wgpuRenderPassEncoderWriteTimestamp | wgpuComputePassEncoderWriteTimestamp(
        this: &Encoder, set: Ref<QuerySet>, query_index: u32,
    ) {
        this.command(|open| Ok(ours::WriteTimestamp { query_set: open.object(&set)?, query_index }))?;
    }

    fn wgpuComputePassEncoderSetPipeline(this: &Encoder, pipeline: Ref<ComputePipeline>) {
        this.command(|open| Ok(ours::SetComputePipeline { pipeline: open.object(&pipeline)? }))?;
    }

    fn wgpuComputePassEncoderDispatchWorkgroups(this: &Encoder, x: u32, y: u32, z: u32) {
        this.command(|_| Ok(ours::DispatchWorkgroups { x, y, z }))?;
    }

    fn wgpuComputePassEncoderDispatchWorkgroupsIndirect(this: &Encoder, buffer: Ref<Buffer>, offset: u64) {
        this.command(|open| Ok(ours::DispatchWorkgroupsIndirect { buffer: open.buffer(&buffer)?, offset }))?;
    }
}
