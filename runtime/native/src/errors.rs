//! How a program hears of errors and of its device's loss.

use std::sync::{Arc, OnceLock, Weak, atomic::Ordering};

use gputape_core::{executor::Raised, live::ErrorHandler};
use gputape_traces::vocabulary::ErrorKind;
use parking_lot::Mutex;

use crate::{
    abi::{
        CallbackMode, DeviceLostReason, Enum, ErrorFilter, ErrorType, Future, PopErrorScopeStatus,
        Ref,
    },
    futures::{CANCELLED, Futures, Promise, Source, caller},
    handles::{Device, Loss},
    logging::complain,
    structs::{DeviceLostCallbackInfo, PopErrorScopeCallbackInfo, UncapturedErrorCallbackInfo},
};

/// The device that a callback is about, for as long as the program holds it.
pub type Subject = Arc<OnceLock<Weak<Device>>>;

/// The function of the headers that wgpu knows by this name.
fn c_name(operation: &str) -> Option<String> {
    let operation = match operation {
        "a CommandEncoder" => "CommandEncoder::finish",
        "CommandEncoder::fill_buffer" => "CommandEncoder::clear_buffer",
        "Buffer::buffer_unmap" => "Buffer::unmap",
        "RenderPass::end" => "RenderPassEncoder::end",
        "ComputePass::end" => "ComputePassEncoder::end",
        "Queue::present" => "Surface::present",
        "Surface::get_current_texture_view" => "Surface::get_current_texture",
        other => other,
    };
    let (object, method) = operation.split_once("::")?;
    let words = method.split('_').map(|word| word[..1].to_uppercase() + &word[1..]);
    Some(format!("wgpu{object}{}", words.collect::<String>()))
}

/// An error's text, laid out as wgpu-native's is.
pub fn describe(error: &Raised) -> String {
    match c_name(error.operation()) {
        Some(name) => error.wgpu_description().replacen(error.operation(), &name, 1),
        None => error.wgpu_description(),
    }
}

fn error_type(error: &Raised) -> Enum<ErrorType> {
    Enum::from(match error.kind {
        ErrorKind::Validation | ErrorKind::Operation => ErrorType::Validation,
        ErrorKind::OutOfMemory => ErrorType::OutOfMemory,
        ErrorKind::Internal => ErrorType::Internal,
    })
}

pub fn handler(info: Option<&UncapturedErrorCallbackInfo>, subject: &Subject) -> ErrorHandler {
    let call = info.filter(|info| info.callback.is_some()).map(|info| caller!(info, device, kind));
    let subject = Arc::clone(subject);
    Arc::new(move |error| match (call, subject.get().and_then(Weak::upgrade)) {
        (Some(call), Some(device)) => {
            Ref::lend(Some(&device), |device| call(device, error_type(&error), &describe(&error)));
        }
        _ => complain(format_args!("uncaptured error: {}", describe(&error))),
    })
}

impl Loss {
    pub fn new(
        futures: &Arc<Futures>,
        info: Option<&DeviceLostCallbackInfo>,
        subject: &Subject,
    ) -> Arc<Self> {
        let (call, subject) = (info.map(|info| caller!(info, device, reason)), Arc::clone(subject));
        let mode = info.map(|info| info.mode).unwrap_or_default();
        let promise = futures.start(mode, Source::Loss, move |loss| {
            let (reason, message) =
                loss.unwrap_or((DeviceLostReason::CallbackCancelled, String::from(CANCELLED)));
            if let Some(call) = call {
                let device = subject.get().and_then(Weak::upgrade);
                Ref::lend(device.as_ref(), |device| call(device, reason.into(), &message));
            }
        });
        let asked = mode.get().is_ok_and(|mode| mode != CallbackMode::AllowSpontaneous);
        let future = promise.future;
        Arc::new(Self {
            promise: Mutex::new(Some(promise)),
            future,
            hears_of_release: asked.into(),
        })
    }

    pub fn happen(&self, reason: DeviceLostReason, message: String) {
        let promise = self.promise.lock().take();
        promise.map(|promise| promise.complete((reason, message)));
    }

    pub fn device_released(&self) {
        if self.hears_of_release.load(Ordering::Relaxed) {
            self.happen(DeviceLostReason::Destroyed, "the device was released".into());
        }
        self.promise.lock().take().into_iter().for_each(Promise::forget);
    }
}

methods! {
    fn wgpuDeviceGetLostFuture(device: &Device) -> Future {
        device.loss.hears_of_release.store(true, Ordering::Relaxed);
        device.loss.future
    }

    fn wgpuDevicePushErrorScope(device: &Device, filter: Enum<ErrorFilter>) {
        device.live.push_scope(filter.get()?);
    }

    fn wgpuDevicePopErrorScope(device: &Device, info: PopErrorScopeCallbackInfo) -> Future {
        use PopErrorScopeStatus::{CallbackCancelled, Error, Success};

        let (call, none) = (caller!(info, status, kind), ErrorType::NoError.into());
        let promise = device.root.futures.start(info.mode, Source::Call, move |it| match it {
            Some(Some(Some::<Box<Raised>>(it))) => call(Success.into(), error_type(&it), &describe(&it)),
            Some(Some(None)) => call(Success.into(), none, ""),
            Some(None) => call(Error.into(), none, "this thread has no error scope to pop"),
            None => call(CallbackCancelled.into(), none, CANCELLED),
        });
        promise.complete(device.live.pop_scope())
    }
}
