//! What a browser makes of each call.

use gputape_traces::{analysis::Tracker, vocabulary::*};

pub(crate) enum Support {
    Same,
    /// Another call does what it does.
    As(Box<Call>),
    /// It changes nothing that a page can see.
    Idle,
    /// What it needs that only native WebGPU has.
    Lacking(String),
}

fn lacking(what: impl ToString) -> Support {
    Support::Lacking(what.to_string())
}

fn unless(lacks: &[(bool, &str)]) -> Support {
    lacks.iter().find(|it| it.0).map_or(Support::Same, |it| lacking(it.1))
}

fn instead(call: impl Into<Call>) -> Support {
    Support::As(Box::new(call.into()))
}

const RAY_QUERIES: &str = "ray queries";
const MESH_SHADERS: &str = "mesh shaders";
const BINDING_ARRAYS: &str = "binding arrays";

/// What a native program's WGSL enables of wgpu's own extensions.
fn of_wgsl(code: &[u8]) -> Support {
    let code = String::from_utf8_lossy(code);
    let directives = Vec::from_iter(code.lines().filter(|line| line.trim().starts_with("enable")));
    let enables = |extension| directives.iter().any(|directive| directive.contains(extension));
    unless(&[
        (enables("wgpu_ray_query"), RAY_QUERIES),
        (enables("wgpu_mesh_shader"), MESH_SHADERS),
        (enables("wgpu_binding_array"), BINDING_ARRAYS),
        (enables("wgpu_cooperative_matrix"), "cooperative matrices"),
    ])
}

fn of_layout(entries: &[BindGroupLayoutEntry]) -> Support {
    let any = |is: fn(&BindGroupLayoutEntry) -> bool| entries.iter().any(is);
    unless(&[
        (any(|entry| matches!(entry.ty, BindingLayout::AccelerationStructure(_))), RAY_QUERIES),
        (
            any(|entry| entry.visibility.intersects(ShaderStages::TASK | ShaderStages::MESH)),
            MESH_SHADERS,
        ),
        (any(|entry| entry.count.is_some()), BINDING_ARRAYS),
    ])
}

pub(crate) fn of_call(call: &Call, data: &[u8], tracker: &Tracker) -> Support {
    match call {
        Call::RequestAdapter(_)
        | Call::DeviceLost(_)
        | Call::PushErrorScope(_)
        | Call::PopErrorScope(_)
        | Call::Poll(_)
        | Call::PollAll(_)
        | Call::DebuggerCapture(_)
        | Call::EndFrame(_)
        | Call::Gap(_)
        | Call::CreatePipelineCache(_)
        | Call::EncoderTransitionResources(_)
        | Call::BeginWriteBuffer(_)
        | Call::OnSubmittedWorkDone(_)
        | Call::WorkDone(_)
        | Call::CreateSurface(_)
        | Call::ConfigureSurface(_)
        | Call::UnconfigureSurface(_)
        | Call::SurfaceFailed(_)
        | Call::SetLabel(_)
        | Call::MarkTimestamps(_)
        | Call::Unrestored(_)
        | Call::EndSnapshot(_) => Support::Idle,
        Call::Refused(it) if it.creates.is_none() && it.encoder.is_none() => Support::Idle,
        Call::Refused(it) => lacking(format_args!("a call that was refused: {}", it.call)),
        Call::ClearTexture(_) | Call::EncoderWriteTimestamp(_) => lacking(call.name()),
        Call::GetCurrentTexture(it) => {
            tracker.get(it.id).and_then(|it| it.texture()).cloned().map_or(Support::Idle, instead)
        }
        Call::Present(Present { surface }) | Call::DiscardTexture(DiscardTexture { surface }) => {
            tracker
                .surface_texture(*surface)
                .map_or(Support::Idle, |it| instead(Destroy { object: it.object }))
        }
        Call::RestoreTexture(it) => restoring(it, tracker),
        Call::RestoreQueries(_) => Support::Same,
        Call::CreateShaderModule(it) => match &it.language {
            ShaderLanguage::Wgsl(wgsl) if wgsl.browser => Support::Same,
            ShaderLanguage::Wgsl(_) => of_wgsl(data),
            ShaderLanguage::Naga(naga) if *naga == Naga::default() => of_wgsl(data),
            other => lacking(format_args!("a shader in {}", other.name())),
        },
        Call::CreateTexture(it) => {
            let name = it.format.name();
            let is_native = matches!(name, "NV12" | "P010" | "R64Uint") || name.ends_with("Hdr");
            unless(&[
                (is_native, &format!("the format {name}")),
                (it.usage.contains(TextureUsage::STORAGE_ATOMIC), "STORAGE_ATOMIC"),
            ])
        }
        Call::CreateExternalTexture(it) => {
            unless(&[(it.planes.len() != 1, "an external texture of several planes")])
        }
        Call::CreateSampler(it) => unless(&[(
            [it.address_mode_u, it.address_mode_v, it.address_mode_w]
                .contains(&AddressMode::ClampToBorder),
            "ClampToBorder",
        )]),
        Call::CreateBindGroupLayout(layout) => of_layout(&layout.entries),
        Call::CreateMeshPipeline(_) => lacking(MESH_SHADERS),
        Call::CreateBuffer(buffer) => unless(&[(
            buffer.usage.intersects(BufferUsage::BLAS_INPUT | BufferUsage::TLAS_INPUT),
            RAY_QUERIES,
        )]),
        Call::CreateBlas(_)
        | Call::CreateTlas(_)
        | Call::BuildAccelerationStructures(_)
        | Call::PrepareCompaction(_)
        | Call::CompactBlas(_)
        | Call::RestoreBlas(_)
        | Call::RestoreTlas(_) => lacking(RAY_QUERIES),
        Call::CreateQuerySet(it) => {
            unless(&[(it.ty == QueryType::PipelineStatistics, "pipeline statistics")])
        }
        Call::BeginRenderPass(it) => unless(&[(it.multiview_mask != 0, "multiview")]),
        Call::CreateRenderPipeline(it) => unless(&[
            (it.primitive.polygon_mode != PolygonMode::Fill, "polygon modes"),
            (it.primitive.conservative, "conservative rasterization"),
            (it.multiview_mask != 0, "multiview"),
        ]),
        Call::RequestDevice(_)
        | Call::Wait(_)
        | Call::Destroy(_)
        | Call::Release(_)
        | Call::MapAsync(_)
        | Call::MapDone(_)
        | Call::ReadMapped(_)
        | Call::WriteMapped(_)
        | Call::Unmap(_)
        | Call::CreateView(_)
        | Call::GetBindGroupLayout(_)
        | Call::CreatePipelineLayout(_)
        | Call::CreateBindGroup(_)
        | Call::CreateComputePipeline(_)
        | Call::CreateCommandEncoder(_)
        | Call::CopyBufferToBuffer(_)
        | Call::CopyBufferToTexture(_)
        | Call::CopyTextureToBuffer(_)
        | Call::CopyTextureToTexture(_)
        | Call::ClearBuffer(_)
        | Call::ResolveQuerySet(_)
        | Call::EncoderPushDebugGroup(_)
        | Call::EncoderPopDebugGroup(_)
        | Call::EncoderInsertDebugMarker(_)
        | Call::Finish(_)
        | Call::BeginComputePass(_)
        | Call::EndPass(_)
        | Call::CreateRenderBundleEncoder(_)
        | Call::FinishRenderBundle(_)
        | Call::WriteBuffer(_)
        | Call::WriteTexture(_)
        | Call::Submit(_)
        | Call::Screenshot(_) => Support::Same,
    }
}

fn restoring(it: &RestoreTexture, tracker: &Tracker) -> Support {
    let created = tracker.get(it.texture);
    let texture = created
        .and_then(|it| it.texture())
        .filter(|it| it.sample_count == 1 && !it.format.has_depth() && !it.format.has_stencil());
    let device = texture.and_then(|it| created?.parent(it.device));
    let (Some(texture), Some(Call::RequestDevice(device))) = (texture, device.map(|it| &it.call))
    else {
        return lacking("a snapshot of depth, stencil or samples");
    };
    let (size, (width, height, bytes)) = (texture.mip_size(it.mip_level), it.format.block());
    instead(WriteTexture {
        queue: device.queue,
        destination: TexelCopyTexture {
            texture: it.texture,
            mip_level: it.mip_level,
            origin: Origin { z: it.layer, ..Default::default() },
            aspect: it.aspect,
        },
        layout: TexelLayout {
            bytes_per_row: Some(size.width.div_ceil(width).saturating_mul(bytes)),
            ..Default::default()
        },
        size: Extent {
            width: size.width.div_ceil(width).saturating_mul(width),
            height: size.height.div_ceil(height).saturating_mul(height),
            depth_or_array_layers: 1,
        },
        data: it.data.clone(),
    })
}

pub(crate) fn of_command(command: &Command) -> Support {
    match command {
        Command::TransitionResources(_) => Support::Idle,
        Command::MultiDrawIndirect(_)
        | Command::MultiDrawIndirectCount(_)
        | Command::BeginPipelineStatisticsQuery(_)
        | Command::EndPipelineStatisticsQuery(_)
        | Command::WriteTimestamp(_) => lacking(command.name()),
        Command::DrawMeshTasks(_)
        | Command::DrawMeshTasksIndirect(_)
        | Command::MultiDrawMeshTasksIndirect(_)
        | Command::MultiDrawMeshTasksIndirectCount(_) => lacking(MESH_SHADERS),
        Command::SetBindGroup(_)
        | Command::Draw(_)
        | Command::DrawIndexed(_)
        | Command::SetRenderPipeline(_)
        | Command::SetVertexBuffer(_)
        | Command::SetIndexBuffer(_)
        | Command::SetImmediates(_)
        | Command::SetViewport(_)
        | Command::SetScissorRect(_)
        | Command::SetBlendConstant(_)
        | Command::SetStencilReference(_)
        | Command::DrawIndirect(_)
        | Command::DrawIndexedIndirect(_)
        | Command::ExecuteBundles(_)
        | Command::SetComputePipeline(_)
        | Command::DispatchWorkgroups(_)
        | Command::DispatchWorkgroupsIndirect(_)
        | Command::BeginOcclusionQuery(_)
        | Command::EndOcclusionQuery(_)
        | Command::PushDebugGroup(_)
        | Command::PopDebugGroup(_)
        | Command::InsertDebugMarker(_)
        | Command::RefusedCommand(_) => Support::Same,
    }
}
