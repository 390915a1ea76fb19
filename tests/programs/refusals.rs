//! Calls that wgpu turns down in unusual ways.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{gpu::*, samples, version};

/// wgpu-core panics in a call that makes an object, and the program goes on with another device.
pub fn caught_panic() {
    let Gpu { device, queue, .. } = Gpu::plain();
    drop(queue);
    let create = || device.create_command_encoder(&Default::default());
    assert!(catch_unwind(AssertUnwindSafe(create)).is_err());
    samples::compute(&Gpu::plain());
}

/// A strict instance refuses `LoadOp::DontCare` for each kind of attachment.
pub fn strict() {
    fn dont_care<V>() -> wgpu::Operations<V> {
        // SAFETY: each pass is refused, and nothing reads the attachments.
        let load = wgpu::LoadOp::DontCare(unsafe { wgpu::LoadOpDontCare::enabled() });
        wgpu::Operations { load, store: wgpu::StoreOp::Store }
    }

    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle().with_env();
    descriptor.flags |= wgpu::InstanceFlags::STRICT_WEBGPU_COMPLIANCE;
    let gpu = Gpu::on(version::instance(descriptor), |_| Default::default());
    let refuses = |pass: wgpu::RenderPassDescriptor<'_>| {
        gpu.fails("STRICT_WEBGPU_COMPLIANCE", || {
            gpu.encode(|encoder| drop(encoder.begin_render_pass(&pass)))
        });
    };

    let (_texture, view) = gpu.target("colour", 4, F::Rgba8Unorm);
    let colour =
        wgpu::RenderPassColorAttachment { ops: dont_care(), ..clearing(&view, Default::default()) };
    refuses(wgpu::RenderPassDescriptor {
        color_attachments: &[Some(colour)],
        ..Default::default()
    });

    let (_texture, view) = &gpu.target("depth and stencil", 4, F::Depth24PlusStencil8);
    for (depth_ops, stencil_ops) in [(Some(dont_care()), None), (None, Some(dont_care()))] {
        let depth_stencil_attachment =
            Some(wgpu::RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops });
        refuses(wgpu::RenderPassDescriptor { depth_stencil_attachment, ..Default::default() });
    }
}

/// Copies from what has no COPY_SRC, and is destroyed before or after the copy is encoded.
pub fn destroyed_sources(gpu: &Gpu) {
    let to_buffer = gpu.buffer("to", 4, B::COPY_DST);
    let to_texture = gpu.create_texture(&texture("to", [1; 2], F::Rgba8Unorm, T::COPY_DST));
    for is_destroyed_first in [true, false] {
        let refuses = |destroy: &dyn Fn(), copy: &dyn Fn(&mut wgpu::CommandEncoder)| {
            gpu.fails("destroyed", || {
                is_destroyed_first.then(destroy);
                gpu.submit(|encoder| {
                    copy(encoder);
                    destroy();
                })
            });
        };
        let buffer = gpu.buffer("from", 4, B::VERTEX);
        refuses(&|| buffer.destroy(), &|encoder| {
            encoder.copy_buffer_to_buffer(&buffer, 0, &to_buffer, 0, 4);
        });
        let from = gpu.create_texture(&texture("from", [1; 2], F::Rgba8Unorm, T::TEXTURE_BINDING));
        refuses(&|| from.destroy(), &|encoder| {
            let (source, destination) = (from.as_image_copy(), to_texture.as_image_copy());
            encoder.copy_texture_to_texture(source, destination, from.size());
        });
    }
}
