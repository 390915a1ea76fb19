//! Where a replay's calls run: on wgpu-core, or in a browser.

use std::{path::Path, sync::Arc};

use gputape_core::{
    executor::{self, Alias, Done, Executor, Extra, Fault, Implementation, Lack, Options},
    wgt::Features,
};
use gputape_traces::{Texels, vocabulary::*};
use parking_lot::{ReentrantMutex, ReentrantMutexGuard};

use crate::browser::{Browser, Checks, Held, HeldTimes, LateError};

/// Runs a trace's calls.
pub struct Gpu(Place);

enum Place {
    Core(Arc<Executor>),
    /// A replay may be shared between threads, and what reads a resource may run calls.
    Browser(Box<ReentrantMutex<Browser>>),
}

/// Keeps a buffer, a texture or a query set readable after the program has released it.
pub struct Resource(Hold);

enum Hold {
    Core(executor::Resource),
    Browser(Box<Held>),
}

impl Resource {
    /// The usage that a texture has besides the program's, so that it can be read.
    pub fn added_usage(&self) -> TextureUsage {
        match &self.0 {
            Hold::Core(held) => held.added_usage(),
            Hold::Browser(held) => held.added_usage(),
        }
    }
}

impl From<Executor> for Gpu {
    fn from(executor: Executor) -> Self {
        Self(Place::Core(Arc::new(executor)))
    }
}

impl Gpu {
    pub(crate) fn in_browser(program: Option<&Path>, options: Options) -> Result<Self, String> {
        Ok(Self(Place::Browser(Box::new(Browser::start(program, options)?.into()))))
    }

    pub(crate) fn core(&self) -> Option<&Arc<Executor>> {
        if let Place::Core(core) = &self.0 { Some(core) } else { None }
    }

    fn browser(&self) -> Option<ReentrantMutexGuard<'_, Browser>> {
        if let Place::Browser(browser) = &self.0 { Some(browser.lock()) } else { None }
    }

    /// The adapter of the trace's first device.
    pub fn adapter(&self) -> AdapterInfo {
        match &self.0 {
            Place::Core(core) => core.replay_adapter().map(|it| it.info()).unwrap_or_default(),
            Place::Browser(browser) => browser.lock().adapter(),
        }
    }

    /// The adapter that a device is made on.
    pub(crate) fn adapter_for(&self, request: &RequestDevice) -> Option<AdapterInfo> {
        match &self.0 {
            Place::Core(core) => core.adapter_for(request).map(|adapter| adapter.info()),
            Place::Browser(browser) => Some(browser.lock().adapter()),
        }
    }

    /// What that adapter lacks.
    pub(crate) fn lacks(&self, request: &RequestDevice) -> Vec<Lack> {
        match &self.0 {
            Place::Core(core) => {
                core.adapter_for(request).map(|adapter| adapter.lacks(request)).unwrap_or_default()
            }
            Place::Browser(browser) => browser.lock().lacks(request),
        }
    }

    /// Runs a call.
    pub fn execute(&self, call: &Call, data: &[u8]) -> Result<Done, Fault> {
        self.execute_event(0, call, data, false)
    }

    /// The same. A texture that `is_read` gets the usage that this takes.
    pub(crate) fn execute_event(
        &self,
        event: u64,
        call: &Call,
        data: &[u8],
        is_read: bool,
    ) -> Result<Done, Fault> {
        match &self.0 {
            Place::Core(core) => {
                core.execute_with(call, data, if is_read { Extra::Readable } else { Extra::None })
            }
            Place::Browser(browser) => browser.lock().execute(event, call, data, is_read),
        }
    }

    /// Adds commands to a pass. A fault comes with its command's index.
    pub fn execute_commands(&self, pass: PassId, all: &[Command]) -> Result<(), (usize, Fault)> {
        match &self.0 {
            Place::Core(core) => core.execute_commands(pass, all),
            Place::Browser(browser) => browser.lock().execute_commands(pass, all),
        }
    }

    /// Says when errors are wanted. wgpu-core gives each at once anyway.
    pub(crate) fn check_errors(&self, checks: Checks) {
        self.browser().into_iter().for_each(|browser| browser.checks.set(checks));
    }

    /// The errors that calls did not give at once, if more than so many calls may have one.
    pub(crate) fn take_late_errors(&self, most: usize) -> Result<Vec<LateError>, Fault> {
        let browser = self.browser().filter(|browser| browser.unsettled() > most);
        browser.map_or(Ok(Vec::new()), |browser| browser.take_late_errors())
    }

    /// Has a browser keep the calls that follow, until [`run_held`](Self::run_held).
    pub(crate) fn hold(&self) -> Result<(), Fault> {
        self.browser().map_or(Ok(()), |browser| browser.hold())
    }

    pub(crate) fn run_held(&self) -> Result<Option<HeldTimes>, Fault> {
        self.browser().map(|browser| browser.run_held()).transpose()
    }

    /// The devices that were lost since the last call of this.
    pub(crate) fn take_losses(&self) -> Vec<DeviceLost> {
        match &self.0 {
            Place::Core(core) => core.take_losses(),
            Place::Browser(browser) => browser.lock().take_losses(),
        }
    }

    /// Sends off the uploads that wait for a submit. A browser's never do.
    pub(crate) fn flush_uploads(&self) {
        if let Place::Core(core) = &self.0 {
            core.flush_uploads();
        }
    }

    pub(crate) fn wait_for_all(&self) -> Result<(), Fault> {
        match &self.0 {
            Place::Core(core) => {
                core.wait_for_all();
                Ok(())
            }
            Place::Browser(browser) => browser.lock().wait_for_all(),
        }
    }

    /// Waits until no more than so many of a queue's submits are unfinished.
    pub(crate) fn limit_submits_in_flight(&self, queue: QueueId, most: usize) -> Result<(), Fault> {
        match &self.0 {
            Place::Core(core) => core.limit_submits_in_flight(queue, most),
            Place::Browser(browser) => browser.lock().limit_submits_in_flight(queue, most),
        }
    }

    /// The features for timing passes that a device has.
    pub(crate) fn timing_features(&self, device: DeviceId) -> Features {
        match &self.0 {
            Place::Core(core) => core.device_features(device).unwrap_or_default(),
            Place::Browser(browser) if browser.lock().has_timestamps() => Features::TIMESTAMP_QUERY,
            Place::Browser(_) => Features::empty(),
        }
    }

    /// The nanoseconds in one tick of a queue's timestamps.
    pub(crate) fn timestamp_period(&self, queue: QueueId) -> Result<f32, Fault> {
        if let Place::Core(core) = &self.0 { core.timestamp_period(queue) } else { Ok(1.0) }
    }

    /// Looks at a range of a buffer once it is mapped, or says why that cannot be done.
    pub fn read_mapped<R>(
        &self,
        buffer: BufferId,
        offset: u64,
        size: usize,
        mut look: impl FnMut(&[u8]) -> R,
    ) -> Result<Result<R, String>, Fault> {
        match &self.0 {
            Place::Core(core) => core.read_mapped(buffer, offset, size, look),
            Place::Browser(browser) => {
                let mut seen = None;
                let looked = browser
                    .lock()
                    .look_at_mapped(buffer, offset, size, &mut |all| seen = Some(look(all)))?;
                Ok(looked.map(|()| seen.expect("it has looked")))
            }
        }
    }

    /// The texture that a surface has handed out.
    pub(crate) fn read_surface(&self, surface: SurfaceId) -> Result<Texels, Fault> {
        match &self.0 {
            Place::Core(core) => core.read_surface(surface),
            Place::Browser(browser) => browser.lock().read_surface(surface),
        }
    }

    /// A hold on a resource that the program has.
    pub(crate) fn resource(&self, object: Object) -> Result<Resource, Fault> {
        Ok(Resource(match &self.0 {
            Place::Core(core) => Hold::Core(core.resource(object)?),
            Place::Browser(browser) => Hold::Browser(Box::new(browser.lock().resource(object)?)),
        }))
    }

    /// Reads or restores one of its own resources.
    pub(crate) fn with_alias<R>(&self, of: &Resource, work: impl FnOnce(&Alias<'_>) -> R) -> R {
        match (&self.0, &of.0) {
            (Place::Core(core), Hold::Core(held)) => core.with_alias(held, work),
            (Place::Browser(browser), Hold::Browser(held)) => browser.lock().with_alias(held, work),
            _ => unreachable!("a replay keeps its resources to itself"),
        }
    }
}
