//! What a software driver forgives, to show that the checks for it can fail. For plain wgpu alone.

use wgpu::hal::{CommandEncoder, api::Vulkan};

use crate::gpu::{B, Gpu};

pub fn run(gpu: &Gpu) {
    let cleared = gpu.buffer("cleared twice", 4, B::COPY_DST);
    let (size, usage) = (64 << 10, B::VERTEX);
    let upload = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: true };
    let upload = gpu.create_buffer(&upload);
    // SAFETY: the buffer outlives the submit, and nothing reads what the two clears race to write.
    gpu.submit(|encoder| unsafe {
        let cleared = cleared.as_hal::<Vulkan>().unwrap();
        encoder.as_hal_mut::<Vulkan, _, _>(|encoder| {
            let encoder = encoder.unwrap();
            encoder.clear_buffer(&cleared, 0..4);
            encoder.clear_buffer(&cleared, 0..4);
        });
    });
    gpu.wait();
    assert!(upload.get_mapped_range(..).unwrap().iter().all(|&byte| byte == 0));
    gpu.submit(|_| ());
    gpu.wait();
}
