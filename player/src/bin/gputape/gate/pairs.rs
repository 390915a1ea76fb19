//! Lists what `check` would run, so that the action's script runs `bench` on the same traces.

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use gputape_replay::check::Status;

use super::search::{self, Job};

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    path: PathBuf,
    #[arg(long)]
    against: Option<PathBuf>,
    #[arg(long, value_parser = super::shard)]
    shard: Option<(usize, usize)>,
}

/// Prints two lines for each: the new trace and the old one. That of a missing one is empty.
pub fn run(Arguments { path, against, shard }: &Arguments) -> anyhow::Result<ExitCode> {
    let all = search::jobs(std::slice::from_ref(path), against.as_deref(), false)?;
    for job in super::share(all, *shard) {
        let none = Path::new("");
        let [new, old]: [&Path; 2] = match &job {
            Job::Against { new, old } => [new, old],
            Job::Alone(trace) | Job::Decided { trace, status: Status::New, .. } => [trace, none],
            Job::Decided { trace, .. } => [none, trace],
        };
        say!("{}\n{}", new.display(), old.display());
    }
    Ok(ExitCode::SUCCESS)
}
