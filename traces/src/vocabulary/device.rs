//! Adapters, devices, error scopes, and what applies to any object.

use serde::{Deserialize, Serialize};

use super::*;

enums! {
    /// What an error is about. The first three are what an error scope can filter.
    ErrorKind {
        Validation, OutOfMemory, Internal,
        // Thrown or returned to the caller, and so seen by no scope.
        Operation,
    }
}

/// How a device should trade memory for speed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum MemoryHints {
    /// Larger blocks, for speed.
    #[default]
    Performance,
    /// Smaller blocks, to waste less.
    MemoryUsage,
    /// The smallest and largest block to allocate.
    Manual(u64, u64),
}

plain_fields!(MemoryHints);

records! {
    /// The program asked for an adapter. Replay chooses its own.
    pub struct RequestAdapter {
        power_preference: PowerPreference = default(),
        force_fallback_adapter: bool = false,
        compatible_surface: Option<SurfaceId> = None,
    }

    /// An adapter and its driver.
    pub struct AdapterInfo {
        name: String,
        backend: Backend,
        device_type: DeviceType = default(),
        driver: String = default(),
        /// The driver's version. A software driver's ends with the processor that it ran on.
        driver_info: String = default(),
        vendor: u32 = 0,
        device: u32 = 0,
    }

    /// Makes a device and its queue.
    pub struct RequestDevice {
        id: DeviceId = default(),
        queue: QueueId = default(),
        label: String = default(),
        /// The adapter that the program ran on.
        adapter: Option<AdapterInfo> = None,
        features: Vec<String> = default(),
        limits: Limits = default(),
        /// Why that adapter refused the request, if it did. It then fails in replay too.
        refusal: Option<String> = None,
        memory_hints: MemoryHints = default(),
        instance_flags: InstanceFlags = InstanceFlags::VALIDATION_INDIRECT_CALL,
    }

    /// The program has heard that a device is lost.
    pub struct DeviceLost {
        device: DeviceId = default(),
        reason: DeviceLostReason,
        message: String = default(),
    }

    /// Opens an error scope.
    pub struct PushErrorScope {
        id: ErrorScopeId,
        device: DeviceId = default(),
        filter: ErrorKind,
        /// Threads are numbered as they first open a scope.
        thread: u32 = 0,
    }

    /// Closes an error scope.
    pub struct PopErrorScope {
        scope: ErrorScopeId,
    }

    /// Lets finished work call back, without blocking.
    pub struct Poll {
        device: DeviceId = default(),
    }

    /// Blocks until a submit is done, or all of them.
    pub struct Wait {
        device: DeviceId = default(),
        submit: Option<SubmitId> = None,
        timeout_ns: Option<u64> = None,
    }

    /// Polls every device of an instance.
    pub struct PollAll {
        wait: bool = false,
    }

    /// Starts or stops a capture in an attached graphics debugger. Replay does neither.
    pub struct DebuggerCapture {
        device: DeviceId = default(),
        start: bool,
    }

    /// Frees the memory of a buffer, texture or query set, or ends a device. The id stays valid.
    pub struct Destroy {
        object: Object,
    }

    /// The program dropped its last handle. The object lives on while others use it.
    pub struct Release {
        object: Object,
    }

    /// A call that a door turned down before it could be expressed. It raises an error, and
    /// leaves an invalid object or an invalid encoder as WebGPU would.
    pub struct Refused {
        device: DeviceId = default(),
        /// The call, in the words of the program's API.
        call: String,
        reason: String,
        kind: ErrorKind = default(),
        creates: Option<Object> = None,
        /// The encoder that it invalidates. The error is then raised at `Finish`.
        encoder: Option<CommandEncoderId> = None,
    }

    /// Gives an object another label. wgpu-core's errors go on using the first.
    pub struct SetLabel {
        object: Object,
        label: String,
    }

    /// Ends a frame.
    pub struct EndFrame {}

    /// Calls of the program may be missing here, so the trace is not complete.
    pub struct Gap {
        reason: String,
    }
}

impl AdapterInfo {
    /// Whether this is its backend, or else a part of its title, in either case.
    pub fn is_named(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        match Backend::ALL.iter().find(|backend| backend.name() == name) {
            None if name == "browser" => self.backend == Backend::BrowserWebGpu,
            Some(&backend) => backend == self.backend,
            None => self.title().to_lowercase().contains(&name),
        }
    }

    /// Its backend and its name, such as `vulkan: llvmpipe`.
    pub fn title(&self) -> String {
        format!("{}: {}", self.backend.name(), self.name)
    }

    /// Its driver's name and version.
    pub fn driver_title(&self) -> String {
        format!("{} {}", self.driver, self.driver_info).trim().to_owned()
    }

    /// Its title, and its driver in brackets.
    pub fn with_driver(&self) -> String {
        format!("{} [{}]", self.title(), self.driver_title())
    }
}

impl ErrorKind {
    /// The kind in plain words.
    pub fn words(self) -> &'static str {
        match self {
            Self::Validation => "validation",
            Self::OutOfMemory => "out-of-memory",
            Self::Internal => "internal",
            Self::Operation => "operation",
        }
    }
}
