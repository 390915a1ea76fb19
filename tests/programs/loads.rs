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

/// Writes of several pieces and an odd end, right ones and wrong ones.
pub fn large_writes(gpu: &Gpu) {
    gpu.tolerate_errors();
    let buffer = gpu.buffer("large", 2 << 20, B::COPY_DST | B::COPY_SRC);
    let mut bytes = noise(1, (1 << 20) + 24);
    for offset in [0, 0, 4100, 2, 1 << 20] {
        bytes[300_000] ^= 1;
        gpu.queue.write_buffer(&buffer, offset, &bytes);
        show("large", &gpu.read_quietly(&buffer));
    }
    gpu.queue.write_buffer(&gpu.buffer("no target", 2 << 20, B::VERTEX), 0, &bytes);
    buffer.destroy();
    gpu.queue.write_buffer(&buffer, 0, &bytes);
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

const SPIN: &str = "
@group(0) @binding(0) var<storage, read_write> numbers: array<u32>;

@compute @workgroup_size(64)
fn spin(@builtin(global_invocation_id) id: vec3u) {
    var number = numbers[id.x] + id.x;
    for (var turn = 0; turn < 400; turn++) {
        number = (number ^ (number >> 7)) * 1664525 + 1;
    }
    numbers[id.x] = number;
}
";

/// Fifty pipelines, and then frames of a light pass and a heavy one of so many workgroups.
pub fn spin(gpu: &Gpu, groups: u32) {
    let pipelines = Vec::from_iter((0..50).map(|at| {
        let module = gpu.wgsl("spin", &SPIN.replace("+ 1;", &format!("+ {};", 2 * at + 1)));
        gpu.create_compute_pipeline(&compute_pipeline("spin", &module))
    }));
    let numbers = gpu.buffer("numbers", 256 * u64::from(groups.max(8)), B::STORAGE);
    let group =
        bind_group(gpu, &pipelines[0].get_bind_group_layout(0), [(0, numbers.as_entire_binding())]);
    for _ in 0..4 {
        gpu.submit(|encoder| {
            for (label, groups) in [("light", 8), ("heavy </script> =1+1", groups)] {
                let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
                    label: Some(label),
                    ..Default::default()
                });
                pass.set_pipeline(&pipelines[0]);
                pass.set_bind_group(0, &group, &[]);
                pass.dispatch_workgroups(groups, 1, 1);
            }
        });
        gputape_runtime::end_frame();
    }
}

/// Each frame squares a counter, destroys one buffer and makes another.
pub fn counter(gpu: &Gpu) {
    let pipeline = gpu.create_compute_pipeline(&compute_pipeline(
        "squares",
        &gpu.wgsl("squares", crate::compute::SQUARES),
    ));
    let counter = gpu.filled("counter", &[3_u32; 16], B::STORAGE | B::COPY_SRC);
    let mut scratch = gpu.buffer("scratch", 64, B::COPY_DST);
    for _ in 0..3 {
        gpu.dispatch(&pipeline, &counter, 1);
        gpu.submit(|encoder| encoder.copy_buffer_to_buffer(&counter, 0, &scratch, 0, None));
        std::mem::replace(&mut scratch, gpu.buffer("scratch", 64, B::COPY_DST)).destroy();
        gpu.read(&counter);
        gputape_runtime::end_frame();
    }
}

const MIXED: &str = "
struct Result { count: u32, value: f32 }
@group(0) @binding(0) var<storage, read_write> results: array<Result>;

@compute @workgroup_size(1)
fn step() {
    results[0].count += 1;
    results[0].value += STEP;
}
";

/// Seven dispatches in one pass. The fifth takes the sine of a vast number, which is each driver's
/// own affair.
pub fn disagree(gpu: &Gpu) {
    let make = |step| {
        gpu.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            layout: Some(&gpu.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&gpu.storage_layout())],
                ..Default::default()
            })),
            ..compute_pipeline("step", &gpu.wgsl("step", &MIXED.replace("STEP", step)))
        })
    };
    let (plain, odd) = (make("0.125"), make("sin(f32(results[0].count) * 1.234e9)"));
    let results = gpu.buffer("results", 8, B::STORAGE | B::COPY_SRC);
    let group = bind_group(gpu, &gpu.storage_layout(), [(0, results.as_entire_binding())]);
    gpu.dispatch(&plain, &results, 1);
    gpu.submit(|encoder| {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.push_debug_group("steps");
        pass.set_bind_group(0, &group, &[]);
        for at in 0..7 {
            pass.set_pipeline(if at == 4 { &odd } else { &plain });
            pass.dispatch_workgroups(1, 1, 1);
        }
        pass.pop_debug_group();
    });
    gpu.read(&results);
}

const RACE: &str = "
@group(0) @binding(0) var<storage, read_write> words: array<atomic<u32>>;

@compute @workgroup_size(1)
fn race(@builtin(workgroup_id) id: vec3u) {
    atomicStore(&words[1 + id.x], atomicAdd(&words[0], 1));
}
";

/// The order in which workgroups happen to run.
pub fn race(gpu: &Gpu) {
    let pipeline = gpu.create_compute_pipeline(&compute_pipeline("race", &gpu.wgsl("race", RACE)));
    let order = gpu.buffer("order", 4 << 16, B::STORAGE | B::COPY_SRC);
    (0..100).for_each(|_| gpu.dispatch(&pipeline, &order, 65535));
    gpu.read(&order);
}
