//! `gputape bench`

mod baseline;

use std::{ops::Range, path::PathBuf, process::ExitCode, time::Instant};

use anyhow::{Context, bail};
use gputape::{AdapterChoice, Observer, PlayOptions, Trace};
use gputape_replay::bench::{
    Measurement, Ratio, Round, Runner, Verdict, require_same_work,
    work::{Comparison, count_work},
};
use gputape_traces::output::is_same_file;

use self::baseline::Kind;
use crate::{
    arguments,
    output::spare_trace,
    progress::{Progress, Timeout},
    reports::{
        timing::Timing,
        work::{self, WorkReport},
    },
    terminal,
};

const CONFIDENCE: f64 = 0.95;
/// Looking after each round gives chance many tries, so an early end needs more confidence.
const CONFIDENCE_TO_STOP: f64 = 0.9995;
const LEAST_ROUNDS: usize = 8;
const MOST_ROUNDS: usize = 2000;

#[derive(clap::Args)]
pub struct Arguments {
    trace: PathBuf,
    /// Compare with an older trace, in turns
    #[arg(long, value_name = "TRACE", conflicts_with = "baseline")]
    against: Option<PathBuf>,
    /// A backend, a part of an adapter's name, or BACKEND:NAME. Given twice, it compares the two
    #[arg(long, value_name = "ADAPTER")]
    on: Vec<AdapterChoice>,
    /// Compare with what --save wrote
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Write this measurement as a baseline
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Fail if it is surely slower, or with --work does more, by more than this
    #[arg(long, value_name = "PERCENT", default_value = "5", value_parser = arguments::amount)]
    threshold: f64,
    /// Time only these frames, counted from 0. B is left out
    #[arg(long, value_name = "A..B", value_parser = arguments::range)]
    frames: Option<Range<u64>>,
    /// Measure for about this long at most [default: 20 in a comparison, else 5]
    #[arg(long, value_name = "S", value_parser = arguments::amount)]
    seconds: Option<f64>,
    /// Time nothing, and fail if a count has grown at all. It needs no adapter
    #[arg(long)]
    counts: bool,
    /// Time nothing, and count the work of shaders and the bytes that are moved. That has no noise
    #[arg(long, conflicts_with = "counts")]
    work: bool,
    /// With --work, pass although this is uncounted: a shader's label or number as shader:3, or a stage
    #[arg(long, value_name = "NAME", requires = "work")]
    allow_uncounted: Vec<String>,
    /// Fail if a count is above this, as draws=500
    #[arg(long, value_name = "COUNT=N", value_parser = budget)]
    budget: Vec<(String, u64)>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Write a Markdown report, for a pull request
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Write DIR/index.html, with plots
    #[arg(long, value_name = "DIR")]
    html: Option<PathBuf>,
    #[command(flatten)]
    timeout: Timeout,
    #[command(flatten)]
    replay: arguments::Replay,
    #[command(flatten)]
    shaders: arguments::Shaders,
}

fn budget(text: &str) -> Result<(String, u64), &'static str> {
    let parts = text
        .split_once('=')
        .and_then(|(name, most)| Some((name.trim().into(), most.trim().parse().ok()?)));
    parts.ok_or("write a count's name and a whole number, as draws=500")
}

impl Arguments {
    fn kind(&self) -> Kind {
        match (self.counts, self.work) {
            (true, _) => Kind::Counts,
            (_, true) => Kind::Work,
            _ => Kind::Times,
        }
    }
}

/// What to measure, the old side first.
fn sides(arguments: &Arguments) -> anyhow::Result<Vec<(Trace, PlayOptions)>> {
    let side = |trace: Trace, adapter: Option<&AdapterChoice>| {
        let mut options = arguments.replay.options()?;
        options.adapter = adapter.cloned().unwrap_or(options.adapter);
        options.frames = arguments.frames.clone();
        arguments.timeout.start(&mut options);
        anyhow::Ok((trace, options))
    };
    let new = side(arguments.shaders.open(&arguments.trace)?, arguments.on.last())?;
    Ok(match (&arguments.against, &arguments.on[..]) {
        (_, [_, _, _, ..]) => bail!("give --on at most twice"),
        (_, [_, _]) if arguments.baseline.is_some() => {
            bail!("give either a baseline or a second adapter")
        }
        (None, [] | [_]) => vec![new],
        (None, on) => vec![side(new.0.clone(), on.first())?, new],
        (Some(old), on) => vec![side(terminal::open(old)?, on.first())?, new],
    })
}

fn frame_times(rounds: &[Round]) -> Vec<f64> {
    rounds.iter().map(|it| it.frames.iter().sum::<f64>() / it.frames.len() as f64).collect()
}

fn measure(
    sides: &[(Trace, PlayOptions)],
    baseline: Option<&Measurement>,
    seconds: f64,
    threshold: f64,
    observer: &mut dyn Observer,
) -> anyhow::Result<Vec<Measurement>> {
    let bar = terminal::progress("Timing", (seconds * 1e3) as u64);
    let mut runners = sides
        .iter()
        .map(|(trace, options)| Runner::new(trace, options, observer))
        .collect::<Result<Vec<_>, _>>()?;
    let warmed_up = runners.iter().map(|runner| &runner.measurement);
    if let [old, new] = Vec::from_iter(baseline.into_iter().chain(warmed_up))[..] {
        require_same_work(old, new)?;
    }
    let (start, mut rounds) = (Instant::now(), vec![Vec::new(); runners.len()]);
    for turn in 1..=MOST_ROUNDS {
        // Each goes first in turn, so that a drift hits both alike.
        for side in (0..runners.len()).map(|side| (side + turn) % rounds.len()).collect::<Vec<_>>()
        {
            rounds[side].push(runners[side].round(observer)?);
        }
        bar.set_position(start.elapsed().as_millis() as u64);
        let is_sure = matches!(&rounds[..], [old, new] if start.elapsed().as_secs_f64() > 2.0
            && Ratio::paired(&frame_times(old), &frame_times(new), CONFIDENCE_TO_STOP).verdict(threshold) != Verdict::Inconclusive);
        if turn >= LEAST_ROUNDS && (is_sure || start.elapsed().as_secs_f64() > seconds) {
            break;
        }
    }
    runners
        .iter_mut()
        .zip(&rounds)
        .for_each(|(runner, rounds)| runner.measurement.set_rounds(rounds));
    Ok(runners.into_iter().map(|runner| runner.measurement).collect())
}

fn count_failures(
    arguments: &Arguments,
    new: &Measurement,
    old: Option<&Measurement>,
) -> Vec<String> {
    let budgets = arguments.budget.iter().map(|(name, most)| (name, most, "its budget is"));
    let earlier = old.filter(|_| arguments.counts).into_iter().flat_map(|it| &it.counts);
    let limits = budgets.chain(earlier.map(|(name, most)| (name, most, "it was")));
    let over = limits.filter_map(|(name, most, words)| {
        Some((name, new.counts.get(name).filter(|it| *it > most)?, words, most))
    });
    over.map(|(name, count, words, most)| format!("{name} is {count}, and {words} {most}"))
        .collect()
}

fn warnings(new: &Measurement, old: &Measurement, is_baseline: bool) -> Vec<String> {
    let place = |it: &Measurement| format!("{}; {}", it.machine, it.adapter.title());
    let elsewhere = is_baseline
        && !new.rounds_ms.is_empty()
        && (old.machine != new.machine || old.adapter != new.adapter);
    let elsewhere = elsewhere.then(|| {
        format!(
            "the baseline is from another machine or driver: {}\n  this one: {}",
            place(old),
            place(new)
        )
    });
    let length = (old.frames != new.frames)
        .then(|| format!("one side has {} frames, and the other {}", old.frames, new.frames));
    let driver = (is_baseline && new.work.is_some() && old.adapter.title() != new.adapter.title())
        .then(|| {
            format!(
                "the baseline is from {}, whose fragments may differ a little",
                old.adapter.title()
            )
        });
    elsewhere.into_iter().chain(driver).chain(length).collect()
}

fn skipped_work(new: &Measurement) -> Option<String> {
    let failed = new.failed_calls.filter(|&failed| failed > 0)?;
    let figures = if new.work.is_some() { "counts" } else { "times" };
    Some(format!(
        "the {figures} leave out submits and uploads that failed in the recording: {failed}"
    ))
}

/// Gives a report its verdict on the work, if that was counted.
fn judge_work(timing: &mut Timing, allowed: &[String]) -> anyhow::Result<()> {
    let (Some(counted), mut report) = (&timing.new.work, WorkReport::default()) else {
        return Ok(());
    };
    for (text, is_allowed) in work::uncounted(counted, allowed) {
        match is_allowed {
            true => timing.warnings.push(text),
            false => report.doubts.push(text + "; --allow-uncounted passes without it"),
        }
    }
    timing.warnings.extend(work::retry_loops(counted));
    if let Some(old) = &timing.old {
        require_same_work(old, &timing.new)?;
        let compared = Comparison::of(old, &timing.new, timing.threshold_percent / 100.0);
        let Comparison { verdict, ratio, is_by_frame, grown, doubts } =
            compared.context("no work to compare")?;
        report.doubts.extend(doubts);
        let is_sure = verdict == Verdict::Slower || report.doubts.is_empty();
        timing.verdict = Some(if is_sure { verdict } else { Verdict::Inconclusive });
        timing.ratio = Some(Ratio { ratio, interval: Some([ratio; 2]), confidence: 1.0 });
        (report.grown, report.is_by_frame) = (grown, is_by_frame);
    }
    timing.work = Some(report);
    Ok(())
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let (sides, threshold) = (sides(arguments)?, arguments.threshold / 100.0);
    let baseline = arguments.baseline.as_deref().map(baseline::read).transpose()?;
    for ((trace, _), output) in
        sides.iter().flat_map(|side| [&arguments.save, &arguments.markdown].map(|it| (side, it)))
    {
        output.as_deref().map(|output| spare_trace(trace, output)).transpose()?;
    }
    if let (Some(baseline), Some(markdown)) = (&arguments.baseline, &arguments.markdown) {
        crate::output::spare_file(baseline, markdown)?;
    }
    baseline.as_ref().map(|saved| baseline::require_kind(saved, arguments.kind())).transpose()?;
    let seconds =
        arguments.seconds.unwrap_or(if sides.len() > 1 || baseline.is_some() { 20.0 } else { 5.0 });
    let mut measured = match arguments.kind() {
        Kind::Counts => sides
            .iter()
            .map(|(trace, options)| Runner::counted(trace, options))
            .collect::<Result<_, _>>()?,
        Kind::Work => sides
            .iter()
            .map(|(trace, options)| count_work(trace, options, &mut Progress::new(trace)))
            .collect::<Result<_, _>>()?,
        Kind::Times => measure(
            &sides,
            baseline.as_ref(),
            seconds,
            threshold,
            &mut Progress::hidden(&sides[0].0),
        )?,
    };
    let (new, is_baseline) = (measured.pop().context("nothing was measured")?, baseline.is_some());
    if let Some((name, _)) =
        arguments.budget.iter().find(|(name, _)| !new.counts.contains_key(name))
    {
        bail!(
            "there is no count {name:?}; use one of {}",
            new.counts.keys().cloned().collect::<Vec<_>>().join(", ")
        );
    }
    let old = baseline.or(measured.pop());
    let compare = if is_baseline { Ratio::unpaired } else { Ratio::paired };
    let ratio = old
        .as_ref()
        .filter(|_| arguments.kind() == Kind::Times)
        .map(|old| compare(&old.rounds_ms, &new.rounds_ms, CONFIDENCE));
    let mut timing = Timing {
        verdict: ratio.map(|it| it.verdict(threshold)),
        ratio,
        threshold_percent: arguments.threshold,
        slower_passes: old.as_ref().map(|old| new.slower_passes(old)).unwrap_or_default(),
        count_failures: count_failures(arguments, &new, old.as_ref()),
        warnings: (old.iter().flat_map(|old| warnings(&new, old, is_baseline)))
            .chain(skipped_work(&new))
            .collect(),
        work: None,
        new,
        old,
    };
    judge_work(&mut timing, &arguments.allow_uncounted)?;
    let passes = timing.verdict != Some(Verdict::Slower) && timing.count_failures.is_empty();
    let has_doubts = timing.work.as_ref().is_some_and(|work| !work.doubts.is_empty());
    // A second try would pass against the first.
    let spares_baseline = (!passes || has_doubts)
        && matches!((&arguments.baseline, &arguments.save), (Some(old), Some(new)) if is_same_file(old, new));
    if spares_baseline {
        timing
            .warnings
            .push("the baseline is kept; to accept this run, --save it with no --baseline".into());
    }
    timing.warnings.iter().for_each(|text| terminal::complain("warning", format_args!("{text}")));
    match arguments.json {
        true => terminal::json(&timing)?,
        false => say!("{}", timing.text()),
    }
    // A line for each draw.
    let pretty = match arguments.work {
        true => ron::ser::PrettyConfig::new().depth_limit(3),
        false => ron::ser::PrettyConfig::new().compact_arrays(true),
    };
    let files = [
        (
            arguments.save.clone().filter(|_| !spares_baseline),
            ron::ser::to_string_pretty(&timing.new, pretty)? + "\n",
        ),
        (arguments.markdown.clone(), timing.markdown()),
        (arguments.html.as_ref().map(|folder| folder.join("index.html")), timing.html()),
    ];
    for (path, text) in files {
        path.map(|path| crate::output::write_file(&path, text.as_bytes())).transpose()?;
    }
    Ok(match passes && has_doubts {
        true => crate::status_of(gputape::Verdict::CouldNotTell),
        false => crate::status(passes),
    })
}
