//! Futures, and when their callbacks may run.

use std::{
    any::Any,
    collections::BTreeMap,
    marker::PhantomData,
    sync::{Arc, Weak},
    time::{Duration, Instant},
};

use gputape_core::{executor::Reply, live::Context, wgt::PollStatus};
use parking_lot::Mutex;

use crate::{
    Converted,
    abi::{CallbackMode, Enum, Future, FutureWaitInfo, WaitStatus},
};

/// A wait looks again this often, for another thread may complete a future.
const WAIT_SLICE: Duration = Duration::from_millis(1);

type Value = Box<dyn Any + Send>;

/// An instance's futures whose callbacks have not run.
#[derive(Default)]
pub struct Futures(Mutex<State>);

#[derive(Default)]
struct State {
    last_id: u64,
    pending: BTreeMap<u64, Pending>,
    /// The program has released the instance, and can no longer ask for callbacks.
    orphaned: bool,
}

struct Pending {
    mode: CallbackMode,
    source: Source,
    result: Option<Value>,
    callback: Box<dyn FnOnce(Option<Value>) + Send>,
}

/// What completes a future.
pub enum Source {
    /// The call that starts it.
    Call,
    /// This device's work.
    Work(Weak<Context>),
    /// A device's end.
    Loss,
}

/// The means to complete a future.
pub struct Promise<R> {
    futures: Arc<Futures>,
    pub future: Future,
    result: PhantomData<fn(R)>,
}

impl<R: Send + 'static> Promise<R> {
    pub fn complete(self, result: R) -> Future {
        let mut state = self.futures.0.lock();
        let orphaned = state.orphaned;
        if let Some(pending) = state.pending.get_mut(&self.future.id) {
            pending.result = Some(Box::new(result));
            let now = orphaned || pending.mode == CallbackMode::AllowSpontaneous;
            drop(state);
            self.futures.fire(|id, _| now && id == self.future.id);
        }
        self.future
    }

    /// Ends the future without its callback.
    pub fn forget(self) {
        let _forgotten = self.futures.0.lock().pending.remove(&self.future.id);
    }
}

impl Futures {
    /// `callback` gets `None` if the instance is released first.
    pub fn start<R: Send + 'static>(
        self: &Arc<Self>,
        mode: Enum<CallbackMode>,
        source: Source,
        callback: impl FnOnce(Option<R>) + Send + 'static,
    ) -> Promise<R> {
        // wgpu-native ignores the mode, so its programs often leave it 0.
        let mode = mode.get().unwrap_or(CallbackMode::AllowSpontaneous);
        let callback =
            |value: Option<Value>| callback(value.and_then(|it| it.downcast().ok()).map(|it| *it));
        let mut state = self.0.lock();
        state.last_id += 1;
        let id = state.last_id;
        state
            .pending
            .insert(id, Pending { mode, source, result: None, callback: Box::new(callback) });
        Promise { futures: Arc::clone(self), future: Future { id }, result: PhantomData }
    }

    /// Runs the callbacks of the chosen futures that are complete, the oldest first.
    fn fire(&self, chosen: impl Fn(u64, CallbackMode) -> bool) {
        loop {
            let ready = |id: &u64, it: &mut Pending| it.result.is_some() && chosen(*id, it.mode);
            let next = self.0.lock().pending.extract_if(.., ready).next();
            let Some((_, pending)) = next else { return };
            (pending.callback)(pending.result);
        }
    }

    /// The devices that the chosen futures wait for.
    fn devices(&self, chosen: impl Fn(u64) -> bool) -> Vec<Arc<Context>> {
        let mut devices: Vec<Arc<Context>> = Vec::new();
        for (&id, pending) in &self.0.lock().pending {
            if let (Source::Work(device), None, true) =
                (&pending.source, &pending.result, chosen(id))
                && !devices.iter().any(|known| Arc::as_ptr(known) == device.as_ptr())
            {
                devices.extend(device.upgrade());
            }
        }
        devices
    }

    /// Runs the callbacks that are due, without asking the GPU.
    pub fn deliver(&self) {
        self.fire(|_, mode| mode != CallbackMode::WaitAnyOnly);
    }

    pub fn process_events(&self) {
        self.devices(|_| true).iter().for_each(|device| drop(device.poll_unlogged(None)));
        self.deliver();
    }

    pub fn wait_any(
        &self,
        waits: &mut [FutureWaitInfo],
        timeout: Duration,
    ) -> Converted<WaitStatus> {
        let ids: Vec<u64> = waits.iter().map(|wait| wait.future.id).collect();
        let last_id = self.0.lock().last_id;
        if let Some(id) = ids.iter().find(|id| !(1..=last_id).contains(id)) {
            return Err(format!("{id} is not a future of this instance"));
        }
        let (start, mut slice) = (Instant::now(), None);
        loop {
            let polled =
                self.devices(|id| ids.contains(&id)).into_iter().map(|it| it.poll_unlogged(slice));
            let busy = polled
                .filter(|done| !matches!(done.reply, Reply::Polled(Ok(PollStatus::QueueEmpty))));
            let idle = busy.count() == 0;
            self.fire(|id, _| ids.contains(&id));
            let state = self.0.lock();
            waits.iter_mut().for_each(|wait| {
                wait.completed = (!state.pending.contains_key(&wait.future.id)).into()
            });
            drop(state);
            if waits.is_empty() || waits.iter().any(|wait| wait.completed.get()) {
                return Ok(WaitStatus::Success);
            }
            let left = timeout.saturating_sub(start.elapsed()).min(WAIT_SLICE);
            if left.is_zero() {
                return Ok(WaitStatus::TimedOut);
            }
            if idle {
                std::thread::sleep(left);
            }
            slice = Some(left);
        }
    }

    /// Cancels the callbacks that only the instance could run. A device can outlive it, and so
    /// can the callback for its loss.
    pub fn orphan(&self) {
        let mut state = self.0.lock();
        state.orphaned = true;
        let stays = |pending: &Pending| {
            pending.mode == CallbackMode::AllowSpontaneous || matches!(pending.source, Source::Loss)
        };
        let cancelled: Vec<_> = state.pending.extract_if(.., |_, it| !stays(it)).collect();
        drop(state);
        cancelled.into_iter().for_each(|(_, pending)| (pending.callback)(None));
        self.fire(|_, _| true);
    }
}

/// Makes a closure of a callback that takes some values and then a message.
macro_rules! caller {
    ($info:expr, $($value:ident),+) => {{
        let (callback, first, second) = ($info.callback, $info.userdata1, $info.userdata2);
        move |$($value,)+ message: &str| {
            if let Some(callback) = callback {
                $crate::abi::StringView::lend(message, |text| callback($($value,)+ text, first, second));
            }
        }
    }};
}

pub(crate) use caller;

pub const CANCELLED: &str = "the instance was released first";
