//! What a GPU's timestamps say.

/// Over a second, at the shortest tick that there is.
const MOST_TICKS_ACROSS_WRAP: u64 = 1 << 30;

/// The ticks between two timestamps. A counter has 36 bits or more, wgpu does not say how many, and
/// Intel's wraps about once an hour. An end that is early for another reason gives 0.
pub(crate) fn elapsed(start: u64, end: u64) -> u64 {
    let mask = u64::MAX >> start.leading_zeros().min(64 - 36);
    // Metal gives 0 for a sample that it did not take.
    let across_wrap = Some(end.wrapping_sub(start) & mask)
        .filter(|&ticks| end != 0 && ticks < MOST_TICKS_ACROSS_WRAP);
    end.checked_sub(start).or(across_wrap).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::elapsed;

    #[test]
    fn a_counter_that_wraps_is_told_from_an_end_that_is_wrong() {
        assert_eq!(elapsed(7, 1 << 40), (1 << 40) - 7);
        for bits in [36, 48, 64] {
            assert_eq!(elapsed((u64::MAX >> (64 - bits)) - 9, 5), 15);
        }
        for (start, end) in [(100, 99), (1 << 40, 5), ((1 << 36) - 1, 0), (u64::MAX, u64::MAX - 1)]
        {
            assert_eq!(elapsed(start, end), 0);
        }
    }
}
