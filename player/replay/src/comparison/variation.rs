//! Tells a difference that comes of a race from one that is there in every replay.
//!
//! Only what other replays show to vary is excused, and the rest is compared again.

use gputape_traces::analysis::Source;

use super::{Coverage, Mismatch, Pair, Reason, Rules};

/// Among words that race, one in so many may come out alike in every replay by chance.
const WORDS_PER_CHANCE: usize = 4;
/// Fewer words or texels that vary are no ground to think that others do.
const LEAST_FOR_CHANCE: usize = 32;

/// What work-items that take turns at a counter leave: the same words, in another order.
fn is_reordered(pair: Pair<'_>, units: &[&[usize]]) -> bool {
    let sorted = |bytes: &[u8]| {
        let word =
            |unit: &&[usize]| unit.iter().fold(0, |word, &at| word << 8 | u32::from(bytes[at]));
        let mut words = Vec::from_iter(units.iter().map(word));
        words.sort_unstable();
        words
    };
    sorted(pair.expected) == sorted(pair.actual)
}

/// `None` if no byte of the region varies. Else how the rest of it compares.
pub(super) fn explain(
    pair: Pair<'_>,
    rules: &Rules,
    varied: &[bool],
) -> Option<Result<Coverage, Mismatch>> {
    if varied.is_empty() || !pair.region.places().any(|at| varied[at]) {
        return None;
    }
    let image = match &pair.region.source {
        Some(Source::Image(image)) => Some(image),
        _ => None,
    };
    let unit_bytes = image.map_or(4, |image| image.texel_bytes() as usize);
    let places = Vec::from_iter(pair.region.places());
    let units = Vec::from_iter(places.chunks(unit_bytes));
    let differs = |unit: &[usize]| unit.iter().any(|&at| pair.expected[at] != pair.actual[at]);

    let mut excused = Vec::from_iter(units.iter().map(|unit| unit.iter().any(|&at| varied[at])));
    let varying = excused.iter().filter(|it| **it).count();
    let steady = units.iter().zip(&excused).filter(|(unit, varies)| !**varies && differs(unit));
    let is_widespread = varying >= LEAST_FOR_CHANCE && steady.count() <= varying * WORDS_PER_CHANCE;
    if image.is_none() {
        let among = excused.iter().position(|it| *it)?..excused.iter().rposition(|it| *it)?;
        let steady = |at: &usize| !excused[*at] && differs(units[*at]);
        let by_chance = Vec::from_iter(among.filter(steady));
        if is_reordered(pair, &units) {
            (0..units.len()).for_each(|at| excused[at] |= differs(units[at]));
        } else if is_widespread && by_chance.len() * WORDS_PER_CHANCE <= varying {
            by_chance.into_iter().for_each(|at| excused[at] = true);
        }
    }
    let (mut rest, mut bytes) = (pair.actual.to_vec(), 0);
    for (unit, _) in units.iter().zip(excused).filter(|(_, is_excused)| *is_excused) {
        unit.iter().for_each(|&at| rest[at] = pair.expected[at]);
        bytes += unit.len() as u64;
    }
    // Texels beside many that race may do so too, and have come out alike by chance.
    let tolerance = rules.tolerance.or(image.filter(|_| is_widespread).map(|_| Default::default()));
    Some(match (Pair { actual: &rest, ..pair }).judge(&Rules { tolerance, ..rules.clone() }) {
        (Some(mut mismatch), _) => {
            mismatch.text +=
                &format!("\n  that leaves out {bytes} bytes which vary between replays");
            Err(mismatch)
        }
        (None, mut coverage) => {
            coverage.reclassify(Reason::Nondeterministic, bytes);
            Ok(coverage)
        }
    })
}
