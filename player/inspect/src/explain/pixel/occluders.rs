//! Tells each fragment that fails the depth test which earlier one is in its way.

use super::answer::{Occluder, Touch};
use crate::{
    explain::reason::Reason,
    number::{DEPTH_ROUNDING, Number},
};

/// The depth that a fragment has written, if it has.
fn written(touch: &Touch) -> Option<(f64, Occluder)> {
    let fragment = touch.fragment.as_ref().filter(|fragment| fragment.writes_depth)?;
    let occluder = Occluder { event: touch.event, is_blended: fragment.is_blended };
    let has_passed = touch.reason.is_none_or(|reason| reason > Reason::Depth);
    Some((fragment.depth?.0, occluder)).filter(|_| has_passed)
}

/// A pass with no colour may have written the depth since, so the stored value must be that one's.
pub(crate) fn name_occluders(history: &mut [Touch]) {
    let mut last = None;
    for touch in history {
        last = written(touch).or(last);
        let failed = touch.fragment.as_mut().filter(|_| touch.reason == Some(Reason::Depth));
        if let Some((test, (depth, occluder))) = failed.and_then(|own| own.test.as_mut()).zip(last)
        {
            let is_its = |stored: &Number| (stored.0 - depth).abs() <= DEPTH_ROUNDING;
            let has_written_all = !test.stored.is_empty() && test.stored.iter().all(is_its);
            test.occluder = has_written_all.then_some(occluder);
        }
    }
}
