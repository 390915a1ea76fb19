//! Shader modules.

use std::{borrow::Cow, sync::Arc};

use gputape_traces::vocabulary::{CreateShaderModule, Diagnostic, Payload, ShaderModuleId};

use super::{Context, Handle};
use crate::executor::Extra;

/// A program's shader module, and what the compiler said about it.
pub struct ShaderModule {
    /// Releases the module when it is dropped.
    pub handle: Handle<ShaderModuleId>,
    /// The compiler's messages.
    pub diagnostics: Vec<Diagnostic>,
}

impl ShaderModule {
    /// Makes one from source. `call` needs only its label, language and checks.
    pub fn create(context: &Arc<Context>, call: CreateShaderModule, code: &[u8]) -> Self {
        Self::create_with(context, call, code, Extra::None)
    }

    /// Makes one from naga IR, which runs as it is and is logged as WGSL.
    pub fn from_ir(
        context: &Arc<Context>,
        call: CreateShaderModule,
        module: Cow<'static, naga::Module>,
    ) -> Self {
        let (language, code) = match context.session.tape.is_recording() {
            true => gputape_shaders::to_text(&module),
            false => Default::default(),
        };
        let call = CreateShaderModule { language, ..call };
        Self::create_with(context, call, code.as_bytes(), Extra::Ir(Box::new(module)))
    }

    fn create_with(
        context: &Arc<Context>,
        call: CreateShaderModule,
        bytes: &[u8],
        extra: Extra<'_>,
    ) -> Self {
        let handle = Handle::new(context.id(), context);
        let (id, device, code) = (handle.id(), context.device, Payload::of(bytes));
        let call = CreateShaderModule { id, device, code, ..call }.into();
        Self { handle, diagnostics: context.run_with(&call, bytes, extra).diagnostics }
    }
}
