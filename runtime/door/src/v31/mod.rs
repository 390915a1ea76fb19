//! The door for wgpu 31. The program runs on wgpu-core 30, and is not offered what is new in 31.

#[macro_use]
mod methods;

#[path = "../common/mod.rs"]
mod common;
mod convert;
mod ray_tracing;

use std::{borrow::Cow, sync::Arc};

use gputape_core::translate::v31 as translate;
use gputape_traces::vocabulary::CreateShaderModule;
use wgpu_31 as wgpu;

use self::convert::convert;
use crate::{
    executor::WindowError,
    live::{Context, ShaderModule, Tape},
};

/// An instance whose calls go on this tape. If that records nothing, it is wgpu's own.
pub fn instance(tape: &Arc<Tape>, descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    common::instance(tape, descriptor)
}

const DEVICE_HOLDS_QUEUE: bool = true;

type BindingSize = u64;
type Staged<'a> = wgpu::custom::DispatchQueueWriteBuffer;
type Submitted = Option<u64>;

fn submitted(index: u64, failed: bool) -> Submitted {
    (!failed).then_some(index)
}

/// wgpu-core 30 cannot take naga 31's IR, so it runs as the WGSL that is logged.
fn module_from_ir(
    context: &Arc<Context>,
    call: CreateShaderModule,
    module: Cow<'static, wgpu::naga::Module>,
) -> ShaderModule {
    let (language, code) = gputape_shaders::naga_31::to_text(&module);
    ShaderModule::create(context, CreateShaderModule { language, ..call }, code.as_bytes())
}

/// wgpu 31's error has no room for another version's causes, so they are printed.
fn surface_error(error: WindowError) -> wgpu::CreateSurfaceError {
    use wgpu::wgc::instance::CreateSurfaceError as New;

    match error {
        WindowError::BackendNotEnabled(backend) => New::BackendNotEnabled(convert(backend)),
        WindowError::MismatchingDisplayHandle => New::MismatchingDisplayHandle,
        WindowError::MissingDisplayHandle => New::MissingDisplayHandle,
        other => {
            crate::live::say(format_args!("error: {other}"));
            New::FailedToCreateSurfaceForAnyBackend(Default::default())
        }
    }
    .into()
}

fn refuse_features(features: wgpu::Features) -> Option<String> {
    let known: crate::wgt::Features = convert(features);
    let new = features - convert(known);
    // It starts with wgpu's own words, which a program may look for.
    (!new.is_empty()).then(|| {
        format!("Unsupported features were requested: {new} (not offered while gputape records)")
    })
}

fn refuse_view(desc: &wgpu::TextureViewDescriptor<'_>) -> Option<&'static str> {
    (desc.swizzle != Default::default()).then_some("swizzles are not offered while gputape records")
}

fn refuse_vertex_format(format: wgpu::VertexFormat) -> Option<&'static str> {
    (format == wgpu::VertexFormat::Snorm10_10_10_2)
        .then_some("the vertex format Snorm10_10_10_2 is not offered while gputape records")
}

fn refuse_instance(instance: &wgpu::TlasInstance) -> Option<&'static str> {
    (!instance.flags.is_empty() || instance.intersection_index != 0).then_some(
        "an instance's flags and intersection_index are not offered while gputape records",
    )
}

fn refuse_configuration(config: &wgpu::SurfaceConfiguration) -> Option<&'static str> {
    (config.color_space == wgpu::SurfaceColorSpace::PassThrough)
        .then_some("the colour space PassThrough is not offered while gputape records")
}
