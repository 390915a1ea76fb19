//! Reads and rewrites shaders: source in, source or naga's IR out. It knows no GPU and no file.

#![warn(missing_docs)]

#[cfg(feature = "bridge")]
pub mod bridge;
#[cfg(feature = "bridge")]
pub mod editing;
mod external;
#[cfg(feature = "instrument")]
pub mod instrument;
mod ir;
#[cfg(feature = "naga-31")]
pub mod naga_31;
mod panics;
mod stages;

use ::naga::{self, Module, front};
use gputape_traces::vocabulary::{Glsl, ShaderLanguage};

pub use self::{
    external::lower_external_textures,
    ir::to_text,
    panics::{panic_text, without_panic},
    stages::parse_with_flat_integers,
};

/// This crate's own files.
#[cfg(feature = "source")]
pub static SOURCE: include_dir::Dir<'_> = include_dir::include_dir!("$CARGO_MANIFEST_DIR");

fn parse_glsl(glsl: &Glsl, code: &str) -> Result<Module, front::glsl::ParseErrors> {
    let defines = glsl.defines.iter().cloned().collect();
    let options = front::glsl::Options { stage: glsl.stage.to_naga(), defines };
    front::glsl::Frontend::default().parse(&options, code)
}

/// A trace's shader as the executor would compile it, unless it is invalid. This is the
/// [`Parser`](gputape_traces::analysis::Parser) to give to an analysis.
pub fn parse(language: &ShaderLanguage, code: &[u8]) -> Option<Module> {
    match language {
        #[cfg(feature = "bridge")]
        ShaderLanguage::Wgsl(wgsl) if wgsl.browser => {
            Some(bridge::for_module(str::from_utf8(code).ok()?, Default::default()).ok()?.module)
        }
        ShaderLanguage::Wgsl(wgsl) if wgsl.flat_integers => {
            parse_with_flat_integers(str::from_utf8(code).ok()?)
        }
        ShaderLanguage::Wgsl(_) | ShaderLanguage::Naga(_) => {
            front::wgsl::parse_str(str::from_utf8(code).ok()?).ok()
        }
        ShaderLanguage::Glsl(glsl) => parse_glsl(glsl, str::from_utf8(code).ok()?).ok(),
        ShaderLanguage::SpirV(_) => front::spv::parse_u8_slice(code, &Default::default()).ok(),
        _ => None,
    }
}
