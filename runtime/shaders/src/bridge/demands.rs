//! What an entry point asks of its pipeline, where wgpu-core does not check that.

use naga::{
    AddressSpace, Binding, EntryPoint, Handle, ImageClass, Module, Type, TypeInner,
    valid::{FunctionInfo, ModuleInfo},
};

use super::writer::original_name;

/// Those of one entry point.
#[derive(Clone, Debug)]
pub struct Demands {
    /// Its name.
    pub entry_point: String,
    /// Its stage.
    pub stage: naga::ShaderStage,
    /// The workgroup memory that it uses, as WebGPU counts it.
    pub workgroup_bytes: u64,
    /// The locations that it writes.
    pub outputs: Vec<u32>,
    /// The group and binding of each sampler that it uses with a depth texture.
    pub depth_samplers: Vec<(u32, u32)>,
}

fn locations(module: &Module, ty: Handle<Type>, binding: Option<&Binding>) -> Vec<u32> {
    match (binding, &module.types[ty].inner) {
        (Some(Binding::Location { location, .. }), _) => vec![*location],
        (None, TypeInner::Struct { members, .. }) => (members.iter())
            .flat_map(|member| locations(module, member.ty, member.binding.as_ref()))
            .collect(),
        _ => Vec::new(),
    }
}

impl Demands {
    /// Those of each entry point.
    pub(super) fn of_all(module: &Module, info: &ModuleInfo) -> Vec<Self> {
        let entry_points = module.entry_points.iter().enumerate();
        entry_points.map(|(at, entry)| Self::of(module, entry, info.get_entry_point(at))).collect()
    }

    fn of(module: &Module, entry: &EntryPoint, uses: &FunctionInfo) -> Self {
        let globals = &module.global_variables;
        let workgroup_bytes = (globals.iter())
            .filter(|(_, global)| global.space == AddressSpace::WorkGroup)
            .filter(|&(handle, _)| !uses[handle].is_empty())
            .filter_map(|(_, global)| module.types[global.ty].inner.try_size(module.to_ctx()))
            .map(|bytes| u64::from(bytes).next_multiple_of(16))
            .sum();
        let outputs = (entry.function.result.iter())
            .flat_map(|result| locations(module, result.ty, result.binding.as_ref()))
            .collect();
        let is_depth = |ty: Handle<Type>| {
            matches!(
                module.types[ty].inner,
                TypeInner::Image { class: ImageClass::Depth { .. }, .. }
            )
        };
        let depth_samplers = (uses.sampling_set.iter())
            .filter(|pair| is_depth(globals[pair.image].ty))
            .filter_map(|pair| globals[pair.sampler].binding.as_ref())
            .map(|place| (place.group, place.binding))
            .collect();
        let (entry_point, stage) = (original_name(&entry.name).to_owned(), entry.stage);
        Self { entry_point, stage, workgroup_bytes, outputs, depth_samplers }
    }
}
