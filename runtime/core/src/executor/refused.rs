//! Calls that a door turned down. They leave what a call that failed validation would.

use gputape_traces::vocabulary::*;

use super::{Done, Fault, Implementation, own_work::OwnWork, result::Executed};

/// Runs the call on an implementation.
pub fn refuse(on: &dyn Implementation, call: &Refused) -> Executed {
    let reason = format!("{}: {}", call.call, call.reason);
    let mut work = OwnWork::new(on);
    if let Some(object) = call.creates {
        make_invalid(&mut work, call.device, object, &reason)?;
    }
    match call.encoder {
        Some(encoder) => invalidate(&mut work, encoder, &reason),
        None => Ok(Done::raising(call.kind, reason, "a call that was refused", "")),
    }
}

fn refuse_command(work: &OwnWork<'_>, pass: PassId, reason: &str) -> Result<(), Fault> {
    let refused = RefusedCommand { reason: reason.to_owned() }.into();
    work.on.run_own_commands(pass, &[refused])
}

fn invalidate(work: &mut OwnWork<'_>, encoder: CommandEncoderId, reason: &str) -> Executed {
    let pass = work.id();
    // This fails if the encoder is finished, as the refused call would have.
    let done = work.attempt(BeginComputePass { id: pass, encoder, ..Default::default() }, &[])?;
    refuse_command(work, pass, reason)?;
    work.attempt(EndPass { pass }, &[])?;
    Ok(done)
}

fn invalid<K: Id>(work: &mut OwnWork<'_>, device: DeviceId) -> Result<K, Fault> {
    let id = work.id::<K>();
    make_invalid(work, device, id.into(), "it is invalid")?;
    Ok(id)
}

/// An invalid object of each kind comes only of an invalid descriptor.
fn make_invalid(
    work: &mut OwnWork<'_>,
    device: DeviceId,
    object: Object,
    why: &str,
) -> Result<(), Fault> {
    fn default<T: Default>() -> T {
        T::default()
    }

    let stage = |work: &mut OwnWork<'_>| {
        Ok::<_, Fault>(ProgrammableStage { module: invalid(work, device)?, ..default() })
    };
    let call: Call = match object {
        Object::Buffer(id) => CreateBuffer { id, device, ..default() }.into(),
        Object::Texture(id) => CreateTexture { id, device, ..default() }.into(),
        Object::TextureView(id) => {
            CreateView { id, texture: invalid(work, device)?, ..default() }.into()
        }
        Object::ExternalTexture(id) => CreateExternalTexture { id, device, ..default() }.into(),
        Object::Sampler(id) => CreateSampler { id, device, max_anisotropy: 0, ..default() }.into(),
        Object::BindGroupLayout(id) => {
            let entries = vec![default(), default()];
            CreateBindGroupLayout { id, device, entries, ..default() }.into()
        }
        Object::PipelineLayout(id) => {
            CreatePipelineLayout { id, device, immediate_size: u32::MAX, ..default() }.into()
        }
        Object::BindGroup(id) => {
            CreateBindGroup { id, device, layout: invalid(work, device)?, ..default() }.into()
        }
        Object::ShaderModule(id) => {
            CreateShaderModule { id, device, language: InvalidNaga {}.into(), ..default() }.into()
        }
        Object::RenderPipeline(id) => {
            CreateRenderPipeline { id, device, vertex: stage(work)?, ..default() }.into()
        }
        Object::ComputePipeline(id) => {
            CreateComputePipeline { id, device, compute: stage(work)?, ..default() }.into()
        }
        Object::QuerySet(id) => CreateQuerySet { id, device, count: u32::MAX, ..default() }.into(),
        Object::Blas(id) => {
            let geometries = vec![TriangleSize { index_count: Some(0), ..default() }];
            let sizes = BlasSizes::Triangles(TriangleSizes { geometries });
            CreateBlas { id, device, sizes, ..default() }.into()
        }
        Object::Tlas(id) => {
            let flags = AccelerationStructureFlags::USE_TRANSFORM;
            CreateTlas { id, device, flags, ..default() }.into()
        }
        Object::CommandEncoder(id) => {
            work.attempt(CreateCommandEncoder { id, device, ..default() }, &[])?;
            return invalidate(work, id, why).map(drop);
        }
        Object::CommandBuffer(id) => {
            Finish { id, encoder: invalid(work, device)?, ..default() }.into()
        }
        Object::Pass(id) => {
            work.attempt(CreateRenderBundleEncoder { id, device, ..default() }, &[])?;
            return refuse_command(work, id, why);
        }
        Object::RenderBundle(id) => {
            FinishRenderBundle { id, pass: invalid(work, device)?, ..default() }.into()
        }
        _ => return Err(Fault::Impossible(format!("a refused call cannot make {object}"))),
    };
    work.attempt(call, &[]).map(drop)
}
