//! What is new in wgpu 31.

use crate::{gpu::*, rays};

pub fn offered(gpu: &Gpu) {
    let buffer = gpu.buffer("asked", 12, B::COPY_DST | B::COPY_SRC | B::VERTEX);
    gpu.device.queue().write_buffer(&buffer, 4, &[1, 2, 3, 4]);
    assert_eq!(words(&gpu.read(&buffer)), [0, 0x0403_0201, 0]);
    assert_eq!((buffer.size(), buffer.usage()), (12, B::COPY_DST | B::COPY_SRC | B::VERTEX));

    let (target, view) = gpu.target("target", 8, F::Rgba8Unorm);
    assert_eq!((target.width(), target.format()), (8, F::Rgba8Unorm));
    assert_eq!(target.usage(), T::RENDER_ATTACHMENT | T::COPY_SRC);
    let ty = wgpu::QueryType::Occlusion;
    let queries = gpu.create_query_set(&wgpu::QuerySetDescriptor { label: None, ty, count: 3 });
    assert!(matches!((queries.ty(), queries.count()), (wgpu::QueryType::Occlusion, 3)));

    let mut bundle = gpu.create_render_bundle_encoder(&wgpu::RenderBundleEncoderDescriptor {
        color_formats: &[Some(F::Rgba8Unorm)],
        sample_count: 1,
        ..Default::default()
    });
    bundle.push_debug_group("in a bundle");
    bundle.insert_debug_marker("marked");
    bundle.pop_debug_group();
    let bundle = bundle.finish(&Default::default());
    gpu.draw(&view, |pass| {
        pass.set_vertex_buffer(0, buffer.slice(4..4));
        pass.execute_bundles([&bundle]);
    });
    gpu.read_texture(&target);

    let too_far = gpu.fails("", || gpu.submit(|it| it.clear_buffer(&buffer, 16, None)));
    assert!(too_far.is_none());
    let limits = gpu.limits();
    assert!(limits.max_storage_buffers_in_fragment_stage >= 8);
}

/// Only while it is recorded.
pub fn unoffered(gpu: &Gpu) {
    let required_features = wgpu::Features::TEXTURE_COMPONENT_SWIZZLE;
    assert!(!gpu.adapter.features().contains(required_features));
    let request = wgpu::DeviceDescriptor { required_features, ..Default::default() };
    let refusal = pollster::block_on(gpu.adapter.request_device(&request)).unwrap_err();
    let words = "Unsupported features were requested: TEXTURE_COMPONENT_SWIZZLE";
    assert!(refusal.to_string().contains(words), "{refusal}");

    let (target, _) = gpu.target("target", 8, F::Rgba8Unorm);
    let swizzle =
        wgpu::TextureComponentSwizzle { r: wgpu::ComponentSwizzle::One, ..Default::default() };
    let view = wgpu::TextureViewDescriptor { swizzle, ..Default::default() };
    gpu.fails("swizzles are not offered", || target.create_view(&view));
    gpu.fails("ray tracing pipelines are not offered", || {
        gpu.encode(|it| it.begin_ray_tracing_pass(&Default::default()).trace_rays(1, 1, 1))
    });
}

/// Only while it is recorded.
pub fn instance_flags(gpu: &Gpu) {
    let blas = rays::for_triangle(gpu, "one", wgpu::AccelerationStructureFlags::empty());
    let mut tlas = rays::new_tlas(gpu, "scene", 1);
    let instance = tlas[0].insert(wgpu::TlasInstance::from_blas_untransformed(&blas));
    instance.flags = wgpu::AccelerationStructureInstanceFlags::FORCE_OPAQUE;
    gpu.fails("flags and intersection_index are not offered", || {
        gpu.encode(|encoder| encoder.build_acceleration_structures([], [&tlas]))
    });
}
