//! What the report of `bench --work` has besides that of `bench`.

use std::collections::BTreeMap;

use gputape_replay::bench::{
    Verdict,
    work::{Cost, GrownDraw, GrownLine, GrownTransfer, Growth, Workload},
};
use serde::Serialize;

use crate::terminal::count;

const MOST_HEAVIEST: usize = 8;

#[derive(Default, Serialize)]
pub struct WorkReport {
    /// The counts that are beyond the threshold, the worst first.
    pub grown: Vec<Growth>,
    /// Whether their ratios are of the means for a frame, and not of the sums.
    pub is_by_frame: bool,
    /// Why there can be no pass.
    pub doubts: Vec<String>,
}

/// ` in pass "main" with pipeline "sky"`, as far as they have labels.
fn place(labels: [&str; 3]) -> String {
    let parts = ["in pass", "in group", "with pipeline"].into_iter().zip(labels);
    let labelled = parts.filter(|(_, label)| !label.is_empty());
    labelled.map(|(words, label)| format!(" {words} {label:?}")).collect()
}

/// Which draw of an `ExecuteBundles` it is.
fn nth(draw: u32) -> String {
    if draw > 0 { format!(" (draw {draw})") } else { String::new() }
}

/// The draws with the most operations, each with all others of its shaders and labels.
pub fn heaviest(work: &Workload) -> Vec<String> {
    let mut groups = BTreeMap::<_, (Cost, u64, _)>::new();
    for draw in &work.draws {
        let known = groups.entry((&draw.shaders, draw.labels()));
        let (cost, draws, _) = known.or_insert((Cost::default(), 0, draw));
        *cost += draw.total();
        *draws += draw.events.len() as u64;
    }
    let mut groups = Vec::from_iter(groups.into_values());
    groups.sort_by_key(|(cost, ..)| std::cmp::Reverse(cost.operations));
    let rows = groups.into_iter().take(MOST_HEAVIEST).map(|(cost, draws, first)| {
        let event = first.events.first().copied().unwrap_or(0);
        let more = if draws > 1 { format!(", and {} more", draws - 1) } else { String::new() };
        let (nth, place) = (nth(first.draw), place(first.labels()));
        format!(
            "{:16} operations  event {event}{nth}, {}{place}{more}",
            cost.operations, first.command
        )
    });
    rows.collect()
}

/// Each stage that is left out of the counts, and whether one of these names allows that.
pub fn uncounted<'a>(
    work: &'a Workload,
    allowed: &'a [String],
) -> impl Iterator<Item = (String, bool)> + 'a {
    work.uncounted.iter().map(|stage| {
        let (shader, draws) = (&work.shaders[stage.shader], count(stage.draws, "run"));
        let (title, event, reason) = (shader.title(), stage.event, &stage.reason);
        let text = format!("{title} is uncounted in {draws} from event {event} on: {reason}");
        (text, allowed.iter().any(|name| shader.is_named(name)))
    })
}

/// The loops of which only one turn is in the counts.
pub fn retry_loops(work: &Workload) -> impl Iterator<Item = String> {
    work.shaders.iter().flat_map(|shader| {
        shader.retry_loops.iter().map(|line| {
            let title = shader.title();
            format!(
                "{title}, line {line}: this loop waits for an atomic, so only its last turn counts"
            )
        })
    })
}

fn draw_text(draw: &GrownDraw) -> String {
    let GrownDraw { event, command, new, added, .. } = draw;
    let nth = nth(draw.draw);
    let change = draw.old.map_or(format!("it is new, with {new}"), |old| format!("{old} to {new}"));
    let more = match draw.grown_draws {
        0 | 1 => String::new(),
        all => format!("; {all} like it add {added}"),
    };
    format!(
        "  event {event}{nth}, {command}{}: {change}{more}",
        place([&draw.pass, &draw.group, &draw.pipeline])
    )
}

fn line_text(line: &GrownLine, work: &Workload) -> String {
    let (GrownLine { old, new, text, .. }, shader) = (line, &work.shaders[line.shader]);
    let generated = if shader.is_generated { " of its generated WGSL" } else { "" };
    let history = match (line.old_line, &line.old_text) {
        (None, _) => " (new)".into(),
        (_, Some(before)) if before != text => " (edited)".into(),
        (Some(before), _) if before != line.line => format!(" (was line {before})"),
        _ => String::new(),
    };
    let (title, line) = (shader.title(), line.line);
    format!("    {title}, line {line}{generated}{history}: {old} to {new}\n      {text}")
}

fn transfer_text(GrownTransfer { target, event, old, new }: &GrownTransfer) -> String {
    format!("  {target}: {old} to {new}, the most at event {event}")
}

fn percent(ratio: f64) -> String {
    if ratio.is_finite() { format!(" by {:.2}%", 100.0 * (ratio - 1.0)) } else { String::new() }
}

impl WorkReport {
    pub fn conclusions(&self, verdict: Option<Verdict>, threshold: f64) -> Vec<String> {
        let verdict = match verdict {
            Some(Verdict::Slower) => format!("MORE WORK by more than {threshold}%."),
            _ if !self.doubts.is_empty() => "Could not tell.".into(),
            Some(Verdict::Faster) => format!("Less work by more than {threshold}%."),
            Some(_) => format!("No more work, within {threshold}%."),
            None => "All was counted, but for what any warning names.".into(),
        };
        let verdict = format!("{verdict} These counts are work, not time.");
        self.doubts.iter().map(|doubt| format!("No pass: {doubt}")).chain([verdict]).collect()
    }

    /// Where each count has grown. `work` is the new side's.
    pub fn causes(&self, work: &Workload) -> Vec<String> {
        let unit = if self.is_by_frame { ", for as many frames as the new side has" } else { "" };
        let mut lines = Vec::new();
        for Growth { count, scaled_old, new, ratio, draws, transfers, .. } in &self.grown {
            lines.push(format!("{count} grew{}{unit}: {scaled_old} to {new}", percent(*ratio)));
            for draw in draws {
                lines.push(draw_text(draw));
                lines.extend(draw.lines.iter().map(|line| line_text(line, work)));
            }
            lines.extend(transfers.iter().map(transfer_text));
        }
        lines
    }
}
