//! Short ways to say common things in wgpu. The test programs use them too.

/// A buffer that is not mapped.
pub fn buffer(
    device: &wgpu::Device,
    label: &str,
    size: u64,
    usage: wgpu::BufferUsages,
) -> wgpu::Buffer {
    let label = Some(label);
    device.create_buffer(&wgpu::BufferDescriptor { label, size, usage, mapped_at_creation: false })
}

/// A pipeline of a module's one vertex and one fragment shader.
pub fn pipeline<'a>(
    label: &'a str,
    module: &'a wgpu::ShaderModule,
    buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    targets: &'a [Option<wgpu::ColorTargetState>],
) -> wgpu::RenderPipelineDescriptor<'a> {
    let (entry_point, options) = (None, wgpu::PipelineCompilationOptions::default);
    wgpu::RenderPipelineDescriptor {
        label: Some(label),
        layout: None,
        vertex: wgpu::VertexState { module, entry_point, compilation_options: options(), buffers },
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point,
            compilation_options: options(),
            targets,
        }),
        multiview_mask: None,
        cache: None,
    }
}

/// A pipeline of a module's one compute shader.
pub fn compute_pipeline<'a>(
    label: &'a str,
    module: &'a wgpu::ShaderModule,
) -> wgpu::ComputePipelineDescriptor<'a> {
    wgpu::ComputePipelineDescriptor {
        label: Some(label),
        layout: None,
        module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    }
}

/// A bind group of resources, each with its binding.
pub fn bind_group<const N: usize>(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    resources: [(u32, wgpu::BindingResource<'_>); N],
) -> wgpu::BindGroup {
    let entries = &resources.map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource });
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries })
}

/// A colour target that is cleared and stored.
pub fn clearing(
    view: &wgpu::TextureView,
    colour: wgpu::Color,
) -> wgpu::RenderPassColorAttachment<'_> {
    let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(colour), store: wgpu::StoreOp::Store };
    wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops }
}

/// The bytes of a buffer that can be mapped for reading.
pub fn read_mapped(device: &wgpu::Device, buffer: &wgpu::Buffer) -> Vec<u8> {
    buffer.map_async(wgpu::MapMode::Read, .., |mapped| mapped.expect("the buffer can be mapped"));
    device.poll(wgpu::PollType::wait_indefinitely()).expect("the wait has no time limit");
    let bytes = buffer.get_mapped_range(..).expect("the buffer is mapped").to_vec();
    buffer.unmap();
    bytes
}

/// The first mip level of a texture that can be copied, as rows with no padding.
pub fn read_texture(
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    texture: &wgpu::Texture,
) -> Vec<u8> {
    let row = texture.width() * texture.format().block_copy_size(None).expect("it has one aspect");
    let stride = row.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let rows = texture.height() * texture.depth_or_array_layers();
    let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
    let buffer = &buffer(device, "picture", u64::from(stride * rows), usage);
    let (bytes_per_row, rows_per_image) = (Some(stride), Some(texture.height()));
    let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row, rows_per_image };
    let mut encoder = device.create_command_encoder(&Default::default());
    let to = wgpu::TexelCopyBufferInfo { buffer, layout };
    encoder.copy_texture_to_buffer(texture.as_image_copy(), to, texture.size());
    queue.submit([encoder.finish()]);
    let padded = read_mapped(device, buffer);
    padded.chunks(stride as usize).flat_map(|padded| &padded[..row as usize]).copied().collect()
}
