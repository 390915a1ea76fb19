//! Limits, both ways.

use gputape_core::executor::Adapter;
use gputape_traces::vocabulary as ours;

use crate::{
    Converted,
    abi::{SType, defined},
    instance::NO_OUTPUT,
    structs::{CompatibilityModeLimits, Limits, NativeLimits},
};

const EXTENSIONS: &[SType] = &[SType::NativeLimits, SType::CompatibilityModeLimits];

/// A struct of limits.
trait Twin {
    fn read_into(&self, limits: &mut ours::Limits);
    fn fill(&mut self, limits: &ours::Limits);
}

macro_rules! twins {
    ($($name:ident { $($member:ident $limit:ident,)* })*) => {$(
        impl Twin for $name {
            fn read_into(&self, limits: &mut ours::Limits) {
                $(limits.$limit = defined(self.$member).unwrap_or(limits.$limit);)*
            }

            fn fill(&mut self, limits: &ours::Limits) {
                $(self.$member = limits.$limit;)*
            }
        }
    )*};
}

twins! {
    Limits {
        maxTextureDimension1D max_texture_dimension_1d,
        maxTextureDimension2D max_texture_dimension_2d,
        maxTextureDimension3D max_texture_dimension_3d,
        maxTextureArrayLayers max_texture_array_layers, maxBindGroups max_bind_groups,
        maxBindGroupsPlusVertexBuffers max_bind_groups_plus_vertex_buffers,
        maxBindingsPerBindGroup max_bindings_per_bind_group,
        maxDynamicUniformBuffersPerPipelineLayout max_dynamic_uniform_buffers_per_pipeline_layout,
        maxDynamicStorageBuffersPerPipelineLayout max_dynamic_storage_buffers_per_pipeline_layout,
        maxSampledTexturesPerShaderStage max_sampled_textures_per_shader_stage,
        maxSamplersPerShaderStage max_samplers_per_shader_stage,
        maxStorageBuffersPerShaderStage max_storage_buffers_per_shader_stage,
        maxStorageTexturesPerShaderStage max_storage_textures_per_shader_stage,
        maxUniformBuffersPerShaderStage max_uniform_buffers_per_shader_stage,
        maxUniformBufferBindingSize max_uniform_buffer_binding_size,
        maxStorageBufferBindingSize max_storage_buffer_binding_size,
        minUniformBufferOffsetAlignment min_uniform_buffer_offset_alignment,
        minStorageBufferOffsetAlignment min_storage_buffer_offset_alignment,
        maxVertexBuffers max_vertex_buffers, maxBufferSize max_buffer_size,
        maxVertexAttributes max_vertex_attributes,
        maxVertexBufferArrayStride max_vertex_buffer_array_stride,
        maxInterStageShaderVariables max_inter_stage_shader_variables,
        maxColorAttachments max_color_attachments,
        maxColorAttachmentBytesPerSample max_color_attachment_bytes_per_sample,
        maxComputeWorkgroupStorageSize max_compute_workgroup_storage_size,
        maxComputeInvocationsPerWorkgroup max_compute_invocations_per_workgroup,
        maxComputeWorkgroupSizeX max_compute_workgroup_size_x,
        maxComputeWorkgroupSizeY max_compute_workgroup_size_y,
        maxComputeWorkgroupSizeZ max_compute_workgroup_size_z,
        maxComputeWorkgroupsPerDimension max_compute_workgroups_per_dimension,
        maxImmediateSize max_immediate_size,
    }
    NativeLimits {
        maxNonSamplerBindings max_non_sampler_bindings,
        maxBindingArrayElementsPerShaderStage max_binding_array_elements_per_shader_stage,
        maxBindingArraySamplerElementsPerShaderStage max_binding_array_sampler_elements_per_shader_stage,
        maxMultiviewViewCount max_multiview_view_count,
    }
}

/// What is left undefined is WebGPU's default, or as near as the adapter comes.
pub fn required(asked: Option<&Limits>, adapter: &Adapter) -> Converted<ours::Limits> {
    let mut limits = adapter.nearest_limits(&ours::Limits::default());
    // The headers do not have this one, which must not hold the others back.
    limits.max_buffers_and_acceleration_structures_per_shader_stage =
        adapter.limits().max_buffers_and_acceleration_structures_per_shader_stage;
    if let Some(asked) = asked {
        asked.read_into(&mut limits);
        let native = asked.nextInChain.only(EXTENSIONS)?.find::<NativeLimits>();
        native.iter().for_each(|native| native.read_into(&mut limits));
    }
    Ok(limits)
}

pub fn fill(out: Option<&mut Limits>, limits: &ours::Limits) -> Converted<()> {
    let out = out.ok_or(NO_OUTPUT)?;
    out.nextInChain.only(EXTENSIONS)?;
    out.fill(limits);
    out.nextInChain.find_mut::<NativeLimits>().into_iter().for_each(|native| native.fill(limits));
    if let Some(stages) = out.nextInChain.find_mut::<CompatibilityModeLimits>() {
        stages.maxStorageBuffersInVertexStage = limits.max_storage_buffers_per_shader_stage;
        stages.maxStorageBuffersInFragmentStage = limits.max_storage_buffers_per_shader_stage;
        stages.maxStorageTexturesInVertexStage = limits.max_storage_textures_per_shader_stage;
        stages.maxStorageTexturesInFragmentStage = limits.max_storage_textures_per_shader_stage;
    }
    Ok(())
}
