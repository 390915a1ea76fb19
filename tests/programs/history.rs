//! Programs whose frames build on what came before them.

use crate::gpu::*;

const SHADER: &str = "
@group(0) @binding(0) var<uniform> turn: u32;
@group(0) @binding(1) var<storage, read_write> sums: array<u32>;
@group(0) @binding(2) var picture: texture_2d<f32>;
@group(0) @binding(3) var<storage, read_write> seen: array<u32>;
@group(0) @binding(4) var blocks: texture_2d<f32>;

@vertex fn corner(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    let angle = f32(turn) * 0.7 + f32(index) * 2.1;
    return vec4f(cos(angle), sin(angle), fract(f32(turn + index) * 0.37), 1);
}
@fragment fn paint(@builtin(position) at: vec4f) -> @location(0) vec4f {
    return vec4f(fract(f32(turn) * 0.3), at.z, 0.5, 1);
}
@compute @workgroup_size(8, 8) fn sum(@builtin(global_invocation_id) id: vec3u) {
    let at = 32 * id.y + id.x;
    sums[at] = sums[at] * 3 + pack4x8unorm(textureLoad(picture, id.xy, 1));
    seen[at] = sums[at] + pack4x8unorm(textureLoad(blocks, id.xy % 4, 0));
}";

fn attachment(view: &wgpu::TextureView) -> wgpu::RenderPassColorAttachment<'_> {
    wgpu::RenderPassColorAttachment {
        ops: wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store },
        ..clearing(view, wgpu::Color::BLACK)
    }
}

/// A triangle that turns, over all that the frames before have left in a mip level, in depth and
/// stencil, and in a buffer with no COPY_SRC. It is drawn by a bundle whose parts are dropped, and
/// each frame submits what the last one encoded, and reads what that one mapped.
pub fn accumulate(gpu: &Gpu, samples: u32, mut at_frame: impl FnMut(u32)) {
    let _idle = gpu.filled("idle", &crate::loads::noise(7, 1 << 20), B::VERTEX);
    let turn = gpu.buffer("turn", 4, B::UNIFORM | B::COPY_DST);
    let seen = gpu.buffer("seen", 4096, B::STORAGE | B::COPY_SRC);
    let make = |label, size, format, usage, mip_level_count, sample_count| {
        gpu.create_texture(&wgpu::TextureDescriptor {
            mip_level_count,
            sample_count,
            ..texture(label, [size; 2], format, usage)
        })
    };
    let picture =
        make("picture", 64, F::Rgba8Unorm, T::RENDER_ATTACHMENT | T::TEXTURE_BINDING, 2, 1);
    let level = picture
        .create_view(&wgpu::TextureViewDescriptor { base_mip_level: 1, ..Default::default() });
    let target = |label, format| {
        make(label, 32, format, T::RENDER_ATTACHMENT, 1, samples).create_view(&Default::default())
    };
    let (depth, many) = (target("depth", F::Depth24PlusStencil8), target("samples", F::Rgba8Unorm));
    let blocks = make("blocks", 4, F::Bc1RgbaUnorm, T::TEXTURE_BINDING | T::COPY_DST, 1, 1);
    gpu.queue.write_texture(
        blocks.as_image_copy(),
        &crate::loads::noise(3, 8),
        Default::default(),
        blocks.size(),
    );
    let module = gpu.wgsl("turning", SHADER);
    let sum = gpu.create_compute_pipeline(&compute_pipeline("sum", &module));
    let sums = bind_group(
        gpu,
        &sum.get_bind_group_layout(0),
        [
            (1, gpu.buffer("sums", 4096, B::STORAGE).as_entire_binding()),
            (2, wgpu::BindingResource::TextureView(&picture.create_view(&Default::default()))),
            (3, seen.as_entire_binding()),
            (4, wgpu::BindingResource::TextureView(&blocks.create_view(&Default::default()))),
        ],
    );
    let bundle = bundle(gpu, &module, &turn, samples);
    drop((picture, blocks, module));

    let stagings = [0, 1].map(|_| gpu.buffer("staging", 4096, B::MAP_READ | B::COPY_DST));
    let encode = |frame: u32| {
        gpu.encode(|encoder| {
            let colour = match samples {
                1 => attachment(&level),
                _ => wgpu::RenderPassColorAttachment {
                    resolve_target: Some(&level),
                    ..attachment(&many)
                },
            };
            let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                color_attachments: &[Some(colour)],
                depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                    view: &depth,
                    depth_ops: Some(wgpu::Operations {
                        load: wgpu::LoadOp::Load,
                        store: wgpu::StoreOp::Store,
                    }),
                    stencil_ops: Some(wgpu::Operations {
                        load: wgpu::LoadOp::Load,
                        store: wgpu::StoreOp::Store,
                    }),
                }),
                ..Default::default()
            });
            pass.set_stencil_reference(3);
            pass.execute_bundles([&bundle]);
            drop(pass);
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&sum);
            pass.set_bind_group(0, &sums, &[]);
            pass.dispatch_workgroups(4, 4, 1);
            drop(pass);
            encoder.copy_buffer_to_buffer(&seen, 0, &stagings[frame as usize % 2], 0, None);
        })
    };
    let (mut encoded, mut late) = (encode(0), None::<wgpu::Buffer>);
    for frame in 0..14 {
        at_frame(frame);
        gpu.queue.write_buffer(&turn, 0, &u32::to_le_bytes(frame));
        gpu.queue.submit([std::mem::replace(&mut encoded, encode(frame + 1))]);
        gpu.wait();
        if let Some(mapped) = late.take() {
            show("frame", &mapped.get_mapped_range(..).unwrap());
            mapped.unmap();
        }
        late.insert(stagings[frame as usize % 2].clone()).map_async(
            wgpu::MapMode::Read,
            ..,
            |_| (),
        );
        gputape_runtime::end_frame();
    }
}

fn bundle(
    gpu: &Gpu,
    module: &wgpu::ShaderModule,
    turn: &wgpu::Buffer,
    samples: u32,
) -> wgpu::RenderBundle {
    let step = wgpu::StencilOperation::IncrementWrap;
    let face = wgpu::StencilFaceState {
        compare: wgpu::CompareFunction::NotEqual,
        pass_op: step,
        depth_fail_op: step,
        fail_op: step,
    };
    let (format, targets) = (F::Depth24PlusStencil8, [Some(F::Rgba8Unorm.into())]);
    let pipeline = gpu.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        depth_stencil: Some(wgpu::DepthStencilState {
            format,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::Greater),
            stencil: wgpu::StencilState { front: face, back: face, read_mask: 3, write_mask: 255 },
            bias: Default::default(),
        }),
        multisample: wgpu::MultisampleState { count: samples, ..Default::default() },
        ..pipeline("turning", module, &[], &targets)
    });
    let mut encoder = gpu.create_render_bundle_encoder(&wgpu::RenderBundleEncoderDescriptor {
        color_formats: &[Some(F::Rgba8Unorm)],
        depth_stencil: Some(wgpu::RenderBundleDepthStencil {
            format,
            depth_read_only: false,
            stencil_read_only: false,
        }),
        sample_count: samples,
        ..Default::default()
    });
    let group =
        bind_group(gpu, &pipeline.get_bind_group_layout(0), [(0, turn.as_entire_binding())]);
    encoder.set_pipeline(&pipeline);
    encoder.set_bind_group(0, &group, &[]);
    encoder.draw(0..3, 0..1);
    encoder.finish(&Default::default())
}

/// Counts frames in a buffer, with a new bind group in each. It makes an error in one frame, if
/// asked, and prints every thousandth.
pub fn endless(gpu: &Gpu, frames: u32, bad_frame: Option<u32>) {
    gpu.tolerate_errors();
    let code = "@group(0) @binding(0) var<storage, read_write> count: u32;
        @compute @workgroup_size(1) fn tick() { count += 1; }";
    let pipeline = gpu.create_compute_pipeline(&compute_pipeline("tick", &gpu.wgsl("tick", code)));
    let count = gpu.buffer("count", 4, B::STORAGE | B::COPY_SRC);
    for frame in 0..frames {
        if Some(frame) == bad_frame {
            gpu.queue.write_buffer(&count, 0, &[0; 4]);
        }
        gpu.dispatch(&pipeline, &count, 1);
        gpu.read_quietly(&count);
        gputape_runtime::end_frame();
        if frame % 1000 == 0 {
            println!("{frame}");
        }
    }
}

/// Asks for a short capture and a long one, in a set-up whose submits seem to be frames.
pub fn capture_in_set_up(gpu: &Gpu) {
    let buffer = gpu.buffer("cleared", 4, B::COPY_DST | B::COPY_SRC);
    for step in 0..12 {
        if step == 1 {
            assert!(gputape_runtime::capture(1) && gputape_runtime::capture(5));
        }
        gpu.submit(|encoder| encoder.clear_buffer(&buffer, 0, None));
        gpu.read_quietly(&buffer);
        (step >= 4).then(gputape_runtime::end_frame);
    }
}
