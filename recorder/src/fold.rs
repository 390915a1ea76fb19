//! Tidies the trace of a program that died.

use gputape_traces::{Error, Trace, Writer};

/// Rewrites a trace with its journal folded into chunks, and with an index. It reads as before,
/// but is smaller and opens at once. If this fails, the file is unchanged.
pub fn fold(trace: &Trace) -> Result<(), Error> {
    let mut writer = Writer::create(trace.path(), trace.header())?;
    let mut reader = trace.read_with_stacks()?;
    while let Some(item) = reader.next_item()? {
        writer.copy(item)?;
    }
    drop(reader);
    writer.finish(&trace.summary().ending)
}
