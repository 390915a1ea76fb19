//! Programs that make much data or many objects.

use crate::gpu::*;

/// Bytes that do not compress, the same for each seed.
pub fn noise(seed: u64, bytes: usize) -> Vec<u8> {
    let mix = |at: u64| {
        let word = (at + (seed << 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        word ^ word >> 27
    };
    bytemuck::cast_slice(&Vec::from_iter((0..bytes as u64 / 8).map(mix))).to_vec()
}

pub fn same_upload(gpu: &Gpu, frames: u32) {
    let (buffer, bytes) = (gpu.buffer("same", 4 << 20, B::COPY_DST), noise(1, 4 << 20));
    for _ in 0..frames {
        gpu.queue.write_buffer(&buffer, 0, &bytes);
        gpu.queue.submit([]);
        gpu.wait();
        gputape_runtime::end_frame();
    }
}

pub fn fresh_uploads(gpu: &Gpu, frames: u32) {
    let buffer = gpu.buffer("fresh", 256 << 10, B::COPY_DST | B::COPY_SRC);
    for frame in 0..frames {
        let bytes = noise(frame.into(), 256 << 10);
        gpu.queue.write_buffer(&buffer, 0, &bytes);
        assert!(gpu.read_quietly(&buffer) == bytes);
        gputape_runtime::end_frame();
    }
    println!("ran to the end");
}

/// Waits for nothing but its own pace, which a trace does not hold.
pub fn churn(gpu: &Gpu, frames: u32) {
    for _ in 0..frames {
        let buffer = gpu.buffer("large", 16 << 20, B::COPY_DST);
        gpu.submit(|encoder| encoder.clear_buffer(&buffer, 0, None));
        std::thread::sleep(std::time::Duration::from_millis(10));
        gputape_runtime::end_frame();
    }
}
