//! A text trace, run on noop. A panic of wgpu-core's counts too, though the player would catch it.

#![no_main]

use gputape_core::executor::{AdapterChoice, Executor, Options};
use gputape_traces::{Entry, Trace, vocabulary::Backend};

fn replay(trace: &Trace) -> Option<()> {
    let noop = AdapterChoice { backends: vec![Backend::Noop], name: None };
    let executor = Executor::for_replay(&noop, &[], Options::for_trace(trace, false))?;
    let mut reader = trace.read().ok()?;
    loop {
        match reader.next_item().ok()??.entry {
            Entry::Call(call, data) => drop(executor.execute(call, data).ok()?),
            Entry::Commands(pass, commands) => executor.execute_commands(pass, commands).ok()?,
            Entry::Outcome(_) => {}
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    Trace::open(gputape_fuzz::file(bytes)).ok().as_ref().and_then(replay);
});
