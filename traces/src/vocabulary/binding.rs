//! Layouts and bind groups.

use serde::{Deserialize, Serialize};

use super::*;

enums! {
    /// How a shader sees a buffer.
    BufferBindingType { Uniform, Storage, ReadOnlyStorage }
    /// What a shader gets from a texture.
    TextureSampleType { Float, UnfilterableFloat, Depth, Sint, Uint }
}

family! {
    /// What a layout expects at a binding.
    pub enum BindingLayout {
        Buffer(BufferBindingLayout),
        Sampler(SamplerBindingLayout),
        Texture(TextureBindingLayout),
        StorageTexture(StorageTextureBindingLayout),
        ExternalTexture(ExternalTextureBindingLayout),
        AccelerationStructure(AccelerationStructureBindingLayout),
    }
}

impl Default for BindingLayout {
    fn default() -> Self {
        Self::Buffer(default())
    }
}

/// What a bind group holds at a binding.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum BindingResource {
    /// A part of a buffer.
    Buffer(BufferBinding),
    /// A sampler.
    Sampler(SamplerId),
    /// A view.
    TextureView(TextureViewId),
    /// An external texture.
    ExternalTexture(ExternalTextureId),
    /// A binding array of buffers.
    BufferArray(Vec<BufferBinding>),
    /// A binding array of samplers.
    SamplerArray(Vec<SamplerId>),
    /// A binding array of views.
    TextureViewArray(Vec<TextureViewId>),
    /// A top-level acceleration structure.
    AccelerationStructure(TlasId),
    /// A binding array of them.
    AccelerationStructureArray(Vec<TlasId>),
}

impl Default for BindingResource {
    fn default() -> Self {
        Self::Buffer(default())
    }
}

macro_rules! with_resource {
    ($resource:expr, $inner:ident => $body:expr) => {
        match $resource {
            BindingResource::Buffer($inner) => $body,
            BindingResource::Sampler($inner) => $body,
            BindingResource::TextureView($inner) => $body,
            BindingResource::ExternalTexture($inner) => $body,
            BindingResource::BufferArray($inner) => $body,
            BindingResource::SamplerArray($inner) => $body,
            BindingResource::TextureViewArray($inner) => $body,
            BindingResource::AccelerationStructure($inner) => $body,
            BindingResource::AccelerationStructureArray($inner) => $body,
        }
    };
}

impl Field for BindingResource {
    fn value(&self) -> Value {
        with_resource!(self, inner => inner.value())
    }

    fn identical(&self, other: &Self) -> bool {
        self == other
    }

    fn objects(&self, visit: &mut impl FnMut(Object)) {
        with_resource!(self, inner => inner.objects(visit));
    }

    fn objects_mut(&mut self, visit: &mut impl FnMut(Kind, &mut u64)) {
        with_resource!(self, inner => inner.objects_mut(visit));
    }
}

records! {
    /// A buffer's place in a layout.
    pub struct BufferBindingLayout {
        ty: BufferBindingType = default(),
        has_dynamic_offset: bool = false,
        min_binding_size: u64 = 0,
    }

    /// A sampler's place in a layout.
    pub struct SamplerBindingLayout {
        ty: SamplerBindingType = default(),
    }

    /// A sampled texture's place in a layout.
    pub struct TextureBindingLayout {
        sample_type: TextureSampleType = default(),
        view_dimension: TextureViewDimension = default(),
        multisampled: bool = false,
    }

    /// A storage texture's place in a layout.
    pub struct StorageTextureBindingLayout {
        access: StorageTextureAccess = default(),
        format: TextureFormat,
        view_dimension: TextureViewDimension = default(),
    }

    /// An external texture's place in a layout.
    pub struct ExternalTextureBindingLayout {}

    /// A top-level acceleration structure's place in a layout.
    pub struct AccelerationStructureBindingLayout {
        vertex_return: bool = false,
    }

    /// One binding of a layout.
    pub struct BindGroupLayoutEntry {
        binding: u32,
        visibility: ShaderStages,
        ty: BindingLayout,
        /// The length of a binding array.
        count: Option<u32> = None,
    }

    /// Makes a bind group layout.
    pub struct CreateBindGroupLayout {
        id: BindGroupLayoutId,
        device: DeviceId = default(),
        label: String = default(),
        entries: Vec<BindGroupLayoutEntry>,
    }

    /// Takes a bind group layout from a render or compute pipeline.
    pub struct GetBindGroupLayout {
        id: BindGroupLayoutId,
        pipeline: Object,
        index: u32,
    }

    /// Makes a pipeline layout.
    pub struct CreatePipelineLayout {
        id: PipelineLayoutId,
        device: DeviceId = default(),
        label: String = default(),
        bind_group_layouts: Vec<Option<BindGroupLayoutId>> = default(),
        immediate_size: u32 = 0,
    }

    /// A range of a buffer in a bind group.
    pub struct BufferBinding {
        buffer: BufferId,
        offset: u64 = 0,
        size: Option<u64> = None,
    }

    /// One binding of a bind group.
    pub struct BindGroupEntry {
        binding: u32,
        resource: BindingResource,
    }

    /// Makes a bind group.
    pub struct CreateBindGroup {
        id: BindGroupId,
        device: DeviceId = default(),
        label: String = default(),
        layout: BindGroupLayoutId,
        entries: Vec<BindGroupEntry>,
    }
}
