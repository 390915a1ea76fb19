//! The commands in passes and render bundles.

use std::ops::Range;

use gputape_traces::vocabulary::*;

use super::{
    Door, Wrapper, label, panic_on_error,
    pass::OpenPass,
    translate::ours,
    version::BindingSize,
    wgpu::{self, custom::*},
};
use crate::live::{Handle, Pass};

/// Methods that each push one command. `pass` is in scope in their bodies.
macro_rules! commands {
    ($pass:ident; $($method:ident($($argument:tt: $ty:ty),*) => $command:expr;)*) => {$(
        fn $method(&mut self, $($argument: $ty),*) {
            let $pass = &mut self.0;
            let command = $command;
            $pass.push(command);
        }
    )*};
}

#[inline]
fn held(pass: &mut Pass, buffer: &DispatchBuffer) -> BufferId {
    pass.hold(&buffer.inner().handle)
}

macro_rules! binding_commands {
    () => {
        commands! { pass;
            set_bind_group(index: u32, group: Option<&DispatchBindGroup>, offsets: &[u32]) => {
                let group = group.map(|group| pass.hold(group.inner()));
                SetBindGroup { index, group, offsets: DynamicOffsets::from_slice(offsets) }
            };
            set_immediates(offset: u32, data: &[u8])
                => SetImmediates { offset, data: Bytes(data.to_vec()) };
        }
    };
}

macro_rules! debug_commands {
    () => {
        commands! { pass;
            insert_debug_marker(label: &str) => InsertDebugMarker { label: label.into() };
            push_debug_group(label: &str) => PushDebugGroup { label: label.into() };
            pop_debug_group() => PopDebugGroup {};
        }
    };
}

macro_rules! pass_commands {
    () => {
        debug_commands!();
        commands! { pass;
            write_timestamp(set: &DispatchQuerySet, query_index: u32)
                => WriteTimestamp { query_set: pass.hold(set.inner()), query_index };
            begin_pipeline_statistics_query(set: &DispatchQuerySet, query_index: u32)
                => BeginPipelineStatisticsQuery { query_set: pass.hold(set.inner()), query_index };
            end_pipeline_statistics_query() => EndPipelineStatisticsQuery {};
        }
    };
}

macro_rules! draw_commands {
    () => {
        commands! { pass;
            set_pipeline(pipeline: &DispatchRenderPipeline)
                => SetRenderPipeline { pipeline: pass.hold(pipeline.inner()) };
            set_index_buffer(
                buffer: &DispatchBuffer, format: wgpu::IndexFormat, offset: u64,
                size: Option<BindingSize>
            ) => SetIndexBuffer {
                buffer: held(pass, buffer),
                format: ours(&format),
                offset,
                size: size.map(u64::from),
            };
            set_vertex_buffer(
                slot: u32, buffer: Option<&DispatchBuffer>, offset: u64, size: Option<BindingSize>
            ) => SetVertexBuffer {
                slot,
                buffer: buffer.map(|buffer| held(pass, buffer)),
                offset,
                size: size.map(u64::from),
            };
            draw(vertices: Range<u32>, instances: Range<u32>) => Draw {
                vertex_count: vertices.end - vertices.start,
                instance_count: instances.end - instances.start,
                first_vertex: vertices.start,
                first_instance: instances.start,
            };
            draw_indexed(indices: Range<u32>, base_vertex: i32, instances: Range<u32>) => DrawIndexed {
                index_count: indices.end - indices.start,
                instance_count: instances.end - instances.start,
                first_index: indices.start,
                base_vertex,
                first_instance: instances.start,
            };
            draw_indirect(buffer: &DispatchBuffer, offset: u64)
                => DrawIndirect { buffer: held(pass, buffer), offset };
            draw_indexed_indirect(buffer: &DispatchBuffer, offset: u64)
                => DrawIndexedIndirect { buffer: held(pass, buffer), offset };
        }
    };
}

macro_rules! multi_draw_commands {
    ($indexed:literal, $plain:ident, $counted:ident) => {
        commands! { pass;
            $plain(buffer: &DispatchBuffer, offset: u64, count: u32)
                => MultiDrawIndirect { indexed: $indexed, buffer: held(pass, buffer), offset, count };
            $counted(
                buffer: &DispatchBuffer, offset: u64, counts: &DispatchBuffer, count_offset: u64,
                max_count: u32
            ) => MultiDrawIndirectCount {
                indexed: $indexed,
                buffer: held(pass, buffer),
                offset,
                count_buffer: held(pass, counts),
                count_offset,
                max_count,
            };
        }
    };
}

impl RenderPassInterface for OpenPass {
    binding_commands!();
    pass_commands!();
    draw_commands!();
    multi_draw_commands!(false, multi_draw_indirect, multi_draw_indirect_count);
    multi_draw_commands!(true, multi_draw_indexed_indirect, multi_draw_indexed_indirect_count);

    commands! { pass;
        set_blend_constant(color: wgpu::Color) => SetBlendConstant { color: ours(&color) };
        set_scissor_rect(x: u32, y: u32, width: u32, height: u32)
            => SetScissorRect { x, y, width, height };
        set_viewport(x: f32, y: f32, width: f32, height: f32, min_depth: f32, max_depth: f32)
            => SetViewport { x, y, width, height, min_depth, max_depth };
        set_stencil_reference(reference: u32) => SetStencilReference { reference };
        begin_occlusion_query(query_index: u32) => BeginOcclusionQuery { query_index };
        end_occlusion_query() => EndOcclusionQuery {};
        execute_bundles(bundles: &mut dyn Iterator<Item = &DispatchRenderBundle>)
            => ExecuteBundles { bundles: bundles.map(|it| pass.hold(it.inner())).collect() };

        draw_mesh_tasks(x: u32, y: u32, z: u32) => DrawMeshTasks { x, y, z };
        draw_mesh_tasks_indirect(buffer: &DispatchBuffer, offset: u64)
            => DrawMeshTasksIndirect { buffer: held(pass, buffer), offset };
        multi_draw_mesh_tasks_indirect(buffer: &DispatchBuffer, offset: u64, count: u32)
            => MultiDrawMeshTasksIndirect { buffer: held(pass, buffer), offset, count };
        multi_draw_mesh_tasks_indirect_count(
            buffer: &DispatchBuffer, offset: u64, counts: &DispatchBuffer, count_offset: u64,
            max_count: u32
        ) => {
            let (buffer, count_buffer) = (held(pass, buffer), held(pass, counts));
            MultiDrawMeshTasksIndirectCount { buffer, offset, count_buffer, count_offset, max_count }
        };
    }
}

impl ComputePassInterface for OpenPass {
    binding_commands!();
    pass_commands!();

    commands! { pass;
        set_pipeline(pipeline: &DispatchComputePipeline)
            => SetComputePipeline { pipeline: pass.hold(pipeline.inner()) };
        dispatch_workgroups(x: u32, y: u32, z: u32) => DispatchWorkgroups { x, y, z };
        dispatch_workgroups_indirect(buffer: &DispatchBuffer, offset: u64)
            => DispatchWorkgroupsIndirect { buffer: held(pass, buffer), offset };
    }

    fn transition_resources<'a>(
        &mut self,
        buffers: &mut dyn Iterator<Item = wgpu::BufferTransition<&'a DispatchBuffer>>,
        views: &mut dyn Iterator<Item = wgpu::TextureTransition<&'a DispatchTextureView>>,
    ) {
        let pass = &mut self.0;
        let buffers = buffers
            .map(|transition| BufferTransition {
                buffer: held(pass, transition.buffer),
                state: ours(&transition.state),
            })
            .collect();
        let views = views.map(|transition| ViewTransition {
            view: pass.hold(transition.texture.inner()),
            selector: ours(&transition.selector),
            state: ours(&transition.state),
        });
        let views = views.collect();
        pass.push(TransitionResources { buffers, views });
    }
}

impl RenderBundleEncoderInterface for Door<Pass> {
    own_methods!(RenderBundleEncoder);
    binding_commands!();
    draw_commands!();

    fn finish(mut self, desc: &wgpu::RenderBundleDescriptor<'_>) -> DispatchRenderBundle {
        let (bundle, done) = self.0.finish_bundle(label(desc.label), |on, call| on.attempt(call));
        panic_on_error(&done);
        DispatchRenderBundle::custom(Door(bundle))
    }

    fn finish_boxed(
        self: Box<Self>,
        desc: &wgpu::RenderBundleDescriptor<'_>,
    ) -> DispatchRenderBundle {
        (*self).finish(desc)
    }
}

impl RenderBundleInterface for Door<Handle<RenderBundleId>> {}
