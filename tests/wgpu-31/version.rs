//! What the programs need that differs on wgpu 30, where `programs/` has its like.

#[path = "../../player/src/demo/shorthand.rs"]
mod shorthand;

use wgpu::Features;

pub use self::shorthand::*;

pub type Submitted = Option<wgpu::SubmissionIndex>;

pub fn instance(descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    gputape_runtime::wgpu_31::instance(descriptor)
}

pub fn not_offered() -> Features {
    Features::DEBUG_PRINTF
        | Features::COMPUTE_PIPELINE_SUBGROUP_SIZE
        | Features::UNRESTRICTED_BYTES_PER_ROW
        | Features::CORE_FEATURES_AND_LIMITS
        | Features::TEXTURE_COMPONENT_SWIZZLE
}

pub fn texture(
    label: &str,
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'_> {
    wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        texture_binding_view_dimension: None,
        format,
        usage,
        view_formats: &[],
    }
}

pub fn wait_for(submit: Submitted) -> wgpu::PollType {
    wgpu::PollType::Wait { submission_index: submit, timeout: None }
}

pub fn mask(usage: wgpu::BufferUsages) -> u32 {
    usage.bits().0[0]
}

pub fn usage(mask: u32) -> wgpu::BufferUsages {
    wgpu::BufferUsages::from_bits_retain(wgpu::wgt::BufferUsagesBits([mask, 0]))
}

pub fn own_tracer() -> wgpu::Trace {
    wgpu::Trace::Off
}

pub fn tlas_instance(
    blas: &wgpu::Blas,
    transform: [f32; 12],
    custom_data: u32,
    mask: u8,
) -> wgpu::TlasInstance {
    wgpu::TlasInstance::new(
        blas,
        transform,
        custom_data,
        mask,
        0,
        wgpu::AccelerationStructureInstanceFlags::empty(),
    )
}
