//! Reads what `bench --save` wrote.

use std::path::Path;

use anyhow::{Context, bail, ensure};
use gputape_replay::bench::{BASELINE_VERSION, Measurement};

/// What is measured.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Times,
    Counts,
    Work,
}

pub fn read(path: &Path) -> anyhow::Result<Measurement> {
    #[derive(serde::Deserialize)]
    struct Versioned {
        format: u32,
    }

    let advice = "this is not a baseline; `gputape bench --save` writes one";
    let Versioned { format } = gputape_traces::read_value(path).context(advice)?;
    ensure!(
        format <= BASELINE_VERSION,
        "{} has version {format}, and this gputape reads version {BASELINE_VERSION}; install a newer one",
        path.display(),
    );
    let baseline: Measurement = gputape_traces::read_value(path)?;
    ensure!(
        baseline.work.as_ref().is_none_or(|work| work.is_sound()),
        "{} names a shader that it lacks; save it again",
        path.display()
    );
    Ok(baseline)
}

/// Refuses a baseline that lacks what is to be compared.
pub fn require_kind(baseline: &Measurement, wanted: Kind) -> anyhow::Result<()> {
    match (baseline.work.is_some(), baseline.rounds_ms.is_empty()) {
        (true, _) if wanted == Kind::Work => Ok(()),
        _ if wanted == Kind::Counts => Ok(()),
        (true, _) => bail!("the baseline has work, and no times; give --work"),
        (false, false) if wanted == Kind::Work => {
            bail!("the baseline has times, and no work; leave out --work, or save one with it")
        }
        (false, true) if wanted == Kind::Work => {
            bail!("the baseline has only counts; give --counts, or save one with --work")
        }
        (false, true) => bail!("the baseline has only counts; give --counts"),
        (false, false) => Ok(()),
    }
}
