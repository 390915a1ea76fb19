//! A device, and short ways to use it.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    num::NonZeroU32,
    ops::Deref,
    sync::Arc,
};

use wgpu::util::DeviceExt;
pub use wgpu::{BufferUsages as B, TextureFormat as F, TextureUsages as T};

use crate::version;
pub use crate::version::{bind_group, clearing, compute_pipeline, pipeline, texture};

pub struct Gpu {
    pub instance: wgpu::Instance,
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
}

impl Deref for Gpu {
    type Target = wgpu::Device;

    fn deref(&self) -> &wgpu::Device {
        &self.device
    }
}

pub fn instance() -> wgpu::Instance {
    version::instance(wgpu::InstanceDescriptor::new_without_display_handle().with_env())
}

/// Prints bytes, or their hash.
pub fn show(what: &str, bytes: &[u8]) {
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    println!(
        "{what}: {} bytes, {:016x}, {:?}",
        bytes.len(),
        hasher.finish(),
        &bytes[..bytes.len().min(16)]
    );
}

pub fn words(bytes: &[u8]) -> Vec<u32> {
    bytemuck::pod_collect_to_vec(bytes)
}

pub const STORED_PICTURE: wgpu::BindingType = wgpu::BindingType::StorageTexture {
    access: wgpu::StorageTextureAccess::WriteOnly,
    format: F::Rgba8Unorm,
    view_dimension: wgpu::TextureViewDimension::D2,
};

pub fn storage(read_only: bool) -> wgpu::BindingType {
    let ty = wgpu::BufferBindingType::Storage { read_only };
    wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None }
}

impl Gpu {
    /// With the features and limits that WebGPU promises.
    pub fn plain() -> Self {
        Self::on(instance(), |_| Default::default())
    }

    /// With all that the adapter has.
    pub fn new() -> Self {
        Self::on(instance(), Self::everything)
    }

    /// With these features, experimental ones too, and the adapter's limits.
    pub fn with(required_features: wgpu::Features) -> Self {
        Self::on(instance(), |adapter| wgpu::DeviceDescriptor {
            required_features,
            required_limits: adapter.limits(),
            // SAFETY: the programs keep to what wgpu asks of their use.
            experimental_features: unsafe { wgpu::ExperimentalFeatures::enabled() },
            ..Default::default()
        })
    }

    pub fn everything(adapter: &wgpu::Adapter) -> wgpu::DeviceDescriptor<'static> {
        // That one waives a rule of WebGPU.
        let unwanted =
            wgpu::Features::MAPPABLE_PRIMARY_BUFFERS | wgpu::Features::all_experimental_mask();
        // With this one, noop allows no use of any format.
        let formats = match adapter.get_info().backend {
            wgpu::Backend::Noop => wgpu::Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES,
            _ => wgpu::Features::empty(),
        };
        wgpu::DeviceDescriptor {
            required_features: adapter.features() - unwanted - version::not_offered() - formats,
            required_limits: adapter.limits(),
            ..Default::default()
        }
    }

    pub fn on(
        instance: wgpu::Instance,
        request: impl FnOnce(&wgpu::Adapter) -> wgpu::DeviceDescriptor<'static>,
    ) -> Self {
        let adapter = pollster::block_on(instance.request_adapter(&Default::default()));
        let adapter = adapter.expect("no driver; tests/run installs them");
        let request = wgpu::DeviceDescriptor { trace: version::own_tracer(), ..request(&adapter) };
        let (device, queue) = pollster::block_on(adapter.request_device(&request)).unwrap();
        Self { instance, adapter, device, queue }
    }

    pub fn has(&self, features: wgpu::Features) -> bool {
        self.features().contains(features)
    }

    pub fn backend(&self) -> wgpu::Backend {
        self.adapter.get_info().backend
    }

    /// Prints uncaught errors, where wgpu would panic.
    pub fn tolerate_errors(&self) {
        self.on_uncaptured_error(Arc::new(|error| println!("uncaught: {error}")));
    }

    pub fn buffer(&self, label: &str, size: u64, usage: B) -> wgpu::Buffer {
        version::buffer(self, label, size, usage)
    }

    pub fn filled<V: bytemuck::Pod>(&self, label: &str, values: &[V], usage: B) -> wgpu::Buffer {
        let (label, contents) = (Some(label), bytemuck::cast_slice(values));
        self.create_buffer_init(&wgpu::util::BufferInitDescriptor { label, contents, usage })
    }

    pub fn target(&self, label: &str, size: u32, format: F) -> (wgpu::Texture, wgpu::TextureView) {
        let made = self.create_texture(&texture(
            label,
            [size; 2],
            format,
            T::RENDER_ATTACHMENT | T::COPY_SRC,
        ));
        let view = made.create_view(&Default::default());
        (made, view)
    }

    pub fn shader(&self, label: &str, source: wgpu::ShaderSource<'_>) -> wgpu::ShaderModule {
        self.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(label), source })
    }

    pub fn wgsl(&self, label: &str, code: &str) -> wgpu::ShaderModule {
        self.shader(label, wgpu::ShaderSource::Wgsl(code.into()))
    }

    /// The layout of one storage buffer, which a compute shader writes.
    pub fn storage_layout(&self) -> wgpu::BindGroupLayout {
        self.layout(&[(storage(false), 0)])
    }

    /// A compute shader's bindings from 0 on, each with the length of its array, or 0.
    pub fn layout(&self, bindings: &[(wgpu::BindingType, u32)]) -> wgpu::BindGroupLayout {
        self.layout_for(wgpu::ShaderStages::COMPUTE, bindings)
    }

    pub fn layout_for(
        &self,
        visibility: wgpu::ShaderStages,
        bindings: &[(wgpu::BindingType, u32)],
    ) -> wgpu::BindGroupLayout {
        let entries = &Vec::from_iter((0..).zip(bindings).map(|(binding, &(ty, count))| {
            wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: NonZeroU32::new(count) }
        }));
        self.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries })
    }

    pub fn pipeline_layout(&self, group: &wgpu::BindGroupLayout) -> wgpu::PipelineLayout {
        let bind_group_layouts = &[Some(group)];
        self.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts,
            ..Default::default()
        })
    }

    pub fn compute_with(
        &self,
        label: &str,
        code: &str,
        group: &wgpu::BindGroupLayout,
    ) -> wgpu::ComputePipeline {
        let (module, layout) = (self.wgsl(label, code), self.pipeline_layout(group));
        self.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            layout: Some(&layout),
            ..compute_pipeline(label, &module)
        })
    }

    pub fn encode(&self, commands: impl FnOnce(&mut wgpu::CommandEncoder)) -> wgpu::CommandBuffer {
        let mut encoder = self.create_command_encoder(&Default::default());
        commands(&mut encoder);
        encoder.finish()
    }

    pub fn submit(&self, commands: impl FnOnce(&mut wgpu::CommandEncoder)) -> version::Submitted {
        self.queue.submit([self.encode(commands)])
    }

    /// Submits one render pass that clears a view to black.
    pub fn draw(&self, view: &wgpu::TextureView, commands: impl FnOnce(&mut wgpu::RenderPass<'_>)) {
        let color_attachments = &[Some(clearing(view, wgpu::Color::BLACK))];
        let pass = wgpu::RenderPassDescriptor { color_attachments, ..Default::default() };
        self.submit(|encoder| commands(&mut encoder.begin_render_pass(&pass)));
    }

    /// Submits one dispatch, with a buffer at binding 0.
    pub fn dispatch(&self, pipeline: &wgpu::ComputePipeline, buffer: &wgpu::Buffer, groups: u32) {
        let group =
            bind_group(self, &pipeline.get_bind_group_layout(0), [(0, buffer.as_entire_binding())]);
        self.dispatch_with(pipeline, &group, [groups, 1]);
    }

    pub fn dispatch_with(
        &self,
        pipeline: &wgpu::ComputePipeline,
        group: &wgpu::BindGroup,
        [x, y]: [u32; 2],
    ) {
        self.submit(|encoder| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, group, &[]);
            pass.dispatch_workgroups(x, y, 1);
        });
    }

    pub fn wait(&self) {
        self.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    }

    /// Reads a buffer through a staging buffer.
    pub fn read_quietly(&self, buffer: &wgpu::Buffer) -> Vec<u8> {
        let staging = self.buffer("staging", buffer.size(), B::MAP_READ | B::COPY_DST);
        self.submit(|encoder| encoder.copy_buffer_to_buffer(buffer, 0, &staging, 0, None));
        version::read_mapped(self, &staging)
    }

    pub fn read(&self, buffer: &wgpu::Buffer) -> Vec<u8> {
        let bytes = self.read_quietly(buffer);
        show("buffer", &bytes);
        bytes
    }

    pub fn read_texture(&self, texture: &wgpu::Texture) -> Vec<u8> {
        let bytes = version::read_texture(self, &self.queue, texture);
        show("texture", &bytes);
        bytes
    }

    /// Runs calls that must raise a validation error whose text holds `words`.
    #[track_caller]
    pub fn fails<R>(&self, words: &str, calls: impl FnOnce() -> R) -> R {
        let scope = self.push_error_scope(wgpu::ErrorFilter::Validation);
        let result = calls();
        let error = pollster::block_on(scope.pop()).map(|error| error.to_string());
        println!("caught: {error:?}");
        assert!(
            error.as_ref().is_some_and(|error| error.contains(words)),
            "{words:?} not in {error:?}"
        );
        result
    }
}
