//! The table from the vocabulary's ids to wgpu-core's objects.

mod info;

use std::{any::Any, ops::Deref, sync::Arc};

use gputape_traces::vocabulary::*;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use wgpu_core::{global::Global, id};

#[cfg(feature = "bridge")]
pub(super) use self::info::PageShader;
pub use self::info::{Adapter, Window};
pub(super) use self::info::{
    BlasInfo, BlasInputs, BufferInfo, Build, CorePass, DeviceInfo, EncoderInfo, FilteringSamplers,
    InputCopy, Pass, PassRules, QuerySetInfo, ReadOnly, Refusal, RenderPipelineInfo, ShaderInfo,
    SurfaceInfo, SurfaceState, TextureInfo, ViewInfo,
};
use super::{Done, Executor, Fault, result::Executed};

/// Ids from here on are a replay's own, for the work that it does to read a resource.
pub const FIRST_PRIVATE_ID: u64 = 1 << 62;

/// How many objects of each kind wgpu-core has.
pub type ObjectReport = wgpu_core::global::GlobalReport;

/// An id of wgpu-core's, which must be given back to it.
pub(super) trait CoreId: Copy + Send + Sync + 'static {
    fn release(self, global: &Global);
}

macro_rules! core_ids {
    ($($id:ident $drop:ident,)*) => {$(
        impl CoreId for id::$id {
            fn release(self, global: &Global) {
                global.$drop(self);
            }
        }
    )*};
}

core_ids! {
    AdapterId adapter_drop, DeviceId device_drop, QueueId queue_drop, BufferId buffer_drop,
    TextureId texture_drop, TextureViewId texture_view_drop, SamplerId sampler_drop,
    ExternalTextureId external_texture_drop, BindGroupLayoutId bind_group_layout_drop,
    PipelineLayoutId pipeline_layout_drop, BindGroupId bind_group_drop,
    ShaderModuleId shader_module_drop, RenderPipelineId render_pipeline_drop,
    ComputePipelineId compute_pipeline_drop, PipelineCacheId pipeline_cache_drop,
    QuerySetId query_set_drop, CommandEncoderId command_encoder_drop,
    CommandBufferId command_buffer_drop, RenderBundleId render_bundle_drop, SurfaceId surface_drop,
    BlasId blas_drop, TlasId tlas_drop,
}

impl CoreId for () {
    fn release(self, _global: &Global) {}
}

/// An object of wgpu-core's, and what the executor knows about it.
pub(super) struct Held<I: CoreId, Info = ()> {
    pub id: I,
    pub global: Arc<Global>,
    info: Info,
}

impl<I: CoreId, Info> Deref for Held<I, Info> {
    type Target = Info;

    fn deref(&self) -> &Info {
        &self.info
    }
}

impl<I: CoreId, Info> Drop for Held<I, Info> {
    fn drop(&mut self) {
        self.id.release(&self.global);
    }
}

pub(super) type Shared<K> = Arc<Held<<K as Key>::Core, <K as Key>::Info>>;
pub(super) type AnyShared = Arc<dyn Any + Send + Sync>;

/// An id of the vocabulary, and what it stands for.
pub(super) trait Key: Id {
    type Core: CoreId;
    type Info;

    fn table(objects: &Objects) -> &FxHashMap<Self, Shared<Self>>;
    fn table_mut(objects: &mut Objects) -> &mut FxHashMap<Self, Shared<Self>>;
    fn find(self, objects: &Objects) -> Option<&Shared<Self>>;
}

macro_rules! tables {
    ($($table:ident: $kind:ident $key:ident => $core:ty, $info:ty;)*) => {
        #[derive(Default)]
        pub(super) struct Objects {
            $($table: FxHashMap<$key, Shared<$key>>,)*
        }

        $(impl Key for $key {
            type Core = $core;
            type Info = $info;

            fn table(objects: &Objects) -> &FxHashMap<Self, Shared<Self>> {
                &objects.$table
            }

            fn table_mut(objects: &mut Objects) -> &mut FxHashMap<Self, Shared<Self>> {
                &mut objects.$table
            }

            #[inline]
            fn find(self, objects: &Objects) -> Option<&Shared<Self>> {
                objects.$table.get(&self)
            }
        })*

        impl Objects {
            pub(super) fn any(&self, object: Object) -> Option<AnyShared> {
                match object {
                    $(Object::$kind(id) => self.$table.get(&id).map(|it| Arc::clone(it) as _),)*
                    Object::Submit(_) => None,
                }
            }

            fn remove(&mut self, object: Object) -> Option<AnyShared> {
                match object {
                    $(Object::$kind(id) => self.$table.remove(&id).map(|it| it as _),)*
                    Object::Submit(_) => None,
                }
            }
        }
    };
}

// What is left at the end is dropped in this order: users before what they use.
tables! {
    error_scopes: ErrorScope ErrorScopeId => (), ();
    passes: Pass PassId => (), Mutex<Pass>;
    encoders: CommandEncoder CommandEncoderId => id::CommandEncoderId, EncoderInfo;
    command_buffers: CommandBuffer CommandBufferId => id::CommandBufferId, Vec<Build>;
    bundles: RenderBundle RenderBundleId => id::RenderBundleId, std::sync::OnceLock<PassRules>;
    bind_groups: BindGroup BindGroupId => id::BindGroupId, Vec<Arc<super::budget::Lease>>;
    render_pipelines: RenderPipeline RenderPipelineId => id::RenderPipelineId, RenderPipelineInfo;
    compute_pipelines: ComputePipeline ComputePipelineId => id::ComputePipelineId, ();
    pipeline_caches: PipelineCache PipelineCacheId => id::PipelineCacheId, ();
    pipeline_layouts: PipelineLayout PipelineLayoutId => id::PipelineLayoutId, Vec<FilteringSamplers>;
    bind_group_layouts: BindGroupLayout BindGroupLayoutId => id::BindGroupLayoutId, FilteringSamplers;
    shaders: ShaderModule ShaderModuleId => id::ShaderModuleId, ShaderInfo;
    query_sets: QuerySet QuerySetId => id::QuerySetId, QuerySetInfo;
    tlases: Tlas TlasId => id::TlasId, Shared<DeviceId>;
    blases: Blas BlasId => id::BlasId, BlasInfo;
    samplers: Sampler SamplerId => id::SamplerId, ();
    external_textures: ExternalTexture ExternalTextureId => id::ExternalTextureId, Option<Shared<TextureViewId>>;
    views: TextureView TextureViewId => id::TextureViewId, ViewInfo;
    textures: Texture TextureId => id::TextureId, TextureInfo;
    buffers: Buffer BufferId => id::BufferId, BufferInfo;
    surfaces: Surface SurfaceId => (), SurfaceInfo;
    queues: Queue QueueId => id::QueueId, Shared<DeviceId>;
    devices: Device DeviceId => id::DeviceId, DeviceInfo;
}

impl Objects {
    #[inline]
    pub(super) fn get<K: Key>(&self, key: K) -> Result<&Shared<K>, Fault> {
        key.find(self).ok_or_else(|| Fault::UnknownId(key.into()))
    }

    #[inline]
    pub(super) fn core<K: Key>(&self, key: K) -> Result<K::Core, Fault> {
        Ok(self.get(key)?.id)
    }

    #[inline]
    pub(super) fn optional<K: Key>(&self, key: Option<K>) -> Result<Option<K::Core>, Fault> {
        key.map(|key| self.core(key)).transpose()
    }
}

impl Executor {
    pub(super) fn get<K: Key>(&self, key: K) -> Result<Shared<K>, Fault> {
        self.objects.read().get(key).cloned()
    }

    pub(super) fn core<K: Key>(&self, key: K) -> Result<K::Core, Fault> {
        self.objects.read().core(key)
    }

    pub(super) fn optional<K: Key>(&self, key: Option<K>) -> Result<Option<K::Core>, Fault> {
        self.objects.read().optional(key)
    }

    pub(super) fn all<K: Key>(&self) -> Vec<Shared<K>> {
        K::table(&self.objects.read()).values().cloned().collect()
    }

    pub(super) fn hold<I: CoreId, Info>(&self, id: I, info: Info) -> Held<I, Info> {
        Held { id, global: Arc::clone(&self.global), info }
    }

    pub(super) fn insert<K: Key + Eq + std::hash::Hash>(&self, key: K, id: K::Core, info: K::Info) {
        self.share(key, Arc::new(self.hold(id, info)));
    }

    pub(super) fn share<K: Key + Eq + std::hash::Hash>(&self, key: K, object: Shared<K>) {
        K::table_mut(&mut self.objects.write()).insert(key, object);
    }

    pub(super) fn check_new(&self, object: Object) -> Result<(), Fault> {
        if object.number() >= FIRST_PRIVATE_ID {
            return Err(Fault::Impossible(format!("{object} is past the limit of 2^62 for an id")));
        }
        match self.objects.read().any(object) {
            Some(_) => Err(Fault::IdInUse(object)),
            None => Ok(()),
        }
    }

    pub(super) fn set_label(&self, call: &SetLabel) -> Executed {
        let known = self.objects.read().any(call.object);
        known.map(|_| Done::default()).ok_or(Fault::UnknownId(call.object))
    }

    /// wgpu-core's count of its objects.
    pub fn object_report(&self) -> ObjectReport {
        self.global.generate_report()
    }

    pub(super) fn release(&self, object: Object) -> Executed {
        // Dropped once the table is unlocked, for that can wait for the GPU or call back.
        let removed = self.objects.write().remove(object);
        removed.map(|_| Done::default()).ok_or(Fault::UnknownId(object))
    }
}
