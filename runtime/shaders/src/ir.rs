//! Naga IR as text, for its own serialised form changes with each version.

use gputape_traces::vocabulary::{InvalidNaga, Naga, ShaderLanguage, UnwritableNaga};

use super::naga::{
    Module, back, front,
    valid::{Capabilities, ValidationFlags, Validator},
};

/// The module as WGSL, or else why it cannot be.
pub fn to_text(module: &Module) -> (ShaderLanguage, String) {
    let info = match Validator::new(ValidationFlags::all(), Capabilities::all()).validate(module) {
        Ok(info) => info,
        Err(error) => return (InvalidNaga {}.into(), with_causes(error.as_inner())),
    };
    let write = || {
        let flags = back::wgsl::WriterFlags::EXPLICIT_TYPES;
        let wgsl =
            back::wgsl::write_string(module, &info, flags).map_err(|error| with_causes(&error))?;
        let read = front::wgsl::parse_str(&wgsl).map_err(|error| error.emit_to_string(&wgsl))?;
        Ok((renames(module, &read).into(), wgsl))
    };
    // The WGSL writer panics on some IR that it has no words for.
    let written = std::panic::catch_unwind(std::panic::AssertUnwindSafe(write));
    written
        .unwrap_or_else(|_| Err("naga's WGSL writer gave up".to_owned()))
        .unwrap_or_else(|why| (UnwritableNaga {}.into(), why))
}

/// The writer keeps the order of entry points and overrides, and changes only their names.
fn renames(given: &Module, written: &Module) -> Naga {
    let pairs = |names: fn(&Module) -> Vec<Option<String>>| {
        let pairs = names(given).into_iter().zip(names(written));
        pairs.filter_map(|(old, new)| old.zip(new)).filter(|(old, new)| old != new).collect()
    };
    Naga {
        entry_points: pairs(|module| {
            module.entry_points.iter().map(|entry| Some(entry.name.clone())).collect()
        }),
        overrides: pairs(|module| {
            module.overrides.iter().map(|(_, constant)| constant.name.clone()).collect()
        }),
    }
}

pub(crate) fn with_causes(error: &dyn std::error::Error) -> String {
    let causes = std::iter::successors(Some(error), |error| error.source());
    causes.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}
