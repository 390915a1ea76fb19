//! Instances.

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use gputape_core::{
    executor,
    live::{Session, Tape},
    wgt::Backends,
};
use gputape_traces::vocabulary::RequestAdapter;
use naga::front::wgsl::ImplementedLanguageExtension;

use crate::{
    Converted,
    abi::{
        Array, BackendType, Bool, Counted, Enum, Future, FutureWaitInfo, InstanceFeatureName,
        Listed, Ref, RequestAdapterStatus, SType, Status, StringView, WGSLLanguageFeatureName,
        WaitStatus,
    },
    export::Receiver,
    futures::{CANCELLED, Source, caller},
    handles::{Adapter, Instance, Root},
    logging::complain,
    settings,
    structs::{
        GlobalReport, HubReport, InstanceDescriptor, InstanceEnumerateAdapterOptions,
        InstanceLimits, RegistryReport, RequestAdapterCallbackInfo, RequestAdapterOptions,
        RequestAdapterWebXROptions, SupportedInstanceFeatures, SupportedWGSLLanguageFeatures,
    },
};

impl Counted for Instance {}
impl Counted for Adapter {}
impl Receiver for Instance {}
impl Receiver for Adapter {}

impl Drop for Instance {
    fn drop(&mut self) {
        self.0.futures.orphan();
    }
}

impl Instance {
    fn adapter(&self, adapter: executor::Adapter) -> Adapter {
        Adapter { adapter: Arc::new(adapter), root: self.0.clone() }
    }

    fn request_adapter(
        &self,
        options: Option<&RequestAdapterOptions>,
    ) -> Converted<Converted<Adapter>> {
        let (mut call, mut backends) = (RequestAdapter::default(), Backends::all());
        if let Some(options) = options {
            let chain = options.nextInChain.only(&[SType::RequestAdapterWebXROptions])?;
            if chain.find::<RequestAdapterWebXROptions>().is_some_and(|it| it.xrCompatible.get()) {
                return Ok(Err("no adapter is compatible with WebXR".into()));
            }
            options.featureLevel.optional()?;
            call.power_preference = options.powerPreference.get()?;
            call.force_fallback_adapter = options.forceFallbackAdapter.get();
            let surface =
                options.compatibleSurface.optional().map(|surface| surface.live().map(|it| it.id));
            call.compatible_surface = surface.transpose()?;
            backends = match options.backendType.optional()? {
                None => Backends::all(),
                Some(BackendType::Null) => Backends::NOOP,
                Some(BackendType::D3d12) => Backends::DX12,
                Some(BackendType::Metal) => Backends::METAL,
                Some(BackendType::Vulkan) => Backends::VULKAN,
                Some(BackendType::OpenGl | BackendType::OpenGles) => Backends::GL,
                Some(other) => return Ok(Err(format!("there is no {other:?} backend"))),
            };
        }
        let adapter = self.0.session.request_adapter(call, backends);
        let adapter = adapter.map_err(|_| "the surface is of another instance")?;
        Ok(adapter.map(|adapter| self.adapter(adapter)).map_err(|error| error.to_string()))
    }
}

fn language_features() -> impl Iterator<Item = Enum<WGSLLanguageFeatureName>> {
    let implemented =
        |name| ImplementedLanguageExtension::all().iter().any(|it| format!("{it:?}") == name);
    WGSLLanguageFeatureName::values()
        .filter(move |(_, name, _)| implemented(*name))
        .map(|it| it.2.into())
}

/// The status of a function that fills in a struct.
pub fn status(function: &str, fill: impl FnOnce() -> Converted<()>) -> Enum<Status> {
    let filled = fill().inspect_err(|reason| complain(format_args!("{function}: {reason}")));
    filled.map_or(Status::Error, |()| Status::Success).into()
}

pub const NO_OUTPUT: &str = "the struct to fill in is null";

functions! {
    fn wgpuCreateInstance(descriptor: Ref<InstanceDescriptor>) -> Ref<Instance> {
        gputape_recorder::stacks::set_c_library();
        let created = settings::instance_settings(descriptor.optional()).map(|settings| {
            let session = Session::new(Arc::clone(Tape::of_process()), settings);
            let (futures, destroyed_query_sets) = Default::default();
            Ref::new(Instance(Root { session, futures, destroyed_query_sets }))
        });
        created.inspect_err(|why| complain(format_args!("wgpuCreateInstance: {why}"))).unwrap_or_default()
    }

    fn wgpuGetVersion() -> u32 {
        crate::VERSION
    }

    fn wgpuGetProcAddress(name: StringView) -> *const () {
        let name = name.text();
        crate::exports().find(|(known, _)| *known == name).map(|it| it.1).unwrap_or_default()
    }

    fn wgpuGetInstanceFeatures(out: Option<&mut SupportedInstanceFeatures>) {
        if let Some(out) = out {
            out.features = Array::give(InstanceFeatureName::values().map(|(.., it)| it.into()));
        }
    }

    fn wgpuHasInstanceFeature(feature: Enum<InstanceFeatureName>) -> Bool {
        feature.get().is_ok().into()
    }

    fn wgpuGetInstanceLimits(out: Option<&mut InstanceLimits>) -> Enum<Status> {
        status("wgpuGetInstanceLimits", || {
            let out = out.ok_or(NO_OUTPUT)?;
            out.timedWaitAnyMaxCount = u32::MAX as usize;
            out.nextInChain.only(&[]).map(drop)
        })
    }

    fn wgpuSupportedInstanceFeaturesFreeMembers(given: SupportedInstanceFeatures) {
        // SAFETY: the header asks for a struct that we filled in.
        unsafe { given.features.free() }
    }

    fn wgpuSupportedWGSLLanguageFeaturesFreeMembers(given: SupportedWGSLLanguageFeatures) {
        // SAFETY: as above.
        unsafe { given.features.free() }
    }
}

methods! {
    fn wgpuInstanceRequestAdapter(
        instance: &Instance, options: Ref<RequestAdapterOptions>, info: RequestAdapterCallbackInfo,
    ) -> Future {
        use RequestAdapterStatus::{CallbackCancelled, Error, Success, Unavailable};

        let call = caller!(info, status, adapter);
        let promise = instance.0.futures.start(info.mode, Source::Call, move |result| match result {
            Some(Ok(Ok::<Adapter, String>(adapter))) => call(Success.into(), Ref::new(adapter), ""),
            Some(Ok(Err(why))) => call(Unavailable.into(), Ref::default(), &why),
            Some(Err::<_, String>(why)) => call(Error.into(), Ref::default(), &why),
            None => call(CallbackCancelled.into(), Ref::default(), CANCELLED),
        });
        promise.complete(instance.request_adapter(options.optional()))
    }

    fn wgpuInstanceEnumerateAdapters(
        instance: &Instance, options: Ref<InstanceEnumerateAdapterOptions>, out: *mut Ref<Adapter>,
    ) -> usize {
        let backends = settings::backends(options.optional().map_or(0, |it| it.backends));
        let adapters = instance.0.session.executor.adapters(backends);
        let count = adapters.len();
        for (index, adapter) in adapters.into_iter().enumerate().filter(|_| !out.is_null()) {
            // SAFETY: wgpu.h asks for room for as many as a call with null has counted.
            unsafe { out.add(index).write(Ref::new(instance.adapter(adapter))) };
        }
        count
    }

    fn wgpuInstanceProcessEvents(instance: &Instance) {
        instance.0.futures.process_events();
    }

    fn wgpuInstanceWaitAny(
        instance: &Instance, count: usize, waits: *mut FutureWaitInfo, timeout_ns: u64,
    ) -> Enum<WaitStatus> {
        let wait = |waits| instance.0.futures.wait_any(waits, Duration::from_nanos(timeout_ns));
        let waited = match count {
            0 => wait(&mut []),
            _ if waits.is_null() => Err("the futures are null".into()),
            // SAFETY: the header asks for an array of this count.
            _ => wait(unsafe { std::slice::from_raw_parts_mut(waits, count) }),
        };
        waited.inspect_err(|why| instance.refuse(NAME, why)).unwrap_or(WaitStatus::Error).into()
    }

    fn wgpuInstanceGetWGSLLanguageFeatures(
        _instance: &Instance, out: Option<&mut SupportedWGSLLanguageFeatures>,
    ) {
        out.ok_or(NO_OUTPUT)?.features = Array::give(language_features());
    }

    fn wgpuInstanceHasWGSLLanguageFeature(
        _instance: &Instance, feature: Enum<WGSLLanguageFeatureName>,
    ) -> Bool {
        language_features().any(|it| it == feature).into()
    }

    fn wgpuGenerateReport(instance: &Instance, out: Option<&mut GlobalReport>) {
        *out.ok_or(NO_OUTPUT)? = report(&instance.0);
    }
}

fn report(root: &Root) -> GlobalReport {
    macro_rules! registry {
        ($from:expr) => {
            RegistryReport {
                numAllocated: $from.num_allocated,
                numKeptFromUser: $from.num_kept_from_user,
                numReleasedFromUser: $from.num_released_from_user,
                elementSize: $from.element_size,
            }
        };
    }

    let mut all = root.session.executor.object_report();
    let destroyed = root.destroyed_query_sets.load(Ordering::Relaxed);
    let kept = &mut all.hub.query_sets.num_kept_from_user;
    *kept = kept.saturating_sub(destroyed);
    macro_rules! hub {
        ($($member:ident $field:ident),*) => {
            HubReport { $($member: registry!(all.hub.$field),)* }
        };
    }
    let hub = hub!(
        adapters adapters, devices devices, queues queues, pipelineLayouts pipeline_layouts,
        shaderModules shader_modules, bindGroupLayouts bind_group_layouts, bindGroups bind_groups,
        commandBuffers command_buffers, renderBundles render_bundles,
        renderPipelines render_pipelines, computePipelines compute_pipelines,
        pipelineCaches pipeline_caches, querySets query_sets, buffers buffers, textures textures,
        textureViews texture_views, samplers samplers
    );
    GlobalReport { surfaces: registry!(all.surfaces), hub }
}
