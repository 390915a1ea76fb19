//! An object, as the call that made it describes it.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use super::{Access, Parser, Reflection, ShaderBinding, Usage};
use crate::vocabulary::{
    BindGroupLayoutEntry, BindingLayout, BufferBindingType, BufferUsage, Call, CreateTexture,
    Field, Kind, Object, ProgrammableStage, ShaderStage, StorageTextureAccess, TextureUsage,
};

/// An object and how it was made. It keeps the objects that it was made from.
#[derive(Debug)]
pub struct Created {
    /// Its kind and id.
    pub object: Object,
    /// The event that made it.
    pub event: u64,
    /// That call. For a surface's texture, the `CreateTexture` that would give its like.
    pub call: Call,
    /// A shader's code.
    pub code: Vec<u8>,
    parser: Parser,
    /// The objects that the call names.
    pub parents: Vec<Arc<Created>>,
    /// What a command buffer or a render bundle does when it runs, in order.
    pub work: Vec<Use>,
    reflection: OnceLock<Option<Box<Reflection>>>,
    shader_bindings: OnceLock<Option<Vec<ShaderBinding>>>,
    bindings: OnceLock<Vec<Binding>>,
}

/// A buffer, a texture or a TLAS in a bind group.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Binding {
    /// Its number in the group.
    pub binding: u32,
    /// The buffer, the TLAS, or the view of the texture.
    pub target: Arc<Created>,
    /// The bit that the binding needs of its resource.
    pub usage: Usage,
    /// The most that the layout lets a shader do.
    pub access: Access,
}

/// A trace can make a chain of parents that is longer than the stack is deep.
impl Drop for Created {
    fn drop(&mut self) {
        while let Some(parent) = self.parents.pop() {
            if let Some(mut parent) = Arc::into_inner(parent) {
                self.parents.append(&mut parent.parents);
            }
        }
    }
}

impl Created {
    pub(super) fn new(
        object: Object,
        event: u64,
        call: Call,
        parents: Vec<Arc<Self>>,
        parser: Parser,
    ) -> Self {
        Self {
            object,
            event,
            call,
            code: Vec::new(),
            parser,
            parents,
            work: Vec::new(),
            reflection: OnceLock::new(),
            shader_bindings: OnceLock::new(),
            bindings: OnceLock::new(),
        }
    }

    /// Its label.
    pub fn label(&self) -> &str {
        self.call.creates().map_or("", |(_, label)| label)
    }

    /// One of the objects that it was made from.
    pub fn parent(&self, object: impl Into<Object>) -> Option<&Arc<Self>> {
        let object = object.into();
        self.parents.iter().find(|parent| parent.object == object)
    }

    /// The texture that a view is of; any other object itself.
    pub fn resource(self: &Arc<Self>) -> &Arc<Self> {
        match &self.call {
            Call::CreateView(view) => self.parent(view.texture).unwrap_or(self),
            _ => self,
        }
    }

    /// A texture's descriptor.
    pub fn texture(&self) -> Option<&CreateTexture> {
        match &self.call {
            Call::CreateTexture(texture) => Some(texture),
            _ => None,
        }
    }

    /// The usage that a buffer or a texture was made with.
    pub fn usage(&self) -> Usage {
        match &self.call {
            Call::CreateBuffer(buffer) => buffer.usage.into(),
            Call::CreateTexture(texture) => texture.usage.into(),
            _ => Usage::None,
        }
    }

    /// The size of a buffer or a texture. More than any GPU has is an error, and holds nothing.
    pub fn memory_bytes(&self) -> u64 {
        let bytes = match &self.call {
            Call::CreateBuffer(buffer) => buffer.size,
            Call::CreateTexture(texture) => texture.memory_bytes(),
            _ => 0,
        };
        if bytes < 1 << 40 { bytes } else { 0 }
    }

    /// A shader module as naga sees it, unless it is invalid. It is parsed at the first call.
    pub fn reflection(&self) -> Option<&Reflection> {
        let Call::CreateShaderModule(shader) = &self.call else { return None };
        let parse = || Reflection::new(&shader.language, &self.code, self.parser).map(Box::new);
        self.reflection.get_or_init(parse).as_deref()
    }

    /// A pipeline's stages.
    pub fn stages(&self) -> Vec<(ShaderStage, &ProgrammableStage)> {
        match &self.call {
            Call::CreateComputePipeline(pipeline) => {
                vec![(ShaderStage::Compute, &pipeline.compute)]
            }
            Call::CreateRenderPipeline(pipeline) => {
                let fragment = pipeline.fragment.iter().map(|it| (ShaderStage::Fragment, it));
                [(ShaderStage::Vertex, &pipeline.vertex)].into_iter().chain(fragment).collect()
            }
            Call::CreateMeshPipeline(pipeline) => {
                let stages = [
                    (ShaderStage::Task, pipeline.task.as_ref()),
                    (ShaderStage::Mesh, Some(&pipeline.mesh)),
                    (ShaderStage::Fragment, pipeline.fragment.as_ref()),
                ];
                stages.into_iter().filter_map(|(stage, program)| Some((stage, program?))).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The bindings that a pipeline's shaders use, if they can all be reflected.
    pub fn shader_bindings(&self) -> Option<&[ShaderBinding]> {
        let reflect = || {
            let mut all = Vec::new();
            for (stage, program) in self.stages() {
                let shader = self.parent(program.module)?.reflection()?;
                all.extend(shader.bindings(stage, program.entry_point.as_deref())?);
            }
            Some(all)
        };
        self.shader_bindings.get_or_init(reflect).as_deref()
    }

    /// The buffers, textures and TLASes in a bind group.
    pub fn bindings(&self) -> &[Binding] {
        let Call::CreateBindGroup(group) = &self.call else { return &[] };
        self.bindings.get_or_init(|| {
            let layout = self.parent(group.layout);
            let mut bindings = Vec::new();
            for entry in &group.entries {
                let mut add = |target: &Arc<Self>| {
                    let stated = layout.and_then(|layout| layout.expects(entry.binding));
                    let (usage, access) = stated.unwrap_or_else(|| guess(target.resource()));
                    let target = Arc::clone(target);
                    bindings.push(Binding { binding: entry.binding, target, usage, access });
                };
                entry.resource.objects(&mut |object| match (object.kind(), self.parent(object)) {
                    (Kind::Buffer | Kind::TextureView | Kind::Tlas, Some(target)) => add(target),
                    (Kind::ExternalTexture, Some(external)) => {
                        let planes = external.parents.iter();
                        planes
                            .filter(|it| it.object.kind() == Kind::TextureView)
                            .for_each(&mut add);
                    }
                    _ => {}
                });
            }
            bindings
        })
    }

    /// A bind group layout's entries, unless they are derived from shaders.
    pub fn layout_entries(&self) -> Option<&[BindGroupLayoutEntry]> {
        match &self.call {
            Call::CreateBindGroupLayout(layout) => Some(&layout.entries),
            Call::GetBindGroupLayout(taken) => {
                let mut of_pipeline = self.parent(taken.pipeline)?.parents.iter();
                let explicit = of_pipeline.find(|it| it.object.kind() == Kind::PipelineLayout)?;
                let Call::CreatePipelineLayout(call) = &explicit.call else { return None };
                explicit
                    .parent((*call.bind_group_layouts.get(taken.index as usize)?)?)?
                    .layout_entries()
            }
            _ => None,
        }
    }

    /// What a bind group layout expects at a binding.
    fn expects(&self, binding: u32) -> Option<(Usage, Access)> {
        if let Some(entries) = self.layout_entries() {
            return entries.iter().find(|entry| entry.binding == binding).map(|it| stated(&it.ty));
        }
        let Call::GetBindGroupLayout(taken) = &self.call else { return None };
        (self.parent(taken.pipeline)?.shader_bindings()?.iter())
            .filter(|used| (used.group, used.binding) == (taken.index, binding))
            .map(|used| (used.usage, used.access))
            .reduce(|(usage, a), (_, b)| (usage, a.or(b)))
    }
}

fn stated(layout: &BindingLayout) -> (Usage, Access) {
    match layout {
        BindingLayout::Buffer(buffer) => match buffer.ty {
            BufferBindingType::Uniform => (BufferUsage::UNIFORM.into(), Access::Read),
            BufferBindingType::Storage => (BufferUsage::STORAGE.into(), Access::ReadWrite),
            BufferBindingType::ReadOnlyStorage => (BufferUsage::STORAGE.into(), Access::Read),
        },
        BindingLayout::Texture(_) | BindingLayout::ExternalTexture(_) => {
            (TextureUsage::TEXTURE_BINDING.into(), Access::Read)
        }
        BindingLayout::StorageTexture(texture) => {
            let reads = texture.access != StorageTextureAccess::WriteOnly;
            let writes = texture.access != StorageTextureAccess::ReadOnly;
            (TextureUsage::STORAGE_BINDING.into(), Access::of(reads, writes))
        }
        BindingLayout::Sampler(_) | BindingLayout::AccelerationStructure(_) => {
            (Usage::None, Access::Read)
        }
    }
}

/// With no layout to go by, whatever the resource allows may happen to it.
fn guess(resource: &Created) -> (Usage, Access) {
    let writable = match resource.usage() {
        Usage::Buffer(usage) => usage.contains(BufferUsage::STORAGE),
        Usage::Texture(usage) => usage.contains(TextureUsage::STORAGE_BINDING),
        Usage::None => false,
    };
    (Usage::None, Access::of(true, writable))
}

/// Its kind, its number and its label: `buffer 7 "camera"`.
impl fmt::Display for Created {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.object.with_label(self.label()))
    }
}

/// One use of a buffer, a texture, a query set or an acceleration structure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Use {
    /// The event that asks for it, which for a submit's work is an earlier one.
    pub event: u64,
    /// The resource, or the view through which a texture is used.
    pub target: Arc<Created>,
    /// The bit that the use needs.
    pub usage: Usage,
    /// Whether it reads or writes.
    pub access: Access,
}

impl Use {
    /// The buffer, texture, query set or acceleration structure.
    pub fn resource(&self) -> &Arc<Created> {
        self.target.resource()
    }

    /// Whether the resource was made without the bit that this needs.
    pub fn lacks_usage(&self) -> bool {
        self.usage.without(self.resource().usage()).bits() != 0
    }

    /// The bits that it needs. A binding whose layout is unknown may need any that bindings do.
    pub fn needed_bits(&self) -> u64 {
        match (self.usage, self.access, self.resource().usage()) {
            (Usage::None, Access::Bind, Usage::Buffer(declared)) => {
                declared.0 & (BufferUsage::UNIFORM | BufferUsage::STORAGE).0
            }
            (Usage::None, Access::Bind, Usage::Texture(declared)) => {
                declared.0 & (TextureUsage::TEXTURE_BINDING | TextureUsage::STORAGE_BINDING).0
            }
            _ => self.usage.bits(),
        }
    }

    /// Whether it draws or stores to a colour texture.
    pub fn makes_picture(&self) -> bool {
        let drawn = TextureUsage::RENDER_ATTACHMENT | TextureUsage::STORAGE_BINDING;
        let is_colour =
            |texture: &CreateTexture| !texture.format.has_depth() && !texture.format.has_stencil();
        self.access.writes()
            && matches!(self.usage, Usage::Texture(usage) if usage.intersects(drawn))
            && self.resource().texture().is_some_and(is_colour)
    }
}
