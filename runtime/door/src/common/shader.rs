//! Shader modules.

use std::{future::ready, pin::Pin, sync::Arc};

use gputape_traces::vocabulary::{
    CreateShaderModule, Diagnostic, Glsl, Passthrough, PassthroughEntryPoint, Severity,
    ShaderStage, SpirV, Wgsl,
};

use super::{
    Door, label,
    translate::ours,
    version,
    wgpu::{self, custom::*, naga::ShaderStage as NagaStage},
};
use crate::live::{Context, ShaderModule};

fn spirv_bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub(super) fn create(
    context: &Arc<Context>,
    desc: wgpu::ShaderModuleDescriptor<'_>,
    checks: wgpu::ShaderRuntimeChecks,
) -> ShaderModule {
    let call = |language| CreateShaderModule {
        label: label(desc.label),
        language,
        checks: ours(&checks),
        ..Default::default()
    };
    let create = |language, code: &[u8]| ShaderModule::create(context, call(language), code);
    match desc.source {
        wgpu::ShaderSource::Wgsl(code) => create(Wgsl::default().into(), code.as_bytes()),
        wgpu::ShaderSource::SpirV(words) => create(SpirV {}.into(), &spirv_bytes(&words)),
        wgpu::ShaderSource::Glsl { shader, stage, defines } => {
            let stage = match stage {
                NagaStage::Vertex => ShaderStage::Vertex,
                NagaStage::Fragment => ShaderStage::Fragment,
                NagaStage::Compute => ShaderStage::Compute,
                _ => ShaderStage::Other,
            };
            let defines =
                defines.iter().map(|&(name, value)| (name.into(), value.into())).collect();
            create(Glsl { stage, defines }.into(), shader.as_bytes())
        }
        wgpu::ShaderSource::Naga(ir) => {
            version::module_from_ir(context, call(Default::default()), ir)
        }
        _ => {
            let reason = "gputape does not know this kind of source";
            let handle = context.invalid("Device::create_shader_module", reason);
            ShaderModule { handle, diagnostics: Vec::new() }
        }
    }
}

pub(super) fn create_passthrough(
    context: &Arc<Context>,
    desc: &wgpu::ShaderModuleDescriptorPassthrough<'_>,
) -> ShaderModule {
    let spirv = desc.spirv.as_deref().map(spirv_bytes);
    let parts = [spirv.as_deref(), desc.dxil.as_deref(), desc.metallib.as_deref()];
    let [spirv_bytes, dxil_bytes, metallib_bytes] = parts.map(|part| Some(part?.len() as u64));
    let [hlsl, msl, glsl, wgsl] =
        [&desc.hlsl, &desc.msl, &desc.glsl, &desc.wgsl].map(|text| text.as_deref().map(Into::into));
    let entry_points = desc.entry_points.iter().map(|entry| PassthroughEntryPoint {
        name: entry.name.to_string(),
        workgroup_size: entry.workgroup_size.into(),
    });
    let entry_points = entry_points.collect();
    let language = Passthrough {
        entry_points,
        spirv_bytes,
        dxil_bytes,
        metallib_bytes,
        hlsl,
        msl,
        glsl,
        wgsl,
    };
    let call = CreateShaderModule {
        label: label(desc.label),
        language: language.into(),
        ..Default::default()
    };
    ShaderModule::create(context, call, &parts.map(Option::unwrap_or_default).concat())
}

impl ShaderModuleInterface for Door<ShaderModule> {
    fn get_compilation_info(&self) -> Pin<Box<dyn ShaderCompilationInfoFuture>> {
        let message = |diagnostic: &Diagnostic| wgpu::CompilationMessage {
            message: diagnostic.message.clone(),
            message_type: match diagnostic.severity {
                Severity::Error => wgpu::CompilationMessageType::Error,
                Severity::Warning => wgpu::CompilationMessageType::Warning,
                Severity::Info => wgpu::CompilationMessageType::Info,
            },
            location: (diagnostic.line != 0).then_some(wgpu::SourceLocation {
                line_number: diagnostic.line,
                line_position: diagnostic.column,
                offset: diagnostic.offset,
                length: diagnostic.length,
            }),
        };
        let messages = self.0.diagnostics.iter().map(message).collect();
        Box::pin(ready(wgpu::CompilationInfo { messages }))
    }
}
