//! What the benchmark of recording runs. Each frame is one pass of tiny triangles into a 512x512
//! target, one submit and one wait.

use crate::{gpu::*, loads::noise};

const SLOTS: u32 = 5000;
const STREAM_BYTES: usize = 8 << 20;
const SHADER: &str = "
@group(0) @binding(0) var<uniform> place: vec4f;
@vertex fn corner(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(place.xy + 0.01 * vec2f(f32(index == 1), f32(index == 2)), 0, 1);
}
@fragment fn white() -> @location(0) vec4f { return vec4f(1); }";

fn floats(random: &mut fastrand::Rng, bytes: &mut [u8]) {
    bytes.as_chunks_mut().0.iter_mut().for_each(|word| *word = random.f32().to_le_bytes());
}

pub fn run(gpu: &Gpu, name: &str, frames: u32) {
    let ty = wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Uniform,
        has_dynamic_offset: true,
        min_binding_size: None,
    };
    let entries = &[wgpu::BindGroupLayoutEntry {
        binding: 0,
        visibility: wgpu::ShaderStages::VERTEX,
        ty,
        count: None,
    }];
    let group_layout =
        gpu.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries });
    let layout = gpu.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(&group_layout)],
        ..Default::default()
    });
    let (module, targets) = (gpu.wgsl("tiny", SHADER), [Some(F::Rgba8Unorm.into())]);
    let pipeline = gpu.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        layout: Some(&layout),
        ..pipeline("tiny", &module, &[], &targets)
    });
    let places = gpu.buffer("places", 256 * u64::from(SLOTS), B::UNIFORM | B::COPY_DST);
    let one = wgpu::BufferBinding { buffer: &places, offset: 0, size: wgpu::BufferSize::new(64) };
    let group = bind_group(gpu, &group_layout, [(0, wgpu::BindingResource::Buffer(one))]);
    let (_, view) = gpu.target("target", 512, F::Rgba8Unorm);

    let (draws, streams) = match name {
        "draws" | "shuffled" => (SLOTS, false),
        "writes" => (500, false),
        "stream" | "scattered" | "fresh" => (1, true),
        other => panic!("there is no workload {other:?}"),
    };
    let (mut random, mut bytes) =
        (fastrand::Rng::with_seed(1), vec![0; if streams { STREAM_BYTES } else { 64 }]);
    let stream = gpu.buffer("stream", bytes.len() as u64, B::COPY_DST);
    floats(&mut random, &mut bytes);
    for frame in 0..frames {
        let changed = STREAM_BYTES / 20 / 64 * 64;
        match name {
            "writes" => (0..500).for_each(|slot| {
                floats(&mut random, &mut bytes[..8]);
                gpu.queue.write_buffer(&places, 256 * slot, &bytes);
            }),
            "stream" => {
                let start = 64 * random.usize(..(STREAM_BYTES - changed) / 64);
                floats(&mut random, &mut bytes[start..start + changed]);
            }
            "scattered" => (0..changed / 64).for_each(|_| {
                let start = 64 * random.usize(..STREAM_BYTES / 64);
                floats(&mut random, &mut bytes[start..start + 64]);
            }),
            "fresh" => bytes = noise(frame.into(), STREAM_BYTES),
            _ => {}
        }
        streams.then(|| gpu.queue.write_buffer(&stream, 0, &bytes));
        let shuffles = name == "shuffled";
        gpu.draw(&view, |pass| {
            pass.set_pipeline(&pipeline);
            for draw in 0..draws {
                pass.set_bind_group(
                    0,
                    &group,
                    &[256 * if shuffles { random.u32(..SLOTS) } else { draw }],
                );
                pass.draw(0..3, 0..1);
            }
        });
        gpu.wait();
    }
}
