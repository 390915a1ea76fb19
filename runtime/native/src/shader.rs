//! Shader modules.

use gputape_core::live;
use gputape_traces::vocabulary::{
    self as ours, CreateShaderModule, Diagnostic, ShaderChecks, ShaderLanguage, ShaderStage,
    ShaderStages,
};

use crate::{
    Converted,
    abi::{
        Array, Chain, CompilationInfoRequestStatus, Future, Ref, SType, ShaderRuntimeChecks,
        StringView,
    },
    futures::Source,
    handles::{Device, ShaderModule},
    structs::{
        CompilationInfo, CompilationInfoCallbackInfo, CompilationMessage, ShaderModuleDescriptor,
        ShaderModuleDescriptorSpirV, ShaderSourceGLSL, ShaderSourceSPIRV, ShaderSourceWGSL,
    },
};

/// A label, a language and code.
type Parts = (String, ShaderLanguage, Vec<u8>);

fn bytes(words: &Array<u32, u32>) -> Converted<Vec<u8>> {
    Ok(words.get()?.iter().flat_map(|word| word.to_le_bytes()).collect())
}

fn glsl(source: &ShaderSourceGLSL) -> Converted<ShaderLanguage> {
    let stage = match ShaderStages(source.stage) {
        ShaderStages::VERTEX => ShaderStage::Vertex,
        ShaderStages::FRAGMENT => ShaderStage::Fragment,
        ShaderStages::COMPUTE => ShaderStage::Compute,
        other => return Err(format!("GLSL needs one stage, not {other}")),
    };
    let defines = source.defines.map(|define| Ok((define.name.text(), define.value.text())))?;
    Ok(ours::Glsl { stage, defines }.into())
}

fn parts(descriptor: &Ref<ShaderModuleDescriptor>) -> Converted<Parts> {
    let it = descriptor.get()?;
    let chain = it.nextInChain.only(&[
        SType::ShaderSourceWGSL,
        SType::ShaderSourceSPIRV,
        SType::ShaderSourceGLSL,
    ])?;
    let (language, code) = match (chain.find(), chain.find(), chain.find::<ShaderSourceGLSL>()) {
        (Some(ShaderSourceWGSL { code, .. }), None, None) => {
            (ours::Wgsl { flat_integers: true, browser: false }.into(), code.text().into())
        }
        (None, Some(ShaderSourceSPIRV { code, .. }), None) => (ours::SpirV {}.into(), bytes(code)?),
        (None, None, Some(source)) => (glsl(source)?, source.code.text().into()),
        _ => return Err("exactly one source must be chained".into()),
    };
    Ok((it.label.text(), language, code))
}

fn create(
    device: &Device,
    function: &str,
    parts: Converted<Parts>,
    checks: ShaderChecks,
) -> Ref<ShaderModule> {
    match parts {
        Ok((label, language, code)) => {
            let call = CreateShaderModule { label, language, checks, ..Default::default() };
            let mut module = live::ShaderModule::create(device.context(), call, &code);
            module.diagnostics.iter_mut().for_each(|it| count_columns_in_bytes(it, &code));
            device.wrap(module.handle, module.diagnostics)
        }
        Err(reason) => device.wrap(device.context().invalid(function, &reason), Vec::new()),
    }
}

fn count_columns_in_bytes(diagnostic: &mut Diagnostic, code: &[u8]) {
    if let Some(before) = code.get(..diagnostic.offset as usize).filter(|_| diagnostic.line != 0) {
        diagnostic.column =
            1 + before.iter().rev().take_while(|&&byte| byte != b'\n').count() as u32;
    }
}

fn lend_info(diagnostics: &[Diagnostic], borrower: impl FnOnce(&CompilationInfo)) {
    let messages = Array::give(diagnostics.iter().map(|diagnostic| CompilationMessage {
        nextInChain: Chain::default(),
        message: StringView::give(&diagnostic.message),
        r#type: diagnostic.severity.into(),
        lineNum: diagnostic.line.into(),
        linePos: diagnostic.column.into(),
        offset: diagnostic.offset.into(),
        length: diagnostic.length.into(),
    }));
    let info = CompilationInfo { nextInChain: Chain::default(), messages };
    borrower(&info);
    // SAFETY: all of these were given just above, and the borrower has returned.
    unsafe {
        info.messages.get().into_iter().flatten().for_each(|it| std::ptr::read(&it.message).free());
        info.messages.free();
    }
}

methods! {
    fn wgpuDeviceCreateShaderModule(
        device: &Device, descriptor: Ref<ShaderModuleDescriptor>,
    ) -> Ref<ShaderModule> {
        create(device, NAME, parts(&descriptor), ShaderChecks::default())
    }

    fn wgpuDeviceCreateShaderModuleTrusted(
        device: &Device, descriptor: Ref<ShaderModuleDescriptor>, checks: u64,
    ) -> Ref<ShaderModule> {
        create(device, NAME, parts(&descriptor), ShaderChecks {
            bounds_checks: checks & ShaderRuntimeChecks::BoundsChecks != 0,
            force_loop_bounding: checks & ShaderRuntimeChecks::ForceLoopBounding != 0,
            ..ShaderChecks::default()
        })
    }

    // wgpu.h has no feature that turns passthrough on, so naga checks this too.
    fn wgpuDeviceCreateShaderModuleSpirV(
        device: &Device, descriptor: Ref<ShaderModuleDescriptorSpirV>,
    ) -> Ref<ShaderModule> {
        let parts = (descriptor.get())
            .and_then(|descriptor| Ok((descriptor.label.text(), ours::SpirV {}.into(), bytes(&descriptor.source)?)));
        create(device, NAME, parts, ShaderChecks::default())
    }

    fn wgpuShaderModuleGetCompilationInfo(
        module: &ShaderModule, info: CompilationInfoCallbackInfo,
    ) -> Future {
        use CompilationInfoRequestStatus::{CallbackCancelled, Success};

        let (callback, first, second) = (info.callback, info.userdata1, info.userdata2);
        let call = move |diagnostics: Option<Vec<Diagnostic>>| {
            let status = if diagnostics.is_some() { Success } else { CallbackCancelled };
            lend_info(&diagnostics.unwrap_or_default(), |info| {
                callback.inspect(|callback| callback(status.into(), info, first, second));
            });
        };
        module.device.root.futures.start(info.mode, Source::Call, call).complete(module.more.clone())
    }
}
