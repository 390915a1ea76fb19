//! The report of `bench`.

use gputape_replay::bench::{Measurement, Ratio, Verdict};
use serde::Serialize;

use super::{
    html, markdown, markup,
    work::{WorkReport, heaviest},
};
use crate::terminal::count;

const MOST_PASSES: usize = 8;

#[derive(Serialize)]
pub struct Timing {
    pub verdict: Option<Verdict>,
    #[serde(flatten)]
    pub ratio: Option<Ratio>,
    pub threshold_percent: f64,
    /// Each with the milliseconds that it adds to a frame.
    pub slower_passes: Vec<(String, f64)>,
    pub count_failures: Vec<String>,
    pub warnings: Vec<String>,
    #[serde(flatten)]
    pub work: Option<WorkReport>,
    pub new: Measurement,
    pub old: Option<Measurement>,
}

fn describe(it: &Measurement) -> String {
    let counts: Vec<_> = it.counts.iter().map(|(name, count)| format!("{name} {count}")).collect();
    let counts = format!("  counts   {}", counts.join(", "));
    if let Some(work) = &it.work {
        let title =
            format!("{} on {}: {}", it.trace, it.adapter.title(), count(it.frames, "frame"));
        return [title, counts].into_iter().chain(heaviest(work)).collect::<Vec<_>>().join("\n");
    }
    if it.rounds_ms.is_empty() {
        return format!("{}: {}\n{counts}", it.trace, count(it.frames, "frame"));
    }
    let mut passes: Vec<_> = it.pass_ms.iter().collect();
    passes.sort_by(|a, b| b.1.total_cmp(a.1));
    let passes =
        passes.iter().take(MOST_PASSES).map(|(name, ms)| format!("\n    {ms:9.3} ms  {name:?}"));
    let gpu = match it.pass_ms.values().copied().reduce(|a, b| a + b) {
        Some(ms) => format!("{ms:.3} ms in passes"),
        None => "no pass is timed on this adapter".into(),
    };
    let setup = &it.setup;
    [
        format!(
            "{} on {}: {}, {}",
            it.trace,
            it.adapter.title(),
            count(it.frames, "frame"),
            count(it.rounds_ms.len() as u64, "round")
        ),
        format!(
            "  set-up   parsing {:.0} ms, pipelines {:.0} ms, warm-up {:.0} ms",
            setup.parsing_ms, setup.pipelines_ms, setup.warm_up_ms
        ),
        format!(
            "  a frame  {:.3} ms; {:.3} ms on the CPU, {gpu}{}",
            it.frame_ms,
            it.cpu_ms,
            passes.collect::<String>()
        ),
        counts,
    ]
    .join("\n")
}

impl Timing {
    fn sides(&self) -> impl Iterator<Item = (&'static str, &Measurement)> {
        self.old.iter().map(|old| ("old", old)).chain([("new", &self.new)])
    }

    fn conclusions(&self) -> Vec<String> {
        let mut lines =
            self.count_failures.iter().map(|it| format!("Too many: {it}")).collect::<Vec<_>>();
        if let Some(work) = &self.work {
            lines.extend(work.conclusions(self.verdict, self.threshold_percent));
            return lines;
        }
        let (Some(Ratio { ratio, interval, confidence }), Some(verdict)) =
            (self.ratio, self.verdict)
        else {
            return lines;
        };
        let interval = interval.map_or("too few rounds".into(), |[low, high]| {
            format!("{:.0}% sure: {low:.3} to {high:.3}", confidence * 100.0)
        });
        let threshold = self.threshold_percent;
        let verdict = match verdict {
            Verdict::Slower => format!("SLOWER by more than {threshold}%"),
            Verdict::Faster => format!("Faster by more than {threshold}%"),
            Verdict::NoSlower => format!("No slower, within {threshold}%"),
            Verdict::Inconclusive => {
                format!("Inconclusive at {threshold}%; --seconds measures for longer")
            }
        };
        lines.push(format!("{verdict}. A frame takes {ratio:.3} times as long ({interval})."));
        let added = self.old.as_ref().map_or(0.0, |old| self.new.frame_ms - old.frame_ms);
        let causes = self
            .slower_passes
            .iter()
            .filter(|(_, ms)| self.verdict == Some(Verdict::Slower) && *ms > added / 10.0);
        lines.extend(
            causes.map(|(name, ms)| {
                format!("The pass {name:?} adds {ms:.3} ms of the {added:.3} ms.")
            }),
        );
        lines
    }

    fn figures(&self) -> String {
        let named = |(side, it)| {
            if self.old.is_some() { format!("{side}: {}", describe(it)) } else { describe(it) }
        };
        let causes = self.work.iter().zip(&self.new.work).flat_map(|(own, work)| own.causes(work));
        self.sides().map(named).chain(causes).collect::<Vec<_>>().join("\n")
    }

    pub fn text(&self) -> String {
        [self.figures()].into_iter().chain(self.conclusions()).collect::<Vec<_>>().join("\n")
    }

    pub fn markdown(&self) -> String {
        let lines: String = self
            .conclusions()
            .iter()
            .chain(&self.warnings)
            .map(|it| markdown::inline(it) + "\n\n")
            .collect();
        format!("## gputape bench\n\n{lines}{}", markdown::block(&self.figures()))
    }

    pub fn html(&self) -> String {
        let mut body: String = self
            .conclusions()
            .iter()
            .chain(&self.warnings)
            .map(|it| format!("<p>{}</p>\n", markup(it)))
            .collect();
        body += &html::preformatted(&self.figures());
        if !self.new.rounds_ms.is_empty() {
            let series = |of: fn(&Measurement) -> &Vec<f64>| {
                self.sides().map(|(side, it)| (side, of(it).clone())).collect::<Vec<_>>()
            };
            body +=
                &html::plot("The mean time of a frame, in each round", &series(|it| &it.rounds_ms));
            body += &html::plot("The median time of each frame", &series(|it| &it.each_frame_ms));
        }
        html::page("gputape bench", &body)
    }
}
