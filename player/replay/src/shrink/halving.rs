//! The order in which things are taken out.

use std::ops::Range;

use crate::Error;

/// Tries runs of `count` things, the last first, and halves the length of the runs. `try_without`
/// gives how many things are left, or `None` to stop.
pub(super) fn by_halves(
    mut count: usize,
    mut try_without: impl FnMut(Range<usize>) -> Result<Option<usize>, Error>,
) -> Result<(), Error> {
    let mut length = count;
    while length > 0 {
        let mut end = count;
        while end > 0 {
            let start = end.saturating_sub(length);
            let Some(left) = try_without(start..end)? else { return Ok(()) };
            (count, end) = (left, start);
        }
        length = if length == 1 { 0 } else { length.min(count).div_ceil(2) };
    }
    Ok(())
}
