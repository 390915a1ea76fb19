//! Which submits are timed, and how often each runs.

use std::{ops::Range, time::Duration};

use crate::Replayer;

/// Of the time, so much goes to timing more frames. The rest goes to more runs of each.
const SHARE_FOR_FRAMES: f64 = 2.0 / 3.0;
/// One run has nothing to be checked against.
const LEAST_RUNS: u32 = 2;
const USUAL_RUNS: u32 = 3;
/// For what would be ranked first. A busy machine may delay a few runs alike, but hardly so many.
const RUNS_OF_A_RECORD: u32 = 10;
const MOST_RUNS: u32 = 30;
/// Any other submit needs no more than the least once it has been timed for so long.
const LONG: Duration = Duration::from_secs(4);

pub(super) struct Budget {
    seconds: f64,
    frames: Range<u64>,
    /// The newest frame, and whether it is timed.
    chosen: Option<(u64, bool)>,
    /// The seconds that have gone to each.
    for_frames: f64,
    for_runs: f64,
    /// The slowest draw or dispatch so far.
    record_ns: u64,
}

/// How far the timing of one submit is.
pub(super) struct Standing {
    pub runs: u32,
    pub elapsed: Duration,
    pub is_settled: bool,
    /// Its slowest draw or dispatch.
    pub slowest_ns: u64,
    pub is_slowest_settled: bool,
}

impl Budget {
    pub(super) fn new(seconds: f64, replayer: &Replayer) -> Self {
        let (summary, events) = (replayer.summary(), replayer.events());
        let last = summary.frame_of(events.end.saturating_sub(1));
        Self::for_frames(seconds, summary.frame_of(events.start)..last + 1)
    }

    fn for_frames(seconds: f64, frames: Range<u64>) -> Self {
        Self { seconds, frames, chosen: None, for_frames: 0.0, for_runs: 0.0, record_ns: 0 }
    }

    /// The seconds that there are up to the end of a frame.
    fn allowance(&self, frame: u64) -> f64 {
        let Range { start, end } = self.frames;
        self.seconds * (frame + 1).saturating_sub(start) as f64 / (end - start).max(1) as f64
    }

    /// Whether there is time for a submit of this frame. The frames that get it are evenly spread,
    /// and the last is among them.
    pub(super) fn covers(&mut self, frame: u64) -> bool {
        let is_due = self.for_frames < SHARE_FOR_FRAMES * self.allowance(frame)
            || frame + 1 == self.frames.end;
        self.chosen.take_if(|(chosen, _)| *chosen != frame);
        self.chosen.get_or_insert((frame, is_due)).1 && self.for_frames < self.seconds
    }

    /// Says whether to run a submit once more. One that `is_optional` was timed for `covers`.
    pub(super) fn after_run(&mut self, frame: u64, now: &Standing, is_optional: bool) -> bool {
        let seconds = now.elapsed.as_secs_f64() / f64::from(now.runs);
        let is_record = now.slowest_ns > self.record_ns.saturating_add(self.record_ns / 4);
        let needed = match now.elapsed {
            elapsed if is_record && elapsed.as_secs_f64() < self.seconds => {
                if now.is_slowest_settled { RUNS_OF_A_RECORD } else { MOST_RUNS }
            }
            elapsed if elapsed > LONG => LEAST_RUNS,
            _ => USUAL_RUNS,
        };
        if now.runs > needed {
            self.for_runs += seconds;
        } else if is_optional {
            self.for_frames += seconds;
        }
        let has_time = self.for_runs < (1.0 - SHARE_FOR_FRAMES) * self.allowance(frame);
        let goes_on = now.runs < needed || (!now.is_settled && has_time && now.runs < MOST_RUNS);
        if !goes_on {
            self.record_ns = self.record_ns.max(now.slowest_ns);
        }
        goes_on
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How often a submit runs, at 100 ms a run.
    fn runs(budget: &mut Budget, frame: u64, slowest_ns: u64, is_settled: bool) -> u32 {
        let is_last = |&runs: &u32| {
            let elapsed = Duration::from_millis(100) * runs;
            !budget.after_run(
                frame,
                &Standing { runs, elapsed, is_settled, slowest_ns, is_slowest_settled: true },
                true,
            )
        };
        (1..=MOST_RUNS).find(is_last).unwrap()
    }

    #[test]
    fn what_would_be_ranked_first_and_what_is_unsettled_run_more_often() {
        let budget = &mut Budget::for_frames(60.0, 0..1);
        let all = [(100, true), (110, true), (400, true), (100, false)];
        assert_eq!(all.map(|(ns, is_settled)| runs(budget, 0, ns, is_settled)), [10, 3, 10, 30]);
    }

    #[test]
    fn the_frames_of_a_long_trace_are_sampled_from_end_to_end() {
        let budget = &mut Budget::for_frames(3.0, 100..400);
        let timed =
            (100..400).filter(|&frame| budget.covers(frame) && runs(budget, frame, 0, true) > 0);
        let timed = Vec::from_iter(timed);
        assert_eq!((timed[0], timed.len(), timed[timed.len() - 1]), (100, 8, 399));
        assert!(timed.windows(2).all(|pair| pair[1] - pair[0] < 50), "{timed:?}");
    }
}
