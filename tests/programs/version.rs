//! What the programs need that differs on wgpu 31, where `wgpu-31/` has its like.

pub use gputape::demo::*;
pub use gputape_runtime::instance;
use wgpu::Features;

pub type Submitted = wgpu::SubmissionIndex;

pub fn not_offered() -> Features {
    Features::VULKAN_EXTERNAL_MEMORY_FD
        | Features::VULKAN_EXTERNAL_MEMORY_DMA_BUF
        | Features::VULKAN_EXTERNAL_MEMORY_WIN32
        | Features::VULKAN_GOOGLE_DISPLAY_TIMING
}

pub fn wait_for(submit: Submitted) -> wgpu::PollType {
    wgpu::PollType::Wait { submission_index: Some(submit), timeout: None }
}

pub fn mask(usage: wgpu::BufferUsages) -> u32 {
    usage.bits()
}

pub fn usage(mask: u32) -> wgpu::BufferUsages {
    wgpu::BufferUsages::from_bits_retain(mask)
}

pub fn own_tracer() -> wgpu::Trace {
    let folder = std::env::var_os("WGPU_TRACE_FOLDER");
    folder.map_or(wgpu::Trace::Off, |folder| wgpu::Trace::Directory(folder.into()))
}

pub fn tlas_instance(
    blas: &wgpu::Blas,
    transform: [f32; 12],
    custom_data: u32,
    mask: u8,
) -> wgpu::TlasInstance {
    wgpu::TlasInstance::new(blas, transform, custom_data, mask)
}
