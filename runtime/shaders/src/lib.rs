//! Reads and rewrites shaders: source in, source or naga's IR out. It knows no GPU and no file.

#![warn(missing_docs)]

mod bridge;
mod external;
mod ir;
#[cfg(feature = "naga-31")]
pub mod naga_31;

use ::naga::{self, Module, front};
use gputape_traces::vocabulary::ShaderLanguage;

pub use self::{
    bridge::{parse_wgsl, wgsl_for_naga},
    external::lower_external_textures,
    ir::to_text,
};

/// A trace's shader as the executor would compile it, unless it is invalid. This is the
/// [`Parser`](gputape_traces::analysis::Parser) to give to an analysis.
pub fn parse(language: &ShaderLanguage, code: &[u8]) -> Option<Module> {
    match language {
        ShaderLanguage::Wgsl(wgsl) => parse_wgsl(wgsl, str::from_utf8(code).ok()?),
        ShaderLanguage::Naga(_) => front::wgsl::parse_str(str::from_utf8(code).ok()?).ok(),
        ShaderLanguage::Glsl(glsl) => {
            let defines = glsl.defines.iter().cloned().collect();
            let options = front::glsl::Options { stage: glsl.stage.to_naga(), defines };
            front::glsl::Frontend::default().parse(&options, str::from_utf8(code).ok()?).ok()
        }
        ShaderLanguage::SpirV(_) => front::spv::parse_u8_slice(code, &Default::default()).ok(),
        _ => None,
    }
}
