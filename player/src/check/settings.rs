//! `NAME.check.ron`: a trace's tolerances and known failures.

use std::{collections::BTreeMap, path::Path};

use gputape_traces::{read_value, vocabulary::AdapterInfo};
use serde::Deserialize;

use crate::{Difference, Error, Tolerance};

/// How a trace is checked. An adapter is named by any part of its title, as `gl` or `llvmpipe`.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// Compares by meaning even on the adapter that recorded or blessed, or never does.
    exact: Option<bool>,
    tolerance: Tolerance,
    /// Takes the place of `tolerance` on these adapters.
    tolerance_on: BTreeMap<String, Tolerance>,
    known_failures: Vec<KnownFailure>,
    pub may_compare_nothing: bool,
    pub timeout_s: Option<f64>,
}

/// A failure that is not to fail the check.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KnownFailure {
    /// Any, if empty.
    #[serde(default)]
    adapter: String,
    /// The events that may differ. If there are none, any may, and a crash or a hang is known too.
    #[serde(default)]
    pub events: Vec<u64>,
    pub reason: String,
}

impl KnownFailure {
    pub(super) fn covers(&self, differences: &[Difference]) -> bool {
        self.events.is_empty() || differences.iter().all(|it| self.events.contains(&it.event))
    }
}

impl Settings {
    /// Where a trace's settings are, if it has any.
    pub fn path(trace: &Path) -> std::path::PathBuf {
        super::beside(trace, "check.ron")
    }

    /// Those beside a trace, or the defaults.
    pub fn of(trace: &Path) -> Result<Self, Error> {
        let path = Self::path(trace);
        let settings: Self = if path.exists() { read_value(&path)? } else { Self::default() };
        let tolerances = settings.tolerance_on.values().chain([&settings.tolerance]);
        let numbers = tolerances
            .flat_map(|it| [it.image, it.relative, it.absolute])
            .chain(settings.timeout_s);
        let wrong = { numbers }.find(|number| !(0.0..1e9).contains(number));
        match wrong {
            Some(number) => {
                Err(Error::Request(format!("{}: {number} must be from 0 to 1e9", path.display())))
            }
            None => Ok(settings),
        }
    }

    /// `None` to compare exactly.
    pub(super) fn tolerance(&self, on: &AdapterInfo, same_adapter: bool) -> Option<Tolerance> {
        let own = self.tolerance_on.iter().find(|(name, _)| on.is_named(name)).map(|(_, it)| it);
        (!self.exact.unwrap_or(same_adapter)).then(|| *own.unwrap_or(&self.tolerance))
    }

    pub fn known_failure(&self, on: &AdapterInfo) -> Option<&KnownFailure> {
        self.known_failures.iter().find(|known| on.is_named(&known.adapter))
    }
}
