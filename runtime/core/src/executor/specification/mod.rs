//! Where WebGPU and wgpu-core part, a page's trace follows WebGPU.
//!
//! Each rule judges the call itself, never the recorded outcome, so that a replay's errors are
//! still its own, and an edited trace gets the errors of the edit.

mod commands;
mod destroyed;
#[cfg(feature = "bridge")]
mod pipelines;

use std::sync::atomic::Ordering::Relaxed;

use gputape_traces::vocabulary::{
    Call, Destroy, DeviceId, DeviceLost, ErrorKind, Field, MapDone, MapStatus, Object, Unmap,
};
use parking_lot::Mutex;
use rustc_hash::FxHashSet;
use wgpu_core::{command::EncoderStateError, resource::BufferAccessError};

use super::{Done, Executor, result::Executed};

/// What the rules know of a page, beside what they keep with each object.
#[derive(Default)]
pub(super) struct Page {
    /// Those that are neither destroyed nor lost.
    live_devices: Mutex<FxHashSet<DeviceId>>,
}

fn cause<E: std::error::Error + 'static>(done: &Done) -> Option<&E> {
    done.error.as_ref()?.downcast()
}

impl Executor {
    /// Runs a page's call. `run` does so as wgpu-core would.
    pub(super) fn follow_webgpu(
        &self,
        page: &Page,
        call: &Call,
        run: impl FnOnce() -> Executed,
    ) -> Executed {
        let mut done = match call {
            Call::MapAsync(map) => {
                // While a map is pending, another is only a promise that is rejected.
                let buffer = self.get(map.buffer)?;
                if buffer.is_awaited.load(Relaxed) {
                    return Ok(Done::failing());
                }
                run().inspect(|done| buffer.is_awaited.store(!done.failed(), Relaxed))?
            }
            Call::CreateView(view) => self.view_even_if_destroyed(view, run()?)?,
            Call::CreateBindGroup(group) => self.bind_even_if_destroyed(group, run()?)?,
            Call::FinishRenderBundle(finish) => self.finish_page_bundle(finish, run)?,
            _ => run()?,
        };
        self.take_note(page, call, &done);
        if done.error.is_some() && self.is_silent(page, call, &done) {
            done = Done::failing();
        }
        Ok(done)
    }

    fn take_note(&self, page: &Page, call: &Call, done: &Done) {
        match *call {
            Call::RequestDevice(ref device) if !done.failed() => {
                page.live_devices.lock().insert(device.id);
            }
            Call::Destroy(Destroy { object: Object::Device(device) })
            | Call::DeviceLost(DeviceLost { device, .. }) => {
                page.live_devices.lock().remove(&device);
            }
            Call::MapDone(MapDone { buffer, status: MapStatus::Mapped })
            | Call::Unmap(Unmap { buffer })
            | Call::Destroy(Destroy { object: Object::Buffer(buffer) }) => {
                self.get(buffer).iter().for_each(|buffer| buffer.is_awaited.store(false, Relaxed));
            }
            _ => self.prepare_for_commands(call),
        }
    }

    /// Whether WebGPU raises no error for a call that has failed.
    fn is_silent(&self, page: &Page, call: &Call, done: &Done) -> bool {
        match call {
            Call::Unmap(_) => true,
            // A buffer that is mapped at creation has memory to write to, even if it is invalid.
            Call::WriteMapped(_) => {
                matches!(cause(done), Some(BufferAccessError::InvalidResource(_)))
            }
            // A pass that began inside another is its encoder's error.
            Call::EndPass(_) if matches!(cause(done), Some(EncoderStateError::Locked)) => true,
            // What is thrown is thrown on a lost device too.
            _ if done.error.as_ref().is_some_and(|error| error.kind == ErrorKind::Operation) => {
                false
            }
            _ => self.is_on_lost_device(page, call),
        }
    }

    fn is_on_lost_device(&self, page: &Page, call: &Call) -> bool {
        let live = page.live_devices.lock();
        let mut is_lost = live.is_empty();
        call.objects(&mut |object| {
            is_lost |= matches!(object, Object::Device(device) if !live.contains(&device));
        });
        is_lost
    }
}
