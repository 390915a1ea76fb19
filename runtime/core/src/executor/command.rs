//! The commands in passes and render bundles. wgpu-core raises their errors at `finish`.

use std::num::NonZeroU64;

use gputape_traces::vocabulary::{BufferId, Command, Field, PassId};
use wgpu_core::{
    command::{ComputePass, PassStateError, RenderBundleEncoder, RenderPass, RenderPassError},
    global::Global,
};

use super::{
    Executor, Fault,
    encoder::buffer_transitions,
    objects::{CorePass, Objects, Pass},
};
use crate::{translate::Translate, wgt};

type Encoded = Result<Result<(), PassStateError>, Fault>;

/// Binding here makes a pass invalid, which is what a refused command must do.
const NO_SUCH_GROUP: u32 = u32::MAX;

impl Executor {
    /// Runs commands in a pass. A fault comes with the index of its command.
    pub fn execute_commands(
        &self,
        pass: PassId,
        commands: &[Command],
    ) -> Result<(), (usize, Fault)> {
        let (global, objects) = (&*self.global, &*self.objects.read());
        let Pass { core, refusal, rules } =
            &mut *objects.get(pass).map_err(|fault| (0, fault))?.lock();
        commands.iter().enumerate().try_for_each(|(index, command)| {
            let instead =
                rules.as_mut().and_then(|rules| rules.follow(global, core, command, objects));
            let command = instead.as_ref().unwrap_or(command);
            if let Command::RefusedCommand(refused) = command {
                refusal.get_or_init(|| refused.reason.clone());
            }
            let encoded = match core {
                CorePass::Render(pass) => in_render_pass(global, pass, command, objects),
                CorePass::Compute(pass) => in_compute_pass(global, pass, command, objects),
                CorePass::Bundle(bundle, kept) => {
                    command.objects(&mut |object| {
                        kept.extend(objects.any(object).map(|held| (object, held)))
                    });
                    // Only a bundle that is invalid refuses a command, and it says so at its finish.
                    in_bundle(global, bundle, command, objects).map(|_| Ok(()))
                }
            };
            let ended = |error: PassStateError| Fault::Impossible(error.to_string());
            encoded.and_then(|result| result.map_err(ended)).map_err(|fault| (index, fault))
        })
    }
}

fn misplaced(command: &Command, place: &str) -> Fault {
    Fault::Impossible(format!("{} cannot stand in {place}", command.name()))
}

/// A mesh draw says that its pass has ended with an error of another type.
fn meshed(result: Result<(), RenderPassError>) -> Encoded {
    result.map(Ok).map_err(|error| Fault::Impossible(error.to_string()))
}

/// wgpu-core takes no size of 0, but does take all that follows the buffer's end.
#[inline]
fn slice(
    ids: &Objects,
    buffer: Option<BufferId>,
    offset: u64,
    size: Option<u64>,
) -> Result<(u64, Option<NonZeroU64>), Fault> {
    Ok(match (buffer, size) {
        (Some(buffer), Some(0)) => (offset.max(ids.get(buffer)?.size & !3), None),
        _ => (offset, size.and_then(NonZeroU64::new)),
    })
}

fn in_render_pass(g: &Global, pass: &mut RenderPass, command: &Command, ids: &Objects) -> Encoded {
    Ok(match command {
        Command::SetBindGroup(c) => {
            g.render_pass_set_bind_group(pass, c.index, ids.optional(c.group)?, &c.offsets)
        }
        Command::Draw(c) => g.render_pass_draw(
            pass,
            c.vertex_count,
            c.instance_count,
            c.first_vertex,
            c.first_instance,
        ),
        Command::DrawIndexed(c) => g.render_pass_draw_indexed(
            pass,
            c.index_count,
            c.instance_count,
            c.first_index,
            c.base_vertex,
            c.first_instance,
        ),
        Command::SetRenderPipeline(c) => g.render_pass_set_pipeline(pass, ids.core(c.pipeline)?),
        Command::SetVertexBuffer(c) => {
            let (offset, size) = slice(ids, c.buffer, c.offset, c.size)?;
            let buffer = ids.optional(c.buffer)?;
            g.render_pass_set_vertex_buffer(pass, c.slot, buffer, offset, size)
        }
        Command::SetIndexBuffer(c) => {
            let (offset, size) = slice(ids, Some(c.buffer), c.offset, c.size)?;
            let buffer = ids.core(c.buffer)?;
            g.render_pass_set_index_buffer(pass, buffer, c.format.wgpu(), offset, size)
        }
        Command::SetImmediates(c) => g.render_pass_set_immediates(pass, c.offset, &c.data.0),
        Command::SetViewport(c) => {
            g.render_pass_set_viewport(pass, c.x, c.y, c.width, c.height, c.min_depth, c.max_depth)
        }
        Command::SetScissorRect(c) => {
            g.render_pass_set_scissor_rect(pass, c.x, c.y, c.width, c.height)
        }
        Command::SetBlendConstant(c) => g.render_pass_set_blend_constant(pass, c.color.wgpu()),
        Command::SetStencilReference(c) => g.render_pass_set_stencil_reference(pass, c.reference),
        Command::DrawIndirect(c) => {
            g.render_pass_draw_indirect(pass, ids.core(c.buffer)?, c.offset)
        }
        Command::DrawIndexedIndirect(c) => {
            g.render_pass_draw_indexed_indirect(pass, ids.core(c.buffer)?, c.offset)
        }
        Command::MultiDrawIndirect(c) => {
            let draw = match c.indexed {
                true => Global::render_pass_multi_draw_indexed_indirect,
                false => Global::render_pass_multi_draw_indirect,
            };
            draw(g, pass, ids.core(c.buffer)?, c.offset, c.count)
        }
        Command::MultiDrawIndirectCount(c) => {
            let draw = match c.indexed {
                true => Global::render_pass_multi_draw_indexed_indirect_count,
                false => Global::render_pass_multi_draw_indirect_count,
            };
            let (buffer, counts) = (ids.core(c.buffer)?, ids.core(c.count_buffer)?);
            draw(g, pass, buffer, c.offset, counts, c.count_offset, c.max_count)
        }
        Command::DrawMeshTasks(c) => meshed(g.render_pass_draw_mesh_tasks(pass, c.x, c.y, c.z))?,
        Command::DrawMeshTasksIndirect(c) => {
            meshed(g.render_pass_draw_mesh_tasks_indirect(pass, ids.core(c.buffer)?, c.offset))?
        }
        Command::MultiDrawMeshTasksIndirect(c) => {
            let buffer = ids.core(c.buffer)?;
            meshed(g.render_pass_multi_draw_mesh_tasks_indirect(pass, buffer, c.offset, c.count))?
        }
        Command::MultiDrawMeshTasksIndirectCount(c) => {
            let draw = Global::render_pass_multi_draw_mesh_tasks_indirect_count;
            let (buffer, counts) = (ids.core(c.buffer)?, ids.core(c.count_buffer)?);
            meshed(draw(g, pass, buffer, c.offset, counts, c.count_offset, c.max_count))?
        }
        Command::ExecuteBundles(c) => {
            let bundles = c.bundles.iter().map(|&bundle| ids.core(bundle));
            g.render_pass_execute_bundles(pass, &bundles.collect::<Result<Vec<_>, _>>()?)
        }
        Command::BeginOcclusionQuery(c) => g.render_pass_begin_occlusion_query(pass, c.query_index),
        Command::EndOcclusionQuery(_) => g.render_pass_end_occlusion_query(pass),
        Command::BeginPipelineStatisticsQuery(c) => g.render_pass_begin_pipeline_statistics_query(
            pass,
            ids.core(c.query_set)?,
            c.query_index,
        ),
        Command::EndPipelineStatisticsQuery(_) => g.render_pass_end_pipeline_statistics_query(pass),
        Command::WriteTimestamp(c) => {
            g.render_pass_write_timestamp(pass, ids.core(c.query_set)?, c.query_index)
        }
        Command::PushDebugGroup(c) => g.render_pass_push_debug_group(pass, &c.label, 0),
        Command::PopDebugGroup(_) => g.render_pass_pop_debug_group(pass),
        Command::InsertDebugMarker(c) => g.render_pass_insert_debug_marker(pass, &c.label, 0),
        Command::RefusedCommand(_) => g.render_pass_set_bind_group(pass, NO_SUCH_GROUP, None, &[]),
        Command::SetComputePipeline(_)
        | Command::DispatchWorkgroups(_)
        | Command::DispatchWorkgroupsIndirect(_)
        | Command::TransitionResources(_) => return Err(misplaced(command, "a render pass")),
    })
}

fn in_compute_pass(
    g: &Global,
    pass: &mut ComputePass,
    command: &Command,
    ids: &Objects,
) -> Encoded {
    Ok(match command {
        Command::SetBindGroup(c) => {
            g.compute_pass_set_bind_group(pass, c.index, ids.optional(c.group)?, &c.offsets)
        }
        Command::SetComputePipeline(c) => g.compute_pass_set_pipeline(pass, ids.core(c.pipeline)?),
        Command::SetImmediates(c) => g.compute_pass_set_immediates(pass, c.offset, &c.data.0),
        Command::DispatchWorkgroups(c) => g.compute_pass_dispatch_workgroups(pass, c.x, c.y, c.z),
        Command::DispatchWorkgroupsIndirect(c) => {
            g.compute_pass_dispatch_workgroups_indirect(pass, ids.core(c.buffer)?, c.offset)
        }
        Command::TransitionResources(c) => {
            let views = c.views.iter().map(|transition| {
                let (selector, state) = (transition.selector.wgpu(), transition.state.wgpu());
                Ok(wgt::TextureTransition { texture: ids.core(transition.view)?, selector, state })
            });
            let views = views.collect::<Result<Vec<_>, Fault>>()?;
            let buffers = buffer_transitions(&c.buffers, ids)?;
            g.compute_pass_transition_resources(pass, buffers.into_iter(), views.into_iter())
        }
        Command::BeginPipelineStatisticsQuery(c) => g.compute_pass_begin_pipeline_statistics_query(
            pass,
            ids.core(c.query_set)?,
            c.query_index,
        ),
        Command::EndPipelineStatisticsQuery(_) => {
            g.compute_pass_end_pipeline_statistics_query(pass)
        }
        Command::WriteTimestamp(c) => {
            g.compute_pass_write_timestamp(pass, ids.core(c.query_set)?, c.query_index)
        }
        Command::PushDebugGroup(c) => g.compute_pass_push_debug_group(pass, &c.label, 0),
        Command::PopDebugGroup(_) => g.compute_pass_pop_debug_group(pass),
        Command::InsertDebugMarker(c) => g.compute_pass_insert_debug_marker(pass, &c.label, 0),
        Command::RefusedCommand(_) => g.compute_pass_set_bind_group(pass, NO_SUCH_GROUP, None, &[]),
        _ => return Err(misplaced(command, "a compute pass")),
    })
}

fn in_bundle(
    g: &Global,
    to: &mut RenderBundleEncoder,
    command: &Command,
    ids: &Objects,
) -> Encoded {
    Ok(match command {
        Command::SetBindGroup(c) => {
            g.render_bundle_encoder_set_bind_group(to, c.index, ids.optional(c.group)?, &c.offsets)
        }
        Command::Draw(c) => g.render_bundle_encoder_draw(
            to,
            c.vertex_count,
            c.instance_count,
            c.first_vertex,
            c.first_instance,
        ),
        Command::DrawIndexed(c) => g.render_bundle_encoder_draw_indexed(
            to,
            c.index_count,
            c.instance_count,
            c.first_index,
            c.base_vertex,
            c.first_instance,
        ),
        Command::SetRenderPipeline(c) => {
            g.render_bundle_encoder_set_pipeline(to, ids.core(c.pipeline)?)
        }
        Command::SetVertexBuffer(c) => {
            let (offset, size) = slice(ids, c.buffer, c.offset, c.size)?;
            let buffer = ids.optional(c.buffer)?;
            g.render_bundle_encoder_set_vertex_buffer(to, c.slot, buffer, offset, size)
        }
        Command::SetIndexBuffer(c) => {
            let (offset, size) = slice(ids, Some(c.buffer), c.offset, c.size)?;
            let (buffer, format) = (ids.core(c.buffer)?, c.format.wgpu());
            g.render_bundle_encoder_set_index_buffer(to, buffer, format, offset, size)
        }
        Command::SetImmediates(c) => {
            g.render_bundle_encoder_set_immediates(to, c.offset, &c.data.0)
        }
        Command::DrawIndirect(c) => {
            g.render_bundle_encoder_draw_indirect(to, ids.core(c.buffer)?, c.offset)
        }
        Command::DrawIndexedIndirect(c) => {
            g.render_bundle_encoder_draw_indexed_indirect(to, ids.core(c.buffer)?, c.offset)
        }
        Command::PushDebugGroup(c) => g.render_bundle_encoder_push_debug_group(to, &c.label),
        Command::PopDebugGroup(_) => g.render_bundle_encoder_pop_debug_group(to),
        Command::InsertDebugMarker(c) => g.render_bundle_encoder_insert_debug_marker(to, &c.label),
        Command::RefusedCommand(_) => {
            g.render_bundle_encoder_set_bind_group(to, NO_SUCH_GROUP, None, &[])
        }
        _ => return Err(misplaced(command, "a render bundle")),
    })
}
