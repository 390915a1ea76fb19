//! Squares its arguments on the GPU. With `wait`, it then waits to be killed.

use pollster::block_on;
use wgpu::{BufferUsages as Usage, util::DeviceExt};

const SHADER: &str = "
    @group(0) @binding(0) var<storage, read_write> numbers: array<u32>;
    @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {
        numbers[id.x] *= numbers[id.x];
    }";

fn squares(instance: &wgpu::Instance, numbers: &[u32]) -> Vec<u32> {
    let adapter = block_on(instance.request_adapter(&Default::default())).unwrap();
    let (device, queue) = block_on(adapter.request_device(&Default::default())).unwrap();
    let contents = &Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes()));
    let [storage, staging] = [Usage::STORAGE | Usage::COPY_SRC, Usage::MAP_READ | Usage::COPY_DST]
        .map(|usage| wgpu::util::BufferInitDescriptor { label: None, contents, usage })
        .map(|descriptor| device.create_buffer_init(&descriptor));
    let source = wgpu::ShaderSource::Wgsl(SHADER.into());
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &[wgpu::BindGroupEntry { binding: 0, resource: storage.as_entire_binding() }],
    });
    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &group, &[]);
    pass.dispatch_workgroups(numbers.len() as u32, 1, 1);
    drop(pass);
    encoder.copy_buffer_to_buffer(&storage, 0, &staging, 0, None);
    encoder.map_buffer_on_submit(&staging, wgpu::MapMode::Read, .., Result::unwrap);
    let _ = queue.submit([encoder.finish()]);
    device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    let bytes = staging.get_mapped_range(..).unwrap();
    Vec::from_iter(bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word)))
}

fn main() {
    let instance = wgpu::Instance::default();
    let numbers = Vec::from_iter(std::env::args().filter_map(|word| word.parse().ok()));
    let adapters = block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let has_gl = adapters.iter().any(|adapter| adapter.get_info().backend == wgpu::Backend::Gl);
    let is_nightly = option_env!("RUSTC_BOOTSTRAP") == Some("1");
    println!("in {}, GL {has_gl}, nightly {is_nightly}", env!("CARGO_MANIFEST_DIR"));
    println!("squares {:?}", squares(&instance, &numbers));
    while std::env::args().any(|word| word == "wait") {
        std::thread::park();
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn one() {
        assert_eq!(super::squares(&wgpu::Instance::default(), &[3]), [9]);
    }

    #[test]
    fn twice() {
        for number in [4, 5] {
            assert_eq!(super::squares(&wgpu::Instance::default(), &[number]), [number * number]);
        }
    }
}
