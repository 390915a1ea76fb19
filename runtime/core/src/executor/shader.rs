//! Shader modules, and what the compiler says about them.

use std::borrow::Cow;

use gputape_shaders::{lower_external_textures, parse_with_flat_integers};
use gputape_traces::vocabulary::{
    CreateShaderModule, Diagnostic, Naga, Passthrough, Severity, ShaderChecks, ShaderLanguage,
};
use naga::{SourceLocation, front};
use wgpu_core::pipeline::{CreateShaderModuleError, ShaderModuleDescriptor, ShaderModuleSource};

use super::{Done, Executor, Extra, Fault, label, objects::ShaderInfo, result::Executed};
use crate::{translate::Translate, wgt};

impl Executor {
    pub(super) fn create_shader_module(
        &self,
        call: &CreateShaderModule,
        code: &[u8],
        extra: Extra<'_>,
    ) -> Executed {
        if let Some(refused) = self.refuse_matrices(call, code)? {
            return Ok(refused);
        }
        let text = || {
            let not_text = |_| Fault::Impossible("the shader is not UTF-8 text".into());
            str::from_utf8(code).map_err(not_text)
        };
        let (mut renames, mut stands_for) = (Naga::default(), None);
        let source = match (extra, &call.language) {
            (Extra::Ir(module), _) => ShaderModuleSource::Naga(*module),
            (_, ShaderLanguage::Wgsl(_)) => {
                let (code, lowers) = (text()?, self.get(call.device)?.lowers_external_textures);
                let lowered = lowers.then(|| lower_external_textures(code)).flatten();
                ShaderModuleSource::Wgsl(lowered.map_or(code.into(), Cow::Owned))
            }
            (_, ShaderLanguage::Naga(naga)) => {
                renames = naga.clone();
                ShaderModuleSource::Wgsl(text()?.into())
            }
            (_, ShaderLanguage::Glsl(glsl)) => {
                let defines = glsl.defines.iter().cloned().collect();
                let options = front::glsl::Options { stage: glsl.stage.to_naga(), defines };
                ShaderModuleSource::Glsl(text()?.into(), options)
            }
            (_, ShaderLanguage::SpirV(_)) => {
                // What wgpu passes.
                let options = front::spv::Options {
                    adjust_coordinate_space: false,
                    strict_capabilities: true,
                    block_ctx_dump_prefix: None,
                };
                ShaderModuleSource::SpirV(words(code)?.into(), options)
            }
            (_, ShaderLanguage::InvalidNaga(_)) => {
                stands_for = Some(text()?);
                ShaderModuleSource::Wgsl("invalid".into())
            }
            (_, ShaderLanguage::UnwritableNaga(_)) => {
                let why = format!("this shader was naga IR that WGSL cannot say: {}", text()?);
                return Err(Fault::Impossible(why));
            }
            (_, ShaderLanguage::Passthrough(parts)) => return self.passthrough(call, parts, code),
        };
        let checks = if self.options.trust { call.checks } else { ShaderChecks::default() };
        let descriptor =
            ShaderModuleDescriptor { label: label(&call.label), runtime_checks: checks.wgpu() };
        let device = self.core(call.device)?;
        let create =
            |source| self.global.device_create_shader_module(device, &descriptor, source, None);
        let (mut id, mut error) = create(source);
        // Tried second, so that most shaders are parsed once.
        if let (Some(CreateShaderModuleError::Validation(first)), ShaderLanguage::Wgsl(wgsl)) =
            (&error, &call.language)
            && let Some(module) =
                wgsl.flat_integers.then(|| parse_with_flat_integers(&first.source)).flatten()
        {
            self.global.shader_module_drop(id);
            (id, error) = create(ShaderModuleSource::Naga(Cow::Owned(module)));
            if let Some(CreateShaderModuleError::Validation(second)) = &mut error {
                second.source = text()?.to_owned();
            }
        }
        self.insert(call.id, id, ShaderInfo { renames, ..ShaderInfo::labeled(&call.label) });
        Ok(compiled(error, "Device::create_shader_module", &call.label).because(stands_for))
    }

    fn passthrough(&self, call: &CreateShaderModule, parts: &Passthrough, code: &[u8]) -> Executed {
        if !self.options.trust {
            return Err(Fault::Untrusted("a passthrough shader"));
        }
        let mut rest = code;
        let mut take = |bytes: Option<u64>| {
            let short = || Fault::Impossible("the shader is shorter than its parts".into());
            bytes.map(|bytes| rest.split_off(..bytes as usize).ok_or_else(short)).transpose()
        };
        let entry_points =
            parts.entry_points.iter().map(|entry| wgt::PassthroughShaderEntryPoint {
                name: Cow::Borrowed(&entry.name),
                workgroup_size: entry.workgroup_size.into(),
            });
        let descriptor = wgt::CreateShaderModuleDescriptorPassthrough {
            label: label(&call.label),
            entry_points: entry_points.collect(),
            spirv: take(parts.spirv_bytes)?.map(words).transpose()?.map(Cow::Owned),
            dxil: take(parts.dxil_bytes)?.map(Cow::Borrowed),
            metallib: take(parts.metallib_bytes)?.map(Cow::Borrowed),
            hlsl: parts.hlsl.as_deref().map(Cow::Borrowed),
            msl: parts.msl.as_deref().map(Cow::Borrowed),
            glsl: parts.glsl.as_deref().map(Cow::Borrowed),
            wgsl: parts.wgsl.as_deref().map(Cow::Borrowed),
        };
        let device = self.core(call.device)?;
        // SAFETY: a live program has vouched for the code in an unsafe call, and a user for a
        // trace's with `--trust`.
        let (id, error) = unsafe {
            self.global.device_create_shader_module_passthrough(device, &descriptor, None)
        };
        self.insert(call.id, id, ShaderInfo::labeled(&call.label));
        Ok(compiled(error, "Device::create_shader_module_passthrough", &call.label))
    }
}

fn words(code: &[u8]) -> Result<Vec<u32>, Fault> {
    match code.as_chunks() {
        (words, []) => Ok(words.iter().map(|word| u32::from_le_bytes(*word)).collect()),
        _ => Err(Fault::Impossible("SPIR-V must be a multiple of 4 bytes long".into())),
    }
}

pub(super) fn compiled(
    error: Option<CreateShaderModuleError>,
    operation: &'static str,
    label: &str,
) -> Done {
    let diagnostics = error.as_ref().map(diagnostics).unwrap_or_default();
    Done { diagnostics, ..Done::of(error, operation, label) }
}

fn diagnostics(error: &CreateShaderModuleError) -> Vec<Diagnostic> {
    use CreateShaderModuleError as E;

    let at = |place: Option<SourceLocation>, message: &dyn ToString| Diagnostic {
        severity: Severity::Error,
        line: place.map_or(0, |place| place.line_number),
        column: place.map_or(0, |place| place.line_position),
        offset: place.map_or(0, |place| place.offset),
        length: place.map_or(0, |place| place.length),
        message: message.to_string(),
    };
    match error {
        E::Parsing(wgsl) => vec![at(wgsl.inner.location(&wgsl.source), wgsl)],
        E::Validation(invalid) => vec![at(invalid.inner.location(&invalid.source), invalid)],
        E::ParsingGlsl(glsl) => {
            glsl.inner.errors.iter().map(|error| at(error.location(&glsl.source), error)).collect()
        }
        E::Device(_) | E::Generation => Vec::new(),
        other => vec![at(None, other)],
    }
}
