//! WGSL that other implementations take and this naga does not.

use naga::{Binding, Handle, Interpolation, Module, ScalarKind, Type, TypeInner, UniqueArena};

use crate::vocabulary::Wgsl;

impl Wgsl {
    /// Parses the code, with the leniency that it is marked for.
    pub fn parse(&self, code: &str) -> Option<Module> {
        let mut module = naga::front::wgsl::parse_str(code).ok()?;
        if self.flat_integers {
            make_integers_flat(&mut module);
        }
        Some(module)
    }
}

fn make_flat(binding: &mut Option<Binding>, ty: Handle<Type>, types: &UniqueArena<Type>) {
    if let Some(Binding::Location { interpolation: unset @ None, .. }) = binding
        && matches!(types[ty].inner.scalar_kind(), Some(ScalarKind::Sint | ScalarKind::Uint))
    {
        *unset = Some(Interpolation::Flat);
    }
}

fn make_integers_flat(module: &mut Module) {
    let handles: Vec<_> = module.types.iter().map(|(handle, _)| handle).collect();
    for handle in handles {
        let mut ty = module.types[handle].clone();
        if let TypeInner::Struct { members, .. } = &mut ty.inner {
            members.iter_mut().for_each(|it| make_flat(&mut it.binding, it.ty, &module.types));
        }
        if module.types.get(&ty).is_none() {
            module.types.replace(handle, ty);
        }
    }
    for function in module.entry_points.iter_mut().map(|entry| &mut entry.function) {
        function
            .arguments
            .iter_mut()
            .for_each(|it| make_flat(&mut it.binding, it.ty, &module.types));
        function.result.iter_mut().for_each(|it| make_flat(&mut it.binding, it.ty, &module.types));
    }
}
