//! Adapters: for a live program to choose from, and to replay on.

use std::sync::Arc;

use gputape_traces::{limit_table, vocabulary::*};
use wgpu_core::{id, instance};

use super::{AdapterChoice, Executor, Fault, Options, objects::Held, processor};
use crate::{
    translate::{Translate, feature_names, named_features, ours},
    wgt,
};

/// The features whose calls have no place in a trace.
const NOT_OFFERED: wgt::Features = wgt::Features::EXPERIMENTAL_RAY_QUERY
    .union(wgt::Features::EXPERIMENTAL_RAY_HIT_VERTEX_RETURN)
    .union(wgt::Features::EXPERIMENTAL_RAY_TRACING_PIPELINES)
    .union(wgt::Features::EXTENDED_ACCELERATION_STRUCTURE_VERTEX_FORMATS)
    .union(wgt::Features::ACCELERATION_STRUCTURE_BINDING_ARRAY)
    .union(wgt::Features::EXPERIMENTAL_MESH_SHADER)
    .union(wgt::Features::EXPERIMENTAL_MESH_SHADER_MULTIVIEW)
    .union(wgt::Features::EXPERIMENTAL_MESH_SHADER_POINTS)
    .union(wgt::Features::VULKAN_GOOGLE_DISPLAY_TIMING)
    .union(wgt::Features::VULKAN_EXTERNAL_MEMORY_WIN32)
    .union(wgt::Features::VULKAN_EXTERNAL_MEMORY_FD)
    .union(wgt::Features::VULKAN_EXTERNAL_MEMORY_DMA_BUF);

const REAL_BACKENDS: [Backend; 4] = [Backend::Vulkan, Backend::Metal, Backend::Dx12, Backend::Gl];

/// A GPU, or a driver that stands in for one.
#[derive(Clone)]
pub struct Adapter(pub(super) Arc<Held<id::AdapterId>>);

/// What a recording had and an adapter lacks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shortfall {
    pub features: Vec<String>,
    /// The limit's name, its recorded value and the adapter's.
    pub limits: Vec<(&'static str, u64, u64)>,
}

impl Adapter {
    /// Its name and its driver's.
    pub fn info(&self) -> AdapterInfo {
        let mut info = self.wgpu_info();
        // A software driver rounds as its processor does: lavapipe gives other bits on AMD and Intel.
        if info.device_type == wgt::DeviceType::Cpu && info.backend != wgt::Backend::Noop {
            info.driver_info = format!("{} on {}", info.driver_info, processor());
        }
        AdapterInfo {
            name: info.name,
            backend: ours(&info.backend),
            device_type: ours(&info.device_type),
            driver: info.driver,
            driver_info: info.driver_info,
            vendor: info.vendor,
            device: info.device,
        }
    }

    /// The names of its features.
    pub fn feature_names(&self) -> Vec<String> {
        feature_names(self.features())
    }

    /// The best limits that a device can have.
    pub fn limits(&self) -> Limits {
        ours(&self.0.global.adapter_limits(self.0.id))
    }

    /// What it lacks of this request.
    pub fn shortfall(&self, request: &RequestDevice) -> Shortfall {
        let offered = self.feature_names();
        let features = request.features.iter().filter(|name| !offered.contains(name));
        Shortfall {
            features: features.cloned().collect(),
            limits: request.limits.beyond(&self.limits()),
        }
    }

    /// Why it would refuse a live program this device, in wgpu's words.
    pub fn refusal(&self, request: &RequestDevice, experimental: bool) -> Option<String> {
        let asked = named_features(&request.features);
        let unstable = asked & wgt::Features::all_experimental_mask();
        let error = if !self.features().contains(asked) {
            instance::RequestDeviceError::UnsupportedFeature(asked - self.features())
        } else if !experimental && !unstable.is_empty() {
            instance::RequestDeviceError::ExperimentalFeaturesNotEnabled(unstable)
        } else if request.limits.beyond(&self.limits()).is_empty() {
            return None;
        } else {
            // wgpu-core checks limits before it asks the driver for anything.
            let descriptor = super::device::descriptor(request, asked, request.limits.wgpu());
            match self.0.global.adapter_request_device(self.0.id, &descriptor, None, None) {
                Err(error) => error,
                Ok((device, queue)) => {
                    self.0.global.queue_drop(queue);
                    self.0.global.device_drop(device);
                    return None;
                }
            }
        };
        Some(error.to_string())
    }

    /// The limits that come nearest to these.
    pub fn nearest_limits(&self, asked: &Limits) -> Limits {
        let offered = self.limits();
        macro_rules! nearest {
            ($($limit:ident: $_ty:ident = $_default:expr,)*) => {
                Limits {$($limit: match stringify!($limit).starts_with("min_") {
                    true => asked.$limit.max(offered.$limit),
                    false => asked.$limit.min(offered.$limit),
                },)*}
            };
        }
        limit_table!(nearest)
    }

    pub fn wgpu_info(&self) -> wgt::AdapterInfo {
        self.0.global.adapter_get_info(self.0.id)
    }

    pub fn features(&self) -> wgt::Features {
        self.0.global.adapter_features(self.0.id) - NOT_OFFERED
    }

    pub fn downlevel_capabilities(&self) -> wgt::DownlevelCapabilities {
        self.0.global.adapter_downlevel_capabilities(self.0.id)
    }

    pub fn format_features(&self, format: TextureFormat) -> wgt::TextureFormatFeatures {
        self.0.global.adapter_get_texture_format_features(self.0.id, format.wgpu())
    }

    pub fn presentation_timestamp(&self) -> wgt::PresentationTimestamp {
        self.0.global.adapter_get_presentation_timestamp(self.0.id)
    }

    pub fn cooperative_matrix_properties(&self) -> Vec<wgt::CooperativeMatrixProperties> {
        self.0.global.adapter_cooperative_matrix_properties(self.0.id)
    }
}

impl Executor {
    /// The adapters of these backends.
    pub fn adapters(&self, backends: wgt::Backends) -> Vec<Adapter> {
        let ids = self.global.enumerate_adapters(backends, false);
        ids.into_iter().map(|id| Adapter(Arc::new(self.hold(id, ())))).collect()
    }

    /// The adapter that suits a live program best.
    pub fn request_adapter(
        &self,
        call: &RequestAdapter,
        backends: wgt::Backends,
    ) -> Result<Result<Adapter, wgt::RequestAdapterError>, Fault> {
        let surface = call.compatible_surface.map(|surface| self.get(surface)).transpose()?;
        let options = instance::RequestAdapterOptions {
            power_preference: call.power_preference.wgpu(),
            force_fallback_adapter: call.force_fallback_adapter,
            compatible_surface: surface.and_then(|surface| surface.window_id()),
            apply_limit_buckets: false,
        };
        let id = self.global.request_adapter(&options, backends, None);
        Ok(id.map(|id| Adapter(Arc::new(self.hold(id, ())))))
    }

    /// The settings of this instance that a replay must share.
    pub fn instance_flags(&self) -> InstanceFlags {
        ours(&self.instance_flags)
    }

    fn on_backend(backend: Backend, flags: InstanceFlags, options: Options) -> Self {
        let mut descriptor = wgt::InstanceDescriptor::new_without_display_handle();
        descriptor.flags = flags.wgpu();
        descriptor = descriptor.with_env();
        descriptor.backends = backend.wgpu().into();
        descriptor.backend_options.noop.enable = backend == Backend::Noop;
        // Left as they are, noop's limits are past what the rest of wgpu-core can take.
        descriptor.backend_options.noop.limits = Some(wgt::Limits {
            max_bind_groups: 8,
            max_vertex_buffers: 16,
            max_color_attachments: 8,
            min_uniform_buffer_offset_alignment: 32,
            min_storage_buffer_offset_alignment: 32,
            ..wgt::Limits::unlimited()
        });
        if !options.trust {
            descriptor.flags |= wgt::InstanceFlags::VALIDATION_INDIRECT_CALL;
        }
        Self::new(descriptor, options)
    }

    /// Every adapter that there is to replay on, the one of the noop backend last.
    pub fn replay_adapters() -> Vec<Adapter> {
        let on = |backend| Self::on_backend(backend, InstanceFlags(0), Options::default());
        let backends = REAL_BACKENDS.into_iter().chain([Backend::Noop]);
        backends.flat_map(|backend| on(backend).adapters(wgt::Backends::all())).collect()
    }

    /// An executor for a trace whose first device is `recorded`. Of the adapters that `choice`
    /// allows it takes the one that is most like the recorded one, if there is any.
    pub fn for_replay(
        choice: &AdapterChoice,
        recorded: Option<&RequestDevice>,
        options: Options,
    ) -> Option<Self> {
        let flags = recorded.cloned().unwrap_or_default().instance_flags;
        let recorded = recorded.and_then(|device| device.adapter.as_ref());
        let mut backends = choice.backends.clone();
        if backends.is_empty() {
            backends.extend(REAL_BACKENDS);
            let named = choice.name.is_some();
            if named || recorded.is_some_and(|adapter| adapter.backend == Backend::Noop) {
                backends.push(Backend::Noop);
            }
        }
        backends.sort_by_key(|&backend| recorded.is_none_or(|it| it.backend != backend));
        let wanted = choice.name.as_deref().unwrap_or("").to_lowercase();
        let unlikeness = |adapter: &Adapter| {
            use DeviceType::{Cpu, DiscreteGpu, IntegratedGpu, Other, VirtualGpu};
            let info = adapter.info();
            let by_speed = [DiscreteGpu, IntegratedGpu, Other, VirtualGpu, Cpu];
            let rank = by_speed.iter().position(|&kind| kind == info.device_type);
            (recorded.is_none_or(|it| it.name != info.name), rank)
        };
        // One backend at a time, for starting a driver that is not needed takes time.
        backends.into_iter().find_map(|backend| {
            let mut executor = Self::on_backend(backend, flags, options);
            let adapters = executor.adapters(wgt::Backends::all()).into_iter();
            let allowed = adapters.filter(|it| it.info().name.to_lowercase().contains(&wanted));
            executor.replay_adapter = Some(allowed.min_by_key(unlikeness)?);
            Some(executor)
        })
    }

    /// The adapter that a trace's devices are made on.
    pub fn replay_adapter(&self) -> Option<&Adapter> {
        self.replay_adapter.as_ref()
    }
}
