//! WGSL that other implementations take and this naga does not.

use std::borrow::Cow;

use gputape_traces::vocabulary::Wgsl;
use naga::{Binding, Handle, Interpolation, Module, ScalarKind, Type, TypeInner, UniqueArena};

/// The code without the directives that naga has no need of and refuses. All else stays in place.
pub fn wgsl_for_naga<'a>(wgsl: &Wgsl, code: &'a str) -> Cow<'a, str> {
    let mut bridged = Cow::Borrowed(code);
    let directives = code.split_inclusive(';').take(if wgsl.browser { 32 } else { 0 });
    let mut start = 0;
    for statement in directives {
        let line = statement.rsplit('\n').next().unwrap_or_default();
        if let Some(names) = line.trim_start().strip_prefix("enable ") {
            let names = names.trim_end_matches(';').split(',').map(str::trim);
            let kept = Vec::from_iter(names.filter(|name| !["subgroups", ""].contains(name)));
            let new =
                if kept.is_empty() { String::new() } else { format!("enable {};", kept.join(",")) };
            let end = start + statement.len();
            let padded = format!("{new}{}", " ".repeat(line.len().saturating_sub(new.len())));
            if padded.len() == line.len() {
                bridged.to_mut().replace_range(end - line.len()..end, &padded);
            }
        }
        start += statement.len();
    }
    bridged
}

/// Parses the code, with the leniency that it is marked for.
pub fn parse_wgsl(wgsl: &Wgsl, code: &str) -> Option<Module> {
    let mut module = naga::front::wgsl::parse_str(&wgsl_for_naga(wgsl, code)).ok()?;
    if wgsl.flat_integers {
        make_integers_flat(&mut module);
    }
    Some(module)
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
            members
                .iter_mut()
                .for_each(|member| make_flat(&mut member.binding, member.ty, &module.types));
        }
        if module.types.get(&ty).is_none() {
            module.types.replace(handle, ty);
        }
    }
    for function in module.entry_points.iter_mut().map(|entry| &mut entry.function) {
        function
            .arguments
            .iter_mut()
            .for_each(|argument| make_flat(&mut argument.binding, argument.ty, &module.types));
        function
            .result
            .iter_mut()
            .for_each(|result| make_flat(&mut result.binding, result.ty, &module.types));
    }
}
