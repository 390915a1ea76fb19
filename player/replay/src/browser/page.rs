//! What is known of a page that replays, and when it is waited for.

use std::{
    cell::{Cell, RefCell},
    path::Path,
    sync::Arc,
    time::Instant,
};

use gputape_core::executor::{
    Done, FIRST_PRIVATE_ID, Fault, Implementation, Lack, Options, Raised,
};
use gputape_traces::{analysis::Tracker, vocabulary::*};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::{
    link::{Answer, Caught, Link, Step},
    offer::Offer,
};

/// A page frees memory only as it collects garbage, which it is told to after so many bytes.
pub(super) const MOST_RELEASED_BYTES: u64 = 256 << 20;
/// The tag of a call whose error is waited for. Any other's is its place among the late ones.
const AWAITED: u64 = 0;

/// When a call's error is looked for. Each wait for one takes a trip to the GPU's process and back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Checks {
    AtOnce,
    /// Most calls seem to succeed, and `take_late_errors` tells. What compiles is waited for.
    Late,
    Never,
}

pub(crate) struct LateError {
    pub event: u64,
    pub call: &'static str,
    pub error: Box<Raised>,
}

/// How long steps that were held took to run.
pub(crate) struct HeldTimes {
    pub whole_ms: f64,
    pub busy_ms: f64,
}

/// A device and its queue, under private ids.
#[derive(Clone, Copy)]
pub(super) struct Device {
    pub(super) id: DeviceId,
    pub(super) queue: QueueId,
    pub(super) max_buffer_size: u64,
    /// A page made it, and so it follows WebGPU.
    pub(super) is_of_page: bool,
    pub(super) is_destroyed: bool,
}

/// A buffer, a texture or a query set.
#[derive(Clone)]
pub(super) struct Made {
    /// As the program made it.
    pub(super) call: Call,
    pub(super) device: Device,
    pub(super) added: u64,
    /// Its share of the limit on GPU memory.
    pub(super) bytes: u64,
}

type SharedLink = Arc<Mutex<Link>>;

/// Keeps a resource readable after the program has released it.
pub(crate) struct Held {
    pub(super) alias: Object,
    pub(super) made: Made,
    pub(super) link: SharedLink,
}

impl Held {
    pub(crate) fn added_usage(&self) -> TextureUsage {
        TextureUsage(if self.alias.kind() == Kind::Texture { self.made.added } else { 0 })
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        let call = &Release { object: self.alias }.into();
        let _ = self.link.lock().send(&Step::Call { call, bytes: 0, tag: None }, &[]);
    }
}

pub(crate) struct Browser {
    pub(super) link: SharedLink,
    pub(super) offer: Offer,
    pub(super) options: Options,
    pub checks: Cell<Checks>,
    next_private_id: Cell<u64>,
    pub(super) tracker: RefCell<Tracker>,
    pub(super) devices: RefCell<FxHashMap<DeviceId, Device>>,
    pub(super) resources: RefCell<FxHashMap<Object, Made>>,
    pub(super) surface_textures: RefCell<FxHashMap<SurfaceId, Held>>,
    /// The event and the name of each call since late errors were last taken.
    unsettled: RefCell<Vec<(u64, &'static str)>>,
    pub(super) live_bytes: Cell<u64>,
    pub(super) released_bytes: Cell<u64>,
}

fn raised(Caught { kind, message, .. }: Caught, call: &'static str) -> Done {
    // Native WebGPU has no exceptions, and a page's own are refused calls in its trace.
    let is_returned = matches!(call, "RequestDevice" | "WriteMapped");
    let thrown = if is_returned { ErrorKind::Operation } else { ErrorKind::Validation };
    Done::raising(kind.unwrap_or(thrown), message.trim_end(), call, "")
}

impl Browser {
    pub(crate) fn start(browser: Option<&Path>, options: Options) -> Result<Self, String> {
        let (link, offer) = Link::open(browser)?;
        let (devices, resources, surface_textures, unsettled, live_bytes, released_bytes) =
            Default::default();
        Ok(Self {
            link: Arc::new(Mutex::new(link)),
            offer,
            options,
            checks: Cell::new(Checks::AtOnce),
            next_private_id: Cell::new(FIRST_PRIVATE_ID),
            tracker: RefCell::new(Tracker::new(|_, _| None)),
            devices,
            resources,
            surface_textures,
            unsettled,
            live_bytes,
            released_bytes,
        })
    }

    pub(crate) fn adapter(&self) -> AdapterInfo {
        self.offer.info()
    }

    pub(crate) fn lacks(&self, request: &RequestDevice) -> Vec<Lack> {
        self.offer.lacks(request)
    }

    pub(crate) fn has_timestamps(&self) -> bool {
        self.options.timestamps && self.offer.has("timestamp-query")
    }

    pub(super) fn send(&self, step: &Step<'_>, data: &[u8]) -> Result<(), Fault> {
        self.link.lock().send(step, data).map_err(Fault::Impossible)
    }

    fn ask(&self, step: &Step<'_>) -> Result<Answer, Fault> {
        self.link.lock().ask(step).map_err(Fault::Impossible)
    }

    pub(super) fn alias(&self, of: impl Into<Object>) -> Result<u64, Fault> {
        let (of, number) = (of.into(), self.private_number());
        self.send(&Step::Alias { of, alias: Object::new(of.kind(), number) }, &[]).map(|()| number)
    }

    /// Runs a call that the page knows, and looks for its error as `checks` says.
    pub(super) fn run(&self, event: u64, call: &Call, data: &[u8]) -> Result<Done, Fault> {
        use Kind::{ComputePipeline, Device, RenderPipeline, ShaderModule};

        let kind = call.creates().map(|(object, _)| object.kind());
        let is_slow =
            matches!(kind, Some(Device | ShaderModule | RenderPipeline | ComputePipeline));
        let tag = match self.checks.get() {
            Checks::Never => None,
            Checks::Late if !is_slow => {
                let mut unsettled = self.unsettled.borrow_mut();
                unsettled.push((event, call.name()));
                Some(unsettled.len() as u64)
            }
            _ => return self.run_own(call, data),
        };
        self.send(&Step::Call { call, bytes: data.len(), tag }, data).map(|()| Done::default())
    }

    pub(crate) fn take_late_errors(&self) -> Result<Vec<LateError>, Fault> {
        let calls = self.unsettled.take();
        if !calls.is_empty() {
            self.ask(&Step::Settle)?;
        }
        let late = std::mem::take(&mut self.link.lock().errors).into_iter().filter_map(|caught| {
            let (event, call) = *calls.get((caught.tag as usize).checked_sub(1)?)?;
            Some(LateError { event, call, error: raised(caught, call).error? })
        });
        Ok(late.collect())
    }

    /// How many calls may have errors that have not been taken.
    pub(crate) fn unsettled(&self) -> usize {
        self.unsettled.borrow().len()
    }

    pub(crate) fn take_losses(&self) -> Vec<DeviceLost> {
        std::mem::take(&mut self.link.lock().losses)
    }

    pub(crate) fn wait_for_all(&self) -> Result<(), Fault> {
        self.send(&Step::Finish, &[]).and_then(|()| self.ask(&Step::Settle)).map(drop)
    }

    pub(crate) fn limit_submits_in_flight(&self, queue: QueueId, most: usize) -> Result<(), Fault> {
        self.send(&Step::Pace { queue, most }, &[])?;
        if most == 0 && self.checks.get() != Checks::Never {
            self.ask(&Step::Settle)?;
        }
        Ok(())
    }

    /// Has the page keep what follows, so that sending it is not timed.
    pub(crate) fn hold(&self) -> Result<(), Fault> {
        if self.released_bytes.get() > MOST_RELEASED_BYTES {
            self.released_bytes.set(0);
            self.send(&Step::Collect, &[])?;
        }
        self.send(&Step::Hold, &[])
    }

    /// Runs what has been held, and waits for the GPU.
    pub(crate) fn run_held(&self) -> Result<HeldTimes, Fault> {
        self.send(&Step::Finish, &[])?;
        self.ask(&Step::Echo)?;
        let start = Instant::now();
        let busy_ms = self.ask(&Step::Settle)?.busy_ms;
        Ok(HeldTimes { whole_ms: start.elapsed().as_secs_f64() * 1e3, busy_ms })
    }
}

impl Implementation for Browser {
    fn private_number(&self) -> u64 {
        self.next_private_id.replace(self.next_private_id.get() + 1)
    }

    fn run_own(&self, call: &Call, data: &[u8]) -> Result<Done, Fault> {
        // These raise nothing, or nothing before their encoder is finished.
        let is_quiet = matches!(call, Call::Release(_) | Call::CreateCommandEncoder(_));
        let tag = (!is_quiet).then_some(AWAITED);
        self.send(&Step::Call { call, bytes: data.len(), tag }, data)?;
        if is_quiet {
            return Ok(Done::default());
        }
        self.ask(&Step::Settle)?;
        let caught = self.link.lock().errors.pop_if(|caught| caught.tag == AWAITED);
        Ok(caught.map(|caught| raised(caught, call.name())).unwrap_or_default())
    }

    fn run_own_commands(&self, pass: PassId, commands: &[Command]) -> Result<(), Fault> {
        self.send(&Step::Commands { pass, commands: &Vec::from_iter(commands) }, &[])
    }

    fn look_at_mapped(
        &self,
        buffer: BufferId,
        offset: u64,
        size: usize,
        look: &mut dyn FnMut(&[u8]),
    ) -> Result<Result<(), String>, Fault> {
        let Answer { refusal, bytes, .. } = self.ask(&Step::Read { buffer, offset, size })?;
        Ok(refusal.map_or(Ok(()), Err).map(|()| look(&bytes)))
    }
}
