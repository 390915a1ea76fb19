//! How far apart two pictures are, beyond what drivers rightly differ in.
//!
//! Drivers differ in who owns an edge's texel, in sample positions, in filtering and in the last
//! bits of arithmetic. Such differences are scattered, are no larger than the detail that both
//! pictures have there, and cancel out. So a texel is *wrong* only by what it is off beyond that
//! detail, and a picture only where its differences hang together, in one of four ways: a blob, a
//! scatter of one sign, a tint, or detail that is unrelated.
//!
//! The distance is the least tolerance at which none is found. It is also how many steps of 255
//! a flat area may be off. `tests/corpus/score.py` measures any change to these numbers.

use gputape_traces::{Texels, texel::Decoder};

use super::plane::{Plane, channels};

/// A texel that is so many steps further off than it may be is wholly wrong.
const WHOLLY_WRONG: f32 = 8.0;
/// For each unit of tolerance, so many wrong texels may touch,
const BLOB_TEXELS: f32 = 4.0;
/// and so many more than chance allows may have one sign, in a square of this side.
const SCATTER_TEXELS: f32 = 8.0;
const SCATTER_SIDE: usize = 49;
/// A tint is this share of a square, all off to one side, whatever its detail.
const TINT_SHARE: f32 = 0.65;
const TINT_SIDE: usize = 11;
/// For each unit of tolerance, the differences in a square may be this share of its detail. Two
/// pictures of white noise have 0.37, and an aliased pattern that one driver shifts has 0.31.
const UNRELATED_SHARE: f32 = 0.12;
const UNRELATED_SIDE: usize = 33;
/// Beside differences that cancel out, filtering differs, and so may a flat area: by so many times
/// their mean, and by at most so many steps. With anisotropy, the mip level is the driver's choice.
const PER_NOISE: f32 = 10.0;
const PER_NOISE_WITH_ANISOTROPY: f32 = 60.0;
const MOST_FOR_NOISE: f32 = 24.0;
const NOISE_SIDE: usize = 33;
/// A picture that is narrower is data, and has no edges to forgive.
const LEAST_SIDE: usize = 8;

/// Where two pictures are further apart than they may be. Texels are counted row by row.
pub(super) struct Spots {
    pub distance: f64,
    pub worst: usize,
    pub beyond: Vec<usize>,
}

/// One channel of both pictures.
struct Channel {
    difference: Plane,
    /// The lesser and the greater of their contrasts at each texel.
    shared_detail: Plane,
    detail: Plane,
    /// What each texel may be off besides the tolerance and its detail.
    allowance: Plane,
}

/// From 0 to 1 as a difference goes past what it may be, with its sign.
fn wrongness(difference: f32, most: f32, wholly: f32) -> f32 {
    ((difference.abs() - most) / wholly).clamp(0.0, 1.0).copysign(difference)
}

/// The texels of each group of one sign that touch, if they add up to more than `most`.
fn blobs(wrong: &Plane, most: f32) -> Vec<usize> {
    let (mut left, mut found) = (wrong.values.clone(), Vec::new());
    for start in 0..left.len() {
        let first = std::mem::take(&mut left[start]);
        if first == 0.0 {
            continue;
        }
        let (mut blob, mut mass, mut done) = (vec![start], first.abs(), 0);
        while let Some(&at) = blob.get(done) {
            for next in wrong.neighbours(at) {
                if left[next] * first.signum() > 0.0 {
                    mass += std::mem::take(&mut left[next]).abs();
                    blob.push(next);
                }
            }
            done += 1;
        }
        found.extend(if mass > most { blob } else { Vec::new() });
    }
    found
}

impl Channel {
    fn new([expected, actual]: &[Plane; 2], difference: Plane, has_anisotropy: bool) -> Self {
        let has_edges = expected.width.min(expected.height()) >= LEAST_SIDE;
        let [a, b] =
            [expected, actual].map(|it| if has_edges { it.contrast() } else { it.like(|_| 0.0) });
        let shared_detail = a.like(|at| a.values[at].min(b.values[at]));
        let [up, down] = [1.0, -1.0].map(|sign: f32| {
            let on_detail =
                |at: usize| (sign * difference.values[at]).clamp(0.0, shared_detail.values[at]);
            difference.like(on_detail).means(NOISE_SIDE)
        });
        let gain = if has_anisotropy { PER_NOISE_WITH_ANISOTROPY } else { PER_NOISE };
        Self {
            allowance: up
                .like(|at| (gain * up.values[at].min(down.values[at])).min(MOST_FOR_NOISE)),
            detail: a.like(|at| a.values[at].max(b.values[at])),
            shared_detail,
            difference,
        }
    }

    /// The texels that make it fail at this tolerance, by the first test that it fails.
    fn failing(&self, tolerance: f32) -> Vec<usize> {
        let (plane, difference) = (&self.difference, &self.difference.values);
        let flat = |at: usize| tolerance + self.allowance.values[at];
        let wrong = plane.like(|at| {
            wrongness(difference[at], flat(at) + self.shared_detail.values[at], WHOLLY_WRONG)
        });
        let those = |fails: &dyn Fn(usize) -> bool| {
            Vec::from_iter(
                (0..difference.len()).filter(|&at| difference[at].abs() > tolerance && fails(at)),
            )
        };
        let in_blobs =
            || blobs(&wrong, (BLOB_TEXELS * tolerance).min(difference.len() as f32 / 16.0));
        let scattered = || {
            let (net, all) = (
                wrong.sums(SCATTER_SIDE),
                wrong.like(|at| wrong.values[at].abs()).sums(SCATTER_SIDE),
            );
            let beyond_chance =
                |at: usize| net.values[at].abs() - 2.0 * all.values[at].max(0.0).sqrt();
            those(&|at| wrong.values[at] != 0.0 && beyond_chance(at) > SCATTER_TEXELS * tolerance)
        };
        let tinted = || {
            let share = plane
                .like(|at| wrongness(difference[at], flat(at), WHOLLY_WRONG / 2.0))
                .means(TINT_SIDE);
            those(&|at| share.values[at].abs() > TINT_SHARE)
        };
        let unrelated = || {
            let off =
                plane.like(|at| (difference[at].abs() - tolerance).max(0.0)).means(UNRELATED_SIDE);
            let detail = self.detail.means(UNRELATED_SIDE);
            let most =
                |at: usize| UNRELATED_SHARE * tolerance * (detail.values[at] + 2.0 * WHOLLY_WRONG);
            those(&|at| off.values[at] > most(at))
        };
        let tests: [&dyn Fn() -> Vec<usize>; 4] = [&in_blobs, &scattered, &tinted, &unrelated];
        tests.into_iter().map(|test| test()).find(|texels| !texels.is_empty()).unwrap_or_default()
    }

    /// The least tolerance that it passes at, to within a few percent and rounded up.
    fn distance(&self, fails_at: f32) -> f32 {
        let largest = self.difference.values.iter().fold(0.0, |most, value| value.abs().max(most));
        let (mut fails, mut passes) = (fails_at.max(0.1), largest);
        while passes > 1.05 * fails {
            let middle = (fails * passes).sqrt();
            *if self.failing(middle).is_empty() { &mut passes } else { &mut fails } = middle;
        }
        (10.0 * passes).ceil() / 10.0
    }
}

/// `None` if two pictures of one size and format are within this tolerance.
pub(super) fn spots(both: [&Texels; 2], tolerance: f64, has_anisotropy: bool) -> Option<Spots> {
    let (tolerance, mut beyond) = (tolerance as f32, Vec::new());
    let (mut distance, mut worst) = (0.0_f32, None);
    for planes in channels(both, Decoder::of(both[0].format)?) {
        let difference = planes[0].like(|at| planes[1].values[at] - planes[0].values[at]);
        if difference.values.iter().all(|value| value.abs() <= tolerance) {
            continue;
        }
        let channel = Channel::new(&planes, difference, has_anisotropy);
        let failing = channel.failing(tolerance);
        if !failing.is_empty() && (worst.is_none() || !channel.failing(distance).is_empty()) {
            let excess = |at: &usize| {
                channel.difference.values[*at].abs() - channel.shared_detail.values[*at]
            };
            worst = failing.iter().copied().max_by(|a, b| excess(a).total_cmp(&excess(b)));
            distance = channel.distance(distance.max(tolerance));
        }
        beyond.extend(failing);
    }
    Some(Spots { distance: distance.into(), worst: worst?, beyond })
}

#[cfg(test)]
mod tests {
    use gputape_traces::vocabulary::TextureFormat;

    use super::*;

    fn grey(value: impl Fn(u32, u32) -> u8) -> Texels {
        let bytes = (0..64 * 64).map(|at| value(at % 64, at / 64)).collect();
        Texels { format: TextureFormat::R8Unorm, width: 64, height: 64, bytes }
    }

    fn differ(a: impl Fn(u32, u32) -> u8, b: impl Fn(u32, u32) -> u8) -> bool {
        spots([&grey(a), &grey(b)], 3.0, false).is_some()
    }

    fn noise(seed: u8) -> impl Fn(u32, u32) -> u8 {
        let mut texels = [0; 64 * 64];
        fastrand::Rng::with_seed(seed.into()).fill(&mut texels);
        move |x, y| texels[(64 * y + x) as usize]
    }

    #[test]
    fn an_edge_may_move_by_a_texel_and_no_further() {
        let edge = |at: u32| move |x, _| if x < at { 20 } else { 220 };
        assert!(!differ(edge(30), edge(31)) && differ(edge(30), edge(33)));
    }

    #[test]
    fn a_few_lone_texels_may_differ_but_no_line_and_no_swarm() {
        let dark = |_, _| 20;
        let with = |is_lit: fn(u32, u32) -> bool| move |x, y| if is_lit(x, y) { 220 } else { 20 };
        assert!(!differ(dark, with(|x, y| x % 20 == 5 && y % 20 == 5)));
        assert!(differ(dark, with(|x, y| x == y && x < 16)));
        assert!(differ(dark, with(|x, y| x % 6 == 0 && y % 6 == 0)));
    }

    #[test]
    fn a_tint_shows_through_detail_and_so_does_other_detail() {
        let checks =
            |gain: f32| move |x: u32, y: u32| (gain * [120.0, 240.0][(x + y) as usize % 2]) as u8;
        assert!(differ(checks(1.0), checks(0.9)) && !differ(checks(1.0), checks(0.99)));
        assert!(differ(noise(1), noise(2)));
    }

    #[test]
    fn the_distance_is_the_tolerance_that_would_let_it_pass() {
        let (a, b) = (grey(|_, _| 100), grey(|x, _| if x < 30 { 120 } else { 100 }));
        let Spots { distance, worst, beyond } = spots([&a, &b], 3.0, false).unwrap();
        assert!((19.0..21.0).contains(&distance) && worst % 64 < 30 && beyond.len() == 30 * 64);
        assert!(spots([&a, &b], distance, false).is_none());
    }

    #[test]
    fn one_texel_of_a_tiny_picture_counts() {
        let row = |last| Texels {
            format: TextureFormat::R8Unorm,
            width: 4,
            height: 1,
            bytes: vec![0, 255, 0, last],
        };
        assert!(spots([&row(200), &row(180)], 3.0, false).is_some());
        assert!(spots([&row(200), &row(201)], 3.0, false).is_none());
    }
}
