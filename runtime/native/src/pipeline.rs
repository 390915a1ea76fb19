//! Render and compute pipelines.

use std::sync::Arc;

use gputape_core::live::Handle;
use gputape_traces::vocabulary::{self as ours, Call, ErrorKind, Face, Id, ProgrammableStage};

use crate::{
    Converted,
    abi::{
        Array, BlendFactor, CallbackMode, CreatePipelineAsyncStatus, CullMode, Enum, Future,
        OptionalBool, PolygonMode, Ref, SType, StringView, defined,
    },
    errors::describe,
    futures::{CANCELLED, Source, caller},
    handles::{BindGroupLayout, ComputePipeline, Device, Object, RenderPipeline, ShaderModule},
    structs::{
        BlendComponent, ColorTargetState, ComputePipelineDescriptor, ConstantEntry,
        CreateComputePipelineAsyncCallbackInfo, CreateRenderPipelineAsyncCallbackInfo,
        DepthStencilState, PrimitiveState, PrimitiveStateExtras, RenderPipelineDescriptor,
        StencilFaceState, VertexBufferLayout,
    },
};

fn stage(
    module: &Ref<ShaderModule>,
    entry_point: &StringView,
    constants: &Array<ConstantEntry>,
) -> Converted<ProgrammableStage> {
    Ok(ProgrammableStage {
        module: module.id()?,
        // No entry point has an empty name, and a struct that is zeroed means none.
        entry_point: Some(entry_point.text()).filter(|name| !name.is_empty()),
        constants: constants.map(|constant| Ok((constant.key.text(), constant.value)))?,
        ..Default::default()
    })
}

fn vertex_buffer(it: &VertexBufferLayout) -> Converted<Option<ours::VertexBufferLayout>> {
    let attributes = it.attributes.map(|attribute| {
        Ok(ours::VertexAttribute {
            format: attribute.format.get()?,
            offset: attribute.offset,
            shader_location: attribute.shaderLocation,
        })
    })?;
    let is_hole = attributes.is_empty() && it.stepMode.optional()?.is_none();
    let (array_stride, step_mode) = (it.arrayStride, it.stepMode.or_default()?);
    Ok((!is_hole).then_some(ours::VertexBufferLayout { array_stride, step_mode, attributes }))
}

fn primitive(it: &PrimitiveState) -> Converted<ours::PrimitiveState> {
    let extras =
        it.nextInChain.only(&[SType::PrimitiveStateExtras])?.find::<PrimitiveStateExtras>();
    Ok(ours::PrimitiveState {
        topology: it.topology.or_default()?,
        strip_index_format: it.stripIndexFormat.optional()?,
        front_face: it.frontFace.or_default()?,
        cull_mode: match it.cullMode.or(CullMode::None)? {
            CullMode::None => None,
            CullMode::Front => Some(Face::Front),
            CullMode::Back => Some(Face::Back),
        },
        unclipped_depth: it.unclippedDepth.get(),
        polygon_mode: extras.map_or(Ok(PolygonMode::Fill), |it| it.polygonMode.get())?,
        conservative: extras.is_some_and(|it| it.conservative.get()),
    })
}

fn depth_stencil(it: &DepthStencilState) -> Converted<ours::DepthStencilState> {
    let face = |face: &StencilFaceState| {
        Ok::<_, String>(ours::StencilFaceState {
            compare: face.compare.or_default()?,
            fail_op: face.failOp.or_default()?,
            depth_fail_op: face.depthFailOp.or_default()?,
            pass_op: face.passOp.or_default()?,
        })
    };
    Ok(ours::DepthStencilState {
        format: it.format.get()?,
        depth_write_enabled: it.depthWriteEnabled.optional()?.map(|it| it == OptionalBool::True),
        depth_compare: it.depthCompare.optional()?,
        stencil_front: face(&it.stencilFront)?,
        stencil_back: face(&it.stencilBack)?,
        stencil_read_mask: it.stencilReadMask,
        stencil_write_mask: it.stencilWriteMask,
        depth_bias: it.depthBias,
        depth_bias_slope_scale: it.depthBiasSlopeScale,
        depth_bias_clamp: it.depthBiasClamp,
    })
}

fn target(it: &ColorTargetState) -> Converted<Option<ours::ColorTargetState>> {
    let Some(format) = it.format.optional()? else { return Ok(None) };
    let component = |component: &BlendComponent| {
        Ok::<_, String>(ours::BlendComponent {
            operation: component.operation.or_default()?,
            src_factor: component.srcFactor.or(BlendFactor::One)?,
            dst_factor: component.dstFactor.or(BlendFactor::Zero)?,
        })
    };
    let blend = match it.blend.optional() {
        Some(it) => {
            Some(ours::BlendState { color: component(&it.color)?, alpha: component(&it.alpha)? })
        }
        None => None,
    };
    Ok(Some(ours::ColorTargetState { format, blend, write_mask: ours::ColorWrites(it.writeMask) }))
}

fn render(
    id: ours::RenderPipelineId,
    device: &Device,
    descriptor: &Ref<RenderPipelineDescriptor>,
) -> Converted<ours::CreateRenderPipeline> {
    let it = descriptor.get()?;
    it.nextInChain.only(&[])?;
    let (vertex, fragment) = (&it.vertex, it.fragment.optional());
    Ok(ours::CreateRenderPipeline {
        id,
        device: device.id(),
        label: it.label.text(),
        layout: it.layout.optional_id(),
        vertex: stage(&vertex.module, &vertex.entryPoint, &vertex.constants)?,
        buffers: vertex.buffers.map(vertex_buffer)?,
        primitive: primitive(&it.primitive)?,
        depth_stencil: it.depthStencil.optional().map(depth_stencil).transpose()?,
        multisample: ours::MultisampleState {
            count: it.multisample.count,
            mask: defined(it.multisample.mask).map_or(u64::MAX, u64::from),
            alpha_to_coverage_enabled: it.multisample.alphaToCoverageEnabled.get(),
        },
        fragment: fragment
            .map(|state| stage(&state.module, &state.entryPoint, &state.constants))
            .transpose()?,
        targets: fragment.map_or(Ok(Vec::new()), |it| it.targets.map(target))?,
        ..Default::default()
    })
}

fn compute(
    id: ours::ComputePipelineId,
    device: &Device,
    descriptor: &Ref<ComputePipelineDescriptor>,
) -> Converted<ours::CreateComputePipeline> {
    let it = descriptor.get()?;
    it.nextInChain.only(&[])?;
    Ok(ours::CreateComputePipeline {
        id,
        device: device.id(),
        label: it.label.text(),
        layout: it.layout.optional_id(),
        compute: stage(&it.compute.module, &it.compute.entryPoint, &it.compute.constants)?,
        cache: None,
    })
}

/// The pipeline is made at once. Its error goes to the callback, and to no scope.
fn create_async<K: Id + Send + Sync + 'static, C: Into<Call>>(
    device: &Device,
    function: &str,
    describe_call: impl FnOnce(K) -> Converted<C>,
    mode: Enum<CallbackMode>,
    call: impl FnOnce(Enum<CreatePipelineAsyncStatus>, Ref<Object<K>>, &str) + Send + 'static,
) -> Future {
    use CreatePipelineAsyncStatus::{CallbackCancelled, InternalError, Success, ValidationError};

    let (context, id) = (device.context(), device.context().id());
    let error = context.attempt(device.call_or_refusal(function, id, describe_call(id))).error;
    let pipeline =
        Object { handle: Handle::new(id, context), more: (), device: Arc::clone(device) };
    let promise =
        device.root.futures.start(mode, Source::Call, move |created| match (created, error) {
            (None::<Object<K>>, _) => call(CallbackCancelled.into(), Ref::default(), CANCELLED),
            (Some(pipeline), None) => call(Success.into(), Ref::new(pipeline), ""),
            (_, Some(error)) => {
                let status = if error.kind == ErrorKind::Validation {
                    ValidationError
                } else {
                    InternalError
                };
                call(status.into(), Ref::default(), &describe(&error));
            }
        });
    promise.complete(pipeline)
}

fn group_layout<K: Id>(of: &Object<K>, function: &str, index: u32) -> Ref<BindGroupLayout> {
    of.device.create(function, |id| {
        Ok(ours::GetBindGroupLayout { id, pipeline: of.handle.id().into(), index })
    })
}

methods! {
    fn wgpuDeviceCreateRenderPipeline(
        device: &Device, descriptor: Ref<RenderPipelineDescriptor>,
    ) -> Ref<RenderPipeline> {
        device.create(NAME, |id| render(id, device, &descriptor))
    }

    fn wgpuDeviceCreateComputePipeline(
        device: &Device, descriptor: Ref<ComputePipelineDescriptor>,
    ) -> Ref<ComputePipeline> {
        device.create(NAME, |id| compute(id, device, &descriptor))
    }

    fn wgpuDeviceCreateRenderPipelineAsync(
        device: &Device, descriptor: Ref<RenderPipelineDescriptor>,
        info: CreateRenderPipelineAsyncCallbackInfo,
    ) -> Future {
        let call = caller!(info, status, pipeline);
        create_async(device, NAME, |id| render(id, device, &descriptor), info.mode, call)
    }

    fn wgpuDeviceCreateComputePipelineAsync(
        device: &Device, descriptor: Ref<ComputePipelineDescriptor>,
        info: CreateComputePipelineAsyncCallbackInfo,
    ) -> Future {
        let call = caller!(info, status, pipeline);
        create_async(device, NAME, |id| compute(id, device, &descriptor), info.mode, call)
    }

    fn wgpuRenderPipelineGetBindGroupLayout(of: &RenderPipeline, index: u32) -> Ref<BindGroupLayout> {
        group_layout(of, NAME, index)
    }

    fn wgpuComputePipelineGetBindGroupLayout(of: &ComputePipeline, index: u32) -> Ref<BindGroupLayout> {
        group_layout(of, NAME, index)
    }
}
