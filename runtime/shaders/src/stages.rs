//! What passes between a pipeline's stages.

use naga::{Binding, Handle, Interpolation, Module, ScalarKind, Type, TypeInner};

/// Calls `change` with each input and output, and the kind of its scalars.
pub(crate) fn change_bindings(
    module: &mut Module,
    change: impl Fn(&mut Binding, Option<ScalarKind>),
) {
    let kinds = Vec::from_iter(module.types.iter().map(|(_, ty)| ty.inner.scalar_kind()));
    let change = |binding: &mut Option<Binding>, ty: Handle<Type>| {
        binding.iter_mut().for_each(|binding| change(binding, kinds[ty.index()]));
    };
    change_types(module, |ty| {
        if let TypeInner::Struct { members, .. } = &mut ty.inner {
            members.iter_mut().for_each(|member| change(&mut member.binding, member.ty));
        }
    });
    for function in module.entry_points.iter_mut().map(|entry| &mut entry.function) {
        function
            .arguments
            .iter_mut()
            .for_each(|argument| change(&mut argument.binding, argument.ty));
        function.result.iter_mut().for_each(|result| change(&mut result.binding, result.ty));
    }
}

fn change_types(module: &mut Module, change: impl Fn(&mut Type)) {
    for handle in Vec::from_iter(module.types.iter().map(|(handle, _)| handle)) {
        let mut ty = module.types[handle].clone();
        change(&mut ty);
        if module.types.get(&ty).is_none() {
            module.types.replace(handle, ty);
        }
    }
}

/// Parses WGSL whose integers are flat between stages without `@interpolate(flat)`.
pub fn parse_with_flat_integers(code: &str) -> Option<Module> {
    let mut module = naga::front::wgsl::parse_str(code).ok()?;
    change_bindings(&mut module, |binding, kind| {
        if let Binding::Location { interpolation: unset @ None, .. } = binding
            && matches!(kind, Some(ScalarKind::Sint | ScalarKind::Uint))
        {
            *unset = Some(Interpolation::Flat);
        }
    });
    Some(module)
}
