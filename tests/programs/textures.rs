//! Textures, views and samplers.

use gputape_core::translate::Translate;
use gputape_traces::vocabulary::TextureFormat;

use crate::gpu::*;

const SAMPLE: &str = "
@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var nearest: sampler;

@vertex
fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(f32(index & 1) * 4.0 - 1.0, f32(index >> 1) * 4.0 - 1.0, 0.0, 1.0);
}

@fragment
fn shade(@builtin(position) at: vec4f) -> @location(0) vec4f {
    return textureSample(picture, nearest, at.xy / 4.0);
}
";

fn rows(bytes_per_row: u32) -> wgpu::TexelCopyBufferLayout {
    wgpu::TexelCopyBufferLayout { bytes_per_row: Some(bytes_per_row), ..Default::default() }
}

pub fn copies(gpu: &Gpu) {
    let make = |label| {
        gpu.create_texture(&texture(
            label,
            [4; 2],
            F::Rgba8Unorm,
            T::COPY_DST | T::COPY_SRC | T::TEXTURE_BINDING,
        ))
    };
    let (first, second, third) = (make("first"), make("second"), make("third"));
    let texels = Vec::from_iter(1..=64_u8);
    let padded = |stride: usize| {
        Vec::from_iter(texels.chunks(16).flat_map(|row| [row, &vec![0xee; stride - 16]].concat()))
    };
    gpu.queue.write_texture(first.as_image_copy(), &padded(28), rows(28), first.size());
    assert_eq!(gpu.read_texture(&first), texels);

    let buffer = &gpu.filled("rows", &padded(256), B::COPY_SRC);
    gpu.submit(|encoder| {
        encoder.push_debug_group("copies");
        let source = wgpu::TexelCopyBufferInfo { buffer, layout: rows(256) };
        encoder.copy_buffer_to_texture(source, second.as_image_copy(), second.size());
        encoder.insert_debug_marker("half way");
        encoder.transition_resources(
            [wgpu::BufferTransition { buffer, state: wgpu::BufferUses::COPY_SRC }].into_iter(),
            [wgpu::TextureTransition {
                texture: &second,
                selector: None,
                state: wgpu::TextureUses::COPY_SRC,
            }]
            .into_iter(),
        );
        let origin = wgpu::Origin3d { x: 0, y: 2, z: 0 };
        let lower = wgpu::TexelCopyTextureInfo { origin, ..third.as_image_copy() };
        encoder.copy_texture_to_texture(
            second.as_image_copy(),
            lower,
            wgpu::Extent3d { height: 2, ..third.size() },
        );
        encoder.pop_debug_group();
    });
    assert_eq!(gpu.read_texture(&third), [&[0; 32], &texels[..32]].concat());

    let module = gpu.wgsl("sample", SAMPLE);
    let pipeline = gpu.create_render_pipeline(&pipeline(
        "sample",
        &module,
        &[],
        &[Some(F::Rgba8Unorm.into())],
    ));
    let address_mode_u = wgpu::AddressMode::MirrorRepeat;
    let sampler =
        gpu.create_sampler(&wgpu::SamplerDescriptor { address_mode_u, ..Default::default() });
    let view = first.create_view(&Default::default());
    let resources = [
        (0, wgpu::BindingResource::TextureView(&view)),
        (1, wgpu::BindingResource::Sampler(&sampler)),
    ];
    let group = bind_group(gpu, &pipeline.get_bind_group_layout(0), resources);
    let (target, view) = gpu.target("target", 8, F::Rgba8Unorm);
    gpu.draw(&view, |pass| {
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.draw(0..3, 0..1);
    });
    assert_eq!(gpu.read_texture(&target)[12..24], [13, 14, 15, 16, 13, 14, 15, 16, 9, 10, 11, 12]);

    gpu.submit(|encoder| encoder.clear_texture(&first, &Default::default()));
    assert_eq!(gpu.read_texture(&first), [0; 64]);
    first.destroy();
    gpu.fails("destroyed", || first.create_view(&Default::default()));
    gpu.fails("COPY_DST", || {
        gpu.queue.write_texture(target.as_image_copy(), &[0; 256], rows(32), target.size())
    });
    let hidden =
        gpu.create_texture(&texture("hidden", [4; 2], F::Rgba8Unorm, T::RENDER_ATTACHMENT));
    gpu.fails("COPY_SRC", || {
        gpu.encode(|encoder| {
            encoder.copy_texture_to_texture(
                hidden.as_image_copy(),
                third.as_image_copy(),
                third.size(),
            )
        })
    });
}

/// Makes a texture of each format, and reads back what it wrote where the adapter can.
pub fn formats(gpu: &Gpu) {
    gpu.tolerate_errors();
    for format in TextureFormat::ALL.iter().map(Translate::wgpu) {
        let (width, height) = format.block_dimensions();
        let size = [2 * width, 2 * height];
        let copied = gpu.has(format.required_features())
            && format.has_color_aspect()
            && !format.is_multi_planar_format();
        let usage = if copied { T::COPY_DST | T::COPY_SRC } else { T::TEXTURE_BINDING };
        let made = gpu.create_texture(&texture(&format!("{format:?}"), size, format, usage));
        if let Some(bytes) = format.block_copy_size(None).filter(|_| copied) {
            let blocks = Vec::from_iter((1..=4 * bytes).map(|byte| byte as u8));
            gpu.queue.write_texture(made.as_image_copy(), &blocks, rows(2 * bytes), made.size());
            if !format.is_compressed() && gpu.backend() == wgpu::Backend::Vulkan {
                assert_eq!(gpu.read_texture(&made), blocks, "{format:?}");
            }
        }
    }
}

/// One frame for each format, cleared to one orange. None of them can be copied.
pub fn targets(gpu: &Gpu) {
    let (shown, linear) = ([1.0, 0.6, 0.2], [1.0, 0.318_547, 0.033_105]);
    for (format, [r, g, b]) in [
        (F::Rgba8Unorm, shown),
        (F::Bgra8Unorm, shown),
        (F::Rgb10a2Unorm, shown),
        (F::Rgba8UnormSrgb, linear),
        (F::Bgra8UnormSrgb, linear),
        (F::Rgba16Float, linear),
    ] {
        let made = gpu.create_texture(&texture("target", [5, 3], format, T::RENDER_ATTACHMENT));
        let view = made.create_view(&Default::default());
        drop(made);
        let color_attachments = &[Some(clearing(&view, wgpu::Color { r, g, b, a: 1.0 }))];
        let pass = wgpu::RenderPassDescriptor { color_attachments, ..Default::default() };
        gpu.submit(|encoder| drop(encoder.begin_render_pass(&pass)));
    }
}
