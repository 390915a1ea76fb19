//! Command encoders, and query sets.

use std::sync::Arc;

use gputape_traces::vocabulary::*;

use super::{
    Door, QueryFacts, QuerySet, With, Wrapper, acceleration, label, pass,
    texture::copied,
    translate::ours,
    wgpu::{self, custom::*},
};
use crate::live::{Context, Handle};

pub(super) fn create_query_set(
    context: &Arc<Context>,
    desc: &wgpu::QuerySetDescriptor<'_>,
) -> QuerySet {
    let (ty, statistics) = match desc.ty {
        wgpu::QueryType::Occlusion => (QueryType::Occlusion, PipelineStatistics(0)),
        wgpu::QueryType::Timestamp => (QueryType::Timestamp, PipelineStatistics(0)),
        wgpu::QueryType::PipelineStatistics(of) => (QueryType::PipelineStatistics, ours(&of)),
    };
    let (device, label, count) = (context.device, label(desc.label), desc.count);
    let handle = context.create(|id| CreateQuerySet { id, device, label, ty, statistics, count });
    With { object: handle, facts: QueryFacts { ty: desc.ty, count } }
}

impl QuerySetInterface for Door<QuerySet> {
    own_methods!(QuerySet);

    fn destroy(&self) {
        self.0.destroy();
    }
}

pub(super) fn create(
    context: &Arc<Context>,
    desc: &wgpu::CommandEncoderDescriptor<'_>,
) -> Handle<CommandEncoderId> {
    context.create(|id| CreateCommandEncoder {
        id,
        device: context.device,
        label: label(desc.label),
    })
}

impl Door<Handle<CommandEncoderId>> {
    fn encode<C: Into<Call>>(&self, call: impl FnOnce(CommandEncoderId) -> C) {
        self.0.context().run(call(self.0.id()));
    }

    fn refuse(&self, call: &str, reason: &str) {
        let refusal = self.0.context().refusal(call, reason);
        self.encode(|encoder| Refused { encoder: Some(encoder), ..refusal });
    }
}

impl CommandEncoderInterface for Door<Handle<CommandEncoderId>> {
    own_methods!(CommandEncoder);

    fn copy_buffer_to_buffer(
        &self,
        source: &DispatchBuffer,
        source_offset: u64,
        destination: &DispatchBuffer,
        destination_offset: u64,
        size: Option<u64>,
    ) {
        self.encode(|encoder| CopyBufferToBuffer {
            encoder,
            source: source.inner().id(),
            source_offset,
            destination: destination.inner().id(),
            destination_offset,
            size,
        });
    }

    fn copy_buffer_to_texture(
        &self,
        source: wgpu::TexelCopyBufferInfo<'_>,
        destination: wgpu::TexelCopyTextureInfo<'_>,
        size: wgpu::Extent3d,
    ) {
        self.encode(|encoder| CopyBufferToTexture {
            encoder,
            source: source.buffer.inner().id(),
            layout: ours(&source.layout),
            destination: copied(&destination),
            size: ours(&size),
        });
    }

    fn copy_texture_to_buffer(
        &self,
        source: wgpu::TexelCopyTextureInfo<'_>,
        destination: wgpu::TexelCopyBufferInfo<'_>,
        size: wgpu::Extent3d,
    ) {
        self.encode(|encoder| CopyTextureToBuffer {
            encoder,
            source: copied(&source),
            destination: destination.buffer.inner().id(),
            layout: ours(&destination.layout),
            size: ours(&size),
        });
    }

    fn copy_texture_to_texture(
        &self,
        source: wgpu::TexelCopyTextureInfo<'_>,
        destination: wgpu::TexelCopyTextureInfo<'_>,
        size: wgpu::Extent3d,
    ) {
        self.encode(|encoder| CopyTextureToTexture {
            encoder,
            source: copied(&source),
            destination: copied(&destination),
            size: ours(&size),
        });
    }

    fn begin_compute_pass(&self, desc: &wgpu::ComputePassDescriptor<'_>) -> DispatchComputePass {
        DispatchComputePass::custom(pass::begin_compute(&self.0, desc))
    }

    fn begin_render_pass(&self, desc: &wgpu::RenderPassDescriptor<'_>) -> DispatchRenderPass {
        DispatchRenderPass::custom(pass::begin_render(&self.0, desc))
    }

    fn finish(&mut self) -> DispatchCommandBuffer {
        let call = |id| Finish { id, encoder: self.0.id(), label: String::new() };
        DispatchCommandBuffer::custom(Door(self.0.context().create(call)))
    }

    fn clear_texture(&self, texture: &DispatchTexture, range: &wgpu::ImageSubresourceRange) {
        let (texture, range) = (texture.inner().id(), ours(range));
        self.encode(|encoder| ClearTexture { encoder, texture, range });
    }

    fn clear_buffer(&self, buffer: &DispatchBuffer, offset: u64, size: Option<u64>) {
        self.encode(|encoder| ClearBuffer { encoder, buffer: buffer.inner().id(), offset, size });
    }

    fn insert_debug_marker(&self, label: &str) {
        self.encode(|encoder| EncoderInsertDebugMarker { encoder, label: label.into() });
    }

    fn push_debug_group(&self, label: &str) {
        self.encode(|encoder| EncoderPushDebugGroup { encoder, label: label.into() });
    }

    fn pop_debug_group(&self) {
        self.encode(|encoder| EncoderPopDebugGroup { encoder });
    }

    fn write_timestamp(&self, query_set: &DispatchQuerySet, query_index: u32) {
        let query_set = query_set.inner().id();
        self.encode(|encoder| EncoderWriteTimestamp { encoder, query_set, query_index });
    }

    fn resolve_query_set(
        &self,
        query_set: &DispatchQuerySet,
        first_query: u32,
        query_count: u32,
        destination: &DispatchBuffer,
        destination_offset: u64,
    ) {
        self.encode(|encoder| ResolveQuerySet {
            encoder,
            query_set: query_set.inner().id(),
            first_query,
            query_count,
            destination: destination.inner().id(),
            destination_offset,
        });
    }

    fn mark_acceleration_structures_built<'a>(
        &self,
        _: &mut dyn Iterator<Item = &'a wgpu::Blas>,
        _: &mut dyn Iterator<Item = &'a wgpu::Tlas>,
    ) {
        let reason = "it is for builds through as_hal, which is not offered while gputape records";
        self.refuse("CommandEncoder::mark_acceleration_structures_built", reason);
    }

    fn build_acceleration_structures<'a>(
        &self,
        blas: &mut dyn Iterator<Item = &'a wgpu::BlasBuildEntry<'a>>,
        tlas: &mut dyn Iterator<Item = &'a wgpu::Tlas>,
    ) {
        let blas = blas.map(acceleration::blas_build).collect();
        match (blas, tlas.map(acceleration::tlas_build).collect()) {
            (Ok(blas), Ok(tlas)) => {
                self.encode(|encoder| BuildAccelerationStructures { encoder, blas, tlas });
            }
            (Err(reason), _) | (_, Err(reason)) => {
                self.refuse("CommandEncoder::build_acceleration_structures", reason);
            }
        }
    }

    fn transition_resources<'a>(
        &mut self,
        buffers: &mut dyn Iterator<Item = wgpu::BufferTransition<&'a DispatchBuffer>>,
        textures: &mut dyn Iterator<Item = wgpu::TextureTransition<&'a DispatchTexture>>,
    ) {
        let buffers = buffers
            .map(|transition| BufferTransition {
                buffer: transition.buffer.inner().id(),
                state: ours(&transition.state),
            })
            .collect();
        let textures = textures.map(|transition| TextureTransition {
            texture: transition.texture.inner().id(),
            selector: ours(&transition.selector),
            state: ours(&transition.state),
        });
        let textures = textures.collect();
        self.encode(|encoder| EncoderTransitionResources { encoder, buffers, textures });
    }
}

impl CommandBufferInterface for Door<Handle<CommandBufferId>> {}
