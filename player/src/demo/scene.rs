//! Sets the demo up, and draws its frames.

use glam::{Mat4, Vec3};
use wgpu::{BindingResource, BufferUsages, TextureUsages};

use super::{FORMAT, assets, bind_group, buffer, clearing, compute_pipeline, pipeline, texture};

const SIZE: [u32; 2] = [512, 288];
const SAMPLES: u32 = 4;
const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth24Plus;
const CUBES: u32 = 16;
const PLACEMENT_BYTES: u64 = 32;

/// The demo's objects.
pub struct Scene {
    device: wgpu::Device,
    queue: wgpu::Queue,
    uniforms: wgpu::Buffer,
    placements: wgpu::Buffer,
    cube: [wgpu::Buffer; 2],
    animate: (wgpu::ComputePipeline, wgpu::BindGroup),
    draw: (wgpu::RenderPipeline, wgpu::BindGroup),
    picture: wgpu::Texture,
    /// The multisampled colour, the depth, and the picture.
    targets: [wgpu::TextureView; 3],
}

impl Scene {
    /// Makes its resources and pipelines.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        let uniforms = buffer(device, "scene", 80, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let usage = BufferUsages::STORAGE | BufferUsages::VERTEX;
        let placements = buffer(device, "placements", PLACEMENT_BYTES * u64::from(CUBES), usage);
        let module = device.create_shader_module(wgpu::include_wgsl!("scene.wgsl"));

        let animate = device.create_compute_pipeline(&compute_pipeline("animate", &module));
        let resources = [(0, uniforms.as_entire_binding()), (1, placements.as_entire_binding())];
        let animate_group = bind_group(device, &animate.get_bind_group_layout(0), resources);

        let draw = draw_pipeline(device, &module);
        let pattern = assets::pattern(device, queue);
        let sampler = device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: wgpu::AddressMode::Repeat,
            address_mode_v: wgpu::AddressMode::Repeat,
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter: wgpu::MipmapFilterMode::Linear,
            ..Default::default()
        });
        let resources = [
            (0, uniforms.as_entire_binding()),
            (2, BindingResource::TextureView(&pattern)),
            (3, BindingResource::Sampler(&sampler)),
        ];
        let draw_group = bind_group(device, &draw.get_bind_group_layout(0), resources);

        let target = |label, format, sample_count, also| {
            let descriptor = texture(label, SIZE, format, TextureUsages::RENDER_ATTACHMENT | also);
            device.create_texture(&wgpu::TextureDescriptor { sample_count, ..descriptor })
        };
        let samples = target("samples", FORMAT, SAMPLES, TextureUsages::empty());
        let depth = target("depth", DEPTH, SAMPLES, TextureUsages::empty());
        let picture = target("picture", FORMAT, 1, TextureUsages::COPY_SRC);
        Self {
            device: device.clone(),
            queue: queue.clone(),
            uniforms,
            placements,
            cube: assets::cube(device),
            animate: (animate, animate_group),
            draw: (draw, draw_group),
            targets: [&samples, &depth, &picture].map(|it| it.create_view(&Default::default())),
            picture,
        }
    }

    /// Draws one frame of the animation.
    pub fn draw(&self, frame: u32) {
        let (time, eye) = (frame as f32 / 30.0, Vec3::new(0.0, 3.6, 7.5));
        let projection = Mat4::perspective_rh(0.7, SIZE[0] as f32 / SIZE[1] as f32, 0.1, 50.0);
        let camera = projection * Mat4::look_at_rh(eye, Vec3::new(0.0, 0.4, 0.0), Vec3::Y);
        let uniforms = [&camera.to_cols_array()[..], &eye.to_array(), &[time]].concat();
        self.queue.write_buffer(&self.uniforms, 0, bytemuck::cast_slice(&uniforms));

        let mut encoder = self.device.create_command_encoder(&Default::default());
        let label = Some("animate");
        let mut pass = encoder
            .begin_compute_pass(&wgpu::ComputePassDescriptor { label, timestamp_writes: None });
        pass.set_pipeline(&self.animate.0);
        pass.set_bind_group(0, &self.animate.1, &[]);
        pass.dispatch_workgroups(1, 1, 1);
        drop(pass);
        self.draw_cubes(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }

    fn draw_cubes(&self, encoder: &mut wgpu::CommandEncoder) {
        let [samples, depth, picture] = &self.targets;
        let sky = wgpu::Color { r: 0.01, g: 0.015, b: 0.04, a: 1.0 };
        let colour = wgpu::RenderPassColorAttachment {
            resolve_target: Some(picture),
            ..clearing(samples, sky)
        };
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("cubes"),
            color_attachments: &[Some(colour)],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: depth,
                depth_ops: Some(wgpu::Operations {
                    load: wgpu::LoadOp::Clear(1.0),
                    store: wgpu::StoreOp::Store,
                }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        pass.set_pipeline(&self.draw.0);
        pass.set_bind_group(0, &self.draw.1, &[]);
        pass.set_vertex_buffer(0, self.cube[0].slice(..));
        pass.set_vertex_buffer(1, self.placements.slice(..));
        pass.set_index_buffer(self.cube[1].slice(..), wgpu::IndexFormat::Uint16);
        for (label, cubes) in [("floor", 0..1), ("ring", 1..CUBES)] {
            pass.push_debug_group(label);
            pass.draw_indexed(0..36, 0, cubes);
            pass.pop_debug_group();
        }
    }

    /// The texels of the frame that was drawn last.
    pub fn read(&self) -> Vec<u8> {
        super::read_texture(&self.device, &self.queue, &self.picture)
    }
}

fn draw_pipeline(device: &wgpu::Device, module: &wgpu::ShaderModule) -> wgpu::RenderPipeline {
    let corner = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x2];
    let placement = wgpu::vertex_attr_array![3 => Float32x4, 4 => Float32x4];
    let layout = |array_stride, step_mode, attributes| {
        Some(wgpu::VertexBufferLayout { array_stride, step_mode, attributes })
    };
    let buffers = [
        layout(32, wgpu::VertexStepMode::Vertex, &corner[..]),
        layout(PLACEMENT_BYTES, wgpu::VertexStepMode::Instance, &placement),
    ];
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        primitive: wgpu::PrimitiveState { cull_mode: Some(wgpu::Face::Back), ..Default::default() },
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::Less),
            stencil: Default::default(),
            bias: Default::default(),
        }),
        multisample: wgpu::MultisampleState { count: SAMPLES, ..Default::default() },
        ..pipeline("lit cubes", module, &buffers, &[Some(FORMAT.into())])
    })
}
