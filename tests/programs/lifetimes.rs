//! Objects, devices, threads and processes that end at awkward times.

use std::sync::{Barrier, mpsc};

use crate::{compute, gpu::*, samples};

pub fn drops() {
    let (first, second) = (Gpu::new(), Gpu::plain());
    let pipeline = compute_pipeline;
    let squares = first
        .create_compute_pipeline(&pipeline("squares", &first.wgsl("squares", compute::SQUARES)));
    let numbers = first.filled("numbers", &[6_u32; 16], B::STORAGE | B::COPY_SRC);
    let staging = first.buffer("staging", 64, B::MAP_READ | B::COPY_DST);
    first.dispatch(&squares, &numbers, 1);
    let copy =
        first.encode(|encoder| encoder.copy_buffer_to_buffer(&numbers, 0, &staging, 0, None));
    drop((numbers, squares));
    samples::compute(&second);

    let Gpu { instance, adapter, device, queue } = first;
    drop((instance, device));
    queue.submit([copy]);
    let (sender, mapped) = mpsc::channel();
    staging.map_async(wgpu::MapMode::Read, .., move |result| sender.send(result).unwrap());
    while mapped.try_recv().is_err() {
        queue.submit([]);
    }
    assert_eq!(words(&staging.get_mapped_range(..).unwrap()), [36; 16]);

    let mut required_limits = adapter.limits();
    required_limits.max_bind_groups = 1000;
    let refused =
        adapter.request_device(&wgpu::DeviceDescriptor { required_limits, ..Default::default() });
    println!("{}", pollster::block_on(refused).unwrap_err());

    // Two devices of one instance.
    let (other, _queue) =
        pollster::block_on(second.adapter.request_device(&Default::default())).unwrap();
    let foreign = crate::version::buffer(&other, "foreign", 4, B::COPY_DST);
    second.fails("doesn't match", || second.queue.write_buffer(&foreign, 0, &[0; 4]));

    let (sender, losses) = mpsc::channel();
    second.set_device_lost_callback(move |reason, _| sender.send(reason).unwrap());
    let mapped = second.create_buffer(&wgpu::BufferDescriptor {
        label: Some("mapped to the end"),
        size: 4,
        usage: B::VERTEX,
        mapped_at_creation: true,
    });
    mapped.get_mapped_range_mut(..).unwrap().copy_from_slice(&[1; 4]);
    second.destroy();
    second.wait();
    assert_eq!(losses.try_recv(), Ok(wgpu::DeviceLostReason::Destroyed));
    second.buffer("after the loss", 4, B::VERTEX);
}

/// Threads race to write one buffer, so only the order in the trace can give the same bytes.
pub fn threads(gpu: &Gpu) {
    let shared = gpu.buffer("shared", 4, B::COPY_DST | B::COPY_SRC);
    let history = gpu.buffer("history", 4 * 4 * 100, B::COPY_DST | B::COPY_SRC);
    let start = Barrier::new(4);
    std::thread::scope(|scope| {
        for thread in 0..4_u32 {
            let (shared, history, start) = (&shared, &history, &start);
            scope.spawn(move || {
                start.wait();
                for turn in 100 * thread..100 * thread + 100 {
                    gpu.queue.write_buffer(shared, 0, &(turn + 1).to_le_bytes());
                    gpu.submit(|encoder| {
                        encoder.copy_buffer_to_buffer(shared, 0, history, 4 * u64::from(turn), 4)
                    });
                    let scope = gpu.push_error_scope(wgpu::ErrorFilter::Validation);
                    let own =
                        gpu.buffer("own", 4, if turn % 10 == 0 { B::VERTEX } else { B::COPY_DST });
                    gpu.queue.write_buffer(&own, 0, &[1; 4]);
                    assert_eq!(pollster::block_on(scope.pop()).is_some(), turn % 10 == 0);
                }
            });
        }
    });
    assert!(!words(&gpu.read_quietly(&history)).contains(&0));
}

pub fn scopes(gpu: &Gpu) {
    gpu.tolerate_errors();
    let outer = gpu.push_error_scope(wgpu::ErrorFilter::Validation);
    let inner = gpu.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
    gpu.buffer("first", 4, B::empty());
    gpu.buffer("second", 4, B::empty());
    std::thread::scope(|scope| {
        drop(scope.spawn(|| gpu.buffer("on another thread", 4, B::empty())))
    });
    println!(
        "{:?}",
        [inner, outer].map(|scope| pollster::block_on(scope.pop()).map(|it| it.to_string()))
    );

    // Far more than any machine has.
    let scope = gpu.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
    let layers = wgpu::Extent3d { width: 16384, height: 16384, depth_or_array_layers: 2048 };
    let vast = texture("vast", [1; 2], F::Rgba32Float, T::TEXTURE_BINDING);
    let _vast = gpu.create_texture(&wgpu::TextureDescriptor { size: layers, ..vast });
    assert!(matches!(pollster::block_on(scope.pop()), Some(wgpu::Error::OutOfMemory { .. })));
    samples::compute(gpu);
}

pub fn dies(gpu: &Gpu, how: &str) {
    samples::compute(gpu);
    let last = gpu.buffer("last words", 4, B::VERTEX);
    let signal = match how {
        "exit" => std::process::exit(7),
        "panic" => return gpu.queue.write_buffer(&last, 0, &[0; 4]),
        "abort" => std::process::abort(),
        "segv" => libc::SIGSEGV,
        _ => libc::SIGKILL,
    };
    // SAFETY: neither takes a pointer.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
