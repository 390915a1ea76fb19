//! Devices. Each kind of object is made in the file of its family.

use std::{ffi::c_void, ops::Deref, sync::Arc};

use gputape_core::{
    executor::Reply,
    live::{self, Context},
    translate::feature_names,
    wgt::{Features, PollStatus},
};
use gputape_traces::vocabulary::{
    self as ours, DebuggerCapture, Poll, RequestDevice, SetLabel, SubmitId, Wait,
};

use crate::{
    Converted,
    abi::{Bool, Counted, DeviceLostReason, Enum, Feature, Ref, SType, Status},
    adapter::{fill_features, fill_info},
    errors::{self, Subject},
    export::Receiver,
    handles::{Adapter, Device, Loss, Queue, Shared},
    instance::status,
    limits,
    logging::complain,
    structs::{AdapterInfo, DeviceDescriptor, DeviceExtras, Limits, SupportedFeatures},
};

impl Deref for Device {
    type Target = Arc<Shared>;

    fn deref(&self) -> &Arc<Shared> {
        &self.shared
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        self.loss.device_released();
    }
}

impl Shared {
    #[inline]
    pub fn context(&self) -> &Arc<Context> {
        self.live.context()
    }

    pub fn id(&self) -> ours::DeviceId {
        self.context().device
    }

    /// Raises a validation error.
    pub fn refuse(&self, function: &str, reason: &str) {
        self.context().run(self.context().refusal(function, reason));
    }
}

impl Counted for Device {}

impl Receiver for Device {
    fn refuse(&self, function: &str, reason: &str) {
        self.shared.refuse(function, reason);
    }
}

fn requested(
    descriptor: Option<&DeviceDescriptor>,
    adapter: &Adapter,
) -> Converted<(RequestDevice, Features)> {
    let asked_limits = descriptor.and_then(|it| it.requiredLimits.optional());
    let mut call = RequestDevice {
        limits: limits::required(asked_limits, &adapter.adapter)?,
        ..Default::default()
    };
    let Some(descriptor) = descriptor else { return Ok((call, Features::empty())) };
    let extras = descriptor.nextInChain.only(&[SType::DeviceExtras])?.find::<DeviceExtras>();
    if extras.is_some_and(|extras| !extras.tracePath.text().is_empty()) {
        complain(format_args!("tracePath is not used; record with `gputape record`"));
    }
    let features = descriptor.requiredFeatures.map(|feature| {
        let feature = feature.get()?;
        feature.wgpu.ok_or_else(|| format!("no adapter has the feature {}", feature.name))
    })?;
    let features = features.into_iter().fold(Features::empty(), Features::union);
    (call.label, call.features) = (descriptor.label.text(), feature_names(features));
    Ok((call, features))
}

impl Device {
    pub fn request(
        adapter: &Adapter,
        descriptor: Option<&DeviceDescriptor>,
    ) -> Converted<Arc<Self>> {
        let (root, subject) = (adapter.root.clone(), Subject::default());
        let loss =
            Loss::new(&root.futures, descriptor.map(|it| &it.deviceLostCallbackInfo), &subject);
        let handler =
            errors::handler(descriptor.map(|it| &it.uncapturedErrorCallbackInfo), &subject);
        let (call, features) = requested(descriptor, adapter).unwrap_or_else(|why| {
            (RequestDevice { refusal: Some(why), ..Default::default() }, Features::empty())
        });
        let (live, queue) =
            live::Device::request(&root.session, &adapter.adapter, call, true, handler)
                .map_err(|error| error.cause())
                .inspect_err(|why| loss.happen(DeviceLostReason::FailedCreation, why.clone()))?;

        let lost = Arc::clone(&loss);
        live.on_loss(Box::new(move |reason, message| match reason {
            ours::DeviceLostReason::Unknown => lost.happen(DeviceLostReason::Unknown, message),
            ours::DeviceLostReason::Destroyed => lost.happen(DeviceLostReason::Destroyed, message),
        }));
        let shared = Arc::new(Shared { queue, live, root });
        let queue = Arc::new(Queue(Arc::clone(&shared)));
        let label = descriptor.map(|it| it.defaultQueue.label.text());
        label.into_iter().filter(|it| !it.is_empty()).for_each(|label| queue.set_label(label));
        let device = Arc::new(Self { queue, shared, features, loss });
        subject.get_or_init(|| Arc::downgrade(&device));
        Ok(device)
    }

    pub fn set_label(&self, label: String) {
        self.context().run(SetLabel { object: self.id().into(), label });
    }
}

pub const NO_METAL: &str = "gputape gives out no Metal object, for it could not record its use";

methods! {
    fn wgpuDeviceGetQueue(device: &Device) -> Ref<Queue> {
        Ref::new(Arc::clone(&device.queue))
    }

    fn wgpuDeviceGetAdapterInfo(device: &Device, out: Option<&mut AdapterInfo>) -> Enum<Status> {
        status(NAME, || fill_info(out, &device.live.adapter))
    }

    fn wgpuDeviceGetLimits(device: &Device, out: Option<&mut Limits>) -> Enum<Status> {
        let limits = device.root.session.executor.device_limits(device.id());
        status(NAME, || limits::fill(out, &limits.map_err(|fault| fault.to_string())?))
    }

    fn wgpuDeviceGetFeatures(device: &Device, out: Option<&mut SupportedFeatures>) {
        fill_features(out, device.features)?;
    }

    fn wgpuDeviceHasFeature(device: &Device, feature: Enum<Feature>) -> Bool {
        feature.get().is_ok_and(|feature| feature.is_in(device.features)).into()
    }

    fn wgpuDeviceDestroy(device: &Device) {
        device.live.handle.destroy();
        // wgpu-core reports the loss at a poll, which a program that waits for it does not make.
        device.context().attempt(Wait { device: device.id(), ..Default::default() });
    }

    fn wgpuDevicePoll(this: &Device, wait: Bool, submit: Ref<u64>) -> Bool {
        let (device, submit) = (this.id(), submit.optional().copied().map(SubmitId));
        let done = match wait.get() {
            true => this.context().run(this.context().wait(submit, None)),
            false => this.context().run(Poll { device }),
        };
        this.root.futures.deliver();
        matches!(done.reply, Reply::Polled(Ok(PollStatus::QueueEmpty))).into()
    }

    fn wgpuDeviceStartGraphicsDebuggerCapture(device: &Device) -> Bool {
        (!device.context().run(DebuggerCapture { device: device.id(), start: true }).failed()).into()
    }

    fn wgpuDeviceStopGraphicsDebuggerCapture(device: &Device) {
        device.context().run(DebuggerCapture { device: device.id(), start: false });
    }

    fn wgpuDeviceGetNativeMetalDevice(_device: &Device) -> *mut c_void {
        Err(NO_METAL)?
    }
}
