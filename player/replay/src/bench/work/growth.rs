//! Which counts have grown, and in which draws and lines.

use std::collections::{BTreeMap, HashMap};

use gputape_shaders::instrument::meter::Cost;
use serde::Serialize;

use super::{
    lengths::{self, Side},
    matching::{self, Partners, Run},
    workload::{Workload, count_names},
};
use crate::bench::{Measurement, Verdict};

/// So many causes are given for a count, and lines for a draw.
const MOST_CAUSES: usize = 5;

/// How the work of a trace compares with that of an older one.
#[derive(Debug)]
pub struct Comparison {
    /// `Slower` is more work.
    pub verdict: Verdict,
    /// New over old, of the count that has grown most.
    pub ratio: f64,
    /// Whether each ratio is of the means for a frame, and not of the sums.
    pub is_by_frame: bool,
    /// The counts that are beyond the threshold, the worst first.
    pub grown: Vec<Growth>,
    /// Why the two cannot be compared.
    pub doubts: Vec<String>,
}

/// One count that has grown.
#[derive(Debug, Serialize)]
pub struct Growth {
    pub count: &'static str,
    pub old: u64,
    /// What that would be in as many frames as the new trace has.
    pub scaled_old: u64,
    pub new: u64,
    pub ratio: f64,
    /// Those that add the most come first.
    pub draws: Vec<GrownDraw>,
    pub transfers: Vec<GrownTransfer>,
}

/// Of the draws with the same shaders and labels, that which has grown most.
#[derive(Debug, Serialize)]
pub struct GrownDraw {
    pub event: u64,
    pub draw: u32,
    pub command: String,
    pub pass: String,
    pub pipeline: String,
    pub group: String,
    /// `None` if the old trace has no such draw.
    pub old: Option<u64>,
    pub new: u64,
    /// How many of those draws have grown, and what they all add.
    pub grown_draws: u64,
    pub added: i128,
    /// The lines of its shaders that have grown, over all draws.
    pub lines: Vec<GrownLine>,
}

#[derive(Debug, Serialize)]
pub struct GrownLine {
    /// An index into the new [`Workload::shaders`].
    pub shader: usize,
    pub line: u32,
    pub text: String,
    /// Where the old shader has it, if anywhere, and as what.
    pub old_line: Option<u32>,
    pub old_text: Option<String>,
    pub old: u64,
    pub new: u64,
}

#[derive(Debug, Serialize)]
pub struct GrownTransfer {
    pub target: String,
    pub event: u64,
    pub old: u64,
    pub new: u64,
}

fn ratio(old: f64, new: f64) -> f64 {
    if new == 0.0 && old == 0.0 { 1.0 } else { new / old }
}

/// Keeps those that add the most, unless they add little beside the first.
fn worst<T>(mut all: Vec<T>, added: impl Fn(&T) -> i128) -> Vec<T> {
    all.sort_by_key(|cause| -added(cause));
    let least = all.first().map_or(0, &added) / 100;
    all.into_iter().take_while(|cause| added(cause) > least.max(0)).take(MOST_CAUSES).collect()
}

/// The runs of each list of shaders, in order. `known_as` numbers a shader as the new trace does.
fn runs(work: &Workload, known_as: impl Fn(usize) -> Option<usize>) -> Runs<'_> {
    let mut all = Runs::new();
    for draw in &work.draws {
        let own = all.entry(draw.shaders.iter().map(|&shader| known_as(shader)).collect());
        own.or_default().extend(draw.events.iter().map(|&event| Run { event, work: draw }));
    }
    all.values_mut().for_each(|runs| runs.sort_by_key(|run| (run.event, run.work.draw)));
    all
}

type Runs<'a> = BTreeMap<Vec<Option<usize>>, Vec<Run<'a>>>;

/// A new draw, and what its old one did.
struct Pair<'a> {
    new: Run<'a>,
    old: Option<Cost>,
}

/// Whether the new draws do more than their old ones. Another length can hide that from sums and means.
fn has_grown(pairs: &[Pair<'_>], threshold: f64) -> bool {
    let (mut old, mut new) = (Cost::default(), Cost::default());
    for pair in pairs {
        old += pair.old.unwrap_or_default();
        new += pair.new.work.counts;
    }
    let mut amounts = old.amounts().into_iter().zip(new.amounts());
    amounts.any(|(old, new)| ratio(old as f64, new as f64) > 1.0 + threshold)
}

struct Sides<'a> {
    old: &'a Workload,
    new: &'a Workload,
    /// The new one's frames over the old one's.
    scale: f64,
    shaders: Partners,
}

impl<'a> Sides<'a> {
    /// What an old sum would be in as many frames as the new trace has.
    fn scaled(&self, old: u64) -> u64 {
        if self.scale == 1.0 { old } else { (old as f64 * self.scale).round() as u64 }
    }

    fn pairs(&self) -> Vec<Pair<'a>> {
        let partners =
            self.shaders.iter().enumerate().filter_map(|(new, old)| Some(((*old)?, new)));
        let known_as = HashMap::<_, _>::from_iter(partners);
        let olds = runs(self.old, |shader| known_as.get(&shader).copied());
        let pairs = runs(self.new, Some).into_iter().flat_map(|(shaders, mut news)| {
            let olds = olds.get(&shaders).map_or(&[][..], Vec::as_slice);
            if self.scale > 1.0 {
                // The rest are those of the further frames.
                news.truncate(olds.len().max((news.len() as f64 / self.scale).ceil() as usize));
            }
            let partners = matching::draws(olds, &news).into_iter();
            partners
                .zip(news)
                .map(|(old, new)| Pair { new, old: old.map(|at| olds[at].work.counts) })
        });
        pairs.collect()
    }

    /// `nth` is which of a [`Cost`]'s amounts has grown.
    fn draws(&self, pairs: &[Pair<'_>], nth: usize) -> Vec<GrownDraw> {
        let old = |pair: &Pair<'_>| pair.old.map(|counts| counts.amounts()[nth]);
        let new = |pair: &Pair<'_>| pair.new.work.counts.amounts()[nth];
        let added = |pair: &Pair<'_>| i128::from(new(pair)) - i128::from(old(pair).unwrap_or(0));
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for pair in pairs {
            let work = pair.new.work;
            groups.entry((&work.shaders, work.labels())).or_default().push(pair);
        }
        let sum = |group: &Vec<&Pair<'_>>| group.iter().map(|pair| added(pair)).sum();
        let groups = worst(groups.into_values().collect(), sum).into_iter().filter_map(|group| {
            let first = *group.iter().min_by_key(|pair| -added(pair))?;
            let Run { event, work } = first.new;
            let lines = work.shaders.iter().flat_map(|&shader| self.lines(shader, nth));
            Some(GrownDraw {
                event,
                draw: work.draw,
                command: work.command.clone(),
                pass: work.pass.clone(),
                pipeline: work.pipeline.clone(),
                group: work.group.clone(),
                old: old(first),
                new: new(first),
                grown_draws: group.iter().filter(|pair| added(pair) > 0).count() as u64,
                added: sum(&group),
                lines: worst(lines.collect(), |line| i128::from(line.new) - i128::from(line.old)),
            })
        });
        groups.collect()
    }

    fn lines(&self, shader: usize, nth: usize) -> Vec<GrownLine> {
        let olds = self.shaders[shader].map_or(&[][..], |old| &self.old.shaders[old].lines);
        let news = &self.new.shaders[shader].lines;
        let lines = matching::lines(olds, news).into_iter().zip(news).map(|(old, new)| {
            let old = old.map(|at| &olds[at]);
            GrownLine {
                shader,
                line: new.line,
                text: new.text.clone(),
                old_line: old.map(|old| old.line),
                old_text: old.map(|old| old.text.clone()),
                old: old.map_or(0, |old| self.scaled(old.counts.amounts()[nth])),
                new: new.counts.amounts()[nth],
            }
        });
        lines.collect()
    }

    fn transfers(&self, count: &str) -> Vec<GrownTransfer> {
        let [olds, news] =
            [self.old, self.new].map(|side| side.transfers.iter().filter(|own| own.count == count));
        let olds = HashMap::<_, _>::from_iter(olds.map(|old| (&old.target, old.bytes)));
        let all = news.map(|new| GrownTransfer {
            target: new.target.clone(),
            event: new.event,
            old: olds.get(&new.target).map_or(0, |&bytes| self.scaled(bytes)),
            new: new.bytes,
        });
        worst(all.collect(), |transfer| i128::from(transfer.new) - i128::from(transfer.old))
    }

    /// The stages that only the new side has counted. They would pass for growth.
    fn newly_counted(&self) -> impl Iterator<Item = String> {
        let is_counted = |new: &usize| self.new.uncounted.iter().all(|own| own.shader != *new);
        self.old.uncounted.iter().filter_map(move |stage| {
            self.shaders.iter().position(|&old| old == Some(stage.shader)).filter(is_counted)?;
            let title = self.old.shaders[stage.shader].title();
            Some(format!("the old side has not counted {title}: {}", stage.reason))
        })
    }
}

impl Comparison {
    /// `threshold` is a share, such as 0.05. `None` unless both have their work counted.
    pub fn of(old: &Measurement, new: &Measurement, threshold: f64) -> Option<Self> {
        let (old_work, new_work) = old.work.as_ref().zip(new.work.as_ref())?;
        let (old, new) =
            (Side { measurement: old, work: old_work }, Side { measurement: new, work: new_work });
        let scale = lengths::scale(old, new);
        let (is_by_frame, scale) = (scale.is_some(), scale.unwrap_or(1.0));
        let shaders = matching::shaders(&old_work.shaders, &new_work.shaders);
        let sides = Sides { old: old_work, new: new_work, scale, shaders };
        let mut all = Vec::from_iter(count_names().map(|count| {
            let [old, new] = [old, new].map(|side| side.count(count));
            let (scaled_old, ratio) = (sides.scaled(old), ratio(old as f64 * scale, new as f64));
            Growth { count, old, scaled_old, new, ratio, draws: Vec::new(), transfers: Vec::new() }
        }));
        all.sort_by(|one, other| other.ratio.total_cmp(&one.ratio));
        let (most, least) = (all.first()?.ratio, all.last()?.ratio);
        let mut grown = all;
        grown.retain(|growth| growth.ratio > 1.0 + threshold);

        let is_as_long = old.measurement.frames == new.measurement.frames;
        let pairs = if grown.is_empty() && is_as_long { Vec::new() } else { sides.pairs() };
        let mut doubts = Vec::from_iter(sides.newly_counted());
        // Fewer frames each bear more of the set-up.
        let is_sure =
            |growth: &Growth| ratio(growth.old as f64, growth.new as f64) > 1.0 + threshold;
        let advice = lengths::advice(old, new);
        if old_work.first_frame != new_work.first_frame {
            doubts.push(format!(
                "the old side was counted from frame {}, and the new one from {}; give both the same --frames",
                old_work.first_frame, new_work.first_frame
            ));
        } else if !grown.is_empty() && !grown.iter().any(is_sure) {
            doubts.push(format!("a frame does more work, but there are fewer frames; {advice}"));
        } else if grown.is_empty() && has_grown(&pairs, threshold) {
            doubts.push(format!(
                "draw for draw there is more work, but the numbers of frames differ; {advice}"
            ));
        }
        for growth in &mut grown {
            match Cost::NAMES.iter().position(|name| *name == growth.count) {
                Some(nth) => growth.draws = sides.draws(&pairs, nth),
                None => growth.transfers = sides.transfers(growth.count),
            }
        }
        let verdict = match () {
            () if !doubts.is_empty() => Verdict::Inconclusive,
            () if !grown.is_empty() => Verdict::Slower,
            () if least < 1.0 / (1.0 + threshold) => Verdict::Faster,
            () => Verdict::NoSlower,
        };
        Some(Self { verdict, ratio: most, is_by_frame, grown, doubts })
    }
}
