//! What a shader's entry points bind, as naga sees it.

use std::sync::Arc;

use naga::{
    AddressSpace, Binding, Block, BuiltIn, ImageClass, Module, Statement, StorageAccess, TypeInner,
    valid::{Capabilities, GlobalUse, ModuleInfo, ValidationFlags, Validator},
};

use super::{Access, Shape, Usage};
use crate::vocabulary::{BufferUsage, ShaderLanguage, ShaderStage, TextureUsage};

/// Turns a shader's code into naga's IR, unless it is invalid: `gputape_shaders::parse`.
pub type Parser = fn(&ShaderLanguage, &[u8]) -> Option<Module>;

/// A shader that naga has parsed and found valid.
#[derive(Debug)]
pub struct Reflection {
    /// Its types, globals and entry points.
    pub module: Module,
    info: ModuleInfo,
    renamed_entry_points: Vec<(String, String)>,
}

/// A binding that an entry point uses.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShaderBinding {
    /// Its `@group`.
    pub group: u32,
    /// Its `@binding`.
    pub binding: u32,
    /// Its name in the shader.
    pub name: String,
    /// A buffer's type.
    pub shape: Option<Arc<Shape>>,
    /// The stage that uses it.
    pub stage: ShaderStage,
    /// The bit that its resource needs; none for a sampler.
    pub usage: Usage,
    /// What the shader does with it.
    pub access: Access,
}

impl ShaderStage {
    /// The same stage in naga's terms.
    pub fn to_naga(self) -> naga::ShaderStage {
        match self {
            Self::Vertex => naga::ShaderStage::Vertex,
            Self::Fragment => naga::ShaderStage::Fragment,
            Self::Compute => naga::ShaderStage::Compute,
            Self::Task => naga::ShaderStage::Task,
            Self::Mesh | Self::Other => naga::ShaderStage::Mesh,
        }
    }
}

fn discards(block: &Block) -> bool {
    block.iter().any(|statement| match statement {
        Statement::Kill => true,
        Statement::Block(inner) => discards(inner),
        Statement::If { accept, reject, .. } => discards(accept) || discards(reject),
        Statement::Switch { cases, .. } => cases.iter().any(|case| discards(&case.body)),
        Statement::Loop { body, continuing, .. } => discards(body) || discards(continuing),
        _ => false,
    })
}

impl Reflection {
    pub(super) fn new(language: &ShaderLanguage, code: &[u8], parse: Parser) -> Option<Self> {
        let validated = || {
            let module = parse(language, code)?;
            let mut validator = Validator::new(ValidationFlags::all(), Capabilities::all());
            Some((validator.validate(&module).ok()?, module))
        };
        // naga's front ends and its validator panic on some input, which must not end an inspection.
        let (info, module) = std::panic::catch_unwind(validated).ok()??;
        let renamed_entry_points = match language {
            ShaderLanguage::Naga(naga) => naga.entry_points.clone(),
            _ => Vec::new(),
        };
        Some(Self { module, info, renamed_entry_points })
    }

    /// The index of the entry point that a pipeline means by this name, or by none.
    pub fn entry_point(&self, stage: ShaderStage, name: Option<&str>) -> Option<usize> {
        let is_meant = |here: &str| {
            let given = self.renamed_entry_points.iter().find(|(_, renamed)| renamed == here);
            name.is_none_or(|name| name == given.map_or(here, |(given, _)| given))
        };
        let mut entry_points = self.module.entry_points.iter();
        entry_points.position(|entry| entry.stage == stage.to_naga() && is_meant(&entry.name))
    }

    /// The name of a vertex shader's input.
    pub fn vertex_input(&self, entry_point: Option<&str>, location: u32) -> Option<&str> {
        let is_meant = |binding: &Option<Binding>| matches!(binding, Some(Binding::Location { location: it, .. }) if *it == location);
        let entry =
            &self.module.entry_points[self.entry_point(ShaderStage::Vertex, entry_point)?];
        entry.function.arguments.iter().find_map(|argument| {
            match &self.module.types[argument.ty].inner {
                TypeInner::Struct { members, .. } => {
                    members.iter().find(|it| is_meant(&it.binding))?.name.as_deref()
                }
                _ => argument.name.as_deref().filter(|_| is_meant(&argument.binding)),
            }
        })
    }

    /// Whether any of its functions discards, or has to do with a fragment's depth or sample mask.
    pub fn may_change_coverage(&self) -> bool {
        let is_coverage = |binding: &Option<Binding>| {
            matches!(binding, Some(Binding::BuiltIn(BuiltIn::FragDepth | BuiltIn::SampleMask)))
        };
        let entry_points = self.module.entry_points.iter().map(|entry| &entry.function);
        let mut functions = entry_points.chain(self.module.functions.iter().map(|(_, it)| it));
        functions.any(|function| {
            discards(&function.body) || function.result.iter().any(|it| is_coverage(&it.binding))
        }) || self.module.types.iter().any(|(_, ty)| match &ty.inner {
            TypeInner::Struct { members, .. } => members.iter().any(|it| is_coverage(&it.binding)),
            _ => false,
        })
    }

    pub(super) fn bindings(
        &self,
        stage: ShaderStage,
        name: Option<&str>,
    ) -> Option<impl Iterator<Item = ShaderBinding>> {
        let used = self.info.get_entry_point(self.entry_point(stage, name)?);
        Some(self.module.global_variables.iter().filter_map(move |(handle, global)| {
            let place = global.binding.as_ref().filter(|_| !used[handle].is_empty())?;
            let (usage, access) = match (global.space, self.element(global.ty)) {
                (AddressSpace::Uniform, _) => (BufferUsage::UNIFORM.into(), Access::Read),
                (AddressSpace::Storage { .. }, _) => {
                    let writes = used[handle].intersects(GlobalUse::WRITE | GlobalUse::ATOMIC);
                    let reads = used[handle].intersects(GlobalUse::READ | GlobalUse::ATOMIC);
                    (BufferUsage::STORAGE.into(), Access::of(reads, writes))
                }
                (_, TypeInner::Image { class: ImageClass::Storage { access, .. }, .. }) => {
                    let reads = access.contains(StorageAccess::LOAD);
                    let writes = access.intersects(StorageAccess::STORE | StorageAccess::ATOMIC);
                    (TextureUsage::STORAGE_BINDING.into(), Access::of(reads, writes))
                }
                (_, TypeInner::Image { .. }) => {
                    (TextureUsage::TEXTURE_BINDING.into(), Access::Read)
                }
                _ => (Usage::None, Access::Read),
            };
            let name = global.name.clone().unwrap_or_default();
            let (group, binding) = (place.group, place.binding);
            let shape = Shape::of(&self.module, global.ty).map(Arc::new);
            Some(ShaderBinding { group, binding, name, shape, stage, usage, access })
        }))
    }

    fn element(&self, ty: naga::Handle<naga::Type>) -> &TypeInner {
        match &self.module.types[ty].inner {
            TypeInner::BindingArray { base, .. } => &self.module.types[*base].inner,
            inner => inner,
        }
    }
}
