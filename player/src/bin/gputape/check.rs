//! `gputape check`

use std::{path::PathBuf, process::ExitCode};

use gputape::Trace;
use gputape_replay::check::{Mode, Status, check, check_against};

use crate::{
    finding,
    gate::{
        self,
        child::{self, Gate, Task},
        search,
    },
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// Compare bit for bit with an older trace, or with those of the same names in a folder
    #[arg(long, value_name = "TRACE|DIR")]
    against: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    gate: gate::Arguments,
}

/// What a check does besides comparing.
#[derive(clap::Args, Clone, Copy)]
struct Flags {
    /// Store each trace's frames beside it, as the expected ones
    #[arg(long, conflicts_with_all = ["against", "replace_shader"])]
    bless: bool,
    /// Also bless read-backs that differ from the recorded ones, unless this adapter recorded them
    #[arg(long, requires = "bless")]
    accept: bool,
    /// Also fail what is nondeterministic or unchecked
    #[arg(long)]
    strict: bool,
    /// Do not look for the draw that a difference comes of
    #[arg(long)]
    no_search: bool,
}

impl Flags {
    /// The same, for the child.
    fn to_flags(self) -> impl Iterator<Item = String> {
        let Self { bless, accept, strict, no_search } = self;
        let all =
            [("bless", bless), ("accept", accept), ("strict", strict), ("no-search", no_search)];
        all.into_iter().filter(|(_, is_set)| *is_set).map(|(name, _)| format!("--{name}"))
    }
}

pub fn run(Arguments { against, flags, gate }: &Arguments) -> anyhow::Result<ExitCode> {
    let jobs = search::jobs(&gate.paths, against.as_deref(), flags.strict)?;
    let own = Gate { verb: "check", flags: flags.to_flags().collect(), crashed: Status::Crashed };
    gate::run(gate, own, jobs)
}

#[derive(clap::Args)]
#[group(skip)]
pub struct ChildArguments {
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    child: child::Arguments,
}

/// Checks one trace, in the process that [`run`] has started for it.
pub fn run_child(ChildArguments { flags, child }: &ChildArguments) -> anyhow::Result<ExitCode> {
    let (path, Flags { bless, accept, strict, no_search }) = (&child.trace, *flags);
    let mode = Mode { bless, accept, strict, search: !no_search };
    child::run(child, |Task { trace, options, adapter, news }| {
        let checked = match child.against.as_ref().map(Trace::open).transpose()? {
            Some(old) => check_against(path, [&old, trace], options, adapter, mode, news)?,
            None => check(path, trace, options, adapter, mode, news)?,
        };
        checked.report.iter().for_each(|report| finding::note_first(path, report));
        Ok(checked)
    })
}
