//! The demo's cube and its texture.

use wgpu::util::DeviceExt;

use super::{FORMAT, clearing, texture};

const PATTERN_SIZE: u32 = 64;

/// The vertices of a cube, each a position, a normal and a texture coordinate, and its indices.
pub(super) fn cube(device: &wgpu::Device) -> [wgpu::Buffer; 2] {
    let (mut vertices, mut indices) = (Vec::<f32>::new(), Vec::<u16>::new());
    for face in 0..6_u16 {
        let side = if face < 3 { 1.0 } else { -1.0 };
        let [normal, across, up] =
            [0, 1, 2].map(|turn| glam::Vec3::AXES[usize::from(face + turn) % 3]);
        for [u, v] in [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]] {
            let position = side * (normal + (2.0 * u - 1.0) * across) + (2.0 * v - 1.0) * up;
            vertices.extend(position.to_array().into_iter().chain((side * normal).to_array()));
            vertices.extend([u, v]);
        }
        indices.extend([0, 1, 2, 0, 2, 3].map(|corner| 4 * face + corner));
    }
    let buffer = |label, contents, usage| {
        device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: Some(label),
            contents,
            usage,
        })
    };
    [
        buffer("cube vertices", bytemuck::cast_slice(&vertices), wgpu::BufferUsages::VERTEX),
        buffer("cube indices", bytemuck::cast_slice(&indices), wgpu::BufferUsages::INDEX),
    ]
}

/// A chequered texture, whose mip levels the GPU makes.
pub(super) fn pattern(device: &wgpu::Device, queue: &wgpu::Queue) -> wgpu::TextureView {
    use wgpu::TextureUsages as Usage;

    let usage = Usage::TEXTURE_BINDING | Usage::COPY_DST | Usage::RENDER_ATTACHMENT;
    let pattern = device.create_texture(&wgpu::TextureDescriptor {
        mip_level_count: PATTERN_SIZE.ilog2() + 1,
        ..texture("chequers", [PATTERN_SIZE; 2], FORMAT, usage)
    });
    let texel = |at: u32| match (at % PATTERN_SIZE / 16 + at / PATTERN_SIZE / 16) % 2 {
        0 => [255; 4],
        _ => [170, 170, 170, 255],
    };
    let texels: Vec<u8> = (0..PATTERN_SIZE.pow(2)).flat_map(texel).collect();
    let layout =
        wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * PATTERN_SIZE), ..Default::default() };
    queue.write_texture(pattern.as_image_copy(), &texels, layout, pattern.size());
    make_mipmaps(device, queue, &pattern);
    pattern.create_view(&Default::default())
}

fn make_mipmaps(device: &wgpu::Device, queue: &wgpu::Queue, texture: &wgpu::Texture) {
    let module = &device.create_shader_module(wgpu::include_wgsl!("mipmap.wgsl"));
    let targets = [Some(FORMAT.into())];
    let pipeline =
        device.create_render_pipeline(&super::pipeline("mipmaps", module, &[], &targets));
    let level = |base_mip_level| {
        let mip_level_count = Some(1);
        texture.create_view(&wgpu::TextureViewDescriptor {
            base_mip_level,
            mip_level_count,
            ..Default::default()
        })
    };
    let mut encoder = device.create_command_encoder(&Default::default());
    for smaller in 1..texture.mip_level_count() {
        let larger = level(smaller - 1);
        let group = super::bind_group(
            device,
            &pipeline.get_bind_group_layout(0),
            [(0, wgpu::BindingResource::TextureView(&larger))],
        );
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("halve"),
            color_attachments: &[Some(clearing(&level(smaller), wgpu::Color::BLACK))],
            ..Default::default()
        });
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.draw(0..3, 0..1);
    }
    queue.submit([encoder.finish()]);
}
