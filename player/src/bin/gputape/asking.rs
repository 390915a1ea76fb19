//! What the verbs that ask the inspector have in common.

use std::{path::Path, process::ExitCode, time::Duration};

use anyhow::anyhow;
use gputape::{InspectError, InspectOptions, Inspector, Question, Trace, questions::Caveats};

use crate::{
    arguments, finding,
    progress::{Progress, Timeout},
    terminal,
};

/// How to replay for a question.
#[derive(clap::Args)]
pub struct Asking {
    #[command(flatten)]
    timeout: Timeout,
    #[command(flatten)]
    replay: arguments::Replay,
    #[command(flatten)]
    shaders: arguments::Shaders,
}

impl Asking {
    pub fn open(&self, trace: &Path) -> anyhow::Result<Inspector> {
        self.inspect(self.shaders.open(trace)?)
    }

    /// For a trace that keeps its own shaders.
    pub fn inspect(&self, trace: Trace) -> anyhow::Result<Inspector> {
        let inspector = Inspector::new(trace);
        let (replay, mut options) = (self.replay.options()?, InspectOptions::default());
        (options.adapter, options.browser, options.trust) =
            (replay.adapter, replay.browser, replay.trust);
        options.time_limit = self.timeout.timeout.map(Duration::from_secs_f64);
        Ok(inspector.with_options(options))
    }

    /// What has another command replay the trace in the same way.
    pub fn arguments(&self, trace: &Path) -> Vec<String> {
        let flags = self.replay.to_flags().into_iter().chain(self.shaders.to_flags());
        [trace.display().to_string()].into_iter().chain(flags).collect()
    }
}

/// Asks, and shows how far the replay is.
pub fn ask<Q: Question>(inspector: &Inspector, question: Q) -> anyhow::Result<Q::Answer> {
    let progress = &mut Progress::new(inspector.trace());
    inspector.ask_with(question, progress).map_err(|error| word(error, inspector))
}

/// Time that runs out is worded as by the other verbs, and `shrink` hears of it.
fn word(error: InspectError, inspector: &Inspector) -> anyhow::Error {
    let InspectError::TimedOut { limit, reached } = error else { return error.into() };
    let (path, seconds) = (inspector.trace().path(), limit.as_secs_f64());
    finding::note(path, reached.as_ref().map_or(0, |reached| reached.event), "timed out", 0);
    let place = reached.map_or("before the first event".into(), |reached| {
        format!("in {} at {reached}", path.display())
    });
    anyhow!("timed out after {seconds} s, {place}; a longer --timeout allows more")
}

/// Says that `what` may not be the program's, if the replay has failed. Gives the exit status.
pub fn warn_of_failure(caveats: &Caveats, what: &str) -> ExitCode {
    let lacks_nothing = caveats.needs.is_empty();
    if let Some(why) = &caveats.failure {
        let text = format_args!("{why}\n  So {what} may not be what the program had.");
        terminal::complain(if lacks_nothing { "warning" } else { "error" }, text);
    }
    ExitCode::from(if lacks_nothing { 0 } else { crate::COULD_NOT_RUN })
}
