//! Runs calls on wgpu-core. No other module names wgpu-core's types.
//!
//! The executor runs a program's calls and a file's alike, except that a replay has limits and
//! chooses its own adapter. It keeps a table from the vocabulary's ids to wgpu-core's, and gives
//! errors back as data. Any thread may call it: the table is never locked across a compile or a wait.

mod acceleration;
mod adapter;
mod alias;
mod binding;
#[cfg(feature = "bridge")]
mod bridge;
mod budget;
mod buffer;
mod choice;
mod command;
mod contents;
mod device;
mod encoder;
#[cfg(feature = "import")]
mod import;
#[cfg(feature = "bridge")]
mod instrument;
mod lack;
mod matrices;
mod objects;
mod own_work;
mod panics;
mod pass;
mod pipeline;
mod processor;
mod queries;
mod queue;
mod read;
mod read_by_shader;
mod rebuild;
mod refused;
mod resource;
mod restore;
mod result;
mod shader;
mod specification;
mod staging;
mod surface;
mod texture;

use std::{
    borrow::Cow,
    collections::BTreeSet,
    sync::{Arc, atomic::AtomicU64},
};

use gputape_traces::vocabulary::{
    Call, DeviceLost, DeviceLostReason, MapStatus, Object, ShaderModuleId,
};
use parking_lot::{Mutex, RwLock};
use wgpu_core::global::Global;

#[cfg(feature = "import")]
pub use self::import::{Imported, import};
pub use self::{
    alias::{Alias, Aliased, AliasedBlas, AliasedTexture},
    choice::AdapterChoice,
    lack::Lack,
    objects::{Adapter, FIRST_PRIVATE_ID, ObjectReport, Window},
    own_work::Implementation,
    panics::Panic,
    processor::processor,
    read::Part,
    refused::refuse,
    resource::Resource,
    result::{Done, Fault, Raised, Reply, Uncompiled},
    staging::Staging,
    surface::WindowError,
};
use self::{objects::Objects, result::Executed};
use crate::wgt;

/// The version of wgpu-core that calls run on.
pub const WGPU_CORE_VERSION: &str = "30";

/// What an executor may do besides what the calls say.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Runs shaders without checks if the calls say so, and takes code that goes to the driver
    /// unchecked. Gives devices wgpu's experimental features.
    pub trust: bool,
    /// Makes resources so that they can be read back. The declared usage is still enforced.
    pub inspect: bool,
    /// The same, for the textures of surfaces alone.
    pub screenshots: bool,
    /// Makes textures so that a snapshot can fill them.
    pub restore: bool,
    /// Gives devices the features for timing passes, where the adapter has them.
    pub timestamps: bool,
    /// Gives devices the features and limits that instrumented shaders take, where the adapter has
    /// them, and with `inspect` makes what shaders write so that a copy can fill it.
    pub instruments: bool,
    /// Past the limit on GPU memory, a call runs out of memory, and the replay goes on.
    pub runs_out_of_memory: bool,
    /// A panic in wgpu-core is the error of its call, and the replay goes on.
    pub has_panics: bool,
    /// The shaders that a browser refused. They are refused again, whatever naga would say.
    pub refused_shaders: Arc<BTreeSet<ShaderModuleId>>,
}

impl Options {
    /// What the calls of a trace need.
    pub fn for_trace(trace: &gputape_traces::Trace, trust: bool) -> Self {
        let (summary, refused_shaders) = (trace.summary(), trace.refused_shaders());
        let (restore, runs_out_of_memory) = (summary.restores_textures, summary.runs_out_of_memory);
        let has_panics = summary.has_panics;
        Self { trust, restore, runs_out_of_memory, has_panics, refused_shaders, ..Self::default() }
    }
}

/// What comes with a call, and a trace cannot hold.
#[derive(Default)]
pub enum Extra<'a> {
    /// The call says all.
    #[default]
    None,
    /// For `RequestDevice`.
    Adapter(&'a Adapter, Box<dyn FnOnce(DeviceLostReason, String) + Send>),
    /// For `MapAsync`.
    Mapped(Box<dyn FnOnce(MapStatus) + Send>),
    /// For `OnSubmittedWorkDone`.
    WorkDone(Box<dyn FnOnce() + Send>),
    /// For `PrepareCompaction`. It hears whether that worked.
    Prepared(Box<dyn FnOnce(bool) + Send>),
    /// For `CreateShaderModule`.
    Ir(Box<Cow<'static, naga::Module>>),
    /// For `WriteBuffer`.
    Staging(&'a Staging<'a>),
    /// For `CreateSurface`.
    Window(Window),
    /// For `CreateTexture` and `GetCurrentTexture`, from a replay that will read the texture. It
    /// gets only the usage that this takes.
    Readable,
}

/// One wgpu-core instance, and the objects that calls have made on it.
pub struct Executor {
    global: Arc<Global>,
    objects: RwLock<Objects>,
    options: Options,
    instance_flags: wgt::InstanceFlags,
    /// Where a `RequestDevice` from a trace may go. The first is for the trace's first device.
    replay_adapters: Vec<Adapter>,
    /// Set in the replay of a page's trace.
    page: Option<specification::Page>,
    /// The experimental features that a replay lacks only for want of trust.
    withheld: Mutex<wgt::Features>,
    /// What the calls that panicked were to make.
    unmade: Mutex<BTreeSet<Object>>,
    losses: Arc<Mutex<Vec<DeviceLost>>>,
    next_private_id: AtomicU64,
    leased_bytes: Arc<AtomicU64>,
}

impl Executor {
    /// An executor for a live program.
    pub fn new(descriptor: wgt::InstanceDescriptor, options: Options) -> Self {
        Self {
            instance_flags: descriptor.flags,
            global: Arc::new(Global::new("wgpu", descriptor, None)),
            objects: RwLock::default(),
            options,
            replay_adapters: Vec::new(),
            page: None,
            withheld: Mutex::default(),
            unmade: Mutex::default(),
            losses: Arc::default(),
            leased_bytes: Arc::default(),
            next_private_id: AtomicU64::new(FIRST_PRIVATE_ID),
        }
    }

    /// Runs a call from a trace.
    pub fn execute(&self, call: &Call, data: &[u8]) -> Result<Done, Fault> {
        self.execute_with(call, data, Extra::None)
    }

    /// Runs a call from a live program.
    pub fn execute_with(&self, call: &Call, data: &[u8], extra: Extra<'_>) -> Result<Done, Fault> {
        match self.options.has_panics {
            true => self.execute_catching(call, data, extra).unwrap_or_else(|panic| Ok(panic.done)),
            false => self.dispatch(call, data, extra),
        }
    }

    fn dispatch(&self, call: &Call, data: &[u8], extra: Extra<'_>) -> Executed {
        let done = match &self.page {
            Some(page) => self.follow_webgpu(page, call, || self.admit(call, data, extra)),
            None => self.admit(call, data, extra),
        }?;
        done.error.as_deref().map_or(Ok(()), |error| self.check_withheld(error)).map(|()| done)
    }

    /// Runs a call that is not the executor's own.
    fn admit(&self, call: &Call, data: &[u8], extra: Extra<'_>) -> Executed {
        if let Some((object, _)) = call.creates() {
            self.check_new(object)?;
        }
        self.execute_any(call, data, extra)
    }

    fn execute_any(&self, call: &Call, data: &[u8], extra: Extra<'_>) -> Executed {
        #[cfg(feature = "bridge")]
        if self.is_replay()
            && let Call::CreateShaderModule(_)
            | Call::CreateRenderPipeline(_)
            | Call::CreateMeshPipeline(_)
            | Call::CreateComputePipeline(_) = call
        {
            return self.compile(call, data, |call| self.run(call, data, extra));
        }
        match self.run(call, data, extra) {
            Err(Fault::TooLarge(why)) => self.past_limit(call, why),
            ran => ran,
        }
    }

    fn run(&self, call: &Call, data: &[u8], extra: Extra<'_>) -> Executed {
        match call {
            Call::RequestAdapter(_)
            | Call::EndFrame(_)
            | Call::Gap(_)
            | Call::MarkTimestamps(_)
            | Call::Unrestored(_)
            | Call::EndSnapshot(_) => Ok(Done::default()),
            Call::RestoreTexture(call) => {
                self.restore(call.texture, |texture| texture.restore_texture(call, data))
            }
            Call::RestoreQueries(call) => {
                self.restore(call.query_set, |set| set.restore_queries(data))
            }
            Call::RestoreBlas(call) => self.restore_blas(call, data),
            Call::RestoreTlas(call) => self.restore_tlas(call),
            Call::RequestDevice(call) => self.request_device(call, extra),
            Call::DeviceLost(call) => self.device_lost(call),
            Call::PushErrorScope(call) => self.push_error_scope(call),
            Call::PopErrorScope(call) => self.release(call.scope.into()),
            Call::Poll(call) => self.poll(call),
            Call::Wait(call) => self.wait(call),
            Call::PollAll(call) => self.poll_all(call),
            Call::DebuggerCapture(call) => self.debugger_capture(call),
            Call::Destroy(call) => self.destroy(call.object),
            Call::Release(call) => self.release(call.object),
            Call::SetLabel(call) => self.set_label(call),
            Call::Refused(call) => refuse(self, call),

            Call::CreateBuffer(call) => self.create_buffer(call),
            Call::MapAsync(call) => self.map_async(call, extra),
            Call::MapDone(call) => self.map_done(call),
            Call::ReadMapped(call) => self.get(call.buffer).map(|_| Done::default()),
            Call::WriteMapped(call) => self.write_mapped(call, data),
            Call::Unmap(call) => self.unmap(call),

            Call::CreateTexture(call) => self.create_texture(call, &extra),
            Call::CreateView(call) => self.create_view(call),
            Call::CreateExternalTexture(call) => self.create_external_texture(call),
            Call::CreateSampler(call) => self.create_sampler(call),

            Call::CreateBindGroupLayout(call) => self.create_bind_group_layout(call),
            Call::GetBindGroupLayout(call) => self.get_bind_group_layout(call),
            Call::CreatePipelineLayout(call) => self.create_pipeline_layout(call),
            Call::CreateBindGroup(call) => self.create_bind_group(call),

            Call::CreateShaderModule(call) => self.create_shader_module(call, data, extra),
            Call::CreateRenderPipeline(call) => self.create_render_pipeline(call),
            Call::CreateMeshPipeline(call) => self.create_mesh_pipeline(call),
            Call::CreateComputePipeline(call) => self.create_compute_pipeline(call),
            Call::CreatePipelineCache(call) => self.create_pipeline_cache(call, data),

            Call::CreateBlas(call) => self.create_blas(call),
            Call::CreateTlas(call) => self.create_tlas(call),
            Call::BuildAccelerationStructures(call) => self.build_structures(call),
            Call::PrepareCompaction(call) => self.prepare_compaction(call, extra),
            Call::CompactBlas(call) => self.compact_blas(call),

            Call::CreateQuerySet(call) => self.create_query_set(call),
            Call::CreateCommandEncoder(call) => self.create_command_encoder(call),
            Call::CopyBufferToBuffer(call) => self.copy_buffer_to_buffer(call),
            Call::CopyBufferToTexture(call) => self.copy_buffer_to_texture(call),
            Call::CopyTextureToBuffer(call) => self.copy_texture_to_buffer(call),
            Call::CopyTextureToTexture(call) => self.copy_texture_to_texture(call),
            Call::ClearBuffer(call) => self.clear_buffer(call),
            Call::ClearTexture(call) => self.clear_texture(call),
            Call::ResolveQuerySet(call) => self.resolve_query_set(call),
            Call::EncoderWriteTimestamp(call) => self.encoder_write_timestamp(call),
            Call::EncoderPushDebugGroup(call) => self.encoder_push_debug_group(call),
            Call::EncoderPopDebugGroup(call) => self.encoder_pop_debug_group(call),
            Call::EncoderInsertDebugMarker(call) => self.encoder_insert_debug_marker(call),
            Call::EncoderTransitionResources(call) => self.encoder_transition_resources(call),
            Call::Finish(call) => self.finish(call),

            Call::BeginRenderPass(call) => self.begin_render_pass(call),
            Call::BeginComputePass(call) => self.begin_compute_pass(call),
            Call::EndPass(call) => self.end_pass(call),
            Call::CreateRenderBundleEncoder(call) => self.create_render_bundle_encoder(call),
            Call::FinishRenderBundle(call) => self.finish_render_bundle(call),

            Call::WriteBuffer(call) => self.write_buffer(call, data, &extra),
            Call::BeginWriteBuffer(call) => self.begin_write_buffer(call),
            Call::WriteTexture(call) => self.write_texture(call, data),
            Call::Submit(call) => self.submit(call),
            Call::OnSubmittedWorkDone(call) => self.on_submitted_work_done(call, extra),
            Call::WorkDone(call) => self.work_done(call),

            Call::CreateSurface(call) => self.create_surface(call, extra),
            Call::ConfigureSurface(call) => self.configure_surface(call),
            Call::GetCurrentTexture(call) => self.get_current_texture(call, &extra),
            Call::SurfaceFailed(call) => self.surface_failed(call),
            Call::UnconfigureSurface(call) => self.unconfigure_surface(call),
            Call::Screenshot(call) => self.get(call.surface).map(|_| Done::default()),
            Call::Present(call) => self.present(call),
            Call::DiscardTexture(call) => self.discard_texture(call),
        }
    }
}

fn label(text: &str) -> wgpu_core::Label<'_> {
    (!text.is_empty()).then_some(Cow::Borrowed(text))
}
