//! `NAME.check.ron`: a trace's tolerances and known failures.

use std::{collections::BTreeMap, path::Path};

use gputape_shaders::instrument::sanitize::Kind;
use gputape_traces::{read_value, vocabulary::AdapterInfo};
use serde::{Deserialize, Deserializer, de::IntoDeserializer};

use crate::{Error, Rectangle, Tolerance, comparison::Rules, replayer::Moment};

/// How a trace is checked. An adapter is named by any part of its title, as `gl` or `llvmpipe`.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// Compares with tolerance even on the adapter that recorded or blessed, or never does.
    exact: Option<bool>,
    tolerance: Tolerance,
    /// Takes the place of `tolerance` on these adapters.
    tolerance_on: BTreeMap<String, Tolerance>,
    known_failures: Vec<KnownFailure>,
    masks: Vec<Mask>,
    pub may_compare_nothing: bool,
    /// Checks as much as there is of a trace that lacks its end.
    pub may_be_incomplete: bool,
    /// The shaders, stages and kinds that `sanitize` need not check.
    pub may_be_unchecked: Vec<String>,
    pub timeout_s: Option<f64>,
}

/// A part of each picture that is not to be compared.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Mask {
    x: u32,
    y: u32,
    width: u32,
    height: u32,
    /// Any, if empty.
    #[serde(default)]
    adapter: String,
    /// All, if there are none.
    #[serde(default)]
    frames: Vec<u64>,
    #[serde(default, rename = "reason")]
    _reason: String,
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
    /// With any of these three, it is about the findings of `sanitize` that have them all.
    #[serde(default, deserialize_with = "kind_named")]
    pub kind: Option<Kind>,
    #[serde(default)]
    pub shader: Option<String>,
    #[serde(default)]
    pub line: Option<u32>,
    pub reason: String,
}

/// From a string, for RON has no hyphen in a name.
fn kind_named<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Kind>, D::Error> {
    Kind::deserialize(String::deserialize(from)?.into_deserializer()).map(Some)
}

impl KnownFailure {
    /// Whether it excuses nothing but findings of `sanitize`.
    pub fn is_about_findings(&self) -> bool {
        self.kind.is_some() || self.shader.is_some() || self.line.is_some()
    }

    pub(super) fn covers(&self, events: &[u64]) -> bool {
        events.iter().all(|event| self.events.contains(event))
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

    /// For a result. `is_same` says whether this adapter also gave the expected one.
    pub(super) fn rules(&self, on: &AdapterInfo, is_same: bool, at: Moment) -> Rules {
        let own = self.tolerance_on.iter().find(|(name, _)| on.is_named(name));
        let tolerance = own.map_or(self.tolerance, |(_, tolerance)| *tolerance);
        let masks = self.masks.iter().filter(|mask| {
            on.is_named(&mask.adapter)
                && (mask.frames.is_empty() || mask.frames.contains(&at.frame))
        });
        Rules {
            masks: masks
                .map(|&Mask { x, y, width, height, .. }| Rectangle { x, y, width, height })
                .collect(),
            ..at.rules((!self.exact.unwrap_or(is_same)).then_some(tolerance))
        }
    }

    pub fn known_failures_on(&self, on: &AdapterInfo) -> impl Iterator<Item = &KnownFailure> {
        self.known_failures.iter().filter(|known| on.is_named(&known.adapter))
    }

    /// The one for differences, crashes and hangs.
    pub fn known_failure(&self, on: &AdapterInfo) -> Option<&KnownFailure> {
        self.known_failures_on(on).find(|known| !known.is_about_findings())
    }
}
