//! What the table keeps about each kind of object. Each family's file has the methods.

use std::{
    collections::VecDeque,
    ops::Range,
    sync::{Arc, OnceLock, atomic::AtomicBool},
};

use gputape_traces::vocabulary::{
    AccelerationStructureFlags, Backend, BlasId, BlasSizes, BufferId, BufferUsage,
    ConfigureSurface, CreateBuffer, CreateQuerySet, CreateTexture, CreateView, DeviceId, Naga,
    Object, QueueId, RenderPipelineId, SubmitId, TextureId, TextureUsage, TlasId,
};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use wgpu_core::{command as core, id};

use super::{AnyShared, Held, Shared};
use crate::{
    executor::{Fault, budget::Lease},
    wgt::CooperativeMatrixProperties,
};

/// A GPU, or a driver that stands in for one.
#[derive(Clone)]
pub struct Adapter(pub(in crate::executor) Arc<Held<id::AdapterId>>);

pub(in crate::executor) struct DeviceInfo {
    /// The recording had external textures and this adapter has none, so plain ones stand in.
    pub lowers_external_textures: bool,
    /// On the recording's device, an access out of bounds reached the nearest element.
    #[cfg_attr(not(feature = "bridge"), expect(dead_code, reason = "only a replay reads it"))]
    pub clamps_accesses: bool,
    /// It is noop's, and stands in for one that built acceleration structures.
    pub skips_builds: bool,
    /// The cooperative matrices that it has, if it is not on the recording's adapter and driver.
    pub other_matrices: Option<Vec<CooperativeMatrixProperties>>,
    pub queue: QueueId,
    pub backend: Backend,
    /// For what it can do with each format.
    pub adapter: Adapter,
    /// The newest submits, each with wgpu-core's index of it.
    pub submits: Mutex<VecDeque<(SubmitId, u64)>>,
}

#[derive(Default)]
pub(in crate::executor) struct ShaderInfo {
    pub renames: Naga,
    #[cfg_attr(not(feature = "bridge"), expect(dead_code, reason = "only a replay reads it"))]
    pub label: String,
    #[cfg(feature = "bridge")]
    pub page: Option<PageShader>,
}

impl ShaderInfo {
    pub fn labeled(label: &str) -> Self {
        Self { label: label.to_owned(), ..Self::default() }
    }
}

/// A valid shader that came through the bridge.
#[cfg(feature = "bridge")]
pub(in crate::executor) struct PageShader {
    pub device: Shared<DeviceId>,
    /// Kept if it has overrides, for each pipeline to make a module of its own from.
    pub code: Option<String>,
    pub is_rewritten: bool,
    pub demands: Vec<gputape_shaders::bridge::Demands>,
}

pub(in crate::executor) struct BufferInfo {
    pub device: Shared<DeviceId>,
    pub size: u64,
    pub usage: BufferUsage,
    pub lease: Arc<Lease>,
    /// Set if `COPY_SRC` was added: the descriptor, and then a buffer that lacks the bit.
    pub twin: Option<(CreateBuffer, OnceLock<Held<id::BufferId>>)>,
    /// The index of the submit that a map waits for. Its callback holds the other reference.
    pub pending_map: Mutex<(u64, Arc<()>)>,
    /// A page has asked for a map, and has not yet heard of it.
    pub is_awaited: AtomicBool,
    /// Held while the mapped memory is touched, and while it is taken away.
    pub mapped_memory: Mutex<()>,
}

pub(in crate::executor) struct TextureInfo {
    pub device: Shared<DeviceId>,
    pub descriptor: CreateTexture,
    pub added_usage: TextureUsage,
    pub lease: Arc<Lease>,
    pub twin: OnceLock<Held<id::TextureId>>,
}

/// The bindings of a bind group layout that are such samplers. One from a pipeline lists none.
pub(in crate::executor) type FilteringSamplers = Vec<u32>;

pub(in crate::executor) struct ViewInfo {
    /// Its texture's.
    pub lease: Arc<Lease>,
    /// In a page's trace, what it takes to make a valid view again.
    pub origin: OnceLock<(Shared<TextureId>, Box<CreateView>)>,
}

pub(in crate::executor) struct RenderPipelineInfo {
    pub needs_stencil_reference: bool,
}

pub(in crate::executor) struct QuerySetInfo {
    pub device: Shared<DeviceId>,
    pub descriptor: CreateQuerySet,
}

pub(in crate::executor) struct BlasInfo {
    pub device: Shared<DeviceId>,
    pub flags: AccelerationStructureFlags,
    pub is_compacted: AtomicBool,
    /// Those of its last submitted build, where snapshots are taken.
    pub inputs: Mutex<Option<Arc<BlasInputs>>>,
}

/// What one build of a BLAS read.
pub(in crate::executor) struct BlasInputs {
    pub sizes: BlasSizes,
    pub strides: Vec<u64>,
    pub copies: Result<Vec<InputCopy>, Fault>,
}

/// A buffer of the executor's own, and where in it an input is.
#[derive(Clone)]
pub(in crate::executor) struct InputCopy {
    pub buffer: Shared<BufferId>,
    pub range: Range<u64>,
}

/// A build that waits for its submit.
pub(in crate::executor) enum Build {
    Blas(Shared<BlasId>, Option<Arc<BlasInputs>>),
    Tlas(Shared<TlasId>),
}

#[derive(Default)]
pub(in crate::executor) struct EncoderInfo {
    pub refusal: Refusal,
    pub builds: Mutex<Vec<Build>>,
}

/// Why a door made an encoder invalid. Its passes share it.
pub(in crate::executor) type Refusal = Arc<OnceLock<String>>;

/// Whatever takes commands.
pub(in crate::executor) struct Pass {
    pub core: CorePass,
    pub refusal: Refusal,
    pub rules: Option<PassRules>,
}

/// What WebGPU's rules must know of a page's render pass or bundle.
#[derive(Default)]
pub(in crate::executor) struct PassRules {
    pub read_only: ReadOnly,
    /// How many are open in a bundle.
    pub debug_groups: u64,
    /// One of a bundle's pipelines that needs the stencil reference.
    pub stenciled: Option<Shared<RenderPipelineId>>,
}

#[derive(Clone, Copy, Default)]
pub(in crate::executor) struct ReadOnly {
    pub depth: bool,
    pub stencil: bool,
}

pub(in crate::executor) enum CorePass {
    Render(Box<core::RenderPass>),
    Compute(Box<core::ComputePass>),
    /// wgpu-core looks a bundle's ids up only as it is finished, so their objects are kept.
    Bundle(Box<core::RenderBundleEncoder>, FxHashMap<Object, AnyShared>),
}

/// A window that the driver can present to.
pub struct Window(pub(in crate::executor) Held<id::SurfaceId>);

pub(in crate::executor) struct SurfaceInfo {
    /// As it is, and as it was before the newest call that the window system could turn down.
    pub states: Mutex<[SurfaceState; 2]>,
    pub window: Option<Window>,
}

#[derive(Clone, Default)]
pub(in crate::executor) struct SurfaceState {
    pub configured: Option<(ConfigureSurface, Shared<DeviceId>)>,
    /// What was added to the configured usage.
    pub added_usage: TextureUsage,
    pub current: Option<(TextureId, Shared<TextureId>)>,
}
