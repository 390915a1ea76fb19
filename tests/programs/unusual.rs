//! What no driver here offers, what gputape does not offer, and values that formats trip over.

use wgpu::{BindingResource, BindingType};

use crate::gpu::*;

const ODD_LABEL: &str = "\"quoted\" \\ 'a'\n\t\u{1b}[31m 日本語 עברית 🦀 </script> // ) #\"";

pub fn noop_only(gpu: &Gpu) {
    let group = |ty, count, resource| {
        let (visibility, count) = (wgpu::ShaderStages::FRAGMENT, std::num::NonZeroU32::new(count));
        let entries = &[wgpu::BindGroupLayoutEntry { binding: 0, visibility, ty, count }];
        let layout =
            gpu.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries });
        bind_group(gpu, &layout, [(0, resource)])
    };
    let plane = gpu.create_texture(&texture("plane", [4; 2], F::Rgba8Unorm, T::TEXTURE_BINDING));
    let view = plane.create_view(&Default::default());
    let descriptor = wgpu::ExternalTextureDescriptor {
        label: Some("video"),
        width: 4,
        height: 4,
        format: wgpu::ExternalTextureFormat::Rgba,
        yuv_conversion_matrix: [0.5; 16],
        gamut_conversion_matrix: [0.25; 9],
        src_transfer_function: Default::default(),
        dst_transfer_function: Default::default(),
        sample_transform: [1.0; 6],
        load_transform: [2.0; 6],
    };
    let video = gpu.create_external_texture(&descriptor, &[&view]);
    group(BindingType::ExternalTexture, 0, BindingResource::ExternalTexture(&video));
    gpu.fails("plane", || gpu.create_external_texture(&descriptor, &[&view, &view]));
    video.destroy();

    let sample_type = wgpu::TextureSampleType::Float { filterable: true };
    let textures = BindingType::Texture {
        sample_type,
        view_dimension: Default::default(),
        multisampled: false,
    };
    let (views, too_many) = ([&view; 2], [&view; 3]);
    group(textures, 2, BindingResource::TextureViewArray(&views));
    gpu.fails("", || group(textures, 2, BindingResource::TextureViewArray(&too_many)));
    let sampler = gpu.create_sampler(&Default::default());
    let samplers = [&sampler; 2];
    group(
        BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
        2,
        BindingResource::SamplerArray(&samplers),
    );
    let buffer = gpu.buffer("element", 16, B::STORAGE);
    let buffers = [buffer.as_entire_buffer_binding(), buffer.as_entire_buffer_binding()];
    let ty = wgpu::BufferBindingType::Storage { read_only: true };
    let storage = BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
    group(storage, 2, BindingResource::BufferArray(&buffers));
}

/// Calls whose features the device lacks, and one that gputape refuses in other words than wgpu.
pub fn unoffered(gpu: &Gpu) {
    let fails = |calls: &dyn Fn()| {
        let scope = gpu.push_error_scope(wgpu::ErrorFilter::Validation);
        calls();
        assert!(pollster::block_on(scope.pop()).is_some());
        println!("refused");
    };
    let module = &gpu.wgsl("empty", "");
    fails(&|| {
        let mesh = gpu.create_mesh_pipeline(&wgpu::MeshPipelineDescriptor {
            label: None,
            layout: None,
            task: None,
            mesh: wgpu::MeshState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
            },
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            fragment: None,
            multiview: None,
            cache: None,
        });
        mesh.get_bind_group_layout(0);
    });
    let (_target, view) = gpu.target("target", 4, F::Rgba8Unorm);
    fails(&|| gpu.draw(&view, |pass| pass.draw_mesh_tasks(1, 1, 1)));
    fails(&|| {
        let (flags, update_mode) = (
            wgpu::AccelerationStructureFlags::empty(),
            wgpu::AccelerationStructureUpdateMode::Build,
        );
        let _tlas = gpu.create_tlas(&wgpu::CreateTlasDescriptor {
            label: None,
            max_instances: 1,
            flags,
            update_mode,
        });
    });
    fails(&|| drop(gpu.encode(|encoder| encoder.build_acceleration_structures([], []))));
    // SAFETY: it names no structure.
    let mark = |encoder: &mut wgpu::CommandEncoder| unsafe {
        encoder.mark_acceleration_structures_built([], [])
    };
    fails(&|| drop(gpu.encode(mark)));
    crate::samples::compute(gpu);
}

pub fn odd_values(gpu: &Gpu) {
    gpu.fails("Invalid usage", || gpu.buffer(ODD_LABEL, 4, B::empty()));
    let sampler = wgpu::SamplerDescriptor {
        lod_min_clamp: f32::NEG_INFINITY,
        lod_max_clamp: f32::NAN,
        ..Default::default()
    };
    gpu.fails("", || gpu.create_sampler(&sampler));
    let (target, view) = gpu.target("floats", 1, F::Rgba16Float);
    let colour = wgpu::Color { r: f64::NAN, g: f64::INFINITY, b: f64::NEG_INFINITY, a: -0.0 };
    let color_attachments = &[Some(clearing(&view, colour))];
    let pass = wgpu::RenderPassDescriptor { color_attachments, ..Default::default() };
    gpu.submit(|encoder| drop(encoder.begin_render_pass(&pass)));
    assert_eq!(gpu.read_texture(&target)[2..], [0, 0x7c, 0, 0xfc, 0, 0x80]);
}
