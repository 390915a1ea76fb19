//! What is looked for, and put right, in naga's own form of a shader.

use naga::{
    Binding, Block, Expression, Function, Interpolation, Module, Sampling, Statement,
    valid::{FunctionInfo, ModuleInfo},
};

use super::writer::original_name;
use crate::stages::change_bindings;

/// wgpu-core wants both stages to spell an interpolation alike, and WebGPU only to mean the same.
pub(super) fn spell_interpolation_alike(module: &mut Module) {
    change_bindings(module, |binding, _| {
        if let Binding::Location { interpolation: Some(interpolation), sampling, .. } = binding {
            *sampling = match (interpolation, *sampling) {
                // naga's GLSL has no `first`.
                (Interpolation::Flat, Some(Sampling::First)) => None,
                (Interpolation::Perspective | Interpolation::Linear, None) => {
                    Some(Sampling::Center)
                }
                (_, given) => given,
            };
        }
    });
}

/// wgpu-core refuses a module with a group past the limit, and WebGPU only a pipeline that uses it.
/// So such a resource gets a binding that no layout can have.
pub(super) fn defer_group_limit(module: &mut Module, max_bind_groups: u32) {
    for (handle, global) in module.global_variables.iter_mut() {
        if let Some(place) = global.binding.as_mut().filter(|place| place.group >= max_bind_groups)
        {
            (place.group, place.binding) = (0, u32::MAX - handle.index() as u32);
        }
    }
}

/// Gives back the names that a pipeline or a person knows things by.
pub(super) fn restore_names(module: &mut Module) {
    let entry_points = module.entry_points.iter_mut().map(|entry| &mut entry.name);
    let globals = module.global_variables.iter_mut().filter_map(|(_, global)| global.name.as_mut());
    entry_points.chain(globals).for_each(|name| *name = original_name(name).to_owned());
}

fn any_statement(block: &Block, holds: &impl Fn(&Statement) -> bool) -> bool {
    let any = |block| any_statement(block, holds);
    block.iter().any(|statement| match statement {
        Statement::Block(inner) => any(inner),
        Statement::If { accept, reject, .. } => any(accept) || any(reject),
        Statement::Loop { body, continuing, .. } => any(body) || any(continuing),
        Statement::Switch { cases, .. } => cases.iter().any(|case| any(&case.body)),
        other => holds(other),
    })
}

/// Whether a call passes a pointer to a part of a variable. naga's validator allows that, but SPIR-V
/// does not, and its back end may panic.
pub(super) fn passes_part_by_pointer(module: &Module, info: &ModuleInfo) -> bool {
    let passes = |(function, info): (&Function, &FunctionInfo)| {
        any_statement(&function.body, &|statement| {
            let Statement::Call { arguments, .. } = statement else { return false };
            arguments.iter().any(|&argument| {
                info[argument].ty.inner_with(&module.types).pointer_space().is_some()
                    && matches!(
                        function.expressions[argument],
                        Expression::Access { .. } | Expression::AccessIndex { .. }
                    )
            })
        })
    };
    let entry_points = module.entry_points.iter().enumerate();
    let entry_points =
        entry_points.map(|(index, entry)| (&entry.function, info.get_entry_point(index)));
    module
        .functions
        .iter()
        .map(|(handle, function)| (function, &info[handle]))
        .chain(entry_points)
        .any(passes)
}
