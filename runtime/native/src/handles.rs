//! What the headers' handles point to. Each family's file has the methods.

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicBool, AtomicUsize},
};

use gputape_core::{
    executor,
    live::{self, Handle, Session},
    wgt::Features,
};
use gputape_traces::vocabulary::{self as ours, Id};
use parking_lot::Mutex;

use crate::{
    Converted,
    abi::{BufferMapState, DeviceLostReason, Enum, Future, QueryType},
    futures::{Futures, Promise},
};

/// What the objects of an instance share.
#[derive(Clone)]
pub struct Root {
    pub session: Arc<Session>,
    pub futures: Arc<Futures>,
    /// Query sets that are destroyed and not yet released. wgpu-native counts them as gone.
    pub destroyed_query_sets: Arc<AtomicUsize>,
}

pub struct Instance(pub Root);

pub struct Adapter {
    pub adapter: Arc<executor::Adapter>,
    pub root: Root,
}

/// What a device's objects hold of it. They go on working after the program has released it.
pub struct Shared {
    pub queue: live::Queue,
    pub live: live::Device,
    pub root: Root,
}

pub struct Device {
    pub(crate) queue: Arc<Queue>,
    pub(crate) shared: Arc<Shared>,
    pub(crate) features: Features,
    pub loss: Arc<Loss>,
}

/// The future of a device's loss.
pub struct Loss {
    pub(crate) promise: Mutex<Option<Promise<(DeviceLostReason, String)>>>,
    pub(crate) future: Future,
    /// Whether releasing the device calls back. wgpu-native never does, and wgpu-py takes it for
    /// a fault; so a spontaneous callback hears of it only if its future was asked for.
    pub(crate) hears_of_release: AtomicBool,
}

pub struct Queue(pub Arc<Shared>);

pub struct Buffer {
    pub live: live::Buffer,
    pub(crate) size: u64,
    pub(crate) usage: u64,
    pub(crate) map: Arc<Mutex<Map>>,
    pub(crate) destroyed: AtomicBool,
    pub(crate) device: Arc<Shared>,
}

/// The mapping as the program knows it, which lags behind wgpu-core's.
pub(crate) struct Map {
    pub(crate) state: BufferMapState,
    /// Counts the ends of mappings, so that a late callback can tell that its own has ended.
    pub(crate) generation: u64,
    pub(crate) for_reading: bool,
}

pub struct CommandEncoder {
    pub handle: Handle<ours::CommandEncoderId>,
    pub device: Arc<Shared>,
}

pub struct Surface {
    pub(crate) state: Mutex<SurfaceState>,
    /// Or why there is none.
    pub(crate) live: Converted<live::Surface>,
}

#[derive(Default)]
pub(crate) struct SurfaceState {
    /// Handed out and not yet presented.
    pub(crate) current: Option<(Arc<Texture>, ours::SurfaceStatus)>,
    pub(crate) configured: Option<(ours::ConfigureSurface, Arc<Shared>)>,
}

/// An object of a device, and what its getters need.
pub struct Object<K: Id, More = ()> {
    pub handle: Handle<K>,
    pub more: More,
    pub device: Arc<Shared>,
}

pub struct Queries {
    pub(crate) ty: Enum<QueryType>,
    pub(crate) count: u32,
    /// The count that it is in, once it is destroyed.
    pub(crate) destroyed: OnceLock<Arc<AtomicUsize>>,
}

pub type QuerySet = Object<ours::QuerySetId, Queries>;
pub type ShaderModule = Object<ours::ShaderModuleId, Vec<ours::Diagnostic>>;

/// With what was asked for, as far as it can be told.
pub type Texture = Object<ours::TextureId, ours::CreateTexture>;
pub type BindGroup = Object<ours::BindGroupId>;
pub type BindGroupLayout = Object<ours::BindGroupLayoutId>;
pub type CommandBuffer = Object<ours::CommandBufferId>;
pub type ComputePipeline = Object<ours::ComputePipelineId>;
pub type ExternalTexture = Object<ours::ExternalTextureId>;
pub type PipelineLayout = Object<ours::PipelineLayoutId>;

/// With the number of its draws.
pub type RenderBundle = Object<ours::RenderBundleId, u64>;
pub type RenderPipeline = Object<ours::RenderPipelineId>;
pub type Sampler = Object<ours::SamplerId>;
pub type TextureView = Object<ours::TextureViewId>;
