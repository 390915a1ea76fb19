//! The difference between two versions of a piece.

/// Each passes over so many bytes, and then replaces so many.
pub(super) type Runs = Vec<(u32, u32)>;

/// Pieces are compared in units of this size.
const UNIT_BYTES: usize = 16;
/// So many units are looked at first, to spare a pass over a piece that is all new.
const PROBES: usize = 61;

/// The runs in which `new` differs from `old`, or `None` if more than half of it does. Their
/// bytes are left in `changed`.
pub(super) fn changed_runs(old: &[u8], new: &[u8], changed: &mut Vec<u8>) -> Option<Runs> {
    let (old_units, new_units) = (old.as_chunks::<UNIT_BYTES>().0, new.as_chunks().0);
    let common = old_units.len().min(new_units.len());
    let pairs = |from: usize| old_units[from..common].iter().zip(&new_units[from..common]);
    // An odd step does not keep meeting one field of an array of structs.
    if pairs(0).step_by((common / PROBES) | 1).all(|(old, new)| old != new) {
        return None;
    }
    changed.clear();
    let (mut runs, mut at) = (Runs::new(), 0);
    while at < new.len() {
        let first = at / UNIT_BYTES;
        let start = first + pairs(first).take_while(|(old, new)| old == new).count();
        let stop = start + pairs(start).take_while(|(old, new)| old != new).count();
        // What lies past the last common unit always counts as changed.
        let end = if stop == common { new.len() } else { stop * UNIT_BYTES };
        let start = start * UNIT_BYTES;
        if changed.len() + end - start > new.len() / 2 {
            return None;
        }
        if end > start {
            changed.extend_from_slice(&new[start..end]);
            runs.push(((start - at) as u32, (end - start) as u32));
        }
        at = end;
    }
    Some(runs)
}

/// Takes the bytes of the runs off `changed`. Gives `None` if either is too short for them.
pub(super) fn apply_runs(mut piece: &mut [u8], runs: &Runs, changed: &mut &[u8]) -> Option<()> {
    for &(skipped, length) in runs {
        piece.split_off_mut(..skipped as usize)?;
        let length = length as usize;
        piece.split_off_mut(..length)?.copy_from_slice(changed.split_off(..length)?);
    }
    Some(())
}
