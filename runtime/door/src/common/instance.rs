//! Instances and adapters.

use std::{future::ready, pin::Pin, sync::Arc};

use gputape_traces::vocabulary::*;
use naga::front::wgsl::ImplementedLanguageExtension;

use super::{
    Door, With, Wrapper, convert, label, panic_on_error,
    translate::{Translate, ours},
    version,
    wgpu::{self, custom::*},
    wgpu_error,
};
use crate::{
    executor::{self, Extra, Reply, WindowError},
    live::{self, Session, Tape},
    translate::feature_names,
};

pub(super) struct Adapter {
    session: Arc<Session>,
    pub adapter: Arc<executor::Adapter>,
}

impl Door<Arc<Session>> {
    fn adapter(&self, adapter: executor::Adapter) -> DispatchAdapter {
        let (session, adapter) = (Arc::clone(&self.0), Arc::new(adapter));
        DispatchAdapter::custom(Door(Adapter { session, adapter }))
    }
}

impl InstanceInterface for Door<Arc<Session>> {
    fn new(descriptor: wgpu::InstanceDescriptor) -> Self {
        Self(Session::new(Arc::clone(Tape::of_process()), convert(descriptor)))
    }

    unsafe fn create_surface(
        &self,
        target: wgpu::SurfaceTargetUnsafe,
    ) -> Result<DispatchSurface, wgpu::CreateSurfaceError> {
        let wgpu::SurfaceTargetUnsafe::RawHandle { raw_display_handle, raw_window_handle } = target
        else {
            live::say(format_args!(
                "error: only a surface that has a window handle can be recorded"
            ));
            return Err(version::surface_error(WindowError::FailedToCreateSurfaceForAnyBackend(
                Default::default(),
            )));
        };
        // SAFETY: wgpu asks the same of its caller.
        let window = unsafe { self.0.executor.open_window(raw_display_handle, raw_window_handle) };
        let window = window.map_err(version::surface_error)?;
        Ok(DispatchSurface::custom(Door(Arc::new(live::Surface::new(&self.0, window)))))
    }

    fn request_adapter(
        &self,
        options: &wgpu::RequestAdapterOptions<'_, '_>,
    ) -> Pin<Box<dyn RequestAdapterFuture>> {
        let call = RequestAdapter {
            power_preference: ours(&options.power_preference),
            force_fallback_adapter: options.force_fallback_adapter,
            compatible_surface: options.compatible_surface.map(|surface| surface.inner().id),
        };
        let adapter = self.0.request_adapter(call, crate::wgt::Backends::all());
        let adapter = adapter.expect("the surface is of this instance");
        Box::pin(ready(adapter.map(|adapter| self.adapter(adapter)).map_err(convert)))
    }

    fn poll_all_devices(&self, wait: bool) -> bool {
        let done = self.0.run(PollAll { wait }, Extra::None);
        panic_on_error(&done);
        matches!(done.reply, Reply::AllQueuesEmpty(true))
    }

    fn wgsl_language_features(&self) -> wgpu::WgslLanguageFeatures {
        let flag = |extension| wgpu::WgslLanguageFeatures::from_name(&format!("{extension:?}"));
        ImplementedLanguageExtension::all().iter().filter_map(flag).collect()
    }

    fn enumerate_adapters(&self, backends: wgpu::Backends) -> Pin<Box<dyn EnumerateAdapterFuture>> {
        let adapters = self.0.executor.adapters(convert(backends)).into_iter();
        Box::pin(ready(adapters.map(|adapter| self.adapter(adapter)).collect()))
    }
}

impl AdapterInterface for Door<Adapter> {
    own_methods!(Adapter);

    fn request_device(
        &self,
        desc: &wgpu::DeviceDescriptor<'_>,
    ) -> Pin<Box<dyn RequestDeviceFuture>> {
        let request = RequestDevice {
            label: label(desc.label),
            features: feature_names(convert(desc.required_features)),
            refusal: version::refuse_features(desc.required_features),
            limits: ours(&desc.required_limits),
            memory_hints: ours(&desc.memory_hints),
            ..Default::default()
        };
        let fatal = Arc::new(|error| panic!("wgpu error: {}\n", wgpu_error(error)));
        let experimental = desc.experimental_features.is_enabled();
        let Adapter { session, adapter } = &self.0;
        Box::pin(ready(
            match live::Device::request(session, adapter, request, experimental, fatal) {
                Ok((device, queue)) => {
                    let queue = Arc::new(queue);
                    let device = With {
                        object: device,
                        facts: version::DEVICE_HOLDS_QUEUE.then(|| Arc::clone(&queue)),
                    };
                    Ok((DispatchDevice::custom(Door(device)), DispatchQueue::custom(Door(queue))))
                }
                Err(error) => Err(wgpu::RequestDeviceError::from_message(error.cause())),
            },
        ))
    }

    fn is_surface_supported(&self, surface: &DispatchSurface) -> bool {
        let executor = &self.0.session.executor;
        executor.is_surface_supported(surface.inner().id, &self.0.adapter).unwrap_or(false)
    }

    fn features(&self) -> wgpu::Features {
        convert(self.0.adapter.features())
    }

    fn limits(&self) -> wgpu::Limits {
        self.0.adapter.limits().wgpu()
    }

    fn downlevel_capabilities(&self) -> wgpu::DownlevelCapabilities {
        convert(self.0.adapter.downlevel_capabilities())
    }

    fn get_info(&self) -> wgpu::AdapterInfo {
        convert(self.0.adapter.wgpu_info())
    }

    fn get_texture_format_features(
        &self,
        format: wgpu::TextureFormat,
    ) -> wgpu::TextureFormatFeatures {
        convert(self.0.adapter.format_features(ours(&format)))
    }

    fn get_presentation_timestamp(&self) -> wgpu::PresentationTimestamp {
        convert(self.0.adapter.presentation_timestamp())
    }

    fn cooperative_matrix_properties(&self) -> Vec<wgpu::CooperativeMatrixProperties> {
        convert(self.0.adapter.cooperative_matrix_properties())
    }
}
