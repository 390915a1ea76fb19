//! A set of a resource's parts: the bytes of a buffer, or the subresources of a texture.

use std::ops::Range;

/// Ranges in order, none of them empty, and no two of them touching.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ranges(Vec<Range<u64>>);

impl From<Range<u64>> for Ranges {
    fn from(range: Range<u64>) -> Self {
        Self::from_iter([range])
    }
}

impl FromIterator<Range<u64>> for Ranges {
    fn from_iter<I: IntoIterator<Item = Range<u64>>>(ranges: I) -> Self {
        let mut all = Self::default();
        ranges.into_iter().for_each(|range| all.insert(range));
        all
    }
}

impl Ranges {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The places of those that share anything with this range.
    fn overlapping(&self, range: &Range<u64>) -> Range<usize> {
        let first = self.0.partition_point(|own| own.end <= range.start);
        first..first + self.0[first..].partition_point(|own| own.start < range.end)
    }

    fn insert(&mut self, range: Range<u64>) {
        if !range.is_empty() {
            let joined =
                self.overlapping(&(range.start.saturating_sub(1)..range.end.saturating_add(1)));
            let whole = self.0[joined.clone()]
                .iter()
                .fold(range, |whole, own| whole.start.min(own.start)..whole.end.max(own.end));
            self.0.splice(joined, [whole]);
        }
    }

    pub fn add(&mut self, other: &Self) {
        other.0.iter().for_each(|range| self.insert(range.clone()));
    }

    pub fn remove(&mut self, other: &Self) {
        for range in &other.0 {
            let hit = self.overlapping(range);
            if !hit.is_empty() {
                let ends =
                    [self.0[hit.start].start..range.start, range.end..self.0[hit.end - 1].end];
                self.0.splice(hit, ends.into_iter().filter(|end| !end.is_empty()));
            }
        }
    }

    pub fn intersects(&self, other: &Self) -> bool {
        other.0.iter().any(|range| !self.overlapping(range).is_empty())
    }

    pub fn covers(&self, other: &Self) -> bool {
        other.0.iter().all(|range| {
            matches!(&self.0[self.overlapping(range)], [own] if own.start <= range.start && range.end <= own.end)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_bits(bits: u64) -> Ranges {
        (0..64).filter(|bit| bits >> bit & 1 == 1).map(|bit| bit..bit + 1).collect()
    }

    #[test]
    fn ranges_behave_as_sets_of_bits_do() {
        let mut dice = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let [a, b] = [(); 2].map(|()| {
                let runs =
                    (0..dice.u8(..5)).map(|_| (u64::MAX >> dice.u32(44..64)) << dice.u32(..64));
                runs.fold(0, |bits, run| bits | run)
            });
            let (mut sum, mut rest) = (of_bits(a), of_bits(a));
            sum.add(&of_bits(b));
            rest.remove(&of_bits(b));
            assert_eq!((sum, rest), (of_bits(a | b), of_bits(a & !b)));
            assert_eq!(of_bits(a).intersects(&of_bits(b)), a & b != 0);
            assert_eq!(of_bits(a).covers(&of_bits(b)), b & !a == 0);
        }
    }
}
