//! A profile in words.

use std::collections::BTreeSet;

use gputape::questions::{ItemKind, Profiled, TimeChange, TimeSum};
use gputape_inspect::{
    display::time,
    profile::{Repeat, repeats},
};

use crate::terminal::count;

/// Prints the first rows, if there are any. All but the last column are set to the right.
fn table(
    title: &str,
    head: &[&str],
    rows: impl Iterator<Item = Vec<String>>,
    top: usize,
) -> anyhow::Result<()> {
    let mut rows = rows.peekable();
    if rows.peek().is_none() {
        return Ok(());
    }
    let head = Vec::from_iter(head.iter().map(|&name| name.to_owned()));
    let shown = Vec::from_iter([head].into_iter().chain(rows.by_ref().take(top)));
    let width = |column: usize| shown.iter().map(|row| row[column].chars().count()).max();
    let widths = Vec::from_iter((0..shown[0].len() - 1).filter_map(width));
    say!("\n{title}");
    for row in &shown {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:>width$}"));
        let last = row[widths.len()].replace('\n', "\\n");
        say!("{}", format!("{}  {last}", String::from_iter(cells)).trim_end());
    }
    if let more @ 1.. = rows.count() {
        say!("  and {more} more");
    }
    Ok(())
}

fn error(error_ns: u64, ns: u64) -> String {
    match error_ns <= ns && ns > 0 {
        true => format!("±{:.0}%", (100.0 * error_ns as f64 / ns as f64).ceil()),
        false => format!("±{}", time(error_ns)),
    }
}

/// A draw of a bundle has its number among those of the event.
fn event(event: u64, draw: u32) -> String {
    if draw == 0 { event.to_string() } else { format!("{event} #{draw}") }
}

fn what(kind: ItemKind, call: &str, path: &str) -> String {
    let call = match (kind, call) {
        (ItemKind::Pass, "BeginRenderPass") => "Render pass",
        (ItemKind::Pass, _) => "Compute pass",
        _ => call,
    };
    format!("{call}  {path}")
}

fn items(title: &str, all: &[&Repeat<'_>], top: usize) -> anyhow::Result<()> {
    let has_frames = all.iter().any(|repeat| repeat.frames > 1);
    let columns = if has_frames { 6 } else { 3 };
    let rows = all.iter().map(|repeat| {
        let item = repeat.slowest;
        let mut row = vec![
            time(item.gpu_ns),
            error(item.error_ns, item.gpu_ns),
            event(item.event, item.draw),
            item.frame.to_string(),
            time(repeat.mean_ns as u64),
            repeat.frames.to_string(),
        ];
        row.truncate(columns);
        row.push(what(item.kind, &item.call, &repeat.path()));
        row
    });
    let first = if has_frames { "Slowest" } else { "GPU" };
    let head = [first, "", "Event", "Frame", "Mean", "Frames"];
    table(title, &[&head[..columns], &[""]].concat(), rows, top)
}

fn frames(profiled: &Profiled) -> u64 {
    (profiled.frames.end - profiled.frames.start).max(1)
}

fn sums(title: &str, all: &[TimeSum], profiled: &Profiled, top: usize) -> anyhow::Result<()> {
    let rows = all.iter().map(|sum| {
        vec![
            time(sum.gpu_ns / frames(profiled)),
            error(sum.error_ns / frames(profiled), sum.gpu_ns / frames(profiled)),
            format!("{:.0}%", 100.0 * sum.gpu_ns as f64 / profiled.gpu_ns.max(1) as f64),
            sum.event.to_string(),
            if sum.name.is_empty() { "(no label)".into() } else { sum.name.clone() },
        ]
    });
    table(title, &["A frame", "", "Share", "Event", ""], rows, top)
}

fn calls(profiled: &Profiled, top: usize) -> anyhow::Result<()> {
    let rows = profiled.by_call.iter().map(|group| {
        let name = format!("{}  {}", group.call, group.label);
        vec![time(group.cpu_ns), group.count.to_string(), group.event.to_string(), name]
    });
    table("Calls, on the CPU", &["In all", "Count", "Event", ""], rows, top)
}

/// `2.10 ms a frame on the GPU, from 14 of 300 frames`
fn total(profiled: &Profiled) -> String {
    let timed = BTreeSet::from_iter(profiled.items.iter().map(|item| item.frame)).len() as u64;
    let (each, all) = (time(profiled.gpu_ns / frames(profiled)), count(frames(profiled), "frame"));
    let some = if timed < frames(profiled) { format!("{timed} of ") } else { String::new() };
    format!("passes take {each} a frame, from {some}{all}")
}

fn caveats(profiled: &Profiled, of: &str) -> anyhow::Result<()> {
    for untimed in &profiled.untimed {
        let (number, first) = (count(untimed.count, &untimed.what), untimed.events[0]);
        say!("Not timed{of}: {number}, from the submit of event {first}: {}.", untimed.reason);
    }
    if let differing @ 1.. = profiled.differing_readbacks {
        say!("Not as recorded{of}: {}. `gputape play` shows how.", count(differing, "read-back"));
    }
    Ok(())
}

fn heading(profiled: &Profiled) -> anyhow::Result<()> {
    if let Some(method) = profiled.method_text() {
        say!("On {}, {}.", profiled.adapter.title(), total(profiled));
        say!("{method} After it stands how far off it may be.");
    }
    caveats(profiled, "")
}

pub fn profile(profiled: &Profiled, top: usize) -> anyhow::Result<()> {
    heading(profiled)?;
    let all = repeats(profiled);
    let (passes, works): (Vec<_>, Vec<_>) =
        all.iter().partition(|repeat| repeat.slowest.kind == ItemKind::Pass);
    items("Passes", &passes, top)?;
    items("Draws and dispatches", &works, top)?;
    if profiled.by_label.len() < passes.len() {
        sums("Passes by label", &profiled.by_label, profiled, top)?;
    }
    sums("By debug group", &profiled.by_debug_group, profiled, top)?;
    sums("By pipeline", &profiled.by_pipeline, profiled, top)?;
    calls(profiled, top)
}

fn change_row(change: &TimeChange) -> Vec<String> {
    let sign = if change.change_ns < 0 { '-' } else { '+' };
    let [old, new] = [(change.old_event, change.old_gpu_ns), (change.event, change.gpu_ns)]
        .map(|(event, ns)| event.map_or("none".into(), |_| time(ns)));
    let place = match (change.event, change.old_event) {
        (Some(new), _) => event(new, change.draw),
        (None, old) => format!("old {}", event(old.unwrap_or_default(), change.draw)),
    };
    let size_ns = change.change_ns.unsigned_abs();
    let name = what(change.kind, &change.call, &change.path);
    let (size, sure) =
        (format!("{sign}{}", time(size_ns)), if change.is_sure { "yes" } else { "no" });
    vec![size, error(change.error_ns, size_ns), sure.into(), old, new, place, name]
}

pub fn comparison(
    old: &Profiled,
    new: &Profiled,
    changes: &[TimeChange],
    top: usize,
) -> anyhow::Result<()> {
    heading(new)?;
    say!("In the old trace, {}.", total(old));
    caveats(old, " in the old trace")?;
    for (title, of_passes) in [("Passes", true), ("Draws and dispatches", false)] {
        let own = changes.iter().filter(|change| (change.kind == ItemKind::Pass) == of_passes);
        table(title, &["Change", "", "Sure", "Old", "New", "Event", ""], own.map(change_row), top)?;
    }
    let sure = changes.iter().filter(|change| change.is_sure).count();
    say!("\n{sure} of {} have surely changed.", changes.len());
    Ok(())
}
