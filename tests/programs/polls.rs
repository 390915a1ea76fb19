//! Programs that poll and wait a lot.

use std::time::Duration;

use wgpu::{BufferUsages, PollType};

use crate::gpu::{Gpu, compute_pipeline};

fn kernel(gpu: &Gpu, body: &str) -> wgpu::ComputePipeline {
    let code = format!(
        "@group(0) @binding(0) var<storage, read_write> data: array<u32>;
        @compute @workgroup_size(1) fn main() {{ {body} }}"
    );
    gpu.create_compute_pipeline(&compute_pipeline("kernel", &gpu.wgsl("kernel", &code)))
}

/// After each frame's work, polls so many times in each way, with another call in between.
pub fn repeats(gpu: &Gpu, times: u32) {
    let pipeline = kernel(gpu, "data[0] += 1;");
    let data = gpu.buffer("data", 4, BufferUsages::STORAGE | BufferUsages::COPY_SRC);
    for _ in 0..4 {
        gpu.dispatch(&pipeline, &data, 1);
        let submit = gpu.queue.submit([]);
        for _ in 0..times {
            gpu.poll(PollType::Poll).unwrap();
            gpu.instance.poll_all(false);
        }
        for _ in 0..times {
            let timeout = Some(Duration::from_secs(3600));
            let of_submit = gpu.poll(crate::version::wait_for(submit.clone()));
            let with_limit = gpu.poll(PollType::Wait { submission_index: None, timeout });
            let of_all = gpu.poll(PollType::wait_indefinitely());
            println!("{of_submit:?} {with_limit:?} {of_all:?} {}", gpu.instance.poll_all(true));
            drop(gpu.create_sampler(&Default::default()));
        }
        gpu.read(&data);
        gputape_runtime::end_frame();
    }
}

/// Two threads wait for work that never ends.
pub fn hangs(gpu: &Gpu) {
    let pipeline = kernel(gpu, "while data[0] == 0 { data[1] += 1; }");
    gpu.dispatch(&pipeline, &gpu.buffer("data", 8, BufferUsages::STORAGE), 1);
    std::thread::scope(|scope| {
        scope.spawn(|| gpu.wait());
        std::thread::sleep(Duration::from_millis(200));
        let _last = gpu.create_sampler(&Default::default());
        gpu.wait();
    });
}

/// Does nothing but poll, for ever.
pub fn spins(gpu: &Gpu) {
    gpu.wait();
    println!("spinning");
    loop {
        gpu.wait();
        std::thread::sleep(Duration::from_millis(1));
    }
}
