//! `gputape profile`

mod tables;

use std::{ops::Range, path::PathBuf, process::ExitCode, time::Duration};

use anyhow::ensure;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use gputape::{
    Inspector,
    questions::{Profile, Profiled, TimeChange, TimingMethod},
};
use gputape_inspect::profile::{changes, perfetto};

use crate::{
    arguments,
    asking::{Asking, ask},
    output::{spare_trace, write_file},
    terminal,
};

#[derive(clap::Args)]
pub struct Arguments {
    trace: PathBuf,
    /// Time an older trace too, and rank the changes
    #[arg(long, value_name = "OLD")]
    against: Option<PathBuf>,
    /// Time only these frames, counted from 0. B is left out
    #[arg(long, value_name = "A..B", value_parser = arguments::range)]
    frames: Option<Range<u64>>,
    /// Take about this long for more frames and more runs than are needed [default: 15]
    #[arg(long, value_name = "S", value_parser = arguments::amount)]
    seconds: Option<f64>,
    /// Time draws in this way [default: the first that the adapter does rightly in a trial]
    #[arg(long, value_parser = method_parser())]
    method: Option<TimingMethod>,
    /// Print so many rows of each table
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
    /// Write a trace that Perfetto opens
    #[arg(long, value_name = "FILE")]
    perfetto: Option<PathBuf>,
    /// Print JSON, with every item
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    asking: Asking,
}

fn method_parser() -> impl TypedValueParser<Value = TimingMethod> {
    PossibleValuesParser::new(TimingMethod::ALL.map(TimingMethod::name)).try_map(|name| {
        let mut all = TimingMethod::ALL.into_iter();
        all.find(|method| method.name() == name).ok_or("there is no such method")
    })
}

#[derive(serde::Serialize)]
struct Report {
    #[serde(flatten)]
    new: Profiled,
    #[serde(flatten)]
    comparison: Option<Comparison>,
}

#[derive(serde::Serialize)]
struct Comparison {
    changes: Vec<TimeChange>,
    old: Profiled,
}

fn compare(old: Inspector, mut question: Profile, new: &Profiled) -> anyhow::Result<Comparison> {
    let path = old.trace().path().display();
    ensure!(new.method.is_some(), "no pass was timed, so none can be compared with {path}");
    question.method = new.method;
    let old = ask(&old, question).map_err(|error| error.context(path.to_string()))?;
    Ok(Comparison { changes: changes(&old, new), old })
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let Arguments { asking, top, .. } = arguments;
    let inspector = asking.open(&arguments.trace)?;
    let (trace, mut question) = (inspector.trace().clone(), Profile::default());
    let old =
        arguments.against.as_ref().map(|old| asking.inspect(terminal::open(old)?)).transpose()?;
    if let Some(output) = &arguments.perfetto {
        [&inspector]
            .into_iter()
            .chain(&old)
            .try_for_each(|input| spare_trace(input.trace(), output))?;
    }
    (question.frames, question.method) = (arguments.frames.clone(), arguments.method);
    question.effort = arguments.seconds.map_or(question.effort, Duration::from_secs_f64);
    let new = ask(&inspector, question.clone())?;
    drop(inspector);
    let comparison = old.map(|old| compare(old, question, &new)).transpose()?;
    if let Some(output) = &arguments.perfetto {
        write_file(output, &perfetto(&trace, &new)?)?;
    }
    let status = if new.method.is_some() { 0 } else { crate::COULD_NOT_RUN };
    match comparison {
        _ if arguments.json => terminal::json(&Report { new, comparison })?,
        Some(Comparison { changes, old }) => tables::comparison(&old, &new, &changes, *top)?,
        None => tables::profile(&new, *top)?,
    }
    if status != 0 {
        terminal::complain("error", format_args!("nothing was timed on the GPU"));
    }
    Ok(ExitCode::from(status))
}
