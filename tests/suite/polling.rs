//! Repeated polls and waits are folded as they are recorded.

use std::{
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::{Child, Stdio},
    time::{Duration, Instant},
};

use gputape_core::{
    executor::Extra,
    live::{Session, Tape},
    wgt::{Backends, InstanceDescriptor},
};
use gputape_recorder::Settings;
use gputape_traces::{
    Entry, Trace,
    vocabulary::{Call, DeviceId, Poll, PollAll},
};

use crate::{gputape, harness::*};

/// Records a program of `tests/python/timing/`, with these flags of `record`.
pub fn recorded_python(program: &str, flags: &[&str]) -> PathBuf {
    recorded_script(&format!("timing/{program}"), flags)
}

fn polls(trace: &Path) -> usize {
    let is_poll = |call: &Call| matches!(call, Call::Poll(_) | Call::Wait(_) | Call::PollAll(_));
    calls(trace).iter().filter(|(_, call, _)| is_poll(call)).count()
}

/// A program that never ends by itself.
struct Endless(Child);

impl Drop for Endless {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[track_caller]
fn eventually(what: &str, holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(120), "never: {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[test]
fn a_trace_does_not_grow_with_polls_and_the_program_cannot_tell() {
    let plain = unrecorded("polls 300", "vulkan").out;
    for flags in [&[][..], &["--frames", "1..3"], &["--last", "100"]] {
        let [once, often] = ["1", "300"].map(|times| {
            let trace = folder().join("polls.ron.zst");
            let mut record = gputape!("record", "-o", trace);
            let output =
                record.args(flags).args(["--", PROGRAMS, "polls", times]).on("vulkan").exits(0);
            Recorded { trace, output }
        });
        assert_eq!(often.output.out, plain, "{flags:?}");
        assert!(polls(&once.trace) >= 12, "the first of each kind is kept");
        assert_eq!(polls(&often.trace), polls(&once.trace), "{flags:?}");
        gputape!("play", often.trace).on("vulkan").exits(0);
    }
}

#[test]
fn a_python_program_that_spins_leaves_one_wait_for_each_submit() {
    let trace = recorded_python("spin.py 2000", &[]);
    // Its poll thread adds up to two for the read-back.
    assert!((20..=23).contains(&polls(&trace)), "{}", polls(&trace));
    gputape!("play", trace).exits(0);
}

#[test]
fn a_repeated_poll_keeps_its_event_if_it_raises_an_error() {
    let path = folder().join("errors.ron.zst");
    let settings = Settings::new(&path);
    let descriptor = InstanceDescriptor {
        backends: Backends::empty(),
        ..InstanceDescriptor::new_without_display_handle()
    };
    let session = Session::new(Tape::create(&settings).unwrap(), descriptor);
    for _ in 0..3 {
        assert!(!session.run(PollAll { wait: true }, Extra::None).failed());
        assert!(session.run(Poll { device: DeviceId(9) }, Extra::None).failed());
    }
    drop(session);

    let (mut reader, mut errors) = (Trace::open(&path).unwrap().read().unwrap(), Vec::new());
    while let Some(item) = reader.next_item().unwrap() {
        errors.extend(matches!(item.entry, Entry::Outcome(_)).then_some(item.event));
    }
    assert_eq!((polls(&path), errors), (4, vec![1, 2, 3]));
}

#[test]
fn a_repeated_wait_that_hangs_is_the_end_of_the_trace() {
    let trace = folder().join("hangs.ron.zst");
    let mut program = command(PROGRAMS);
    program.arg("hangs").env("GPUTAPE_TRACE", &trace).on("swiftshader");
    let program = Endless(program.spawn().unwrap());
    let ends_with_the_wait = || {
        let (mut reader, mut names) = (Trace::open(&trace).ok()?.read().ok()?, Vec::new());
        while let Some(item) = reader.next_item().ok()? {
            if let Entry::Call(call, _) = item.entry {
                names.push(call.name());
            }
        }
        Some(names.ends_with(&["CreateSampler", "Wait"]))
    };
    eventually("the trace ends with the wait", || ends_with_the_wait() == Some(true));
    drop(program);
    assert_eq!(ends_with_the_wait(), Some(true));
}

#[test]
fn the_flight_recorder_answers_the_signal_in_a_loop_of_polls() {
    let folder = folder();
    let mut program = command(PROGRAMS);
    program.arg("spins").env("GPUTAPE_TRACE", folder.join("last.ron.zst")).env("GPUTAPE_LAST", "5");
    let mut program = Endless(program.on("noop").stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(program.0.stdout.take().unwrap()).lines();
    assert_eq!(lines.next().unwrap().unwrap(), "spinning");
    command("kill").args(["-USR1", &program.0.id().to_string()]).exits(0);
    eventually("a trace is left behind", || folder.join("last.2.ron.zst").exists());
}
