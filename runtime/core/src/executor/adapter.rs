//! Adapters: for a live program to choose from, and to replay on.

use std::sync::Arc;

use gputape_traces::{limit_table, vocabulary::*};
use wgpu_core::instance;

use super::{Adapter, AdapterChoice, Executor, Fault, Options, processor};
use crate::{
    translate::{Translate, feature_names, named_features, ours},
    wgt,
};

/// The features whose calls have no place in a trace.
const NOT_OFFERED: wgt::Features = wgt::Features::EXPERIMENTAL_RAY_TRACING_PIPELINES
    .union(wgt::Features::VULKAN_GOOGLE_DISPLAY_TIMING)
    .union(wgt::Features::VULKAN_EXTERNAL_MEMORY_WIN32)
    .union(wgt::Features::VULKAN_EXTERNAL_MEMORY_FD)
    .union(wgt::Features::VULKAN_EXTERNAL_MEMORY_DMA_BUF);

const REAL_BACKENDS: [Backend; 4] = [Backend::Vulkan, Backend::Metal, Backend::Dx12, Backend::Gl];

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

    /// Its name, driver and backend, as wgpu gives them.
    pub fn wgpu_info(&self) -> wgt::AdapterInfo {
        self.0.global.adapter_get_info(self.0.id)
    }

    /// The features that a device may ask for.
    pub fn features(&self) -> wgt::Features {
        self.0.global.adapter_features(self.0.id) - NOT_OFFERED
    }

    /// Where it falls short of WebGPU.
    pub fn downlevel_capabilities(&self) -> wgt::DownlevelCapabilities {
        self.0.global.adapter_downlevel_capabilities(self.0.id)
    }

    /// What it can do with a format.
    pub fn format_features(&self, format: TextureFormat) -> wgt::TextureFormatFeatures {
        self.0.global.adapter_get_texture_format_features(self.0.id, format.wgpu())
    }

    /// The time now, on the clock of its presents.
    pub fn presentation_timestamp(&self) -> wgt::PresentationTimestamp {
        self.0.global.adapter_get_presentation_timestamp(self.0.id)
    }

    /// The cooperative matrices that it supports.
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

    fn on_backends(backends: &[Backend], flags: InstanceFlags, options: Options) -> Self {
        let mut descriptor = wgt::InstanceDescriptor::new_without_display_handle();
        descriptor.flags = flags.wgpu();
        descriptor = descriptor.with_env();
        descriptor.backends =
            backends.iter().map(|backend| wgt::Backends::from(backend.wgpu())).collect();
        descriptor.backend_options.noop.enable = backends.contains(&Backend::Noop);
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
        let on = |backend| Self::on_backends(&[backend], InstanceFlags(0), Options::default());
        let backends = REAL_BACKENDS.into_iter().chain([Backend::Noop]);
        backends.flat_map(|backend| on(backend).adapters(wgt::Backends::all())).collect()
    }

    /// An executor for a trace that has these devices. Of the adapters that `choice` allows, each
    /// gets the one that is most like its own. `None` if it allows none.
    pub fn for_replay(
        choice: &AdapterChoice,
        devices: &[RequestDevice],
        options: Options,
    ) -> Option<Self> {
        let flags = devices.first().cloned().unwrap_or_default().instance_flags;
        let first = devices.first().and_then(|device| device.adapter.as_ref());
        let recorded = devices.iter().filter_map(|device| Some(device.adapter.as_ref()?.backend));
        let is_page = recorded.clone().any(|backend| backend == Backend::BrowserWebGpu);
        let mut backends = choice.backends.clone();
        if backends.is_empty() {
            backends.extend(REAL_BACKENDS);
            if choice.name.is_some() || recorded.clone().any(|backend| backend == Backend::Noop) {
                backends.push(Backend::Noop);
            }
        }
        backends.sort_by_key(|&backend| first.is_none_or(|first| first.backend != backend));
        let also = Vec::from_iter(recorded.filter(|backend| backends.contains(backend)));
        let wanted = choice.name.as_deref().unwrap_or("").to_lowercase();
        // One backend at a time, for starting a driver that is not needed takes time.
        backends.into_iter().find_map(|backend| {
            let mut executor =
                Self::on_backends(&[&[backend], &also[..]].concat(), flags, options.clone());
            let mut adapters = executor.adapters(wgt::Backends::all());
            adapters.retain(|adapter| adapter.info().name.to_lowercase().contains(&wanted));
            adapters.sort_by_cached_key(|adapter| {
                use DeviceType::{Cpu, DiscreteGpu, IntegratedGpu, Other, VirtualGpu};
                let info = adapter.info();
                let by_speed = [DiscreteGpu, IntegratedGpu, Other, VirtualGpu, Cpu];
                let rank = by_speed.iter().position(|&kind| kind == info.device_type);
                (info.backend != backend, first.is_none_or(|first| first.name != info.name), rank)
            });
            adapters.first().filter(|adapter| adapter.info().backend == backend)?;
            executor.replay_adapters = adapters;
            executor.page = is_page.then(Default::default);
            Some(executor)
        })
    }

    /// The adapter that a trace's first device is made on.
    pub fn replay_adapter(&self) -> Option<&Adapter> {
        self.replay_adapters.first()
    }

    /// The adapter that a device of a trace is made on.
    pub fn adapter_for(&self, request: &RequestDevice) -> Option<&Adapter> {
        let unlikeness = |adapter: &&Adapter| {
            let (own, recorded) = (adapter.info(), request.adapter.as_ref()?);
            let is_other = own.backend != recorded.backend;
            Some((is_other, is_other || own.name != recorded.name))
        };
        self.replay_adapters.iter().min_by_key(unlikeness)
    }

    pub(super) fn is_replay(&self) -> bool {
        !self.replay_adapters.is_empty()
    }
}
