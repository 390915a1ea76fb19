//! WebGPU's rules for buffers, and each way that bytes get into one.

use std::{num::NonZeroU64, sync::mpsc};

use crate::{
    gpu::*,
    version::{mask, usage},
};

fn mapped(gpu: &Gpu, size: u64, usage: B) -> wgpu::Buffer {
    gpu.create_buffer(&wgpu::BufferDescriptor {
        label: Some("mapped"),
        size,
        usage,
        mapped_at_creation: true,
    })
}

pub fn rules(gpu: &Gpu) {
    assert_eq!(mask(gpu.buffer("132", 4, B::STORAGE | B::COPY_SRC).usage()), 132);
    assert_eq!(mask(gpu.buffer("9", 4, B::MAP_READ | B::COPY_DST).usage()), 9);
    let depth = gpu.create_texture(&texture("16", [4; 2], F::Depth24Plus, T::RENDER_ATTACHMENT));
    assert_eq!(depth.usage().bits(), 16);

    gpu.fails("Invalid usage", || gpu.buffer("no usage", 4, B::empty()));
    gpu.fails("Invalid usage", || gpu.buffer("unknown bit", 4, usage(0x10008)));
    gpu.fails("MAP", || gpu.buffer("read", 4, B::MAP_READ | B::STORAGE));
    gpu.fails("MAP", || gpu.buffer("write", 4, B::MAP_WRITE | B::COPY_DST));
    gpu.fails("align", || mapped(gpu, 6, B::VERTEX));
    gpu.fails("greater than", || gpu.buffer("huge", 1 << 60, B::VERTEX));

    let kept = gpu.filled("kept", &[7_u32; 4], B::COPY_DST | B::COPY_SRC);
    let write = |buffer: &wgpu::Buffer, offset, bytes| {
        gpu.queue.write_buffer(buffer, offset, &vec![1; bytes])
    };
    gpu.fails("COPY_BUFFER_ALIGNMENT", || write(&kept, 2, 4));
    gpu.fails("COPY_BUFFER_ALIGNMENT", || write(&kept, 0, 6));
    gpu.fails("", || write(&kept, 12, 8));
    assert_eq!(words(&gpu.read(&kept)), [7; 4], "a refused write writes nothing");
    gpu.fails("COPY_DST", || write(&gpu.buffer("uniform", 4, B::UNIFORM), 0, 4));
    gpu.fails("mapped", || write(&mapped(gpu, 4, B::COPY_DST), 0, 4));
    let four = NonZeroU64::new(4).unwrap();
    gpu.fails("", || assert!(gpu.queue.write_buffer_with(&kept, 16, four).is_none()));
    kept.destroy();
    gpu.fails("destroyed", || write(&kept, 0, 4));

    let (sender, results) = mpsc::channel();
    let map = |buffer: &wgpu::Buffer| {
        let sender = sender.clone();
        buffer
            .map_async(wgpu::MapMode::Read, .., move |result| sender.send(result.is_ok()).unwrap());
        println!("too early: {}", buffer.get_mapped_range(..).unwrap_err());
    };
    gpu.fails("MAP_READ", || map(&gpu.buffer("unmappable", 4, B::VERTEX)));
    let aborted = gpu.buffer("aborted", 4, B::MAP_READ);
    map(&aborted);
    aborted.unmap();
    let destroyed = gpu.buffer("destroyed", 4, B::MAP_READ);
    destroyed.destroy();
    gpu.fails("destroyed", || map(&destroyed));
    gpu.wait();
    assert_eq!(Vec::from_iter(results.try_iter()), [false; 3]);
}

pub fn uploads(gpu: &Gpu) {
    let staged = gpu.buffer("staged", 16, B::COPY_DST | B::COPY_SRC);
    let mut view = gpu.queue.write_buffer_with(&staged, 4, NonZeroU64::new(8).unwrap()).unwrap();
    view.copy_from_slice(bytemuck::bytes_of(&[5_u32, 6]));
    drop(view);
    assert_eq!(words(&gpu.read(&staged)), [0, 5, 6, 0]);
    gpu.submit(|encoder| encoder.clear_buffer(&staged, 8, Some(4)));
    assert_eq!(words(&gpu.read(&staged)), [0, 5, 0, 0]);

    // Mapped twice: what the second mapping leaves alone is still there.
    let belt = mapped(gpu, 32, B::MAP_WRITE | B::COPY_SRC);
    let put = |at: u64, pair: [u32; 2]| {
        belt.get_mapped_range_mut(at..at + 8).unwrap().copy_from_slice(bytemuck::bytes_of(&pair));
    };
    put(24, [1, 2]);
    put(0, [3, 4]);
    belt.unmap();
    assert_eq!(words(&gpu.read(&belt)), [3, 4, 0, 0, 0, 0, 1, 2]);
    belt.map_async(wgpu::MapMode::Write, 8.., Result::unwrap);
    gpu.wait();
    put(16, [8, 9]);
    put(8, [6, 7]);
    belt.unmap();
    assert_eq!(words(&gpu.read(&belt)), [3, 4, 6, 7, 8, 9, 1, 2]);

    // A callback that makes calls of its own, from inside a submit or a poll.
    let staging = gpu.buffer("staging", 32, B::MAP_READ | B::COPY_DST);
    let (buffer, queue, written) = (staging.clone(), gpu.queue.clone(), staged.clone());
    gpu.submit(|encoder| {
        encoder.copy_buffer_to_buffer(&belt, 0, &staging, 0, 32);
        encoder.map_buffer_on_submit(&staging, wgpu::MapMode::Read, .., move |_| {
            queue.write_buffer(&written, 0, &buffer.get_mapped_range(8..24).unwrap());
            buffer.unmap();
        });
    });
    let (sender, done) = mpsc::channel();
    gpu.queue.on_submitted_work_done(move || sender.send(()).unwrap());
    while done.try_recv().is_err() {
        gpu.poll(wgpu::PollType::Poll).unwrap();
    }
    assert!(gpu.instance.poll_all(true));
    assert_eq!(words(&gpu.read(&staged)), [6, 7, 8, 9]);
}

/// Writes to a part of a view in each frame, and waits for the GPU before it unmaps.
pub fn belt(gpu: &Gpu) {
    const BYTES: usize = 64 << 10;
    let belt = gpu.buffer("belt", BYTES as u64, B::MAP_WRITE | B::COPY_SRC);
    let mut expected = vec![0; BYTES];
    for frame in 0..3 {
        belt.map_async(wgpu::MapMode::Write, .., Result::unwrap);
        gpu.wait();
        let fresh = mapped(gpu, BYTES as u64, B::COPY_SRC);
        let (part, byte) = (frame * BYTES / 4..(frame + 1) * BYTES / 4, frame as u8 + 1);
        for buffer in [&belt, &fresh] {
            buffer.get_mapped_range_mut(..).unwrap().slice(part.clone()).fill(byte);
        }
        gpu.submit(|_| ());
        gpu.wait();
        belt.unmap();
        fresh.unmap();
        expected[part].fill(byte);
        assert_eq!(gpu.read(&belt), expected);
        assert_eq!(gpu.read(&fresh).iter().filter(|&&held| held == byte).count(), BYTES / 4);
        gputape_runtime::end_frame();
    }
}
