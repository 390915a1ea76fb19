//! Calls whose lines the tests look for, by the comments on them.

use std::error::Error;

use crate::gpu::*;

#[inline(never)]
fn create(device: &wgpu::Device, label: &str, usage: B) -> wgpu::Buffer {
    let (label, mapped_at_creation) = (Some(label), false);
    let descriptor = wgpu::BufferDescriptor { label, size: 4, usage, mapped_at_creation };
    device.create_buffer(&descriptor) // the creation
}

/// Six frames with an error in the last. With `killed`, it then dies.
pub fn run(gpu: &Gpu, ending: &str) {
    gpu.tolerate_errors();
    let written = create(gpu, "written", B::COPY_DST); // the call above it
    let refusing = std::thread::scope(|scope| {
        scope.spawn(|| create(gpu, "refusing", B::VERTEX)).join().unwrap() // on a thread
    });
    let _shader = gpu.wgsl("kept", "@compute @workgroup_size(1) fn main() {}");
    for frame in 0..6 {
        gpu.queue.write_buffer(&written, 0, &[frame; 4]); // the upload
        gpu.queue.submit([]); // the submit
        if frame < 5 {
            gputape_runtime::end_frame();
        }
    }
    gpu.queue.write_buffer(&refusing, 0, &[0; 4]); // the error
    if ending == "killed" {
        // SAFETY: it takes no pointer.
        unsafe { libc::raise(libc::SIGKILL) };
    }
}

pub fn from_code() -> Result<(), Box<dyn Error>> {
    let recording = gputape_runtime::Recording::create("bug.ron.zst")?.with_stacks();
    let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    let instance = recording.instance(descriptor);
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let (device, _) = pollster::block_on(adapter.request_device(&Default::default()))?;
    create(&device, "written", B::COPY_DST);
    Ok(recording.finish()?)
}
