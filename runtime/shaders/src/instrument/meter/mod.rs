//! Makes a shader count the work that it does.
//!
//! An invocation counts the branches that it takes in private variables, and adds those to the log
//! as it ends. What each branch costs is known from the source. A stage's part of the log is:
//!
//! ```text
//! whether the driver ended a loop early, the vertices that found no room,
//! for each counter: the low and the high word of its sum
//! ```
//!
//! A stage that stores runs before the depth and stencil tests, so hidden fragments count on every
//! driver. Helper invocations store nothing, so they count on none.

mod cost;
mod flows;
mod flush;
mod walker;

use std::collections::BTreeSet;

pub use self::cost::Cost;
use self::{flows::Flows, flush::Flush, walker::Walked};
use super::{Editor, Instrumented, Slot, Source, sanitize::Summaries, source::validate};
use crate::without_panic;

const HEADER_WORDS: usize = 2;

/// Reads what one stage has counted.
#[derive(Debug)]
pub struct Meter {
    /// Where its part of the log starts.
    start: usize,
    flows: Flows,
    /// The lines of the loops that retry an atomic, or wait for one. Only their last turn counts.
    pub retry_loops: Vec<u32>,
}

/// Why a log does not tell what a stage did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unmetered {
    /// The set of vertices was too small.
    Missed,
    /// The driver ended a loop early.
    Cut,
    /// No run of the shader gives these counts.
    Impossible,
}

impl Meter {
    /// The stage with counters, which it adds to the log from the word `start` on. A vertex stage
    /// takes all the rest of that log: see [`vertex_words`](Self::vertex_words).
    pub fn instrument(
        source: &Source,
        log: Slot,
        start: usize,
    ) -> Result<(Instrumented, Self), String> {
        let (mut editor, summaries) = (Editor::new(source), Summaries::new(&source.module));
        let (info, room) = (validate(&source.module)?, walker::most_counters(source, &summaries));
        editor.link(&format!("const ROOM = {room}; {}", include_str!("count.wgsl")));
        let walked = without_panic(|| walker::walk(&mut editor, source, &summaries, &info))?;
        let Walked { flows, retry_loops, .. } = walked.unwrap_or_default();
        let meter = Self { start, flows, retry_loops };
        editor.link(&format!(
            "{} var<storage, read_write> log: array<atomic<u32>>;
            const IS_CUT = {start}u;
            const MISSED = IS_CUT + 1u;
            const SUMS = IS_CUT + {HEADER_WORDS}u;
            const VERTICES = {}u;
            {} {}",
            log.attributes(0),
            meter.end(),
            flush::wgsl(meter.flows.counters),
            include_str!("flush.wgsl")
        ));
        editor.rewrite(&mut Flush(source.stage));
        Ok((editor.finish()?, meter))
    }

    /// The word of the log after its counters.
    pub fn end(&self) -> usize {
        self.start + HEADER_WORDS + 2 * self.flows.counters
    }

    /// The words after the counters that a vertex stage needs, if its vertices lie close together.
    pub fn vertex_words(vertices: u32, instances: u32) -> u64 {
        // Each range may begin within a slot, and half of the slots stay free.
        let slots = |count: u32, each: u64| (u64::from(count) + 2 * each - 2) / each;
        3 * (2 * slots(vertices, 8) * slots(instances, 4) + 8)
    }

    /// For up to how many vertices a log had no room.
    pub fn missed(&self, log: &[u32]) -> u64 {
        log.get(self.start + 1).copied().unwrap_or(0).into()
    }

    /// The words that are enough, however the vertices lie, if `words` have missed so many.
    pub fn more_vertex_words(words: u64, missed: u64) -> u64 {
        2 * (words + 3 * missed)
    }

    /// The lines that cost anything when they run.
    pub fn lines(&self) -> BTreeSet<u32> {
        self.flows.lines().collect()
    }

    /// What the stage has done in one draw or dispatch, in parts that each have at most one line.
    pub fn read(&self, log: &[u32]) -> Result<Vec<(Option<u32>, Cost)>, Unmetered> {
        let Some([is_cut, missed, sums @ ..]) = log.get(self.start..self.end()) else {
            return Err(Unmetered::Impossible);
        };
        if *is_cut != 0 {
            return Err(Unmetered::Cut);
        }
        if *missed != 0 {
            return Err(Unmetered::Missed);
        }
        let sum = |&[low, high]: &[u32; 2]| u64::from(high) << 32 | u64::from(low);
        let counts = Vec::from_iter(sums.as_chunks().0.iter().map(sum));
        self.flows.costs(&counts).ok_or(Unmetered::Impossible)
    }
}

#[cfg(test)]
mod tests {
    use gputape_traces::vocabulary::ShaderStage;

    use super::*;
    use crate::instrument::tests::source;

    fn meter(body: &str) -> Meter {
        let code = format!(
            "@group(0) @binding(0) var<storage, read_write> words: array<atomic<u32>, 9>;
            fn swaps(old: u32) -> bool {{
                return atomicCompareExchangeWeak(&words[0], old, old + 1).exchanged;
            }}
            @compute @workgroup_size(1) fn main() {{ {body} }}"
        );
        let log = Slot { group: 0, binding: 1 };
        Meter::instrument(&source(&code, ShaderStage::Compute), log, 0).unwrap().1
    }

    #[test]
    fn a_loop_is_a_retry_only_if_it_gets_nowhere_by_itself() {
        let retrying = [
            "while !swaps(atomicLoad(&words[0])) {}",
            "while atomicLoad(&words[1]) == 0 {}",
            "for (var i = 0; i < 99; i++) { if swaps(atomicLoad(&words[0])) { break; } }",
            "var done = false; while !done { if atomicExchange(&words[0], 1) == 0 { done = true; } }",
            "for (var i = 0; i < 9; i++) { loop { if swaps(atomicLoad(&words[0])) { break; } } }",
            "var old = 0u; loop {
                let swap = atomicCompareExchangeWeak(&words[0], old, old + 1);
                if swap.exchanged { break; }
                old = swap.old_value;
            }",
        ];
        let working = [
            "for (var i = 0u; i < atomicLoad(&words[0]); i++) {}",
            "for (var i = 0; i < 99; i++) { if atomicLoad(&words[0]) != 0 { break; } }",
            "while atomicAdd(&words[0], 1) < atomicLoad(&words[1]) {}",
            "var at = 0u; while at != 8 { at = atomicLoad(&words[at]); }",
            "var at = 0u; while atomicExchange(&words[at], 1) != 0 { at++; }",
            "loop { let head = atomicLoad(&words[0]); if head > 8 { break; } _ = swaps(head); }",
        ];
        for (loops, bodies) in [(1, retrying), (0, working)] {
            for body in bodies {
                assert_eq!(meter(body).retry_loops.len(), loops, "{body}");
            }
        }
    }

    #[test]
    fn sums_have_64_bits_and_must_add_up() {
        let meter = meter("if atomicLoad(&words[0]) > 1 { atomicStore(&words[1], 1); }");
        let mut all = Cost::default();
        meter.read(&[0, 0, 1, 2, 0, 1]).unwrap().into_iter().for_each(|(_, cost)| all += cost);
        let (invocations, taken) = ((2 << 32) + 1, 1 << 32);
        assert_eq!(all.amounts(), [invocations, 2 * invocations, 0, 4 * invocations, 4 * taken]);
        assert_eq!(meter.read(&[0, 0, 1, 0, 2, 0]), Err(Unmetered::Impossible));
    }
}
