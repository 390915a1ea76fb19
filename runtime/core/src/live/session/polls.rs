//! Keeps polls and waits that repeat an earlier one out of the trace.
//!
//! A poll acts on what other calls have given the queue. So once one is logged, the next adds
//! nothing to a replay until there is new work: what the program hears from it is logged by itself,
//! as `MapDone`, `WorkDone` or `DeviceLost`. A folded call still runs, and gives the same answer.
//!
//! A wait may hang, and the trace must then end with it. So it is folded only if it proves not to
//! block, or if the trace already ends with the like of it.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use gputape_traces::vocabulary::{Call, DeviceId, PollAll, SubmitId, Wait};
use parking_lot::Mutex;

use super::Session;
use crate::{
    executor::{Done, Extra, Reply},
    wgt::PollError::WrongSubmissionIndex,
};

/// Past this many different polls with no work between them, the oldest is forgotten.
const MOST_REMEMBERED: usize = 32;

/// What a poll or a wait asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Request {
    /// None is every device.
    device: Option<DeviceId>,
    /// None is every submit.
    submit: Option<SubmitId>,
    /// 0 for a poll, and the most for a wait with no limit.
    timeout_ns: u64,
}

impl Request {
    #[inline]
    pub(super) fn of(call: &Call) -> Option<Self> {
        let (device, submit, timeout_ns) = match call {
            Call::Poll(poll) => (Some(poll.device), None, 0),
            Call::Wait(wait) => {
                (Some(wait.device), wait.submit, wait.timeout_ns.unwrap_or(u64::MAX))
            }
            Call::PollAll(all) => (None, None, if all.wait { u64::MAX } else { 0 }),
            _ => return None,
        };
        Some(Self { device, submit, timeout_ns })
    }

    /// Whether a replay that has run this has nothing more to do for `later`.
    fn covers(&self, later: &Self) -> bool {
        let has_device = self.device.is_none() || self.device == later.device;
        let has_submit =
            self.submit.is_none_or(|own| later.submit.is_some_and(|other| other <= own));
        has_device && has_submit && self.timeout_ns >= later.timeout_ns
    }
}

/// What a session has logged since its last work.
#[derive(Default)]
pub(super) struct Polls {
    /// Counts the calls that give a poll something to do.
    work: AtomicU64,
    logged: Mutex<Vec<Logged>>,
}

struct Logged {
    request: Request,
    event: u64,
    /// The count of work before it.
    work: u64,
}

impl Polls {
    /// Takes a call that has run.
    #[inline]
    pub(super) fn follow(&self, call: &Call) {
        if let Call::Submit(_)
        | Call::MapAsync(_)
        | Call::PrepareCompaction(_)
        | Call::OnSubmittedWorkDone(_)
        | Call::Destroy(_)
        | Call::Present(_) = call
        {
            self.work.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// The newest event that covers a request.
    fn covering(&self, request: &Request, work: u64) -> Option<u64> {
        let logged = self.logged.lock();
        let covers = |earlier: &&Logged| earlier.work == work && earlier.request.covers(request);
        logged.iter().rfind(covers).map(|earlier| earlier.event)
    }

    fn remember(&self, new: Logged) {
        let mut logged = self.logged.lock();
        logged.retain(|earlier| earlier.work >= new.work && earlier.request != new.request);
        if logged.len() == MOST_REMEMBERED {
            logged.remove(0);
        }
        logged.push(new);
    }
}

/// The call that gives a wait's answer if the work is done, and does not block if it is not.
fn without_blocking(call: &Call) -> Call {
    match call {
        Call::Wait(wait) => Wait { timeout_ns: Some(0), ..wait.clone() }.into(),
        Call::PollAll(_) => PollAll { wait: false }.into(),
        _ => call.clone(),
    }
}

impl Session {
    /// Runs a poll or a wait, and logs it unless it repeats one. Gives its event, or that one's.
    pub(super) fn poll(self: &Arc<Self>, call: &Call, request: Request) -> (u64, Done) {
        let work = self.polls.work.load(Ordering::Relaxed);
        if let Some(earlier) = self.polls.covering(&request, work)
            && let Some(done) = self.run_folded(call, request, earlier)
        {
            return match done.error {
                Some(_) => (self.log_around(call, &[], None, || ()).0, done),
                None => (earlier, done),
            };
        }
        let run = || self.execute(call, &[], Extra::None);
        let (event, done) = self.log_around(call, &[], None, run);
        // One that failed, as for a submit that did, has waited for nothing.
        if !done.failed() && !matches!(done.reply, Reply::Polled(Err(WrongSubmissionIndex(..)))) {
            self.polls.remember(Logged { request, event, work });
        }
        (event, done)
    }

    /// Runs a call that the event `earlier` covers, unless it must be logged after all.
    fn run_folded(&self, call: &Call, request: Request, earlier: u64) -> Option<Done> {
        let run = |call| self.tape.run_unlogged(|| self.execute(call, &[], Extra::None));
        if request.timeout_ns == 0 || self.tape.ends_with(earlier) {
            return Some(run(call));
        }
        let trial = without_blocking(call);
        let done = run(&trial);
        let is_answer = matches!(done.reply, Reply::Polled(Ok(_)) | Reply::AllQueuesEmpty(true));
        (is_answer || done.error.is_some()).then_some(done)
    }
}

#[cfg(test)]
mod tests {
    use gputape_traces::vocabulary::{EndFrame, Poll, Submit};

    use super::*;

    fn wait(device: u64, submit: Option<u64>, timeout_ns: Option<u64>) -> Request {
        let wait = Wait { device: DeviceId(device), submit: submit.map(SubmitId), timeout_ns };
        Request::of(&wait.into()).unwrap()
    }

    #[test]
    fn a_request_covers_only_those_that_ask_for_no_more() {
        let poll = Request::of(&Poll { device: DeviceId(0) }.into()).unwrap();
        let all = Request::of(&PollAll { wait: true }.into()).unwrap();
        for (more, less) in [
            (wait(0, None, None), poll),
            (wait(0, None, None), wait(0, Some(3), None)),
            (wait(0, Some(3), None), wait(0, Some(2), None)),
            (wait(0, None, Some(9)), wait(0, None, Some(8))),
            (all, wait(1, None, None)),
        ] {
            assert!(more.covers(&less) && more.covers(&more) && !less.covers(&more), "{more:?}");
        }
        assert!(!wait(0, None, None).covers(&wait(1, None, None)));
    }

    #[test]
    fn only_new_work_makes_a_wait_count_again() {
        let (polls, request) = (Polls::default(), wait(0, None, None));
        let covering = || polls.covering(&request, polls.work.load(Ordering::Relaxed));
        polls.remember(Logged { request, event: 7, work: 0 });
        polls.follow(&EndFrame {}.into());
        assert_eq!(covering(), Some(7));
        polls.follow(&Submit::default().into());
        assert_eq!(covering(), None);
    }
}
