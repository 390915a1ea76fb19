//! Adapters.

use gputape_core::{executor, translate::ours, wgt::Features};
use gputape_traces::vocabulary::Backend;

use crate::{
    Converted,
    abi::{
        AdapterType, Array, BackendType, Bool, Enum, Feature, Future, Listed, Ref,
        RequestDeviceStatus, Status, StringView,
    },
    futures::{CANCELLED, Source, caller},
    handles::{Adapter, Device},
    instance::{NO_OUTPUT, status},
    limits,
    structs::{
        AdapterInfo, DeviceDescriptor, Limits, RequestDeviceCallbackInfo, SupportedFeatures,
    },
};

pub fn fill_info(out: Option<&mut AdapterInfo>, adapter: &executor::Adapter) -> Converted<()> {
    let (out, info) = (out.ok_or(NO_OUTPUT)?, adapter.wgpu_info());
    out.nextInChain.only(&[])?;
    out.vendor = StringView::give(&info.driver);
    out.architecture = StringView::give("");
    out.device = StringView::give(&info.name);
    out.description = StringView::give(&info.driver_info);
    out.backendType = Enum::from(match ours(&info.backend) {
        Backend::Noop => BackendType::Null,
        Backend::Vulkan => BackendType::Vulkan,
        Backend::Metal => BackendType::Metal,
        Backend::Dx12 => BackendType::D3d12,
        Backend::Gl => BackendType::OpenGl,
        Backend::BrowserWebGpu => BackendType::WebGpu,
    });
    out.adapterType = Enum::of(ours(&info.device_type)).unwrap_or(AdapterType::Other.into());
    (out.vendorID, out.deviceID) = (info.vendor, info.device);
    (out.subgroupMinSize, out.subgroupMaxSize) = (info.subgroup_min_size, info.subgroup_max_size);
    Ok(())
}

pub fn fill_features(out: Option<&mut SupportedFeatures>, features: Features) -> Converted<()> {
    let had = Feature::values().filter(|(.., feature)| feature.is_in(features));
    out.ok_or(NO_OUTPUT)?.features = Array::give(had.map(|(.., feature)| feature.into()));
    Ok(())
}

functions! {
    fn wgpuAdapterInfoFreeMembers(given: AdapterInfo) {
        for text in [given.vendor, given.architecture, given.device, given.description] {
            // SAFETY: the header asks for a struct that we filled in.
            unsafe { text.free() };
        }
    }

    fn wgpuSupportedFeaturesFreeMembers(given: SupportedFeatures) {
        // SAFETY: as above.
        unsafe { given.features.free() }
    }
}

methods! {
    fn wgpuAdapterGetInfo(this: &Adapter, out: Option<&mut AdapterInfo>) -> Enum<Status> {
        status(NAME, || fill_info(out, &this.adapter))
    }

    fn wgpuAdapterGetLimits(this: &Adapter, out: Option<&mut Limits>) -> Enum<Status> {
        status(NAME, || limits::fill(out, &this.adapter.limits()))
    }

    fn wgpuAdapterGetFeatures(this: &Adapter, out: Option<&mut SupportedFeatures>) {
        fill_features(out, this.adapter.features())?;
    }

    fn wgpuAdapterHasFeature(this: &Adapter, feature: Enum<Feature>) -> Bool {
        feature.get().is_ok_and(|feature| feature.is_in(this.adapter.features())).into()
    }

    fn wgpuAdapterRequestDevice(
        this: &Adapter, descriptor: Ref<DeviceDescriptor>, info: RequestDeviceCallbackInfo,
    ) -> Future {
        use RequestDeviceStatus::{CallbackCancelled, Error, Success};

        let call = caller!(info, status, device);
        let promise = this.root.futures.start(info.mode, Source::Call, move |result| match result {
            Some(Ok::<std::sync::Arc<Device>, String>(it)) => call(Success.into(), Ref::new(it), ""),
            Some(Err(why)) => call(Error.into(), Ref::default(), &why),
            None => call(CallbackCancelled.into(), Ref::default(), CANCELLED),
        });
        promise.complete(Device::request(this, descriptor.optional()))
    }
}
