//! Adds an invocation's counters to the log as it ends.

use std::ops::Range;

use gputape_traces::vocabulary::ShaderStage;
use naga::{BuiltIn, Statement};

use crate::instrument::{Body, Rewrite};

/// One loop takes so many counters, for drivers are slow to compile an atomic for each.
const LOOP_COUNTERS: usize = 64;

/// The `nth` of these counters. With an index that varies they could not stay in registers, and
/// lavapipe would take five times as long to compile vello.
fn pick(counters: Range<usize>) -> String {
    let half = counters.len().next_power_of_two() / 2;
    if half == 0 {
        return format!("counters[{}]", counters.start);
    }
    let middle = counters.start + half;
    let (low, high) = (pick(counters.start..middle), pick(middle..counters.end));
    format!("select({low}, {high}, (nth & {half}u) != 0u)")
}

/// The function `flush`, for so many counters.
pub(super) fn wgsl(counters: usize) -> String {
    let loops = (0..counters).step_by(LOOP_COUNTERS).map(|first| {
        let own = first..counters.min(first + LOOP_COUNTERS);
        format!(
            "{{
                let end = opaque({}u);
                var nth = 0u;
                for (; nth < end; nth++) {{ add({first}u + nth, {}); }}
                check_turns(nth, end);
            }}",
            own.len(),
            pick(own)
        )
    });
    format!("fn flush() {{ {} }}", String::from_iter(loops))
}

/// Flushes wherever an invocation of this stage ends.
pub(super) struct Flush(pub ShaderStage);

impl Rewrite for Flush {
    fn statement(&mut self, body: &mut Body<'_>, statement: Statement) {
        let returns = matches!(statement, Statement::Return { .. }) && body.is_entry_point();
        match self.0 {
            ShaderStage::Vertex if returns => {
                let ids = [BuiltIn::VertexIndex, BuiltIn::InstanceIndex].map(|id| body.builtin(id));
                body.call("flush_vertex", &ids)
            }
            ShaderStage::Fragment if returns => body.call("flush_fragment", &[]),
            _ if returns || matches!(statement, Statement::Kill) => body.call("flush", &[]),
            _ => None,
        };
        body.push(statement);
    }
}
