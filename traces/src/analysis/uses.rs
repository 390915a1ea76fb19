//! Which resources an event reads and writes, and under which usage bit.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Access, Created, ObjectMap, PassState, Usage, Use};
use crate::vocabulary::{
    BeginPipelineStatisticsQuery, BeginRenderPass, BlasId, BufferUsage,
    BuildAccelerationStructures, Call, Command, DepthStencilAttachment, DispatchWorkgroupsIndirect,
    DrawIndexedIndirect, DrawIndirect, DrawMeshTasksIndirect, Kind, LoadOp, MapMode,
    MultiDrawIndirect, MultiDrawIndirectCount, MultiDrawMeshTasksIndirect,
    MultiDrawMeshTasksIndirectCount, Object, TextureUsage, TimestampWrites, TlasId, TlasInstance,
    WriteTimestamp,
};

/// Reports the uses of one event.
pub(super) struct Finder<'a> {
    pub objects: &'a ObjectMap<Arc<Created>>,
    pub event: u64,
    pub visit: &'a mut dyn FnMut(Use),
}

impl<'a> Finder<'a> {
    fn get(&self, id: impl Into<Object>) -> Option<&'a Arc<Created>> {
        self.objects.get(&id.into())
    }

    fn found(&mut self, target: &Arc<Created>, usage: impl Into<Usage>, access: Access) {
        let target = Arc::clone(target);
        (self.visit)(Use { event: self.event, target, usage: usage.into(), access });
    }

    fn named(&mut self, id: impl Into<Object>, usage: impl Into<Usage>, access: Access) {
        if let Some(target) = self.get(id) {
            self.found(target, usage, access);
        }
    }

    fn work_of(&mut self, id: impl Into<Object>) {
        let work = self.get(id).into_iter().flat_map(|created| &created.work);
        work.cloned().for_each(&mut *self.visit);
    }

    /// `presented` is the texture that the call presents.
    pub(super) fn call(&mut self, call: &Call, presented: Option<&Arc<Created>>) {
        use Access::{Bind, Read, Write};
        use {BufferUsage as B, TextureUsage as T};

        match call {
            Call::MapAsync(map) => match map.mode {
                MapMode::Read => self.named(map.buffer, B::MAP_READ, Bind),
                MapMode::Write => self.named(map.buffer, B::MAP_WRITE, Bind),
            },
            Call::ReadMapped(read) => self.named(read.buffer, Usage::None, Read),
            Call::WriteMapped(write) => self.named(write.buffer, Usage::None, Write),
            Call::WriteBuffer(write) => self.named(write.buffer, B::COPY_DST, Write),
            Call::BeginWriteBuffer(write) => self.named(write.buffer, B::COPY_DST, Bind),
            Call::WriteTexture(write) => self.named(write.destination.texture, T::COPY_DST, Write),
            Call::RestoreTexture(restore) => self.named(restore.texture, Usage::None, Write),
            Call::RestoreQueries(restore) => self.named(restore.query_set, Usage::None, Write),
            Call::RestoreBlas(restore) => self.named(restore.blas, Usage::None, Write),
            Call::RestoreTlas(restore) => {
                self.tlas(restore.tlas, &restore.instances, &mut FxHashSet::default());
            }
            Call::BuildAccelerationStructures(build) => self.build(build),
            Call::PrepareCompaction(prepare) => self.named(prepare.blas, Usage::None, Bind),
            Call::CompactBlas(compact) => {
                self.named(compact.blas, Usage::None, Read);
                self.named(compact.id, Usage::None, Write);
            }
            Call::CopyBufferToBuffer(copy) => {
                self.named(copy.source, B::COPY_SRC, Read);
                self.named(copy.destination, B::COPY_DST, Write);
            }
            Call::CopyBufferToTexture(copy) => {
                self.named(copy.source, B::COPY_SRC, Read);
                self.named(copy.destination.texture, T::COPY_DST, Write);
            }
            Call::CopyTextureToBuffer(copy) => {
                self.named(copy.source.texture, T::COPY_SRC, Read);
                self.named(copy.destination, B::COPY_DST, Write);
            }
            Call::CopyTextureToTexture(copy) => {
                self.named(copy.source.texture, T::COPY_SRC, Read);
                self.named(copy.destination.texture, T::COPY_DST, Write);
            }
            Call::ClearBuffer(clear) => self.named(clear.buffer, B::COPY_DST, Write),
            Call::ClearTexture(clear) => self.named(clear.texture, Usage::None, Write),
            Call::ResolveQuerySet(resolve) => {
                self.named(resolve.query_set, Usage::None, Read);
                self.named(resolve.destination, B::QUERY_RESOLVE, Write);
            }
            Call::EncoderWriteTimestamp(write) => self.named(write.query_set, Usage::None, Write),
            Call::BeginRenderPass(pass) => self.render_pass(pass),
            Call::BeginComputePass(pass) => self.timestamps(pass.timestamp_writes.as_ref()),
            Call::CreateBindGroup(group) => {
                for bound in self.get(group.id).iter().flat_map(|created| created.bindings()) {
                    self.found(&bound.target, bound.usage, Bind);
                }
            }
            Call::Submit(submit) => submit.command_buffers.iter().for_each(|&id| self.work_of(id)),
            Call::Present(_) => {
                if let Some(texture) = presented {
                    self.found(texture, Usage::None, Read);
                }
            }
            Call::RequestAdapter(_)
            | Call::RequestDevice(_)
            | Call::DeviceLost(_)
            | Call::PushErrorScope(_)
            | Call::PopErrorScope(_)
            | Call::Poll(_)
            | Call::Wait(_)
            | Call::PollAll(_)
            | Call::DebuggerCapture(_)
            | Call::Destroy(_)
            | Call::Release(_)
            | Call::Refused(_)
            | Call::EndFrame(_)
            | Call::Gap(_)
            | Call::CreateBuffer(_)
            | Call::MapDone(_)
            | Call::Unmap(_)
            | Call::CreateTexture(_)
            | Call::CreateView(_)
            | Call::CreateExternalTexture(_)
            | Call::CreateSampler(_)
            | Call::CreateBindGroupLayout(_)
            | Call::GetBindGroupLayout(_)
            | Call::CreatePipelineLayout(_)
            | Call::CreateShaderModule(_)
            | Call::CreateRenderPipeline(_)
            | Call::CreateMeshPipeline(_)
            | Call::CreateComputePipeline(_)
            | Call::CreateBlas(_)
            | Call::CreateTlas(_)
            | Call::CreatePipelineCache(_)
            | Call::CreateQuerySet(_)
            | Call::CreateCommandEncoder(_)
            | Call::EncoderPushDebugGroup(_)
            | Call::EncoderPopDebugGroup(_)
            | Call::EncoderInsertDebugMarker(_)
            | Call::EncoderTransitionResources(_)
            | Call::Finish(_)
            | Call::EndPass(_)
            | Call::CreateRenderBundleEncoder(_)
            | Call::FinishRenderBundle(_)
            | Call::OnSubmittedWorkDone(_)
            | Call::WorkDone(_)
            | Call::CreateSurface(_)
            | Call::ConfigureSurface(_)
            | Call::GetCurrentTexture(_)
            | Call::SurfaceFailed(_)
            | Call::UnconfigureSurface(_)
            | Call::SetLabel(_)
            | Call::Screenshot(_)
            | Call::MarkTimestamps(_)
            | Call::Unrestored(_)
            | Call::EndSnapshot(_)
            | Call::DiscardTexture(_) => {}
        }
    }

    fn build(&mut self, call: &BuildAccelerationStructures) {
        // What a TLAS reads of a BLAS that is built with it does not come from before the call.
        let (mut buffers, mut seen) = (FxHashSet::default(), FxHashSet::default());
        for build in &call.blas {
            for (buffer, _) in build.from.inputs() {
                if buffers.insert(buffer) {
                    self.named(buffer, BufferUsage::BLAS_INPUT, Access::Read);
                }
            }
            seen.insert(build.blas);
            self.named(build.blas, Usage::None, Access::Write);
        }
        call.tlas.iter().for_each(|build| self.tlas(build.tlas, &build.instances, &mut seen));
    }

    /// A build of a TLAS. It reads each BLAS that is not among those `seen`.
    fn tlas(&mut self, tlas: TlasId, instances: &[TlasInstance], seen: &mut FxHashSet<BlasId>) {
        for instance in instances.iter().filter(|instance| seen.insert(instance.blas)) {
            self.named(instance.blas, Usage::None, Access::Read);
        }
        self.named(tlas, Usage::None, Access::Write);
    }

    fn render_pass(&mut self, pass: &BeginRenderPass) {
        let usage = TextureUsage::RENDER_ATTACHMENT;
        if let Some(target) = &pass.depth_stencil_attachment {
            let ops = [target.depth_load_op, target.stencil_load_op];
            let reads = ops.contains(&Some(LoadOp::Load)) || self.keeps_an_aspect(target);
            self.named(target.view, usage, Access::of(reads, ops != [None; 2]));
        }
        // The first colour target comes last, so that it is the one that a frame last wrote.
        for target in pass.color_attachments.iter().flatten().rev() {
            self.named(target.view, usage, Access::of(target.load_op == LoadOp::Load, true));
            target.resolve_target.iter().for_each(|&view| self.named(view, usage, Access::Write));
        }
        self.timestamps(pass.timestamp_writes.as_ref());
        pass.occlusion_query_set.iter().for_each(|&id| self.named(id, Usage::None, Access::Write));
    }

    fn keeps_an_aspect(&self, target: &DepthStencilAttachment) -> bool {
        let texture = self.get(target.view).and_then(|view| view.resource().texture());
        texture.is_some_and(|texture| {
            (texture.format.has_depth() && target.depth_load_op.is_none())
                || (texture.format.has_stencil() && target.stencil_load_op.is_none())
        })
    }

    fn timestamps(&mut self, writes: Option<&TimestampWrites>) {
        writes.iter().for_each(|writes| self.named(writes.query_set, Usage::None, Access::Write));
    }

    /// The uses of what a command itself names.
    pub(super) fn command(&mut self, command: &Command) {
        use Access::{Bind, Read, Write};
        use BufferUsage as B;

        match command {
            Command::SetVertexBuffer(set) => {
                set.buffer.iter().for_each(|&buffer| self.named(buffer, B::VERTEX, Bind));
            }
            Command::SetIndexBuffer(set) => self.named(set.buffer, B::INDEX, Bind),
            Command::DrawIndirect(DrawIndirect { buffer, .. })
            | Command::DrawIndexedIndirect(DrawIndexedIndirect { buffer, .. })
            | Command::MultiDrawIndirect(MultiDrawIndirect { buffer, .. })
            | Command::DrawMeshTasksIndirect(DrawMeshTasksIndirect { buffer, .. })
            | Command::MultiDrawMeshTasksIndirect(MultiDrawMeshTasksIndirect { buffer, .. })
            | Command::DispatchWorkgroupsIndirect(DispatchWorkgroupsIndirect { buffer, .. }) => {
                self.named(*buffer, B::INDIRECT, Read);
            }
            Command::MultiDrawIndirectCount(MultiDrawIndirectCount {
                buffer,
                count_buffer,
                ..
            })
            | Command::MultiDrawMeshTasksIndirectCount(MultiDrawMeshTasksIndirectCount {
                buffer,
                count_buffer,
                ..
            }) => {
                self.named(*buffer, B::INDIRECT, Read);
                self.named(*count_buffer, B::INDIRECT, Read);
            }
            Command::ExecuteBundles(run) => run.bundles.iter().for_each(|&id| self.work_of(id)),
            Command::WriteTimestamp(WriteTimestamp { query_set, .. })
            | Command::BeginPipelineStatisticsQuery(BeginPipelineStatisticsQuery {
                query_set,
                ..
            }) => self.named(*query_set, Usage::None, Write),
            Command::SetBindGroup(_)
            | Command::Draw(_)
            | Command::DrawIndexed(_)
            | Command::DrawMeshTasks(_)
            | Command::SetRenderPipeline(_)
            | Command::SetImmediates(_)
            | Command::SetViewport(_)
            | Command::SetScissorRect(_)
            | Command::SetBlendConstant(_)
            | Command::SetStencilReference(_)
            | Command::SetComputePipeline(_)
            | Command::DispatchWorkgroups(_)
            | Command::TransitionResources(_)
            | Command::BeginOcclusionQuery(_)
            | Command::EndOcclusionQuery(_)
            | Command::EndPipelineStatisticsQuery(_)
            | Command::PushDebugGroup(_)
            | Command::PopDebugGroup(_)
            | Command::InsertDebugMarker(_)
            | Command::RefusedCommand(_) => {}
        }
    }

    /// The uses of what is bound for a draw or a dispatch.
    pub(super) fn bound(&mut self, state: &PassState) {
        let in_shaders = state.pipeline.as_ref().and_then(|pipeline| pipeline.shader_bindings());
        for (&index, bound) in &state.groups {
            for binding in bound.group.bindings() {
                let access = match in_shaders {
                    // It must have been built, even if no shader searches it.
                    _ if binding.target.object.kind() == Kind::Tlas => Some(Access::Read),
                    Some(in_shaders) => (in_shaders.iter())
                        .filter(|used| (used.group, used.binding) == (index, binding.binding))
                        .map(|it| it.access)
                        .reduce(Access::or),
                    None => Some(binding.access),
                };
                access
                    .into_iter()
                    .for_each(|access| self.found(&binding.target, binding.usage, access));
            }
        }
        for (buffer, _) in state.vertex_buffers.values() {
            self.found(buffer, BufferUsage::VERTEX, Access::Read);
        }
        if let Some((buffer, _)) = &state.index_buffer {
            self.found(buffer, BufferUsage::INDEX, Access::Read);
        }
    }

    /// The targets that a draw changes.
    pub(super) fn targets(&mut self, state: &PassState) {
        let Call::BeginRenderPass(pass) = &state.pass.call else { return };
        let depth = pass.depth_stencil_attachment.iter().map(|target| {
            let writes = target.depth_load_op.is_some() || target.stencil_load_op.is_some();
            (target.view, Access::of(true, writes))
        });
        let colours = pass.color_attachments.iter().flatten().rev().flat_map(|target| {
            let resolved = target.resolve_target.map(|view| (view, Access::Write));
            [(target.view, Access::ReadWrite)].into_iter().chain(resolved)
        });
        for (view, access) in depth.chain(colours) {
            if let Some(view) = state.pass.parent(view) {
                self.found(view, TextureUsage::RENDER_ATTACHMENT, access);
            }
        }
    }
}
