//! `gputape sanitize`

mod judge;

use std::{ops::Range, process::ExitCode};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use gputape::questions::{DefectKind, Sanitize};
use gputape_replay::check::{Settings, Status};

use crate::{
    arguments, finding,
    gate::{
        self,
        child::{self, Gate, Task},
        search,
    },
    reports::SANITIZE,
};

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    gate: gate::Arguments,
}

#[derive(clap::Args)]
struct Flags {
    /// Look only for these kinds [default: all]
    #[arg(long, value_name = "KIND,...", value_delimiter = ',', value_parser = kind_parser())]
    only: Vec<DefectKind>,
    /// Do not look for these kinds. Races cost the most time
    #[arg(long, value_name = "KIND,...", value_delimiter = ',', value_parser = kind_parser())]
    skip: Vec<DefectKind>,
    /// Look only at this shader: a label, or a number as shader:3. It may be given several times
    #[arg(long, value_name = "NAME")]
    shader: Vec<String>,
    /// Look only at these frames, counted from 0. B is left out
    #[arg(long, value_name = "A..B", value_parser = arguments::range)]
    frames: Option<Range<u64>>,
    /// Pass although this is unchecked: a shader's label or number as shader:3, a stage, or a kind
    #[arg(long, value_name = "NAME")]
    allow_unchecked: Vec<String>,
    /// Also replay plainly, and give no pass if instrumenting changes a frame or a read-back
    #[arg(long)]
    compare: bool,
}

fn kind_parser() -> impl TypedValueParser<Value = DefectKind> {
    PossibleValuesParser::new(DefectKind::ALL.map(DefectKind::name)).try_map(|name| {
        DefectKind::ALL.into_iter().find(|kind| kind.name() == name).ok_or("there is no such kind")
    })
}

impl Flags {
    /// The same, for the child.
    fn to_flags(&self) -> Vec<String> {
        let kinds = self.kinds().into_iter().map(|kind| format!("--only={kind}"));
        let frames = self.frames.iter().map(|frames| format!("--frames={frames:?}"));
        let allowed = self.allow_unchecked.iter().map(|name| format!("--allow-unchecked={name}"));
        let shaders = self.shader.iter().map(|name| format!("--shader={name}"));
        kinds
            .chain(shaders)
            .chain(frames)
            .chain(allowed)
            .chain(self.compare.then(|| "--compare".into()))
            .collect()
    }

    fn kinds(&self) -> Vec<DefectKind> {
        let is_wanted = |kind: &DefectKind| {
            (self.only.is_empty() || self.only.contains(kind)) && !self.skip.contains(kind)
        };
        DefectKind::ALL.into_iter().filter(is_wanted).collect()
    }
}

pub fn run(Arguments { flags, gate }: &Arguments) -> anyhow::Result<ExitCode> {
    anyhow::ensure!(!flags.kinds().is_empty(), "--skip leaves no kind to look for");
    // A crash says nothing of the program's shaders.
    let own = Gate { verb: SANITIZE, flags: flags.to_flags(), crashed: Status::CouldNotTell };
    gate::run(gate, own, search::jobs(&gate.paths, None, false)?)
}

#[derive(clap::Args)]
#[group(skip)]
pub struct ChildArguments {
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    child: child::Arguments,
}

/// Sanitizes one trace, in the process that [`run`] has started for it.
pub fn run_child(ChildArguments { flags, child }: &ChildArguments) -> anyhow::Result<ExitCode> {
    let mut question = Sanitize::default();
    (question.kinds, question.frames) = (flags.kinds(), flags.frames.clone());
    (question.shaders, question.compare) = (flags.shader.clone(), flags.compare);
    child::run(child, |Task { trace, options, adapter, news }| {
        let mut settings = Settings::of(&child.trace)?;
        settings.may_be_unchecked.extend_from_slice(&flags.allow_unchecked);
        let sanitized = gputape_inspect::sanitize::sanitize(trace, options, &question, news)?;
        news.sanitized(&sanitized)?;
        if let Some(first) = sanitized.findings.first() {
            finding::note(&child.trace, first.event, first.kind.name(), 0);
        }
        Ok(judge::judge(&sanitized, trace, &settings, adapter))
    })
}
