//! Devices: making, polling, losing and destroying them.

use std::{sync::Arc, time::Duration};

use gputape_traces::vocabulary::{
    Backend, DebuggerCapture, DeviceId, DeviceLost, DeviceLostReason, ErrorKind, Limits, Object,
    Poll, PollAll, PushErrorScope, QueueId, RequestDevice, SubmitId, Wait,
};
use parking_lot::Mutex;

use super::{
    Adapter, Done, Executor, Extra, Fault, Reply, label,
    objects::{DeviceInfo, Shared},
    result::Executed,
};
use crate::{
    translate::{Translate, named_features, ours},
    wgt,
};

/// A wait for a submit older than this many waits for the oldest of them instead.
const REMEMBERED_SUBMITS: usize = 1024;

/// What the recording's device could do, in wgpu's terms.
pub(super) fn recorded_features(call: &RequestDevice) -> wgt::Features {
    use wgt::Features as F;

    let named = named_features(&call.features);
    if call.adapter.as_ref().is_none_or(|it| it.backend != Backend::BrowserWebGpu) {
        return named;
    }
    let bridged = call.features.iter().map(|name| match &**name {
        // For Chromium's own `writeTimestamp`.
        "timestamp-query" => F::TIMESTAMP_QUERY_INSIDE_ENCODERS,
        "subgroups" => F::SUBGROUP | F::SUBGROUP_BARRIER,
        // wgpu has no tiers, and without this allows a format only what WebGPU's core does.
        "texture-formats-tier1" => {
            F::TEXTURE_FORMAT_16BIT_NORM | F::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES
        }
        _ => F::empty(),
    });
    // A browser has these without being asked.
    let immediates = if call.limits.max_immediate_size > 0 { F::IMMEDIATES } else { F::empty() };
    let always = F::EXTERNAL_TEXTURE | immediates;
    bridged.fold(named | always, F::union)
}

const FOR_INSTRUMENTS: wgt::Features = wgt::Features::VERTEX_WRITABLE_STORAGE
    .union(wgt::Features::PRIMITIVE_INDEX)
    .union(wgt::Features::SHADER_INT64)
    .union(wgt::Features::SHADER_EARLY_DEPTH_TEST)
    .union(wgt::Features::CLEAR_TEXTURE);

/// Room for logs, shadow memory and more varyings.
fn for_instruments(own: Limits, offered: &Limits) -> Limits {
    Limits {
        max_bindings_per_bind_group: offered.max_bindings_per_bind_group,
        max_storage_buffers_per_shader_stage: offered.max_storage_buffers_per_shader_stage,
        max_buffers_and_acceleration_structures_per_shader_stage: offered
            .max_buffers_and_acceleration_structures_per_shader_stage,
        max_storage_buffer_binding_size: offered.max_storage_buffer_binding_size,
        max_inter_stage_shader_variables: offered.max_inter_stage_shader_variables,
        max_compute_workgroup_storage_size: offered.max_compute_workgroup_storage_size,
        ..own
    }
}

/// Dawn clamps in the shader on SwiftShader. On a GPU it may leave that to the driver, as wgpu does.
fn clamped_accesses(call: &RequestDevice) -> bool {
    call.adapter.as_ref().is_some_and(|adapter| {
        adapter.backend == Backend::BrowserWebGpu && adapter.name.starts_with("google swiftshader")
    })
}

impl DeviceInfo {
    pub(super) fn note_submit(&self, submit: SubmitId, index: u64) {
        let mut submits = self.submits.lock();
        if submits.len() == REMEMBERED_SUBMITS {
            submits.pop_front();
        }
        submits.push_back((submit, index));
    }

    pub(super) fn index_of(&self, submit: SubmitId) -> Result<u64, Fault> {
        let submits = self.submits.lock();
        // It is too old to be remembered, or from before a snapshot.
        let forgotten = submits.front().is_some_and(|oldest| submit < oldest.0);
        let found = submits.iter().rev().find(|(id, _)| *id == submit);
        let found = found.or(submits.front().filter(|_| forgotten));
        found.map(|(_, index)| *index).ok_or(Fault::UnknownId(submit.into()))
    }

    /// The index of the submit that has so many newer ones.
    pub(super) fn index_before(&self, newer: usize) -> Option<u64> {
        self.submits.lock().iter().rev().nth(newer).map(|(_, index)| *index)
    }
}

pub(super) fn descriptor(
    call: &RequestDevice,
    required_features: wgt::Features,
    required_limits: wgt::Limits,
) -> wgpu_core::device::DeviceDescriptor<'_> {
    wgt::DeviceDescriptor {
        label: label(&call.label),
        required_features,
        required_limits,
        // SAFETY: a live program that has not agreed to them is refused before this, and a
        // replay is not given them unless its trace is trusted, or noop runs none of it.
        experimental_features: unsafe { wgt::ExperimentalFeatures::enabled() },
        memory_hints: call.memory_hints.wgpu(),
        trace: wgt::Trace::Off,
    }
}

/// Waits for a submit, or for all. What goes wrong shows in the call that needed the wait.
pub(super) fn wait_for(device: &Shared<DeviceId>, submission_index: Option<u64>) {
    let wait = wgt::PollType::Wait { submission_index, timeout: None };
    let _ = device.global.device_poll(device.id, wait);
}

impl Executor {
    pub(super) fn request_device(&self, call: &RequestDevice, extra: Extra<'_>) -> Executed {
        const OPERATION: &str = "Adapter::request_device";
        if let Some(refusal) = &call.refusal {
            return Ok(Done::raising(ErrorKind::Operation, &**refusal, OPERATION, &call.label));
        }
        self.check_new(call.queue.into())?;
        let (adapter, on_loss) = match (extra, self.adapter_for(call)) {
            (Extra::Adapter(adapter, on_loss), _) => (adapter, on_loss),
            (_, Some(adapter)) => (adapter, self.note_loss(call.id)),
            (_, None) => return Err(Fault::Impossible("there is no adapter to run on".into())),
        };
        let had = recorded_features(call);
        let lowers_external_textures =
            (had - adapter.features()).contains(wgt::Features::EXTERNAL_TEXTURE);
        let mut features = had & adapter.features();
        if self.options.timestamps {
            let timing =
                wgt::Features::TIMESTAMP_QUERY | wgt::Features::TIMESTAMP_QUERY_INSIDE_ENCODERS;
            features |= timing & adapter.features();
            if self.options.instruments {
                features |= wgt::Features::TIMESTAMP_QUERY_INSIDE_PASSES & adapter.features();
            }
        }
        let mut limits = adapter.nearest_limits(&call.limits);
        if self.options.instruments {
            features |= FOR_INSTRUMENTS & adapter.features();
            limits = for_instruments(limits, &adapter.limits());
        }
        let is_noop = adapter.info().backend == Backend::Noop;
        if !self.options.trust && !is_noop {
            let withheld = features & wgt::Features::all_experimental_mask();
            features.remove(withheld);
            self.withheld.lock().insert(withheld);
        }
        let was_noop = call.adapter.as_ref().is_some_and(|it| it.backend == Backend::Noop);
        if is_noop && !was_noop {
            // With this, noop allows no use of any format.
            features.remove(wgt::Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES);
        }
        let descriptor = descriptor(call, features, limits.wgpu());
        let (device, queue) =
            match self.global.adapter_request_device(adapter.0.id, &descriptor, None, None) {
                Ok(ids) => ids,
                Err(error) => {
                    return Ok(Done::raising(ErrorKind::Operation, error, OPERATION, &call.label));
                }
            };
        let on_loss = Box::new(|reason, message| on_loss(ours(&reason), message));
        self.global.device_set_device_lost_closure(device, on_loss);
        let has_other_matrices = features.contains(wgt::Features::EXPERIMENTAL_COOPERATIVE_MATRIX)
            && !is_noop
            && call.adapter != Some(adapter.info());
        let info = DeviceInfo {
            queue: call.queue,
            backend: adapter.info().backend,
            adapter: adapter.clone(),
            submits: Mutex::default(),
            lowers_external_textures,
            other_matrices: has_other_matrices.then(|| adapter.cooperative_matrix_properties()),
            skips_builds: is_noop && !was_noop,
            // naga's GLSL cannot ask for a texture's levels on every version of GL.
            clamps_accesses: clamped_accesses(call) && adapter.info().backend != Backend::Gl,
        };
        self.insert(call.id, device, info);
        self.insert(call.queue, queue, self.get(call.id)?);
        Ok(Done::default())
    }

    fn note_loss(&self, device: DeviceId) -> Box<dyn FnOnce(DeviceLostReason, String) + Send> {
        let losses = Arc::clone(&self.losses);
        Box::new(move |reason, message| losses.lock().push(DeviceLost { device, reason, message }))
    }

    /// The devices of a replay that were lost since the last call of this.
    pub fn take_losses(&self) -> Vec<DeviceLost> {
        std::mem::take(&mut self.losses.lock())
    }

    pub(super) fn device_lost(&self, call: &DeviceLost) -> Executed {
        // The program may hear of it after it has released the device.
        if let Ok(device) = self.get(call.device) {
            wait_for(&device, None);
        }
        Ok(Done::default())
    }

    pub(super) fn push_error_scope(&self, call: &PushErrorScope) -> Executed {
        self.insert(call.id, (), ());
        Ok(Done::default())
    }

    pub(super) fn poll(&self, call: &Poll) -> Executed {
        Ok(self.poll_device(&self.get(call.device)?, wgt::PollType::Poll))
    }

    /// Whether a submit was made on this device.
    pub fn has_submit(&self, device: DeviceId, submit: SubmitId) -> bool {
        self.get(device).is_ok_and(|device| device.index_of(submit).is_ok())
    }

    pub(super) fn wait(&self, call: &Wait) -> Executed {
        let device = self.get(call.device)?;
        let submission_index = call.submit.map(|submit| device.index_of(submit)).transpose()?;
        let timeout = call.timeout_ns.map(Duration::from_nanos);
        Ok(self.poll_device(&device, wgt::PollType::Wait { submission_index, timeout }))
    }

    fn poll_device(&self, device: &Shared<DeviceId>, poll: wgt::PollType<u64>) -> Done {
        match self.global.device_poll(device.id, poll) {
            Ok(status) => Done::replying(Reply::Polled(Ok(status))),
            Err(error) => match error.to_poll_error() {
                Some(error) => Done::replying(Reply::Polled(Err(error))),
                None => Done::raising(ErrorKind::Operation, error, "Device::poll", ""),
            },
        }
    }

    pub(super) fn poll_all(&self, call: &PollAll) -> Executed {
        Ok(match self.global.poll_all_devices(call.wait) {
            Ok(empty) => Done::replying(Reply::AllQueuesEmpty(empty)),
            Err(error) => {
                Done::raising(ErrorKind::Operation, error, "Instance::poll_all_devices", "")
            }
        })
    }

    /// Waits until every device has done its work.
    pub fn wait_for_all(&self) {
        self.all::<QueueId>().iter().for_each(|queue| wait_for(queue, None));
    }

    pub(super) fn debugger_capture(&self, call: &DebuggerCapture) -> Executed {
        let device = self.core(call.device)?;
        match (self.is_replay(), call.start) {
            (true, _) => {}
            // SAFETY: the live program has vouched for this, in an unsafe call of its own.
            (false, true) => unsafe { self.global.device_start_graphics_debugger_capture(device) },
            // SAFETY: as above.
            (false, false) => unsafe { self.global.device_stop_graphics_debugger_capture(device) },
        }
        Ok(Done::default())
    }

    pub(super) fn destroy(&self, object: Object) -> Executed {
        match object {
            Object::Device(id) => self.global.device_destroy(self.core(id)?),
            Object::Buffer(id) => self.destroy_buffer(id)?,
            Object::Texture(id) => self.destroy_texture(&self.get(id)?),
            Object::ExternalTexture(id) => self.global.external_texture_destroy(self.core(id)?),
            Object::QuerySet(id) => self.global.query_set_destroy(self.core(id)?),
            _ => return Err(Fault::Impossible(format!("{object} can be released, not destroyed"))),
        }
        Ok(Done::default())
    }

    /// The adapter that a device is on.
    pub fn device_adapter(&self, device: DeviceId) -> Result<Adapter, Fault> {
        Ok(self.get(device)?.adapter.clone())
    }

    /// The features that a device has.
    pub fn device_features(&self, device: DeviceId) -> Result<wgt::Features, Fault> {
        Ok(self.global.device_features(self.core(device)?))
    }

    /// The limits that a device has.
    pub fn device_limits(&self, device: DeviceId) -> Result<Limits, Fault> {
        Ok(ours(&self.global.device_limits(self.core(device)?)))
    }

    /// wgpu's counters of a device's objects.
    pub fn internal_counters(&self, device: DeviceId) -> Result<wgt::InternalCounters, Fault> {
        Ok(self.global.device_get_internal_counters(self.core(device)?))
    }

    /// wgpu's report on a device's memory.
    pub fn allocator_report(&self, id: DeviceId) -> Result<Option<wgt::AllocatorReport>, Fault> {
        Ok(self.global.device_generate_allocator_report(self.core(id)?))
    }
}
