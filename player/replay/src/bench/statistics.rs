//! A ratio of times, and how sure it is. All goes by medians and ranks, for a busy machine adds
//! rare, large delays that would swamp a mean.

use serde::Serialize;

fn sorted(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values
}

pub fn median(values: &[f64]) -> f64 {
    match sorted(values) {
        values if values.is_empty() => 0.0,
        values => (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0,
    }
}

/// The two values between which the true median lies with this confidence, if there are enough.
fn median_interval(values: &[f64], confidence: f64) -> Option<[f64; 2]> {
    let (values, n) = (sorted(values), values.len() as f64);
    // The chance that exactly k values lie below the median, as its logarithm.
    let (mut log_chance, mut tail, mut rank) = (n * 0.5_f64.ln(), 0.0, None);
    for k in 0..values.len() / 2 {
        tail += log_chance.exp();
        if 2.0 * tail > 1.0 - confidence {
            break;
        }
        rank = Some(k);
        log_chance += ((n - k as f64) / (k as f64 + 1.0)).ln();
    }
    rank.map(|k| [values[k], values[values.len() - 1 - k]])
}

/// New time over old.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Ratio {
    pub ratio: f64,
    /// None with too few rounds.
    pub interval: Option<[f64; 2]>,
    pub confidence: f64,
}

/// What a ratio says about a threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Slower,
    Faster,
    /// Any slowdown is within the threshold.
    NoSlower,
    Inconclusive,
}

impl Ratio {
    /// Of rounds that ran in turns, so that each pair met the same machine.
    pub fn paired(old: &[f64], new: &[f64], confidence: f64) -> Self {
        let ratios: Vec<_> = old.iter().zip(new).map(|(old, new)| new / old).collect();
        Self { ratio: median(&ratios), interval: median_interval(&ratios, confidence), confidence }
    }

    /// Of rounds that ran at different times.
    pub fn unpaired(old: &[f64], new: &[f64], confidence: f64) -> Self {
        let [a, b] = [old, new].map(|it| median_interval(it, confidence.sqrt()));
        let interval = a.zip(b).map(|(old, new)| [new[0] / old[1], new[1] / old[0]]);
        Self { ratio: median(new) / median(old), interval, confidence }
    }

    /// `threshold` is a share, such as 0.05.
    pub fn verdict(&self, threshold: f64) -> Verdict {
        match self.interval {
            Some([low, _]) if low > 1.0 + threshold => Verdict::Slower,
            Some([_, high]) if high < 1.0 / (1.0 + threshold) => Verdict::Faster,
            Some([_, high]) if high <= 1.0 + threshold => Verdict::NoSlower,
            _ => Verdict::Inconclusive,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_of_a_median_is_the_sign_tests() {
        let ranks = |count: u32| median_interval(&Vec::from_iter((1..=count).map(f64::from)), 0.95);
        assert_eq!(
            [ranks(5), ranks(6), ranks(20), ranks(100)],
            [None, Some([1.0, 6.0]), Some([6.0, 15.0]), Some([40.0, 61.0])]
        );
    }

    #[test]
    fn only_a_sure_slowdown_is_one() {
        let verdict = |new: &[f64]| Ratio::paired(&[10.0; 12], &new.repeat(4), 0.95).verdict(0.05);
        assert_eq!(verdict(&[12.0, 11.9, 90.0]), Verdict::Slower);
        assert_eq!(verdict(&[10.1, 10.4, 9.0]), Verdict::NoSlower);
        assert_eq!(verdict(&[5.0, 6.0, 7.0]), Verdict::Faster);
        assert_eq!(verdict(&[8.0, 13.0, 14.0]), Verdict::Inconclusive);
    }
}
